//! Each step's delay against OpenSTA's, with the controller held in that step by case analysis.

use serde_json::Value;

use super::opensta::*;
use crate::args;
use crate::support::{Scratch, number};

#[test]
#[ignore = "needs the benchmark designs and OpenSTA"]
fn steps_agree_with_case_analysis() {
    for (design, pdk) in STEPPED {
        let errors = step_errors(design, pdk);
        println!("{design} {pdk}: {errors:.4?}");
        assert!(errors.len() >= 4 && errors.iter().all(|error| error.abs() < 0.01), "{pdk}: {errors:?}");
    }
}

fn annotate(netlist: &std::path::Path, pdk: &str) -> Value {
    let run = Scratch::new().slicefold(args![
        "annotate",
        netlist,
        "--liberty",
        library(pdk),
        "--dfg",
        netlist.with_file_name("dfg.xml"),
        "--json"
    ]);
    assert_eq!(run.stderr, "", "{}", netlist.display());
    run.json()
}

#[test]
#[ignore = "needs the benchmark designs"]
fn every_graph_takes_the_ways_that_run_finds_in_its_source() {
    for (_, pdk, file) in mapped_designs().into_iter().filter(|(_, _, file)| file.with_file_name("dfg.xml").exists()) {
        let report = annotate(&file, &pdk);
        let source = Scratch::new()
            .slicefold(args![
                "run",
                file.with_file_name("rtl.v"),
                "--dfg",
                file.with_file_name("dfg.xml"),
                "--json",
                "-o",
                "out"
            ])
            .json();
        let ways = |report: &Value| {
            let edges = report["edges"].as_array().unwrap().iter();
            edges
                .map(|edge| format!("{} {} {}", edge["from"], edge["to"], edge["via"]))
                .collect::<std::collections::BTreeSet<_>>()
        };
        let (ours, theirs) = (ways(&report), ways(&source));
        assert_eq!(ours.symmetric_difference(&theirs).collect::<Vec<_>>(), [""; 0], "{}", file.display());
        let (clock, ops) = (number(&report["clock_ns"]), report["ops"].as_array().unwrap());
        assert!(clock <= number(&report["sta_clock_ns"]) + 1e-6, "{}", file.display());
        assert!(
            ops.iter()
                .all(|op| number(&op["unit_delay_ns"]) <= number(&op["delay_ns"]) && number(&op["slack_ns"]) >= 0.0)
        );
        assert_eq!(ops.iter().find(|op| op["name"] == report["critical_op"]).unwrap()["slack_ns"], 0.0);
        if let Some(hierarchical) = file.to_str().unwrap().strip_suffix(".flat.v.gz") {
            let twin = annotate(format!("{hierarchical}.v.gz").as_ref(), &pdk);
            for (flat, twin) in ops.iter().zip(twin["ops"].as_array().unwrap()) {
                assert!((number(&flat["delay_ns"]) - number(&twin["delay_ns"])).abs() < 1e-4, "{flat} and {twin}");
            }
        }
    }
}
