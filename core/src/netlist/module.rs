//! One module and its parts.

use std::sync::Arc;

use super::names::NameMap;
use super::{Logic, Name, Properties};
use crate::ids::define_id;
use crate::{Id, IdVec};

define_id!(
    /// A wire of one [`Module`].
    pub WireId, "wire"
);
define_id!(
    /// An instance in one [`Module`].
    pub InstanceId, "inst"
);

/// A constant, or one bit of one wire of a module.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Bit(u32);

impl Bit {
    /// Constant low.
    pub const ZERO: Self = Self(0);
    /// Constant high.
    pub const ONE: Self = Self(1);
    /// Unknown.
    pub const X: Self = Self(2);
    /// Not driven.
    pub const Z: Self = Self(3);
    const CONSTANTS: u32 = 4;
    pub(super) const MOST: u32 = u32::MAX - Self::CONSTANTS;

    /// The value, if this is a constant.
    pub fn constant(self) -> Option<Logic> {
        [Logic::Zero, Logic::One, Logic::X, Logic::Z].get(self.0 as usize).copied()
    }

    /// The position among the module's [`bit_count`](Module::bit_count) bits, unless this is a constant.
    pub fn index(self) -> Option<usize> {
        self.0.checked_sub(Self::CONSTANTS).map(|index| index as usize)
    }

    /// The inverse of [`index`](Self::index); `None` if no module can have so many bits.
    pub fn from_index(index: usize) -> Option<Self> {
        u32::try_from(index).ok().filter(|&index| index < Self::MOST).map(Self::at)
    }

    pub(super) fn at(index: u32) -> Self {
        Self(index + Self::CONSTANTS)
    }
}

impl From<Logic> for Bit {
    fn from(value: Logic) -> Self {
        Self(value as u32)
    }
}

impl std::fmt::Debug for Bit {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.constant() {
            Some(value) => write!(f, "'{}", value.symbol()),
            None => write!(f, "b{}", self.0 - Self::CONSTANTS),
        }
    }
}

/// The way a signal crosses a port.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[expect(clippy::exhaustive_enums, reason = "every format has these three")]
pub enum Direction {
    /// Into the module.
    Input,
    /// Out of the module.
    Output,
    /// Both ways.
    Inout,
}

/// The declared `[left:right]` of a bus. `right` is the least significant bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[expect(clippy::exhaustive_structs, reason = "a range has two ends")]
pub struct Bounds {
    /// The index of the most significant bit.
    pub left: i32,
    /// The index of the least significant bit.
    pub right: i32,
}

impl Bounds {
    /// `[left:right]`.
    pub fn new(left: i32, right: i32) -> Self {
        Self { left, right }
    }

    /// `[width-1:0]`, or no bounds for a single bit.
    pub fn for_width(width: usize) -> Option<Self> {
        (width > 1).then(|| Self::new(i32::try_from(width - 1).unwrap_or(i32::MAX), 0))
    }

    /// The number of bits.
    pub fn width(self) -> usize {
        self.left.abs_diff(self.right) as usize + 1
    }

    /// Whether indices grow from left to right, as in `[0:7]`.
    pub fn is_ascending(self) -> bool {
        self.left < self.right
    }

    /// The index of the bit `offset` places above the least significant.
    pub fn index_at(self, offset: usize) -> i32 {
        let offset = offset as u32;
        if self.is_ascending() {
            self.right.wrapping_sub_unsigned(offset)
        } else {
            self.right.wrapping_add_unsigned(offset)
        }
    }

    /// How far above the least significant bit `index` lies, if it is within the bounds.
    pub fn offset_of(self, index: i32) -> Option<usize> {
        let inside = (self.left.min(self.right)..=self.left.max(self.right)).contains(&index);
        inside.then(|| index.abs_diff(self.right) as usize)
    }
}

/// A line of an input file; see [`Netlist::location`](super::Netlist::location).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SourceLine {
    /// The file's name.
    pub file: Name,
    /// Counted from 1.
    pub line: u32,
}

impl SourceLine {
    /// A line of `file`.
    pub fn new(file: Name, line: u32) -> Self {
        Self { file, line }
    }
}

/// A named scalar or bus.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Wire {
    /// Its name.
    pub name: Name,
    /// `None` for a scalar.
    pub bounds: Option<Bounds>,
    /// `Some` if the wire is a port.
    pub direction: Option<Direction>,
    /// Whether it was declared signed.
    pub signed: bool,
    /// Whether a tool made up the name, so that any other name of the net is to be preferred.
    pub generated: bool,
    /// Its attributes.
    pub attributes: Properties,
    pub(super) first: u32,
}

impl Wire {
    /// The number of bits.
    pub fn width(&self) -> usize {
        self.bounds.map_or(1, Bounds::width)
    }

