//! The best order of a short line, by dynamic programming over the sets of nodes that can lie above a cut.

use super::Line;

impl Line {
    /// For every set of nodes, the tracks and the weight of the ties that leave it.
    pub(in crate::stack) fn cuts(&self) -> Vec<(u32, f64)> {
        let all = (1_usize << self.len()) - 1;
        let masks: Vec<usize> =
            (0..self.ties.len()).map(|tie| self.pins(tie).iter().fold(0, |mask, node| mask | 1 << node)).collect();
        let probes = self.probes();
        let cut = |above: usize| {
            let crossing = || {
                let ties = self.ties.iter().zip(&masks);
                ties.filter(|&(tie, mask)| (tie.top || mask & above != 0) && (tie.bottom || mask & !above != 0))
            };
            let density = |slice| crossing().filter(|(tie, _)| tie.slices.contains(slice)).count() as u32;
            (probes.iter().map(density).max().unwrap_or(0), crossing().map(|(tie, _)| tie.weight).sum())
        };
        (0..=all).map(cut).collect()
    }

    /// For every set, the fewest tracks with which the other nodes can follow it, given the [`cuts`](Self::cuts).
    pub(in crate::stack) fn tracks_to_finish(&self, cuts: &[(u32, f64)], groups: &[u32]) -> Vec<u32> {
        let mut tracks = vec![0; cuts.len()];
        for above in (0..cuts.len()).rev() {
            let rest = next_nodes(above, groups).map(|node| tracks[above | 1 << node]).min();
            tracks[above] = cuts[above].0.max(rest.unwrap_or(0));
        }
        tracks
    }
}

/// The nodes that may come right after the set `above`.
fn next_nodes(above: usize, groups: &[u32]) -> impl Iterator<Item = usize> {
    let waiting = (0..groups.len()).filter(move |node| above >> node & 1 == 0);
    let first_group = waiting.clone().map(|node| groups[node]).min();
    waiting.filter(move |&node| Some(groups[node]) == first_group)
}

pub(super) fn best_order(line: &Line, groups: &[u32]) -> Vec<u32> {
    let cuts = line.cuts();
    let tracks = line.tracks_to_finish(&cuts, groups);
    // For each set: the least wire below it within the fewest tracks, and the node that comes next.
    let mut wire = vec![(0.0, 0); cuts.len()];
    for above in (0..cuts.len() - 1).rev().filter(|&above| tracks[above] <= tracks[0]) {
        let steps = next_nodes(above, groups).filter(|node| tracks[above | 1 << node] <= tracks[0]).map(|node| {
            let next = above | 1 << node;
            (wire[next].0 + line.heights[node] * (cuts[above].1 + cuts[next].1), node)
        });
        wire[above] = steps.min_by(|a: &(f64, usize), b| a.0.total_cmp(&b.0)).unwrap_or_default();
    }
    let mut above = 0;
    let step = |_| {
        let node = wire[above].1;
        above |= 1 << node;
        node as u32
    };
    (0..line.len()).map(step).collect()
}
