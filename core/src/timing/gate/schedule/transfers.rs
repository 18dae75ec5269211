//! Each transfer of the graph, followed through the netlist's units.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::fabric::Fabric;
use super::selects::{Cases, Selector};
use crate::datapath::{Datapath, Mapping, NodeId, Owner, Route};
use crate::dfg::{Dfg, Links, OpId, OpKind, Origin, Use};
use crate::tech::units::UnitKind;
use crate::timing::gate::UnitId;
use crate::timing::gate::units::loose;

/// One value on its way to a unit, a register or a port.
#[derive(Clone, Debug)]
pub(super) struct Transfer<'a> {
    pub owner: Owner,
    pub route: &'a Route,
    /// None if the netlist lacks it.
    pub target: Option<UnitId>,
    /// The units that it starts from.
    pub sources: Vec<UnitId>,
    /// The operations that are chained into it.
    pub producers: Vec<OpId>,
    /// The multiplexers that it passes, in order.
    pub via: Vec<UnitId>,
    pub cases: Cases,
    /// Whether the netlist has its sources and its target.
    pub is_named: bool,
    /// Whether its way was found. If not, it stands for every way into the target.
    pub is_found: bool,
    /// Whether the selects along the way were found.
    pub is_selected: bool,
}

/// A bound graph with the datapath that it implies, which names the ends of each transfer.
pub(super) struct Binding<'a> {
    pub dfg: &'a Dfg,
    pub links: &'a Links,
    pub datapath: &'a Datapath,
    pub mapping: &'a Mapping,
}

impl<'a> Binding<'a> {
    fn unit_of(&self, fabric: &Fabric, node: NodeId) -> Option<UnitId> {
        let node = &self.datapath.nodes[node];
        match node.spec.kind() {
            UnitKind::Port => fabric.units.find_port(&node.name),
            _ => fabric.units.find(&node.name),
        }
    }

    pub fn unit_of_op(&self, fabric: &Fabric, op: OpId) -> Option<UnitId> {
        self.unit_of(fabric, self.mapping.node_of(op)?)
    }

    /// All transfers but those to the controller, which the graph does not name.
    pub fn transfers(&self, fabric: &Fabric) -> Vec<Transfer<'a>> {
        let routes =
            Owner::all(self.dfg).flat_map(|owner| self.mapping.routes(owner).iter().map(move |route| (owner, route)));
        let routes = routes.filter(|(_, route)| self.datapath.nodes[route.to.node].spec.kind() != UnitKind::Control);
        let mut transfers: Vec<Transfer> = routes.map(|(owner, route)| self.start(fabric, owner, route)).collect();
        let entries = choose_entries(fabric, &transfers);
        let entry = |transfer: &Transfer| {
            transfer.target.and_then(|target| entries.get(&(target, transfer.route.to.input)).copied())
        };
        let ways: Vec<_> = transfers.iter().map(|transfer| find_ways(fabric, transfer, entry(transfer))).collect();
        let passed: FxHashSet<UnitId> =
            ways.iter().flatten().flatten().flatten().chain(entries.values()).copied().collect();
        let is_data = |unit| {
            passed.contains(&unit) || !matches!(fabric.units.all()[unit].kind, UnitKind::Control | UnitKind::Port)
        };
        let mut selectors = Selectors { fabric, is_data: &is_data, known: FxHashMap::default() };
        for (transfer, ways) in transfers.iter_mut().zip(ways) {
            match ways {
                Some(ways) if ways.is_empty() => {
                    selectors.select_constant(transfer, entry(transfer), self.constant(transfer.route))
                }
                Some(ways) => selectors.select(transfer, &ways),
                None => transfer.take_every_way(fabric),
            }
        }
        transfers
    }

    fn constant(&self, route: &Route) -> Option<u128> {
        self.datapath.input(route.via.first().copied().unwrap_or(route.to)).constant
    }

    /// Looks through mere wiring for the hardware that a value comes from.
    fn start(&self, fabric: &Fabric, owner: Owner, route: &'a Route) -> Transfer<'a> {
        let (dfg, target) = (self.dfg, self.unit_of(fabric, route.to.node));
        let port = |port| fabric.units.find_port(&dfg.ports[port].name);
        let (mut sources, mut producers) = (Vec::new(), Vec::new());
        let (mut waiting, mut seen) = (vec![(route.value, route.origin)], FxHashSet::default());
        while let Some((value, origin)) = waiting.pop() {
            match origin {
                Origin::Register => {
                    let copies = dfg.values[value]
                        .registers
                        .iter()
                        .filter_map(|&register| fabric.units.find(&dfg.registers[register].name));
                    let reaches = |&copy: &UnitId| {
                        target.is_some_and(|target| fabric.upstream(&fabric.feeders[target]).way_from(copy).is_some())
                    };
                    sources.push(copies.clone().find(reaches).or(copies.clone().next()));
                }
                Origin::Port(id) => sources.push(port(id)),
                Origin::Op(op) if !seen.insert(op) => {}
                Origin::Op(op) if self.mapping.node_of(op).is_some() => {
                    sources.push(self.unit_of_op(fabric, op));
                    producers.push(op);
                }
                Origin::Op(op) if dfg.ops[op].kind == OpKind::Read => sources.extend(dfg.ops[op].port.map(port)),
                Origin::Op(op) => waiting
                    .extend((0..dfg.ops[op].operands.len()).map(|at| self.links.origin(dfg, Use::Operand(op, at)))),
                Origin::Constant => {}
            }
        }
        let is_named = target.is_some() && sources.iter().all(Option::is_some);
        let sources = sources.into_iter().flatten().collect();
        Transfer {
            owner,
            route,
            target,
            sources,
            producers,
            via: Vec::new(),
            cases: Cases::new(),
            is_named,
            is_found: is_named,
            is_selected: true,
        }
    }
}

