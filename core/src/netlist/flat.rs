//! A hierarchy seen as leaf cells on nets.

use std::ops::Range;

use super::{Bit, Direction, Instance, Logic, Module, ModuleId, Name, Netlist, WireId};
use crate::ids::define_id;
use crate::{Id, IdVec};

define_id!(
    /// The top module or one opened instance below it. A parent's id is less than its children's.
    pub ScopeId, "scope"
);
define_id!(
    /// A leaf of a [`FlatNetlist`].
    pub CellId, "cell"
);
define_id!(
    /// A net of a [`FlatNetlist`].
    pub NetId, "net"
);
define_id!(
    /// One connected bit of one port of a leaf.
    pub PinId, "pin"
);

/// What a bit is, once aliases and ports are followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[expect(clippy::exhaustive_enums, reason = "there is nothing else a bit could be")]
pub enum Signal {
    /// A net.
    Net(NetId),
    /// A constant, or a wire that is tied to one.
    Constant(Logic),
}

impl Signal {
    /// The net, unless this is a constant.
    pub fn net(self) -> Option<NetId> {
        if let Self::Net(net) = self { Some(net) } else { None }
    }
}

/// A node of the hierarchy tree.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Scope<'a> {
    /// `None` for the top.
    pub parent: Option<ScopeId>,
    /// The instance in the parent's module; `None` for the top.
    pub instance: Option<&'a Instance>,
    /// The module inside.
    pub module: ModuleId,
    /// 0 for the top.
    pub depth: u32,
    pub(super) first_bit: usize,
}

/// A leaf: a library cell, a built-in cell, a black box or a module that was kept closed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FlatCell<'a> {
    /// The scope that it lies directly in.
    pub scope: ScopeId,
    /// Its name, type, parameters and source line.
    pub instance: &'a Instance,
    pub(super) pins: Range<u32>,
}

impl FlatCell<'_> {
    /// Its connected pins, port by port and least significant bit first.
    pub fn pins(&self) -> impl DoubleEndedIterator<Item = PinId> + ExactSizeIterator + Clone + use<> {
        self.pins.clone().map(|pin| PinId::from_index(pin as usize))
    }
}

/// One connected bit of one port of a leaf.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct FlatPin {
    /// The leaf.
    pub cell: CellId,
    /// The port's name, without an index.
    pub port: Name,
    /// The declared index; `None` for a scalar. A bus of an undeclared cell is taken as `[width-1:0]`.
    pub index: Option<i32>,
    /// `None` if nothing declares the cell or the port.
    pub direction: Option<Direction>,
    /// What it is on.
    pub signal: Signal,
}

/// One bit of a port of the top module.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct FlatPort {
    /// The port's name, without an index.
    pub name: Name,
    /// The declared index; `None` for a scalar.
    pub index: Option<i32>,
    /// Its direction.
    pub direction: Direction,
    /// What it is on. Several port bits may share a net.
    pub signal: Signal,
}

/// One name of a net: a bit of a wire in a scope.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NetName {
    /// Where the wire is.
    pub scope: ScopeId,
    /// The wire's name, without an index.
    pub name: Name,
    /// The declared index; `None` for a scalar.
    pub index: Option<i32>,
    /// The wire, in the scope's module.
    pub wire: WireId,
}

/// Leaf cells on nets, made by [`Netlist::flatten`]. The hierarchy and every name stay within reach.
#[derive(Clone, Debug)]
pub struct FlatNetlist<'a> {
    pub(super) netlist: &'a Netlist,
    pub(super) scopes: IdVec<ScopeId, Scope<'a>>,
    pub(super) cells: IdVec<CellId, FlatCell<'a>>,
    pub(super) pins: IdVec<PinId, FlatPin>,
    pub(super) nets: IdVec<NetId, NetName>,
    pub(super) ports: Vec<FlatPort>,
    /// For each bit of each scope.
    pub(super) signals: Vec<Signal>,
    pub(super) net_pins: Vec<PinId>,
    pub(super) net_pin_starts: Vec<u32>,
}

