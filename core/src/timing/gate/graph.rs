//! The timing graph: nets joined by the arcs of cells.

use std::collections::BTreeSet;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::tables::ByNet;
use crate::ids::define_id;
use crate::netlist::{CellId, Direction, FlatNetlist, NetId, PinId, Signal};
use crate::tech::cells::{
    self, ArcKind, Cell, CellLibrary, CellPin, Check, DelayArc, PinDirection, StorageKind, Variable,
};
use crate::{Error, Host, Id, IdVec, Result, list_names};

define_id!(
    /// A delay arc of one instance.
    pub ArcId, "arc"
);
define_id!(
    /// A check of one instance.
    pub CheckId, "check"
);

/// Where a net meets a cell or the outside.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[expect(clippy::exhaustive_enums, reason = "a net has no other ends")]
pub enum Terminal {
    /// A pin of a cell.
    Pin(PinId),
    /// The entry of [`FlatNetlist::ports`] with this index.
    Port(usize),
}

/// A library's arc, on one instance.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct TimedArc<'a> {
    /// The input.
    pub from: PinId,
    /// The output.
    pub to: PinId,
    /// The library's arc.
    pub model: &'a DelayArc,
    pub(super) source: Option<NetId>,
    pub(super) target: NetId,
    /// Whether paths go on through it. They stop at a latch's data, and at clears and presets.
    pub(super) conducts: bool,
}

impl TimedArc<'_> {
    pub(super) fn launches(&self) -> bool {
        matches!(self.model.kind, ArcKind::Clock(_))
    }
}

/// A library's check, on one instance.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct TimedCheck<'a> {
    /// The pin that is checked.
    pub data: PinId,
    /// The pin that it is checked against.
    pub clock: PinId,
    /// The library's check.
    pub model: &'a Check,
}

/// A netlist of library cells, indexed for timing.
#[derive(Clone, Debug)]
pub struct Timer<'a> {
    pub(super) flat: &'a FlatNetlist<'a>,
    pub(super) library: &'a CellLibrary,
    pub(super) arcs: IdVec<ArcId, TimedArc<'a>>,
    pub(super) checks: IdVec<CheckId, TimedCheck<'a>>,
    pub(super) arcs_into: ByNet<ArcId>,
    pub(super) drivers: ByNet<Terminal>,
    pub(super) loads: ByNet<Terminal>,
    models: IdVec<CellId, Option<&'a Cell>>,
    roles: IdVec<PinId, Option<cells::PinId>>,
    /// For each cell, its arcs and its checks.
    owned: IdVec<CellId, (Range<usize>, Range<usize>)>,
}

impl<'a> Timer<'a> {
    /// Indexes a netlist. Fails if the library lacks a cell that is on a signal; fillers and taps need no entry.
    pub fn new(flat: &'a FlatNetlist<'a>, library: &'a CellLibrary, host: &dyn Host) -> Result<Self> {
        let mut timer = Self {
            flat,
            library,
            arcs: IdVec::new(),
            checks: IdVec::new(),
            arcs_into: ByNet::new(0, Vec::new()),
            drivers: ByNet::new(0, Vec::new()),
            loads: ByNet::new(0, Vec::new()),
            models: flat.cells().ids().map(|cell| library.get(flat.cell_type(cell))).collect(),
            roles: IdVec::new(),
            owned: IdVec::new(),
        };
        timer.find_roles(host);
        timer.require_models()?;
        timer.index_terminals();
        flat.cells().ids().for_each(|cell| timer.add_arcs(cell));
        timer.arcs_into = ByNet::new(flat.nets().len(), timer.arcs.iter().map(|(id, arc)| (arc.target, id)).collect());
        Ok(timer)
    }

    /// The netlist.
    pub fn netlist(&self) -> &'a FlatNetlist<'a> {
        self.flat
    }

