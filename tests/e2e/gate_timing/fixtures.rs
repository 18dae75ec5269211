//! A library with round numbers, so that every expected period is a short sum.

use serde_json::Value;

use crate::support::{Run, Scratch, number};

pub const CLOCK_TO_Q: f64 = 0.5;
pub const SETUP: f64 = 0.15;
/// What a path between two flip-flops needs besides its logic.
pub const FLOPS: f64 = CLOCK_TO_Q + SETUP;

fn arc(from: &str, more: &str, ns: f64) -> String {
    let tables = ["cell_rise", "cell_fall"].map(|table| format!("{table} (scalar) {{ values (\"{ns}\"); }}")).join(" ");
    format!("timing () {{ related_pin : \"{from}\"; {more} {tables} }}\n")
}

fn cell(name: &str, inputs: &str, output: &str) -> String {
    format!(
        "cell ({name}) {{ area : 2;\n pin ({inputs}) {{ direction : input; capacitance : 0.01; }}\n pin (Y) {{ direction : output; {output} }} }}\n"
    )
}

fn gate(name: &str, function: &str, inputs: &[(&str, f64)]) -> String {
    let arcs: String = inputs.iter().map(|&(pin, ns)| arc(pin, "", ns)).collect();
    let pins: Vec<&str> = inputs.iter().map(|&(pin, _)| pin).collect();
    cell(name, &pins.join(", "), &format!("function : \"{function}\";\n{arcs}"))
}

fn storage(name: &str, group: &str, checked: &str, arcs: &str) -> String {
    let margins = format!(
        "rise_constraint (scalar) {{ values (\"{SETUP}\"); }} fall_constraint (scalar) {{ values (\"{SETUP}\"); }}"
    );
    format!(
        "cell ({name}) {{ area : 5; {group}
 pin (CK) {{ direction : input; clock : true; }}
 pin (D) {{ direction : input; capacitance : 0.01; timing () {{ related_pin : CK; timing_type : setup_{checked}; {margins} }} }}
 pin (Q) {{ direction : output; function : IQ; {arcs} }} }}\n"
    )
}

/// `BUF` takes 0.1 ns and 10 ns for each pF of load; all other delays are constant.
pub fn library() -> String {
    let edge = |edge: &str| arc("CK", &format!("timing_type : {edge}_edge;"), CLOCK_TO_Q);
    let loaded = "timing () { related_pin : A; cell_rise (by_load) { values (\"0.1, 10.1\"); } cell_fall (by_load) { values (\"0.1, 10.1\"); } }";
    let enable = arc("EN", "timing_type : three_state_enable; timing_sense : positive_unate;", 0.4);
    let disable = arc("EN", "timing_type : three_state_disable; timing_sense : negative_unate;", 0.3);
    let cells = [
        gate("INV", "!A", &[("A", 0.1)]),
        gate("SLOW", "A", &[("A", 1.0)]),
        gate("AND2", "A B", &[("A", 0.2), ("B", 0.2)]),
        gate("OR2", "A + B", &[("A", 0.2), ("B", 0.2)]),
        gate("XOR2", "A ^ B", &[("A", 0.3), ("B", 0.3)]),
        gate("MUX2", "A S' + B S", &[("A", 0.25), ("B", 0.25), ("S", 0.35)]),
        cell("BUF", "A", &format!("function : A; {loaded}")),
        cell("TBUF", "A, EN", &format!("function : A; three_state : \"!EN\"; {}{enable}{disable}", arc("A", "", 0.2))),
        "cell (TIE0) { pin (Y) { direction : output; function : \"0\"; } }\n".to_owned(),
        storage("DFF", "ff (IQ, IQN) { clocked_on : CK; next_state : D; }", "rising", &edge("rising")),
        storage("DFFN", "ff (IQ, IQN) { clocked_on : \"!CK\"; next_state : D; }", "falling", &edge("falling")),
        storage(
            "LATCHN",
            "latch (IQ, IQN) { enable : \"!CK\"; data_in : D; }",
            "rising",
            &(edge("falling") + &arc("D", "", 0.2)),
        ),
    ];
    let template = "lu_table_template (by_load) { variable_1 : total_output_net_capacitance; index_1 (\"0, 1\"); }";
    format!(
        "library (round) {{\ntime_unit : \"1ns\"; capacitive_load_unit (1, pf);\n{template}\n{}}}\n",
        cells.concat()
    )
}

