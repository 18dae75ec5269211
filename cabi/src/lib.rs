//! Bit-sliced datapath layout and timing for high-level synthesis.

pub use slicefold_adapters as adapters;
pub use slicefold_core as core;
