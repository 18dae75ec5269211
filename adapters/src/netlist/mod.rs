//! Netlist formats.

use std::sync::Arc;

use slicefold_core::netlist::Netlist;

use crate::Format;

pub(crate) fn formats() -> Vec<Arc<dyn Format<Netlist>>> {
    Vec::new()
}
