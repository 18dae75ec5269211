//! Putting claims on steps into few resources, by the left-edge method.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use smallvec::SmallVec;

use crate::dfg::Steps;

/// The steps in which something needs its unit or register: intervals that do not overlap, the earliest first.
pub(super) type Claim = SmallVec<[Steps; 1]>;

/// Sorts intervals, and joins those that overlap.
pub(super) fn claim_of(intervals: impl IntoIterator<Item = Steps>) -> Claim {
    let mut claim: Claim = intervals.into_iter().collect();
    claim.sort_unstable();
    claim.dedup_by(|next, kept| {
        let overlaps = next.first <= kept.last;
        kept.last = kept.last.max(if overlaps { next.last } else { 0 });
        overlaps
    });
    claim
}

/// Who holds one resource when: for the first step of each interval, its last step and its holder.
#[derive(Clone, Debug, Default)]
pub(super) struct Calendar(BTreeMap<u32, (u32, usize)>);

impl Calendar {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The intervals that are booked.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// The holders in any step of the claim. One may be named twice.
    pub fn rivals<'a>(&'a self, claim: &'a [Steps]) -> impl Iterator<Item = usize> + 'a {
        claim.iter().flat_map(|steps| {
            let earlier = self.0.range(..=steps.last).rev().map(|(_, held)| held);
            earlier.take_while(|(last, _)| *last >= steps.first).map(|&(_, holder)| holder)
        })
    }

    pub fn is_free(&self, claim: &[Steps]) -> bool {
        self.rivals(claim).next().is_none()
    }

    pub fn book(&mut self, claim: &[Steps], holder: usize) {
        self.0.extend(claim.iter().map(|steps| (steps.first, (steps.last, holder))));
    }

    pub fn cancel(&mut self, claim: &[Steps]) {
        for steps in claim {
            self.0.remove(&steps.first);
        }
    }
}

/// Interchangeable resources. Claims have to be made in the order of their first steps.
#[derive(Default)]
pub(super) struct Pool {
    calendars: Vec<Calendar>,
    widths: Vec<u32>,
    idle: BTreeSet<(u32, usize)>,
    /// The resources that are not idle, by the last step of their current interval.
    busy: BinaryHeap<Reverse<(u32, usize)>>,
}

impl Pool {
    /// Bounds the work for one claim. Only later bookings and refusals make an idle resource unsuitable.
    pub const CANDIDATES: usize = 32;

    pub fn len(&self) -> usize {
        self.calendars.len()
    }

    /// Adds a resource with the bookings that it has, and returns its number.
    pub fn add(&mut self, booked: &[Steps]) -> usize {
        let mut calendar = Calendar::default();
        calendar.book(booked, usize::MAX);
        self.idle.insert((0, self.len()));
        self.calendars.push(calendar);
        self.widths.push(0);
        self.len() - 1
    }

    /// The resources that could take a claim: the narrowest of those that are wide enough first, then the widest.
    pub fn candidates<'a>(&'a mut self, claim: &'a [Steps], bits: u32) -> impl Iterator<Item = usize> + 'a {
        while let Some(&Reverse((_, resource))) = self.busy.peek().filter(|next| next.0.0 < claim[0].first) {
            self.busy.pop();
            self.idle.insert((self.widths[resource], resource));
        }
        let pool = &*self;
        let wide = pool.idle.range((bits, 0)..).take(Self::CANDIDATES);
        let narrow = pool.idle.range(..(bits, 0)).rev().take(Self::CANDIDATES);
        wide.chain(narrow).map(|&(_, resource)| resource).filter(|&resource| pool.is_free(resource, claim))
    }

    pub fn is_free(&self, resource: usize, claim: &[Steps]) -> bool {
        self.calendars[resource].is_free(claim)
    }

    pub fn book(&mut self, resource: usize, claim: &[Steps], bits: u32) {
        self.calendars[resource].book(claim, usize::MAX);
        self.idle.remove(&(self.widths[resource], resource));
        self.widths[resource] = self.widths[resource].max(bits);
        self.busy.push(Reverse((claim[0].last, resource)));
    }
}
