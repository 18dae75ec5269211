//! The `annotate` command.

use slicefold_core::{Error, Result};

use super::Outcome;
use crate::Context;

/// Not available yet.
#[derive(Clone, Debug, Default, clap::Args)]
#[non_exhaustive]
pub struct AnnotateJob {}

impl AnnotateJob {
    /// Does the job.
    pub fn execute(&self, _context: &Context) -> Result<Outcome> {
        Err(Error::usage("`annotate` is not available yet"))
    }
}
