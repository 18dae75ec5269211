//! Control flow: blocks, loops, conditions and the controller's transitions.

use super::{OpId, ValueId};
use crate::ids::define_id;

define_id!(
    /// A basic block.
    pub BlockId, "bb"
);

/// Operations that run together, or not at all.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Block {
    /// Unique among blocks.
    pub name: String,
    /// The blocks that may run next. After a two-way branch: on false, then on true.
    pub successors: Vec<BlockId>,
}

/// A loop.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Loop {
    /// Its label.
    pub name: String,
    /// Its blocks, those of inner loops included.
    pub blocks: Vec<BlockId>,
    /// If it is pipelined, the steps between the starts of two iterations.
    pub interval: Option<u32>,
    /// If it is pipelined, the steps that one iteration takes.
    pub depth: Option<u32>,
    /// The most iterations, if known.
    pub trips: Option<u64>,
}

/// A one-bit value or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Literal {
    /// The value tested.
    pub value: ValueId,
    /// Whether it has to be false.
    pub negated: bool,
}

impl Literal {
    /// A test of `value`.
    pub fn new(value: ValueId, negated: bool) -> Self {
        Self { value, negated }
    }
}

/// A sum of products. The default, with no term, always holds.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Condition {
    /// It holds if all literals of any one term do.
    pub terms: Vec<Vec<Literal>>,
}

impl Condition {
    /// Whether the two can be seen never to hold together.
    pub(crate) fn excludes(&self, other: &Self) -> bool {
        let clash = |a: &[Literal], b: &[Literal]| a.iter().any(|x| b.contains(&Literal::new(x.value, !x.negated)));
        let conditional = !self.terms.is_empty() && !other.terms.is_empty();
        conditional && self.terms.iter().all(|a| other.terms.iter().all(|b| clash(a, b)))
    }
}

/// One operation has to come after another, as accesses to one memory do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Ordering {
    /// The earlier operation.
    pub before: OpId,
    /// The later operation.
    pub after: OpId,
    /// Whether the later one belongs to the next iteration.
    pub carried: bool,
}

impl Ordering {
    /// An ordering within one iteration.
    pub fn new(before: OpId, after: OpId) -> Self {
        Self { before, after, carried: false }
    }
}

/// A move of the controller from one step to another.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transition {
    /// The step that ends.
    pub from: u32,
    /// The step that begins.
    pub to: u32,
    /// When it is taken.
    pub condition: Condition,
}
