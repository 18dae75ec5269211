//! The first suite: the program end to end, with nothing but Rust and a C/C++ compiler.

#[path = "../support/mod.rs"]
mod support;

mod embedding;
mod formats;
mod gate_timing;
mod graphs;
mod manual;
mod placement;
mod stacks;
mod stored;
mod units;
