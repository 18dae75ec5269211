//! Sizes the ports, registers and units by all that is bound to them, and gives them their nets.

use std::collections::BTreeSet;

use slicefold_core::IdVec;
use slicefold_core::dfg::{Definition, Op, OpKind, PortId, RegisterId, UnitId, Use, ValueId};

use super::circuit::Role;
use super::datapath::{Builder, Computer, Pad, Storage, function_of, is_read_whole};
use super::modules::{Function, UnitShape, code_bits};

impl Builder<'_> {
    pub(super) fn declare_ports(&mut self, names: Vec<String>) {
        let dfg = self.dfg;
        // For each port and direction: its width, and whether an operation uses it.
        let mut uses = IdVec::<PortId, _>::filled(names.len(), [(0, false); 2]);
        let mut note = |port: PortId, direction: usize, value: Option<ValueId>, by_op: bool| {
            let (bits, is_strobed) = &mut uses[port][direction];
            (*bits, *is_strobed) = (value.map_or(1, |value| dfg.bits(value)).max(*bits), *is_strobed || by_op);
        };
        dfg.inputs.iter().for_each(|input| note(input.port, 0, Some(input.value), false));
        dfg.outputs.iter().for_each(|output| note(output.port, 1, Some(output.value), false));
        for (op, port) in dfg.ops.values().filter_map(|op| Some((op, op.port?))) {
            match op.kind {
                OpKind::Read => note(port, 0, op.result, true),
                OpKind::Write => note(port, 1, op.operands.last().map(|operand| operand.value), true),
                _ => {}
            }
        }
        for (name, [(in_bits, is_read), (out_bits, is_written)]) in names.into_iter().zip(uses.into_vec()) {
            let circuit = &mut self.circuit;
            let input = (in_bits > 0).then(|| circuit.named_net(Role::Input, &name, in_bits));
            let out_name =
                if input.is_some() && out_bits > 0 { circuit.fresh(&format!("{name}_out")) } else { name.clone() };
            let output = (out_bits > 0).then(|| circuit.named_net(Role::Output, &out_name, out_bits));
            let mut strobe = |wanted: bool, ending| {
                wanted.then(|| circuit.control(Role::Output, &format!("{name}_{ending}"), 1, "1'b0"))
            };
            let strobes = [strobe(is_read, "taken"), strobe(is_written, "valid")];
            self.ports.push(Pad { input, output, strobes, sources: Vec::new() });
        }
    }

    pub(super) fn declare_registers(&mut self, names: Vec<String>) {
        let dfg = self.dfg;
        let mut needs: IdVec<RegisterId, _> =
            dfg.registers.values().map(|register| (register.width, false, false)).collect();
        for (id, value) in dfg.values.iter() {
            let is_carried = |reader: &Use| match *reader {
                Use::Operand(op, position) => dfg.ops[op].kind != OpKind::Phi && dfg.ops[op].operands[position].carried,
                _ => false,
            };
            let starts_as_zero =
                self.links.definition(id) == Definition::Carry || self.links.uses(id).iter().any(is_carried);
            let is_held = starts_as_zero || !self.lives_one_step(id);
            for &register in &value.registers {
                let (bits, has_reset, holds) = needs[register];
                needs[register] = (bits.max(Some(dfg.bits(id))), has_reset || starts_as_zero, holds || is_held);
            }
        }
        for (name, (bits, has_reset, holds)) in names.into_iter().zip(needs.into_vec()) {
            self.registers
                .push(bits.map(|bits| Storage { has_reset, ..Storage::new(&mut self.circuit, name, bits, holds) }));
        }
    }

    fn lives_one_step(&self, value: ValueId) -> bool {
        let (dfg, links) = (self.dfg, self.links);
        let is_carried =
            links.is_carried_into(value) || links.uses(value).iter().any(|reader| matches!(reader, Use::Carry(_)));
        let runs_straight = dfg.blocks.is_empty() && dfg.transitions.is_empty();
        runs_straight
            && !is_carried
            && dfg.values[value].constant.is_none()
            && links.lifetime(dfg, value, self.closing).all(|steps| steps.first == steps.last)
    }

    pub(super) fn declare_units(&mut self, names: Vec<String>) {
        let dfg = self.dfg;
        let mut held = IdVec::<UnitId, Vec<&Op>>::filled(names.len(), Vec::new());
        dfg.ops
            .values()
            .filter(|op| op.needs_unit())
            .for_each(|op| op.unit.into_iter().for_each(|unit| held[unit].push(op)));
        for ((name, ops), unit) in names.into_iter().zip(held.into_vec()).zip(dfg.units.values()) {
            let functions: Vec<Function> =
                ops.iter().map(|op| function_of(op)).collect::<BTreeSet<_>>().into_iter().collect();
            let selector = if let [only] = functions[..] { only.selector() } else { None };
            let widest = |is_selector: bool| {
                let operands = ops.iter().flat_map(|op| (0..op.operands.len()).map(move |position| (op, position)));
                let operands =
                    operands.filter(|&(op, at)| (Some(at) == selector) == is_selector && is_read_whole(op, at));
                let values = operands.map(|(op, position)| op.operands[position].value);
                let results =
                    ops.iter().filter(|op| !is_selector && !op.kind.is_comparison()).filter_map(|op| op.result);
                values.chain(results).map(|value| dfg.bits(value)).max().unwrap_or(1)
            };
            let stages = ops.iter().filter(|op| op.pipelined).map(|op| op.cycles - 1).max().unwrap_or(0);
            let bits = widest(false).max(unit.width.unwrap_or(1));
            let shape = UnitShape { functions, stages, bits, selector: selector.map(|at| (at, widest(true))) };
            let computer = (!ops.is_empty()).then(|| {
                let output =
                    self.circuit.net(Role::Wire, &format!("{name}_y"), if shape.only_compares() { 1 } else { bits });
                let code_bits = code_bits(shape.functions.len() as u32);
                let idle = format!("{code_bits}'d0");
                let code =
                    (code_bits > 0).then(|| self.circuit.control(Role::Wire, &format!("{name}_fn"), code_bits, &idle));
                Computer { name, operands: vec![Vec::new(); shape.operands()], shape, output, code }
            });
            self.units.push(computer);
        }
    }
}
