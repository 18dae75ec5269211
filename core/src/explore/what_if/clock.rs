//! The clock after an edit, without timing every operation.
//!
//! Unchained operations are grouped by unit and destination register. One bound serves a whole group, and only the
//! groups whose bound beats the slowest path so far are timed.

use std::collections::{BTreeMap, BTreeSet};

use crate::datapath::{Mapping, NodeId, Owner, Pin, Role};
use crate::dfg::{Dfg, Links, OpId, Origin};
use crate::timing::unit::ScheduleTimer;
use crate::{IdVec, Result};

const NEVER: f64 = f64::NEG_INFINITY;
/// A bound and an exact delay add the same terms in different orders.
const ROUNDING: f64 = 1e-12;

/// A unit, and the register input that its result goes to.
type Group = (NodeId, Option<Pin>);

#[derive(Clone, Debug, Default)]
pub(super) struct PathIndex {
    groups: BTreeMap<Group, Vec<OpId>>,
    /// Each grouped operation's group and place in it.
    seats: IdVec<OpId, Option<(Group, usize)>>,
    /// The operations that are timed after every edit: chained ones, wiring, and those with several registers.
    irregular: BTreeSet<OpId>,
    /// A buffer for the bound of each group.
    bounds: Vec<f64>,
}

impl PathIndex {
    pub fn new(dfg: &Dfg, links: &Links, mapping: &Mapping) -> Self {
        let mut index = Self { seats: IdVec::filled(dfg.ops.len(), None), ..Self::default() };
        dfg.ops.ids().for_each(|op| index.update(dfg, links, mapping, op));
        index
    }

    pub fn update(&mut self, dfg: &Dfg, links: &Links, mapping: &Mapping, op: OpId) {
        let stores = dfg.ops[op].result.map_or(&[][..], |value| mapping.routes(Owner::Value(value)));
        let is_plain = stores.len() <= 1 && links.chained_producers(dfg, op).next().is_none();
        let group = mapping.node_of(op).filter(|_| is_plain).map(|node| (node, stores.first().map(|route| route.to)));
        if group.is_some() && group == self.seats[op].map(|(group, _)| group) {
            return;
        }
        if let Some((old, place)) = self.seats[op].take() {
            let members = self.groups.entry(old).or_default();
            members.swap_remove(place);
            match members.get(place) {
                Some(&moved) => self.seats[moved] = Some((old, place)),
                None if members.is_empty() => drop(self.groups.remove(&old)),
                None => {}
            }
        }
        let Some(group) = group else {
            self.irregular.insert(op);
            return;
        };
        self.irregular.remove(&op);
        let members = self.groups.entry(group).or_default();
        self.seats[op] = Some((group, members.len()));
        members.push(op);
    }

    /// The clock under the `path` model; `floor` is what the controller needs.
    pub fn clock(&mut self, mut timer: ScheduleTimer, floor: f64) -> Result<f64> {
        let chained_moves =
            timer.moves().filter_map(|route| if let Origin::Op(op) = route.origin { Some(op) } else { None });
        let chained = timer.links.chain_order_of(timer.dfg, self.irregular.iter().copied().chain(chained_moves))?;
        let mut clock = chained.into_iter().map(|op| timer.keep(op)).fold(floor, f64::max);
        self.bound_groups(&timer);
        let highest = (0..self.bounds.len()).max_by(|&a, &b| self.bounds[a].total_cmp(&self.bounds[b]));
        let groups = || self.groups.values().zip(&self.bounds);
        for (members, &bound) in highest.and_then(|highest| groups().nth(highest)).into_iter().chain(groups()) {
            for &op in members {
                if bound <= clock + ROUNDING {
                    break;
                }
                clock = clock.max(timer.period(op));
            }
        }
        for route in timer.moves() {
            let start = if let Origin::Op(_) = route.origin {
                f64::INFINITY
            } else {
                route.from.map_or(0.0, |from| launch(&timer, from))
            };
            if bound_at_end(&timer, route.to, start) > clock {
                clock = clock.max(timer.period_of(route, None));
            }
        }
        Ok(clock)
    }

    fn bound_groups(&mut self, timer: &ScheduleTimer) {
        self.bounds.clear();
        let mut unit = None;
        for &(node, store) in self.groups.keys() {
            let (_, arrival) = *unit
                .insert(unit.filter(|&(known, _)| known == node).unwrap_or_else(|| (node, latest_input(timer, node))));
            let (inside, result) = (arrival + timer.delays.model(node).setup_ns, timer.bound_through(node, arrival));
            let result = result.max(launch(timer, node));
            self.bounds.push(store.map_or(result, |pin| bound_at_end(timer, pin, result)).max(inside));
        }
    }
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
