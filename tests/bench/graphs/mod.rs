//! DFG formats, scheduling, binding and `explore`.

#[path = "../../e2e/graphs/random.rs"]
mod random;
mod rebinding;
mod table_1;

use slicefold_adapters::dfg::{self, SynthesisFlags};
use slicefold_adapters::{Context, Source};
use slicefold_core::Quiet;

use crate::measure::{Table, seconds_per_call};
use crate::support::{read_table, shared};

pub fn measure(table: &mut Table) {
    known_optima(table);
    large_graphs(table);
    table_1::measure(table);
    rebinding::measure(table);
}

/// The peer is the integer program whose results the manifest gives.
fn known_optima(table: &mut Table) {
    let context = Context::new(&Quiet);
    for row in read_table(shared("corpus/dfg/manifest.tsv")) {
        let fact = |key: &str| row["expected"].split(' ').find_map(|pair| pair.strip_prefix(key)?.strip_prefix('='));
        let (Some(optimum), Some(muls), Some(alus)) = (fact("optimal_steps"), fact("muls"), fact("alus")) else {
            continue;
        };
        let graph = dfg::load(shared(&format!("corpus/dfg/{}", row["file"])), None, &context).unwrap();
        let (mut flags, mut steps) = (SynthesisFlags::default(), 0);
        (flags.resources, flags.cycles) = (Some(format!("mul+div={muls},other={alus}")), Some("mul+div=2".into()));
        let seconds = seconds_per_call(|| {
            let mut graph = graph.clone();
            flags.complete(&mut graph, None, &context).unwrap();
            steps = graph.steps().unwrap();
        });
        let (ours, excess) =
            (format!("{steps} steps, {:.0} ms", seconds * 1e3), i64::from(steps) - optimum.parse::<i64>().unwrap());
        table.row(
            format!("schedule and bind {}", row["file"].trim_start_matches("express/")),
            ours,
            format!("{optimum} steps"),
            format!("{excess:+}"),
            "+1, 1 s",
        );
    }
}

fn large_graphs(table: &mut Table) {
    let context = Context::new(&Quiet);
    for ops in [1_000, 10_000, 100_000] {
        let source = Source::from_text("random.xml", random::graph(1, ops, true));
        let mut graph = dfg::read(&source, None, &context).unwrap();
        let reading = seconds_per_call(|| dfg::read(&source, None, &context).unwrap());
        let mut flags = SynthesisFlags::default();
        (flags.resources, flags.cycles, flags.redo) =
            (Some("mul=2,other=4".into()), Some("mul=2".into()), Some(dfg::Redo::Schedule));
        let making = seconds_per_call(|| flags.complete(&mut graph, None, &context).unwrap());
        let ours = format!("read {reading:.3} s, schedule and bind {making:.2} s");
        table.row(
            format!("{ops} operations"),
            ours,
            "",
            format!("{:.1} µs each", 1e6 * (reading + making) / ops as f64),
            "linear",
        );
    }
}
