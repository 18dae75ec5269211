//! The gate timer, its formats and `annotate`.

use crate::measure::Table;

pub fn measure(_table: &mut Table) {}
