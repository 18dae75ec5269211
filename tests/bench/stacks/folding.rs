//! List-Merge beside an integer program.

use serde_json::Value;
use slicefold_core::Quiet;
use slicefold_core::fold::{Params, Unit, fold};

use super::cp_sat;
use crate::measure::{Table, seconds_per_call};
use crate::support::{Scratch, number, read_text, shared};

pub fn measure(table: &mut Table) {
    for line in read_text(shared("papers/fold-cases.jsonl")).lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let sizes: Vec<(u32, i64)> = serde_json::from_value(case["units"].clone()).unwrap();
        if sizes.len() != 50 {
            continue;
        }
        let units: Vec<Unit> = sizes.iter().map(|&(bits, height)| Unit::new(bits, height)).collect();
        let solve = || fold(&units, &Params::default(), &Quiet).unwrap();
        let (ours, peer) = (seconds_per_call(solve), cp_sat("fold", &case["units"]));
        assert_eq!(solve().area() as f64, number(&peer["area"]));
        let (widest, tallest) = sizes.iter().fold((0, 0), |most, size| (size.0.max(most.0), size.1.max(most.1)));
        table.row(
            format!("least area of 50 units, up to {widest} bits and {tallest} high"),
            format!("{:.0} µs", ours * 1e6),
            format!("CP-SAT, {} widths: {:.2} s", peer["widths"], number(&peer["seconds"])),
            format!("{:.0}×, same area", number(&peer["seconds"]) / ours),
            "300×",
        );
    }
    let means = &Scratch::new().slicefold(["fold", "--experiment", "--json"]).json()["mean"];
    let [none, simple, interleaved] =
        ["none", "simple", "interleaved"].map(|style| 100.0 * number(&means[style]["waste"]));
    let ours = format!("{none:.1}%, {simple:.1}%, {interleaved:.1}%");
    table.row(
        "waste of 500 random modules: unfolded, simple, interleaved",
        ours,
        "the paper's own: 53.4%, -, 8.3%",
        "",
        "",
    );
}
