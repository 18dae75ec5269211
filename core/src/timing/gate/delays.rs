//! The delay of every arc, wire and check, from slews that are carried forward net by net.

use std::sync::Arc;

use smallvec::SmallVec;

use super::clocks::ClockNetwork;
use super::driver::{Drive, Levels};
use super::loads::Loads;
use super::logic::{Transitions, Values};
use super::mode::Mode;
use super::tables::ByTerminal;
use super::{ArcId, CheckId, Constraints, PortConstraint, Terminal, Timer, Wires};
use crate::netlist::{NetId, PinId};
use crate::tech::cells::{Edge, Thresholds};
use crate::{Id, IdVec};

/// Stands for a transition that does not happen. Sums keep it, and maxima drop it.
pub(super) const NEVER: f64 = f64::NEG_INFINITY;

pub(super) fn happens(time: f64) -> Option<f64> {
    (time > NEVER).then_some(time)
}

/// An arc's waveform is traced only if its table's slew is at least this share of the slowest arc's.
const NEARLY_SLOWEST: f64 = 0.95;

/// The delays of a netlist under some wires and constraints. Single ones may be replaced, as an SDF file does.
#[derive(Clone, Debug)]
pub struct Delays {
    pub(super) mode: Mode,
    pub(super) shared: Arc<Shared>,
    /// By the input's edge, then the output's.
    pub(super) arcs: IdVec<ArcId, [[f64; 2]; 2]>,
    pub(super) checks: IdVec<CheckId, [f64; 2]>,
    /// From the net's driver to each load.
    pub(super) wires: ByTerminal<[f64; 2]>,
    slews: ByTerminal<[f64; 2]>,
    /// For each input port, what its load adds to its driving cell.
    pub(super) drives: Vec<[f64; 2]>,
    is_replaced: bool,
}

/// What stays the same in every mode.
#[derive(Debug)]
pub(super) struct Shared {
    pub clocks: ClockNetwork,
    loads: Loads,
    /// Never empty; the first entry also serves for ports.
    levels: Vec<(Thresholds, [Levels; 2])>,
}

impl Shared {
    fn levels(&self, timer: &Timer, terminal: Terminal) -> &[Levels; 2] {
        let own = match terminal {
            Terminal::Pin(pin) if self.levels.len() > 1 => timer.model(timer.cell_of(pin)),
            _ => None,
        };
        let found = own.and_then(|cell| self.levels.iter().find(|(thresholds, _)| *thresholds == cell.thresholds));
        &found.unwrap_or(&self.levels[0]).1
    }
}

impl Timer<'_> {
    /// Calculates all delays.
    pub fn delays(&self, wires: &Wires, constraints: &Constraints) -> Delays {
        let mut fixed = Values::of_ties(self);
        fixed.assume(self, &constraints.cases);
        let nets: Vec<NetId> = self.flat.nets().ids().filter(|&net| !self.drivers(net).is_empty()).collect();
        let mode = Mode::new(self, fixed, &nets, |arc, fixed| fixed.transitions(self, arc));
        let mut levels: Vec<(Thresholds, [Levels; 2])> = Vec::new();
        let thresholds = self.library.cells().values().map(|cell| cell.thresholds);
        for thresholds in thresholds.chain(self.library.cells().is_empty().then(Thresholds::default)) {
            if levels.iter().all(|(known, _)| *known != thresholds) {
                levels.push((thresholds, [0, 1].map(|edge| Levels::new(&thresholds, edge))));
            }
        }
        let clocks = ClockNetwork::new(self, &mode, &constraints.clocks);
        let mut delays = Delays {
            mode,
            shared: Arc::new(Shared { clocks, loads: Loads::new(self, wires, constraints), levels }),
            arcs: IdVec::filled(self.arcs.len(), [[NEVER; 2]; 2]),
            checks: IdVec::filled(self.checks.len(), [NEVER; 2]),
            wires: ByTerminal::filled(self.flat, [0.0; 2]),
            slews: ByTerminal::filled(self.flat, [0.0; 2]),
            drives: vec![[0.0; 2]; self.flat.ports().len()],
            is_replaced: false,
        };
        delays.calculate(self, constraints);
        delays.calculate_idle_arcs(self);
        delays
    }
}

