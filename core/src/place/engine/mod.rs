//! The placer proper, on a plain problem: find the rough shape, spread, anneal with overlap, legalise, and anneal again.

mod anneal;
mod cluster;
mod global;
mod legalise;
mod problem;
mod quad;
mod search;
#[cfg(test)]
mod tests;

use anneal::Annealer;
use legalise::{NoRoom, Rows};
pub(super) use problem::{BLOCKED, Cell, Grid, Line, Net, Pin, Problem, Solution, Spot};
pub(super) use quad::Quad;

use super::{Params, Start};
use crate::{Error, Host};

/// The middle of each cell.
pub(super) type Points = Vec<[f32; 2]>;

/// Changes the nets' weights in the light of a rough solution.
pub(super) type Reweigh<'a> = &'a dyn Fn(&mut Problem, &Solution) -> crate::Result<()>;

/// Sweeps of annealing at the default effort.
const SWEEPS: f32 = 520.0;
/// The legal anneal at the end gets one sweep for this many.
const SWEEPS_PER_POLISH: usize = 10;
/// Starts of each kind at the default effort.
const STARTS: f32 = 16.0;

/// Why there is no solution.
#[derive(Debug)]
pub(super) enum Failure {
    /// No room was found for this cell.
    NoRoom(usize),
    Other(Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}

impl From<NoRoom> for Failure {
    fn from(NoRoom(cell): NoRoom) -> Self {
        Self::NoRoom(cell)
    }
}

/// The work at an effort level, as a multiple of the default.
fn work(params: &Params) -> f32 {
    2_f32.powi(params.effort as i32 - 3)
}

/// How many starts of each kind to try.
pub(super) fn starts(params: &Params) -> usize {
    (STARTS * work(params)) as usize
}

/// A legal solution, and the kind of start that it goes back to.
pub(super) fn solve(
    problem: &mut Problem,
    sketches: &[Points],
    params: &Params,
    reweigh: Option<Reweigh>,
    host: &dyn Host,
) -> Result<(Solution, Start), Failure> {
    if problem.cells.is_empty() {
        return Ok((snap(problem, &[])?, Start::Plain));
    }
    let plain_starts = if params.start == Start::Sliced && !sketches.is_empty() { 0 } else { starts(params) };
    let mut random = fastrand::Rng::with_seed(params.seed);
    let finalists = search::rough_shapes(problem, sketches, plain_starts, params.effort as usize, &mut random, host)?;
    if let Some(reweigh) = reweigh {
        reweigh(problem, &snap(problem, &finalists[0].centres)?)?;
    }
    let (spread, start) = search::spread_best(problem, finalists, &mut random, host)?;
    let mut solution = snap(problem, &spread.centres)?;
    if let Some(reweigh) = reweigh {
        reweigh(problem, &solution)?;
    }
    let sweeps = (SWEEPS * work(params)) as usize;
    solution = Annealer::new(problem, &solution, random.fork()).squeeze(&spread.pressure, sweeps, host)?;
    let centres = problem.centres(&solution);
    let grid = legalise::settle_tall(problem, &centres, &mut solution.spots)?;
    Rows::assign(problem, &grid, &centres)?.legalise(&mut solution.spots)?;
    Ok((Annealer::new(problem, &solution, random.fork()).polish(sweeps / SWEEPS_PER_POLISH, host)?, start))
}

/// Puts everything on the grid near its middle; plain cells may overlap.
fn snap(problem: &Problem, centres: &[[f32; 2]]) -> Result<Solution, NoRoom> {
    let mut spots = vec![Spot::default(); problem.cells.len()];
    let grid = legalise::settle_tall(problem, centres, &mut spots)?;
    Rows::assign(problem, &grid, centres)?.snap(&mut spots);
    Ok(Solution { spots, slots: legalise::assign_ports(problem, centres) })
}
