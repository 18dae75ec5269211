//! The order of the macrocells and of the control logic.

use crate::IdVec;
use crate::stack::order::{Line, Tie};
use crate::stack::{Annex, Arrangement, Block, BlockId, Effort, Layout, Params, Problem};

/// Adds both lists to an arrangement that holds the sliced blocks.
pub(super) fn order_soft_blocks(problem: &Problem, arrangement: &mut Arrangement) {
    let all = |wanted: fn(&Block) -> bool| problem.blocks.ids().filter(|&id| wanted(&problem.blocks[id])).collect();
    arrangement.macros = all(|block| matches!(block, Block::Macro { .. }));
    arrangement.control = all(|block| matches!(block, Block::Control { .. }));
    if arrangement.macros.len().max(arrangement.control.len()) < 3 {
        return;
    }
    let layout = Layout::of(problem, arrangement);
    let middle = layout.stack.centre().y;
    arrangement.control = order(problem, &arrangement.control, |block| {
        layout.side(block).map(|_| layout.rects[block].centre().y > middle)
    });
    // The list starts at the top, and the wires come from the stack's lower edge.
    let is_below = arrangement.annex == Annex::Below;
    arrangement.macros = order(problem, &arrangement.macros, |block| layout.side(block).map(|_| is_below));
}

/// A min-cut order, in which another block may pull its nets to the start (`true`) or to the end.
fn order(problem: &Problem, blocks: &[BlockId], pull: impl Fn(BlockId) -> Option<bool>) -> Vec<BlockId> {
    let mut line = Line::default();
    let mut nodes = IdVec::filled(problem.blocks.len(), None);
    blocks.iter().for_each(|&block| nodes[block] = Some(line.add_node(1.0)));
    for net in problem.nets.values().filter(|net| net.bits > 0) {
        let mut pins: Vec<u32> = net.blocks.iter().filter_map(|&block| nodes[block]).collect();
        pins.sort_unstable();
        pins.dedup();
        let pulls = |to_start| net.blocks.iter().any(|&block| pull(block) == Some(to_start));
        line.add_tie(Tie { top: pulls(true), bottom: pulls(false), slices: 0..1, weight: 1.0 }, pins.into_iter());
    }
    let params = Params { ordering: crate::stack::Ordering::Klfm, effort: Effort::Quick, ..Params::default() };
    line.order(&vec![0; blocks.len()], &params).into_iter().map(|node| blocks[node as usize]).collect()
}
