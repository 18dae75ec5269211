//! Edits, and the reversible changes to the graph that they come down to.

use smallvec::SmallVec;

use super::WhatIf;
use crate::datapath::{Interconnect, Owner};
use crate::dfg::{
    Dfg, OpId, OpKind, OpKinds, Origin, Register, RegisterId, Unit, UnitId, Use, ValueId, width_in_range,
};
use crate::{Error, Id, IdVec, Result};

/// One change to a schedule or binding. Multiplexers, the controller and the widths of units follow.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Edit {
    /// Moves an operation to another step.
    SetStep(OpId, u32),
    /// Moves an operation to another unit, which has to be able to do it.
    SetUnit(OpId, UnitId),
    /// Moves a variable to another register, or with `None` chains it.
    SetRegister(ValueId, Option<RegisterId>),
    /// Exchanges the operands of a commutative operation or a comparison.
    SwapOperands(OpId),
    /// Adds a unit with this name that can do these kinds.
    AddUnit(String, OpKinds),
    /// Removes a unit that nothing is bound to.
    RemoveUnit(UnitId),
    /// Adds a register with this name and least width.
    AddRegister(String, u32),
    /// Removes a register that nothing is bound to.
    RemoveRegister(RegisterId),
    /// Changes the width of one value.
    SetValueWidth(ValueId, u32),
    /// Changes the width of all values that have none of their own.
    SetWidth(u32),
    /// Changes the interconnect model.
    SetInterconnect(Interconnect),
}

/// A new state for one part of the design. Applying it yields the old state.
#[derive(Clone, Debug)]
pub(super) enum Change {
    Step(OpId, Option<u32>, Option<u32>),
    Binding(OpId, Option<UnitId>),
    Swap(OpId, OpKind),
    Registers(ValueId, Vec<RegisterId>),
    ValueWidth(ValueId, Option<u32>),
    /// With `None`, the entry is the table's last and goes.
    Unit(UnitId, Option<(Unit, OpKinds)>),
    Register(RegisterId, Option<(Register, bool)>),
    Width(Option<u32>),
    Interconnect(Interconnect),
}

/// What a group of changes affects.
#[derive(Clone, Debug, Default)]
pub(super) struct Touched {
    pub owners: Vec<Owner>,
    /// Operations whose step or unit changed.
    pub ops: SmallVec<[OpId; 4]>,
    /// Values whose lifetime or registers changed.
    pub values: SmallVec<[ValueId; 8]>,
    pub steps: bool,
    pub declarations: bool,
}

fn known<I: Id, T>(table: &IdVec<I, T>, id: I) -> Result<&T> {
    table.get(id).ok_or_else(|| Error::usage(format!("the graph has no {id:?}")))
}

fn refuse<T>(reason: String, help: &str) -> Result<T> {
    Err(Error::input(reason).with_help(help))
}

/// Puts an entry into its place, at the end, or takes the last one out, and returns what was there.
fn exchange_entry<I: Id, T>(table: &mut IdVec<I, T>, id: I, entry: Option<T>) -> Option<T> {
    match (entry, table.get_mut(id)) {
        (Some(entry), Some(place)) => Some(std::mem::replace(place, entry)),
        (Some(entry), None) => {
            table.push(entry);
            None
        }
        (None, _) => table.pop(),
    }
}

