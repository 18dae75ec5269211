//! The wires of a datapath, gathered by the output that drives them.

use smallvec::SmallVec;

use super::{Datapath, Driver, Mapping, NodeId, Pin, Role};
use crate::IdVec;
use crate::tech::units::UnitKind;

/// One output and everything that it drives.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hyperedge {
    /// The output.
    pub driver: Driver,
    /// The inputs that it reaches; none if it is unused.
    pub sinks: SmallVec<[Pin; 6]>,
    /// On a tri-state wire, the first of the outputs that share it, which stands for all in the layout.
    pub shares_with: Option<Driver>,
    /// Its width.
    pub bits: u32,
    /// Whether it runs across the slices, not along them: it starts in control logic, or ends in no data input.
    pub control: bool,
    /// Whether it is a clock and nothing else.
    pub clock: bool,
    /// How many of the graph's transfers use it, in an evaluation with a graph; else 0.
    pub weight: u32,
}

/// One hyperedge for each output of a datapath, in the order of nodes and outputs.
#[derive(Clone, Debug, Default)]
pub struct Hyperedges {
    edges: Vec<Hyperedge>,
    first_of: IdVec<NodeId, usize>,
}

impl Hyperedges {
    /// The hyperedges of a datapath.
    pub(crate) fn of(datapath: &Datapath) -> Self {
        let mut edges = Self::default();
        edges.update(datapath);
        edges
    }

    /// Gathers them anew, keeping the memory.
    pub(crate) fn update(&mut self, datapath: &Datapath) {
        self.edges.clear();
        self.first_of.clear();
        for (node, unit) in datapath.nodes.iter() {
            self.first_of.push(self.edges.len());
            self.edges.extend((0..).zip(&unit.outputs).map(|(output, port)| Hyperedge {
                driver: Driver { node, output },
                sinks: SmallVec::new(),
                shares_with: None,
                bits: port.bits,
                control: true,
                clock: false,
                weight: 0,
            }));
        }
        let is_control = |node: NodeId| datapath.nodes[node].spec.kind() == UnitKind::Control;
        for (pin, input) in datapath.pins() {
            for (position, span) in input.spans.iter().enumerate() {
                let index = self.index(span.driver);
                let edge = &mut self.edges[index];
                edge.clock = input.role == Role::Clock && (edge.clock || edge.sinks.is_empty());
                edge.control &= input.role != Role::Data || is_control(pin.node) || is_control(span.driver.node);
                if edge.sinks.last() != Some(&pin) {
                    edge.sinks.push(pin);
                }
                // Spans are sorted by target bit, so those of one wire are neighbours.
                let rivals = input.spans[..position].iter().rev().take_while(|other| other.run.to == span.run.to);
                let first = rivals.map(|other| other.driver).min().filter(|&first| first < span.driver);
                edge.shares_with = edge.shares_with.or(first);
            }
        }
    }

    /// Counts the transfers on each hyperedge.
    pub(crate) fn weigh(&mut self, datapath: &Datapath, mapping: &Mapping) {
        for route in mapping.all_routes() {
            for span in route.via.iter().chain([&route.to]).flat_map(|&pin| &datapath.input(pin).spans) {
                let index = self.index(span.driver);
                self.edges[index].weight += 1;
            }
        }
    }

    /// The position of an output's hyperedge in [`all`](Self::all).
    pub fn index(&self, driver: Driver) -> usize {
        self.first_of[driver.node] + driver.output as usize
    }

    /// All of them.
    pub fn all(&self) -> &[Hyperedge] {
        &self.edges
    }
}
