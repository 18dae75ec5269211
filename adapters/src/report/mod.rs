//! The report of a timed layout, shared by `run`, `place` and `annotate`.

mod graph;
mod model;
mod summary;
mod units;

use std::time::Instant;

pub use model::{CellRow, EdgeRow, OpRow, Outline, PathRow, RegionRow, Report, Seconds, UnitRow, VarRow, WireRow};
use serde_json::Value;

impl Report {
    /// The report as `report.json` holds it.
    pub fn to_json(&self) -> Value {
        let mut json = serde_json::to_value(self).expect("a report has only text keys");
        round_numbers(&mut json);
        json
    }
}

/// Rounds to six decimals, so that sums do not print as `37.900000000000006`.
pub(crate) fn round_numbers(json: &mut Value) {
    match json {
        Value::Number(number) if number.is_f64() => {
            *json = number.as_f64().map(|value| (value * 1e6).round() / 1e6 + 0.0).into();
        }
        Value::Array(items) => items.iter_mut().for_each(round_numbers),
        Value::Object(fields) => fields.values_mut().for_each(round_numbers),
        _ => {}
    }
}

/// Measures the stages of [`Seconds`] one after another.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stopwatch(Instant);

impl Stopwatch {
    /// Starts the first stage.
    pub(crate) fn start() -> Self {
        Self(Instant::now())
    }

    /// Ends a stage, returns its seconds and starts the next.
    pub(crate) fn lap(&mut self) -> f64 {
        std::mem::replace(&mut self.0, Instant::now()).elapsed().as_secs_f64()
    }
}
