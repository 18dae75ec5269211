//! Reading and writing graphs.

use slicefold_adapters::{Context, Source, dfg};
use slicefold_core::datapath::Interconnect;
use slicefold_core::dfg::{Dfg, OpKind};
use slicefold_core::{ErrorKind, Quiet, WarningLog};

use super::{DOT_PRODUCT, archive, random, read};
use crate::support::{Scratch, read_text, repository};

const EVERYTHING: &str = include_str!("../stored/dfg-1.xml");
const MORPHER: &str = r#"<MutexBB></MutexBB><DFG count="3">
<Node idx="1"ASAP="0"CONST="4"><OP>ADD</OP><Inputs><Input idx="1"/></Inputs>
<Outputs><Output idx="1" nextiter="1" type="I1"/><Output idx="2" nextiter="0" type="I2"/></Outputs></Node>
<Node idx="2"><OP>LOAD</OP><Inputs></Inputs></Node>
<Node idx="2"><OP>SUB</OP><Inputs><Input idx="1"/></Inputs></Node></DFG>"#;

fn written(dfg: &Dfg, format: &str) -> String {
    let context = Context::new(&Quiet);
    String::from_utf8(context.registry.dfgs.by_name(format).unwrap().write(dfg, &context).unwrap()).unwrap()
}

fn without_locations(mut dfg: Dfg) -> Dfg {
    dfg.location = None;
    dfg.ops.values_mut().for_each(|op| op.location = None);
    dfg.values.values_mut().for_each(|value| value.location = None);
    dfg.inputs.iter_mut().chain(&mut dfg.outputs).for_each(|access| access.location = None);
    dfg.carries.iter_mut().for_each(|carry| carry.location = None);
    dfg
}

/// The names of an operation's operands, with `*` after those of the iteration before.
fn operands(dfg: &Dfg, name: &str) -> Vec<String> {
    let op = dfg.ops.values().find(|op| op.name == name).unwrap();
    op.operands.iter().map(|at| format!("{}{}", dfg.values[at.value].name, if at.carried { "*" } else { "" })).collect()
}

#[test]
fn every_graph_comes_back_from_xml_and_from_dot() {
    let randoms = (0..10).map(|seed| random::graph(seed, 20, false));
    for text in
        [EVERYTHING.to_owned(), DOT_PRODUCT.to_owned(), MORPHER.to_owned(), archive::text()].into_iter().chain(randoms)
    {
        let given = without_locations(read("given", &text).unwrap());
        for format in ["xml", "dot"] {
            assert_eq!(without_locations(read("copy", &written(&given, format)).unwrap()), given, "through {format}");
        }
    }
}

#[test]
fn an_annotated_graph_keeps_its_delays() {
    let delays = read("a", EVERYTHING).unwrap().annotation.unwrap();
    assert_eq!((delays.clock_ns, delays.ops.as_slice()[2].slack_ns, delays.values.as_slice()[0]), (4.5, -0.5, 0.25));
    assert_eq!((&delays.edges[0].via[..], delays.edges[0].delay_ns), (&["m1".to_owned(), "m2".to_owned()][..], 0.125));
}

