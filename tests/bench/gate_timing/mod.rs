//! The gate timer, its formats and `annotate`.

#[path = "../../outside/gate_timing/opensta.rs"]
mod opensta;

use std::ffi::OsString;

use self::opensta::{Case, STEPPED, clock_of, compare, gcd, library, mapped_designs, step_errors};
use crate::args;
use crate::measure::{Table, Usage, process};
use crate::support::{PROGRAM, Scratch, number, osu018, read_table, shared};

pub fn measure(table: &mut Table) {
    speed(table);
    accuracy(table);
    wire_estimates(table);
    routed(table);
}

fn percent(share: f64) -> String {
    format!("{:.2}%", 100.0 * share)
}

/// The run with the median CPU time of five.
fn median(scratch: &Scratch, program: &str, arguments: Vec<OsString>) -> Usage {
    let mut runs: Vec<Usage> = (0..5).map(|_| process(scratch, program, arguments.clone())).collect();
    runs.sort_by(|a, b| a.cpu_seconds.total_cmp(&b.cpu_seconds));
    runs.swap_remove(2)
}

fn race(table: &mut Table, figure: &str, scratch: &Scratch, ours: Vec<OsString>, script: &str, target: &str) {
    scratch.write("race.tcl", script);
    let (ours, theirs) =
        (median(scratch, PROGRAM, ours), median(scratch, "sta", args!["-no_splash", "-exit", "race.tcl"]));
    let show = |usage: &Usage| format!("{:.3} s, {:.0} MB", usage.cpu_seconds, usage.peak_mb);
    table.row(
        figure,
        show(&ours),
        format!("OpenSTA {}", show(&theirs)),
        format!("{:.1}x", theirs.cpu_seconds / ours.cpu_seconds),
        target,
    );
}

fn speed(table: &mut Table) {
    let case = Case::new(shared("corpus/verilog/yosys_ibex_nangate45.v.gz"), "nangate45", "ibex_core");
    let script = case.preamble(clock_of(&case.annotate(args![]))) + "report_checks\n";
    race(table, "ibex: all files, against one path", &case.scratch, case.arguments(args![]), &script, "3x");
    race(
        table,
        "ibex: all files, against a path and the SDF",
        &case.scratch,
        case.arguments(args![]),
        &(script + "write_sdf theirs.sdf\n"),
        "",
    );
    case.scratch.unpack(library("sky130hd"), "sky.lib");
    race(table, "reading the sky130hd Liberty", &case.scratch, args!["info", "sky.lib"], "read_liberty sky.lib\n", "");
    for design in ["ewf_16", "dct_32"] {
        let case = Case::bench(design, "nangate45");
        let arguments = case.arguments(args!["--dfg", shared(&format!("bench/designs/{design}/dfg.xml"))]);
        let script = case.preamble(clock_of(&case.annotate(args![]))) + "report_checks\n";
        race(table, &format!("{design}: every operation, against one path"), &case.scratch, arguments, &script, "");
    }
}

fn accuracy(table: &mut Table) {
    let designs =
        mapped_designs().into_iter().map(|(design, pdk, file)| compare(&Case::new(file, &pdk, &design), &pdk));
    let sets = ["nangate45", "sky130hd"].map(|pdk| compare(&gcd(pdk), pdk));
    for (name, errors) in [("benchmarks", designs.collect()), ("gcd sets", sets.to_vec())] {
        let kinds = [("no layout", "0.5%"), ("SPEF", "1.5%"), ("our SDF in OpenSTA", "1%")];
        for (index, (kind, target)) in kinds.into_iter().enumerate() {
            let worst = |part: fn(&(f64, f64)) -> f64| {
                percent(errors.iter().map(|case| part(&case[index])).fold(0.0, f64::max))
            };
            let figure = format!("{} {name}, {kind}: worst error", errors.len());
            table.row(
                figure,
                format!("endpoint {}", worst(|error| error.1)),
                "OpenSTA",
                format!("period {}", worst(|error| error.0)),
                target,
            );
        }
    }
    let steps =
        STEPPED.into_iter().flat_map(|(design, pdk)| step_errors(design, pdk)).map(f64::abs).fold(0.0, f64::max);
    table.row(
        "diffeq_8 and meter_mixed, data_ns of each step: worst error",
        "",
        "OpenSTA, case analysis",
        percent(steps),
        "",
    );
}

/// Rows of the mean and the worst error of each estimate, from lists of the truth followed by the estimates.
fn estimate_rows(table: &mut Table, figure: &str, peer: &str, kinds: &[&str], periods: &[Vec<f64>]) {
    for (index, kind) in kinds.iter().enumerate() {
        let errors = || periods.iter().map(|case| (case[index + 1] / case[0] - 1.0).abs());
        let (mean, worst) = (errors().sum::<f64>() / periods.len() as f64, errors().fold(0.0, f64::max));
        table.row(
            format!("{} {figure}", periods.len()),
            kind,
            peer,
            format!("mean {}, worst {}", percent(mean), percent(worst)),
            "",
        );
    }
}

fn wire_estimates(table: &mut Table) {
    let pdk = |name: &str| shared(&format!("corpus/pdk/nangate45/{name}.lef"));
    let periods = |row: &std::collections::BTreeMap<String, String>| {
        let case = Case::bench(&row["design"], "nangate45");
        let def = shared(&format!("bench/openroad/{}_{}.def.gz", row["design"], row["util"]));
        let layout = args!["--lef", pdk("tech"), "--lef", pdk("cells"), "--def", def];
        let ours = [args!["--no-wire-load"], layout.clone(), [layout, args!["--wire-capacitance", "0.07516"]].concat()];
        [row["period_ns"].parse().unwrap()]
            .into_iter()
            .chain(ours.map(|more| number(&case.annotate(more)["sta_clock_ns"])))
            .collect()
    };
    let periods: Vec<Vec<f64>> = read_table(shared("bench/openroad/results.tsv")).iter().map(periods).collect();
    let kinds = ["no wires", "Steiner, LEF's RC", "Steiner, OpenROAD's RC"];
    estimate_rows(table, "Nangate45 placements", "OpenROAD's estimate", &kinds, &periods);
}

fn routed(table: &mut Table) {
    let periods = |design: &str| {
        let case = Case::bench(design, "osu018");
        let truth = number(&case.route()["period_wired_ns"]);
        let layout = |file: &str| args!["--lef", osu018("lef"), "--def", file];
        let ours = [args![], layout("placed.def"), layout("routed/routed.def"), args!["--spef", "routed/wires.spef"]];
        [truth].into_iter().chain(ours.map(|more| number(&case.annotate(more)["sta_clock_ns"]))).collect()
    };
    let periods = ["diffeq_8", "diffeq_16", "ewf_16", "meter_mixed"].map(periods);
    estimate_rows(
        table,
        "routed osu018 layouts",
        "qrouter and OpenSTA",
        &["no wires", "Steiner", "routed DEF", "SPEF"],
        &periods,
    );
}
