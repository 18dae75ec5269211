//! Track numbers by the left-edge algorithm, and wire geometry for drawing.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::tracks::Run;
use super::{Layout, lane_side};
use crate::fold::Side;
use crate::stack::{Geometry, Net, Problem, WireId};
use crate::{Id, Point, Rect};

/// One wire of a net.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Route {
    /// The net.
    pub net: WireId,
    /// Which of its bits this is.
    pub bit: u32,
    /// Its track in the leftmost slice that it runs along, if it runs along any.
    pub track: Option<u32>,
    /// Horizontal and vertical pieces.
    pub segments: Vec<[Point; 2]>,
}

/// One wire of every net that has a length. `layout` must have been measured on `problem`.
///
/// A net on a higher track shows a higher bit, so that the wires spread over the module when they are drawn.
pub fn route(problem: &Problem, layout: &Layout) -> Vec<Route> {
    let slice = |run: &Run, bit: u32| match lane_side(run.lane) {
        Side::Left => run.slices.start + bit,
        Side::Right => run.slices.end.saturating_sub(bit + 1),
    };
    let mut bits = vec![0; problem.nets.len()];
    for (run, track) in layout.runs.iter().zip(layout.tracks_at(|run| slice(run, 0))).rev() {
        let tracks = layout.columns[run.lane as usize / 2].tracks.max(1);
        bits[run.net.index()] = (u64::from(track) * run.slices.len() as u64 / u64::from(tracks)) as u32;
    }
    let shown = |run: &Run| slice(run, bits[run.net.index()].min((run.slices.len() as u32).saturating_sub(1)));
    let tracks = layout.tracks_at(shown);
    let x = |(run, &track): (&Run, _)| layout.track_x(&problem.geometry, run.lane as usize / 2, shown(run), track);
    let xs: Vec<i64> = layout.runs.iter().zip(&tracks).map(x).collect();
    let trunks = layout.trunk_heights();
    let routed = problem.nets.iter().filter(|&(id, _)| layout.lengths[id] > 0).map(|(id, net)| {
        let runs = layout.runs.partition_point(|run| run.net < id)..layout.runs.partition_point(|run| run.net <= id);
        let mut segments = layout.wire(net, &layout.runs[runs.clone()], &xs[runs.clone()], trunks[id.index()]);
        segments.retain(|[from, to]| from != to);
        Route { net: id, bit: bits[id.index()], track: tracks[runs].first().copied(), segments }
    });
    routed.collect()
}

/// Gives each interval the lowest track that is free where it starts.
fn left_edge(intervals: &[Range<u32>]) -> Vec<u32> {
    let mut order: Vec<usize> = (0..intervals.len()).filter(|&index| !intervals[index].is_empty()).collect();
    order.sort_by_key(|&index| intervals[index].start);
    let mut tracks = vec![0; intervals.len()];
    let (mut busy, mut free) = (BinaryHeap::<Reverse<(u32, u32)>>::new(), BinaryHeap::new());
    for index in order {
        while let Some(&Reverse((_, track))) = busy.peek().filter(|Reverse((end, _))| *end <= intervals[index].start) {
            busy.pop();
            free.push(Reverse(track));
        }
        tracks[index] = free.pop().map_or(busy.len() as u32, |Reverse(track)| track);
        busy.push(Reverse((intervals[index].end, tracks[index])));
    }
    tracks
}

impl Layout {
    /// The tracks of a slice that need no channel.
    pub fn free_tracks(&self, geometry: &Geometry) -> u32 {
        self.architecture.free_tracks(geometry)
    }

    /// The `x` of a track: first those over the cell, centred on it, then those of the channel to its right.
    pub fn track_x(&self, geometry: &Geometry, column: usize, slice: u32, track: u32) -> i64 {
        let column = &self.columns[column];
        let (free, track) = (i64::from(self.free_tracks(geometry)), i64::from(track));
        let within = if track < free {
            let pitch = geometry.track_pitch.min(geometry.slice_width / free);
            (geometry.slice_width - (free - 1) * pitch) / 2 + track * pitch
        } else {
            geometry.slice_width + (track - free) * geometry.channel_pitch + geometry.channel_pitch / 2
        };
        column.rect.low.x + i64::from(slice) * column.slice_pitch + within
    }

