//! Turning a module, or one cell, into gates and flip-flops.

use rustc_hash::FxHashMap;

use super::aig::{Aig, Lit};
use super::builtin::Builtin;
use super::words::Gates;
use crate::IdVec;
use crate::netlist::{CellId, Direction, FlatNetlist, FlatPin, Logic, Name, NetId, Signal};
use crate::tech::cells::{Cell, CellLibrary, Function, PinDirection, Variable};

/// Past this many gates, further cells are left opaque.
const MOST_GATES: usize = 4_000_000;

/// The bits of a port.
#[derive(Clone, Debug)]
pub struct Word {
    pub name: Name,
    pub bits: Vec<Lit>,
}

/// What a module does.
#[derive(Debug, Default)]
pub struct Circuit {
    pub aig: Aig,
    pub inputs: Vec<Word>,
    pub outputs: Vec<Word>,
    /// Each flip-flop's state and next state.
    pub flops: Vec<(Lit, Lit)>,
    pub clocks: Vec<Lit>,
    pub has_tristate: bool,
    /// The types of the cells whose behaviour is unknown. Each of their outputs depends on all their inputs.
    pub opaque: Vec<Name>,
}

/// The direction of a pin; where nothing declares it, the usual names of outputs are the last resort.
pub fn direction(flat: &FlatNetlist, library: Option<&CellLibrary>, pin: &FlatPin) -> Direction {
    const OUTPUTS: [&str; 15] =
        ["y", "z", "zn", "x", "q", "qn", "q_n", "o", "co", "con", "cout", "sum", "sn", "hi", "lo"];
    let name = &flat.netlist()[pin.port];
    let by_library = || {
        let cell = library?.get(flat.cell_type(pin.cell))?;
        Some(cell.port(name).is_some_and(|port| cell.pins[port.pins[0]].direction == PinDirection::Output))
    };
    let is_output = || by_library().unwrap_or_else(|| OUTPUTS.iter().any(|output| output.eq_ignore_ascii_case(name)));
    pin.direction.unwrap_or_else(|| if is_output() { Direction::Output } else { Direction::Input })
}

impl Circuit {
    /// The whole of a flattened module.
    pub fn of_module(flat: &FlatNetlist, library: Option<&CellLibrary>) -> Self {
        let ports = flat.ports().iter().map(|port| (port.name, port.direction, port.signal));
        Builder::new(flat, library).build(ports.collect(), &flat.cells().ids().collect::<Vec<_>>())
    }

    /// One leaf, with the constants on its inputs applied.
    pub fn of_cell(flat: &FlatNetlist, cell: CellId, library: Option<&CellLibrary>) -> Self {
        let pins = flat.cells()[cell].pins().map(|pin| &flat.pins()[pin]);
        Builder::new(flat, library)
            .build(pins.map(|pin| (pin.port, direction(flat, library, pin), pin.signal)).collect(), &[cell])
    }

    /// For each node, the input ports that it depends on, as a mask whose last bit stands for all further ports.
    pub fn port_supports(&self) -> Vec<u64> {
        let words = self.inputs.iter().enumerate();
        self.aig.supports(words.flat_map(|(port, word)| word.bits.iter().map(move |&bit| (bit, 1 << port.min(63)))))
    }

    /// For each node, 1 if it depends on a flip-flop.
    pub fn state_supports(&self) -> Vec<u64> {
        self.aig.supports(self.flops.iter().map(|&(state, _)| (state, 1)))
    }

    /// Whether an input port is a clock.
    pub fn is_clock(&self, port: usize) -> bool {
        matches!(self.inputs[port].bits[..], [bit] if self.clocks.iter().any(|clock| clock.node() == bit.node()))
    }

    /// The input ports but for clocks.
    pub fn signal_ports(&self) -> Vec<usize> {
        (0..self.inputs.len()).filter(|&port| !self.is_clock(port)).collect()
    }

    /// The bits of the given input ports, one after another.
    pub fn bits_of(&self, ports: &[usize]) -> Vec<Lit> {
        ports.iter().flat_map(|&port| self.inputs[port].bits.iter().copied()).collect()
    }

