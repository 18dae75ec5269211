//! Folding, the stack, its LEF and DEF, and the report page.

mod fold_cases;
mod lef_def;
mod optimum;
mod page;
mod random;

use std::ffi::OsString;

use crate::args;
use crate::support::shared;

/// The arguments that give `run` a benchmark design's netlist and graph.
fn design(name: &str) -> Vec<OsString> {
    let file = |file| shared(&format!("bench/designs/{name}/{file}"));
    args![file("rtl.v"), "--dfg", file("dfg.xml")]
}
