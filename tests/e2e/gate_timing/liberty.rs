//! Liberty as vendors write it.

use slicefold_adapters::timing::liberty;
use slicefold_adapters::{Context, Source};
use slicefold_core::tech::cells::{Cell, CellLibrary, Function, Sense, Variable};
use slicefold_core::{ErrorKind, Id, Quiet, Result};

use super::fixtures::*;
use crate::support::Scratch;

fn read(body: &str) -> Result<CellLibrary> {
    liberty::read(
        &Source::from_text("t.lib", format!("/* made up */ library (t) {{\n{body}\n}}")),
        &Context::new(&Quiet),
    )
}

fn cell(body: &str) -> Cell {
    read(body).unwrap().get("C").unwrap().clone()
}

/// The truth table of `Y` over `A`, `B` and `C`.
fn truth(attribute: &str) -> u64 {
    let cell =
        cell(&format!("cell (C) {{ pin (A, B, C) {{ direction : input; }} pin (Y) {{ function : {attribute} }} }}"));
    let value = |variable| {
        if let Variable::Pin(pin) = variable { [0xaa, 0xcc, 0xf0][pin.index()] } else { panic!("{variable:?}") }
    };
    cell.pins[cell.pin("Y").unwrap()].function.as_ref().unwrap().simulate(&value) & 0xff
}

#[test]
fn a_line_end_closes_an_attribute() {
    let cell = cell(
        "cell (C) { area : 2.5\n pin (A) { direction : input /* in */\n capacitance : 0.25 }\n dont_use : true\n}",
    );
    assert_eq!((cell.area, cell.dont_use, cell.pins[cell.pin("A").unwrap()].capacitance), (2.5, true, [0.25; 2]));
}

#[test]
fn expressions_may_be_unquoted_and_bind_as_the_standard_says() {
    let (a, b, c) = (0xaa, 0xcc, 0xf0);
    for (text, expected) in [
        ("!A ;", !a),
        ("(A + B) * C'\n", (a | b) & !c),
        ("\"A B + C\";", a & b | c),
        ("\"A & B ^ C\";", a & (b ^ c)),
        ("\"!(A)(B \\\n | 0)'\";", !a & !b),
    ] {
        assert_eq!(truth(text), expected & 0xff, "{text}");
    }
}

#[test]
fn units_and_axes_are_normalised() {
    let cell = cell(
        r#"cell \
         (C) { pin (A) { direction : input; capacitance : "2"; rise_capacitance_range (1, 3); }
           pin (Y) { direction : output; function : "!A";
             internal_power () { when : "}"; /* } */ rise_power (none) { values ("x"); } }
             timing () { related_pin : A; cell_rise (t) { index_2 ("0, 100"); values ("10, 20", \
               "30, 40"); } } } }
        lu_table_template (t) { variable_1 : total_output_net_capacitance; variable_2 : input_net_transition;
          index_1 ("0, 1"); index_2 ("7, 8"); }
        time_unit : 1ps; capacitive_load_unit (1.0, ff);"#,
    );
    assert_eq!(cell.pins[cell.pin("A").unwrap()].capacitance, [0.003, 0.002]);
    let table = cell.arcs[0].delay[0].as_ref().unwrap();
    assert!((table.at(0.1, 0.0) - 0.02).abs() < 1e-12 && (table.at(0.0, 0.001) - 0.03).abs() < 1e-12);
    assert_eq!(cell.arcs[0].sense, Sense::Negative);
}

const WIDE: &str = r#"type (up) { bit_from : 0; bit_to : 1; }
  cell (C) {
    bus (A) { bus_type : up; direction : input; capacitance : 1; pin (A[1:1]) { capacitance : 2; } }
    bus (Y) { bus_type : up; direction : output; function : "A";
      pin (Y[0]) { timing () { related_pin : "A[0]"; cell_rise (scalar) { values ("1"); } } }
      pin (Y[1]) { timing () { related_pin : "A[1]"; cell_rise (scalar) { values ("2"); } } } } }"#;

#[test]
fn buses_keep_their_order_and_pair_bit_by_bit() {
    let cell = cell(WIDE);
    let pin = |name| &cell.pins[cell.pin(name).unwrap()];
    assert_eq!((cell.ports[0].range, pin("A[0]").capacitance[0], pin("A[1]").capacitance[0]), (Some((0, 1)), 1.0, 2.0));
    assert_eq!(pin("Y[1]").function, Some(Function::Read(Variable::Pin(cell.pin("A[1]").unwrap()))));

    let scratch = Scratch::new();
    scratch.write("wide.lib", format!("library (wide) {{ {WIDE} }}"));
    let report = annotate_in(&scratch, &module("C u(.A({a, b}), .Y({y, n}));"), &[], &["--liberty", "wide.lib"]).json();
    assert_ns(&report["sta_clock_ns"], 1.0);
}

#[test]
fn of_two_cells_with_one_name_the_first_counts() {
    let scratch = Scratch::new();
    scratch.write("more.lib", "library (more) { cell (INV) { area : 9; } }");
    let run = annotate_in(&scratch, &module("INV u(.A(a), .Y(y));"), &[], &["--liberty", "more.lib"]);
    assert_ns(&warns(run, &["more.lib", "`INV`"])["area_um2"], 2.0);
}

#[test]
fn mistakes_are_refused_with_their_line() {
    let table = |text: &str| {
        format!("cell (C) {{ pin (A) {{}} pin (Y) {{\ntiming () {{ related_pin : A; cell_rise {text} }} }} }}")
    };
    for (body, line, words) in [
        ("cell (C) {\n area : big; }".to_owned(), 3, "`big`"),
        ("cell (C) { pin (Y) {\nfunction : \"A +\"; } }".to_owned(), 3, "no Boolean expression"),
        ("cell (C) { pin (Y) {".to_owned(), 2, "never closed"),
        (table("(ghost) { values (\"1\"); }"), 3, "`ghost`"),
        (table("(scalar) { values (\"1, 2\"); }"), 3, "2 values for 1 points"),
        ("time_unit : 1parsec;".to_owned(), 2, "no unit"),
    ] {
        let error = read(&body).unwrap_err();
        assert!(error.message().contains(words) && error.location().unwrap().line == line, "{error}");
    }
}

#[test]
fn buses_cannot_expand_without_bound() {
    let bus = |last: u32, timing: &str| {
        format!("type (w) {{ bit_from : 0; bit_to : {last}; }} cell (C) {{ bus (A) {{ bus_type : w; {timing} }} }}")
    };
    assert_eq!(read(&bus(2_000_000_000, "")).unwrap_err().kind(), ErrorKind::Limit);
    assert_eq!(read(&bus(9_999, "timing () { related_bus_pins : A; }")).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn characterize_names_a_dont_use_pattern_that_matches_no_cell() {
    let scratch = Scratch::new();
    scratch.write("cells.lef", include_str!("../placement/cells.lef"));
    scratch.write("cells.lib", include_str!("../placement/cells.lib"));
    let words =
        "characterize --lef cells.lef --liberty cells.lib --dont-use X?R --dont-use dly* --yosys ./none -o l.toml";
    scratch.slicefold(words.split(' ')).fails(1, &["no cell matches --dont-use `dly*`\n", "Yosys cannot be run"]);
}
