//! The docs' recipes that need outside tools, as they are written.

use super::installed::{installed_beside, shell};
use crate::args;
use crate::support::{Scratch, code_blocks, read_text, repository};

/// The first block of a page in this language that holds `word`.
fn block(page: &str, language: &str, word: &str) -> String {
    let text = read_text(repository(page));
    let found = code_blocks(&text).find(|&(tag, code)| tag == language && code.contains(word));
    found.unwrap_or_else(|| panic!("{page} has no {language} block with `{word}`")).1.to_owned()
}

fn installed_with_examples() -> Scratch {
    let scratch = installed_beside("plugins");
    scratch.tool("ln", args!["-s", repository("examples"), "."]).ok();
    scratch
}

/// Runs a page's commands with the installed prefix, and returns their output.
fn follow(scratch: &Scratch, page: &str, word: &str) -> String {
    let commands = block(page, "console", word).replace("/opt/slicefold", "$PWD/prefix").replace("$ ", "");
    shell(scratch, &format!("PATH=$PWD/prefix/bin:$PATH\n{commands}")).stdout
}

#[test]
#[ignore = "needs CMake and binutils"]
fn a_new_cmake_project_builds_from_the_docs_alone() {
    let scratch = installed_with_examples();
    let start = "cmake_minimum_required(VERSION 3.16)\nproject(my_tool CXX)\nadd_executable(my_tool main.cpp)\n";
    for (folder, page, start) in [("short", "README.md", start), ("whole", "docs/embedding.md", "")] {
        scratch.write(&format!("{folder}/CMakeLists.txt"), start.to_owned() + &block(page, "cmake", "find_package"));
        scratch.write(&format!("{folder}/main.cpp"), block(page, "cpp", "undo"));
        shell(&scratch, &format!("cd {folder}; cmake -B . -DCMAKE_PREFIX_PATH=\"$PWD/../prefix\"; cmake --build ."));
        assert!(shell(&scratch, &format!("{folder}/my_tool examples/ewf/ewf.dfg.xml")).stdout.contains(" ns\n"));
    }
    assert!(follow(&scratch, "docs/embedding.md", "hls_loop").contains("edits per second"));
}

#[test]
#[ignore = "needs Yosys with its headers, make and pkg-config"]
fn the_recipes_with_yosys_run() {
    let scratch = installed_with_examples();
    follow(&scratch, "docs/embedding.md", "yosys_plugin");
    assert!(scratch.read("annotated.v").contains("slicefold_clock_ns"));
    scratch.write(
        "core.v",
        "module core(input c, input [7:0] a, output reg [7:0] y); always @(posedge c) y <= y + a; endmodule",
    );
    follow(&scratch, "docs/run.md", "yosys -p");
    assert!(scratch.read("out/report.json").contains("\"register\""));
}
