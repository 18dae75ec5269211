//! The `place` command.

mod merge;
mod options;
mod outputs;
mod paths;
mod weights;

pub use options::{PlaceJob, StartChoice};
use serde_json::json;
use slicefold_core::netlist::{FlatNetlist, Netlist};
use slicefold_core::place::layout::Layout;
use slicefold_core::place::{self, Params, Placed, Start, Structure, Weigh};
use slicefold_core::tech::cells::CellLibrary;
use slicefold_core::tech::physical::PhysicalLibrary;
use slicefold_core::{Error, Location, Quiet, Result};
use weights::Weigher;

use super::Outcome;
use super::annotate::def_among;
use crate::Context;
use crate::physical::{def, layout_of, lef};
use crate::report::{Report, Stopwatch};
use crate::timing::{Annotated, Design, add_report_files, back_annotate, flatten_to_cells, liberty};

/// The design on its floorplan, ready to be placed.
struct Board {
    layout: Layout,
    /// In the layout's units.
    library: PhysicalLibrary,
}

impl PlaceJob {
    /// Does the job.
    pub fn execute(&self, context: &Context) -> Result<Outcome> {
        self.check()?;
        let (params, mut watch) = (self.params(context)?, Stopwatch::start());
        let library = lef::load(&self.lef, context)?;
        let cells = (!self.liberty.is_empty()).then(|| liberty::load(&self.liberty, context)).transpose()?;
        let dfg = self.dfg.as_ref().map(|path| crate::dfg::load(path, None, context)).transpose()?;
        if let Some(dfg) = &dfg {
            // Timing would find such faults too, but only after the cells have been placed.
            dfg.check_bound()?;
        }
        let netlist = self.read_netlist(&library, cells.as_ref(), context)?;
        let is_cell = |name: &str| library.macro_id(name).is_some();
        let flat = netlist.as_ref().map(|netlist| flatten_to_cells(netlist, is_cell, &context.limits)).transpose()?;
        let mut board = self.board(flat.as_ref(), library, &params, context)?;
        let mut timed = flat.as_ref().zip(cells.as_ref()).map(|(flat, cells)| Design::new(flat, cells));
        timed.iter_mut().for_each(|design| design.dfg = dfg.as_ref());
        let read = watch.lap();
        let structure = Structure::find(&board.layout, &board.library);
        let placed = self.place(&mut board, timed, &structure, &params, context)?;
        let place = watch.lap();

        let annotate = |design: Design| {
            let layout = Some((&board.layout, &board.library));
            back_annotate(&Design { layout, ..design }, &self.timing, context)
        };
        let mut annotated = timed.filter(|_| !self.fences).map(annotate).transpose()?;
        let mut report = match &mut annotated {
            Some(annotated) => {
                outputs::adopt_units(&mut annotated.report, &board.layout, &board.library, &structure);
                std::mem::take(&mut annotated.report)
            }
            None => outputs::untimed_report(&board.layout, &board.library, &structure),
        };
        watch.lap();
        let mut outcome = Outcome { summary: self.describe(&mut report, &placed, &params), ..Outcome::default() };
        self.finish_layout(board, &structure, &params, &mut report, &mut outcome, context)?;
        (report.seconds.read, report.seconds.place) = (read, place);
        report.seconds.write += watch.lap();
        self.add_reports(report, annotated, outcome)
    }

    /// `None` if the floorplan's own cells are placed and nothing is timed.
    fn read_netlist(
        &self,
        library: &PhysicalLibrary,
        cells: Option<&CellLibrary>,
        context: &Context,
    ) -> Result<Option<Netlist>> {
        let (paths, from) = match &self.floorplan {
            Some(_) if self.netlists.is_empty() && cells.is_none() => return Ok(None),
            Some(path) if self.netlists.is_empty() => (std::slice::from_ref(path), Some("def")),
            _ => (&self.netlists[..], self.from.as_deref()),
        };
        let mut netlist = crate::netlist::load_with(paths, from, self.top.as_deref(), &self.reading, context)?;
        crate::netlist::declare_cells(&mut netlist, cells, Some(library))?;
        Ok(Some(netlist))
    }

    fn board(
        &self,
        flat: Option<&FlatNetlist>,
        library: PhysicalLibrary,
        params: &Params,
        context: &Context,
    ) -> Result<Board> {
        let design = flat.filter(|_| !self.netlists.is_empty()).map(|flat| layout_of(flat, &library).0);
        design.iter().for_each(|design| warn_of_constants(design, context));
        let mut board = match &self.floorplan {
            Some(path) => {
                // A DEF that was read as the netlist too has had its warnings.
                let is_netlist = flat.is_some() && (self.netlists.is_empty() || self.netlists.contains(path));
                let host = if is_netlist { &Quiet } else { context.host };
                let floor = def::load(path, &Context { host, ..context.clone() })?;
                let in_file = |error: Error| error.at(Location::new(path.to_string_lossy(), 0));
                check_units(&floor, &library).map_err(in_file)?;
                let library = library.in_units(floor.units_per_micron);
                Board { layout: merge::merge(floor, design, &library, context.host).map_err(in_file)?, library }
            }
            None => Board { layout: design.unwrap_or_default(), library },
        };
        if board.layout.components.is_empty() {
            return Err(Error::input(format!("`{}` has no cell to place", board.layout.name))
                .with_help("give a mapped netlist, or choose another module with --top"));
        }
        if self.floorplan.is_none() {
            if let Some(path) = def_among(&self.netlists, self.from.as_deref()) {
                let warning = Error::usage("only the cells and nets of this DEF are used; a new floorplan is made")
                    .at(Location::new(path.to_string_lossy(), 0));
                context.host.warn(warning.with_help("to keep its die, rows and pins, give it as --floorplan"));
            }
            let (utilization, aspect) = (self.utilization.unwrap_or(0.9), self.aspect.unwrap_or(1.0));
            place::make_floorplan(&mut board.layout, &board.library, utilization, aspect, params)?;
        }
        Ok(board)
    }

