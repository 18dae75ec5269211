//! The rows of a layout as a grid of sites, less what is in the way.

use std::collections::BTreeMap;
use std::ops::Range;

use super::engine::{BLOCKED, Grid, Line};
use super::layout::{BlockageKind, Layout, Step, Wire, WireForm};
use crate::tech::physical::{Macro, PhysicalLibrary, Shape, Site};
use crate::{Error, ErrorKind, Host, Point, Rect, Result, list_names};

/// Turns grid positions into the layout's, and back.
pub(super) struct Frame {
    pub origin: Point,
    /// The step from site to site, and the height of a row.
    pub site: Point,
    /// The lower left corner of each line's column 0.
    pub lines: Vec<Point>,
    columns: usize,
}

/// One horizontal run of sites.
struct Run {
    x: i64,
    sites: i64,
    upside_down: bool,
}

impl Frame {
    pub fn to_grid(&self, x: f64, y: f64) -> [f32; 2] {
        [x - self.origin.x as f64, y - self.origin.y as f64].map(|length| (length / self.site.x as f64) as f32)
    }

    /// For each line, the indices of the sites that share area with `rect`, or with `whole` that lie inside it.
    pub fn sites(&self, rect: Rect, whole: bool) -> impl Iterator<Item = Range<usize>> {
        let slack = if whole { Point::new(0, 0) } else { Point::new(self.site.x - 1, self.site.y - 1) };
        let first = self.lines.partition_point(|line| line.y < rect.low.y - slack.y);
        let lines = self.lines.iter().enumerate().skip(first);
        lines.take_while(move |(_, line)| line.y + self.site.y <= rect.high.y + slack.y).map(move |(index, line)| {
            let column = |x: i64| (x - line.x).div_euclid(self.site.x).clamp(0, self.columns as i64) as usize;
            let (start, end) = (column(rect.low.x - slack.x + self.site.x - 1), column(rect.high.x + slack.x));
            index * self.columns + start..index * self.columns + end.max(start)
        })
    }

    pub fn close(&self, grid: &mut Grid, rect: Rect) {
        if rect.width() > 0 && rect.height() > 0 {
            self.sites(rect, false).for_each(|sites| grid.zones[sites].fill(BLOCKED));
        }
    }
}

/// The grid of the rows of `site`. Rows of other sites, such as taller ones laid over them, are not used.
pub(super) fn make_grid(layout: &Layout, site: &Site, limit: u64, host: &dyn Host) -> Result<(Frame, Grid)> {
    let (runs, step) = (collect_runs(layout, site, limit, host)?, site.size.x);
    let all = || runs.values().flatten();
    let left = all().map(|run| run.x).min().unwrap_or(0);
    let columns = (all().map(|run| run.x + run.sites * step).max().unwrap_or(0) - left) / step;
    if (columns.unsigned_abs() + 1).saturating_mul(runs.len() as u64) > limit {
        return Err(too_many_sites(limit));
    }
    let origin = Point::new(left, runs.keys().next().copied().unwrap_or(0));
    let mut frame = Frame { origin, site: Point::new(step, site.size.y), lines: Vec::new(), columns: columns as usize };
    let line_height = site.size.y as f32 / step as f32;
    let mut grid = Grid { lines: Vec::new(), columns: frame.columns, line_height, zones: Vec::new() };
    let mut unused = 0;
    for (&y, runs) in &runs {
        if frame.lines.last().is_some_and(|below| below.y + site.size.y > y) {
            unused += runs.len();
            continue;
        }
        let (corner, upside_down) = (Point::new(left + (runs[0].x - left) % step, y), runs[0].upside_down);
        let [x, y] = frame.to_grid(corner.x as f64, y as f64);
        frame.lines.push(corner);
        grid.lines.push(Line { x, y, upside_down });
        let first = grid.zones.len();
        grid.zones.resize(first + grid.columns, BLOCKED);
        for run in runs {
            if (run.x - corner.x) % step == 0 && run.upside_down == upside_down {
                grid.zones[first + ((run.x - corner.x) / step) as usize..][..run.sites as usize].fill(0);
            } else {
                unused += 1;
            }
        }
    }
    if unused > 0 {
        host.warn(Error::input(format!(
            "{unused} rows overlap or are out of step with those beside them, and stay empty"
        )));
    }
    Ok((frame, grid))
}

fn too_many_sites(limit: u64) -> Error {
    Error::new(ErrorKind::Limit, format!("the rows span more than {limit} sites, three times the flat-size limit"))
        .with_help("if the floorplan is meant that way, raise it with `--limit flat-size=N`")
}

