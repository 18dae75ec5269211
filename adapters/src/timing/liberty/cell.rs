//! From a `cell` group to a [`Cell`]: its pins, buses, functions and storage.

use rustc_hash::FxHashMap;
use slicefold_core::tech::cells::{
    Cell, CellPin, CellPort, Function, PinDirection, PinId, Storage, StorageKind, Variable,
};
use slicefold_core::{Error, Result};

use super::function;
use super::library::Library;
use super::syntax::{Attribute, Group};
use crate::Limits;

pub(super) struct CellReader<'a> {
    pub library: &'a Library<'a>,
    pub cell: Cell,
    group: &'a Group<'a>,
    /// The pins that a name stands for: one, or those of a bus or bundle.
    pins: FxHashMap<String, Vec<PinId>>,
    /// For a state's name, its first entry in `Cell::storage`, its width, and whether it is the complement.
    states: FxHashMap<&'a str, (usize, usize, bool)>,
    /// How many more pins, arcs and bytes of expression the file's buses may expand to.
    budget: &'a mut u64,
}

pub(super) fn read<'a>(library: &'a Library<'a>, group: &'a Group<'a>, budget: &'a mut u64) -> Result<Cell> {
    let mut cell = Cell::default();
    cell.name = group.head.value().to_owned();
    cell.area = library.number(group, "area")?.unwrap_or(0.0);
    cell.dont_use = group.text("dont_use") == Some("true");
    cell.thresholds = library.thresholds;
    let mut reader =
        CellReader { library, cell, group, pins: FxHashMap::default(), states: FxHashMap::default(), budget };
    let described = reader.declare_pins()?;
    reader.read_storage()?;
    for (group, pins) in &described {
        reader.describe(group, pins)?;
    }
    for (group, pins) in &described {
        for timing in group.groups("timing") {
            reader.read_timing(timing, pins)?;
        }
    }
    Ok(reader.finish())
}

impl<'a> CellReader<'a> {
    pub fn error(&self, at: &Attribute, message: &str) -> Error {
        self.library.source.error(at.offset, format!("cell `{}`: {message}", self.cell.name))
    }

    pub fn spend(&mut self, at: &Attribute, entries: usize) -> Result<()> {
        *self.budget = self.budget.checked_sub(entries as u64).ok_or_else(|| {
            Limits::exceeded("flat-size", self.library.context.limits.flat_size, "the size of the library's buses")
                .at(self.library.source.location(at.offset))
        })?;
        Ok(())
    }

    /// Makes every pin, and returns the groups that describe them, buses before their bits.
    fn declare_pins(&mut self) -> Result<Vec<(&'a Group<'a>, Vec<PinId>)>> {
        let mut described = Vec::new();
        for group in &self.group.groups {
            match group.head.name {
                "pin" | "pg_pin" => {
                    for name in &group.head.values {
                        let pins = self.named(name.trim()).unwrap_or_else(|| vec![self.add_scalar(name.trim())]);
                        self.spend(&group.head, pins.len())?;
                        described.push((group, pins));
                    }
                }
                "bus" => described.push((group, self.add_bus(group)?)),
                "bundle" => {
                    let members = group.attribute("members").map_or(&[][..], |members| &members.values);
                    let pins: Vec<PinId> = members.iter().map(|name| self.add_scalar(name.trim())).collect();
                    self.pins.insert(group.head.value().to_owned(), pins.clone());
                    described.push((group, pins));
                }
                _ => {}
            }
            for (inner, name) in group.groups("pin").flat_map(|pin| pin.head.values.iter().map(move |name| (pin, name)))
            {
                let outside = || self.error(&inner.head, &format!("`{name}` is not in `{}`", group.head.value()));
                let pins = self.named(name.trim()).ok_or_else(outside)?;
                self.spend(&inner.head, pins.len())?;
                described.push((inner, pins));
            }
        }
        Ok(described)
    }

    fn add_pin(&mut self, name: String) -> PinId {
        let mut pin = CellPin::default();
        pin.name.clone_from(&name);
        pin.capacitance = [f64::NAN; 2];
        let id = self.cell.pins.push(pin);
        self.pins.insert(name, vec![id]);
        id
    }

