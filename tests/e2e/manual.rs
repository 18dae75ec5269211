//! The README, the docs and `--help` hold together: commands run, sample files read, and links lead somewhere.

use std::path::PathBuf;

use crate::args;
use crate::support::{PROGRAM, Scratch, code_blocks, read_text, repository};

fn pages() -> Vec<PathBuf> {
    let files = ["", "docs", "docs/benchmarks", "fuzz"].map(|folder| std::fs::read_dir(repository(folder)).unwrap());
    let paths = files.into_iter().flatten().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|extension| extension == "md")).collect()
}

fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    code_blocks(page).filter(|&(tag, _)| tag == language).map(|(_, code)| code).collect()
}

/// Runs shell commands where the examples lie as they do in the repository.
fn shell(scratch: &Scratch, commands: &str) {
    let examples = repository("examples");
    let script =
        format!("set -e; [ -e examples ] || ln -s \"$1\" examples; slicefold() {{ \"$0\" \"$@\"; }}\n{commands}");
    scratch.tool("sh", args!["-c", script, PROGRAM, examples]).ok();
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
fn the_sample_library_in_the_docs_is_one() {
    let scratch = Scratch::new();
    scratch.write("mine.toml", blocks(&read_text(repository("docs/unit-library.md")), "toml")[0]);
    shell(&scratch, "slicefold run examples/ewf/ewf.v --library mine.toml");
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

#[test]
fn every_command_has_an_example_and_is_completed() {
    let scratch = Scratch::new();
    let help = scratch.slicefold(["--help"]).ok().stdout;
    let listed = help.lines().skip_while(|&line| line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let commands: Vec<&str> = listed.filter_map(|line| line.split_whitespace().next()).collect();
    let completions = ["bash", "zsh", "fish"].map(|shell| scratch.slicefold(["completions", shell]).ok().stdout);
    assert!(commands.len() >= 9);
    for command in commands.into_iter().filter(|&command| command != "help") {
        let help = scratch.slicefold([command, "--help"]).ok().stdout;
        let examples = help.split_once("Example").unwrap_or_else(|| panic!("{command} has no example")).1;
        assert!(examples.contains(&format!("slicefold {command} ")), "{command}");
        assert!(completions.iter().all(|script| script.contains(command)));
    }
}
