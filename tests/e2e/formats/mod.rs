//! Netlist formats, `convert` and `info`; and what all readers share: encodings and limits.

mod convert;
mod fuzzed;
mod meaning;
mod random;
mod refusals;
mod runaway;
mod saved;
mod systemverilog;
mod tool_styles;
mod traps;
mod verilog;
mod words;

use std::path::PathBuf;

use crate::support::repository;

/// The extensions of the formats that netlists are written in.
const FORMATS: [&str; 5] = ["v", "json", "blif", "edif", "def"];

fn fixture(name: &str) -> PathBuf {
    repository("tests/e2e/formats/fixtures").join(name)
}
