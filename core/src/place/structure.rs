//! Gives each cell a unit and a bit, from names and connectivity.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::layout::{ComponentId, Layout, Net, Terminal};
use crate::ids::define_id;
use crate::tech::physical::{PhysicalLibrary, PinDirection};
use crate::{Id, IdVec};

define_id!(
    /// A unit of a [`Structure`].
    pub UnitId, "unit"
);

/// Nets with more pins than this carry control, and say nothing of the bit that a cell works on.
const DATA_FANOUT: usize = 6;
/// A narrower bus is taken for control.
const LEAST_DATA_BITS: u32 = 4;
/// A unit with a narrow bus and more cells than this for each bit is a decoder or the like.
const CONTROL_CELLS_PER_BIT: u32 = 6;
/// A unit with more cells for each bit than this, and than it has bits, is a block.
const BLOCK_CELLS_PER_BIT: u32 = 12;
/// A bus whose lowest index is below this has lost its low bits to constants, and keeps its numbering.
const MOST_LOST_BITS: i64 = 8;
/// How many wrappers, one inside the other, are looked into.
const MOST_WRAPPERS: usize = 8;
/// How many nets away from a bus its bits spread.
const SPREADING_ROUNDS: usize = 12;

/// How a unit is laid out at the start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum UnitShape {
    /// In slices: each bit has a few cells of its own.
    Sliced,
    /// As a block of its own, like a multiplier.
    Block,
    /// As random logic with no bus.
    Control,
}

/// A set of cells that belong together.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Unit {
    /// The instance, or the bus that its cells drive.
    pub name: String,
    /// How it is laid out.
    pub shape: UnitShape,
    /// The width of its widest bus.
    pub bits: u32,
}

/// The units of a flat layout.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Structure {
    /// The units.
    pub units: IdVec<UnitId, Unit>,
    /// The unit of each component; none for taps and the like.
    pub unit_of: IdVec<ComponentId, Option<UnitId>>,
    /// The bit of each component, counted from 0. It is fractional for a cell between bits.
    pub bit_of: IdVec<ComponentId, Option<f32>>,
}

/// A signal net, as far as structure goes.
struct Wire<'a> {
    cells: Vec<ComponentId>,
    driver: Option<ComponentId>,
    /// The bus and the offset in it.
    bit: Option<(&'a str, u32)>,
}

impl Structure {
    /// Finds the units. A cell belongs to the instance that its name starts with, whether `/` or `.` follows. Cells
    /// without one belong to the bus that they drive, or to the unit that they feed. Bits spread from the buses' names.
    pub fn find(layout: &Layout, library: &PhysicalLibrary) -> Self {
        let wires = wires(layout, library);
        let mut on_cell = IdVec::<ComponentId, Vec<usize>>::filled(layout.components.len(), Vec::new());
        for (index, wire) in wires.iter().enumerate() {
            wire.cells.iter().for_each(|&cell| on_cell[cell].push(index));
        }
        let mut names = instances(layout);
        adopt_strays(&mut names, &wires, &on_cell);
        let (mut structure, mut ids) = (Self::default(), FxHashMap::default());
        for (cell, name) in names.iter() {
            let name = name.or((!on_cell[cell].is_empty()).then_some(&layout.name));
            let unit = |name: &str| Unit { name: name.to_owned(), shape: UnitShape::Control, bits: 0 };
            let id = name.map(|name| *ids.entry(name).or_insert_with(|| structure.units.push(unit(name))));
            structure.unit_of.push(id);
        }
        structure.bit_of = spread_bits(&wires, &on_cell);
        structure.classify(&wires);
        structure
    }

    fn classify(&mut self, wires: &[Wire]) {
        let mut buses = FxHashMap::<(UnitId, &str), u32>::default();
        for (wire, (bus, _)) in wires.iter().filter_map(|wire| Some((wire, wire.bit?))) {
            let mut units: Vec<UnitId> = wire.cells.iter().filter_map(|&cell| self.unit_of[cell]).collect();
            units.sort_unstable();
            units.dedup();
            units.into_iter().for_each(|unit| *buses.entry((unit, bus)).or_default() += 1);
        }
        for ((unit, _), bits) in buses {
            self.units[unit].bits = self.units[unit].bits.max(bits);
        }
        let mut cells = vec![0_u32; self.units.len()];
        self.unit_of.values().flatten().for_each(|unit| cells[unit.index()] += 1);
        let widest = self.units.values().map(|unit| unit.bits).max().unwrap_or(0);
        for (unit, cells) in self.units.values_mut().zip(cells) {
            let per_bit = cells / unit.bits.max(1);
            unit.shape = match unit.bits {
                bits if bits < LEAST_DATA_BITS => UnitShape::Control,
                bits if bits * 3 <= widest && per_bit > CONTROL_CELLS_PER_BIT => UnitShape::Control,
                bits if per_bit > BLOCK_CELLS_PER_BIT.max(bits) => UnitShape::Block,
                _ => UnitShape::Sliced,
            };
        }
    }
}

