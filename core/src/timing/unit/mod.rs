//! Timing at unit level: load-dependent unit delays, and from those a delay on every node and edge of a graph.

mod all_paths;
mod annotate;
mod bits;
mod delays;
mod measure;
mod schedule;

pub use annotate::{Model, Stage, Timing, time};
pub use delays::Delays;
pub use measure::{Probe, measure_units};
pub(crate) use schedule::ScheduleTimer;
