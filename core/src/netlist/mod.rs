//! Modules, instances and bit-level nets.

/// A set of modules.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Netlist {}
