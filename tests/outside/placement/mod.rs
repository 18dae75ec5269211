//! LEF, DEF and `place`, against public files and outside tools.

mod corpus;
mod flow;
mod quality;
mod tools;
