//! The search over module widths, and the fall back to rounded heights.

use std::cmp::Reverse;

use super::list_merge::{Item, ListMerge, Overflow, merged_order, shared_height};
use super::{Folded, Params, Side, Style, Unit, check, least_height, place, simple};
use crate::{Error, ErrorKind, Host, Result};

/// The widths at which something starts to fit side by side, rising from `widest`. No other can be best.
pub(crate) fn candidate_widths(bits: impl IntoIterator<Item = u32>, widest: u32) -> Vec<u32> {
    let mut bits: Vec<u32> = bits.into_iter().collect();
    bits.sort_unstable();
    bits.dedup();
    if bits.len() * bits.len() > 16 * widest as usize {
        return (widest..=2 * widest).collect();
    }
    let sums = bits.iter().enumerate().flat_map(|(index, a)| bits[index..].iter().map(move |b| a + b));
    let mut widths: Vec<u32> = sums.filter(|&sum| sum > widest).chain([widest]).collect();
    widths.sort_unstable();
    widths.dedup();
    widths
}

/// Each width with a lower bound on the height, most promising first. `units` come widest first.
pub(crate) fn width_bounds(units: &[Unit], widths: Vec<u32>) -> Vec<(u32, i64)> {
    let pooled = |same: &[Unit]| Unit::new(same[0].bits, same.iter().map(|unit| unit.height).sum());
    let classes: Vec<Unit> = units.chunk_by(|a, b| a.bits == b.bits).map(pooled).collect();
    let tallest = units.iter().map(|unit| unit.height).max().unwrap_or(0);
    let bound = |width| (width, shared_height(merged_order(&classes, width)).max(tallest));
    let mut bounds: Vec<(u32, i64)> = widths.into_iter().map(bound).collect();
    bounds.sort_unstable_by_key(|&(width, height)| (area(width, height), width));
    bounds
}

fn area(width: u32, height: i64) -> i128 {
    i128::from(width) * i128::from(height)
}

/// [`fold`](super::fold), keeping at most `budget` signatures at a time.
pub(crate) fn fold_within(units: &[Unit], params: &Params, budget: usize, host: &dyn Host) -> Result<Folded> {
    check(units, params)?;
    if units.is_empty() {
        return Ok(Folded { width: params.width.unwrap_or(0), ..Folded::default() });
    }
    let mut order: Vec<usize> = (0..units.len()).collect();
    order.sort_by_key(|&index| Reverse(units[index].bits));
    let scale = units.iter().fold(0, |scale, unit| greatest_common_divisor(unit.height, scale));
    let sorted: Vec<Unit> = order.iter().map(|&index| units[index]).collect();
    let bounds = width_bounds(&sorted, allowed_widths(&sorted, params)?);

    let mut solver = Solver {
        units: &sorted,
        style: params.style,
        scale,
        delta: params.delta.filter(|&delta| scale % delta != 0),
        // Even the coarsest rounding keeps a signature for each unit.
        budget: budget.max(4 * units.len()),
        lists: ListMerge::default(),
    };
    let (best, least_area) = solver.best_width(&bounds, host)?;
    let mut sides = vec![Side::Left; units.len()];
    for (&index, &side) in order.iter().zip(&best.sides) {
        sides[index] = side;
    }
    Ok(Folded {
        width: best.width,
        height: best.height,
        places: place(units, &sides, best.width, best.height, params.style),
        delta: solver.delta.or(params.delta),
        error_bound: best.height - best.least_possible,
        area_error_bound: area(best.width, best.height) - least_area,
    })
}

fn greatest_common_divisor(mut a: i64, mut b: i64) -> i64 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

fn allowed_widths(sorted: &[Unit], params: &Params) -> Result<Vec<u32>> {
    const MOST_STEPS: usize = 1 << 29;
    let widths = match (params.width, params.style) {
        (Some(width), _) => return Ok(vec![width]),
        (None, Style::None) => return Ok(vec![sorted[0].bits]),
        (None, _) => candidate_widths(sorted.iter().map(|unit| unit.bits), sorted[0].bits),
    };
    if widths.len().saturating_mul(sorted.len()) > MOST_STEPS {
        let message = format!("{} units at {} possible widths are too many to search", sorted.len(), widths.len());
        return Err(Error::new(ErrorKind::Limit, message).with_help("fix the module's width"));
    }
    Ok(widths)
}

/// The best split found at one width.
struct Solution {
    width: u32,
    sides: Vec<Side>,
    height: i64,
    /// No split at this width is lower.
    least_possible: i64,
}

