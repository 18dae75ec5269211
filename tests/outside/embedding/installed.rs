//! Projects outside the checkout, built against what `install.sh` installs.

use std::path::Path;
use std::process::Command;

use crate::args;
use crate::support::native::libraries;
use crate::support::{PROGRAM, Run, Scratch, read_text, repository};

/// A folder with this build installed in `prefix`, and a copy of one example in `project`.
pub fn installed_beside(example: &str) -> Scratch {
    let scratch = Scratch::new();
    let built = args![PROGRAM, libraries().join("libslicefold.so"), libraries().join("libslicefold.a")];
    scratch.tool("ln", [args!["-s"], built, args!["."]].concat()).ok();
    let mut install = Command::new(repository("install.sh"));
    let run = Run::of(install.arg(scratch.path("first place")).env("SLICEFOLD_BUILD", scratch.path(""))).ok();
    assert_eq!(run.stderr, "");
    // Nothing may remember where it was installed.
    std::fs::rename(scratch.path("first place"), scratch.path("prefix")).unwrap();
    scratch.tool("cp", args!["-R", repository(&format!("examples/{example}")), "project"]).ok();
    scratch
}

/// Runs a line of the shell in which pkg-config finds the prefix, and the loader has no help from cargo.
pub fn shell(scratch: &Scratch, line: &str) -> Run {
    let mut shell = Command::new("sh");
    shell.args(["-ec", line]).current_dir(scratch.path("")).env_remove("LD_LIBRARY_PATH");
    Run::of(shell.env("PKG_CONFIG_PATH", scratch.path("prefix/lib/pkgconfig"))).ok()
}

fn needs_shared_library(scratch: &Scratch, program: &str) -> bool {
    scratch.tool("readelf", ["-d", program]).ok().stdout.contains("[libslicefold.so]")
}

#[test]
#[ignore = "needs CMake and binutils"]
fn cmake_builds_the_hls_loop_shared_and_static() {
    let scratch = installed_beside("hls_loop");
    shell(&scratch, "cmake -S project -B build -DCMAKE_PREFIX_PATH=\"$PWD/prefix\"; cmake --build build");
    let [shared, alone] = ["build/hls_loop", "build/hls_loop_static"].map(|program| {
        let output = shell(&scratch, &format!("{program} 20000")).stdout;
        assert!(output.contains("edits per second"), "{output}");
        (needs_shared_library(&scratch, program), output.lines().take(2).collect::<String>())
    });
    assert!(shared.0 && !alone.0);
    assert_eq!(shared.1, alone.1);
}

#[test]
#[ignore = "needs pkg-config and binutils"]
fn pkg_config_builds_a_c_program_shared_and_static() {
    let scratch = installed_beside("plugins");
    scratch.write("api.c", read_text(repository("tests/e2e/embedding/api.c")));
    let built = "
        for plugin in three_address lookahead_delay; do
            cc -shared -fPIC -fvisibility=hidden $(pkg-config --cflags slicefold) project/$plugin.c -o $plugin.so
        done
        libdir=$(pkg-config --variable=libdir slicefold)
        cc -c api.c $(pkg-config --cflags slicefold)
        cc api.o $(pkg-config --libs slicefold) -Wl,-rpath,$libdir -o shared
        cc api.o $(pkg-config --static --libs slicefold | sed s/-lslicefold/-l:libslicefold.a/) -o static
        for program in shared static; do ./$program three_address.so lookahead_delay.so; done
        prefix/bin/slicefold --version
        pkg-config --modversion slicefold";
    assert_eq!(shell(&scratch, built).stdout, format!("ok\nok\nslicefold {0}\n{0}\n", env!("CARGO_PKG_VERSION")));
    assert!(needs_shared_library(&scratch, "shared") && !needs_shared_library(&scratch, "static"));
}

#[test]
#[ignore = "needs binutils"]
fn both_libraries_export_the_listed_symbols_and_no_others() {
    let (scratch, listed) = (installed_beside("plugins"), read_text(repository("cabi/symbols.txt")));
    let header = read_text(repository("include/slicefold.h"));
    assert!(listed.lines().all(|name| name.starts_with("slf_") && header.contains(&format!("{name}("))));
    for (table, library) in [("--dynamic", "libslicefold.so"), ("--extern-only", "libslicefold.a")] {
        let symbols = scratch.tool("nm", args![table, "--defined-only", Path::new("prefix/lib").join(library)]).ok();
        let mut names: Vec<&str> = symbols.stdout.lines().filter_map(|line| line.split(' ').nth(2)).collect();
        names.sort_unstable();
        assert_eq!(names, listed.lines().collect::<Vec<_>>(), "{library} against cabi/symbols.txt");
    }
}
