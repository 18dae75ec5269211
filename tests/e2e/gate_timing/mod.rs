//! The gate timer, its formats and `annotate`.
