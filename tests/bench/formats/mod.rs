//! Netlist formats, `convert` and `info`.

use crate::measure::Table;

pub fn measure(_table: &mut Table) {}
