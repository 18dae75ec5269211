//! How long-running work talks to the program that embeds it.

use std::sync::{Mutex, PoisonError};

use crate::{Error, ErrorKind, Result};

/// Receives warnings and progress, and may cancel. The library itself never prints.
///
/// Methods may be called from worker threads.
pub trait Host: Sync {
    /// Something was assumed, estimated or left out, and the work goes on.
    fn warn(&self, _warning: Error) {}

    /// `done` of `total` pieces of the named stage are finished.
    fn progress(&self, _stage: &str, _done: u64, _total: u64) {}

    /// Polled during long work; `true` ends it with [`ErrorKind::Cancelled`].
    fn is_cancelled(&self) -> bool {
        false
    }

    /// Reports progress, and fails if the host has cancelled.
    fn advance(&self, stage: &str, done: u64, total: u64) -> Result<()> {
        self.progress(stage, done, total);
        if self.is_cancelled() {
            Err(Error::new(ErrorKind::Cancelled, format!("cancelled during {stage}")))
        } else {
            Ok(())
        }
    }
}

/// A host that ignores everything and never cancels.
#[derive(Clone, Copy, Debug, Default)]
#[expect(clippy::exhaustive_structs, reason = "used as the value `&Quiet`")]
pub struct Quiet;

impl Host for Quiet {}

/// A host that keeps the warnings.
#[derive(Debug, Default)]
pub struct WarningLog(Mutex<Vec<Error>>);

impl WarningLog {
    /// Removes and returns the warnings so far, oldest first.
    pub fn take(&self) -> Vec<Error> {
        std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

impl Host for WarningLog {
    fn warn(&self, warning: Error) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push(warning);
    }
}