#[test]
fn namespaces_and_references_change_nothing() {
    let plain = read("g", r#"<dfg><input var="a"/><op name="&lt;n" kind="neg" in="a" out="b"/></dfg>"#).unwrap();
    for text in [
        r#"<dfg xmlns="urn:x"><input var="&#97;"/><op name="&#x3c;n" kind="NEG" in=" a " out="b"></op></dfg>"#,
        r#"<?xml version="1.0"?><!-- c --><!DOCTYPE g:dfg><g:dfg xmlns:g="urn:x" xmlns:xsi="urn:y" xsi:schemaLocation="z">
           <g:op g:name='&lt;n' kind="neg" in="a" out="b"/><g:input var="a"/></g:dfg>"#,
    ] {
        let mut dfg = read("g", text).unwrap();
        assert_eq!(operands(&dfg, "<n"), ["a"]);
        dfg.values.values_mut().for_each(|value| value.location = None);
        assert_eq!(dfg::facts(&dfg).unwrap(), dfg::facts(&plain).unwrap());
    }
}

#[test]
fn entities_are_neither_fetched_nor_expanded() {
    let scratch = Scratch::new();
    let secret = scratch.write("secret.txt", "hidden");
    for definition in [format!("SYSTEM \"{}\"", secret.display()), "\"&e;&e;\"".to_owned()] {
        for used in ["<dfg name=\"&e;\"/>", "<dfg>&e;</dfg>"] {
            let error = read("g.xml", &format!("<!DOCTYPE dfg [<!ENTITY e {definition}>]>\n{used}")).unwrap_err();
            assert!(error.to_string().starts_with("g.xml:2:") && error.message().contains("`&e;`"), "{error}");
        }
    }
}

#[test]
fn bad_files_are_refused_with_their_line_and_cause() {
    let in_graph = |body: &str| format!("<dfg>\n<input var=\"alpha\"/>\n{body}\n</dfg>");
    for (text, line, cause) in [
        (in_graph(r#"<op name="o" kind="addd" in="alpha"/>"#), 3, "did you mean `add`"),
        (in_graph(r#"<op name="o" kind="neg" in="alpah"/>"#), 3, "did you mean `alpha`"),
        (in_graph(r#"<op name="o" kind="neg" step="-1"/>"#), 3, "step=\"-1\""),
        (in_graph(r#"<op name="o" kind="neg" step="1" step="2"/>"#), 3, "`step` twice"),
        (in_graph(r#"<op kind="neg"/>"#), 3, "lacks the attribute `name`"),
        (in_graph(r#"<var name="v" regster="r"/>"#), 3, "write `register`"),
        (in_graph(r#"<ouput var="alpha"/>"#), 3, "write `output`"),
        (in_graph("<var name=\"v\"/>\n<var name=\"v\"/>"), 4, "declared twice"),
        (in_graph("<var name=\"v\">"), 4, "malformed"),
        ("<dfg>\n<var name=\"v\"/>".to_owned(), 1, "ends before `<dfg>` is closed"),
        ("<dfg version=\"2\" width=\"auto\">\n<op/></dfg>".to_owned(), 1, "version 2, and only version 1"),
        ("digraph { slicefold=2 }".to_owned(), 1, "version 2, and only version 1"),
        (in_graph(r#"<op name="o" kind="neg" step="3" finish="1"/>"#), 3, "has not started by then"),
        (in_graph(r#"<op name="o" kind="neg" finish="1"/>"#), 3, "has not started by then"),
        (in_graph(r#"<var name="v"/><op name="o" kind="neg"><when><test var="v"/></when></op>"#), 3, "nothing defines"),
        (in_graph(r#"<var name=""/>"#), 3, "empty name"),
        ("<dfg width=\"0\"/>".to_owned(), 0, "0 bits wide"),
        ("digraph {\na [label=add]\na -> b }".to_owned(), 3, "`b` does not say what it does"),
        ("digraph {\na [label=\"add]\n}".to_owned(), 2, "never closed"),
        ("digraph {\nadd1 -> \n}".to_owned(), 3, "the head of the edge"),
        ("digraph {\nadd1 [step=x] }".to_owned(), 2, "step=x"),
        (MORPHER.replace("idx=\"2\" next", "idx=\"7\" next"), 3, "no node 7"),
        (archive::text().replacen("<bitwidth>16", "<bitwidth>wide", 1), 6, "Value/bitwidth"),
    ] {
        let error = read("bad", &text).unwrap_err();
        assert!(error.to_string().contains(cause) && error.location().unwrap().line == line, "{text}\n{error}");
    }
}

#[test]
fn another_tools_additions_are_named_once() {
    let (log, text) =
        (WarningLog::default(), r#"<dfg><var name="a" colour="1"/><var name="b" colour="2"/><layout/></dfg>"#);
    dfg::read(&Source::from_text("g", text), None, &Context::new(&log)).unwrap();
    let warnings = log.take();
    assert!(
        warnings.len() == 2 && warnings[0].message().contains("colour") && warnings[1].message().contains("layout")
    );
}

#[test]
fn delays_without_a_clock_are_not_dropped_silently() {
    let (log, text) = (WarningLog::default(), r#"<dfg><op name="o" kind="nop" delay_ns="3"/></dfg>"#);
    dfg::read(&Source::from_text("g", text), None, &Context::new(&log)).unwrap();
    assert!(log.take()[0].message().contains("no `clock_ns`"));
}

#[test]
fn a_graph_that_would_not_read_back_is_refused() {
    let whole = read("g", EVERYTHING).unwrap();
    let mut twins = whole.clone();
    twins.memories.push(whole.memories.as_slice()[0].clone());
    assert!(twins.check().unwrap_err().message().contains("two memories"));
    let mut stale = Dfg::new("empty");
    stale.annotation = whole.annotation;
    assert!(dfg::to_xml(&stale).unwrap_err().message().contains("does not contain"));
}

#[test]
fn info_counts_the_registers_that_run_made_not_those_of_the_adb_file() {
    let scratch = Scratch::new();
    scratch.write("squares.adb", archive::text());
    scratch.slicefold(["run", "--dfg", "squares.adb", "--redo", "schedule", "-o", "out"]).ok();
    let made = read("g", &scratch.read("out/squares.dfg.xml")).unwrap();
    let [before, after] =
        ["squares.adb", "out/squares.dfg.xml"].map(|file| scratch.slicefold(["info", "--json", file]).json());
    let counts = |info: &serde_json::Value| ["units", "registers"].map(|key| info[key].as_u64().unwrap() as usize);
    assert_eq!(counts(&after), [made.units.len(), made.registers.len()]);
    assert_ne!(counts(&before), counts(&after));
}

#[test]
fn a_closed_standard_error_does_not_stop_the_work() {
    let (scratch, (reader, writer)) = (Scratch::new(), std::io::pipe().unwrap());
    drop(reader);
    let mut convert = std::process::Command::new(crate::support::PROGRAM);
    convert.arg("convert").arg(scratch.write("g.xml", "<dfg colour=\"red\"/>")).arg("-o").arg(scratch.path("g.dot"));
    assert!(crate::support::Run::of(convert.stderr(writer)).ok().stdout.contains("g.dot"));
}

#[test]
fn deep_and_long_files_need_little_stack() {
    let chain: String = (0..20_000).map(|node| format!("add{node} -> ")).collect();
    let deep = [
        format!("<dfg>{}{}</dfg>", "<x>".repeat(50_000), "</x>".repeat(50_000)),
        format!("digraph {}add1{}", "{".repeat(50_000), "}".repeat(50_000)),
    ];
    let work = move || {
        assert_eq!(read("g", &format!("digraph {{ {chain} add0 }}")).unwrap().ops.len(), 20_000);
        for text in deep {
            assert_eq!(read("g", &text).unwrap_err().kind(), ErrorKind::Limit);
            let mut context = Context::new(&Quiet);
            context.limits.nesting = 100_000;
            dfg::read(&Source::from_text("g", text), None, &context).unwrap();
        }
    };
    std::thread::Builder::new().stack_size(512 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
fn a_product_of_subgraphs_cannot_run_away() {
    let nodes: String = (0..3000).map(|node| format!("add{node} ")).collect();
    assert_eq!(read("g", &format!("digraph {{ {{{nodes}}} -> {{{nodes}}} }}")).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn damaged_files_never_panic() {
    let mut random = fastrand::Rng::with_seed(5);
    let own_dot = written(&read("g", EVERYTHING).unwrap(), "dot");
    for text in [EVERYTHING, DOT_PRODUCT, MORPHER, &archive::text(), &own_dot] {
        let mut refused = 0;
        for _ in 0..60 {
            let mut characters: Vec<char> = text.chars().collect();
            let digits: Vec<usize> = (0..characters.len()).filter(|&at| characters[at].is_ascii_digit()).collect();
            let (digit, anywhere) = (*random.choice(&digits).unwrap(), random.usize(..characters.len()));
            match random.u8(..3) {
                0 => characters[digit] = random.digit(10),
                1 => drop(characters.splice(digit..=digit, "4294967295".chars())),
                _ => drop(characters.drain(anywhere..(anywhere + random.usize(..40)).min(characters.len()))),
            }
            let graph = read("g", &characters.into_iter().collect::<String>());
            refused += usize::from(
                graph.and_then(|dfg| dfg::to_verilog(&dfg, Interconnect::Mux, &Context::new(&Quiet))).is_err(),
            );
        }
        assert!(refused > 0);
    }
}

#[test]
fn foreign_dot_gets_its_missing_inputs_outputs_and_carried_edges() {
    let dfg = read(
        "g.dot",
        "/* c */ strict DiGraph G {\n# line\n k [opcode=const value=3]; acc[opcode=add]; \"a \\\"b\\\"\" + \"c\" [label=<SUB_7>]
         acc->acc[operand=1]; k:p:n -> acc; k -> acc // twice\n subgraph cluster { edge [operand=1]; acc -> \"a \\\"b\\\"c\" } }",
    )
    .unwrap();
    assert_eq!(dfg.ops.values().map(|op| op.kind).collect::<Vec<_>>(), [OpKind::Copy, OpKind::Add, OpKind::Sub]);
    assert_eq!(operands(&dfg, "acc"), ["k", "acc*"]);
    assert_eq!(operands(&dfg, "a \"b\"c"), ["in_a \"b\"c_0", "acc"]);
    assert_eq!((dfg.name.as_str(), dfg.inputs.len(), dfg.outputs.len()), ("g", 1, 1));
}

#[test]
fn morphers_repeated_index_means_the_node_that_lists_the_source() {
    let dfg = read("g.xml", MORPHER).unwrap();
    assert_eq!(operands(&dfg, "n1"), ["n1*", "k_n1"]);
    assert_eq!((operands(&dfg, "n2").len(), &operands(&dfg, "n2_2")[1][..]), (0, "n1"));
}

#[test]
fn an_adb_file_keeps_its_schedule_and_binding() {
    let scratch = Scratch::new();
    let path = scratch.write("squares.adb", archive::text());
    let context = Context::new(&Quiet);
    let alone = dfg::load(&path, None, &context).unwrap();
    alone.check_bound().unwrap();
    assert_eq!(operands(&alone, "sum"), ["const_51", "total*"]);
    let units: Vec<_> = alone.units.values().map(|unit| (unit.name.as_str(), unit.part_of.as_deref())).collect();
    assert_eq!(units[2..], [("fu_32_mul", Some("fu_32")), ("fu_32_add", Some("fu_32"))]);
    let load = alone.ops.values().find(|op| op.kind == OpKind::Load).unwrap();
    assert_eq!(
        (load.step, load.cycles, load.source.as_ref().unwrap().to_string()),
        (Some(2), 2, "squares.c:17".to_owned())
    );
    assert_eq!(alone.memories[load.memory.unwrap()].words, 8);
    assert!(dfg::to_verilog(&alone, Interconnect::Mux, &context).unwrap_err().message().contains("finished (icmp)"));

    scratch.write("squares.adb.xml", archive::SIDE_FILE);
    let verilog = dfg::to_verilog(&dfg::load(&path, None, &context).unwrap(), Interconnect::Mux, &context).unwrap();
    assert!(verilog.contains("assign y = a == b;") && verilog.contains("output [2:0] data_address0"), "{verilog}");
    assert_eq!(scratch.slicefold(["run", "--dfg", "squares.adb", "--json"]).json()["steps"], 4);
}

#[test]
fn generated_verilog_is_laid_out_with_its_graph() {
    let (scratch, context) = (Scratch::new(), Context::new(&Quiet));
    for (seed, interconnect) in [(1, Interconnect::Mux), (2, Interconnect::Bus), (3, Interconnect::Mux)] {
        let mut dfg = read("g", &random::graph(seed, 12, true)).unwrap();
        random::flags(seed).complete(&mut dfg, None, &context).unwrap();
        dfg.registers.values_mut().zip(["wire", "a[0]", "2x"]).for_each(|(register, name)| register.name = name.into());
        scratch.write("g.v", dfg::to_verilog(&dfg, interconnect, &context).unwrap());
        scratch.write("g.xml", dfg::to_xml(&dfg).unwrap());
        let report = scratch.slicefold(["run", "g.v", "--dfg", "g.xml", "--json"]).json();
        let count = |kind: &str| report["units"].as_array().unwrap().iter().filter(|unit| unit["kind"] == kind).count();
        assert_eq!((count("register"), count("function")), (dfg.registers.len(), dfg.units.len()));
        assert!(count(interconnect.name()) > 0);
    }
}

#[test]
fn the_examples_verilog_is_what_the_generator_writes() {
    let scratch = Scratch::new();
    scratch.slicefold(crate::args!["convert", repository("examples/ewf/ewf.dfg.xml"), "-o", "ewf.v"]).ok();
    let is_current = scratch.read("ewf.v") == read_text(repository("examples/ewf/ewf.v"));
    assert!(is_current, "run `slicefold convert examples/ewf/ewf.dfg.xml -o examples/ewf/ewf.v`");
}
