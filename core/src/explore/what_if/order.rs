//! Keeping the order of the units as multiplexers come and go.

use super::WhatIf;
use crate::datapath::NodeId;
use crate::evaluate::{block_of, blocks};
use crate::stack::{Arrangement, Block, BlockId};
use crate::{Id, IdVec};

impl WhatIf {
    /// Takes out the units that have gone and puts in the new ones. Returns the old arrangement if it changed.
    pub(super) fn repair_arrangement(&mut self) -> Option<Arrangement> {
        let datapath = &self.wiring.datapath;
        let mut old = None;
        // A unit is rebuilt after its multiplexers, and has to stand before they can go next to it.
        for &node in self.wiring.changed.iter().rev() {
            let block = block_of(node);
            let listed = [self.arrangement.macros.contains(&block), self.arrangement.control.contains(&block)];
            let is_in_place = match self.problem.blocks[block] {
                _ if !blocks::is_laid_out(datapath, node) => self.arrangement.seat(block).is_none(),
                Block::Sliced { .. } => listed == [false; 2] && self.arrangement.seat(block).is_some(),
                Block::Macro { .. } => listed[0],
                Block::Control { .. } => listed[1],
            };
            if is_in_place {
                continue;
            }
            old.get_or_insert_with(|| self.arrangement.clone());
            self.arrangement.remove(block);
            if blocks::is_laid_out(datapath, node) {
                let feeds = |&other: &NodeId| {
                    datapath.nodes[other]
                        .inputs
                        .iter()
                        .flat_map(|input| &input.spans)
                        .any(|span| span.driver.node == node)
                };
                let sources =
                    datapath.nodes[node].inputs.iter().flat_map(|input| &input.spans).map(|span| span.driver.node);
                let stands = |&other: &BlockId| {
                    matches!(self.problem.blocks[other], Block::Sliced { .. }) && self.arrangement.seat(other).is_some()
                };
                let neighbour =
                    self.wiring.changed.iter().copied().filter(feeds).chain(sources).map(block_of).find(stands);
                self.arrangement.insert(&self.problem, block, neighbour);
            }
        }
        old
    }
}

/// An arrangement in the nodes of another wiring of the same graph.
pub(super) fn translated(arrangement: &Arrangement, counterparts: &IdVec<NodeId, Option<NodeId>>) -> Arrangement {
    let mut arrangement = arrangement.clone();
    let slots = arrangement.columns.iter_mut().flat_map(|column| &mut column.slots).map(|slot| &mut slot.block);
    for block in slots.chain(&mut arrangement.macros).chain(&mut arrangement.control) {
        *block =
            block_of(counterparts[NodeId::from_index(block.index())].expect("both wirings build the same hardware"));
    }
    arrangement
}
