//! Timing a mapped netlist at gate level, with whatever is known of its layout.

mod annotated;
mod geometry;
mod options;
mod rows;
mod sdf_in;
mod sdf_out;
mod spef_wires;

use std::cell::LazyCell;
use std::path::Path;

use serde_json::json;
use slicefold_core::dfg::Dfg;
use slicefold_core::netlist::{FlatNetlist, NetId};
use slicefold_core::place::layout::Layout;
use slicefold_core::tech::cells::CellLibrary;
use slicefold_core::tech::physical::PhysicalLibrary;
use slicefold_core::timing::gate::{Constraints, Delays, Timer, Units, Wires};
use slicefold_core::{IdVec, Quiet, Result};

pub use self::annotated::Annotated;
pub(crate) use self::annotated::add_report_files;
use self::geometry::Geometry;
pub use self::options::{SdfWires, TimingOptions};
use self::rows::Rows;
use super::names::Names;
use super::{sdf, spef};
use crate::Context;
use crate::report::{Report, Stopwatch};

/// What [`back_annotate`] times.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Design<'a> {
    /// The cells and nets.
    pub netlist: &'a FlatNetlist<'a>,
    /// The cells' timing.
    pub library: &'a CellLibrary,
    /// The placement, routed or not, with the cells' shapes in any units.
    pub layout: Option<(&'a Layout, &'a PhysicalLibrary)>,
    /// The layout's file, for messages.
    pub layout_file: Option<&'a Path>,
    /// A SPEF file, whose nets replace the layout's.
    pub spef: Option<&'a Path>,
    /// An SDF file, whose delays replace the calculated ones.
    pub sdf: Option<&'a Path>,
    /// The scheduled and bound graph.
    pub dfg: Option<&'a Dfg>,
}

impl<'a> Design<'a> {
    /// A netlist with no layout and no graph.
    pub fn new(netlist: &'a FlatNetlist<'a>, library: &'a CellLibrary) -> Self {
        Self { netlist, library, layout: None, layout_file: None, spef: None, sdf: None, dfg: None }
    }
}

/// Times a design, maps the delays onto its graph, and writes them as SDF.
pub fn back_annotate(design: &Design, options: &TimingOptions, context: &Context) -> Result<Annotated> {
    options.check()?;
    let (host, mut watch) = (context.host, Stopwatch::start());
    let timer = Timer::new(design.netlist, design.library, host)?;
    let constraints = options.constraints(&timer, context)?;
    let names = LazyCell::new(|| Names::new(&timer));
    let file = design.layout_file.map_or("the layout".into(), Path::to_string_lossy);
    let mut geometry =
        design.layout.map(|(layout, library)| Geometry::new(layout, library, &file, &names, host)).transpose()?;
    geometry.iter_mut().for_each(|geometry| geometry.override_wire(options));
    let mut report = Report {
        design: design.netlist.name().to_owned(),
        library: design.library.name.clone(),
        model: "gate".to_owned(),
        target_ns: options.clock.or(constraints.clocks.iter().map(|clock| clock.period_ns).reduce(f64::min)),
        ..Report::default()
    };
    let mut unmatched = geometry.as_ref().map(|geometry| geometry.unmatched.clone()).unwrap_or_default();
    let mut sources = DelaySources { design, options, context, report: &mut report, unmatched: &mut unmatched };
    let delays = sources.delays(&timer, &names, geometry.as_ref(), &constraints)?;
    timer.warn(&delays, host);

    let plain = constraints.without_margins();
    let constrained = options.sdc.as_ref().map(|_| timer.analyse(delays.clone(), &constraints)).transpose()?;
    let timing = timer.analyse(delays, &plain)?;
    let schedule = design.dfg.map(|dfg| timer.time_schedule(timing.delays(), &plain, dfg, report.target_ns, host));
    let (schedule, units) = match schedule.transpose()? {
        Some((schedule, units)) => (Some(schedule), units),
        None => (None, Units::recognised(&timer)),
    };
    let mut rows = Rows { timer: &timer, units: &units, geometry: geometry.as_ref(), report: &mut report };
    rows.units(timing.delays());
    rows.all_paths(&timing);
    let dfg = design.dfg.zip(schedule).map(|(dfg, schedule)| {
        rows.schedule(dfg, &schedule);
        unmatched.extend(schedule.unmatched);
        let mut annotated = dfg.clone();
        annotated.annotation = Some(schedule.annotation);
        annotated
    });
    rows.endpoints(constrained.as_ref().unwrap_or(&timing), &constraints);
    report.more.insert("unmatched_count".to_owned(), json!(unmatched.len()));
    report.more.insert("unmatched".to_owned(), json!(unmatched));
    report.seconds.timing = watch.lap();
    let sdf = sdf_out::write(&timer, timing.delays(), options.sdf_wires.unwrap_or_default());
    report.seconds.write = watch.lap();
    Ok(Annotated { report, sdf, dfg })
}

/// For each net, how near it is to the critical path: from 0 to 1. It warns of nothing, and reads neither the
/// design's SPEF nor its SDF, so that a placer can call it as it goes.
pub fn criticality(design: &Design, options: &TimingOptions, context: &Context) -> Result<IdVec<NetId, f64>> {
    options.check()?;
    let timer = Timer::new(design.netlist, design.library, &Quiet)?;
    let constraints = options.constraints(&timer, &Context { host: &Quiet, ..context.clone() })?;
    let wires = match design.layout {
        Some((layout, library)) => {
            let names = Names::new(&timer);
            let mut geometry = Geometry::new(layout, library, "the layout", &names, &Quiet)?;
            geometry.override_wire(options);
            geometry.wires(&Quiet)?.0
        }
        None => Wires::none(&timer),
    };
    Ok(timer.run(&wires, &constraints, &Quiet)?.criticality())
}

/// Gathers wires and delays, each source over the one before: library, layout, SPEF, SDF.
struct DelaySources<'a> {
    design: &'a Design<'a>,
    options: &'a TimingOptions,
    context: &'a Context<'a>,
    report: &'a mut Report,
    unmatched: &'a mut Vec<String>,
}

impl DelaySources<'_> {
    fn delays<'n>(
        &mut self,
        timer: &Timer,
        names: &LazyCell<Names<'n>, impl FnOnce() -> Names<'n>>,
        geometry: Option<&Geometry>,
        constraints: &Constraints,
    ) -> Result<Delays> {
        let (context, host) = (self.context, self.context.host);
        let (mut wires, mut model) = match Wires::from_library(timer) {
            wires if wires.wire_load.is_some() && !self.options.no_wire_load => (wires, "wire load"),
            _ => (Wires::none(timer), "none"),
        };
        if let Some(geometry) = geometry {
            let is_routed;
            (wires, is_routed) = geometry.wires(host)?;
            model = if is_routed { "routed" } else { "steiner" };
            self.report.more.insert(format!("{model}_length_um"), json!(wires.length_um()));
        }
        if let Some(path) = self.design.spef {
            let source = context.open(path)?;
            let file = spef::read(&source, context)?;
            self.unmatched.extend(spef_wires::apply(&file, source.name(), names, &mut wires, host)?);
            model = "spef";
        }
        let mut delays = timer.delays(&wires, constraints);
        if let Some(path) = self.design.sdf {
            let source = context.open(path)?;
            let file = sdf::read(&source, context)?;
            self.unmatched.extend(sdf_in::apply(&file, source.name(), names, &mut delays, host)?);
            model = "sdf";
        }
        self.report.more.insert("wire_model".to_owned(), json!(model));
        Ok(delays)
    }
}
