//! The inputs of `run` once they are in memory, and the way from them to its files.

use std::path::Path;
use std::sync::Arc;

use slicefold_core::datapath::{self, Datapath, Declared, Hints, Mapping};
use slicefold_core::dfg::{Dfg, Links};
use slicefold_core::evaluate::{Evaluation, Options, Placed};
use slicefold_core::netlist::Netlist;
use slicefold_core::tech::cells::CellLibrary;
use slicefold_core::tech::units::UnitLibrary;
use slicefold_core::timing::unit::{Probe, measure_units};
use slicefold_core::{Error, Result};

use crate::jobs::Outcome;
use crate::report::{Report, Seconds, Stopwatch};
use crate::{Context, OutputFiles, dfg, html, units};

/// A netlist, a scheduled and bound graph, or both, with all that their evaluation needs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Design {
    /// The structure. Without it, the graph's binding implies one.
    pub netlist: Option<Arc<Netlist>>,
    /// The behaviour.
    pub dfg: Option<Dfg>,
    /// The units.
    pub library: Arc<UnitLibrary>,
    /// The cells of a mapped netlist.
    pub cells: Option<Arc<CellLibrary>>,
    /// What the user says that modules and instances are.
    pub declared: Vec<(String, Declared)>,
    /// How to lay it out and time it.
    pub options: Options,
}

impl Design {
    /// A design with neither netlist nor graph yet.
    pub fn new(library: Arc<UnitLibrary>) -> Self {
        Self { netlist: None, dfg: None, library, cells: None, declared: Vec::new(), options: Options::default() }
    }

    /// Lays the design out and times it. The times taken are added to `seconds`.
    pub fn evaluate(&self, seconds: &mut Seconds, context: &Context) -> Result<Evaluation> {
        let mut stopwatch = Stopwatch::start();
        let links = self.dfg.as_ref().map(Dfg::check_bound).transpose()?;
        let graph = self.dfg.as_ref().zip(links.as_ref());
        let (datapath, mapping) = self.datapath(graph, context)?;
        seconds.read += stopwatch.lap();
        let graph = graph.zip(mapping).map(|((dfg, links), mapping)| (dfg, links, mapping));
        let placed = Placed::new(datapath, graph, &self.library, &self.options, context.host)?;
        seconds.place += stopwatch.lap();
        let evaluation = placed.time(context.host)?;
        seconds.timing += stopwatch.lap();
        Ok(evaluation)
    }

    fn datapath(&self, graph: Option<(&Dfg, &Links)>, context: &Context) -> Result<(Datapath, Option<Mapping>)> {
        let Some(netlist) = &self.netlist else {
            let nothing =
                || Error::usage("there is nothing to lay out").with_help("give a netlist, a graph with --dfg, or both");
            let (dfg, links) = graph.ok_or_else(nothing)?;
            let (datapath, mapping) = datapath::derive(dfg, links, self.options.interconnect);
            return Ok((datapath, Some(mapping)));
        };
        let top = netlist.top().or(netlist.top_candidates()?.first().copied());
        let top = top.ok_or_else(|| Error::input("the netlist has no module"))?;
        let mut hints = Hints::default();
        (hints.declared, hints.dfg, hints.cells) = (&self.declared, self.dfg.as_ref(), self.cells.as_deref());
        hints.size_limit = Some(context.limits.flat_size);
        let mut datapath = datapath::recognise(netlist, top, &hints, context.host)?;
        if let Some(cells) = &self.cells {
            measure_units(
                &mut datapath,
                netlist,
                &Probe::new(cells, &self.library, |cell| !cell.dont_use)?,
                context.host,
            )?;
        }
        let mapping = graph.map(|(dfg, links)| datapath::map(&datapath, dfg, links)).transpose()?;
        Ok((datapath, mapping))
    }

    /// The report of an evaluation of this design, and with a directory all the files for it.
    pub fn outcome(
        &self,
        evaluation: &Evaluation,
        seconds: Seconds,
        directory: Option<&Path>,
        context: &Context,
    ) -> Result<Outcome> {
        let mut stopwatch = Stopwatch::start();
        let mut report = Report::of_units(evaluation, self.dfg.as_ref(), &self.library, &self.options);
        let mut files =
            directory.map(|directory| self.files(evaluation, directory, context)).transpose()?.unwrap_or_default();
        report.seconds = Seconds { write: seconds.write + stopwatch.lap(), ..seconds };
        let (json, mut summary) = (report.to_json(), report.summary());
        if let Some(directory) = directory {
            files.add(directory.join("report.json"), format!("{json:#}\n"));
            files.add(directory.join("report.html"), html::report_page(&report));
            let names = files.iter().filter_map(|(path, _)| path.file_name()).map(|name| name.to_string_lossy());
            summary += &format!("in {}: {}\n", directory.display(), names.collect::<Vec<_>>().join(", "));
        }
        Ok(Outcome { json, summary, files })
    }

    fn files(&self, evaluation: &Evaluation, directory: &Path, context: &Context) -> Result<OutputFiles> {
        let mut files = OutputFiles::default();
        let mut add =
            |extension, text: String| files.add_for_design(directory, &evaluation.datapath.name, extension, text);
        let physical = units::physical::write(evaluation, context)?;
        add("lef", physical.lef);
        add("def", physical.def);
        add("sdf", units::sdf::write(evaluation));
        if let Some(mut graph) = self.dfg.clone() {
            graph.annotation.clone_from(&evaluation.timing.annotation);
            add("dfg.xml", dfg::to_xml(&graph)?);
            // Graphs with floating point, calls or unknown constants have no Verilog, which is no fault of the run.
            match self.netlist.is_none().then(|| dfg::to_verilog(&graph, self.options.interconnect, context)) {
                Some(Ok(verilog)) => add("v", verilog),
                Some(Err(reason)) => {
                    context.host.warn(Error::input(format!("no Verilog is written: {}", reason.message())))
                }
                None => {}
            }
        }
        Ok(files)
    }
}
