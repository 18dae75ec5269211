//! `run` and unit libraries.

use crate::measure::Table;

pub fn measure(_table: &mut Table) {}
