//! Back-annotation (Algorithm II of the 1991 paper): delays on nodes and edges, the clock and the critical path.

use super::all_paths::AllPaths;
use super::bits::{self, NEVER, later, latest};
use super::{Delays, ScheduleTimer};
use crate::choices::named_choices;
use crate::datapath::{Datapath, Mapping, NodeId, Owner, Pin, Role, Route};
use crate::dfg::{Annotation, Dfg, EdgeDelay, Links, Node, OpDelay, OpId, Origin, Use};
use crate::{IdVec, Result};

/// How the delays of units add up to a clock.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Model {
    /// From clock to setup, bit by bit, with selects, chaining, multi-cycle and pipelined operations.
    #[default]
    Path,
    /// The 1991 paper's sum: input interconnect, unit, output interconnect and destination register.
    Paper,
}
named_choices!(Model, "timing model", Path = "path", Paper = "paper");

/// One unit on a path.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stage {
    /// The unit.
    pub node: NodeId,
    /// The operation that it computes on this path.
    pub op: Option<OpId>,
    /// When its output has settled; for the last, the period that the path needs.
    pub arrival_ns: f64,
}

/// The timing of a datapath.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Timing {
    /// The shortest period over the paths that the schedule uses; without a graph, over all paths.
    pub clock_ns: f64,
    /// The shortest period over all paths.
    pub sta_clock_ns: f64,
    /// The delays on the graph.
    pub annotation: Option<Annotation>,
    /// The path that sets `clock_ns`.
    pub critical_path: Vec<Stage>,
    /// The last operation on it.
    pub critical_op: Option<OpId>,
    /// For each operation, when each bit of its result settles; bits that never change have minus infinity.
    pub op_arrivals: IdVec<OpId, Vec<f64>>,
    /// The same for each hyperedge, over all paths.
    pub edge_arrivals: Vec<Vec<f64>>,
    /// The units at which combinational loops were cut for `sta_clock_ns`.
    pub loop_cuts: Vec<NodeId>,
}

/// Times a datapath and, if one is given, writes the delays back onto its graph. Slack is against `target_ns`,
/// or else the clock.
pub fn time(
    datapath: &Datapath,
    delays: &Delays,
    graph: Option<(&Dfg, &Links, &Mapping)>,
    model: Model,
    target_ns: Option<f64>,
) -> Result<Timing> {
    time_in_detail(datapath, delays, graph, model, target_ns, Detail::Whole)
}

/// How much of a [`Timing`] is filled in.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Detail {
    Whole,
    /// Without the graph's edges and the arrivals of its operations, which take longest to store.
    Periods,
}

pub(crate) fn time_in_detail(
    datapath: &Datapath,
    delays: &Delays,
    graph: Option<(&Dfg, &Links, &Mapping)>,
    model: Model,
    target_ns: Option<f64>,
    detail: Detail,
) -> Result<Timing> {
    let all = AllPaths::new(datapath, delays);
    let (sta_clock_ns, critical_path) = all.worst(|_| true);
    let mut timing = Timing { clock_ns: sta_clock_ns, sta_clock_ns, critical_path, ..Timing::default() };
    if let Some((dfg, links, mapping)) = graph {
        let mut selects = IdVec::filled(datapath.nodes.len(), NEVER);
        for (pin, _) in datapath.pins().filter(|(_, input)| input.role == Role::Select) {
            selects[pin.node] = later(selects[pin.node], all.latest_at(pin));
        }
        let timer =
            ScheduleTimer { dfg, links, datapath, mapping, delays, selects: &selects, results: Default::default() };
        let mut annotator = Annotator { timer, all: &all };
        let mut periods = annotator.path_periods()?;
        (timing.clock_ns, timing.critical_path) = match model {
            Model::Path => annotator.critical_path(&periods),
            Model::Paper => annotator.by_the_paper(&mut periods),
        };
        let mut limit = timing.clock_ns;
        for stage in timing.critical_path.iter_mut().rev() {
            // A path may leave a unit by an early bit, before its slowest has settled.
            limit = limit.min(stage.arrival_ns);
            stage.arrival_ns = limit;
        }
        timing.critical_op = timing.critical_path.iter().rev().find_map(|stage| stage.op);
        let annotation = timing.annotation.insert(annotator.annotation(model, timing.clock_ns, target_ns, &periods));
        if detail == Detail::Whole {
            annotation.edges = annotator.edges();
            timing.op_arrivals = dfg.ops.ids().map(|op| annotator.timer.results[&op].to_vec()).collect();
        }
    }
    (timing.edge_arrivals, timing.loop_cuts) = (all.arrivals, all.cuts);
    Ok(timing)
}

