//! Every Liberty, SDF and SPEF file of the corpus against its manifest.

use slicefold_adapters::Context;
use slicefold_adapters::jobs::Job;
use slicefold_core::WarningLog;

use super::opensta::library;
use crate::args;
use crate::support::{Scratch, number, read_table, shared};

#[test]
#[ignore = "needs the corpus"]
fn every_file_gives_its_manifest_s_facts() {
    let (log, mut checked) = (WarningLog::default(), 0);
    let context = Context::new(&log);
    for folder in ["pdk", "timing"] {
        for row in read_table(shared(&format!("corpus/{folder}/manifest.tsv"))) {
            if [".lib", ".sdf", ".spef"]
                .iter()
                .any(|extension| row["file"].trim_end_matches(".gz").ends_with(extension))
            {
                let file = shared(&format!("corpus/{folder}/{}", row["file"]));
                let facts = Job::from_words(args!["info", file]).unwrap().execute(&context).unwrap().json;
                for (key, value) in row["expected"].split(' ').filter_map(|fact| fact.split_once('=')) {
                    assert_eq!(facts[key].to_string(), value, "{key} of {}", row["file"]);
                }
                assert_eq!(log.take(), [], "{}", row["file"]);
                checked += 1;
            }
        }
    }
    assert!(checked >= 25, "only {checked} files");
}

#[test]
#[ignore = "needs the corpus"]
fn a_design_with_power_pins_and_four_clocks_matches_its_own_files() {
    let file = |name: &str| shared(&format!("corpus/timing/caravel_clocking_sky130hd/{name}"));
    let lef = |name: &str| shared(&format!("corpus/pdk/sky130hd/{name}.lef"));
    let layout = args!["--lef", lef("tech"), "--lef", lef("cells"), "--def", file("design.def.gz")];
    let periods = [args!["--spef", file("design.spef")], args!["--sdf", file("design.sdf")], layout].map(|wires| {
        let design = args![
            "annotate",
            file("design.v"),
            "--liberty",
            library("sky130hd"),
            "--sdc",
            file("design.sdc"),
            "--json"
        ];
        let run = Scratch::new().slicefold([design, wires].concat());
        assert!(
            ["set_propagated_clock", "set_timing_derate", "set_max_fanout"]
                .iter()
                .all(|name| run.stderr.contains(name)),
            "{}",
            run.stderr
        );
        let report = run.json();
        assert_eq!(report["unmatched"], serde_json::json!([]));
        number(&report["sta_clock_ns"])
    });
    assert!(periods.iter().all(|period| (period / periods[0] - 1.0).abs() < 0.1), "{periods:?}");
}
