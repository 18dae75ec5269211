//! Choosing an arrangement.

mod columns;
mod exact;
mod judge;
mod polish;
mod soft;
mod split;

use super::order::{Freedom, order_columns};
use super::{Arrangement, Block, BlockId, Column, Effort, Folding, Net, Ordering, Params, Problem, Slot};
use crate::fold::{self, Side, Unit};
use crate::{Error, Host, Id, IdVec, Result};
use judge::{Judge, Score};

/// The share of a stack's area that is not worth a long search.
const SLIGHT_WASTE: f64 = 0.01;

/// Chooses the module's width and each block's side and order, and places every block of the problem.
///
/// By default it looks for the least area of the stack with its routing, then the fewest tracks, then the least
/// weighted wire. Its area is no more than that of [`Folding::Interleaved`], unless it has to cut a stack that is over
/// eight times as high as wide. It fails if a block is wider than a given width, or if it finds nothing within the
/// limits.
pub fn arrange(problem: &Problem, params: &Params, host: &dyn Host) -> Result<Arrangement> {
    check(problem, params)?;
    let (sliced, originals) = sliced_part(problem);
    let mut judge = Judge::new(problem, &sliced, params);
    if originals.is_empty() {
        judge.offer(Vec::new());
    } else {
        search(&mut judge, host)?;
    }
    let mut arrangement = judge.verdict()?;
    for slot in arrangement.columns.iter_mut().flat_map(|column| &mut column.slots) {
        slot.block = originals[slot.block];
    }
    soft::order_soft_blocks(problem, &mut arrangement);
    Ok(arrangement)
}

fn check(problem: &Problem, params: &Params) -> Result<()> {
    problem.check()?;
    if let Some((width, block)) = params.width.and_then(|width| Some((width, problem.wider_than(width).next()?))) {
        let bits = problem.blocks[block].size().0;
        return Err(Error::infeasible(format!("{block:?} has {bits} bits, but the module is only {width} wide"))
            .with_help("widen the module, or leave its width open"));
    }
    let lengths = [params.delta, params.max_width, params.max_height];
    if params.columns == Some(0) || lengths.into_iter().flatten().any(|length| length < 1) {
        return Err(Error::usage("delta, the number of columns and the limits on width and height must be above 0"));
    }
    if params.width.is_some_and(|width| width > 2 * Unit::MAX_BITS) {
        return Err(Error::usage("a module is at most 2^21 slices wide"));
    }
    if params.max_aspect.is_some_and(|aspect| aspect.is_nan() || aspect < 1.0) {
        return Err(Error::usage("the limit on the aspect ratio must be at least 1")
            .with_help("it is the longer edge over the shorter"));
    }
    Ok(())
}

/// The sliced blocks alone, numbered afresh, with each one's id in `problem`. To the stack, a macrocell is an output.
fn sliced_part(problem: &Problem) -> (Problem, IdVec<BlockId, BlockId>) {
    let (mut sliced, mut originals) = (Problem::new(problem.geometry), IdVec::new());
    let renumber = |(id, block): (BlockId, &Block)| {
        matches!(block, Block::Sliced { .. }).then(|| {
            originals.push(id);
            sliced.blocks.push(*block)
        })
    };
    let ids: IdVec<BlockId, Option<BlockId>> = problem.blocks.iter().map(renumber).collect();
    for net in problem.nets.values().filter(|net| net.bits > 0) {
        let mut blocks: Vec<BlockId> = net.blocks.iter().filter_map(|&block| ids[block]).collect();
        blocks.sort_unstable();
        blocks.dedup();
        let output = net.output || net.blocks.iter().any(|&block| matches!(problem.blocks[block], Block::Macro { .. }));
        if blocks.len() > usize::from(!net.input && !output) {
            sliced.nets.push(Net { blocks, output, ..*net });
        }
    }
    (sliced, originals)
}

