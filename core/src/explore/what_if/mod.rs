//! Edits, incremental update and undo.
