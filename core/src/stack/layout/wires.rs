//! The parts of a wire that lie outside the lanes: trunks, and the ways to macrocells, control logic and ports.

use super::tracks::{Run, Span};
use super::{Layout, Site, lane_side};
use crate::stack::{BlockId, Net, Problem};
use crate::{Point, Rect};

impl Layout {
    pub(super) fn measure_spans(&mut self, problem: &Problem) {
        for span in &self.spans {
            let net = &problem.nets[span.net];
            let more = if span.runs.is_empty() { self.free_length(net) } else { self.length_beyond_runs(span, net) };
            self.lengths[span.net] += more;
        }
    }

    /// A net without runs is as long as the half perimeter of its pins. A control line also crosses each sliced block.
    fn free_length(&self, net: &Net) -> i64 {
        let Some(pins) = self.bounds(net, true) else { return 0 };
        let (mut crossings, mut widest) = (0, 0);
        for (index, &block) in net.blocks.iter().enumerate() {
            if matches!(self.sites[block], Site::Sliced { .. }) && !is_repeat(&net.blocks, index) {
                crossings += self.rects[block].width();
                widest = widest.max(self.rects[block].width());
            }
        }
        let top = if net.input { self.height } else { pins.high.y };
        let bottom = if net.output { 0 } else { pins.low.y };
        pins.width() + top - bottom + crossings - widest
    }

    fn length_beyond_runs(&self, span: &Span, net: &Net) -> i64 {
        let runs = &self.runs[span.runs.clone()];
        let mut length = 0;
        if let Some(at_top) = span.trunk_at_top {
            length += self.trunk_length(&runs[0], &runs[runs.len() - 1]);
            length += self.bands[usize::from(at_top)] / 2 * runs.len() as i64;
        }
        if net.input {
            length += self.bands[1];
        }
        let mut lowest = self.stack.low.y + self.bands[0];
        if let Some(pins) = span.leaves.then(|| self.bounds(net, false)).flatten() {
            let exit = self.exit(runs, pins.centre(), |run| self.middle(run));
            let whole = pins.union(&Rect::spanning(exit, exit));
            length += whole.width() + whole.height();
            lowest = lowest.min(whole.low.y);
        }
        length + if net.output { lowest } else { 0 }
    }

    /// The mean over the bits. The right side is mirrored, so the wires of a turn nest, and may cross if it is tight.
    fn trunk_length(&self, first: &Run, last: &Run) -> i64 {
        let distance = (self.middle(last) - self.middle(first)).abs();
        let breadth = first.slices.len() as i64 * self.columns[first.lane as usize / 2].slice_pitch;
        if distance >= breadth || lane_side(first.lane) == lane_side(last.lane) {
            return distance;
        }
        (((distance as f64).powi(2) + (breadth as f64).powi(2)) / (2.0 * breadth as f64)) as i64
    }

    /// The `x` of a run's middle wire.
    fn middle(&self, run: &Run) -> i64 {
        let column = &self.columns[run.lane as usize / 2];
        column.rect.low.x + i64::from(run.slices.start + run.slices.end) * column.slice_pitch / 2
    }

    pub(super) fn y(&self, rank: u32) -> i64 {
        self.body_top() - self.depths[rank as usize]
    }

    /// The point of the runs, of which there is at least one, that is nearest to `target`.
    pub(super) fn exit(&self, runs: &[Run], target: Point, x: impl Fn(&Run) -> i64) -> Point {
        let nearest = |run: &Run| Point::new(x(run), target.y.clamp(self.y(run.ranks.end), self.y(run.ranks.start)));
        runs.iter().map(nearest).min_by_key(|point| point.distance(target)).unwrap_or(target)
    }

    /// Where a wire from outside meets a block: a line across a sliced one, and a point of any other.
    pub(super) fn pin(&self, block: BlockId) -> Option<Rect> {
        let rect = self.rects[block];
        let Point { x, y } = rect.centre();
        match self.sites[block] {
            Site::Absent => None,
            Site::Macro => Some(Rect::sized(x, self.stack.low.y.clamp(rect.low.y, rect.high.y), 0, 0)),
            Site::Control => Some(Rect::sized(x, y, 0, 0)),
            Site::Sliced { .. } => Some(Rect::sized(rect.low.x, y, rect.width(), 0)),
        }
    }

    fn bounds(&self, net: &Net, with_sliced: bool) -> Option<Rect> {
        let counted = net.blocks.iter().filter(|&&block| with_sliced || self.lane(block).is_none());
        counted.filter_map(|&block| self.pin(block)).reduce(|a, b| a.union(&b))
    }
}

/// Looks only a short way back, so that a net of thousands of pins stays cheap.
fn is_repeat(blocks: &[BlockId], index: usize) -> bool {
    blocks[index.saturating_sub(16)..index].contains(&blocks[index])
}
