//! The public benchmarks, their judge and the peer, for the outside tests and the benchmarks alike.

#![allow(dead_code, reason = "each of the two targets uses a part")]

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::args;
use crate::support::{Scratch, number, osu018, read_table, shared};

pub const DESIGNS: [&str; 8] =
    ["diffeq_8", "diffeq_16", "ewf_16", "meter_mixed", "arf_16", "fir_16", "cpu_32", "dct_32"];

/// The `--lef` options of a PDK.
pub fn lefs(pdk: &str) -> Vec<OsString> {
    if pdk == "osu018" {
        return args!["--lef", osu018("lef")];
    }
    let file = |name: &str| shared(&format!("corpus/pdk/{pdk}/{name}.lef"));
    args!["--lef", file("tech"), "--lef", file("cells")]
}

pub fn netlist(design: &str, kind: &str) -> PathBuf {
    shared(&format!("bench/designs/{design}/{kind}.v.gz"))
}

/// OpenROAD's wire length at 90%.
pub fn openroad_length(design: &str) -> f64 {
    let rows = read_table(shared("bench/openroad/results.tsv"));
    rows.iter().find(|row| row["design"] == design && row["util"] == "90").unwrap()["hpwl_um"].parse().unwrap()
}

/// Writes OpenROAD's die and pins at 90%, with the cells unplaced, as `floor.def`.
pub fn openroad_floorplan(scratch: &Scratch, design: &str) {
    let placed = crate::support::read_text(shared(&format!("bench/openroad/{design}_90.def.gz")));
    let unplace = |line: &str| match line.split_once("+ PLACED") {
        Some((component, _)) if component.trim_start().starts_with("- ") => format!("{component};\n"),
        _ => format!("{line}\n"),
    };
    scratch.write("floor.def", placed.lines().map(unplace).collect::<String>());
}

/// Writes a square die with evenly spread pins as `floor.def`.
pub fn even_floorplan(scratch: &Scratch, pdk: &str, netlist: &Path, top: &str, utilization: &str) {
    let options = args!["--top", top, "--utilisation", utilization, netlist, "floor.def"];
    scratch.tool("python3", [args![shared("bench/floorplan.py")], lefs(pdk), options].concat()).ok();
}

/// The arguments that place into `out`.
pub fn place_arguments(pdk: &str, netlist: Option<&Path>, options: &str) -> Vec<OsString> {
    let words = "place --json --threads 1 -o out".split(' ').chain(options.split_whitespace()).map(OsString::from);
    words.chain(lefs(pdk)).chain(netlist.map(OsString::from)).collect()
}

/// The arguments that place an osu018 netlist into `floor.def` with timing.
pub fn timed_osu018_arguments(netlist: &Path) -> Vec<OsString> {
    [place_arguments("osu018", Some(netlist), "--floorplan floor.def"), args!["--liberty", osu018("lib")]].concat()
}

/// The wire length of a DEF that the judge must find legal and, if there is a netlist, complete.
pub fn judged_length(scratch: &Scratch, pdk: &str, netlist: Option<&Path>, def: &str) -> f64 {
    let netlist = netlist.map_or(Vec::new(), |netlist| args!["--netlist", netlist]);
    number(
        &scratch.tool("python3", [args![shared("bench/judge.py"), def], lefs(pdk), netlist].concat()).json()["hpwl_um"],
    )
}

/// Places `floor.def` with Coloquinte into `peer.def`, and returns the CPU seconds of the placer alone.
pub fn coloquinte(scratch: &Scratch, pdk: &str) -> f64 {
    let arguments = [args![shared("bench/peer_place.py"), "floor.def", "peer.def"], lefs(pdk)].concat();
    number(&scratch.tool("python3", arguments).json()["cpu_seconds"])
}

/// Routes an osu018 placement with qrouter and times it with OpenSTA. Failed nets are counted, and no error.
pub fn route(scratch: &Scratch, design: &str, def: &str) -> Value {
    let run = scratch.tool(shared("bench/route_and_time.sh"), args![def, netlist(design, "osu018"), design, "routed"]);
    assert!(matches!(run.status, Some(0 | 1)), "{run:?}");
    serde_json::from_str(&run.stdout).unwrap()
}

/// The netlists that no hierarchy helps with: the PDK, the file and the top module.
pub fn flat_netlists() -> Vec<(&'static str, PathBuf, &'static str)> {
    let corpus = |name: &str| shared(&format!("corpus/verilog/yosys_{name}"));
    vec![
        ("nangate45", corpus("gcd_nangate45.v"), "gcd"),
        ("sky130hd", corpus("gcd_sky130hd.v"), "gcd"),
        ("nangate45", netlist("diffeq_16", "nangate45.flat"), "diffeq_16"),
        ("osu018", netlist("ewf_16", "osu018.flat"), "ewf_16"),
        ("nangate45", netlist("ewf_16", "nangate45.flat"), "ewf_16"),
        ("osu018", netlist("diffeq_16", "osu018.flat"), "diffeq_16"),
        ("sky130hd", corpus("ibex_sky130hd.v.gz"), "ibex_core"),
        ("nangate45", corpus("aes_nangate45.v.gz"), "aes_cipher_top"),
        ("nangate45", corpus("ibex_nangate45.v.gz"), "ibex_core"),
    ]
}
