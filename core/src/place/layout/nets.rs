//! Nets and their wiring.

use std::sync::Arc;

use super::{ComponentId, Layout, PinId};
use crate::tech::physical::{Layer, LayerKind, Name, Orientation, PhysicalLibrary, PinUse, Via};
use crate::{Error, Point, Rect, Result};

/// Something that a net connects.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Terminal {
    /// A pin of a component.
    Component(ComponentId, Name),
    /// An I/O pin.
    Pin(PinId),
    /// The pin of this name on every component that has one.
    Everywhere(Name),
}

/// How firmly a wire is laid.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum WireStatus {
    /// A router may move it.
    #[default]
    Routed,
    /// Only the user may move it.
    Fixed,
    /// Nobody may move it.
    Cover,
    /// Routed, and not to be shielded.
    Unshielded,
    /// It shields the named net.
    Shield(Name),
}

/// What the steps of a wire describe.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum WireForm {
    /// A centre line with vias.
    #[default]
    Path,
    /// Two corners of a rectangle.
    Rect,
    /// The corners of a polygon.
    Polygon,
    /// One via, then the points where it is set.
    Vias,
}

/// One step along a wire.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Step {
    /// Start at or run to a point, with the metal's extension past it if that is unusual.
    To(Point, Option<i64>),
    /// Go to a point without metal; the two still count as joined.
    Jump(Point),
    /// Change layer through the named via.
    Via(Arc<str>, Option<Orientation>),
    /// Repeat the via before: the numbers across and up, and the steps.
    Array(Point, Point),
    /// A rectangle of metal about the present point.
    Patch(Rect),
    /// The mask digits of the next step.
    Mask(Arc<str>),
}

/// A run of metal.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Wire {
    /// How firmly it is laid.
    pub status: WireStatus,
    /// What the steps describe. Only special nets have other forms than paths.
    pub form: WireForm,
    /// The layer it starts on.
    pub layer: Arc<str>,
    /// The width, which special nets give; `None` means the layer's.
    pub width: Option<i64>,
    /// The steps.
    pub steps: Vec<Step>,
    /// Uninterpreted options.
    pub extra: String,
}

impl Wire {
    /// A routed path through the points.
    pub fn path(layer: impl Into<Arc<str>>, points: impl IntoIterator<Item = Point>) -> Self {
        Self {
            layer: layer.into(),
            steps: points.into_iter().map(|at| Step::To(at, None)).collect(),
            ..Self::default()
        }
    }
}

/// A net: one bit.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Net {
    /// The name.
    pub name: Name,
    /// What it connects.
    pub terminals: Vec<Terminal>,
    /// What it carries.
    pub usage: PinUse,
    /// Its routing.
    pub wires: Vec<Wire>,
    /// Uninterpreted clauses.
    pub extra: String,
}

/// A straight piece of a routed path, or a via, with its layers looked up.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Piece<'a> {
    /// Where it starts.
    pub from: (&'a Layer, Point),
    /// Where it ends.
    pub to: (&'a Layer, Point),
    /// The metal's width; 0 for a via or a jump.
    pub width: i64,
    /// The via, if it is one.
    pub via: Option<&'a Via>,
}

impl Net {
    /// An unrouted signal net.
    pub fn new(name: Name, terminals: Vec<Terminal>) -> Self {
        Self { name, terminals, ..Self::default() }
    }

    /// The net's paths as pieces. Fails on a layer or via that neither the layout nor the library defines.
    pub fn pieces<'a>(&self, layout: &'a Layout, library: &'a PhysicalLibrary) -> Result<Vec<Piece<'a>>> {
        let unknown = |what: &str, name: &str| {
            Error::input(format!("net `{}` uses the {what} `{name}`, which is not defined", self.name))
                .with_help("give the technology LEF that the design was routed with")
        };
        let mut pieces = Vec::new();
        for wire in self.wires.iter().filter(|wire| wire.form == WireForm::Path) {
            let mut layer = library.layer(&wire.layer).ok_or_else(|| unknown("layer", &wire.layer))?;
            let mut here = None;
            for step in &wire.steps {
                match (step, here) {
                    (&(Step::To(next, _) | Step::Jump(next)), _) => {
                        let width = if matches!(step, Step::Jump(_)) { 0 } else { wire.width.unwrap_or(layer.width) };
                        if let Some(last) = here.replace(next).filter(|&last| last != next) {
                            pieces.push(Piece { from: (layer, last), to: (layer, next), width, via: None });
                        }
                    }
                    (Step::Via(name, _), Some(at)) => {
                        let own = layout.vias.iter().find(|via| via.name == **name);
                        let via = own.or_else(|| library.via(name)).ok_or_else(|| unknown("via", name))?;
                        let mut layers = via.layers.iter().filter_map(|name| library.layer(name));
                        let other = layers.find(|other| other.kind != LayerKind::Cut && other.name != layer.name);
                        let other = other.unwrap_or(layer);
                        pieces.push(Piece { from: (layer, at), to: (other, at), width: 0, via: Some(via) });
                        layer = other;
                    }
                    _ => {}
                }
            }
        }
        Ok(pieces)
    }
}
