//! Port directions and bit order of cells, from Liberty and LEF.

use indexmap::IndexMap;
use slicefold_core::Result;
use slicefold_core::netlist::{Bounds, CellPort, Direction, Netlist};
use slicefold_core::tech::cells::{self, CellLibrary};
use slicefold_core::tech::physical::{self, Macro, PhysicalLibrary};

/// Declares each undeclared cell that either library has. Liberty prevails; LEF adds the pins that it lacks, such as
/// supplies. LEF does not order a bus, so there the highest index is taken as the most significant.
pub fn declare_cells(
    netlist: &mut Netlist,
    timing: Option<&CellLibrary>,
    shapes: Option<&PhysicalLibrary>,
) -> Result<()> {
    for name in netlist.undeclared_cells() {
        let name = netlist[name].to_owned();
        let (timed, drawn) =
            (timing.and_then(|library| library.get(&name)), shapes.and_then(|library| library.macro_named(&name)));
        let mut ports = drawn.map(drawn_ports).unwrap_or_default();
        for (cell, port) in timed.iter().flat_map(|cell| cell.ports.iter().map(move |port| (cell, port))) {
            let direction = match port.pins.first().map(|&pin| cell.pins[pin].direction) {
                Some(cells::PinDirection::Input) => Direction::Input,
                Some(cells::PinDirection::Output) => Direction::Output,
                _ => Direction::Inout,
            };
            let bounds = port.range.map(|(left, right)| Bounds::new(left, right));
            ports.insert(&port.name, CellPort::new(&port.name, direction, bounds));
        }
        if timed.is_some() || drawn.is_some() {
            netlist.declare_cell(&name, ports.into_values())?;
        }
    }
    Ok(())
}

pub fn direction_of(direction: Option<physical::PinDirection>) -> Direction {
    match direction {
        Some(physical::PinDirection::Input) => Direction::Input,
        Some(physical::PinDirection::Output) => Direction::Output,
        _ => Direction::Inout,
    }
}

fn drawn_ports(cell: &Macro) -> IndexMap<&str, CellPort<'_>> {
    let mut ports = IndexMap::new();
    for pin in &cell.pins {
        let bit = pin.name.bus_bit().and_then(|(bus, index)| Some((bus, i32::try_from(index).ok()?)));
        let name = bit.map_or(pin.name.text(), |bit| bit.0);
        let port = ports.entry(name).or_insert(CellPort::new(name, direction_of(pin.direction), None));
        if let Some((_, index)) = bit {
            let known = port.bounds.unwrap_or(Bounds::new(index, index));
            port.bounds = Some(Bounds::new(known.left.max(index), known.right.min(index)));
        }
    }
    ports
}
