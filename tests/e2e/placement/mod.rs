//! `place`, on a made-up technology.

use serde_json::Value;
use slicefold_adapters::Context;
use slicefold_adapters::physical::{def, lef};
use slicefold_core::Quiet;
use slicefold_core::place::layout::Layout;

use crate::support::{Run, Scratch, code_blocks, number, read_text, repository};

/// An accumulator of `a ^ r`, with names that need escaping.
fn netlist() -> String {
    let each = |line: &dyn Fn(usize) -> String| (0..8).map(line).collect::<String>();
    let gates = each(&|i| format!("XOR \\x[{i}] (.A(p[{i}]), .B(q[{i}]), .Y(s[{i}]));\n"));
    let flops = each(&|i| format!("DFF \\f/{i} (.CK(ck), .D(d[{i}]), .Q(q[{i}]));\n"));
    format!(
        "module mix(input [7:0] p, q, output [7:0] s);\n{gates}endmodule\n\
         module store(input ck, input [7:0] d, output [7:0] q);\n{flops}endmodule\n\
         module top(input clk, input [7:0] a, output [7:0] y, output \\odd[0] );\n wire [7:0] s;\n\
         mix alu(.p(a), .q(y), .s(s));\n store r(.ck(clk), .d(s), .q(y));\n\
         NAND flag(.A(y[0]), .B(y[7]), .Y(\\odd[0] ));\nendmodule\n"
    )
}

const GRAPH: &str = r#"<dfg version="1" name="top" width="8"><var name="x"/><var name="old" register="r"/><var name="new" register="r"/>
    <input var="x" port="a" step="1"/><op name="mix1" kind="xor" in="x old" out="new" step="1" unit="alu"/>
    <output var="new" port="y" step="2"/><carry from="new" to="old"/></dfg>"#;

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("cells.lef", include_str!("cells.lef"));
    scratch.write("cells.lib", include_str!("cells.lib"));
    scratch.write("routed.def", include_str!("routed.def"));
    scratch.write("top.v", netlist());
    scratch
}

fn place(scratch: &Scratch, words: &str) -> Run {
    scratch.slicefold("place --json --lef cells.lef --effort 1".split(' ').chain(words.split(' ')))
}

fn layout(scratch: &Scratch, name: &str) -> Layout {
    def::load(scratch.path(name), &Context::new(&Quiet)).unwrap()
}

#[test]
fn writes_the_layout_its_abstract_and_the_reports() {
    let scratch = scratch();
    let report = place(&scratch, "top.v --utilization 0.8 -o out").json();
    assert_eq!(
        (&report["placed_cells"], &report["placed_pins"], &report["clock_ns"]),
        (&17.into(), &18.into(), &Value::Null)
    );
    assert!((0.76..=0.8).contains(&number(&report["utilization"])));
    let (full, components) = (scratch.read("out/top.def"), scratch.read("out/top.components.def"));
    for name in [r"- alu/x\[3\] XOR + PLACED", r"- r/f\/3 DFF + PLACED"] {
        assert!(full.contains(name) && components.contains(name), "{name}");
    }
    assert!(full.contains(r"- odd\[0\] + NET") && full.contains("- a[7] + NET") && full.contains("TRACKS Y"));
    assert!(["ROW", "PINS", "NETS", "DIEAREA"].iter().all(|section| !components.contains(section)));
    let library = lef::load(&[scratch.path("out/top.lef")], &Context::new(&Quiet)).unwrap().in_units(2000);
    let (block, placed) = (library.macro_named("top").unwrap(), layout(&scratch, "out/top.def"));
    assert_eq!(block.size, placed.die_bounds().unwrap().high);
    assert!(
        block
            .pins
            .iter()
            .map(|pin| (&pin.name, pin.bounds()))
            .eq(placed.pins.values().map(|pin| (&pin.name, pin.bounds())))
    );
    let register = report["units"].as_array().unwrap().iter().find(|unit| unit["name"] == "r").unwrap();
    assert_eq!((&register["kind"], &register["bits"]), (&"register".into(), &8.into()));
    assert!(scratch.read("out/report.html").contains("\"alu\""));
}

#[test]
fn the_summary_gives_the_figures_in_whole_lines() {
    let run = scratch().slicefold("place top.v --lef cells.lef --liberty cells.lib --effort 1".split(' ')).ok();
    assert!(run.stdout.starts_with("top: 17 cells and 18 pins placed") && run.stdout.ends_with('\n'), "{}", run.stdout);
}

#[test]
fn times_the_result_and_annotates_the_graph() {
    let scratch = scratch();
    scratch.write("graph.xml", GRAPH);
    let report = place(&scratch, "top.v --liberty cells.lib --dfg graph.xml -o out").json();
    // Clock to output, the gate and the setup time come to 0.21 ns without any load.
    assert!((0.25..0.6).contains(&number(&report["clock_ns"])), "{}", report["clock_ns"]);
    assert_eq!((&report["ops"][0]["name"], &report["unmatched_count"]), (&"mix1".into(), &0.into()));
    assert!(scratch.read("out/top.sdf").contains("IOPATH") && scratch.read("out/top.dfg.xml").contains("mix1"));
}

