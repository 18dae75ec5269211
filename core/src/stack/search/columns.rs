//! Cutting a long stack into columns of one height.

use std::cmp::Reverse;
use std::collections::VecDeque;

use super::{Judge, column_of};
use crate::fold::{Side, Skyline, Unit};
use crate::stack::order::{Freedom, order_columns};
use crate::stack::{BlockId, Column, Folding, Slot};
use crate::{Host, Id, Result};

/// A stack of no more blocks than this stays whole unless it must not.
const SHORT: usize = 40;
/// An outline is cut if it is this many times as high as wide; past the second ratio, whatever that costs.
const SLENDER: f64 = 3.0;
const ABSURD: f64 = 8.0;

/// `routed` is the area that List-Merge would have reached, given if the sides may be chosen anew.
pub(super) fn cut_if_needed(judge: &mut Judge, routed: Option<f64>, host: &dyn Host) -> Result<()> {
    let params = judge.params;
    let most = params.columns.map_or(if params.width.is_some() { 1 } else { usize::MAX }, |most| most as usize);
    let is_allowed = params.columns.is_some() || (routed.is_some() && judge.units.len() > SHORT);
    if most == 1 || (judge.score.excess == 0.0 && !is_allowed) {
        return Ok(());
    }
    let size = judge.best_size();
    let outline = judge.outline(size).1;
    let slenderness = outline.height as f64 / outline.width as f64;
    if judge.score.excess == 0.0 {
        if slenderness <= SLENDER && !judge.is_congested() {
            return Ok(());
        }
        let is_bound = params.columns.is_none() && slenderness <= ABSURD;
        judge.mind_shape(routed.filter(|_| is_bound).unwrap_or(f64::INFINITY));
    }
    let classes = routed.map(|_| width_classes(&judge.units, &order_without_ports(judge)));
    let whole = judge.best.columns[0].clone();
    let is_sorted = matches!(params.folding, Folding::Simple | Folding::Interleaved);
    let freedom = if is_sorted { Freedom::SameWidth } else { Freedom::SameFit };
    let counts = column_counts(judge, size, most);
    for (done, &count) in counts.iter().enumerate() {
        host.advance("cutting into columns", done as u64, counts.len() as u64)?;
        let (units, width) = (&judge.units, params.width);
        let mut candidates = vec![lowest(units, count, |height| cut(units, &whole, width, height))];
        if let Some(classes) = &classes {
            candidates.push(lowest(units, count, |height| shelve(units, classes.clone(), width, height)));
        }
        for mut columns in candidates {
            order_columns(judge.problem, &mut columns, freedom, params);
            judge.offer(columns);
        }
    }
    Ok(())
}

/// Counts around the one that makes the stack square; more of them if a limit has to be met.
fn column_counts(judge: &mut Judge, (width, height): (i64, i64), most: usize) -> Vec<usize> {
    let square = (height as f64 / width as f64).sqrt();
    let mut counts: Vec<f64> = [0.7, 0.85, 1.0, 1.25].iter().map(|factor| square * factor).collect();
    if judge.is_congested() {
        // Short columns need fewer tracks, above all where there are many ports.
        let without_channels = height as f64 / (f64::from(judge.widest()) * judge.problem.geometry.slice_width as f64);
        counts.extend([0.5, 1.0, 2.0].map(|factor| without_channels.sqrt() * factor));
    }
    if judge.score.excess > 0.0 {
        let needed = judge.params.max_height.map_or(square, |limit| height as f64 / limit as f64);
        counts.extend([0.3, 0.5, 1.5, 2.0].map(|factor| square * factor));
        counts.extend([1.0, 1.1, 1.25, 1.5, 2.0, 3.0].map(|factor| needed * factor + 0.5));
        counts.extend([2.0, 3.0, 4.0]);
    }
    let most = most.min(judge.units.len()).max(2);
    let mut counts: Vec<usize> = counts.iter().map(|count| (count.round() as usize).clamp(2, most)).collect();
    counts.sort_unstable();
    counts.dedup();
    counts
}

