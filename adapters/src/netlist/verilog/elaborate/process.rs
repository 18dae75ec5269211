//! Continuous assignments and processes, and the flip-flops and latches that these imply.

use std::collections::BTreeSet;

use slicefold_core::netlist::{Bit, Value};

use super::arithmetic::{bit, is_constant};
use super::body::Body;
use super::cells::{constant, flag, size};
use super::operators::pick;
use super::scope::{Symbol, VariableId};
use super::shape::Shape;
use super::state::{Activity, Execution, Frame, Slot, group_by};
use super::{Lowered, unsupported};
use crate::netlist::verilog::syntax::{Action, Binary, Declaration, Event, Expr, Item, Statement, Storage};

/// A signal, and whether its rising edge or high level is the active one.
pub type Edge = (Bit, bool);

/// What the asynchronous controls of a process do to one bit.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Reset {
    Holds,
    ToConstant,
    Other,
}

/// A cell that holds some bits of a variable, without its width and its `Q`.
struct Holder {
    kind: &'static str,
    parameters: Vec<(&'static str, Value)>,
    inputs: Vec<(&'static str, Vec<Bit>)>,
}

impl Holder {
    fn control(&mut self, port: &'static str, polarity: &'static str, (signal, high): Edge) {
        self.parameters.push((polarity, flag(high)));
        self.inputs.push((port, vec![signal]));
    }
}

impl<'a> Body<'_, 'a> {
    pub fn assign_item(&mut self, item: &'a Item) -> Lowered<()> {
        match item {
            Item::Assign(at, sides) => {
                self.cells.at = *at;
                let targets = self.net_bits(&sides.0)?;
                let shape = match sides.1 {
                    Expr::Pattern(_) => self.place(&sides.0)?.shape,
                    _ => Shape::vector(targets.len(), false),
                };
                let sources = self.bits_for(&sides.1, &shape)?;
                self.drive(&targets, &sources)
            }
            Item::Declaration(declaration) => self.assign_declared(declaration),
            Item::Unsupported(at, what) => {
                self.cells.at = *at;
                unsupported(*what)
            }
            _ => Ok(()),
        }
    }

    fn assign_declared(&mut self, declaration: &'a Declaration) -> Lowered<()> {
        let supply = if let Storage::Supply(level) = declaration.storage { Some(Bit::from(level)) } else { None };
        if supply.is_none() && !matches!(declaration.storage, Storage::Net | Storage::Variable) {
            return Ok(());
        }
        for declarator in declaration.names.iter().filter(|name| name.value.is_some() || supply.is_some()) {
            self.cells.at = declarator.at;
            let Symbol::Variable(variable) = self.lookup(declarator.name)? else {
                self.note("the initial value of an array or a real variable");
                continue;
            };
            let shape = self.variables[variable].shape.clone();
            let bits = match &declarator.value {
                Some(value) => self.bits_for(value, &shape)?,
                None => vec![supply.unwrap_or(Bit::X); shape.width],
            };
            if declaration.storage != Storage::Variable {
                self.drive(&self.wire_bits(variable, 0..shape.width), &bits)?;
            } else if is_constant(&bits) {
                self.initial_values.insert(variable, bits);
            } else {
                self.note("an initial value that is not constant");
            }
        }
        Ok(())
    }

    pub fn process_item(&mut self, item: &'a Item) -> Lowered<()> {
        match item {
            Item::Initial(statement) => self.initial(statement),
            Item::Always(statement) => {
                self.cells.at = statement.at;
                match &statement.action {
                    Action::Wait(events, body) if events.iter().all(|event| event.rising.is_none()) => {
                        self.combinational(body)
                    }
                    Action::Wait(events, body) => self.clocked(events, body),
                    _ => unsupported("an `always` block without an event"),
                }
            }
            _ => Ok(()),
        }
    }

    /// Executes a process's body once, with some wire bits read as constants.
    fn run_process(&mut self, activity: Activity, forced: &[Edge], body: &'a Statement) -> Lowered<Frame> {
        let (at, forced) = (self.cells.at, forced.iter().map(|&(wire, high)| (wire, bit(high), false)).collect());
        self.run = Execution { activity, forced, ..Execution::default() };
        let frame = self.framed(|this| this.execute(body))?;
        self.cells.at = at;
        Ok(frame)
    }

    /// The variables with wires that any of the frames assigns.
    fn assigned<'f>(&self, frames: impl IntoIterator<Item = &'f Frame>) -> BTreeSet<VariableId> {
        let variables = frames.into_iter().flat_map(Frame::keys).map(|key| key.0);
        variables.filter(|&variable| self.variables[variable].wire.is_some()).collect()
    }

