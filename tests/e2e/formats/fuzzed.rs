//! What fuzzing has found, cut down.

use super::FORMATS;
use super::meaning::{flat, read, try_read, write};

#[test]
fn a_library_cell_that_is_the_top_is_written() {
    let design = read("(edif e (external l (cell C (view v (interface (port a (direction INPUT)))))))");
    for format in FORMATS {
        assert_eq!(flat(&read(&write(&design, format).0)), flat(&design), "{format}");
    }
}

#[test]
fn a_second_byte_order_mark_does_not_shift_xml() {
    let scratch = crate::support::Scratch::new();
    scratch.write("g.xml", "\u{feff}\u{feff}<DFG><Node idx=\"1\"><OP>ADD</OP></Node></DFG>");
    assert_eq!(scratch.slicefold(["info", "g.xml", "--json"]).json()["ops"], 1);
}

const HALF: &str = ".model half\n.inputs a\n.outputs y\n.gate INV A=a Y=y\n.end\n";

#[test]
fn a_parameter_that_only_an_instance_has_is_declared_in_verilog() {
    let top = ".model top\n.inputs i\n.outputs o\n.subckt half a=i y=o\n.param GAIN 1.5\n.param y 1\n.end\n";
    let design = read(&format!("{top}{HALF}"));
    let (text, warnings) = write(&design, "verilog");
    assert!(text.contains("#(.GAIN(1.5))") && text.contains("parameter GAIN"), "{text}");
    assert!(warnings.contains("cannot declare: `y`"), "{warnings}");
    assert_eq!(read(&text).modules().len(), 2);
}

#[test]
fn a_port_that_a_module_lacks_is_refused_outside_the_top_too() {
    let users = ".model top\n.inputs i\n.end\n.model spare\n.inputs i\n.subckt half D=i\n.end\n";
    for half in [HALF, ".model half\n.inputs a\n.blackbox\n.end\n"] {
        let error = try_read("t.blif", &format!("{users}{half}")).unwrap_err().to_string();
        assert!(error.contains("t.blif:6") && error.contains("port `D`"), "{error}");
    }
}

#[test]
fn a_module_may_be_named_like_a_tie_of_edif() {
    let design = read(
        "module GND(output y); VCC u(.y(y)); endmodule module VCC(output y); OR g(.A(1'b0), .B(1'b1), .Y(y)); endmodule",
    );
    assert_eq!(flat(&read(&write(&design, "edif").0)), flat(&design));
}
