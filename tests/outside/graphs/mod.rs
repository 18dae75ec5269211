//! DFG formats, scheduling and generated Verilog, on public graphs and with outside tools.

mod corpus;
