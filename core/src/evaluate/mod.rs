//! The whole of the unit level in one call: hypergraph, stack, unit delays and back-annotation.

pub(crate) mod blocks;

pub use blocks::block_of;

use self::blocks::NM_PER_UM;
use crate::datapath::{self, Datapath, Interconnect, Mapping, NodeId, Owner};
use crate::dfg::{Dfg, Links};
use crate::stack::{self, Arrangement, Layout, Problem, WireId};
use crate::tech::units::UnitLibrary;
use crate::timing::unit::{self, Delays, Detail, Model, Timing};
use crate::{Error, Host, Id, Result, list_names};

/// How much more a wire on the critical path counts than one with much slack.
const CRITICAL_WEIGHT: f64 = 3.0;

/// The choices of an evaluation.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The interconnect of a datapath that is derived from a binding.
    pub interconnect: Interconnect,
    /// The timing model.
    pub model: Model,
    /// The period that slack is measured against, if not the clock.
    pub target_ns: Option<f64>,
    /// How the stack is made.
    pub stack: stack::Params,
}

/// A datapath with its layout and timing.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Evaluation {
    /// The units and their wires.
    pub datapath: Datapath,
    /// Where the graph lies in it.
    pub mapping: Option<Mapping>,
    /// The blocks and nets. [`block_of`] gives a node's block, and net `i` is hyperedge `i`.
    pub problem: Problem,
    /// Their order and sides.
    pub arrangement: Arrangement,
    /// Their places and lengths, in nanometres.
    pub layout: Layout,
    /// The units' figures and loads.
    pub delays: Delays,
    /// Clock, slack and critical path.
    pub timing: Timing,
}

/// Derives the datapath of a scheduled and bound graph, lays it out and times it.
pub fn evaluate_graph(dfg: &Dfg, library: &UnitLibrary, options: &Options, host: &dyn Host) -> Result<Evaluation> {
    let links = dfg.check_bound()?;
    let (datapath, mapping) = datapath::derive(dfg, &links, options.interconnect);
    Placed::new(datapath, Some((dfg, &links, mapping)), library, options, host)?.time(host)
}

/// Lays a datapath out and times it. A scheduled and bound graph is mapped onto it and annotated.
pub fn evaluate(
    datapath: Datapath,
    dfg: Option<&Dfg>,
    library: &UnitLibrary,
    options: &Options,
    host: &dyn Host,
) -> Result<Evaluation> {
    let links = dfg.map(Dfg::check_bound).transpose()?;
    let graph = dfg
        .zip(links.as_ref())
        .map(|(dfg, links)| datapath::map(&datapath, dfg, links).map(|mapping| (dfg, links, mapping)));
    Placed::new(datapath, graph.transpose()?, library, options, host)?.time(host)
}

/// An evaluation between its two halves, for callers that want to tell their costs apart.
pub struct Placed<'a> {
    evaluation: Evaluation,
    graph: Option<(&'a Dfg, &'a Links)>,
    library: &'a UnitLibrary,
    options: &'a Options,
}

impl<'a> Placed<'a> {
    /// Lays a datapath out, with the wires of critical paths kept short.
    pub fn new(
        datapath: Datapath,
        graph: Option<(&'a Dfg, &'a Links, Mapping)>,
        library: &'a UnitLibrary,
        options: &'a Options,
        host: &dyn Host,
    ) -> Result<Self> {
        let mut placed = Self::sized(datapath, graph, library, options)?;
        placed.weigh_nets()?;
        let Evaluation { datapath, problem, .. } = &placed.evaluation;
        if let Some((width, block)) =
            options.stack.width.and_then(|width| Some((width, problem.wider_than(width).next()?)))
        {
            return Err(too_wide(datapath, NodeId::from_index(block.index()), width, &placed));
        }
        let mut arrangement = stack::arrange(problem, &options.stack, host)?;
        arrangement.control.retain(|block| blocks::is_laid_out(datapath, NodeId::from_index(block.index())));
        Ok(placed.arranged(arrangement))
    }

    pub(crate) fn sized(
        datapath: Datapath,
        graph: Option<(&'a Dfg, &'a Links, Mapping)>,
        library: &'a UnitLibrary,
        options: &'a Options,
    ) -> Result<Self> {
        library.check()?;
        if options.target_ns.is_some_and(|target| !(target > 0.0 && target.is_finite())) {
            return Err(Error::usage("the target period has to be above 0 ns"));
        }
        let (graph, mapping) = graph.map(|(dfg, links, mapping)| ((dfg, links), mapping)).unzip();
        let mut delays = Delays::new(&datapath, library)?;
        if let Some(mapping) = &mapping {
            delays.edges.weigh(&datapath, mapping);
        }
        let mut problem = blocks::empty_problem(library);
        blocks::size_blocks(&mut problem, &datapath, &delays, datapath.nodes.ids());
        blocks::wire_nets(&mut problem, &datapath, &delays.edges);
        let (arrangement, layout, timing) = Default::default();
        let evaluation = Evaluation { datapath, mapping, problem, arrangement, layout, delays, timing };
        Ok(Self { evaluation, graph, library, options })
    }

    pub(crate) fn arranged(mut self, arrangement: Arrangement) -> Self {
        self.evaluation.layout.measure(&self.evaluation.problem, &arrangement);
        self.evaluation.arrangement = arrangement;
        self
    }

    pub(crate) fn arrangement(&self) -> &Arrangement {
        &self.evaluation.arrangement
    }

