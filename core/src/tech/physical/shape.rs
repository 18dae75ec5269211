//! Shapes on a layer, and the eight ways to turn them.

use std::sync::Arc;

use crate::{Point, Rect};

/// A rectangle or polygon on one layer.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Shape {
    /// The layer's name.
    pub layer: Arc<str>,
    /// The rectangle, or the box around the polygon.
    pub bounds: Rect,
    /// The corners of a polygon; empty for a rectangle.
    pub polygon: Vec<Point>,
    /// Options such as a mask number, in the words of the file it came from.
    pub options: String,
}

impl Shape {
    /// A rectangle.
    pub fn rect(layer: impl Into<Arc<str>>, bounds: Rect) -> Self {
        Self { layer: layer.into(), bounds, polygon: Vec::new(), options: String::new() }
    }

    /// A polygon. Two corners make a rectangle.
    pub fn polygon(layer: impl Into<Arc<str>>, corners: Vec<Point>) -> Self {
        let bounds = corners.iter().map(|&at| Rect::spanning(at, at)).reduce(|a, b| a.union(&b)).unwrap_or_default();
        Self { polygon: if corners.len() > 2 { corners } else { Vec::new() }, ..Self::rect(layer, bounds) }
    }

    /// The same shape, shifted.
    #[must_use]
    pub fn moved(mut self, by: Point) -> Self {
        self.points_mut().for_each(|at| *at = Point::new(at.x + by.x, at.y + by.y));
        self
    }

    pub(super) fn points_mut(&mut self) -> impl Iterator<Item = &mut Point> {
        [&mut self.bounds.low, &mut self.bounds.high].into_iter().chain(&mut self.polygon)
    }
}

/// How an object is turned: by compass point, and then perhaps flipped left to right.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[expect(clippy::exhaustive_enums, reason = "a rectangle has eight orientations")]
pub enum Orientation {
    /// As drawn.
    #[default]
    N,
    /// Half a turn.
    S,
    /// A quarter turn clockwise.
    E,
    /// A quarter turn anticlockwise.
    W,
    /// Mirrored left to right.
    FN,
    /// Mirrored top to bottom.
    FS,
    /// `E`, then mirrored left to right.
    FE,
    /// `W`, then mirrored left to right.
    FW,
}

impl Orientation {
    /// The orientation with these mirrorings and no quarter turn.
    pub fn flipped(left_right: bool, top_bottom: bool) -> Self {
        match (left_right, top_bottom) {
            (false, false) => Self::N,
            (true, false) => Self::FN,
            (false, true) => Self::FS,
            (true, true) => Self::S,
        }
    }

    /// Whether width and height change places.
    pub(crate) fn is_sideways(self) -> bool {
        matches!(self, Self::E | Self::W | Self::FE | Self::FW)
    }

    /// Whether the top is at the bottom.
    pub fn is_upside_down(self) -> bool {
        matches!(self, Self::S | Self::FS)
    }

    /// Turns a point about the origin.
    pub fn turn(self, Point { x, y }: Point) -> Point {
        let (x, y) = match self {
            Self::N => (x, y),
            Self::S => (-x, -y),
            Self::E => (y, -x),
            Self::W => (-y, x),
            Self::FN => (-x, y),
            Self::FS => (x, -y),
            Self::FE => (-y, -x),
            Self::FW => (y, x),
        };
        Point::new(x, y)
    }

    /// Turns a rectangle about the origin, then shifts it.
    pub(crate) fn turn_and_move(self, rect: Rect, by: Point) -> Rect {
        let [a, b] = [rect.low, rect.high].map(|at| self.turn(at)).map(|at| Point::new(at.x + by.x, at.y + by.y));
        Rect::spanning(a, b)
    }
}
