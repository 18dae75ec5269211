//! The technology and its routing grid.

use slicefold_core::place::layout::Tracks;
use slicefold_core::stack::Geometry;
use slicefold_core::tech::physical::{Axis, Layer, LayerKind, PhysicalLibrary, Shape, Via};
use slicefold_core::{Point, Rect};

use super::{Evaluation, UNITS_PER_MICRON};

/// Runs across the slices.
pub(super) const ACROSS: &str = "metal1";
/// Runs along them, over the cells.
pub(super) const ALONG: &str = "metal2";

/// Half the width of a wire, which is about as wide as the gap beside it.
pub(super) fn half_width(geometry: &Geometry) -> i64 {
    (geometry.track_pitch.min(geometry.channel_pitch) / 4).max(1)
}

/// The rectangle that reaches `x` and `y` to each side of the origin.
pub(super) fn about_origin(x: i64, y: i64) -> Rect {
    Rect::sized(-x, -y, 2 * x, 2 * y)
}

pub(super) fn technology(geometry: &Geometry) -> PhysicalLibrary {
    let half = half_width(geometry);
    let metal = |name, direction, pitch| {
        let mut layer = Layer::new(name, LayerKind::Routing);
        (layer.direction, layer.pitch) = (Some(direction), Point::new(pitch, pitch));
        (layer.width, layer.spacing) = (2 * half, 2 * half);
        layer
    };
    let mut library = PhysicalLibrary::new(UNITS_PER_MICRON);
    library.manufacturing_grid = 1;
    library.layers = vec![
        metal(ACROSS, Axis::Horizontal, geometry.channel_pitch),
        Layer::new("via1", LayerKind::Cut),
        metal(ALONG, Axis::Vertical, geometry.track_pitch),
    ];
    let shapes = [(ACROSS, half), ("via1", (half / 2).max(1)), (ALONG, half)];
    let mut via = Via::new("via12", shapes.map(|(layer, size)| Shape::rect(layer, about_origin(size, size))).into());
    via.is_default = true;
    library.vias.push(via);
    library
}

/// The tracks of one slice: those over the cell, then those of its channel.
pub(super) fn slice_tracks(placed: &Evaluation, column: usize) -> [u32; 2] {
    let geometry = &placed.problem.geometry;
    let measured = &placed.layout.columns[column];
    let in_channel = ((measured.slice_pitch - geometry.slice_width) / geometry.channel_pitch) as u32;
    [placed.layout.free_tracks(geometry), in_channel]
}

/// The tracks across the die, then those along it from left to right.
pub(super) fn tracks(placed: &Evaluation) -> Vec<Tracks> {
    let (layout, geometry) = (&placed.layout, &placed.problem.geometry);
    let evenly = |layer, direction, from: i64, to: i64, pitch: i64| {
        Tracks::new(layer, direction, from + pitch / 2, (to - from) / pitch, pitch)
    };
    let mut tracks = vec![
        evenly(ACROSS, Axis::Horizontal, 0, layout.height, geometry.channel_pitch),
        evenly(ALONG, Axis::Vertical, 0, layout.stack.low.x, geometry.track_pitch),
    ];
    for (column, measured) in layout.columns.iter().enumerate() {
        let [over_cell, in_channel] = slice_tracks(placed, column);
        for slice in 0..measured.slices {
            let x = |track| layout.track_x(geometry, column, slice, track);
            for (first, count) in [(0, over_cell), (over_cell, in_channel)] {
                let step = if count > 1 { x(first + 1) - x(first) } else { geometry.track_pitch };
                tracks.push(Tracks::new(ALONG, Axis::Vertical, x(first), count.into(), step.max(1)));
            }
        }
    }
    tracks.push(evenly(ALONG, Axis::Vertical, layout.stack.high.x, layout.width, geometry.track_pitch));
    tracks.retain(|tracks| tracks.count > 0);
    tracks.dedup_by(|next, run| {
        let continues =
            (next.direction, next.step, next.start) == (run.direction, run.step, run.start + run.count * run.step);
        run.count += if continues { next.count } else { 0 };
        continues
    });
    tracks
}
