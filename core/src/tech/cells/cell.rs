//! One cell: its pins, state, delay arcs and checks.

use super::{Function, Sense, Table};
use crate::IdVec;
use crate::ids::define_id;

define_id!(
    /// One bit-wide pin of a [`Cell`].
    pub PinId, "pin"
);

/// The direction of a transition. As a number, it indexes the `[rise, fall]` pairs of this crate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[expect(clippy::exhaustive_enums, reason = "there are two edges")]
pub enum Edge {
    /// From 0 to 1.
    #[default]
    Rise,
    /// From 1 to 0.
    Fall,
}

impl Edge {
    /// Rise, then fall.
    pub const BOTH: [Self; 2] = [Self::Rise, Self::Fall];

    /// The other edge.
    #[must_use]
    pub fn opposite(self) -> Self {
        if self == Self::Rise { Self::Fall } else { Self::Rise }
    }
}

/// What a pin does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PinDirection {
    /// It reads its net.
    #[default]
    Input,
    /// It drives its net.
    Output,
    /// It does both.
    Inout,
    /// It is a node inside the cell, with no terminal.
    Internal,
    /// It is a supply, ground or well terminal.
    Power,
}

/// One bit-wide pin.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct CellPin {
    /// `A`, or `A[3]` for a bit of a bus.
    pub name: String,
    /// What it does.
    pub direction: PinDirection,
    /// The load that it puts on a rising and on a falling net, in pF.
    pub capacitance: [f64; 2],
    /// Whether the library marks it as a clock input.
    pub is_clock: bool,
    /// The value that it drives.
    pub function: Option<Function>,
    /// When it drives nothing.
    pub three_state: Option<Function>,
}

/// A port as a netlist connects it: one pin, or a bus of them.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct CellPort {
    /// The name, without an index.
    pub name: String,
    /// The left and right bound of a bus.
    pub range: Option<(i32, i32)>,
    /// The pins from the left bound to the right one. Never empty.
    pub pins: Vec<PinId>,
}

/// How a bit is stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum StorageKind {
    /// On a rising edge of [`Storage::clock`].
    #[default]
    FlipFlop,
    /// While [`Storage::clock`] is true.
    Latch,
}

/// A flip-flop or latch in a cell. Outputs read it as [`Variable::State`](super::Variable::State).
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Storage {
    /// Flip-flop or latch.
    pub kind: StorageKind,
    /// The clock, or a latch's enable.
    pub clock: Option<Function>,
    /// The value that is stored.
    pub next: Option<Function>,
    /// Forces 0 at once.
    pub clear: Option<Function>,
    /// Forces 1 at once.
    pub preset: Option<Function>,
}

/// Why an output changes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ArcKind {
    /// Through logic, or through an open latch.
    #[default]
    Combinational,
    /// On this edge of a clock.
    Clock(Edge),
    /// By an asynchronous clear or preset.
    Asynchronous,
    /// A three-state driver turns on.
    Enable,
    /// A three-state driver turns off.
    Disable,
}

/// The delay from one pin to another.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DelayArc {
    /// The input.
    pub from: PinId,
    /// The output.
    pub to: PinId,
    /// Why the output changes.
    pub kind: ArcKind,
    /// How it follows the input. For a three-state arc, positive means that a rising input causes the change.
    pub sense: Sense,
    /// The state of the other pins that it applies to.
    pub when: Option<Function>,
    /// The same condition as the cell's simulation model spells it.
    pub model_condition: Option<String>,
    /// The delay to a rising and to a falling output, where the arc has that edge.
    pub delay: [Option<Table>; 2],
    /// The slew of a rising and of a falling output.
    pub slew: [Option<Table>; 2],
}

impl DelayArc {
    /// An unconditional arc with no tables yet.
    pub fn new(from: PinId, to: PinId, kind: ArcKind, sense: Sense) -> Self {
        Self { from, to, kind, sense, when: None, model_condition: None, delay: [None, None], slew: [None, None] }
    }

    /// Whether the input's edge `from` can cause the output's edge `to`.
    pub fn causes(&self, from: Edge, to: Edge) -> bool {
        self.delay[to as usize].is_some()
            && match (self.kind, self.sense) {
                (ArcKind::Clock(edge), _) => from == edge,
                (_, Sense::Both) => true,
                (ArcKind::Enable | ArcKind::Disable, sense) => (from == Edge::Rise) == (sense == Sense::Positive),
                (_, sense) => (from == to) == (sense == Sense::Positive),
            }
    }
}

/// What a check guards.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum CheckKind {
    /// Data is stable this long before the clock.
    Setup,
    /// Data is stable this long after the clock.
    Hold,
    /// A clear or preset ends this long before the clock.
    Recovery,
    /// A clear or preset ends this long after the clock.
    Removal,
}

/// A least distance in time between a pin's change and a clock edge.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Check {
    /// What it guards.
    pub kind: CheckKind,
    /// The pin that is checked.
    pub data: PinId,
    /// The pin that it is checked against.
    pub clock: PinId,
    /// The clock's edge.
    pub edge: Edge,
    /// The state of the other pins that it applies to.
    pub when: Option<Function>,
    /// The same condition as the cell's simulation model spells it.
    pub model_condition: Option<String>,
    /// The distance for rising and for falling data.
    pub margin: [Option<Table>; 2],
}

impl Check {
    /// An unconditional check with no tables yet.
    pub fn new(kind: CheckKind, data: PinId, clock: PinId, edge: Edge) -> Self {
        Self { kind, data, clock, edge, when: None, model_condition: None, margin: [None, None] }
    }
}

/// Where on a waveform the tables measure, as fractions of the supply, for rise and fall.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Thresholds {
    /// Where a delay ends.
    pub delay: [f64; 2],
    /// The lower end of a slew.
    pub slew_low: [f64; 2],
    /// The upper end of a slew.
    pub slew_high: [f64; 2],
    /// A slew in a table, times this, is the time between the two ends.
    pub slew_derate: f64,
}

impl Default for Thresholds {
    fn default() -> Self {
        Self { delay: [0.5; 2], slew_low: [0.2; 2], slew_high: [0.8; 2], slew_derate: 1.0 }
    }
}

/// A standard cell or macro.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Cell {
    /// The name that netlists use.
    pub name: String,
    /// In the library's own unit, which is µm² in most.
    pub area: f64,
    /// Whether the library asks synthesis to avoid it.
    pub dont_use: bool,
    /// The ports in the library's order, power included and inner nodes left out.
    pub ports: Vec<CellPort>,
    /// Every bit-wide pin.
    pub pins: IdVec<PinId, CellPin>,
    /// Its flip-flops and latches.
    pub storage: Vec<Storage>,
    /// Its delays.
    pub arcs: Vec<DelayArc>,
    /// Its checks.
    pub checks: Vec<Check>,
    /// Where its tables measure.
    pub thresholds: Thresholds,
}

impl Cell {
    /// The pin called `A` or `A[3]`.
    pub fn pin(&self, name: &str) -> Option<PinId> {
        self.pins.iter().find(|(_, pin)| pin.name == name).map(|(id, _)| id)
    }

    /// The port with this name.
    pub fn port(&self, name: &str) -> Option<&CellPort> {
        self.ports.iter().find(|port| port.name == name)
    }

    /// Whether it holds state: a flip-flop, a latch, or a macro with clocked outputs or checks.
    pub fn is_sequential(&self) -> bool {
        !self.storage.is_empty()
            || !self.checks.is_empty()
            || self.arcs.iter().any(|arc| matches!(arc.kind, ArcKind::Clock(_)))
    }
}
