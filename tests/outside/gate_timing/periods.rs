//! Periods and endpoints against OpenSTA's.

use super::opensta::*;
use crate::args;
use crate::support::{Scratch, number, osu018, read_table, shared};

#[track_caller]
fn assert_close(name: &str, errors: [(f64, f64); 3]) {
    println!("{name}: {:.3?} %", errors.map(|(period, endpoint)| (100.0 * period, 100.0 * endpoint)));
    for ((period, endpoint), bound) in errors.into_iter().zip([0.005, 0.015, 0.01]) {
        assert!(period <= bound && endpoint <= bound, "{name}: {errors:?}");
    }
}

#[test]
#[ignore = "needs the benchmark designs, Yosys and OpenSTA"]
fn every_benchmark_agrees_without_wires_with_spef_and_through_our_sdf() {
    let designs = mapped_designs();
    assert!(designs.len() >= 20);
    for (design, pdk, file) in designs {
        assert_close(&file.to_string_lossy(), compare(&Case::new(&file, &pdk, &design), &pdk));
    }
}

#[test]
#[ignore = "needs the corpus and OpenSTA"]
fn both_gcd_sets_agree_without_wires_with_spef_and_through_our_sdf() {
    for pdk in ["nangate45", "sky130hd"] {
        assert_close(pdk, compare(&gcd(pdk), pdk));
    }
}

#[test]
#[ignore = "needs the corpus and OpenSTA"]
fn libraries_whose_arcs_depend_on_the_input_s_edge_agree_too() {
    for (file, pdk) in [("yosys_gcd_hier_sg13g2.v", "sg13g2"), ("yosys_gcd_sky130hd.v", "sky130hd")] {
        let case = Case::new(shared(&format!("corpus/verilog/{file}")), pdk, "gcd");
        let (report, theirs) = (case.annotate(args![]), case.opensta("clk", &["", "read_sdf out/gcd.sdf"]));
        let [own, read_back] = [0, 1].map(|run| errors(&report, &theirs[run]));
        assert!(own.0 < 0.005 && own.1 < 0.005 && read_back.1 < 0.001, "{file}: {own:?} and {read_back:?}");
    }
}

#[test]
#[ignore = "needs the corpus and OpenSTA"]
fn a_processor_agrees() {
    let case = Case::new(shared("corpus/verilog/yosys_ibex_nangate45.v.gz"), "nangate45", "ibex_core");
    let report = case.annotate(args![]);
    let theirs = longest(&case.opensta(clock_of(&report), &[""])[0]);
    assert!((number(&report["sta_clock_ns"]) / theirs - 1.0).abs() < 0.005, "{} and {theirs}", report["sta_clock_ns"]);
}

#[test]
#[ignore = "needs the corpus"]
fn slacks_under_the_sets_own_constraints_are_the_recorded_ones() {
    for pdk in ["nangate45", "sky130hd"] {
        let (case, file) = (gcd(pdk), |name: &str| shared(&format!("corpus/timing/gcd_{pdk}/{name}")));
        for (wires, more, bound) in [
            ("none", args![], 0.005),
            ("spef", args!["--spef", "wires.spef"], 0.015),
            ("spef", args!["--sdf", file("design.sdf")], 0.015),
        ] {
            let report = case.annotate([args!["--sdc", file("design.sdc")], more].concat());
            let mut expected = read_table(file("expected.tsv"));
            expected.retain(|row| row["wires"] == wires && row["check"] == "setup");
            let endpoints = report["endpoints"].as_array().unwrap();
            assert_eq!(endpoints.len(), expected.len());
            for row in expected {
                let ours = number(&endpoints.iter().find(|end| end["name"] == row["endpoint"]).unwrap()["slack_ns"]);
                let error = (ours - row["slack_ns"].parse::<f64>().unwrap()).abs();
                assert!(
                    error <= bound * number(&report["sta_clock_ns"]),
                    "{pdk} {}: {ours} for {row:?}",
                    report["wire_model"]
                );
            }
        }
    }
}

