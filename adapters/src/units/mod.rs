//! Unit libraries.
