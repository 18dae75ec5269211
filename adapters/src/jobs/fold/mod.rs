//! The `fold` command.

mod decimal;
mod experiment;
mod table;

use std::fmt::Write;
use std::path::PathBuf;

use serde_json::{Value, json};
use slicefold_core::fold::{self, Folded, Style, Unit};
use slicefold_core::{Error, Result, list_names};

use super::Outcome;
use crate::Context;
use decimal::{Decimal, Scale};
use table::Row;

/// Fold a list of bit-sliced units into a module of least area
#[derive(Clone, Debug, Default, clap::Args)]
#[command(after_help = "Example:\n  slicefold fold examples/fold/units.csv --style simple --width 32")]
#[non_exhaustive]
pub struct FoldJob {
    /// A table with the columns name, bits and height, or - for standard input
    #[arg(value_name = "UNITS.csv", required_unless_present = "experiment")]
    pub units: Option<PathBuf>,

    /// none, simple, interleaved or unrestricted [default: interleaved]
    #[arg(long, value_parser = |name: &str| name.parse::<Style>())]
    pub style: Option<Style>,

    /// The module's width in slices [default: the one of least area]
    #[arg(long, value_name = "B")]
    pub width: Option<u32>,

    /// Round heights to multiples of D while searching; the height found is within units × D / 2 of the least
    #[arg(long, value_name = "D")]
    pub delta: Option<f64>,

    /// Fold 500 random modules instead, as in Table 1 of Larmore and Gajski (1989)
    #[arg(long, conflicts_with_all = ["units", "style", "width", "delta"])]
    pub experiment: bool,

    /// Chooses the experiment's modules [default: 1989]
    #[arg(long, value_name = "N", conflicts_with = "units")]
    pub seed: Option<u64>,
}

impl FoldJob {
    /// Does the job.
    pub fn execute(&self, context: &Context) -> Result<Outcome> {
        if self.experiment {
            return experiment::run(self.seed.unwrap_or(1989), context.host);
        }
        let path = self.units.as_ref().ok_or_else(|| Error::usage("`fold` needs a table of units"))?;
        let delta = self.delta.map(|delta| {
            Decimal::parse(&format!("{delta:e}"), '.')
                .ok_or_else(|| Error::usage(format!("--delta must be a length above 0, not {delta}")))
        });
        let delta = delta.transpose()?;
        let rows = table::read(&context.open(path)?, context.host)?;
        self.check_width(&rows)?;

        let scale = Scale::fitting(rows.iter().map(|row| row.height), delta);
        let units: Vec<Unit> = rows.iter().map(|row| Unit::new(row.bits, scale.steps(row.height))).collect();
        let mut params = fold::Params::default();
        (params.style, params.width) = (self.style.unwrap_or_default(), self.width);
        params.delta = delta.map(|delta| scale.steps(delta));
        let mut folded = fold::fold(&units, &params, context.host)?;

        // Heights with more digits than fit were rounded up, each by less than a step.
        let rounded = rows.iter().filter(|row| !scale.holds(row.height)).count() as i64;
        folded.error_bound += rounded;
        let widest = self.width.unwrap_or(2 * units.iter().map(|unit| unit.bits).max().unwrap_or(0));
        folded.area_error_bound += i128::from(rounded) * i128::from(widest);
        let json = to_json(&rows, &units, &folded, params.style, scale);
        if folded.area_error_bound > 0 && (folded.delta != params.delta || params.delta.is_none()) {
            context.host.warn(Error::input(format!(
                "an exact answer would take too much memory or time, so heights were rounded to a delta of {}; the \
                 error bound is {} on the height and {} on the area",
                scale.number(folded.delta.unwrap_or(1).into()),
                json["error_bound"],
                json["area_error_bound"]
            )));
        }
        Ok(Outcome { summary: summary(&json), json, ..Outcome::default() })
    }

    fn check_width(&self, rows: &[Row]) -> Result<()> {
        let width = self.width.unwrap_or(u32::MAX);
        let too_wide = || rows.iter().filter(|row| row.bits > width);
        let (Some(first), Some(needed)) = (too_wide().next(), too_wide().map(|row| row.bits).max()) else {
            return Ok(());
        };
        let names = list_names(too_wide().map(|row| &row.name));
        Err(Error::infeasible(format!("a module of width {width} is narrower than {names}, of up to {needed} bits"))
            .at(first.location.clone())
            .with_help(format!("give --width {needed} or more, or leave it out")))
    }
}

fn to_json(rows: &[Row], units: &[Unit], folded: &Folded, style: Style, scale: Scale) -> Value {
    let length = |steps: i64| scale.number(steps.into());
    let placed = rows.iter().zip(units).zip(&folded.places).map(|((row, unit), place)| {
        json!({
            "name": row.name,
            "side": place.side.name(),
            "y": length(place.y),
            "bits": unit.bits,
            "height": length(unit.height),
        })
    });
    json!({
        "style": style.name(),
        "width": folded.width,
        "height": length(folded.height),
        "area": scale.number(folded.area()),
        "waste": folded.waste(units),
        "exact": folded.area_error_bound == 0,
        "delta": folded.delta.map(length),
        "error_bound": length(folded.error_bound),
        "area_error_bound": scale.number(folded.area_error_bound),
        "units": placed.collect::<Vec<_>>(),
    })
}

fn summary(json: &Value) -> String {
    const SHOWN: usize = 60;
    let number = |value: &Value| value.as_f64().unwrap_or(0.0);
    let word = |value: &Value| value.as_str().unwrap_or("").replace(char::is_control, " ");
    let mut text = format!("{} folding: {} slices × {}", word(&json["style"]), json["width"], json["height"]);
    let _ = writeln!(text, " = area {}, {:.1}% waste", json["area"], 100.0 * number(&json["waste"]));
    if !json["delta"].is_null() || json["exact"] == false {
        let _ = writeln!(
            text,
            "error bound: {} on the height, {} on the area",
            json["error_bound"], json["area_error_bound"]
        );
    }
    let mut units: Vec<&Value> = json["units"].as_array().into_iter().flatten().collect();
    units.sort_by(|a, b| number(&a["y"]).total_cmp(&number(&b["y"])));
    let _ = writeln!(text, "\n{:>10}  side   bits  {:>10}  name", "y", "height");
    for unit in units.iter().take(SHOWN) {
        let [y, bits, height] = ["y", "bits", "height"].map(|key| unit[key].to_string());
        let _ = writeln!(text, "{y:>10}  {:<5} {bits:>5}  {height:>10}  {}", word(&unit["side"]), word(&unit["name"]));
    }
    if units.len() > SHOWN {
        let _ = writeln!(text, "and {} more, which --json lists", units.len() - SHOWN);
    }
    text
}
