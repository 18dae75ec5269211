//! Ordering by recursive min-cut: Kernighan-Lin passes with Fiduccia and Mattheyses's bucket lists.

use std::ops::Range;

use super::{Graph, positions};

const NONE: u32 = u32::MAX;
const MOST_PASSES: usize = 8;

pub(super) fn order(graph: &Graph, groups: &[u32]) -> Vec<u32> {
    let mut order = breadth_first(graph);
    order.sort_by_key(|&node| groups[node as usize]);
    let mut pending: Vec<Range<usize>> = Vec::new();
    for group in order.chunk_by(|&a, &b| groups[a as usize] == groups[b as usize]) {
        let start = pending.last().map_or(0, |before| before.end);
        pending.push(start..start + group.len());
    }
    let mut cutter = Cutter::new(graph, order);
    while let Some(part) = pending.pop() {
        if part.len() > 1 {
            let middle = cutter.bisect(part.clone());
            pending.extend([middle..part.end, part.start..middle]);
        }
    }
    cutter.order
}

/// A first order that keeps neighbours close, starting from the top.
fn breadth_first(graph: &Graph) -> Vec<u32> {
    let line = graph.line;
    let (mut order, mut seen, mut done) = (Vec::with_capacity(line.len()), vec![false; line.len()], 0);
    let from_top = (0..line.ties.len()).filter(|&tie| line.ties[tie].top).map(|tie| line.pins(tie)[0]);
    for seed in from_top.chain(0..line.len() as u32) {
        if !std::mem::replace(&mut seen[seed as usize], true) {
            order.push(seed);
        }
        while let Some(&node) = order.get(done) {
            done += 1;
            let neighbours = graph.ties_of(node).flat_map(|tie| line.pins(tie));
            order.extend(neighbours.filter(|&&other| !std::mem::replace(&mut seen[other as usize], true)));
        }
    }
    order
}

/// For each half, doubly linked lists of the free nodes, one for each gain.
struct Buckets {
    heads: [Vec<u32>; 2],
    highest: [usize; 2],
    /// The nodes before and after.
    links: Vec<(u32, u32)>,
    /// Each node's gain plus `zero`.
    levels: Vec<usize>,
    zero: usize,
}

impl Buckets {
    fn insert(&mut self, node: u32, half: usize, level: usize) {
        let next = std::mem::replace(&mut self.heads[half][level], node);
        self.links[node as usize] = (NONE, next);
        if next != NONE {
            self.links[next as usize].0 = node;
        }
        self.levels[node as usize] = level;
        self.highest[half] = self.highest[half].max(level);
    }

    fn remove(&mut self, node: u32, half: usize) -> usize {
        let ((before, next), level) = (self.links[node as usize], self.levels[node as usize]);
        match before {
            NONE => self.heads[half][level] = next,
            _ => self.links[before as usize].1 = next,
        }
        if next != NONE {
            self.links[next as usize].0 = before;
        }
        level
    }

    fn best(&mut self, half: usize) -> Option<(usize, u32)> {
        while self.heads[half][self.highest[half]] == NONE {
            self.highest[half] = self.highest[half].checked_sub(1)?;
        }
        Some((self.highest[half], self.heads[half][self.highest[half]]))
    }
}

struct Cutter<'a> {
    graph: &'a Graph<'a>,
    order: Vec<u32>,
    positions: Vec<usize>,
    /// 0 for the upper half, 1 for the lower.
    halves: Vec<usize>,
    free: Vec<bool>,
    /// For each tie, its pins in each half; all that lies above or below the part counts as fixed there.
    counts: Vec<[u32; 2]>,
    /// For each tie, the cut that it was last counted for.
    counted_for: Vec<u32>,
    cuts: u32,
    buckets: Buckets,
    moves: Vec<u32>,
}

impl<'a> Cutter<'a> {
    fn new(graph: &'a Graph, order: Vec<u32>) -> Self {
        let (nodes, ties) = (order.len(), graph.line.ties.len());
        let zero = (0..nodes as u32).map(|node| graph.ties_of(node).count()).max().unwrap_or(0);
        let heads = [vec![NONE; 2 * zero + 1], vec![NONE; 2 * zero + 1]];
        Self {
            graph,
            positions: positions(&order),
            order,
            halves: vec![0; nodes],
            free: vec![false; nodes],
            counts: vec![[0; 2]; ties],
            counted_for: vec![0; ties],
            cuts: 0,
            buckets: Buckets { heads, highest: [0; 2], links: vec![(NONE, NONE); nodes], levels: vec![0; nodes], zero },
            moves: Vec::new(),
        }
    }

