//! The `place` command.

mod merge;
mod options;
mod outputs;

use std::path::Path;

pub use options::{PlaceJob, StartChoice};
use serde_json::json;
use slicefold_core::netlist::{FlatNetlist, FlattenOptions, ModuleId, NetId, Netlist};
use slicefold_core::place::layout::Layout;
use slicefold_core::place::{self, Params, Placed, Start, Structure};
use slicefold_core::tech::cells::CellLibrary;
use slicefold_core::tech::physical::PhysicalLibrary;
use slicefold_core::{Error, Result};

use super::Outcome;
use crate::physical::{def, layout_of, lef};
use crate::report::{Report, Stopwatch};
use crate::timing::{Design, back_annotate, criticality, liberty};
use crate::{Context, OutputFiles, Source};

/// Nets whose worst path needs less than this share of the period get no extra weight.
const NEARLY_CRITICAL: f64 = 0.85;

/// The design, ready to be placed.
struct Inputs<'a> {
    flat: &'a FlatNetlist<'a>,
    cells: Option<&'a CellLibrary>,
    /// In the layout's units.
    library: PhysicalLibrary,
    /// The netlist's net for each of the layout's.
    nets: Vec<NetId>,
}

impl PlaceJob {
    /// Does the job.
    pub fn execute(&self, context: &Context) -> Result<Outcome> {
        self.check()?;
        let (params, mut watch) = (self.params(context)?, Stopwatch::start());
        let library = lef::load(&self.lef, context)?;
        let cells = (!self.liberty.is_empty()).then(|| liberty::load(&self.liberty, context)).transpose()?;
        let dfg = self.dfg.as_ref().map(|path| crate::dfg::load(path, None, context)).transpose()?;
        let floorplan = self.floorplan.as_ref().map(|path| Source::open(path, &context.limits)).transpose()?;
        let netlist = self.read_netlist(&library, cells.as_ref(), context)?;
        let top = netlist.top().ok_or_else(|| Error::input("the netlist has no module"))?;
        // A netlist may carry stubs or simulation models of its cells.
        let is_cell = |module: ModuleId| library.macro_id(&netlist[netlist[module].name()]).is_some();
        let flat = netlist.flatten(top, &FlattenOptions::within(context.limits.flat_size).stop_at(&is_cell))?;
        let (layout, nets) = layout_of(&flat, &library);
        let (mut layout, library) = self.floor(layout, library, floorplan.as_ref(), &params, context)?;
        drop(floorplan);
        let inputs = Inputs { flat: &flat, cells: cells.as_ref(), library, nets };
        let read = watch.lap();

        let structure = Structure::find(&layout, &inputs.library);
        let placed = self.place(&mut layout, &inputs, &structure, &params, context)?;
        let place = watch.lap();

        let untimed = outputs::untimed_report(&layout, &inputs.library, &structure);
        let timed = inputs.design(&layout).filter(|_| !self.fences).map(|mut design| {
            design.dfg = dfg.as_ref();
            back_annotate(&design, &self.timing, context)
        });
        let mut timed = timed.transpose()?;
        let mut report = timed.as_mut().map_or(untimed, |timed| std::mem::take(&mut timed.report));
        let mut outcome = Outcome { summary: self.describe(&mut report, &placed, &params), ..Outcome::default() };
        if self.fences {
            let count = place::make_fences(&mut layout, &inputs.library, &structure, &params, context.host)?;
            report.more.insert("fences".to_owned(), json!(count));
            outcome.summary += &format!("\n{count} fences drawn round that placement; the cells are left unplaced");
        }
        let unfilled = layout.components.len();
        if !self.fill.is_empty() {
            let count = place::fill(&mut layout, &inputs.library, &self.fill, &params, context.host)?;
            report.more.insert("fillers".to_owned(), json!(count));
        }
        watch.lap();
        if let Some(directory) = &self.output {
            self.add_layout_files(&layout, unfilled, &inputs.library, directory, &mut outcome.files, context);
        }
        (report.seconds.read, report.seconds.place) = (read, place);
        report.seconds.write += watch.lap();
        outcome.json = report.to_json();
        match (timed, &self.output) {
            (Some(mut timed), directory) => {
                timed.report = report;
                outcome.summary = format!("{}\n{}", outcome.summary, timed.summary());
                directory
                    .iter()
                    .try_for_each(|directory| timed.clone().add_files(directory, &mut outcome.files).map(drop))?;
            }
            (None, Some(directory)) => {
                outcome.files.add(directory.join("report.json"), format!("{:#}\n", outcome.json));
                outcome.files.add(directory.join("report.html"), crate::html::report_page(&report));
            }
            (None, None) => {}
        }
        Ok(outcome)
    }

