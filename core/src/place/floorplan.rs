//! Choosing a die, rows and tracks.

use rustc_hash::FxHashMap;

use super::layout::{Layout, Orientation, Row, Tracks};
use super::macros::macros_of;
use super::{Params, pins};
use crate::tech::physical::{Axis, Layer, Macro, PhysicalLibrary, Site};
use crate::{Error, Point, Rect, Result};

/// Replaces the layout's die, rows and tracks by ones that its components fill to `utilization`.
///
/// `aspect` is the core's height over its width. A margin of about one row surrounds the core, or more if the pins
/// need a longer edge. The library must be in the layout's units.
pub fn make_floorplan(
    layout: &mut Layout,
    library: &PhysicalLibrary,
    utilization: f64,
    aspect: f64,
    params: &Params,
) -> Result<()> {
    if !(0.01..=1.0).contains(&utilization) || !(0.01..=100.0).contains(&aspect) {
        return Err(Error::usage("the utilization must be from 0.01 to 1, and the aspect ratio from 0.01 to 100")
            .with_help("give the utilization as a fraction, such as 0.9"));
    }
    let cells = macros_of(layout, library)?.into_vec();
    let site = common_site(&cells, library)?;
    let sizes = || cells.iter().map(|cell| size_in_sites(cell, site.size));
    let needed = sizes().map(|size| size.x as f64 * size.y as f64).sum::<f64>() / utilization;
    let shape = aspect * site.size.x as f64 / site.size.y as f64;
    let widest = sizes().map(|size| size.x).max().unwrap_or(1) + 2 * i64::from(params.padding);
    // A tall cell may have to start on the second row for its rails to match.
    let tallest = sizes().map(|size| size.y + i64::from(size.y > 1)).max().unwrap_or(1);
    let rows = ((needed * shape).sqrt().round() as i64).min((needed / widest as f64) as i64).max(tallest);
    let sites = ((needed / rows as f64).ceil() as i64).max(widest);
    let core = Point::new(sites.saturating_mul(site.size.x), rows.saturating_mul(site.size.y));
    if core.x.max(core.y) > i64::from(i32::MAX) / 2 || needed > params.site_limit as f64 {
        return Err(Error::infeasible(format!("a core of {rows} rows of {sites} sites is too large"))
            .with_help("raise the utilization or `--limit flat-size=N`, and check the cells' sizes in the LEF"));
    }
    let pitch = pins::layers(library, params)?.iter().map(|layer| layer.track_pitch()).max().unwrap_or(0);
    // Each pin needs a track, and the corners waste some. A row of margin adds over six row heights of edge.
    let edge = (layout.pins.len() as i64 + 16).saturating_mul(pitch);
    let margin_rows = ((edge - 2 * (core.x + core.y)) / (6 * site.size.y)).max(0) + 1;
    let margin = Point::new((margin_rows * site.size.y / site.size.x).max(1) * site.size.x, margin_rows * site.size.y);
    let die = Rect::sized(0, 0, core.x + 2 * margin.x, core.y + 2 * margin.y);
    layout.set_die(die);
    let row = |index: i64| {
        let origin = Point::new(margin.x, margin.y + index * site.size.y);
        Row::new(format!("ROW_{index}"), site, origin, Orientation::flipped(false, index % 2 == 1), sites)
    };
    layout.rows = (0..rows).map(row).collect();
    layout.tracks = all_tracks(library, die, margin);
    Ok(())
}

/// Tracks both ways on every layer. Against its direction, a layer takes those of the nearest layer that runs that way,
/// and its own come last: qrouter makes one grid of all pitches, and keeps the last line of each layer.
fn all_tracks(library: &PhysicalLibrary, die: Rect, origin: Point) -> Vec<Tracks> {
    let layers: Vec<&Layer> = library.routing_layers().collect();
    let both_ways = |(level, layer): (usize, &&Layer)| {
        let mut axes = [Axis::Vertical, Axis::Horizontal];
        axes.sort_by_key(|&axis| layer.direction == Some(axis));
        axes.map(|axis| {
            let mut upwards_first = layers[level..].iter().chain(layers[..level].iter().rev());
            let model = upwards_first.find(|other| other.direction == Some(axis)).unwrap_or(layer);
            let Tracks { start, count, step, .. } = tracks(library, model, axis, die, origin)?;
            Some(Tracks::new(&layer.name, axis, start, count, step))
        })
    };
    layers.iter().enumerate().flat_map(both_ways).flatten().collect()
}

/// The sites across and the rows up that a macro covers.
pub(super) fn size_in_sites(cell: &Macro, site: Point) -> Point {
    Point::new(((cell.size.x + site.x - 1) / site.x).max(1), ((cell.size.y + site.y - 1) / site.y).max(1))
}

/// The tracks of a layer inside the die, on the grid that the layer has from the rows' origin.
pub(super) fn tracks(
    library: &PhysicalLibrary,
    layer: &Layer,
    direction: Axis,
    die: Rect,
    origin: Point,
) -> Option<Tracks> {
    let along = |point: Point| if direction == Axis::Vertical { point.x } else { point.y };
    let pitch = Some(along(layer.pitch)).filter(|&pitch| pitch > 0)?;
    let (low, high) = (along(die.low) + layer.width / 2, along(die.high) - layer.width / 2);
    let start =
        low + (along(origin) + layer.offset.map_or(half_on_grid(pitch, library), along) - low).rem_euclid(pitch);
    (start <= high).then(|| Tracks::new(&layer.name, direction, start, (high - start) / pitch + 1, pitch))
}

/// Half of a length, rounded down to the manufacturing grid, off which routers refuse a pin.
pub(super) fn half_on_grid(length: i64, library: &PhysicalLibrary) -> i64 {
    let grid = library.manufacturing_grid.max(1);
    length / 2 / grid * grid
}

/// The lowest site that any of the standard cells stands on.
pub(super) fn common_site<'a>(cells: &[&Macro], library: &'a PhysicalLibrary) -> Result<&'a Site> {
    let mut counts = FxHashMap::<(Option<&str>, i64), usize>::default();
    for cell in cells.iter().filter(|cell| cell.is_standard_cell()) {
        *counts.entry((cell.site.as_deref(), cell.size.y)).or_default() += 1;
    }
    let users = |site: &Site| -> usize {
        let stands = |&(name, height): &(Option<&str>, i64)| match name.and_then(|name| library.site(name)) {
            Some(named) => named.name == site.name,
            None => height == site.size.y,
        };
        counts.iter().filter(|(key, _)| stands(key)).map(|(_, count)| count).sum()
    };
    let sites = library.sites.iter().filter(|site| !site.is_pad && site.size.x > 0 && site.size.y > 0);
    sites.min_by_key(|site| (users(site) == 0, site.size.y, std::cmp::Reverse(users(site)), site.size.x)).ok_or_else(
        || {
            Error::input("the LEF files define no core SITE")
                .with_help("give the technology LEF too, with its own --lef")
        },
    )
}
