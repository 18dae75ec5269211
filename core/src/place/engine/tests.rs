use super::*;
use crate::Quiet;

fn problem(columns: usize, lines: usize, widths: &[usize], nets: &[Vec<u32>]) -> Problem {
    let lines: Vec<Line> =
        (0..lines).map(|line| Line { x: 0.0, y: 4.0 * line as f32, upside_down: line % 2 == 1 }).collect();
    let cell = |&width: &usize| Cell {
        width,
        height: 1,
        zone: 0,
        may_mirror: true,
        needs_upside_down: None,
        follows_line: true,
    };
    let net = |nodes: &Vec<u32>| Net {
        weight: 1.0,
        pins: nodes.iter().map(|&node| Pin { node, offset: [0.0; 2] }).collect(),
        fixed: Quad::EMPTY,
    };
    Problem {
        grid: Grid { zones: vec![0; columns * lines.len()], lines, columns, line_height: 4.0 },
        cells: widths.iter().map(cell).collect(),
        nets: nets.iter().map(net).collect(),
        ports: 0,
        slots: Vec::new(),
    }
}

fn solved_length(problem: &mut Problem, effort: u32) -> f64 {
    let (solution, _) = solve(problem, &[], &Params { effort, ..Params::default() }, None, &Quiet).unwrap();
    problem.rough_length(&problem.centres(&solution))
}

#[test]
fn a_mesh_is_laid_out_as_a_mesh() {
    // No net of two cells can be shorter than 4, so the mesh itself is the optimum.
    let across = (0..64).filter(|cell| cell % 8 < 7).map(|cell| vec![cell, cell + 1]);
    let nets: Vec<Vec<u32>> = across.chain((0..56).map(|cell| vec![cell, cell + 8])).collect();
    let length = solved_length(&mut problem(34, 8, &[4; 64], &nets), 2);
    assert!(length <= 1.03 * 4.0 * nets.len() as f64, "{length}");
}

/// The shortest placement of the cells from `placed.len()` on, by trying all.
fn exhaustive(problem: &Problem, placed: &mut Vec<Spot>) -> f64 {
    let Some(cell) = problem.cells.get(placed.len()) else {
        return problem.rough_length(&problem.centres(&Solution { spots: placed.clone(), slots: Vec::new() }));
    };
    let mut best = f64::INFINITY;
    for (line, column) in
        (0..2).flat_map(|line| (0..=(problem.grid.columns - cell.width) as i32).map(move |column| (line, column)))
    {
        let collides = |(spot, other): (&Spot, &Cell)| {
            spot.line == line && spot.column < column + cell.width as i32 && column < spot.column + other.width as i32
        };
        if !placed.iter().zip(&problem.cells).any(collides) {
            placed.push(Spot { column, line, mirrored: false });
            best = best.min(exhaustive(problem, placed));
            placed.pop();
        }
    }
    best
}

#[test]
fn tiny_problems_come_close_to_exhaustive_search() {
    let (mut random, mut found, mut least) = (fastrand::Rng::with_seed(3), 0.0, 0.0);
    for _ in 0..6 {
        let widths: Vec<usize> = (0..5).map(|_| random.usize(2..4)).collect();
        let nets: Vec<Vec<u32>> = (0..7)
            .map(|_| random.u32(..4))
            .collect::<Vec<_>>()
            .into_iter()
            .map(|low| vec![low, random.u32(low + 1..5)])
            .collect();
        let mut problem = problem(9, 2, &widths, &nets);
        let (length, optimum) = (solved_length(&mut problem, 3), exhaustive(&problem, &mut Vec::new()));
        assert!(length >= optimum, "{length} is below the optimum {optimum}");
        (found, least) = (found + length, least + optimum);
    }
    assert!(found <= 1.1 * least, "{found} against {least}");
}

#[test]
fn cells_are_traded_in_bundles_where_no_single_exchange_makes_room() {
    // 9 + 9 is one site too many for its line, and only 9 against 4 + 4 mends that.
    let problem = problem(17, 2, &[9, 9, 4, 4, 4, 4], &[]);
    let centres = [[4.0, 2.0], [13.0, 2.0], [2.0, 6.0], [6.0, 6.0], [10.0, 6.0], [14.0, 6.0]];
    let mut spots = [Spot::default(); 6];
    Rows::assign(&problem, &problem.grid, &centres).unwrap().legalise(&mut spots).unwrap();
    let sites = |(spot, cell): (&Spot, &Cell)| (spot.line * 17 + spot.column..).take(cell.width);
    let mut used: Vec<i32> = spots.iter().zip(&problem.cells).flat_map(sites).collect();
    used.sort_unstable();
    assert_eq!(used, (0..34).collect::<Vec<_>>());
}

#[test]
fn rows_can_be_filled_to_the_last_site() {
    let widths: Vec<usize> = [2, 3, 4, 5, 6].repeat(12);
    let nets: Vec<Vec<u32>> = (0..59).map(|cell| vec![cell, cell + 1]).collect();
    let mut problem = problem(40, 6, &widths, &nets);
    let (solution, _) = solve(&mut problem, &[], &Params { effort: 1, ..Params::default() }, None, &Quiet).unwrap();
    let sites = |(spot, &width): (&Spot, &usize)| (spot.line * 40 + spot.column..).take(width);
    let mut used: Vec<i32> = solution.spots.iter().zip(&widths).flat_map(sites).collect();
    used.sort_unstable();
    assert_eq!(used, (0..240).collect::<Vec<_>>());
}
