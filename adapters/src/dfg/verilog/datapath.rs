//! Follows every transfer of a bound graph, and connects the registers, units and ports that it passes.

use slicefold_core::datapath::Interconnect;
use slicefold_core::dfg::{Definition, Dfg, Links, Op, OpId, OpKind, PortId, RegisterId, UnitId, Use, ValueId};
use slicefold_core::{Error, Host, IdVec, list_names};

use super::circuit::{Circuit, Role, Sources, printable};
use super::memories::Memories;
use super::modules::{self, Function, UnitShape, operand_name};
use super::words::{Bit, Word, literal_bits, resized, significant_bits};

/// A value that is read in a step in which it is neither made nor stored.
pub(super) struct Unheld(pub ValueId);

pub(super) type Built<T = ()> = Result<T, Unheld>;

/// A register of the graph, or a static variable.
pub(super) struct Storage {
    pub name: String,
    pub bits: u32,
    pub has_reset: bool,
    pub output: u32,
    pub enable: Option<u32>,
    pub sources: Sources,
}

impl Storage {
    pub fn new(circuit: &mut Circuit, name: String, bits: u32, holds: bool) -> Self {
        let output = circuit.net(Role::Wire, &format!("{name}_q"), bits);
        let enable = holds.then(|| circuit.control(Role::Wire, &format!("{name}_en"), 1, "1'b0"));
        Self { name, bits, has_reset: false, output, enable, sources: Vec::new() }
    }

    pub fn add_to(self, circuit: &mut Circuit, [clock, reset]: [u32; 2]) {
        let input = circuit.select(&format!("{}_in", self.name), self.bits, self.sources);
        let nets =
            [Some(("clk", clock)), self.has_reset.then_some(("rst", reset)), self.enable.map(|enable| ("en", enable))];
        let mut connections: Vec<_> =
            nets.into_iter().flatten().map(|(port, net)| (port.to_owned(), circuit.name(net))).collect();
        connections.extend([("d".to_owned(), input), ("q".to_owned(), circuit.name(self.output))]);
        let module = if self.enable.is_some() { modules::register(self.has_reset) } else { modules::step_register() };
        circuit.instance(module, self.bits, &self.name, &connections);
    }
}

/// A functional unit, with the sources of each operand.
pub(super) struct Computer {
    pub name: String,
    pub shape: UnitShape,
    pub output: u32,
    pub code: Option<u32>,
    pub operands: Vec<Sources>,
}

/// A port of the graph, which is two of the module if it is both read and written.
#[derive(Default)]
pub(super) struct Pad {
    pub input: Option<u32>,
    pub output: Option<u32>,
    /// Raised in the steps in which an operation reads it, and in which one writes it.
    pub strobes: [Option<u32>; 2],
    pub sources: Sources,
}

pub(super) struct Builder<'a> {
    pub dfg: &'a Dfg,
    pub links: &'a Links,
    pub circuit: Circuit,
    pub closing: u32,
    pub registers: IdVec<RegisterId, Option<Storage>>,
    pub units: IdVec<UnitId, Option<Computer>>,
    pub ports: IdVec<PortId, Pad>,
    memories: Memories,
    /// Each value where it is made: at a unit's output, at a port, or wired from others.
    made: IdVec<ValueId, Option<Word>>,
}

pub(super) fn function_of(op: &Op) -> Function {
    let depends_on_sign =
        matches!(op.kind, OpKind::Div | OpKind::Rem | OpKind::Lt | OpKind::Le | OpKind::Gt | OpKind::Ge);
    Function { kind: op.kind, operands: op.operands.len(), signed: op.signed && depends_on_sign }
}

/// Whether an operand is a number of places or of ways, and so unsigned.
fn is_amount(op: &Op, position: usize) -> bool {
    position > 0 && matches!(op.kind, OpKind::Shl | OpKind::Shr | OpKind::Sra)
        || function_of(op).selector() == Some(position)
}

