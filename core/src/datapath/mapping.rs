//! Where a graph's nodes and edges lie in a datapath.

use smallvec::SmallVec;

use super::{NodeId, Pin};
use crate::dfg::{Dfg, OpId, Origin, RegisterId, ValueId};
use crate::{Id, IdVec, Location};

/// What a group of transfers belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Owner {
    /// An operation, which fetches its operands.
    Op(OpId),
    /// A variable, which goes from its definition to each of its registers.
    Value(ValueId),
    /// The output with this index.
    Output(usize),
    /// The carry with this index.
    Carry(usize),
}

impl Owner {
    /// Where the graph's file has it.
    pub(crate) fn location(self, dfg: &Dfg) -> Option<Location> {
        match self {
            Self::Op(op) => dfg.ops[op].location.clone(),
            Self::Value(value) => dfg.values[value].location.clone(),
            Self::Output(index) => dfg.outputs[index].location.clone(),
            Self::Carry(index) => dfg.carries[index].location.clone(),
        }
    }

    /// All owners of a graph.
    pub fn all(dfg: &Dfg) -> impl Iterator<Item = Self> + use<> {
        let (ops, values) = (dfg.ops.ids().map(Self::Op), dfg.values.ids().map(Self::Value));
        ops.chain(values).chain((0..dfg.outputs.len()).map(Self::Output)).chain((0..dfg.carries.len()).map(Self::Carry))
    }
}

/// A table with an entry for each [`Owner`] of a graph.
#[derive(Clone, Debug, Default)]
pub(super) struct ByOwner<T> {
    entries: Vec<T>,
    starts: [usize; 3],
}

impl<T: Clone + Default> ByOwner<T> {
    pub fn new(dfg: &Dfg) -> Self {
        let outputs = dfg.ops.len() + dfg.values.len();
        let carries = outputs + dfg.outputs.len();
        Self { entries: vec![T::default(); carries + dfg.carries.len()], starts: [dfg.ops.len(), outputs, carries] }
    }

    fn place(&self, owner: Owner) -> usize {
        match owner {
            Owner::Op(op) => op.index(),
            Owner::Value(value) => self.starts[0] + value.index(),
            Owner::Output(index) => self.starts[1] + index,
            Owner::Carry(index) => self.starts[2] + index,
        }
    }

    pub fn get(&self, owner: Owner) -> &T {
        &self.entries[self.place(owner)]
    }

    pub fn get_mut(&mut self, owner: Owner) -> &mut T {
        let place = self.place(owner);
        &mut self.entries[place]
    }
}

/// The way of one transfer through the datapath.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Route {
    /// The value that moves.
    pub value: ValueId,
    /// Where it starts, in the graph's terms.
    pub origin: Origin,
    /// The register, port or unit that it starts from; none for a constant or for wiring.
    pub from: Option<NodeId>,
    /// The data inputs of the multiplexers and buses that it passes, in order.
    pub via: SmallVec<[Pin; 2]>,
    /// The input where it ends.
    pub to: Pin,
    /// For an operation's transfer, the operand's position.
    pub position: u32,
}

/// The node of each operation and register, and the route of each transfer.
#[derive(Clone, Debug, Default)]
pub struct Mapping {
    pub(super) op_nodes: IdVec<OpId, Option<NodeId>>,
    pub(super) register_nodes: IdVec<RegisterId, Option<NodeId>>,
    pub(super) routes: ByOwner<SmallVec<[Route; 1]>>,
}

impl Mapping {
    pub(super) fn new(dfg: &Dfg) -> Self {
        Self {
            op_nodes: IdVec::filled(dfg.ops.len(), None),
            register_nodes: IdVec::filled(dfg.registers.len(), None),
            routes: ByOwner::new(dfg),
        }
    }

    /// The unit or memory that does an operation; none for wiring.
    pub fn node_of(&self, op: OpId) -> Option<NodeId> {
        self.op_nodes[op]
    }

    /// The node of a register; none if nothing is bound to it and it is not built.
    pub fn register_node(&self, register: RegisterId) -> Option<NodeId> {
        self.register_nodes.get(register).copied().flatten()
    }

    /// The transfers of one owner. Wiring has none, unless it ends in a port, a register or the controller.
    pub fn routes(&self, owner: Owner) -> &[Route] {
        self.routes.get(owner)
    }

    /// All transfers.
    pub fn all_routes(&self) -> impl Iterator<Item = &Route> {
        self.routes.entries.iter().flatten()
    }
}
