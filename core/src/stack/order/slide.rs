//! Improving an order by sliding one node at a time to its best place.

use std::ops::{Add, Sub};

use super::{Graph, positions};
use crate::stack::Effort;

/// How far a node looks each way.
const REACH: usize = 32;
const MOST_PASSES: usize = 12;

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
        Effort::Normal => (100 / order.len().max(1)).min(4),
        Effort::Full => (100_000 / order.len().max(1)).min(1500),
    };
    let mut slider = Slider::new(graph, groups, order);
    let mut best = (slider.quality(), slider.order.clone());
    let mut keep_if_better = |slider: &Slider| {
        if slider.quality() <= best.0 {
            best = (slider.quality(), slider.order.clone());
        }
        best.clone()
    };
    let mut random = fastrand::Rng::with_seed(1991);
    slider.lower_tracks(slider.quality().0);
    for _ in 0..restarts {
        let ((tracks, _), order) = keep_if_better(&slider);
        // Staying with an order of as many tracks, even with more wire, lets the search drift.
        if slider.quality().0 > tracks || random.u8(..4) == 0 {
            slider.order = order;
        }
        slider.shake(&mut random);
        slider.lower_tracks(tracks);
    }
    let ((tracks, _), order) = keep_if_better(&slider);
    slider.order = order;
    slider.recount();
    slider.descend(tracks);
    keep_if_better(&slider).1
}

struct Slider<'a> {
    graph: &'a Graph<'a>,
    groups: &'a [u32],
    order: Vec<u32>,
    positions: Vec<usize>,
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
        let mut slider = Self { graph, groups, order, positions: vec![], cuts: vec![], shifts: vec![], penalty };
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

    fn recount(&mut self) {
        self.positions = positions(&self.order);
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
        let heights = self.order.iter().map(|&node| self.graph.line.heights[node as usize]);
        let wire = heights.zip(self.cuts.windows(2)).map(|(height, gaps)| height * (gaps[0] + gaps[1]).weight).sum();
        (self.cuts.iter().map(|cut| cut.tracks).fold(0.0, f64::max), wire)
    }

    /// Aims below `tracks`, and lower again for as long as that succeeds.
    fn lower_tracks(&mut self, mut tracks: f64) {
        loop {
            self.descend(tracks - 1.0);
            let reached = self.quality().0;
            if reached >= tracks {
                return;
            }
            tracks = reached.min((0.9 * tracks).ceil());
        }
    }

    fn descend(&mut self, allowed: f64) {
        let mut unmoved = 0;
        for node in (0..self.order.len() as u32).cycle().take(MOST_PASSES * self.order.len()) {
            unmoved = if self.slide(node, allowed) { 1 } else { unmoved + 1 };
            if unmoved == self.order.len() {
                return;
            }
        }
    }

    /// Reverses or rotates a random stretch, as far as the groups allow.
    fn shake(&mut self, random: &mut fastrand::Rng) {
        let length = random.usize(self.order.len().min(3)..=self.order.len().min(REACH));
        let start = random.usize(..=self.order.len() - length);
        let stretch = &mut self.order[start..start + length];
        if random.bool() {
            stretch.reverse()
        } else {
            stretch.rotate_left(random.usize(..length))
        }
        stretch.sort_by_key(|&node| self.groups[node as usize]);
        self.recount();
    }

    /// Moves a node to where it costs least, if that is elsewhere.
    fn slide(&mut self, node: u32, allowed: f64) -> bool {
        let at = self.positions[node as usize];
        let (first, end) = (at.saturating_sub(REACH), (at + REACH + 1).min(self.order.len()));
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

        let downwards = (at + 1..end).map(|to| (to, to, to + 1, self.cuts[to + 1] + self.shifts[to + 1 - first]));
        let upwards = (first..at).rev().map(|to| (to, to + 1, to, self.cuts[to] - self.shifts[to - first]));
        let best = self.best_stop(node, self.cuts[at], downwards, allowed, (-0.5, at));
        let to = self.best_stop(node, self.cuts[at + 1], upwards, allowed, best).1;
        if to > at {
            (at + 1..=to).for_each(|gap| self.cuts[gap] = self.cuts[gap + 1] + self.shifts[gap + 1 - first]);
            self.order[at..=to].rotate_left(1);
        } else {
            (to + 1..=at).rev().for_each(|gap| self.cuts[gap] = self.cuts[gap - 1] - self.shifts[gap - 1 - first]);
            self.order[to..=at].rotate_right(1);
        }
        (at.min(to)..=at.max(to)).for_each(|position| self.positions[self.order[position] as usize] = position);
        to != at
    }

    /// Swaps the node past one neighbour after another, in thought. Each step gives the neighbour's position, the
    /// gap between the two, the gap beyond, and what the one between becomes.
    #[inline]
    fn best_stop(
        &self,
        node: u32,
        mut behind: Cut,
        steps: impl Iterator<Item = (usize, usize, usize, Cut)>,
        allowed: f64,
        mut best: (f64, usize),
    ) -> (f64, usize) {
        let heights = &self.graph.line.heights;
        let excess = |cut: Cut| if cut.tracks > allowed { (cut.tracks - allowed).powi(2) } else { 0.0 };
        let (mut tracks, mut wire) = (0.0, 0.0);
        for (to, between, beyond, swapped) in steps {
            let other = self.order[to] as usize;
            if self.groups[other] != self.groups[node as usize] {
                break;
            }
            let (own, others, between) = (heights[node as usize], heights[other], self.cuts[between]);
            tracks += excess(swapped) - excess(between);
            wire += (own + others) * (swapped - between).weight + (others - own) * (behind - self.cuts[beyond]).weight;
            if tracks * self.penalty + wire < best.0 {
                best = (tracks * self.penalty + wire, to);
            }
            behind = swapped;
        }
        best
    }
}

fn accumulate(changes: &mut [Cut]) {
    let mut sum = Cut::default();
    for change in changes {
        sum = sum + *change;
        *change = sum;
    }
}
