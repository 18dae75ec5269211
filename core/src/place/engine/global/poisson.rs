//! The potential of a charge distribution in a closed box: a cosine transform across, and elimination upwards.

use std::f32::consts::PI;

/// Solves for grids that are stored column by column. The number of columns is a power of two.
#[derive(Clone)]
pub(super) struct Poisson {
    rows: usize,
    /// For each transform length `n`, the factors `1 / (2 cos((i + 1/2) pi / n))`, starting at index `n / 2`.
    secants: Vec<f32>,
    /// The reciprocal pivots of each frequency's tridiagonal system.
    pivots: Vec<f32>,
    scale: f32,
    scratch: Vec<f32>,
}

impl Poisson {
    pub fn new(columns: usize, rows: usize, bin: [f32; 2]) -> Self {
        let secant = |at: usize| {
            let half = 1 << at.max(1).ilog2();
            0.5 / ((at.saturating_sub(half) as f32 + 0.5) * PI / (2 * half) as f32).cos()
        };
        let mut pivots = Vec::with_capacity(columns * rows);
        for frequency in 0..columns {
            let across = 2.0 * (frequency as f64 * std::f64::consts::PI / (2 * columns) as f64).sin();
            let across = (across * f64::from(bin[1] / bin[0])).powi(2);
            let mut pivot = 0.0;
            for row in 0..rows {
                let diagonal = across + f64::from(u8::from(row > 0) + u8::from(row + 1 < rows)) - pivot;
                // The potential is free up to a constant, which shows as one vanishing pivot.
                pivot = if frequency == 0 && row + 1 == rows { 0.0 } else { 1.0 / diagonal };
                pivots.push(pivot as f32);
            }
        }
        let scale = bin[1] * bin[1] * 2.0 / columns as f32;
        Self { rows, secants: (0..columns).map(secant).collect(), pivots, scale, scratch: vec![0.0; columns * rows] }
    }

    /// Replaces a density by the potential whose negative Laplacian is that density less its mean.
    pub fn solve(&mut self, grid: &mut [f32]) {
        let rows = self.rows;
        forward(grid, &mut self.scratch, rows, &self.secants);
        let mean = grid[..rows].iter().sum::<f32>() / rows as f32;
        grid[..rows].iter_mut().for_each(|value| *value = (*value - mean) / 2.0);
        for (column, pivots) in grid.chunks_exact_mut(rows).zip(self.pivots.chunks_exact(rows)) {
            let mut carried = 0.0;
            for (value, pivot) in column.iter_mut().zip(pivots) {
                carried = (*value * self.scale + carried) * pivot;
                *value = carried;
            }
            carried = 0.0;
            for (value, pivot) in column.iter_mut().zip(pivots).rev() {
                carried = *value + carried * pivot;
                *value = carried;
            }
        }
        inverse(grid, &mut self.scratch, rows, &self.secants);
    }
}

/// Lee's recursive DCT-II, on whole columns at a time so that the inner loops are vectorised.
fn forward(data: &mut [f32], scratch: &mut [f32], rows: usize, secants: &[f32]) {
    let half = data.len() / rows / 2;
    if half == 0 {
        return;
    }
    let (sums, differences) = scratch.split_at_mut(half * rows);
    let (left, right) = data.split_at_mut(half * rows);
    let mirrored = left.chunks_exact(rows).zip(right.chunks_exact(rows).rev());
    let halves = sums.chunks_exact_mut(rows).zip(differences.chunks_exact_mut(rows));
    for (((a, b), (sum, difference)), secant) in mirrored.zip(halves).zip(&secants[half..]) {
        for (((a, b), sum), difference) in a.iter().zip(b).zip(sum).zip(difference) {
            (*sum, *difference) = (a + b, (a - b) * secant);
        }
    }
    forward(sums, left, rows, secants);
    forward(differences, right, rows, secants);
    for (at, pair) in data.chunks_exact_mut(2 * rows).enumerate() {
        let (even, odd) = pair.split_at_mut(rows);
        even.copy_from_slice(&sums[at * rows..][..rows]);
        odd.copy_from_slice(&differences[at * rows..][..rows]);
        odd.iter_mut().zip(&differences[(at + 1) * rows..]).for_each(|(value, next)| *value += next);
    }
}

/// The transpose of [`forward`].
fn inverse(data: &mut [f32], scratch: &mut [f32], rows: usize, secants: &[f32]) {
    let half = data.len() / rows / 2;
    if half == 0 {
        return;
    }
    let (evens, odds) = scratch.split_at_mut(half * rows);
    for (at, (even, odd)) in evens.chunks_exact_mut(rows).zip(odds.chunks_exact_mut(rows)).enumerate() {
        even.copy_from_slice(&data[2 * at * rows..][..rows]);
        odd.copy_from_slice(&data[(2 * at + 1) * rows..][..rows]);
        if at > 0 {
            odd.iter_mut().zip(&data[(2 * at - 1) * rows..]).for_each(|(value, before)| *value += before);
        }
    }
    let (left, right) = data.split_at_mut(half * rows);
    inverse(evens, left, rows, secants);
    inverse(odds, right, rows, secants);
    let outputs = left.chunks_exact_mut(rows).zip(right.chunks_exact_mut(rows).rev());
    let inputs = evens.chunks_exact(rows).zip(odds.chunks_exact(rows));
    for (((low, high), (even, odd)), secant) in outputs.zip(inputs).zip(&secants[half..]) {
        for (((low, high), even), odd) in low.iter_mut().zip(high).zip(even).zip(odd) {
            (*low, *high) = (even + odd * secant, even - odd * secant);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_potential_satisfies_the_difference_equation() {
        let mut random = fastrand::Rng::with_seed(1);
        for (columns, rows, bin) in [(2, 2, [1.0, 1.0]), (16, 11, [2.0, 3.0]), (64, 5, [1.5, 1.0])] {
            let density: Vec<f32> = (0..columns * rows).map(|_| random.f32()).collect();
            let mean = density.iter().sum::<f32>() / density.len() as f32;
            let mut potential = density.clone();
            Poisson::new(columns, rows, bin).solve(&mut potential);
            let at = |x: usize, y: usize| potential[x.min(columns - 1) * rows + y.min(rows - 1)];
            for (x, y) in (0..columns).flat_map(|x| (0..rows).map(move |y| (x, y))) {
                let across = (2.0 * at(x, y) - at(x.saturating_sub(1), y) - at(x + 1, y)) / (bin[0] * bin[0]);
                let up = (2.0 * at(x, y) - at(x, y.saturating_sub(1)) - at(x, y + 1)) / (bin[1] * bin[1]);
                assert!((across + up - (density[x * rows + y] - mean)).abs() < 2e-3, "{columns}x{rows} at {x}, {y}");
            }
        }
    }
}
