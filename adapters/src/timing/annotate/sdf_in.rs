//! An SDF file's delays, in place of the calculated ones.

use rustc_hash::FxHashMap;
use slicefold_core::netlist::{CellId, PinId};
use slicefold_core::tech::cells::{ArcKind, Edge};
use slicefold_core::timing::gate::{ArcId, Delays, Terminal, TimedArc};
use slicefold_core::{Error, Host, IdVec, Location, Result};

use crate::timing::names::{Names, Tally};
use crate::timing::sdf::{Delay, Instance, IoPath, Pin, Sdf, SdfCell, WireDelay};

/// Applies the greatest value of each entry, and returns the names that did not match.
pub(super) fn apply(sdf: &Sdf, file: &str, names: &Names, delays: &mut Delays, host: &dyn Host) -> Result<Vec<String>> {
    let (timer, flat) = (names.timer, names.timer.netlist());
    let is_blank = |entry: &SdfCell| entry.paths.is_empty() && entry.wires.is_empty() && entry.checks.is_empty();
    let timed_cells = || flat.cells().ids().filter(|&cell| timer.arcs_of(cell).next().is_some());
    if sdf.cells.iter().all(is_blank) && timed_cells().next().is_some() {
        return Err(Error::input("this SDF holds no delay")
            .at(Location::new(file, 0))
            .with_help("have the flow write it again, or leave out --sdf to have the delays calculated"));
    }
    let mut annotator = Annotator { names, delays, tally: Tally::default(), wires: FxHashMap::default() };
    let mut covered = IdVec::filled(flat.cells().len(), None);
    let skipped = test_bench_levels(sdf, names);
    for entry in &sdf.cells {
        let (scope, cells): (&[String], Vec<CellId>) = match &entry.instance {
            Instance::Path(path) => {
                let path = path.get(skipped..).unwrap_or_default();
                (path, names.cells.find(&path.join("/")).into_iter().collect())
            }
            Instance::All => {
                (&[], flat.cells().ids().filter(|&cell| flat.cell_type(cell) == entry.cell_type).collect())
            }
        };
        let is_general = entry.instance == Instance::All;
        if !is_general && (!entry.paths.is_empty() || !entry.checks.is_empty()) {
            annotator.tally.count(cells.first(), || scope.join("/"));
        }
        for cell in cells {
            covered[cell] = Some(());
            annotator.paths(cell, entry);
            annotator.checks(cell, entry);
            if is_general {
                entry.wires.iter().for_each(|wire| annotator.wire(&[flat.cell_label(cell)], wire));
            }
        }
        entry.wires.iter().filter(|_| !is_general).for_each(|wire| annotator.wire(scope, wire));
    }
    let mut unmatched = annotator.tally.judge(file, "entries name something that is not in the netlist", host)?;
    let mut tally = Tally::default();
    for cell in timed_cells() {
        tally.count(covered[cell], || flat.cell_label(cell));
    }
    unmatched.extend(tally.report(file, "cells have no delays here, so theirs are calculated", host));
    Ok(unmatched)
}

/// How many levels the file's names have above the top module, as when it was written for a test bench.
fn test_bench_levels(sdf: &Sdf, names: &Names) -> usize {
    const MOST_LEVELS: usize = 2;
    const SAMPLE: usize = 50;
    let found = |skipped: &usize| {
        let sample = sdf.cells.iter().filter(|cell| !cell.paths.is_empty()).take(SAMPLE);
        let is_known =
            |path: &[String]| path.get(*skipped..).is_some_and(|path| names.cells.find(&path.join("/")).is_some());
        sample.filter(|cell| matches!(&cell.instance, Instance::Path(path) if is_known(path))).count()
    };
    (0..=MOST_LEVELS).rev().max_by_key(found).unwrap_or(0)
}

/// The value for an edge of an output, by the rules for lists of 1, 2, 3, 6 and 12.
fn pick(delays: &[Delay], kind: ArcKind, edge: Edge) -> Option<f64> {
    let index = match (delays.len(), kind, edge) {
        (1, ..) => 0,
        (3..6, ArcKind::Disable, _) | (6.., ArcKind::Disable, Edge::Rise) => 2,
        (6.., ArcKind::Enable, Edge::Rise) => 3,
        (6.., ArcKind::Disable, Edge::Fall) => 4,
        (6.., ArcKind::Enable, Edge::Fall) => 5,
        _ => edge as usize,
    };
    delays.get(index)?.latest()
}

fn same_condition(a: &str, b: &str) -> bool {
    let essence = |text: &'_ str| text.chars().filter(|c| !c.is_whitespace() && !"()".contains(*c)).collect::<String>();
    a == b || essence(a) == essence(b)
}

struct Annotator<'a> {
    names: &'a Names<'a>,
    delays: &'a mut Delays,
    tally: Tally,
    /// The greatest delay so far to each load; a bus has one from each driver.
    wires: FxHashMap<(Terminal, Edge), f64>,
}

