//! Which unit each cell belongs to: by the hierarchy or, in a flattened netlist, by the start of its name.

use rustc_hash::{FxHashMap, FxHashSet};

use super::delays::{NEVER, happens};
use super::{Delays, Terminal, Timer};
use crate::datapath::{Hints, recognise};
use crate::ids::define_id;
use crate::netlist::{CellId, NetId, ScopeId};
use crate::tech::cells::CheckKind;
use crate::tech::units::UnitKind;
use crate::{Id, IdVec, Quiet};

define_id!(
    /// An entry of [`Units`].
    pub UnitId, "unit"
);

/// An instance with the cells inside it, or a port.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Unit {
    /// The instance's path or the port's name. The cells that lie in no instance go by the top module's name.
    pub name: String,
    /// What it is; [`UnitKind::Control`] until more is known.
    pub kind: UnitKind,
    /// Its cells.
    pub cells: Vec<CellId>,
    /// Whether any of them holds state.
    pub is_sequential: bool,
    /// The nets that it drives.
    pub(super) nets: Vec<NetId>,
    /// Its loads that are driven from outside.
    pub(super) inputs: Vec<Terminal>,
    pub(super) scope: Option<ScopeId>,
}

/// A partition of a netlist's cells and ports.
#[derive(Clone, Debug)]
pub struct Units {
    pub(super) units: IdVec<UnitId, Unit>,
    of_cell: IdVec<CellId, UnitId>,
    of_port: Vec<UnitId>,
    /// By the levels of the name, joined by `/`.
    instances: FxHashMap<String, UnitId>,
    ports: FxHashMap<String, UnitId>,
}

/// The unit of the cells that lie in no instance.
pub(super) fn loose() -> UnitId {
    UnitId::from_index(0)
}

/// The offsets at which a level of a flattened name ends. Tools join levels by `/` or `.`, or by `__` where a name
/// must be a plain identifier.
fn level_ends(name: &str, underscores: bool) -> impl Iterator<Item = usize> {
    let bytes = name.as_bytes();
    (1..bytes.len()).filter(move |&at| {
        matches!(bytes[at], b'/' | b'.') || underscores && bytes[at..].starts_with(b"__") && bytes[at - 1] != b'_'
    })
}

/// A port's name without the `[3]` or `_3_` of a bus that a flow has split into scalars.
fn bus_of(name: &str) -> &str {
    let split = |open, close| name.strip_suffix(close)?.rsplit_once(open);
    let parts = split('[', ']').or_else(|| split('_', '_'));
    parts.filter(|(_, bit)| bit.parse::<i32>().is_ok()).map_or(name, |(bus, _)| bus)
}

fn key(path: &str) -> String {
    path.replace('.', "/")
}

impl Units {
    /// One unit for each instance of the top module, and one for each port. Where one of `names` lies deeper, the
    /// instances around it are opened. A name may leave out the levels above it if that is unambiguous.
    pub(super) fn new(timer: &Timer, names: &[&str]) -> Self {
        let flat = timer.flat;
        let mut units = Self {
            units: IdVec::new(),
            of_cell: IdVec::new(),
            of_port: Vec::new(),
            instances: FxHashMap::default(),
            ports: FxHashMap::default(),
        };
        units.add(flat.name().to_owned(), UnitKind::Control, None);
        let (owners, of_cell) = owners(timer, names);
        let wanted = units.add_named(&owners, names);
        let opened: FxHashSet<&str> =
            wanted.iter().flat_map(|name| level_ends(name, false).map(|end| &name[..end])).collect();
        let mut unit_of = |levels: &Vec<Level>| {
            let named = levels.iter().rev().find(|level| wanted.contains(&key(&level.path)));
            let level = named.or_else(|| levels.iter().find(|level| !opened.contains(key(&level.path).as_str())));
            level.map_or(loose(), |level| units.instance(level))
        };
        let by_owner: Vec<UnitId> = owners.iter().map(&mut unit_of).collect();
        units.of_cell = of_cell.iter().map(|&owner| by_owner[owner]).collect();
        for port in flat.ports() {
            let name = &flat.netlist()[port.name];
            let bus = bus_of(name);
            let unit = units.ports.get(bus).copied().unwrap_or_else(|| units.add(bus.to_owned(), UnitKind::Port, None));
            units.ports.insert(bus.to_owned(), unit);
            units.of_port.push(unit);
        }
        units.fill(timer);
        units
    }

