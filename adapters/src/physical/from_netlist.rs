//! A flat netlist as an unplaced layout, with names as OpenROAD spells them.

use slicefold_core::netlist::{Direction, FlatNetlist, FlatPin, Logic, NetId, Signal};
use slicefold_core::place::layout::{Component, ComponentId, Layout, Name, Net, Pin, Terminal};
use slicefold_core::tech::physical::{PhysicalLibrary, PinDirection, PinUse};
use slicefold_core::{Id, IdVec};

/// The layout, and the netlist's net for each of its signal nets. Components are numbered like the netlist's cells.
///
/// Nets that only feed supply pins become special nets, and so do the constants 0 and 1.
pub(crate) fn layout_of(flat: &FlatNetlist, library: &PhysicalLibrary) -> (Layout, Vec<NetId>) {
    let (netlist, mut layout) = (flat.netlist(), Layout::new(flat.name(), library.units_per_micron));
    let component = |cell| Component::new(Name::path(flat.cell_path(cell)), flat.cell_type(cell), None);
    layout.components = flat.cells().ids().map(component).collect();
    let mut nets: IdVec<NetId, Net> = (flat.nets().values())
        .map(|net| bit(Name::path(flat.scope_path(net.scope).into_iter().chain([&netlist[net.name]])), net.index))
        .map(|name| Net::new(name, Vec::new()))
        .collect();
    let mut ties = [(PinUse::Ground, "zero_"), (PinUse::Power, "one_")].map(|(usage, name)| {
        let mut net = Net::new(Name::flat(name), Vec::new());
        net.usage = usage;
        net
    });
    let mut driven = IdVec::filled(nets.len(), false);
    for port in flat.ports() {
        let name = bit(Name::flat(&netlist[port.name]), port.index);
        let direction = match port.direction {
            Direction::Input => PinDirection::Input,
            Direction::Output => PinDirection::Output,
            _ => PinDirection::Inout,
        };
        let id = layout.pins.push(Pin::new(name.clone(), name, Some(direction)));
        if let Some(net) = net_of(port.signal, &mut nets, &mut ties) {
            net.terminals.push(Terminal::Pin(id));
            layout.pins[id].net = net.name.clone();
        }
    }
    for pin in flat.pins().values() {
        let (component, name) = component_pin(flat, pin);
        let drawn = library.macro_named(flat.cell_type(pin.cell)).and_then(|cell| cell.pin(name.text()));
        if let Some((net, drawn)) = pin.signal.net().zip(drawn) {
            driven[net] |= drawn.direction == Some(PinDirection::Output) && !drawn.usage.is_supply();
            if drawn.usage.is_supply() {
                nets[net].usage = drawn.usage;
            }
        }
        let terminal = Terminal::Component(component, name);
        net_of(pin.signal, &mut nets, &mut ties).into_iter().for_each(|net| net.terminals.push(terminal.clone()));
    }
    let mut sources = Vec::new();
    for (id, mut net) in nets.ids().zip(nets.into_vec()).filter(|(_, net)| !net.terminals.is_empty()) {
        if net.usage.is_supply() && !driven[id] {
            for terminal in &net.terminals {
                if let Terminal::Pin(pin) = *terminal {
                    (layout.pins[pin].usage, layout.pins[pin].special) = (net.usage, true);
                }
            }
            layout.special_nets.push(net);
        } else {
            net.usage = PinUse::Signal;
            layout.nets.push(net);
            sources.push(id);
        }
    }
    layout.special_nets.extend(ties.into_iter().filter(|net| !net.terminals.is_empty()));
    (layout, sources)
}

/// A pin of a cell, as [`layout_of`] numbers its component and spells its name.
pub(crate) fn component_pin(flat: &FlatNetlist, pin: &FlatPin) -> (ComponentId, Name) {
    (ComponentId::from_index(pin.cell.index()), bit(Name::flat(&flat.netlist()[pin.port]), pin.index))
}

fn bit(name: Name, index: Option<i32>) -> Name {
    match index {
        Some(index) => name.with_bit(index.into()),
        None => name,
    }
}

fn net_of<'a>(signal: Signal, nets: &'a mut IdVec<NetId, Net>, ties: &'a mut [Net; 2]) -> Option<&'a mut Net> {
    match signal {
        Signal::Net(net) => Some(&mut nets[net]),
        Signal::Constant(Logic::Zero) => Some(&mut ties[0]),
        Signal::Constant(Logic::One) => Some(&mut ties[1]),
        Signal::Constant(_) => None,
    }
}
