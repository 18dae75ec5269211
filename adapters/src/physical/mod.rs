//! LEF and DEF.

pub mod def;
pub mod lef;

mod from_netlist;
mod names;
#[cfg(test)]
mod tests;
mod tokens;
mod words;

pub(crate) use from_netlist::{component_pin, layout_of};
