//! Faults that other tools are known for, each tried in every netlist format. Those of LEF and DEF geometry are
//! tested beside their readers, and those of SDF, SPEF and Liberty in `gate_timing`.

use slicefold_core::ErrorKind;

use super::FORMATS;
use super::meaning::{assert_has, flat, read, try_read, write};

/// The netlist has these lines, and still has them after a trip through any two formats.
#[track_caller]
fn survives(text: &str, wanted: &[&str]) {
    survives_in(&FORMATS, text, wanted);
}

#[track_caller]
fn survives_in(formats: &[&str], text: &str, wanted: &[&str]) {
    let design = read(text);
    assert_has(&flat(&design), wanted);
    for first in formats {
        let between = read(&write(&design, first).0);
        for second in formats {
            let (written, _) = write(&between, second);
            assert_eq!(flat(&read(&written)), flat(&design), "through {first} and {second}:\n{written}");
        }
    }
}

#[test]
fn a_scalar_with_brackets_is_no_bus() {
    let text = r"module t(input \d[3] , output y); INV u(.A(\d[3] ), .Y(y)); endmodule";
    survives(text, &["port 0 Input d[3] ", "net d[3] u.A"]);
    assert_eq!(write(&read(text), "v").0.matches(r"\d[3] ").count(), 3);
}

#[test]
fn an_escaped_name_does_not_collide_with_a_bit() {
    let text = r"module t(input \d[1] , input [1:0] d, output [1:0] y); assign y = {\d[1] , d[1]}; endmodule";
    survives_in(&["v", "json", "edif", "def"], text, &["net d[1] y@1", "net d@1 y@0"]);
    // BLIF has one spelling for both, so one is renamed, and a warning says so.
    let (blif, warnings) = write(&read(text), "blif");
    assert!(warnings.contains("d[1] -> "), "{warnings}");
    assert_eq!(flat(&read(&blif)).iter().filter(|line| line.starts_with("net") && line.contains(" y@")).count(), 2);
}

#[test]
fn digits_and_keywords_stay_escaped() {
    let text = r"module \module (input \2x , output \wire ); INV \logic (.A(\2x ), .Y(\wire )); endmodule";
    survives(text, &["net 2x logic.A", "net logic.Y wire"]);
    assert!(write(&read(text), "v").0.contains(r"INV \logic  (.A(\2x ), .Y(\wire ));"));
}

#[test]
fn the_words_of_other_formats_are_names_too() {
    let text = r"module t(input PIN, input \.names , input END, output VCC_NET, output zero_);
        GND NETS(.A(PIN), .B(\.names ), .C(END), .D(1'b1), .E(1'b0), .Y(VCC_NET)); assign zero_ = END; endmodule";
    survives(text, &["net NETS.A PIN", "net NETS.Y VCC_NET", "net '0 NETS.E", "net END NETS.C zero_"]);
}

#[test]
fn a_concatenation_is_assigned_to() {
    let text = "module t(input [2:0] a, output [3:0] y); assign {y[3], y[1:0]} = a; endmodule";
    survives(text, &["net a@2 y@3", "net a@1 y@1", "net a@0 y@0", "net y@2"]);
}

#[test]
fn two_outputs_on_one_net_stay_driven() {
    survives("module t(input a, output y, z); INV u(.A(a), .Y(y)); assign z = y; endmodule", &["net u.Y y z"]);
}

#[test]
fn an_undriven_output_stays_declared() {
    let text = "module t(input a, output [1:0] y); INV u(.A(a), .Y(y[0])); endmodule";
    survives(text, &["port 1 Output y [1:0]", "net y@1"]);
    assert!(!write(&read(text), "v").0.contains("assign"));
}

#[test]
fn ascending_ranges_match_by_position() {
    survives(
        "module t(input [1:0] a, output [0:1] y); assign y = a; endmodule",
        &["net a@1 y@0", "port 1 Output y [0:1]"],
    );
}

#[test]
fn bounds_and_signs_are_kept() {
    let text = "module t(input [11:8] a, input signed [1:-2] f, input [0:0] one, input [5:5] five, output y, z);
        assign y = a[8], z = f[-2]; endmodule";
    let ports = ["port 0 Input a [11:8]", "port 1 Input f [1:-2] signed", "port 2 Input one [0:0]"];
    survives(text, &[&ports[..], &["net a@8 y", "net f@-2 z"]].concat());
}

#[test]
fn an_empty_parameter_is_kept_or_named() {
    let text = "module t(input a); M #(.W(8'd4), .TAG()) u(.A(a)); endmodule";
    survives_in(&["v", "def"], text, &["cell u M #W=00000100 #TAG=Empty"]);
    for format in ["json", "blif", "edif"] {
        let (written, warnings) = write(&read(text), format);
        assert!(warnings.contains("parameters without a value: `TAG`"), "{warnings}");
        assert_has(&flat(&read(&written)), &["cell u M #W=00000100"]);
    }
}

#[test]
fn scalars_are_concatenated_with_commas() {
    let text = "module t(input p, q, output [1:0] y); assign y = {p, q}; endmodule";
    survives(text, &["net p y@1", "net q y@0"]);
    assert!(write(&read(text), "v").0.contains("assign y = {p, q};"));
}

#[test]
fn deep_parentheses_meet_the_limit() {
    let text =
        format!("module t(input a, output y); assign y = {}a{}; endmodule", "(".repeat(100_000), ")".repeat(100_000));
    assert_eq!(try_read("t.v", &text).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn an_ascending_port_of_a_cell_keeps_its_order() {
    let text = "module C(input [0:1] d); endmodule module t(input p, q); C u(.d({p, q})); endmodule";
    survives_in(&["v", "json", "blif", "edif"], text, &["net p u.d@0", "net q u.d@1"]);
    assert_has(&flat(&read(&write(&read(text), "def").0)), &["net p u.d@0", "net q u.d@1"]);
}

#[test]
fn an_alias_of_ports_is_written_once() {
    let text = r#"{"modules": {"t": {"ports": {"a": {"direction": "input", "bits": [2]}, "y": {"direction": "output", "bits": [2]}},
        "netnames": {"a": {"bits": [2]}, "y": {"bits": [2]}}}}}"#;
    survives(text, &["net a y"]);
    let (blif, verilog) = (write(&read(text), "blif").0, write(&read(text), "v").0);
    assert!(blif.contains(".names a y\n1 1\n") && blif.matches(".names").count() == 1, "{blif}");
    assert_eq!(verilog.matches("assign").count(), 1);
}

#[test]
fn delay_directives_get_a_warning() {
    let scratch = crate::support::Scratch::new();
    scratch.write("t.blif", ".model t\n.inputs a\n.wire_load_slope 0.1\n.default_input_arrival 0 0\n.end\n");
    let run = scratch.slicefold(["info", "t.blif", "--json"]);
    assert!(run.stderr.contains("t.blif:3") && run.stderr.contains(".default_input_arrival"), "{}", run.stderr);
    assert_eq!(run.json()["port_bits"], 1);
}

#[test]
fn one_instance_is_spelt_as_each_format_needs() {
    let text = r"module t(input a); INV \r[0] (.A(a)); endmodule";
    survives(text, &["cell r[0] INV"]);
    let spellings = [r"INV \r[0]  (", r#""r[0]": {"#, ".cname r[0]", r#"(rename r_0_ "r[0]")"#, r"- r\[0\] INV"];
    for (format, spelling) in FORMATS.into_iter().zip(spellings) {
        assert!(write(&read(text), format).0.contains(spelling), "{spelling}");
    }
}
