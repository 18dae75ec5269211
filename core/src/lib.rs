//! Models and algorithms for bit-sliced datapath layout and timing back-annotation.
//!
//! This crate knows no file format and does no I/O. Its modules build on one another in this order:
//! [`netlist`], [`dfg`], [`tech`], [`fold`], [`datapath`], [`stack`], [`place`], [`timing`], [`evaluate`],
//! [`explore`].

#![forbid(unsafe_code)]

mod choices;
mod error;
mod geometry;
mod host;
mod ids;

pub mod datapath;
pub mod dfg;
pub mod evaluate;
pub mod explore;
pub mod fold;
pub mod netlist;
pub mod place;
pub mod stack;
pub mod tech;
pub mod timing;

pub use error::{Error, ErrorKind, Location, Result, closest_name, list_names};
pub use geometry::{Point, Rect};
pub use host::{Host, Quiet, WarningLog};
pub use ids::{Id, IdVec};
