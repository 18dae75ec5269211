//! Making a unit library with Yosys.

use crate::args;
use crate::support::{Scratch, osu018, repository};

#[test]
#[ignore = "needs Yosys and qflow-tech-osu018"]
fn an_interrupted_run_resumes_and_gives_the_embedded_figures() {
    let scratch = Scratch::new();
    let characterize = |yosys: &str| {
        let pdk =
            args!["--lef", osu018("lef"), "--liberty", osu018("lib"), "--dont-use", "CLKBUF*", "--dont-use", "NOR3X1"];
        let options = args!["characterize", "--max-bits", "4", "--threads", "1", "--yosys", yosys, "-o", "small.toml"];
        scratch.slicefold([options, pdk].concat())
    };
    let calls = scratch.write("calls", "");
    let counting = |name: &str, limit: usize| {
        let calls = calls.display();
        scratch.write(
            name,
            format!("#!/bin/sh\n[ $(wc -l < {calls}) -lt {limit} ] && echo >> {calls} && exec yosys \"$@\"\n"),
        );
        scratch.tool("chmod", ["+x", name]).ok();
    };
    counting("tiring", 10);
    characterize("./tiring").fails(1, &["Yosys failed", "kept for the next run"]);
    assert!(!scratch.path("small.toml").exists());
    counting("steady", 1000);
    let summary = characterize("./steady").ok().stdout;
    assert!(summary.contains(&format!("from {} mapped units", scratch.read("calls").len())), "{summary}");

    let embedded = std::fs::read_to_string(repository("adapters/src/units/embedded/osu018.toml")).unwrap();
    let made = scratch.read("small.toml");
    let figures: Vec<&str> = made.lines().filter(|line| line.contains('{')).collect();
    assert!(figures.len() > 60);
    figures.iter().for_each(|line| assert!(embedded.contains(line), "{line}"));
    scratch.slicefold(args!["run", "--dfg", repository("examples/ewf/ewf.dfg.xml"), "--library", "small.toml"]).ok();
}