fn wires<'a>(layout: &'a Layout, library: &PhysicalLibrary) -> Vec<Wire<'a>> {
    let signals = || layout.nets.iter().filter(|net| !net.usage.is_supply());
    let mut lowest = FxHashMap::<&str, i64>::default();
    for (bus, index) in signals().filter_map(|net| bus_bit(net)) {
        lowest.entry(bus).and_modify(|lowest| *lowest = index.min(*lowest)).or_insert(index);
    }
    let wire = |net: &'a Net| {
        let pins = net
            .terminals
            .iter()
            .filter_map(|end| if let Terminal::Component(id, pin) = end { Some((*id, pin)) } else { None });
        let drives = |id: ComponentId, pin: &str| {
            let pin = library.macro_named(&layout.components[id].cell).and_then(|cell| cell.pin(pin));
            pin.is_some_and(|pin| pin.direction == Some(PinDirection::Output))
        };
        let offset = |(bus, index): (&'a str, i64)| {
            let base = if (0..MOST_LOST_BITS).contains(&lowest[bus]) { 0 } else { lowest[bus] };
            Some((bus, u16::try_from(index.checked_sub(base)?).ok()?.into()))
        };
        Wire {
            driver: pins.clone().find(|(id, pin)| drives(*id, pin.text())).map(|(id, _)| id),
            cells: pins.map(|(id, _)| id).collect(),
            bit: bus_bit(net).and_then(offset),
        }
    };
    signals().map(wire).collect()
}

/// Flattening tools turn buses into scalars with brackets in their names, so those count too.
fn bus_bit(net: &Net) -> Option<(&str, i64)> {
    let (bus, index) = net.name.text().strip_suffix(']')?.rsplit_once('[')?;
    Some((bus, index.parse().ok()?))
}

/// The instance that each name starts with. A wrapper that holds most of the design is looked into.
fn instances(layout: &Layout) -> IdVec<ComponentId, Option<&str>> {
    let deeper = |name: &str, known: usize| Some(known + 1 + name.get(known + 1..)?.find(['/', '.'])?);
    let names = || layout.components.values().map(|component| component.name.text());
    let mut lengths: Vec<usize> = names().map(|name| name.find(['/', '.']).unwrap_or(0)).collect();
    for _ in 0..MOST_WRAPPERS {
        let mut nested = FxHashMap::<&str, usize>::default();
        for (name, &length) in names().zip(&lengths).filter(|(name, length)| deeper(name, **length).is_some()) {
            *nested.entry(&name[..length]).or_default() += 1;
        }
        let Some((wrapper, _)) = nested.into_iter().find(|&(_, cells)| 2 * cells > lengths.len()) else { break };
        for (name, length) in names().zip(&mut lengths).filter(|(name, length)| name[..**length] == *wrapper) {
            *length = deeper(name, *length).unwrap_or(*length);
        }
    }
    names().zip(lengths).map(|(name, length)| (length > 0).then(|| &name[..length])).collect()
}

/// Gives cells without an instance to the bus that they drive if most cells have none, and the rest to what they feed.
fn adopt_strays<'a>(
    names: &mut IdVec<ComponentId, Option<&'a str>>,
    wires: &[Wire<'a>],
    on_cell: &IdVec<ComponentId, Vec<usize>>,
) {
    if 2 * names.values().filter(|name| name.is_none()).count() > names.len() {
        for (driver, (bus, _)) in wires.iter().filter_map(|wire| Some((wire.driver?, wire.bit?))) {
            // The words of a register file are one unit.
            names[driver].get_or_insert(bus.split_once('[').map_or(bus, |(array, _)| array));
        }
    }
    let mut queue: VecDeque<ComponentId> = names.ids().filter(|&cell| names[cell].is_some()).collect();
    while let Some(cell) = queue.pop_front() {
        for driver in on_cell[cell].iter().filter_map(|&wire| wires[wire].driver) {
            if names[driver].is_none() {
                names[driver] = names[cell];
                queue.push_back(driver);
            }
        }
    }
}

/// A cell on a bus has that bit; any other has the mean of its neighbours'.
fn spread_bits(wires: &[Wire], on_cell: &IdVec<ComponentId, Vec<usize>>) -> IdVec<ComponentId, Option<f32>> {
    fn mean(values: impl Iterator<Item = f32>) -> Option<f32> {
        let (sum, count) = values.fold((0.0, 0), |(sum, count), value| (sum + value, count + 1));
        (count > 0).then(|| sum / count as f32)
    }
    let mut widths = FxHashMap::<&str, u32>::default();
    wires.iter().filter_map(|wire| wire.bit).for_each(|(bus, _)| *widths.entry(bus).or_default() += 1);
    let data_bit = |wire: &Wire| wire.bit.filter(|(bus, _)| widths[bus] >= LEAST_DATA_BITS).map(|(_, bit)| bit as f32);
    let mut of_wire: Vec<Option<f32>> = wires.iter().map(data_bit).collect();
    let loose: Vec<usize> =
        (0..wires.len()).filter(|&at| of_wire[at].is_none() && wires[at].cells.len() <= DATA_FANOUT).collect();
    let mut bits = IdVec::filled(on_cell.len(), None);
    for _ in 0..SPREADING_ROUNDS {
        for (cell, own) in on_cell.iter() {
            bits[cell] = mean(own.iter().filter_map(|&wire| of_wire[wire]));
        }
        for &wire in &loose {
            of_wire[wire] = mean(wires[wire].cells.iter().filter_map(|&cell| bits[cell]));
        }
    }
    bits
}
