//! Simple folding (Algorithm 1), in linear time.

use super::Unit;

/// How many of the units, which come widest first, stay on the left, and the height that gives.
pub(super) fn fold_point(units: &[Unit], width: u32) -> (usize, i64) {
    let mut left: i64 = units.iter().map(|unit| unit.height).sum();
    let mut best = (units.len(), left);
    let (mut right, mut obstructing, mut obstruction) = (0, units.iter().peekable(), 0);
    for (point, unit) in units.iter().enumerate().rev().take_while(|(_, unit)| 2 * unit.bits <= width) {
        while let Some(wide) = obstructing.next_if(|wide| wide.bits + unit.bits > width) {
            obstruction += wide.height;
        }
        left -= unit.height;
        right = obstruction.max(right) + unit.height;
        if left.max(right) < best.1 {
            best = (point, left.max(right));
        }
    }
    best
}
