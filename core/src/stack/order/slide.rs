//! Improving an order by sliding one node at a time to its best place.

use std::ops::{Add, Range, Sub};

use super::{Graph, positions};
use crate::stack::Effort;

/// How far a node looks each way.
const REACH: usize = 32;
const MOST_PASSES: usize = 12;
/// Costs are whole numbers, so a move has to cost less than this to be a gain.
const LEAST_GAIN: f64 = -0.5;

/// What crosses the gap between two neighbours.
#[derive(Clone, Copy, Debug, Default)]
struct Cut {
    tracks: f64,
    weight: f64,
}

impl Add for Cut {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { tracks: self.tracks + other.tracks, weight: self.weight + other.weight }
    }
}

impl Sub for Cut {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { tracks: self.tracks - other.tracks, weight: self.weight - other.weight }
    }
}

/// Never returns more tracks, nor more wire on as many tracks.
pub(super) fn refine(graph: &Graph, groups: &[u32], order: Vec<u32>, effort: Effort) -> Vec<u32> {
    let restarts = match effort {
        Effort::Quick => 0,
        Effort::Normal => 14,
        Effort::Full => 1500,
    };
    let everywhere = 0..order.len();
    let mut slider = Slider::new(graph, groups, order);
    let mut best = Best { quality: slider.quality(), order: slider.order.clone() };
    slider.lower_tracks(best.quality.0, everywhere.clone());
    let mut random = fastrand::Rng::with_seed(1991);
    for _ in 0..restarts {
        // Staying with an order of as many tracks, even with more wire, lets the search drift.
        if best.update(&slider) > best.quality.0 || random.u8(..8) == 0 {
            slider.restore(&best.order);
        }
        let shaken = slider.shake(&mut random);
        slider.lower_tracks(best.quality.0, shaken);
    }
    best.update(&slider);
    slider.restore(&best.order);
    slider.descend(best.quality.0, everywhere);
    best.update(&slider);
    best.order
}

struct Best {
    quality: (f64, f64),
    order: Vec<u32>,
}

impl Best {
    /// Takes the slider's order if it is no worse, and returns its tracks.
    fn update(&mut self, slider: &Slider) -> f64 {
        let quality = slider.quality();
        if quality <= self.quality {
            self.quality = quality;
            self.order.clone_from(&slider.order);
        }
        quality.0
    }
}

struct Slider<'a> {
    graph: &'a Graph<'a>,
    groups: &'a [u32],
    order: Vec<u32>,
    positions: Vec<usize>,
    /// By position, so that a slide reads them in a row.
    heights: Vec<f64>,
    /// For each position, those of its group. No move changes them.
    group_spans: Vec<Range<usize>>,
    /// Entry `g` is the gap above position `g`.
    cuts: Vec<Cut>,
    /// For each gap in reach, what it gains if the sliding node passes from above it to below.
    shifts: Vec<Cut>,
    /// The cost of a track too many, which outweighs any wire.
    penalty: f64,
}

impl<'a> Slider<'a> {
    fn new(graph: &'a Graph, groups: &'a [u32], order: Vec<u32>) -> Self {
        let weight: f64 = graph.line.ties.iter().map(|tie| tie.weight).sum();
        let penalty = 1.0 + 2.0 * weight * graph.line.heights.iter().sum::<f64>();
        let mut group_spans = Vec::with_capacity(order.len());
        for group in order.chunk_by(|&a, &b| groups[a as usize] == groups[b as usize]) {
            let span = group_spans.len()..group_spans.len() + group.len();
            group_spans.resize(span.end, span);
        }
        let (positions, heights, cuts, shifts) = Default::default();
        let mut slider = Self { graph, groups, order, positions, heights, group_spans, cuts, shifts, penalty };
        slider.recount();
        slider
    }

    fn cut_of(&self, tie: usize) -> Cut {
        Cut { tracks: self.graph.tracks[tie].into(), weight: self.graph.line.ties[tie].weight }
    }

    /// The first gap that lies below one of a tie's ends, and the first that lies below all, leaving out one node.
    #[inline]
    fn extent(&self, tie: usize, without: u32) -> (usize, usize) {
        let line = self.graph.line;
        let (mut first, mut last) = (self.order.len() + 1, 0);
        for &node in line.pins(tie).iter().filter(|&&node| node != without) {
            let gap = self.positions[node as usize] + 1;
            (first, last) = (first.min(gap), last.max(gap));
        }
        (if line.ties[tie].top { 0 } else { first }, if line.ties[tie].bottom { self.order.len() + 1 } else { last })
    }

    fn restore(&mut self, order: &[u32]) {
        self.order.copy_from_slice(order);
        self.recount();
    }

    fn recount(&mut self) {
        self.positions = positions(&self.order);
        self.heights.clear();
        self.heights.extend(self.order.iter().map(|&node| self.graph.line.heights[node as usize]));
        self.cuts.clear();
        self.cuts.resize(self.order.len() + 2, Cut::default());
        for tie in 0..self.graph.line.ties.len() {
            let (first, last) = self.extent(tie, u32::MAX);
            self.cuts[first] = self.cuts[first] + self.cut_of(tie);
            self.cuts[last] = self.cuts[last] - self.cut_of(tie);
        }
        self.cuts.pop();
        accumulate(&mut self.cuts);
    }

    /// The tracks, and twice the weighted wire.
    fn quality(&self) -> (f64, f64) {
        let wire = self
            .heights
            .iter()
            .zip(self.cuts.windows(2))
            .map(|(height, gaps)| height * (gaps[0] + gaps[1]).weight)
            .sum();
        (self.cuts.iter().map(|cut| cut.tracks).fold(0.0, f64::max), wire)
    }

