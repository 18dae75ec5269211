//! Unit delays.
