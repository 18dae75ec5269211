//! Timing at unit level: load-dependent unit delays, and from those a delay on every node and edge of a graph.

mod all_paths;
mod annotate;
mod bits;
mod delays;
mod measure;
mod probe;
mod schedule;

pub(crate) use annotate::{Detail, time_in_detail};
pub use annotate::{Model, Stage, Timing, time};
pub(crate) use bits::NEVER;
pub use delays::Delays;
pub use measure::measure_units;
pub use probe::Probe;
pub(crate) use schedule::ScheduleTimer;
