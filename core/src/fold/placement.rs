//! From a split into two sides to heights and positions.

use std::cmp::Reverse;

use super::{Place, Side, Style, Unit};

/// The least height of a split (Lemma 7.1): the largest `f(c) + g(c)`. `units` come widest first.
pub(crate) fn least_height(units: &[Unit], sides: &[Side], width: u32) -> i64 {
    let on = |wanted| units.iter().zip(sides).filter(move |&(_, &side)| side == wanted).map(|(unit, _)| unit);
    // Each right unit, widest first, must clear the left ones too wide for it; those only become fewer.
    let mut obstructing = on(Side::Left).rev().peekable();
    let mut left: i64 = on(Side::Left).map(|unit| unit.height).sum();
    let (mut right, mut height) = (0, left);
    for unit in on(Side::Right) {
        while let Some(fitting) = obstructing.next_if(|other| other.bits + unit.bits <= width) {
            left -= fitting.height;
        }
        right += unit.height;
        height = height.max(left + right);
    }
    height
}

/// Drops units into a module from below, each as far up as those before it allow.
#[derive(Clone, Debug, Default)]
pub(crate) struct Skyline {
    /// For each side, the bits and bottom edge of every unit that no later one is as wide as.
    steps: [Vec<(u32, i64)>; 2],
}

impl Skyline {
    pub(crate) fn clear(&mut self) {
        self.steps.iter_mut().for_each(Vec::clear);
    }

    /// Like `clone_from`, which would allocate if derived.
    pub(crate) fn copy_from(&mut self, other: &Self) {
        self.steps.clone_from(&other.steps);
    }

    /// Where the unit's top edge would be.
    #[inline]
    pub(crate) fn top(&self, bits: u32, side: Side, width: u32) -> i64 {
        let below_own = self.steps[side as usize].last().map_or(0, |step| step.1);
        let obstacle = self.steps[side.opposite() as usize].iter().rev().find(|step| step.0 + bits > width);
        obstacle.map_or(below_own, |step| step.1.max(below_own))
    }

    /// Adds the unit and returns its top edge.
    #[inline]
    pub(crate) fn push(&mut self, unit: Unit, side: Side, width: u32) -> i64 {
        let top = self.top(unit.bits, side, width);
        let steps = &mut self.steps[side as usize];
        while steps.pop_if(|step| step.0 <= unit.bits).is_some() {}
        steps.push((unit.bits, top + unit.height));
        top
    }

    pub(crate) fn height(&self) -> i64 {
        self.steps.iter().filter_map(|steps| steps.last()).map(|step| step.1).max().unwrap_or(0)
    }
}

/// Positions for a split whose least height is `height`. Where the style leaves order open, it is the given one:
/// down the left side, and up the right.
pub(crate) fn place(units: &[Unit], sides: &[Side], width: u32, height: i64, style: Style) -> Vec<Place> {
    let mut places: Vec<Place> = sides.iter().map(|&side| Place { side, y: 0 }).collect();
    let members = |side| (0..units.len()).filter(move |&index| sides[index] == side);
    for side in [Side::Left, Side::Right] {
        let mut order: Vec<usize> = members(side).collect();
        match style {
            Style::None => {}
            Style::Simple | Style::Interleaved => order.sort_by_key(|&index| Reverse(units[index].bits)),
            Style::Unrestricted => {
                // Units that fit beside the same opposite ones are interchangeable, whatever their widths.
                let mut opposite: Vec<u32> = members(side.opposite()).map(|index| units[index].bits).collect();
                opposite.sort_unstable();
                order.sort_by_cached_key(|&index| opposite.partition_point(|bits| bits + units[index].bits <= width));
            }
        }
        let mut depth = 0;
        for index in order {
            places[index].y = if side == Side::Left { depth } else { height - depth - units[index].height };
            depth += units[index].height;
        }
    }
    places
}
