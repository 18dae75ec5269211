//! Data-flow graph formats.

use std::sync::Arc;

use slicefold_core::dfg::Dfg;

use crate::Format;

pub(crate) fn formats() -> Vec<Arc<dyn Format<Dfg>>> {
    Vec::new()
}
