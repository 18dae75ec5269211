//! Places on the die's edge for I/O pins.

use super::Params;
use super::floorplan::{half_on_grid, tracks};
use super::layout::{Layout, Pin, Port, Tracks};
use crate::tech::physical::{Axis, Layer, PhysicalLibrary, Shape};
use crate::{Error, Point, Rect, Result, list_names};

/// Whether the placer is to find the pin a place.
pub(super) fn is_free(pin: &Pin) -> bool {
    pin.bounds().is_none() && !pin.special && !pin.usage.is_supply()
}

/// The layer for pins on the left and right edges, and that for the top and bottom.
pub(super) fn layers<'a>(library: &'a PhysicalLibrary, params: &Params) -> Result<[&'a Layer; 2]> {
    let usable = || library.routing_layers().filter(|layer| layer.width > 0 && layer.pitch.x > 0 && layer.pitch.y > 0);
    let choose = |index: usize, direction: Axis| match &params.pin_layers {
        Some(names) => usable().find(|layer| layer.name == names[index]).ok_or_else(|| {
            Error::usage(format!("`{}` is no routing layer with a width and a pitch", names[index]))
                .with_help(format!("use two of {}", list_names(usable().map(|layer| &layer.name))))
        }),
        None => {
            let suitable = usable().skip(1).chain(usable()).find(|layer| layer.direction == Some(direction));
            suitable.or_else(|| usable().next_back()).ok_or_else(|| {
                Error::input("the LEF files define no routing layer to put pins on")
                    .with_help("give the technology LEF too, with its own --lef")
            })
        }
    };
    Ok([choose(0, Axis::Horizontal)?, choose(1, Axis::Vertical)?])
}

/// At least `needed` ports on free tracks, in order round the die. They leave a track between them if there is room.
pub(super) fn slots(layout: &Layout, library: &PhysicalLibrary, params: &Params, needed: usize) -> Result<Vec<Port>> {
    let die = layout.die_bounds().ok_or_else(|| Error::input("the floorplan has unplaced pins but no DIEAREA"))?;
    let (layers, origin) = (layers(library, params)?, layout.core_bounds(library).unwrap_or(die).low);
    let grids = [(layers[0], Axis::Horizontal), (layers[1], Axis::Vertical)].map(|(layer, direction)| {
        let applies = |own: &&Tracks| {
            own.direction == direction && own.step > 0 && own.layers.iter().any(|name| **name == layer.name)
        };
        layout.tracks.iter().find(applies).cloned().or_else(|| tracks(library, layer, direction, die, origin))
    });
    let corners = clockwise(&layout.die, die);
    let edges = || corners.iter().zip(corners.iter().cycle().skip(1)).filter(|(a, b)| (a.x == b.x) != (a.y == b.y));
    let taken: Vec<Rect> = layout.pins.values().flat_map(|pin| &pin.ports).filter_map(Port::bounds).collect();
    let corner_room = layers.iter().map(|layer| depth(layer) + layer.track_pitch()).max().unwrap_or(0);
    // Far more slots than pins would only slow the search.
    let finest = grids.iter().flatten().map(|grid| grid.step).min().unwrap_or(1);
    let length: i64 = edges().map(|(&a, &b)| a.distance(b)).sum();
    let (mut skip, mut slots) = ((length / finest / (4096 + 4 * needed as i64)).max(2), Vec::new());
    // Use every `skip`th track, and halve that until there are slots enough.
    while slots.len() < needed && skip > 0 {
        let on_edge = |(&from, &to): (&Point, &Point)| {
            let side = usize::from(from.y == to.y);
            let edge =
                Edge { from, to, layer: layers[side], grid: grids[side].as_ref()?, crossing: grids[1 - side].as_ref() };
            Some(edge.slots(library, skip, corner_room))
        };
        let clear = |port: &Port| {
            let Rect { low, high } = port.bounds().unwrap_or_default();
            let around = Rect::spanning(
                Point::new(low.x - finest, low.y - finest),
                Point::new(high.x + finest, high.y + finest),
            );
            !taken.iter().any(|other| other.overlaps(&around))
        };
        slots = edges().filter_map(on_edge).flatten().filter(clear).collect();
        skip = if skip > 64 { 0 } else { skip / 2 };
    }
    if slots.len() < needed {
        return Err(Error::infeasible(format!(
            "{needed} pins do not fit on the {} free tracks at the die's edge",
            slots.len()
        ))
        .with_help("use a larger die, or finer layers with --pin-layers"));
    }
    Ok(slots)
}

/// How far a pin reaches into the die: past the first crossing track, and enough for the usual rules on least area.
fn depth(layer: &Layer) -> i64 {
    2 * layer.track_pitch()
}

fn clockwise(corners: &[Point], Rect { low, high }: Rect) -> Vec<Point> {
    if corners.len() < 4 {
        return vec![low, Point::new(low.x, high.y), high, Point::new(high.x, low.y)];
    }
    let edges = corners.iter().zip(corners.iter().cycle().skip(1));
    let area: f64 = edges.map(|(a, b)| (b.x - a.x) as f64 * (a.y + b.y) as f64).sum();
    if area > 0.0 { corners.to_vec() } else { corners.iter().rev().copied().collect() }
}

/// An edge that has the die on its right, with the tracks that end on it and those that run beside it.
struct Edge<'a> {
    from: Point,
    to: Point,
    layer: &'a Layer,
    grid: &'a Tracks,
    crossing: Option<&'a Tracks>,
}

impl Edge<'_> {
    /// A port on every `skip`th track. Its origin lies on a crossing track, since qrouter aims there and not at its shape.
    fn slots(&self, library: &PhysicalLibrary, skip: i64, corner_room: i64) -> Vec<Port> {
        let Self { from, to, layer, grid, crossing } = *self;
        let upright = from.x == to.x;
        let (first, last, wall) = if upright { (from.y, to.y, from.x) } else { (from.x, to.x, from.y) };
        let inward = if (first < last) == upright { 1 } else { -1 };
        let point =
            |across: i64, along: i64| if upright { Point::new(across, along) } else { Point::new(along, across) };
        let (depth, half) = (depth(layer), half_on_grid(layer.width, library));
        let to_track = crossing.map(|tracks| half + (inward * (tracks.start - wall) - half).rem_euclid(tracks.step));
        let reach = to_track.filter(|reach| reach + half <= depth).unwrap_or(depth / 2);
        let rect = Rect::spanning(point(-inward * reach, -half), point(inward * (depth - reach), layer.width - half));
        let shape = Shape::rect(layer.name.as_str(), rect);
        let index = |position: i64| (position - grid.start).div_euclid(grid.step);
        let indices = (index(first.min(last) + corner_room) + 1).max(0)
            ..(index(first.max(last) - corner_room) + 1).min(grid.count);
        let port = |index: i64| Port::new(shape.clone(), point(wall + inward * reach, grid.start + index * grid.step));
        let mut ports: Vec<Port> = indices.step_by(skip as usize).map(port).collect();
        if first > last {
            ports.reverse();
        }
        ports
    }
}
