//! Wires from SPEF, from a placement and from routes. The buffer's 10 ns for each pF make their capacitance show.

use super::fixtures::*;
use crate::support::{Scratch, number};

/// The fork's period with this much wire on its middle net.
fn period(femtofarads: f64) -> f64 {
    0.1 + 10.0 * (0.02 + femtofarads / 1000.0) + 0.1
}

#[test]
fn spef_counts_ground_and_coupling_and_names_the_nets_that_it_lacks() {
    let report = warns(annotate(&module(FORK), &[("spef", &spef(FORK_NET))]), &["2 of 3 nets", "`y`"]);
    assert_ns(&report["sta_clock_ns"], period(30.0));
    assert_eq!((&report["wire_model"], &report["unmatched_count"]), (&"spef".into(), &2.into()));
}

#[test]
fn reduced_and_lumped_nets_are_read() {
    let reduced = "*R_NET n 30\n*DRIVER u:Y\n*CELL BUF\n*C2_R1_C1 10 0 20\n*LOADS\n*RC v:A 0\n*RC w:A 0\n*END";
    for net in [reduced, "*D_NET n 30\n*END"] {
        assert_ns(&annotate(&module(FORK), &[("spef", &spef(net))]).json()["sta_clock_ns"], period(30.0));
    }
}

#[test]
fn resistance_delays_a_step_by_the_time_constant_times_ln_2() {
    let net = "*D_NET a 90\n*CONN\n*P a I\n*I u:A I\n*CAP\n1 u:A 90\n*RES\n1 a u:A 10000\n*END";
    assert_ns(
        &annotate(&module("INV u(.A(a), .Y(y));"), &[("spef", &spef(net))]).json()["sta_clock_ns"],
        0.1 + 2_f64.ln(),
    );
}

#[test]
fn dividers_in_flat_names_and_negative_indices_match_in_either_spelling() {
    let netlist = "module t(input a, output [1:-2] f); wire [1:0] \\u/q ; BUF \\p/u (.A(a), .Y(\\u/q [1])); BUF v(.A(\\u/q [1]), .Y(f[-2])); endmodule";
    for net in [
        "*D_NET u/q[1] 50",
        r"*D_NET u\/q[1] 50",
        "*D_NET x 50 *CONN *I p\\/u:Y O",
        "*D_NET x 50 *CONN *P f[-2] O",
        r"*D_NET x 50 *CONN *P f\[\-2\] O",
    ] {
        assert_ns(&annotate(netlist, &[("spef", &spef(&format!("{net}\n*END")))]).json()["sta_clock_ns"], 0.3 + 0.5);
    }
}

#[test]
fn a_broken_spef_or_one_for_another_design_is_refused() {
    let run = |text: &str| annotate(&module(FORK), &[("spef", text)]);
    run(&spef(&FORK_NET.replace("v:A", "x:A").replace("w:A", "z:A")))
        .fails(1, &["t.spef", "2 of 3 pins", "`x/A`, `z/A`"]);
    run(&spef("*D_NET n 1\n*CONN\n*I *7:A I\n*END")).fails(1, &["t.spef:11", "`*7`", "NAME_MAP"]);
    run(&spef("*D_NET n 1,5\n*END")).fails(1, &["t.spef:9", "a number"]);
    run(&spef("*D_NET n 1\n*CAP\n1 n:1 1")).fails(1, &["*END"]);
    run(&spef(FORK_NET).replace("*C_UNIT 1 FF", "")).fails(1, &["*C_UNIT"]);
}

fn def(route: &str) -> String {
    format!(
        "VERSION 5.8 ;\nDESIGN t ;\nUNITS DISTANCE MICRONS 100 ;\nDIEAREA ( 0 0 ) ( 12000 6000 ) ;\nCOMPONENTS 3 ;
- u BUF + PLACED ( 0 0 ) N ;\n- v INV + PLACED ( 10000 0 ) N ;\n- w INV + PLACED ( 5000 2000 ) FS ;\nEND COMPONENTS
NETS 1 ;\n- other_name ( u Y ) ( v A ) ( w A ) {route} ;\nEND NETS\nEND DESIGN\n"
    )
}

#[test]
fn a_placement_gets_steiner_trees() {
    let report = annotate(&module(FORK), &[("lef", LEF), ("def", &def(""))]).json();
    assert_ns(&report["steiner_length_um"], 120.0);
    assert_ns(&report["sta_clock_ns"], period(120.0 * 0.3));
    assert_eq!(number(&report["area_um2"]), 7200.0);
    let given =
        annotate_in(&Scratch::new(), &module(FORK), &[("lef", LEF), ("def", &def(""))], &["--wire-capacitance", "1"]);
    assert_ns(&given.json()["sta_clock_ns"], period(120.0));
}

#[test]
fn routes_count_layer_by_layer_and_branch_mid_wire() {
    let routed = def("+ ROUTED m1 ( 100 100 ) ( 10100 * ) NEW m1 ( 5100 100 ) v12 ( * 2100 ) v12");
    let files = [("lef", LEF), ("def", routed.as_str())];
    let report = annotate(&module(FORK), &files).json();
    assert_ns(&report["routed_length_um"], 120.0);
    assert_ns(&report["sta_clock_ns"], period(100.0 * 0.2 + 20.0 * 0.4));

    // The branch to w hangs on the middle: 0.5 kΩ before 43 fF, then 0.2 kΩ before 14 fF, all driven by a step.
    let scratch = Scratch::new();
    annotate_in(&scratch, &module(FORK), &files, &["--wire-resistance", "10", "-o", "out"]).ok();
    let sdf = scratch.read("out/t.sdf");
    let delay: f64 = sdf.split("u/Y w/A (").nth(1).unwrap().split(':').next().unwrap().parse().unwrap();
    assert!((delay - (0.5 * 0.043 + 0.2 * 0.014) * 2_f64.ln()).abs() < 1e-4, "{delay}");
}

#[test]
fn a_layout_of_another_design_is_refused() {
    let other = def("").replace("- v ", "- x ").replace("( v ", "( x ");
    annotate(&module(FORK), &[("lef", LEF), ("def", &other)]).fails(1, &["t.def", "1 of 3 cells", "`v`"]);
    annotate(&module(FORK), &[("def", &def(""))]).fails(2, &["--lef"]);
}

#[test]
fn a_def_that_is_the_netlist_too_is_timed_with_its_layout_and_warns_once() {
    let scratch = Scratch::new();
    let miscounted = def("").replace("COMPONENTS 3", "COMPONENTS 2");
    let run = annotate_in(&scratch, &miscounted, &[("lef", LEF)], &["--from", "def"]);
    assert_eq!(run.stderr.matches("COMPONENTS").count(), 1, "{}", run.stderr);
    assert_eq!(run.json()["wire_model"], "steiner");
}
