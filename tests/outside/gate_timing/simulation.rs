//! Our SDF in Icarus Verilog.

use super::opensta::Case;
use crate::args;
use crate::support::{Scratch, number, osu018};

const DESIGN: &str = r"module stage(input a, input b, output y); wire n; NAND2X1 \g[0] (.A(a), .B(b), .Y(n)); INVX1 i(.A(n), .Y(y)); endmodule
module top(input clk, input d, output y); wire q, m;
DFFPOSX1 r(.CLK(clk), .D(d), .Q(q)); stage s(.a(q), .b(1'b1), .y(m)); BUFX2 b(.A(m), .Y(y)); endmodule";

fn simulate(case: &Case, bench: &str) -> String {
    case.scratch.write("bench.v", format!("`timescale 1ns/1ps\nmodule bench; reg clk = 0, d = 0; {bench} endmodule\n"));
    case.scratch
        .tool("iverilog", args!["-gspecify", "-Ttyp", "-s", "bench", "-o", "sim", "bench.v", "design.v", osu018("v")])
        .ok();
    let run = case.scratch.tool("vvp", ["sim"]).ok();
    run.stdout + &run.stderr
}

#[test]
#[ignore = "needs Icarus Verilog and qflow-tech-osu018"]
fn the_simulated_delay_is_the_timer_s() {
    let source = Scratch::new();
    let case = Case::new(source.write("design.v", DESIGN), "osu018", "top");
    // A load that the cells' own models know nothing of.
    case.scratch.write("load.sdc", "set_load 1 y");
    let period = number(&case.annotate(args!["--sdc", "load.sdc"])["sta_clock_ns"]);
    let output = simulate(
        &case,
        r#"wire y; top dut(clk, d, y); realtime last; always #10 clk = !clk; always @(negedge clk) d = !d; always @(posedge clk) last = $realtime;
        always @(y) if ($realtime > 20) $display("AFTER %f", $realtime - last); initial begin $sdf_annotate("out/top.sdf", dut); #100 $finish; end"#,
    );
    let slowest = output.lines().filter_map(|line| line.strip_prefix("AFTER ")?.parse().ok()).fold(0.0, f64::max);
    // The cells' models round each delay to 10 ps.
    assert!(period > 1.0 && (slowest - period).abs() <= 0.02, "{period}: {output}");
}

#[test]
#[ignore = "needs the benchmark designs and Icarus Verilog"]
fn every_entry_of_a_benchmark_is_applied() {
    let case = Case::bench("diffeq_8", "osu018");
    case.annotate(args![]);
    let output = simulate(
        &case,
        r#"diffeq_8 dut(.clk(clk)); initial begin $sdf_annotate("out/diffeq_8.sdf", dut); $display("DONE"); end"#,
    );
    assert_eq!(output.trim(), "DONE");
}
