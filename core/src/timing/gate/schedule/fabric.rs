//! Which unit feeds which, seen through the buffers that a flow puts between them.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::IdVec;
use crate::netlist::NetId;
use crate::tech::cells::{ArcKind, Sense};
use crate::tech::units::UnitKind;
use crate::timing::gate::units::loose;
use crate::timing::gate::{Delays, Terminal, Timer, UnitId, Units};

pub(super) struct Fabric<'a> {
    pub timer: &'a Timer<'a>,
    pub delays: &'a Delays,
    pub units: &'a Units,
    /// For each net, the net that loose buffers and inverters copy it from, and whether they invert.
    roots: IdVec<NetId, (NetId, bool)>,
    /// For each unit, those that drive its inputs, in the order of its ports as far as that is known.
    pub feeders: IdVec<UnitId, Vec<UnitId>>,
}

impl<'a> Fabric<'a> {
    pub fn new(timer: &'a Timer<'a>, delays: &'a Delays, units: &'a Units) -> Self {
        let roots = timer.flat.nets().ids().map(|net| (net, false)).collect();
        let mut fabric = Self { timer, delays, units, roots, feeders: IdVec::new() };
        for &net in &delays.mode.order {
            if let &[id] = timer.arcs_into.on(net)
                && let arc = &timer.arcs[id]
                && let Some(source) = arc.source
                && units.of(timer, Terminal::Pin(arc.to)) == loose()
                && (arc.model.kind == ArcKind::Combinational && arc.model.sense != Sense::Both)
            {
                let (root, inverted) = fabric.roots[source];
                fabric.roots[net] = (root, inverted ^ (arc.model.sense == Sense::Negative));
            }
        }
        fabric.feeders = units.all().ids().map(|unit| fabric.find_feeders(unit)).collect();
        fabric
    }

    pub fn root(&self, net: NetId) -> (NetId, bool) {
        self.roots[net]
    }

    /// The units that drive a net that can switch.
    pub fn sources(&self, net: NetId) -> impl Iterator<Item = UnitId> {
        let drivers =
            if self.delays.mode.fixed.net(net).is_none() { self.timer.drivers(self.roots[net].0) } else { &[] };
        drivers.iter().map(|&driver| self.units.of(self.timer, driver))
    }

    fn find_feeders(&self, id: UnitId) -> Vec<UnitId> {
        let (flat, unit) = (self.timer.flat, &self.units.all()[id]);
        let mut ranks = FxHashMap::default();
        if let Some(scope) = unit.scope {
            let signals = flat.module(scope).ports().iter().flat_map(|port| flat.wire_signals(scope, port.wire));
            for (rank, net) in signals.filter_map(|signal| signal.net()).enumerate() {
                ranks.entry(net).or_insert(rank);
            }
        }
        let is_buffer = |&load: &Terminal| {
            let Terminal::Pin(pin) = load else { return false };
            self.timer.arcs_of(self.timer.cell_of(pin)).any(|(_, arc)| self.roots[arc.target].0 != arc.target)
        };
        let mut nets: Vec<NetId> =
            unit.inputs.iter().filter(|load| !is_buffer(load)).filter_map(|&load| self.timer.net(load)).collect();
        nets.dedup();
        nets.sort_by_key(|&net| (ranks.get(&net), &flat.netlist()[flat.nets()[net].name]));
        let mut seen = rustc_hash::FxHashSet::default();
        nets.into_iter().flat_map(|net| self.sources(net)).filter(|&source| seen.insert(source)).collect()
    }

    /// Whether a value can pass the unit on its way: the graph does not name it, and it holds no state.
    pub fn is_passable(&self, id: UnitId) -> bool {
        let unit = &self.units.all()[id];
        unit.kind == UnitKind::Control && (!unit.is_sequential || id == loose())
    }

    /// The units upstream of `entries` and those themselves, nearest first, each with the one that it feeds.
    pub fn upstream(&self, entries: &[UnitId]) -> Upstream {
        let mut found = Upstream { order: Vec::new(), next: entries.iter().map(|&entry| (entry, None)).collect() };
        let mut waiting: VecDeque<UnitId> = entries.iter().copied().collect();
        while let Some(unit) = waiting.pop_front() {
            found.order.push(unit);
            for &feeder in self.feeders[unit].iter().filter(|_| self.is_passable(unit)) {
                found.next.entry(feeder).or_insert_with(|| {
                    waiting.push_back(feeder);
                    Some(unit)
                });
            }
        }
        found
    }
}

pub(super) struct Upstream {
    pub order: Vec<UnitId>,
    next: FxHashMap<UnitId, Option<UnitId>>,
}

impl Upstream {
    /// The shortest way from `source`, which comes first, to an entry.
    pub fn way_from(&self, source: UnitId) -> Option<Vec<UnitId>> {
        self.next.contains_key(&source).then(|| std::iter::successors(Some(source), |unit| self.next[unit]).collect())
    }
}
