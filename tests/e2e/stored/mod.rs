//! A file of each released format version opens whole. The files here are never edited.

use slicefold::adapters::{Source, units};

use crate::support::Scratch;

#[test]
fn a_graph_of_version_1_keeps_every_attribute() {
    let (scratch, stored) = (Scratch::new(), include_str!("dfg-1.xml"));
    scratch.write("stored.xml", stored);
    assert_eq!(scratch.slicefold(["convert", "stored.xml", "--strict", "-o", "again.xml"]).ok().stderr, "");
    let (again, pieces) = (scratch.read("again.xml"), stored.split('"').collect::<Vec<_>>());
    for pair in pieces.chunks_exact(2) {
        let attribute = format!("{}\"{}\"", pair[0].split_whitespace().last().unwrap(), pair[1]);
        assert!(again.contains(&attribute), "{attribute} is missing from {again}");
    }
}

#[test]
fn a_unit_library_of_version_1_keeps_every_figure() {
    let stored = include_str!("library-1.toml");
    let again = units::write(&units::read(&Source::from_text("stored.toml", stored)).unwrap());
    assert_eq!(stored.lines().skip(1).collect::<Vec<_>>(), again.lines().collect::<Vec<_>>());
}