    /// The library.
    pub fn library(&self) -> &'a CellLibrary {
        self.library
    }

    /// The library's entry for a cell; none for a filler or tap that it lacks.
    pub fn model(&self, cell: CellId) -> Option<&'a Cell> {
        self.models[cell]
    }

    /// The library's entry for a pin, unless it is a supply or unknown.
    pub fn pin_model(&self, pin: PinId) -> Option<&'a CellPin> {
        Some(&self.models[self.cell_of(pin)]?.pins[self.roles[pin]?])
    }

    /// The arcs of a cell whose outputs are connected.
    pub fn arcs_of(&self, cell: CellId) -> impl Iterator<Item = (ArcId, &TimedArc<'a>)> + Clone {
        self.owned[cell].0.clone().map(ArcId::from_index).map(|id| (id, &self.arcs[id]))
    }

    /// The checks of a cell.
    pub fn checks_of(&self, cell: CellId) -> impl Iterator<Item = (CheckId, &TimedCheck<'a>)> + Clone {
        self.owned[cell].1.clone().map(CheckId::from_index).map(|id| (id, &self.checks[id]))
    }

    /// What drives a net.
    pub fn drivers(&self, net: NetId) -> &[Terminal] {
        self.drivers.on(net)
    }

    /// What a net drives.
    pub fn loads(&self, net: NetId) -> &[Terminal] {
        self.loads.on(net)
    }

    /// The net that a terminal is on, unless it is tied to a constant.
    pub fn net(&self, terminal: Terminal) -> Option<NetId> {
        self.signal(terminal).net()
    }

    /// A terminal's name for messages, as `u/cell/A` or `port[3]`.
    pub fn label(&self, terminal: Terminal) -> String {
        let (owner, name, index) = match terminal {
            Terminal::Pin(pin) => {
                let pin = self.flat.pins()[pin];
                (self.flat.cell_label(pin.cell) + "/", pin.port, pin.index)
            }
            Terminal::Port(port) => (String::new(), self.flat.ports()[port].name, self.flat.ports()[port].index),
        };
        owner + &self.flat.netlist()[name] + &index.map(|index| format!("[{index}]")).unwrap_or_default()
    }

    pub(super) fn signal(&self, terminal: Terminal) -> Signal {
        match terminal {
            Terminal::Pin(pin) => self.flat.pins()[pin].signal,
            Terminal::Port(port) => self.flat.ports()[port].signal,
        }
    }

    pub(super) fn cell_of(&self, pin: PinId) -> CellId {
        self.flat.pins()[pin].cell
    }

    /// What a variable of a cell's function is connected to.
    pub(super) fn signal_of(&self, cell: CellId, variable: Variable) -> Option<Signal> {
        let Variable::Pin(role) = variable else { return None };
        let pin = self.flat.cells()[cell].pins().find(|&pin| self.roles[pin] == Some(role))?;
        Some(self.flat.pins()[pin].signal)
    }

    pub(super) fn is_latch(&self, cell: CellId) -> bool {
        self.models[cell].is_some_and(|model| model.storage.iter().any(|bit| bit.kind == StorageKind::Latch))
    }

    fn find_roles(&mut self, host: &dyn Host) {
        let (mut known, mut unknown) = (FxHashMap::default(), BTreeSet::new());
        for pin in self.flat.pins().values() {
            let type_name = self.flat.cells()[pin.cell].instance.type_name;
            let role = *known.entry((type_name, pin.port, pin.index)).or_insert_with(|| {
                let (model, name) = (self.models[pin.cell]?, &self.flat.netlist()[pin.port]);
                let role = match pin.index {
                    Some(index) => model.pin(&format!("{name}[{index}]")),
                    None => model.port(name).map(|port| port.pins[0]),
                };
                if role.is_none() {
                    unknown.insert(format!("{}/{name}", model.name));
                }
                role.filter(|&role| model.pins[role].direction != PinDirection::Power)
            });
            self.roles.push(role);
        }
        if !unknown.is_empty() {
            host.warn(Error::input(format!("the library lacks the pins {}; they are not timed", list_names(unknown))));
        }
    }

    fn require_models(&self) -> Result<()> {
        let flat = self.flat;
        let nothing_known = self.roles.values().all(Option::is_none);
        let is_signal = |net| nothing_known || flat.pins_on(net).iter().any(|&pin| self.roles[pin].is_some());
        let matters = |&cell: &CellId| {
            let mut nets = flat.cells()[cell].pins().filter_map(|pin| flat.pins()[pin].signal.net());
            self.models[cell].is_none() && (flat.cell_type(cell).starts_with('$') || nets.any(is_signal))
        };
        let missing: Vec<CellId> = flat.cells().ids().filter(matters).collect();
        let Some(&first) = missing.first() else { return Ok(()) };
        let types: BTreeSet<&str> = missing.iter().map(|&cell| flat.cell_type(cell)).collect();
        let help = if types.iter().any(|name| name.starts_with('$')) {
            "gate timing needs a netlist that is mapped to library cells; `slicefold run` times one that is not"
        } else {
            "add the library that has them with --liberty"
        };
        Err(Error::input(format!("the cell library has no timing for {}", list_names(types)))
            .at(flat.netlist().location(flat.cells()[first].instance.source))
            .with_help(help))
    }

    fn index_terminals(&mut self) {
        let pins = self.flat.pins().ids().filter_map(|pin| {
            let direction = self.pin_model(pin)?.direction;
            Some((Terminal::Pin(pin), direction != PinDirection::Input, direction != PinDirection::Output))
        });
        let ports = self.flat.ports().iter().enumerate().map(|(index, port)| {
            (Terminal::Port(index), port.direction != Direction::Output, port.direction != Direction::Input)
        });
        let (mut drivers, mut loads) = (Vec::new(), Vec::new());
        for (terminal, drives, reads) in pins.chain(ports) {
            let entry = self.net(terminal).map(|net| (net, terminal));
            drivers.extend(entry.filter(|_| drives));
            loads.extend(entry.filter(|_| reads));
        }
        self.drivers = ByNet::new(self.flat.nets().len(), drivers);
        self.loads = ByNet::new(self.flat.nets().len(), loads);
    }

    fn add_arcs(&mut self, cell: CellId) {
        let (first_arc, first_check) = (self.arcs.len(), self.checks.len());
        if let Some(model) = self.models[cell] {
            let mut pins = smallvec::SmallVec::<[Option<PinId>; 16]>::from_elem(None, model.pins.len());
            for pin in self.flat.cells()[cell].pins() {
                if let Some(role) = self.roles[pin] {
                    pins[role.index()] = Some(pin);
                }
            }
            let is_latched = |arc: &DelayArc| {
                model
                    .storage
                    .iter()
                    .any(|bit| bit.next.as_ref().is_some_and(|next| next.reads(Variable::Pin(arc.from))))
                    && model.arcs.iter().any(|other| other.to == arc.to && matches!(other.kind, ArcKind::Clock(_)))
            };
            for arc in &model.arcs {
                let (Some(from), Some(to)) = (pins[arc.from.index()], pins[arc.to.index()]) else { continue };
                let Some(target) = self.net(Terminal::Pin(to)) else { continue };
                let conducts =
                    arc.kind != ArcKind::Asynchronous && !(arc.kind == ArcKind::Combinational && is_latched(arc));
                self.arcs.push(TimedArc {
                    from,
                    to,
                    model: arc,
                    source: self.net(Terminal::Pin(from)),
                    target,
                    conducts,
                });
            }
            for check in &model.checks {
                if let (Some(data), Some(clock)) = (pins[check.data.index()], pins[check.clock.index()]) {
                    self.checks.push(TimedCheck { data, clock, model: check });
                }
            }
        }
        self.owned.push((first_arc..self.arcs.len(), first_check..self.checks.len()));
    }
}
