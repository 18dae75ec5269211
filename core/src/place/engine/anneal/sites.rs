//! Who stands on each site, and what it costs to stand there.

use crate::place::engine::problem::{BLOCKED, Grid, Spot};

pub(super) const NOBODY: u32 = u32::MAX;

/// The share of a price difference that flows to the next site, and to the next line, in one step.
const FLOW_ACROSS: f32 = 0.15;
const FLOW_UP: f32 = 0.03;

pub(super) struct Sites {
    /// Each line has one closed site after its last, so that no cell reaches into the next line.
    pub stride: usize,
    /// The zone of each site, and how many sites of that zone start with it.
    room: Vec<(u16, u16)>,
    /// One of the cells on each site.
    owners: Vec<u32>,
    counts: Vec<u16>,
    prices: Vec<f32>,
    /// The sum of the prices to the left, within the line.
    tolls: Vec<f32>,
}

impl Sites {
    pub fn new(grid: &Grid) -> Self {
        let stride = grid.columns + 1;
        let total = stride * grid.lines.len();
        let mut room = vec![(BLOCKED, 0); total];
        for segment in grid.segments() {
            for column in segment.start..segment.end {
                room[segment.line * stride + column] =
                    (segment.zone, u16::try_from(segment.end - column).unwrap_or(u16::MAX));
            }
        }
        let (prices, tolls) = (vec![0.0; total], vec![0.0; total]);
        Self { stride, room, owners: vec![NOBODY; total], counts: vec![0; total], prices, tolls }
    }

    /// The index of a spot's first site; far out of range if the spot is off the grid.
    #[inline(always)]
    pub fn at(&self, spot: Spot) -> usize {
        (spot.line as usize).wrapping_mul(self.stride).wrapping_add(spot.column as usize)
    }

    #[inline(always)]
    pub fn owner(&self, line: i32, column: i32) -> Option<usize> {
        let owner = *self.owners.get(self.at(Spot { column, line, mirrored: false }))?;
        (owner != NOBODY && (column as usize) < self.stride).then_some(owner as usize)
    }

    #[inline(always)]
    pub fn fits(&self, site: usize, width: usize, zone: u16) -> bool {
        self.room.get(site).is_some_and(|&(own, room)| own == zone && usize::from(room) >= width)
    }

    #[inline(always)]
    pub fn toll(&self, site: usize, width: usize) -> f32 {
        self.tolls[site + width] - self.tolls[site]
    }

    #[inline(always)]
    pub fn try_toll(&self, site: usize, width: usize) -> Option<f32> {
        Some(self.tolls.get(site.wrapping_add(width))? - self.tolls.get(site)?)
    }

    /// Counts a cell in, and returns how many sites it shares with others, once for each of them.
    #[inline(always)]
    pub fn enter(&mut self, site: usize, width: usize) -> i64 {
        let mut shared = 0;
        for count in &mut self.counts[site..site + width] {
            shared += i64::from(*count);
            *count = count.wrapping_add(1);
        }
        shared
    }

    /// The reverse of [`enter`](Self::enter).
    #[inline(always)]
    pub fn leave(&mut self, site: usize, width: usize) -> i64 {
        let mut shared = 0;
        for count in &mut self.counts[site..site + width] {
            *count = count.wrapping_sub(1);
            shared += i64::from(*count);
        }
        shared
    }

    #[inline(always)]
    pub fn is_crowded(&self, site: usize, width: usize) -> bool {
        self.counts[site..site + width].iter().fold(0, |all, count| all | count) > 1
    }

    #[inline(always)]
    pub fn claim(&mut self, site: usize, width: usize, cell: u32) {
        self.owners[site..site + width].fill(cell);
    }

    #[inline(always)]
    pub fn release(&mut self, site: usize, width: usize, cell: u32) {
        self.owners[site..site + width]
            .iter_mut()
            .for_each(|owner| *owner = if *owner == cell { NOBODY } else { *owner });
    }

    pub fn set_prices(&mut self, price: impl Fn(usize, usize) -> f32) {
        for (line, prices) in self.prices.chunks_exact_mut(self.stride).enumerate() {
            prices.iter_mut().enumerate().for_each(|(column, value)| *value = price(line, column));
        }
        self.reprice(0.0);
    }

    /// Raises the price of crowded sites by `rate` for each cell too many, lowers that of empty ones, and smooths all.
    pub fn reprice(&mut self, rate: f32) {
        for (price, &count) in self.prices.iter_mut().zip(&self.counts) {
            // The small leak keeps smoothing from making subnormal numbers, which are slow.
            *price = (*price + rate * (f32::from(count) - 1.0) - 1e-6).max(0.0);
        }
        self.smooth(self.stride, FLOW_UP);
        self.smooth(1, FLOW_ACROSS);
        for (prices, tolls) in self.prices.chunks_exact(self.stride).zip(self.tolls.chunks_exact_mut(self.stride)) {
            let mut sum = 0.0;
            for (price, toll) in prices.iter().zip(tolls) {
                *toll = sum;
                sum += price;
            }
        }
    }

    /// Evens out the prices of open sites that are `distance` apart. The tolls serve as scratch space.
    fn smooth(&mut self, distance: usize, share: f32) {
        let (prices, room) =
            (self.prices.iter().zip(&self.prices[distance..]), self.room.iter().zip(&self.room[distance..]));
        let flows = &mut self.tolls[distance..];
        for ((flow, (low, high)), (here, there)) in flows.iter_mut().zip(prices).zip(room) {
            *flow = if here.1.min(there.1) > 0 { (low - high) * share } else { 0.0 };
        }
        self.prices.iter_mut().zip(&*flows).for_each(|(price, flow)| *price -= flow);
        self.prices[distance..].iter_mut().zip(&*flows).for_each(|(price, flow)| *price += flow);
    }
}
