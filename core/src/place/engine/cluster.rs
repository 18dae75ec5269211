//! A smaller problem with the same shape, made by joining tightly connected cells.

use rustc_hash::FxHashMap;

use super::problem::{Cell, Net, Pin, Problem};
use super::quad::Quad;

/// Nets with more pins than this say little about which cells belong together.
const TELLING: usize = 12;

pub(super) struct Clusters {
    /// Each cell of this is a cluster, as wide as its members together.
    pub problem: Problem,
    /// The cluster of each of the original cells.
    pub of_cell: Vec<u32>,
}

impl Clusters {
    /// Joins pairs, round after round, until about `target` clusters are left.
    pub fn new(original: &Problem, target: usize) -> Self {
        let mut clusters = Self { problem: original.clone(), of_cell: (0..original.cells.len() as u32).collect() };
        // No cluster grows beyond 1.8 times the mean.
        let widest =
            original.cells.iter().map(|cell| cell.width * cell.height).sum::<usize>() * 9 / (5 * target.max(1));
        while clusters.problem.cells.len() > target {
            let before = clusters.problem.cells.len();
            let parents = pair_up(&clusters.problem, widest, (before - target).min(before / 3 + 1));
            clusters.merge(&parents);
            // A round that joins under 2% has run out of pairs.
            if (before - clusters.problem.cells.len()) * 50 < before {
                break;
            }
        }
        clusters
    }

    fn merge(&mut self, parents: &[u32]) {
        let old = std::mem::take(&mut self.problem.cells);
        let (cells, mut renamed) = (&mut self.problem.cells, Vec::<u32>::with_capacity(old.len()));
        for (id, cell) in old.iter().enumerate() {
            if let Some(&cluster) = renamed.get(parents[id] as usize) {
                cells[cluster as usize].width += cell.width;
                renamed.push(cluster);
            } else {
                renamed.push(cells.len() as u32);
                cells.push(*cell);
            }
        }
        self.of_cell.iter_mut().for_each(|cluster| *cluster = renamed[*cluster as usize]);
        // From here on, one node stands for all free I/O pins.
        let port = cells.len() as u32;
        let (mut nets, mut twins) = (Vec::<Net>::new(), FxHashMap::<Vec<u32>, usize>::default());
        for net in &self.problem.nets {
            let mut nodes: Vec<u32> =
                net.pins.iter().map(|pin| renamed.get(pin.node as usize).copied().unwrap_or(port)).collect();
            nodes.sort_unstable();
            nodes.dedup();
            let pins = nodes.iter().map(|&node| Pin { node, offset: [0.0; 2] }).collect();
            let index = match (net.fixed == Quad::EMPTY, nodes.len()) {
                (true, 1) => continue,
                (true, _) => *twins.entry(nodes).or_insert(nets.len()),
                (false, _) => nets.len(),
            };
            match nets.get_mut(index) {
                Some(twin) => twin.weight += net.weight,
                None => nets.push(Net { pins, ..*net }),
            }
        }
        self.problem.nets = nets;
    }

    /// The middle of each cluster's cells.
    pub fn gather(&self, centres: &[[f32; 2]]) -> Vec<[f32; 2]> {
        let mut sums = vec![[0.0; 3]; self.problem.cells.len()];
        for (&cluster, at) in self.of_cell.iter().zip(centres) {
            let sum = &mut sums[cluster as usize];
            *sum = [sum[0] + at[0], sum[1] + at[1], sum[2] + 1.0];
        }
        sums.into_iter().map(|[x, y, count]| [x / count, y / count]).collect()
    }

    /// Each cell in the middle of its cluster.
    pub fn scatter(&self, centres: &[[f32; 2]]) -> Vec<[f32; 2]> {
        self.of_cell.iter().map(|&cluster| centres[cluster as usize]).collect()
    }
}

/// For each cell, itself or an earlier cell to join. The pairs with most wire for their area go first.
fn pair_up(problem: &Problem, widest: usize, mut pairs: usize) -> Vec<u32> {
    let cells = &problem.cells;
    let mut bonds = FxHashMap::<(u32, u32), f32>::default();
    for net in problem.nets.iter().filter(|net| net.pins.len() <= TELLING) {
        let strength = net.weight / (net.pins.len().max(2) - 1) as f32;
        let nodes = || net.pins.iter().map(|pin| pin.node).filter(|&node| (node as usize) < cells.len());
        nodes().for_each(|a| nodes().filter(|&b| a < b).for_each(|b| *bonds.entry((a, b)).or_default() += strength));
    }
    let may_join = |a: &Cell, b: &Cell| a.is_plain() && b.is_plain() && a.zone == b.zone && a.width + b.width <= widest;
    let scored = bonds.into_iter().filter_map(|((a, b), bond)| {
        let (first, second) = (&cells[a as usize], &cells[b as usize]);
        may_join(first, second).then(|| (bond / (first.width + second.width) as f32, a, b))
    });
    let mut scored: Vec<(f32, u32, u32)> = scored.collect();
    scored.sort_unstable_by_key(|&(score, a, b)| (std::cmp::Reverse(score.to_bits()), a, b));
    let (mut parents, mut taken): (Vec<u32>, _) = ((0..cells.len() as u32).collect(), vec![false; cells.len()]);
    for (_, a, b) in scored {
        if pairs > 0 && !taken[a as usize] && !taken[b as usize] {
            (taken[a as usize], taken[b as usize], parents[b as usize]) = (true, true, a);
            pairs -= 1;
        }
    }
    parents
}
