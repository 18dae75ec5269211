//! Pricing a move, and making it.

use super::Annealer;
use super::boxes::Pose;
use super::sites::NOBODY;
use crate::place::engine::problem::Spot;

/// The most cells that one move shifts.
const MOST: usize = 6;
/// One in this many moves of an I/O pin may go anywhere; the others stay within [`NEAR_SLOTS`].
const FAR_PORT_MOVES: u64 = 8;
const NEAR_SLOTS: usize = 12;

#[derive(Clone, Copy, Default)]
struct Shift {
    pose: Pose,
    cell: usize,
    width: usize,
    from: usize,
    to: usize,
    spot: Spot,
}

/// Several cells that move at once, and a first guess at the cost: the sum of what each would cost alone.
#[derive(Default)]
pub(super) struct Move {
    shifts: [Shift; MOST],
    count: usize,
    wires: f32,
    tolls: f32,
}

impl Move {
    #[inline(always)]
    pub fn clear(&mut self) {
        (self.count, self.wires, self.tolls) = (0, 0.0, 0.0);
    }

    #[inline(always)]
    pub fn shifts(&self, cell: usize) -> bool {
        self.shifts[..self.count].iter().any(|shift| shift.cell == cell)
    }
}

impl Annealer<'_> {
    /// Adds a shift to the move, unless the cell is tall or cannot stand there.
    #[inline(always)]
    pub(super) fn add(&self, proposal: &mut Move, cell: usize, line: i32, column: i32, turn: bool) -> Option<()> {
        let (body, grid) = (&self.bodies[cell], &self.problem.grid);
        let spot = Spot { column, line, mirrored: body.spot.mirrored ^ (turn & body.may_mirror) };
        let (from, to, width) = (self.sites.at(body.spot), self.sites.at(spot), body.width as usize);
        let row = grid.lines.get(line as usize)?;
        if !body.is_plain || column as usize >= grid.columns || !self.sites.fits(to, width, body.zone) {
            return None;
        }
        let centre = [row.x + column as f32 + body.width as f32 / 2.0, row.y + grid.line_height / 2.0];
        let pose = Pose::new(centre, spot.mirrored, row.upside_down);
        *proposal.shifts.get_mut(proposal.count)? = Shift { pose, cell, width, from, to, spot };
        proposal.count += 1;
        proposal.wires += self.boxes.change(cell, &body.pose, &pose);
        proposal.tolls += self.sites.toll(to, width) - self.sites.toll(from, width);
        Some(())
    }

    /// Makes the move if it costs less than the allowance. `relief` is what less overlap is hoped to save.
    #[inline(always)]
    pub(super) fn judge(&mut self, proposal: &Move, allowance: f32, relief: f32) -> bool {
        let allowance = allowance - proposal.tolls;
        proposal.wires < allowance + relief
            && self.attempt(&proposal.shifts[..proposal.count], proposal.wires, allowance)
    }

    fn attempt(&mut self, shifts: &[Shift], guess: f32, allowance: f32) -> bool {
        let freed: i64 = shifts.iter().map(|shift| self.sites.leave(shift.from, shift.width)).sum();
        let taken: i64 = shifts.iter().map(|shift| self.sites.enter(shift.to, shift.width)).sum();
        let allowance = allowance - (taken - freed) as f32 * self.penalty;
        let is_made = guess < allowance && self.shift_wires(shifts, allowance);
        if is_made {
            shifts.iter().for_each(|shift| self.sites.release(shift.from, shift.width, shift.cell as u32));
            for shift in shifts {
                self.sites.claim(shift.to, shift.width, shift.cell as u32);
                (self.bodies[shift.cell].pose, self.bodies[shift.cell].spot) = (shift.pose, shift.spot);
            }
        } else {
            for shift in shifts {
                self.sites.leave(shift.to, shift.width);
                self.sites.enter(shift.from, shift.width);
            }
        }
        is_made
    }

    /// Moves the pins one cell after another, which prices shared nets exactly, and takes all back if it costs too much.
    fn shift_wires(&mut self, shifts: &[Shift], allowance: f32) -> bool {
        let mut cost = 0.0;
        for (done, shift) in shifts.iter().enumerate() {
            if shifts.len() > 1 {
                cost += self.boxes.change(shift.cell, &self.bodies[shift.cell].pose, &shift.pose);
                if done + 1 == shifts.len() && cost >= allowance {
                    shifts[..done].iter().for_each(|shift| self.boxes.shift(shift.cell, &self.bodies[shift.cell].pose));
                    return false;
                }
            }
            self.boxes.shift(shift.cell, &shift.pose);
        }
        true
    }

    /// Moves a free I/O pin to another slot, usually a near one, and any pin there to its slot.
    pub(super) fn try_port(&mut self, port: usize) {
        let (slots, from, dice) = (&self.problem.slots, self.port_slots[port], self.random.u64(..));
        let reach = if dice % FAR_PORT_MOVES == 0 { slots.len() } else { slots.len().min(NEAR_SLOTS) };
        let to = (from + slots.len() + self.random.u32(..=reach as u32) as usize - reach / 2) % slots.len();
        let [here, there] = [from, to].map(|slot| Pose::new(slots[slot], false, false));
        let (first_port, other) = (self.bodies.len(), self.slot_ports[to]);
        let mut cost = self.boxes.change(first_port + port, &here, &there);
        if other != NOBODY {
            cost += self.boxes.change(first_port + other as usize, &there, &here);
        }
        if from != to && cost < self.allowance(dice) {
            self.boxes.shift(first_port + port, &there);
            self.port_slots[port] = to;
            self.slot_ports.swap(from, to);
            if other != NOBODY {
                self.boxes.shift(first_port + other as usize, &here);
                self.port_slots[other as usize] = from;
            }
        }
    }
}
