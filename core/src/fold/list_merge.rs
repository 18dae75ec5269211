//! Interleaved folding at one width by List-Merge (Algorithm 2).
//!
//! A partial solution is known by its signature: how far the narrow units reach past the wide ones at the top of the
//! module, and how far at the bottom. A narrow unit adds its height to one of the two, a wide one takes its height
//! off, and the module is as high as all wide units plus the larger excess.

use super::balance::balance;
use super::subset_sum::SubsetSums;
use super::{Side, Unit};

/// A unit in the order of processing.
#[derive(Clone, Copy, Debug)]
pub(super) struct Item {
    /// Its position among the units.
    pub(super) unit: usize,
    pub(super) wide: bool,
    pub(super) height: i64,
}

impl Item {
    /// What it adds to an excess.
    pub(super) fn change(self) -> i64 {
        if self.wide { -self.height } else { self.height }
    }

    /// At the top, wide units lie left and narrow ones right; at the bottom it is the other way round.
    pub(super) fn side(self, at_top: bool) -> Side {
        if self.wide == at_top { Side::Left } else { Side::Right }
    }
}

/// The paper's order for `units`, which come widest first: from both extremes in towards half the width.
pub(super) fn merged_order(units: &[Unit], width: u32) -> impl Iterator<Item = Item> {
    let mut rest = 0..units.len();
    std::iter::from_fn(move || {
        let (widest, narrowest) = (rest.clone().next()?, rest.end - 1);
        let wide = units[widest].bits + units[narrowest].bits > width;
        let unit = if wide { rest.next() } else { rest.next_back() }?;
        Some(Item { unit, wide, height: units[unit].height })
    })
}

/// The least height if every unit could be shared between top and bottom at will.
pub(super) fn shared_height(items: impl Iterator<Item = Item>) -> i64 {
    let (mut wide, mut excess) = (0, 0);
    for item in items {
        wide += if item.wide { item.height } else { 0 };
        excess = (excess + item.change()).max(0);
    }
    wide + (excess + 1) / 2
}

/// A signature, turned so that `low <= high`, and how it arose from the list before.
#[derive(Clone, Copy, Debug, Default)]
struct Signature {
    low: i64,
    high: i64,
    /// The parent's position, then a bit each for "the unit went to the parent's high end" and "then it was turned".
    link: u32,
}

/// The search needed more signatures than it was allowed.
pub(super) struct Overflow;

/// Buffers that serve one width after another.
#[derive(Default)]
pub(super) struct ListMerge {
    list: Vec<Signature>,
    children: Vec<Signature>,
    links: Vec<u32>,
    level_starts: Vec<usize>,
    /// Signatures and words of bit sets made so far.
    pub(super) work: usize,
}

impl ListMerge {
    /// A good split, from lists that are kept short.
    pub(super) fn approximate(&mut self, items: &[Item]) -> Vec<Side> {
        const KEPT: usize = 12;
        self.start();
        for &item in items {
            self.extend(item, |_| true);
            if self.list.len() > 2 * KEPT {
                self.thin_out(self.list.len().div_ceil(KEPT));
            }
            self.record();
        }
        let mut sides = self.rebuild(items, self.list.len() - 1, items.len());
        balance(items, &mut sides);
        sides
    }

