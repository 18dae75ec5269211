//! Measuring an arrangement.
//!
//! Each side of each column is a *lane*. A data net runs along every lane that it has pins in; if there are several,
//! a *trunk* joins them in the band above or below the stack.

mod outline;
mod route;
mod tracks;
mod wires;

use super::{Architecture, Arrangement, BlockId, Column, Problem, WireId};
use crate::fold::{Side, Skyline, Unit};
use crate::{Id, IdVec, Rect};

pub(super) use outline::Outline;
pub use route::{Route, route};
pub(super) use tracks::Reach;
use tracks::{Run, Span};

/// Where one module lies.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ColumnLayout {
    /// From the top of its first block to the bottom of its last.
    pub rect: Rect,
    /// Its width in slices.
    pub slices: u32,
    /// The width of a slice with its channel.
    pub slice_pitch: i64,
    /// The most wires that pass any point of one slice.
    pub tracks: u32,
    /// The ranks of its top and bottom edges.
    edges: (u32, u32),
}

/// What measuring knows of a block.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Site {
    #[default]
    Absent,
    Macro,
    Control,
    Sliced {
        lane: u32,
        /// Its index in [`Layout::depths`].
        rank: u32,
        bits: u32,
    },
}

/// Positions, wire lengths and areas, in nanometres and square nanometres, with `y` upwards from 0.
///
/// It is its own buffer: measuring into the same value again allocates nothing unless the problem has grown.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Layout {
    /// Each block's place, stretched over the channels of its slices. An absent block's is empty.
    pub rects: IdVec<BlockId, Rect>,
    /// The mean length of one wire of each net.
    pub lengths: IdVec<WireId, i64>,
    /// The modules, from left to right.
    pub columns: Vec<ColumnLayout>,
    /// The box around the modules and the two bands in which wires turn.
    pub stack: Rect,
    /// The outline's width.
    pub width: i64,
    /// The outline's height.
    pub height: i64,
    /// The most tracks that any slice needs.
    pub tracks: u32,
    /// The length of all wires together.
    pub wire_length: f64,
    /// The outline's area.
    pub area: f64,
    /// The area of the sliced blocks.
    pub component_area: f64,
    /// The area of the macrocells.
    pub macro_area: f64,
    /// The area of the control block.
    pub control_area: f64,
    /// The area of the channels and of the bands.
    pub routing_area: f64,
    /// The area of the channels alone.
    pub channel_area: f64,

    architecture: Architecture,
    sites: IdVec<BlockId, Site>,
    /// For each column: its top edge, the distinct centres of its blocks and the stack's bottom edge, from the top.
    depths: Vec<i64>,
    runs: Vec<Run>,
    /// The nets that are more than one run between two blocks.
    spans: Vec<Span>,
    /// The heights of the bottom and the top band.
    bands: [i64; 2],
    skyline: Skyline,
    centres: [Vec<(i64, BlockId)>; 2],
    counts: Vec<i64>,
    probes: Vec<(u32, u32)>,
    sums: Vec<f64>,
}

impl Layout {
    /// Measures into a new buffer.
    pub fn of(problem: &Problem, arrangement: &Arrangement) -> Self {
        let mut layout = Self::default();
        layout.measure(problem, arrangement);
        layout
    }

    /// Replaces the contents by the measurements of `arrangement`; nothing else has a bearing on them.
    ///
    /// # Panics
    /// If the arrangement or a net names a block that the problem lacks.
    pub fn measure(&mut self, problem: &Problem, arrangement: &Arrangement) {
        self.architecture = arrangement.architecture;
        refill(&mut self.rects, problem.blocks.len());
        refill(&mut self.sites, problem.blocks.len());
        refill(&mut self.lengths, problem.nets.len());
        self.columns.clear();
        self.depths.clear();
        self.component_area = 0.0;
        for column in &arrangement.columns {
            self.pack(problem, column);
        }
        let body = self.columns.iter().map(|column| column.rect.height()).max().unwrap_or(0);
        for column in &self.columns {
            self.depths[column.edges.1 as usize] = body;
        }
        arrangement.macros.iter().for_each(|&block| self.sites[block] = Site::Macro);
        arrangement.control.iter().for_each(|&block| self.sites[block] = Site::Control);

        self.trace_nets(problem);
        self.count_tracks(problem);
        self.size_bands(problem);
        self.position(problem, arrangement, body);
        self.measure_spans(problem);
        let wires = problem.nets.values().zip(self.lengths.values());
        self.wire_length = wires.map(|(net, &length)| f64::from(net.bits) * length as f64).sum();
    }

    /// The share of the outline that holds neither a block nor routing, from 0 to 1.
    pub fn waste(&self) -> f64 {
        let used = self.component_area + self.macro_area + self.control_area + self.routing_area;
        ((self.area - used) / self.area.max(1.0)).max(0.0)
    }