    fn add_port(&mut self, name: &str, range: Option<(i32, i32)>, pins: Vec<PinId>) {
        let mut port = CellPort::default();
        (port.name, port.range, port.pins) = (name.to_owned(), range, pins);
        self.cell.ports.push(port);
    }

    fn add_scalar(&mut self, name: &str) -> PinId {
        let pin = self.add_pin(name.to_owned());
        self.add_port(name, None, vec![pin]);
        pin
    }

    fn add_bus(&mut self, group: &Group) -> Result<Vec<PinId>> {
        let (name, wanted) = (group.head.value(), group.text("bus_type").unwrap_or_default());
        let local = self.group.groups("type").find(|kind| kind.head.value() == wanted);
        let kind = local.or_else(|| self.library.types.get(wanted).copied());
        let kind = kind.ok_or_else(|| self.error(&group.head, &format!("the bus `{name}` has no known bus_type")))?;
        let number = |name| Ok::<_, Error>(self.library.number(kind, name)?.map(|number| number as i32));
        let range = match (number("bit_from")?, number("bit_to")?, number("bit_width")?) {
            (Some(left), Some(right), _) => (left, right),
            (_, _, Some(width @ 1..)) if kind.text("downto") == Some("true") => (width - 1, 0),
            (_, _, Some(width @ 1..)) => (0, width - 1),
            _ => return Err(self.error(&kind.head, &format!("the type `{wanted}` has neither bounds nor a width"))),
        };
        let limit = self.library.context.limits.bus_width;
        if u64::from(range.0.abs_diff(range.1)) >= limit {
            let error = Limits::exceeded("bus-width", limit, &format!("the bus `{name}`"));
            return Err(error.at(self.library.source.location(group.head.offset)));
        }
        self.spend(&group.head, (range.0.abs_diff(range.1) as usize + 1).saturating_mul(4 + name.len() / 16))?;
        let pins: Vec<PinId> = indices(range).map(|index| self.add_pin(format!("{name}[{index}]"))).collect();
        self.pins.insert(name.to_owned(), pins.clone());
        self.add_port(name, Some(range), pins.clone());
        Ok(pins)
    }

    /// The pins of `A`, `A[3]` or `A[3:0]`, also with the angle brackets of another `bus_naming_style`.
    pub fn named(&self, name: &str) -> Option<Vec<PinId>> {
        if let Some(pins) = self.pins.get(name) {
            return Some(pins.clone());
        }
        let (bus, select) = name.strip_suffix([']', '>'])?.rsplit_once(['[', '<'])?;
        let (left, right) = select.split_once(':').unwrap_or((select, select));
        indices((left.trim().parse().ok()?, right.trim().parse().ok()?))
            .map(|index| self.pins.get(&format!("{bus}[{index}]"))?.first().copied())
            .collect()
    }

    /// The expression in an attribute, for the bit at `position` of whatever buses it names.
    pub fn function(&mut self, group: &Group, name: &str, position: usize) -> Result<Option<Function>> {
        let Some(attribute) = group.attribute(name).filter(|attribute| !attribute.value().is_empty()) else {
            return Ok(None);
        };
        self.spend(attribute, if position > 0 { attribute.value().len() } else { 0 })?;
        let resolve = |name: &str| {
            if let Some(&(first, width, inverted)) = self.states.get(name) {
                let state = Function::Read(Variable::State(first + position.min(width - 1)));
                return if inverted { Function::Not(Box::new(state)) } else { state };
            }
            let pick = |pins: &Vec<PinId>| pins.get(position).or(pins.first()).copied();
            let pin = self.pins.get(name).map_or_else(|| pick(&self.named(name)?), pick);
            Function::Read(pin.map_or(Variable::Opaque, Variable::Pin))
        };
        let parsed = function::parse(attribute.value(), &self.library.context.limits, &resolve);
        parsed.map(Some).map_err(|error| error.at(self.library.source.location(attribute.offset)))
    }

