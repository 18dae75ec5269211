//! `run` on input that others wrote.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::args;
use crate::support::truth::{design_inputs, design_names};
use crate::support::{Scratch, number, osu018, repository, shared};

fn kinds(report: &Value) -> BTreeMap<String, String> {
    let units = report["units"].as_array().unwrap().iter().filter(|unit| unit["kind"] != "port");
    units.map(|unit| (unit["name"].to_string(), unit["kind"].to_string())).collect()
}

#[test]
#[ignore = "needs the public test data and qflow-tech-osu018"]
fn units_are_the_same_with_the_graph_without_it_and_after_mapping() {
    let scratch = Scratch::new();
    for design in design_names() {
        let run = |inputs| scratch.slicefold([args!["run", "--json"], inputs].concat()).json();
        let (rtl, mapped) = (design_inputs(&design, "rtl.v"), design_inputs(&design, "osu018.v.gz"));
        let (whole, alone) = (run(rtl.clone()), run(args![rtl[0]]));
        assert_eq!(kinds(&whole), kinds(&alone), "{design}");
        assert_eq!(kinds(&whole), kinds(&run(args![mapped[0], "--liberty", osu018("lib")])), "{design}");
        assert_eq!(kinds(&whole).values().filter(|kind| kind.contains("control")).count(), 1, "{design}");
        assert!(0.0 < number(&whole["clock_ns"]) && number(&whole["clock_ns"]) <= number(&whole["sta_clock_ns"]));
    }
}

#[test]
#[ignore = "needs the public test data"]
fn vitis_graphs_get_a_delay_and_a_source_line_on_their_operations() {
    let scratch = Scratch::new();
    for folder in ["fir_flat_2020", "fir_loop_2018"] {
        let graph = shared(&format!("corpus/dfg/vitis/{folder}/fir.adb"));
        let report = scratch.slicefold(args!["run", "--json", "--dfg", graph, "-o", folder]).json();
        let products: Vec<_> = report["ops"].as_array().unwrap().iter().filter(|op| op["kind"] == "mul").collect();
        assert!(!products.is_empty(), "{folder}");
        for op in products {
            assert!(number(&op["delay_ns"]) > 0.3 && op["source"].as_str().unwrap().contains("fir"), "{op}");
        }
    }
}

#[test]
#[ignore = "needs Yosys and Python's pythondata-cpu-picorv32"]
fn picorv32_has_its_register_file_and_words_as_json_and_as_verilog() {
    let scratch = Scratch::new();
    let locate = "import pythondata_cpu_picorv32 as p; print(p.data_file('picorv32.v'), end='')";
    let source = scratch.tool("python3", ["-c", locate]).ok().stdout;
    scratch.tool("yosys", ["-q", "-p", "prep -top picorv32; write_json core.json", &source]).ok();
    let [prepared, raw] = ["core.json", &source]
        .map(|input| scratch.slicefold(["run", "--json", input, "--top", "picorv32", "-o", "out"]));
    assert!(raw.stderr.contains("reach no output") && !prepared.stderr.contains("reach no output"), "{prepared:?}");
    let reports = [prepared.json(), raw.json()];
    for units in reports.iter().map(|report| report["units"].as_array().unwrap()) {
        let kind = |key: &str, name: &str| &units.iter().find(|unit| unit[key] == name).unwrap()["kind"];
        assert_eq!([kind("name", "cpuregs"), kind("net", "reg_pc")], ["memory", "register"]);
    }
    // Mapped to Nangate45 by the script of `characterize`, it needs 1.88 ns and 17,122 µm².
    let [period, area] = ["sta_clock_ns", "cell_area_um2"].map(|key| number(&reports[0][key]));
    assert!((1.5..2.5).contains(&period) && (14e3..20e3).contains(&area), "{period} ns, {area} µm²");
}

#[test]
#[ignore = "needs the public test data and Python's sdf-timing"]
fn an_outside_parser_finds_the_reported_delays_in_the_sdf() {
    let scratch = Scratch::new();
    let graph_alone = args!["--dfg", repository("examples/ewf/ewf.dfg.xml")];
    for inputs in [design_inputs("diffeq_8", "rtl.v"), design_inputs("meter_mixed", "rtl.v"), graph_alone] {
        let report = scratch.slicefold([args!["run", "--json", "-o", "out"], inputs].concat()).json();
        let sdf = format!("out/{}.sdf", report["design"].as_str().unwrap());
        let delays = scratch.tool("python3", args![repository("tests/outside/units/sdf_delays.py"), sdf]).json();
        assert_eq!(delays.as_object().unwrap().len(), kinds(&report).len());
        for unit in report["units"].as_array().unwrap().iter().filter(|unit| unit["kind"] == "register") {
            let read = number(&delays[unit["name"].as_str().unwrap()]);
            assert!((read - number(&unit["delay_ns"])).abs() < 1e-3, "{unit}: {read}");
        }
    }
}