    /// The side of a sliced block that is present.
    pub fn side(&self, block: BlockId) -> Option<Side> {
        self.lane(block).map(lane_side)
    }

    /// The index in [`columns`](Self::columns) of a sliced block that is present.
    pub fn column(&self, block: BlockId) -> Option<usize> {
        self.lane(block).map(|lane| lane as usize / 2)
    }

    fn lane(&self, block: BlockId) -> Option<u32> {
        match self.sites.get(block)? {
            Site::Sliced { lane, .. } => Some(*lane),
            _ => None,
        }
    }

    /// Stacks one column's blocks. Until [`position`](Self::position), a rectangle's `y` is its depth.
    fn pack(&mut self, problem: &Problem, column: &Column) {
        let size = |block| problem.blocks[block].size();
        let widest = column.slots.iter().map(|slot| size(slot.block).0).max();
        let slices = widest.map_or(0, |widest| widest.max(column.width));
        self.skyline.clear();
        self.centres.iter_mut().for_each(Vec::clear);
        let mut cells = 0.0;
        for slot in &column.slots {
            let (bits, height) = size(slot.block);
            let top = self.skyline.push(Unit::new(bits, height), slot.side, slices);
            self.rects[slot.block] = Rect::sized(0, top, bits.into(), height);
            self.centres[slot.side as usize].push((top + height / 2, slot.block));
            cells += f64::from(bits) * height as f64;
        }
        self.component_area += cells * problem.geometry.slice_width as f64;

        let top_edge = self.depths.len() as u32;
        self.depths.push(0);
        let [mut left, mut right] = self.centres.each_ref().map(Vec::as_slice);
        let mut last = -1;
        while !left.is_empty() || !right.is_empty() {
            let is_right = left.first().is_none_or(|left| right.first().is_some_and(|right| right.0 < left.0));
            let rest = if is_right { &mut right } else { &mut left };
            let (centre, block) = rest[0];
            *rest = &rest[1..];
            if std::mem::replace(&mut last, centre) != centre {
                self.depths.push(centre);
            }
            let lane = 2 * self.columns.len() as u32 + u32::from(is_right);
            self.sites[block] = Site::Sliced { lane, rank: self.depths.len() as u32 - 1, bits: size(block).0 };
        }
        let edges = (top_edge, self.depths.len() as u32);
        self.depths.push(0);
        let rect = Rect::sized(0, 0, 0, self.skyline.height());
        self.columns.push(ColumnLayout { rect, slices, edges, ..ColumnLayout::default() });
    }

    /// Fixes the outline and gives everything its coordinates.
    fn position(&mut self, problem: &Problem, arrangement: &Arrangement, body: i64) {
        let total = |blocks: &[BlockId]| {
            blocks.iter().fold(0.0, |sum, &block| sum + problem.blocks[block].area(&problem.geometry))
        };
        (self.macro_area, self.control_area) = (total(&arrangement.macros), total(&arrangement.control));
        let width = self.columns.iter().map(|column| i64::from(column.slices) * column.slice_pitch).sum();
        let bands = self.bands[0] + self.bands[1];
        let outline = Outline::around((width, body + bands), self.macro_area, self.control_area, arrangement.annex);
        (self.stack, self.width, self.height) = (outline.stack, outline.width, outline.height);
        self.area = self.width as f64 * self.height as f64;

        let (mut x, top) = (self.stack.low.x, self.body_top());
        self.channel_area = 0.0;
        for (index, column) in arrangement.columns.iter().enumerate() {
            let ColumnLayout { rect, slices, slice_pitch, .. } = &mut self.columns[index];
            *rect = Rect::sized(x, top - rect.height(), i64::from(*slices) * *slice_pitch, rect.height());
            self.channel_area +=
                f64::from(*slices) * (*slice_pitch - problem.geometry.slice_width) as f64 * body as f64;
            for slot in &column.slots {
                let packed = self.rects[slot.block];
                let width = packed.width() * *slice_pitch;
                let left = if slot.side == Side::Left { x } else { rect.high.x - width };
                self.rects[slot.block] = Rect::sized(left, top - packed.high.y, width, packed.height());
            }
            x = rect.high.x;
        }
        self.routing_area = self.channel_area + width as f64 * bands as f64;
        self.tile(problem, &arrangement.macros, outline.annex);
        self.tile(problem, &arrangement.control, outline.control);
    }

    /// The `y` of depth 0.
    fn body_top(&self) -> i64 {
        self.stack.high.y - self.bands[1]
    }
}

fn lane_side(lane: u32) -> Side {
    if lane.is_multiple_of(2) { Side::Left } else { Side::Right }
}

#[inline]
fn refill<I: Id, T: Clone + Default>(table: &mut IdVec<I, T>, len: usize) {
    let mut values = std::mem::take(table).into_vec();
    values.clear();
    values.resize(len, T::default());
    *table = values.into();
}
