//! How well `run` predicts real flows from RTL alone.

mod kernels;
mod plot;

use std::path::Path;

use crate::args;
use crate::measure::Table;
use crate::support::truth::{self, Truth, mean_and_worst};
use crate::support::{Scratch, number, read_text, repository};

const LIBRARIES: [&str; 3] = ["osu018", "nangate45", "sky130hd"];
const ESTIMATORS: [&str; 3] = ["path model", "paper model", "sum of unloaded delays"];

struct Estimate {
    truth: Truth,
    /// By each of the [`ESTIMATORS`]. The sums need a graph.
    periods_ns: [Option<f64>; 3],
    cell_area_um2: f64,
}

impl Estimate {
    fn of(truth: Truth, scratch: &Scratch) -> Self {
        let run = |library: &str, model: &str| {
            let options = args!["run", "--json", "--library", library, "--model", model];
            scratch.slicefold([options, truth.inputs.clone()].concat()).json()
        };
        let library = read_text(repository(&format!("adapters/src/units/embedded/{}.toml", truth.library)));
        let mut pieces = library.split("drive_ns_per_pf = ");
        let head = pieces.next().unwrap().to_owned();
        let without_drive = |rest: &str| format!("drive_ns_per_pf = 0{}", &rest[rest.find([',', ' ']).unwrap()..]);
        scratch.write("unloaded.toml", head + &pieces.map(without_drive).collect::<String>());
        let sum = |library| (truth.inputs.len() > 1).then(|| number(&run(library, "paper")["clock_ns"]));
        let report = run(truth.library, "path");
        let periods_ns = [Some(number(&report["sta_clock_ns"])), sum(truth.library), sum("unloaded.toml")];
        Self { periods_ns, cell_area_um2: number(&report["cell_area_um2"]), truth }
    }

    fn period_error(&self, estimator: usize) -> Option<f64> {
        Some(self.periods_ns[estimator]? / self.truth.period_ns? - 1.0)
    }

    fn area_error(&self) -> f64 {
        self.cell_area_um2 / self.truth.cell_area_um2 - 1.0
    }
}

fn summarise(table: &mut Table, set: &str, estimates: &[Estimate], [period_target, area_target]: [&str; 2]) {
    for library in LIBRARIES {
        let estimates: Vec<_> = estimates.iter().filter(|estimate| estimate.truth.library == library).collect();
        let errors = |estimator| {
            let (mean, worst) =
                mean_and_worst(estimates.iter().filter_map(|estimate| estimate.period_error(estimator)));
            format!("{:.1}%, {:.1}%", 100.0 * mean, 100.0 * worst)
        };
        if !estimates.is_empty() {
            let others = format!("paper model {}; unloaded sum {}", errors(1), errors(2));
            table.row(
                format!("{set} on {library}: period error, mean and worst"),
                errors(0),
                others,
                "",
                period_target,
            );
            let area = mean_and_worst(estimates.iter().map(|estimate| estimate.area_error())).0;
            table.row(
                format!("{set} on {library}: mean cell area error"),
                format!("{:.1}%", 100.0 * area),
                "",
                "",
                area_target,
            );
        }
    }
}

pub fn measure(table: &mut Table) {
    let scratch = Scratch::new();
    let estimate =
        |truths: Vec<Truth>| truths.into_iter().map(|truth| Estimate::of(truth, &scratch)).collect::<Vec<_>>();
    let (benchmarks, kernels) = (estimate(truth::of_benchmarks()), estimate(kernels::truths(&scratch)));
    summarise(table, "benchmarks", &benchmarks, ["6%, 12%", "6%"]);
    summarise(table, "own kernels", &kernels, ["", ""]);

    let bindings = || benchmarks.iter().filter(|estimate| estimate.truth.design.starts_with("ewf_16_b"));
    let slowest = |period: fn(&Estimate) -> Option<f64>| {
        &bindings().max_by(|a, b| period(a).partial_cmp(&period(b)).unwrap()).unwrap().truth.design
    };
    let (predicted, real) = (slowest(|estimate| estimate.periods_ns[0]), slowest(|estimate| estimate.truth.period_ns));
    table.row("the slowest of four bindings", predicted, real, "", "the same");

    for estimate in benchmarks.iter().chain(&kernels) {
        let (Truth { design, library, period_ns, .. }, Some(error)) = (&estimate.truth, estimate.period_error(0))
        else {
            continue;
        };
        let [ours, real] = [estimate.periods_ns[0], *period_ns].map(|ns| format!("{:.3} ns", ns.unwrap()));
        let errors = format!("{:+.1}% (area {:+.1}%)", 100.0 * error, 100.0 * estimate.area_error());
        table.row(format!("{design} on {library}"), ours, real, errors, "");
    }
    let plot = Path::new(env!("CARGO_TARGET_TMPDIR")).join("units.svg");
    std::fs::write(&plot, plot::svg(&LIBRARIES, &benchmarks, &kernels)).unwrap();
    eprintln!("the plot is in {}", plot.display());
}
