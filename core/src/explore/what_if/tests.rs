//! Random edits and undos against fresh evaluations.

use std::sync::Arc;

use fastrand::Rng;

use super::{Checkpoint, Edit, Figures, WhatIf};
use crate::datapath::Interconnect;
use crate::dfg::OpKind::*;
use crate::dfg::{Carry, Dfg, Op, OpKinds, Port, PortAccess, Register, Unit, Value};
use crate::evaluate::{Options, evaluate_graph};
use crate::tech::units::testing::ripple_library;
use crate::timing::unit::Model;
use crate::{Id, IdVec, Quiet};

/// One operation a step, and a register for each value, so that there is much to merge and to chain.
fn random_graph(random: &mut Rng) -> Dfg {
    let mut dfg = Dfg::new("random");
    dfg.width = Some(8);
    let add_value = |dfg: &mut Dfg, random: &mut Rng| {
        let mut value = Value::variable(format!("v{}", dfg.values.len()));
        value.width = [None, None, Some(4), Some(12)][random.usize(..4)];
        value.registers.push(dfg.registers.push(Register::new(format!("r{}", dfg.values.len()))));
        dfg.values.push(value)
    };
    dfg.values.push(Value::constant("three", "3"));
    for name in ["a", "b"] {
        let (value, port) = (add_value(&mut dfg, random), dfg.ports.push(Port::new(name)));
        dfg.inputs.push(PortAccess::new(value, port));
    }
    let state = add_value(&mut dfg, random);
    let units = ["alu0", "alu1", "alu2", "slow", "piped"].map(|name| dfg.units.push(Unit::new(name)));
    let mut step = 1;
    for index in 0..random.usize(3..14) {
        let operands = [(); 2].map(|()| Id::from_index(random.usize(..dfg.values.len())));
        let kind = [Add, Add, Sub, Lt, Xor, Mul, Mul, SignExtend, Concat][random.usize(..9)];
        let mut op = Op::new(format!("op{index}"), kind, &operands, Some(add_value(&mut dfg, random)));
        (op.step, op.unit) = (Some(step), Some(units[random.usize(..3)]).filter(|_| !kind.is_wiring()));
        if kind == Mul {
            (op.cycles, op.pipelined) = (2, random.bool());
            op.unit = Some(units[3 + usize::from(op.pipelined)]);
        }
        step += op.cycles;
        dfg.ops.push(op);
    }
    let (last, port) = (Id::from_index(dfg.values.len() - 1), dfg.ports.push(Port::new("y")));
    dfg.outputs.push(PortAccess::new(last, port));
    dfg.carries.push(Carry::new(last, state));
    dfg
}

fn random_edit(dfg: &Dfg, random: &mut Rng) -> Edit {
    fn any<I: Id, T>(table: &IdVec<I, T>, random: &mut Rng) -> I {
        I::from_index(random.usize(..table.len()))
    }
    let (op, value) = (any(&dfg.ops, random), any(&dfg.values, random));
    match random.usize(..30) {
        0..8 => Edit::SetStep(op, (dfg.ops[op].step.unwrap() + random.u32(..4)).saturating_sub(2)),
        8..13 => Edit::SetUnit(op, any(&dfg.units, random)),
        13..20 => Edit::SetRegister(value, Some(any(&dfg.registers, random))),
        20 | 21 => Edit::SetRegister(value, None),
        22 => Edit::SwapOperands(op),
        23 => Edit::AddUnit(format!("extra{}", random.u32(..3)), OpKinds::of(&[[Add, Mul][random.usize(..2)], Sub])),
        24 => Edit::RemoveUnit(any(&dfg.units, random)),
        25 => Edit::AddRegister(format!("spare{}", random.u32(..3)), random.u32(..10)),
        26 => Edit::RemoveRegister(any(&dfg.registers, random)),
        27 => Edit::SetValueWidth(value, random.u32(..20)),
        28 => Edit::SetWidth(random.u32(..20)),
        _ => Edit::SetInterconnect([Interconnect::Mux, Interconnect::Bus][random.usize(..2)]),
    }
}

