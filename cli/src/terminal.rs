//! Warnings and a progress bar on standard error.

use std::io::Write;
use std::sync::OnceLock;

use indicatif::{ProgressBar, ProgressStyle};
use slicefold::core::{Error, Host};

/// Unlike `eprintln!`, this does not panic when nobody reads standard error any more, as after `2>&1 | head`.
pub fn say(label: &str, remark: &Error) {
    let _ = writeln!(std::io::stderr(), "{label}: {remark}");
}

/// The bar appears with the first progress report, and only on a terminal.
#[derive(Default)]
pub struct Terminal {
    bar: OnceLock<ProgressBar>,
}

impl Terminal {
    pub fn finish(&self) {
        if let Some(bar) = self.bar.get() {
            bar.finish_and_clear();
        }
    }
}

impl Host for Terminal {
    fn warn(&self, warning: Error) {
        let print = || say("warning", &warning);
        match self.bar.get() {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }

    fn progress(&self, stage: &str, done: u64, total: u64) {
        let bar = self.bar.get_or_init(|| {
            let style = ProgressStyle::with_template("{msg:24} {wide_bar} {pos}/{len}").expect("the template is valid");
            ProgressBar::new(total).with_style(style)
        });
        bar.set_message(stage.to_owned());
        bar.set_length(total);
        bar.set_position(done);
    }
}
