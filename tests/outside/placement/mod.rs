//! LEF, DEF and `place`.
