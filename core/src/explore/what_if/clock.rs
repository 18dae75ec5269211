//! The clock after an edit, without timing every operation.
//!
//! Unchained operations are grouped by unit and destination register. One bound serves a whole group, and only the
//! groups whose bound beats the slowest path so far are timed. Of those that take the same ways at the same widths,
//! one stands for all; likewise among the transfers from inputs, to outputs and into the next iteration.

use std::collections::BTreeSet;

use smallvec::SmallVec;

use super::classes::Classes;
use crate::Result;
use crate::datapath::{Mapping, NodeId, Owner, Pin, Role, Route};
use crate::dfg::{Definition, Dfg, Links, OpId, OpKind, Origin};
use crate::timing::unit::{NEVER, ScheduleTimer};

/// A bound and an exact delay add the same terms in different orders.
const ROUNDING: f64 = 1e-12;

/// A unit, and the register input that its result goes to.
type Group = (NodeId, Option<Pin>);

/// The source, target and width of each transfer. A target always has the same multiplexer before it.
type Ways = SmallVec<[(Option<NodeId>, Pin, u32); 2]>;

/// All that the timing of an unchained operation depends on, besides its group.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Shape {
    kind: Option<OpKind>,
    result_bits: u32,
    cycles: u32,
    ways: Ways,
}

#[derive(Clone, Debug, Default)]
pub(super) struct PathIndex {
    /// In order, each with the number of its operations.
    groups: Vec<(Group, u32)>,
    ops: Classes<(Group, Shape), OpId>,
    moves: Classes<Ways, Owner>,
    /// What is timed after every edit: whatever is chained, wiring, and operations with several registers.
    irregular: BTreeSet<Owner>,
    /// A buffer for the bound of each group.
    bounds: Vec<f64>,
}

impl PathIndex {
    pub fn new(dfg: &Dfg, links: &Links, mapping: &Mapping) -> Self {
        let mut index = Self::default();
        Owner::all(dfg).for_each(|owner| index.update(dfg, links, mapping, owner));
        index
    }

    pub fn update(&mut self, dfg: &Dfg, links: &Links, mapping: &Mapping, owner: Owner) {
        let routes = mapping.routes(owner);
        let ways = || routes.iter().map(|route| (route.from, route.to, dfg.bits(route.value))).collect::<Ways>();
        let is_regular = match owner {
            Owner::Op(id) => {
                let op = &dfg.ops[id];
                let stores = op.result.map_or(&[][..], |value| mapping.routes(Owner::Value(value)));
                let is_plain = stores.len() <= 1 && links.chained_producers(dfg, id).next().is_none();
                let group = mapping.node_of(id).filter(|_| is_plain).map(|node| (node, stores.first().map(|to| to.to)));
                let result_bits = op.result.map_or(0, |result| dfg.bits(result));
                let shape = || Shape { kind: Some(op.kind), result_bits, cycles: op.cycles, ways: ways() };
                self.regroup(self.ops.of(id).map(|&(group, _)| group), group);
                self.ops.set(id, group.map(|group| (group, shape())));
                group.is_some()
            }
            // The way of a result into its register is timed with its operation.
            Owner::Value(value) if !matches!(links.definition(value), Definition::Input(_)) => return,
            _ => {
                let is_regular = routes.iter().all(|route| chained_to(route).is_none());
                self.moves.set(owner, (is_regular && !routes.is_empty()).then(ways));
                is_regular
            }
        };
        let _ = if is_regular { self.irregular.remove(&owner) } else { self.irregular.insert(owner) };
    }

    fn regroup(&mut self, old: Option<Group>, new: Option<Group>) {
        if old == new {
            return;
        }
        let find = |groups: &[(Group, u32)], group| groups.binary_search_by_key(&group, |&(group, _)| group);
        if let Some(Ok(place)) = old.map(|group| find(&self.groups, group)) {
            self.groups[place].1 -= 1;
            if self.groups[place].1 == 0 {
                self.groups.remove(place);
            }
        }
        match new.map(|group| (group, find(&self.groups, group))) {
            Some((_, Ok(place))) => self.groups[place].1 += 1,
            Some((group, Err(place))) => self.groups.insert(place, (group, 1)),
            None => {}
        }
    }

