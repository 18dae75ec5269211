//! The datapath hypergraph of Wu, Chaiyakul and Gajski (1991), and the mapping of a data-flow graph onto it.
//!
//! A [`Datapath`] is either [recognised](recognise) in a netlist or [derived](derive()) from a graph's binding.

mod derive;
mod graph;
mod hyperedges;
mod logic;
mod mapping;
mod names;
mod recognise;
mod search;
mod transfer;

pub(crate) use derive::Wiring;
pub use derive::{Interconnect, derive};
pub use graph::{BitRun, Datapath, Driver, Hypernode, Input, NodeId, Output, Pin, Role, Span};
pub use hyperedges::{Hyperedge, Hyperedges};
pub use mapping::{Mapping, Owner, Route};
pub use recognise::{Declared, Hints, recognise};
pub use search::map;
pub(crate) use transfer::wiring_runs;
