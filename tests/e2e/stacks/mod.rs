//! Folding, the stack, its LEF and DEF, and the report page.

mod fold;
