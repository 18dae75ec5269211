//! Starts for global placement in which the units are stacked and their bits lie in slices.

use std::collections::BTreeMap;

use super::engine::{Points, Problem};
use super::layout::ComponentId;
use super::{Structure, UnitShape};
use crate::fold::Side;
use crate::stack::{self, Block, BlockId, Geometry};
use crate::{Host, Id, IdVec, Result};

/// The stack is laid out in a square of this size, and then stretched over the core.
const SIDE: f64 = 1e6;
/// Beyond this many sliced units, the smallest join the control block, which bounds the time for ordering them.
const MOST_UNITS: usize = 96;
/// Larger nets, such as the clock, say nothing of the units' order.
const MOST_PINS: usize = 64;
/// The ways to turn and mirror a plan.
const TURNS: u8 = 8;

/// Up to `count` sketches, the most promising first; none if the design has no sliced unit.
pub(super) fn sketches(
    problem: &Problem,
    components: &[ComponentId],
    structure: &Structure,
    count: usize,
    host: &dyn Host,
) -> Result<Vec<Points>> {
    let units = Units::new(problem, components, structure);
    if units.widest == 0 || count == 0 {
        return Ok(Vec::new());
    }
    // One stack as wide as the core, and two or more side by side.
    let mut families = Vec::new();
    for columns in 1..=count.clamp(2, 4) as u32 {
        let stacks = units.stack_problem(problem, columns);
        let mut params = stack::Params::default();
        (params.columns, params.max_aspect, params.effort) = (Some(columns), Some(2.0), stack::Effort::Quick);
        let arrangement = stack::arrange(&stacks, &params, host).or_else(|_| {
            params.max_aspect = None;
            stack::arrange(&stacks, &params, host)
        })?;
        let plan = units.plan(&stacks, &stack::Layout::of(&stacks, &arrangement));
        let mut turned: Vec<(f64, u8)> =
            (0..TURNS).map(|turn| (problem.rough_length(&stretch(problem, &plan, turn)), turn)).collect();
        turned.sort_by(|a, b| a.0.total_cmp(&b.0));
        families.push((plan, turned));
    }
    let ranked = (0..usize::from(TURNS))
        .flat_map(|rank| families.iter().map(move |(plan, turned)| stretch(problem, plan, turned[rank].1)));
    Ok(ranked.take(count).collect())
}

/// The blocks of the stack, and each cell's place in them. Block 0 holds all that is not in a unit of its own.
struct Units {
    blocks: IdVec<BlockId, Member>,
    /// Each cell's block and bit.
    cells: Vec<(BlockId, Option<f32>)>,
    /// The bits of the widest sliced block.
    widest: u32,
}

/// One block of the stack.
#[derive(Clone, Copy)]
struct Member {
    shape: UnitShape,
    bits: u32,
    /// Its share of all cell area.
    share: f64,
}

impl Units {
    fn new(problem: &Problem, components: &[ComponentId], structure: &Structure) -> Self {
        let unit = |id: ComponentId| structure.unit_of.get(id).copied().flatten();
        let area = |cell: usize| (problem.cells[cell].width * problem.cells[cell].height) as f64;
        let (total, mut areas) =
            ((0..components.len()).map(area).sum::<f64>(), IdVec::filled(structure.units.len(), 0.0));
        for (cell, &id) in components.iter().enumerate() {
            if let Some(unit) = unit(id) {
                areas[unit] += area(cell);
            }
        }
        let mut chosen: Vec<_> =
            areas.ids().filter(|&id| areas[id] > 0.0 && structure.units[id].shape != UnitShape::Control).collect();
        chosen.sort_by(|&a, &b| f64::total_cmp(&areas[b], &areas[a]));
        chosen.truncate(MOST_UNITS);
        let rest = total - chosen.iter().map(|&id| areas[id]).sum::<f64>();
        let mut blocks: IdVec<BlockId, _> =
            vec![Member { shape: UnitShape::Control, bits: 0, share: rest.max(0.0) / total }].into();
        let mut block_of = IdVec::filled(areas.len(), BlockId::from_index(0));
        for id in chosen {
            let unit = &structure.units[id];
            block_of[id] = blocks.push(Member { shape: unit.shape, bits: unit.bits.max(1), share: areas[id] / total });
        }
        let place = |&id: &ComponentId| {
            (
                unit(id).map_or(BlockId::from_index(0), |unit| block_of[unit]),
                structure.bit_of.get(id).copied().flatten(),
            )
        };
        let widest =
            blocks.values().filter(|block| block.shape == UnitShape::Sliced).map(|block| block.bits).max().unwrap_or(0);
        Self { cells: components.iter().map(place).collect(), blocks, widest }
    }

