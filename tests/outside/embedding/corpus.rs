//! Random edits to real graphs, with their memories, branches and loops, against fresh evaluations.

use std::sync::Arc;

use fastrand::Rng;
use slicefold_adapters::{Context, dfg, units};
use slicefold_core::datapath::Interconnect;
use slicefold_core::dfg::Dfg;
use slicefold_core::evaluate::Options;
use slicefold_core::explore::what_if::{Checkpoint, Edit, Figures, WhatIf};
use slicefold_core::{Id, Quiet};

use crate::support::{read_table, shared};

fn random_edit(dfg: &Dfg, random: &mut Rng) -> Edit {
    let mut below = |count: usize| random.usize(..count.max(1));
    let (op, value) = (Id::from_index(below(dfg.ops.len())), Id::from_index(below(dfg.values.len())));
    match below(20) {
        0..6 => Edit::SetStep(op, dfg.ops[op].step.unwrap() + below(3) as u32 - 1),
        6..11 => Edit::SetUnit(op, Id::from_index(below(dfg.units.len()))),
        11..16 => Edit::SetRegister(value, Some(Id::from_index(below(dfg.registers.len())))),
        16 => Edit::SetRegister(value, None),
        17 => Edit::SwapOperands(op),
        18 => Edit::SetValueWidth(value, 1 + below(40) as u32),
        _ => Edit::SetInterconnect([Interconnect::Mux, Interconnect::Bus][below(2)]),
    }
}

#[test]
#[ignore = "needs the corpus"]
fn edits_to_every_graph_equal_a_fresh_evaluation() {
    let context = Context::new(&Quiet);
    let library = Arc::new(units::load(units::DEFAULT, &context).unwrap());
    let mut accepted = 0;
    for row in read_table(shared("corpus/dfg/manifest.tsv")).iter().filter(|row| row["expected"].contains("ops=")) {
        let file = &row["file"];
        let mut graph = dfg::load(shared(&format!("corpus/dfg/{file}")), None, &context).unwrap();
        if !(1..500).contains(&graph.ops.len()) {
            continue;
        }
        dfg::SynthesisFlags::default().complete(&mut graph, None, &context).unwrap();
        let mut engine = WhatIf::new(graph, Arc::clone(&library), &Options::default(), &Quiet).unwrap();
        let (start, mut random) = ((engine.dfg().clone(), engine.figures()), Rng::with_seed(1));
        for _ in 0..200 {
            let edit = random_edit(engine.dfg(), &mut random);
            let Ok(figures) = engine.apply(std::slice::from_ref(&edit)) else { continue };
            engine.dfg().check_bound().unwrap_or_else(|error| panic!("{file}, {edit:?}: {error}"));
            let fresh = Figures::of(&engine.evaluation(&Quiet).unwrap(), Some(engine.dfg()));
            let reals = |figures: Figures| [figures.clock_ns, figures.area_um2, figures.wirelength_um];
            let is_same = reals(figures).iter().zip(reals(fresh)).all(|(a, b)| (a - b).abs() <= 1e-9 * b);
            assert!(is_same && figures.mux_inputs == fresh.mux_inputs, "{file}, {edit:?}:\n{figures:?}\n{fresh:?}");
            accepted += 1;
            if random.u8(..4) == 0 {
                engine.undo();
            }
        }
        engine.roll_back(Checkpoint::START).unwrap();
        assert!((engine.dfg(), engine.figures()) == (&start.0, start.1), "{file}");
    }
    assert!(accepted > 1000, "only {accepted} edits were legal");
}