impl Transfer<'_> {
    fn take_every_way(&mut self, fabric: &Fabric) {
        self.is_found = false;
        let all = self.target.map(|target| fabric.upstream(&fabric.feeders[target]).order).unwrap_or_default();
        let (via, sources): (Vec<UnitId>, Vec<UnitId>) =
            all.into_iter().rev().partition(|&unit| fabric.is_passable(unit));
        self.via = via;
        self.sources.extend(sources);
    }
}

/// For each input of each target, the unit that drives it: one that all of that input's sources reach, and that
/// serves no other input.
fn choose_entries(fabric: &Fabric, transfers: &[Transfer]) -> BTreeMap<(UnitId, u32), UnitId> {
    let mut needs = BTreeMap::<UnitId, BTreeMap<u32, BTreeSet<UnitId>>>::new();
    for transfer in transfers.iter().filter(|transfer| transfer.is_found) {
        let Some(target) = transfer.target else { continue };
        needs.entry(target).or_default().entry(transfer.route.to.input).or_default().extend(&transfer.sources);
    }
    let mut entries = BTreeMap::new();
    for (target, inputs) in needs {
        let feeders: Vec<_> =
            fabric.feeders[target].iter().map(|&feeder| (feeder, fabric.upstream(&[feeder]))).collect();
        let candidates = |sources: &BTreeSet<UnitId>| {
            let fitting = feeders.iter().filter(|(feeder, upstream)| {
                sources.iter().all(|&source| upstream.way_from(source).is_some())
                    && (!sources.is_empty() || fabric.is_passable(*feeder))
            });
            let mut fitting: Vec<_> = fitting.collect();
            // A source that is wired straight in needs no multiplexer that it also feeds.
            fitting.sort_by_key(|(feeder, _)| !sources.contains(feeder));
            fitting.into_iter().map(|&(feeder, _)| feeder).collect::<Vec<UnitId>>()
        };
        let mut choices: Vec<_> =
            inputs.iter().map(|(&input, sources)| (sources.is_empty(), input, candidates(sources))).collect();
        choices.sort_by_key(|(is_constant, _, candidates)| (*is_constant, candidates.len()));
        let mut taken = BTreeSet::new();
        for (_, input, candidates) in choices {
            entries.extend(
                candidates.into_iter().find(|&entry| taken.insert(entry)).map(|entry| ((target, input), entry)),
            );
        }
    }
    entries
}

/// For each source, the units from it up to the target.
fn find_ways(fabric: &Fabric, transfer: &Transfer, entry: Option<UnitId>) -> Option<Vec<Vec<UnitId>>> {
    let target = transfer.target.filter(|_| transfer.is_found)?;
    let upstream = fabric.upstream(entry.as_ref().map_or(&fabric.feeders[target], std::slice::from_ref));
    transfer.sources.iter().map(|&source| upstream.way_from(source)).collect()
}

struct Selectors<'a> {
    fabric: &'a Fabric<'a>,
    is_data: &'a dyn Fn(UnitId) -> bool,
    known: FxHashMap<UnitId, Selector<'a>>,
}

impl<'a> Selectors<'a> {
    fn of(&mut self, unit: UnitId) -> Option<&mut Selector<'a>> {
        (unit != loose())
            .then(|| self.known.entry(unit).or_insert_with(|| Selector::new(self.fabric, unit, self.is_data)))
    }

    fn select(&mut self, transfer: &mut Transfer, ways: &[Vec<UnitId>]) {
        let register = transfer.target.filter(|&target| self.fabric.units.all()[target].kind == UnitKind::Register);
        let mut wanted = BTreeMap::<UnitId, BTreeSet<UnitId>>::new();
        for way in ways {
            for (&before, unit) in way.iter().zip(way[1..].iter().copied().chain(register)) {
                wanted.entry(unit).or_default().insert(before);
                if Some(unit) != register && !transfer.via.contains(&unit) {
                    transfer.via.push(unit);
                }
            }
        }
        for (unit, sources) in wanted {
            match self.of(unit).and_then(|selector| selector.passing(&sources)) {
                Some(cases) => transfer.cases.extend(cases),
                None => transfer.is_selected &= Some(unit) == register,
            }
        }
    }

    /// A constant that no multiplexer is seen to give is wired in, or else counts as unknown data from the entry.
    fn select_constant(&mut self, transfer: &mut Transfer, entry: Option<UnitId>, constant: Option<u128>) {
        let Some(entry) = entry.filter(|&entry| self.fabric.is_passable(entry)) else { return };
        let (fabric, upstream) = (self.fabric, self.fabric.upstream(&[entry]));
        let mut selectors = upstream.order.iter().filter(|&&unit| fabric.is_passable(unit));
        let found = selectors.find_map(|&unit| Some((unit, self.of(unit)?.giving(constant?)?)));
        let (first, cases) = found.unwrap_or((entry, Cases::new()));
        (transfer.via, transfer.cases) = (vec![first], cases);
        self.select(transfer, upstream.way_from(first).as_slice());
    }
}
