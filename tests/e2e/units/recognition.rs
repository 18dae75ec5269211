//! Units are told by what they do, however they are written and whatever they are called.

use serde_json::Value;

use super::row;
use crate::support::Scratch;

/// The unit that a module is, given its ports and body.
fn recognise(ports: &str, body: &str, more: &[&str]) -> (String, String) {
    let names = ports.split(',').map(|port| port.split_whitespace().last().unwrap());
    let connections: Vec<String> = names.map(|name| format!(".{name}({name})")).collect();
    let top = format!("module top({}); thing u({}); endmodule", ports.replace(" reg", ""), connections.join(", "));
    let scratch = Scratch::new();
    scratch.write("unit.v", format!("module thing({ports});\n{body}\nendmodule\n{top}\n"));
    let report = scratch.slicefold([&["run", "--json", "unit.v", "--library", "classic"], more].concat()).json();
    let text = |key: &str| row(&report, "units", "u")[key].as_str().unwrap().to_owned();
    (text("kind"), text("detail"))
}

#[test]
fn each_way_of_writing_a_unit_is_recognised() {
    let words = |bits: u32, more: &str| format!("input [{0}:0] p, q, {more} output reg [{0}:0] r", bits - 1);
    let clocked = "input k, e, z, input [7:0] p, output reg [7:0] r";
    let cases = [
        (clocked.to_owned(), "always @(posedge k) r <= p;", "register", ""),
        (clocked.to_owned(), "always @(negedge k) r <= e ? p : r;", "register", "enable"),
        (
            clocked.to_owned(),
            "always @(posedge k or negedge z) if (!z) r <= 8'h5a; else if (!e) r <= p;",
            "register",
            "enable, reset",
        ),
        ("input p, k, e, output reg r".to_owned(), "always @(posedge k) if (e) r <= p;", "register", "enable"),
        (words(8, "input k, s,"), "always @(posedge k) r <= s ? p : q;", "register", "2 inputs"),
        (words(8, "input s,"), "always @* if (s) r = p; else r = q;", "mux", "2 inputs"),
        (words(1, "input s,"), "always @* r = s & p | ~s & q;", "mux", "2 inputs"),
        (
            words(4, "input [3:0] t, input [1:0] s,"),
            "always @* case (s) 0: r = p; 1: r = q; default: r = t; endcase",
            "mux",
            "3 inputs",
        ),
        (words(8, "input [1:0] s,"), "always @* r = {8{s[0]}} & p | {8{s[1]}} & q;", "mux", "2 inputs, one-hot"),
        ("input [31:0] p, input [1:0] s, output [7:0] r".to_owned(), "assign r = p[8*s +: 8];", "mux", "4 inputs"),
        ("input [7:0] p, input e, output [7:0] r".to_owned(), "assign r = e ? p : 8'bz;", "bus", "1 driver"),
        (clocked.to_owned(), "initial $display(p); always @(posedge k) r <= #1 p;", "register", ""),
        (words(4, ""), "always @* r = p + q;", "function", "add"),
        (words(16, "input s,"), "always @* r = s ? p << q[3:0] : ~(p | q);", "function", "or+shl"),
        (words(8, "input s,"), "always @* r = s ? p + q : {p[3:0], q[7:4]} ^ q;", "function", "add+other"),
        (words(8, ""), "always @* r = q + ~p + 1;", "function", "sub"),
        (
            words(8, ""),
            "integer i; always @* begin r = 0; for (i = 0; i < 8; i = i + 1) if (q[i]) r = r + (p << i); end",
            "function",
            "mul",
        ),
        (
            words(8, "input [1:0] s,"),
            "always @* case (s) 0: r = p + q; 1: r = p - q; 2: r = p & q; 3: r = p; endcase",
            "function",
            "add+sub+and",
        ),
        (
            words(8, "input k,"),
            "reg [7:0] t; always @(posedge k) begin t <= p * q; r <= t; end",
            "function",
            "mul, 3 stages",
        ),
        (words(8, ""), "always @* r = p / q;", "function", "div"),
        ("input signed [15:0] p, q, output r".to_owned(), "assign r = p <= q;", "function", "le"),
        ("input [31:0] p, q, output r".to_owned(), "assign r = ~|(p ^ q);", "function", "eq"),
        ("input signed [15:0] p, input [3:0] q, output [15:0] r".to_owned(), "assign r = p >>> q;", "function", "sra"),
        (
            "input [7:0] p, q, input c, output [7:0] r, output o".to_owned(),
            "assign {o, r} = p + q + c;",
            "function",
            "add",
        ),
    ];
    for (ports, body, kind, detail) in cases {
        assert_eq!(recognise(&ports, body, &[]), (kind.to_owned(), detail.to_owned()), "{body}");
    }
}

