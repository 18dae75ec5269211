//! Periods that can be worked out by hand or by listing every path.

use slicefold_adapters::timing::{liberty, sdc};
use slicefold_adapters::{Context, Source};
use slicefold_core::Quiet;
use slicefold_core::netlist::FlattenOptions;
use slicefold_core::timing::gate::{Timer, Wires};

use super::fixtures::*;

#[track_caller]
fn assert_period(cells: &str, expected: f64) {
    assert_ns(&annotate(&module(cells), &[]).json()["sta_clock_ns"], expected);
}

#[test]
fn a_path_runs_from_clock_to_setup() {
    let report =
        annotate(&module("DFF r(.CK(clk), .D(n), .Q(y)); INV u(.A(y), .Y(m)); AND2 v(.A(m), .B(a), .Y(n));"), &[])
            .json();
    assert_ns(&report["sta_clock_ns"], FLOPS + 0.3);
    assert_eq!(report["clock_ns"], report["sta_clock_ns"]);
    assert_eq!(report["clocks"][0], "clk");
    let path = report["critical_path"].as_array().unwrap();
    assert_eq!(
        path.iter().map(|stage| stage["name"].as_str().unwrap()).collect::<Vec<_>>(),
        ["r/CK", "r/Q", "u/Y", "v/Y", "r/D"]
    );
    assert_ns(&path[4]["delay_ns"], SETUP);
    assert_ns(&row(&report["endpoints"], "y")["slack_ns"], SETUP + 0.3);
}

#[test]
fn the_clock_is_ideal_behind_buffers_and_gates() {
    let cells = "SLOW t(.A(clk), .Y(c)); AND2 g(.A(a), .B(c), .Y(gated)); DFF r(.CK(gated), .D(q), .Q(y)); DFF s(.CK(c), .D(y), .Q(q));";
    let report = annotate(&module(cells), &[]).json();
    assert_ns(&report["sta_clock_ns"], FLOPS);
    assert_eq!(report["clocks"], serde_json::json!(["clk"]));
}

#[test]
fn opposite_edges_have_half_a_period() {
    assert_period("DFF r(.CK(clk), .D(a), .Q(q)); DFFN s(.CK(clk), .D(q));", 2.0 * FLOPS);
    assert_period("DFF r(.CK(clk), .D(a), .Q(q)); INV i(.A(clk), .Y(c)); DFF s(.CK(c), .D(q));", 2.0 * FLOPS);
    assert_period("DFF r(.CK(clk), .D(a), .Q(q)); INV i(.A(clk), .Y(c)); DFFN s(.CK(c), .D(q));", FLOPS);
}

#[test]
fn a_latch_takes_data_until_it_closes() {
    let run = annotate(
        &module("DFF r(.CK(clk), .D(a), .Q(q)); SLOW u(.A(q), .Y(n)); LATCHN l(.CK(clk), .D(n), .Q(m));"),
        &[],
    );
    assert_ns(&warns(run, &["latches", "`l`"])["sta_clock_ns"], FLOPS + 1.0);
}

#[test]
fn constants_block_paths() {
    assert_period("SLOW u(.A(a), .Y(n)); MUX2 m(.A(b), .B(n), .S(1'b0), .Y(y));", 0.25);
    assert_period(
        "SLOW u(.A(a), .Y(n)); TIE0 z(.Y(low)); INV i(.A(low), .Y(high)); MUX2 m(.A(n), .B(b), .S(high), .Y(y));",
        0.25,
    );
    assert_period("SLOW u(.A(a), .Y(n)); AND2 g(.A(n), .B(1'b0), .Y(m)); OR2 o(.A(m), .B(b), .Y(y));", 0.2);
}

#[test]
fn a_bus_is_as_slow_as_the_slowest_driver_that_can_be_on() {
    let bus =
        |enable| format!("SLOW u(.A(a), .Y(n)); TBUF p(.A(n), .EN({enable}), .Y(y)); TBUF q(.A(a), .EN(b), .Y(y));");
    assert_period(&bus("b"), 1.2);
    assert_period(&bus("1'b0"), 0.4);
}

#[test]
fn a_loop_is_cut_with_a_warning_and_the_way_through_it_stays() {
    let run = annotate(&module("AND2 u(.A(a), .B(y), .Y(n)); SLOW v(.A(n), .Y(y));"), &[]);
    assert_ns(&warns(run, &["loops", "`u/B`"])["sta_clock_ns"], 1.2);
}

