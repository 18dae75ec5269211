//! Random edits and undos against fresh evaluations.
