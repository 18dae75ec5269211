//! What an SDF file says, with times in ns and names unescaped.

use slicefold_core::tech::cells::{CheckKind, Edge};

/// A delay file.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Sdf {
    /// The top module's name.
    pub design: String,
    /// The entries, in the file's order.
    pub cells: Vec<SdfCell>,
}

impl Sdf {
    /// A file with these entries.
    pub fn new(design: impl Into<String>, cells: Vec<SdfCell>) -> Self {
        Self { design: design.into(), cells }
    }
}

/// What a [`SdfCell`] applies to.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Instance {
    /// The instance with these names from the top down. With none, the top module itself.
    Path(Vec<String>),
    /// Every instance of the cell type.
    All,
}

/// The delays and checks of one instance.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SdfCell {
    /// The name of the cell or module.
    pub cell_type: String,
    /// The instance.
    pub instance: Instance,
    /// `IOPATH` entries.
    pub paths: Vec<IoPath>,
    /// `INTERCONNECT` and `PORT` entries.
    pub wires: Vec<WireDelay>,
    /// Setup, hold, recovery and removal checks.
    pub checks: Vec<TimingCheck>,
}

impl SdfCell {
    /// An empty entry for the instance at `path`.
    pub fn new(cell_type: impl Into<String>, path: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let instance = Instance::Path(path.into_iter().map(Into::into).collect());
        Self { cell_type: cell_type.into(), instance, paths: Vec::new(), wires: Vec::new(), checks: Vec::new() }
    }
}

/// A port, seen from the entry's instance.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pin {
    /// The instances that lead to it, then the port's own name.
    pub path: Vec<String>,
    /// The first and last index that are meant of a bus, which are equal for one bit.
    pub bits: Option<(i32, i32)>,
    /// The one edge that is meant.
    pub edge: Option<Edge>,
}

impl Pin {
    /// A whole port, or one bit of it.
    pub fn new(path: impl IntoIterator<Item = impl Into<String>>, bit: Option<i32>) -> Self {
        Self { path: path.into_iter().map(Into::into).collect(), bits: bit.map(|bit| (bit, bit)), edge: None }
    }

    /// Narrows it to an edge.
    #[must_use]
    pub fn on(self, edge: impl Into<Option<Edge>>) -> Self {
        Self { edge: edge.into(), ..self }
    }
}

/// A least, a typical and a greatest time in ns. An absent one is not zero: it leaves what was there before.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[expect(clippy::exhaustive_structs, reason = "the format has three values")]
pub struct Delay {
    /// The least.
    pub min: Option<f64>,
    /// The typical.
    pub typ: Option<f64>,
    /// The greatest.
    pub max: Option<f64>,
}

impl Delay {
    /// The same time three times.
    pub fn uniform(ns: f64) -> Self {
        Self { min: Some(ns), typ: Some(ns), max: Some(ns) }
    }

    /// The greatest value, or else the nearest to it that is there.
    pub fn latest(&self) -> Option<f64> {
        self.max.or(self.typ).or(self.min)
    }
}

/// The delay from an input to an output.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct IoPath {
    /// The input.
    pub from: Pin,
    /// The output.
    pub to: Pin,
    /// The Verilog expression of its `COND`.
    pub condition: Option<String>,
    /// One for all transitions; or rise and fall; or those and turn-off; or 01, 10, 0z, z1, 1z, z0 and more.
    pub delays: Vec<Delay>,
    /// Whether it adds to the present delay instead of replacing it.
    pub is_increment: bool,
}

impl IoPath {
    /// An unconditional, absolute delay.
    pub fn new(from: Pin, to: Pin, delays: impl Into<Vec<Delay>>) -> Self {
        Self { from, to, condition: None, delays: delays.into(), is_increment: false }
    }
}

/// The delay of a wire.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct WireDelay {
    /// The driver of an `INTERCONNECT`; a `PORT` has none.
    pub from: Option<Pin>,
    /// The load.
    pub to: Pin,
    /// As in [`IoPath::delays`].
    pub delays: Vec<Delay>,
    /// Whether it adds to the present delay instead of replacing it.
    pub is_increment: bool,
}

impl WireDelay {
    /// An absolute delay.
    pub fn new(from: Option<Pin>, to: Pin, delays: impl Into<Vec<Delay>>) -> Self {
        Self { from, to, delays: delays.into(), is_increment: false }
    }
}

/// A check between a data pin and a clock. `SETUPHOLD` and `RECREM` are read as two each.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TimingCheck {
    /// What it guards.
    pub kind: CheckKind,
    /// The pin that is checked.
    pub data: Pin,
    /// The pin that it is checked against.
    pub clock: Pin,
    /// The Verilog expression of the `COND` on either pin.
    pub condition: Option<String>,
    /// The least distance.
    pub limit: Delay,
}

impl TimingCheck {
    /// An unconditional check.
    pub fn new(kind: CheckKind, data: Pin, clock: Pin, limit: Delay) -> Self {
        Self { kind, data, clock, condition: None, limit }
    }
}
