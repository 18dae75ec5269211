//! The keys of `report.json`. Times are in nanoseconds, lengths in micrometres, and `y` grows upwards.

use serde::Serialize;

/// What `run`, `place` and `annotate` found.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The command that made it.
    pub command: String,
    /// The design's name.
    pub design: String,
    /// The unit library or cell library.
    pub library: String,
    /// The timing model: `path`, `paper` or `gate`.
    pub model: String,
    /// The shortest period over the paths that the schedule uses; without a DFG, over all paths.
    pub clock_ns: Option<f64>,
    /// The shortest period over all paths, with an ideal clock and zero I/O delays.
    pub sta_clock_ns: Option<f64>,
    /// The period that the user asked for.
    pub target_ns: Option<f64>,
    /// The last step in which an operation computes.
    pub steps: Option<u32>,
    /// The area of the layout.
    pub area_um2: f64,
    /// The area of the units or cells alone.
    pub cell_area_um2: f64,
    /// The share of the layout that holds neither units nor channels.
    pub waste: f64,
    /// The layout's width; its lower left corner is at 0, 0.
    pub width_um: f64,
    /// The layout's height.
    pub height_um: f64,
    /// The length of all wires, every bit counted.
    pub wirelength_um: f64,
    /// The tracks that one slice needs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tracks: Option<u32>,
    /// The hypernodes.
    pub units: Vec<UnitRow>,
    /// The operations.
    pub ops: Vec<OpRow>,
    /// The var nodes and constants.
    pub vars: Vec<VarRow>,
    /// The edges, with var nodes inserted.
    pub edges: Vec<EdgeRow>,
    /// The path that sets `clock_ns`, in order.
    pub critical_path: Vec<PathRow>,
    /// The operation that sets `clock_ns`, if one does.
    pub critical_op: Option<String>,
    /// The hyperedges, at unit level.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub wires: Vec<WireRow>,
    /// Areas that hold no unit or group several, such as a channel or the control block.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub regions: Vec<RegionRow>,
    /// The standard cells. They are drawn in `report.html`, and left to the DEF otherwise.
    #[serde(skip)]
    pub cells: Vec<CellRow>,
    /// Keys that only one command has.
    #[serde(flatten)]
    pub more: serde_json::Map<String, serde_json::Value>,
    /// Where the time went.
    pub seconds: Seconds,
}

/// A rectangle of the layout, by its lower left corner.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Outline {
    /// The left edge.
    pub x_um: f64,
    /// The bottom edge.
    pub y_um: f64,
    /// The width.
    pub width_um: f64,
    /// The height.
    pub height_um: f64,
}

/// One unit.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct UnitRow {
    /// The instance or port name.
    pub name: String,
    /// `register`, `mux`, `bus`, `function`, `memory`, `control` or `port`.
    pub kind: String,
    /// What it is, in a few words: `add+sub`, `4 inputs`.
    pub detail: String,
    /// The net that it drives, which says more than a name that a tool made up.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub net: Option<String>,
    /// Its width.
    pub bits: u32,
    /// Its delay under load; for a clocked unit, from the clock.
    pub delay_ns: f64,
    /// Its area.
    pub area_um2: f64,
    /// Whether the library lacks it, so that area and delay are estimates.
    pub estimated: bool,
    /// Where it lies.
    #[serde(flatten)]
    pub outline: Option<Outline>,
    /// In a stack, the edge that it abuts: `left` or `right`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub side: Option<String>,
}

/// One operation.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct OpRow {
    /// Its name.
    pub name: String,
    /// What it does.
    pub kind: String,
    /// The step in which it reads its operands.
    pub step: u32,
    /// The cycles that it takes.
    pub cycles: u32,
    /// Its unit or memory; none for mere wiring.
    pub unit: Option<String>,
    /// The period that the longest register-to-register path through it needs.
    pub delay_ns: f64,
    /// The delay of its unit alone.
    pub unit_delay_ns: f64,
    /// The target, or else the clock, less `delay_ns`.
    pub slack_ns: f64,
    /// The program's `file:line`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
}

/// One var node or constant.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct VarRow {
    /// Its name.
    pub name: String,
    /// Its width.
    pub bits: u32,
    /// The registers that hold it.
    pub registers: Vec<String>,
    /// The delay of the slowest of them.
    pub delay_ns: f64,
    /// A constant's literal.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub constant: Option<String>,
}

/// One edge.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct EdgeRow {
    /// The name of its tail.
    pub from: String,
    /// The name of its head.
    pub to: String,
    /// `op`, `var` or `port`, since nodes of different sorts may share a name.
    pub from_kind: String,
    /// Likewise for the head.
    pub to_kind: String,
    /// The multiplexers and buses that it passes, in order.
    pub via: Vec<String>,
    /// The sum of their delays.
    pub delay_ns: f64,
}

/// One stage of the critical path.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct PathRow {
    /// The unit, or at gate level the pin.
    pub name: String,
    /// The unit's kind, or the cell's type.
    pub kind: String,
    /// The unit that it is or lies in.
    pub unit: Option<String>,
    /// The operation that it computes on this path.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub op: Option<String>,
    /// What this stage adds; for the last, the setup time.
    pub delay_ns: f64,
    /// The time after it.
    pub arrival_ns: f64,
}

/// One hyperedge: the wires from a unit's output.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct WireRow {
    /// The net's name.
    pub name: String,
    /// The units that drive it; several on a tri-state bus.
    pub from: Vec<String>,
    /// The units that it reaches.
    pub to: Vec<String>,
    /// Its width.
    pub bits: u32,
    /// The graph's edges that use it.
    pub weight: u32,
    /// Whether it carries selects, enables or status, not data.
    pub control: bool,
    /// The mean length of one bit.
    pub length_um: f64,
    /// Its track in each slice.
    pub track: Option<u32>,
    /// The course of one of its bits, as lines through `[x, y]` points.
    pub lines: Vec<Vec<[f64; 2]>>,
}

/// A named area of the layout.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct RegionRow {
    /// What it is for, such as `stack`, `channel`, `control` or `core`.
    pub name: String,
    /// Where it lies.
    #[serde(flatten)]
    pub outline: Outline,
}

/// One standard cell.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct CellRow {
    /// Its unit, as an index into [`Report::units`].
    pub unit: Option<u32>,
    /// Where it lies.
    pub outline: Outline,
}

/// Wall-clock seconds.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Seconds {
    /// Reading the input.
    pub read: f64,
    /// Making the layout.
    pub place: f64,
    /// Timing it.
    pub timing: f64,
    /// Making the other files.
    pub write: f64,
}
