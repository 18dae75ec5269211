//! The options of gate timing, which `annotate` and `place` share.

use std::path::PathBuf;

use slicefold_core::timing::gate::{Constraints, Timer};
use slicefold_core::{Error, Result};

use crate::Context;
use crate::timing::sdc;

/// How the SDF gives the delays of wires.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum SdfWires {
    /// From driver to load, which simulators and timers read
    #[default]
    Interconnect,
    /// At each load, which OpenROAD needs once it has flattened a hierarchy
    Port,
}

/// The options of gate timing.
#[derive(Clone, Debug, Default, clap::Args)]
#[non_exhaustive]
#[command(next_help_heading = "Gate timing", about = None, long_about = None)]
pub struct TimingOptions {
    /// Constraints: clocks, I/O delays, loads, false and multicycle paths
    #[arg(long, value_name = "FILE")]
    pub sdc: Option<PathBuf>,
    /// The clock period that slack is measured against [default: the SDC's, else the shortest]
    #[arg(long, value_name = "NS", alias = "target")]
    pub clock: Option<f64>,
    /// Wire capacitance in fF/µm [default: from the LEF]
    #[arg(long, value_name = "FF")]
    pub wire_capacitance: Option<f64>,
    /// Wire resistance in Ω/µm [default: from the LEF]
    #[arg(long, value_name = "OHMS")]
    pub wire_resistance: Option<f64>,
    /// Give nets without a layout no wire, instead of the library's default wire load
    #[arg(long)]
    pub no_wire_load: bool,
    /// How the SDF gives wire delays [default: interconnect]
    #[arg(long, value_name = "STYLE")]
    pub sdf_wires: Option<SdfWires>,
}

impl TimingOptions {
    /// The SDC file's constraints, or the default ones.
    pub(super) fn constraints(&self, timer: &Timer, context: &Context) -> Result<Constraints> {
        let read = |path| sdc::read(&context.open(path)?, timer, context);
        self.sdc.as_ref().map_or_else(|| Ok(Constraints::default()), read)
    }

    pub(crate) fn check(&self) -> Result<()> {
        let figures = [
            ("--clock", self.clock, 1e-6),
            ("--wire-capacitance", self.wire_capacitance, 0.0),
            ("--wire-resistance", self.wire_resistance, 0.0),
        ];
        for (flag, value, least) in figures {
            if let Some(value) = value.filter(|value| !(least..=1e12).contains(value)) {
                return Err(Error::usage(format!("{flag} {value} is out of range")).with_help("give a positive number"));
            }
        }
        Ok(())
    }
}
