//! Gate delays on the nodes and edges of a data-flow graph, along the paths that its schedule uses.
//!
//! Each value that the schedule stores is timed on its own: only the units that it passes switch, and their
//! multiplexers are set as its step sets them.

mod controller;
mod fabric;
mod planner;
mod scene;
mod selects;
mod transfers;

use std::collections::{BTreeMap, BTreeSet};

use self::fabric::Fabric;
use self::planner::Planner;
use self::transfers::{Binding, Transfer};
use super::units::loose;
use super::{Constraints, Delays, Endpoint, PathPoint, Timer, UnitId, Units};
use crate::datapath::{Datapath, Interconnect, Owner, derive};
use crate::dfg::{Annotation, Definition, Dfg, EdgeDelay, Node, OpId, Origin, Use};
use crate::tech::units::UnitKind;
use crate::{Error, Host, Result, list_names};

/// The period that one step needs.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct StepDelay {
    /// The step.
    pub step: u32,
    /// Over all its paths, those from the controller included.
    pub clock_ns: f64,
    /// Over the paths of its data, with the selects as constants.
    pub data_ns: f64,
}

/// A graph's timing in a netlist.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ScheduleTiming {
    /// The delays of nodes and edges.
    pub annotation: Annotation,
    /// The steps in which something is stored or given out.
    pub steps: Vec<StepDelay>,
    /// The period that the controller and the registers' enables need in every step.
    pub control_ns: f64,
    /// The step that sets the clock; none if the controller does.
    pub critical_step: Option<u32>,
    /// The operation that takes most of the critical path.
    pub critical_op: Option<OpId>,
    /// The critical path, each point with the operation that it computes.
    pub critical_path: Vec<(PathPoint, Option<OpId>)>,
    /// Its end.
    pub critical_end: Option<Endpoint>,
    /// The graph's units, registers, memories and ports that the netlist lacks.
    pub unmatched: Vec<String>,
}

impl Timer<'_> {
    /// Times a scheduled and bound graph, and tells the netlist's units by it. Slack is against `target_ns`, or else
    /// the clock that is found.
    ///
    /// Fails if more than a quarter of the graph's names or transfers, or most of its functional units, are not in
    /// the netlist; fewer are warned of.
    pub fn time_schedule(
        &self,
        delays: &Delays,
        constraints: &Constraints,
        dfg: &Dfg,
        target_ns: Option<f64>,
        host: &dyn Host,
    ) -> Result<(ScheduleTiming, Units)> {
        let links = dfg.check_bound()?;
        let (datapath, mapping) = derive(dfg, &links, Interconnect::Mux);
        let binding = Binding { dfg, links: &links, datapath: &datapath, mapping: &mapping };
        let (mut units, unmatched) = match_units(self, dfg, &datapath, host)?;
        let fabric = Fabric::new(self, delays, &units);
        let transfers = binding.transfers(&fabric);
        report_transfers(&binding, &units, &transfers, host)?;
        let mut planner = Planner::new(&fabric, &binding, constraints, &transfers);
        planner.time_all(host)?;
        let mut result = ScheduleTiming { unmatched, ..planner.result };
        let annotation = &mut result.annotation;
        "gate".clone_into(&mut annotation.model);
        annotation.edges = edges(&binding, &units, &transfers, &planner.spans_ns);
        finish_nodes(annotation, &binding, &fabric, target_ns)?;
        let passed = transfers.iter().filter(|transfer| transfer.is_found).flat_map(|transfer| &transfer.via);
        for &unit in passed.filter(|&&unit| unit != loose()) {
            let pins = units.units[unit].cells.iter().flat_map(|&cell| self.flat.cells()[cell].pins());
            let is_bus = pins.filter_map(|pin| self.pin_model(pin)).any(|pin| pin.three_state.is_some());
            units.units[unit].kind = if is_bus { UnitKind::Bus } else { UnitKind::Mux };
        }
        Ok((result, units))
    }
}

/// Warns of a few failures, and refuses many.
fn tolerate(failed: usize, total: usize, error: Error, host: &dyn Host) -> Result<()> {
    match failed {
        0 => {}
        _ if 4 * failed > total => return Err(error),
        _ => host.warn(error),
    }
    Ok(())
}

fn match_units(timer: &Timer, dfg: &Dfg, datapath: &Datapath, host: &dyn Host) -> Result<(Units, Vec<String>)> {
    let named =
        || datapath.nodes.values().filter(|node| !node.spec.is_interconnect() && node.spec.kind() != UnitKind::Control);
    let instances = named().filter(|node| node.spec.kind() != UnitKind::Port);
    let mut units = Units::new(timer, &instances.map(|node| node.name.as_str()).collect::<Vec<_>>());
    let mut unmatched = Vec::new();
    for node in named() {
        let kind = node.spec.kind();
        match if kind == UnitKind::Port { units.find_port(&node.name) } else { units.find(&node.name) } {
            Some(unit) => units.units[unit].kind = kind,
            None => unmatched.push(node.name.clone()),
        }
    }
    let (count, total, top) = (unmatched.len(), named().count(), timer.flat.name());
    let error = Error::input(format!(
        "{count} of the graph's {total} names are not in `{top}`: {}",
        list_names(&unmatched)
    ))
    .at(dfg.location.clone())
    .with_help(
        "`unit`, `register` and `port` must name instances and ports; flattened cells must start `name/` or `name.`",
    );
    // Synthesis after flattening leaves only the registers' names, which are most, and no operation could be told.
    let functions = || named().filter(|node| node.spec.kind() == UnitKind::Function);
    if 2 * functions().filter(|node| units.find(&node.name).is_none()).count() > functions().count() {
        return Err(error.with_help(
            "`unit` must name instances: keep the hierarchy through synthesis and flatten afterwards, or leave out --dfg",
        ));
    }
    tolerate(count, total, error, host).map(|()| (units, unmatched))
}

