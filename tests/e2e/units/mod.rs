//! `run` and unit libraries.