#[test]
fn a_timed_netlist_without_hierarchy_still_shows_its_units() {
    let scratch = scratch();
    let bit = |i| format!("XOR x{i} (.A(a[{i}]), .B(q[{i}]), .Y(s[{i}])); DFF f{i} (.CK(ck), .D(s[{i}]), .Q(q[{i}]));");
    let cells: String = (0..8).map(bit).collect();
    scratch
        .write("flat.v", format!("module t(input ck, input [7:0] a, output [7:0] q); wire [7:0] s; {cells} endmodule"));
    let report = place(&scratch, "flat.v --liberty cells.lib").json();
    let units = report["units"].as_array().unwrap().iter().filter(|unit| unit["kind"] != "port");
    let found: Vec<String> = units.map(|unit| format!("{} {} {}", unit["name"], unit["kind"], unit["bits"])).collect();
    assert_eq!(found, [r#""s" "function" 8"#, r#""q" "register" 8"#]);
}

#[test]
fn keeps_a_floorplan_and_places_its_own_cells() {
    let scratch = scratch();
    let run = place(&scratch, "--floorplan routed.def -o out").ok();
    assert!(
        run.stderr.contains("1 filler cells are removed") && run.stderr.contains("routing of 1 nets"),
        "{}",
        run.stderr
    );
    let (before, after) = (layout(&scratch, "routed.def"), layout(&scratch, "out/pair.def"));
    assert_eq!(
        (&before.die, &before.rows, &before.tracks, &before.kept),
        (&after.die, &after.rows, &after.tracks, &after.kept)
    );
    assert_eq!(
        (&before.blockages, &before.special_nets, &before.groups),
        (&after.blockages, &after.special_nets, &after.groups)
    );
    assert_eq!(before.pins.as_slice()[0], after.pins.as_slice()[0]);
    let [fenced, free, tap] = after.components.as_slice() else { panic!("{:?}", after.components) };
    assert!(
        fenced.placement.unwrap().at.x <= 3000
            && fenced.placement.unwrap().at.y == 2000
            && fenced.extra.contains("a ; b")
    );
    assert!(!(3500..5000).contains(&free.placement.unwrap().at.x), "it lies under the power stripe");
    assert_eq!(*tap, before.components.as_slice()[2]);
    assert!(
        after.pins.values().all(|pin| pin.bounds().is_some())
            && !scratch.read("out/pair.components.def").contains("TAP")
    );
    assert!(after.nets.iter().any(|net| net.extra == "+ WEIGHT 2" && net.wires.is_empty()));
}

#[test]
fn fences_can_be_placed_into() {
    let scratch = scratch();
    assert_eq!(place(&scratch, "top.v --utilization 0.3 --fences -o fences").json()["fences"], 3);
    assert!(
        scratch.read("fences/top.def").contains("TYPE FENCE")
            && scratch.read("fences/top.def").contains("XOR + UNPLACED")
    );
    let report = place(&scratch, "top.v --floorplan fences/top.def --fill FILL -o out").json();
    assert!(report["placed_pins"] == 0 && number(&report["fillers"]) > 100.0);
    assert!(!scratch.read("out/top.components.def").contains("FILL"));
}

#[test]
fn blocks_with_buses_constants_and_supply_pins_are_handled() {
    let scratch = scratch();
    let gates = "ROM rom(.A(a), .Y(n)); NAND g(.A(n), .B(1'b1), .Y(y), .VDD(vdd));";
    scratch.write("rom.v", format!("module t(input [1:0] a, inout vdd, output y); wire n; {gates} endmodule"));
    let run = place(&scratch, "rom.v --utilization 0.4 -o out").ok();
    assert!(run.stderr.contains("1 pins are tied to constants"), "{}", run.stderr);
    let text = scratch.read("out/t.def");
    let (special, signal) = text.split_once("SPECIALNETS").unwrap().1.split_once("END SPECIALNETS").unwrap();
    assert!(
        signal.contains("( PIN a[1] ) ( rom A[2] )") && special.contains("( g B )") && special.contains("( g VDD )"),
        "{text}"
    );
}

#[test]
fn the_same_input_gives_the_same_bytes_on_any_number_of_threads() {
    let scratch = scratch();
    place(&scratch, "top.v --threads 1 -o one").ok();
    place(&scratch, "top.v --threads 3 -o three").ok();
    assert_eq!(scratch.read("one/top.def"), scratch.read("three/top.def"));
}

#[test]
fn refusals_name_the_cause_and_write_nothing() {
    let scratch = scratch();
    let floor = |rows: &str| {
        format!("DESIGN top ; UNITS DISTANCE MICRONS 1000 ; DIEAREA ( 0 0 ) ( 90000 90000 ) ; {rows} END DESIGN")
    };
    scratch.write("small.def", floor("ROW r unit 0 0 N DO 100 BY 1 ;"));
    scratch.write("narrow.def", floor("ROW r unit 0 0 N DO 8 BY 20 ;"));
    scratch.write("rowless.def", floor(""));
    scratch.write("vast.def", floor("ROW r unit 0 0 N DO 2000000000 BY 2000000000 ;"));
    scratch.write("typo.v", netlist().replace("NAND", "NAMD"));
    scratch.write("pin.v", netlist().replace(".B(y[7])", ".C(y[7])"));
    scratch.write("rtl.v", "module t(input [3:0] a, b, output [3:0] y); assign y = a + b; endmodule");
    let cases: [(&str, i32, &[&str]); 13] = [
        ("top.v --floorplan small.def", 1, &["do not fit", "115 sites", "100 ("]),
        ("top.v --floorplan narrow.def", 1, &["(DFF)", "no stretch"]),
        ("top.v --floorplan rowless.def", 1, &["no usable row", "`unit`"]),
        ("top.v --floorplan vast.def", 1, &["flat-size"]),
        ("top.v --floorplan routed.def", 1, &["routed.def", "that the netlist lacks", "`v`"]),
        ("typo.v", 1, &["`NAMD`", "`flag`", "`NAND`"]),
        ("pin.v", 1, &["`C`", "`NAND`"]),
        ("rtl.v", 1, &["not mapped"]),
        ("top.v --utilization 90", 2, &["0.9"]),
        ("top.v --density 0", 2, &["density"]),
        ("top.v --pin-layers m3,m9", 2, &["`m9`", "`m2`"]),
        ("top.v --fill INV", 2, &["`INV`", "`FILL`"]),
        ("top.v --dfg graph.xml", 2, &["--liberty"]),
    ];
    for (words, status, expected) in cases {
        place(&scratch, &format!("{words} -o out")).fails(status, expected);
        assert!(!scratch.path("out").exists(), "{words}");
    }
}

#[test]
fn what_was_hardly_meant_is_warned_of_once() {
    let scratch = scratch();
    let floor = "DESIGN chip ; UNITS DISTANCE MICRONS 1000 ; DIEAREA ( 0 0 ) ( 30000 30000 ) ; ROW r unit 0 0 N DO 50 BY 5 ;
        REGIONS 1 ; - left ( 0 0 ) ( 5000 4000 ) ; END REGIONS GROUPS 1 ; - g ghost/* + REGION left ; END GROUPS END DESIGN";
    scratch.write("chip.def", floor);
    scratch.write("tapped.v", netlist().replace("NAND flag", "TAP t(); NAND flag"));
    scratch.write("miscounted.def", include_str!("routed.def").replace("BLOCKAGES 2", "BLOCKAGES 1"));
    for (words, warning) in [
        ("top.v --density 0.5", "density of 0.5 cannot be kept"),
        ("tapped.v", "1 cells without signal pins"),
        ("routed.def --utilization 0.5", "a new floorplan is made"),
        ("--floorplan miscounted.def --liberty cells.lib", "BLOCKAGES"),
        ("top.v --floorplan chip.def", "`ghost/*`"),
        ("top.v --floorplan chip.def -o out", "the floorplan is for `chip`"),
    ] {
        let run = place(&scratch, words).ok();
        assert_eq!(run.stderr.matches(warning).count(), 1, "{words}: {}", run.stderr);
    }
    assert!(scratch.read("out/top.def").contains("DESIGN top ;"));
}

#[test]
fn the_effort_may_be_a_word() {
    assert_eq!(scratch().slicefold("place top.v --lef cells.lef --effort quick --json".split(' ')).json()["effort"], 1);
}

#[test]
fn the_netlist_is_preprocessed() {
    let scratch = scratch();
    scratch.write("macro.v", netlist().replace("NAND", "`GATE"));
    assert_eq!(place(&scratch, "macro.v -D GATE=NAND").json()["placed_cells"], 17);
}

/// The pages name files of the reader's own, so the accumulator stands in under each of those names.
#[test]
fn the_transcripts_in_the_docs_run() {
    let scratch = scratch();
    let (technology, cells) = include_str!("cells.lef").split_at(include_str!("cells.lef").find("MACRO").unwrap());
    for (name, text) in [("tech.lef", technology), ("cells.lef", cells), ("dfg.xml", GRAPH)] {
        scratch.write(name, text);
    }
    for name in ["mapped.v", "ewf_16.v"] {
        scratch.write(name, netlist());
    }
    place(&scratch, "top.v --lef tech.lef --utilization 0.7 -o first").ok();
    for name in ["floor.def", "linked.def", "placed.def"] {
        scratch.write(name, scratch.read("first/top.def"));
    }
    let mut count = 0;
    for page in ["README.md", "docs/place.md", "docs/annotate.md"].map(|page| read_text(repository(page))) {
        let lines = code_blocks(&page).flat_map(|(_, code)| code.lines());
        for command in lines.filter_map(|line| line.strip_prefix("$ slicefold ")) {
            if command.starts_with("place ") || command.starts_with("annotate ") {
                assert_eq!(scratch.slicefold(command.split(' ')).ok().stderr, "", "{command}");
                count += 1;
            }
        }
    }
    assert!(count >= 4, "{count}");
}
