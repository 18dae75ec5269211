//! The two commands, as a user runs them.

use serde_json::json;

use super::meaning::{assert_has, flat, read, write};
use super::words::words;
use super::{FORMATS, fixture};
use crate::args;
use crate::support::{Scratch, repository};

fn with_example() -> Scratch {
    let scratch = Scratch::new();
    for name in ["counter.v", "cells.lib"] {
        scratch.unpack(repository("examples/convert").join(name), name);
    }
    scratch
}

#[test]
fn info_gives_the_same_counts_in_every_format() {
    let scratch = Scratch::new();
    for format in FORMATS {
        let file = format!("out.{format}.gz");
        scratch.slicefold(args!["convert", fixture("structure.v"), "-o", file]).ok();
        let facts = scratch.slicefold(["info", &file, "--json"]).json();
        assert_eq!([&facts["top"], &facts["instances"], &facts["port_bits"]], [&json!("top"), &json!(6), &json!(10)]);
    }
}

#[test]
fn a_gate_is_one_instance_and_an_operator_none() {
    let scratch = Scratch::new();
    scratch.write("t.v", "module t(input a, b, output y, z); nand (y, a, b, a); assign z = a ^ b; endmodule");
    assert_eq!(scratch.slicefold(words("info t.v --json")).json()["instances"], 1);
}

