//! Measures every figure of the project beside its peer, and prints the tables of docs/benchmarks.
//!
//! Arguments choose areas by name; with none, all are measured.

#[path = "../support/mod.rs"]
mod support;

mod measure;

mod embedding;
mod formats;
mod gate_timing;
mod graphs;
mod placement;
mod stacks;
mod units;

use measure::Table;

type Area = (&'static str, fn(&mut Table));

const AREAS: [Area; 7] = [
    ("embedding", embedding::measure),
    ("formats", formats::measure),
    ("gate_timing", gate_timing::measure),
    ("graphs", graphs::measure),
    ("placement", placement::measure),
    ("stacks", stacks::measure),
    ("units", units::measure),
];

fn main() {
    let chosen: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let names = AREAS.map(|(name, _)| name);
    assert!(chosen.iter().all(|word| names.contains(&word.as_str())), "the areas are {}", names.join(", "));
    for (name, measure) in AREAS {
        if chosen.is_empty() || chosen.iter().any(|word| word == name) {
            measure(&mut Table::start(name));
        }
    }
}