#[test]
#[ignore = "needs the benchmark designs and OpenSTA"]
fn loads_drivers_and_exceptions_act_as_in_opensta() {
    let case = Case::bench("diffeq_8", "osu018");
    let sdc = "set_load 0.3 [all_outputs]\nset_driving_cell -lib_cell INVX1 [get_ports in*]\nset_input_transition 0.4 [get_ports start]
set_clock_transition 0.2 [get_clocks clock]\nset_false_path -from [get_cells ctrl/*] -through [get_pins mul1/y*]
set_false_path -through [get_pins mux5/d0*] -to [get_cells r1/*]\nset_case_analysis 0 [get_ports rst]";
    case.scratch.write("t.sdc", format!("create_clock -name clock -period 100 clk\nset_input_delay 0 -clock clock [all_inputs -no_clocks]\nset_output_delay 0 -clock clock [all_outputs]\n{sdc}"));
    let (period, endpoint) = errors(&case.annotate(args!["--sdc", "t.sdc"]), &case.opensta("clk", &[sdc])[0]);
    assert!(period < 0.005 && endpoint < 0.005, "{period} and {endpoint}");
}

#[test]
#[ignore = "needs the benchmark designs, Coloquinte, qrouter and OpenSTA"]
fn a_routed_layout_is_timed_from_any_of_its_files() {
    let case = Case::bench("diffeq_8", "osu018");
    let flow = case.route();
    let (truth, bare) = (number(&flow["period_wired_ns"]), number(&flow["period_zero_wire_ns"]));
    let renamed = args!["annotate", "routed/flat.v", "--liberty", "cells.lib", "--spef", "routed/wires.spef", "--json"];
    let graph = args!["--dfg", shared("bench/designs/diffeq_8/dfg.xml")];
    let flat = case.scratch.slicefold([renamed, graph.clone()].concat()).json();
    assert_eq!(
        flat["clock_ns"],
        case.annotate([graph.clone(), args!["--spef", "routed/wires.spef"]].concat())["clock_ns"]
    );
    let layout = |file: &str| args!["--lef", osu018("lef"), "--def", file];
    for (files, bound) in [
        (args!["--spef", "routed/wires.spef"], 0.005),
        (args!["--sdf", "routed/wired.sdf"], 0.01),
        (layout("routed/routed.def"), 0.005),
        (layout("placed.def"), (1.0 - bare / truth) / 2.0),
    ] {
        let report = case.annotate([graph.clone(), files].concat());
        assert!(
            (number(&report["sta_clock_ns"]) / truth - 1.0).abs() < bound,
            "{}: {} for {truth}",
            report["wire_model"],
            report["sta_clock_ns"]
        );
    }
}

#[test]
#[ignore = "needs the benchmark designs and the corpus"]
fn openroad_s_placements_and_delay_files_give_its_periods() {
    let pdk = |name: &str| shared(&format!("corpus/pdk/nangate45/{name}"));
    for row in read_table(shared("bench/openroad/results.tsv")).into_iter().filter(|row| row["util"] == "70") {
        let (design, truth) = (&row["design"], row["period_ns"].parse::<f64>().unwrap());
        let def = shared(&format!("bench/openroad/{design}_70.def.gz"));
        let sdf = def.with_file_name(format!("{design}_70.sdf.gz"));
        let placed =
            args!["--lef", pdk("tech.lef"), "--lef", pdk("cells.lef"), "--def", def, "--wire-capacitance", "0.07516"];
        for files in [Some(placed), sdf.exists().then(|| args!["--sdf", sdf])].into_iter().flatten() {
            let design = args![
                "annotate",
                shared(&format!("bench/designs/{design}/nangate45.v.gz")),
                "--liberty",
                pdk("cells.lib.gz"),
                "--json"
            ];
            let report = Scratch::new().slicefold([design, files].concat()).json();
            assert!(
                (number(&report["sta_clock_ns"]) / truth - 1.0).abs() < 0.015,
                "{} for {row:?}",
                report["sta_clock_ns"]
            );
            assert_eq!(report["unmatched"], serde_json::json!([]));
        }
    }
}
