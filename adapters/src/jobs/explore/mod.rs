//! The `explore` command.

mod lists;
mod merge;
mod report;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use slicefold_core::dfg::{Dfg, OpKind, OpKinds};
use slicefold_core::explore::sweep::{self, AreaMeasure, Binder, Choice, Settings, Space};
use slicefold_core::tech::units::UnitLibrary;
use slicefold_core::{Error, Host, Result, WarningLog};

use self::lists::Shard;
use self::report::{Files, Row, Skipped, Sweep};
use super::Outcome;
use super::run::LayoutFlags;
use crate::dfg::{self, Redo};
use crate::{Context, units};

/// The points that are made before those off the front give up their graphs.
const BATCH: usize = 512;
/// The options that `--merge` would ignore.
const OF_ONE_SWEEP: [&str; 18] = [
    "dfg",
    "from",
    "library",
    "resources",
    "cycles",
    "pipelined",
    "clocks",
    "bits",
    "registers",
    "interconnects",
    "redo",
    "bind_for",
    "operand_registers",
    "clock_weight",
    "search",
    "seed",
    "shard",
    "layout",
];

/// What a binding is made for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum BindFor {
    /// The least area × clock of the bit-sliced layout
    Layout,
    /// The same with the area of the units alone, for a standard-cell flow
    Cells,
    /// The fewest multiplexer inputs
    Muxes,
    /// Keep the graph's own binding
    Keep,
}

/// Sweep schedules, bindings, widths and interconnect, and write the Pareto front
///
/// A list is written 4,8,16 and a range 10..13 or 4..32:4. Every combination is one point. The graph's own schedule
/// and units are kept unless --resources, --cycles, --pipelined or --clock is given.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(after_help = "Example:\n  slicefold explore --dfg examples/graphs/diffeq.dot --resources mul=1..2,other=1 \
                        --interconnect mux,bus --search 0.1 -o sweep")]
#[non_exhaustive]
pub struct ExploreJob {
    /// The data-flow graph
    #[arg(long, value_name = "FILE", required_unless_present = "merge")]
    pub dfg: Option<PathBuf>,
    /// Its format [default: by content, then extension]
    #[arg(long, value_name = "FORMAT")]
    pub from: Option<String>,
    /// The unit library: nangate45, sky130hd, osu018, classic or a TOML file [default: nangate45]
    #[arg(long, value_name = "NAME|FILE")]
    pub library: Option<PathBuf>,
    /// The folder for report.json, report.html, and the graph and Verilog of each point on the front. Without it,
    /// nothing is written
    #[arg(short, long, value_name = "DIR")]
    pub output: Option<PathBuf>,
    /// Units of each kind, such as mul=1..2,other=2,4 [default for a graph without steps: mul+div=1..3,other=1..3]
    #[arg(long, value_name = "KINDS=LIST,…", help_heading = "What to sweep")]
    pub resources: Option<String>,
    /// Cycles of each kind, such as mul+div=1..2
    #[arg(long, value_name = "KINDS=LIST,…", help_heading = "What to sweep")]
    pub cycles: Option<String>,
    /// The kinds whose units are pipelined, such as mul
    #[arg(long, value_name = "KINDS", help_heading = "What to sweep")]
    pub pipelined: Option<String>,
    /// Target periods in ns to schedule and chain for
    #[arg(long = "clock", value_name = "LIST", help_heading = "What to sweep")]
    pub clocks: Option<String>,
    /// Widths [default: the graph's, or 16]
    #[arg(long, value_name = "LIST", help_heading = "What to sweep")]
    pub bits: Option<String>,
    /// Numbers of registers [default: the best that is found]
    #[arg(long, value_name = "LIST", help_heading = "What to sweep")]
    pub registers: Option<String>,
    /// mux, bus, or mux,bus [default: mux]
    #[arg(long = "interconnect", value_name = "LIST", help_heading = "What to sweep")]
    pub interconnects: Option<String>,
    /// Drop this part of the graph's own design first
    #[arg(long, value_name = "PART", help_heading = "What to sweep")]
    pub redo: Option<Redo>,
    /// What each binding is made for [default: layout]
    #[arg(long, value_name = "GOAL", help_heading = "Search")]
    pub bind_for: Option<BindFor>,
    /// Let the slowest units have registers before their inputs, in place of multiplexers; adds copy operations
    #[arg(long, help_heading = "Search")]
    pub operand_registers: bool,
    /// Minimise area × clock to this power [default: 1]
    #[arg(long, value_name = "POWER", help_heading = "Search")]
    pub clock_weight: Option<f64>,
    /// Search for bindings this many times as long [default: 1]
    #[arg(long, value_name = "FACTOR", help_heading = "Search")]
    pub search: Option<f64>,
    /// Seed the search [default: 1]
    #[arg(long, value_name = "N", help_heading = "Search")]
    pub seed: Option<u64>,
    /// Make only every Nth point; I runs from 1 to N, or from 0 to N-1
    #[arg(long, value_name = "I/N", help_heading = "Clusters")]
    pub shard: Option<String>,
    /// Join the output folders of all shards, and explore nothing
    #[arg(long, value_name = "DIR", num_args = 1.., conflicts_with_all = OF_ONE_SWEEP, help_heading = "Clusters")]
    pub merge: Vec<PathBuf>,
    /// How to lay out and time.
    #[command(flatten)]
    pub layout: LayoutFlags,
}

