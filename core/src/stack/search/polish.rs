//! Random edits of the best arrangement, each judged by measuring it.

use super::judge::Score;
use super::{Judge, SLIGHT_WASTE};
use crate::fold::{Side, Skyline};
use crate::stack::{Arrangement, Column, Effort};
use crate::{Host, Id, Result};

pub(super) fn polish(judge: &mut Judge, host: &dyn Host) -> Result<()> {
    let is_plain =
        |columns: &[Column]| matches!(columns, [only] if only.slots.iter().all(|slot| slot.side == Side::Left));
    let is_good_enough = judge.is_perfect() || judge.params.effort < Effort::Full && judge.wastes_at_most(SLIGHT_WASTE);
    if is_plain(&judge.best.columns) && (judge.is_uniform() || is_good_enough) {
        return Ok(());
    }
    let blocks = judge.units.len();
    let steps = (12 * blocks).min(400_000 / blocks) * if judge.params.effort == Effort::Full { 100 } else { 1 };
    let mut random = fastrand::Rng::with_seed(1989);
    let (mut current, mut score) = (judge.best.clone(), judge.score);
    current.columns.iter_mut().for_each(|column| sort_by_depth(judge, column));
    let mut trial = current.clone();
    for step in 0..steps {
        if step % 256 == 0 {
            host.advance("polishing", step as u64, steps as u64)?;
        }
        for (to, from) in trial.columns.iter_mut().zip(&current.columns) {
            to.width = from.width;
            to.slots.clone_from(&from.slots);
        }
        edit(judge, &mut trial, &mut random);
        let tried = judge.consider(&trial);
        let heat = if judge.params.effort == Effort::Full { 1.0 - step as f64 / steps as f64 } else { 0.0 };
        let slack = 1.0 + heat * heat * random.f64() * 0.5 / blocks as f64;
        if tried <= score || (tried.excess <= score.excess && blend(tried) < blend(score) * slack && heat > 0.1) {
            std::mem::swap(&mut current, &mut trial);
            score = tried;
        }
    }
    judge.best.columns.retain(|column| !column.slots.is_empty());
    judge.score = judge.rate(&judge.best.clone());
    Ok(())
}

/// Area, with enough regard for wire that a walk across equal areas does not tangle the order.
fn blend(score: Score) -> f64 {
    score.area * score.wire.max(1.0).sqrt().sqrt().sqrt()
}

/// Makes neighbours in the list neighbours in the layout, which stays the same.
fn sort_by_depth(judge: &Judge, column: &mut Column) {
    let mut skyline = Skyline::default();
    let top =
        |slot: &crate::stack::Slot| (skyline.push(judge.units[slot.block.index()], slot.side, column.width), *slot);
    let mut placed: Vec<_> = column.slots.iter().map(top).collect();
    placed.sort_by_key(|&(top, _)| top);
    column.slots = placed.into_iter().map(|(_, slot)| slot).collect();
}

fn edit(judge: &Judge, arrangement: &mut Arrangement, random: &mut fastrand::Rng) {
    let mut below = |count: usize| random.u32(..count.max(1) as u32) as usize;
    let columns = &mut arrangement.columns;
    let (from, other) = (below(columns.len()), below(columns.len()));
    let count = columns[from].slots.len();
    if count == 0 {
        return;
    }
    let (at, anywhere) = (below(count), below(count));
    let near = (at + below(9)).saturating_sub(4).min(count - 1);
    let bits = |column: &Column, at: usize| judge.units[column.slots[at].block.index()].bits;
    match below(8) {
        0 if judge.params.width.is_none() => {
            let widest = (0..count).map(|at| bits(&columns[from], at)).max().unwrap_or(0);
            columns[from].width = widest.max(bits(&columns[from], at) + bits(&columns[from], anywhere));
        }
        1 => {
            let slots = &mut columns[from].slots;
            (slots[at].block, slots[anywhere].block) = (slots[anywhere].block, slots[at].block);
        }
        kind => {
            let mut slot = columns[from].slots.remove(at);
            if kind % 3 == 0 {
                slot.side = slot.side.opposite();
            }
            let to = &mut columns[if kind < 4 { other } else { from }];
            to.width = to.width.max(judge.units[slot.block.index()].bits);
            to.slots.insert(if kind < 5 { below(to.slots.len() + 1) } else { near }, slot);
        }
    }
}
