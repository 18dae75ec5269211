//! Every format, as editors, shells and other systems save it.

use std::io::Write;
use std::process::Command;

use serde_json::Value;

use super::fixture;
use crate::support::{PROGRAM, Run, Scratch, read_text, repository};

/// A sample of each format, with a comment that is not ASCII at its end if the format has comments.
fn samples() -> Vec<(&'static str, String)> {
    let (slashes, hash, block, markup) = ("// Müller", "# Müller", "/* Müller */", "<!-- Müller -->");
    let files = [
        ("v", fixture("structure.v"), slashes),
        ("blif", fixture("counter.blif"), hash),
        ("json", repository("fuzz/seeds/structure.json"), ""),
        ("edif", repository("fuzz/seeds/structure.edif"), ""),
        ("def", repository("tests/e2e/placement/routed.def"), hash),
        ("lef", repository("tests/e2e/placement/cells.lef"), hash),
        ("lib", repository("examples/convert/cells.lib"), block),
        ("sdf", repository("fuzz/seeds/delays.sdf"), slashes),
        ("spef", repository("fuzz/seeds/wires.spef"), slashes),
        ("xml", repository("examples/ewf/ewf.dfg.xml"), markup),
        ("dot", repository("fuzz/seeds/graph.dot"), slashes),
        ("adb", repository("fuzz/seeds/graph.adb"), markup),
    ];
    files.map(|(extension, path, comment)| (extension, format!("{}{comment}\n", read_text(path)))).into()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|character| character as u8).collect()
}

fn ways_to_save(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let (marked, windows) = (format!("\u{feff}{text}"), text.replace('\n', "\r\n"));
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    vec![
        ("a byte-order mark", marked.clone().into()),
        ("UTF-16 from Windows", utf16(&format!("\u{feff}{windows}"), u16::to_le_bytes)),
        ("big-endian UTF-16", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16 without a mark", utf16(text, u16::to_le_bytes)),
        ("Latin-1", latin1(text)),
        ("CRLF", windows.into()),
        ("CR", text.replace('\n', "\r").into()),
        ("no final newline", text.trim_end().into()),
        ("gzip", gzip(text.as_bytes())),
        ("gzip in two members", text.as_bytes().chunks(text.len() / 2 + 1).flat_map(gzip).collect()),
    ]
}

fn facts(run: Run) -> Value {
    assert!(!run.stderr.contains("UTF-8"), "{}", run.stderr);
    let mut facts = run.json();
    facts["file"].take();
    facts
}

#[test]
fn each_way_of_saving_gives_the_same_facts() {
    let scratch = Scratch::new();
    let info =
        |name: &str, bytes: &[u8]| facts(scratch.slicefold(crate::args!["info", scratch.write(name, bytes), "--json"]));
    for (extension, text) in samples() {
        let clean = info(&format!("t.{extension}"), text.as_bytes());
        for (way, bytes) in ways_to_save(&text) {
            assert_eq!(info(&format!("T.{}", extension.to_uppercase()), &bytes), clean, "{extension} with {way}");
        }
        let input = std::fs::File::open(scratch.write("piped", gzip(text.as_bytes()))).unwrap();
        let piped = Run::of(Command::new(PROGRAM).args(["info", "-", "--json"]).stdin(input));
        assert_eq!(facts(piped), clean, "{extension} on standard input");
    }
}

#[test]
fn an_upper_case_extension_names_the_output_s_format() {
    let scratch = Scratch::new();
    scratch.slicefold(crate::args!["convert", fixture("structure.v"), "-o", "OUT.EDF.GZ"]).ok();
    assert!(std::fs::read(scratch.path("OUT.EDF.GZ")).unwrap().starts_with(&[0x1f, 0x8b]));
    assert!(scratch.read("OUT.EDF.GZ").starts_with("(edif"));
}

#[test]
fn a_guessed_code_page_gets_a_warning_and_a_declared_one_is_obeyed() {
    let scratch = Scratch::new();
    scratch.write("t.blif", latin1("# one\n.model zähler\n.inputs a\n.end\n"));
    let run = scratch.slicefold(["info", "t.blif", "--json"]);
    assert!(run.stderr.contains("t.blif:2") && run.stderr.contains("Windows-1252"), "{}", run.stderr);
    assert_eq!(run.json()["top"], "zähler");

    let graph = r#"<?xml version="1.0" encoding="windows-1251"?><dfg version="1" name="ôèëüòð"><var name="a"/></dfg>"#;
    scratch.write("g.xml", latin1(graph));
    scratch.slicefold(["convert", "g.xml", "-o", "g.dot"]).ok();
    assert!(scratch.read("g.dot").contains("фильтр"));
}

#[test]
fn what_is_no_text_is_refused_with_the_cause() {
    let (scratch, packed) = (Scratch::new(), gzip(read_text(fixture("structure.v")).as_bytes()));
    let cases: [(&[u8], &str); 5] = [
        (b"PK\x03\x04\0\0", "only gzip"),
        (&packed[..packed.len() / 2], "complete"),
        (b"\xff\xfem\0\0\xd8o\0", "UTF-16"),
        (b"\x1b[32mmodule t; endmodule", "colour code"),
        (b"", "no module"),
    ];
    for (bytes, cause) in cases {
        scratch.write("t.v", bytes);
        scratch.slicefold(["info", "t.v"]).fails(1, &["t.v", cause]);
    }
}
