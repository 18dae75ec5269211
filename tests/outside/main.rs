//! The second suite: public data and outside tools. Every test is ignored unless asked for; see docs/testing.md.

#[path = "../support/mod.rs"]
mod support;

mod embedding;
mod formats;
mod gate_timing;
mod graphs;
mod placement;
mod release;
mod stacks;
mod units;
