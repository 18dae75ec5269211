//! The `annotate` command.

use std::path::{Path, PathBuf};

use slicefold_core::place::layout::Layout;
use slicefold_core::tech::physical::PhysicalLibrary;
use slicefold_core::{Error, Quiet, Result};

use super::Outcome;
use crate::Context;
use crate::physical::{def, lef};
use crate::report::Stopwatch;
use crate::timing::{Design, TimingOptions, back_annotate, declare_buses, flatten_to_cells, liberty};

/// Time a mapped netlist and its layout, and put the delays on the data-flow graph
#[derive(Clone, Debug, Default, clap::Args)]
#[non_exhaustive]
#[command(
    after_help = "Example:\n  slicefold annotate routed.v --liberty cells.lib --spef routed.spef --dfg design.dfg.xml -o out"
)]
pub struct AnnotateJob {
    /// The mapped netlist, hierarchical or flattened
    #[arg(value_name = "NETLIST", required = true)]
    pub netlists: Vec<PathBuf>,
    /// A cell library. May be repeated
    #[arg(long, value_name = "FILE", required = true)]
    pub liberty: Vec<PathBuf>,
    /// The scheduled and bound data-flow graph
    #[arg(long, value_name = "FILE")]
    pub dfg: Option<PathBuf>,
    /// The technology and the cells' shapes, for --def. May be repeated
    #[arg(long, value_name = "FILE")]
    pub lef: Vec<PathBuf>,
    /// The layout, placed or routed
    #[arg(long, value_name = "FILE")]
    pub def: Option<PathBuf>,
    /// Extracted parasitics, which replace the layout's
    #[arg(long, value_name = "FILE")]
    pub spef: Option<PathBuf>,
    /// Delays, which replace the calculated ones
    #[arg(long, value_name = "FILE")]
    pub sdf: Option<PathBuf>,
    /// The top module [default: the largest that no other uses]
    #[arg(long, value_name = "MODULE")]
    pub top: Option<String>,
    /// The netlist's format [default: told by content, then extension]
    #[arg(long, value_name = "FORMAT")]
    pub from: Option<String>,
    /// The folder for the reports, the SDF and the annotated graph [default: write nothing]
    #[arg(short, long, value_name = "DIR")]
    pub output: Option<PathBuf>,
    /// How the netlist is preprocessed.
    #[command(flatten)]
    pub reading: crate::netlist::ReadOptions,
    /// The options of the timer.
    #[command(flatten)]
    pub timing: TimingOptions,
}

impl AnnotateJob {
    /// Does the job.
    pub fn execute(&self, context: &Context) -> Result<Outcome> {
        self.check(context)?;
        let mut watch = Stopwatch::start();
        let library = liberty::load(&self.liberty, context)?;
        let mut netlist = crate::netlist::load_with(
            &self.netlists,
            self.from.as_deref(),
            self.top.as_deref(),
            &self.reading,
            context,
        )?;
        declare_buses(&mut netlist, &library)?;
        let flat = flatten_to_cells(&netlist, |name| library.find(name).is_some(), &context.limits)?;
        let layout = self.layout_file().map(|path| self.read_layout(path, context)).transpose()?;
        let dfg = self.dfg.as_ref().map(|path| crate::dfg::load(path, None, context)).transpose()?;
        let read = watch.lap();

        let mut design = Design::new(&flat, &library);
        design.layout = layout.as_ref().map(|(layout, shapes)| (layout, shapes));
        (design.layout_file, design.spef, design.sdf) = (self.layout_file(), self.spef.as_deref(), self.sdf.as_deref());
        design.dfg = dfg.as_ref();
        let mut annotated = back_annotate(&design, &self.timing, context)?;
        "annotate".clone_into(&mut annotated.report.command);
        annotated.report.seconds.read = read;

        let mut outcome = Outcome { summary: annotated.summary(), ..Outcome::default() };
        outcome.json = match &self.output {
            Some(directory) => annotated.add_files(directory, &mut outcome.files)?,
            None => annotated.report.to_json(),
        };
        Ok(outcome)
    }

    /// The DEF, which may be the netlist too if there are shapes for it.
    fn layout_file(&self) -> Option<&Path> {
        let own = def_among(&self.netlists, self.from.as_deref()).filter(|_| !self.lef.is_empty());
        self.def.as_deref().or(own)
    }

    fn read_layout(&self, path: &Path, context: &Context) -> Result<(Layout, PhysicalLibrary)> {
        // A DEF that is the netlist too has had its warnings.
        let is_netlist = self.netlists.iter().any(|netlist| netlist == path);
        let host = if is_netlist { &Quiet } else { context.host };
        Ok((def::load(path, &Context { host, ..context.clone() })?, lef::load(&self.lef, context)?))
    }

    fn check(&self, context: &Context) -> Result<()> {
        if self.liberty.is_empty() {
            return Err(Error::usage("there is no cell library").with_help("give one with --liberty"));
        }
        if self.def.is_some() && self.lef.is_empty() {
            return Err(Error::usage("--def needs the cells' shapes").with_help("give them with --lef"));
        }
        let sets_wire = self.timing.wire_capacitance.or(self.timing.wire_resistance).is_some();
        if self.layout_file().is_none() && (sets_wire || !self.lef.is_empty()) {
            let warning =
                Error::usage("--lef, --wire-capacitance and --wire-resistance have no effect without a layout");
            context.host.warn(warning.with_help("give one with --def"));
        }
        Ok(())
    }
}

/// The first of the netlist's files that is a DEF, by `--from` or by its extension.
pub(super) fn def_among<'a>(netlists: &'a [PathBuf], from: Option<&str>) -> Option<&'a Path> {
    netlists.iter().map(PathBuf::as_path).find(|path| match from {
        Some(format) => format.eq_ignore_ascii_case("def"),
        None => path.to_string_lossy().to_lowercase().trim_end_matches(".gz").ends_with(".def"),
    })
}