/// The columns of the least height, to a thousandth, at which `fill` makes no more than `count`.
fn lowest(units: &[Unit], count: usize, fill: impl Fn(i64) -> Vec<Column>) -> Vec<Column> {
    let heights = || units.iter().map(|unit| unit.height);
    let (mut low, mut high) = (heights().max().unwrap_or(1) - 1, heights().sum::<i64>());
    while high - low > 1 + high / 1000 {
        let middle = low.midpoint(high);
        *(if fill(middle).len() <= count { &mut high } else { &mut low }) = middle;
    }
    fill(high)
}

/// Cuts a stack wherever it reaches `height`. Its blocks keep their sides.
fn cut(units: &[Unit], whole: &Column, fixed_width: Option<u32>, height: i64) -> Vec<Column> {
    let unit = |slot: &Slot| units[slot.block.index()];
    let mut skyline = Skyline::default();
    let mut slots: Vec<_> =
        whole.slots.iter().map(|slot| (skyline.push(unit(slot), slot.side, whole.width), slot)).collect();
    slots.sort_by_key(|&(top, _)| top);
    let mut columns: Vec<Column> = Vec::new();
    for (_, slot) in slots {
        if columns.is_empty() || skyline.top(unit(slot).bits, slot.side, whole.width) + unit(slot).height > height {
            skyline.clear();
            columns.push(Column::default());
        }
        skyline.push(unit(slot), slot.side, whole.width);
        columns.last_mut().into_iter().for_each(|column| column.slots.push(*slot));
    }
    for column in &mut columns {
        let widest = |side| column.slots.iter().filter(|slot| slot.side == side).map(|slot| unit(slot).bits).max();
        let needed = widest(Side::Left).unwrap_or(0) + widest(Side::Right).unwrap_or(0);
        column.width = fixed_width.unwrap_or(needed.min(whole.width));
    }
    columns
}

/// Every column reaches both edges, so ports should have no say in which blocks share one.
fn order_without_ports(judge: &Judge) -> Column {
    let mut problem = judge.problem.clone();
    problem.nets.values_mut().for_each(|net| (net.input, net.output) = (false, false));
    let mut columns = [column_of(judge.widest(), &vec![Side::Left; judge.units.len()])];
    order_columns(&problem, &mut columns, Freedom::SameFit, judge.params);
    let [column] = columns;
    column
}

/// Blocks of about one width, widest first, each class in the given order.
fn width_classes(units: &[Unit], order: &Column) -> Vec<VecDeque<BlockId>> {
    let mut widths: Vec<u32> = units.iter().map(|unit| unit.bits).collect();
    widths.sort_unstable_by_key(|&bits| Reverse(bits));
    widths.dedup_by(|bits, widest| 4 * *bits > 3 * *widest);
    let mut classes = vec![VecDeque::new(); widths.len()];
    for slot in &order.slots {
        classes[widths.partition_point(|&widest| widest >= units[slot.block.index()].bits) - 1].push_back(slot.block);
    }
    classes
}

/// Fills one column after another with the widest blocks that are left: the left side, then what fits on the right.
fn shelve(units: &[Unit], mut classes: Vec<VecDeque<BlockId>>, fixed_width: Option<u32>, height: i64) -> Vec<Column> {
    let mut columns = Vec::new();
    let mut skyline = Skyline::default();
    while classes.iter().any(|class| !class.is_empty()) {
        let mut column = Column::new(fixed_width.unwrap_or(0), Vec::new());
        skyline.clear();
        for side in [Side::Left, Side::Right] {
            for class in &mut classes {
                while let Some(unit) = class.front().map(|block| units[block.index()]) {
                    let width = if side == Side::Left { column.width.max(unit.bits) } else { column.width };
                    if unit.bits > width || skyline.top(unit.bits, side, width) + unit.height > height {
                        break;
                    }
                    column.width = width;
                    skyline.push(unit, side, width);
                    column.slots.extend(class.pop_front().map(|block| Slot::new(block, side)));
                }
            }
        }
        columns.push(column);
    }
    columns
}
