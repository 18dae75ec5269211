//! Area as electric charge, which pushes crowded cells apart.

use super::Grain;
use super::poisson::Poisson;
use crate::place::engine::problem::{BLOCKED, Cell, Problem};

/// A piece of a body, no larger than a bin.
#[derive(Clone, Copy)]
struct Charge {
    body: u32,
    /// From the body's middle, in bins.
    offset: [f32; 2],
    /// Its area, in bins.
    amount: f32,
}

/// The bin at the lower left of a charge, and the share that falls into the next one across and up.
#[derive(Clone, Copy, Default)]
struct Footprint {
    bin: usize,
    share: [f32; 2],
}

/// What a unit of area is worth in wire length, over the core.
#[derive(Clone, Debug)]
pub(in crate::place::engine) struct Pressure {
    shape: [usize; 2],
    bin: [f32; 2],
    values: Vec<f32>,
}

impl Pressure {
    pub fn at(&self, point: [f32; 2]) -> f32 {
        let exact = [0, 1].map(|axis| (point[axis] / self.bin[axis] - 0.5).clamp(0.0, self.shape[axis] as f32 - 1.001));
        let upwards = |column: usize| {
            let pair = &self.values[column * self.shape[1] + exact[1] as usize..];
            pair[0] + (pair[1] - pair[0]) * exact[1].fract()
        };
        let (left, right) = (upwards(exact[0] as usize), upwards(exact[0] as usize + 1));
        left + (right - left) * exact[0].fract()
    }
}

#[derive(Clone)]
pub(super) struct Density {
    shape: [usize; 2],
    pub bin: [f32; 2],
    /// The share of each bin that is closed to cells.
    closed: Vec<f32>,
    charges: Vec<Charge>,
    /// The charges of real cells come first; the rest belong to fillers, which stand for white space.
    cell_charges: usize,
    footprints: Vec<Footprint>,
    grid: Vec<f32>,
    slopes: Vec<[f32; 2]>,
    poisson: Poisson,
    /// The width and height of each body: the cells, then the fillers.
    pub sizes: Vec<[f32; 2]>,
}

impl Density {
    /// Makes bins that hold about one cell each, or fewer bins on a nearly empty die.
    pub fn new(problem: &Problem, grain: Grain) -> Self {
        let size = |cell: &Cell| {
            let [width, height] = problem.cell_size(cell);
            if grain == Grain::Clusters && cell.is_plain() { [(width * height).sqrt(); 2] } else { [width, height] }
        };
        let mut sizes: Vec<[f32; 2]> = problem.cells.iter().map(size).collect();
        let (cells, [width, height]) = (sizes.len() as f32, problem.grid.size());
        let cell_area = sizes.iter().map(|size| f64::from(size[0] * size[1])).sum::<f64>() as f32;
        let bin_area = (cell_area / cells).max(width * height / (4.0 * cells + 2000.0));
        let columns = 1 << (width / bin_area.sqrt()).log2().round().clamp(1.0, 11.0) as u32;
        let rows = ((height * width / columns as f32 / bin_area).round() as usize).clamp(2, 4096);
        let (shape, bin) = ([columns, rows], [width / columns as f32, height / rows as f32]);
        let closed = closed_shares(problem, shape, bin);
        let mut charges: Vec<Charge> = (0..).zip(&sizes).flat_map(|(body, &size)| split(body, size, bin)).collect();
        let cell_charges = charges.len();
        let white = (closed.iter().map(|share| f64::from(1.0 - share)).sum::<f64>() as f32
            - cell_area / (bin[0] * bin[1]))
            .max(0.0);
        let fillers = white.ceil();
        for _ in 0..fillers as usize {
            charges.push(Charge { body: sizes.len() as u32, offset: [0.0; 2], amount: white / fillers });
            sizes.push([bin[0] * white / fillers, bin[1]]);
        }
        Self {
            shape,
            bin,
            footprints: vec![Footprint::default(); charges.len()],
            grid: closed.clone(),
            slopes: vec![[0.0; 2]; closed.len()],
            poisson: Poisson::new(columns, rows, bin),
            closed,
            charges,
            cell_charges,
            sizes,
        }
    }

    /// Adds `strength` times the gradient of the field's energy, and returns the share of cell area that finds no room.
    pub fn add_gradient(&mut self, positions: &[[f32; 2]], strength: f32, gradient: &mut [[f32; 2]]) -> f32 {
        self.grid.copy_from_slice(&self.closed);
        let total = self.scatter(positions, 0..self.cell_charges);
        let overflow = self.grid.iter().map(|density| (density - 1.0).max(0.0)).sum::<f32>() / total;
        self.scatter(positions, self.cell_charges..self.charges.len());
        self.poisson.solve(&mut self.grid);
        self.differentiate();
        let (rows, strength) = (self.shape[1], strength * self.bin[0] * self.bin[1]);
        for (charge, &Footprint { bin, share: [right, up] }) in self.charges.iter().zip(&self.footprints) {
            let (near, far) = (&self.slopes[bin..bin + 2], &self.slopes[bin + rows..bin + rows + 2]);
            let pull = &mut gradient[charge.body as usize];
            for axis in 0..2 {
                let low = near[0][axis] + (far[0][axis] - near[0][axis]) * right;
                let high = near[1][axis] + (far[1][axis] - near[1][axis]) * right;
                pull[axis] += (low + (high - low) * up) * charge.amount * strength;
            }
        }
        overflow
    }

