//! `info` on every file of the corpus, against its manifest.

use serde_json::Value;

use super::{Listed, corpus};
use crate::args;
use crate::support::Scratch;

/// What a manifest says that is no fact of the file, or that only Yosys's own lowering decides.
const OF_NO_CONCERN: [&str; 6] =
    ["pdk", "not_in_pdk", "yosys_rejects", "yosys_cells", "yosys_internal_cells", "assign_statements"];

/// Where a manifest counts something other than `info` does.
const COUNTED_OTHERWISE: [(&str, &str, &str); 6] = [
    // 657 gates, and 74 instances of a flip-flop module that is all behaviour.
    ("verilog/iscas89_s1423.v", "top_instances", "731"),
    ("verilog/iscas89_s1423.v", "leaf_instances", "731"),
    // The manifest counts lines that start with ROW, in PROPERTYDEFINITIONS too.
    ("def/complete.5.8.def", "rows", "24"),
    ("def/parser_test.def", "rows", "1"),
    // It counts the LAYER clauses of non-default rules too.
    ("lef/complete.5.8.lef", "layers", "26"),
    // Each macro is defined twice.
    ("lef/gf180_io.lef.gz", "macros", "14"),
];

fn expected<'a>(file: &'a Listed, key: &str) -> &'a str {
    match COUNTED_OTHERWISE.iter().find(|known| (known.0, known.1) == (file.name.as_str(), key)) {
        Some(known) => known.2,
        // Yosys makes several cells of a gate primitive, and cells of operators. Here a gate is one instance, and an
        // operator none.
        None if key.ends_with("_instances") && file.facts.contains_key("yosys_internal_cells") => {
            file.facts.get("gate_primitives").map_or("0", String::as_str)
        }
        None => &file.facts[key],
    }
}

#[test]
#[ignore = "needs the public corpus"]
fn every_file_gives_its_manifest_s_facts() {
    let (files, mut wrong) = (corpus(&["v", "blif", "eblif", "def", "lef", "lib", "sdf", "spef"]), Vec::new());
    assert!(files.len() >= 100, "only {} files", files.len());
    for file in &files {
        let facts = Scratch::new().slicefold(args!["info", file.path, "--json"]).json();
        for key in file.facts.keys().filter(|key| !OF_NO_CONCERN.contains(&key.as_str())) {
            let found = match key.as_str() {
                "leaf_instances" => &facts["instances"],
                "gate_primitives" => continue,
                key => &facts[key],
            };
            let found = if let Value::String(text) = found { text.clone() } else { found.to_string() };
            if found != expected(file, key) {
                wrong.push(format!("{key} of {} is {found}, not {}", file.name, expected(file, key)));
            }
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}
