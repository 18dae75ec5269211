//! Fences that hand the arrangement of the units to another placer.

use super::layout::{ComponentId, Group, Layout, Region, RegionKind};
use super::model::Model;
use super::{Params, Structure};
use crate::tech::physical::PhysicalLibrary;
use crate::{Error, Id, Point, Quiet, Rect, Result};

/// A fence is at least this many of its widest cells wide.
const LEAST_CELLS_ACROSS: usize = 3;
/// How many ways to part the units are tried along each axis, from the most even on.
const CUTS_TRIED: usize = 8;

/// The movable cells of one unit.
#[derive(Clone, Default)]
struct Load {
    name: String,
    cells: Vec<usize>,
    sites: f64,
    /// The sum of the cells' positions, each weighted by its sites.
    moment: [f64; 2],
    /// The most columns and lines of any cell.
    largest: [usize; 2],
}

/// Columns and lines of the grid, each as a first and one past the last.
type Window = [[usize; 2]; 2];

/// Cuts the core of a placed layout into one fence for each unit, near where its cells are, and unplaces the cells.
///
/// Units too small for a fence of their own share one. Returns the number of fences.
pub fn make_fences(
    layout: &mut Layout,
    library: &PhysicalLibrary,
    structure: &Structure,
    params: &Params,
) -> Result<usize> {
    if !layout.regions.is_empty() {
        return Err(Error::input("the floorplan has regions already, which fences would overlap")
            .with_help("leave out --fences to place the cells in those regions"));
    }
    // Placing has given the model's warnings.
    let (model, problem) = Model::new(layout, library, params, &Quiet)?;
    let mut loads: Vec<Load> =
        structure.units.values().map(|unit| Load { name: unit.name.clone(), ..Load::default() }).collect();
    loads.push(Load { name: layout.name.clone(), ..Load::default() });
    for (index, (&id, cell)) in model.movable.iter().zip(&problem.cells).enumerate() {
        let load = &mut loads[structure.unit_of.get(id).copied().flatten().map_or(structure.units.len(), Id::index)];
        let (at, sites) = (layout.components[id].placement.unwrap_or_default().at, (cell.width * cell.height) as f64);
        load.cells.push(index);
        load.sites += sites;
        load.moment = [load.moment[0] + at.x as f64 * sites, load.moment[1] + at.y as f64 * sites];
        load.largest =
            [load.largest[0].max(cell.width), load.largest[1].max(cell.height + usize::from(cell.height > 1))];
    }
    loads.retain(|load| !load.cells.is_empty());
    let (grid, frame) = (&problem.grid, &model.frame);
    let cutter =
        Cutter::new(&grid.zones, grid.columns, grid.line_height.into(), loads.iter().map(|load| load.sites).sum());
    let mut pending = vec![([[0, grid.columns], [0, grid.lines.len()]], loads)];
    while let Some((window, mut loads)) = pending.pop() {
        if let Some((windows, first)) = cutter.cut(window, &mut loads) {
            let second = loads.split_off(first);
            pending.extend([(windows[1], second), (windows[0], loads)]);
        } else if let Some(largest) = loads.iter().max_by(|a, b| a.sites.total_cmp(&b.sites)) {
            let corner = |end: usize, y: i64| Point::new(frame.origin.x + window[0][end] as i64 * frame.site.x, y);
            let top = frame.lines[window[1][1] - 1].y + frame.site.y;
            let rect = Rect::spanning(corner(0, frame.lines[window[1][0]].y), corner(1, top));
            let members: Vec<ComponentId> =
                loads.iter().flat_map(|load| &load.cells).map(|&cell| model.movable[cell]).collect();
            add_fence(layout, &largest.name, rect, &members);
        }
    }
    Ok(layout.regions.len())
}

fn add_fence(layout: &mut Layout, unit: &str, rect: Rect, members: &[ComponentId]) {
    let plain: String = unit.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
    let name = format!("fence{}_{plain}", layout.regions.len());
    members.iter().for_each(|&id| layout.components[id].placement = None);
    let members = members.iter().map(|&id| layout.components[id].name.clone()).collect();
    layout.groups.push(Group::new(&name, members, Some(name.clone())));
    layout.regions.push(Region::new(name, RegionKind::Fence, vec![rect]));
}

struct Cutter {
    /// The free sites below and to the left of each grid point.
    sums: Vec<u32>,
    stride: usize,
    line_height: f64,
    /// The share of a fence that its cells may fill.
    fullest: f64,
}

impl Cutter {
    fn new(zones: &[u16], columns: usize, line_height: f64, needed: f64) -> Self {
        let stride = columns + 1;
        let mut sums = vec![0; stride];
        for line in zones.chunks(columns) {
            let mut free = 0;
            sums.push(0);
            for &zone in line {
                free += u32::from(zone == 0);
                sums.push(sums[sums.len() - stride] + free);
            }
        }
        let fill = needed / f64::from(sums[sums.len() - 1].max(1));
        Self { sums, stride, line_height, fullest: fill + (1.0 - fill) / 3.0 }
    }

    fn free(&self, [[left, right], [bottom, top]]: Window) -> f64 {
        let at = |column: usize, line: usize| f64::from(self.sums[line * self.stride + column]);
        at(right, top) - at(left, top) - at(right, bottom) + at(left, bottom)
    }

    fn holds(&self, window: Window, loads: &[Load]) -> bool {
        let [columns, lines] = window.map(|[from, to]| to - from);
        loads.iter().all(|load| columns >= LEAST_CELLS_ACROSS * load.largest[0] && lines >= load.largest[1])
            && loads.iter().map(|load| load.sites).sum::<f64>() <= self.fullest * self.free(window)
    }

    /// Sorts the loads along the longer side, or else the other, and finds the most even cut that leaves room in both halves.
    fn cut(&self, window: Window, loads: &mut [Load]) -> Option<([Window; 2], usize)> {
        let is_tall = (window[1][1] - window[1][0]) as f64 * self.line_height > (window[0][1] - window[0][0]) as f64;
        [usize::from(is_tall), usize::from(!is_tall)].into_iter().find_map(|axis| {
            loads.sort_by(|a, b| (a.moment[axis] / a.sites).total_cmp(&(b.moment[axis] / b.sites)));
            let total: f64 = loads.iter().map(|load| load.sites).sum();
            let shares =
                loads.iter().scan(0.0, |before, load| Some(std::mem::replace(before, *before + load.sites / total)));
            let mut splits: Vec<(usize, f64)> = shares.enumerate().skip(1).collect();
            splits.sort_by(|a, b| (a.1 - 0.5).abs().total_cmp(&(b.1 - 0.5).abs()));
            splits.into_iter().take(CUTS_TRIED).find_map(|(first, share)| {
                let halves = |at: usize| {
                    let mut halves = [window; 2];
                    (halves[0][axis][1], halves[1][axis][0]) = (at, at);
                    halves
                };
                let miss = |&at: &usize| (self.free(halves(at)[0]) - share * self.free(window)).abs();
                let halves = halves((window[axis][0] + 1..window[axis][1]).min_by(|a, b| miss(a).total_cmp(&miss(b)))?);
                (self.holds(halves[0], &loads[..first]) && self.holds(halves[1], &loads[first..]))
                    .then_some((halves, first))
            })
        })
    }
}
