//! The order of blocks along one lane: fewest tracks, then least weighted wire.

mod exact;
mod klfm;
mod lanes;
mod slide;

use std::ops::Range;

use super::{Effort, Ordering, Params};

pub(super) use lanes::{Freedom, lines, order_columns};

/// A net with more pins than this spans nearly the whole line in any order, and is too slow to follow.
const MOST_PINS: usize = 64;

/// A net as one lane sees it.
#[derive(Clone, Debug)]
pub(super) struct Tie {
    /// It goes on to the top of the lane.
    pub(super) top: bool,
    /// It goes on to the bottom.
    pub(super) bottom: bool,
    /// The slices in which it takes a track.
    pub(super) slices: Range<u32>,
    /// The cost of a unit of its length; a whole number, so that sums are exact.
    pub(super) weight: f64,
}

/// Nodes to be put in a line, and the nets among them.
#[derive(Clone, Debug, Default)]
pub(super) struct Line {
    heights: Vec<f64>,
    ties: Vec<Tie>,
    pins: Vec<u32>,
    /// Where each tie's pins end.
    pin_ends: Vec<usize>,
}

impl Line {
    pub(super) fn add_node(&mut self, height: f64) -> u32 {
        self.heights.push(height);
        self.heights.len() as u32 - 1
    }

    /// `pins` are distinct nodes.
    pub(super) fn add_tie(&mut self, tie: Tie, pins: impl ExactSizeIterator<Item = u32>) {
        let ends = pins.len() + usize::from(tie.top) + usize::from(tie.bottom);
        if ends > 1 && (1..=MOST_PINS).contains(&pins.len()) {
            self.pins.extend(pins);
            self.pin_ends.push(self.pins.len());
            self.ties.push(tie);
        }
    }

    fn len(&self) -> usize {
        self.heights.len()
    }

    #[inline]
    fn pins(&self, tie: usize) -> &[u32] {
        &self.pins[tie.checked_sub(1).map_or(0, |before| self.pin_ends[before])..self.pin_ends[tie]]
    }

    /// The slices in which the density can peak.
    fn probes(&self) -> Vec<u32> {
        let mut probes: Vec<u32> = self.ties.iter().map(|tie| tie.slices.start).collect();
        probes.sort_unstable();
        probes.dedup();
        probes
    }

    /// The nodes from the top down. Those of a lower group come first.
    pub(super) fn order(&self, groups: &[u32], params: &Params) -> Vec<u32> {
        let exact_up_to = match params.effort {
            Effort::Quick => 0,
            Effort::Normal => 7,
            Effort::Full => 16,
        };
        if params.ordering == Ordering::Refined && self.len() <= exact_up_to {
            return exact::best_order(self, groups);
        }
        let graph = Graph::new(self);
        let order = klfm::order(&graph, groups);
        if params.ordering == Ordering::Klfm { order } else { slide::refine(&graph, groups, order, params.effort) }
    }
}

/// A line with each node's ties, and with track counts taken in its busiest slice.
struct Graph<'a> {
    line: &'a Line,
    /// For each tie, 1 if it takes a track there.
    tracks: Vec<i32>,
    ties: Vec<u32>,
    tie_starts: Vec<usize>,
}

impl<'a> Graph<'a> {
    fn new(line: &'a Line) -> Self {
        let load = |slice: &u32| line.ties.iter().filter(|tie| tie.slices.contains(slice)).count();
        let busiest = line.probes().into_iter().max_by_key(load).unwrap_or(0);
        let mut tie_starts = vec![0; line.len() + 1];
        line.pins.iter().for_each(|&node| tie_starts[node as usize] += 1);
        for node in 0..line.len() {
            tie_starts[node + 1] += tie_starts[node];
        }
        let mut ties = vec![0; line.pins.len()];
        for tie in (0..line.ties.len()).rev() {
            for &node in line.pins(tie) {
                tie_starts[node as usize] -= 1;
                ties[tie_starts[node as usize]] = tie as u32;
            }
        }
        let tracks = line.ties.iter().map(|tie| tie.slices.contains(&busiest).into()).collect();
        Self { line, tracks, ties, tie_starts }
    }

    #[inline]
    fn ties_of(&self, node: u32) -> impl Iterator<Item = usize> + use<'_> {
        self.ties[self.tie_starts[node as usize]..self.tie_starts[node as usize + 1]].iter().map(|&tie| tie as usize)
    }
}

/// Each node's place in `order`.
fn positions(order: &[u32]) -> Vec<usize> {
    let mut positions = vec![0; order.len()];
    order.iter().enumerate().for_each(|(at, &node)| positions[node as usize] = at);
    positions
}
