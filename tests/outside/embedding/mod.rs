//! What-if edits, the C ABI and plugins.
