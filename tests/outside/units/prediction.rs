//! The embedded libraries against real flows.

use crate::args;
use crate::support::truth::{self, mean_and_worst};
use crate::support::{Scratch, number, osu018, shared};

#[test]
#[ignore = "needs the public test data"]
fn rtl_alone_predicts_the_period_and_the_cell_area() {
    let (scratch, truths) = (Scratch::new(), truth::of_benchmarks());
    for library in ["osu018", "nangate45"] {
        let (mut periods, mut areas) = (Vec::new(), Vec::new());
        for truth in truths.iter().filter(|truth| truth.library == library) {
            let report =
                scratch.slicefold([args!["run", "--json", "--library", library], truth.inputs.clone()].concat());
            let report = report.json();
            periods.extend(truth.period_ns.map(|period| number(&report["sta_clock_ns"]) / period - 1.0));
            areas.push(number(&report["cell_area_um2"]) / truth.cell_area_um2 - 1.0);
        }
        let (mean, worst) = mean_and_worst(periods.iter().copied());
        assert!(periods.len() >= 8 && mean <= 0.06 && worst <= 0.12, "{library}: {periods:?}");
        assert!(mean_and_worst(areas.iter().copied()).0 <= 0.06, "{library}: {areas:?}");
    }
}

#[test]
#[ignore = "needs the public test data and qflow-tech-osu018"]
fn mapped_units_are_measured_from_their_own_cells() {
    let scratch = Scratch::new();
    for truth in truth::of_benchmarks().iter().filter(|truth| ["diffeq_8", "fir_16"].contains(&&*truth.design)) {
        let liberty = match truth.library {
            "osu018" => osu018("lib"),
            _ => shared("corpus/pdk/nangate45/cells.lib.gz"),
        };
        let inputs = truth::design_inputs(&truth.design, &format!("{}.v.gz", truth.library));
        let report = scratch.slicefold([args!["run", "--json", "--liberty", liberty], inputs].concat()).json();
        assert_eq!(report["library"], truth.library);
        let errors = [
            number(&report["sta_clock_ns"]) / truth.period_ns.unwrap(),
            number(&report["cell_area_um2"]) / truth.cell_area_um2,
        ];
        assert!(errors.iter().all(|ratio| (ratio - 1.0).abs() < 0.08), "{}: {errors:?}", truth.design);
    }
}