    /// Aims below `tracks`, and lower again for as long as that succeeds.
    fn lower_tracks(&mut self, mut tracks: f64, part: Range<usize>) {
        loop {
            self.descend(tracks - 1.0, part.clone());
            let reached = self.quality().0;
            if reached >= tracks {
                return;
            }
            tracks = reached.min((0.9 * tracks).ceil());
        }
    }

    /// Slides the nodes that are now in a part of the order, until none of them moves.
    fn descend(&mut self, allowed: f64, part: Range<usize>) {
        let (nodes, mut unmoved) = (self.order[part].to_vec(), 0);
        for &node in nodes.iter().cycle().take(MOST_PASSES * nodes.len()) {
            unmoved = if self.slide(node, allowed) { 1 } else { unmoved + 1 };
            if unmoved == nodes.len() {
                return;
            }
        }
    }

    /// Reverses or rotates a stretch, more often than not a crowded one, as far as the groups allow.
    /// Returns the part of the order that may now be improved.
    fn shake(&mut self, random: &mut fastrand::Rng) -> Range<usize> {
        let count = self.order.len();
        let length = random.usize(count.min(3)..=count.min(REACH));
        let gaps = (0..1 + count / 16).map(|_| random.usize(..=count));
        let crowded = gaps.max_by(|&a, &b| self.cuts[a].tracks.total_cmp(&self.cuts[b].tracks)).unwrap_or(0);
        let start = crowded.saturating_sub(random.usize(..=length)).min(count - length);
        let stretch = &mut self.order[start..start + length];
        if random.bool() {
            stretch.reverse();
        } else {
            stretch.rotate_left(random.usize(..length));
        }
        stretch.sort_by_key(|&node| self.groups[node as usize]);
        self.recount();
        start.saturating_sub(REACH / 4)..count.min(start + length + REACH / 4)
    }

    /// Moves a node to where it costs least, if that is elsewhere.
    fn slide(&mut self, node: u32, allowed: f64) -> bool {
        let at = self.positions[node as usize];
        let group = &self.group_spans[at];
        let (first, end) = (at.saturating_sub(REACH).max(group.start), (at + REACH + 1).min(group.end));
        self.shifts.clear();
        self.shifts.resize(end - first + 2, Cut::default());
        for tie in self.graph.ties_of(node) {
            let (cut, (top, bottom)) = (self.cut_of(tie), self.extent(tie, node));
            self.shifts[0] = self.shifts[0] - cut;
            for gap in [top, bottom].map(|gap| gap.clamp(first, end + 1) - first) {
                self.shifts[gap] = self.shifts[gap] + cut;
            }
        }
        accumulate(&mut self.shifts);

        let (own, here) = (self.heights[at], at - first);
        let below = self.heights[at + 1..end].iter().zip(&self.cuts[at + 2..=end]).zip(&self.shifts[here + 2..]);
        let above = self.heights[first..at].iter().zip(&self.cuts[first..at]).zip(&self.shifts[..here]).rev();
        let below = below.map(|((&height, &beyond), &shift)| Swap { height, beyond, swapped: beyond + shift });
        let above = above.map(|((&height, &beyond), &shift)| Swap { height, beyond, swapped: beyond - shift });
        let (cost, down) = self.best_stop(own, [self.cuts[at], self.cuts[at + 1]], below, allowed, LEAST_GAIN);
        let (_, up) = self.best_stop(own, [self.cuts[at + 1], self.cuts[at]], above, allowed, cost);
        let to = if up > 0 { at - up } else { at + down };
        if to > at {
            (at + 1..=to).for_each(|gap| self.cuts[gap] = self.cuts[gap + 1] + self.shifts[gap + 1 - first]);
            self.order[at..=to].rotate_left(1);
            self.heights[at..=to].rotate_left(1);
        } else if to < at {
            (to + 1..=at).rev().for_each(|gap| self.cuts[gap] = self.cuts[gap - 1] - self.shifts[gap - 1 - first]);
            self.order[to..=at].rotate_right(1);
            self.heights[to..=at].rotate_right(1);
        }
        (at.min(to)..=at.max(to)).for_each(|position| self.positions[self.order[position] as usize] = position);
        to != at
    }

    /// Swaps a node of height `own` past one neighbour after another, in thought. It starts with the gaps behind and
    /// before it. Returns the least cost below `to_beat` and the swaps that give it, or none.
    #[inline]
    fn best_stop(
        &self,
        own: f64,
        [mut behind, mut between]: [Cut; 2],
        swaps: impl Iterator<Item = Swap>,
        allowed: f64,
        to_beat: f64,
    ) -> (f64, usize) {
        let excess = |cut: Cut| if cut.tracks > allowed { cut.tracks - allowed } else { 0.0 }.powi(2);
        let (mut tracks, mut wire, mut best) = (0.0, 0.0, (to_beat, 0));
        for (done, Swap { height, beyond, swapped }) in swaps.enumerate() {
            tracks += excess(swapped) - excess(between);
            wire += (own + height) * (swapped - between).weight + (height - own) * (behind - beyond).weight;
            if tracks * self.penalty + wire < best.0 {
                best = (tracks * self.penalty + wire, done + 1);
            }
            (behind, between) = (swapped, beyond);
        }
        best
    }
}

/// A neighbour that a node may pass.
struct Swap {
    height: f64,
    /// The gap on its far side.
    beyond: Cut,
    /// What the gap between the two becomes.
    swapped: Cut,
}

fn accumulate(changes: &mut [Cut]) {
    let mut sum = Cut::default();
    for change in changes {
        sum = sum + *change;
        *change = sum;
    }
}
