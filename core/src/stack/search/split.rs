//! Splits into two sides that pay for the wires between them.
//!
//! A split alone fixes the least height and the bands in which its wires turn, so both can be searched without
//! ordering anything.

use std::cmp::Reverse;

use super::Judge;
use crate::fold::{Side, Unit, candidate_widths, least_height, width_bounds};
use crate::stack::{Column, Effort, Problem};
use crate::{Host, Id, Result};

/// A split that knows its height.
#[derive(Clone)]
struct Split<'a> {
    tables: &'a Tables,
    width: u32,
    sides: Vec<Side>,
    /// The blocks of each width pooled, widest first: a left entry, then a right one.
    pools: Vec<Unit>,
    /// For each net, its pins on the right.
    right_pins: Vec<u32>,
    bands: i64,
}

struct Tables {
    /// For each block: its pool on the left, its height and its nets.
    blocks: Vec<(usize, i64, Vec<usize>)>,
    /// For each net: its pins, and the height that its turn takes.
    nets: Vec<(u32, i64)>,
    pools: Vec<Unit>,
    pool_sides: Vec<Side>,
}

impl Tables {
    fn new(problem: &Problem, units: &[Unit]) -> Self {
        let mut bits: Vec<Reverse<u32>> = units.iter().map(|unit| Reverse(unit.bits)).collect();
        bits.sort_unstable();
        bits.dedup();
        let mut pools: Vec<Unit> = bits.iter().flat_map(|bits| [Unit::new(bits.0, 0); 2]).collect();
        let mut blocks = Vec::new();
        for unit in units {
            let pool = 2 * bits.partition_point(|bits| bits.0 > unit.bits);
            pools[pool].height += unit.height;
            blocks.push((pool, unit.height, Vec::new()));
        }
        let mut nets = Vec::new();
        for net in problem.nets.values().filter(|net| !net.control) {
            net.blocks.iter().for_each(|block| blocks[block.index()].2.push(nets.len()));
            nets.push((net.blocks.len() as u32, i64::from(net.bits) * problem.geometry.channel_pitch));
        }
        Self { blocks, nets, pool_sides: [Side::Left, Side::Right].repeat(bits.len()), pools }
    }
}

impl<'a> Split<'a> {
    fn unfolded(tables: &'a Tables, width: u32) -> Self {
        let (sides, right_pins) = (vec![Side::Left; tables.blocks.len()], vec![0; tables.nets.len()]);
        Self { tables, width, sides, pools: tables.pools.clone(), right_pins, bands: 0 }
    }

    fn height(&self) -> i64 {
        least_height(&self.pools, &self.tables.pool_sides, self.width) + self.bands
    }

    fn flip(&mut self, block: usize) {
        let (pool, height, nets) = &self.tables.blocks[block];
        let side = self.sides[block].opposite();
        self.sides[block] = side;
        self.pools[pool + side as usize].height += height;
        self.pools[pool + side.opposite() as usize].height -= height;
        for &net in nets {
            let (pins, turn) = self.tables.nets[net];
            let turns = |right: u32| i64::from(right != 0 && right != pins);
            let before = self.right_pins[net];
            self.right_pins[net] = if side == Side::Right { before + 1 } else { before - 1 };
            self.bands += turn * (turns(self.right_pins[net]) - turns(before));
        }
    }

    /// Flips the first few of `blocks`, as many as gives the least height.
    fn flip_best_prefix(mut self, blocks: &[usize]) -> Self {
        let mut best = (self.height(), 0);
        for (count, &block) in blocks.iter().enumerate() {
            self.flip(block);
            best = best.min((self.height(), count + 1));
        }
        blocks[best.1..].iter().for_each(|&block| self.flip(block));
        self
    }