/// Whether an operand's bits above the width of the result matter.
pub(super) fn is_read_whole(op: &Op, position: usize) -> bool {
    let looks_up = op.kind.is_comparison() || matches!(op.kind, OpKind::Div | OpKind::Rem | OpKind::Shr | OpKind::Sra);
    looks_up || is_amount(op, position) || op.result.is_none()
}

impl<'a> Builder<'a> {
    pub fn build(dfg: &'a Dfg, links: &'a Links, interconnect: Interconnect, host: &dyn Host) -> Built<String> {
        let mut circuit = Circuit::new(&dfg.name, interconnect);
        let ports: Vec<String> = dfg.ports.values().map(|port| circuit.reserve(&port.name)).collect();
        let registers: Vec<String> = dfg.registers.values().map(|register| circuit.reserve(&register.name)).collect();
        let units: Vec<String> = dfg.units.values().map(|unit| circuit.reserve(&unit.name)).collect();
        let [clock, reset, start] = ["clk", "rst", "start"].map(|name| circuit.net(Role::Input, name, 1));
        let done = circuit.control(Role::Output, "done", 1, "1'b0");
        let closing = dfg.closing_step().unwrap_or(1);
        circuit.controller.raise(closing, done);
        let memories = Memories::new(dfg, &mut circuit);
        let made = IdVec::filled(dfg.values.len(), None);
        let mut builder = Self {
            dfg,
            links,
            circuit,
            closing,
            registers: IdVec::new(),
            units: IdVec::new(),
            ports: IdVec::new(),
            memories,
            made,
        };
        builder.declare_ports(ports);
        builder.declare_registers(registers);
        builder.declare_units(units);
        builder.make_leaves();
        for op in links.chain_order(dfg).unwrap_or_default() {
            builder.make(op)?;
        }
        dfg.ops.ids().try_for_each(|op| builder.run(op))?;
        for (index, output) in dfg.outputs.iter().enumerate() {
            let (step, word) = (output.step.unwrap_or(closing), builder.read(Use::Output(index))?);
            builder.send(output.port, step, word);
        }
        builder.add_flow(start)?;
        Ok(builder.finish([clock, reset], host))
    }

    /// Makes the constants and inputs. A constant whose value the graph does not give becomes a port.
    fn make_leaves(&mut self) {
        for (id, value) in self.dfg.values.iter() {
            let bits = self.dfg.bits(id);
            let word = match (self.links.definition(id), value.constant.as_deref()) {
                (_, Some(literal)) => literal_bits(literal, bits)
                    .map(|bits| bits.into_iter().map(Bit::Constant).collect())
                    .or_else(|| {
                        let net = self.circuit.net(Role::Input, &value.name, bits);
                        Some(self.circuit.word(net))
                    }),
                (Definition::Input(input), _) => {
                    self.ports[self.dfg.inputs[input].port].input.map(|net| self.circuit.word(net))
                }
                _ => None,
            };
            self.made[id] = word.map(|word| resized(word, bits, false));
        }
    }

    /// A value as it can be had in a step. With no step, it is the previous iteration's.
    pub fn at(&self, value: ValueId, step: Option<u32>) -> Built<Word> {
        let made_in = match self.links.definition(value) {
            Definition::Op(op) => self.dfg.ops[op].last_step(),
            Definition::Input(input) if !self.links.is_carried_into(value) => {
                Some(self.dfg.inputs[input].step.unwrap_or(0))
            }
            _ => None,
        };
        let stored = self.dfg.values[value].registers.iter().find_map(|&register| self.registers[register].as_ref());
        match (&self.made[value], stored) {
            (Some(word), _) if step.is_some() && step == made_in => Ok(word.clone()),
            (_, Some(register)) => Ok(resized(self.circuit.word(register.output), self.dfg.bits(value), false)),
            (Some(word), None) if self.circuit.is_steady(word) => Ok(word.clone()),
            _ => Err(Unheld(value)),
        }
    }

    pub fn made(&self, value: ValueId) -> Built<Word> {
        self.made[value].clone().ok_or(Unheld(value))
    }

