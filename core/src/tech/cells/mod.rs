//! The function and timing of standard cells.
