//! The `info` command.

use slicefold_core::{Error, Result};

use super::Outcome;
use crate::Context;

/// Not available yet.
#[derive(Clone, Debug, Default, clap::Args)]
#[non_exhaustive]
pub struct InfoJob {}

impl InfoJob {
    /// Does the job.
    pub fn execute(&self, _context: &Context) -> Result<Outcome> {
        Err(Error::usage("`info` is not available yet"))
    }
}
