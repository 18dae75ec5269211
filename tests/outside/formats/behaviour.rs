//! What we make of behaviour, and of Yosys's word-level cells, against what Yosys makes of them.

use super::{prove, words};
use crate::support::{Scratch, read_text, repository, shared};

/// `rtl.v` is lowered by us and by Yosys; our cells and Yosys's are then written as Verilog.
fn prove_lowering(scratch: &Scratch, top: &str) {
    scratch
        .tool("yosys", ["-qp", &format!("read_verilog rtl.v; hierarchy -top {top}; proc; opt; write_json yosys.json")])
        .ok();
    for line in [
        &format!("convert rtl.v --top {top} -o ours.json"),
        "convert ours.json -o ours.v",
        "convert yosys.json -o theirs.v",
    ] {
        scratch.slicefold(words(line)).ok();
    }
    let run = prove(scratch, top, &["rtl.v", "ours.json", "ours.v"]);
    assert_eq!(run.status, Some(0), "{top}: {}", run.stderr);
    let run = prove(scratch, top, &["yosys.json", "theirs.v"]);
    assert_eq!(run.status, Some(0), "{top}: {}", run.stderr);
    scratch.tool("iverilog", words("-o compiled ours.v")).ok();
    scratch.tool("iverilog", words("-o compiled theirs.v")).ok();
}

#[test]
#[ignore = "needs Yosys and Icarus Verilog"]
fn each_construct_is_lowered_as_yosys_lowers_it() {
    let scratch = Scratch::new();
    let text = read_text(scratch.unpack(repository("tests/e2e/formats/fixtures/behaviour.v"), "rtl.v"));
    let tops = text.lines().filter_map(|line| line.strip_prefix("module ")?.split(' ').next());
    assert!(tops.filter(|top| top.starts_with("t_")).map(|top| prove_lowering(&scratch, top)).count() >= 11);
}

#[test]
#[ignore = "needs the public designs, Yosys and Icarus Verilog"]
fn datapaths_are_lowered_as_yosys_lowers_them() {
    for top in ["diffeq_8", "meter_mixed"] {
        let scratch = Scratch::new();
        scratch.unpack(shared(&format!("bench/designs/{top}/rtl.v")), "rtl.v");
        prove_lowering(&scratch, top);
    }
}

/// The core's own test bench runs a program, and prints each access to memory.
#[test]
#[ignore = "needs PicoRV32, Yosys and Icarus Verilog"]
fn a_processor_runs_the_same_program_after_lowering() {
    let scratch = Scratch::new();
    let folder =
        scratch.tool("python3", ["-c", "import pythondata_cpu_picorv32 as p; print(p.data_location)"]).ok().stdout;
    for name in ["picorv32.v", "testbench_ez.v"] {
        scratch.unpack(format!("{}/{name}", folder.trim()), name);
    }
    scratch
        .tool("yosys", ["-qp", "read_verilog picorv32.v; hierarchy -top picorv32; proc; opt; write_json yosys.json"])
        .ok();
    for line in [
        "convert picorv32.v --top picorv32 -o ours.json",
        "convert ours.json -o ours.v",
        "convert yosys.json -o theirs.v",
    ] {
        scratch.slicefold(words(line)).ok();
    }
    let [original, ours, theirs] = ["picorv32.v", "ours.v", "theirs.v"].map(|core| {
        scratch.tool("iverilog", ["-s", "testbench", "-o", "compiled", "testbench_ez.v", core]).ok();
        let printed = scratch.tool("vvp", ["-n", "compiled"]).ok().stdout;
        printed.lines().filter(|line| line.contains(" 0x")).map(str::to_owned).collect::<Vec<_>>()
    });
    assert!(original.len() > 200 && original.iter().any(|line| line.starts_with("write")));
    assert_eq!((&ours, &theirs), (&original, &original));
}

#[cfg(feature = "systemverilog")]
#[test]
#[ignore = "needs Yosys"]
fn systemverilog_does_what_its_verilog_twin_does() {
    let scratch = Scratch::new();
    for name in ["design.sv", "design_2005.v"] {
        scratch.unpack(repository("tests/e2e/formats/fixtures").join(name), name);
    }
    scratch.slicefold(words("convert design.sv -o ours.v")).ok();
    prove(&scratch, "top", &["design_2005.v", "ours.v"]).ok();
}
