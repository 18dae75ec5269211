//! The steps in which units are busy and registers hold a value, and when two claims on one clash.

use super::{Definition, Dfg, Links, OpId, OpKind, Use, ValueId};

/// The steps from `first` to `last`, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[expect(clippy::exhaustive_structs, reason = "an interval has two ends")]
pub struct Steps {
    /// The first step.
    pub first: u32,
    /// The last step.
    pub last: u32,
}

impl Steps {
    /// The first step that both contain.
    pub(crate) fn overlap(self, other: Self) -> Option<u32> {
        Some(self.first.max(other.first)).filter(|&step| step <= self.last.min(other.last))
    }
}

impl Dfg {
    /// The steps in which an operation keeps others off its unit, and needs its operands held.
    pub fn busy_steps(&self, op: OpId) -> Option<Steps> {
        let op = &self.ops[op];
        let first = op.step?;
        Some(Steps { first, last: if op.pipelined || op.finish.is_some() { first } else { op.last_step()? } })
    }

    /// Whether two operations never run in the same pass, so that they may share a unit in one step.
    pub(crate) fn are_exclusive(&self, a: OpId, b: OpId) -> bool {
        let (a, b) = (&self.ops[a], &self.ops[b]);
        a.block != b.block || a.condition.excludes(&b.condition)
    }
}

impl Links {
    /// The steps in which a scheduled graph needs a value held in its registers, earliest first.
    ///
    /// `closing` is the graph's [closing step](Dfg::closing_step). The second interval is there when the next
    /// iteration reads the value before making it anew. A value that is stored and never read claims one step.
    pub fn lifetime(&self, dfg: &Dfg, value: ValueId, closing: u32) -> impl Iterator<Item = Steps> + use<> {
        let first = match self.definition(value) {
            Definition::Op(op) if dfg.ops[op].kind == OpKind::Phi => dfg.ops[op].step.unwrap_or(0),
            Definition::Op(op) => dfg.ops[op].last_step().unwrap_or(0) + 1,
            Definition::Input(index) if !self.is_carried_into(value) => dfg.inputs[index].step.unwrap_or(0) + 1,
            _ => 1,
        };
        let (mut last, mut next_iteration) = (first, None);
        for &reader in self.uses(value) {
            let read = match reader {
                Use::Operand(op, position) => {
                    let operand = dfg.ops[op].operands[position];
                    let read = operand.step.or(dfg.busy_steps(op).map(|steps| steps.last)).unwrap_or(first);
                    if operand.carried && operand.step.is_none() {
                        next_iteration = next_iteration.max(Some(read));
                        closing
                    } else {
                        read
                    }
                }
                Use::Output(index) => dfg.outputs[index].step.unwrap_or(closing),
                Use::Carry(_) => closing,
            };
            last = last.max(read);
        }
        next_iteration.map(|last| Steps { first: 1, last }).into_iter().chain([Steps { first, last }])
    }

    /// Whether a value's register has to keep it over a clock edge. If none of its values does, a register can load
    /// on every edge, and needs no enable.
    pub(crate) fn needs_holding(&self, dfg: &Dfg, value: ValueId, closing: u32) -> bool {
        let is_straight = dfg.blocks.is_empty() && dfg.transitions.is_empty();
        let is_carried = self.is_carried_into(value)
            || self.uses(value).iter().any(|&reader| match reader {
                Use::Operand(op, position) => dfg.ops[op].operands[position].carried,
                Use::Output(_) => false,
                Use::Carry(_) => true,
            });
        !is_straight || is_carried || self.lifetime(dfg, value, closing).any(|steps| steps.first != steps.last)
    }

    /// Whether a scheduled graph has to store the value: some use comes after the step that makes it.
    ///
    /// An input may stay at its port instead, and wiring on stored values may be read in any later step.
    pub fn outlives_its_step(&self, dfg: &Dfg, value: ValueId) -> bool {
        let made = match self.definition(value) {
            Definition::Op(op) => dfg.ops[op].last_step(),
            Definition::Input(index) => Some(dfg.inputs[index].step.unwrap_or(0)),
            Definition::Carry => return true,
            Definition::Constant | Definition::None => return false,
        };
        self.is_carried_into(value) || self.uses(value).iter().any(|&reader| self.step_of(dfg, reader) != made)
    }

    /// The step of a use; `None` for one in the closing step by default, or in the next iteration.
    pub(crate) fn step_of(&self, dfg: &Dfg, reader: Use) -> Option<u32> {
        match reader {
            Use::Operand(op, position) => {
                let (op, operand) = (&dfg.ops[op], dfg.ops[op].operands[position]);
                operand.step.or(op.step.filter(|_| !operand.carried))
            }
            Use::Output(index) => dfg.outputs[index].step,
            Use::Carry(_) => None,
        }
    }

    /// Whether two values never exist in the same pass, or lie in blocks whose steps cannot be compared.
    pub(crate) fn values_are_exclusive(&self, dfg: &Dfg, a: ValueId, b: ValueId) -> bool {
        self.producer(a).zip(self.producer(b)).is_some_and(|(a, b)| dfg.are_exclusive(a, b))
    }
}
