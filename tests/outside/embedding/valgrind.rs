//! The C and C++ programs make no bad access and lose no memory.

use std::ffi::OsString;

use crate::args;
use crate::support::{Scratch, repository};

fn runs_clean(source: &str, arguments: impl FnOnce(&Scratch) -> Vec<OsString>) {
    let scratch = Scratch::new();
    let runtime = format!("--suppressions={}", repository("cabi/valgrind.supp").display());
    // An optimiser may test the payload of an absent value before its tag, so only a debug build is held to this.
    let undefined = format!("--undef-value-errors={}", if cfg!(debug_assertions) { "yes" } else { "no" });
    let valgrind =
        args!["--quiet", "--error-exitcode=99", "--leak-check=full", runtime, undefined, scratch.program(source)];
    assert_eq!(scratch.tool("valgrind", [valgrind, arguments(&scratch)].concat()).ok().stderr, "");
}

#[test]
#[ignore = "needs Valgrind"]
fn the_c_test_runs_clean() {
    runs_clean("tests/e2e/embedding/api.c", |scratch| scratch.example_plugins().map(OsString::from).into());
}

#[test]
#[ignore = "needs Valgrind"]
fn the_cxx_test_runs_clean() {
    runs_clean("tests/e2e/embedding/layer.cpp", |_| args![repository("examples")]);
}

#[test]
#[ignore = "needs Valgrind"]
fn several_threads_run_clean() {
    runs_clean("tests/e2e/embedding/threads.cpp", |_| args![repository("examples/ewf/ewf.dfg.xml")]);
}

#[test]
#[ignore = "needs Valgrind"]
fn the_hls_loop_runs_clean() {
    runs_clean("examples/hls_loop/hls_loop.cpp", |_| args!["300", "out"]);
}
