//! The stack's exact methods at their full size, against searches that share nothing with them but the measuring.

use slicefold_core::fold::Side;
use slicefold_core::stack::{
    Arrangement, Block, BlockId, Column, Effort, Folding, Layout, Params, Problem, Slot, arrange,
};
use slicefold_core::{Id, Quiet};

use super::random;

fn laid_out(problem: &Problem, params: &Params) -> Layout {
    Layout::of(problem, &arrange(problem, params, &Quiet).unwrap())
}

/// Lemma 7.1: the blocks over any one slice lie one above the other.
fn least_height(problem: &Problem, slots: &[Slot], width: u32) -> i64 {
    let height_over = |slice: u32, slot: &Slot| match problem.blocks[slot.block] {
        Block::Sliced { bits, height } if bits > if slot.side == Side::Left { slice } else { width - 1 - slice } => {
            height
        }
        _ => 0,
    };
    (0..width).map(|slice| slots.iter().map(|slot| height_over(slice, slot)).sum()).max().unwrap()
}

/// The least area over every order of the slots from `fixed` on.
fn least_over_orders(problem: &Problem, arrangement: &mut Arrangement, fixed: usize, layout: &mut Layout) -> f64 {
    if fixed == problem.blocks.len() {
        layout.measure(problem, arrangement);
        return layout.area;
    }
    let with_first = |other| {
        arrangement.columns[0].slots.swap(fixed, other);
        let least = least_over_orders(problem, arrangement, fixed + 1, layout);
        arrangement.columns[0].slots.swap(fixed, other);
        least
    };
    (fixed..problem.blocks.len()).map(with_first).fold(f64::INFINITY, f64::min)
}

#[test]
#[ignore = "needs a release build"]
fn stacks_of_up_to_eight_equal_exhaustive_search() {
    for (seed, count) in (0..).zip([[6; 40].as_slice(), &[7; 12], &[8; 6]].concat()) {
        let mut problem = random::datapath(seed, count, &[1, 2, 3, 4, 6]);
        problem.geometry.cell_tracks = 2 + seed as u32 % 4;
        let (found, mut least) = (laid_out(&problem, &Params::default()).area, f64::INFINITY);
        let widths = (1..=13).filter(|&width| problem.wider_than(width).next().is_none());
        for (width, split) in widths.flat_map(|width| (0..1_u32 << count).map(move |split| (width, split))) {
            let side = |block: BlockId| if split >> block.index() & 1 == 1 { Side::Right } else { Side::Left };
            let slots: Vec<Slot> = problem.blocks.ids().map(|block| Slot::new(block, side(block))).collect();
            let bare = i64::from(width) * problem.geometry.slice_width * least_height(&problem, &slots, width);
            if bare as f64 <= found {
                let mut arrangement = Arrangement::default();
                arrangement.columns.push(Column::new(width, slots));
                least = least.min(least_over_orders(&problem, &mut arrangement, 0, &mut Layout::default()));
            }
        }
        assert_eq!(found, least, "seed {seed}");
    }
}

/// The least, over all orders, of the most nets that cross a gap: a bottleneck path through the sets of blocks above.
fn fewest_tracks(problem: &Problem) -> u32 {
    let count = problem.blocks.len();
    let mut fewest = vec![0; 1 << count];
    for above in 0..fewest.len() {
        let is_above = |block: &BlockId| above >> block.index() & 1 == 1;
        let crossing = problem.nets.values().filter(|net| {
            (net.input || net.blocks.iter().any(is_above)) && (net.output || !net.blocks.iter().all(is_above))
        });
        let before = (0..count).filter(|last| above >> last & 1 == 1).map(|last| fewest[above ^ 1 << last]).min();
        fewest[above] = before.unwrap_or(0).max(crossing.count() as u32);
    }
    fewest[(1 << count) - 1]
}

#[test]
#[ignore = "needs a release build"]
fn full_effort_gives_the_fewest_tracks_for_up_to_sixteen_units() {
    for seed in 0..24 {
        let (problem, mut params) = (random::datapath(seed, 16 - seed as usize % 4, &[16]), Params::default());
        params.effort = Effort::Full;
        params.folding = if seed % 3 == 0 { Folding::None } else { Folding::Routed };
        assert_eq!(laid_out(&problem, &params).tracks, fewest_tracks(&problem), "seed {seed}");
    }
}
