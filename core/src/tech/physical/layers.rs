//! Layers, vias and sites.

use std::sync::Arc;

use super::Shape;
use crate::Point;

/// A direction in the plane.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(clippy::exhaustive_enums, reason = "the plane has two axes")]
pub enum Axis {
    /// Along x.
    Horizontal,
    /// Along y.
    Vertical,
}

/// What a layer is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LayerKind {
    /// Wires.
    Routing,
    /// The holes of vias.
    Cut,
    /// Wells, diffusion and polysilicon.
    Masterslice,
    /// Implants.
    Implant,
    /// The outlines of blocks that are not rectangles.
    Overlap,
}

/// One mask layer. A figure that the technology does not give is 0.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Layer {
    /// The name.
    pub name: String,
    /// What it is for.
    pub kind: LayerKind,
    /// The way its wires prefer to run; `None` also for diagonal ones.
    pub direction: Option<Axis>,
    /// The step in x between vertical tracks, and in y between horizontal ones.
    pub pitch: Point,
    /// The first tracks' distance from the origin; `None` means half a pitch.
    pub offset: Option<Point>,
    /// The width of a plain wire.
    pub width: i64,
    /// The least gap between wires.
    pub spacing: i64,
    /// Sheet resistance.
    pub ohms_per_square: f64,
    /// The resistance of one hole of a cut layer.
    pub ohms_per_cut: f64,
    /// Capacitance by area.
    pub picofarads_per_um2: f64,
    /// Capacitance of one edge.
    pub edge_picofarads_per_um: f64,
}

impl Layer {
    /// A layer without figures.
    pub fn new(name: impl Into<String>, kind: LayerKind) -> Self {
        Self {
            name: name.into(),
            kind,
            direction: None,
            pitch: Point::default(),
            offset: None,
            width: 0,
            spacing: 0,
            ohms_per_square: 0.0,
            ohms_per_cut: 0.0,
            picofarads_per_um2: 0.0,
            edge_picofarads_per_um: 0.0,
        }
    }

    /// The step between the tracks that run the preferred way.
    pub fn track_pitch(&self) -> i64 {
        if self.direction == Some(Axis::Vertical) { self.pitch.x } else { self.pitch.y }
    }
}

/// A connection between layers.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Via {
    /// The name.
    pub name: String,
    /// Whether a router may use it unasked.
    pub is_default: bool,
    /// The layers it touches, the cut layer included.
    pub layers: Vec<Arc<str>>,
    /// Its shapes about its origin; none for a via that a rule generates.
    pub shapes: Vec<Shape>,
    /// The number of holes.
    pub cuts: u64,
    /// The resistance of the whole via, if it is given.
    pub ohms: Option<f64>,
}

impl Via {
    /// A via of the given shapes.
    pub fn new(name: impl Into<String>, shapes: Vec<Shape>) -> Self {
        let mut seen = rustc_hash::FxHashMap::<&str, u64>::default();
        let mut layers = Vec::new();
        for shape in &shapes {
            let count = seen.entry(&shape.layer).or_default();
            if *count == 0 {
                layers.push(shape.layer.clone());
            }
            *count += 1;
        }
        // The metal above and below is one shape each; only holes come in numbers.
        let cuts = seen.values().copied().max().unwrap_or(1);
        Self { name: name.into(), is_default: false, layers, shapes, cuts, ohms: None }
    }
}

/// A kind of position in a row.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Site {
    /// The name.
    pub name: String,
    /// Whether it is for I/O pads rather than core cells.
    pub is_pad: bool,
    /// Width and height.
    pub size: Point,
}

impl Site {
    /// A core site.
    pub fn new(name: impl Into<String>, width: i64, height: i64) -> Self {
        Self { name: name.into(), is_pad: false, size: Point::new(width, height) }
    }
}
