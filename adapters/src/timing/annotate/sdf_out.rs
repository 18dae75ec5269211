//! Every cell's and wire's delays as SDF.

use slicefold_core::netlist::{CellId, PinId};
use slicefold_core::tech::cells::{ArcKind, Edge};
use slicefold_core::timing::gate::{ArcId, Delays, Terminal, TimedArc, Timer};

use super::SdfWires;
use crate::timing::sdf::{Delay, IoPath, Pin, SdfCell, TimingCheck, WireDelay, Writer};

/// Wires are written in entries of this many, so that a large design's are not all held at once.
const WIRES_PER_ENTRY: usize = 4096;
/// The file's resolution.
const UNNOTICED_NS: f64 = 1e-5;

pub(super) fn write(timer: &Timer, delays: &Delays, style: SdfWires) -> String {
    let (flat, exporter) = (timer.netlist(), Exporter { timer, delays });
    let mut writer = Writer::new(flat.name());
    let mut top = SdfCell::new(flat.name(), [""; 0]);
    for net in flat.nets().ids() {
        for &driver in timer.drivers(net) {
            let at_top = |load: &&Terminal| {
                **load != driver && (style == SdfWires::Interconnect || matches!(load, Terminal::Port(_)))
            };
            for &load in timer.loads(net).iter().filter(at_top) {
                top.wires.push(WireDelay::new(
                    Some(exporter.whole_name(driver)),
                    exporter.whole_name(load),
                    exporter.wire(load),
                ));
            }
        }
        if top.wires.len() >= WIRES_PER_ENTRY {
            writer.cell(&top);
            top.wires.clear();
        }
    }
    if !top.wires.is_empty() || flat.cells().is_empty() {
        writer.cell(&top);
    }
    for cell in flat.cells().ids() {
        let mut entry = SdfCell::new(flat.cell_type(cell), flat.cell_path(cell));
        if style == SdfWires::Port {
            let is_load = |&pin: &PinId| {
                timer
                    .net(Terminal::Pin(pin))
                    .is_some_and(|net| timer.loads(net).binary_search(&Terminal::Pin(pin)).is_ok())
            };
            let loads = flat.cells()[cell].pins().filter(is_load);
            entry
                .wires
                .extend(loads.map(|pin| WireDelay::new(None, exporter.pin(pin), exporter.wire(Terminal::Pin(pin)))));
        }
        exporter.add_paths(cell, &mut entry.paths);
        exporter.add_checks(cell, &mut entry.checks);
        if !(entry.paths.is_empty() && entry.checks.is_empty() && entry.wires.is_empty()) {
            writer.cell(&entry);
        }
    }
    writer.finish()
}

struct Exporter<'a> {
    timer: &'a Timer<'a>,
    delays: &'a Delays,
}

type Arcs<'a> = [(ArcId, &'a TimedArc<'a>)];