fn report_transfers(binding: &Binding, units: &Units, transfers: &[Transfer], host: &dyn Host) -> Result<()> {
    let describe = |transfer: &Transfer| {
        format!(
            "{} to {}",
            binding.dfg.values[transfer.route.value].name, binding.datapath.nodes[transfer.route.to.node].name
        )
    };
    let lost: Vec<String> = transfers.iter().filter(|transfer| !transfer.is_found).map(describe).collect();
    let message =
        format!("the netlist has no way for {} of {} transfers: {}", lost.len(), transfers.len(), list_names(&lost));
    let error = Error::input(message).at(binding.dfg.location.clone());
    let help =
        "check that the graph's binding is this netlist's; such a transfer is timed over every way into its target";
    // Those that are lost with a name have been judged with the names.
    let misbound = transfers.iter().filter(|transfer| transfer.is_named && !transfer.is_found).count();
    tolerate(misbound.max(lost.len().min(1)), transfers.len(), error.with_help(help), host)?;
    let unselected = transfers.iter().filter(|transfer| !transfer.is_selected).flat_map(|transfer| &transfer.via);
    let names: BTreeSet<&str> = unselected.map(|&unit| units.all()[unit].name.as_str()).collect();
    if !names.is_empty() {
        let message = format!("the selects of {} were not found, so all their settings are timed", list_names(names));
        host.warn(Error::input(message));
    }
    Ok(())
}

/// Gives wiring the paths that pass it, and fills in slacks and registers.
fn finish_nodes(annotation: &mut Annotation, binding: &Binding, fabric: &Fabric, target_ns: Option<f64>) -> Result<()> {
    let (dfg, links) = (binding.dfg, binding.links);
    for op in links.chain_order(dfg)?.into_iter().rev().filter(|&op| binding.mapping.node_of(op).is_none()) {
        let readers =
            dfg.ops[op].result.into_iter().flat_map(|value| links.uses(value)).filter_map(|&reader| match reader {
                Use::Operand(next, _) if links.origin(dfg, reader).1 == Origin::Op(op) => Some(next),
                _ => None,
            });
        let around = readers.chain(links.chained_producers(dfg, op));
        annotation.ops[op].path_ns = around.map(|other| annotation.ops[other].path_ns).fold(0.0, f64::max);
    }
    let period = target_ns.unwrap_or(annotation.clock_ns);
    annotation.ops.values_mut().for_each(|op| op.slack_ns = period - op.path_ns);
    let delays = fabric.units.delays_ns(fabric.timer, fabric.delays);
    let slowest = |value: &crate::dfg::Value| {
        let registers = value.registers.iter().filter_map(|&register| fabric.units.find(&dfg.registers[register].name));
        registers.map(|unit| delays[unit]).fold(0.0, f64::max)
    };
    annotation.values = dfg.values.values().map(slowest).collect();
    Ok(())
}

fn edges(binding: &Binding, units: &Units, transfers: &[Transfer], spans_ns: &[f64]) -> Vec<EdgeDelay> {
    let dfg = binding.dfg;
    let mut slowest = BTreeMap::<(Owner, u32), (f64, &[UnitId])>::new();
    for (transfer, &span) in transfers.iter().zip(spans_ns) {
        let known = slowest.entry((transfer.owner, transfer.route.position)).or_insert((span, &transfer.via));
        *known = if span > known.0 { (span, &transfer.via) } else { *known };
    }
    let edge = |from, to, owner, position| {
        let (delay, via) = slowest.get(&(owner, position)).copied().unwrap_or_default();
        EdgeDelay::new(from, to, via.iter().map(|&unit| units.all()[unit].name.clone()).collect(), delay)
    };
    let mut edges = Vec::new();
    for owner in Owner::all(dfg) {
        match owner {
            Owner::Op(op) => {
                let operands = (0..).zip(&dfg.ops[op].operands);
                edges.extend(operands.map(|(at, operand)| edge(Node::Value(operand.value), Node::Op(op), owner, at)));
            }
            Owner::Value(value) => match binding.links.definition(value) {
                Definition::Op(op) => edges.push(edge(Node::Op(op), Node::Value(value), owner, 0)),
                Definition::Input(index) => {
                    edges.push(edge(Node::Port(dfg.inputs[index].port), Node::Value(value), owner, 0))
                }
                _ => {}
            },
            Owner::Output(index) => {
                edges.push(edge(Node::Value(dfg.outputs[index].value), Node::Port(dfg.outputs[index].port), owner, 0))
            }
            Owner::Carry(index) => {
                edges.push(edge(Node::Value(dfg.carries[index].from), Node::Value(dfg.carries[index].to), owner, 0))
            }
        }
    }
    edges
}
