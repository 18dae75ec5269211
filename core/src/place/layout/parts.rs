//! Components and I/O pins.

use std::sync::Arc;

use crate::tech::physical::{Name, Orientation, PinDirection, PinUse, Shape};
use crate::{Point, Rect};

/// How firmly something is placed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// Tools may move it.
    #[default]
    Placed,
    /// Only the user may move it.
    Fixed,
    /// Nobody may move it.
    Cover,
}

/// Where something lies.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Placement {
    /// How firmly.
    pub status: Status,
    /// A component's lower left corner after turning, or the point that a pin's shapes are turned about.
    pub at: Point,
    /// How it is turned.
    pub orientation: Orientation,
}

impl Placement {
    /// A placement.
    pub fn new(status: Status, at: Point, orientation: Orientation) -> Self {
        Self { status, at, orientation }
    }

    /// The outline of a macro of this size.
    pub fn outline(&self, size: Point) -> Rect {
        self.locate(Rect::sized(0, 0, size.x, size.y), size)
    }

    /// Where a rectangle inside a macro of this size comes to lie.
    pub fn locate(&self, inside: Rect, size: Point) -> Rect {
        let corner = self.orientation.turn(size);
        self.orientation.turn_and_move(inside, Point::new(self.at.x - corner.x.min(0), self.at.y - corner.y.min(0)))
    }
}

/// An instance of a macro.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Component {
    /// The instance.
    pub name: Name,
    /// The macro.
    pub cell: Arc<str>,
    /// Where it lies, if anywhere.
    pub placement: Option<Placement>,
    /// The margin that cells must keep from it: left, bottom, right, top.
    pub halo: Option<[i64; 4]>,
    /// The region it is assigned to.
    pub region: Option<String>,
    /// Uninterpreted clauses.
    pub extra: String,
}

impl Component {
    /// A component.
    pub fn new(name: Name, cell: impl Into<Arc<str>>, placement: Option<Placement>) -> Self {
        Self { name, cell: cell.into(), placement, halo: None, region: None, extra: String::new() }
    }

    /// Whether a placer must leave it where it is.
    pub fn is_fixed(&self) -> bool {
        self.placement.is_some_and(|placement| placement.status != Status::Placed)
    }
}

/// One connected piece of an I/O pin's metal.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Port {
    /// The shapes, about the placement's point.
    pub shapes: Vec<Shape>,
    /// Where it lies, if anywhere.
    pub placement: Option<Placement>,
    /// Uninterpreted clauses.
    pub extra: String,
}

impl Port {
    /// A placed, unturned port of one shape.
    pub fn new(shape: Shape, at: Point) -> Self {
        let placement = Some(Placement::new(Status::Placed, at, Orientation::N));
        Self { shapes: vec![shape], placement, extra: String::new() }
    }

    /// The box around its shapes on the die, if it is placed.
    pub fn bounds(&self) -> Option<Rect> {
        let around = self.shapes.iter().map(|shape| shape.bounds).reduce(|a, b| a.union(&b)).unwrap_or_default();
        self.placement.map(|placement| placement.orientation.turn_and_move(around, placement.at))
    }
}

/// An I/O pin of the design: one bit.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pin {
    /// The pin.
    pub name: Name,
    /// The net inside the design.
    pub net: Name,
    /// The direction, if it is given.
    pub direction: Option<PinDirection>,
    /// What it carries.
    pub usage: PinUse,
    /// Whether its net is a special one.
    pub special: bool,
    /// Its metal.
    pub ports: Vec<Port>,
    /// Uninterpreted clauses.
    pub extra: String,
}

impl Pin {
    /// A signal pin without metal.
    pub fn new(name: Name, net: Name, direction: Option<PinDirection>) -> Self {
        Self { name, net, direction, ..Self::default() }
    }

    /// The box around its first placed port.
    pub fn bounds(&self) -> Option<Rect> {
        self.ports.iter().find_map(Port::bounds)
    }
}
