//! Annealing on the site grid.
//!
//! In nearly full rows a legal placement can hardly move. So cells may overlap at first, against a penalty that grows,
//! and each site has a price that rises while it is crowded. The prices take up the pressure towards the middle, which
//! lets the penalty stay mild; they start as the potential that global placement ended with.

mod boxes;
mod judge;
mod moves;
mod sites;
mod tall;

use boxes::{Boxes, Pose};
use moves::Offset;
use sites::{NOBODY, Sites};

use super::global::Pressure;
use super::problem::{Grid, Problem, Solution, Spot};
use crate::{Host, Result};

// Temperatures, and penalties for one site of overlap, are in line heights of wire.
const FIRST_TEMPERATURE: f32 = 0.23;
const LAST_TEMPERATURE: f32 = 0.15;
const POLISH_TEMPERATURE: f32 = 0.13;
const FIRST_PENALTY: f32 = 0.25;
const LAST_PENALTY: f32 = 1.8;
/// Above 1, the penalty stays mild for longer.
const PENALTY_DELAY: f32 = 1.5;
/// How fast prices follow the crowding, as a share of the penalty.
const PRICE_RATE: f32 = 0.09;
/// The share of the potential that the prices start at.
const FIRST_PRICE: f32 = 0.95;
/// The moves that a free I/O pin tries in one sweep.
const PORT_TRIES: usize = 4;
/// A penalty that no move can pay, and that does not overflow when sites are counted.
const FORBIDDING: f32 = f32::MAX / 1e9;

/// A cell and where it is.
#[derive(Clone, Copy, Default)]
struct Body {
    pose: Pose,
    spot: Spot,
    width: i32,
    zone: u16,
    may_mirror: bool,
    is_plain: bool,
}

pub(super) struct Annealer<'a> {
    problem: &'a Problem,
    bodies: Vec<Body>,
    port_slots: Vec<usize>,
    slot_ports: Vec<u32>,
    boxes: Boxes,
    sites: Sites,
    random: fastrand::Rng,
    /// Draws from the exponential distribution: a move may lengthen the wires by one of them, times the temperature.
    allowances: [f32; 256],
    offsets: [Offset; 256],
    temperature: f32,
    penalty: f32,
    /// Whether overlap is forbidden.
    legal: bool,
}

impl<'a> Annealer<'a> {
    /// Starts from a solution. Its blocks stay where they are.
    pub fn new(problem: &'a Problem, solution: &Solution, mut random: fastrand::Rng) -> Self {
        let grid = &problem.grid_without(solution, |cell| !cell.follows_line);
        let bodies = problem.cells.iter().zip(&solution.spots).map(|(cell, &spot)| Body {
            pose: Pose::of(problem, cell, spot),
            spot,
            width: cell.width as i32,
            zone: cell.zone,
            may_mirror: cell.may_mirror,
            is_plain: cell.is_plain(),
        });
        let bodies: Vec<Body> = bodies.collect();
        let ports = solution.slots.iter().map(|&slot| Pose::new(problem.slots[slot], false, false));
        let poses: Vec<Pose> = bodies.iter().map(|body| body.pose).chain(ports).collect();
        let mut slot_ports = vec![NOBODY; problem.slots.len()];
        (0..).zip(&solution.slots).for_each(|(port, &slot)| slot_ports[slot] = port);
        let sites = Sites::new(grid);
        let mut annealer = Self {
            problem,
            bodies,
            port_slots: solution.slots.clone(),
            slot_ports,
            boxes: Boxes::new(problem, &poses),
            allowances: std::array::from_fn(|at| -((at as f32 + 0.5) / 256.0).ln()),
            offsets: std::array::from_fn(|_| Offset::random(&mut random, grid.line_height, sites.stride)),
            sites,
            random,
            temperature: 0.0,
            penalty: 0.0,
            legal: false,
        };
        for (id, (cell, &spot)) in problem.cells.iter().zip(&solution.spots).enumerate() {
            if cell.follows_line {
                for site in annealer.first_sites(id, spot) {
                    annealer.sites.enter(site, cell.width);
                }
                annealer.claim(id);
            }
        }
        annealer
    }

    /// Shortens the wires while it squeezes out nearly all overlap.
    pub fn squeeze(mut self, pressure: &Pressure, sweeps: usize, host: &dyn Host) -> Result<Solution> {
        let Grid { ref lines, columns, line_height, .. } = self.problem.grid;
        let middle = |line: usize, column: usize| [column as f32 + 0.5, lines[line].y + line_height / 2.0];
        self.sites.set_prices(|line, column| FIRST_PRICE * line_height * pressure.at(middle(line, column)));
        // On a nearly empty die, pricing every site would take longer than moving the cells.
        let period = 1 + columns * lines.len() / (100 * self.bodies.len() + 50_000);
        for sweep in 0..sweeps {
            let progress = sweep as f32 / sweeps as f32;
            self.temperature = line_height * (FIRST_TEMPERATURE + (LAST_TEMPERATURE - FIRST_TEMPERATURE) * progress);
            self.penalty =
                line_height * FIRST_PENALTY * (LAST_PENALTY / FIRST_PENALTY).powf(progress.powf(PENALTY_DELAY));
            self.sweep();
            if sweep % period == 0 {
                self.sites.reprice(PRICE_RATE * self.penalty * period.min(4) as f32);
            }
            host.advance("annealing", sweep as u64 + 1, sweeps as u64)?;
        }
        Ok(self.solution())
    }

    /// Cools a legal solution down, and keeps it legal.
    pub fn polish(mut self, sweeps: usize, host: &dyn Host) -> Result<Solution> {
        (self.legal, self.penalty) = (true, FORBIDDING);
        for sweep in 1..=sweeps {
            self.temperature =
                self.problem.grid.line_height * POLISH_TEMPERATURE * (1.0 - sweep as f32 / sweeps as f32);
            self.sweep();
            host.advance("polishing", sweep as u64, sweeps as u64)?;
        }
        Ok(self.solution())
    }

    fn sweep(&mut self) {
        let (mut proposal, mut outlook) = Default::default();
        for cell in 0..self.bodies.len() {
            if self.bodies[cell].is_plain {
                self.visit(cell, &mut proposal, &mut outlook);
            } else if self.problem.cells[cell].follows_line {
                self.visit_tall(cell);
            }
        }
        for port in 0..self.port_slots.len() {
            (0..PORT_TRIES).for_each(|_| self.try_port(port));
        }
    }

    fn solution(self) -> Solution {
        Solution { spots: self.bodies.iter().map(|body| body.spot).collect(), slots: self.port_slots }
    }

    /// What a move may cost, by the top byte of `dice`.
    #[inline(always)]
    fn allowance(&self, dice: u64) -> f32 {
        self.allowances[(dice >> 56) as usize] * self.temperature
    }
}
