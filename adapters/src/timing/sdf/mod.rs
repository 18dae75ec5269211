//! The Standard Delay Format: versions 1.0 to 3.0 are read, and 3.0 is written.

mod model;
mod reader;
mod tokens;
mod writer;

pub use model::{Delay, Instance, IoPath, Pin, Sdf, SdfCell, TimingCheck, WireDelay};
pub use reader::read;
pub(crate) use writer::Writer;
pub use writer::write;

/// Whether the text starts as an SDF file does.
pub(super) fn recognises(text: &str) -> bool {
    let first = super::scan::after_comments(text).strip_prefix('(').and_then(|rest| rest.trim_start().get(..9));
    first.is_some_and(|word| word.eq_ignore_ascii_case("DELAYFILE"))
}