    /// Its bits, least significant first.
    pub fn bits(&self) -> impl DoubleEndedIterator<Item = Bit> + ExactSizeIterator + Clone + use<> {
        (self.first..self.first + self.width() as u32).map(Bit::at)
    }

    /// The bit `offset` places above the least significant.
    #[inline]
    pub fn bit(&self, offset: usize) -> Option<Bit> {
        (offset < self.width()).then(|| Bit::at(self.first + offset as u32))
    }

    /// The declared index of the bit at `offset`; `None` for a scalar.
    pub fn index_at(&self, offset: usize) -> Option<i32> {
        self.bounds.map(|bounds| bounds.index_at(offset))
    }
}

/// A wire that is visible from outside, under the wire's name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Port {
    /// The name of the port and of its wire.
    pub name: Name,
    /// The wire.
    pub wire: WireId,
    /// Its direction.
    pub direction: Direction,
}

/// The bits on one port of an instance.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Connection {
    /// The port. Ports given by position, of a cell that nothing declares, are called `$1`, `$2` …
    pub port: Name,
    /// The only bit, unless there is a `bus`. Most pins have one, and a netlist is mostly pins.
    bit: Bit,
    bus: Option<Box<Bus>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Bus {
    bits: Box<[Bit]>,
    lowest_index: Option<i32>,
}

impl Connection {
    /// The bits on `port`, least significant first.
    #[inline]
    pub fn new(port: Name, bits: &[Bit]) -> Self {
        if let [bit] = *bits { Self { port, bit, bus: None } } else { Self::of_bus(port, bits, None) }
    }

    /// The bits on `port[lowest]`, `port[lowest + 1]` …, for formats that name each pin and so do not say which end
    /// of a bus is which. A pin that is left open is [`Bit::Z`].
    pub fn indexed(port: Name, lowest: i32, bits: &[Bit]) -> Self {
        Self::of_bus(port, bits, Some(lowest))
    }

    fn of_bus(port: Name, bits: &[Bit], lowest_index: Option<i32>) -> Self {
        Self { port, bit: Bit::Z, bus: Some(Box::new(Bus { bits: bits.into(), lowest_index })) }
    }

    /// The index of the first bit, while nothing has declared the order of an [`indexed`](Self::indexed) port.
    pub fn lowest_index(&self) -> Option<i32> {
        self.bus.as_ref()?.lowest_index
    }

    /// The index of the pin at `offset`, given the port's declaration if there is one; `None` for a scalar.
    pub fn pin_index(&self, declared: Option<&Wire>, offset: usize) -> Option<i32> {
        match (self.lowest_index(), declared) {
            (Some(lowest), _) => Some(lowest.wrapping_add(offset as i32)),
            (None, Some(wire)) => wire.index_at(offset),
            (None, None) => (self.bits().len() > 1).then_some(offset as i32),
        }
    }

    /// Least significant first; empty for a port that is left open.
    #[inline]
    pub fn bits(&self) -> &[Bit] {
        self.bus.as_ref().map_or(std::slice::from_ref(&self.bit), |bus| &bus.bits)
    }

    pub(super) fn bits_mut(&mut self) -> &mut [Bit] {
        self.bus.as_mut().map_or(std::slice::from_mut(&mut self.bit), |bus| &mut bus.bits)
    }
}

/// How an instance came to be.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Origin {
    /// The input instantiates it.
    #[default]
    Instantiated,
    /// A built-in cell that the input has itself: the last cell of a Verilog gate primitive, under the gate's name,
    /// a cell of Yosys JSON, a BLIF cover or latch.
    Primitive,
    /// It stands for an operator or a statement.
    Lowered,
}

/// A use of a module or a cell.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Instance {
    /// Its name. Those from generate blocks and arrays read `block[2].u` and `u[3]`.
    pub name: Name,
    /// The name of the module or cell.
    pub type_name: Name,
    /// Its connections, each port at most once.
    pub connections: Vec<Connection>,
    /// Parameter values. Those given by position, to a cell that nothing declares, are called `$1`, `$2` …
    pub parameters: Properties,
    /// Its attributes.
    pub attributes: Properties,
    /// Where it was written.
    pub source: Option<SourceLine>,
    /// How it came to be.
    pub origin: Origin,
}

impl Instance {
    /// An instance with no connection, for [`ModuleEditor::insert`](super::ModuleEditor::insert).
    pub fn new(name: Name, type_name: Name) -> Self {
        let (parameters, attributes, origin) = Default::default();
        Self { name, type_name, connections: Vec::new(), parameters, attributes, source: None, origin }
    }

    /// The bits on `port`; empty if it is not connected.
    pub fn bits(&self, port: Name) -> &[Bit] {
        self.connections.iter().find(|connection| connection.port == port).map_or(&[], Connection::bits)
    }
}