impl Exporter<'_> {
    fn pin(&self, pin: PinId) -> Pin {
        let flat = self.timer.netlist();
        Pin::new([&flat.netlist()[flat.pins()[pin].port]], flat.pins()[pin].index)
    }

    fn whole_name(&self, terminal: Terminal) -> Pin {
        let flat = self.timer.netlist();
        match terminal {
            Terminal::Pin(pin) => {
                let pin = flat.pins()[pin];
                Pin::new(flat.cell_path(pin.cell).into_iter().chain([&flat.netlist()[pin.port]]), pin.index)
            }
            Terminal::Port(port) => Pin::new([&flat.netlist()[flat.ports()[port].name]], flat.ports()[port].index),
        }
    }

    fn wire(&self, load: Terminal) -> [Delay; 2] {
        self.delays.wire(load).map(Delay::uniform)
    }

    /// The slowest of some arcs from the given input edges to an output edge, among those that turn it off or not.
    fn slowest(&self, arcs: &Arcs, from: &[Edge], to: Edge, off: bool) -> Option<f64> {
        let arcs = arcs.iter().filter(|(_, arc)| (arc.model.kind == ArcKind::Disable) == off);
        arcs.flat_map(|&(id, _)| from.iter().filter_map(move |&from| self.delays.arc(id, from, to))).reduce(f64::max)
    }

    /// Rise and fall, or all six values for a three-state output. A transition that none of the arcs has takes the
    /// delay of one that is there, since simulators mishandle gaps.
    fn values(&self, arcs: &Arcs, from: &[Edge]) -> Option<Vec<Delay>> {
        let [rise, fall] = Edge::BOTH.map(|to| self.slowest(arcs, from, to, false));
        let [from_low, from_high] = Edge::BOTH.map(|to| self.slowest(arcs, from, to, true));
        let any = rise.or(fall).or(from_low).or(from_high)?;
        let count = if from_low.or(from_high).is_some() { 6 } else { 2 };
        Some(
            [rise, fall, from_low, rise, from_high, fall][..count]
                .iter()
                .map(|ns| Delay::uniform(ns.unwrap_or(any)))
                .collect(),
        )
    }

    /// Whether `given` is slower than these arcs are from one input edge, as it can be through an exclusive or.
    fn overstates(&self, given: &[Delay], arcs: &Arcs, from: Edge) -> bool {
        let is_quicker = |to: Edge| {
            self.slowest(arcs, &[from], to, false).is_some_and(|own| Some(own + UNNOTICED_NS) < given[to as usize].max)
        };
        arcs.iter().all(|(_, arc)| arc.model.kind == ArcKind::Combinational) && Edge::BOTH.into_iter().any(is_quicker)
    }

    /// For each pair of pins, first an entry that every tool can match, then those that overrule it under a condition
    /// or for one edge of the input.
    fn add_paths(&self, cell: CellId, paths: &mut Vec<IoPath>) {
        let mut arcs: Vec<_> = self.timer.arcs_of(cell).collect();
        arcs.sort_by_key(|(_, arc)| (arc.to, arc.from, &arc.model.model_condition));
        for pair in arcs.chunk_by(|a, b| (a.1.from, a.1.to) == (b.1.from, b.1.to)) {
            let path = |arcs: &Arcs, edge: Option<Edge>, condition: &Option<String>| {
                let values = self.values(arcs, edge.as_ref().map_or(&Edge::BOTH, std::slice::from_ref))?;
                let path = IoPath::new(self.pin(pair[0].1.from).on(edge), self.pin(pair[0].1.to), values);
                Some(IoPath { condition: condition.clone(), ..path })
            };
            paths.extend(path(pair, None, &None));
            // Arcs without a condition sort first, so each state follows the entry that it refines.
            for state in pair.chunk_by(|a, b| a.1.model.model_condition == b.1.model.model_condition) {
                let condition = &state[0].1.model.model_condition;
                paths.extend(condition.as_ref().and_then(|_| path(state, None, condition)));
                let Some(given) = paths.last() else { continue };
                let edges = Edge::BOTH.map(|from| self.overstates(&given.delays, state, from).then_some(from));
                paths.extend(edges.into_iter().flatten().filter_map(|from| path(state, Some(from), condition)));
            }
        }
    }

    /// One check for each kind, pair of pins and pair of edges, with the greatest margin of any condition.
    fn add_checks(&self, cell: CellId, checks: &mut Vec<TimingCheck>) {
        let mut margins = std::collections::BTreeMap::new();
        for (id, check) in self.timer.checks_of(cell) {
            for (edge, ns) in Edge::BOTH.into_iter().filter_map(|edge| Some((edge, self.delays.check(id, edge)?))) {
                let known =
                    margins.entry((check.data, check.clock, check.model.kind, check.model.edge, edge)).or_insert(ns);
                *known = known.max(ns);
            }
        }
        checks.extend(margins.into_iter().map(|((data, clock, kind, clock_edge, edge), ns)| {
            TimingCheck::new(kind, self.pin(data).on(edge), self.pin(clock).on(clock_edge), Delay::uniform(ns))
        }));
    }
}
