//! The C ABI, the C++ layer and plugins.

use crate::args;
use crate::support::{Scratch, code_blocks, number, read_text, repository};

#[test]
fn the_c_interface_keeps_its_conventions() {
    let scratch = Scratch::new();
    let run = scratch.tool(scratch.program("tests/e2e/embedding/api.c"), scratch.example_plugins()).ok();
    assert_eq!((run.stdout.as_str(), run.stderr.as_str()), ("ok\n", ""));
}

#[test]
fn every_function_refuses_null_pointers() {
    let header = read_text(repository("include/slicefold.h"));
    let mut calls = Vec::new();
    for declaration in header.split("\nslf_status ").skip(1) {
        let (name, parameters) = declaration.split_once(");").unwrap().0.split_once('(').unwrap();
        let zeros = vec!["0"; parameters.split(',').count()].join(", ");
        if parameters.contains('*') {
            calls.push(format!("if ({name}({zeros}) != SLF_ERROR_NULL) puts(\"{name}\");"));
        }
    }
    assert!(calls.len() > 60, "{calls:?}");
    let source = format!("#include <slicefold.h>\n#include <stdio.h>\nint main(void) {{\n{}\n}}\n", calls.join("\n"));
    let scratch = Scratch::new();
    let run = scratch.tool(scratch.program(scratch.write("nulls.c", source).to_str().unwrap()), [""; 0]).ok();
    assert_eq!(run.stdout + &run.stderr, "");
}

#[test]
fn the_cxx_layer_builds_and_asks_everything() {
    let scratch = Scratch::new();
    let run = scratch.tool(scratch.program("tests/e2e/embedding/layer.cpp"), [repository("examples")]).ok();
    assert_eq!(run.stdout + &run.stderr, "");
}

#[test]
fn the_programs_in_the_manual_run() {
    let (scratch, graph) = (Scratch::new(), repository("examples/ewf/ewf.dfg.xml"));
    let mut count = 0;
    for text in crate::manual::pages().into_iter().map(read_text) {
        for (language, code) in code_blocks(&text).filter(|(language, _)| ["c", "cpp"].contains(language)) {
            let source = scratch.write(&format!("manual.{language}"), code);
            count += 1;
            if code.contains("slf_plugin_entry") {
                let run = args!["run", "--json", graph];
                let plugin = args!["--plugin", scratch.plugin(&source, "manual.so")];
                let multiplier =
                    |words| number(&crate::units::row(&scratch.slicefold(words).json(), "units", "mul0")["delay_ns"]);
                assert!(multiplier([run.clone(), plugin].concat()) < 0.9 * multiplier(run));
            } else {
                assert_ne!(scratch.tool(scratch.program(source.to_str().unwrap()), [&graph]).ok().stdout, "");
            }
        }
    }
    assert!(count >= 6, "{count}");
}

#[test]
fn threads_share_a_design_and_edit_its_clones() {
    let scratch = Scratch::new();
    scratch.tool(scratch.program("tests/e2e/embedding/threads.cpp"), [repository("examples/ewf/ewf.dfg.xml")]).ok();
}

#[test]
fn the_hls_loop_improves_its_binding() {
    let scratch = Scratch::new();
    let output = scratch.tool(scratch.program("examples/hls_loop/hls_loop.cpp"), ["6000", "out"]).ok().stdout;
    let figures =
        |line: &str| line.split_whitespace().filter_map(|word| word.parse::<f64>().ok()).take(2).product::<f64>();
    let products: Vec<f64> = output.lines().map(figures).collect();
    assert!(products[1] < products[0], "{output}");
    let again = scratch.slicefold(["run", "--json", "out/ewf.dfg.xml"]).json();
    assert_eq!(again["steps"], 19);
}

#[test]
fn a_format_plugin_reads_and_writes_only_when_loaded() {
    let scratch = Scratch::new();
    scratch.example_plugins();
    let code = "# three-address\ninput a\ninput b\nt = mul a b\ny = add t a\noutput y\n";
    scratch.write("code.txt", code);
    scratch.slicefold(["info", "code.txt"]).fails(1, &["code.txt"]);
    let with_plugin = |words: &[&str]| scratch.slicefold([words, &["--plugin", "three_address.so"]].concat());
    assert_eq!(with_plugin(&["run", "--json", "--dfg", "code.txt"]).json()["steps"], 2);
    with_plugin(&["convert", "code.txt", "-o", "again.tac"]).ok();
    assert_eq!(scratch.read("again.tac"), code);
    scratch.write("bad.tac", "input a\ny == a\n");
    with_plugin(&["info", "bad.tac"]).fails(1, &["bad.tac:2", "expected"]);
}

#[test]
fn a_delay_plugin_replaces_the_librarys_delay() {
    let scratch = Scratch::new();
    scratch.example_plugins();
    let run = args!["run", "--json", repository("examples/ewf/ewf.dfg.xml"), "--library", "classic"];
    let [plain, fast] = [args![], args!["--plugin", "lookahead_delay.so"]]
        .map(|more| scratch.slicefold([run.clone(), more].concat()).json());
    let adder = |report| number(&crate::units::row(report, "units", "add0")["delay_ns"]);
    assert!(adder(&plain) > 37.0 && (12.0..16.0).contains(&adder(&fast)));
}

#[test]
fn a_plugin_that_does_not_fit_is_refused() {
    let scratch = Scratch::new();
    let load = |name: &str| scratch.slicefold(args!["info", repository("examples/ewf/ewf.v"), "--plugin", name]);
    load("absent.so").fails(1, &["absent.so", "cannot be found"]);
    scratch.write("text.so", "no library");
    load("text.so").fails(1, &["text.so", "cannot be loaded"]);
    let described = |fields| {
        format!(
            "const slf_plugin *slf_plugin_entry_v1(void) {{ static const slf_plugin p = {{{fields}}}; return &p; }}"
        )
    };
    let cases = [
        ("int other(void) { return 0; }".to_owned(), "slf_plugin_entry_v1"),
        ("const void *slf_plugin_entry_v2(void) { return NULL; }".to_owned(), "version 2"),
        (described(".size = sizeof p, .version = 7"), "version 7"),
        (described(".version = 1"), "too small"),
    ];
    for (source, cause) in cases {
        scratch.plugin(&scratch.write("odd.c", format!("#include <slicefold.h>\n{source}\n")), "odd.so");
        load("odd.so").fails(1, &["odd.so", cause]);
    }
}
