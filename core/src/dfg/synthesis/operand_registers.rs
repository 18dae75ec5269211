//! Registers of a unit's own, which take its multiplexers off its paths.
//!
//! A multiplexer before a slow unit puts the controller and the select lines ahead of the slowest path. With a register
//! between the two, the selection is made a step earlier, while the operand is only being moved.

use rustc_hash::FxHashSet;

use super::registers::{Needs, allocate};
use super::{Freedom, Names, Params, instance_names, muxes};
use crate::dfg::{
    Carry, Definition, Dfg, Links, Op, OpId, OpKind, Origin, PortAccess, Register, UnitId, Use, Value, ValueId,
};
use crate::{Host, Id, IdVec, Result};

/// Gives a register to each input of `units` that has several sources, and allocates the other registers anew.
///
/// No operation changes its step or unit; `copy` operations are added. Says whether there was any such input: a graph
/// that branches has none, nor has a unit that takes a chained operand. The old registers are left empty.
pub(crate) fn add_operand_registers(dfg: &mut Dfg, units: &[UnitId], params: &Params, host: &dyn Host) -> Result<bool> {
    let links = dfg.check_bound()?;
    if !dfg.blocks.is_empty() || !dfg.transitions.is_empty() {
        return Ok(false);
    }
    let pins: Vec<Pin> = units.iter().flat_map(|&unit| pins_with_a_choice(dfg, &links, unit)).collect();
    if pins.is_empty() {
        return Ok(false);
    }
    let (mut register_names, first_new) = (instance_names(dfg), dfg.ops.len());
    let mut fetcher = Fetcher::new(dfg, &links);
    let mut fetched = FxHashSet::default();
    for pin in &pins {
        let name = format!("{}_operand{}", dfg.units[pin.unit].name, pin.position);
        let register = dfg.registers.push(Register::new(register_names.fresh(&name)));
        let common = common_bits(dfg, pin);
        for &op in &pin.ops {
            let value = fetcher.fetch(dfg, op, pin.position, common);
            dfg.ops[op].operands[pin.position].value = value;
            dfg.values[value].registers = vec![register];
            fetched.insert(value);
        }
    }

    let links = Links::new(dfg)?;
    let mut freedom = Freedom::of_all(dfg, &links);
    freedom.ops.retain(|&op| pins.iter().all(|pin| Some(pin.unit) != dfg.ops[op].unit));
    freedom.values.retain(|value| !fetched.contains(value));
    freedom.values.iter().for_each(|&value| dfg.values[value].registers.clear());
    // A result that only the new copies read, in the step that makes it, is no longer stored.
    let is_copy = |reader: &Use| matches!(*reader, Use::Operand(op, _) if op.index() >= first_new);
    freedom.values.retain(|&value| {
        links.producer(value).is_none() || links.outlives_its_step(dfg, value) || !links.uses(value).iter().all(is_copy)
    });
    allocate(dfg, &links, &Needs::of_values(dfg, &links, &freedom.values), None)?;
    dfg.annotation = None;
    muxes::minimise(dfg, &links, params, &freedom, host)?;
    dfg.check_bound().map(|_| true)
}

/// One input of a unit, with the operations that use it.
struct Pin {
    unit: UnitId,
    position: usize,
    ops: Vec<OpId>,
}

fn pins_with_a_choice(dfg: &Dfg, links: &Links, unit: UnitId) -> Vec<Pin> {
    let on_unit = || dfg.ops.iter().filter(|(_, op)| op.needs_unit() && op.unit == Some(unit));
    let pin = |position: usize| {
        let ops: Vec<OpId> = on_unit().filter(|(_, op)| position < op.operands.len()).map(|(id, _)| id).collect();
        let source = |&op: &OpId| {
            let (value, origin) = links.origin(dfg, Use::Operand(op, position));
            let own = &dfg.values[value];
            let place =
                if own.registers.is_empty() { Err((own.constant.as_ref(), origin)) } else { Ok(own.registers[0]) };
            is_there_a_step_earlier(dfg, links, op, position).then_some(place)
        };
        let sources: Vec<_> = ops.iter().map(source).collect::<Option<_>>()?;
        sources.iter().any(|source| *source != sources[0]).then_some(Pin { unit, position, ops })
    };
    (0..on_unit().map(|(_, op)| op.operands.len()).max().unwrap_or(0)).filter_map(pin).collect()
}