/// The periods that the paths of one operation need.
#[derive(Clone, Copy)]
struct Periods {
    /// Those that end in it or in its result's registers.
    ending: f64,
    /// All that pass through it.
    through: f64,
}

struct Annotator<'a> {
    timer: ScheduleTimer<'a>,
    all: &'a AllPaths<'a>,
}

impl Annotator<'_> {
    fn path_periods(&mut self) -> Result<IdVec<OpId, Periods>> {
        let (dfg, links) = (self.timer.dfg, self.timer.links);
        let order = links.chain_order(dfg)?;
        let mut periods = IdVec::filled(dfg.ops.len(), Periods { ending: NEVER, through: NEVER });
        order.iter().for_each(|&op| periods[op].ending = self.timer.keep(op));
        // The periods of the paths that leave each operation's result, gathered from the ends of the chains back.
        let mut onward = IdVec::<OpId, f64>::filled(dfg.ops.len(), NEVER);
        for route in self.timer.moves() {
            if let Origin::Op(op) = route.origin {
                onward[op] = later(onward[op], self.timer.period_of(route, None));
            }
        }
        for &op in order.iter().rev() {
            periods[op].through = later(periods[op].ending, onward[op]).max(0.0);
            for position in 0..dfg.ops[op].operands.len() {
                let (_, Origin::Op(producer)) = links.origin(dfg, Use::Operand(op, position)) else { continue };
                let (alone, result) = (self.timer.pass(op, Some(position)), &self.timer.results[&op]);
                let earlier = (latest(result) - latest(&alone.result)) / self.timer.allowance(op);
                let leaving = later(onward[op], self.timer.period_of_stores(op, result));
                let passing = if earlier.is_finite() { leaving - earlier } else { NEVER };
                onward[producer] = later(onward[producer], later(alone.period, passing));
            }
        }
        Ok(periods)
    }

    fn critical_path(&self, periods: &IdVec<OpId, Periods>) -> (f64, Vec<Stage>) {
        let timer = &self.timer;
        let worst_op =
            periods.iter().map(|(op, periods)| (periods.ending, op)).reduce(|a, b| if b.0 > a.0 { b } else { a });
        let own_routes = worst_op.iter().flat_map(|&(_, op)| {
            let stores = timer.dfg.ops[op].result.map(Owner::Value);
            [Owner::Op(op)].into_iter().chain(stores).flat_map(|owner| timer.mapping.routes(owner))
        });
        let ends = own_routes.chain(timer.moves()).map(|route| (timer.period_of(route, None), route));
        let worst_route = ends.reduce(|a, b| if b.0 > a.0 { b } else { a });
        let (control_period, control_path) = self.all.worst(|role| role == Role::Select);
        let clock = worst_op.map_or(0.0, |worst| worst.0).max(worst_route.map_or(0.0, |worst| worst.0));
        if control_period > clock {
            return (control_period, control_path);
        }
        let mut stages = Vec::new();
        let mut next = match (worst_route, worst_op) {
            (Some((period, route)), _) if period >= clock - 1e-9 => {
                let op = worst_op.map(|(_, op)| op).filter(|&op| timer.mapping.node_of(op) == Some(route.to.node));
                stages.push(Stage { node: route.to.node, op, arrival_ns: clock });
                self.trace_route(route, &mut stages)
            }
            (_, worst) => worst.map(|(_, op)| op),
        };
        while let Some(op) = next {
            next = self.trace_op(op, &mut stages);
        }
        stages.reverse();
        (clock, stages)
    }

    /// Adds a transfer's stages, last first, and returns the operation to go on with.
    fn trace_route(&self, route: &Route, stages: &mut Vec<Stage>) -> Option<OpId> {
        let timer = &self.timer;
        let mut times = timer.start(route.value, route.origin, route.from);
        let start = route.from.filter(|_| !matches!(route.origin, Origin::Op(_)));
        let mut path: Vec<Stage> =
            start.map(|node| Stage { node, op: None, arrival_ns: latest(&times) }).into_iter().collect();
        let mut before = if let Origin::Op(op) = route.origin { Some(op) } else { None };
        for &hop in &route.via {
            let model = timer.delays.model(hop.node);
            if timer.selects[hop.node] + model.select_delay_ns > latest(&times) + model.delay_ns {
                (path, before) = (self.path_to_select(hop.node), None);
            }
            timer.cross(hop, &mut times, true);
            if !timer.datapath.nodes[hop.node].is_vacant() {
                path.push(Stage { node: hop.node, op: None, arrival_ns: latest(&times) });
            }
        }
        stages.extend(path.into_iter().rev());
        before
    }

    fn path_to_select(&self, node: NodeId) -> Vec<Stage> {
        let inputs = (0..).zip(&self.timer.datapath.nodes[node].inputs).filter(|(_, input)| input.role == Role::Select);
        let pins = inputs.map(|(input, _)| Pin { node, input });
        pins.max_by(|&a, &b| self.all.latest_at(a).total_cmp(&self.all.latest_at(b)))
            .map(|pin| self.all.path_to(pin))
            .unwrap_or_default()
    }

    /// Adds an operation's unit and the way to its slowest operand, and returns the operation to go on with.
    fn trace_op(&self, op: OpId, stages: &mut Vec<Stage>) -> Option<OpId> {
        let timer = &self.timer;
        let Some(node) = timer.mapping.node_of(op) else {
            let effect = |position| latest(&timer.pass(op, Some(position)).result);
            let position = (0..timer.dfg.ops[op].operands.len()).max_by(|&a, &b| effect(a).total_cmp(&effect(b)))?;
            let (value, origin) = timer.links.origin(timer.dfg, Use::Operand(op, position));
            if let Origin::Op(producer) = origin {
                return Some(producer);
            }
            let node = timer.mapping.register_node(*timer.dfg.values[value].registers.first()?)?;
            stages.push(Stage { node, op: None, arrival_ns: latest(&timer.start(value, origin, None)) });
            return None;
        };
        stages.push(Stage { node, op: Some(op), arrival_ns: latest(&timer.results[&op]) / timer.allowance(op) });
        let (model, output) = (timer.delays.model(node), timer.datapath.nodes[node].outputs.first()?);
        let effect = |route: &Route| {
            let mut times = timer.start(route.value, route.origin, route.from);
            route.via.iter().for_each(|&hop| timer.cross(hop, &mut times, true));
            bits::latest_input(model, &times) + model.delay_ns
        };
        let routes = timer.mapping.routes(Owner::Op(op)).iter().filter(|route| output.reads(route.to.input as usize));
        let slowest = routes.max_by(|a, b| effect(a).total_cmp(&effect(b)))?;
        if timer.selects[node] + model.select_delay_ns > effect(slowest) {
            stages.extend(self.path_to_select(node).into_iter().rev());
            return None;
        }
        self.trace_route(slowest, stages)
    }

    fn unit_ns(&self, node: NodeId) -> f64 {
        self.timer.delays.unit_ns(self.timer.datapath, node)
    }

    fn hops(&self, route: &Route) -> impl Iterator<Item = NodeId> {
        route.via.iter().map(|hop| hop.node).filter(|&node| !self.timer.datapath.nodes[node].is_vacant())
    }

    fn interconnect_ns(&self, route: &Route) -> f64 {
        self.hops(route).fold(0.0, |sum, node| sum + self.unit_ns(node))
    }

    /// `max(IU_in) + FU + max(IU_out + reg)` for each operation, and the largest as the clock.
    fn by_the_paper(&self, periods: &mut IdVec<OpId, Periods>) -> (f64, Vec<Stage>) {
        let (dfg, mapping) = (self.timer.dfg, self.timer.mapping);
        let mut worst = (0.0, Vec::new());
        for (op, periods) in periods.iter_mut() {
            let slowest = |owner: Owner, cost: &dyn Fn(&Route) -> f64| {
                mapping.routes(owner).iter().max_by(|a, b| cost(a).total_cmp(&cost(b)))
            };
            let fetch = slowest(Owner::Op(op), &|route| self.interconnect_ns(route));
            let store = dfg.ops[op].result.and_then(|value| {
                slowest(Owner::Value(value), &|route| self.interconnect_ns(route) + self.unit_ns(route.to.node))
            });
            let before = fetch.iter().flat_map(|route| self.hops(route)).map(|node| (node, None));
            let after = store.iter().flat_map(|route| self.hops(route).chain([route.to.node])).map(|node| (node, None));
            let nodes = before.chain(mapping.node_of(op).map(|node| (node, Some(op)))).chain(after);
            periods.through = 0.0;
            let stages: Vec<Stage> = nodes
                .map(|(node, op)| {
                    periods.through += self.unit_ns(node);
                    Stage { node, op, arrival_ns: periods.through }
                })
                .collect();
            if periods.through > worst.0 {
                worst = (periods.through, stages);
            }
        }
        worst
    }

    /// The delays on the nodes.
    fn annotation(
        &self,
        model: Model,
        clock_ns: f64,
        target_ns: Option<f64>,
        periods: &IdVec<OpId, Periods>,
    ) -> Annotation {
        let (dfg, mapping) = (self.timer.dfg, self.timer.mapping);
        let op_delay = |(op, periods): (OpId, &Periods)| OpDelay {
            unit_ns: mapping.node_of(op).map_or(0.0, |node| self.unit_ns(node)),
            path_ns: periods.through.min(clock_ns),
            slack_ns: target_ns.unwrap_or(clock_ns) - periods.through.min(clock_ns),
        };
        let registers = |value: &crate::dfg::Value| {
            let nodes = value.registers.iter().filter_map(|&register| mapping.register_node(register));
            nodes.map(|node| self.unit_ns(node)).fold(0.0, f64::max)
        };
        Annotation {
            model: model.name().to_owned(),
            clock_ns,
            ops: periods.iter().map(op_delay).collect(),
            values: dfg.values.values().map(registers).collect(),
            edges: Vec::new(),
        }
    }

    /// One edge for each route, and one without delay for each dependence that needs none.
    fn edges(&self) -> Vec<EdgeDelay> {
        let ScheduleTimer { dfg, mapping, datapath, .. } = self.timer;
        let mut edges = Vec::with_capacity(3 * dfg.ops.len());
        let mut add = |from: Node, to: Node, routes: &mut dyn Iterator<Item = &Route>| {
            let known = edges.len();
            edges.extend(routes.map(|route| {
                let via = self.hops(route).map(|node| datapath.nodes[node].name.clone()).collect();
                EdgeDelay::new(from, to, via, self.interconnect_ns(route))
            }));
            if edges.len() == known {
                edges.push(EdgeDelay::new(from, to, Vec::new(), 0.0));
            }
        };
        for input in &dfg.inputs {
            add(
                Node::Port(input.port),
                Node::Value(input.value),
                &mut mapping.routes(Owner::Value(input.value)).iter(),
            );
        }
        for (id, op) in dfg.ops.iter() {
            for (position, operand) in (0..).zip(&op.operands) {
                let mut routes = mapping.routes(Owner::Op(id)).iter().filter(|route| route.position == position);
                add(Node::Value(operand.value), Node::Op(id), &mut routes);
            }
            if let Some(result) = op.result {
                add(Node::Op(id), Node::Value(result), &mut mapping.routes(Owner::Value(result)).iter());
            }
        }
        for (index, output) in dfg.outputs.iter().enumerate() {
            add(Node::Value(output.value), Node::Port(output.port), &mut mapping.routes(Owner::Output(index)).iter());
        }
        for (index, carry) in dfg.carries.iter().enumerate() {
            add(Node::Value(carry.from), Node::Value(carry.to), &mut mapping.routes(Owner::Carry(index)).iter());
        }
        edges
    }
}