impl WhatIf {
    /// The change that an edit asks for, if the edit makes sense by itself.
    pub(super) fn change_for(&self, edit: &Edit) -> Result<Change> {
        let dfg = &self.dfg;
        Ok(match *edit {
            Edit::SetStep(id, step) => {
                let op = known(&dfg.ops, id)?;
                let length = op.last_step().zip(op.step).map_or(0, |(last, first)| last.saturating_sub(first));
                if step == 0 || step > Dfg::MAX_STEP - length {
                    return refuse(format!("`{}` cannot go to step {step}", op.name), "steps count from 1");
                }
                Change::Step(id, Some(step), op.finish.map(|_| step + length))
            }
            Edit::SetUnit(id, unit) => {
                let (op, name, able) = (known(&dfg.ops, id)?, &known(&dfg.units, unit)?.name, self.abilities[unit]);
                match (op.needs_unit(), able.contains(op.kind)) {
                    (false, _) => {
                        return refuse(
                            format!("`{}` is a {}, which uses no unit", op.name, op.kind),
                            "move another operation",
                        );
                    }
                    (_, false) if able.is_empty() => {
                        return refuse(format!("unit `{name}` has been removed"), "add it again first");
                    }
                    (_, false) => return Err(dfg.cannot_do(id, name, format_args!("a unit for {able}"))),
                    _ => Change::Binding(id, Some(unit)),
                }
            }
            Edit::SetRegister(value, register) => {
                let name = &known(&dfg.values, value)?.name;
                if let Some(register) = register {
                    let register_name = &known(&dfg.registers, register)?.name;
                    if dfg.values[value].constant.is_some() {
                        return refuse(format!("`{name}` is a constant, which is wired in"), "move a variable");
                    }
                    if self.removed[register] {
                        return refuse(format!("register `{register_name}` has been removed"), "add it again first");
                    }
                }
                Change::Registers(value, register.into_iter().collect())
            }
            Edit::SwapOperands(id) => match known(&dfg.ops, id)?.kind.swapped() {
                Some(kind) if dfg.ops[id].operands.len() == 2 => Change::Swap(id, kind),
                _ => {
                    return refuse(
                        format!("the operands of `{}`, a {}, cannot be exchanged", dfg.ops[id].name, dfg.ops[id].kind),
                        "only two operands of a commutative operation or a comparison can",
                    );
                }
            },
            Edit::AddUnit(ref name, kinds) => {
                if kinds.is_empty() || kinds.iter().any(OpKind::is_wiring) {
                    return refuse(
                        format!("unit `{name}` would do no operation that needs hardware"),
                        "give kinds such as add or mul",
                    );
                }
                let id = dfg
                    .units
                    .iter()
                    .find(|&(id, unit)| unit.name == *name && self.abilities[id].is_empty())
                    .map(|(id, _)| id);
                id.map_or_else(|| self.check_name_is_free(name), |_| Ok(()))?;
                Change::Unit(
                    id.unwrap_or(UnitId::from_index(dfg.units.len())),
                    Some((Unit { kinds, ..Unit::new(name) }, kinds)),
                )
            }
            Edit::AddRegister(ref name, width) => {
                width_in_range(name, width)?;
                let id = dfg
                    .registers
                    .iter()
                    .find(|&(id, register)| register.name == *name && self.removed[id])
                    .map(|(id, _)| id);
                id.map_or_else(|| self.check_name_is_free(name), |_| Ok(()))?;
                let register = Register { width: Some(width), ..Register::new(name) };
                Change::Register(id.unwrap_or(RegisterId::from_index(dfg.registers.len())), Some((register, false)))
            }
            Edit::RemoveUnit(unit) => {
                let name = &known(&dfg.units, unit)?.name;
                if let Some(op) = dfg.ops.values().find(|op| op.unit == Some(unit)) {
                    return refuse(
                        format!("unit `{name}` still does `{}`", op.name),
                        "move its operations to other units first",
                    );
                }
                Change::Unit(unit, Some((Unit::new(name), OpKinds::default())))
            }
            Edit::RemoveRegister(register) => {
                let name = &known(&dfg.registers, register)?.name;
                if let Some(value) = dfg.values.values().find(|value| value.registers.contains(&register)) {
                    return refuse(
                        format!("register `{name}` still holds `{}`", value.name),
                        "move its variables to other registers first",
                    );
                }
                Change::Register(register, Some((Register::new(name), true)))
            }
            Edit::SetValueWidth(value, width) => {
                width_in_range(&known(&dfg.values, value)?.name, width)?;
                Change::ValueWidth(value, Some(width))
            }
            Edit::SetWidth(width) => width_in_range(&dfg.name, width).map(|()| Change::Width(Some(width)))?,
            Edit::SetInterconnect(interconnect) => Change::Interconnect(interconnect),
        })
    }

    fn check_name_is_free(&self, name: &str) -> Result<()> {
        let mut names = self
            .dfg
            .units
            .values()
            .map(|unit| &unit.name)
            .chain(self.dfg.registers.values().map(|register| &register.name));
        if name.is_empty() || names.any(|taken| taken == name) || !self.wiring.is_name_free(name) {
            return refuse(format!("the name `{name}` is empty or taken"), "choose another");
        }
        Ok(())
    }

