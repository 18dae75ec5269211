//! Netlist formats against the public corpus, Yosys, OpenSTA, Icarus Verilog, KLayout and SpyDrNet.

mod behaviour;
mod manifests;
mod round_trips;
mod tools;
#[path = "../../e2e/formats/words.rs"]
mod words;

use std::collections::BTreeMap;
use std::path::PathBuf;

use self::words::words;
use crate::args;
use crate::support::{Run, Scratch, read_table, repository, shared};

/// A file of the corpus, with the facts that its manifest gives.
struct Listed {
    name: String,
    path: PathBuf,
    facts: BTreeMap<String, String>,
}

/// The files of the corpus that have one of these extensions.
fn corpus(extensions: &[&str]) -> Vec<Listed> {
    let fact = |word: &str| {
        let (key, value) = word.split_once('=')?;
        Some((key.to_owned(), value.split('(').next()?.to_owned()))
    };
    let in_folder = |folder: &'static str| {
        read_table(shared(&format!("corpus/{folder}/manifest.tsv"))).into_iter().map(move |row| {
            let name = format!("{folder}/{}", row["file"]);
            let facts = row["expected"].split(' ').filter_map(fact).collect();
            Listed { path: shared(&format!("corpus/{name}")), name, facts }
        })
    };
    let is_wanted = |file: &Listed| extensions.contains(&file.name.trim_end_matches(".gz").rsplit('.').next().unwrap());
    ["verilog", "blif", "def", "lef", "pdk", "timing"].into_iter().flat_map(in_folder).filter(is_wanted).collect()
}

/// Has Yosys prove each of the files equivalent to the first.
fn prove(scratch: &Scratch, top: &str, files: &[impl AsRef<str>]) -> Run {
    let script = args![repository("tests/outside/formats/equivalence.py"), top];
    scratch.tool("python3", script.into_iter().chain(files.iter().map(|file| file.as_ref().into())))
}