#[track_caller]
fn assert_same(a: Figures, b: Figures, context: &dyn std::fmt::Debug) {
    let reals = |f: Figures| [f.clock_ns, f.area_um2, f.cell_area_um2, f.wirelength_um];
    let counts = |f: Figures| [f.tracks, f.steps, f.registers, f.muxes, f.mux_inputs];
    let close = reals(a).iter().zip(reals(b)).all(|(a, b)| (a - b).abs() <= 1e-9 * b.abs());
    assert!(close && counts(a) == counts(b), "{a:?}\n{b:?}\n{context:?}");
}

fn engine(seed: u64) -> (WhatIf, Rng) {
    let mut random = Rng::with_seed(seed);
    let options =
        Options { model: if seed.is_multiple_of(8) { Model::Paper } else { Model::Path }, ..Options::default() };
    (WhatIf::new(random_graph(&mut random), Arc::new(ripple_library()), &options, &Quiet).unwrap(), random)
}

#[test]
fn any_sequence_of_edits_and_undos_equals_a_fresh_evaluation() {
    let mut accepted = 0;
    for seed in 0..40 {
        let (mut engine, mut random) = engine(seed);
        let mut states = vec![(Checkpoint::START, engine.dfg().clone(), engine.figures())];
        for round in 0..120 {
            let edits: Vec<Edit> =
                (0..=random.usize(..4) / 3).map(|_| random_edit(engine.dfg(), &mut random)).collect();
            match random.usize(..20) {
                0 => {
                    states.truncate(random.usize(1..=states.len()).max(states.len().saturating_sub(5)));
                    engine.roll_back(states[states.len() - 1].0).unwrap();
                }
                1 | 2 if states.len() > 1 => assert!(engine.undo() && states.pop().is_some()),
                _ if engine.apply(&edits).is_ok() => {
                    accepted += 1;
                    states.push((engine.checkpoint(), engine.dfg().clone(), engine.figures()));
                }
                _ => {}
            }
            let context = (seed, round, &edits);
            let (checkpoint, dfg, figures) = &states[states.len() - 1];
            assert!(
                (engine.checkpoint(), engine.dfg(), engine.figures()) == (*checkpoint, dfg, *figures),
                "{context:?}"
            );
            dfg.check_bound().unwrap_or_else(|error| panic!("{error} {context:?}"));
            assert_same(*figures, Figures::of(&engine.evaluation(&Quiet).unwrap(), Some(dfg)), &context);
        }
    }
    assert!(accepted > 1000, "only {accepted} edits were legal");
}

#[test]
fn a_move_is_refused_exactly_when_the_whole_graph_would_be() {
    for seed in 0..40 {
        let (mut engine, mut random) = engine(seed);
        for _ in 0..150 {
            let (edit, mut edited) = (random_edit(engine.dfg(), &mut random), engine.dfg().clone());
            match edit {
                Edit::SetStep(op, step) => edited.ops[op].step = Some(step),
                Edit::SetRegister(value, register) if edited.values[value].constant.is_none() => {
                    edited.values[value].registers = register.into_iter().collect();
                }
                _ => continue,
            }
            let (verdict, expected) = (engine.apply(std::slice::from_ref(&edit)).err(), edited.check_bound().err());
            assert_eq!(
                verdict.is_some(),
                expected.is_some(),
                "seed {seed}, {edit:?}: {verdict:?} against {expected:?}"
            );
        }
    }
}

#[test]
fn a_new_layout_is_that_of_a_full_evaluation() {
    for seed in 0..10 {
        let (mut engine, mut random) = engine(seed);
        (0..60).for_each(|_| drop(engine.apply(&[random_edit(engine.dfg(), &mut random)])));
        let (before, after) = (engine.figures(), engine.lay_out_again(&Quiet).unwrap());
        let full = evaluate_graph(engine.dfg(), &ripple_library(), engine.options(), &Quiet).unwrap();
        assert_same(after, Figures::of(&full, Some(engine.dfg())), &seed);
        assert!(engine.undo());
        assert_eq!(engine.figures(), before);
    }
}

#[test]
fn a_checkpoint_on_an_abandoned_branch_is_refused() {
    let (mut engine, _) = engine(1);
    engine.apply(&[Edit::SetWidth(9)]).unwrap();
    let abandoned = engine.checkpoint();
    engine.undo();
    engine.apply(&[Edit::SetWidth(10)]).unwrap();
    assert!(engine.roll_back(abandoned).is_err());
    assert_eq!(engine.dfg().width, Some(10));
}