    /// The units that [`recognise`] finds in the hierarchy. Any other instance of the top module is control logic.
    pub fn recognised(timer: &Timer) -> Self {
        let (flat, hints) = (timer.flat, Hints { cells: Some(timer.library), ..Hints::default() });
        let found = (flat.scopes().len() > 1)
            .then(|| recognise(flat.netlist(), flat.scopes()[flat.root()].module, &hints, &Quiet));
        // Kinds only label the report, so a hierarchy that cannot be recognised is timed all the same.
        let datapath = found.and_then(Result::ok).unwrap_or_default();
        let nodes =
            || datapath.nodes.values().filter(|node| !matches!(node.spec.kind(), UnitKind::Port | UnitKind::Control));
        let mut units = Self::new(timer, &nodes().map(|node| node.name.as_str()).collect::<Vec<_>>());
        for node in nodes() {
            if let Some(unit) = units.find(&node.name) {
                units.units[unit].kind = node.spec.kind();
            }
        }
        units
    }

    /// All units. The first holds the cells that lie in no instance, and may be empty.
    pub fn all(&self) -> &IdVec<UnitId, Unit> {
        &self.units
    }

    /// The unit of a cell.
    pub fn of_cell(&self, cell: CellId) -> UnitId {
        self.of_cell[cell]
    }

    /// The unit of a pin or port.
    pub fn of(&self, timer: &Timer, terminal: Terminal) -> UnitId {
        match terminal {
            Terminal::Pin(pin) => self.of_cell[timer.cell_of(pin)],
            Terminal::Port(port) => self.of_port[port],
        }
    }

    /// The unit that is this instance.
    pub fn find(&self, name: &str) -> Option<UnitId> {
        self.instances.get(&key(name)).copied()
    }

    pub(super) fn find_port(&self, name: &str) -> Option<UnitId> {
        self.ports.get(bus_of(name)).copied()
    }

    /// A unit's width: the nets that it drives outside itself, or a port's bits.
    pub fn bits(&self, timer: &Timer, unit: UnitId) -> usize {
        match self.units[unit].kind {
            UnitKind::Port => self.of_port.iter().filter(|&&port| port == unit).count(),
            _ => self.outputs(timer, unit).count(),
        }
    }

    pub(super) fn outputs(&self, timer: &Timer, unit: UnitId) -> impl Iterator<Item = NetId> {
        let leaves = move |&net: &NetId| timer.loads(net).iter().any(|&load| self.of(timer, load) != unit);
        self.units[unit].nets.iter().copied().filter(leaves)
    }

    /// Each unit's own longest path under its load. For a register it runs from the clock to an output; for a
    /// pipelined unit it is the slowest stage.
    pub fn delays_ns(&self, timer: &Timer, delays: &Delays) -> IdVec<UnitId, f64> {
        let mut times = IdVec::filled(timer.flat.nets().len(), [NEVER; 2]);
        let mut longest = IdVec::filled(self.units.len(), 0.0_f64);
        let at = |times: &IdVec<NetId, [f64; 2]>, pin, edge: usize| {
            let (load, unit) = (Terminal::Pin(pin), self.of_cell[timer.cell_of(pin)]);
            match timer.net(load).filter(|&net| timer.drivers(net).iter().any(|&driver| self.of(timer, driver) == unit))
            {
                Some(net) => times[net][edge] + delays.wires[load][edge],
                None if self.units[unit].kind == UnitKind::Register => NEVER,
                None => 0.0,
            }
        };
        for &net in &delays.mode.order {
            for &id in timer.arcs_into.on(net) {
                let (arc, unit) = (&timer.arcs[id], self.of_cell[timer.cell_of(timer.arcs[id].to)]);
                for (from, to) in delays.mode.live[id].iter().map(|(from, to)| (from as usize, to as usize)) {
                    let time =
                        delays.arcs[id][from][to] + if arc.launches() { 0.0 } else { at(&times, arc.from, from) };
                    times[net][to] = times[net][to].max(time);
                    if time > longest[unit] && timer.loads(net).iter().any(|&load| self.of(timer, load) != unit) {
                        longest[unit] = time;
                    }
                }
            }
        }
        for (id, check) in timer.checks.iter().filter(|(_, check)| check.model.kind == CheckKind::Setup) {
            let unit = self.of_cell[timer.cell_of(check.data)];
            let needed = (0..2).filter_map(|edge| happens(at(&times, check.data, edge) + delays.checks[id][edge]));
            if self.units[unit].kind != UnitKind::Register {
                longest[unit] = needed.fold(longest[unit], f64::max);
            }
        }
        longest
    }

