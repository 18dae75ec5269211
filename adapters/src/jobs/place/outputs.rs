//! The block's abstract, and the report of a placement that is not timed.

use rustc_hash::FxHashMap;
use slicefold_core::place::layout::{ComponentId, Layout};
use slicefold_core::place::{Structure, UnitShape};
use slicefold_core::tech::physical::{Macro, MacroClass, MacroPin, PhysicalLibrary, PinUse, Shape};
use slicefold_core::{Id, Point, Rect};

use crate::report::{CellRow, Outline, RegionRow, Report, UnitRow};

/// The design as one macro. Its core is closed to wires on all layers but the top two, which carry the parent's power.
pub(super) fn block_abstract(layout: &Layout, library: &PhysicalLibrary) -> PhysicalLibrary {
    let die = die(layout, library);
    let to_corner = Point::new(-die.low.x, -die.low.y);
    let mut block = Macro::new(&layout.name, MacroClass::Block, die.width(), die.height());
    for pin in layout.pins.values() {
        let placed = pin.ports.iter().filter_map(|port| Some((port, port.placement?)));
        let shapes = placed.flat_map(|(port, at)| {
            port.shapes.iter().map(move |shape| {
                let corners = if shape.polygon.is_empty() {
                    vec![shape.bounds.low, shape.bounds.high]
                } else {
                    shape.polygon.clone()
                };
                let turned = corners.into_iter().map(|corner| at.orientation.turn(corner)).collect();
                Shape::polygon(shape.layer.clone(), turned).moved(at.at).moved(to_corner)
            })
        });
        let mut drawn = MacroPin::new(pin.name.clone(), pin.direction, shapes.collect());
        drawn.usage = pin.usage;
        block.pins.push(drawn);
    }
    let core = layout.core_bounds(library).unwrap_or(die);
    let closed = library.routing_layers().take(library.routing_layers().count().saturating_sub(2).max(1));
    block.obstructions = closed.map(|layer| Shape::rect(layer.name.as_str(), core).moved(to_corner)).collect();
    let mut own = PhysicalLibrary::new(layout.units_per_micron);
    own.add_macro(block);
    own
}

fn die(layout: &Layout, library: &PhysicalLibrary) -> Rect {
    layout.die_bounds().or_else(|| layout.core_bounds(library)).unwrap_or_default()
}

/// Areas, units and cells, as far as geometry and names tell them.
pub(super) fn untimed_report(layout: &Layout, library: &PhysicalLibrary, structure: &Structure) -> Report {
    let die = die(layout, library);
    let outline = |rect: Rect| Outline {
        x_um: layout.microns(rect.low.x - die.low.x),
        y_um: layout.microns(rect.low.y - die.low.y),
        width_um: layout.microns(rect.width()),
        height_um: layout.microns(rect.height()),
    };
    let core = outline(layout.core_bounds(library).unwrap_or(die));
    let mut report = Report { design: layout.name.clone(), model: "none".to_owned(), ..Report::default() };
    let mut members = vec![Vec::new(); structure.units.len()];
    for (id, unit) in structure.unit_of.iter().filter_map(|(id, unit)| Some((id, (*unit)?))) {
        members[unit.index()].extend(placed_macro(layout, library, id));
    }
    for (index, (unit, members)) in (0..).zip(structure.units.values().zip(members)) {
        let cells = members.iter().map(|&(_, rect)| outline(rect));
        report.cells.extend(cells.clone().map(|outline| CellRow { unit: Some(index), outline }));
        let clocked = members.iter().filter(|(cell, _)| is_clocked(cell)).count();
        let kind = match unit.shape {
            UnitShape::Sliced if 2 * clocked > unit.bits as usize => "register",
            UnitShape::Control => "control",
            _ => "function",
        };
        report.units.push(UnitRow {
            name: unit.name.clone(),
            kind: kind.to_owned(),
            detail: format!("{} cells", members.len()),
            bits: unit.bits,
            area_um2: cells.map(|cell| cell.width_um * cell.height_um).sum(),
            outline: members.iter().map(|&(_, rect)| rect).reduce(|a, b| a.union(&b)).map(outline),
            ..UnitRow::default()
        });
    }
    (report.width_um, report.height_um) = (layout.microns(die.width()), layout.microns(die.height()));
    report.area_um2 = core.width_um * core.height_um;
    report.cell_area_um2 = report.units.iter().map(|unit| unit.area_um2).sum();
    report.waste = (1.0 - report.cell_area_um2 / report.area_um2).max(0.0);
    report.wirelength_um = layout.wirelength_um(library);
    report.regions.push(RegionRow { name: "core".to_owned(), outline: core });
    report
}

/// The timer tells units by their modules, of which a flat netlist has none. Its report then takes the placer's units.
pub(super) fn adopt_units(timed: &mut Report, layout: &Layout, library: &PhysicalLibrary, structure: &Structure) {
    if !timed.ops.is_empty() || timed.units.iter().any(|unit| !matches!(unit.kind.as_str(), "control" | "port")) {
        return;
    }
    let own = untimed_report(layout, library, structure);
    let (ports, logic): (Vec<_>, Vec<_>) = timed.units.drain(..).partition(|unit| unit.kind == "port");
    let delays: FxHashMap<String, _> = logic.into_iter().map(|unit| (unit.name, unit.delay_ns)).collect();
    let with_delay = |unit: UnitRow| UnitRow { delay_ns: delays.get(&unit.name).copied().unwrap_or_default(), ..unit };
    (timed.units, timed.cells) = (own.units.into_iter().map(with_delay).chain(ports).collect(), own.cells);
}

fn placed_macro<'a>(layout: &Layout, library: &'a PhysicalLibrary, id: ComponentId) -> Option<(&'a Macro, Rect)> {
    let cell = library.macro_named(&layout.components[id].cell)?;
    Some((cell, layout.components[id].placement?.outline(cell.size)))
}

/// Few LEF files mark their clock pins, so the usual names count too.
fn is_clocked(cell: &Macro) -> bool {
    cell.pins.iter().any(|pin| pin.usage == PinUse::Clock || matches!(pin.name.text(), "CK" | "CLK" | "CP"))
}
