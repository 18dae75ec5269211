//! Moves of cells of several rows. They are few, so each move is simply made, priced, and taken back if it costs too much.

use smallvec::SmallVec;

use super::Annealer;
use super::boxes::Pose;
use crate::place::engine::problem::Spot;

/// The exchanges that a cell tries in one visit.
const EXCHANGES: usize = 2;

type Shifts = SmallVec<[(usize, Spot); 8]>;

impl Annealer<'_> {
    pub(super) fn visit_tall(&mut self, cell: usize) {
        let Spot { column, line, mirrored } = self.bodies[cell].spot;
        self.claim(cell);
        let by = self.random.i32(-1..=1);
        let mirrored = mirrored ^ (by == 0 && self.bodies[cell].may_mirror);
        self.try_shifts(&[(cell, Spot { column: column + by, line, mirrored })]);
        for _ in 0..EXCHANGES {
            let shifts = self.propose_window(cell);
            self.try_shifts(&shifts);
        }
    }

    /// Sends the cell to a window of its own size nearby, and all that is mostly inside that window to the cell's place.
    fn propose_window(&mut self, cell: usize) -> Shifts {
        let (from, width, height) = (self.bodies[cell].spot, self.bodies[cell].width, self.height(cell) as i32);
        let offset = self.offsets[usize::from(self.random.u8(..))];
        let across = if offset.lines == 0 { width * offset.columns.signum() } else { offset.columns };
        let mut to = Spot { column: from.column + across, line: from.line + offset.lines * height, ..from };
        if let Some(other) = self.sites.owner(to.line, to.column + width / 2).filter(|&other| self.height(other) > 1) {
            (to.column, to.line) = (self.bodies[other].spot.column, self.bodies[other].spot.line);
        }
        let (mut shifts, window) = (Shifts::from_slice(&[(cell, to)]), to.column..to.column + width);
        for (line, column) in (to.line..to.line + height).flat_map(|line| window.clone().map(move |at| (line, at))) {
            let Some(other) = self.sites.owner(line, column) else { continue };
            let (spot, middle) = (self.bodies[other].spot, self.bodies[other].width / 2);
            if window.contains(&(spot.column + middle)) && shifts.iter().all(|shift| shift.0 != other) {
                let (column, line) = (spot.column + from.column - to.column, spot.line + from.line - to.line);
                shifts.push((other, Spot { column, line, ..spot }));
            }
        }
        shifts
    }

    fn try_shifts(&mut self, shifts: &[(usize, Spot)]) {
        if !shifts.iter().all(|&(cell, spot)| self.may_stand(cell, spot)) {
            return;
        }
        let back: Shifts = shifts.iter().map(|&(cell, _)| (cell, self.bodies[cell].spot)).collect();
        let dice = self.random.u64(..);
        if self.relocate(shifts) < self.allowance(dice) {
            for &(cell, spot) in &back {
                let width = self.bodies[cell].width as usize;
                self.first_sites(cell, spot).for_each(|site| self.sites.release(site, width, cell as u32));
            }
            shifts.iter().for_each(|&(cell, _)| self.claim(cell));
        } else {
            self.relocate(&back);
        }
    }

    /// Moves the cells, but leaves the sites' owners as they are. Returns the cost.
    fn relocate(&mut self, shifts: &[(usize, Spot)]) -> f32 {
        let (mut cost, mut overlap) = (0.0, 0);
        for &(cell, spot) in shifts {
            let (body, pose) = (self.bodies[cell], Pose::of(self.problem, &self.problem.cells[cell], spot));
            let width = body.width as usize;
            for (from, to) in self.first_sites(cell, body.spot).zip(self.first_sites(cell, spot)) {
                overlap -= self.sites.leave(from, width);
                overlap += self.sites.enter(to, width);
                cost += self.sites.toll(to, width) - self.sites.toll(from, width);
            }
            cost += self.boxes.change(cell, &body.pose, &pose);
            self.boxes.shift(cell, &pose);
            (self.bodies[cell].pose, self.bodies[cell].spot) = (pose, spot);
        }
        cost + overlap as f32 * self.penalty
    }

    fn may_stand(&self, cell: usize, spot: Spot) -> bool {
        let (grid, model) = (&self.problem.grid, &self.problem.cells[cell]);
        spot.line >= 0
            && (spot.column as usize) < grid.columns
            && grid.carries(model, spot.line as usize)
            && self.first_sites(cell, spot).all(|site| self.sites.fits(site, model.width, model.zone))
    }

    pub(super) fn claim(&mut self, cell: usize) {
        let (spot, width) = (self.bodies[cell].spot, self.bodies[cell].width as usize);
        self.first_sites(cell, spot).for_each(|site| self.sites.claim(site, width, cell as u32));
    }

    /// The cell's first site on each of its lines.
    pub(super) fn first_sites(&self, cell: usize, spot: Spot) -> impl Iterator<Item = usize> + use<> {
        (self.sites.at(spot)..).step_by(self.sites.stride).take(self.height(cell))
    }

    fn height(&self, cell: usize) -> usize {
        self.problem.cells[cell].height
    }
}
