//! Liberty, SDC, SDF and SPEF.