impl<'a> FlatNetlist<'a> {
    /// The netlist that this is a view of; it has the text of every [`Name`].
    pub fn netlist(&self) -> &'a Netlist {
        self.netlist
    }

    /// The scope of the top module.
    pub fn root(&self) -> ScopeId {
        ScopeId::from_index(0)
    }

    /// The name of the top module.
    pub fn name(&self) -> &'a str {
        &self.netlist[self.module(self.root()).name()]
    }

    /// The hierarchy tree, level by level.
    pub fn scopes(&self) -> &IdVec<ScopeId, Scope<'a>> {
        &self.scopes
    }

    /// The module inside a scope.
    pub fn module(&self, scope: ScopeId) -> &'a Module {
        &self.netlist[self.scopes[scope].module]
    }

    /// The leaves, scope by scope.
    pub fn cells(&self) -> &IdVec<CellId, FlatCell<'a>> {
        &self.cells
    }

    /// The pins of all leaves.
    pub fn pins(&self) -> &IdVec<PinId, FlatPin> {
        &self.pins
    }

    /// The nets, each by its name at the highest level that it reaches: an input's, else another port's, else the
    /// first that the user wrote. Wires with no pin on them are nets too.
    pub fn nets(&self) -> &IdVec<NetId, NetName> {
        &self.nets
    }

    /// The bits of the top module's ports, port by port and least significant first.
    pub fn ports(&self) -> &[FlatPort] {
        &self.ports
    }

    /// The pins of leaves on a net.
    pub fn pins_on(&self, net: NetId) -> &[PinId] {
        &self.net_pins[self.net_pin_starts[net.index()] as usize..self.net_pin_starts[net.index() + 1] as usize]
    }

    /// The name of a leaf's type.
    pub fn cell_type(&self, cell: CellId) -> &'a str {
        &self.netlist[self.cells[cell].instance.type_name]
    }

    /// What a bit of a scope's module is.
    pub fn signal(&self, scope: ScopeId, bit: Bit) -> Signal {
        match (bit.constant(), bit.index()) {
            (None, Some(index)) => self.signals[self.scopes[scope].first_bit + index],
            (value, _) => Signal::Constant(value.unwrap_or(Logic::X)),
        }
    }

    /// What the bits of a wire or port of a scope's module are, least significant first.
    pub fn wire_signals(&self, scope: ScopeId, wire: WireId) -> &[Signal] {
        let wire = &self.module(scope).wires()[wire];
        &self.signals[self.scopes[scope].first_bit + wire.first as usize..][..wire.width()]
    }

    /// What is on a port of a leaf, least significant bit first; empty if it is not connected.
    pub fn cell_signals(&self, cell: CellId, port: &str) -> Vec<Signal> {
        let cell = &self.cells[cell];
        self.netlist.connection(cell.instance, port).iter().map(|&bit| self.signal(cell.scope, bit)).collect()
    }

    /// A scope and those around it, up to the top.
    pub fn ancestors(&self, scope: ScopeId) -> impl Iterator<Item = ScopeId> {
        std::iter::successors(Some(scope), |&scope| self.scopes[scope].parent)
    }

    /// The instance names from below the top down to a scope.
    pub fn scope_path(&self, scope: ScopeId) -> Vec<&'a str> {
        let instances = self.ancestors(scope).filter_map(|scope| self.scopes[scope].instance);
        let mut path: Vec<_> = instances.map(|instance| &self.netlist[instance.name]).collect();
        path.reverse();
        path
    }

    /// The instance names from below the top down to a leaf, its own included.
    pub fn cell_path(&self, cell: CellId) -> Vec<&'a str> {
        let mut path = self.scope_path(self.cells[cell].scope);
        path.push(&self.netlist[self.cells[cell].instance.name]);
        path
    }

    /// A leaf's path for messages, as `u/v/cell`. Nothing is escaped, so it need not be unique.
    pub fn cell_label(&self, cell: CellId) -> String {
        self.cell_path(cell).join("/")
    }

    /// A net's name for messages, as `u/v/wire[3]`. Nothing is escaped, so it need not be unique.
    pub fn net_label(&self, net: NetId) -> String {
        let net = self.nets[net];
        let mut path = self.scope_path(net.scope);
        path.push(&self.netlist[net.name]);
        path.join("/") + &net.index.map(|index| format!("[{index}]")).unwrap_or_default()
    }

    /// Every bit of every wire in every scope, with what it is.
    pub fn all_names(&self) -> impl Iterator<Item = (NetName, Signal)> {
        self.scopes.ids().flat_map(move |scope| {
            self.module(scope).wires().iter().flat_map(move |(id, wire)| {
                self.wire_signals(scope, id).iter().enumerate().map(move |(offset, &signal)| {
                    (NetName { scope, name: wire.name, index: wire.index_at(offset), wire: id }, signal)
                })
            })
        })
    }
}
