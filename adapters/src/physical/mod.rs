//! LEF and DEF.
