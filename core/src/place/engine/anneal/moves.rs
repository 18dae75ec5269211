//! Proposing moves. Each proposal takes its choices from different bits of one random number.

use super::Annealer;
use super::boxes::Outlook;
use super::judge::Move;
use crate::place::engine::problem::Spot;
use crate::place::engine::quad::Quad;

/// The places nearby that a cell looks at in one visit.
const LOOKS: usize = 12;
/// How far to the side it looks, in line heights.
const REACH: f32 = 1.7;
/// The share of the penalty that a crowded cell hopes to save by any move.
const RELIEF: f32 = 0.4;
/// The share of a move's allowance that the visited cell may use up.
const OWN_SHARE: f32 = 0.6;

/// A step to a place nearby.
#[derive(Clone, Copy)]
pub(super) struct Offset {
    by: Quad,
    sites: isize,
    pub lines: i32,
    pub columns: i32,
}

impl Offset {
    /// Short steps are likelier than long ones.
    pub fn random(random: &mut fastrand::Rng, line_height: f32, stride: usize) -> Self {
        // In twentieths: 2 stay in their line, 14 go to the next, 3 go two lines and 1 goes three.
        let lines = match random.u8(..20) {
            0..2 => 0,
            2..16 => 1,
            16..19 => 2,
            _ => 3,
        } * if random.bool() { 1 } else { -1 };
        let across = (random.f32() + random.f32() - 1.0) * REACH;
        let columns = (if lines == 0 { across + across.signum() } else { across } * line_height).round() as i32;
        let by = Quad::point([columns as f32, lines as f32 * line_height]);
        Self { by, sites: lines as isize * stride as isize + columns as isize, lines, columns }
    }
}

impl Annealer<'_> {
    /// Tries a handful of moves on one cell.
    pub(super) fn visit(&mut self, cell: usize, proposal: &mut Move, outlook: &mut Outlook) {
        let (site, width) = (self.sites.at(self.bodies[cell].spot), self.bodies[cell].width as usize);
        let mut relief = 0.0;
        if !self.legal {
            // Its sites may have lost their owner when an overlapping cell left.
            self.sites.claim(site, width, cell as u32);
            relief = f32::from(self.sites.is_crowded(site, width)) * RELIEF * self.penalty;
        }
        let dice = self.random.u64(..);
        if self.propose_nudge(cell, dice, proposal).is_some() {
            self.judge(proposal, self.allowance(dice), relief);
        }
        let dice = self.random.u64(..);
        if dice & 4 != 0 && self.propose_overtaking(cell, dice, proposal).is_some() {
            self.judge(proposal, self.allowance(dice), 0.0);
        }
        self.explore(cell, relief, proposal, outlook);
    }

    /// Looks at several places nearby, and tries those that would suit this cell. Of two cells that gain by an
    /// exchange, one gains by itself, so the few moves that this passes over come up when the other is visited.
    #[inline(always)]
    fn explore(&mut self, cell: usize, relief: f32, proposal: &mut Move, outlook: &mut Outlook) {
        let body = self.bodies[cell];
        self.boxes.outlook(cell, &body.pose, outlook);
        let (site, width) = (self.sites.at(body.spot), body.width as usize);
        let here = self.sites.toll(site, width) + relief / 2.0 + 0.5;
        for _ in 0..LOOKS {
            let dice = self.random.u64(..);
            let (offset, allowance) = (self.offsets[dice as usize & 0xff], self.allowance(dice));
            let Some(there) = self.sites.try_toll(site.wrapping_add_signed(offset.sites), width) else { continue };
            if outlook.change(body.pose.centre + offset.by) + there - here < allowance * OWN_SHARE {
                let (line, column) =
                    (body.spot.line + offset.lines, body.spot.column + offset.columns + body.width / 2);
                if self.propose_exchange(cell, line, column, dice, proposal).is_some()
                    && self.judge(proposal, allowance, relief)
                {
                    return;
                }
            }
        }
    }

    /// Mirrors the cell, or slides it by a site.
    #[inline(always)]
    fn propose_nudge(&self, cell: usize, dice: u64, proposal: &mut Move) -> Option<()> {
        proposal.clear();
        let Spot { column, line, .. } = self.bodies[cell].spot;
        // -1, 0 or 1.
        let by = (((dice & 0xffff) * 3) >> 16) as i32 - 1;
        self.add(proposal, cell, line, column + by, by == 0)
    }

    /// Lets the cell and its right neighbour change places.
    #[inline(always)]
    fn propose_overtaking(&self, cell: usize, dice: u64, proposal: &mut Move) -> Option<()> {
        proposal.clear();
        let left = &self.bodies[cell];
        let other = self.sites.owner(left.spot.line, left.spot.column + left.width + i32::from(left.width > 1))?;
        let right = &self.bodies[other];
        self.add(proposal, cell, left.spot.line, right.spot.column + right.width - left.width, dice & 1 != 0)?;
        self.add(proposal, other, left.spot.line, left.spot.column, dice & 2 != 0)
    }

    /// Sends the cell to a site, and what stands there to the cell's place.
    #[inline(always)]
    fn propose_exchange(&self, cell: usize, line: i32, column: i32, dice: u64, proposal: &mut Move) -> Option<()> {
        proposal.clear();
        let (body, turns) = (&self.bodies[cell], dice >> 32 & dice >> 48);
        let Some(other) = self.sites.owner(line, column) else {
            return self.add(proposal, cell, line, column - body.width / 2, turns & 1 != 0);
        };
        let (wide, narrow) = if self.bodies[other].width > body.width { (other, cell) } else { (cell, other) };
        let (big, small) = (&self.bodies[wide], &self.bodies[narrow]);
        // The two line up on their left or on their right edges, and the narrow one's neighbours fill the rest.
        let from_right = dice >> 46 & 1 != 0;
        let start = small.spot.column - if from_right { big.width - small.width } else { 0 };
        let back = big.spot.column - start;
        if big.spot.line == small.spot.line && back.abs() <= big.width {
            return None;
        }
        self.add(proposal, wide, small.spot.line, start, turns & 1 != 0)?;
        self.add(proposal, narrow, big.spot.line, small.spot.column + back, turns & 2 != 0)?;
        let (mut covered, tolerance) = (small.width, i32::from(!self.legal));
        while covered + tolerance < big.width {
            let probe = if from_right { big.width - 1 - covered - tolerance } else { covered + tolerance };
            covered += 1;
            let Some(next) = self.sites.owner(small.spot.line, start + probe) else { continue };
            let Spot { column, .. } = self.bodies[next].spot;
            let end = if from_right { start + big.width - column } else { column + self.bodies[next].width - start };
            // A neighbour comes along only if that leaves less overlap than staying does.
            if end - big.width > big.width - covered + 1 || proposal.shifts(next) {
                break;
            }
            self.add(proposal, next, big.spot.line, column + back, false)?;
            covered = covered.max(end);
        }
        Some(())
    }
}
