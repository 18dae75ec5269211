//! The crates as a user gets them, away from the checkout. Builds are unoptimised.

use std::ffi::OsString;

use crate::args;
use crate::support::{Run, Scratch, code_blocks, read_text, repository};

const PERMISSIVE: [&str; 7] = ["MIT", "Apache-2.0", "BSD-3-Clause", "ISC", "Unicode-3.0", "Unlicense", "Zlib"];

/// Each test has a target folder of its own, since copies of one crate overwrite each other's files in a shared one.
fn cargo(scratch: &Scratch, arguments: Vec<OsString>) -> Run {
    let target = format!("CARGO_TARGET_DIR={}", scratch.path("target").display());
    scratch.tool("env", [args![target, env!("CARGO")], arguments].concat()).ok()
}

fn runs_the_main_job(scratch: &Scratch) {
    for file in ["ewf.v", "ewf.dfg.xml"] {
        scratch.unpack(repository(&format!("examples/ewf/{file}")), file);
    }
    let arguments = ["run", "ewf.v", "--dfg", "ewf.dfg.xml", "-o", "out", "--json"];
    assert_eq!(scratch.tool(scratch.path("prefix/bin/slicefold"), arguments).json()["steps"], 19);
    assert!(scratch.read("out/report.html").contains("<script"));
}

#[test]
#[ignore = "builds the workspace again"]
fn the_packages_install_and_serve_a_new_rust_project() {
    let (scratch, version) = (Scratch::new(), env!("CARGO_PKG_VERSION"));
    let manifest = repository("Cargo.toml");
    cargo(&scratch, args!["package", "--workspace", "--no-verify", "--allow-dirty", "--manifest-path", manifest]);
    let mut patches = String::from("[patch.crates-io]\n");
    for name in ["slicefold-core", "slicefold-adapters", "slicefold", "slicefold-cli"] {
        let package = format!("target/package/{name}-{version}.crate");
        scratch.tool("tar", args!["-xmf", package]).ok();
        assert!(scratch.read(&format!("{name}-{version}/LICENSE-MIT")).starts_with("MIT License"));
        patches += &format!("{name} = {{ path = {:?} }}\n", scratch.path(&format!("{name}-{version}")));
    }
    let patches = scratch.write("patches.toml", patches);
    let source = format!("slicefold-cli-{version}");
    cargo(&scratch, args!["install", "--debug", "--root", "prefix", "--config", patches, "--path", source]);
    runs_the_main_job(&scratch);

    let manual = read_text(repository("docs/embedding.md"));
    let program = code_blocks(&manual).find(|&(language, _)| language == "rust").unwrap().1;
    scratch.write("host/src/main.rs", program.replace("../examples/ewf/", ""));
    let manifest =
        format!("[package]\nname = \"host\"\nedition = \"2024\"\n[dependencies]\nslicefold = \"{version}\"\n");
    let manifest = scratch.write("host/Cargo.toml", manifest);
    assert!(cargo(&scratch, args!["run", "--config", patches, "--manifest-path", manifest]).stdout.ends_with(" ns\n"));
}

#[test]
#[ignore = "needs git, and builds the workspace again"]
fn the_last_commit_installs_from_git() {
    let scratch = Scratch::new();
    let url = format!("file://{}", repository("").display());
    cargo(&scratch, args!["install", "--debug", "--locked", "--root", "prefix", "--git", url, "slicefold-cli"]);
    runs_the_main_job(&scratch);
}

#[test]
#[ignore = "needs the registry, for the optional crates"]
fn every_linked_crate_has_a_permissive_licence() {
    let tree =
        args!["tree", "--workspace", "--all-features", "--target", "all", "--edges", "normal,build", "--no-dedupe"];
    let format = args!["--prefix", "none", "--format", "{p}\t{l}", "--manifest-path", repository("Cargo.toml")];
    let listed = cargo(&Scratch::new(), [tree, format].concat()).stdout;
    let crates: Vec<(&str, &str)> = listed.lines().filter_map(|line| line.split_once('\t')).collect();
    assert!(crates.len() > 50);
    for (name, licence) in crates {
        let has_choice = |term: &str| term.split([' ', '/', '(', ')']).any(|word| PERMISSIVE.contains(&word));
        assert!(licence.split(" AND ").all(has_choice), "{name} is under `{licence}`");
    }
}
