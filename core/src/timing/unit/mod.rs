//! Timing at unit level: load-dependent unit delays, and from those a delay on every node and edge of a graph.

mod all_paths;
mod annotate;
mod bits;
mod delays;
mod schedule;

pub use annotate::{Model, Stage, Timing, time};
pub use delays::Delays;
pub(crate) use schedule::ScheduleTimer;