    /// The first of the widest outputs.
    pub fn result(&self) -> Option<usize> {
        (0..self.outputs.len()).rev().max_by_key(|&output| self.outputs[output].bits.len())
    }

    /// The gates that matter to an output or a flip-flop.
    pub fn gates(&self) -> u32 {
        let outputs = self.outputs.iter().flat_map(|word| word.bits.iter().copied());
        self.aig.cone(outputs.chain(self.flops.iter().map(|&(_, next)| next)))
    }
}

struct Builder<'a> {
    flat: &'a FlatNetlist<'a>,
    library: Option<&'a CellLibrary>,
    circuit: Circuit,
    values: FxHashMap<NetId, Lit>,
}

/// What is known of a cell.
#[derive(Clone, Copy)]
enum Behaviour<'a> {
    Builtin(Builtin<'a>),
    Library(&'a Cell),
    Unknown { is_flop: bool },
}

impl<'a> Builder<'a> {
    fn new(flat: &'a FlatNetlist<'a>, library: Option<&'a CellLibrary>) -> Self {
        Self { flat, library, circuit: Circuit::default(), values: FxHashMap::default() }
    }

    fn build(mut self, ports: Vec<(Name, Direction, Signal)>, cells: &[CellId]) -> Circuit {
        let words =
            |wanted: fn(Direction) -> bool| ports.chunk_by(|a, b| a.0 == b.0).filter(move |word| wanted(word[0].1));
        for word in words(|direction| direction == Direction::Input) {
            for net in word.iter().filter_map(|bit| bit.2.net()) {
                let input = self.circuit.aig.input();
                self.values.entry(net).or_insert(input);
            }
            self.circuit.inputs.push(Word { name: word[0].0, bits: word.iter().map(|bit| self.read(bit.2)).collect() });
        }
        let (clocked, combinational): (Vec<_>, Vec<_>) = cells.iter().partition(|&&cell| self.state_bits(cell) > 0);
        let mut states = Vec::new();
        for &cell in &clocked {
            let state: Vec<Lit> = (0..self.state_bits(cell)).map(|_| self.circuit.aig.input()).collect();
            self.drive_outputs(cell, &state);
            states.push(state);
        }
        for cell in self.in_order(&combinational) {
            self.drive_outputs(cell, &[]);
        }
        for (&cell, state) in clocked.iter().zip(&states) {
            self.add_flops(cell, state);
        }
        for word in words(|direction| direction != Direction::Input) {
            self.circuit
                .outputs
                .push(Word { name: word[0].0, bits: word.iter().map(|bit| self.read(bit.2)).collect() });
        }
        self.circuit
    }

    fn behaviour(&self, cell: CellId) -> Behaviour<'a> {
        let name = self.flat.cell_type(cell);
        let builtin = Builtin::of(self.flat.netlist(), self.flat.cells()[cell].instance).map(Behaviour::Builtin);
        let known = builtin.or_else(|| self.library?.get(name).map(Behaviour::Library));
        known.unwrap_or_else(|| Behaviour::Unknown {
            is_flop: ["df", "latch"].iter().any(|part| name.to_lowercase().contains(part)),
        })
    }

    fn state_bits(&self, cell: CellId) -> usize {
        match self.behaviour(cell) {
            Behaviour::Builtin(builtin) => builtin.width("Q").max(builtin.is_memory().into()),
            Behaviour::Library(cell) => cell.storage.len().max(cell.is_sequential().into()),
            Behaviour::Unknown { is_flop } => is_flop.into(),
        }
    }

    fn pins(&self, cell: CellId, outputs: bool) -> impl Iterator<Item = &'a FlatPin> + use<'a> {
        let (flat, library) = (self.flat, self.library);
        flat.cells()[cell]
            .pins()
            .map(|pin| &flat.pins()[pin])
            .filter(move |pin| (direction(flat, library, pin) != Direction::Input) == outputs)
    }

    /// Cells after those that drive them. Cells on a loop come last, and read 0 where nothing drives yet.
    fn in_order(&mut self, cells: &[CellId]) -> Vec<CellId> {
        if cells.len() <= 1 {
            return cells.to_vec();
        }
        let (flat, library) = (self.flat, self.library);
        let readers = |builder: &Self, cell| {
            let pins = builder.pins(cell, true).filter_map(|pin| pin.signal.net()).flat_map(|net| flat.pins_on(net));
            pins.map(|&pin| &flat.pins()[pin])
                .filter(|pin| direction(flat, library, pin) == Direction::Input)
                .map(|pin| pin.cell)
        };
        let mut waiting = IdVec::<CellId, Option<u32>>::filled(flat.cells().len(), None);
        cells.iter().for_each(|&cell| waiting[cell] = Some(0));
        for reader in cells.iter().flat_map(|&cell| readers(self, cell)) {
            waiting[reader] = waiting[reader].map(|count| count + 1);
        }
        let mut order: Vec<CellId> = cells.iter().copied().filter(|&cell| waiting[cell] == Some(0)).collect();
        let mut next = 0;
        while let Some(&cell) = order.get(next) {
            for reader in readers(self, cell) {
                waiting[reader] = waiting[reader].map(|count| count - 1);
                order.extend(Some(reader).filter(|_| waiting[reader] == Some(0)));
            }
            next += 1;
        }
        order.extend(cells.iter().filter(|&&cell| waiting[cell] != Some(0)));
        order
    }

    fn read(&self, signal: Signal) -> Lit {
        read(&self.values, signal)
    }

    /// A gate that depends on all of a cell's inputs and on `state`, and that nothing can be mistaken for.
    fn anything_of(&mut self, cell: CellId, state: &[Lit]) -> Lit {
        let inputs: Vec<Lit> = match state {
            [] => self.pins(cell, false).map(|pin| self.read(pin.signal)).collect(),
            _ => state.to_vec(),
        };
        let noise = self.circuit.aig.input();
        inputs
            .into_iter()
            .filter(|input| input.constant().is_none())
            .fold(noise, |all, input| self.circuit.aig.and(all, input))
    }

    fn drive_outputs(&mut self, cell: CellId, state: &[Lit]) {
        let outputs: Vec<&FlatPin> = self.pins(cell, true).collect();
        let mut stand_in = None;
        for port in outputs.chunk_by(|a, b| a.port == b.port) {
            let known = (self.circuit.aig.len() < MOST_GATES).then(|| self.output(cell, port, state)).flatten();
            let bits = known
                .unwrap_or_else(|| vec![*stand_in.get_or_insert_with(|| self.anything_of(cell, state)); port.len()]);
            for (net, bit) in port.iter().zip(bits).filter_map(|(pin, bit)| Some((pin.signal.net()?, bit))) {
                let earlier = self.values.get(&net).copied().unwrap_or(Lit::FALSE);
                self.values.insert(net, self.circuit.aig.or(earlier, bit));
            }
        }
        if stand_in.is_some() {
            self.circuit.opaque.push(self.flat.cells()[cell].instance.type_name);
        }
    }

    fn output(&mut self, cell: CellId, port: &[&FlatPin], state: &[Lit]) -> Option<Vec<Lit>> {
        let name = &self.flat.netlist()[port[0].port];
        match self.behaviour(cell) {
            Behaviour::Builtin(builtin) if builtin.is_storage() => Some(state.to_vec()),
            Behaviour::Builtin(builtin) => {
                self.circuit.has_tristate |= matches!(builtin.kind, "tribuf" | "_TBUF_");
                builtin.output(&mut self.circuit.aig, &port_reader(self.flat, &self.values, cell), name)
            }
            Behaviour::Library(kind) => {
                let pin = &kind.pins[kind.pin(name)?];
                let value = self.evaluate(cell, kind, pin.function.as_ref()?, state)?;
                let off =
                    pin.three_state.as_ref().map_or(Some(Lit::FALSE), |off| self.evaluate(cell, kind, off, state))?;
                self.circuit.has_tristate |= pin.three_state.is_some();
                Some(vec![self.circuit.aig.and(value, !off)])
            }
            Behaviour::Unknown { .. } => None,
        }
    }

    fn evaluate(&mut self, cell: CellId, kind: &Cell, function: &Function, state: &[Lit]) -> Option<Lit> {
        let mut fold = |terms: &[Function], start: Lit, gate: fn(&mut Aig, Lit, Lit) -> Lit| {
            terms.iter().try_fold(start, |sum, term| {
                self.evaluate(cell, kind, term, state).map(|term| gate(&mut self.circuit.aig, sum, term))
            })
        };
        match function {
            Function::Constant(value) => Some(if *value { Lit::TRUE } else { Lit::FALSE }),
            Function::And(terms) => fold(terms, Lit::TRUE, Aig::and),
            Function::Or(terms) => fold(terms, Lit::FALSE, Aig::or),
            Function::Xor(terms) => fold(terms, Lit::FALSE, Aig::xor),
            Function::Not(inner) => self.evaluate(cell, kind, inner, state).map(|value| !value),
            Function::Read(Variable::State(index)) => state.get(*index).copied(),
            Function::Read(Variable::Pin(pin)) => Some(
                self.flat
                    .cell_signals(cell, &kind.pins[*pin].name)
                    .first()
                    .map_or(Lit::FALSE, |&signal| self.read(signal)),
            ),
            Function::Read(_) => None,
        }
    }

    fn add_flops(&mut self, cell: CellId, state: &[Lit]) {
        let next = match self.behaviour(cell) {
            Behaviour::Builtin(builtin) if builtin.is_storage() => {
                let read = port_reader(self.flat, &self.values, cell);
                self.circuit.clocks.extend(read(builtin.clock_port()));
                Some(builtin.next_state(&mut self.circuit.aig, &read, state))
            }
            Behaviour::Library(kind) => {
                (0..state.len()).map(|index| self.next_of_library_cell(cell, kind, index, state)).collect()
            }
            _ => {
                let is_clock = |pin: &&FlatPin| {
                    ["clk", "ck", "cp"].iter().any(|end| self.flat.netlist()[pin.port].to_lowercase().ends_with(end))
                };
                let clocks: Vec<Lit> =
                    self.pins(cell, false).filter(is_clock).map(|pin| self.read(pin.signal)).collect();
                self.circuit.clocks.extend(clocks);
                None
            }
        };
        let next = next.unwrap_or_else(|| vec![self.anything_of(cell, &[]); state.len()]);
        self.circuit.flops.extend(state.iter().copied().zip(next));
    }

    fn next_of_library_cell(&mut self, cell: CellId, kind: &Cell, index: usize, state: &[Lit]) -> Option<Lit> {
        let storage = kind.storage.get(index)?;
        let mut value = |function: &Option<Function>| {
            function.as_ref().and_then(|function| self.evaluate(cell, kind, function, state))
        };
        let [clock, next, clear, preset] =
            [&storage.clock, &storage.next, &storage.clear, &storage.preset].map(&mut value);
        self.circuit.clocks.extend(clock);
        let set = self.circuit.aig.or(next?, preset.unwrap_or(Lit::FALSE));
        Some(self.circuit.aig.and(set, !clear.unwrap_or(Lit::FALSE)))
    }
}

fn read(values: &FxHashMap<NetId, Lit>, signal: Signal) -> Lit {
    match signal {
        Signal::Net(net) => values.get(&net).copied().unwrap_or(Lit::FALSE),
        Signal::Constant(Logic::One) => Lit::TRUE,
        Signal::Constant(_) => Lit::FALSE,
    }
}

fn port_reader<'a>(
    flat: &'a FlatNetlist,
    values: &'a FxHashMap<NetId, Lit>,
    cell: CellId,
) -> impl Fn(&str) -> Vec<Lit> {
    move |port| flat.cell_signals(cell, port).into_iter().map(|signal| read(values, signal)).collect()
}
