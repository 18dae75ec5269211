//! DFG XML, slicefold's own format. `schema/dfg.xsd` describes it.

mod fields;
mod read;
mod write;

pub(super) use read::from_element;
use slicefold_core::dfg::Dfg;
use slicefold_core::{Error, Result};
pub(super) use write::to_element;

use super::markup;
use crate::{Context, Format, Source};

const VERSION: &str = "1";

pub(super) struct Xml;

impl Format<Dfg> for Xml {
    fn name(&self) -> &str {
        "xml"
    }

    fn extensions(&self) -> Vec<&str> {
        vec!["dfg.xml", "xml", "dfg"]
    }

    fn recognises(&self, text: &str) -> bool {
        markup::root_tag(text) == Some("dfg")
    }

    fn read(&self, source: &Source, context: &Context) -> Result<Dfg> {
        match markup::parse(source, &context.limits)?.as_slice() {
            [root] if root.tag == "dfg" => from_element(root, source, context),
            [root, second, ..] if root.tag == "dfg" => Err(source
                .error(second.offset, format!("`<{}>` follows the end of the graph", second.tag))
                .with_help("keep one graph in a file")),
            [root, ..] if root.tag == "stg" => Err(source
                .error(root.offset, "this is the side file of a Vivado or Vitis HLS graph")
                .with_help("give the `.adb` file beside it")),
            [root, ..] => Err(source
                .error(root.offset, format!("the root element is `<{}>`, not `<dfg>`", root.tag))
                .with_help("give DFG XML, an `.adb` file, DOT or Morpher's XML")),
            [] => Err(source.error(0, "there is no `<dfg>` element").with_help("check that this is the right file")),
        }
    }

    fn write(&self, dfg: &Dfg, _context: &Context) -> Result<Vec<u8>> {
        to_xml(dfg).map(String::into_bytes)
    }
}

/// The graph as DFG XML, with its delays if it has any.
pub fn to_xml(dfg: &Dfg) -> Result<String> {
    let mut text = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    to_element(dfg)?.write(0, &mut text);
    match text.lines().find(|line| !line.chars().all(markup::is_writable)) {
        Some(line) => Err(Error::input(format!("XML cannot hold the control character in {:?}", line.trim()))
            .at(dfg.location.clone())
            .with_help("remove it from the name")),
        None => Ok(text),
    }
}
