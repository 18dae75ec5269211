//! LEF and DEF.

pub mod def;
pub mod lef;

mod names;
#[cfg(test)]
mod tests;
mod tokens;
mod words;
