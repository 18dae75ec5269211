//! Limits and damaged files, on a host's thread of 512 kB.

use slicefold_adapters::Context;
use slicefold_adapters::jobs::Job;
use slicefold_core::{ErrorKind, Quiet, Result};

use super::meaning::{read, write};
use super::{FORMATS, fixture, runaway};
use crate::support::{Scratch, read_text};

fn on_a_small_stack(work: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(512 << 10).spawn(work).unwrap().join().unwrap();
}

/// Low limits on size keep the test quick.
fn run(scratch: &Scratch, name: &str, text: &str) -> Result<()> {
    let (path, mut context) = (scratch.write(name, text), Context::new(&Quiet));
    (context.limits.flat_size, context.limits.unpacked_size) = (250_000, 1 << 24);
    Job::from_words(runaway::command(path.to_str().unwrap()))?.execute(&context).map(drop)
}

#[test]
fn runaway_files_meet_their_limit() {
    on_a_small_stack(|| {
        let scratch = Scratch::new();
        for (name, text, limit) in runaway::cases() {
            let error = run(&scratch, name, &text).expect_err(name);
            assert!(error.kind() == ErrorKind::Limit && error.help().unwrap().contains(limit), "{name}: {error}");
        }
    });
}

#[test]
fn length_is_not_depth() {
    on_a_small_stack(|| {
        let (scratch, count) = (Scratch::new(), 5000);
        let module = |body: String| format!("module t(input a, output reg y); {body} endmodule");
        let models: String = (0..3000).map(|n| format!(".model m{n}\n.subckt m{}\n.cname u\n.end\n", n + 1)).collect();
        let lists = "[".repeat(100_000) + &"]".repeat(100_000);
        for (name, text) in [
            ("chain.v", module(format!("always @* y = a{};", " ^ a".repeat(count)))),
            ("choice.v", module(format!("always @* y = {} a;", "a ? 0 :".repeat(count)))),
            ("else.v", module(format!("always @* {} y = 1;", "if (a) y = 0; else ".repeat(count)))),
            ("levels.blif", models),
            ("unknown.json", format!(r#"{{"other": {lists}, "modules": {{"t": {{}}}}}}"#)),
        ] {
            run(&scratch, name, &text).unwrap_or_else(|error| panic!("{name}: {error}"));
        }
    });
}

#[test]
fn a_flag_raises_each_limit() {
    let scratch = Scratch::new();
    let deep = format!("module t(input a, output y); assign y = {}a{}; endmodule", "(~".repeat(1500), ")".repeat(1500));
    let macros: String = (0..100).map(|n| format!("`define A{} `A{n}\n", n + 1)).collect();
    for (text, limit) in [
        (deep, "nesting=4000"),
        ("module t(input [1999999:0] a); endmodule".to_owned(), "bus-width=2000000"),
        (format!("`define A0 t\n{macros}module `A100; endmodule"), "include-depth=200"),
    ] {
        scratch.write("t.v", text);
        scratch
            .slicefold(["info", "t.v"])
            .fails(1, &["t.v:", &format!("--limit {}=N", limit.split('=').next().unwrap())]);
        assert_eq!(scratch.slicefold(["info", "t.v", "--limit", limit, "--json"]).json()["top"], "t");
    }
    scratch.slicefold(crate::args!["convert", fixture("structure.v"), "-o", "packed.v.gz"]).ok();
    scratch
        .slicefold(["info", "packed.v.gz", "--limit", "unpacked-size=600"])
        .fails(1, &["unpacked-size limit of 600"]);
    scratch.slicefold(["info", "t.v", "--limit", "depth=1"]).fails(2, &["nesting, bus-width"]);
}

#[test]
fn a_module_that_contains_itself_is_refused() {
    let instance = "(contents (instance u (viewRef v (cellRef t))))";
    for (name, text) in [
        ("t.v", "module t; m u(); endmodule module m; t u(); endmodule"),
        ("t.json", r#"{"modules": {"t": {"cells": {"u": {"type": "t"}}}}}"#),
        ("t.blif", ".model t\n.subckt t\n.end\n"),
        (
            "t.edif",
            &format!(
                "(edif e (library l (cell t (view v (interface) {instance}))) (design t (cellRef t (libraryRef l))))"
            ),
        ),
        ("t.def", "VERSION 5.8 ;\nDESIGN t ;\nCOMPONENTS 1 ;\n- u t ;\nEND COMPONENTS\nEND DESIGN\n"),
    ] {
        let scratch = Scratch::new();
        scratch.write(name, text);
        scratch.slicefold(["convert", name, "-o", "out.v"]).fails(1, &[name, "contains itself"]);
    }
}

#[test]
fn a_damaged_file_is_converted_or_refused_with_its_name() {
    on_a_small_stack(|| {
        let (scratch, mut random) = (Scratch::new(), fastrand::Rng::with_seed(4));
        let design = read(&read_text(fixture("structure.v")));
        let pieces = ["", "(", ")", "{", "}", "[", "]", "\"", "\\", "é", "\n", "/*", ":", "-", "0", "99999999999", "`"];
        let samples = FORMATS.map(|format| (format, write(&design, format).0));
        for (format, text) in samples.into_iter().chain([("v", read_text(fixture("behaviour.v")))]) {
            let (name, mut refused) = (format!("damaged.{format}"), 0);
            for _ in 0..80 {
                let start = random.usize(..text.len());
                let end = if random.u8(..10) == 0 { text.len() } else { text.len().min(start + random.usize(..4)) };
                let damaged = [&text[..start], random.choice(pieces).unwrap(), &text[end..]].concat();
                if let Err(error) = run(&scratch, &name, &damaged) {
                    assert!(error.to_string().contains(&name), "{error}\n{damaged}");
                    refused += 1;
                }
            }
            assert!(refused > 10, "{format}");
        }
    });
}
