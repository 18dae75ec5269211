//! `run` on real designs, and `characterize` on real PDKs.

mod characterize;
mod designs;
mod prediction;
