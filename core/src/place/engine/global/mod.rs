//! Global placement after ePlace (Lu et al.): wires pull, charges push ever harder, and Nesterov's method follows.

mod density;
mod poisson;
mod wires;

use density::Density;
pub(super) use density::Pressure;
use wires::Wires;

use super::Points;
use super::problem::Problem;
use super::quad::Quad;
use crate::Host;

/// More than this overshoots, since the push changes with every step.
const MOST_MOMENTUM: f32 = 0.95;
/// Over how many bins the wire length is smoothed when a good half of the cell area overlaps.
const CELL_BLUR: f32 = 3.0;
const CLUSTER_BLUR: f32 = 2.0;
/// A start that is spread already still needs this many steps for its wires to pull.
const LEAST_STEPS: usize = 20;

/// What the problem's cells stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Grain {
    Cells,
    /// Lumps of cells, which are taken as square.
    Clusters,
}

/// How one descent runs.
#[derive(Clone, Copy, Debug)]
pub(super) struct Schedule {
    /// The first push, as a share of the wires' pull. The weaker it is, the less remains of the start.
    pub push: f32,
    /// The factor by which the push grows in each step.
    pub growth: f32,
    /// The share of cell area that may still overlap at the end.
    pub overflow: f32,
    /// The overflow from which on free I/O pins pull their nets to the nearest edge.
    pub ports_below: f32,
}

/// Cells that are spread nearly evenly.
#[derive(Clone, Debug)]
pub(super) struct Spread {
    pub centres: Points,
    /// The wire length at just the overflow that was asked for, so that results compare fairly.
    pub length: f64,
    pub pressure: Pressure,
}

/// How far a descent has come.
#[derive(Clone, Copy)]
struct State {
    overflow: f32,
    length: f64,
}

#[derive(Clone)]
pub(super) struct Spreader {
    wires: Wires,
    density: Density,
    /// The box that each body's middle must stay in.
    bounds: Vec<Quad>,
    strength: f32,
    blur: f32,
}

impl Spreader {
    pub fn new(problem: &Problem, grain: Grain) -> Self {
        let (wires, density) = (Wires::new(problem), Density::new(problem, grain));
        let [width, height] = problem.grid.size();
        let mut zones = rustc_hash::FxHashMap::default();
        for segment in problem.grid.segments() {
            let y = problem.grid.lines[segment.line].y;
            let around = zones.entry(segment.zone).or_insert(Quad::EMPTY);
            *around = around.max(Quad([segment.end as f32, y + problem.grid.line_height, -(segment.start as f32), -y]));
        }
        let bounds = density.sizes.iter().enumerate().map(|(body, &[across, up])| {
            let around = problem.cells.get(body).and_then(|cell| zones.get(&cell.zone));
            *around.unwrap_or(&Quad([width, height, 0.0, 0.0])) - Quad([across, up, across, up]) * Quad::splat(0.5)
        });
        let area: f32 = density.sizes[..problem.cells.len()].iter().map(|size| size[0] * size[1]).sum();
        let strength = wires.loads.iter().sum::<f32>().max(1.0) / (area * area.sqrt());
        let blur =
            (density.bin[0] * density.bin[1]).sqrt() * if grain == Grain::Cells { CELL_BLUR } else { CLUSTER_BLUR };
        Self { bounds: bounds.collect(), wires, density, strength, blur }
    }

    /// Spreads the cells from the middles in `start`. It stops early if the host cancels.
    pub fn spread(mut self, start: &[[f32; 2]], schedule: Schedule, seed: u64, host: &dyn Host) -> Spread {
        self.strength *= schedule.push;
        let mut ahead = self.bodies(start, seed);
        let (mut settled, mut gradient, mut before) = (ahead.clone(), ahead.clone(), ahead.clone());
        let mut state = self.gradient(&ahead, schedule, &mut gradient);
        let mut step = self.density.bin[0] * 0.1;
        // By then the push outweighs the pull even within one bin, and more of it would gain nothing.
        let steps = (100.0 * (ahead.len() as f32).sqrt() / schedule.push).ln() / schedule.growth.ln();
        for done in (0..steps as usize).take_while(|_| !host.is_cancelled()) {
            let momentum = (done as f32 / (done as f32 + 3.5)).min(MOST_MOMENTUM);
            let mut moved = 0.0;
            for (((ahead, settled), slope), &bounds) in
                ahead.iter_mut().zip(&mut settled).zip(&gradient).zip(&self.bounds)
            {
                let next = confine([ahead[0] - step * slope[0], ahead[1] - step * slope[1]], bounds);
                let beyond = confine([0, 1].map(|axis| next[axis] + momentum * (next[axis] - settled[axis])), bounds);
                moved += squared_distance(beyond, *ahead);
                (*ahead, *settled) = (beyond, next);
            }
            std::mem::swap(&mut gradient, &mut before);
            let last = std::mem::replace(&mut state, self.gradient(&ahead, schedule, &mut gradient));
            let changed: f32 = gradient.iter().zip(&before).map(|(&a, &b)| squared_distance(a, b)).sum();
            // The step is the inverse of the gradient's local Lipschitz constant, and at most doubles.
            if changed > 0.0 && moved > 0.0 {
                step = (moved / changed).sqrt().min(2.0 * step);
            }
            if state.overflow < schedule.overflow && done > LEAST_STEPS {
                if last.overflow > schedule.overflow {
                    let overshoot = (schedule.overflow - state.overflow) / (last.overflow - state.overflow);
                    state.length += (last.length - state.length) * f64::from(overshoot);
                }
                break;
            }
            self.strength *= schedule.growth;
        }
        ahead.truncate(start.len());
        Spread { centres: ahead, length: state.length, pressure: self.density.pressure(self.strength) }
    }

    /// The cells, shaken so that no two coincide, and then the fillers.
    fn bodies(&self, start: &[[f32; 2]], seed: u64) -> Points {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut bodies: Points = start.iter().map(|at| at.map(|value| value + random.f32() - 0.5)).collect();
        bodies.resize_with(self.bounds.len(), || self.density.random_open_point(&mut random));
        bodies.into_iter().zip(&self.bounds).map(|(at, &bounds)| confine(at, bounds)).collect()
    }

    /// The gradient, with each body's part divided by its stiffness.
    fn gradient(&mut self, positions: &[[f32; 2]], schedule: Schedule, gradient: &mut [[f32; 2]]) -> State {
        gradient.fill([0.0; 2]);
        let overflow = self.density.add_gradient(positions, self.strength, gradient);
        // As in ePlace: from ten times the base at full overflow to a tenth of it at 0.1.
        let blur = self.blur * 10_f32.powf((overflow.min(1.0) * 20.0 - 11.0) / 9.0);
        let length = self.wires.add_gradient(positions, blur, overflow < schedule.ports_below, gradient);
        let loads = self.wires.loads.iter().chain(std::iter::repeat(&0.0));
        for ((slope, size), load) in gradient.iter_mut().zip(&self.density.sizes).zip(loads) {
            let give = 1.0 / (load + self.strength * size[0] * size[1] * blur).max(0.1);
            *slope = [slope[0] * give, slope[1] * give];
        }
        State { overflow, length }
    }
}

#[inline]
fn confine(at: [f32; 2], bounds: Quad) -> [f32; 2] {
    [at[0].min(bounds.0[0]).max(-bounds.0[2]), at[1].min(bounds.0[1]).max(-bounds.0[3])]
}

#[inline]
fn squared_distance(a: [f32; 2], b: [f32; 2]) -> f32 {
    (a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1])
}
