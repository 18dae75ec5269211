//! Static timing of standard cells, from non-linear delay tables. Times are in ns, capacitances in pF and
//! resistances in kΩ.
//!
//! A [`Timer`] indexes a netlist once. It can then be [run](Timer::run) with any [`Wires`] and [`Constraints`].
//! Only the latest transitions are followed, and the clock is ideal.

mod clocks;
mod constraints;
mod delays;
mod driver;
mod exceptions;
mod graph;
mod loads;
mod logic;
mod mode;
mod results;
mod routed;
mod schedule;
mod search;
mod steiner;
mod tables;
mod units;
mod wires;

pub use constraints::{Clock, Constraints, DrivingCell, Exception, ExceptionKind, PathEnd, PortConstraint, PortDelay};
pub use delays::Delays;
pub use graph::{ArcId, CheckId, Terminal, TimedArc, TimedCheck, Timer};
pub use results::{Endpoint, PathPoint, Timing};
pub use schedule::{ScheduleTiming, StepDelay};
pub use units::{Unit, UnitId, Units};
pub use wires::{RcNetwork, WireRc, Wires};
