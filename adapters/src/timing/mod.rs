//! Timing formats: Liberty, SDF, SPEF and SDC.

pub mod liberty;
mod scan;