    pub fn read(&self, reader: Use) -> Built<Word> {
        match reader {
            Use::Operand(op, position) => {
                let (op, operand) = (&self.dfg.ops[op], self.dfg.ops[op].operands[position]);
                self.at(operand.value, operand.step.or(op.step.filter(|_| !operand.carried)))
            }
            Use::Output(index) => self.at(self.dfg.outputs[index].value, self.dfg.outputs[index].step),
            _ => self.at(self.links.origin(self.dfg, reader).0, None),
        }
    }

    fn make(&mut self, id: OpId) -> Built {
        let op = &self.dfg.ops[id];
        let Some(result) = op.result.filter(|_| op.kind != OpKind::Phi) else { return Ok(()) };
        let operand = |position: usize| {
            if position < op.operands.len() { self.read(Use::Operand(id, position)) } else { Ok(Vec::new()) }
        };
        let of_net = |net: Option<u32>| net.map_or(Vec::new(), |net| self.circuit.word(net));
        let word = match op.kind {
            _ if op.accesses_memory() => of_net(self.memories.output(op)),
            _ if op.needs_unit() => {
                let word = of_net(op.unit.and_then(|unit| self.units[unit].as_ref()).map(|unit| unit.output));
                if op.kind.is_comparison() { resized(word, 1, false) } else { word }
            }
            OpKind::Read if op.port.is_some() => of_net(op.port.and_then(|port| self.ports[port].input)),
            OpKind::Slice => {
                let is_set = |(place, bit): (usize, Bit)| usize::from(bit == Bit::Constant(true)) << place.min(31);
                let low: usize = operand(1)?.into_iter().enumerate().map(is_set).sum();
                operand(0)?.into_iter().skip(low).collect()
            }
            OpKind::Concat => (0..op.operands.len()).rev().map(operand).collect::<Built<Vec<_>>>()?.concat(),
            OpKind::Address | OpKind::Write => operand(op.operands.len().wrapping_sub(1))?,
            _ => operand(0)?,
        };
        self.made[result] = Some(resized(word, self.dfg.bits(result), op.kind == OpKind::SignExtend));
        Ok(())
    }

    /// Leads a word to a value's registers, and returns the enables that would store it.
    pub fn offer(&mut self, value: ValueId, step: u32, word: &Word) -> Vec<u32> {
        let (word, mut enables) = (resized(word.clone(), self.dfg.bits(value), false), Vec::new());
        for &register in &self.dfg.values[value].registers {
            let is_there =
                |register: &&mut Storage| word.iter().zip(0..).all(|(&bit, at)| bit == Bit::Of(register.output, at));
            if let Some(register) =
                self.registers[register].as_mut().filter(|register| register.enable.is_none() || !is_there(register))
            {
                register.sources.push((step, word.clone()));
                enables.extend(register.enable);
            }
        }
        enables
    }

    pub fn store(&mut self, value: ValueId, step: u32, word: &Word) {
        self.offer(value, step, word).into_iter().for_each(|enable| self.circuit.controller.raise(step, enable));
    }

    fn send(&mut self, port: PortId, step: u32, word: Word) {
        let bits = self.ports[port].output.map_or(1, |net| self.circuit.nets[net as usize].bits);
        self.ports[port].sources.push((step, resized(word, bits, false)));
    }

    /// Adds the transfers of one operation.
    fn run(&mut self, id: OpId) -> Built {
        let op = &self.dfg.ops[id];
        let (first, last) = (op.step.unwrap_or(1), op.last_step().unwrap_or(1));
        let operands = |builder: &Self| {
            (0..op.operands.len()).map(|at| builder.read(Use::Operand(id, at))).collect::<Built<Vec<_>>>()
        };
        if op.needs_unit() {
            self.compute(id)?;
        } else if op.accesses_memory() {
            let words = operands(self)?;
            self.memories.access(self.dfg, op, words, &mut self.circuit);
        } else if let Some(port) = op.port.filter(|_| matches!(op.kind, OpKind::Read | OpKind::Write)) {
            let strobe = self.ports[port].strobes[usize::from(op.kind == OpKind::Write)];
            strobe.into_iter().for_each(|strobe| self.circuit.controller.raise(first, strobe));
            if op.kind == OpKind::Write {
                self.send(port, first, operands(self)?.pop().unwrap_or_default());
            }
        }
        if !op.kind.is_wiring() {
            self.circuit.controller.step(first).ops.push(printable(&op.name));
        }
        if let Some((result, word)) = op.result.and_then(|result| Some((result, self.made[result].clone()?))) {
            self.store(result, last, &word);
        }
        Ok(())
    }

