//! Delays on a graph. Two steps use two units in opposite orders, so the longest path is one that no step uses.

use serde_json::Value;
use slicefold_adapters::Context;
use slicefold_core::Quiet;

use super::fixtures::*;
use crate::support::Scratch;

const PARTS: &str = "
module register(input clk, input en, input d, output q); MUX2 m(.A(q), .B(d), .S(en), .Y(n)); DFF f(.CK(clk), .D(n), .Q(q)); endmodule
module choose(input d0, input d1, input s, output y); MUX2 m(.A(d0), .B(d1), .S(s), .Y(y)); endmodule
module slow(input a, output y); SLOW g(.A(a), .Y(y)); endmodule
module slower(input a, output y); SLOW g(.A(a), .Y(n)); SLOW h(.A(n), .Y(y)); endmodule
module staged(input clk, input a, output y); SLOW g(.A(a), .Y(n)); DFF f(.CK(clk), .D(n), .Q(m)); slower h(m, y); endmodule
module control(input clk, output [4:0] s); DFF f[4:0](.CK(clk), .D({s[3:0], s[4]}), .Q(s)); endmodule
";

/// `p` can feed `q`, and `q` can feed `r1`, but no step chains them.
const TOP: &str = "module t(input clk, input in, output out); wire [4:0] s; control ctrl(clk, s);
    register r0(clk, s[0], in, v0); slow p(v0, vp); choose m0(vp, v0, s[1], vm); slower q(vm, vq);
    choose m1(vp, vq, s[2], vn); register r1(clk, s[3], vn, out); endmodule";

const GRAPH: &str = r#"<dfg version="1" name="t" width="1">
  <var name="a" register="r0"/> <var name="b" register="r1"/> <var name="c" register="r1"/>
  <input var="a" port="in" step="0"/>
  <op name="first" kind="not" in="a" out="b" step="1" unit="p"/>
  <op name="second" kind="not" in="a" out="c" step="2" unit="q"/>
  <output var="b" port="out" step="2"/> <output var="c" port="out" step="3"/>
</dfg>"#;

/// A register's own multiplexer, and the setup behind it.
const STORE: f64 = 0.25 + SETUP;
/// The select of `m0` is slower than the data, which needs 0.25.
const SECOND: f64 = CLOCK_TO_Q + 0.35 + 2.0 + 0.25 + STORE;

fn run(top: &str, graph: &str) -> crate::support::Run {
    annotate_in(&Scratch::new(), &format!("{top}{PARTS}"), &[("dfg", graph)], &["--top", "t"])
}

fn edge<'a>(report: &'a Value, from: &str, to: &str) -> &'a Value {
    report["edges"].as_array().unwrap().iter().find(|edge| edge["from"] == from && edge["to"] == to).unwrap()
}

#[test]
fn each_operation_is_timed_along_what_its_step_selects() {
    let scratch = Scratch::new();
    let run = annotate_in(
        &scratch,
        &format!("{TOP}{PARTS}"),
        &[("dfg", GRAPH)],
        &["--top", "t", "-o", "out", "--clock", "4"],
    );
    assert_eq!(run.stderr, "");
    let report = run.json();
    assert_ns(&report["sta_clock_ns"], CLOCK_TO_Q + 1.0 + 0.25 + 2.0 + 0.25 + STORE);
    assert_ns(&report["clock_ns"], SECOND);
    assert_ns(&report["unused_paths_ns"], 0.9);
    assert_ns(&row(&report["ops"], "first")["delay_ns"], CLOCK_TO_Q + 1.0 + 0.25 + STORE);
    assert_ns(&row(&report["ops"], "second")["slack_ns"], 4.0 - SECOND);
    assert_ns(&row(&report["ops"], "second")["unit_delay_ns"], 2.0);
    assert_ns(&row(&report["vars"], "a")["delay_ns"], CLOCK_TO_Q);
    assert_ns(&report["step_delays"][2]["data_ns"], SECOND - 0.1);
    assert_ns(&edge(&report, "a", "second")["delay_ns"], 0.25);
    assert_eq!(edge(&report, "a", "second")["via"], serde_json::json!(["m0"]));
    assert_eq!(edge(&report, "a", "first")["via"], serde_json::json!([]));
    assert_eq!(
        (&report["critical_op"], &report["critical_step"], &report["critical_source"]),
        (&"second".into(), &2.into(), &"t.dfg:5".into())
    );
    for (unit, kind) in [("r0", "register"), ("m1", "mux"), ("q", "function"), ("ctrl", "control"), ("in", "port")] {
        assert_eq!(row(&report["units"], unit)["kind"], kind);
    }
    let graph = slicefold_adapters::dfg::load(scratch.path("out/t.dfg.xml"), None, &Context::new(&Quiet)).unwrap();
    assert_ns(&report["clock_ns"], graph.annotation.unwrap().clock_ns);
    assert!(
        scratch.read("out/report.html").contains("second") && scratch.read("out/report.json").contains("step_delays")
    );
}