    /// Threshold accepting, with flips of one or two blocks. Returns the lowest split met.
    fn anneal(mut self, steps: usize, random: &mut fastrand::Rng) -> (i64, Vec<Side>) {
        let blocks = self.sides.len();
        let start = self.tables.blocks.iter().map(|block| block.1).sum::<i64>() as f64 / blocks as f64 / 2.0;
        let mut height = self.height();
        let (mut best, mut since_best) = (height, Vec::new());
        for step in 0..steps {
            let picks = [random.u32(..blocks as u32) as usize, random.u32(..blocks as u32) as usize];
            let picks = &picks[..1 + step % 2];
            picks.iter().for_each(|&block| self.flip(block));
            let tried = self.height();
            if (tried - height) as f64 <= start * (1.0 - step as f64 / steps as f64).powi(2) * random.f64() {
                height = tried;
                since_best.extend_from_slice(picks);
                if height < best {
                    best = height;
                    since_best.clear();
                }
            } else {
                picks.iter().for_each(|&block| self.flip(block));
            }
        }
        since_best.into_iter().for_each(|block| self.sides[block] = self.sides[block].opposite());
        (best, self.sides)
    }
}

/// A few widths and splits that may beat the judge's best, most promising first. `unfolded` is a good order.
pub(super) fn promising_splits(judge: &Judge, unfolded: &Column, host: &dyn Host) -> Result<Vec<(u32, Vec<Side>)>> {
    let (widths_tried, sweeps, kept) = match judge.params.effort {
        Effort::Quick => (4, 0, 1),
        Effort::Normal => (8, if judge.is_uniform() { 4 } else { 60 }, 3),
        Effort::Full => (32, 2000, 8),
    };
    let mut sorted = judge.units.clone();
    sorted.sort_by_key(|unit| Reverse(unit.bits));
    let all_widths = || candidate_widths(sorted.iter().map(|unit| unit.bits), sorted[0].bits);
    let mut bounds = width_bounds(&sorted, judge.params.width.map_or_else(all_widths, |width| vec![width]));
    let slice_width = judge.problem.geometry.slice_width as f64;
    let area = |width: u32, height: i64| f64::from(width) * slice_width * height as f64;
    let is_within_limits = judge.score.excess == 0.0;
    let may_win = |width, height| !is_within_limits || area(width, height) < judge.score.area;
    bounds.retain(|&(width, height)| may_win(width, height));
    // Wide modules have low bounds but many turns, so the narrowest always get their chance.
    let mut widths: Vec<u32> = bounds.iter().map(|bound| bound.0).collect();
    if widths.len() > widths_tried && is_within_limits {
        widths[widths_tried / 2..].sort_unstable();
        widths.truncate(widths_tried);
    }
    widths.truncate(64);

    let tables = Tables::new(judge.problem, &judge.units);
    let from_bottom: Vec<usize> = unfolded.slots.iter().rev().map(|slot| slot.block.index()).collect();
    let mut narrowest_first = from_bottom.clone();
    narrowest_first.sort_by_key(|&block| judge.units[block].bits);
    let mut random = fastrand::Rng::with_seed(1989);
    let mut splits = Vec::new();
    for (done, &width) in widths.iter().enumerate() {
        host.advance("splitting", done as u64, widths.len() as u64)?;
        let starts =
            [&from_bottom, &narrowest_first].map(|blocks| Split::unfolded(&tables, width).flip_best_prefix(blocks));
        let [folded, sorted] = starts;
        let start = if folded.height() <= sorted.height() { folded } else { sorted };
        let (height, sides) = start.anneal(sweeps * from_bottom.len().min(2000), &mut random);
        if sides.contains(&Side::Right) && sides.contains(&Side::Left) && may_win(width, height) {
            splits.push((area(width, height), width, sides));
        }
    }
    splits.sort_by(|a, b| a.0.total_cmp(&b.0));
    let kept = if is_within_limits { kept } else { splits.len() };
    Ok(splits.into_iter().take(kept).map(|(_, width, sides)| (width, sides)).collect())
}
