//! Spots for blocks and for cells of several rows, which are settled before the rest.

use super::{NoRoom, lines_from};
use crate::place::engine::problem::{Cell, Grid, Problem, Spot};

/// Gives the cells that are not plain their nearest free spots, largest first, and returns the grid without those sites.
pub(in crate::place::engine) fn settle_tall(
    problem: &Problem,
    centres: &[[f32; 2]],
    spots: &mut [Spot],
) -> Result<Grid, NoRoom> {
    settle(problem, centres, spots, false).or_else(|_| settle(problem, centres, spots, true))
}

/// If `snug`, each cell abuts something on its left: that moves it further, but leaves no gaps too narrow for the rest.
fn settle(problem: &Problem, centres: &[[f32; 2]], spots: &mut [Spot], snug: bool) -> Result<Grid, NoRoom> {
    let mut grid = problem.grid.clone();
    let mut tall: Vec<usize> = (0..problem.cells.len()).filter(|&id| !problem.cells[id].is_plain()).collect();
    tall.sort_by_key(|&id| std::cmp::Reverse(problem.cells[id].width * problem.cells[id].height));
    for id in tall {
        let (cell, size) = (&problem.cells[id], problem.cell_size(&problem.cells[id]));
        let corner = [centres[id][0] - size[0] / 2.0, centres[id][1] - size[1] / 2.0];
        let (line, column) = nearest_free(&grid, cell, corner, snug).ok_or(NoRoom(id))?;
        (spots[id].column, spots[id].line) = (column as i32, line as i32);
        grid.close(cell, spots[id]);
    }
    Ok(grid)
}

fn nearest_free(grid: &Grid, cell: &Cell, [x, y]: [f32; 2], snug: bool) -> Option<(usize, usize)> {
    let mut best = (f32::INFINITY, None);
    for (line, rise) in lines_from(grid, y) {
        if rise >= best.0 {
            break;
        }
        if !grid.carries(cell, line) {
            continue;
        }
        let (mut run, end) = (0, ((x + best.0) as usize).saturating_add(cell.width + 1).min(grid.columns));
        let first = if snug { 0 } else { (x - best.0) as usize };
        for column in first..end {
            let free = (line..line + cell.height).all(|line| grid.zones[line * grid.columns + column] == cell.zone);
            run = if free { run + 1 } else { 0 };
            if run == cell.width || (run > cell.width && !snug) {
                let start = column + 1 - cell.width;
                let distance = rise + (start as f32 - x).abs();
                if distance < best.0 {
                    best = (distance, Some((line, start)));
                }
            }
        }
    }
    best.1
}
