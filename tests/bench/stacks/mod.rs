//! Folding, the stack, its LEF and DEF, and the report page.

use crate::measure::Table;

pub fn measure(_table: &mut Table) {}
