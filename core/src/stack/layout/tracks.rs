//! The way each net takes through the lanes, and the tracks and bands that this needs.

use std::ops::Range;

use super::{Layout, Site, lane_side};
use crate::fold::Side;
use crate::stack::{Net, Problem, WireId};

/// Which ends of its lanes a data net must reach.
#[derive(Clone, Copy, Debug)]
pub(in crate::stack) struct Reach {
    first_lane: u32,
    input: bool,
    /// It ends at an output port or a macrocell.
    downwards: bool,
    /// If it has several lanes, whether they are joined at the top.
    trunk_at_top: Option<bool>,
}

impl Reach {
    /// The rule depends on lanes alone, never on order, so that each lane can be ordered by itself.
    #[inline]
    pub(in crate::stack) fn new(net: &Net, has_macro: bool, first_lane: u32, last_lane: u32) -> Self {
        let downwards = net.output || has_macro;
        // The stack winds through its columns: down the first, up the second, and so on.
        let winds_over = first_lane / 2 != last_lane / 2 && first_lane / 2 % 2 == 1;
        let trunk_at_top = (first_lane != last_lane).then_some(!downwards && (net.input || winds_over));
        Self { first_lane, input: net.input, downwards, trunk_at_top }
    }

    #[inline]
    pub(in crate::stack) fn top(self, lane: u32) -> bool {
        self.trunk_at_top == Some(true) || (self.input && lane == self.first_lane)
    }

    #[inline]
    pub(in crate::stack) fn bottom(self) -> bool {
        self.trunk_at_top == Some(false) || self.downwards
    }
}

/// A net's stretch along one lane.
#[derive(Clone, Debug)]
pub(super) struct Run {
    pub(super) net: WireId,
    pub(super) lane: u32,
    /// Counted from the column's left edge.
    pub(super) slices: Range<u32>,
    /// From the rank where it starts to the one where it ends, at which its track is free again.
    pub(super) ranks: Range<u32>,
}

/// A net whose length depends on more than depths.
#[derive(Clone, Debug)]
pub(super) struct Span {
    pub(super) net: WireId,
    /// By rising lane; none for a control net.
    pub(super) runs: Range<usize>,
    pub(super) trunk_at_top: Option<bool>,
    /// It has pins on macrocells or control logic.
    pub(super) leaves: bool,
}

impl Layout {
    /// Finds every net's runs, and gives it their length.
    pub(super) fn trace_nets(&mut self, problem: &Problem) {
        self.runs.clear();
        self.spans.clear();
        for (id, net) in problem.nets.iter().filter(|(_, net)| net.bits > 0) {
            if net.control {
                self.spans.push(Span { net: id, runs: 0..0, trunk_at_top: None, leaves: true });
            } else {
                self.trace(id, net);
            }
        }
    }

    #[inline]
    fn trace(&mut self, id: WireId, net: &Net) {
        let start = self.runs.len();
        let (mut widest, mut has_macro, mut has_control) = (0, false, false);
        for &block in &net.blocks {
            match self.sites[block] {
                Site::Absent => {}
                Site::Macro => has_macro = true,
                Site::Control => has_control = true,
                Site::Sliced { lane, rank, bits } => {
                    widest = widest.max(bits);
                    match self.runs[start..].iter_mut().find(|run| run.lane == lane) {
                        Some(run) => run.ranks = run.ranks.start.min(rank)..run.ranks.end.max(rank),
                        None => self.runs.push(Run { net: id, lane, slices: 0..0, ranks: rank..rank }),
                    }
                }
            }
        }
        let runs = &mut self.runs[start..];
        if runs.len() > 1 {
            runs.sort_unstable_by_key(|run| run.lane);
        }
        let lane = |run: Option<&Run>| run.map_or(0, |run| run.lane);
        let reach = Reach::new(net, has_macro, lane(runs.first()), lane(runs.last()));
        let (slices, mut length) = (net.slices(widest), 0);
        for run in runs {
            let column = &self.columns[run.lane as usize / 2];
            run.slices = match lane_side(run.lane) {
                Side::Left => slices.clone(),
                Side::Right => {
                    column.slices - slices.end.min(column.slices)..column.slices.saturating_sub(slices.start)
                }
            };
            if reach.top(run.lane) {
                run.ranks.start = column.edges.0;
            }
            if reach.bottom() {
                run.ranks.end = column.edges.1;
            }
            length += self.depths[run.ranks.end as usize] - self.depths[run.ranks.start as usize];
        }
        self.lengths[id] = length;
        let leaves = has_macro || has_control;
        if leaves || net.input || net.output || reach.trunk_at_top.is_some() {
            self.spans.push(Span { net: id, runs: start..self.runs.len(), trunk_at_top: reach.trunk_at_top, leaves });
        }
    }

    /// Sets each column's tracks to its density, which peaks in a slice where some run begins.
    pub(super) fn count_tracks(&mut self, problem: &Problem) {
        self.probes.clear();
        for run in &self.runs {
            let probe = (run.slices.start, run.lane / 2);
            if self.probes.last() != Some(&probe) {
                self.probes.push(probe);
            }
        }
        self.probes.sort_unstable();
        self.probes.dedup();
        for probes in self.probes.chunk_by(|a, b| a.0 == b.0) {
            self.counts.clear();
            self.counts.resize(self.depths.len(), 0);
            for run in self.runs.iter().filter(|run| run.slices.contains(&probes[0].0)) {
                self.counts[run.ranks.start as usize] += 1;
                self.counts[run.ranks.end as usize] -= 1;
            }
            for &(_, column) in probes {
                let column = &mut self.columns[column as usize];
                let density = peak(&self.counts[column.edges.0 as usize..column.edges.1 as usize]);
                column.tracks = column.tracks.max(density as u32);
            }
        }
        for column in &mut self.columns {
            column.slice_pitch = self.architecture.slice_pitch(&problem.geometry, column.tracks);
        }
        self.tracks = self.columns.iter().map(|column| column.tracks).max().unwrap_or(0);
    }

    /// Makes each band as high as the most wires that pass between two lanes in it.
    pub(super) fn size_bands(&mut self, problem: &Problem) {
        let lanes = 2 * self.columns.len();
        self.counts.clear();
        self.counts.resize(2 * lanes, 0);
        for span in &self.spans {
            if let Some(at_top) = span.trunk_at_top {
                let band = &mut self.counts[usize::from(at_top) * lanes..];
                let bits = i64::from(problem.nets[span.net].bits);
                band[self.runs[span.runs.start].lane as usize] += bits;
                band[self.runs[span.runs.end - 1].lane as usize] -= bits;
            }
        }
        let (bottom, top) = self.counts.split_at(lanes);
        self.bands = [bottom, top].map(|changes| peak(changes) * problem.geometry.channel_pitch);
    }
}

/// The largest running sum.
#[inline]
fn peak(changes: &[i64]) -> i64 {
    changes.iter().fold((0, 0), |(sum, peak), change| (sum + change, peak.max(sum + change))).1
}
