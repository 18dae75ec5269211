//! Reading and converting a gate netlist beside OpenSTA and Yosys, growth with size, and the cost of a refusal.

#[path = "../../e2e/formats/runaway.rs"]
mod runaway;

use std::ffi::OsString;
use std::io::Write;

use crate::args;
use crate::measure::{Table, process};
use crate::support::{PROGRAM, Scratch, read_text, shared};

type Command<'a> = (&'a str, Vec<OsString>);

/// The median CPU seconds and the peak megabytes of each command. They take turns, so that load hits all alike.
fn side_by_side<const N: usize>(scratch: &Scratch, rounds: usize, commands: [Command; N]) -> [(f64, f64); N] {
    let mut runs = [(); N].map(|()| Vec::new());
    for _ in 0..rounds {
        for ((program, arguments), runs) in commands.iter().zip(&mut runs) {
            let usage = process(scratch, program, arguments.clone());
            runs.push((usage.cpu_seconds, usage.peak_mb));
        }
    }
    runs.map(|mut runs| {
        runs.sort_by(|a, b| a.0.total_cmp(&b.0));
        runs[runs.len() / 2]
    })
}

fn shown((seconds, megabytes): (f64, f64)) -> String {
    format!("{seconds:.3} s, {megabytes:.0} MB")
}

/// One flat module with the body of `netlist` many times over, each time under other names.
fn multiplied(netlist: &str, copies: usize) -> String {
    let body = netlist.find("\n  wire ").unwrap()..netlist.rfind("endmodule").unwrap();
    let mut text = netlist[..body.end].to_owned();
    let inner = netlist[body].replace(" input ", " wire ").replace(" output ", " wire ");
    for copy in 1..copies {
        // Yosys's own names start with `_`, and escaped ones with a backslash; plain ports stay shared.
        let renamed = inner.replace(" _", &format!(" c{copy}_")).replace("(_", &format!("(c{copy}_"));
        text += &renamed.replace('\\', &format!("\\c{copy}."));
    }
    text + "endmodule\n"
}

fn speed(table: &mut Table, scratch: &Scratch) {
    let info = |file: &str| (PROGRAM, args!["info", file]);
    let convert = |file: &str| (PROGRAM, args!["convert", file, "-o", "ours.json"]);
    let ibex = read_text(scratch.unpack(shared("corpus/verilog/yosys_ibex_nangate45.v.gz"), "1.v"));
    scratch.write("read.tcl", "read_verilog 1.v\nexit\n");
    let [ours, peer] = side_by_side(scratch, 31, [info("1.v"), ("sta", args!["-no_splash", "read.tcl"])]);
    let result = format!("{:.1}× as fast, {:.2}× the memory", peer.0 / ours.0, ours.1 / peer.1);
    table.row("`info`, Ibex", shown(ours), format!("OpenSTA: {}", shown(peer)), result, "3×, no more memory");

    let yosys = ("yosys", args!["-qp", "read_verilog 1.v; write_json yosys.json"]);
    let [ours, peer] = side_by_side(scratch, 5, [convert("1.v"), yosys]);
    let result = format!("{:.0}× as fast", peer.0 / ours.0);
    table.row("Verilog to JSON, Ibex", shown(ours), format!("Yosys: {}", shown(peer)), result, "30×");

    for copies in [10, 100] {
        let file = format!("{copies}.v");
        scratch.write(&file, multiplied(&ibex, copies));
        assert_eq!(scratch.slicefold(["info", &file, "--json"]).json()["instances"], 29_301 * copies);
        for (figure, small, large) in
            [("`info`", info("1.v"), info(&file)), ("Verilog to JSON", convert("1.v"), convert(&file))]
        {
            let [small, large] = side_by_side(scratch, 3, [small, large]);
            let result = format!("{:.0}× the time, {:.0}× the memory", large.0 / small.0, large.1 / small.1);
            table.row(format!("{figure}, Ibex × {copies}"), shown(large), "", result, "linear");
        }
    }
}

fn refusals(table: &mut Table, scratch: &Scratch) {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    packer.write_all(&vec![b' '; 1 << 24]).unwrap();
    let cases = runaway::cases().into_iter().map(|(name, text, _)| (name, text.into_bytes()));
    let mut costs = Vec::new();
    for (name, bytes) in cases.chain([("packed.gz", packer.finish().unwrap().repeat(300))]) {
        scratch.write(name, bytes);
        let refused = args!["-c", "\"$@\"; test $? = 1", "sh", PROGRAM];
        let usage = process(
            scratch,
            "sh",
            refused.into_iter().chain(runaway::command(name).into_iter().map(Into::into)).collect(),
        );
        assert!(usage.run.stderr.contains("--limit"), "{name}: {}", usage.run.stderr);
        costs.push((name, usage.cpu_seconds, usage.peak_mb));
    }
    let slowest = costs.iter().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
    let largest = costs.iter().max_by(|a, b| a.2.total_cmp(&b.2)).unwrap();
    let count = costs.len();
    table.row(
        format!("slowest of {count} refusals"),
        format!("{:.1} s", slowest.1),
        "",
        format!("`{}`", slowest.0),
        "5 s",
    );
    table.row(
        format!("largest of {count} refusals"),
        format!("{:.0} MB", largest.2),
        "",
        format!("`{}`", largest.0),
        "2 GB",
    );
}

pub fn measure(table: &mut Table) {
    let scratch = Scratch::new();
    speed(table, &scratch);
    refusals(table, &scratch);
}
