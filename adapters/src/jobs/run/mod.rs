//! The `run` command: the main job, at unit level.

mod design;
mod flags;

use std::path::PathBuf;
use std::sync::Arc;

pub use design::Design;
pub use flags::LayoutFlags;
use slicefold_core::datapath::{Declared, Interconnect};
use slicefold_core::dfg::Dfg;
use slicefold_core::netlist::Netlist;
use slicefold_core::tech::units::UnitLibrary;
use slicefold_core::{Error, Result};

use super::Outcome;
use crate::dfg::SynthesisFlags;
use crate::netlist::ReadOptions;
use crate::report::{Seconds, Stopwatch};
use crate::{Context, Registry, dfg, netlist, timing, units};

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
    /// The unit library: nangate45, sky130hd, osu018, classic or a TOML file [default: nangate45, or with --liberty
    /// the one of the nearest size]
    #[arg(long, value_name = "NAME|FILE")]
    pub library: Option<PathBuf>,
    /// The folder for the report, LEF, DEF, SDF and annotated graph. Without it, nothing is written
    #[arg(short, long, value_name = "DIR")]
    pub output: Option<PathBuf>,
    /// The top module [default: the largest that no other uses]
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
    /// Without a netlist: mux or bus [default: mux]
    #[arg(long, value_name = "MODEL")]
    pub interconnect: Option<Interconnect>,
    /// The target period in ns, for slack, and for chaining if the graph is scheduled here
    #[arg(long, value_name = "NS")]
    pub clock: Option<f64>,
    /// Include directories and macros.
    #[command(flatten)]
    pub reading: ReadOptions,
    /// How to lay out and time.
    #[command(flatten)]
    pub layout: LayoutFlags,
    /// How to schedule and bind.
    #[command(flatten)]
    pub synthesis: SynthesisFlags,
}

/// Inputs that are in memory already, and take the place of a job's files.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Inputs {
    /// The netlist.
    pub netlist: Option<Arc<Netlist>>,
    /// The graph.
    pub dfg: Option<Dfg>,
    /// The unit library.
    pub library: Option<Arc<UnitLibrary>>,
}

impl RunJob {
    /// Does the job.
    pub fn execute(&self, context: &Context) -> Result<Outcome> {
        let mut stopwatch = Stopwatch::start();
        let design = self.load(Inputs::default(), context)?;
        let mut seconds = Seconds { read: stopwatch.lap(), ..Seconds::default() };
        let evaluation = design.evaluate(&mut seconds, context)?;
        design.outcome(&evaluation, seconds, self.output.as_deref(), context)
    }

    /// Reads the inputs that are not in memory already, and gives a graph without a netlist whatever schedule and
    /// binding it lacks.
    pub fn load(&self, inputs: Inputs, context: &Context) -> Result<Design> {
        let (mut options, declared) = (self.layout.options()?, self.declared()?);
        options.interconnect = self.interconnect.unwrap_or_default();
        options.target_ns = flags::positive("clock", self.clock)?;
        let cells = (!self.liberty.is_empty()).then(|| timing::liberty::load(&self.liberty, context)).transpose()?;
        let library = match (inputs.library, &self.library, &cells) {
            (Some(library), ..) => library,
            (_, None, Some(cells)) => Arc::new(units::nearest_to(cells, context)?),
            (_, name, _) => Arc::new(units::load(name.as_deref().unwrap_or(units::DEFAULT.as_ref()), context)?),
        };
        let (netlist, dfg, cells) = (inputs.netlist, inputs.dfg, cells.map(Arc::new));
        let mut design = Design { netlist, dfg, library, cells, declared, options };
        if design.library.delay_model.is_none() && context.registry.delay_model.is_some() {
            Arc::make_mut(&mut design.library).delay_model.clone_from(&context.registry.delay_model);
        }
        let (netlists, graph) = self.files(context);
        if design.netlist.is_none() && !netlists.is_empty() {
            let (from, top) = (self.from.as_deref(), self.top.as_deref());
            design.netlist = Some(Arc::new(netlist::load_with(netlists, from, top, &self.reading, context)?));
        }
        if let Some(path) = graph.filter(|_| design.dfg.is_none()) {
            let names_graph = |name: &&str| netlists.is_empty() || context.registry.netlists.by_name(name).is_none();
            design.dfg = Some(dfg::load(path, self.from.as_deref().filter(names_graph), context)?);
        }
        match (&mut design.dfg, &design.netlist) {
            (Some(graph), None) => drop(self.synthesis.complete_for(graph, Some((&design.library, &options)), context)?),
            (_, Some(_)) if self.shapes_a_datapath() => context.host.warn(
                Error::usage("the netlist fixes the datapath, so the options for scheduling, binding and interconnect are ignored")
                    .with_help("leave the netlist out to have a datapath made from the graph"),
            ),
            _ => {}
        }
        Ok(design)
    }

    /// The netlist's files and the graph's. A lone file with a graph's extension needs no `--dfg`.
    fn files(&self, context: &Context) -> (&[PathBuf], Option<&PathBuf>) {
        let Registry { netlists, dfgs, .. } = &context.registry;
        match (self.netlists.as_slice(), &self.dfg) {
            ([only], None) if netlists.by_extension(only).is_none() && dfgs.by_extension(only).is_some() => {
                (&[], Some(only))
            }
            (netlists, graph) => (netlists, graph.as_ref()),
        }
    }

    fn shapes_a_datapath(&self) -> bool {
        let SynthesisFlags { resources, cycles, pipelined, bits, registers, redo } = &self.synthesis;
        resources.as_ref().or(cycles.as_ref()).or(pipelined.as_ref()).is_some()
            || bits.or(*registers).is_some()
            || redo.is_some()
            || self.interconnect.is_some()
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
