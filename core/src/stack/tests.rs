use super::*;
use crate::fold::Side;
use crate::{ErrorKind, Id, Point, Quiet, Rect};

const MICRON: i64 = 1000;
const FOLDINGS: [Folding; 5] =
    [Folding::Routed, Folding::None, Folding::Simple, Folding::Interleaved, Folding::Unrestricted];

fn geometry(cell_tracks: u32) -> Geometry {
    Geometry::new(100 * MICRON, cell_tracks, 5 * MICRON, 4 * MICRON)
}

/// Sliced blocks of up to `widest` bits, each driving a net to one or two others that are mostly near it.
fn random_problem(seed: u64, blocks: usize, widest: u32) -> Problem {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut problem = Problem::new(geometry(random.u32(0..5)));
    for _ in 0..blocks {
        problem.blocks.push(Block::Sliced { bits: random.u32(1..=widest), height: random.i64(100..600) * MICRON });
    }
    for driver in 0..blocks {
        let readers = (0..random.usize(1..3)).map(|_| (driver + random.usize(..9)) % blocks).collect::<Vec<_>>();
        let mut net = Net::data(readers.into_iter().chain([driver]).map(BlockId::from_index), random.u32(1..=widest));
        (net.input, net.output, net.control) = (random.u8(..6) == 0, random.u8(..6) == 0, random.u8(..10) == 0);
        (net.offset, net.weight) = (if random.u8(..5) == 0 { 2 } else { 0 }, f32::from(random.u8(1..4)));
        problem.nets.push(net);
    }
    problem
}

fn with_soft_blocks(mut problem: Problem, seed: u64) -> Problem {
    let mut random = fastrand::Rng::with_seed(seed);
    for index in 0..random.usize(..12) {
        let area = random.i64(1..900_000) * MICRON * MICRON;
        let block =
            problem.blocks.push(if index < 3 { Block::Macro { area } } else { Block::Control { area: area / 9 } });
        let net = WireId::from_index(random.usize(..problem.nets.len()));
        problem.nets[net].blocks.push(block);
    }
    problem
}

fn laid_out(problem: &Problem, params: Params) -> Layout {
    Layout::of(problem, &arrange(problem, &params, &Quiet).unwrap())
}

fn stack_area(layout: &Layout) -> i64 {
    layout.stack.width() * layout.stack.height()
}

fn weighted_wire(problem: &Problem, layout: &Layout) -> f64 {
    problem.nets.iter().map(|(id, net)| f64::from(net.weight) * f64::from(net.bits) * layout.lengths[id] as f64).sum()
}

fn assert_legal(problem: &Problem, layout: &Layout) {
    let outline = Rect::sized(0, 0, layout.width, layout.height);
    for (id, rect) in layout.rects.iter() {
        let area = rect.width() as f64 * rect.height() as f64;
        assert!(outline.contains(rect) && area >= 0.99 * problem.blocks[id].area(&problem.geometry), "{id:?} {rect:?}");
        assert!(layout.rects.values().take(id.index()).all(|other| !other.overlaps(rect)), "{id:?} overlaps");
    }
}

/// Calls `visit` with every order of `slots`.
fn permute(slots: &mut [Slot], from: usize, visit: &mut impl FnMut(&[Slot])) {
    if from == slots.len() {
        visit(slots);
    }
    for other in from..slots.len() {
        slots.swap(from, other);
        permute(slots, from + 1, visit);
        slots.swap(from, other);
    }
}

/// Measures every order of the split `mask` at one width.
fn every_order(problem: &Problem, width: u32, mask: u32, annex: Annex, mut visit: impl FnMut(&Layout)) {
    let side = |id: BlockId| if mask >> id.index() & 1 == 1 { Side::Right } else { Side::Left };
    let (sliced, macros): (Vec<_>, _) = problem.blocks.ids().partition(|&id| problem.blocks[id].size().0 > 0);
    let mut slots: Vec<Slot> = sliced.into_iter().map(|id| Slot::new(id, side(id))).collect();
    let columns = vec![Column::new(width, slots.clone())];
    let mut arrangement = Arrangement { columns, macros, annex, ..Arrangement::default() };
    let mut layout = Layout::default();
    permute(&mut slots, 0, &mut |slots| {
        arrangement.columns[0].slots.copy_from_slice(slots);
        layout.measure(problem, &arrangement);
        visit(&layout);
    });
}

