//! Standard cells onto rows.
//!
//! [`make_floorplan`] gives a [`Layout`] a die, rows and tracks, [`Structure::find`] gives its cells units and bits,
//! and [`place`] gives them and the I/O pins their places.

pub mod layout;

mod check;
mod engine;
mod fences;
mod fill;
mod floorplan;
mod gaps;
mod macros;
mod model;
mod pins;
mod rows;
mod sliced;
mod structure;
#[cfg(test)]
mod tests;
mod zones;

use std::collections::BTreeSet;
use std::fmt;

pub use fences::make_fences;
pub use fill::fill;
pub use floorplan::make_floorplan;
pub use structure::{Structure, Unit, UnitId, UnitShape};

use self::check::check;
use self::layout::Layout;
use self::model::Model;
use crate::tech::physical::{Macro, PhysicalLibrary};
use crate::{Error, Host, Result, list_names};

/// Where global placement starts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Start {
    /// Try both kinds, and go on with the shortest result.
    #[default]
    Best,
    /// From the units, ordered and folded, with their bits in slices.
    Sliced,
    /// From random positions, with no regard to units.
    Plain,
}

/// Weighs the nets of a placed layout, in the order of [`Layout::nets`]. 1 is the least, and that of an ordinary net.
pub type Weigh<'a> = &'a (dyn Fn(&Layout) -> Result<Vec<f32>> + Sync);

/// How to place.
#[derive(Clone)]
#[non_exhaustive]
pub struct Params<'a> {
    /// From 1 to 9. Each step about doubles the time.
    pub effort: u32,
    /// Another seed gives another placement of like quality.
    pub seed: u64,
    /// Where to start.
    pub start: Start,
    /// The share of any stretch of row that cells may fill, up to 1.
    pub density: f64,
    /// Sites to keep free on each side of every cell.
    pub padding: u32,
    /// The layers for pins on the left and right edges, and on the top and bottom; by default the lowest that lie
    /// above the cells' own.
    pub pin_layers: Option<[String; 2]>,
    /// The most sites that the box around the rows may hold.
    pub site_limit: u64,
    /// Called with rough placements, to make critical nets shorter.
    pub weigh: Option<Weigh<'a>>,
}

impl Default for Params<'_> {
    fn default() -> Self {
        let (start, site_limit) = (Start::Best, 60_000_000);
        Self { effort: 3, seed: 1, start, density: 1.0, padding: 0, pin_layers: None, site_limit, weigh: None }
    }
}

impl fmt::Debug for Params<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Params")
            .field("effort", &self.effort)
            .field("seed", &self.seed)
            .field("start", &self.start)
            .field("density", &self.density)
            .field("padding", &self.padding)
            .field("pin_layers", &self.pin_layers)
            .field("site_limit", &self.site_limit)
            .finish_non_exhaustive()
    }
}

impl Params<'_> {
    /// Fails if a figure is out of range.
    pub fn check(&self) -> Result<()> {
        let problem = match () {
            () if !(1..=9).contains(&self.effort) => format!("the effort is {}; it must be from 1 to 9", self.effort),
            () if !(0.01..=1.0).contains(&self.density) => {
                format!("the density is {}; it must be from 0.01 to 1", self.density)
            }
            () if self.padding > 1000 => format!("the padding is {} sites; it must be at most 1000", self.padding),
            () => return Ok(()),
        };
        Err(Error::usage(problem))
    }
}

/// What [`place`] did.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Placed {
    /// The kind of start that the result comes from.
    pub start: Start,
    /// The number of cells that it placed.
    pub cells: usize,
    /// The number of I/O pins that it placed.
    pub pins: usize,
    /// The share of the usable sites that those cells cover.
    pub utilization: f64,
}

/// Places all cells that may move, and all signal pins that have no place yet.
///
/// Fixed components, placed blocks, taps and endcaps stay, as do placed pins. Blockages, halos and regions are obeyed.
/// The library must be in the layout's units. The result has passed a check of its legality, and does not depend on
/// the number of threads in the current `rayon` pool. On failure, the layout's movable parts are in no defined place.
pub fn place(
    layout: &mut Layout,
    library: &PhysicalLibrary,
    structure: &Structure,
    params: &Params,
    host: &dyn Host,
) -> Result<Placed> {
    params.check()?;
    let (model, mut problem) = Model::new(layout, library, params, host)?;
    warn_of_oddities(layout, library, &model, params, host);
    let count = if params.start == Start::Plain { 0 } else { engine::starts(params) };
    let sketches = sliced::sketches(&problem, &model.movable, structure, count, host)?;
    if params.start == Start::Sliced && sketches.is_empty() {
        host.warn(Error::input("the names show no unit with a bus, so the start is a plain one"));
    }
    let reweigh = |problem: &mut engine::Problem, solution: &engine::Solution| {
        let mut draft = layout.clone();
        model.apply(problem, solution, &mut draft);
        model.raise_weights(problem, &params.weigh.map_or(Ok(Vec::new()), |weigh| weigh(&draft))?);
        Ok(())
    };
    let solved = engine::solve(&mut problem, &sketches, params, params.weigh.and(Some(&reweigh)), host);
    let (mut solution, start) = solved.map_err(|failure| model.explain(failure, layout))?;
    let is_one_site_wide = |cell: &Macro| cell.size.x == model.frame.site.x;
    if !library.macros().values().any(is_one_site_wide) {
        gaps::close_narrow_gaps(&problem, &mut solution);
    }
    model.apply(&problem, &solution, layout);
    check(layout, library, &model.movable)?;
    Ok(Placed { start, cells: problem.cells.len(), pins: problem.ports, utilization: model.utilization })
}

/// What can be placed, but hardly as the user meant it.
fn warn_of_oddities(layout: &Layout, library: &PhysicalLibrary, model: &Model, params: &Params, host: &dyn Host) {
    if params.density < model.utilization {
        let (density, percent) = (params.density, 100.0 * model.utilization);
        let warning =
            Error::usage(format!("a density of {density} cannot be kept in rows that are {percent:.1}% full"));
        host.warn(warning.with_help("use a larger floorplan or a lower --utilization"));
    }
    let cells = model.movable.iter().map(|&id| &layout.components[id].cell);
    let idle: Vec<_> = cells.filter(|cell| library.macro_named(cell).is_some_and(Macro::is_physical_only)).collect();
    if !idle.is_empty() {
        let (count, kinds) = (idle.len(), list_names(idle.into_iter().collect::<BTreeSet<_>>()));
        let warning =
            Error::input(format!("{count} cells without signal pins are placed wherever there is room: {kinds}"));
        host.warn(warning.with_help("take fillers out of the netlist, and fix taps in a floorplan"));
    }
}
