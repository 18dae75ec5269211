//! Queries for ports, pins, cells, nets and clocks.
//!
//! In a script, an object is a word of its kind, its number and its name, behind a character that no file holds.

use std::cell::OnceCell;

use rustc_hash::FxHashMap;
use slicefold_core::netlist::{CellId, Direction, NetId, ScopeId};
use slicefold_core::tech::cells::CheckKind;
use slicefold_core::timing::gate::{Terminal, Timer};
use slicefold_core::{Id, Result};

use super::{Arguments, Reader, lists};
use crate::timing::fits_pattern;

const MARK: char = '\0';

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Clock,
    Port,
    Pin,
    Cell,
    Net,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Object {
    Clock(usize),
    Terminal(Terminal),
    /// One bit of a port of an instance that has cells inside.
    Boundary(ScopeId, NetId),
    Cell(CellId),
    Scope(ScopeId),
    Net(NetId),
}

/// The objects of one kind.
#[derive(Default)]
struct Table {
    entries: Vec<(String, Object)>,
    /// The entries with a name, and the bits of a bus.
    exact: FxHashMap<String, Vec<usize>>,
    bytes: usize,
}

pub(super) struct Objects<'a> {
    timer: &'a Timer<'a>,
    tables: [OnceCell<Table>; 5],
}

/// The name of an object; any other word is its own.
pub(super) fn name_of(word: &str) -> &str {
    word.rsplit(MARK).next().unwrap_or(word)
}

fn handle(kind: Kind, index: usize, name: &str) -> String {
    format!(
        "{MARK}{}{index}{MARK}{}",
        kind as u8,
        name.replace(|c: char| c.is_whitespace() || "{}\"\\".contains(c), "_")
    )
}

fn bus_of(name: &str) -> Option<&str> {
    name.strip_suffix(']')?.rsplit_once('[').map(|(bus, _)| bus)
}

impl<'a> Objects<'a> {
    pub fn new(timer: &'a Timer<'a>) -> Self {
        Self { timer, tables: Default::default() }
    }

    fn table(&self, kind: Kind) -> &Table {
        self.tables[kind as usize].get_or_init(|| {
            let mut table = Table { entries: self.entries(kind), ..Table::default() };
            for (index, (name, _)) in table.entries.iter().enumerate() {
                table.bytes += name.len();
                for name in bus_of(name).filter(|_| kind != Kind::Cell).into_iter().chain([name.as_str()]) {
                    table.exact.entry(name.to_owned()).or_default().push(index);
                }
            }
            table
        })
    }

    fn entries(&self, kind: Kind) -> Vec<(String, Object)> {
        let (timer, flat) = (self.timer, self.timer.netlist());
        let terminal = |terminal| (timer.label(terminal), Object::Terminal(terminal));
        let wires = || {
            flat.all_names().filter_map(|(name, signal)| {
                let path = flat.scope_path(name.scope).into_iter().chain([&flat.netlist()[name.name]]);
                let bit = name.index.map(|index| format!("[{index}]")).unwrap_or_default();
                Some((path.collect::<Vec<_>>().join("/") + &bit, name, signal.net()?))
            })
        };
        match kind {
            Kind::Clock => Vec::new(),
            Kind::Port => (0..flat.ports().len()).map(Terminal::Port).map(terminal).collect(),
            Kind::Pin => {
                let inner = wires().filter(|(_, name, _)| {
                    name.scope != flat.root() && flat.module(name.scope).find_port(name.name).is_some()
                });
                let boundaries = inner.map(|(label, name, net)| (label, Object::Boundary(name.scope, net)));
                flat.pins().ids().map(Terminal::Pin).map(terminal).chain(boundaries).collect()
            }
            Kind::Cell => {
                let scopes =
                    flat.scopes().ids().skip(1).map(|scope| (flat.scope_path(scope).join("/"), Object::Scope(scope)));
                flat.cells().ids().map(|cell| (flat.cell_label(cell), Object::Cell(cell))).chain(scopes).collect()
            }
            Kind::Net => wires().map(|(label, _, net)| (label, Object::Net(net))).collect(),
        }
    }
}