#[test]
fn without_a_graph_units_are_told_by_their_behaviour() {
    let report = annotate_in(&Scratch::new(), &format!("{TOP}{PARTS}"), &[], &["--top", "t"]).json();
    assert_eq!(
        (&row(&report["units"], "r0")["kind"], &row(&report["units"], "m1")["kind"]),
        (&"register".into(), &"mux".into())
    );
}

#[test]
fn a_flattened_netlist_with_a_buffer_between_units_gives_the_same() {
    let flat = "module t(input clk, input in, output out);
        DFF \\ctrl|f0 (.CK(clk), .D(s3), .Q(s0)); DFF \\ctrl|f1 (.CK(clk), .D(s0), .Q(s1));
        DFF \\ctrl|f2 (.CK(clk), .D(s1), .Q(s2)); DFF \\ctrl|f3 (.CK(clk), .D(s2), .Q(s3));
        MUX2 \\r0|m (.A(v0), .B(in), .S(s0), .Y(d0)); DFF \\r0|f (.CK(clk), .D(d0), .Q(v0));
        SLOW \\p|g (.A(v0), .Y(vp)); MUX2 \\m0|m (.A(vp), .B(v0), .S(s1), .Y(vm));
        SLOW \\q|g (.A(vm), .Y(n)); SLOW \\q|h (.A(n), .Y(vq)); INV added1(.A(vq), .Y(w)); INV added2(.A(w), .Y(vb));
        MUX2 \\m1|m (.A(vp), .B(vb), .S(s2), .Y(vn));
        MUX2 \\r1|m (.A(out), .B(vn), .S(s3), .Y(d1)); DFF \\r1|f (.CK(clk), .D(d1), .Q(out)); endmodule";
    for divider in [".", "/", "__"] {
        let report = annotate(&flat.replace('|', divider), &[("dfg", GRAPH)]).json();
        assert_ns(&report["clock_ns"], SECOND + 0.2);
        assert_ns(&edge(&report, "second", "c")["delay_ns"], 0.25 + 0.2);
        assert_eq!(edge(&report, "second", "c")["via"], serde_json::json!(["m1"]));
    }
}

#[test]
fn units_may_lie_inside_a_wrapper() {
    let wrapped = TOP.replace("module t(", "module inner(")
        + " module t(input clk, input in, output out); inner path(clk, in, out); endmodule";
    assert_ns(&run(&wrapped, GRAPH).json()["clock_ns"], SECOND);
}

