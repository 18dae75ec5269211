//! The neighbours between which units are measured.
//!
//! Units are timed apart and added up later, so each is measured between the same neighbours: the library's
//! smallest inverter drives it, and a slow output edge counts as the delay that it costs the next gate.

use crate::tech::cells::{Cell, CellId, CellLibrary, DelayArc, PinDirection, Sense, Table, WireLoad};
use crate::tech::units::UnitLibrary;
use crate::{Error, Result};

/// The share of a placed block that its cells cover.
const UTILISATION: f64 = 0.8;

/// The surroundings in which units are measured.
#[derive(Clone, Copy, Debug)]
pub struct Probe<'a> {
    pub(super) cells: &'a CellLibrary,
    pub(super) library: &'a UnitLibrary,
    pub(super) inverter: CellId,
    pub(super) input_pf: f64,
    /// The inverter's slew with four like it as its load.
    pub(super) slew_ns: f64,
    /// Its delay with that load.
    gate_ns: f64,
    /// The delay that one more nanosecond of input slew costs it.
    pub(super) slew_cost: f64,
}

pub(super) fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    if count > 0.0 { sum / count } else { 0.0 }
}

pub(super) fn inverting_arc(cell: &Cell) -> Option<&DelayArc> {
    let signals = cell.pins.values().filter(|pin| matches!(pin.direction, PinDirection::Input | PinDirection::Output));
    let is_complete =
        |arc: &&DelayArc| arc.sense == Sense::Negative && arc.delay.iter().chain(&arc.slew).all(Option::is_some);
    cell.arcs.first().filter(is_complete).filter(|_| signals.count() == 2 && cell.storage.is_empty())
}

impl<'a> Probe<'a> {
    /// Picks the smallest of the `usable` inverters. `library` gives the wires' capacitance.
    pub fn new(cells: &'a CellLibrary, library: &'a UnitLibrary, usable: impl Fn(&Cell) -> bool) -> Result<Self> {
        let inverters = cells.cells().iter().filter(|(_, cell)| usable(cell)).filter_map(|(id, cell)| {
            inverting_arc(cell).map(|arc| (cell.area, mean(cell.pins[arc.from].capacitance), id, arc))
        });
        let Some((_, input_pf, inverter, arc)) = inverters.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)))
        else {
            return Err(Error::input(format!(
                "the cell library `{}` has no inverter to measure units with",
                cells.name
            ))
            .with_help("give all of its Liberty files"));
        };
        let loaded = |tables: &[Option<Table>; 2], slew: f64| {
            mean(tables.iter().flatten().map(|table| table.at(slew, 4.0 * input_pf)))
        };
        let slew_ns = (0..4).fold(0.0, |slew, _| loaded(&arc.slew, slew)).max(1e-6);
        let slew_cost = (loaded(&arc.delay, 3.0 * slew_ns) - loaded(&arc.delay, slew_ns)) / (2.0 * slew_ns);
        let gate_ns = loaded(&arc.delay, slew_ns).max(1e-6);
        Ok(Self { cells, library, inverter, input_pf, slew_ns, gate_ns, slew_cost })
    }

    /// The reference inverter.
    pub fn inverter(&self) -> &'a Cell {
        &self.cells.cells()[self.inverter]
    }

    /// Its input capacitance.
    pub fn input_ff(&self) -> f64 {
        self.input_pf * 1e3
    }

    /// By how much the slowest of several parallel ways overstates them, when it is added to a neighbour's slowest.
    ///
    /// The neighbour's ways differ by about a gate's delay, and its slowest need not meet ours. If they are
    /// independent and Gumbel-distributed, the expected longest sum has the log-mean-exp of ours in place of the maximum.
    pub(super) fn overstatement(&self, ways: &[f64]) -> f64 {
        let Some(slowest) = ways.iter().copied().reduce(f64::max) else { return 0.0 };
        -self.gate_ns * mean(ways.iter().map(|way| ((way - slowest) / self.gate_ns).exp())).ln()
    }

    /// The wires inside a block. By Donath's estimate for a Rent exponent of two thirds, a two-pin net spans about
    /// the sixth root of the number of cells, in cell pitches.
    pub(super) fn wire_load(&self, cells: usize, area_um2: f64) -> WireLoad {
        let count = cells.max(1) as f64;
        let two_pin_um = (area_um2 / UTILISATION / count).sqrt() * count.powf(1.0 / 6.0);
        WireLoad {
            capacitance: self.library.wire_ff_per_um / 1e3,
            lengths: [1.0, 2.0, 4.0, 8.0, 16.0].map(|fanout: f64| (fanout, two_pin_um * fanout.powf(0.8))).into(),
            slope: two_pin_um / 3.0,
            ..WireLoad::default()
        }
    }
}
