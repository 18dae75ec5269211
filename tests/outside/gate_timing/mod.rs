//! The gate timer and its formats against OpenSTA, Icarus Verilog and the corpus.

mod corpus;
mod opensta;
mod periods;
mod simulation;
mod steps;
