//! Data-flow graphs.

pub mod synthesis;

/// A data-flow graph.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Dfg {}