    /// Makes a change, notes what it affects, and returns the change that undoes it.
    pub(super) fn exchange(&mut self, change: Change, touched: &mut Touched) -> Change {
        use std::mem::replace;
        match change {
            Change::Step(id, step, finish) => {
                let op = &mut self.dfg.ops[id];
                let old = Change::Step(id, replace(&mut op.step, step), replace(&mut op.finish, finish));
                touched.values.extend(op.operands.iter().map(|operand| operand.value).chain(op.result));
                touched.steps = true;
                self.touch_op(id, true, touched);
                old
            }
            Change::Binding(id, unit) => {
                self.touch_op(id, false, touched);
                Change::Binding(id, replace(&mut self.dfg.ops[id].unit, unit))
            }
            Change::Swap(id, kind) => {
                self.links.swap_operands(&mut self.dfg, id);
                touched.owners.push(Owner::Op(id));
                touched.ops.push(id);
                Change::Swap(id, replace(&mut self.dfg.ops[id].kind, kind))
            }
            Change::Registers(value, registers) => {
                let old = replace(&mut self.dfg.values[value].registers, registers);
                self.touch_value(value, touched);
                Change::Registers(value, old)
            }
            Change::ValueWidth(value, width) => {
                self.touch_value(value, touched);
                Change::ValueWidth(value, replace(&mut self.dfg.values[value].width, width))
            }
            Change::Unit(id, entry) => {
                let (unit, able) = entry.unzip();
                touched.declarations = true;
                Change::Unit(
                    id,
                    exchange_entry(&mut self.dfg.units, id, unit).zip(exchange_entry(&mut self.abilities, id, able)),
                )
            }
            Change::Register(id, entry) => {
                let (register, removed) = entry.unzip();
                touched.declarations = true;
                Change::Register(
                    id,
                    exchange_entry(&mut self.dfg.registers, id, register).zip(exchange_entry(
                        &mut self.removed,
                        id,
                        removed,
                    )),
                )
            }
            Change::Width(width) => {
                touched.owners.extend(Owner::all(&self.dfg));
                touched.declarations = true;
                Change::Width(replace(&mut self.dfg.width, width))
            }
            Change::Interconnect(interconnect) => {
                self.wiring.set_interconnect(interconnect);
                Change::Interconnect(replace(&mut self.options.interconnect, interconnect))
            }
        }
    }

    fn touch_op(&self, op: OpId, moves_in_time: bool, touched: &mut Touched) {
        touched.owners.push(Owner::Op(op));
        touched.ops.push(op);
        if let Some(result) = self.dfg.ops[op].result {
            touched.owners.push(Owner::Value(result));
            self.touch_readers(result, moves_in_time, touched);
        }
    }

    fn touch_value(&self, value: ValueId, touched: &mut Touched) {
        touched.values.push(value);
        touched.owners.push(Owner::Value(value));
        touched.owners.extend(self.links.producer(value).map(Owner::Op));
        touched.owners.extend(self.carry_into.get(&value).map(|&index| Owner::Carry(index)));
        self.touch_readers(value, true, touched);
    }

    /// Notes all readers of a value or only the chained ones, and whoever sees it through wiring.
    fn touch_readers(&self, value: ValueId, all: bool, touched: &mut Touched) {
        let mut open: SmallVec<[(ValueId, bool); 4]> = SmallVec::from_slice(&[(value, all)]);
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some((value, all)) = open.pop() {
            for &reader in self
                .links
                .uses(value)
                .iter()
                .filter(|&&reader| all || matches!(self.links.origin(&self.dfg, reader).1, Origin::Op(_)))
            {
                touched.owners.push(match reader {
                    Use::Operand(op, _) => Owner::Op(op),
                    Use::Output(index) => Owner::Output(index),
                    Use::Carry(index) => Owner::Carry(index),
                });
                let Use::Operand(op, _) = reader else { continue };
                if let Some(result) =
                    self.dfg.ops[op].result.filter(|_| self.dfg.ops[op].kind.is_wiring() && seen.insert(op))
                {
                    touched.owners.push(Owner::Value(result));
                    open.push((result, false));
                }
            }
        }
    }
}