    /// The clock under the `path` model; `floor` is what the controller needs.
    pub fn clock(&mut self, mut timer: ScheduleTimer, floor: f64) -> Result<f64> {
        let mapping = timer.mapping;
        let op_of = |&owner: &Owner| if let Owner::Op(op) = owner { Some(op) } else { None };
        let chained_moves =
            self.irregular.iter().filter(|owner| op_of(owner).is_none()).flat_map(|&owner| mapping.routes(owner));
        let roots = self.irregular.iter().filter_map(op_of).chain(chained_moves.clone().filter_map(chained_to));
        let chained = timer.links.chain_order_of(timer.dfg, roots)?;
        let clock = chained.into_iter().map(|op| timer.keep(op)).fold(floor, f64::max);
        let mut clock = chained_moves.map(|route| timer.period_of(route, None)).fold(clock, f64::max);

        self.bound_groups(&timer);
        let highest = (0..self.bounds.len()).max_by(|&a, &b| self.bounds[a].total_cmp(&self.bounds[b]));
        for place in highest.into_iter().chain((0..self.bounds.len()).filter(|&place| Some(place) != highest)) {
            let (group, bound) = (self.groups[place].0, self.bounds[place]);
            if bound <= clock + ROUNDING {
                continue;
            }
            for (_, op) in self.ops.from((group, Shape::default())).take_while(|((own, _), _)| *own == group) {
                clock = clock.max(timer.period(op));
                if bound <= clock + ROUNDING {
                    break;
                }
            }
        }
        for route in self.moves.from(Ways::new()).flat_map(|(_, owner)| mapping.routes(owner)) {
            let start = route.from.map_or(0.0, |from| launch(&timer, from));
            if bound_at_end(&timer, route.to, start) > clock {
                clock = clock.max(timer.period_of(route, None));
            }
        }
        Ok(clock)
    }

    fn bound_groups(&mut self, timer: &ScheduleTimer) {
        self.bounds.clear();
        for groups in self.groups.chunk_by(|a, b| a.0.0 == b.0.0) {
            let node = groups[0].0.0;
            let arrival = latest_input(timer, node);
            let inside = arrival + timer.delays.model(node).setup_ns;
            let result = timer.bound_through(node, arrival).max(launch(timer, node));
            let ends =
                groups.iter().map(|&((_, store), _)| store.map_or(result, |pin| bound_at_end(timer, pin, result)));
            self.bounds.extend(ends.map(|end| end.max(inside)));
        }
    }
}

fn chained_to(route: &Route) -> Option<OpId> {
    if let Origin::Op(op) = route.origin { Some(op) } else { None }
}

fn launch(timer: &ScheduleTimer, node: NodeId) -> f64 {
    let has_output = !timer.datapath.nodes[node].outputs.is_empty();
    if has_output {
        ScheduleTimer::launch(timer.datapath, timer.delays, crate::datapath::Driver::result_of(node))
    } else {
        NEVER
    }
}

/// The latest that anything but a chained result reaches a unit's data inputs.
fn latest_input(timer: &ScheduleTimer, node: NodeId) -> f64 {
    let sources = |node: NodeId| {
        let data = timer.datapath.nodes[node].inputs.iter().filter(|input| input.role == Role::Data);
        data.flat_map(|input| &input.spans).map(|span| span.driver.node)
    };
    let arrival = |source: NodeId| match timer.datapath.nodes[source].spec.is_interconnect() {
        true => timer.bound_through(source, sources(source).map(|from| launch(timer, from)).fold(NEVER, f64::max)),
        false => launch(timer, source),
    };
    sources(node).map(arrival).fold(0.0, f64::max)
}

/// The most that a path can need which is at its last multiplexer, or else at `pin`, by `time`.
fn bound_at_end(timer: &ScheduleTimer, pin: Pin, time: f64) -> f64 {
    let driver = timer.datapath.input(pin).spans.first().map(|span| span.driver.node);
    let selector = driver.filter(|&node| timer.datapath.nodes[node].spec.is_interconnect());
    selector.map_or(time, |node| timer.bound_through(node, time)) + timer.delays.model(pin.node).setup_ns
}