impl ExploreJob {
    /// Does the job.
    pub fn execute(&self, context: &Context) -> Result<Outcome> {
        let (sweep, files) =
            if self.merge.is_empty() { self.explore(context)? } else { merge::merge(&self.merge, context)? };
        Ok(sweep.outcome(files, self.output.as_deref()))
    }

    fn explore(&self, context: &Context) -> Result<(Sweep, Files)> {
        let (mut space, settings) = (self.space()?, self.settings()?);
        let shard = self.shard.as_deref().map(Shard::parse).transpose()?;
        let path = self
            .dfg
            .as_ref()
            .ok_or_else(|| Error::usage("there is nothing to explore").with_help("give a graph with --dfg"))?;
        let mut graph = dfg::load(path, self.from.as_deref(), context)?;
        self.redo.into_iter().for_each(|part| part.apply(&mut graph));
        if space.resources.is_empty() && !graph.is_scheduled() && graph.units.is_empty() {
            space.resources = usual_resources(&graph);
        }
        let mut library = units::load(self.library.as_deref().unwrap_or(units::DEFAULT.as_ref()), context)?;
        library.delay_model = library.delay_model.or_else(|| context.registry.delay_model.clone());
        let choices = space.choices()?;
        let identity = [dfg::to_xml(&graph)?, units::write(&library), format!("{space:?}{settings:?}")];
        let mut sweep = Sweep::new(&graph.name, &library.name, &settings, choices.len(), shard, &identity);
        let own: Vec<(usize, Choice)> =
            choices.into_iter().enumerate().filter(|(id, _)| shard.is_none_or(|shard| shard.has(*id))).collect();
        let front = make_points(&graph, &own, &Arc::new(library), &settings, &mut sweep, context)?;
        if shard.is_none() {
            sweep.require_a_point()?;
        }
        let files = if self.output.is_some() { files_of(&front, &mut sweep, context)? } else { Files::new() };
        Ok((sweep, files))
    }

    fn space(&self) -> Result<Space> {
        let mut space = Space::default();
        space.resources = lists::per_kind("--resources", self.resources.as_deref())?;
        space.cycles = lists::per_kind("--cycles", self.cycles.as_deref())?;
        space.pipelined = dfg::pipelined_kinds(self.pipelined.as_deref())?;
        space.bits = lists::whole_numbers("--bits", self.bits.as_deref())?;
        space.registers = lists::whole_numbers("--registers", self.registers.as_deref())?;
        space.clocks_ns = lists::periods(self.clocks.as_deref())?;
        let models = self.interconnects.iter().flat_map(|list| list.split(',')).map(|name| name.trim().parse());
        space.interconnects = models.collect::<Result<_>>()?;
        Ok(space)
    }

