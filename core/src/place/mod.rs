//! Standard cells onto rows.