    /// The runs through the given slice of every column, each with its track. Columns have no rank in common.
    pub(in crate::stack) fn slice_tracks(&self, slice: u32) -> impl Iterator<Item = (usize, u32)> + use<> {
        let runs: Vec<usize> = (0..self.runs.len()).filter(|&run| self.runs[run].slices.contains(&slice)).collect();
        let tracks = left_edge(&runs.iter().map(|&run| self.runs[run].ranks.clone()).collect::<Vec<_>>());
        runs.into_iter().zip(tracks)
    }

    /// Each run's track in the slice chosen for it.
    fn tracks_at(&self, chosen: impl Fn(&Run) -> u32) -> Vec<u32> {
        let mut slices: Vec<u32> = self.runs.iter().map(&chosen).collect();
        slices.sort_unstable();
        slices.dedup();
        let mut tracks = vec![0; self.runs.len()];
        for slice in slices {
            for (run, track) in self.slice_tracks(slice).filter(|&(run, _)| chosen(&self.runs[run]) == slice) {
                tracks[run] = track;
            }
        }
        tracks
    }

    /// For each net, the `y` of its trunk, spread evenly over the band.
    fn trunk_heights(&self) -> Vec<Option<i64>> {
        let mut heights = vec![None; self.lengths.len()];
        for (at_top, floor) in [(false, self.stack.low.y), (true, self.body_top())] {
            let spans = || self.spans.iter().filter(|span| span.trunk_at_top == Some(at_top));
            let lanes: Vec<_> =
                spans().map(|span| self.runs[span.runs.start].lane..self.runs[span.runs.end - 1].lane).collect();
            let tracks = left_edge(&lanes);
            let pitch = self.bands[usize::from(at_top)] / tracks.iter().max().map_or(1, |&last| i64::from(last) + 1);
            for (span, track) in spans().zip(tracks) {
                heights[span.net.index()] = Some(floor + i64::from(track) * pitch + pitch / 2);
            }
        }
        heights
    }

    fn wire(&self, net: &Net, runs: &[Run], xs: &[i64], trunk: Option<i64>) -> Vec<[Point; 2]> {
        if runs.is_empty() {
            return self.comb(net);
        }
        let mut segments = Vec::new();
        for (index, (run, &x)) in runs.iter().zip(xs).enumerate() {
            let (mut top, mut bottom) = (self.y(run.ranks.start), self.y(run.ranks.end));
            if let Some(y) = trunk {
                (top, bottom) = (top.max(y), bottom.min(y));
            }
            let top = if net.input && index == 0 { self.height } else { top };
            let bottom = if net.output && index == 0 { 0 } else { bottom };
            segments.push([Point::new(x, top), Point::new(x, bottom)]);
        }
        segments.extend(trunk.map(|y| [Point::new(xs[0], y), Point::new(xs[xs.len() - 1], y)]));
        let outside = net.blocks.iter().filter(|&&block| self.lane(block).is_none());
        for pin in outside.filter_map(|&block| self.pin(block)) {
            let exit = self.exit(runs, pin.low, |run| xs[runs.partition_point(|other| other.lane < run.lane)]);
            let is_under = (self.stack.low.x..self.stack.high.x).contains(&pin.low.x);
            let corner = if is_under { Point::new(exit.x, pin.low.y) } else { Point::new(pin.low.x, exit.y) };
            segments.extend([[exit, corner], [corner, pin.low]]);
        }
        segments
    }

    /// A vertical spine with a tooth to each pin.
    fn comb(&self, net: &Net) -> Vec<[Point; 2]> {
        let pins: Vec<Rect> = net.blocks.iter().filter_map(|&block| self.pin(block)).collect();
        let Some(all) = pins.iter().copied().reduce(|a, b| a.union(&b)) else { return Vec::new() };
        let (top, bottom) = (if net.input { self.height } else { all.high.y }, if net.output { 0 } else { all.low.y });
        let teeth = pins.iter().map(|pin| [Point::new(all.low.x, pin.low.y), pin.high]);
        teeth.chain([[Point::new(all.low.x, top), Point::new(all.low.x, bottom)]]).collect()
    }
}