/// `assign target = source`: two bits that are one net, or a bit tied to a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Alias {
    /// Never a constant.
    pub target: Bit,
    /// The driving side.
    pub source: Bit,
}

/// How much of a module is known.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ModuleKind {
    /// Ports and contents.
    #[default]
    Defined,
    /// The netlist declares its ports only.
    BlackBox,
    /// A library declares its ports. Writers leave it out where their format allows.
    Library,
}

/// Ports, wires, instances and aliases. It is changed through [`Netlist::edit`](super::Netlist::edit).
#[derive(Clone, Debug)]
pub struct Module {
    pub(super) name: Name,
    pub(super) base_name: Name,
    pub(super) kind: ModuleKind,
    pub(super) ports: Vec<Port>,
    pub(super) wires: IdVec<WireId, Wire>,
    pub(super) instances: IdVec<InstanceId, Instance>,
    pub(super) aliases: Vec<Alias>,
    pub(super) parameters: Properties,
    pub(super) attributes: Properties,
    pub(super) source: Option<SourceLine>,
    pub(super) text: Option<Arc<str>>,
    pub(super) unlowered: Vec<String>,
    pub(super) bit_count: u32,
    pub(super) wires_by_name: NameMap<WireId>,
    pub(super) instances_by_name: NameMap<InstanceId>,
}

impl Module {
    pub(super) fn new(name: Name) -> Self {
        Self {
            name,
            base_name: name,
            kind: ModuleKind::Defined,
            ports: Vec::new(),
            wires: IdVec::new(),
            instances: IdVec::new(),
            aliases: Vec::new(),
            parameters: Properties::default(),
            attributes: Properties::default(),
            source: None,
            text: None,
            unlowered: Vec::new(),
            bit_count: 0,
            wires_by_name: NameMap::default(),
            instances_by_name: NameMap::default(),
        }
    }

    /// Its name, unique in the netlist: `adder`, or `adder#(W=8)` for one set of parameter values.
    pub fn name(&self) -> Name {
        self.name
    }

    /// The name that the user wrote: `adder` for `adder#(W=8)`.
    pub fn base_name(&self) -> Name {
        self.base_name
    }

    /// How much of it is known.
    pub fn kind(&self) -> ModuleKind {
        self.kind
    }

    /// Whether only its ports are known.
    pub fn is_blackbox(&self) -> bool {
        self.kind != ModuleKind::Defined
    }

    /// Its ports, in order.
    pub fn ports(&self) -> &[Port] {
        &self.ports
    }

    /// Its wires, ports included.
    pub fn wires(&self) -> &IdVec<WireId, Wire> {
        &self.wires
    }

    /// Its instances.
    pub fn instances(&self) -> &IdVec<InstanceId, Instance> {
        &self.instances
    }

    /// Its aliases.
    pub fn aliases(&self) -> &[Alias] {
        &self.aliases
    }

    /// The parameter values that it was elaborated with.
    pub fn parameters(&self) -> &Properties {
        &self.parameters
    }

    /// Its attributes.
    pub fn attributes(&self) -> &Properties {
        &self.attributes
    }

    /// Where it was written.
    pub fn source(&self) -> Option<SourceLine> {
        self.source
    }

    /// The definition as written, if that says more than the structure does. Editing the module discards it.
    pub fn text(&self) -> Option<&str> {
        self.text.as_deref()
    }

    /// Descriptions of what the input holds and the structure lacks. Only [`text`](Self::text) keeps that.
    pub fn unlowered(&self) -> &[String] {
        &self.unlowered
    }

    /// The number of bits in all wires.
    pub fn bit_count(&self) -> usize {
        self.bit_count as usize
    }

    /// The number of bits in all ports.
    pub fn port_bit_count(&self) -> usize {
        self.ports.iter().map(|port| self.wires[port.wire].width()).sum()
    }

    /// The wire of that name.
    #[inline]
    pub fn find_wire(&self, name: Name) -> Option<WireId> {
        self.wires_by_name.get(&name).copied()
    }

    /// The wire of the port of that name.
    pub fn find_port(&self, name: Name) -> Option<&Wire> {
        self.find_wire(name).map(|wire| &self.wires[wire]).filter(|wire| wire.direction.is_some())
    }

    /// The instance of that name.
    pub fn find_instance(&self, name: Name) -> Option<InstanceId> {
        self.instances_by_name.get(&name).copied()
    }

    /// The wire that a bit belongs to, and its offset from the least significant; `None` for a constant.
    pub fn locate(&self, bit: Bit) -> Option<(WireId, usize)> {
        let index = bit.index().filter(|&index| index < self.bit_count())?;
        let wire = WireId::from_index(self.wires.as_slice().partition_point(|wire| wire.first as usize <= index) - 1);
        Some((wire, index - self.wires[wire].first as usize))
    }
}
