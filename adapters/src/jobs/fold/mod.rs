//! The `fold` command.

use slicefold_core::{Error, Result};

use super::Outcome;
use crate::Context;

/// Not available yet.
#[derive(Clone, Debug, Default, clap::Args)]
#[non_exhaustive]
pub struct FoldJob {}

impl FoldJob {
    /// Does the job.
    pub fn execute(&self, _context: &Context) -> Result<Outcome> {
        Err(Error::usage("`fold` is not available yet"))
    }
}
