//! Looking for the best rough shape of the placement.
//!
//! Spreading cannot untwist a bus or take one unit round another, and which such tangles it ends in decides several
//! percent of the wire length. So many starts are spread on a clustered netlist, where that is cheap.

use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use super::Points;
use super::cluster::Clusters;
use super::global::{Grain, Schedule, Spread, Spreader};
use super::problem::Problem;
use crate::place::Start;
use crate::{Host, Result};

/// The number of clusters, over the square root of the number of cells.
const CLUSTERS: f32 = 9.0;
// Values of `Schedule::push` and `Schedule::growth`: for each kind of start on clusters, and then on cells.
const SKETCH_PUSH: f32 = 0.06;
const PLAIN_PUSH: f32 = 0.02;
const FINE_PUSH: f32 = 0.07;
const ROUGH_GROWTH: f32 = 1.08;
const FINE_GROWTH: f32 = 1.05;
// Values of `Schedule::ports_below`. The overflow is at most about 1.
const PORTS_ALWAYS: f32 = 2.0;
const PORTS_LATE: f32 = 0.5;
/// Annealing removes the last overlap with less harm than spreading does.
const OVERFLOW: f32 = 0.19;

/// Where spreading starts, and how it runs.
pub(super) struct Trial {
    pub centres: Points,
    schedule: Schedule,
    start: Start,
}

/// The `count` most promising shapes that come of the sketches and of `plain_starts` random starts, best first.
pub(super) fn rough_shapes(
    problem: &Problem,
    sketches: &[Points],
    plain_starts: usize,
    count: usize,
    random: &mut fastrand::Rng,
    host: &dyn Host,
) -> Result<Vec<Trial>> {
    let clusters = Clusters::new(problem, (CLUSTERS * (problem.cells.len() as f32).sqrt()) as usize);
    let schedule = |push, ports_below| Schedule { push, growth: ROUGH_GROWTH, overflow: OVERFLOW, ports_below };
    let sliced = |sketch: &Points| Trial {
        centres: clusters.gather(sketch),
        schedule: schedule(SKETCH_PUSH, PORTS_ALWAYS),
        start: Start::Sliced,
    };
    let mut trials: Vec<Trial> = sketches.iter().map(sliced).collect();
    for index in 0..plain_starts {
        let centres =
            clusters.problem.cells.iter().map(|_| problem.grid.size().map(|side| side * random.f32())).collect();
        // Free pins that pull from the outset tear some designs apart, and give others their best shape.
        trials.push(Trial {
            centres,
            schedule: schedule(PLAIN_PUSH, [PORTS_LATE, PORTS_ALWAYS][index % 2]),
            start: Start::Plain,
        });
    }
    let results = run(&Spreader::new(&clusters.problem, Grain::Clusters), &trials, "trying starts", random, host)?;
    let schedule = Schedule { growth: FINE_GROWTH, ..schedule(FINE_PUSH, PORTS_ALWAYS) };
    let finalist = |(spread, start): &(Spread, Start)| Trial {
        centres: clusters.scatter(&spread.centres),
        schedule,
        start: *start,
    };
    Ok(results.iter().take(count).map(finalist).collect())
}

/// Spreads the cells themselves from each shape, and keeps the shortest result.
pub(super) fn spread_best(
    problem: &Problem,
    shapes: Vec<Trial>,
    random: &mut fastrand::Rng,
    host: &dyn Host,
) -> Result<(Spread, Start)> {
    Ok(run(&Spreader::new(problem, Grain::Cells), &shapes, "spreading", random, host)?.swap_remove(0))
}

/// The results of the trials, from the shortest up.
fn run(
    spreader: &Spreader,
    trials: &[Trial],
    stage: &str,
    random: &mut fastrand::Rng,
    host: &dyn Host,
) -> Result<Vec<(Spread, Start)>> {
    let (seed, done) = (random.u64(..), AtomicU64::new(0));
    host.advance(stage, 0, trials.len() as u64)?;
    let spread = |(index, trial): (usize, &Trial)| {
        let spread = spreader.clone().spread(&trial.centres, trial.schedule, seed ^ index as u64, host);
        host.advance(stage, done.fetch_add(1, Ordering::Relaxed) + 1, trials.len() as u64)?;
        Ok((spread, trial.start))
    };
    let mut results: Vec<(Spread, Start)> = trials.par_iter().enumerate().map(spread).collect::<Result<_>>()?;
    results.sort_by(|a, b| a.0.length.total_cmp(&b.0.length));
    Ok(results)
}