    /// What a variable holds when the process has run; non-blocking assignments come last.
    fn outcome(&mut self, frame: &Frame, variable: VariableId) -> Slot {
        match (frame.get(&(variable, true)), frame.get(&(variable, false))) {
            (Some(first), Some(last)) => Slot {
                value: self.overlay(first.value.clone(), &last.value, &last.enable),
                enable: self.cells.bitwise(Binary::Or, &first.enable, &last.enable),
            },
            (first, last) => {
                first.or(last).cloned().unwrap_or_else(|| Slot::empty(self.variables[variable].shape.width))
            }
        }
    }

    fn initial(&mut self, statement: &'a Statement) -> Lowered<()> {
        let frame = self.run_process(Activity::Initial, &[], statement)?;
        self.run = Execution::default();
        for variable in self.assigned([&frame]) {
            let slot = self.outcome(&frame, variable);
            let before = self.initial_values.get(&variable).cloned().unwrap_or_else(|| vec![Bit::X; slot.value.len()]);
            let value = self.overlay(before, &slot.value, &slot.enable);
            if is_constant(&value) {
                self.initial_values.insert(variable, value);
            } else {
                self.cells.at = statement.at;
                self.note("an initial value that is not constant");
            }
        }
        Ok(())
    }

    /// A variable that only ever has its initial value is a constant; any other gets Yosys's `init` attribute.
    pub fn apply_initial_values(&mut self) -> Lowered<()> {
        for (variable, bits) in std::mem::take(&mut self.initial_values) {
            let Some(wire) = self.variables[variable].wire else { continue };
            if !self.variables[variable].is_driven {
                self.drive(&self.wire_bits(variable, 0..bits.len()), &bits)?;
                continue;
            }
            let mut editor = self.editor();
            let described = editor.module().wires()[wire].clone();
            let mut attributes = described.attributes;
            attributes.set(editor.intern("init"), constant(&bits));
            editor.describe_wire(wire, described.signed, false, attributes)?;
        }
        Ok(())
    }

    fn combinational(&mut self, body: &'a Statement) -> Lowered<()> {
        let frame = self.run_process(Activity::Combinational, &[], body)?;
        self.run = Execution::default();
        for variable in self.assigned([&frame]) {
            let slot = self.outcome(&frame, variable);
            for (enable, positions) in group_by(slot.value.len(), |position| slot.enable[position]) {
                let value = pick(&slot.value, &positions);
                if enable == Bit::ONE {
                    self.variables[variable].is_driven = true;
                    self.drive(&pick(&self.wire_bits(variable, 0..slot.value.len()), &positions), &value)?;
                } else if enable != Bit::ZERO {
                    let mut latch = Holder { kind: "$dlatch", parameters: Vec::new(), inputs: vec![("D", value)] };
                    latch.control("EN", "EN_POLARITY", (enable, true));
                    self.hold(latch, variable, &positions, &frame)?;
                }
            }
        }
        Ok(())
    }

    fn clocked(&mut self, events: &'a [Event], body: &'a Statement) -> Lowered<()> {
        let (clock, resets) = self.clock_and_resets(events, body)?;
        let levels = |active: Option<usize>| -> Vec<Edge> {
            resets
                .iter()
                .enumerate()
                .map(|(position, &(wire, high))| (wire, high == (Some(position) == active)))
                .collect()
        };
        let mut under_reset = Vec::new();
        for position in 0..resets.len() {
            under_reset.push(self.run_process(Activity::Clocked, &levels(Some(position)), body)?);
            if !self.run.memory_writes.is_empty() {
                return unsupported("an asynchronous write to a memory");
            }
        }
        let unforced = if resets.is_empty() { Frame::new() } else { self.run_process(Activity::Clocked, &[], body)? };
        let frame = self.run_process(Activity::Clocked, &levels(None), body)?;
        let writes = std::mem::take(&mut self.run).memory_writes;
        let asserted: Vec<_> =
            resets.iter().map(|&(wire, high)| if high { wire } else { self.cells.not(wire) }).collect();
        let any_reset = self.cells.any(&asserted);
        let running = self.cells.not(any_reset);
        self.add_write_ports(&writes, &frame, clock, running);
        let reset = if let [only] = resets[..] { only } else { (any_reset, true) };
        for variable in self.assigned(under_reset.iter().chain([&frame])) {
            let slot = self.outcome(&frame, variable);
            let forced: Vec<_> = under_reset.iter().map(|frame| self.outcome(frame, variable)).collect();
            self.spend(8 * slot.value.len() * (1 + forced.len()))?;
            for ((enable, effect), positions) in
                group_by(slot.value.len(), |at| (slot.enable[at], reset_effect(&forced, at)))
            {
                let mut cell =
                    Holder { kind: "$dff", parameters: Vec::new(), inputs: vec![("D", pick(&slot.value, &positions))] };
                cell.control("CLK", "CLK_POLARITY", clock);
                let enable = if effect == Reset::Holds { self.cells.and(enable, running) } else { enable };
                match effect {
                    Reset::Holds if enable == Bit::ZERO => continue,
                    Reset::Holds => {}
                    Reset::ToConstant => {
                        cell.control("ARST", "ARST_POLARITY", reset);
                        cell.parameters.push(("ARST_VALUE", constant(&pick(&forced[0].value, &positions))));
                    }
                    Reset::Other => {
                        let any_time = self.outcome(&unforced, variable);
                        self.add_set_and_clear(&mut cell, &any_time, &positions, any_reset);
                    }
                }
                let enable =
                    if effect == Reset::Other && resets.len() > 1 { self.cells.and(enable, running) } else { enable };
                if enable != Bit::ONE {
                    cell.control("EN", "EN_POLARITY", (enable, true));
                }
                cell.kind = [["$dff", "$dffe"], ["$adff", "$adffe"], ["$dffsr", "$dffsre"]][effect as usize]
                    [usize::from(enable != Bit::ONE)];
                self.hold(cell, variable, &positions, &frame)?;
            }
        }
        Ok(())
    }