struct Solver<'a> {
    /// Widest first.
    units: &'a [Unit],
    style: Style,
    /// Divides every height.
    scale: i64,
    delta: Option<i64>,
    budget: usize,
    lists: ListMerge,
}

impl Solver<'_> {
    /// The solution of least area, and a lower bound on that area.
    fn best_width(&mut self, bounds: &[(u32, i64)], host: &dyn Host) -> Result<(Solution, i128)> {
        /// The whole search may make this many times the signatures that one width may keep.
        const PATIENCE: usize = 16;
        let mut best = self.solve(bounds[0], Unit::MAX_TOTAL_HEIGHT + 1);
        let mut least_area = area(best.width, best.least_possible);
        for (done, &(width, bound)) in bounds.iter().enumerate().skip(1) {
            let to_beat = area(best.width, best.height);
            if area(width, bound) > to_beat || self.lists.work > PATIENCE * self.budget {
                least_area = least_area.min(area(width, bound));
                break;
            }
            host.advance("folding", done as u64, bounds.len() as u64)?;
            // A narrower module wins a tie.
            let highest = (to_beat - i128::from(width > best.width)) / i128::from(width);
            let ceiling = highest.min(Unit::MAX_TOTAL_HEIGHT.into()) as i64 + 1;
            if bound < ceiling {
                let solution = self.solve((width, bound), ceiling);
                least_area = least_area.min(area(width, solution.least_possible));
                if solution.height < ceiling {
                    best = solution;
                }
            }
        }
        Ok((best, least_area))
    }

    /// Solves one width, with no effort spent on heights from `ceiling` up.
    fn solve(&mut self, (width, bound): (u32, i64), ceiling: i64) -> Solution {
        let (point, height) = match self.style {
            Style::None => (self.units.len(), self.units.iter().map(|unit| unit.height).sum()),
            Style::Simple => simple::fold_point(self.units, width),
            Style::Interleaved | Style::Unrestricted => return self.interleave(width, bound, ceiling),
        };
        let sides = (0..self.units.len()).map(|index| if index < point { Side::Left } else { Side::Right }).collect();
        Solution { width, sides, height, least_possible: height }
    }

    fn interleave(&mut self, width: u32, bound: i64, ceiling: i64) -> Solution {
        let items: Vec<Item> = merged_order(self.units, width).collect();
        let sides = self.lists.approximate(&items);
        let height = least_height(self.units, &sides, width);
        let least_possible = (bound + self.scale - 1) / self.scale * self.scale;
        let mut best = Solution { width, sides, height, least_possible };
        while best.least_possible < best.height.min(ceiling) {
            if self.improve(&items, &mut best, ceiling).is_ok() {
                break;
            }
            // Lemma 6.2: a list is no longer than the total height in steps of delta.
            let total: i64 = items.iter().map(|item| item.height).sum();
            let steps = (self.budget / items.len().max(8)).max(1) as i64;
            let doubled = self.delta.unwrap_or(self.scale).saturating_mul(2);
            self.delta = Some((total / steps / 4).max(doubled));
        }
        self.settle_sides(&mut best);
        best
    }

    /// Runs List-Merge on the heights in steps of delta, and updates both the solution and its bound (Lemma 6.3).
    fn improve(&mut self, items: &[Item], best: &mut Solution, ceiling: i64) -> Result<(), Overflow> {
        let step = self.delta.unwrap_or(self.scale);
        let rounded: Vec<Item> =
            items.iter().map(|&item| Item { height: (item.height + step / 2) / step, ..item }).collect();
        let errors = || rounded.iter().zip(items).map(|(rounded, item)| rounded.height * step - item.height);
        let (over, error): (i64, i64) = (errors().map(|error| error.max(0)).sum(), errors().map(i64::abs).sum());
        let ceiling = ceiling.min(best.height);
        let proven = match self.lists.exact(&rounded, (ceiling - 1 + over) / step + 1, self.budget)? {
            None => ceiling,
            Some(sides) => {
                let height = least_height(self.units, &sides, best.width);
                if height < best.height {
                    (best.sides, best.height) = (sides, height);
                }
                height - error
            }
        };
        best.least_possible = best.least_possible.max(proven);
        Ok(())
    }

    /// Among splits of one height, prefers the widest units on the left.
    fn settle_sides(&self, solution: &mut Solution) {
        let narrowest = self.units[self.units.len() - 1].bits;
        let alone = self.units.partition_point(|unit| unit.bits + narrowest > solution.width);
        let (alone, free) = solution.sides.split_at_mut(alone);
        alone.fill(Side::Left);
        if free.first() == Some(&Side::Right) {
            free.iter_mut().for_each(|side| *side = side.opposite());
        }
    }
}
