//! Delays, back-annotation and the clock, at unit level and at gate level.

pub mod gate;
pub mod unit;
