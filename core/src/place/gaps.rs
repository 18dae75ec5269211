//! Closing gaps of one site, which a library without a cell that narrow cannot fill.

use super::engine::{Problem, Solution};

/// Slides cells along their segments until no gap is one site wide, unless a segment has only one free site.
pub(super) fn close_narrow_gaps(problem: &Problem, solution: &mut Solution) {
    let (grid, spots) = (problem.grid_without(solution, |cell| !cell.is_plain()), &mut solution.spots);
    let mut plain: Vec<usize> = (0..spots.len()).filter(|&cell| problem.cells[cell].is_plain()).collect();
    plain.sort_by_key(|&cell| (spots[cell].line, spots[cell].column));
    let (width, mut rest) = (|cell: usize| problem.cells[cell].width as i32, &plain[..]);
    for segment in grid.segments() {
        let inside =
            |&cell: &usize| (spots[cell].line as usize, spots[cell].column as usize) < (segment.line, segment.end);
        let members;
        (members, rest) = rest.split_at(rest.partition_point(inside));
        let mut edge = segment.start as i32;
        for &cell in members {
            spots[cell].column -= i32::from(spots[cell].column == edge + 1);
            edge = spots[cell].column + width(cell);
        }
        // A gap that has reached the right end goes back until it joins another.
        edge = segment.end as i32;
        for &cell in members.iter().rev() {
            spots[cell].column += i32::from(spots[cell].column + width(cell) + 1 == edge);
            edge = spots[cell].column;
        }
    }
}