    /// Shares each charge among the four nearest bins, and returns their sum.
    fn scatter(&mut self, positions: &[[f32; 2]], range: std::ops::Range<usize>) -> f32 {
        let (rows, per_bin) = (self.shape[1], self.bin.map(f32::recip));
        let last = self.shape.map(|count| count as f32 - 1.001);
        let mut total = 0.0;
        for (charge, footprint) in self.charges[range.clone()].iter().zip(&mut self.footprints[range]) {
            let at = positions[charge.body as usize];
            let locate = |axis: usize| {
                let exact = (at[axis] * per_bin[axis] + charge.offset[axis] - 0.5).max(0.0).min(last[axis]);
                (exact as i32 as usize, exact - exact as i32 as f32)
            };
            let ((column, right), (row, up)) = (locate(0), locate(1));
            let bin = column * rows + row;
            *footprint = Footprint { bin, share: [right, up] };
            for (bin, amount) in [(bin, charge.amount * (1.0 - right)), (bin + rows, charge.amount * right)] {
                let pair = &mut self.grid[bin..bin + 2];
                pair[0] += amount * (1.0 - up);
                pair[1] += amount * up;
            }
            total += charge.amount;
        }
        total
    }

    fn differentiate(&mut self) {
        let ([columns, rows], scale) = (self.shape, self.bin.map(|size| 0.5 / size));
        let column = |at: usize| &self.grid[at.min(columns - 1) * rows..][..rows];
        for (at, slopes) in self.slopes.chunks_exact_mut(rows).enumerate() {
            let (left, here, right) = (column(at.saturating_sub(1)), column(at), column(at + 1));
            for (row, slope) in slopes.iter_mut().enumerate() {
                let up = here[(row + 1).min(rows - 1)] - here[row.saturating_sub(1)];
                *slope = [(right[row] - left[row]) * scale[0], up * scale[1]];
            }
        }
    }

    /// The potential of the last step times `strength`, counted from its level in the white space.
    pub fn pressure(&self, strength: f32) -> Pressure {
        let mut open: Vec<f32> =
            self.grid.iter().zip(&self.closed).filter(|(_, closed)| **closed < 0.9).map(|(value, _)| *value).collect();
        open.sort_by(f32::total_cmp);
        let white = self.charges[self.cell_charges..].iter().map(|charge| charge.amount).sum::<f32>();
        let level = open.get((white / 2.0) as usize).copied().unwrap_or(0.0);
        let values = self.grid.iter().map(|value| (value - level).max(0.0) * strength).collect();
        Pressure { shape: self.shape, bin: self.bin, values }
    }

    /// A random point where a cell could lie.
    pub fn random_open_point(&self, random: &mut fastrand::Rng) -> [f32; 2] {
        let mut tries =
            std::iter::repeat_with(|| (random.u32(..self.closed.len() as u32) as usize, random.f32())).take(50);
        let bin = tries.find(|&(bin, draw)| draw >= self.closed[bin]).map_or(0, |(bin, _)| bin);
        let (column, row) = (bin / self.shape[1], bin % self.shape[1]);
        [(column as f32 + random.f32()) * self.bin[0], (row as f32 + random.f32()) * self.bin[1]]
    }
}

fn split(body: u32, size: [f32; 2], bin: [f32; 2]) -> impl Iterator<Item = Charge> {
    let size = [size[0] / bin[0], size[1] / bin[1]];
    let [across, up] = size.map(|bins| (bins - 0.25).ceil().max(1.0));
    let amount = size[0] * size[1] / (across * up);
    let middle = |piece: u32, pieces: f32| (piece as f32 + 0.5) / pieces - 0.5;
    (0..across as u32).flat_map(move |x| {
        (0..up as u32).map(move |y| Charge {
            body,
            offset: [middle(x, across) * size[0], middle(y, up) * size[1]],
            amount,
        })
    })
}

/// A region counts as open only as far as its own cells fill it, which keeps the others out.
fn closed_shares(problem: &Problem, [columns, rows]: [usize; 2], bin: [f32; 2]) -> Vec<f32> {
    let (grid, segments) = (&problem.grid, problem.grid.segments());
    let zones = grid.zones.iter().filter(|&&zone| zone != BLOCKED).max().map_or(0, |&zone| usize::from(zone) + 1);
    let (mut needed, mut offered) = (vec![0.0; zones], vec![0.0; zones]);
    problem.cells.iter().for_each(|cell| needed[usize::from(cell.zone)] += (cell.width * cell.height) as f32);
    segments.iter().for_each(|segment| offered[usize::from(segment.zone)] += (segment.end - segment.start) as f32);
    let overlaps = |low: f32, high: f32, size: f32, count: usize| {
        let (low, high) = (low / size, high / size);
        (low as usize..(high.ceil() as usize).min(count))
            .map(move |at| (at, high.min(at as f32 + 1.0) - low.max(at as f32)))
    };
    let mut closed = vec![1.0; columns * rows];
    for segment in segments {
        let (zone, y) = (usize::from(segment.zone), grid.lines[segment.line].y);
        let open = if zone == 0 { 1.0 } else { needed[zone] / offered[zone] };
        for (column, across) in overlaps(segment.start as f32, segment.end as f32, bin[0], columns) {
            for (row, up) in overlaps(y, y + grid.line_height, bin[1], rows) {
                closed[column * rows + row] -= across * up * open;
            }
        }
    }
    closed
}