impl Annotator<'_> {
    fn is(&self, pin: PinId, name: &Pin) -> bool {
        let flat = self.names.timer.netlist();
        let pin = flat.pins()[pin];
        let (port, Some(last)) = (&flat.netlist()[pin.port], name.path.last()) else { return false };
        match (name.bits, pin.index) {
            (Some((a, b)), Some(index)) => last == port && (a.min(b)..=a.max(b)).contains(&index),
            (None, Some(index)) => last == port || *last == format!("{port}[{index}]"),
            (_, None) => last == port,
        }
    }

    /// An entry with an arc's own condition rules it, then one with an edge; among equals, the slowest does.
    fn paths(&mut self, cell: CellId, entry: &SdfCell) {
        let timer = self.names.timer;
        let mut chosen = FxHashMap::<(ArcId, Edge, Edge), ((bool, bool), f64)>::default();
        let mut increments = Vec::new();
        for path in &entry.paths {
            let arcs: Vec<_> = timer
                .arcs_of(cell)
                .filter(|(_, arc)| self.is(arc.from, &path.from) && self.is(arc.to, &path.to))
                .collect();
            let is_own = |arc: &TimedArc| {
                path.condition
                    .as_ref()
                    .zip(arc.model.model_condition.as_ref())
                    .is_some_and(|(a, b)| same_condition(a, b))
            };
            let has_owner = arcs.iter().any(|(_, arc)| is_own(arc));
            self.check_pins(cell, path, !arcs.is_empty());
            for (id, arc) in arcs.into_iter().filter(|(_, arc)| !has_owner || is_own(arc)) {
                let edges = Edge::BOTH.into_iter().filter(|&from| path.from.edge.is_none_or(|edge| edge == from));
                for (from, to) in edges.flat_map(|from| Edge::BOTH.map(|to| (from, to))) {
                    let Some(ns) = pick(&path.delays, arc.model.kind, to) else { continue };
                    let offer = ((has_owner, path.from.edge.is_some()), ns);
                    if path.is_increment {
                        increments.push((id, from, to, ns));
                    } else if chosen.get(&(id, from, to)).is_none_or(|known| offer > *known) {
                        chosen.insert((id, from, to), offer);
                    }
                }
            }
        }
        chosen.into_iter().for_each(|((id, from, to), (_, ns))| self.delays.set_arc(id, from, to, ns));
        for (id, from, to, ns) in increments {
            self.delays.set_arc(id, from, to, self.delays.arc(id, from, to).unwrap_or(0.0) + ns);
        }
    }

    /// A path to an output that is left open has no arc, and is no mismatch.
    fn check_pins(&mut self, cell: CellId, path: &IoPath, has_arc: bool) {
        let timer = self.names.timer;
        let has =
            |pin: &Pin| timer.model(cell).zip(pin.path.last()).is_some_and(|(model, name)| model.port(name).is_some());
        if !(has_arc || has(&path.from) && has(&path.to)) {
            let label = || {
                format!(
                    "{} from {} to {}",
                    timer.netlist().cell_label(cell),
                    path.from.path.join("/"),
                    path.to.path.join("/")
                )
            };
            self.tally.count(None::<()>, label);
        }
    }

    fn checks(&mut self, cell: CellId, entry: &SdfCell) {
        for (id, check) in self.names.timer.checks_of(cell) {
            for edge in Edge::BOTH {
                let matching = entry.checks.iter().filter(|given| {
                    given.kind == check.model.kind
                        && given.data.edge.is_none_or(|own| own == edge)
                        && given.clock.edge.is_none_or(|own| own == check.model.edge)
                        && self.is(check.data, &given.data)
                        && self.is(check.clock, &given.clock)
                });
                if let Some(ns) = matching.filter_map(|given| given.limit.latest()).reduce(f64::max) {
                    self.delays.set_check(id, edge, ns);
                }
            }
        }
    }

    fn loads(&self, path: &[&str], pin: &Pin) -> Vec<Terminal> {
        let flat = self.names.timer.netlist();
        let Some((name, instance)) = path.split_last() else { return Vec::new() };
        if let Some(cell) = self.names.cells.find(&instance.join("/")) {
            return flat.cells()[cell].pins().filter(|&own| self.is(own, pin)).map(Terminal::Pin).collect();
        }
        let name = if instance.is_empty() { (*name).to_owned() } else { path.join("/") };
        let bit = pin.bits.filter(|(first, last)| first == last).map(|(bit, _)| format!("[{bit}]")).unwrap_or_default();
        if let Some(port) = self.names.terminal(None, &format!("{name}{bit}")) {
            return vec![port];
        }
        let covers = |index| pin.bits.zip(index).is_none_or(|((a, b), index)| (a.min(b)..=a.max(b)).contains(&index));
        let ports =
            flat.ports().iter().enumerate().filter(|(_, port)| flat.netlist()[port.name] == name && covers(port.index));
        ports.map(|(index, _)| Terminal::Port(index)).collect()
    }

    fn wire(&mut self, scope: &[String], wire: &WireDelay) {
        let path: Vec<&str> = scope.iter().chain(&wire.to.path).map(String::as_str).collect();
        let loads = self.loads(&path, &wire.to);
        self.tally.count(loads.first(), || path.join("/"));
        for (load, edge) in loads.into_iter().flat_map(|load| Edge::BOTH.map(|edge| (load, edge))) {
            let Some(ns) = pick(&wire.delays, ArcKind::Combinational, edge) else { continue };
            let ns = match wire.is_increment {
                true => self.delays.wire(load)[edge as usize] + ns,
                false => *self.wires.entry((load, edge)).and_modify(|known| *known = known.max(ns)).or_insert(ns),
            };
            self.delays.set_wire(load, edge, ns);
        }
    }
}
