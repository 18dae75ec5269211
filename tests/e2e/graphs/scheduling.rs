//! Scheduling and binding, against exhaustive search and the rules that they have to keep.

use std::collections::{BTreeMap, BTreeSet};

use slicefold_adapters::Context;
use slicefold_adapters::dfg::SynthesisFlags;
use slicefold_core::Quiet;
use slicefold_core::dfg::synthesis::{Chaining, Params, complete};
use slicefold_core::dfg::{Dfg, OpKind, UnitId};

use super::{DOT_PRODUCT, random, read};
use crate::support::{Scratch, number};

/// Whether the operations from `starts.len()` on fit in `steps`: on one multiplier of two cycles, and `alus` others.
fn fits(dfg: &Dfg, starts: &mut Vec<u32>, steps: u32, alus: usize) -> bool {
    let ops = dfg.ops.as_slice();
    let Some(op) = ops.get(starts.len()) else { return true };
    let cycles = |kind| if kind == OpKind::Mul { 2 } else { 1 };
    let is_read = |result| op.operands.iter().any(|operand| Some(operand.value) == result);
    let ends = ops
        .iter()
        .zip(&*starts)
        .filter(|(other, _)| is_read(other.result))
        .map(|(other, start)| start + cycles(other.kind));
    (ends.max().unwrap_or(0)..=steps - cycles(op.kind)).any(|start| {
        let is_rival = |(other, at): &(&slicefold_core::dfg::Op, &u32)| {
            cycles(other.kind) == cycles(op.kind) && at.abs_diff(start) < cycles(op.kind)
        };
        let is_free = ops.iter().zip(&*starts).filter(is_rival).count() < if op.kind == OpKind::Mul { 1 } else { alus };
        starts.push(start);
        let found = is_free && fits(dfg, starts, steps, alus);
        starts.pop();
        found
    })
}

#[test]
fn small_graphs_get_a_shortest_schedule() {
    for seed in 0..25 {
        let (mut dfg, alus) = (read("g", &random::graph(seed, 7, true)).unwrap(), 1 + seed as usize % 2);
        let mut flags = SynthesisFlags::default();
        (flags.resources, flags.cycles) = (Some(format!("mul=1,other={alus}")), Some("mul=2".into()));
        flags.complete(&mut dfg, None, &Context::new(&Quiet)).unwrap();
        let steps = dfg.steps().unwrap();
        assert!(
            fits(&dfg, &mut Vec::new(), steps, alus) && !fits(&dfg, &mut Vec::new(), steps - 1, alus),
            "seed {seed}"
        );
        assert!(dfg.units.len() <= 1 + alus);
    }
}

fn quickly() -> Params {
    let mut params = Params::default();
    params.effort = 0.1;
    params
}

#[test]
fn registers_are_as_few_as_the_busiest_step_needs_or_as_many_as_asked() {
    for seed in 0..20 {
        let mut dfg = read("g", &random::graph(seed, 25, seed % 2 == 0)).unwrap();
        let links = complete(&mut dfg, &quickly(), None, &Quiet).unwrap();
        let (closing, mut live) = (dfg.closing_step().unwrap(), BTreeMap::<u32, usize>::new());
        for (value, _) in dfg.values.iter().filter(|(_, value)| !value.registers.is_empty()) {
            links
                .lifetime(&dfg, value, closing)
                .flat_map(|steps| steps.first..=steps.last)
                .for_each(|step| *live.entry(step).or_default() += 1);
        }
        let fewest = dfg.registers.len();
        assert_eq!(live.into_values().max(), Some(fewest), "seed {seed}");

        dfg.forget_registers();
        let mut params = quickly();
        params.registers = Some(fewest as u32 - 1);
        assert!(
            complete(&mut dfg.clone(), &params, None, &Quiet)
                .unwrap_err()
                .message()
                .contains(&format!("at least {fewest}"))
        );
        params.registers = Some(fewest as u32 + 2);
        complete(&mut dfg, &params, None, &Quiet).unwrap();
        assert_eq!(dfg.values.values().flat_map(|value| &value.registers).collect::<BTreeSet<_>>().len(), fewest + 2);
    }
}