impl Delays {
    /// An arc's delay between two edges, if the library gives it that transition.
    pub fn arc(&self, arc: ArcId, from: Edge, to: Edge) -> Option<f64> {
        happens(self.arcs[arc][from as usize][to as usize])
    }

    /// A check's margin for an edge of its data, if the library gives one.
    pub fn check(&self, check: CheckId, edge: Edge) -> Option<f64> {
        happens(self.checks[check][edge as usize])
    }

    /// The rising and falling delay from a net's driver to a load.
    pub fn wire(&self, load: Terminal) -> [f64; 2] {
        self.wires[load]
    }

    /// The rising and falling slew at a terminal.
    pub fn slew(&self, terminal: Terminal) -> [f64; 2] {
        self.slews[terminal]
    }

    /// All capacitance on a driver, rising and falling.
    pub fn load(&self, driver: Terminal) -> [f64; 2] {
        self.shared.loads.seen[driver].map(|load| load.total())
    }

    /// Replaces an arc's delay, if it has that transition.
    pub fn set_arc(&mut self, arc: ArcId, from: Edge, to: Edge, ns: f64) {
        let delay = &mut self.arcs[arc][from as usize][to as usize];
        *delay = happens(*delay).map_or(NEVER, |_| ns);
        self.is_replaced = true;
    }

    /// Replaces a check's margin, if it has that edge.
    pub fn set_check(&mut self, check: CheckId, edge: Edge, ns: f64) {
        let margin = &mut self.checks[check][edge as usize];
        *margin = happens(*margin).map_or(NEVER, |_| ns);
        self.is_replaced = true;
    }

    /// Replaces the delay to a load.
    pub fn set_wire(&mut self, load: Terminal, edge: Edge, ns: f64) {
        self.wires[load][edge as usize] = ns;
        self.is_replaced = true;
    }

    /// The nets on which the clocks start, whether they were given or found.
    pub fn clock_sources(&self) -> impl Iterator<Item = NetId> {
        self.shared.clocks.clocks.iter().flat_map(|clock| clock.sources.iter().copied())
    }

    /// The delays when only the arcs of another mode switch. Replaced delays stay as they are.
    pub(super) fn in_mode(&self, timer: &Timer, mode: Mode, constraints: &Constraints) -> Self {
        let mut delays = Self { mode, ..self.clone() };
        if !self.is_replaced {
            delays.calculate(timer, constraints);
        }
        delays
    }

    /// Keeps every delay within that of `all`. Tables are not always monotonic, so a sharper slew can cost a little.
    pub(super) fn at_most(mut self, all: &Self) -> Self {
        let own = self.arcs.values_mut().flatten().chain(self.checks.values_mut()).chain(self.wires.values_mut());
        let bounds = all.arcs.values().flatten().chain(all.checks.values()).chain(all.wires.values());
        own.zip(bounds).for_each(|(own, bound)| *own = [own[0].min(bound[0]), own[1].min(bound[1])]);
        self
    }

    fn calculate(&mut self, timer: &Timer, constraints: &Constraints) {
        for index in 0..self.mode.order.len() {
            self.calculate_net(timer, self.mode.order[index], constraints);
        }
        for (id, check) in timer.checks.iter() {
            let clock = self.clock_slew(timer, check.clock, check.model.edge);
            let data = self.slews[Terminal::Pin(check.data)];
            self.checks[id] =
                [0, 1].map(|edge| check.model.margin[edge].as_ref().map_or(NEVER, |table| table.at(clock, data[edge])));
        }
    }

    fn clock_slew(&self, timer: &Timer, pin: PinId, edge: Edge) -> f64 {
        self.shared.clocks.slew_at(timer, pin).unwrap_or(self.slews[Terminal::Pin(pin)][edge as usize])
    }

