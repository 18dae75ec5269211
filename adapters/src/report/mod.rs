//! The report of a timed layout.
