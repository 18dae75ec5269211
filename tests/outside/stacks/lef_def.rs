//! The unit level's LEF and DEF, as KLayout and the Si2 parser see them.

use std::ffi::OsString;

use crate::args;
use crate::support::truth::design_inputs;
use crate::support::{Scratch, number, repository, shared};

fn check(arguments: Vec<OsString>) {
    let scratch = Scratch::new();
    let report = scratch.slicefold([args!["run", "--json", "-o", "out"], arguments.clone()].concat()).json();
    let seen = scratch.tool("python3", args![repository("tests/outside/stacks/lef_def.py"), "out"]).json();
    let units = report["units"].as_array().unwrap().iter().filter(|unit| unit["kind"] != "port");
    let corner = |unit: &serde_json::Value| ["x_um", "y_um"].map(|key| (number(&unit[key]) * 1000.0).round() as i64);
    let mut corners: Vec<[i64; 2]> = units.map(corner).collect();
    corners.sort_unstable();
    assert_eq!(seen["corners"], serde_json::json!(corners), "{arguments:?}");
    assert!((number(&seen["die_um2"]) / number(&report["area_um2"]) - 1.0).abs() < 1e-6);
    assert!(number(&seen["pins"]) > 0.0 && number(&seen["nets"]) > 0.0);
    assert_eq!(seen["faults"], serde_json::json!([]), "{arguments:?}");
}

#[test]
#[ignore = "needs the public test data, and Python's klayout and sc-leflib"]
fn outside_readers_find_a_legal_layout_with_pins_on_tracks() {
    for name in ["ewf_16", "fir_16", "dct_32", "meter_mixed"] {
        check(design_inputs(name, "rtl.v"));
    }
    check(
        [design_inputs("meter_mixed", "rtl.v"), args!["--style", "interleaved", "--architecture", "macrocell"]]
            .concat(),
    );
    check([design_inputs("meter_mixed", "rtl.v"), args!["--max-aspect", "1.2"]].concat());
    check(args![shared("bench/designs/cpu_32/rtl.v")]);
    check(args!["--dfg", shared("bench/designs/diffeq_8/dfg.xml"), "--interconnect", "bus"]);
    check(args!["--dfg", shared("corpus/dfg/vitis/fir_loop_2018/fir.adb")]);
}