impl Reader<'_> {
    /// The result of a query, or `None` for any other command.
    pub(super) fn query(&mut self, words: &[String]) -> Result<Option<String>> {
        let (kind, indices) = match words[0].strip_suffix('s').unwrap_or(&words[0]) {
            "get_clock" | "all_clock" => (Kind::Clock, self.get(words, Kind::Clock)?),
            "get_port" => (Kind::Port, self.get(words, Kind::Port)?),
            "get_pin" => (Kind::Pin, self.get(words, Kind::Pin)?),
            "get_cell" => (Kind::Cell, self.get(words, Kind::Cell)?),
            "get_net" => (Kind::Net, self.get(words, Kind::Net)?),
            "all_input" => (Kind::Port, self.all_ports(words, Direction::Output)?),
            "all_output" => (Kind::Port, self.all_ports(words, Direction::Input)?),
            "all_register" => self.all_registers(words)?,
            _ => return Ok(None),
        };
        let name = |index: usize| match kind {
            Kind::Clock => &self.constraints.clocks[index].name,
            _ => &self.objects.table(kind).entries[index].0,
        };
        Ok(Some(indices.into_iter().map(|index| handle(kind, index, name(index))).collect::<Vec<_>>().join(" ")))
    }

    /// A query with an option that is not understood finds nothing, so that no constraint applies too widely.
    fn understands(&mut self, arguments: &Arguments, unknown: &[&str]) -> bool {
        let given: Vec<String> = unknown
            .iter()
            .filter(|name| arguments.has(name))
            .map(|name| format!("{} -{name}", arguments.command))
            .collect();
        let understood = given.is_empty();
        self.ignored.extend(given);
        understood
    }

    fn get(&mut self, words: &[String], kind: Kind) -> Result<Vec<usize>> {
        let arguments = Arguments::new(words, "filter of_objects hsc", "hierarchical quiet regexp nocase leaf exact")?;
        let mut found = Vec::new();
        if self.understands(&arguments, &["filter", "of_objects", "regexp", "nocase", "exact"]) {
            let patterns = if arguments.rest.is_empty() { &["*"] } else { &arguments.rest[..] };
            for pattern in patterns.iter().flat_map(|list| lists::leaves(list)).map(name_of) {
                let matches = self.matching(kind, pattern, arguments.has("hierarchical"))?;
                if matches.is_empty() && !arguments.has("quiet") {
                    self.unmatched.insert(pattern.to_owned());
                }
                found.extend(matches);
            }
        }
        Ok(found)
    }

    fn all_ports(&mut self, words: &[String], unwanted: Direction) -> Result<Vec<usize>> {
        let arguments = Arguments::new(words, "clock", "no_clocks exclude_clock_ports edge_triggered level_sensitive")?;
        let is_understood = self.understands(&arguments, &["clock", "edge_triggered", "level_sensitive"]);
        let skips_clocks = arguments.has("no_clocks") || arguments.has("exclude_clock_ports");
        let is_clock = |net| self.constraints.clocks.iter().any(|clock| clock.sources.contains(&net));
        let ports = self.timer.netlist().ports().iter().enumerate().filter(|(_, port)| {
            is_understood && port.direction != unwanted && !(skips_clocks && port.signal.net().is_some_and(is_clock))
        });
        Ok(ports.map(|(index, _)| index).collect())
    }

    fn all_registers(&mut self, words: &[String]) -> Result<(Kind, Vec<usize>)> {
        let flags = "cells data_pins clock_pins output_pins edge_triggered level_sensitive async_pins \
                     slave_clock_pins master_slave no_hierarchy";
        let (arguments, timer) = (Arguments::new(words, "clock rise_clock fall_clock hsc", flags)?, self.timer);
        let unknown = [
            "clock",
            "rise_clock",
            "fall_clock",
            "level_sensitive",
            "async_pins",
            "slave_clock_pins",
            "master_slave",
            "no_hierarchy",
        ];
        let is_understood = self.understands(&arguments, &unknown);
        self.spend(timer.netlist().cells().len())?;
        let cells =
            timer.netlist().cells().ids().filter(|&cell| is_understood && timer.checks_of(cell).next().is_some());
        let checks = cells.clone().flat_map(|cell| timer.checks_of(cell)).map(|(_, check)| check);
        let setups = checks.filter(|check| check.model.kind == CheckKind::Setup);
        let mut pins: Vec<usize> =
            match arguments.options.iter().map(|(name, _)| *name).find(|name| name.ends_with("_pins")) {
                None => return Ok((Kind::Cell, cells.map(Id::index).collect())),
                Some("data_pins") => setups.map(|check| check.data.index()).collect(),
                Some("clock_pins") => setups.map(|check| check.clock.index()).collect(),
                Some(_) => cells.flat_map(|cell| timer.arcs_of(cell)).map(|(_, arc)| arc.to.index()).collect(),
            };
        pins.dedup();
        Ok((Kind::Pin, pins))
    }

    fn matching(&mut self, kind: Kind, pattern: &str, any_level: bool) -> Result<Vec<usize>> {
        let pattern = pattern.replace('\\', "");
        if kind == Kind::Clock {
            self.spend(self.constraints.clocks.iter().map(|clock| 1 + clock.name.len()).sum())?;
            let clocks = self.constraints.clocks.iter().enumerate();
            return Ok(clocks
                .filter(|(_, clock)| fits_pattern(&pattern, &clock.name, false))
                .map(|(index, _)| index)
                .collect());
        }
        if !any_level && !pattern.contains(['*', '?']) {
            return Ok(self.objects.table(kind).exact.get(&pattern).cloned().unwrap_or_default());
        }
        self.spend(self.objects.table(kind).bytes / 8)?;
        let by_level = self.timer.netlist().scopes().len() > 1;
        let fits = |name: &str| {
            let starts = std::iter::once(0).chain(name.match_indices('/').map(|(at, _)| at + 1).filter(|_| any_level));
            starts.into_iter().any(|start| fits_pattern(&pattern, &name[start..], by_level))
        };
        let entries = self.objects.table(kind).entries.iter().enumerate();
        Ok(entries
            .filter(|(_, (name, _))| fits(name) || kind != Kind::Cell && bus_of(name).is_some_and(fits))
            .map(|(index, _)| index)
            .collect())
    }

    fn object(&self, kind: Kind, index: usize) -> Option<Object> {
        match kind {
            Kind::Clock => (index < self.constraints.clocks.len()).then_some(Object::Clock(index)),
            _ => self.objects.table(kind).entries.get(index).map(|&(_, object)| object),
        }
    }

    /// The objects of a list. A bare name is looked for among `kinds`, in their order.
    pub(super) fn resolve(&mut self, list: &str, kinds: &[Kind]) -> Result<Vec<Object>> {
        let mut objects = Vec::new();
        for word in lists::leaves(list) {
            if let Some((code, _)) = word.strip_prefix(MARK).and_then(|rest| rest.split_once(MARK)) {
                let all = [Kind::Clock, Kind::Port, Kind::Pin, Kind::Cell, Kind::Net];
                let decode = |(kind, index): (&str, &str)| {
                    self.object(*all.get(kind.parse::<usize>().ok()?)?, index.parse().ok()?)
                };
                objects.extend(code.split_at_checked(1).and_then(decode));
                continue;
            }
            let before = objects.len();
            for &kind in kinds {
                if objects.len() == before {
                    objects.extend(
                        self.matching(kind, word, false)?.into_iter().filter_map(|index| self.object(kind, index)),
                    );
                }
            }
            if objects.len() == before {
                self.unmatched.insert(word.to_owned());
            }
            self.spend(16 * (objects.len() - before))?;
        }
        Ok(objects)
    }

    pub(super) fn clocks(&mut self, list: &str) -> Result<Vec<usize>> {
        let objects = self.resolve(list, &[Kind::Clock])?.into_iter();
        Ok(objects.filter_map(|object| if let Object::Clock(clock) = object { Some(clock) } else { None }).collect())
    }

    pub(super) fn net_of(&self, object: Object) -> Option<NetId> {
        match object {
            Object::Terminal(terminal) => self.timer.net(terminal),
            Object::Boundary(_, net) | Object::Net(net) => Some(net),
            _ => None,
        }
    }

    /// The terminals that a path passes if it passes the object.
    pub(super) fn terminals(&mut self, object: Object) -> Result<Vec<Terminal>> {
        let (timer, flat) = (self.timer, self.timer.netlist());
        let lies_in = |scope: ScopeId, terminal: &Terminal| match *terminal {
            Terminal::Pin(pin) => flat.ancestors(flat.cells()[flat.pins()[pin].cell].scope).any(|above| above == scope),
            Terminal::Port(_) => false,
        };
        let terminals = match object {
            Object::Clock(_) => Vec::new(),
            Object::Terminal(terminal) => vec![terminal],
            Object::Cell(cell) => flat.cells()[cell].pins().map(Terminal::Pin).collect(),
            Object::Net(net) => timer.drivers(net).to_vec(),
            Object::Scope(scope) => {
                self.spend(flat.pins().len())?;
                flat.pins().ids().map(Terminal::Pin).filter(|pin| lies_in(scope, pin)).collect()
            }
            Object::Boundary(scope, net) => {
                let leaves = timer.drivers(net).iter().any(|driver| lies_in(scope, driver));
                timer.loads(net).iter().copied().filter(|load| lies_in(scope, load) != leaves).collect()
            }
        };
        self.spend(16 * terminals.len()).map(|()| terminals)
    }
}