    fn compute(&mut self, id: OpId) -> Built {
        use OpKind as K;
        let (op, function) = (&self.dfg.ops[id], function_of(&self.dfg.ops[id]));
        let Some((unit, busy)) = op.unit.zip(self.dfg.busy_steps(id)) else { return Ok(()) };
        for step in busy.first..=busy.last {
            let read = |(position, operand): (usize, &slicefold_core::dfg::Operand)| {
                if step == busy.first || operand.carried {
                    self.read(Use::Operand(id, position))
                } else {
                    self.at(operand.value, Some(step))
                }
            };
            let words = op.operands.iter().enumerate().map(read).collect::<Built<Vec<_>>>()?;
            let Some(unit) = &mut self.units[unit] else { continue };
            for (position, word) in words.into_iter().enumerate() {
                let full = unit.shape.operand_bits(position);
                let bits =
                    op.result.filter(|_| !is_read_whole(op, position)).map_or(full, |result| self.dfg.bits(result));
                let is_signed = !is_amount(op, position) && (op.kind == K::Sra || op.signed && op.kind != K::Shr);
                unit.operands[position].push((step, resized(word, bits, is_signed)));
            }
            if let Some((code, Ok(choice))) =
                unit.code.map(|code| (code, unit.shape.functions.binary_search(&function)))
            {
                self.circuit.controller.set(step, code, format!("{}'d{choice}", self.circuit.nets[code as usize].bits));
            }
        }
        Ok(())
    }

    fn finish(self, clocking: [u32; 2], host: &dyn Host) -> String {
        let mut circuit = self.circuit;
        circuit.heading("Registers");
        self.registers.into_vec().into_iter().flatten().for_each(|register| register.add_to(&mut circuit, clocking));
        self.memories.add_to(&mut circuit, clocking);
        circuit.heading("Units");
        for Computer { name, shape, output, code, operands } in self.units.into_vec().into_iter().flatten() {
            let mut connections =
                Vec::from_iter((shape.stages > 0).then(|| ("clk".to_owned(), circuit.name(clocking[0]))));
            let mut port_bits = Vec::new();
            for (position, sources) in operands.into_iter().enumerate() {
                let (port, full) = (operand_name(position), shape.operand_bits(position));
                let used = sources.iter().map(|(_, word)| significant_bits(word)).max().unwrap_or(1).min(full);
                let input = circuit.select(&format!("{name}_{port}"), used, sources);
                let bits = if shape.takes_narrow_operands() { used } else { full };
                connections.push((port, if bits > used { format!("{{{}'d0, {input}}}", bits - used) } else { input }));
                port_bits.push(bits);
            }
            connections.extend(code.map(|code| ("fn".to_owned(), circuit.name(code))));
            connections.push(("y".to_owned(), circuit.name(output)));
            circuit.instance(shape.module(&port_bits), shape.bits, &name, &connections);
        }
        circuit.heading("Outputs");
        for (port, pad) in self.dfg.ports.values().zip(self.ports.into_vec()) {
            if let Some(output) = pad.output {
                let value =
                    circuit.select(&format!("{}_in", port.name), circuit.nets[output as usize].bits, pad.sources);
                circuit.assign(output, &value);
            }
        }
        if !circuit.renamed.is_empty() {
            let message =
                format!("Verilog cannot take {} as they are, so they are renamed there", list_names(&circuit.renamed));
            host.warn(Error::input(message).at(self.dfg.location.clone()));
        }
        circuit.finish(self.closing, clocking)
    }
}
