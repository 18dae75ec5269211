//! Standard cells onto rows.

pub mod layout;