    fn add_set_and_clear(&mut self, cell: &mut Holder, slot: &Slot, positions: &[usize], any_reset: Bit) {
        let value = pick(&slot.value, positions);
        let forcing = self.cells.bitwise(Binary::And, &pick(&slot.enable, positions), &vec![any_reset; value.len()]);
        let inverse = self.cells.invert(&value);
        cell.inputs.push(("SET", self.cells.bitwise(Binary::And, &forcing, &value)));
        cell.inputs.push(("CLR", self.cells.bitwise(Binary::And, &forcing, &inverse)));
        cell.parameters.extend([("SET_POLARITY", flag(true)), ("CLR_POLARITY", flag(true))]);
    }

    /// Of several edges, the clock is the one whose signal the body does not read.
    fn clock_and_resets(&mut self, events: &'a [Event], body: &'a Statement) -> Lowered<(Edge, Vec<Edge>)> {
        let mut edges = Vec::new();
        for event in events {
            let Some(rising) = event.rising else { return unsupported("a process with both edge and level events") };
            edges.push((self.bits(&event.signal)?.0.first().copied().unwrap_or(Bit::X), rising));
        }
        if let [clock] = edges[..] {
            return Ok((clock, Vec::new()));
        }
        let (at, forced) = (self.cells.at, edges.iter().map(|edge| (edge.0, edge.0, false)).collect());
        self.run = Execution { activity: Activity::Clocked, forced, ..Execution::default() };
        self.framed(|this| this.execute(body))?;
        self.cells.at = at;
        let mut unread = (0..edges.len()).filter(|&position| !self.run.forced[position].2);
        match (unread.next(), unread.next()) {
            (Some(clock), None) if edges.len() <= 8 => Ok((edges.remove(clock), edges)),
            _ => unsupported("a process whose edges are not one clock and its resets"),
        }
    }

    /// Adds the cell, named after the variable. A variable that is only a temporary needs none unless it is read.
    fn hold(&mut self, mut cell: Holder, variable: VariableId, positions: &[usize], frame: &Frame) -> Lowered<()> {
        let Some(wire) = self.variables[variable].wire else { return Ok(()) };
        self.variables[variable].is_driven = true;
        let wire = &self.design.netlist[self.id].wires()[wire];
        let mut name = self.text(wire.name).to_owned();
        let ends = positions.last().zip(positions.first()).filter(|_| positions.len() < wire.width());
        match ends.and_then(|(&high, &low)| wire.index_at(high).zip(wire.index_at(low))) {
            Some((left, right)) if left != right => name += &format!("[{left}:{right}]"),
            Some((only, _)) => name += &format!("[{only}]"),
            None => {}
        }
        let output = positions.iter().filter_map(|&position| wire.bit(position)).collect();
        cell.parameters.push(("WIDTH", size(positions.len())));
        let added = self.cells.add_driving(cell.kind, cell.parameters, cell.inputs, ("Q", output));
        (added.name, added.needed) = (Some(name), frame.contains_key(&(variable, false)));
        self.spend(0)
    }
}

fn reset_effect(under_reset: &[Slot], position: usize) -> Reset {
    let at = |slot: &Slot| (slot.enable[position], slot.value[position]);
    if under_reset.iter().all(|slot| at(slot).0 == Bit::ZERO) {
        return Reset::Holds;
    }
    let value = at(&under_reset[0]).1;
    let is_plain = value.constant().is_some() && under_reset.iter().all(|slot| at(slot) == (Bit::ONE, value));
    if is_plain { Reset::ToConstant } else { Reset::Other }
}
