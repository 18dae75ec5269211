//! Static variables, memories inside the design, and ports to memories outside it.

use indexmap::IndexMap;
use slicefold_core::IdVec;
use slicefold_core::dfg::{Dfg, MemoryId, Op, OpKind, UnitId};

use super::circuit::{Circuit, Role, Sources};
use super::datapath::Storage;
use super::modules::{self, MemoryPort, code_bits};
use super::words::{Word, resized};

struct Access {
    shape: MemoryPort,
    output: Option<u32>,
    /// Raised for any access; only a memory outside has it.
    enable: Option<u32>,
    write_enable: Option<u32>,
    addresses: Sources,
    data: Sources,
}

enum Store {
    Variable(Storage),
    Array { name: String, words: u32, bits: u32, is_outside: bool, ports: IndexMap<Option<UnitId>, Access> },
}

pub(super) struct Memories(IdVec<MemoryId, Store>);

impl Memories {
    pub fn new(dfg: &Dfg, circuit: &mut Circuit) -> Self {
        let mut shapes =
            IdVec::<MemoryId, IndexMap<Option<UnitId>, MemoryPort>>::filled(dfg.memories.len(), IndexMap::new());
        for (op, memory) in dfg.ops.values().filter(|op| op.accesses_memory()).filter_map(|op| Some((op, op.memory?))) {
            let shape = shapes[memory].entry(op.unit).or_insert(MemoryPort { latency: None, writes: false });
            shape.writes |= op.kind == OpKind::Store;
            shape.latency = shape.latency.max((op.kind == OpKind::Load).then_some(op.cycles - 1));
        }
        let store = |(memory, mut shapes): (&slicefold_core::dfg::Memory, IndexMap<_, MemoryPort>)| {
            let (name, bits, is_outside) = (circuit.reserve(&memory.name), memory.width, memory.external);
            if memory.words <= 1 && !is_outside {
                let mut variable = Storage::new(circuit, name, bits, true);
                variable.has_reset = true;
                return Store::Variable(variable);
            }
            shapes.sort_keys();
            let [inward, outward] = if is_outside { [Role::Answer, Role::Output] } else { [Role::Wire; 2] };
            let access = |(index, (unit, shape)): (usize, (Option<UnitId>, MemoryPort))| {
                let output = shape.latency.map(|_| circuit.net(inward, &format!("{name}_q{index}"), bits));
                let mut line = |wanted: bool, stem| {
                    wanted.then(|| circuit.control(outward, &format!("{name}_{stem}{index}"), 1, "1'b0"))
                };
                let (enable, write_enable) = (line(is_outside, "ce"), line(shape.writes, "we"));
                (unit, Access { shape, output, enable, write_enable, addresses: Vec::new(), data: Vec::new() })
            };
            let ports = shapes.into_iter().enumerate().map(access).collect();
            Store::Array { name, words: memory.words.max(2), bits, is_outside, ports }
        };
        Self(dfg.memories.values().zip(shapes.into_vec()).map(store).collect())
    }

    /// The net on which a load's word appears.
    pub fn output(&self, op: &Op) -> Option<u32> {
        match &self.0[op.memory?] {
            Store::Variable(variable) => Some(variable.output),
            Store::Array { ports, .. } => ports.get(&op.unit)?.output,
        }
    }

    pub fn access(&mut self, dfg: &Dfg, op: &Op, mut operands: Vec<Word>, circuit: &mut Circuit) {
        let Some((memory, step)) = op.memory.zip(op.step) else { return };
        let data = (op.kind == OpKind::Store).then(|| resized(operands.remove(0), dfg.memories[memory].width, false));
        let (lines, written) = match &mut self.0[memory] {
            Store::Variable(variable) => ([None, variable.enable], &mut variable.sources),
            Store::Array { words, ports, .. } => {
                let port = &mut ports[&op.unit];
                port.addresses.push((step, resized(operands.pop().unwrap_or_default(), code_bits(*words), false)));
                ([port.enable, port.write_enable], &mut port.data)
            }
        };
        lines[..=usize::from(data.is_some())].iter().flatten().for_each(|&line| circuit.controller.raise(step, line));
        written.extend(data.map(|data| (step, data)));
    }

    pub fn add_to(self, circuit: &mut Circuit, clocking: [u32; 2]) {
        if !self.0.is_empty() {
            circuit.heading("Memories");
        }
        for store in self.0.into_vec() {
            let (name, words, bits, is_outside, ports) = match store {
                Store::Variable(variable) => {
                    variable.add_to(circuit, clocking);
                    continue;
                }
                Store::Array { name, words, bits, is_outside, ports } => (name, words, bits, is_outside, ports),
            };
            let shapes: Vec<MemoryPort> = ports.values().map(|port| port.shape).collect();
            let mut connections = vec![("clk".to_owned(), circuit.name(clocking[0]))];
            for (index, port) in ports.into_values().enumerate() {
                let data = port.shape.writes.then_some(("d", bits, port.data));
                for (stem, bits, sources) in [("address", code_bits(words), port.addresses)].into_iter().chain(data) {
                    let value = circuit.select(&format!("{name}_{stem}{index}_in"), bits, sources);
                    if is_outside {
                        let net = circuit.net(Role::Output, &format!("{name}_{stem}{index}"), bits);
                        circuit.assign(net, &value);
                    }
                    connections.push((format!("{stem}{index}"), value));
                }
                let nets = [("we", port.write_enable), ("q", port.output)];
                connections.extend(
                    nets.into_iter().filter_map(|(stem, net)| Some((format!("{stem}{index}"), circuit.name(net?)))),
                );
            }
            if !is_outside && !shapes.is_empty() {
                circuit.instance(modules::memory(words, &shapes), bits, &name, &connections);
            }
        }
    }
}