/// The runs by height; never none.
fn collect_runs(layout: &Layout, site: &Site, limit: u64, host: &dyn Host) -> Result<BTreeMap<i64, Vec<Run>>> {
    let (mut runs, mut odd, mut total) = (BTreeMap::<i64, Vec<Run>>::new(), Vec::new(), 0_u64);
    for row in layout.rows.iter().filter(|row| *row.site == site.name && row.count.x > 0 && row.count.y > 0) {
        let step = if row.step.x == 0 || row.count.x == 1 { site.size.x } else { row.step.x };
        if row.orientation.is_sideways() || step != site.size.x || row.step.y < 0 {
            odd.push(&row.name);
            continue;
        }
        // A line costs as much memory as many sites do.
        total = total.saturating_add((row.count.x.unsigned_abs() + 16).saturating_mul(row.count.y.unsigned_abs()));
        if total > limit {
            return Err(too_many_sites(limit));
        }
        for level in 0..row.count.y {
            let y = row.origin.y + level * if row.step.y == 0 { site.size.y } else { row.step.y };
            let upside_down = row.orientation.is_upside_down();
            runs.entry(y).or_default().push(Run { x: row.origin.x, sites: row.count.x, upside_down });
        }
    }
    if !odd.is_empty() {
        host.warn(Error::input(format!(
            "rows that are turned or whose sites do not abut stay empty: {}",
            list_names(odd)
        )));
    }
    if runs.is_empty() {
        let message = format!("the floorplan has no usable row of the site `{}`, which the cells stand on", site.name);
        return Err(Error::input(message).with_help("add ROW statements, or let --utilization make a floorplan"));
    }
    Ok(runs)
}

/// Closes the sites under blockages, outside the die, and where a power stripe would hide the pins of `cells`.
pub(super) fn close_blockages(
    layout: &Layout,
    library: &PhysicalLibrary,
    cells: &[&Macro],
    frame: &Frame,
    grid: &mut Grid,
) {
    for blockage in &layout.blockages {
        let closed_share = match blockage.kind {
            BlockageKind::Placement | BlockageKind::Soft => 1.0,
            BlockageKind::Partial(percent) => 1.0 - percent.clamp(0.0, 100.0) / 100.0,
            BlockageKind::Routing(_) => continue,
        };
        for shape in blockage.shapes.iter().filter(|shape| shape.bounds.width() > 0 && shape.bounds.height() > 0) {
            let closed_by = |lines: usize| (lines as f64 * closed_share).ceil();
            for (line, sites) in frame.sites(shape.bounds, false).enumerate() {
                if closed_by(line + 1) > closed_by(line) {
                    grid.zones[sites].fill(BLOCKED);
                }
            }
        }
    }
    if !layout.die.is_empty() {
        close_outside(&Shape::polygon("", layout.die.clone()), frame, grid);
    }
    close_under_stripes(layout, library, cells, frame, grid);
}

/// OpenROAD refuses a cell whose pins lie on or just under a vertical supply wire of the second or third layer.
fn close_under_stripes(layout: &Layout, library: &PhysicalLibrary, cells: &[&Macro], frame: &Frame, grid: &mut Grid) {
    let layers: Vec<&str> = library.routing_layers().take(3).map(|layer| layer.name.as_str()).collect();
    let pin_shapes =
        || cells.iter().flat_map(|cell| &cell.pins).filter(|pin| !pin.usage.is_supply()).flat_map(|pin| &pin.shapes);
    for pair in layers.windows(2).filter(|pair| pin_shapes().any(|shape| pair.contains(&&*shape.layer))) {
        let wires = layout.special_nets.iter().filter(|net| net.usage.is_supply()).flat_map(|net| &net.wires);
        wires.filter(|wire| *wire.layer == *pair[1]).flat_map(stripes).for_each(|stripe| frame.close(grid, stripe));
    }
}

/// The vertical stretches of a wire, up to its first via.
fn stripes(wire: &Wire) -> impl Iterator<Item = Rect> {
    let half = wire.width.filter(|_| wire.form == WireForm::Path).unwrap_or(0) / 2;
    let on_layer = wire.steps.split(|step| matches!(step, Step::Via(..))).next().unwrap_or_default();
    on_layer.windows(2).filter_map(move |pair| match *pair {
        [Step::To(a, _), Step::To(b, _)] if a.x == b.x => {
            Some(Rect::spanning(Point::new(a.x - half, a.y), Point::new(a.x + half, b.y)))
        }
        _ => None,
    })
}

/// Cuts the plane into bands at the die's corners, and closes what lies outside the die's walls in each.
fn close_outside(die: &Shape, frame: &Frame, grid: &mut Grid) {
    let (Rect { low, high }, far) = (die.bounds, 1 << 61);
    let corners = if die.polygon.is_empty() {
        &[low, Point::new(low.x, high.y), high, Point::new(high.x, low.y)]
    } else {
        &die.polygon[..]
    };
    let mut levels: Vec<i64> = corners.iter().map(|corner| corner.y).chain([-far, far]).collect();
    levels.sort_unstable();
    levels.dedup();
    for band in levels.windows(2) {
        let edges = corners.iter().zip(corners.iter().cycle().skip(1));
        let crossing = edges.filter(|(a, b)| a.y.min(b.y) <= band[0] && band[1] <= a.y.max(b.y));
        let mut walls: Vec<i64> = crossing.map(|(a, _)| a.x).chain([-far, far]).collect();
        walls.sort_unstable();
        for gap in walls.chunks_exact(2) {
            frame.close(grid, Rect::spanning(Point::new(gap[0], band[0]), Point::new(gap[1], band[1])));
        }
    }
}