#[test]
fn a_folded_stack_measures_as_worked_by_hand() {
    let mut problem = Problem::new(geometry(1));
    let [wide, left, right] = [(8, 200), (4, 100), (4, 100)]
        .map(|(bits, height)| problem.blocks.push(Block::Sliced { bits, height: height * MICRON }));
    let multiplier = problem.blocks.push(Block::Macro { area: 832 * 500 * MICRON * MICRON });
    let straight = problem.nets.push(Net { input: true, ..Net::data([wide, left], 4) });
    let turning = problem.nets.push(Net::data([wide, right], 4));
    let product = problem.nets.push(Net::data([right, multiplier], 2));
    let slots = vec![Slot::new(wide, Side::Left), Slot::new(left, Side::Left), Slot::new(right, Side::Right)];
    let arrangement =
        Arrangement { columns: vec![Column::new(8, slots)], macros: vec![multiplier], ..Arrangement::default() };
    let layout = Layout::of(&problem, &arrangement);

    // Two tracks, one of them in a channel: slices of 104. Four wires turn in a band of 16.
    assert_eq!((layout.tracks, layout.width, layout.height), (2, 832 * MICRON, 816 * MICRON));
    assert_eq!(layout.rects[right], Rect::sized(416 * MICRON, 516 * MICRON, 416 * MICRON, 100 * MICRON));
    assert_eq!(layout.lengths[straight], 250 * MICRON);
    assert_eq!(layout.lengths[turning], (200 + 8 + 416 + 8 + 50) * MICRON);
    assert_eq!(layout.lengths[product], (50 + 16 + 312) * MICRON);
    assert_eq!((layout.channel_area, layout.routing_area), (32e3 * 300e3, 32e3 * 300e3 + 832e3 * 16e3));
    assert_eq!(layout.waste(), 0.0);

    let with_channel = Layout::of(&problem, &Arrangement { architecture: Architecture::Macrocell, ..arrangement });
    assert_eq!(with_channel.columns[0].slice_pitch, 108 * MICRON);
}

#[test]
fn every_method_places_every_block_without_overlap() {
    for seed in 0..40 {
        let problem = with_soft_blocks(random_problem(seed, 1 + 3 * seed as usize % 70, 16), seed);
        let params = Params {
            folding: FOLDINGS[seed as usize % 5],
            architecture: if seed % 3 == 0 { Architecture::Macrocell } else { Architecture::Abutment },
            effort: if seed % 4 == 0 { Effort::Normal } else { Effort::Quick },
            columns: (seed % 7 == 0).then_some(4),
            ..Params::default()
        };
        assert_legal(&problem, &laid_out(&problem, params));
    }
}

#[test]
fn left_edge_uses_as_many_tracks_as_the_density() {
    for seed in 0..30 {
        let problem = with_soft_blocks(random_problem(seed, 20 + 2 * seed as usize, 12), seed);
        let layout = laid_out(
            &problem,
            Params { effort: Effort::Quick, folding: FOLDINGS[seed as usize % 5], ..Params::default() },
        );
        let used = (0..24).flat_map(|slice| layout.slice_tracks(slice)).map(|(_, track)| track + 1).max();
        assert_eq!(used, Some(layout.tracks));

        let routes = route(&problem, &layout);
        let along_lanes = routes.iter().filter(|route| route.track.is_some());
        let verticals: Vec<(WireId, [Point; 2])> = along_lanes.map(|route| (route.net, route.segments[0])).collect();
        let body = layout.columns.iter().map(|column| column.rect).reduce(|a, b| a.union(&b)).unwrap();
        for (net, [top, bottom]) in verticals.iter().filter(|(_, [a, b])| a.x == b.x) {
            let shared = |[other_top, other_bottom]: &[Point; 2]| {
                other_top.x == top.x
                    && other_top.y.min(top.y).min(body.high.y) > other_bottom.y.max(bottom.y).max(body.low.y)
            };
            assert!(verticals.iter().all(|(other, wire)| other == net || !shared(wire)), "{seed}: {net:?} is shorted");
        }
    }
}

/// Every third problem has a macrocell, which may be much larger than the stack.
fn assert_least_area(seed: u64, blocks: usize, widest: u32) {
    let mut problem = random_problem(seed, blocks, widest);
    let annexes: &[Annex] = if seed % 3 == 2 { &[Annex::Below, Annex::Beside] } else { &[Annex::Below] };
    if annexes.len() > 1 {
        let block = problem.blocks.push(Block::Macro { area: (1 + seed as i64 % 7) * 500_000 * MICRON * MICRON });
        problem.nets[WireId::from_index(0)].blocks.push(block);
    }
    let mut least = f64::INFINITY;
    for width in (1..=2 * widest + 1).filter(|&width| problem.wider_than(width).next().is_none()) {
        for (mask, &annex) in (0..1 << blocks).flat_map(|mask| annexes.iter().map(move |annex| (mask, annex))) {
            every_order(&problem, width, mask, annex, |layout| least = least.min(layout.area));
        }
    }
    // A macrocell's edge is rounded up to a whole nanometre.
    let rounding = if annexes.len() > 1 { 1e-5 } else { 0.0 };
    let found = laid_out(&problem, Params::default()).area;
    assert!((least..=least * (1.0 + rounding)).contains(&found), "seed {seed}: {found} for {least}");
}

#[test]
fn small_stacks_equal_exhaustive_search() {
    (0..24).for_each(|seed| assert_least_area(seed, 1 + seed as usize % 5, 6));
}

