//! Each kind of contradiction gets status 1, its objects and its line, and leaves earlier output alone.

use crate::support::Scratch;

const NETLIST: &str = "module keep(input c, input [7:0] d, output reg [7:0] q); always @(posedge c) q <= d; endmodule
module plus(input [7:0] a, b, output [7:0] y); assign y = a + b; endmodule
module pick(input [7:0] a, b, input s, output [7:0] y); assign y = s ? b : a; endmodule
module top(input c, s, input [7:0] x, output [7:0] y);
  wire [7:0] held, sum, next;
  keep r1(c, x, held);
  pick m(held, y, s, next);
  plus adder(next, held, sum);
  keep r2(c, sum, y);
endmodule";

const GRAPH: &str = r#"<dfg version="1" name="top" width="8">
<var name="a" register="r1"/>
<var name="b" register="r2"/>
<var name="c" register="r2"/>
<input var="a" port="x"/>
<op name="first" kind="add" in="a a" out="b" step="1" unit="adder"/>
<op name="second" kind="add" in="b a" out="c" step="2" unit="adder"/>
<output var="c" port="y"/>
</dfg>"#;

#[test]
fn contradictions_are_named_with_their_line() {
    let scratch = Scratch::new();
    scratch.write("top.v", NETLIST);
    let run = |graph: &str, more: &[&str]| {
        scratch.write("g.xml", graph);
        scratch.slicefold([&["run", "top.v", "--dfg", "g.xml", "-o", "out"], more].concat())
    };
    run(GRAPH, &[]).ok();
    let before = scratch.read("out/report.json");
    let cases: [(&str, &str, &[&str]); 11] = [
        (
            r#"step="2" unit="adder""#,
            r#"step="2" unit="addr""#,
            &["g.xml:7", "`second`", "`addr`", "did you mean `adder`"],
        ),
        (r#"kind="add" in="b a""#, r#"kind="mul" in="b a""#, &["g.xml:7", "`second`", "`adder`", "cannot do mul"]),
        (r#"step="2" unit="adder""#, r#"step="2" unit="m""#, &["g.xml:7", "`m`", "cannot do add"]),
        (r#"in="b a""#, r#"in="b b""#, &["g.xml:7", "`second`", "`r2`", "`adder`", "no path"]),
        (r#"step="2""#, r#"step="1""#, &["g.xml:7", "`first`", "`second`", "`adder`", "step 1"]),
        (r#""b" register="r2""#, r#""b" register="r1""#, &["g.xml:3", "`a`", "`b`", "`r1`", "overlap"]),
        (r#"step="1""#, r#"step="3""#, &["g.xml:7", "`second`", "`b`", "before", "`first`"]),
        (r#""b" register="r2""#, r#""b""#, &["g.xml:3", "`b`", "no register"]),
        (r#""c" register="r2""#, r#""c" register="r9""#, &["g.xml:4", "`c`", "`r9`"]),
        (r#"port="y""#, r#"port="z""#, &["g.xml:8", "`z`"]),
        (r#"width="8""#, r#"width="9""#, &["g.xml:2", "`a`", "`r1`", "9 bits"]),
    ];
    for (from, to, words) in cases {
        run(&GRAPH.replace(from, to), &[]).fails(1, words);
    }
    run(GRAPH, &["--width", "4"]).fails(1, &["top.v:6", "`r1`", "8 bits", "4 slices"]);
    run(GRAPH, &["--unit", "nothing=mux"]).fails(1, &["`nothing`"]);
    run(GRAPH, &["--unit", "m=gadget"]).fails(2, &["`gadget`"]);
    run(GRAPH, &["--clock", "0"]).fails(2, &["--clock"]);
    assert_eq!(scratch.read("out/report.json"), before);
    scratch.slicefold(["run"]).fails(2, &["nothing to lay out"]);
}

#[test]
fn a_loop_is_refused_if_a_step_uses_it_and_cut_otherwise() {
    let scratch = Scratch::new();
    let run = |ops: &str| {
        let values = r#"<var name="a" register="r"/><input var="a" port="x"/><var name="p"/><var name="q"/><var name="s"/><var name="t"/>"#;
        scratch.write("g.xml", format!("<dfg version=\"1\" name=\"g\" width=\"8\">{values}\n{ops}</dfg>"));
        scratch.slicefold(["run", "--dfg", "g.xml"])
    };
    let op = |out: &str, operand: &str, step: u32, unit: &str| {
        format!(r#"<op name="make_{out}" kind="add" in="{operand} a" out="{out}" step="{step}" unit="{unit}"/>"#)
    };
    run(&(op("p", "q", 1, "u") + &op("q", "p", 1, "v"))).fails(1, &["g.xml:2", "loop", "`make_p`", "`make_q`"]);
    let unused =
        run(&[op("p", "a", 1, "u"), op("q", "p", 1, "v"), op("s", "a", 2, "v"), op("t", "s", 2, "u")].concat()).ok();
    assert!(unused.stderr.contains("which no step uses"), "{}", unused.stderr);
}