    fn read_storage(&mut self) -> Result<()> {
        let mut banks = Vec::new();
        let mut first = 0;
        for group in &self.group.groups {
            let (kind, clock, next) = match group.head.name {
                "ff" | "ff_bank" => (StorageKind::FlipFlop, "clocked_on", "next_state"),
                "latch" | "latch_bank" => (StorageKind::Latch, "enable", "data_in"),
                _ => continue,
            };
            let width = group.head.values.get(2).and_then(|bits| bits.trim().parse().ok()).unwrap_or(1_usize).max(1);
            self.spend(&group.head, width.saturating_mul(4))?;
            for (name, inverted) in group.head.values.iter().zip([false, true]) {
                self.states.insert(name.trim(), (first, width, inverted));
            }
            first += width;
            banks.push((group, kind, clock, next, width));
        }
        for (group, kind, clock, next, width) in banks {
            for position in 0..width {
                let mut storage = Storage::default();
                storage.kind = kind;
                storage.clock = self.function(group, clock, position)?;
                storage.next = self.function(group, next, position)?;
                storage.clear = self.function(group, "clear", position)?;
                storage.preset = self.function(group, "preset", position)?;
                self.cell.storage.push(storage);
            }
        }
        Ok(())
    }

    fn describe(&mut self, group: &Group, pins: &[PinId]) -> Result<()> {
        let direction = match group.text("direction") {
            _ if group.head.name == "pg_pin" => Some(PinDirection::Power),
            None => None,
            Some("input") => Some(PinDirection::Input),
            Some("output") => Some(PinDirection::Output),
            Some("inout") => Some(PinDirection::Inout),
            Some("internal") => Some(PinDirection::Internal),
            Some(other) => return Err(self.error(&group.head, &format!("`{other}` is no direction"))),
        };
        let capacitance = [self.capacitance(group, "rise")?, self.capacitance(group, "fall")?];
        let fallback = match direction {
            Some(PinDirection::Input) => self.library.number(self.library.group, "default_input_pin_cap")?,
            Some(PinDirection::Output) => self.library.number(self.library.group, "default_output_pin_cap")?,
            Some(PinDirection::Inout) => self.library.number(self.library.group, "default_inout_pin_cap")?,
            _ => None,
        };
        for (position, &id) in pins.iter().enumerate() {
            let function = self.function(group, "function", position)?;
            let three_state = self.function(group, "three_state", position)?;
            let pin = &mut self.cell.pins[id];
            pin.direction = direction.unwrap_or(pin.direction);
            pin.is_clock |= group.text("clock") == Some("true");
            pin.function = function.or(pin.function.take());
            pin.three_state = three_state.or(pin.three_state.take());
            for (own, given) in pin.capacitance.iter_mut().zip(capacitance) {
                let value = given.or(fallback.filter(|_| own.is_nan()));
                *own = value.map_or(*own, |value| value * self.library.units.capacitance_pf);
            }
        }
        Ok(())
    }

    /// The most that a pin loads this edge with.
    fn capacitance(&self, group: &Group, edge: &str) -> Result<Option<f64>> {
        if let Some(range) = group.attribute(&format!("{edge}_capacitance_range")) {
            return Ok(self.library.numbers(range, 1.0)?.last().copied());
        }
        Ok(self.library.number(group, &format!("{edge}_capacitance"))?.or(self.library.number(group, "capacitance")?))
    }

    fn finish(self) -> Cell {
        let mut cell = self.cell;
        for capacitance in cell.pins.values_mut().flat_map(|pin| &mut pin.capacitance) {
            // Also turns the NaN of a pin without capacitance into 0.
            *capacitance = capacitance.max(0.0);
        }
        cell.ports.retain(|port| cell.pins[port.pins[0]].direction != PinDirection::Internal);
        cell
    }
}

fn indices((left, right): (i32, i32)) -> impl Iterator<Item = i64> {
    let step = if left <= right { 1 } else { -1 };
    (0..=i64::from(left.abs_diff(right))).map(move |offset| i64::from(left) + step * offset)
}
