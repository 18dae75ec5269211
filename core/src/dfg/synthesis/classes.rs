//! Which operations compete for the same units.

use crate::dfg::{Dfg, MemoryId, Op, OpKind, OpKinds, UnitId};

use super::{Params, PerKind};

/// Operations that may run on the same units.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Class<'a> {
    /// A set of kinds whose units are counted; the empty set stands for `other`.
    Counted(OpKinds, u32),
    /// Related kinds of similar width, or the uses of one function or unknown opcode.
    Family { kinds: OpKinds, width_class: u32, opcode: &'a str },
    /// The ports of a memory.
    Memory(MemoryId),
    /// The operations that are bound to one unit already.
    Unit(UnitId),
    /// Sharing would cost more than the unit.
    Unshared,
}

const FAMILIES: [OpKinds; 7] = {
    use OpKind as K;
    [
        OpKinds::of(&[K::Add, K::Sub, K::Neg]),
        OpKinds::of(&[K::Div, K::Rem]),
        OpKinds::of(&[K::And, K::Or, K::Xor, K::Not]),
        OpKinds::of(&[K::Shl, K::Shr, K::Sra]),
        OpKinds::of(&[K::Lt, K::Le, K::Gt, K::Ge, K::Eq, K::Ne, K::Compare]),
        OpKinds::of(&[K::FloatAdd, K::FloatSub]),
        OpKinds::of(&[K::Load, K::Store]),
    ]
};

/// The counts that hold for a graph: those asked for, or else those of the units that it declares.
pub(super) fn counts(dfg: &Dfg, params: &Params) -> PerKind {
    let mut counts = params.resources.clone();
    for unit in dfg.units.values().filter(|unit| params.resources.is_empty() && !unit.kinds.is_empty()) {
        match counts.groups.iter_mut().find(|(kinds, _)| *kinds == unit.kinds) {
            Some((_, count)) => *count += 1,
            None => counts.groups.push((unit.kinds, 1)),
        }
    }
    counts
}

/// Whether the operation loads or stores a static variable, which is a register and has no ports to compete for.
pub(super) fn is_static_access(dfg: &Dfg, op: &Op) -> bool {
    op.accesses_memory() && op.memory.is_some_and(|memory| dfg.memories[memory].words <= 1)
}

/// Whether the operation can be bound to a unit or a memory's port.
pub(super) fn takes_unit(dfg: &Dfg, op: &Op) -> bool {
    !op.kind.is_wiring() && !is_static_access(dfg, op)
}

/// The registers inside an operation's unit. Operations that differ in this cannot share one.
pub(super) fn stages(op: &Op) -> u32 {
    if op.pipelined && !op.accesses_memory() { op.cycles - 1 } else { 0 }
}

/// The class of an operation, whatever it is bound to.
pub(super) fn class_of<'a>(dfg: &Dfg, op: &'a Op, counts: &PerKind) -> Class<'a> {
    if let Some(memory) = op.memory.filter(|_| op.accesses_memory()) {
        return Class::Memory(memory);
    }
    match counts.get(op.kind) {
        Some((kinds, count)) if op.kind != OpKind::Call || !kinds.is_empty() => Class::Counted(kinds, count),
        _ if op.kind.is_wiring() || matches!(op.kind, OpKind::Select | OpKind::Mux) => Class::Unshared,
        _ => Class::Family {
            kinds: FAMILIES.into_iter().find(|kinds| kinds.contains(op.kind)).unwrap_or(OpKinds::of(&[op.kind])),
            width_class: dfg.op_bits(op).next_power_of_two(),
            opcode: op
                .opcode
                .as_deref()
                .filter(|_| matches!(op.kind, OpKind::Call | OpKind::Other))
                .unwrap_or_default(),
        },
    }
}