#[test]
fn what_other_tools_add_to_cells_is_told_apart() {
    let scopes = r#"{"modules": {"t": {"cells": {"was": {"type": "$scopeinfo"}, "u": {"type": "C"}}}}}"#;
    assert_eq!(flat(&read(scopes)), ["cell u C".to_owned()].into());
    let properties = r#"(property INIT (string "2'h1")) (property SOFT_HLUTNM (string "pair"))"#;
    let top = format!("(cell t (view v (interface) (contents (instance u (viewRef v (cellRef C)) {properties}))))");
    let edif = format!("(edif e (library l (cell C (view v (interface))) {top}))");
    assert_has(&flat(&read(&edif)), &[r#"cell u C #INIT=01 *SOFT_HLUTNM=Text("pair")"#]);
}

#[test]
fn a_cover_keeps_its_attributes_in_a_form_that_yosys_passes_over() {
    let design = read(".model t\n.inputs a\n.outputs y\n.names a y\n0 1\n.cname g\n.attr note \"a # b\"\n.end\n");
    let (text, warnings) = write(&design, "blif");
    assert!(!text.contains(".attr") && warnings.is_empty(), "{text}");
    assert_eq!(flat(&read(&text)), flat(&design));
}

#[test]
fn directions_come_from_liberty_or_lef() {
    let scratch = with_example();
    scratch.slicefold(words("convert counter.v -o c.edif --strict")).fails(1, &["directions", "`XOR2`"]);
    assert!(!scratch.path("c.edif").exists());
    assert_eq!(scratch.slicefold(words("convert counter.v --liberty cells.lib -o c.edif --strict")).ok().stderr, "");
    assert!(scratch.read("c.edif").contains("(port Q (direction OUTPUT))"));

    scratch.write("t.v", "module t(input a, output y); INV u(.A(a), .Y(y)); endmodule");
    scratch
        .slicefold(args!["convert", "t.v", "--lef", repository("tests/e2e/placement/cells.lef"), "-o", "t.json"])
        .ok();
    assert!(scratch.read("t.json").contains(r#""port_directions": {"A": "input", "Y": "output"}"#));
}

#[test]
fn a_library_gives_the_order_of_a_cell_s_bus() {
    let scratch = Scratch::new();
    let bus = "type (up) { bit_from : 0; bit_to : 1; bit_width : 2; } cell (C) { bus (d) { bus_type : up; direction : input; } }";
    scratch.write("c.lib", format!("library (l) {{ {bus} }}"));
    scratch.write("t.v", "module t(input p, q); C u(.d({p, q})); endmodule");
    for format in FORMATS {
        scratch.slicefold(words(&format!("convert t.v --liberty c.lib --strict -o between.{format}"))).ok();
        scratch.slicefold(words(&format!("convert between.{format} --liberty c.lib --strict -o back.v"))).ok();
        assert!(scratch.read("back.v").contains("C u (.d({p, q}));"), "{format}");
    }
    scratch.slicefold(words("convert between.def --strict -o back.v")).fails(1, &["bit order", "`C.d`"]);
}

#[test]
fn what_a_format_cannot_hold_is_named_and_strict_refuses_it() {
    let cases = [
        ("blif", "(* keep *) wire n; C u(.A(n));", "`keep`"),
        ("blif", r"C \a=b (.A(a));", "a=b"),
        ("edif", "wire other; assign other = a;", "`other`"),
        ("edif", "C u(.A(1'bx));", "hold x"),
        ("def", "wire unused; C u(.A(a));", "`unused`"),
        ("def", "assign y = ~a;", "`$not`"),
        ("json", "specify (a => y) = 1; endspecify", "specify"),
        ("json", "assign #2 y = a;", "delays"),
        ("json", "(* keep *) assign y = a;", "attributes of an assign"),
    ];
    for (format, body, name) in cases {
        let scratch = Scratch::new();
        scratch.write("t.v", format!("module t(input a, output y); {body} endmodule"));
        let output = scratch.write(&format!("out.{format}"), "earlier");
        scratch.slicefold(args!["convert", "t.v", "-o", output, "--strict"]).fails(1, &["cannot hold", name]);
        assert_eq!(std::fs::read(&output).unwrap(), b"earlier");
        let run = scratch.slicefold(args!["convert", "t.v", "-o", output, "--json"]);
        assert!(run.stderr.contains(name) && run.json()["lost"].to_string().contains(name), "{name}");
    }
}

#[test]
fn flattening_keeps_inner_aliases_and_names_lost_attributes() {
    let scratch = Scratch::new();
    let inner =
        "module inner(input a, output y); (* mark = 3 *) wire also; assign also = a; INV g(.A(also), .Y(y)); endmodule";
    scratch.write("t.v", format!("{inner} module t(input a, output y); (* site = \"X0\" *) inner u(a, y); endmodule"));
    let run = scratch.slicefold(words("convert t.v --flatten -o flat.v")).ok();
    let text = scratch.read("flat.v");
    assert!(run.stderr.contains("`site`") && text.contains("(* mark = 3 *)\n  wire \\u/also ;"), "{text}");
    assert_eq!(text.matches("endmodule").count(), 1);
    assert_has(&flat(&read(&text)), &["net a u/g.A"]);
}

#[test]
fn files_of_several_formats_make_one_design() {
    let scratch = Scratch::new();
    scratch.write("top.v", "module top(input c, e, output [1:0] q); counter u(.clk(c), .enable(e), .q(q)); endmodule");
    let facts = scratch.slicefold(args!["info", "top.v", fixture("counter.blif"), "--json"]).json();
    assert_eq!((&facts["top"], &facts["instances"]), (&json!("top"), &json!(7)));
}

#[test]
fn top_chooses_a_module_and_leaves_the_others_out() {
    let scratch = with_example();
    let text = scratch.slicefold(words("convert counter.v --top half_adder -o - --to blif")).ok().stdout;
    assert!(text.contains(".model half_adder") && !text.contains("counter"), "{text}");
    scratch.slicefold(words("info counter.v --top countr")).fails(1, &["did you mean `counter`"]);
}

#[test]
fn content_outranks_the_extension() {
    let scratch = with_example();
    scratch.slicefold(words("convert counter.v --to json -o really_json.v")).ok();
    assert_eq!(scratch.slicefold(words("info really_json.v --json")).json()["format"], "json");
    scratch.slicefold(words("info really_json.v --from blif")).fails(1, &["really_json.v:1", "BLIF"]);
    scratch.slicefold(words("convert counter.v -o out.txt")).fails(2, &["--to", "`edif`"]);
}

#[test]
fn graphs_of_every_format_become_xml_and_dot() {
    let scratch = Scratch::new();
    let seeds = ["adb", "dot", "morpher"].map(|extension| repository(&format!("fuzz/seeds/graph.{extension}")));
    for graph in seeds.into_iter().chain([repository("examples/ewf/ewf.dfg.xml")]) {
        scratch.slicefold(args!["convert", graph, "-o", "g.dot"]).ok();
        scratch.slicefold(words("convert g.dot -o g.dfg.xml")).ok();
        let [before, after] =
            [graph, "g.dfg.xml".into()].map(|file| scratch.slicefold(args!["info", file, "--json"]).json());
        assert!(before["ops"].as_u64() > Some(0));
        assert_eq!(
            ["ops", "op_edges", "steps"].map(|key| &before[key]),
            ["ops", "op_edges", "steps"].map(|key| &after[key])
        );
    }
}

#[test]
fn a_bus_keeps_its_positions_through_def_when_its_ends_are_x() {
    let scratch = Scratch::new();
    scratch.write("top.v", "module top(input open_0); RAM ram(.D({1'bx, open_0, 1'bx})); endmodule");
    scratch.slicefold(words("convert top.v -o top.def")).ok();
    scratch.slicefold(words("convert top.def -o top.json")).ok();
    let top = &serde_json::from_str::<serde_json::Value>(&scratch.read("top.json")).unwrap()["modules"]["top"];
    let bits = top["cells"]["ram"]["connections"]["D"].as_array().unwrap();
    assert_eq!((bits.len(), &bits[1]), (3, &top["ports"]["open_0"]["bits"][0]));
    assert!(bits[0] != bits[1] && bits[2] != bits[1]);
}

#[test]
fn a_library_among_the_netlists_and_a_wrong_top_of_a_layout_are_refused() {
    let scratch = with_example();
    scratch.slicefold(words("convert counter.v cells.lib -o c.def")).fails(1, &["cells.lib", "--liberty"]);
    scratch.slicefold(words("convert counter.v -o c.def")).ok();
    scratch.slicefold(words("convert c.def --top counter -o d.def")).ok();
    scratch.slicefold(words("convert c.def --top other -o d.def")).fails(1, &["`other`", "`counter`"]);
}
