//! The delays of a layout, written back onto the graph. All times are in nanoseconds.

use super::{Dfg, OpId, PortId, ValueId};
use crate::IdVec;

/// A node of the graph once a var node stands between each operation and the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Node {
    /// An operation.
    Op(OpId),
    /// A var node, or a constant.
    Value(ValueId),
    /// An input or output node.
    Port(PortId),
}

impl Node {
    /// The input's own name for it.
    pub fn name(self, dfg: &Dfg) -> &str {
        match self {
            Self::Op(op) => &dfg.ops[op].name,
            Self::Value(value) => &dfg.values[value].name,
            Self::Port(port) => &dfg.ports[port].name,
        }
    }
}

/// The timing of one operation.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct OpDelay {
    /// The delay of the node alone: that of its unit under load.
    pub unit_ns: f64,
    /// The clock period that the longest register-to-register path through it needs.
    pub path_ns: f64,
    /// The target, or else the clock, less `path_ns`.
    pub slack_ns: f64,
}

/// The timing of one edge.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct EdgeDelay {
    /// Its tail.
    pub from: Node,
    /// Its head.
    pub to: Node,
    /// The multiplexers and buses that it passes, in order.
    pub via: Vec<String>,
    /// The sum of their delays.
    pub delay_ns: f64,
}

impl EdgeDelay {
    /// An edge with its route and delay.
    pub fn new(from: Node, to: Node, via: Vec<String>, delay_ns: f64) -> Self {
        Self { from, to, via, delay_ns }
    }
}

/// A delay on every node and edge.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Annotation {
    /// The timing model: `path`, `paper` or `gate`.
    pub model: String,
    /// The shortest period, over the paths that the schedule uses.
    pub clock_ns: f64,
    /// For each operation.
    pub ops: IdVec<OpId, OpDelay>,
    /// For each var node, the delay of its slowest register; 0 if it has none.
    pub values: IdVec<ValueId, f64>,
    /// Every edge.
    pub edges: Vec<EdgeDelay>,
}
