//! What a module or cell is, with its ports sorted into roles but not yet connected.

use crate::datapath::logic::{Circuit, Lit};
use crate::datapath::{Input, Output, Role};
use crate::netlist::Netlist;
use crate::tech::units::{Logic, UnitSpec};

/// Of a wide port, only so many bits have their cones counted.
const CONES_SAMPLED: usize = 64;

/// A word that a unit takes: part of an input port of its [`Circuit`], or a constant inside it.
pub(super) struct DataInput {
    pub port: Option<usize>,
    pub offset: usize,
    pub len: usize,
    pub constant: Option<u128>,
    pub chosen_by: Option<Box<[bool]>>,
}

impl DataInput {
    pub fn whole(circuit: &Circuit, port: usize) -> Self {
        Self { port: Some(port), offset: 0, len: circuit.inputs[port].bits.len(), constant: None, chosen_by: None }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Shape {
    pub spec: UnitSpec,
    pub inputs: Vec<Input>,
    pub outputs: Vec<Output>,
}

impl Shape {
    /// A unit whose data inputs are `data`. Its other ports are selects or clocks.
    pub fn of_circuit(netlist: &Netlist, circuit: &Circuit, spec: UnitSpec, data: Vec<DataInput>) -> Self {
        let (ports, state) = (circuit.port_supports(), circuit.state_supports());
        let support = |table: &[u64], bits: &[Lit]| bits.iter().fold(0, |mask, bit| mask | table[bit.node()]);
        let stored = support(&ports, &circuit.flops.iter().map(|&(_, next)| next).collect::<Vec<_>>());
        let has = |mask: u64, port: Option<usize>| port.is_some_and(|port| mask >> port.min(63) & 1 == 1);

        let others = (0..circuit.inputs.len()).filter(|&port| data.iter().all(|input| input.port != Some(port)));
        let others: Vec<_> = others
            .map(|port| {
                (DataInput::whole(circuit, port), if circuit.is_clock(port) { Role::Clock } else { Role::Select })
            })
            .collect();
        let words: Vec<(DataInput, Role)> = data.into_iter().map(|input| (input, Role::Data)).chain(others).collect();

        let mut order: Vec<usize> = (0..circuit.outputs.len()).collect();
        if let Some(result) = circuit.result().filter(|_| !matches!(spec, UnitSpec::Control(_))) {
            order[..=result].rotate_right(1);
        }
        let outputs = order.into_iter().map(|index| {
            let word = &circuit.outputs[index];
            let mut output = Output::new(
                &netlist[word.name],
                String::new(),
                word.bits.len() as u32,
                support(&state, &word.bits) != 0,
            );
            let reads = support(&ports, &word.bits);
            output.set_reads(
                (0..words.len()).filter(|&input| words[input].1 != Role::Clock && has(reads, words[input].0.port)),
            );
            output
        });
        let outputs = outputs.collect();
        let inputs = words.into_iter().map(|(word, role)| {
            let name = word.port.map_or("", |port| &netlist[circuit.inputs[port].name]);
            let input = Input::new(name, word.len as u32, role, role != Role::Clock && has(stored, word.port));
            Input { offset: word.offset as u32, constant: word.constant, chosen_by: word.chosen_by, ..input }
        });
        Self { spec, inputs: inputs.collect(), outputs }
    }

    /// Logic without a word structure.
    pub fn control(netlist: &Netlist, circuit: &Circuit) -> Self {
        let cones = |bits: &[Lit]| {
            let sampled = bits.iter().rev().step_by(bits.len().div_ceil(CONES_SAMPLED).max(1));
            sampled.map(|&bit| circuit.aig.cone([bit])).fold((0, 0), |(most, all), cone| (cone.max(most), all + cone))
        };
        // A port is as slow as its slowest bit after synthesis, and every further bit is a chance to be that one.
        // On generated controllers, the logarithm of all cones tells half as much as that of the largest.
        let port_cone = |(most, all): (u32, u32)| (f64::from(most).powi(2) * f64::from(all)).cbrt().round() as u32;
        let logic = Logic {
            gates: circuit.gates(),
            flops: circuit.flops.len() as u32,
            state_cone: cones(&circuit.flops.iter().map(|&(_, next)| next).collect::<Vec<_>>()).0,
            output_cones: circuit.outputs.iter().map(|word| port_cone(cones(&word.bits))).collect(),
            bits: circuit.outputs.iter().map(|word| word.bits.len() as u32).max().unwrap_or(0).max(1),
        };
        Self::of_circuit(netlist, circuit, UnitSpec::Control(logic), Vec::new())
    }

    /// Makes every input end in flip-flops and every output start from them, or neither.
    pub fn with_clocking(mut self, clocked: bool) -> Self {
        let signals: Vec<usize> =
            (0..self.inputs.len()).filter(|&input| self.inputs[input].role != Role::Clock).collect();
        signals.iter().for_each(|&input| self.inputs[input].stored = clocked);
        for output in &mut self.outputs {
            output.clocked = clocked;
            output.set_reads(signals.iter().copied().filter(|_| !clocked));
        }
        self
    }
}
