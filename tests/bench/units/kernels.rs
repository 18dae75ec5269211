//! Kernels and widths that were in no fit, with what real tools make of them.

use std::fmt::Write;

use crate::args;
use crate::support::truth::Truth;
use crate::support::{Scratch, number, read_text, shared};

/// Name, width, scheduling options, and `result kind operand operand` for each operation.
const KERNELS: [(&str, u32, &[&str], &str); 5] = [
    (
        "biquad_10",
        10,
        &["--resources", "mul=1,other=1"],
        "p mul a1 w1, q mul a2 w2, r sub x p, w sub r q, s mul b0 w, t mul b1 w1, u mul b2 w2, v add s t, y add v u",
    ),
    (
        "horner_13",
        13,
        &["--resources", "mul=1,other=1", "--cycles", "mul=2", "--pipelined", "mul"],
        "p mul c4 x, q add p c3, r mul q x, s add r c2, t mul s x, u add t c1, v mul u x, y add v c0",
    ),
    (
        "butterfly_11",
        11,
        &["--resources", "mul=2,other=2"],
        "p mul br wr, q mul bi wi, r mul br wi, s mul bi wr, tr sub p q, ti add r s, xr add ar tr, xi add ai ti, \
         yr sub ar tr, yi sub ai ti",
    ),
    (
        "mixer_22",
        22,
        &["--resources", "other=2"],
        "p add a b, q xor p c, r add q d, s and r a, t sub s b, u or t q, v add u r, y xor v d",
    ),
    ("prefix_28", 28, &["--resources", "other=2"], "p add a b, q add c d, r add p c, s add p q, t sub s e, y sub t r"),
];

/// The PDKs whose layouts no installed router can finish: folder, wire capacitance, banned cells, driver and load.
const PLACED_ONLY: [(&str, &str, &[&str], &str); 2] = [
    ("nangate45", "0.075", &[], "set_driving_cell INV_X1\nset_load 5\n"),
    ("sky130hd", "0.172", &["probe", "lpflow", "dly"], "set_driving_cell sky130_fd_sc_hd__inv_1\nset_load 7\n"),
];

fn graph(name: &str, bits: u32, operations: &str) -> String {
    let operations: Vec<Vec<&str>> = operations.split(',').map(|words| words.split_whitespace().collect()).collect();
    let mut names: Vec<&str> = operations.iter().flat_map(|op| [op[0], op[2], op[3]]).collect();
    names.sort_unstable();
    names.dedup();
    let mut xml = format!("<dfg version=\"1\" name=\"{name}\" width=\"{bits}\">\n");
    for name in names {
        writeln!(xml, r#"<var name="{name}"/>"#).unwrap();
        if operations.iter().all(|op| op[0] != name) {
            writeln!(xml, r#"<input var="{name}" port="in_{name}"/>"#).unwrap();
        } else if operations.iter().all(|op| !op[2..].contains(&name)) {
            writeln!(xml, r#"<output var="{name}" port="out_{name}"/>"#).unwrap();
        }
    }
    for op in operations {
        writeln!(xml, r#"<op name="op_{0}" out="{0}" kind="{1}" in="{2} {3}"/>"#, op[0], op[1], op[2], op[3]).unwrap();
    }
    xml + "</dfg>\n"
}

/// Writes each kernel's RTL into `scratch`, and takes it through the conventional flow on osu018, and through the
/// same synthesis and `slicefold place` on the other PDKs.
pub fn truths(scratch: &Scratch) -> Vec<Truth> {
    let mut truths = Vec::new();
    for (name, bits, options, operations) in KERNELS {
        scratch.write("kernel.xml", graph(name, bits, operations));
        scratch.slicefold([&["run", "--dfg", "kernel.xml", "-o", name], options].concat()).ok();
        let rtl = scratch.write(&format!("{name}/rtl.v"), scratch.read(&format!("{name}/{name}.v")));
        let mut add = |library, period_ns, cell_area_um2| {
            let inputs = args![rtl, "--dfg", scratch.path(&format!("{name}/{name}.dfg.xml"))];
            truths.push(Truth { design: name.to_owned(), library, period_ns: Some(period_ns), cell_area_um2, inputs });
        };
        let flow = scratch.tool("python3", args![shared("bench/peer_loop.py"), name, "."]).json();
        let judged = scratch.tool("python3", args![shared("bench/judge.py"), "--lef", "osu018", "placed.def"]).json();
        add("osu018", number(&flow["period_wired_ns"]), number(&judged["cell_area_um2"]));
        for (pdk, capacitance, banned, constraints) in PLACED_ONLY {
            let file = |file| shared(&format!("corpus/pdk/{pdk}/{file}"));
            let is_banned =
                |line: &str| line.trim().starts_with("cell (") && banned.iter().any(|part| line.contains(part));
            let mark = |line: &str| format!("{line}{}\n", if is_banned(line) { " dont_use : true;" } else { "" });
            scratch.write("cells.lib", read_text(file("cells.lib.gz")).lines().map(mark).collect::<String>());
            scratch.write("abc.constr", constraints);
            scratch.tool("yosys", ["-q", "map.ys"]).ok();
            let lef = args!["--lef", file("tech.lef"), "--lef", file("cells.lef"), "--wire-capacitance", capacitance];
            let place = args!["place", "mapped.v", "--liberty", "cells.lib", "--utilization", "0.7", "--json"];
            let placed = scratch.slicefold([place, lef].concat()).json();
            add(pdk, number(&placed["sta_clock_ns"]), number(&placed["cell_area_um2"]));
        }
    }
    truths
}
