//! Other tools read what we write, and we read what they write.

use serde_json::{Value, json};

use super::{corpus, prove, words};
use crate::args;
use crate::support::{Scratch, osu018, repository, shared};

/// A mapped design with hierarchy, aliases, constants and escaped names, as `mapped.v`, and its libraries.
fn mapped_design() -> Scratch {
    let scratch = Scratch::new();
    scratch.unpack(shared("bench/designs/diffeq_8/osu018.v.gz"), "mapped.v");
    for extension in ["lib", "lef", "v"] {
        scratch.unpack(osu018(extension), &format!("cells.{extension}"));
    }
    scratch
}

fn opensta(scratch: &Scratch, script: &str) -> String {
    scratch.write("script.tcl", format!("{script}\nexit\n"));
    let printed = scratch.tool("sta", words("-no_splash script.tcl")).ok().stdout;
    assert!(!printed.contains("Error"), "{printed}");
    printed
}

#[test]
#[ignore = "needs the public designs, osu018, OpenSTA and Icarus Verilog"]
fn our_verilog_has_the_same_slack_in_opensta_and_compiles_with_icarus() {
    let scratch = mapped_design();
    let slack = |file: &str| {
        let design = format!("read_liberty cells.lib\nread_verilog {file}\nlink_design diffeq_8");
        let printed = opensta(&scratch, &format!("{design}\ncreate_clock -period 1 clk\nreport_tns -digits 3"));
        printed.lines().find(|line| line.starts_with("tns -")).unwrap_or_else(|| panic!("{printed}")).to_owned()
    };
    let original = slack("mapped.v");
    for format in ["v", "json", "blif", "edif", "def"] {
        scratch.slicefold(words(&format!("convert mapped.v --liberty cells.lib -o between.{format}"))).ok();
        scratch.slicefold(words(&format!("convert between.{format} --liberty cells.lib -o ours.v"))).ok();
        assert_eq!(slack("ours.v"), original, "{format}");
        scratch.tool("iverilog", words("-s diffeq_8 -o compiled ours.v cells.v")).ok();
    }
}

#[test]
#[ignore = "needs the public corpus, OpenSTA and Icarus Verilog"]
fn opensta_and_icarus_parse_our_verilog_for_every_netlist_of_cells() {
    let is_all_cells = |file: &super::Listed| !file.facts.contains_key("yosys_internal_cells");
    let check = |file: super::Listed| {
        // By way of JSON, so that no module is merely copied as text.
        let scratch = Scratch::new();
        scratch.slicefold(args!["convert", file.path, "-o", "between.json"]).ok();
        scratch.slicefold(words("convert between.json -o ours.v")).ok();
        opensta(&scratch, "read_verilog ours.v");
        // Most of these cells have no model here, so Icarus is told to pass over unknown modules.
        let run = scratch.tool("iverilog", words("-i -t null ours.v"));
        assert_eq!(run.status, Some(0), "{}: {}", file.name, run.stderr);
    };
    assert!(corpus(&["v"]).into_iter().filter(is_all_cells).map(check).count() >= 30);
}

/// Prints the top cells. KLayout makes no instance of an unplaced component.
const KLAYOUT: &str = "
import klayout.db as db
options = db.LoadLayoutOptions()
options.lefdef_config.lef_files = ['cells.lef']
options.lefdef_config.read_lef_with_def = False
layout = db.Layout()
layout.read('ours.def', options)
print(sorted(cell.name for cell in layout.top_cells()))
";

#[test]
#[ignore = "needs the public designs, osu018 and KLayout"]
fn klayout_reads_our_def() {
    let scratch = mapped_design();
    for (netlist, top) in
        [("mapped.v".into(), "'diffeq_8'"), (repository("tests/e2e/formats/fixtures/structure.v"), "'top'")]
    {
        scratch.slicefold(args!["convert", netlist, "--lef", "cells.lef", "-o", "ours.def"]).ok();
        assert!(scratch.tool("python3", ["-c", KLAYOUT]).ok().stdout.contains(top));
    }
}

#[test]
#[ignore = "needs the public designs, osu018 and Yosys"]
fn yosys_s_edif_reads_as_the_netlist_that_it_was_written_from() {
    let scratch = mapped_design();
    let script = "read_liberty -lib cells.lib; read_verilog mapped.v; hierarchy -top diffeq_8; write_edif yosys.edif";
    scratch.tool("yosys", ["-qp", script]).ok();
    scratch.slicefold(words("convert yosys.edif -o ours.v")).ok();
    prove(&scratch, "diffeq_8", &["mapped.v", "ours.v"]).ok();
}

/// Prints the cells of the top module and the pins on each of its nets, and writes the netlist again.
const SPYDRNET: &str = "
import json, spydrnet
netlist = spydrnet.parse('ours.edf')
top = netlist.top_instance.reference
def ends(wire):
    return sorted(f'{p.instance.name}.{p.inner_pin.port.name}' for p in wire.pins if isinstance(p, spydrnet.OuterPin))
nets = [ends(wire) for cable in top.cables for wire in cable.wires]
print(json.dumps({'cells': {i.name: i.reference.name for i in top.children}, 'nets': sorted(filter(None, nets))}))
spydrnet.compose(netlist, 'again.edf')
";

/// The same of a module in Yosys JSON.
fn cells_and_nets(module: &Value) -> Value {
    let (mut cells, mut nets) = (serde_json::Map::new(), std::collections::BTreeMap::<_, Vec<_>>::new());
    for (name, cell) in module["cells"].as_object().unwrap() {
        cells.insert(name.clone(), cell["type"].clone());
        for (port, bits) in cell["connections"].as_object().unwrap() {
            nets.entry(bits[0].to_string()).or_default().push(format!("{name}.{port}"));
        }
    }
    let mut nets: Vec<_> = nets.into_values().collect();
    nets.iter_mut().for_each(|ends| ends.sort());
    nets.sort();
    json!({"cells": cells, "nets": nets})
}

#[test]
#[ignore = "needs the public corpus, SpyDrNet and Yosys"]
fn spydrnet_sees_in_our_edif_what_yosys_sees_in_the_verilog() {
    let scratch = Scratch::new();
    scratch.unpack(shared("corpus/verilog/yosys_gcd_nangate45.v"), "gcd.v");
    scratch
        .slicefold(args!["convert", "gcd.v", "--lef", shared("corpus/pdk/nangate45/cells.lef"), "-o", "ours.edf"])
        .ok();
    scratch.tool("yosys", ["-qp", "read_verilog gcd.v; write_json gcd.json"]).ok();
    let yosys: Value = serde_json::from_str(&scratch.read("gcd.json")).unwrap();
    assert_eq!(scratch.tool("python3", ["-c", SPYDRNET]).json(), cells_and_nets(&yosys["modules"]["gcd"]));
    scratch.slicefold(words("convert again.edf -o again.v")).ok();
    prove(&scratch, "gcd", &["gcd.v", "again.v"]).ok();
}

#[test]
#[ignore = "needs the public designs, osu018, SpyDrNet and Yosys"]
fn a_hierarchy_comes_back_from_spydrnet() {
    let scratch = mapped_design();
    scratch.slicefold(words("convert mapped.v --liberty cells.lib -o ours.edf")).ok();
    scratch.tool("python3", ["-c", SPYDRNET]).ok();
    scratch.slicefold(words("convert again.edf -o again.v")).ok();
    prove(&scratch, "diffeq_8", &["mapped.v", "again.v"]).ok();
}
