//! DFG formats, scheduling and generated Verilog, on public graphs and with outside tools.

mod corpus;
mod evaluate;
#[path = "../../e2e/graphs/random.rs"]
mod random;
mod verilog;
