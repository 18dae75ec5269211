//! Look-up tables of the non-linear delay model.

use std::sync::Arc;

use crate::{Error, Result};

/// Values over two axes. Between points it interpolates, and beyond them it extrapolates, both linearly.
///
/// For a delay or a slew, `x` is the input slew and `y` the load. For a check, `x` is the clock's slew and `y`
/// the data's. Clones share the numbers.
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    /// The `x` axis, the `y` axis, then one row of values for each `x`.
    numbers: Arc<[f64]>,
    rows: usize,
    columns: usize,
}

impl Table {
    /// A table with one row of `values` for each `x`. An axis of one point is one that the values do not depend on.
    pub fn new(x: &[f64], y: &[f64], values: &[f64]) -> Result<Self> {
        if values.is_empty() || x.len().checked_mul(y.len()) != Some(values.len()) {
            let (rows, columns, count) = (x.len(), y.len(), values.len());
            return Err(Error::input(format!("a table of {rows} by {columns} points has {count} values")));
        }
        let numbers: Arc<[f64]> = x.iter().chain(y).chain(values).copied().collect();
        if !numbers.iter().all(|number| number.is_finite()) {
            return Err(Error::input("a table holds a number that is not finite"));
        }
        if ![x, y].iter().all(|axis| axis.is_sorted_by(|a, b| a < b)) {
            return Err(Error::input("the index values of a table do not increase"));
        }
        Ok(Self { numbers, rows: x.len(), columns: y.len() })
    }

    /// The value at a point.
    pub fn at(&self, x: f64, y: f64) -> f64 {
        let (xs, rest) = self.numbers.split_at(self.rows);
        let (ys, values) = rest.split_at(self.columns);
        let ((row, next_row, down), (column, next_column, across)) = (interval(xs, x), interval(ys, y));
        let along = |row: usize| {
            let (left, right) = (values[row * self.columns + column], values[row * self.columns + next_column]);
            left + (right - left) * across
        };
        along(row) + (along(next_row) - along(row)) * down
    }
}

/// The two points to interpolate between, and how far `value` lies from the first towards the second.
fn interval(axis: &[f64], value: f64) -> (usize, usize, f64) {
    if axis.len() == 1 {
        return (0, 0, 0.0);
    }
    let low = axis[1..axis.len() - 1].iter().take_while(|&&point| point <= value).count();
    (low, low + 1, (value - axis[low]) / (axis[low + 1] - axis[low]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bilinear_function_is_exact_inside_and_outside() {
        let exact = |x: f64, y: f64| 1.0 + 2.0 * x - 3.0 * y + 0.5 * x * y;
        let (xs, ys) = ([0.0, 1.0, 4.0], [2.0, 3.0]);
        let values: Vec<f64> = xs.iter().flat_map(|&x| ys.map(|y| exact(x, y))).collect();
        let table = Table::new(&xs, &ys, &values).unwrap();
        for (x, y) in [(0.0, 2.0), (2.5, 2.5), (-1.0, 0.0), (9.0, 7.0)] {
            assert!((table.at(x, y) - exact(x, y)).abs() < 1e-12);
        }
    }

    #[test]
    fn each_interval_has_its_own_slope() {
        let table = Table::new(&[0.0], &[0.0, 1.0, 2.0], &[0.0, 1.0, 11.0]).unwrap();
        assert_eq!([-1.0, 0.5, 1.5, 3.0].map(|y| table.at(7.0, y)), [-1.0, 0.5, 6.0, 21.0]);
    }

    #[test]
    fn malformed_tables_are_refused() {
        assert!(Table::new(&[0.0, 1.0], &[0.0], &[1.0]).is_err());
        assert!(Table::new(&[1.0, 1.0], &[0.0], &[1.0, 2.0]).is_err());
        assert!(Table::new(&[0.0], &[0.0], &[f64::NAN]).is_err());
        assert!(Table::new(&[], &[], &[]).is_err());
    }
}
