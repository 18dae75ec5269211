//! SDC.

use serde_json::Value;

use super::fixtures::*;
use crate::support::{Run, code_blocks, read_text, repository};

const PIPE: &str =
    "DFF r(.CK(clk), .D(a), .Q(q)); SLOW u(.A(q), .Y(n)); DFF s(.CK(clk), .D(n), .Q(m)); BUF v(.A(m), .Y(y));";

fn run(sdc: &str) -> Run {
    annotate(&module(PIPE), &[("sdc", &format!("create_clock -name main -period 2 [get_ports clk]\n{sdc}"))])
}

fn slack(report: &Value, endpoint: &str) -> Value {
    row(&report["endpoints"], endpoint)["slack_ns"].clone()
}

#[test]
fn port_delays_and_loads_count_in_slack_but_not_in_the_period() {
    let report = run("set_input_delay 1.9 -clock main a\nset_input_delay -min 5 -clock main a\nset_output_delay 0.3 -clock main [all_outputs]\nset_load 0.02 y").json();
    assert_ns(&slack(&report, "r/D"), 2.0 - 1.9 - SETUP);
    assert_ns(&slack(&report, "y"), 2.0 - 0.3 - CLOCK_TO_Q - 0.3);
    assert_ns(&report["worst_slack_ns"], -0.05);
    assert_ns(&report["sdc_clock_ns"], 2.05);
    assert_ns(&report["sta_clock_ns"], FLOPS + 1.0);
    assert_ns(&report["target_ns"], 2.0);
}

#[test]
fn ports_without_a_delay_are_not_checked() {
    assert_eq!(run("").json()["endpoints"].as_array().unwrap().len(), 1);
}

#[test]
fn a_driving_cell_adds_what_the_load_costs_it() {
    let report = run("set_input_delay 0 -clock main a\nset_driving_cell -lib_cell BUF [all_inputs -no_clocks]").json();
    assert_ns(&slack(&report, "r/D"), 2.0 - 0.1 - SETUP);
}

#[test]
fn exceptions_change_the_period() {
    let rest = CLOCK_TO_Q + 0.1;
    for (sdc, period) in [
        ("set_false_path -from [get_cells r]", rest),
        ("set_false_path -to [get_pins s/D]", rest),
        ("set_false_path -through [get_nets n]", rest),
        ("set_false_path -from r/CK -to y", FLOPS + 1.0),
        ("set_multicycle_path 2 -setup -from r -to s", (FLOPS + 1.0) / 2.0),
        ("set_multicycle_path 2 -from r\nset_multicycle_path 9 -from main -to s", (FLOPS + 1.0) / 2.0),
        ("set_case_analysis 0 u/A", rest),
    ] {
        assert_ns(&run(sdc).json()["sta_clock_ns"], period);
    }
    assert_ns(&slack(&run("set_max_delay 1 -to s").json(), "s/D"), -FLOPS);
    assert_ns(&slack(&run("set_clock_uncertainty 0.25 main\nset_clock_latency 3 main").json(), "s/D"), 0.75 - FLOPS);
}

#[test]
fn two_clocks_meet_at_their_nearest_edges_unless_they_are_grouped_apart() {
    let netlist = module("DFF r(.CK(clk), .D(a), .Q(q)); DFF s(.CK(b), .D(q), .Q(y));");
    let clocks = "create_clock -period 4 clk\ncreate_clock -period 6 b\n";
    assert_ns(&annotate(&netlist, &[("sdc", clocks)]).json()["worst_slack_ns"], 2.0 - FLOPS);
    let apart = format!("{clocks}set_clock_groups -asynchronous -group clk -group [get_clocks b]");
    assert!(annotate(&netlist, &[("sdc", &apart)]).json()["worst_slack_ns"].is_null());
    warns(annotate(&netlist, &[("sdc", "create_clock -period 4 clk")]), &["no clock reaches `s/CK`"]);
}

