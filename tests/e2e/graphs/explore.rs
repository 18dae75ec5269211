//! The `explore` command, and rebinding.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde_json::Value;
use slicefold_adapters::{Context, units};
use slicefold_core::Quiet;
use slicefold_core::dfg::synthesis::{Params, complete};
use slicefold_core::dfg::{Dfg, Op, OpKind};
use slicefold_core::evaluate::{Options, evaluate_graph};
use slicefold_core::explore::sweep::{Improvement, improve_binding};
use slicefold_core::explore::what_if::Figures;

use super::{DOT_PRODUCT, random, read};
use crate::support::{Run, Scratch, number, read_text, repository};

const SWEEP: &str =
    "--dfg g.dot --resources mul=1..3,other=1 --registers 1,3 --interconnect mux,bus --search 0.05 --effort quick";

fn explore(scratch: &Scratch, options: &str) -> Run {
    scratch.write("g.dot", DOT_PRODUCT);
    scratch.slicefold(["explore", "--json"].into_iter().chain(options.split(' ')))
}

fn files(scratch: &Scratch, folder: &str) -> BTreeMap<String, String> {
    let names =
        std::fs::read_dir(scratch.path(folder)).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    names.map(|name| (name.clone(), scratch.read(&format!("{folder}/{name}")))).collect()
}

#[test]
fn the_front_is_written_with_graphs_that_run_reproduces() {
    let scratch = Scratch::new();
    let sweep = explore(&scratch, &format!("{SWEEP} -o out")).json();
    let points = sweep["points"].as_array().unwrap();
    assert_eq!((points.len(), sweep["skipped"].as_array().unwrap().len()), (6, 6));
    let merit = |point: &Value| ["area_um2", "clock_ns", "steps"].map(|key| number(&point[key]));
    for point in points {
        let beats =
            |other: &Value| merit(other) != merit(point) && merit(other).iter().zip(merit(point)).all(|(a, b)| *a <= b);
        assert_eq!((point["pareto"] == true, &point["registers"]), (!points.iter().any(beats), &3.into()));
        assert_eq!(point["pareto"], point["dfg"].is_string() && point["verilog"].is_string());
    }
    let point = points.iter().rfind(|point| point["pareto"] == true).unwrap();
    let (graph, interconnect) =
        (format!("out/{}", point["dfg"].as_str().unwrap()), point["interconnect"].as_str().unwrap());
    let again = scratch
        .slicefold(["run", "--json", "--effort", "quick", "--dfg", &graph, "--interconnect", interconnect])
        .json();
    assert_eq!(merit(&again), merit(point));
}

#[test]
fn threads_and_shards_change_no_byte() {
    let scratch = Scratch::new();
    explore(&scratch, &format!("{SWEEP} --threads 1 -o one")).ok();
    explore(&scratch, &format!("{SWEEP} --threads 3 -o three")).ok();
    (0..3).for_each(|shard| drop(explore(&scratch, &format!("{SWEEP} --shard {shard}/3 -o part{shard}")).ok()));
    explore(&scratch, "--merge part2 part0/report.json part1 -o merged").ok();
    assert!(files(&scratch, "one").len() > 3);
    assert!(files(&scratch, "one") == files(&scratch, "three") && files(&scratch, "one") == files(&scratch, "merged"));

    explore(&scratch, "--merge part0 part1 -o none").fails(1, &["lacks", "2/3"]);
    explore(&scratch, "--merge part0 part1 part1 -o none").fails(1, &["1/3"]);
    explore(&scratch, &format!("{SWEEP} --bits 8 --shard 2/3 -o other")).ok();
    explore(&scratch, "--merge part0 part1 other -o none").fails(1, &["another sweep"]);
    assert!(!scratch.path("none").exists());
}

#[test]
fn impossible_and_malformed_sweeps_are_refused() {
    let scratch = Scratch::new();
    explore(&scratch, "--dfg g.dot --registers 20..21").fails(1, &["no point", "21 registers"]);
    explore(&scratch, "--dfg g.dot --bits 8..4").fails(2, &["8..4", "--bits"]);
    explore(&scratch, "--merge part --bits 8").fails(2, &["--merge", "--bits"]);
    explore(&scratch, "--merge part --style none").fails(2, &["--merge", "--style"]);
    explore(&scratch, "--dfg g.dot --shard 4/3").fails(2, &["4/3"]);
    explore(&scratch, "--dfg g.dot --bits 1..2000 --registers 1..2000").fails(2, &["more than"]);
    explore(&scratch, "--dfg g.dot --registers 3 --operand-registers").fails(2, &["--operand-registers"]);
}

#[test]
fn rebinding_keeps_schedule_and_units_and_lowers_area_times_clock() {
    let library = Arc::new(units::load("classic", &Context::new(&Quiet)).unwrap());
    let (options, mut params, mut improvement) = (Options::default(), Params::default(), Improvement::default());
    (params.effort, improvement.effort) = (0.0, 0.05);
    let mut given = read("g", &random::graph(4, 20, true)).unwrap();
    complete(&mut given, &params, None, &Quiet).unwrap();
    let measure = |dfg: &Dfg| Figures::of(&evaluate_graph(dfg, &library, &options, &Quiet).unwrap(), Some(dfg));
    let (better, figures) = improve_binding(&given, &library, &options, &improvement, &Quiet).unwrap();
    let steps = |dfg: &Dfg| dfg.ops.values().map(|op| op.step).collect::<Vec<_>>();
    assert_eq!((steps(&better), &better.units, measure(&better)), (steps(&given), &given.units, figures));
    assert!(figures.area_um2 * figures.clock_ns < 0.98 * measure(&given).area_um2 * measure(&given).clock_ns);
}

#[test]
fn operand_registers_take_the_multiplexers_off_the_multiplier() {
    let scratch = Scratch::new();
    let given = scratch.write("ewf.xml", read_text(repository("examples/ewf/ewf.dfg.xml")));
    // So short a search does not win back the registers' area, so it is asked mostly for speed.
    let options = "--library osu018 --bind-for cells --search 0.02 --effort quick --clock-weight 10";
    let point = &explore(&scratch, &format!("--dfg ewf.xml {options} --operand-registers -o out")).json()["points"][0];
    assert!(number(&point["clock_ns"]) < 0.95 * number(&point["start_clock_ns"]), "{point}");

    let [before, after] =
        [given, scratch.path("out/point-000.dfg.xml")].map(|path| read("g", &read_text(path)).unwrap());
    let (own, added) = after.ops.as_slice().split_at(before.ops.len());
    assert!(own.iter().zip(before.ops.values()).all(|(op, old)| (&op.name, op.step) == (&old.name, old.step)));
    assert!(after.units.len() == before.units.len() && added.iter().all(|op| op.kind == OpKind::Copy));
    let registers =
        |op: &Op| op.operands.iter().map(|operand| after.values[operand.value].registers[0]).collect::<Vec<_>>();
    assert_eq!(own.iter().filter(|op| op.kind == OpKind::Mul).map(registers).collect::<BTreeSet<_>>().len(), 1);
}
