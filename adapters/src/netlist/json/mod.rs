//! Yosys JSON, as `write_json` writes it and `read_json` reads it.

mod document;
mod memory;
mod reader;
mod writer;

use slicefold_core::Result;
use slicefold_core::netlist::Netlist;

use super::naming::check_spelled_size;
use crate::{Context, Format, Source};

/// Marks a cell that stands for an operator or a statement, so that it is not counted as an instance.
const LOWERED: &str = "lowered";

/// Yosys's mark on a `[0:0]` bus, which would otherwise read as a scalar.
const SINGLE_BIT_VECTOR: &str = "single_bit_vector";

pub struct Json;

impl Format<Netlist> for Json {
    fn name(&self) -> &str {
        "json"
    }

    fn extensions(&self) -> Vec<&str> {
        vec!["json"]
    }

    fn recognises(&self, text: &str) -> bool {
        text.trim_start().starts_with('{') && text.contains("\"modules\"")
    }

    fn read(&self, source: &Source, context: &Context) -> Result<Netlist> {
        reader::read(source, context)
    }

    fn write(&self, netlist: &Netlist, context: &Context) -> Result<Vec<u8>> {
        check_spelled_size(netlist, &context.limits)?;
        Ok(writer::write(netlist, context).into_bytes())
    }
}
