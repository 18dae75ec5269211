//! The macrocells and the control block, which take whatever shape completes the stack to a rectangle.

use super::Layout;
use crate::stack::{Annex, BlockId, Problem};
use crate::{IdVec, Point, Rect};

/// The three regions of a layout.
#[derive(Clone, Copy, Debug)]
pub(in crate::stack) struct Outline {
    pub(in crate::stack) width: i64,
    pub(in crate::stack) height: i64,
    pub(in crate::stack) stack: Rect,
    pub(in crate::stack) annex: Rect,
    pub(in crate::stack) control: Rect,
}

impl Outline {
    pub(in crate::stack) fn around(stack: (i64, i64), macro_area: f64, control_area: f64, annex: Annex) -> Self {
        let (along, across) = attach(macro_area, if annex == Annex::Below { stack.0 } else { stack.1 });
        let (core_width, core_height) = match annex {
            Annex::Below => (along, stack.1 + across),
            Annex::Beside => (stack.0 + across, along),
        };
        let (height, left) = attach(control_area, core_height);
        Self {
            width: left + core_width,
            height,
            stack: Rect::sized(left, height - stack.1, stack.0, stack.1),
            annex: match annex {
                Annex::Below => Rect::sized(left, height - core_height, along, across),
                Annex::Beside => Rect::sized(left + stack.0, height - core_height, across, along),
            },
            control: Rect::sized(0, 0, left, height),
        }
    }

    /// The area that lies in none of the three regions.
    pub(in crate::stack) fn gaps(&self) -> f64 {
        let area = |rect: Rect| i128::from(rect.width()) * i128::from(rect.height());
        let whole = area(Rect::sized(0, 0, self.width, self.height));
        (whole - area(self.stack) - area(self.annex) - area(self.control)) as f64
    }

    /// The longer edge over the shorter.
    pub(in crate::stack) fn aspect(&self) -> f64 {
        self.width.max(self.height).max(1) as f64 / self.width.min(self.height).max(1) as f64
    }
}

/// The extent of a soft region along an edge and away from it. It outgrows an edge that would make it a long tail.
fn attach(area: f64, edge: i64) -> (i64, i64) {
    const DEEPEST: f64 = 2.0;
    if area <= 0.0 {
        return (edge, 0);
    }
    let along = edge.max((if edge == 0 { area } else { area / DEEPEST }).sqrt() as i64).max(1);
    let across = area / along as f64;
    (along, across as i64 + i64::from((across as i64 as f64) < across))
}

impl Layout {
    /// Shares a region among blocks by their areas. Blocks near each other in the list end up near each other.
    pub(super) fn tile(&mut self, problem: &Problem, blocks: &[BlockId], region: Rect) {
        self.sums.clear();
        self.sums.push(0.0);
        self.sums.extend(blocks.iter().scan(0.0, |sum, &block| {
            *sum += problem.blocks[block].area(&problem.geometry).max(1.0);
            Some(*sum)
        }));
        halve(blocks, &self.sums, region, &mut self.rects);
    }
}

/// `sums` has the area before each block and after the last. Recursing only into the shorter list keeps it shallow.
fn halve(mut blocks: &[BlockId], mut sums: &[f64], mut region: Rect, rects: &mut IdVec<BlockId, Rect>) {
    while blocks.len() > 1 {
        let (start, end) = (sums[0], sums[blocks.len()]);
        let middle = start.midpoint(end);
        let after = sums.partition_point(|&sum| sum < middle).clamp(1, blocks.len());
        let cut = (after - usize::from(middle - sums[after - 1] < sums[after] - middle)).clamp(1, blocks.len() - 1);
        let share = (sums[cut] - start) / (end - start).max(1.0);
        let (mut first, mut second) = (region, region);
        if region.width() > region.height() {
            first.high.x = region.low.x + (region.width() as f64 * share) as i64;
            second.low = Point::new(first.high.x, region.low.y);
        } else {
            first.low.y = region.high.y - (region.height() as f64 * share) as i64;
            second.high = Point::new(region.high.x, first.low.y);
        }
        let mut parts = [(&blocks[..cut], &sums[..=cut], first), (&blocks[cut..], &sums[cut..], second)];
        if 2 * cut > blocks.len() {
            parts.swap(0, 1);
        }
        halve(parts[0].0, parts[0].1, parts[0].2, rects);
        (blocks, sums, region) = parts[1];
    }
    if let [block] = blocks {
        rects[*block] = region;
    }
}