#[test]
fn cells_without_timing_are_refused_unless_they_carry_no_signal() {
    annotate(&module("INV u(.A(a), .Y(n)); NAND9 v(.A(n), .Y(y));"), &[]).fails(1, &["t.v:2", "`NAND9`", "--liberty"]);
    annotate(&module("assign y = a & b;"), &[]).fails(1, &["mapped"]);
    assert_period("INV u(.A(a), .Y(y)); FILL f(); TAP p(.VDD(vdd));", 0.1);
    let run = annotate(&module("INV u(.A(a), .Y(y), .vdd(vdd));"), &[]);
    assert_ns(&warns(run, &["`INV/vdd`"])["sta_clock_ns"], 0.1);
}

#[test]
fn a_cell_s_own_model_in_the_netlist_stays_closed() {
    let netlist = module("INV u(.A(a), .Y(y));") + "module INV(input A, output Y); assign Y = ~A; endmodule";
    assert_ns(&annotate(&netlist, &[]).json()["sta_clock_ns"], 0.1);
}

/// A gate's type, delay and two inputs; signal 0 is the port and signal `n + 1` the output of gate `n`.
type Gate = (&'static str, f64, [usize; 2]);

/// Every path to a signal, as its gates.
fn all_paths(gates: &[Gate], signal: usize) -> Vec<Vec<usize>> {
    let Some(gate) = signal.checked_sub(1) else { return vec![Vec::new()] };
    gates[gate].2.iter().flat_map(|&input| all_paths(gates, input)).map(|path| [path, vec![gate]].concat()).collect()
}

#[test]
fn exceptions_and_criticality_agree_with_a_list_of_all_paths() {
    let (context, mut random) = (Context::new(&Quiet), fastrand::Rng::with_seed(5));
    let library = liberty::read(&Source::from_text("round.lib", library()), &context).unwrap();
    for _ in 0..100 {
        let mut gate = |index: usize| {
            let (kind, ns) = [("AND2", 0.2), ("XOR2", 0.3)][random.usize(..2)];
            (kind, ns, [random.usize(..=index), random.usize(index.saturating_sub(2)..=index)])
        };
        let gates: Vec<Gate> = (0..9).map(&mut gate).collect();
        let cells = gates
            .iter()
            .enumerate()
            .map(|(index, (kind, _, [a, b]))| format!("{kind} g{index}(.A(n{a}), .B(n{b}), .Y(n{}));\n", index + 1));
        let verilog =
            Source::from_text("t.v", format!("module t(input n0, output n9);\n{}endmodule", cells.collect::<String>()));
        let netlist = context.registry.netlists.for_input(&verilog, None).unwrap().read(&verilog, &context).unwrap();
        let flat = netlist.flatten(netlist.find_module("t").unwrap(), &FlattenOptions::default()).unwrap();
        let timer = Timer::new(&flat, &library, &Quiet).unwrap();
        let paths = all_paths(&gates, 9);
        let length = |path: &Vec<usize>| path.iter().map(|&gate| gates[gate].1).sum::<f64>();

        let plain = timer.run(&Wires::none(&timer), &Default::default(), &Quiet).unwrap();
        for (net, share) in plain.criticality().iter() {
            let gate = flat.net_label(net)[1..].parse::<usize>().unwrap().checked_sub(1);
            let through = paths
                .iter()
                .filter(|path| gate.is_none_or(|gate| path.contains(&gate)))
                .map(length)
                .fold(0.0, f64::max);
            assert!((share * plain.period_ns() - through).abs() < 1e-9);
        }

        let [first, second, slow] = [(); 3].map(|()| random.usize(..8));
        let text = format!(
            "set_false_path -through g{first}/Y -through g{second}/Y\nset_multicycle_path 2 -through g{slow}/Y"
        );
        let constraints = sdc::read(&Source::from_text("t.sdc", text), &timer, &context).unwrap();
        let counted = paths.iter().filter(|path| !(first < second && path.contains(&first) && path.contains(&second)));
        let expected =
            counted.map(|path| length(path) / if path.contains(&slow) { 2.0 } else { 1.0 }).fold(0.0, f64::max);
        assert!((timer.run(&Wires::none(&timer), &constraints, &Quiet).unwrap().period_ns() - expected).abs() < 1e-9);
    }
}
