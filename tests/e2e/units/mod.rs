//! `run` and unit libraries.

mod bad_input;
mod library;
mod recognition;
mod timing;

use serde_json::Value;

use crate::args;
use crate::support::{Scratch, number, repository};

/// A library in which load costs nothing, so that delays add up by hand.
pub fn plain_library(units: &str) -> String {
    let units = units.replace(" }", ", height_um = 100, input_ff = 0, drive_ns_per_pf = 0 }");
    let logic = "gate_um2 = 1, flop_um2 = 1, cone_ns = 0, clock_to_output_ns = 0, setup_ns = 0, input_ff = 0, drive_ns_per_pf = 0";
    format!(
        "version = 1\nname = \"plain\"\nslice_width_um = 100\ntracks_over_cell = 8\nwire_ff_per_um = 0\nlogic = {{ {logic} }}\nunits = [\n{units}\n]\n"
    )
}

/// The row of a report's table that has this name.
#[track_caller]
pub fn row<'a>(report: &'a Value, table: &str, name: &str) -> &'a Value {
    report[table]
        .as_array()
        .unwrap()
        .iter()
        .find(|row| row["name"] == name)
        .unwrap_or_else(|| panic!("no `{name}` in {table}"))
}

fn run_example(scratch: &Scratch, more: &[&str]) -> Value {
    let mut arguments = args!["run", "--json", "--dfg", repository("examples/ewf/ewf.dfg.xml")];
    arguments.extend(more.iter().map(Into::into));
    scratch.slicefold(arguments).json()
}

#[test]
fn the_example_gives_every_file_and_a_consistent_report() {
    let scratch = Scratch::new();
    let report = run_example(&scratch, &[repository("examples/ewf/ewf.v").to_str().unwrap(), "-o", "out"]);
    for file in ["ewf.lef", "ewf.def", "ewf.sdf", "ewf.dfg.xml", "report.html"] {
        assert!(scratch.read(&format!("out/{file}")).contains("mul0"), "{file}");
    }
    assert_eq!(serde_json::from_str::<Value>(&scratch.read("out/report.json")).unwrap(), report);
    let (clock, ops) = (number(&report["clock_ns"]), report["ops"].as_array().unwrap());
    assert_eq!((ops.len(), &report["steps"]), (34, &19.into()));
    assert!(clock > 0.0 && clock <= number(&report["sta_clock_ns"]));
    assert!(ops.iter().all(|op| (number(&op["delay_ns"]) + number(&op["slack_ns"]) - clock).abs() < 1e-5));
    assert_eq!(row(&report, "ops", report["critical_op"].as_str().unwrap())["slack_ns"], 0.0);
    let path: f64 = report["critical_path"].as_array().unwrap().iter().map(|stage| number(&stage["delay_ns"])).sum();
    assert!((path - clock).abs() < 1e-4);
    for edge in report["edges"].as_array().unwrap() {
        let via = edge["via"]
            .as_array()
            .unwrap()
            .iter()
            .map(|name| number(&row(&report, "units", name.as_str().unwrap())["delay_ns"]));
        assert!((via.sum::<f64>() - number(&edge["delay_ns"])).abs() < 1e-5);
    }
}

#[test]
fn units_never_overlap_and_stay_inside_the_outline() {
    let scratch = Scratch::new();
    let graph = include_str!("../../../examples/ewf/ewf.dfg.xml").replace("kind=\"add\"", "kind=\"xor\"");
    scratch.write(
        "mixed.xml",
        graph
            .replace("<var name=\"a1", "<var width=\"5\" name=\"a1")
            .replace("<var name=\"s", "<var width=\"3\" name=\"s"),
    );
    for style in ["routed", "none", "simple", "interleaved", "unrestricted"] {
        for architecture in ["abutment", "macrocell"] {
            let report = scratch
                .slicefold([
                    "run",
                    "--json",
                    "mixed.xml",
                    "--library",
                    "classic",
                    "--style",
                    style,
                    "--architecture",
                    architecture,
                ])
                .json();
            let corners = |unit: &Value| {
                let [x, y, width, height] = ["x_um", "y_um", "width_um", "height_um"].map(|key| number(&unit[key]));
                [x, y, x + width - 1e-4, y + height - 1e-4]
            };
            let boxes: Vec<_> =
                report["units"].as_array().unwrap().iter().filter(|unit| unit["kind"] != "port").map(corners).collect();
            for (index, a) in boxes.iter().enumerate() {
                assert!(
                    a[0] >= 0.0
                        && a[1] >= 0.0
                        && a[2] <= number(&report["width_um"])
                        && a[3] <= number(&report["height_um"])
                );
                assert!(
                    boxes[..index].iter().all(|b| a[2] < b[0] || b[2] < a[0] || a[3] < b[1] || b[3] < a[1]),
                    "{style}"
                );
            }
            assert!(architecture == "abutment" || number(&report["channel_area_um2"]) > 0.0);
        }
    }
}

#[test]
fn the_annotated_graph_reads_back_and_output_is_repeatable() {
    let scratch = Scratch::new();
    let first = run_example(&scratch, &["-o", "a"]);
    let second = scratch.slicefold(["run", "--json", "--dfg", "a/ewf.dfg.xml", "-o", "b", "--threads", "3"]).json();
    assert_eq!(first["clock_ns"], second["clock_ns"]);
    for file in ["ewf.lef", "ewf.def", "ewf.sdf", "ewf.dfg.xml", "ewf.v"] {
        assert!(scratch.read(&format!("a/{file}")) == scratch.read(&format!("b/{file}")), "{file}");
    }
}

#[test]
fn a_derived_datapath_is_recognised_in_its_own_verilog() {
    let scratch = Scratch::new();
    for interconnect in ["mux", "bus"] {
        let derived = run_example(&scratch, &["--interconnect", interconnect, "-o", interconnect]);
        let recognised = run_example(&scratch, &[&format!("{interconnect}/ewf.v")]);
        for unit in derived["units"].as_array().unwrap().iter().filter(|unit| unit["kind"] != "control") {
            let twin = row(&recognised, "units", unit["name"].as_str().unwrap());
            assert_eq!((&unit["kind"], &unit["detail"]), (&twin["kind"], &twin["detail"]), "{}", unit["name"]);
        }
        assert!(derived["units"].as_array().unwrap().iter().any(|unit| unit["kind"] == interconnect));
        let routes = |report: &Value| {
            report["edges"].as_array().unwrap().iter().map(|edge| edge["via"].clone()).collect::<Vec<_>>()
        };
        assert_eq!(routes(&derived), routes(&recognised));
    }
}