#[test]
fn the_users_word_overrides_behaviour() {
    let (ports, body) = ("input [7:0] p, q, output [7:0] r", "assign r = p + q;");
    assert_eq!(recognise(ports, body, &["--unit", "thing=control"]).0, "control");
    assert!(recognise(ports, "", &["--unit", "u=mul/3"]).1.starts_with("mul"));
}

const CHAIN: &str = "
module pick(input [7:0] a, b, input s, output [7:0] y); assign y = s ? b : a; endmodule
module drive(input [7:0] a, input e, output [7:0] y); assign y = e ? a : 8'bz; endmodule
module keep(input c, e, input [7:0] d, output reg [7:0] q); always @(posedge c) if (e) q <= d; endmodule
module plus(input [7:0] a, b, output [7:0] y); assign y = a + b; endmodule
module top(input c, input [4:0] s, input [7:0] x, output [7:0] y);
  wire [7:0] shared, first, second, sum;
  drive from_port(x, s[0], shared);
  drive from_adder(sum, s[1], shared);
  pick near(8'd0, shared, s[2], first);
  pick far(first, 8'd1, s[3], second);
  keep r(c, s[4], second, y);
  plus adder(y, 8'd7, sum);
endmodule";

#[test]
fn an_edge_is_mapped_through_any_chain_of_buses_and_multiplexers() {
    let scratch = Scratch::new();
    scratch.write("chain.v", CHAIN);
    scratch.write(
        "chain.xml",
        r#"<dfg version="1" name="top" width="8"><var name="a" register="r"/><var name="b" register="r"/><const name="k" value="7"/>
        <input var="a" port="x"/><op name="inc" kind="add" in="k a" out="b" step="1" unit="adder"/><output var="b" port="y"/></dfg>"#,
    );
    let report = scratch.slicefold(["run", "--json", "chain.v", "--dfg", "chain.xml", "-o", "out"]).json();
    let via = |from: &str| {
        report["edges"].as_array().unwrap().iter().find(|edge| edge["from"] == from).unwrap()["via"].clone()
    };
    assert_eq!(via("x"), Value::from(["from_port", "near", "far"]));
    assert_eq!(via("inc"), Value::from(["from_adder", "near", "far"]));
    assert_eq!(row(&report, "wires", "shared")["from"], Value::from(["from_port", "from_adder"]));
}

#[test]
fn flat_behaviour_becomes_word_level_units_and_control() {
    let scratch = Scratch::new();
    scratch.write(
        "flat.v",
        "module flat(input c, go, input [3:0] at, input [15:0] x, output reg [15:0] total, output reg busy);
           reg [15:0] table_ [0:15];
           always @(posedge c) begin busy <= go & !busy; if (go) table_[at] <= x; total <= busy ? total + table_[at] * x : 0; end
         endmodule",
    );
    let report = scratch.slicefold(["run", "--json", "flat.v"]).json();
    let kinds = ["total", "total_reg", "table_", "busy_reg"].map(|name| row(&report, "units", name)["kind"].clone());
    assert_eq!(kinds, ["port", "register", "memory", "control"]);
    let path: Vec<&str> =
        report["critical_path"].as_array().unwrap().iter().map(|stage| stage["kind"].as_str().unwrap()).collect();
    assert_eq!(path[..3], ["memory", "function", "function"]);
    assert_eq!((&report["clock_ns"], &report["steps"]), (&report["sta_clock_ns"], &Value::Null));
}
