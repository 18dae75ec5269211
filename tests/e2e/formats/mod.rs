//! Netlist formats, `convert` and `info`.
