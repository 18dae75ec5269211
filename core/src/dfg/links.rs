//! Who defines and who uses each value, and where a use finds it.

use smallvec::SmallVec;

use super::{Dfg, OpId, OpKind, PortId, ValueId};
use crate::{Error, Id, IdVec, Result, list_names};

/// Where a value comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Definition {
    /// Nowhere: a variable that is declared and never set.
    None,
    /// It is a constant.
    Constant,
    /// An operation.
    Op(OpId),
    /// The input with this index. It may be carried into as well.
    Input(usize),
    /// Only the previous iteration, so it starts as 0.
    Carry,
}

/// One reader of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Use {
    /// An operation, at this operand position.
    Operand(OpId, usize),
    /// The output with this index.
    Output(usize),
    /// The carry with this index.
    Carry(usize),
}

/// Where a use finds its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Origin {
    /// It is wired in.
    Constant,
    /// In the value's registers.
    Register,
    /// At the output of the operation that makes it: it is chained.
    Op(OpId),
    /// At an input port.
    Port(PortId),
}

/// An index of a graph. It stays valid while only steps and bindings change.
#[derive(Clone, Debug)]
pub struct Links {
    definitions: IdVec<ValueId, Definition>,
    uses: IdVec<ValueId, SmallVec<[Use; 2]>>,
    carried_into: IdVec<ValueId, bool>,
}

impl Links {
    /// Indexes a graph. Fails if an id is out of range or a value is defined twice.
    pub fn new(dfg: &Dfg) -> Result<Self> {
        super::check::references(dfg)?;
        let start = |constant: bool| if constant { Definition::Constant } else { Definition::None };
        let mut links = Self {
            definitions: dfg.values.values().map(|value| start(value.constant.is_some())).collect(),
            uses: IdVec::filled(dfg.values.len(), SmallVec::new()),
            carried_into: IdVec::filled(dfg.values.len(), false),
        };
        for (index, input) in dfg.inputs.iter().enumerate() {
            links
                .define(dfg, input.value, Definition::Input(index))
                .map_err(|error| error.at(input.location.clone()))?;
        }
        for (id, op) in dfg.ops.iter() {
            if let Some(result) = op.result {
                links.define(dfg, result, Definition::Op(id)).map_err(|error| error.at(op.location.clone()))?;
            }
            for (position, operand) in op.operands.iter().enumerate() {
                links.uses[operand.value].push(Use::Operand(id, position));
            }
        }
        for (index, output) in dfg.outputs.iter().enumerate() {
            links.uses[output.value].push(Use::Output(index));
        }
        for (index, carry) in dfg.carries.iter().enumerate() {
            links.uses[carry.from].push(Use::Carry(index));
            let first = !std::mem::replace(&mut links.carried_into[carry.to], true);
            if !(first && matches!(links.definitions[carry.to], Definition::Input(_))) {
                links.define(dfg, carry.to, Definition::Carry).map_err(|error| error.at(carry.location.clone()))?;
            }
        }
        Ok(links)
    }

    fn define(&mut self, dfg: &Dfg, value: ValueId, definition: Definition) -> Result<()> {
        let describe = |definition| match definition {
            Definition::Op(op) => format!("by operation `{}`", dfg.ops[op].name),
            Definition::Input(index) => format!("by input `{}`", dfg.ports[dfg.inputs[index].port].name),
            Definition::Carry => "by a carry".to_owned(),
            Definition::Constant | Definition::None => "as a constant".to_owned(),
        };
        match std::mem::replace(&mut self.definitions[value], definition) {
            Definition::None => Ok(()),
            earlier => Err(Error::input(format!(
                "`{}` is defined twice: {} and {}",
                dfg.values[value].name,
                describe(earlier),
                describe(definition)
            ))
            .with_help("give each definition a variable of its own; they may share a register")),
        }
    }

    /// Exchanges the two operands of an operation, in the graph and in this index.
    pub(crate) fn swap_operands(&mut self, dfg: &mut Dfg, op: OpId) {
        dfg.ops[op].operands.swap(0, 1);
        let [a, b] = [0, 1].map(|position| dfg.ops[op].operands[position].value);
        for (value, position) in [(a, 0), (b, 1)].into_iter().filter(|_| a != b) {
            let old = Use::Operand(op, 1 - position);
            self.uses[value]
                .iter_mut()
                .filter(|reader| **reader == old)
                .for_each(|reader| *reader = Use::Operand(op, position));
        }
    }

    /// Where a value comes from.
    pub fn definition(&self, value: ValueId) -> Definition {
        self.definitions[value]
    }

    /// The operation that defines a value.
    pub fn producer(&self, value: ValueId) -> Option<OpId> {
        if let Definition::Op(op) = self.definitions[value] { Some(op) } else { None }
    }

