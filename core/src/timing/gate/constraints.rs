//! What surrounds a design, and which of its paths are special.

use std::collections::BTreeMap;

use super::Terminal;
use crate::netlist::NetId;
use crate::tech::cells::{CellId, Edge, PinId};

/// Clocks, the ports' surroundings and exceptions.
///
/// The default finds the clock by itself, lets inputs switch with it, and needs outputs by its next edge.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Constraints {
    /// With none, one clock is found that drives every flip-flop.
    pub clocks: Vec<Clock>,
    /// By the index into [`FlatNetlist::ports`](crate::netlist::FlatNetlist::ports).
    pub ports: BTreeMap<usize, PortConstraint>,
    /// Leaves ports without a [`PortDelay`] untimed, instead of giving them a delay of 0.
    pub only_given_ports: bool,
    /// Starts no path at a flip-flop, so that only paths from inputs are timed.
    pub(crate) only_from_ports: bool,
    /// More capacitance on nets.
    pub net_loads: BTreeMap<NetId, f64>,
    /// Nets that hold a constant.
    pub cases: Vec<(NetId, bool)>,
    /// False, multicycle and bounded paths.
    pub exceptions: Vec<Exception>,
}

impl Constraints {
    /// The constraints of one port, to be changed.
    pub fn port(&mut self, index: usize) -> &mut PortConstraint {
        self.ports.entry(index).or_default()
    }

    /// The same with no delay at any port, and no latency or uncertainty on any clock.
    #[must_use]
    pub fn without_margins(&self) -> Self {
        let mut plain = Self { only_given_ports: false, ..self.clone() };
        for port in plain.ports.values_mut() {
            for delay in port.arrivals.iter_mut().chain(&mut port.departures) {
                delay.ns = [Some(0.0); 2];
            }
        }
        for clock in &mut plain.clocks {
            (clock.latency_ns, clock.uncertainty_ns) = (0.0, 0.0);
        }
        plain
    }
}

/// An ideal clock.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Clock {
    /// Its name.
    pub name: String,
    /// Its period, above 0.
    pub period_ns: f64,
    /// When it rises and falls.
    pub edges_ns: [f64; 2],
    /// The nets that it starts on; a virtual clock has none.
    pub sources: Vec<NetId>,
    /// Its slew at every flip-flop.
    pub slew_ns: f64,
    /// Its delay to every flip-flop.
    pub latency_ns: f64,
    /// A margin on every path that it captures.
    pub uncertainty_ns: f64,
}

impl Clock {
    /// A clock that rises at 0 and falls halfway.
    pub fn new(name: impl Into<String>, period_ns: f64, sources: Vec<NetId>) -> Self {
        let edges_ns = [0.0, period_ns / 2.0];
        Self { name: name.into(), period_ns, edges_ns, sources, slew_ns: 0.0, latency_ns: 0.0, uncertainty_ns: 0.0 }
    }
}

/// What lies outside one bit of a port.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct PortConstraint {
    /// When an input switches.
    pub arrivals: Vec<PortDelay>,
    /// How long before a clock edge an output is needed.
    pub departures: Vec<PortDelay>,
    /// An input's rising and falling slew, unless a cell drives it.
    pub slew_ns: [f64; 2],
    /// The cell that drives an input. Only the delay that the load adds is counted.
    pub driver: Option<DrivingCell>,
    /// The capacitance outside.
    pub load_pf: f64,
}

/// A time at a port, against a clock edge.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PortDelay {
    /// The index into [`Constraints::clocks`]; 0 also stands for the clock that is found.
    pub clock: usize,
    /// The clock's edge.
    pub edge: Edge,
    /// For a rising and a falling signal.
    pub ns: [Option<f64>; 2],
}

impl PortDelay {
    /// A delay against the first clock's rising edge.
    pub fn new(ns: f64) -> Self {
        Self { clock: 0, edge: Edge::Rise, ns: [Some(ns); 2] }
    }
}

/// A cell outside the design that drives an input.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct DrivingCell {
    /// The cell.
    pub cell: CellId,
    /// Its output; with none, the slowest.
    pub pin: Option<PinId>,
    /// The rising and falling slew at its own input.
    pub input_slew_ns: [f64; 2],
}

impl DrivingCell {
    /// The cell, with a step at its input.
    pub fn new(cell: CellId) -> Self {
        Self { cell, pin: None, input_slew_ns: [0.0; 2] }
    }
}

/// What an [`Exception`] does to its paths.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum ExceptionKind {
    /// They are not timed.
    False,
    /// They have this many ns, whatever the clocks.
    MaxDelay(f64),
    /// They have this many cycles of the capturing clock.
    Multicycle(u32),
    /// They have this many cycles of the launching clock.
    MulticycleOfLaunch(u32),
}

/// Where the paths of an [`Exception`] start or end: at any of these terminals or under any of these clocks.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct PathEnd {
    /// Ports and pins. A path starts at a flip-flop's clock pin or output, and ends at the checked pin.
    pub terminals: Vec<Terminal>,
    /// Indices into [`Constraints::clocks`].
    pub clocks: Vec<usize>,
}

/// Paths that are timed in another way than over one cycle.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Exception {
    /// What holds for them.
    pub kind: ExceptionKind,
    /// Where they start, if that matters.
    pub from: Option<PathEnd>,
    /// They pass one terminal of each list, in this order.
    pub through: Vec<Vec<Terminal>>,
    /// Where they end, if that matters.
    pub to: Option<PathEnd>,
}

impl Exception {
    /// An exception for all paths.
    pub fn new(kind: ExceptionKind) -> Self {
        Self { kind, from: None, through: Vec::new(), to: None }
    }
}