    fn settings(&self) -> Result<Settings> {
        let mut settings = Settings::default();
        settings.options = self.layout.options()?;
        let improvement = &mut settings.improvement;
        (settings.binder, improvement.area) = match self.bind_for.unwrap_or(BindFor::Layout) {
            BindFor::Layout => (Binder::Layout, AreaMeasure::Layout),
            BindFor::Cells => (Binder::Layout, AreaMeasure::Cells),
            BindFor::Muxes => (Binder::Muxes, AreaMeasure::Layout),
            BindFor::Keep => (Binder::Keep, AreaMeasure::Layout),
        };
        improvement.clock_weight = self.clock_weight.unwrap_or(improvement.clock_weight);
        improvement.effort = self.search.unwrap_or(improvement.effort);
        improvement.seed = self.seed.unwrap_or(improvement.seed);
        improvement.operand_registers = self.operand_registers;
        if self.operand_registers && (self.registers.is_some() || settings.binder != Binder::Layout) {
            return Err(Error::usage("--operand-registers needs a search that is free to choose the registers")
                .with_help("leave out --registers, and bind for layout or cells"));
        }
        improvement.check()?;
        Ok(settings)
    }
}

/// Up to three multipliers and three other units, as far as the graph has work for them.
fn usual_resources(graph: &Dfg) -> Vec<(OpKinds, Vec<u32>)> {
    let slow = OpKinds::of(&[OpKind::Mul, OpKind::Div]);
    let counts = |is_slow: bool| {
        let ops = graph.ops.values().filter(|op| op.needs_unit() && slow.contains(op.kind) == is_slow);
        (1..=3).take(ops.count()).collect()
    };
    vec![(slow, counts(true)), (OpKinds::default(), counts(false))]
}

/// Adds the points to the sweep, and returns the designs of those on its front.
fn make_points(
    graph: &Dfg,
    choices: &[(usize, Choice)],
    library: &Arc<UnitLibrary>,
    settings: &Settings,
    sweep: &mut Sweep,
    context: &Context,
) -> Result<BTreeMap<usize, (Choice, Dfg)>> {
    let mut front = BTreeMap::new();
    for batch in choices.chunks(BATCH) {
        let (ids, choices): (Vec<usize>, Vec<Choice>) = batch.iter().cloned().unzip();
        let points = context.in_parallel(|| sweep::sweep(graph, &choices, library, settings, context.host))?;
        for ((id, choice), point) in ids.into_iter().zip(choices).zip(points) {
            match point {
                Ok(point) => {
                    sweep.points.push(Row::new(id, &choice, &point));
                    front.insert(id, (choice, point.dfg));
                }
                Err(reason) => sweep.skipped.push(Skipped::new(id, &choice, &reason)),
            }
        }
        sweep.mark_front();
        sweep.points.iter().filter(|row| !row.pareto).for_each(|row| drop(front.remove(&row.id)));
    }
    Ok(front)
}

fn files_of(front: &BTreeMap<usize, (Choice, Dfg)>, sweep: &mut Sweep, context: &Context) -> Result<Files> {
    let (mut files, log) = (Files::new(), WarningLog::default());
    let own_context = Context { host: &log, ..context.clone() };
    for (row, (choice, graph)) in
        sweep.points.iter_mut().filter_map(|row| front.get(&row.id).map(|design| (row, design)))
    {
        let [graph_name, verilog_name] = row.file_names();
        files.insert(row.dfg.insert(graph_name).clone(), dfg::to_xml(graph)?);
        match dfg::to_verilog(graph, choice.interconnect, &own_context) {
            Ok(text) => drop(files.insert(row.verilog.insert(verilog_name).clone(), text)),
            Err(refusal) => log.warn(refusal),
        }
    }
    let mut seen = rustc_hash::FxHashSet::default();
    log.take()
        .into_iter()
        .filter(|warning| seen.insert(warning.to_string()))
        .for_each(|warning| context.host.warn(warning));
    Ok(files)
}
