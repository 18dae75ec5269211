//! The options of `place`.

use std::path::PathBuf;

use slicefold_core::place::{Params, Start};
use slicefold_core::{Error, Result};

use crate::Context;
use crate::timing::TimingOptions;

/// Where global placement starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum StartChoice {
    /// Try both, and go on with the shorter
    Best,
    /// From the stacked units, with their bits in slices
    Sliced,
    /// With no regard to units
    Plain,
}

/// Place a mapped netlist's standard cells on rows
#[derive(Clone, Debug, Default, clap::Args)]
#[non_exhaustive]
#[command(
    after_help = "Example:\n  slicefold place mapped.v --lef tech.lef --lef cells.lef --liberty cells.lib --utilization 0.9 -o out"
)]
pub struct PlaceJob {
    /// The mapped netlist, hierarchical or flattened [default: the floorplan's own components and nets]
    #[arg(value_name = "NETLIST", required_unless_present = "floorplan")]
    pub netlists: Vec<PathBuf>,
    /// The technology and the cells' shapes. May be repeated
    #[arg(long, value_name = "FILE", required = true)]
    pub lef: Vec<PathBuf>,
    /// A cell library, to shorten critical nets and time the result. May be repeated
    #[arg(long, value_name = "FILE")]
    pub liberty: Vec<PathBuf>,
    /// The scheduled and bound data-flow graph, to put the delays on
    #[arg(long, value_name = "FILE")]
    pub dfg: Option<PathBuf>,
    /// The top module [default: the largest that no other uses]
    #[arg(long, value_name = "MODULE")]
    pub top: Option<String>,
    /// The netlist's format [default: told by content, then extension]
    #[arg(long, value_name = "FORMAT")]
    pub from: Option<String>,
    /// The folder for the DEF files, the abstract, the reports and the SDF [default: write nothing]
    #[arg(short, long, value_name = "DIR")]
    pub output: Option<PathBuf>,
    /// How the netlist is preprocessed.
    #[command(flatten)]
    pub reading: crate::netlist::ReadOptions,
    /// Keep the die, rows, placed pins, fixed cells and blockages of this DEF
    #[arg(long, value_name = "DEF", conflicts_with_all = ["utilization", "aspect"], help_heading = "Floorplan")]
    pub floorplan: Option<PathBuf>,
    /// Make a floorplan whose rows the cells fill to this share [default: 0.9]
    #[arg(long, value_name = "SHARE", alias = "utilisation", help_heading = "Floorplan")]
    pub utilization: Option<f64>,
    /// That floorplan's height over its width [default: 1]
    #[arg(long, value_name = "RATIO", help_heading = "Floorplan")]
    pub aspect: Option<f64>,
    /// The layers for pins on the sides and on the top and bottom [default: the lowest above the cells' own]
    #[arg(long, value_name = "SIDES,ENDS", help_heading = "Floorplan")]
    pub pin_layers: Option<String>,
    /// From 1 to 9, or quick (1), normal (3) or full (6); each step about doubles the time [default: 3]
    #[arg(long, value_name = "LEVEL", value_parser = effort_level, help_heading = "Placing")]
    pub effort: Option<u32>,
    /// Another seed gives another placement of like quality [default: 1]
    #[arg(long, value_name = "N", help_heading = "Placing")]
    pub seed: Option<u64>,
    /// Where global placement starts [default: best]
    #[arg(long, value_name = "KIND", help_heading = "Placing")]
    pub start: Option<StartChoice>,
    /// Spread the cells so that they fill no area beyond this share [default: 1]
    #[arg(long, value_name = "SHARE", help_heading = "Placing")]
    pub density: Option<f64>,
    /// Keep this many sites free on each side of every cell [default: 0]
    #[arg(long, value_name = "SITES", help_heading = "Placing")]
    pub padding: Option<u32>,
    /// The extra weight of a net that all critical paths pass; 0 is for wire length alone [default: 3]
    #[arg(long, value_name = "WEIGHT", help_heading = "Placing")]
    pub timing_weight: Option<f32>,
    /// Fill the gaps in the rows with these cells
    #[arg(long, value_name = "CELLS", value_delimiter = ',', help_heading = "Placing")]
    pub fill: Vec<String>,
    /// Write a fence round each unit and leave the cells unplaced, for another placer
    #[arg(long, help_heading = "Placing")]
    pub fences: bool,
    /// The options of the timer.
    #[command(flatten)]
    pub timing: TimingOptions,
}

/// A level, or one of the words that the other commands' `--effort` takes.
fn effort_level(word: &str) -> Result<u32, &'static str> {
    match word {
        "quick" => Ok(1),
        "normal" => Ok(3),
        "full" => Ok(6),
        _ => word.parse().map_err(|_| "give a number from 1 to 9, or quick, normal or full"),
    }
}

impl PlaceJob {
    pub(super) fn check(&self) -> Result<()> {
        let TimingOptions { sdc, clock, wire_capacitance, wire_resistance, .. } = &self.timing;
        let needs_timing = self.dfg.is_some() || sdc.is_some() || self.timing_weight.is_some();
        let needs_timing = needs_timing || clock.or(*wire_capacitance).or(*wire_resistance).is_some();
        let (problem, help) = match () {
            () if self.lef.is_empty() => ("there is no LEF file", "give the technology and the cells with --lef"),
            () if self.netlists.is_empty() && self.floorplan.is_none() => {
                ("there is nothing to place", "give a netlist, or a --floorplan with components and nets")
            }
            () if self.floorplan.is_some() && self.utilization.or(self.aspect).is_some() => {
                ("--utilization and --aspect make a floorplan, but one is given", "leave them out, or --floorplan")
            }
            () if needs_timing && self.liberty.is_empty() => {
                ("--dfg, --timing-weight and the timer's options need the cells' delays", "give them with --liberty")
            }
            () if self.fences && (self.dfg.is_some() || !self.fill.is_empty()) => {
                ("--fences leaves no placement to time or fill", "leave out --dfg and --fill")
            }
            () if self.timing_weight.is_some_and(|weight| !(0.0..=50.0).contains(&weight)) => {
                ("--timing-weight is out of range", "give a number from 0 to 50")
            }
            () => return self.timing.check(),
        };
        Err(Error::usage(problem).with_help(help))
    }

    pub(super) fn params(&self, context: &Context) -> Result<Params<'static>> {
        let mut params = Params::default();
        params.effort = self.effort.unwrap_or(params.effort);
        params.seed = self.seed.unwrap_or(params.seed);
        params.density = self.density.unwrap_or(params.density);
        params.padding = self.padding.unwrap_or(params.padding);
        params.site_limit = context.limits.flat_size.saturating_mul(3);
        params.start = match self.start {
            None | Some(StartChoice::Best) => Start::Best,
            Some(StartChoice::Sliced) => Start::Sliced,
            Some(StartChoice::Plain) => Start::Plain,
        };
        if let Some(layers) = &self.pin_layers {
            let (sides, ends) = layers.split_once(',').ok_or_else(|| {
                Error::usage(format!("--pin-layers {layers} names one layer"))
                    .with_help("give two, such as metal3,metal2")
            })?;
            params.pin_layers = Some([sides, ends].map(|name| name.trim().to_owned()));
        }
        params.check()?;
        Ok(params)
    }
}