    fn read_netlist(
        &self,
        library: &PhysicalLibrary,
        cells: Option<&CellLibrary>,
        context: &Context,
    ) -> Result<Netlist> {
        let paths = if self.netlists.is_empty() { self.floorplan.as_slice() } else { &self.netlists };
        let mut netlist = crate::netlist::load(paths, self.from.as_deref(), self.top.as_deref(), context)?;
        crate::netlist::declare_cells(&mut netlist, cells, Some(library))?;
        Ok(netlist)
    }

    /// Gives the design its floorplan, and brings the library to that floorplan's units.
    fn floor(
        &self,
        mut design: Layout,
        library: PhysicalLibrary,
        floorplan: Option<&Source>,
        params: &Params,
        context: &Context,
    ) -> Result<(Layout, PhysicalLibrary)> {
        warn_of_constants(&design, context);
        let Some(source) = floorplan else {
            if design.components.is_empty() {
                return Err(Error::input(format!("`{}` has no cell to place", design.name))
                    .with_help("choose another module with --top, or map the design to cells first"));
            }
            let (utilization, aspect) = (self.utilization.unwrap_or(0.9), self.aspect.unwrap_or(1.0));
            place::make_floorplan(&mut design, &library, utilization, aspect, params)?;
            return Ok((design, library));
        };
        let floor = def::read(source, context)?;
        let in_file = |error: Error| error.at(slicefold_core::Location::new(source.name().clone(), 0));
        let (units, own_units) = (floor.units_per_micron, library.units_per_micron);
        let mut sites = floor.rows.iter().filter_map(|row| library.site(&row.site));
        if let Some(site) =
            sites.find(|site| [site.size.x, site.size.y].iter().any(|side| side.wrapping_mul(units) % own_units != 0))
        {
            let message = format!("{units} units to the micrometre cannot hold the size of the site `{}`", site.name);
            return Err(in_file(
                Error::input(message).with_help(format!("write the floorplan in the LEF's {own_units} units")),
            ));
        }
        let library = library.in_units(units);
        Ok((merge::merge(floor, design, self.netlists.is_empty(), &library, context.host).map_err(in_file)?, library))
    }

    fn place(
        &self,
        layout: &mut Layout,
        inputs: &Inputs,
        structure: &Structure,
        params: &Params,
        context: &Context,
    ) -> Result<Placed> {
        let most = f64::from(self.timing_weight.unwrap_or(2.0));
        let weigh = |draft: &Layout| {
            let Some(design) = inputs.design(draft) else { return Ok(Vec::new()) };
            let shares = criticality(&design, &self.timing, context)?;
            let urgency = |net: &NetId| ((shares[*net] - NEARLY_CRITICAL) / (1.0 - NEARLY_CRITICAL)).max(0.0);
            Ok(inputs.nets.iter().map(|net| (1.0 + most * urgency(net).powi(3)) as f32).collect())
        };
        let mut params = params.clone();
        if inputs.cells.is_some() && most > 0.0 {
            params.weigh = Some(&weigh);
        }
        context.in_parallel(|| place::place(layout, &inputs.library, structure, &params, context.host))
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

    fn add_layout_files(
        &self,
        layout: &Layout,
        unfilled: usize,
        library: &PhysicalLibrary,
        directory: &Path,
        files: &mut OutputFiles,
        context: &Context,
    ) {
        files.add_for_design(directory, &layout.name, "def", def::write(layout, context));
        // The full DEF has had the warnings about names.
        let quiet = Context { host: &slicefold_core::Quiet, ..context.clone() };
        files.add_for_design(
            directory,
            &layout.name,
            "lef",
            lef::write(&outputs::block_abstract(layout, library), &quiet),
        );
        if !self.fences {
            files.add_for_design(
                directory,
                &layout.name,
                "components.def",
                def::write_components(layout, unfilled, &quiet),
            );
        }
    }
}

impl Inputs<'_> {
    /// What the timer needs, if there is a cell library.
    fn design<'a>(&'a self, layout: &'a Layout) -> Option<Design<'a>> {
        let mut design = Design::new(self.flat, self.cells?);
        design.layout = Some((layout, &self.library));
        Some(design)
    }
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
