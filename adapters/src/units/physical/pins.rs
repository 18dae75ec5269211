//! Every bit of every unit's ports, numbered.

use std::ops::Range;

use indexmap::IndexMap;
use slicefold_core::datapath::{Driver, Hypernode, NodeId, Pin, Role};
use slicefold_core::tech::physical::{Name, PinDirection};
use slicefold_core::tech::units::UnitKind;
use slicefold_core::{IdVec, Result};

use super::{Evaluation, Names, path_name};
use crate::Limits;

/// One bit of a port. For a port of the design, the direction is as seen from outside.
#[derive(Clone, Debug)]
pub(super) struct BitPin {
    pub(super) node: NodeId,
    pub(super) name: Name,
    pub(super) direction: PinDirection,
    pub(super) role: Role,
    /// Its place in its word.
    pub(super) bit: u32,
}

#[derive(Debug)]
struct NodePins {
    all: Range<usize>,
    /// The pin of each input's lowest bit.
    inputs: Vec<usize>,
    outputs: Vec<usize>,
}

#[derive(Debug)]
pub(super) struct Pins {
    pub(super) all: Vec<BitPin>,
    nodes: IdVec<NodeId, NodePins>,
    /// Clock pins made here, since a datapath derived from a graph has none.
    pub(super) added_clocks: Vec<usize>,
}

impl Pins {
    pub(super) fn of(placed: &Evaluation, limits: &Limits) -> Result<Self> {
        let nodes = &placed.datapath.nodes;
        let bits = |node: &Hypernode| -> u64 {
            node.inputs
                .iter()
                .map(|input| input.bits)
                .chain(node.outputs.iter().map(|output| output.bits))
                .map(u64::from)
                .sum()
        };
        if nodes.values().map(bits).sum::<u64>() > limits.flat_size {
            return Err(Limits::exceeded("flat-size", limits.flat_size, "the number of pins in the DEF"));
        }
        let has_clock = placed.datapath.pins().any(|(_, input)| input.role == Role::Clock);
        let mut pins = Self { all: Vec::new(), nodes: IdVec::new(), added_clocks: Vec::new() };
        for (id, node) in nodes.iter() {
            let mut added = pins.add_ports(id, node);
            let is_clocked =
                node.outputs.iter().any(|output| output.clocked) || node.inputs.iter().any(|input| input.stored);
            if !has_clock && is_clocked && super::block(placed, id).is_some() {
                let mut names = Names::default();
                pins.all[added.all.clone()].iter().for_each(|pin| names.reserve(&pin.name));
                let name = names.take("clk", Name::flat);
                pins.added_clocks.push(pins.all.len());
                pins.all.push(BitPin { node: id, name, direction: PinDirection::Input, role: Role::Clock, bit: 0 });
                added.all.end += 1;
            }
            pins.nodes.push(added);
        }
        Ok(pins)
    }

    /// Words of one name are one port: several inputs packed together, or an input and an output.
    fn add_ports(&mut self, id: NodeId, node: &Hypernode) -> NodePins {
        let is_port = node.spec.kind() == UnitKind::Port;
        let [reading, driving] = match is_port {
            true => [PinDirection::Output, PinDirection::Input],
            false => [PinDirection::Input, PinDirection::Output],
        };
        let inputs = node.inputs.iter().map(|input| (&input.name, input.offset, input.bits, reading, input.role));
        let outputs = node.outputs.iter().map(|output| (&output.name, 0, output.bits, driving, Role::Data));
        let words = inputs.chain(outputs).map(|mut word| {
            word.0 = if is_port { &node.name } else { word.0 };
            word
        });
        let mut ports: IndexMap<&String, (u32, usize)> = IndexMap::new();
        for (name, offset, bits, ..) in words.clone() {
            let width = &mut ports.entry(name).or_default().0;
            *width = (offset + bits).max(*width);
        }
        let start = self.all.len();
        for (text, (width, first)) in &mut ports {
            *first = self.all.len();
            let name = if is_port { path_name(text) } else { Name::flat(text) };
            self.all.extend((0..*width).map(|bit| BitPin {
                node: id,
                name: if *width == 1 { name.clone() } else { name.with_bit(bit.into()) },
                direction: reading,
                role: Role::Select,
                bit,
            }));
        }
        let mut is_read = vec![false; self.all.len() - start];
        let mut firsts = Vec::new();
        for (name, offset, bits, direction, role) in words {
            let first = ports[name].1 + offset as usize;
            for (bit, index) in (0..bits).zip(first..) {
                let is_both = direction == driving && is_read[index - start];
                is_read[index - start] |= direction == reading;
                let pin = &mut self.all[index];
                (pin.direction, pin.role, pin.bit) = (if is_both { PinDirection::Inout } else { direction }, role, bit);
            }
            firsts.push(first);
        }
        let outputs = firsts.split_off(node.inputs.len());
        NodePins { all: start..self.all.len(), inputs: firsts, outputs }
    }

    pub(super) fn of_node(&self, node: NodeId) -> &[BitPin] {
        &self.all[self.nodes[node].all.clone()]
    }

    /// The pin of an input's lowest bit.
    pub(super) fn input(&self, pin: Pin) -> usize {
        self.nodes[pin.node].inputs[pin.input as usize]
    }

    /// The pin of an output's lowest bit.
    pub(super) fn output(&self, driver: Driver) -> usize {
        self.nodes[driver.node].outputs[driver.output as usize]
    }
}
