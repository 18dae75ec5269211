//! Folding, the stack, its LEF and DEF, and the report page.

mod fold_cases;
mod lef_def;
mod optimum;
mod page;
mod random;
