//! The two timing models, on cases that add up by hand.

use serde_json::Value;

use super::{plain_library, row};
use crate::support::{Scratch, number};

fn run(library: &str, graph: &str, more: &[&str]) -> Value {
    let scratch = Scratch::new();
    scratch.write("units.toml", plain_library(library));
    scratch.write("graph.xml", format!("<dfg version=\"1\" name=\"g\" width=\"8\">{graph}</dfg>"));
    scratch.slicefold([&["run", "--json", "--dfg", "graph.xml", "--library", "units.toml"], more].concat()).json()
}

/// Registers of 1 ns with 0.5 ns of setup, multiplexers of 2 ns, and ripple adders of 1 ns a bit.
const RIPPLE: &str = r#"{ kind = "register", bits = 8, delay_ns = 1, setup_ns = 0.5 },
    { kind = "mux", bits = 8, inputs = 2, delay_ns = 2 }, { kind = "mul", bits = 8, delay_ns = 40 },
    { kind = "add", bits = 8, delay_ns = 8, input_profile = [1, 0.125], output_profile = [0.125, 1] },"#;

const INPUTS: &str =
    r#"<var name="a" register="ra"/><var name="b" register="rb"/><input var="a" port="pa"/><input var="b" port="pb"/>"#;

/// Section 4.1 of the 1991 paper: `max(4.8, 0) + 22 + max(5.3 + 5.8, 5.3 + 5.8)`. Its text prints 37.3.
#[test]
fn the_walk_through_adds_up_to_37_9_ns() {
    let library = r#"{ kind = "register", bits = 8, delay_ns = 5.8 }, { kind = "add", bits = 8, delay_ns = 22 },
        { kind = "sub", bits = 8, delay_ns = 1 },
        { kind = "mux", bits = 8, inputs = 2, delay_ns = 4.8 }, { kind = "mux", bits = 8, inputs = 3, delay_ns = 5.3 },"#;
    let graph = r#"<var name="a" register="r1"/><var name="b" register="r2"/><var name="c" register="r3"/>
        <var name="d" register="r1 r2"/><var name="e" register="r1 r2"/><var name="f" register="r4"/>
        <input var="a" port="pa"/><input var="b" port="pb"/><input var="c" port="pc"/>
        <op name="add1" kind="add" in="a c" out="d" step="2" unit="adder"/>
        <op name="add2" kind="add" in="b c" out="f" step="1" unit="adder"/>
        <op name="sub1" kind="sub" in="d f" out="e" step="3" unit="subtracter"/><output var="e" port="y"/>"#;
    let report = run(library, graph, &["--model", "paper"]);
    assert_eq!((&report["clock_ns"], &report["critical_op"]), (&37.9.into(), &"add1".into()));
    assert_eq!(row(&report, "ops", "add2")["delay_ns"], 32.6);
    assert_eq!(row(&report, "ops", "add1")["unit_delay_ns"], 22.0);
    assert_eq!(row(&report, "vars", "d")["delay_ns"], 5.8);
}

#[test]
fn two_chained_ripple_adders_cost_one_bit_more_than_one() {
    let first = format!(r#"{INPUTS}<var name="y" register="ry"/><output var="y" port="py"/>"#);
    let single = run(RIPPLE, &format!(r#"{first}<op name="one" kind="add" in="a b" out="y" step="1" unit="u"/>"#), &[]);
    let chain = r#"<var name="t"/><op name="one" kind="add" in="a b" out="t" step="1" unit="u"/>
        <op name="two" kind="add" in="t b" out="y" step="1" unit="v"/>"#;
    let chained = run(RIPPLE, &format!("{first}{chain}"), &["--clock", "12"]);
    assert_eq!((number(&single["clock_ns"]), number(&chained["clock_ns"])), (9.5, 10.5));
    assert_eq!(row(&chained, "ops", "one")["slack_ns"], 1.5);
}

#[test]
fn a_multi_cycle_path_shares_its_cycles_and_a_pipeline_cuts_it() {
    let graph = |more: &str| {
        format!(
            r#"{INPUTS}<var name="y" register="ry"/><op name="m" kind="mul" in="a b" out="y" step="1" cycles="2" {more} unit="u"/>"#
        )
    };
    let (slow, piped) = (run(RIPPLE, &graph(""), &[]), run(RIPPLE, &graph(r#"pipelined="true""#), &[]));
    assert_eq!((number(&slow["clock_ns"]), number(&slow["sta_clock_ns"])), (20.75, 41.5));
    assert_eq!((number(&piped["clock_ns"]), number(&piped["sta_clock_ns"])), (21.5, 21.5));
}

#[test]
fn a_path_that_no_step_uses_counts_only_over_all_paths() {
    let graph = format!(
        r#"{INPUTS}<var name="p"/><var name="s"/><var name="x" register="rx"/><var name="y" register="ry"/>
        <op name="m1" kind="mul" in="a b" out="p" step="1" unit="mul"/><op name="a1" kind="add" in="p b" out="x" step="1" unit="add"/>
        <op name="a2" kind="add" in="a b" out="s" step="2" unit="add"/><op name="m2" kind="mul" in="s b" out="y" step="2" unit="mul2"/>"#
    );
    let report = run(RIPPLE, &graph, &[]);
    assert_eq!((number(&report["clock_ns"]), number(&report["sta_clock_ns"])), (51.5, 91.5));
}

#[test]
fn a_units_delay_grows_with_its_wire_and_fan_out() {
    let scratch = Scratch::new();
    let library =
        plain_library(RIPPLE).replace("input_ff = 0, drive_ns_per_pf = 0 },", "input_ff = 50, drive_ns_per_pf = 3 },");
    scratch.write("units.toml", library.replace("wire_ff_per_um = 0", "wire_ff_per_um = 0.2"));
    let ops = r#"<var name="y" register="ry"/><op name="one" kind="add" in="a a" out="y" step="1" unit="u"/>"#;
    scratch.write("graph.xml", format!(r#"<dfg version="1" name="g" width="8">{INPUTS}{ops}</dfg>"#));
    let report =
        scratch.slicefold(["run", "--json", "graph.xml", "--library", "units.toml", "--model", "paper"]).json();
    let load_pf = (2.0 * 50.0 + 0.2 * number(&row(&report, "wires", "ra_out")["length_um"])) / 1000.0;
    assert!(load_pf > 0.1 && (number(&row(&report, "units", "ra")["delay_ns"]) - (1.0 + 3.0 * load_pf)).abs() < 1e-5);
}

#[test]
fn a_controller_drives_its_load_alike_through_one_port_or_several() {
    let delay = |more_ports: &str| {
        let scratch = Scratch::new();
        scratch.write(
            "top.v",
            format!(
                "module steps(input c, output [1:0] s{more_ports});
                   reg [2:0] n; always @(posedge c) n <= {{n[1:0], ~n[2] ^ n[0]}}; assign s = n[1:0] & n[2:1];
                 endmodule
                 module top(input c, input [15:0] a, b, output [15:0] x, y, z);
                   wire [1:0] s; steps u(.c(c), .s(s));
                   assign x = s[0] ? a : b, y = s[0] ? b : x, z = s[0] ? y : a;
                 endmodule"
            ),
        );
        number(&row(&scratch.slicefold(["run", "--json", "top.v"]).json(), "units", "u")["delay_ns"])
    };
    assert_eq!(delay(""), delay(", output spare"));
}
