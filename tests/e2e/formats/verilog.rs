//! Verilog beyond plain gates: the preprocessor, elaboration, behaviour, and mistakes.

use super::fixture;
use super::meaning::{assert_has, flat, read, try_read, write};
use crate::support::{Scratch, read_text};

#[test]
fn macros_conditions_and_includes_are_expanded() {
    let scratch = Scratch::new();
    scratch.write(
        "headers/width.vh",
        "`ifndef WIDTH\n`define WIDTH 4\n`endif\n`define BUS(name, n = `WIDTH) [n-1:0] name\n",
    );
    let text =
        "`include \"width.vh\"\nmodule t(input `BUS(a)\n`ifdef MORE\n, input `BUS(b, 100)\n`endif\n); endmodule\n";
    scratch.write("t.v", text);
    let bits = |more: &[&str]| scratch.slicefold([&["info", "t.v", "--json", "-I", "headers"], more].concat()).json();
    assert_eq!(bits(&[])["port_bits"], 4);
    assert_eq!(bits(&["-D", "WIDTH=9", "-D", "MORE"])["port_bits"], 109);
    scratch.slicefold(["info", "t.v"]).fails(1, &["t.v:1", "width.vh", "-I"]);
    scratch.write("headers/width.vh", "\n\nmodule broken(; endmodule\n");
    scratch.slicefold(["info", "t.v", "-I", "headers", "-D", "BUS"]).fails(1, &["width.vh:3"]);
}

#[test]
fn parameters_and_generate_blocks_make_the_structure() {
    let text = "module row #(parameter N = 1, FAST = 0) (input [N-1:0] a);
          genvar i;
          for (i = 0; i < N; i = i + 1) begin : bits
            if (FAST && i == N - 1) BIG g(.A(a[i])); else SMALL g(.A(a[i]));
          end
        endmodule
        module t(input [2:0] a); row #(2, 1) p(a[2:1]); row q(a[0]); PAD pads[1:0] (.A(a[1:0])); endmodule";
    let lines = flat(&read(text));
    assert_has(
        &lines,
        &["cell p/bits[1].genblk1.g BIG", "cell p/bits[0].genblk1.g SMALL", "cell q/bits[0].genblk1.g SMALL"],
    );
    assert_has(&lines, &["net a@2 p/bits[1].genblk1.g.A", "net a@0 pads[0].A q/bits[0].genblk1.g.A"]);
}

#[test]
fn a_defparam_and_a_port_expression_are_resolved() {
    let text = r"module t(.bus({p, q})); input p, q; LUT \u.x (.A(p), .B(q)); defparam \u.x .INIT = 2'b10; endmodule";
    assert_has(&flat(&read(text)), &["port 0 Input bus [1:0]", "cell u.x LUT #INIT=10", "net bus@1 u.x.A"]);
}

#[test]
fn behaviour_is_kept_as_written_and_is_cells_in_other_formats() {
    let body = "always @(posedge clk)   /* counts */ q <= q + 1;\n  specify (clk => q) = 1; endspecify";
    let design = read(&format!("module t(input clk, output reg [3:0] q);\n  {body}\nendmodule"));
    let (verilog, warnings) = write(&design, "v");
    assert!(verilog.contains(body) && warnings.is_empty(), "{verilog}{warnings}");
    let (json, warnings) = write(&design, "json");
    assert!(json.contains("\"$add\"") && json.contains("\"$dff\"") && warnings.contains("specify"), "{json}");
}

#[test]
fn word_level_cells_come_back_from_json() {
    let design = read(&read_text(fixture("behaviour.v")));
    let (json, _) = write(&design, "json");
    for cell in ["$mul", "$pmux", "$adff", "$dffsre", "$dlatch", "$mem_v2"] {
        assert!(json.contains(&format!("\"{cell}\"")), "{cell}");
    }
    assert_eq!(write(&read(&json), "json").0, json);
}

#[test]
fn octal_escapes_are_bytes() {
    let text = r#"module t; C #(.P("\303\251\101")) u(); endmodule"#;
    assert_has(&flat(&read(text)), &[r#"cell u C #P=Text("éA")"#]);
}

#[test]
fn mistakes_are_refused_with_their_line() {
    for (second_line, words) in [
        ("C u(.A(a)) C v(.A(a));", "expected `;`"),
        ("C u(.A(a)); C u(.A(a));", "two instances called `u`"),
        ("C u(.A(a), .A(a));", "connected twice"),
        ("m u(.b(a));", "`b`"),
        ("m #(.W(1)) u(.a(a));", "no parameter `W`"),
        ("wire [1:0] w; wire [2:0] w;", "again with 3"),
        ("wire w; assign w = b;", "`b` is not declared"),
        ("C u(.A(4'b12));", "digit"),
        ("`UNKNOWN", "not defined"),
        ("/* open", "no `*/`"),
        ("`pragma protect begin_protected", "encrypted"),
    ] {
        let text = format!("module m(input a); C g(.A(a)); endmodule module t(input a);\n{second_line}\nendmodule");
        let error = try_read("t.v", &text).expect_err(words);
        assert!(error.message().contains(words) && error.location().unwrap().line == 2, "{error}");
    }
}

#[test]
fn a_translate_off_without_an_end_is_named() {
    let error = try_read("t.v", "module t;\n// synthesis translate_off\nendmodule").unwrap_err();
    assert!(error.message().contains("translate_off"), "{error}");
    let scratch = Scratch::new();
    scratch.write("t.v", "module t; endmodule\n// synthesis translate_off\nmodule more; endmodule");
    assert!(scratch.slicefold(["info", "t.v"]).ok().stderr.contains("translate_off"));
}
