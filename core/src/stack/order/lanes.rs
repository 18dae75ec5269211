//! Ordering every lane of some columns, whose blocks have their sides already.

use super::{Line, Tie};
use crate::IdVec;
use crate::fold::Side;
use crate::stack::layout::Reach;
use crate::stack::{BlockId, Column, Params, Problem, Slot};

/// How far the order may depart from the sorting that folding needs. Either way the column keeps its least height.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::stack) enum Freedom {
    /// Only among blocks of one width.
    SameWidth,
    /// Among blocks that fit beside the same blocks of the other side.
    SameFit,
}

/// Each lane as a line, with the block of each node. All of `problem`'s blocks are sliced and in the columns.
pub(in crate::stack) fn lines(problem: &Problem, columns: &[Column]) -> Vec<(Line, Vec<BlockId>)> {
    let mut lines = vec![(Line::default(), Vec::new()); 2 * columns.len()];
    let mut nodes = IdVec::filled(problem.blocks.len(), (0_u32, 0_u32));
    for (index, column) in columns.iter().enumerate() {
        column.slots.iter().for_each(|slot| nodes[slot.block].0 = 2 * index as u32 + slot.side as u32);
    }
    for (id, block) in problem.blocks.iter() {
        let (line, blocks) = &mut lines[nodes[id].0 as usize];
        nodes[id].1 = line.add_node(block.size().1 as f64);
        blocks.push(id);
    }
    let mut pins = Vec::new();
    for net in problem.nets.values() {
        pins.clear();
        pins.extend(net.blocks.iter().map(|&block| nodes[block]));
        pins.sort_unstable();
        let reach = Reach::new(net, false, pins[0].0, pins[pins.len() - 1].0);
        let widest = net.blocks.iter().map(|&block| problem.blocks[block].size().0).max().unwrap_or(0);
        let weight = (16.0 * f64::from(net.weight) * f64::from(net.bits)).round();
        for pins in pins.chunk_by(|a, b| a.0 == b.0) {
            let tie = match net.control {
                true => Tie { top: net.input, bottom: net.output, slices: 0..0, weight },
                false => Tie { top: reach.top(pins[0].0), bottom: reach.bottom(), slices: net.slices(widest), weight },
            };
            lines[pins[0].0 as usize].0.add_tie(tie, pins.iter().map(|pin| pin.1));
        }
    }
    lines
}

/// Puts each column's slots in order: wide to narrow down the left, then narrow to wide down the right.
pub(in crate::stack) fn order_columns(problem: &Problem, columns: &mut [Column], freedom: Freedom, params: &Params) {
    let bits = |&block: &BlockId| problem.blocks[block].size().0;
    let lines = lines(problem, columns);
    for (column, lanes) in columns.iter_mut().zip(lines.chunks(2)) {
        column.slots.clear();
        for side in [Side::Left, Side::Right] {
            let (line, blocks) = &lanes[side as usize];
            let mut opposite: Vec<u32> = lanes[side.opposite() as usize].1.iter().map(bits).collect();
            opposite.sort_unstable();
            let group = |block| {
                let narrowness = match freedom {
                    Freedom::SameWidth => column.width - bits(block),
                    Freedom::SameFit => opposite.partition_point(|other| other + bits(block) <= column.width) as u32,
                };
                if side == Side::Left { narrowness } else { u32::MAX - narrowness }
            };
            if !blocks.is_empty() {
                let order = line.order(&blocks.iter().map(group).collect::<Vec<_>>(), params);
                column.slots.extend(order.into_iter().map(|node| Slot::new(blocks[node as usize], side)));
            }
        }
    }
}
