//! Timing formats: Liberty, SDF, SPEF and SDC; and [`back_annotate`], which times a mapped netlist with them.

mod annotate;
mod facts;
pub mod liberty;
mod mapped;
mod names;
mod pattern;
mod scan;
pub mod sdc;
pub mod sdf;
pub mod spef;

pub(crate) use annotate::add_report_files;
pub use annotate::{Annotated, Design, SdfWires, TimingOptions, back_annotate, criticality};
pub(crate) use facts::facts;
pub(crate) use mapped::{declare_buses, flatten_to_cells};
pub(crate) use pattern::fits_pattern;
