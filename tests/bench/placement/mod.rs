//! LEF, DEF and `place`.

use crate::measure::Table;

pub fn measure(_table: &mut Table) {}