    fn calculate_net(&mut self, timer: &Timer, net: NetId, constraints: &Constraints) {
        let mut slowest = [0.0_f64; 2];
        for &driver in timer.drivers(net) {
            let slews = match driver {
                Terminal::Pin(pin) => Edge::BOTH.map(|edge| self.calculate_output(timer, net, pin, edge)),
                Terminal::Port(port) => {
                    constraints.ports.get(&port).map_or([0.0; 2], |outside| self.calculate_input(timer, port, outside))
                }
            };
            self.slews[driver] = slews;
            slowest = [0, 1].map(|edge| slowest[edge].max(slews[edge]));
        }
        for &load in timer.loads(net) {
            let (levels, elmore) = (self.shared.levels(timer, load), self.shared.loads.elmore[load]);
            for edge in 0..2 {
                (self.wires[load][edge], self.slews[load][edge]) =
                    levels[edge].through_wire(slowest[edge], elmore[edge]);
            }
        }
    }

    fn drive(&mut self, timer: &Timer, id: ArcId, from: Edge, to: Edge) -> Option<Drive> {
        let (arc, edge) = (&timer.arcs[id], to as usize);
        let slew = match arc.launches() {
            true => self.clock_slew(timer, arc.from, from),
            false => self.slews[Terminal::Pin(arc.from)][from as usize],
        };
        let output = Terminal::Pin(arc.to);
        let (load, levels) = (&self.shared.loads.seen[output][edge], &self.shared.levels(timer, output)[edge]);
        let drive = Drive::new(arc.model.delay[edge].as_ref()?, arc.model.slew[edge].as_ref(), slew, load, levels);
        self.arcs[id][from as usize][edge] = drive.delay;
        Some(drive)
    }

    /// Calculates the live arcs to one edge of an output, and returns its slew.
    fn calculate_output(&mut self, timer: &Timer, net: NetId, pin: PinId, to: Edge) -> f64 {
        let mut drives = SmallVec::<[Drive; 16]>::new();
        for &id in timer.arcs_into.on(net).iter().filter(|&&id| timer.arcs[id].to == pin) {
            let live = self.mode.live[id];
            drives.extend(
                Edge::BOTH
                    .into_iter()
                    .filter(|&from| live.has(from, to))
                    .filter_map(|from| self.drive(timer, id, from, to)),
            );
        }
        let levels = &self.shared.levels(timer, Terminal::Pin(pin))[to as usize];
        let least = NEARLY_SLOWEST * drives.iter().map(|drive| drive.table_slew).fold(0.0, f64::max);
        drives.iter().filter(|drive| drive.table_slew >= least).map(|drive| drive.slew(levels)).fold(0.0, f64::max)
    }

    fn calculate_input(&mut self, timer: &Timer, port: usize, outside: &PortConstraint) -> [f64; 2] {
        let Some((driver, cell)) =
            outside.driver.and_then(|driver| Some((driver, timer.library.cells().get(driver.cell)?)))
        else {
            return outside.slew_ns;
        };
        let mut slews = [0.0_f64; 2];
        let (loads, levels) = (&self.shared.loads.seen[Terminal::Port(port)], &self.shared.levels[0].1);
        for arc in cell.arcs.iter().filter(|arc| driver.pin.is_none_or(|pin| pin == arc.to)) {
            for (from, to) in Edge::BOTH.into_iter().flat_map(|from| Edge::BOTH.map(|to| (from, to))) {
                let (edge, slew) = (to as usize, driver.input_slew_ns[from as usize]);
                let Some(delay) = arc.delay[edge].as_ref().filter(|_| arc.causes(from, to)) else { continue };
                let drive = Drive::new(delay, arc.slew[edge].as_ref(), slew, &loads[edge], &levels[edge]);
                self.drives[port][edge] = self.drives[port][edge].max(drive.delay - delay.at(slew, 0.0));
                slews[edge] = slews[edge].max(drive.slew(&levels[edge]));
            }
        }
        slews
    }

    /// No path uses these, but a simulator or a mode without the loop may.
    fn calculate_idle_arcs(&mut self, timer: &Timer) {
        for index in 0..timer.arcs.len() {
            let id = ArcId::from_index(index);
            let live = self.mode.live[id];
            for (from, to) in Transitions::of(&timer.arcs[id]).iter().filter(|&(from, to)| !live.has(from, to)) {
                self.drive(timer, id, from, to);
            }
        }
    }
}