#[test]
fn a_generated_clock_follows_its_master() {
    let netlist = module("DFF d(.CK(clk), .D(a), .Q(half)); DFF r(.CK(half), .D(y), .Q(y));");
    let sdc = "create_clock -period 2 clk\ncreate_generated_clock -name half -source d/CK -divide_by 2 d/Q";
    assert_ns(&annotate(&netlist, &[("sdc", sdc)]).json()["worst_slack_ns"], 4.0 - FLOPS);
}

#[test]
fn scripts_compute_as_tcl_does() {
    let script = r#"
set period 2 ;# a comment
set share [expr {7 / 2 == 3 && ![info exists nothing] ? 0.5 * (1 + -.2) : $nothing}]
set ins [lsearch -inline -all -not -exact [all_inputs] [get_ports clk]]
set same [lreplace [all_inputs] [lsearch [all_inputs] [get_port clk]] 0]
if {[llength $ins] != 2 || $ins ne $same} { set share 0 } elseif {0} { set share 1 } else { puts "\[ok\] $share" }
set delay(in) 0
for {set i 0} {$i < 4} {incr i} { set delay(in) [expr $delay(in) + $period * ${share} / 4] }
set_units -time ps
foreach port $ins { set_input_delay [expr 1e3 * $delay(in)] \
    -clock [get_clocks m*] $port }"#;
    assert_ns(&slack(&run(script).json(), "r/D"), 2.0 - 0.8 - SETUP);
}

#[test]
fn what_is_ignored_is_named_and_widens_no_exception() {
    let sdc = "set_max_fanout 8 [current_design]\nexec touch x\nset_false_path -from [get_cells ghost*]\nset_false_path -to [get_pins -filter x *]\nset_false_path -hold";
    let report =
        warns(run(sdc), &["`set_max_fanout`", "`exec`", "`ghost*`", "`get_pins -filter`", "`set_false_path -hold`"]);
    assert_ns(&report["sta_clock_ns"], FLOPS + 1.0);
}

#[test]
fn mistakes_are_refused_with_their_line() {
    run("\nset_load heavy y").fails(1, &["t.sdc:3", "needs a number"]);
    run("set_input_delay $::env(IO) a").fails(1, &["t.sdc:2", "env(IO)"]);
    run("create_clock -period 0 b").fails(1, &["t.sdc:2", "above 0"]);
    run("set_input_delay 1 -clokc main a").fails(1, &["-clokc"]);
    run("set x [get_ports a").fails(1, &["never closed"]);
}

#[test]
fn a_false_path_without_objects_is_dropped() {
    assert_ns(&warns(run("set_false_path -setup"), &["without -from"])["sta_clock_ns"], FLOPS + 1.0);
}

#[test]
fn the_standard_s_rarer_query_options_stop_no_file() {
    let sdc = "set_false_path -to [all_registers -rise_clock main]\nset_load 1 [all_outputs -edge_triggered]
set_input_delay 1 -clock main [all_inputs -exclude_clock_ports]";
    let report = warns(run(sdc), &["`all_registers -rise_clock`", "`all_outputs -edge_triggered`"]);
    assert_ns(&report["sta_clock_ns"], FLOPS + 1.0);
    assert_ns(&slack(&report, "r/D"), 1.0 - SETUP);
}

#[test]
fn the_sample_in_the_docs_applies_whole() {
    let page = read_text(repository("docs/sdc.md"));
    let (_, sdc) = code_blocks(&page).find(|&(language, _)| language == "tcl").unwrap();
    let netlist = module("DFF r(.CK(clk), .D(a), .Q(q)); slow mul0(q, n); DFF s(.CK(clk), .D(n), .Q(y));")
        + "module slow(input a, output y); SLOW g(.A(a), .Y(y)); endmodule";
    let run = annotate(&netlist, &[("sdc", sdc)]);
    assert_eq!(run.stderr, "");
    assert_ns(&slack(&run.json(), "s/D"), 2.0 * 1.2 - FLOPS - 1.0);
}
