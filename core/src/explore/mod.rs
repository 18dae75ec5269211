//! Asking "what if?": single edits with undo, and sweeps over a design space.

pub mod sweep;
pub mod what_if;
