//! The scripts in examples/flow.

use std::process::Command;

use serde_json::Value;

use crate::support::{PROGRAM, Run, Scratch, number, repository, shared};

#[test]
#[ignore = "needs Yosys, qrouter, OpenSTA and qflow-tech-osu018"]
fn the_example_goes_from_rtl_to_a_routed_and_timed_layout() {
    let scratch = Scratch::new();
    let run =
        Run::of(Command::new(repository("examples/flow/run.sh")).arg(scratch.path("an out")).env("SLICEFOLD", PROGRAM))
            .ok();
    let report =
        |stage: &str| serde_json::from_str::<Value>(&scratch.read(&format!("an out/{stage}/report.json"))).unwrap();
    let (placed, routed) = (report("placed"), report("timed"));
    assert_eq!((&routed["wire_model"], &routed["unmatched_count"]), (&"routed".into(), &0.into()));
    assert!(number(&routed["routed_length_um"]) > 0.9 * number(&placed["wirelength_um"]));
    let opensta: f64 =
        run.stdout.lines().find_map(|line| line.strip_prefix("period ")?.strip_suffix(" ns")).unwrap().parse().unwrap();
    for ours in [&placed, &routed] {
        assert!(
            (number(&ours["sta_clock_ns"]) / opensta - 1.0).abs() < 0.02,
            "{} against {opensta}",
            ours["sta_clock_ns"]
        );
    }
}

#[test]
#[ignore = "needs the public benchmarks, Yosys, qrouter, OpenSTA and qflow-tech-osu018"]
fn the_example_takes_another_design_with_constants_and_many_pins() {
    let (scratch, mut command) = (Scratch::new(), Command::new(repository("examples/flow/run.sh")));
    command.arg(scratch.path("out")).arg(shared("bench/designs/diffeq_8/rtl.v")).args(["diffeq_8", "--effort", "1"]);
    assert!(Run::of(command.env("SLICEFOLD", PROGRAM)).ok().stdout.contains("\nperiod "));
}

/// OpenROAD is in no package registry, so its three commands are stood in for.
#[test]
#[ignore = "needs the public corpus and tclsh"]
fn the_hook_hands_a_floorplan_over_and_reads_the_components_back() {
    let scratch = Scratch::new();
    scratch.unpack(shared("corpus/def/gcd_nangate45_placed.def"), "design.def");
    let stand_ins = "proc write_def {path} { file copy -force design.def $path }
        proc read_def {mode path} { puts \"read $mode\"; file copy -force $path read.def }
        proc estimate_parasitics {mode} {}
        proc place_density_with_lb_addon {} { return 0.6 }
        source $::env(HOOK)";
    let hook = |arguments: &str| {
        let pdk = |file: &str| shared(&format!("corpus/pdk/nangate45/{file}"));
        let mut command = Command::new("tclsh");
        command.arg(scratch.write("flow.tcl", stand_ins)).current_dir(scratch.path(""));
        command.envs([("TECH_LEF", pdk("tech.lef")), ("SC_LEF", pdk("cells.lef")), ("LIB_FILES", pdk("cells.lib.gz"))]);
        command.env("HOOK", repository("examples/flow/orfs_hook.tcl"));
        Run::of(command.envs([("SLICEFOLD", PROGRAM), ("SLICEFOLD_ARGS", arguments), ("OBJECTS_DIR", "my objects")]))
    };
    assert!(hook("--effort 1 --padding 1").ok().stdout.contains("read -incremental"));
    let components = scratch.read("read.def");
    assert!(components.contains("COMPONENTS 510 ;") && !components.contains("FIXED") && !components.contains("PINS"));
    hook("--padding 100").fails(1, &["do not fit"]);
}
