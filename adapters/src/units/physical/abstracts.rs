//! An abstract for each type of unit, and the components that use them.

use rustc_hash::FxHashMap;
use slicefold_core::datapath::{Hypernode, NodeId, Role};
use slicefold_core::fold::Side;
use slicefold_core::place::layout::{Component, ComponentId, Layout as Design, Placement, Status};
use slicefold_core::stack::Block;
use slicefold_core::tech::physical::{
    Macro, MacroClass, MacroId, MacroPin, Name, Orientation, PhysicalLibrary, PinUse, Shape,
};
use slicefold_core::{IdVec, Point, Rect};

use super::pins::{BitPin, Pins};
use super::tracks::{ACROSS, ALONG, about_origin, half_width, slice_tracks};
use super::{Evaluation, Names, path_name};

/// Units share an abstract if they agree in type, size and pins. Those on the right are mirrored.
pub(super) fn place_units(
    placed: &Evaluation,
    pins: &Pins,
    library: &mut PhysicalLibrary,
    design: &mut Design,
) -> IdVec<NodeId, Option<ComponentId>> {
    let mut known: FxHashMap<(String, Point), Vec<MacroId>> = FxHashMap::default();
    let mut names = Names::default();
    let place = |(id, node): (NodeId, &Hypernode)| {
        let block = super::block(placed, id)?;
        let (rect, pins) = (placed.layout.rects[block], pins.of_node(id));
        let is_right = placed.layout.side(block) == Some(Side::Right);
        let shapes = match (placed.problem.blocks[block], placed.layout.column(block)) {
            (Block::Sliced { bits, .. }, Some(column)) => sliced_shapes(placed, column, rect, bits, is_right, pins),
            _ => soft_shapes(placed, rect, pins.len()),
        };
        let mut cell = Macro::new(type_name(node), MacroClass::Block, rect.width().max(1), rect.height().max(1));
        cell.pins = pins.iter().zip(shapes).map(|(pin, shape)| macro_pin(pin, shape)).collect();
        let alike = known.entry((cell.name.clone(), cell.size)).or_default();
        let cell =
            alike.iter().copied().find(|&other| library.macros()[other].pins == cell.pins).unwrap_or_else(|| {
                cell.name = names.take(&cell.name, Name::flat).text().to_owned();
                *alike.push_mut(library.add_macro(cell))
            });
        let placement = Placement::new(Status::Placed, rect.low, Orientation::flipped(is_right, false));
        let cell = library.macros()[cell].name.as_str();
        Some(design.components.push(Component::new(path_name(&node.name), cell, Some(placement))))
    };
    placed.datapath.nodes.iter().map(place).collect()
}

/// The netlist's name for the type, or else words such as `mux_4_inputs_x16`.
fn type_name(node: &Hypernode) -> String {
    let described = || format!("{} {} x{}", node.spec.kind().name(), node.spec, node.spec.bits());
    let text = if node.type_name.is_empty() { described() } else { node.type_name.clone() };
    let words: Vec<&str> = text.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let name: String = words.join("_").chars().take(100).collect();
    if name.starts_with(|c: char| c.is_ascii_alphabetic()) { name } else { format!("unit_{name}") }
}

fn macro_pin(pin: &BitPin, shape: Shape) -> MacroPin {
    let mut made = MacroPin::new(pin.name.clone(), Some(pin.direction), vec![shape]);
    if pin.role == Role::Clock {
        made.usage = PinUse::Clock;
    }
    made
}

/// Each bit lies in its own slice, and each word on a track of its own until those run out; then a new row starts.
fn sliced_shapes(
    placed: &Evaluation,
    column: usize,
    rect: Rect,
    bits: u32,
    is_right: bool,
    pins: &[BitPin],
) -> Vec<Shape> {
    let (layout, geometry) = (&placed.layout, &placed.problem.geometry);
    let [over_cell, in_channel] = slice_tracks(placed, column);
    let tracks = if over_cell > 0 { over_cell } else { in_channel.max(1) };
    let mut used = vec![0_u32; bits as usize];
    let mut seats = vec![0; pins.len()];
    for is_data in [true, false] {
        for (seat, pin) in seats.iter_mut().zip(pins).filter(|(_, pin)| (pin.role == Role::Data) == is_data) {
            let used = &mut used[(pin.bit % bits) as usize];
            (*seat, *used) = (*used, *used + 1);
        }
    }
    let row_height = rect.height() / i64::from(used.iter().max().map_or(1, |most| most.div_ceil(tracks).max(1)));
    let half = half_width(geometry);
    let shape = |(pin, seat): (&BitPin, u32)| {
        let (slice, track) = (pin.bit % bits, seat % tracks);
        let x = match is_right {
            false => layout.track_x(geometry, column, slice, track) - rect.low.x,
            true => {
                rect.high.x
                    - layout.track_x(geometry, column, layout.columns[column].slices - 1 - slice, tracks - 1 - track)
            }
        };
        let y = rect.height() - i64::from(seat / tracks) * row_height - row_height / 2;
        Shape::rect(ALONG, about_origin(half, (2 * half).min(row_height / 4).max(1))).moved(Point::new(x, y))
    };
    pins.iter().zip(seats).map(shape).collect()
}

/// A macrocell or a piece of control logic has its pins on the tracks that cross it, from the top down.
fn soft_shapes(placed: &Evaluation, rect: Rect, pins: usize) -> Vec<Shape> {
    let pitch = placed.problem.geometry.channel_pitch;
    let half = half_width(&placed.problem.geometry).min(rect.height() / 2).max(1);
    let highest = (rect.high.y.min(placed.layout.height / pitch * pitch) - half - pitch / 2).div_euclid(pitch) * pitch
        + pitch / 2;
    let rows = (highest - half - rect.low.y).div_euclid(pitch) + 1;
    let (top, rows) = if rows > 0 { (highest - rect.low.y, rows) } else { (rect.height() / 2, 1) };
    let pins = pins as i64;
    let step = (rect.width() / ((pins + rows - 1) / rows).max(1)).min(2 * pitch);
    let spread = (rows / pins.max(1)).max(1) * pitch;
    let shape = |pin: i64| {
        let at = Point::new(pin / rows * step + step / 2, top - pin % rows * spread);
        Shape::rect(ACROSS, about_origin((step / 4).max(1), half)).moved(at)
    };
    (0..pins).map(shape).collect()
}