    /// Sorts a part of the order into two halves with few ties between them, and returns where the second starts.
    fn bisect(&mut self, part: Range<usize>) -> usize {
        for at in part.clone() {
            self.halves[self.order[at] as usize] = usize::from(at >= part.start + part.len() / 2);
        }
        self.count_pins(&part);
        let mut upper = part.len() / 2;
        for _ in 0..MOST_PASSES {
            if !self.pass(&part, &mut upper) {
                break;
            }
        }
        self.order[part.clone()].sort_by_key(|&node| self.halves[node as usize]);
        part.clone().for_each(|at| self.positions[self.order[at] as usize] = at);
        part.start + upper
    }

    fn count_pins(&mut self, part: &Range<usize>) {
        self.cuts += 1;
        let line = self.graph.line;
        for tie in self.order[part.clone()].iter().flat_map(|&node| self.graph.ties_of(node)) {
            if std::mem::replace(&mut self.counted_for[tie], self.cuts) != self.cuts {
                let mut counts = [line.ties[tie].top, line.ties[tie].bottom].map(u32::from);
                for &node in line.pins(tie) {
                    counts[usize::from(self.positions[node as usize] >= part.start + part.len() / 2)] += 1;
                }
                self.counts[tie] = counts;
            }
        }
    }

    /// Moves every node once, best gain first, and keeps the best balanced state on the way. True if that is better.
    fn pass(&mut self, part: &Range<usize>, upper: &mut usize) -> bool {
        let smallest = part.len() / 2 - part.len() / 8;
        for at in part.clone() {
            let node = self.order[at];
            let half = self.halves[node as usize];
            let gain = |tie: usize| {
                let counts = self.counts[tie];
                self.graph.tracks[tie] * (i32::from(counts[half] == 1) - i32::from(counts[1 - half] == 0))
            };
            let level = self.buckets.zero as i32 + self.graph.ties_of(node).map(gain).sum::<i32>();
            self.buckets.insert(node, half, level as usize);
            self.free[node as usize] = true;
        }
        self.moves.clear();
        let mut sizes = [*upper, part.len() - *upper];
        let (mut gained, mut best) = (0, (0, 0));
        loop {
            let offers = [0, 1].map(|half| self.buckets.best(half).filter(|_| sizes[half] >= smallest));
            let Some((level, node)) = offers.into_iter().flatten().max_by_key(|offer| offer.0) else { break };
            let from = self.halves[node as usize];
            self.shift(node);
            (sizes[from], sizes[1 - from]) = (sizes[from] - 1, sizes[1 - from] + 1);
            gained += level as isize - self.buckets.zero as isize;
            if gained > best.0 && sizes[from] >= smallest {
                (best, *upper) = ((gained, self.moves.len()), sizes[0]);
            }
        }
        for at in part.clone() {
            let node = self.order[at];
            if std::mem::take(&mut self.free[node as usize]) {
                self.buckets.remove(node, self.halves[node as usize]);
            }
        }
        while let Some(node) = (self.moves.len() > best.1).then(|| self.moves.pop()).flatten() {
            let from = self.halves[node as usize];
            self.halves[node as usize] = 1 - from;
            for tie in self.graph.ties_of(node) {
                self.counts[tie][from] -= 1;
                self.counts[tie][1 - from] += 1;
            }
        }
        best.0 > 0
    }

    /// Moves a node to the other half, locks it and updates its neighbours' gains.
    fn shift(&mut self, node: u32) {
        let (graph, from) = (self.graph, self.halves[node as usize]);
        self.buckets.remove(node, from);
        (self.free[node as usize], self.halves[node as usize]) = (false, 1 - from);
        self.moves.push(node);
        for tie in graph.ties_of(node) {
            let (behind, ahead) = (self.counts[tie][from] - 1, self.counts[tie][1 - from]);
            (self.counts[tie][from], self.counts[tie][1 - from]) = (behind, ahead + 1);
            if graph.tracks[tie] == 0 || (behind > 1 && ahead > 1) {
                continue;
            }
            for &other in graph.line.pins(tie).iter().filter(|&&other| self.free[other as usize]) {
                let half = self.halves[other as usize];
                let change = match half == from {
                    true => isize::from(ahead == 0) + isize::from(behind == 1),
                    false => -isize::from(ahead == 1) - isize::from(behind == 0),
                };
                if change != 0 {
                    let level = self.buckets.remove(other, half);
                    self.buckets.insert(other, half, level.wrapping_add_signed(change));
                }
            }
        }
    }
}
