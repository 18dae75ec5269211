//! Netlist formats.

use std::path::Path;
use std::sync::Arc;

use slicefold_core::netlist::Netlist;
use slicefold_core::{Error, Result};

use crate::{Context, Format, Source};

pub(crate) fn formats() -> Vec<Arc<dyn Format<Netlist>>> {
    Vec::new()
}

/// Reads a design. [`Netlist::top`] is `Some` afterwards: the module `top`, or else the one that no other uses.
///
/// `from` names the format; without it, content and extension tell.
pub fn load(paths: &[impl AsRef<Path>], from: Option<&str>, top: Option<&str>, context: &Context) -> Result<Netlist> {
    let [path] = paths else { return Err(Error::usage("give one netlist")) };
    let source = Source::open(path, &context.limits)?;
    let mut netlist = context.registry.netlists.for_input(&source, from)?.read(&source, context)?;
    netlist.choose_top(top)?;
    Ok(netlist)
}
