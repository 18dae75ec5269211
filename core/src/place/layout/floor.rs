//! Rows, tracks, blockages, regions and groups.

use std::sync::Arc;

use crate::tech::physical::{Axis, Name, Orientation, Shape, Site};
use crate::{Point, Rect};

/// A line of sites.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Row {
    /// The name.
    pub name: String,
    /// The kind of site.
    pub site: Arc<str>,
    /// The first site's lower left corner.
    pub origin: Point,
    /// How the sites are turned.
    pub orientation: Orientation,
    /// The number of sites across and up.
    pub count: Point,
    /// The distance from site to site; 0 means that they abut.
    pub step: Point,
    /// Uninterpreted clauses.
    pub extra: String,
}

impl Row {
    /// A horizontal row of abutting sites.
    pub fn new(name: impl Into<String>, site: &Site, origin: Point, orientation: Orientation, sites: i64) -> Self {
        let (count, step) = (Point::new(sites, 1), Point::new(site.size.x, 0));
        let site = site.name.as_str().into();
        Self { name: name.into(), site, origin, orientation, count, step, extra: String::new() }
    }

    /// The area that it covers.
    pub fn bounds(&self, site: &Site) -> Rect {
        let size = if self.orientation.is_sideways() { Point::new(site.size.y, site.size.x) } else { site.size };
        let extent = |count: i64, step: i64, size: i64| {
            (count - 1).saturating_mul(if step == 0 { size } else { step }).saturating_add(size).clamp(0, 1 << 60)
        };
        let (width, height) = (extent(self.count.x, self.step.x, size.x), extent(self.count.y, self.step.y, size.y));
        Rect::sized(self.origin.x, self.origin.y, width, height)
    }
}

/// Evenly spaced routing tracks.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tracks {
    /// The way they run: vertical tracks are at positions in x.
    pub direction: Axis,
    /// The position of the first.
    pub start: i64,
    /// How many there are.
    pub count: i64,
    /// Their pitch.
    pub step: i64,
    /// The layers that have them; none means all.
    pub layers: Vec<Arc<str>>,
    /// Uninterpreted words.
    pub extra: String,
}

impl Tracks {
    /// Tracks on one layer.
    pub fn new(layer: &str, direction: Axis, start: i64, count: i64, step: i64) -> Self {
        Self { direction, start, count, step, layers: vec![layer.into()], extra: String::new() }
    }
}

/// What a blockage keeps out.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum BlockageKind {
    /// All cells.
    Placement,
    /// Cells during the first placement; later steps may use the area.
    Soft,
    /// Cells beyond this percentage of the area.
    Partial(f64),
    /// Wires on this layer.
    Routing(Arc<str>),
}

/// An area closed to cells or wires.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Blockage {
    /// What it keeps out.
    pub kind: BlockageKind,
    /// Where. The shapes' own layer names are not used.
    pub shapes: Vec<Shape>,
    /// Uninterpreted clauses.
    pub extra: String,
}

impl Blockage {
    /// A blockage.
    pub fn new(kind: BlockageKind, shapes: Vec<Shape>) -> Self {
        Self { kind, shapes, extra: String::new() }
    }
}

/// How strictly a region holds its cells.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum RegionKind {
    /// Its cells stay inside, and others may join them.
    #[default]
    Inclusive,
    /// Its cells stay inside and all others outside.
    Fence,
    /// Its cells should stay inside.
    Guide,
}

/// A named area for some of the cells.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Region {
    /// The name.
    pub name: String,
    /// How strict it is.
    pub kind: RegionKind,
    /// The area.
    pub rects: Vec<Rect>,
    /// Uninterpreted clauses.
    pub extra: String,
}

impl Region {
    /// A region.
    pub fn new(name: impl Into<String>, kind: RegionKind, rects: Vec<Rect>) -> Self {
        Self { name: name.into(), kind, rects, extra: String::new() }
    }
}

/// A set of components, perhaps tied to a region.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Group {
    /// The name.
    pub name: String,
    /// Names of components, in which `*` stands for any text.
    pub members: Vec<Name>,
    /// The region that holds them.
    pub region: Option<String>,
    /// Uninterpreted clauses.
    pub extra: String,
}

impl Group {
    /// A group.
    pub fn new(name: impl Into<String>, members: Vec<Name>, region: Option<String>) -> Self {
        Self { name: name.into(), members, region, extra: String::new() }
    }
}