#[test]
fn chains_fit_in_the_clock_and_close_no_loop_among_units() {
    let delay = |dfg: &Dfg, op| if dfg.ops[op].kind == OpKind::Mul { 5.0 } else { 2.0 };
    let mut chains = 0;
    for seed in 0..20 {
        let (mut dfg, clock) = (read("g", &random::graph(seed, 30, true)).unwrap(), 4.0 + seed as f64 / 2.0);
        let links = complete(&mut dfg, &quickly(), Some(&Chaining::new(clock, 1.0, &delay)), &Quiet).unwrap();
        let (mut arrivals, mut wires) = (BTreeMap::new(), BTreeSet::<(UnitId, UnitId)>::new());
        for op in links.chain_order(&dfg).unwrap() {
            let arrival =
                links.chained_producers(&dfg, op).map(|other| arrivals[&other]).fold(1.0, f64::max) + delay(&dfg, op);
            assert!(arrival <= clock * f64::from(dfg.ops[op].cycles) + 1e-3, "seed {seed}");
            arrivals.insert(op, arrival);
            wires.extend(
                links
                    .chained_producers(&dfg, op)
                    .map(|other| (dfg.ops[other].unit.unwrap(), dfg.ops[op].unit.unwrap())),
            );
        }
        chains += wires.len();
        for _ in dfg.units.ids() {
            let heads: BTreeSet<UnitId> = wires.iter().map(|wire| wire.1).collect();
            wires.retain(|wire| heads.contains(&wire.0));
        }
        assert!(wires.is_empty(), "seed {seed}");
    }
    assert!(chains > 20);
}

#[test]
fn what_a_graph_has_is_kept() {
    let mut dfg = read(
        "g",
        r#"<dfg><unit name="first" kinds="add sub"/><var name="a" register="kept"/><input var="a"/><input var="b"/>
           <op name="p" kind="add" in="a b" out="c"/><op name="q" kind="sub" in="a b" out="d"/>
           <op name="r" kind="mul" in="c d" out="e" step="5" unit="own"/><output var="e"/></dfg>"#,
    )
    .unwrap();
    complete(&mut dfg, &Params::default(), None, &Quiet).unwrap();
    let bound: Vec<_> =
        dfg.ops.values().map(|op| (op.step.unwrap(), dfg.units[op.unit.unwrap()].name.as_str())).collect();
    assert_eq!(bound, [(1, "first"), (2, "first"), (5, "own")]);
    assert_eq!(dfg.registers[dfg.values.as_slice()[0].registers[0]].name, "kept");
    let once = dfg.clone();
    complete(&mut dfg, &Params::default(), None, &Quiet).unwrap();
    assert_eq!(dfg, once);
}

#[test]
fn an_operation_waits_for_what_its_condition_tests() {
    let mut dfg = read(
        "g",
        r#"<dfg><input var="a"/><memory name="m" words="4"/>
           <op name="keep" kind="store" in="a a" memory="m"><when><test var="less"/></when></op>
           <op name="square" kind="mul" in="a a" out="b"/><op name="test" kind="lt" in="a b" out="less"/></dfg>"#,
    )
    .unwrap();
    complete(&mut dfg, &Params::default(), None, &Quiet).unwrap();
    assert_eq!(dfg.ops.values().map(|op| op.step.unwrap()).collect::<Vec<_>>(), [3, 1, 2]);
}

#[test]
fn run_schedules_a_bare_graph_as_asked() {
    let scratch = Scratch::new();
    scratch.write("g.dot", DOT_PRODUCT);
    let run = |options: &str| {
        scratch.slicefold(
            ["run", "--dfg", "g.dot", "--library", "classic", "--json"].into_iter().chain(options.split(' ')),
        )
    };
    assert_eq!(run("--resources mul=1,other=1 --cycles mul=2").json()["steps"], 7);
    assert_eq!(run("--resources mul=1,other=1 --cycles mul=2 --pipelined mul").json()["steps"], 5);
    let unchained = run("--resources mul=3,other=2").json();
    assert_eq!(unchained["steps"], 3);
    for (factor, is_shorter) in [(3.0, true), (0.7, false)] {
        let target = factor * number(&unchained["clock_ns"]);
        let report = run(&format!("--resources mul=3,other=2 --clock {target}")).json();
        assert!(number(&report["clock_ns"]) <= target && (number(&report["steps"]) < 3.0) == is_shorter, "{report}");
    }
    run("--resources mull=1").fails(2, &["mull", "did you mean `mul`"]);
    run("--resources mul=0").fails(2, &["mul=0"]);
    run("--cycles mul=2,mul+div=3").fails(2, &["twice"]);
    run("--registers 50").fails(1, &["50 registers"]);
}