/// The module `t` around some cells, with the inputs `clk`, `a` and `b` and the output `y`.
pub fn module(cells: &str) -> String {
    format!("module t(input clk, input a, input b, output y);\n{cells}\nendmodule\n")
}

/// Runs `annotate`; each of `files` is an option's name and its file's text.
pub fn annotate_in(scratch: &Scratch, netlist: &str, files: &[(&str, &str)], more: &[&str]) -> Run {
    scratch.write("t.v", netlist);
    scratch.write("round.lib", library());
    let mut arguments: Vec<String> = ["annotate", "t.v", "--liberty", "round.lib", "--json"]
        .iter()
        .chain(more)
        .map(|&word| word.to_owned())
        .collect();
    for (option, text) in files {
        scratch.write(&format!("t.{option}"), text);
        arguments.extend([format!("--{option}"), format!("t.{option}")]);
    }
    scratch.slicefold(arguments)
}

pub fn annotate(netlist: &str, files: &[(&str, &str)]) -> Run {
    annotate_in(&Scratch::new(), netlist, files, &[])
}

#[track_caller]
pub fn assert_ns(found: &Value, expected: f64) {
    assert!((number(found) - expected).abs() < 1e-5, "{found} is not {expected}");
}

#[track_caller]
pub fn row<'a>(rows: &'a Value, name: &str) -> &'a Value {
    rows.as_array().unwrap().iter().find(|row| row["name"] == name).unwrap_or_else(|| panic!("no {name} in {rows}"))
}

/// Asserts that a run succeeded with a warning that holds the words, and returns its report.
#[track_caller]
pub fn warns(run: Run, words: &[&str]) -> Value {
    assert!(words.iter().all(|word| run.stderr.contains(word)), "{words:?} is not in: {}", run.stderr);
    run.json()
}

pub const LEF: &str = "VERSION 5.8 ;\nUNITS DATABASE MICRONS 1000 ; END UNITS
LAYER m1 TYPE ROUTING ; DIRECTION HORIZONTAL ; WIDTH 0.1 ; EDGECAPACITANCE 0.0001 ; END m1
LAYER cut TYPE CUT ; END cut
LAYER m2 TYPE ROUTING ; DIRECTION VERTICAL ; WIDTH 0.1 ; EDGECAPACITANCE 0.0002 ; END m2
VIA v12 DEFAULT LAYER m1 ; RECT 0 0 0.1 0.1 ; LAYER cut ; RECT 0 0 0.1 0.1 ; LAYER m2 ; RECT 0 0 0.1 0.1 ; END v12
MACRO BUF SIZE 2 BY 2 ; PIN A PORT LAYER m1 ; RECT 0.9 0.9 1.1 1.1 ; END END A PIN Y PORT LAYER m1 ; RECT 0.9 0.9 1.1 1.1 ; END END Y END BUF
MACRO INV SIZE 2 BY 2 ; PIN A PORT LAYER m1 ; RECT 0.9 0.9 1.1 1.1 ; END END A PIN Y PORT LAYER m1 ; RECT 0.9 0.9 1.1 1.1 ; END END Y END INV
END LIBRARY\n";

/// A buffer that drives two inverters.
pub const FORK: &str = "BUF u(.A(a), .Y(n)); INV v(.A(n), .Y(y)); INV w(.A(n), .Y(m));";

pub fn spef(nets: &str) -> String {
    format!(
        "*SPEF \"IEEE 1481-1998\"\n*DESIGN \"t\"\n*DIVIDER /\n*DELIMITER :\n*BUS_DELIMITER [ ]\n*T_UNIT 1 NS\n*C_UNIT 1 FF\n*R_UNIT 1 OHM\n{nets}\n"
    )
}

pub const FORK_NET: &str =
    "*NAME_MAP\n*1 n\n*2 u\n*D_NET *1 30\n*CONN\n*I *2:Y O *C 1.0 2.0\n*I v:A I *L 0.1\n*I w:A I *D INV
*CAP\n1 *2:Y 10 // a comment\n2 *1:1 5:10:15\n3 other:4 v:A 5\n*RES\n1 *2:Y *1:1 0\n2 *1:1 v:A 0\n3 *1:1 w:A 0\n*END";