fn search(judge: &mut Judge, host: &dyn Host) -> Result<()> {
    let params = judge.params;
    let all_left = vec![Side::Left; judge.units.len()];
    match params.folding {
        Folding::Routed => {
            let width = params.width.unwrap_or(judge.widest());
            let unfolded = judge.offer_split(width, &all_left, Freedom::SameFit).0;
            let to_beat = if judge.is_perfect() { judge.score.area } else { fold_with_wires(judge, &unfolded, host)? };
            columns::cut_if_needed(judge, Some(to_beat), host)?;
            if params.effort > Effort::Quick && params.ordering == Ordering::Refined {
                polish::polish(judge, host)?;
            }
            Ok(())
        }
        folding => {
            let (width, _, sides) = fold_without_wires(judge, host)?;
            if folding != Folding::None {
                judge.offer_split(width, &sides, Freedom::SameWidth);
            }
            if matches!(folding, Folding::None | Folding::Unrestricted) {
                judge.offer_split(width, &sides, Freedom::SameFit);
            }
            columns::cut_if_needed(judge, None, host)
        }
    }
}

/// The module's width and height, and each block's side.
fn fold_without_wires(judge: &Judge, host: &dyn Host) -> Result<(u32, i64, Vec<Side>)> {
    let Params { folding, width, delta, effort, .. } = *judge.params;
    let signatures = match effort {
        Effort::Quick => 1 << 12,
        Effort::Normal => 1 << 16,
        Effort::Full => 1 << 22,
    };
    let folded =
        fold::fold_within(&judge.units, &fold::Params { style: folding.style(), width, delta }, signatures, host)?;
    if let Some(delta) = folded.delta.filter(|_| folding != Folding::Routed && folded.area_error_bound > 0) {
        let share = 100.0 * folded.area_error_bound as f64 / folded.area() as f64;
        host.warn(Error::input(format!(
            "folding rounded heights to {delta} nm, so the module's area may be up to {share:.3}% above the least"
        )));
    }
    Ok((folded.width, folded.height, folded.places.iter().map(|place| place.side).collect()))
}

/// Returns the area of List-Merge followed by routing.
fn fold_with_wires(judge: &mut Judge, unfolded: &Column, host: &dyn Host) -> Result<f64> {
    let (width, height, sides) = fold_without_wires(judge, host)?;
    let is_uniform = judge.is_uniform();
    // Ordering is most of the work, and is wasted on a module that is too large before it has any wire.
    let bare_area = judge.least_area(i64::from(width) * judge.problem.geometry.slice_width, height);
    let is_hopeless = judge.wastes_at_most(SLIGHT_WASTE) && bare_area >= judge.score.area;
    let is_new = !is_hopeless && (!is_uniform || sides.contains(&Side::Right));
    let merged = if is_new { judge.offer_split(width, &sides, Freedom::SameWidth).1 } else { judge.score };
    if is_new && !is_uniform && sides.contains(&Side::Right) {
        judge.offer_split(width, &sides, Freedom::SameFit);
    }
    for (width, sides) in split::promising_splits(judge, unfolded, host)? {
        judge.offer_split(width, &sides, Freedom::SameFit);
    }
    let Params { effort, ordering, .. } = *judge.params;
    if judge.units.len() <= exact::MOST_BLOCKS && effort > Effort::Quick && ordering == Ordering::Refined {
        exact::least_area(judge, host)?;
    }
    Ok(merged.area)
}

/// A column with the blocks on the given sides, in no useful order yet.
fn column_of(width: u32, sides: &[Side]) -> Column {
    Column::new(width, sides.iter().enumerate().map(|(id, &side)| Slot::new(BlockId::from_index(id), side)).collect())
}

impl Judge<'_> {
    /// Orders a split, offers it and returns it.
    fn offer_split(&mut self, width: u32, sides: &[Side], freedom: Freedom) -> (Column, Score) {
        let mut columns = [column_of(width, sides)];
        order_columns(self.problem, &mut columns, freedom, self.params);
        let score = self.offer(columns.to_vec());
        let [column] = columns;
        (column, score)
    }
}