    /// The split of least height, if that is below `ceiling`.
    pub(super) fn exact(&mut self, items: &[Item], ceiling: i64, budget: usize) -> Result<Option<Vec<Side>>, Overflow> {
        // Past the last wide unit, what is left is a subset sum.
        let tail_start = items.iter().rposition(|item| item.wide).map_or(0, |last| last + 1);
        let worth = 1_usize << (items.len() - tail_start + 4).min(30);
        let tail = SubsetSums::new(items[tail_start..].iter().map(|item| item.height).collect(), budget.min(worth));
        self.work += tail.as_ref().map_or(0, SubsetSums::size);
        let head = if tail.is_some() { &items[..tail_start] } else { items };

        let mut wide_left: i64 = items.iter().filter(|item| item.wide).map(|item| item.height).sum();
        let mut change_left: i64 = items.iter().map(|item| item.change()).sum();
        let allowed = ceiling - 1 - wide_left;
        if allowed < 0 {
            return Ok(None);
        }
        self.start();
        for &item in head {
            change_left -= item.change();
            wide_left -= if item.wide { item.height } else { 0 };
            self.extend(item, |s| s.low + s.high + change_left <= 2 * allowed && s.high - wide_left <= allowed);
            if self.links.len() + self.list.len() > budget || self.list.len() > budget / 8 {
                return Err(Overflow);
            }
            self.record();
        }

        // The sums are symmetric, so the best one on each side of the balance is found by looking down.
        let finishes = self.list.iter().enumerate().flat_map(|(index, s)| {
            let (total, under, over) = tail.as_ref().map_or((0, 0, 0), |sums| {
                let balance = (s.high + sums.total - s.low) / 2;
                (sums.total, sums.at_most(balance), sums.total - sums.at_most(sums.total - balance))
            });
            [under, over].map(|to_low| ((s.low + to_low).max(s.high + total - to_low), index, to_low))
        });
        let Some((_, index, to_low)) = finishes.min().filter(|finish| finish.0 <= allowed) else { return Ok(None) };
        let mut sides = self.rebuild(head, index, items.len());
        for (item, at_top) in items[head.len()..].iter().zip(tail.iter().flat_map(|sums| sums.members(to_low))) {
            sides[item.unit] = item.side(at_top);
        }
        Ok(Some(sides))
    }

    fn start(&mut self) {
        self.links.clear();
        self.level_starts.clear();
        self.list.clear();
        self.list.push(Signature::default());
    }

    /// Replaces the list, in which `low` rises and `high` falls, by its minimal children that are `promising`.
    fn extend(&mut self, item: Item, promising: impl Fn(&Signature) -> bool) {
        let Self { list, children, .. } = self;
        let grown = |excess: i64| (excess + item.change()).max(0);
        children.clear();
        // The list followed by its mirror image is one staircase, and stays one when the first excess grows.
        children.extend(list.iter().zip(0..).map(|(s, at)| Signature {
            low: grown(s.low),
            high: s.high,
            link: at << 2,
        }));
        let mirrored = list.iter().zip(0..list.len() as u32).rev();
        children.extend(mirrored.map(|(s, at)| Signature { low: grown(s.high), high: s.low, link: at << 2 | 2 }));

        // Its part beyond the diagonal is turned over and merged with the rest.
        list.clear();
        let (mut front, mut back) = (0, children.len());
        while front < back {
            let (first, last) = (children[front], children[back - 1]);
            let next = if first.low <= last.high {
                front += 1;
                first
            } else {
                back -= 1;
                Signature { low: last.high, high: last.low, link: last.link | 1 }
            };
            match list.last_mut() {
                Some(kept) if kept.high <= next.high => {}
                Some(kept) if kept.low == next.low => *kept = next,
                _ if promising(&next) => list.push(next),
                _ => {}
            }
        }
    }

    /// Keeps the signature of least total excess from each run of `run`, and the most even one.
    fn thin_out(&mut self, run: usize) {
        std::mem::swap(&mut self.list, &mut self.children);
        self.list.clear();
        let (uneven, even) = self.children.split_at(self.children.len() - 1);
        self.list.extend(uneven.chunks(run).filter_map(|run| run.iter().min_by_key(|s| s.low + s.high)));
        self.list.extend(even);
    }

    fn record(&mut self) {
        self.level_starts.push(self.links.len());
        self.links.extend(self.list.iter().map(|signature| signature.link));
        self.work += self.list.len();
    }

    /// Follows the links back from the last list's signature at `index`, whose low end is taken as the top.
    fn rebuild(&self, items: &[Item], mut index: usize, units: usize) -> Vec<Side> {
        let mut sides = vec![Side::Left; units];
        let mut low_is_top = true;
        for (item, start) in items.iter().zip(&self.level_starts).rev() {
            let link = self.links[start + index];
            let at_top = low_is_top != (link & 1 != 0);
            sides[item.unit] = item.side(at_top);
            low_is_top = at_top != (link & 2 != 0);
            index = link as usize >> 2;
        }
        sides
    }
}