    fn place(
        &self,
        board: &mut Board,
        timed: Option<Design>,
        structure: &Structure,
        params: &Params,
        context: &Context,
    ) -> Result<Placed> {
        let (Board { layout, library }, most) = (board, f64::from(self.timing_weight.unwrap_or(3.0)));
        let weigher = timed.filter(|_| most > 0.0).map(|design| Weigher::new(design, layout, library, most));
        let weigh = weigher.map(|weigher| move |draft: &Layout| weigher.weigh(draft, &self.timing, context));
        let mut params = params.clone();
        params.weigh = weigh.as_ref().map(|weigh| weigh as Weigh);
        context.in_parallel(|| place::place(layout, library, structure, &params, context.host))
    }

    /// Adds the facts of the placement to the report, and returns them as a line for a terminal.
    fn describe(&self, report: &mut Report, placed: &Placed, params: &Params) -> String {
        let start = if placed.start == Start::Sliced { "sliced" } else { "plain" };
        "place".clone_into(&mut report.command);
        let facts = [
            ("placed_cells", json!(placed.cells)),
            ("placed_pins", json!(placed.pins)),
            ("utilization", json!(placed.utilization)),
            ("start", json!(start)),
            ("effort", json!(params.effort)),
            ("seed", json!(params.seed)),
        ];
        report.more.extend(facts.map(|(key, value)| (key.to_owned(), value)));
        let Report { design, width_um, height_um, wirelength_um, .. } = report;
        format!(
            "{design}: {} cells and {} pins placed on {width_um:.1} x {height_um:.1} um, rows {:.1}% full\n\
             {wirelength_um:.1} um of wire by half perimeters, from a {start} start",
            placed.cells,
            placed.pins,
            100.0 * placed.utilization
        )
    }

    /// Draws the fences or fills the gaps, and adds the DEF and LEF files.
    fn finish_layout(
        &self,
        Board { mut layout, library }: Board,
        structure: &Structure,
        params: &Params,
        report: &mut Report,
        outcome: &mut Outcome,
        context: &Context,
    ) -> Result<()> {
        let unfilled = layout.components.len();
        if self.fences {
            let count = place::make_fences(&mut layout, &library, structure, params)?;
            report.more.insert("fences".to_owned(), json!(count));
            outcome.summary += &format!("\n{count} fences drawn round that placement; the cells are left unplaced");
        } else if !self.fill.is_empty() {
            let count = place::fill(&mut layout, &library, &self.fill, params, context.host)?;
            report.more.insert("fillers".to_owned(), json!(count));
        }
        let Some(directory) = &self.output else { return Ok(()) };
        let mut add = |extension, text| outcome.files.add_for_design(directory, &layout.name, extension, text);
        add("def", def::write(&layout, context));
        // The full DEF has had the warnings about names.
        let quiet = Context { host: &Quiet, ..context.clone() };
        add("lef", lef::write(&outputs::block_abstract(&layout, &library), &quiet));
        if !self.fences {
            add("components.def", def::write_components(&layout, unfilled, &quiet));
        }
        Ok(())
    }

    fn add_reports(&self, report: Report, annotated: Option<Annotated>, mut outcome: Outcome) -> Result<Outcome> {
        outcome.summary.push('\n');
        outcome.json = match (annotated, &self.output) {
            (Some(annotated), directory) => {
                let annotated = Annotated { report, ..annotated };
                outcome.summary += &annotated.summary();
                match directory {
                    Some(directory) => annotated.add_files(directory, &mut outcome.files)?,
                    None => annotated.report.to_json(),
                }
            }
            (None, Some(directory)) => add_report_files(&report, directory, &mut outcome.files),
            (None, None) => report.to_json(),
        };
        Ok(outcome)
    }
}

fn check_units(floor: &Layout, library: &PhysicalLibrary) -> Result<()> {
    let (units, own_units) = (floor.units_per_micron, library.units_per_micron);
    let is_exact = |length: i64| length % own_units * units % own_units == 0;
    let mut sites = floor.rows.iter().filter_map(|row| library.site(&row.site));
    sites.find(|site| !is_exact(site.size.x) || !is_exact(site.size.y)).map_or(Ok(()), |site| {
        Err(Error::input(format!("{units} units to the micrometre cannot hold the size of the site `{}`", site.name))
            .with_help(format!("write the floorplan in the LEF's {own_units} units")))
    })
}

fn warn_of_constants(design: &Layout, context: &Context) {
    let ties = design.special_nets.iter().filter(|net| matches!(net.name.text(), "zero_" | "one_"));
    let count: usize = ties.map(|net| net.terminals.len()).sum();
    if count > 0 {
        let message =
            format!("{count} pins are tied to constants; they are listed on the special nets `zero_` and `one_`");
        context.host.warn(
            Error::input(message).with_help("insert tie cells before routing, or join those nets to the supplies"),
        );
    }
}