    /// Everything that reads a value.
    pub fn uses(&self, value: ValueId) -> &[Use] {
        &self.uses[value]
    }

    /// Whether a carry sets this variable for the next iteration.
    pub fn is_carried_into(&self, value: ValueId) -> bool {
        self.carried_into[value]
    }

    /// The value that a use reads, and where it finds it under the graph's schedule and binding.
    pub fn origin(&self, dfg: &Dfg, reader: Use) -> (ValueId, Origin) {
        let value = match reader {
            Use::Operand(op, position) => dfg.ops[op].operands[position].value,
            Use::Output(index) => dfg.outputs[index].value,
            Use::Carry(index) => dfg.carries[index].from,
        };
        let step = self.step_of(dfg, reader);
        let stored = !dfg.values[value].registers.is_empty();
        let origin = match self.definitions[value] {
            Definition::Op(op) if !stored => Origin::Op(op),
            Definition::Op(op)
                if step.is_some() && step == dfg.ops[op].last_step() && dfg.ops[op].kind != OpKind::Phi =>
            {
                Origin::Op(op)
            }
            Definition::Input(index) if !stored || step == Some(dfg.inputs[index].step.unwrap_or(0)) => {
                Origin::Port(dfg.inputs[index].port)
            }
            _ if stored => Origin::Register,
            _ => Origin::Constant,
        };
        (value, origin)
    }

    /// The operations whose outputs reach `op` within a clock cycle.
    pub fn chained_producers<'a>(&'a self, dfg: &'a Dfg, op: OpId) -> impl Iterator<Item = OpId> + 'a {
        (0..dfg.ops[op].operands.len()).filter_map(move |position| match self.origin(dfg, Use::Operand(op, position)) {
            (_, Origin::Op(producer)) => Some(producer),
            _ => None,
        })
    }

    /// All operations, each after those that are chained into it. Fails on a combinational loop.
    pub fn chain_order(&self, dfg: &Dfg) -> Result<Vec<OpId>> {
        self.order_from(dfg, dfg.ops.ids(), &mut IdVec::filled(dfg.ops.len(), Visit::New))
    }

    /// Like [`chain_order`](Self::chain_order), for `roots` and what is chained into them.
    pub(crate) fn chain_order_of(&self, dfg: &Dfg, roots: impl IntoIterator<Item = OpId>) -> Result<Vec<OpId>> {
        self.order_from(dfg, roots, &mut rustc_hash::FxHashMap::default())
    }

    fn order_from(
        &self,
        dfg: &Dfg,
        roots: impl IntoIterator<Item = OpId>,
        seen: &mut impl Visits,
    ) -> Result<Vec<OpId>> {
        let (mut order, mut path) = (Vec::new(), Vec::new());
        for root in roots {
            if *seen.of(root) == Visit::New {
                *seen.of(root) = Visit::Open;
                path.push((root, self.chained_producers(dfg, root)));
            }
            while let Some((op, producers)) = path.last_mut() {
                let op = *op;
                match producers.next().map(|producer| (producer, *seen.of(producer))) {
                    Some((producer, Visit::New)) => {
                        *seen.of(producer) = Visit::Open;
                        path.push((producer, self.chained_producers(dfg, producer)));
                    }
                    Some((producer, Visit::Open)) => {
                        return Err(loop_error(dfg, path.iter().map(|(op, _)| *op).skip_while(|&op| op != producer)));
                    }
                    Some((_, Visit::Done)) => {}
                    None => {
                        *seen.of(op) = Visit::Done;
                        order.push(op);
                        path.pop();
                    }
                }
            }
        }
        Ok(order)
    }
}

fn loop_error(dfg: &Dfg, ops: impl Iterator<Item = OpId>) -> Error {
    let mut ops: Vec<OpId> = ops.collect();
    ops.sort_by_key(|op| op.index());
    let first = &dfg.ops[ops[0]];
    let when = first.step.map(|step| format!(" in step {step}")).unwrap_or_default();
    Error::input(format!("combinational loop{when} through {}", list_names(ops.iter().map(|&op| &dfg.ops[op].name))))
        .at(first.location.clone())
        .with_help("store one of their results in a register, and carry it to the next iteration")
}

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    New,
    Open,
    Done,
}

/// Marks for a search: dense over a whole graph, sparse over a corner of one.
trait Visits {
    fn of(&mut self, op: OpId) -> &mut Visit;
}

impl Visits for IdVec<OpId, Visit> {
    fn of(&mut self, op: OpId) -> &mut Visit {
        &mut self[op]
    }
}

impl Visits for rustc_hash::FxHashMap<OpId, Visit> {
    fn of(&mut self, op: OpId) -> &mut Visit {
        self.entry(op).or_insert(Visit::New)
    }
}
