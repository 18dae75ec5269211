//! A module's behaviour as and-inverter gates, to simulate and to count.

mod aig;
mod builtin;
mod circuit;
pub(super) mod words;

pub(super) use aig::{Lit, Reach, Simulation};
pub(super) use builtin::Builtin;
pub(super) use circuit::{Circuit, direction};
