//! DFG formats, scheduling, binding and `explore`.

use crate::measure::Table;

pub fn measure(_table: &mut Table) {}
