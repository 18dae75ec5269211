//! Bringing a mapped netlist down to its library cells.

use std::collections::BTreeSet;

use slicefold_core::netlist::{Bounds, CellPort, Direction, FlatNetlist, FlattenOptions, ModuleId, Netlist};
use slicefold_core::tech::cells::{CellLibrary, PinDirection};
use slicefold_core::{Error, Result, list_names};

use crate::Limits;

/// Gives the netlist the bit order of cells with buses. Other cells stay undeclared, so that they may have supply
/// pins that the library does not list.
pub(crate) fn declare_buses(netlist: &mut Netlist, library: &CellLibrary) -> Result<()> {
    let used: Vec<_> = netlist.undeclared_cells().into_iter().filter_map(|name| library.get(&netlist[name])).collect();
    for cell in used.into_iter().filter(|cell| cell.ports.iter().any(|port| port.range.is_some())) {
        let ports = cell.ports.iter().map(|port| {
            let direction = match cell.pins[port.pins[0]].direction {
                PinDirection::Input => Direction::Input,
                PinDirection::Output => Direction::Output,
                _ => Direction::Inout,
            };
            CellPort::new(&port.name, direction, port.range.map(|(left, right)| Bounds::new(left, right)))
        });
        netlist.declare_cell(&cell.name, ports)?;
    }
    Ok(())
}

/// The top module, flattened down to the cells that `is_cell` names. The netlist may carry stubs or models of those.
pub(crate) fn flatten_to_cells<'a>(
    netlist: &'a Netlist,
    is_cell: impl Fn(&str) -> bool,
    limits: &Limits,
) -> Result<FlatNetlist<'a>> {
    let top = netlist.top().ok_or_else(|| Error::input("the netlist has no module"))?;
    let is_leaf = |module: ModuleId| is_cell(&netlist[netlist[module].name()]);
    let flat = netlist.flatten(top, &FlattenOptions::within(limits.flat_size).stop_at(&is_leaf))?;
    // The ports of a cell that no module declares are called `$1`, `$2` and so on where they are given by position.
    let unnamed = flat.pins().values().filter(|pin| netlist[pin.port].starts_with('$'));
    let cells = unnamed.map(|pin| pin.cell).filter(|&cell| is_cell(flat.cell_type(cell)));
    let Some(first) = cells.clone().next() else { return Ok(flat) };
    let types = list_names(cells.map(|cell| flat.cell_type(cell)).collect::<BTreeSet<_>>());
    Err(Error::input(format!("the pins of {types} are connected by position, and LEF and Liberty give no order"))
        .at(netlist.location(flat.cells()[first].instance.source))
        .with_help("add the Verilog file that declares the cells, or connect the pins by name"))
}
