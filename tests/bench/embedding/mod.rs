//! What-if edits, the C ABI and plugins.

use crate::measure::Table;

pub fn measure(_table: &mut Table) {}
