//! What a technology offers: word-level units, the timing of its cells, and their shapes.

pub mod cells;
pub mod physical;
pub mod units;