fn is_there_a_step_earlier(dfg: &Dfg, links: &Links, id: OpId, position: usize) -> bool {
    let (op, operand) = (&dfg.ops[id], dfg.ops[id].operands[position]);
    let is_plain = !operand.carried && operand.step.is_none() && op.condition.terms.is_empty();
    is_plain
        && match (links.definition(operand.value), links.origin(dfg, Use::Operand(id, position)).1) {
            (Definition::Input(input), _) => Some(dfg.inputs[input].step.unwrap_or(0)) < op.step,
            (Definition::Op(_), origin) => origin == Origin::Register && op.step > Some(1),
            (Definition::None, _) => false,
            _ => true,
        }
}

/// The width that all operands of a pin may be padded to. Otherwise a multiplexer would be left to pad them.
fn common_bits(dfg: &Dfg, pin: &Pin) -> Option<u32> {
    let ops = || pin.ops.iter().map(|&op| &dfg.ops[op]);
    let pads_with_zeros = |op: &Op| !op.signed && op.kind != OpKind::Sra && op.kind < OpKind::FloatAdd;
    ops().map(|op| dfg.bits(op.operands[pin.position].value)).max().filter(|_| ops().all(pads_with_zeros))
}

/// Makes values that live only while one operation reads them.
struct Fetcher<'a> {
    links: &'a Links,
    /// For each of the graph's own values, the uses that it still has.
    uses: IdVec<ValueId, usize>,
    names: Names,
}

impl<'a> Fetcher<'a> {
    fn new(dfg: &Dfg, links: &'a Links) -> Self {
        let names = dfg.values.values().map(|value| &value.name).chain(dfg.ops.values().map(|op| &op.name)).collect();
        Self { links, uses: dfg.values.ids().map(|value| links.uses(value).len()).collect(), names }
    }

    fn fetch(&mut self, dfg: &mut Dfg, op: OpId, position: usize, common_bits: Option<u32>) -> ValueId {
        let (source, step) = (dfg.ops[op].operands[position].value, dfg.ops[op].step.unwrap_or(1));
        let (own_bits, definition) = (dfg.bits(source), self.links.definition(source));
        let bits = common_bits.filter(|_| step > 1).unwrap_or(own_bits);
        let is_just_in_time = match definition {
            Definition::Op(maker) => dfg.ops[maker].last_step() == Some(step - 1),
            _ => definition != Definition::Constant && step == 1,
        };
        if is_just_in_time && self.uses[source] == 1 && bits == own_bits {
            return source;
        }
        let mut value = Value::variable(self.names.fresh(&format!("{}_{}", dfg.values[source].name, dfg.ops[op].name)));
        value.width = Some(bits).filter(|&bits| bits != dfg.width.unwrap_or(Dfg::DEFAULT_WIDTH));
        if step > 1 {
            let name = self.names.fresh(&format!("fetch_{}", value.name));
            let value = dfg.values.push(value);
            dfg.ops.push(Op { step: Some(step - 1), ..Op::new(name, OpKind::Copy, &[source], Some(value)) });
            return value;
        }
        // No step comes before the first, so the value gets a twin that is loaded whenever it is.
        self.uses[source] -= 1;
        value.constant.clone_from(&dfg.values[source].constant);
        // Without a width, a constant would count as no wider than its digits.
        value.width = value.width.or(value.constant.as_ref().map(|_| bits));
        let twin = dfg.values.push(value);
        if let Definition::Input(input) = definition {
            dfg.inputs.push(PortAccess { value: twin, ..dfg.inputs[input].clone() });
        }
        if let Some(from) = dfg.carries.iter().find(|carry| carry.to == source).map(|carry| carry.from) {
            dfg.carries.push(Carry::new(from, twin));
        }
        twin
    }
}
