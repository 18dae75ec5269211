//! The unit library.
