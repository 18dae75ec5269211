//! The `run` command: the main job, at unit level.

mod design;
mod flags;

use std::path::PathBuf;
use std::sync::Arc;

pub use design::Design;
pub use flags::LayoutFlags;
use slicefold_core::datapath::Declared;
use slicefold_core::{Error, Result};

use super::Outcome;
use crate::report::{Seconds, Stopwatch};
use crate::{Context, netlist, timing, units};

/// Lay a datapath out in folded bit slices, and write its delays back onto the data-flow graph
#[derive(Clone, Debug, Default, clap::Args)]
#[command(after_help = "Example:\n  slicefold run examples/ewf/ewf.v --dfg examples/ewf/ewf.dfg.xml -o out")]
#[non_exhaustive]
pub struct RunJob {
    /// The netlist's files. Without any, the datapath follows from the graph's binding
    #[arg(value_name = "NETLIST")]
    pub netlists: Vec<PathBuf>,
    /// The data-flow graph: DFG XML, .adb or DOT
    #[arg(long, value_name = "FILE")]
    pub dfg: Option<PathBuf>,
    /// The unit library: nangate45, sky130hd, osu018, classic or a TOML file [default: nangate45]
    #[arg(long, value_name = "NAME|FILE")]
    pub library: Option<PathBuf>,
    /// The folder for the report, LEF, DEF, SDF and annotated graph. Without it, nothing is written
    #[arg(short, long, value_name = "DIR")]
    pub output: Option<PathBuf>,
    /// The top module [default: the one that no other uses]
    #[arg(long, value_name = "MODULE")]
    pub top: Option<String>,
    /// The format of the netlist, or without one of the graph [default: by content, then extension]
    #[arg(long, value_name = "FORMAT")]
    pub from: Option<String>,
    /// The cell library of a mapped netlist, to measure each unit from its own cells. May be repeated
    #[arg(long, value_name = "FILE")]
    pub liberty: Vec<PathBuf>,
    /// Say what a module or instance is: register, mux, bus, memory, control, or operations such as add+sub or mul/3
    #[arg(long, value_name = "NAME=KIND")]
    pub unit: Vec<String>,
    /// How to lay out and time.
    #[command(flatten)]
    pub layout: LayoutFlags,
}

impl RunJob {
    /// Does the job.
    pub fn execute(&self, context: &Context) -> Result<Outcome> {
        let mut stopwatch = Stopwatch::start();
        let design = self.load(context)?;
        let mut seconds = Seconds { read: stopwatch.lap(), ..Seconds::default() };
        let evaluation = design.evaluate(&mut seconds, context)?;
        design.outcome(&evaluation, seconds, self.output.as_deref(), context)
    }

    /// Reads the inputs, and gives a graph without a netlist whatever schedule and binding it lacks.
    pub fn load(&self, context: &Context) -> Result<Design> {
        let options = self.layout.options()?;
        let mut design =
            Design::new(Arc::new(units::load(self.library.as_deref().unwrap_or(units::DEFAULT.as_ref()), context)?));
        (design.options, design.declared) = (options, self.declared()?);
        if !self.netlists.is_empty() {
            let netlist = netlist::load(&self.netlists, self.from.as_deref(), self.top.as_deref(), context)?;
            design.netlist = Some(Arc::new(netlist));
        }
        if !self.liberty.is_empty() {
            design.cells = Some(Arc::new(timing::liberty::load(&self.liberty, context)?));
        }
        Ok(design)
    }

    fn declared(&self) -> Result<Vec<(String, Declared)>> {
        let parse = |text: &String| match text.rsplit_once('=') {
            Some((name, kind)) => Ok((name.to_owned(), kind.parse()?)),
            None => Err(Error::usage(format!("--unit takes NAME=KIND, not `{text}`"))
                .with_help("write it like `--unit my_alu=add+sub`")),
        };
        self.unit.iter().map(parse).collect()
    }
}
