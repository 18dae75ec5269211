//! The least area of a small stack over every width, split and order, by branch and bound.

use std::cmp::Reverse;

use super::{Judge, column_of};
use crate::fold::{Side, Skyline, Unit, candidate_widths, least_height};
use crate::stack::order::{Freedom, lines};
use crate::stack::{Arrangement, BlockId, Column, Slot};
use crate::{Host, Id, Result};

pub(super) const MOST_BLOCKS: usize = 8;
/// Bounds prune nothing until some candidate is within the limits; this many steps are spent looking for one.
const PATIENCE: u32 = 200_000;

/// What a split costs at any width.
struct Split {
    sides: Vec<Side>,
    bands: i64,
    /// Made when first needed.
    lanes: Option<[Lane; 2]>,
}

struct Lane {
    blocks: Vec<BlockId>,
    /// For each set of its blocks, the fewest tracks with which they can be the topmost.
    tracks: Vec<u32>,
}

pub(super) fn least_area(judge: &mut Judge, host: &dyn Host) -> Result<()> {
    let mut splits: Vec<Split> = (0..1_u32 << judge.units.len()).map(|mask| split(judge, mask)).collect();
    let mut order: Vec<usize> = (0..judge.units.len()).collect();
    order.sort_by_key(|&block| Reverse(judge.units[block].bits));
    let sorted: Vec<Unit> = order.iter().map(|&block| judge.units[block]).collect();
    let widths = widths(judge);
    let mut cases = Vec::new();
    for (index, split) in splits.iter().enumerate() {
        let sides: Vec<Side> = order.iter().map(|&block| split.sides[block]).collect();
        let heights = widths.iter().map(|&width| (width, least_height(&sorted, &sides, width)));
        let areas = heights.map(|(width, height)| (area(judge, width, 0, height + split.bands), width, index, height));
        cases.extend(areas.filter(|case| judge.score.excess > 0.0 || case.0 < judge.score.area));
    }
    cases.sort_by(|a, b| a.0.total_cmp(&b.0));

    let (mut patience, mut has_improved) = (PATIENCE, false);
    for (done, &(bound, width, index, height)) in cases.iter().enumerate() {
        if judge.score.excess == 0.0 && bound >= judge.score.area {
            break;
        }
        host.advance("searching", done as u64, cases.len() as u64)?;
        let Split { sides, bands, lanes } = &mut splits[index];
        let lanes = lanes.get_or_insert_with(|| lanes_of(judge, sides));
        let arrangement = Arrangement { columns: vec![Column::new(width, Vec::new())], ..judge.best.clone() };
        let before = judge.score.area;
        let skylines = vec![Skyline::default(); sorted.len() + 1];
        Descent { judge, lanes, bands: *bands, height, arrangement, skylines, patience: &mut patience }.extend(
            [0; 2],
            0,
            (0, 0),
        );
        has_improved |= judge.score.area != before;
    }
    // The descent stops at the first order of least area, whatever its wires.
    if has_improved {
        let mut sides = vec![Side::Left; sorted.len()];
        judge.best.columns[0].slots.iter().for_each(|slot| sides[slot.block.index()] = slot.side);
        judge.offer_split(judge.best.columns[0].width, &sides, Freedom::SameFit);
    }
    Ok(())
}

/// The widths at which two blocks, or two nets, start to fit side by side.
fn widths(judge: &Judge) -> Vec<u32> {
    let ends =
        judge.problem.nets.values().filter(|net| !net.control).map(|net| {
            net.slices(net.blocks.iter().map(|block| judge.units[block.index()].bits).max().unwrap_or(0)).end
        });
    let all = || candidate_widths(judge.units.iter().map(|unit| unit.bits).chain(ends), judge.widest());
    judge.params.width.map_or_else(all, |width| vec![width])
}

fn split(judge: &Judge, mask: u32) -> Split {
    let is_right = |block: usize| mask >> block & 1 == 1;
    let turning = judge.problem.nets.values().filter(|net| {
        !net.control && net.blocks.iter().any(|block| is_right(block.index()) != is_right(net.blocks[0].index()))
    });
    Split {
        sides: (0..judge.units.len()).map(|block| if is_right(block) { Side::Right } else { Side::Left }).collect(),
        bands: turning.map(|net| i64::from(net.bits) * judge.problem.geometry.channel_pitch).sum(),
        lanes: None,
    }
}

fn lanes_of(judge: &Judge, sides: &[Side]) -> [Lane; 2] {
    let lines = lines(judge.problem, &[column_of(0, sides)]);
    [&lines[0], &lines[1]].map(|(line, blocks)| Lane {
        tracks: line.tracks_to_finish(&line.cuts(), &vec![0; blocks.len()]),
        blocks: blocks.clone(),
    })
}

fn area(judge: &Judge, width: u32, tracks: u32, height: i64) -> f64 {
    let pitch = judge.params.architecture.slice_pitch(&judge.problem.geometry, tracks);
    judge.least_area(i64::from(width) * pitch, height)
}

/// The search through the orders of one split at one width.
struct Descent<'a, 'b> {
    judge: &'a mut Judge<'b>,
    lanes: &'a [Lane; 2],
    bands: i64,
    /// The split's least height.
    height: i64,
    arrangement: Arrangement,
    /// One for each number of blocks placed.
    skylines: Vec<Skyline>,
    patience: &'a mut u32,
}

impl Descent<'_, '_> {
    /// `placed` has a set of nodes for each lane. Blocks are added by rising `(top, side)`, so that no layout is met
    /// twice; `last` is that of the one before.
    fn extend(&mut self, placed: [usize; 2], tracks: u32, last: (i64, usize)) {
        let (width, depth) = (self.arrangement.columns[0].width, self.arrangement.columns[0].slots.len());
        let tracks = tracks.max(self.lanes[0].tracks[placed[0]]).max(self.lanes[1].tracks[placed[1]]);
        let lanes = self.lanes;
        let waiting =
            |lane: usize| lanes[lane].blocks.iter().enumerate().filter(move |(node, _)| placed[lane] >> node & 1 == 0);
        let reaches = [Side::Left, Side::Right].map(|side| {
            let rest: i64 = waiting(side as usize).map(|(_, block)| self.judge.units[block.index()].height).sum();
            self.skylines[depth].top(0, side, width).max(last.0) + rest
        });
        let bound = area(self.judge, width, tracks, self.height.max(reaches[0]).max(reaches[1]) + self.bands);
        if self.judge.score.excess > 0.0 {
            let Some(left) = self.patience.checked_sub(1) else { return };
            *self.patience = left;
        } else if bound >= self.judge.score.area {
            return;
        }
        if depth == self.judge.units.len() {
            self.judge.consider(&self.arrangement);
        }
        for side in [Side::Left, Side::Right] {
            for (node, &block) in waiting(side as usize) {
                let unit = self.judge.units[block.index()];
                let key = (self.skylines[depth].top(unit.bits, side, width), side as usize);
                if key >= last {
                    let (above, below) = self.skylines.split_at_mut(depth + 1);
                    below[0].copy_from(&above[depth]);
                    below[0].push(unit, side, width);
                    let mut next = placed;
                    next[side as usize] |= 1 << node;
                    self.arrangement.columns[0].slots.push(Slot::new(block, side));
                    self.extend(next, tracks, key);
                    self.arrangement.columns[0].slots.pop();
                }
            }
        }
    }
}
