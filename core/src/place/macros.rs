//! What the placer needs to know of each component's macro.

use std::collections::BTreeSet;

use super::engine::Cell;
use super::floorplan::size_in_sites;
use super::layout::{Component, ComponentId, Layout};
use crate::tech::physical::{Macro, MacroClass, PhysicalLibrary, PinUse};
use crate::{Error, IdVec, Point, Rect, Result, closest_name, list_names};

/// The macro of each component. Fails if the library lacks one, or is in other units than the layout.
pub(super) fn macros_of<'a>(layout: &Layout, library: &'a PhysicalLibrary) -> Result<IdVec<ComponentId, &'a Macro>> {
    if library.units_per_micron != layout.units_per_micron {
        return Err(Error::usage("the library and the layout are in different units")
            .with_help("convert the library with `PhysicalLibrary::in_units`"));
    }
    let lacking = || layout.components.values().filter(|component| library.macro_id(&component.cell).is_none());
    let Some(first) = lacking().next() else {
        return Ok(layout.components.values().filter_map(|component| library.macro_named(&component.cell)).collect());
    };
    let names = list_names(lacking().map(|component| &*component.cell).collect::<BTreeSet<_>>());
    let help = match closest_name(&first.cell, library.macros().values().map(|cell| cell.name.as_str())) {
        _ if first.cell.starts_with('$') => {
            "the netlist is not mapped; synthesise it to the cells of the LEF".to_owned()
        }
        Some(near) => format!("add the LEF that has them with --lef; the nearest name in these is `{near}`"),
        None => "add the LEF that has them with --lef".to_owned(),
    };
    Err(Error::input(format!("the LEF files have no macro for {names} (first used by `{}`)", first.name))
        .with_help(help))
}

/// Whether the placer leaves a component where it is.
pub(super) fn stays(component: &Component, cell: &Macro) -> bool {
    let belongs_to_floorplan = cell.class != MacroClass::Core || cell.subclass == "WELLTAP";
    component.is_fixed() || (component.placement.is_some() && belongs_to_floorplan)
}

/// A placed component's outline with its halo.
pub(super) fn footprint(component: &Component, cell: &Macro) -> Rect {
    let Rect { low, high } = component.placement.unwrap_or_default().outline(cell.size);
    let [left, bottom, right, top] = component.halo.unwrap_or_default().map(|margin| margin.max(0));
    Rect::spanning(Point::new(low.x - left, low.y - bottom), Point::new(high.x + right, high.y + top))
}

/// Whether the rail along a macro's bottom edge is ground, if it has one.
fn rail_is_ground(cell: &Macro) -> Option<bool> {
    let on_edge = |rect: Rect| rect.low.y <= 0 && 0 < rect.high.y;
    let rail =
        cell.pins.iter().find(|pin| pin.usage.is_supply() && pin.shapes.iter().any(|shape| on_edge(shape.bounds)));
    rail.map(|pin| pin.usage == PinUse::Ground)
}

/// Whether an upright row has ground along its bottom, as its cells tell.
pub(super) fn ground_is_below(cells: &[&Macro], row_height: i64) -> bool {
    cells.iter().filter(|cell| cell.size.y == row_height).find_map(|cell| rail_is_ground(cell)).unwrap_or(true)
}

/// A macro as the engine sees it.
pub(super) fn describe(cell: &Macro, zone: u16, site: Point, ground_is_below: bool) -> Result<Cell> {
    let (size, standard) = (size_in_sites(cell, site), cell.is_standard_cell());
    if cell.size.x <= 0 || cell.size.y <= 0 || (standard && cell.size.y % site.y != 0) {
        let message = format!("the SIZE of the macro `{}` is missing, or no whole number of rows high", cell.name);
        return Err(Error::input(message).with_help("check that all LEF files belong to one cell library"));
    }
    // Turning over a cell of an even number of rows leaves the same rail at its bottom, so only every other row suits it.
    let even = standard && size.y % 2 == 0;
    Ok(Cell {
        width: size.x as usize,
        height: size.y as usize,
        zone,
        // A LEF that says nothing of symmetry is taken to allow the mirroring that every row-based flow does.
        may_mirror: standard && (cell.symmetric_y || !(cell.symmetric_x || cell.symmetric_r90)),
        needs_upside_down: even.then(|| rail_is_ground(cell).is_some_and(|ground| ground != ground_is_below)),
        follows_line: standard,
    })
}
