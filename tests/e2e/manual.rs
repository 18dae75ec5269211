//! The README, the docs and `--help` hold together: commands run, sample files read, and links lead somewhere.

use std::path::PathBuf;

use crate::args;
use crate::support::{PROGRAM, Run, Scratch, code_blocks, read_text, repository};

pub fn pages() -> Vec<PathBuf> {
    let files = ["", "docs", "docs/benchmarks", "fuzz"].map(|folder| std::fs::read_dir(repository(folder)).unwrap());
    let paths = files.into_iter().flatten().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|extension| extension == "md")).collect()
}

fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    code_blocks(page).filter(|&(tag, _)| tag == language).map(|(_, code)| code).collect()
}

/// Runs shell commands where the examples lie as they do in the repository.
fn attempt(scratch: &Scratch, commands: &str) -> Run {
    let links = "[ -e examples ] || ln -s \"$1/examples\" \"$1/include\" .";
    let script = format!("set -e; {links}; slicefold() {{ \"$0\" \"$@\"; }}\n{commands}");
    scratch.tool("sh", args!["-c", script, PROGRAM, repository("")])
}

fn shell(scratch: &Scratch, commands: &str) {
    attempt(scratch, commands).ok();
}

/// A command on made-up files gets as far as opening one, so its options are right. Any other has to succeed.
fn runs_as_far_as_it_can(command: &str) {
    let run = attempt(&Scratch::new(), &format!("SLURM_ARRAY_TASK_ID=1 LSB_JOBINDEX=1\n{command}"));
    let mut files = command.split(' ').filter(|word| word.contains(['.', '*']));
    let misses_a_file = run.status == Some(1) && files.any(|file| run.stderr.contains(file));
    if command.contains("examples/") || !misses_a_file {
        run.ok();
    }
}

#[test]
fn the_commands_in_the_docs_run() {
    let mut count = 0;
    for page in pages() {
        let (scratch, text) = (Scratch::new(), read_text(page));
        for block in blocks(&text, "sh") {
            let commands = block.replace("\\\n", " ").replace("cargo run --release --", "slicefold");
            let own: Vec<&str> = commands.lines().filter(|line| line.starts_with("slicefold ")).collect();
            shell(&scratch, &own.join("\n"));
            count += own.len();
        }
    }
    assert!(count > 10, "{count}");
}

#[test]
fn the_commands_on_made_up_files_have_the_right_options() {
    let mut count = 0;
    for text in pages().into_iter().map(read_text) {
        // A command may stand in quotes, for a cluster's queue. The pass in Yosys has the same name and no command.
        let pieces = blocks(&text, "console").into_iter().flat_map(|block| block.split(['\n', '\'']));
        let commands =
            pieces.map(|piece| piece.trim_start_matches("$ ")).filter(|piece| piece.starts_with("slicefold "));
        for command in commands.filter(|command| !command.starts_with("slicefold -") && !command.contains("--plugin")) {
            runs_as_far_as_it_can(command);
            count += 1;
        }
    }
    assert!(count > 5, "{count}");
}

#[test]
fn the_plugins_in_the_docs_build_and_load() {
    let scratch = Scratch::new();
    shell(&scratch, &blocks(&read_text(repository("docs/plugins.md")), "console").concat());
    assert!(scratch.read("out/code.dfg.xml").contains("mul_product"));
}

#[test]
fn the_sample_graph_in_the_docs_is_whole() {
    let scratch = Scratch::new();
    scratch.write("sample.xml", blocks(&read_text(repository("docs/dfg-xml.md")), "xml")[0]);
    let run = scratch.slicefold(["run", "sample.xml", "-o", "out", "--json"]);
    assert_eq!(run.stderr, "");
    assert_eq!(run.json()["steps"], 3);
}

#[test]
fn the_yosys_script_in_the_docs_is_the_one_that_runs() {
    let (scratch, page) = (Scratch::new(), read_text(repository("docs/unit-library.md")));
    scratch.write("stand-in", format!("#!/bin/sh\ncp map.ys '{}'\n", scratch.path("seen.ys").display()));
    // A copy, since a file that this process has written may still be open in another thread's child.
    shell(&scratch, "install -m 755 stand-in yosys");
    let [lef, liberty] = ["lef", "lib"].map(|ending| repository(&format!("tests/e2e/placement/cells.{ending}")));
    let options = args!["--yosys", "./yosys", "--threads", "1", "-o", "made.toml"];
    let run = scratch.slicefold([args!["characterize", "--lef", lef, "--liberty", liberty], options].concat());
    run.fails(1, &["no mapped.v"]);
    assert!(blocks(&page, "text").contains(&scratch.read("seen.ys").as_str()));
}

#[test]
fn the_sample_library_in_the_docs_is_one() {
    let scratch = Scratch::new();
    scratch.write("mine.toml", blocks(&read_text(repository("docs/unit-library.md")), "toml")[0]);
    shell(&scratch, "slicefold run examples/ewf/ewf.v --library mine.toml");
}

#[test]
fn every_page_with_rust_is_a_documentation_test() {
    let root = read_text(repository("cabi/src/lib.rs"));
    for page in pages().into_iter().filter(|page| !blocks(&read_text(page), "rust").is_empty()) {
        let name = page.file_name().unwrap().to_str().unwrap();
        assert!(root.contains(&format!("/{name}\")]")), "cabi/src/lib.rs does not include {name}");
    }
}

#[test]
fn links_lead_to_files_and_headings() {
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.replace(|letter: char| !letter.is_alphanumeric() && !"-_".contains(letter), "")
    };
    let mut broken = Vec::new();
    for page in pages() {
        let text = read_text(&page);
        let prose = text.split("```").step_by(2).flat_map(|prose| prose.split("](").skip(1));
        for link in prose.filter_map(|rest| Some(rest.split_once(')')?.0)).filter(|link| !link.contains("://")) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_heading =
                || read_text(&target).lines().any(|line| line.starts_with('#') && anchor(line) == heading);
            if !(target.exists() && (heading.is_empty() || has_heading())) {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

fn examples_in(help: &str) -> Vec<&str> {
    let (_, examples) = help.split_once("\nExample").unwrap_or_else(|| panic!("there is no example in {help}"));
    let examples: Vec<&str> = examples.split_once(':').unwrap().1.trim().lines().collect();
    assert!(!examples.is_empty(), "{help}");
    examples
}

#[test]
fn every_command_has_a_true_example_and_is_completed() {
    let scratch = Scratch::new();
    let help = scratch.slicefold(["--help"]).ok().stdout;
    let listed = help.lines().skip_while(|&line| line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let commands: Vec<&str> = listed.filter_map(|line| line.split_whitespace().next()).collect();
    let completions = ["bash", "zsh", "fish"].map(|shell| scratch.slicefold(["completions", shell]).ok().stdout);
    assert!(commands.len() >= 9);
    examples_in(&help).into_iter().for_each(runs_as_far_as_it_can);
    for command in commands.into_iter().filter(|&command| command != "help") {
        let help = scratch.slicefold([command, "--help"]).ok().stdout;
        for example in examples_in(&help) {
            assert!(example.contains(&format!("slicefold {command} ")), "{command}");
            if command == "completions" {
                let script = format!("slicefold() {{ \"$0\" \"$@\"; }}; {example}; complete -p slicefold");
                scratch.tool("bash", ["-ec", &script, PROGRAM]).ok();
            } else {
                runs_as_far_as_it_can(example);
            }
        }
        assert!(completions.iter().all(|script| script.contains(command)));
    }
}
