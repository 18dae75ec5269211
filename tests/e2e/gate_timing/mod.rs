//! The gate timer, its formats and `annotate`.

mod annotate;
mod constraints;
mod fixtures;
mod liberty;
mod paths;
mod robust;
mod sdf;
mod wires;
