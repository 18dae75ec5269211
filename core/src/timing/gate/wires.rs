//! The resistance and capacitance of nets.

use super::{Terminal, Timer, steiner};
use crate::IdVec;
use crate::netlist::NetId;
use crate::tech::cells::WireLoad;
use crate::tech::physical::PhysicalLibrary;

/// The resistors and grounded capacitors of one net, without the pins' own capacitance.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct RcNetwork {
    /// For each node.
    pub capacitance: Vec<f64>,
    /// Two nodes and the resistance between them. One that closes a loop is left out of the timing.
    pub resistors: Vec<(usize, usize, f64)>,
    /// The node of each terminal. One that is not listed lies at the driver.
    pub terminals: Vec<(Terminal, usize)>,
    /// The length of the wire in µm, if it is known.
    pub length_um: f64,
}

impl RcNetwork {
    pub(super) fn add_node(&mut self) -> usize {
        self.capacitance.push(0.0);
        self.capacitance.len() - 1
    }

    /// Joins two nodes by a wire, with half its capacitance at each end.
    pub(super) fn add_wire(&mut self, from: usize, to: usize, length_um: f64, rc: WireRc) {
        self.resistors.push((from, to, length_um * rc.kohm_per_um));
        self.capacitance[from] += length_um * rc.pf_per_um / 2.0;
        self.capacitance[to] += length_um * rc.pf_per_um / 2.0;
        self.length_um += length_um;
    }
}

/// One micrometre of wire.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct WireRc {
    /// Its resistance.
    pub kohm_per_um: f64,
    /// Its capacitance.
    pub pf_per_um: f64,
}

impl WireRc {
    /// A wire with these figures.
    pub fn new(kohm_per_um: f64, pf_per_um: f64) -> Self {
        Self { kohm_per_um, pf_per_um }
    }

    /// The mean of the second and third routing layers, which carry most signals; the first is full of pins.
    pub fn of_signal_layers(library: &PhysicalLibrary) -> Self {
        let layers = library.routing_layers().skip(usize::from(library.routing_layers().count() > 2)).take(2);
        let count = layers.clone().count().max(1) as f64;
        let figures = layers.map(|layer| library.wire_rc(layer, layer.width));
        let (ohms, farads) = figures.fold((0.0, 0.0), |sum, layer| (sum.0 + layer.0, sum.1 + layer.1));
        Self::new(ohms / 1000.0 / count, farads / count)
    }
}

/// The wires of all nets.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Wires {
    /// The network of each net that has one.
    pub nets: IdVec<NetId, Option<RcNetwork>>,
    /// The model for the other nets; with none, they have no wire.
    pub wire_load: Option<WireLoad>,
    /// Whether the networks' capacitances include those of the cells' pins.
    pub includes_pins: bool,
}

impl Wires {
    /// No wire on any net.
    pub fn none(timer: &Timer) -> Self {
        Self { nets: IdVec::filled(timer.flat.nets().len(), None), wire_load: None, includes_pins: false }
    }

    /// The library's default wire load on every net, if it has one. Other timers assume this without a layout.
    pub fn from_library(timer: &Timer) -> Self {
        Self { wire_load: timer.library.default_wire_load.clone(), ..Self::none(timer) }
    }

    /// A rectilinear Steiner tree on each net, through those terminals that have a position in µm.
    pub fn from_positions(timer: &Timer, rc: WireRc, position: impl Fn(Terminal) -> Option<[f64; 2]>) -> Self {
        let tree = |net| {
            let terminals = timer.drivers(net).iter().chain(timer.loads(net));
            let points: Vec<_> = terminals.filter_map(|&terminal| Some((terminal, position(terminal)?))).collect();
            (points.len() > 1).then(|| steiner::network(points, rc))
        };
        Self { nets: timer.flat.nets().ids().map(tree).collect(), wire_load: None, includes_pins: false }
    }

    /// The length of all wires in µm, as far as it is known.
    pub fn length_um(&self) -> f64 {
        self.nets.values().flatten().map(|network| network.length_um).sum::<f64>() + 0.0
    }
}
