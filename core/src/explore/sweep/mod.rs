//! Sweeps over resources, registers, widths and interconnect, and rebinding for a better layout.

mod target;

pub use target::complete_for_clock;