#[test]
fn chained_operations_share_their_path() {
    let chained = GRAPH
        .replace(r#"name="b" register="r1""#, r#"name="b""#)
        .replace(r#"in="a" out="c" step="2""#, r#"in="b" out="c" step="1""#);
    let report = run(TOP, &chained.replace(r#"<output var="b" port="out" step="2"/>"#, "")).json();
    assert_eq!(report["clock_ns"], report["sta_clock_ns"]);
    assert_eq!(row(&report["ops"], "first")["delay_ns"], report["clock_ns"]);
}

#[test]
fn longer_operations_have_their_cycles_or_their_stages() {
    let longer = |how: &str| {
        GRAPH.replace(r#"unit="q""#, &format!(r#"unit="q" cycles="2" {how}"#)).replace(r#"step="3""#, r#"step="4""#)
    };
    let report = run(TOP, &longer("")).json();
    assert_ns(&row(&report["ops"], "second")["delay_ns"], SECOND / 2.0);
    assert_eq!(report["critical_op"], "first");

    let report = run(&TOP.replace("slower q(", "staged q(clk, "), &longer(r#"pipelined="true""#)).json();
    assert_ns(&report["step_delays"][2]["clock_ns"], CLOCK_TO_Q + 0.35 + 1.0 + SETUP);
    assert_ns(&row(&report["ops"], "second")["delay_ns"], CLOCK_TO_Q + 2.0 + 0.25 + STORE);
    assert_eq!(report["critical_step"], 3);
}

#[test]
fn a_loop_that_no_step_closes_hides_no_path() {
    let top = TOP.replace("slow p(v0, vp);", "choose m2(v0, vq, s[4], vo); slow p(vo, vp);");
    let graph = GRAPH
        .replace(r#"in="a" out="b" step="1""#, r#"in="x" out="b" step="1""#)
        .replace("<input", r#"<var name="x"/> <var name="z"/> <op name="head" kind="not" in="a" out="x" step="1" unit="q"/> <op name="other" kind="not" in="a" out="z" step="2" unit="p"/> <input"#)
        .replace(r#"in="a" out="c""#, r#"in="z" out="c""#);
    let report = warns(run(&top, &graph), &["loops"]);
    for op in ["first", "second"] {
        assert_ns(&row(&report["ops"], op)["delay_ns"], SECOND + 1.25);
    }
}

#[test]
fn a_function_select_follows_from_the_controller_s_state() {
    let top = TOP.replace("slow p(v0, vp);", "either p(v0, s[2], vp);")
        + " module either(input a, input s, output y); slower g(a, n); MUX2 m(.A(a), .B(n), .S(s), .Y(y)); endmodule";
    // The step that selects `p` behind `m1` has s[2] low, so it takes the short way through `p`.
    assert_ns(&row(&run(&top, GRAPH).json()["ops"], "first")["delay_ns"], CLOCK_TO_Q + 0.35 + 0.25 + STORE);
    let decoded = top
        .replace("either p(v0, s[2],", "either p(v0, code,")
        .replace("control ctrl(clk, s);", "decoding ctrl(clk, s, code);")
        + " module decoding(input clk, output [4:0] s, output code); control c(clk, s); AND2 g(.A(s[2]), .B(s[4]), .Y(code)); endmodule";
    assert_ns(&row(&run(&decoded, GRAPH).json()["ops"], "first")["delay_ns"], CLOCK_TO_Q + 0.2 + 0.35 + 0.25 + STORE);
}

#[test]
fn a_three_state_bus_passes_one_driver() {
    let top = TOP.replace("choose m1(vp, vq, s[2], vn);", "drive b0(vp, s[2], vn); drive b1(vq, s[4], vn);")
        + " module drive(input a, input en, output y); TBUF t(.A(a), .EN(en), .Y(y)); endmodule";
    let report = run(&top, GRAPH).json();
    assert_ns(&row(&report["ops"], "first")["delay_ns"], CLOCK_TO_Q + 1.0 + 0.2 + STORE);
    assert_eq!(
        (&edge(&report, "first", "b")["via"], &row(&report["units"], "b0")["kind"]),
        (&serde_json::json!(["b0"]), &"bus".into())
    );
}

#[test]
fn a_few_wrong_names_are_listed_and_many_are_refused() {
    let report =
        warns(run(TOP, &GRAPH.replace(r#"unit="p""#, r#"unit="ghost""#)), &["1 of the graph's 6 names", "`ghost`"]);
    assert_eq!(report["unmatched"], serde_json::json!(["ghost"]));
    assert!(crate::support::number(&report["clock_ns"]) >= SECOND);
    run(TOP, &GRAPH.replace("\"r", "\"reg")).fails(1, &["t.dfg", "`reg0`", "`reg1`"]);
    let spares: String = (2..9).map(|index| format!("register r{index}(clk, s[0], in, w{index});")).collect();
    let declared: String = (2..9).map(|index| format!(r#"<register name="r{index}" width="1"/>"#)).collect();
    let merged = TOP
        .replace("slow p(v0, vp);", "SLOW g1(.A(v0), .Y(vp));")
        .replace("slower q(vm, vq);", "SLOW g2(.A(vm), .Y(vq));");
    run(&merged.replace("endmodule", &(spares + "endmodule")), &GRAPH.replace("<input", &(declared + "<input")))
        .fails(1, &["2 of the graph's 13 names", "keep the hierarchy"]);
    run(&TOP.replace("slow p(v0,", "slow p(in,").replace("vp, vq,", "v0, v0,"), GRAPH)
        .fails(1, &["no way for", "`a to p`"]);
}
