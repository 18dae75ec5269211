//! A full evaluation and a what-if edit, against the conventional loop and as graphs grow.

mod copies;

use std::sync::Arc;

use slicefold_adapters::{Context, dfg, units};
use slicefold_core::dfg::Dfg;
use slicefold_core::evaluate::{Options, evaluate_graph};
use slicefold_core::explore::what_if::{Edit, WhatIf};
use slicefold_core::tech::units::UnitLibrary;
use slicefold_core::{Id, Quiet};

use self::copies::Growth;
use crate::args;
use crate::measure::{Table, process, seconds_per_call};
use crate::support::{Scratch, shared};

pub fn measure(table: &mut Table) {
    let context = Context::new(&Quiet);
    let library = Arc::new(units::load(units::DEFAULT, &context).unwrap());
    let kernel = dfg::load(shared("bench/designs/ewf_16/dfg.xml"), None, &context).unwrap();
    let flow = args![shared("bench/peer_loop.py"), shared("bench/designs/ewf_16"), "loop"];
    let peer = process(&Scratch::new(), "python3", flow).cpu_seconds;
    let Costs { full, rebind, trial } = Costs::of(&kernel, &library);
    let ratio = |slow: f64, quick: f64| format!("{:.0}x", slow / quick);
    let flow = format!("Yosys to OpenSTA {}", time(peer));
    table.row("ewf_16: full evaluation", time(full), flow, ratio(peer, full), "40000x");
    let against = |full| format!("full evaluation {}", time(full));
    table.row("ewf_16: rebind", time(rebind), against(full), ratio(full, rebind), "20x");
    table.row("ewf_16: rebind and undo", time(trial), against(full), ratio(full, trial), "");
    for (growth, words) in [(Growth::Longer, "on one datapath"), (Growth::Wider, "side by side")] {
        for ops in [100, 1_000, 10_000, 100_000_usize] {
            let graph = copies::of(&kernel, ops.div_ceil(kernel.ops.len()), growth);
            let Costs { full, rebind, .. } = Costs::of(&graph, &library);
            let figure = format!("{} operations {words}: rebind", graph.ops.len());
            table.row(figure, time(rebind), against(full), ratio(full, rebind), "");
        }
    }
}

fn time(seconds: f64) -> String {
    match seconds {
        ..1e-3 => format!("{:.1} µs", seconds * 1e6),
        ..1.0 => format!("{:.1} ms", seconds * 1e3),
        _ => format!("{seconds:.1} s"),
    }
}

/// CPU seconds.
struct Costs {
    full: f64,
    rebind: f64,
    /// A rebind that is undone.
    trial: f64,
}

impl Costs {
    fn of(graph: &Dfg, library: &Arc<UnitLibrary>) -> Self {
        let options = Options::default();
        let full = seconds_per_call(|| evaluate_graph(graph, library, &options, &Quiet).unwrap());
        let mut engine = WhatIf::new(graph.clone(), Arc::clone(library), &options, &Quiet).unwrap();
        let rebinds = legal_rebinds(&mut engine);
        let mut trials = rebinds.iter().map(|[there, _]| there).cycle();
        let trial = seconds_per_call(|| (engine.apply(trials.next().unwrap()).unwrap(), engine.undo()));
        let mut edits = rebinds.iter().flatten().cycle();
        let rebind = seconds_per_call(|| (engine.apply(edits.next().unwrap()).unwrap(), engine.forget_history()));
        Self { full, rebind, trial }
    }
}

/// Random moves of an operation to another unit and of a variable to another register in turn, each with the move
/// back.
fn legal_rebinds(engine: &mut WhatIf) -> Vec<[[Edit; 1]; 2]> {
    let (mut random, mut rebinds) = (fastrand::Rng::with_seed(1), Vec::new());
    while rebinds.len() < 100 {
        let dfg = engine.dfg();
        let op = Id::from_index(random.usize(..dfg.ops.len()));
        let value = dfg.ops[op].result.unwrap();
        let (unit, register) = (random.usize(..dfg.units.len()), random.usize(..dfg.registers.len()));
        let edits = match rebinds.len() % 2 {
            0 => [Id::from_index(unit), dfg.ops[op].unit.unwrap()].map(|unit| [Edit::SetUnit(op, unit)]),
            _ => [Id::from_index(register), dfg.values[value].registers[0]]
                .map(|to| [Edit::SetRegister(value, Some(to))]),
        };
        if edits[0] != edits[1] && engine.apply(&edits[0]).is_ok() {
            engine.undo();
            rebinds.push(edits);
        }
    }
    rebinds
}
