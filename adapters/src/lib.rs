//! File formats for slicefold, and the file-to-file [`jobs`] that the program's commands run.
//!
//! Every reader takes a [`Source`] and a [`Context`], and returns one of `slicefold_core`'s models.

#![forbid(unsafe_code)]

mod context;
mod output;
mod registry;
mod source;

pub mod dfg;
pub mod html;
pub mod jobs;
pub mod netlist;
pub mod physical;
pub mod report;
pub mod timing;
pub mod units;

pub use context::{Context, Limits};
pub use output::OutputFiles;
pub use registry::{Format, FormatTable, Registry};
pub use source::Source;