    fn stack_problem(&self, problem: &Problem, columns: u32) -> stack::Problem {
        let slice = (SIDE / f64::from(self.widest * columns)).max(1.0);
        // Wires cost a little area, so that the order counts, but they do not push the slices apart.
        let mut stacks = stack::Problem::new(Geometry::new(slice as i64, 0, 1, (slice / 200.0) as i64 + 1));
        for &Member { shape, bits, share } in self.blocks.values() {
            let area = share * SIDE * SIDE;
            stacks.blocks.push(match shape {
                UnitShape::Sliced => Block::Sliced { bits, height: (area / f64::from(bits) / slice) as i64 + 1 },
                UnitShape::Block => Block::Macro { area: area as i64 },
                UnitShape::Control => Block::Control { area: area as i64 },
            });
        }
        let mut bundles = BTreeMap::<Vec<BlockId>, u32>::new();
        for net in problem.nets.iter().filter(|net| net.pins.len() <= MOST_PINS) {
            let mut blocks: Vec<BlockId> =
                net.pins.iter().filter_map(|pin| Some(self.cells.get(pin.node as usize)?.0)).collect();
            blocks.sort_unstable();
            blocks.dedup();
            if blocks.len() > 1 {
                *bundles.entry(blocks).or_default() += 1;
            }
        }
        for (blocks, bits) in bundles {
            let mut net = stack::Net::data(blocks, bits.min(self.widest));
            (net.control, net.weight) = (net.blocks[0].index() == 0, bits as f32 / self.widest as f32);
            stacks.nets.push(net);
        }
        stacks
    }

    /// Where each cell is in the unit square, turned so that data runs along the rows.
    fn plan(&self, stacks: &stack::Problem, layout: &stack::Layout) -> Points {
        let mut random = fastrand::Rng::with_seed(stacks.nets.len() as u64);
        let place = |&(block, bit): &(BlockId, Option<f32>)| {
            let (Member { shape, bits, .. }, rect) = (self.blocks[block], layout.rects[block]);
            let across = bit.filter(|_| shape != UnitShape::Control).map(|bit| ((bit + 0.5) / bits as f32).min(1.0));
            let across =
                across.map(|across| if layout.side(block) == Some(Side::Right) { 1.0 - across } else { across });
            let x = rect.low.x as f32 + rect.width() as f32 * across.unwrap_or_else(|| random.f32());
            let y = rect.low.y as f32 + rect.height() as f32 * random.f32();
            [y / layout.height.max(1) as f32, x / layout.width.max(1) as f32]
        };
        self.cells.iter().map(place).collect()
    }
}

/// Lays a plan over as much of the core as the cells fill, in one of the eight ways to turn it.
fn stretch(problem: &Problem, plan: &Points, turn: u8) -> Points {
    let size = problem.grid.size();
    let area: f32 =
        problem.cells.iter().map(|cell| problem.cell_size(cell)).map(|[width, height]| width * height).sum();
    let fill = (area / (size[0] * size[1])).sqrt();
    let place = |at: &[f32; 2]| {
        [0, 1].map(|axis| {
            let from_middle = at[axis ^ usize::from(turn >> 2)] - 0.5;
            size[axis] * (0.5 + fill * if turn >> axis & 1 == 0 { from_middle } else { -from_middle })
        })
    };
    plan.iter().map(place).collect()
}
