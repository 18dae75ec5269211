//! Every cell's and wire's delays as SDF.

use slicefold_core::netlist::{CellId, PinId};
use slicefold_core::tech::cells::{ArcKind, Edge};
use slicefold_core::timing::gate::{ArcId, Delays, Terminal, TimedArc, Timer};

use super::SdfWires;
use crate::timing::sdf::{Delay, IoPath, Pin, SdfCell, TimingCheck, WireDelay, Writer};

/// Wires are written in entries of this many, so that a large design's are not all held at once.
const WIRES_PER_ENTRY: usize = 4096;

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

    /// The slowest of some arcs: rise and fall, or all six for a three-state output. A
    /// transition that none of them has takes the delay of one that is there, since simulators mishandle gaps.
    fn values(&self, arcs: &Arcs) -> Option<Vec<Delay>> {
        let slowest = |off: bool, to: Edge| {
            let arcs = arcs.iter().filter(|(_, arc)| (arc.model.kind == ArcKind::Disable) == off);
            arcs.flat_map(|&(id, _)| Edge::BOTH.into_iter().filter_map(move |from| self.delays.arc(id, from, to)))
                .reduce(f64::max)
        };
        let (rise, fall) = (slowest(false, Edge::Rise), slowest(false, Edge::Fall));
        let (from_low, from_high) = (slowest(true, Edge::Rise), slowest(true, Edge::Fall));
        let any = rise.or(fall).or(from_low).or(from_high)?;
        let count = if from_low.or(from_high).is_some() { 6 } else { 2 };
        Some(
            [rise, fall, from_low, rise, from_high, fall][..count]
                .iter()
                .map(|ns| Delay::uniform(ns.unwrap_or(any)))
                .collect(),
        )
    }

    /// For each pair of pins, first an entry that every tool can match, then conditional ones that overrule it.
    /// None names an edge, since simulation models seldom do.
    fn add_paths(&self, cell: CellId, paths: &mut Vec<IoPath>) {
        let mut arcs: Vec<_> = self.timer.arcs_of(cell).collect();
        arcs.sort_by_key(|(_, arc)| (arc.to, arc.from, &arc.model.model_condition));
        for pair in arcs.chunk_by(|a, b| (a.1.from, a.1.to) == (b.1.from, b.1.to)) {
            let path = |values| IoPath::new(self.pin(pair[0].1.from), self.pin(pair[0].1.to), values);
            paths.extend(self.values(pair).map(path));
            for state in pair.chunk_by(|a, b| a.1.model.model_condition == b.1.model.model_condition) {
                if let Some(condition) = &state[0].1.model.model_condition
                    && let Some(values) = self.values(state)
                {
                    paths.push(IoPath { condition: Some(condition.clone()), ..path(values) });
                }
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
