//! EDIF 2.0.0, the netlist view.

mod forms;
mod reader;
mod writer;

use slicefold_core::Result;
use slicefold_core::netlist::Netlist;

use super::naming::check_spelled_size;
use crate::{Context, Format, Source};

/// The cell, its output and the net for the constants 0 and 1, as Yosys names them.
const TIES: [[&str; 3]; 2] = [["GND", "G", "GND_NET"], ["VCC", "P", "VCC_NET"]];

/// Whether a cell is the tie of this level. Its name gets underscores where a module of the design has taken it.
fn is_tie_cell(name: &str, level: usize) -> bool {
    name.trim_end_matches('_') == TIES[level][0]
}

/// A property of a net or a port that tells what its name cannot: `scalar` or `0 7`, and perhaps `signed`.
const WIRE_NOTE: &str = "slicefold_wire";

/// Words in a property's `owner`: it is no parameter, and its string is no number however it looks.
const ATTRIBUTE: &str = "attribute";
const TEXT: &str = "text";

pub struct Edif;

impl Format<Netlist> for Edif {
    fn name(&self) -> &str {
        "edif"
    }

    fn extensions(&self) -> Vec<&str> {
        vec!["edif", "edf", "edn", "edi"]
    }

    fn recognises(&self, text: &str) -> bool {
        let keyword = text.trim_start().strip_prefix('(').and_then(|rest| rest.trim_start().get(..4));
        keyword.is_some_and(|keyword| keyword.eq_ignore_ascii_case("edif"))
    }

    fn read(&self, source: &Source, context: &Context) -> Result<Netlist> {
        reader::read(source, context)
    }

    fn write(&self, netlist: &Netlist, context: &Context) -> Result<Vec<u8>> {
        check_spelled_size(netlist, &context.limits)?;
        writer::write(netlist, context).map(String::into_bytes)
    }
}
