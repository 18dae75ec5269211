//! The decisions of a layout, without any coordinate.

use super::{Architecture, Block, BlockId, Problem};
use crate::fold::Side;

/// A sliced block and the edge of the module that its bit 0 abuts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Slot {
    /// The block.
    pub block: BlockId,
    /// Its side.
    pub side: Side,
}

impl Slot {
    /// A block on a side.
    pub fn new(block: BlockId, side: Side) -> Self {
        Self { block, side }
    }
}

/// One folded module.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Column {
    /// The width in slices. A wider block widens the module for as long as it is there.
    pub width: u32,
    /// From the top down: each block lies as high as those before it allow.
    pub slots: Vec<Slot>,
}

impl Column {
    /// A module of the given width.
    pub fn new(width: u32, slots: Vec<Slot>) -> Self {
        Self { width, slots }
    }
}

/// Where the macrocells lie.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Annex {
    /// Under the stack.
    #[default]
    Below,
    /// To the right of the stack.
    Beside,
}

/// Which block lies where. A block that is in none of the lists is absent and costs nothing; none may be listed twice.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Arrangement {
    /// Where the wires of a slice run.
    pub architecture: Architecture,
    /// The modules from left to right; one, unless the stack is very long.
    pub columns: Vec<Column>,
    /// The macrocells, nearest to the stack first.
    pub macros: Vec<BlockId>,
    /// Where they lie.
    pub annex: Annex,
    /// The pieces of the control block, from the top down.
    pub control: Vec<BlockId>,
}

/// A list, and a place in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Seat(List, usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum List {
    Column(usize, Side),
    Macros,
    Control,
}

impl Arrangement {
    /// Where a block stands, if it is present.
    pub(crate) fn seat(&self, block: BlockId) -> Option<Seat> {
        let sliced = self.columns.iter().enumerate().find_map(|(number, column)| {
            let at = column.slots.iter().position(|slot| slot.block == block)?;
            Some(Seat(List::Column(number, column.slots[at].side), at))
        });
        let among = |blocks: &[BlockId], list| blocks.iter().position(|&other| other == block).map(|at| Seat(list, at));
        sliced.or_else(|| among(&self.macros, List::Macros)).or_else(|| among(&self.control, List::Control))
    }

    /// Adds an absent block right after `neighbour`, on its side. If `neighbour` is absent or another
    /// sort of block, it goes to the end of its own list.
    pub(crate) fn insert(&mut self, problem: &Problem, block: BlockId, neighbour: Option<BlockId>) {
        let seat = match (problem.blocks[block], neighbour.and_then(|neighbour| self.seat(neighbour))) {
            (Block::Sliced { .. }, Some(Seat(list @ List::Column(..), at)))
            | (Block::Macro { .. }, Some(Seat(list @ List::Macros, at)))
            | (Block::Control { .. }, Some(Seat(list @ List::Control, at))) => Seat(list, at + 1),
            (Block::Sliced { .. }, _) => {
                Seat(List::Column(self.columns.len().saturating_sub(1), Side::Left), usize::MAX)
            }
            (Block::Macro { .. }, _) => Seat(List::Macros, usize::MAX),
            (Block::Control { .. }, _) => Seat(List::Control, usize::MAX),
        };
        self.restore(block, seat);
    }

    /// Takes a block out and says where it stood, if it was present.
    pub(crate) fn remove(&mut self, block: BlockId) -> Option<Seat> {
        let seat = self.seat(block)?;
        match seat {
            Seat(List::Column(column, _), at) => self.columns[column].slots.remove(at).block,
            Seat(List::Macros, at) => self.macros.remove(at),
            Seat(List::Control, at) => self.control.remove(at),
        };
        Some(seat)
    }

    /// Puts a removed block back.
    pub(super) fn restore(&mut self, block: BlockId, Seat(list, at): Seat) {
        match list {
            List::Column(column, side) => {
                if self.columns.len() <= column {
                    self.columns.resize_with(column + 1, Column::default);
                }
                let slots = &mut self.columns[column].slots;
                slots.insert(at.min(slots.len()), Slot { block, side });
            }
            List::Macros => self.macros.insert(at.min(self.macros.len()), block),
            List::Control => self.control.insert(at.min(self.control.len()), block),
        }
    }
}
