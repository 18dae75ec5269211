//! From wishes to spots on the grid.

mod ports;
mod rows;
mod tall;

pub(super) use ports::assign_ports;
pub(super) use rows::Rows;
pub(super) use tall::settle_tall;

use super::problem::Grid;

/// A cell for which no room was found.
#[derive(Clone, Copy, Debug)]
pub(super) struct NoRoom(pub usize);

/// The lines in order of their distance from `y`, with that distance.
fn lines_from(grid: &Grid, y: f32) -> impl Iterator<Item = (usize, f32)> {
    let split = grid.lines.partition_point(|line| line.y < y);
    let distance = move |line: usize| (line, (grid.lines[line].y - y).abs());
    let (mut below, mut above) =
        ((0..split).rev().map(distance).peekable(), (split..grid.lines.len()).map(distance).peekable());
    std::iter::from_fn(move || match (below.peek(), above.peek()) {
        (Some(low), Some(high)) if low.1 < high.1 => below.next(),
        _ => above.next().or_else(|| below.next()),
    })
}
