//! The schema, the reader, the writer and the manual have the same DFG XML.

use std::collections::BTreeSet;

use slicefold_adapters::{Context, Source, dfg};
use slicefold_core::WarningLog;
use slicefold_core::dfg::OpKind;

use crate::support::{read_text, repository};

/// What the stored file of version 1 leaves out.
const THE_REST: &str = r#"<dfg version="1" clock_ns="1"><register name="r 0"/><block name="b"/><loop blocks="b"/>
    <const name="k" register="r1" width="4"/><const name="l"><stored name="r 0"/></const>
    <unit name="u" kinds="add&#9;sub"/><op name="o" kind="add" in="k l"/>
    <edge from="k" to="o" from_kind="var" to_kind="op"><via name="m 1"/></edge></dfg>"#;

fn schema() -> String {
    read_text(repository("schema/dfg.xsd"))
}

/// The quoted text after each occurrence of `start`.
fn quoted_after<'a>(text: &'a str, start: &str) -> Vec<&'a str> {
    text.split(start).skip(1).map(|rest| rest.split('"').nth(1).unwrap()).collect()
}

/// The definition of a named type of the schema.
fn definition<'a>(schema: &'a str, sort: &str, name: &str) -> &'a str {
    let (_, rest) = schema.split_once(&format!("<xs:{sort} name=\"{name}\">")).unwrap();
    rest.split_once(&format!("</xs:{sort}>")).unwrap().0
}

/// Each element's tag with each attribute that the schema gives it.
fn declared(schema: &str) -> BTreeSet<(&str, &str)> {
    let elements = schema.split("<xs:element name=").skip(1).map(|rest| rest.split('"').collect::<Vec<_>>());
    let attributes = |parts: Vec<_>| {
        let (tag, type_name): (&str, &str) = (parts[1], parts[3]);
        let root = schema.split_once("</xs:complexType>").unwrap().0;
        let body = if tag == "dfg" { root } else { definition(schema, "complexType", type_name) };
        quoted_after(body, "<xs:attribute name=").into_iter().map(move |name| (tag, name))
    };
    elements.flat_map(attributes).collect()
}

#[test]
fn the_reader_and_the_writer_have_the_attributes_of_the_schema() {
    let (log, mut text) = (WarningLog::default(), String::new());
    for given in [include_str!("../stored/dfg-1.xml"), THE_REST] {
        text += &dfg::to_xml(&dfg::read(&Source::from_text("g", given), None, &Context::new(&log)).unwrap()).unwrap();
    }
    assert_eq!(log.take(), []);
    let mut written = BTreeSet::new();
    for line in text.lines().filter(|line| !line.starts_with("<?")) {
        let Some((tag, attributes)) = line.trim().trim_start_matches('<').split_once(' ') else { continue };
        let names = attributes.split('"').step_by(2).filter_map(|name| name.trim().strip_suffix('='));
        written.extend(names.map(|name| (tag, name)));
    }
    assert_eq!(written, declared(&schema()));
}

#[test]
fn the_schema_has_every_kind_and_the_manual_every_word_of_the_schema() {
    let (schema, manual) = (schema(), read_text(repository("docs/dfg-xml.md")));
    let kinds = quoted_after(definition(&schema, "simpleType", "kind"), "<xs:enumeration value=");
    assert_eq!(kinds, OpKind::ALL.iter().map(|kind| kind.name()).collect::<Vec<_>>());
    let code = manual.split('`').skip(1).step_by(2);
    let words: BTreeSet<&str> = code.flat_map(|code| code.split(|c: char| !c.is_alphanumeric() && c != '_')).collect();
    for word in declared(&schema).into_iter().flat_map(|(tag, name)| [tag, name]).chain(kinds) {
        assert!(words.contains(word), "docs/dfg-xml.md lacks `{word}`");
    }
}
