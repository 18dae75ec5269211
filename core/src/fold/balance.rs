//! Evening out the two excesses of a good split. That often meets the lower bound, and saves the exact search.

use super::Side;
use super::list_merge::Item;

/// Only so many of the last items are moved.
const MOVABLE: usize = 40;
/// Only so many moves are checked.
const TRIED: usize = 48;

/// Moves up to three items to the other end, if that makes the excesses equal, or one apart, and the split lower.
pub(super) fn balance(items: &[Item], sides: &mut [Side]) {
    let [top, bottom] = excesses(items, sides);
    let gap = top - bottom;
    if gap.abs() <= 1 {
        return;
    }
    // Moving an item closes the gap by twice its lean, unless an excess falls to 0 after it.
    let lean = |item: &Item| if sides[item.unit] == item.side(true) { item.change() } else { -item.change() };
    let movable = items.iter().rev().take(MOVABLE).map(|item| (lean(item), Some(item.unit)));
    let mut leans: Vec<(i64, Option<usize>)> = movable.chain([(0, None); 2]).collect();
    leans.sort_unstable();
    let flip = |sides: &mut [Side], moved: [usize; 3]| {
        moved.iter().filter_map(|&at| leans[at].1).for_each(|unit| sides[unit] = sides[unit].opposite());
    };
    let mut tried = 0;
    for first in 0..leans.len() {
        let (mut second, mut third) = (first + 1, leans.len() - 1);
        while second < third && tried < TRIED {
            let left = gap - 2 * (leans[first].0 + leans[second].0 + leans[third].0);
            if left.abs() <= 1 {
                tried += 1;
                flip(sides, [first, second, third]);
                if excesses(items, sides).iter().all(|&excess| 2 * excess <= top + bottom + 1) {
                    return;
                }
                flip(sides, [first, second, third]);
            }
            if left > 0 {
                second += 1;
            } else {
                third -= 1;
            }
        }
    }
}

/// The top and the bottom excess of a split.
fn excesses(items: &[Item], sides: &[Side]) -> [i64; 2] {
    items.iter().fold([0; 2], |mut excesses, item| {
        let excess = &mut excesses[usize::from(sides[item.unit] != item.side(true))];
        *excess = (*excess + item.change()).max(0);
        excesses
    })
}
