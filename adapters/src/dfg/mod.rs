//! Data-flow graph formats.

mod adb;
mod dot;
mod facts;
mod flags;
mod markup;
mod morpher;
mod names;
mod opcodes;
mod sketch;
mod verilog;
mod xml;

use std::path::Path;
use std::sync::Arc;

pub use facts::facts;
pub use flags::{Redo, SynthesisFlags};
pub(crate) use flags::{assignments, pipelined_kinds};
use slicefold_core::Result;
use slicefold_core::dfg::Dfg;
pub use verilog::to_verilog;
pub use xml::to_xml;

use crate::{Context, Format, Source};

pub(crate) fn formats() -> Vec<Arc<dyn Format<Dfg>>> {
    vec![
        Arc::new(xml::Xml),
        Arc::new(adb::Adb),
        Arc::new(dot::Dot),
        Arc::new(morpher::Morpher),
        Arc::new(verilog::Verilog),
    ]
}

/// Reads and checks a graph in any known format: the one named by `from`, or else the one that the file is in.
pub fn load(path: impl AsRef<Path>, from: Option<&str>, context: &Context) -> Result<Dfg> {
    read(&context.open(path)?, from, context)
}

/// Like [`load`], for a file that is open already.
pub fn read(source: &Source, from: Option<&str>, context: &Context) -> Result<Dfg> {
    let dfg = context.registry.dfgs.for_input(source, from)?.read(source, context)?;
    dfg.check()?;
    Ok(dfg)
}