#[test]
fn full_effort_gives_the_fewest_tracks_and_then_the_least_wire() {
    for seed in 0..10 {
        let mut problem = random_problem(seed, 6, 8);
        problem.nets.values_mut().for_each(|net| net.control = false);
        let mut best = (u32::MAX, 0.0);
        every_order(&problem, 0, 0, Annex::Below, |layout| {
            let quality = (layout.tracks, weighted_wire(&problem, layout));
            best = if quality < best { quality } else { best };
        });
        let layout = laid_out(&problem, Params { folding: Folding::None, effort: Effort::Full, ..Params::default() });
        assert_eq!((layout.tracks, weighted_wire(&problem, &layout)), best);
    }
}

#[test]
fn refining_is_never_worse_than_min_cut_and_often_better() {
    let mut saved = 0;
    for seed in 0..20 {
        let mut problem = random_problem(seed, 30, 8);
        problem.nets.values_mut().for_each(|net| net.offset = 0);
        problem.nets.values_mut().for_each(|net| net.bits = 8);
        let tracks =
            |ordering| laid_out(&problem, Params { folding: Folding::None, ordering, ..Params::default() }).tracks;
        saved += tracks(Ordering::Klfm).checked_sub(tracks(Ordering::Refined)).unwrap();
    }
    assert!(saved >= 10, "{saved}");
}

#[test]
fn min_cut_untangles_a_shuffled_chain() {
    let mut problem = Problem::new(geometry(4));
    let mut blocks: Vec<_> = (0..200).map(|_| problem.blocks.push(Block::Sliced { bits: 8, height: MICRON })).collect();
    fastrand::Rng::with_seed(1).shuffle(&mut blocks);
    problem.nets = blocks.windows(2).map(|pair| Net::data(pair.to_vec(), 8)).collect();
    problem.nets[WireId::from_index(0)].input = true;
    assert!(laid_out(&problem, Params { ordering: Ordering::Klfm, ..Params::default() }).tracks <= 2);
}

#[test]
fn pricing_wires_is_never_worse_than_list_merge() {
    for seed in 0..16 {
        let problem = random_problem(seed, 9 + 2 * seed as usize, 32);
        let area = |folding| stack_area(&laid_out(&problem, Params { folding, ..Params::default() }));
        assert!(area(Folding::Routed) <= area(Folding::Unrestricted).min(area(Folding::None)));
        assert!(area(Folding::Unrestricted) <= area(Folding::Interleaved));
    }
}

#[test]
fn limits_are_met_or_refused() {
    let problem = random_problem(3, 30, 8);
    let free = laid_out(&problem, Params::default());
    assert!(free.height > 3 * free.width);
    let low = laid_out(&problem, Params { max_height: Some(free.height / 3), ..Params::default() });
    assert!(low.height <= free.height / 3);
    let square = laid_out(&problem, Params { max_aspect: Some(1.5), ..Params::default() });
    assert!(2 * square.height <= 3 * square.width && 2 * square.width <= 3 * square.height);
    assert_legal(&problem, &square);

    let refusal = |params| arrange(&problem, &params, &Quiet).unwrap_err().kind();
    assert_eq!(refusal(Params { max_width: Some(100 * MICRON), ..Params::default() }), ErrorKind::Infeasible);
    assert_eq!(refusal(Params { width: Some(3), ..Params::default() }), ErrorKind::Infeasible);
    assert_eq!(refusal(Params { max_aspect: Some(0.5), ..Params::default() }), ErrorKind::Usage);
}

#[test]
fn a_long_stack_is_cut_into_columns() {
    let problem = random_problem(5, 300, 32);
    let layout = laid_out(&problem, Params { effort: Effort::Quick, ..Params::default() });
    assert!(layout.columns.len() > 1 && layout.height < 3 * layout.width && layout.waste() < 0.25);
    assert_legal(&problem, &layout);
}

#[test]
fn edits_and_their_undoing_measure_as_afresh() {
    let mut problem = with_soft_blocks(random_problem(2, 12, 8), 2);
    let mut arrangement = arrange(&problem, &Params::default(), &Quiet).unwrap();
    let (before, mut layout) = (Layout::of(&problem, &arrangement), Layout::default());
    for block in problem.blocks.ids() {
        let seat = arrangement.remove(block).unwrap();
        layout.measure(&problem, &arrangement);
        assert_eq!(layout.rects[block], Rect::default());
        arrangement.restore(block, seat);
    }
    layout.measure(&problem, &arrangement);
    assert_eq!((&layout.rects, &layout.lengths, layout.area), (&before.rects, &before.lengths, before.area));

    let added = problem.blocks.push(Block::Sliced { bits: 40, height: MICRON });
    arrangement.insert(&problem, added, Some(BlockId::from_index(0)));
    layout.measure(&problem, &arrangement);
    assert_eq!(layout.columns[0].slices, 40);
    assert_legal(&problem, &layout);
}

#[test]
fn a_problem_without_sliced_blocks_is_square() {
    let mut problem = Problem::new(geometry(4));
    assert_eq!(laid_out(&problem, Params::default()).area, 0.0);
    (0..9).for_each(|_| _ = problem.blocks.push(Block::Control { area: 1_000_000 }));
    let layout = laid_out(&problem, Params::default());
    assert_eq!((layout.width, layout.height), (3000, 3000));
    assert_legal(&problem, &layout);
}