    fn add(&mut self, name: String, kind: UnitKind, scope: Option<ScopeId>) -> UnitId {
        let (cells, nets, inputs) = Default::default();
        self.units.push(Unit { name, kind, cells, is_sequential: false, nets, inputs, scope })
    }

    fn instance(&mut self, level: &Level) -> UnitId {
        self.find(&level.path).unwrap_or_else(|| {
            let unit = self.add(level.path.clone(), UnitKind::Control, level.scope);
            self.instances.insert(key(&level.path), unit);
            unit
        })
    }

    /// Makes a unit of each name that is found, and returns their whole paths.
    fn add_named(&mut self, owners: &[Vec<Level>], names: &[&str]) -> FxHashSet<String> {
        let levels: FxHashMap<String, &Level> =
            owners.iter().flatten().map(|level| (key(&level.path), level)).collect();
        let mut wanted = FxHashSet::default();
        for name in names.iter().map(|name| key(name)) {
            let mut deeper =
                levels.iter().filter(|(path, _)| path.strip_suffix(&name).is_some_and(|above| above.ends_with('/')));
            if let Some((path, level)) =
                levels.get_key_value(&name).or_else(|| deeper.next().filter(|_| deeper.next().is_none()))
            {
                let unit = self.instance(level);
                self.instances.insert(name, unit);
                wanted.insert(path.clone());
            }
        }
        wanted
    }

    fn fill(&mut self, timer: &Timer) {
        for (cell, &unit) in self.of_cell.iter() {
            self.units[unit].cells.push(cell);
            self.units[unit].is_sequential |=
                timer.checks_of(cell).next().is_some() || timer.arcs_of(cell).any(|(_, arc)| arc.launches());
        }
        for net in timer.flat.nets().ids() {
            for &driver in timer.drivers(net) {
                let unit = self.of(timer, driver);
                let nets = &mut self.units[unit].nets;
                nets.extend((nets.last() != Some(&net)).then_some(net));
            }
            for &load in timer.loads(net) {
                let unit = self.of(timer, load);
                if self.units[unit].nets.last() != Some(&net) {
                    self.units[unit].inputs.push(load);
                }
            }
        }
    }
}

/// An instance that cells lie in.
#[derive(Clone)]
struct Level {
    path: String,
    scope: Option<ScopeId>,
}

/// The distinct chains of instances around cells, outermost first, and each cell's index into them.
fn owners(timer: &Timer, names: &[&str]) -> (Vec<Vec<Level>>, Vec<usize>) {
    /// Units lie near the top, and deeper levels only cost time.
    const DEEPEST: usize = 16;
    let flat = timer.flat;
    let own_name = |cell: CellId| &flat.netlist()[flat.cells()[cell].instance.name];
    let names: FxHashSet<&str> = names.iter().copied().collect();
    let has_named_level =
        |cell, underscores| level_ends(own_name(cell), underscores).any(|end| names.contains(&own_name(cell)[..end]));
    let any_has = |underscores| flat.cells().ids().any(|cell| has_named_level(cell, underscores));
    let underscores = !names.is_empty() && flat.scopes().len() == 1 && !any_has(false) && any_has(true);
    let (mut chains, mut known) = (Vec::new(), FxHashMap::default());
    let mut owner = |cell: CellId| {
        let (scope, name) = (flat.cells()[cell].scope, own_name(cell));
        let whole = names.contains(name).then_some(name.len());
        let prefix = &name[..whole.or_else(|| level_ends(name, underscores).take(DEEPEST).last()).unwrap_or(0)];
        *known.entry((scope, prefix)).or_insert_with(|| {
            let mut scopes: Vec<ScopeId> = flat.ancestors(scope).collect();
            scopes.reverse();
            let level = |&scope: &ScopeId| Level { path: flat.scope_path(scope).join("/"), scope: Some(scope) };
            let mut chain: Vec<Level> = scopes.iter().skip(1).take(DEEPEST).map(level).collect();
            let above = chain.last().map(|level| format!("{}/", level.path)).unwrap_or_default();
            let ends = level_ends(prefix, underscores).chain((!prefix.is_empty()).then_some(prefix.len()));
            chain.extend(ends.map(|end| Level { path: format!("{above}{}", &prefix[..end]), scope: None }));
            chains.push(chain);
            chains.len() - 1
        })
    };
    let of_cell = flat.cells().ids().map(&mut owner).collect();
    (chains, of_cell)
}