    fn timing(&self, detail: Detail) -> Result<Timing> {
        let Evaluation { datapath, delays, mapping, .. } = &self.evaluation;
        let graph = self.graph.zip(mapping.as_ref()).map(|((dfg, links), mapping)| (dfg, links, mapping));
        unit::time_in_detail(datapath, delays, graph, self.options.model, self.options.target_ns, detail)
    }

    /// Weighs each net by the longest path that it is on when wires cost nothing.
    fn weigh_nets(&mut self) -> Result<()> {
        let timing = self.timing(Detail::Periods)?;
        let Evaluation { datapath, delays, mapping, problem, .. } = &mut self.evaluation;
        let mut raise = |driver, share: f64| {
            let net = &mut problem.nets[WireId::from_index(delays.edges.index(driver))];
            net.weight = net.weight.max((1.0 + CRITICAL_WEIGHT * share.powi(8)) as f32);
        };
        for stage in
            timing.critical_path.iter().rev().skip(1).filter(|stage| !datapath.nodes[stage.node].outputs.is_empty())
        {
            raise(datapath::Driver::result_of(stage.node), 1.0);
        }
        if let (Some((dfg, _)), Some(mapping), Some(annotation)) = (self.graph, mapping, &timing.annotation) {
            for (op, delay) in annotation.ops.iter().filter(|(_, delay)| delay.path_ns > 0.0) {
                let routes = [Owner::Op(op)]
                    .into_iter()
                    .chain(dfg.ops[op].result.map(Owner::Value))
                    .flat_map(|owner| mapping.routes(owner));
                let pins = routes.flat_map(|route| route.via.iter().chain([&route.to]));
                pins.flat_map(|&pin| &datapath.input(pin).spans)
                    .for_each(|span| raise(span.driver, delay.path_ns / timing.clock_ns));
            }
        }
        Ok(())
    }

    /// Loads the units with their wires and times them.
    pub fn time(mut self, host: &dyn Host) -> Result<Evaluation> {
        let Evaluation { datapath, delays, layout, .. } = &mut self.evaluation;
        delays.load(datapath, self.library, self.options.model, |edge| wire_um(layout, edge));
        self.evaluation.timing = self.timing(Detail::Whole)?;
        self.evaluation.warn(self.library, host);
        Ok(self.evaluation)
    }
}

pub(crate) fn wire_um(layout: &Layout, edge: usize) -> f64 {
    layout.lengths[WireId::from_index(edge)] as f64 / NM_PER_UM
}

pub(crate) fn area_um2(layout: &Layout) -> f64 {
    layout.area / (NM_PER_UM * NM_PER_UM)
}

fn too_wide(datapath: &Datapath, node: NodeId, width: u32, placed: &Placed) -> Error {
    let unit = &datapath.nodes[node];
    let in_graph = || {
        let ((dfg, _), mapping) = placed.graph.zip(placed.evaluation.mapping.as_ref())?;
        let passes = |owner: &Owner| {
            mapping
                .routes(*owner)
                .iter()
                .flat_map(|route| route.via.iter().chain([&route.to]))
                .any(|pin| pin.node == node)
        };
        Owner::all(dfg).find(passes).and_then(|owner| owner.location(dfg)).or(dfg.location.clone())
    };
    let widest = placed
        .evaluation
        .problem
        .wider_than(width)
        .map(|block| datapath.nodes[NodeId::from_index(block.index())].spec.bits())
        .max();
    Error::infeasible(format!(
        "unit `{}` is {} bits wide, but the module has only {width} slices",
        unit.name,
        unit.spec.bits()
    ))
    .at(unit.location.clone().or_else(in_graph))
    .with_help(format!("give a width of at least {}, or none", widest.unwrap_or(0)))
}

impl Evaluation {
    /// The area of the layout.
    pub fn area_um2(&self) -> f64 {
        area_um2(&self.layout)
    }

    /// The area of the units alone.
    pub fn cell_area_um2(&self) -> f64 {
        self.datapath.nodes.ids().map(|node| self.delays.model(node).area_um2).sum()
    }

    /// The length of all wires, every bit counted.
    pub fn wirelength_um(&self) -> f64 {
        self.layout.wire_length / NM_PER_UM
    }

    /// A unit's delay under load; for a clocked unit, from the clock.
    pub fn unit_ns(&self, node: NodeId) -> f64 {
        self.delays.unit_ns(&self.datapath, node)
    }

    fn warn(&self, library: &UnitLibrary, host: &dyn Host) {
        let nodes = &self.datapath.nodes;
        let estimated = nodes.iter().filter(|&(node, _)| self.delays.model(node).estimated);
        let estimated: Vec<String> = estimated.map(|(_, unit)| format!("{} ({})", unit.name, unit.spec)).collect();
        if !estimated.is_empty() {
            host.warn(
                Error::input(format!(
                    "the library `{}` lacks these units, so they are estimated: {}",
                    library.name,
                    list_names(estimated)
                ))
                .with_help("add entries of their kinds to a library of your own"),
            );
        }
        if let Some(&first) = self.timing.loop_cuts.first() {
            let names = list_names(self.timing.loop_cuts.iter().map(|&node| &nodes[node].name));
            let unused = if self.mapping.is_some() { ", which no step uses," } else { "" };
            host.warn(
                Error::input(format!("combinational loops{unused} are cut at {names} for sta_clock_ns"))
                    .at(nodes[first].location.clone()),
            );
        }
    }
}
