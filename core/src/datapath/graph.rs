//! Hypernodes and the wires between them.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::ids::define_id;
use crate::tech::units::{UnitModel, UnitSpec};
use crate::{IdVec, Location};

define_id!(
    /// A hypernode.
    pub NodeId, "n"
);

/// Units and their connections.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Datapath {
    /// The design's name.
    pub name: String,
    /// The units and ports.
    pub nodes: IdVec<NodeId, Hypernode>,
}

impl Datapath {
    /// The node with this name.
    pub fn find(&self, name: &str) -> Option<NodeId> {
        self.nodes.iter().find(|(_, node)| node.name == name).map(|(id, _)| id)
    }

    /// The output that a driver names.
    pub fn output(&self, driver: Driver) -> &Output {
        &self.nodes[driver.node].outputs[driver.output as usize]
    }

    /// The input that a pin names.
    pub fn input(&self, pin: Pin) -> &Input {
        &self.nodes[pin.node].inputs[pin.input as usize]
    }

    /// Every input, with its pin.
    pub fn pins(&self) -> impl Iterator<Item = (Pin, &Input)> {
        self.nodes
            .iter()
            .flat_map(|(node, unit)| (0..).zip(&unit.inputs).map(move |(input, at)| (Pin { node, input }, at)))
    }
}

/// A unit or a port. A port that leads in has an output, and one that leads out has an input.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Hypernode {
    /// Unique in the datapath: the instance's path, joined by `/`, or the port's name.
    pub name: String,
    /// The netlist's module or cell type; empty in a derived datapath.
    pub type_name: String,
    /// What it is.
    pub spec: UnitSpec,
    /// Its inputs. A function's operands come first, in order.
    pub inputs: Vec<Input>,
    /// Its outputs. The result comes first.
    pub outputs: Vec<Output>,
    /// Figures measured from its own cells, which replace the library's.
    pub measured: Option<Arc<UnitModel>>,
    /// Where the netlist has it.
    pub location: Option<Location>,
    /// Whether it is one cell of the netlist, not a module.
    pub(crate) is_loose_cell: bool,
}

impl Hypernode {
    pub(crate) fn new(name: String, spec: UnitSpec) -> Self {
        Self {
            name,
            type_name: String::new(),
            spec,
            inputs: Vec::new(),
            outputs: Vec::new(),
            measured: None,
            location: None,
            is_loose_cell: false,
        }
    }

    /// Whether it is only a slot that the what-if engine keeps for a unit that may be needed later.
    pub(crate) fn is_vacant(&self) -> bool {
        self.inputs.is_empty() && self.outputs.is_empty() && self.spec.bits() == 0
    }
}

/// What an input is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// It carries a word along the slices.
    Data,
    /// It runs across the slices: a select, an enable, a reset or a function code.
    Select,
    /// It is the clock, which is ideal.
    Clock,
}

/// One input of a unit: a port, or one word of a port that packs several.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Input {
    /// The port's name.
    pub name: String,
    /// Where in the port it starts, counted from the port's lowest bit.
    pub offset: u32,
    /// Its width.
    pub bits: u32,
    /// What it is for.
    pub role: Role,
    /// Whether it leads to flip-flops inside the unit.
    pub stored: bool,
    /// What drives it. Other bits are constant or open; on a tri-state wire, spans overlap.
    pub spans: SmallVec<[Span; 1]>,
    /// The low bits of its value, if it is wholly constant.
    pub constant: Option<u128>,
    /// For a multiplexer's data input, the select bits that choose it: all select inputs in order, lowest bit first.
    pub chosen_by: Option<Box<[bool]>>,
}

impl Input {
    pub(crate) fn new(name: impl Into<String>, bits: u32, role: Role, stored: bool) -> Self {
        Self {
            name: name.into(),
            offset: 0,
            bits,
            role,
            stored,
            spans: SmallVec::new(),
            constant: None,
            chosen_by: None,
        }
    }
}

/// One output port of a unit.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Output {
    /// The port's name.
    pub name: String,
    /// The name of the net that it drives, unique unless drivers share it.
    pub net: String,
    /// Its width.
    pub bits: u32,
    /// Whether the clock changes it.
    pub clocked: bool,
    /// One bit for each input that reaches it without a flip-flop; the last bit stands for all further inputs.
    reads: u64,
}

impl Output {
    pub(crate) fn new(name: impl Into<String>, net: String, bits: u32, clocked: bool) -> Self {
        Self { name: name.into(), net, bits, clocked, reads: 0 }
    }

    /// Whether the input with this index reaches it without a flip-flop.
    pub fn reads(&self, input: usize) -> bool {
        self.reads >> input.min(63) & 1 == 1
    }

    pub(crate) fn set_reads(&mut self, inputs: impl IntoIterator<Item = usize>) {
        self.reads = inputs.into_iter().fold(0, |reads, input| reads | 1 << input.min(63));
    }
}

/// One output of one node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[expect(clippy::exhaustive_structs, reason = "a plain pair of indices")]
pub struct Driver {
    /// The node.
    pub node: NodeId,
    /// The index into its outputs.
    pub output: u32,
}

impl Driver {
    /// A node's first output, which is its result.
    pub fn result_of(node: NodeId) -> Self {
        Self { node, output: 0 }
    }
}

/// One input of one node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[expect(clippy::exhaustive_structs, reason = "a plain pair of indices")]
pub struct Pin {
    /// The node.
    pub node: NodeId,
    /// The index into its inputs.
    pub input: u32,
}

/// Neighbouring bits of one word wired to neighbouring bits of another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct BitRun {
    /// The first bit of the source.
    pub from: u32,
    /// The first bit of the target.
    pub to: u32,
    /// How many bits of the target.
    pub len: u32,
    /// Whether bit `from` alone feeds them all, as in a sign extension.
    pub spread: bool,
}

impl BitRun {
    pub(crate) fn new(from: u32, to: u32, len: u32) -> Self {
        Self { from, to, len, spread: false }
    }

    /// Each source bit with its target bit.
    pub fn pairs(self) -> impl Iterator<Item = (usize, usize)> {
        let step = u32::from(!self.spread);
        (0..self.len).map(move |bit| ((self.from + bit * step) as usize, (self.to + bit) as usize))
    }

    /// The run from `earlier`'s source to this one's target, where this one reads `earlier`'s target.
    pub(crate) fn after(self, earlier: Self) -> Option<Self> {
        let first = self.from.max(earlier.to);
        let end = (self.from + if self.spread { 1 } else { self.len }).min(earlier.to + earlier.len);
        (first < end).then(|| Self {
            from: earlier.from + if earlier.spread { 0 } else { first - earlier.to },
            to: self.to + first - self.from,
            len: if self.spread { self.len } else { end - first },
            spread: self.spread || earlier.spread,
        })
    }
}

/// Bits of an input that one output drives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Span {
    /// The output.
    pub driver: Driver,
    /// Which of its bits go where.
    pub run: BitRun,
}

impl Span {
    pub(crate) fn whole(driver: Driver, bits: u32) -> Self {
        Self { driver, run: BitRun::new(0, 0, bits) }
    }
}
