//! The `report.json` of a sweep, which is also what shards hand to the merge.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;

use serde::{Deserialize, Serialize};
use slicefold_core::dfg::Dfg;
use slicefold_core::explore::sweep::{Choice, Merit, Point, Settings, pareto_front};
use slicefold_core::{Error, Result};

use super::lists::Shard;
use crate::jobs::Outcome;
use crate::{OutputFiles, html};

pub(super) const VERSION: u32 = 1;
/// The most points that the terminal shows.
const SHOWN: usize = 40;

/// The points' files, by their names in the output folder.
pub(super) type Files = BTreeMap<String, String>;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Sweep {
    pub command: String,
    pub version: u32,
    pub design: String,
    pub library: String,
    pub model: String,
    /// A checksum of the graph, the library and the options, by which shards are known to belong together.
    pub sweep: String,
    /// The points asked for, in all shards.
    pub choices: usize,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shard: Option<Shard>,
    pub points: Vec<Row>,
    pub skipped: Vec<Skipped>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Row {
    pub id: usize,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    resources: String,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    cycles: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    target_ns: Option<f64>,
    steps: u32,
    units: usize,
    registers: u32,
    muxes: u32,
    mux_inputs: u32,
    bits: u32,
    interconnect: String,
    clock_ns: f64,
    latency_ns: f64,
    area_um2: f64,
    cell_area_um2: f64,
    wirelength_um: f64,
    start_clock_ns: f64,
    start_area_um2: f64,
    pub pareto: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub dfg: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub verilog: Option<String>,
}

/// A choice that cannot be met.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Skipped {
    pub id: usize,
    options: String,
    reason: String,
}

/// Figures are rounded before they are compared, so that a merge finds the same front as one run does.
fn rounded(figure: f64) -> f64 {
    (figure * 1e6).round() / 1e6
}

impl Row {
    pub fn new(id: usize, choice: &Choice, point: &Point) -> Self {
        let (figures, dfg) = (&point.figures, &point.dfg);
        let computing = dfg.ops.values().filter(|op| op.needs_unit());
        let units = computing.clone().map(|op| op.unit);
        // Wiring does not count: a compiler widens every array index to 64 bits.
        let results = computing.filter_map(|op| op.result);
        let widest = results.map(|value| dfg.bits(value)).max().unwrap_or(Dfg::DEFAULT_WIDTH);
        Self {
            id,
            resources: choice.params.resources.to_string(),
            cycles: choice.params.cycles.to_string(),
            target_ns: choice.clock_ns,
            steps: figures.steps,
            units: units.collect::<rustc_hash::FxHashSet<_>>().len(),
            registers: figures.registers,
            muxes: figures.muxes,
            mux_inputs: figures.mux_inputs,
            bits: dfg.width.unwrap_or(widest),
            interconnect: choice.interconnect.name().to_owned(),
            clock_ns: rounded(figures.clock_ns),
            latency_ns: rounded(figures.clock_ns * f64::from(figures.steps)),
            area_um2: rounded(figures.area_um2),
            cell_area_um2: rounded(figures.cell_area_um2),
            wirelength_um: rounded(figures.wirelength_um),
            start_clock_ns: rounded(point.start.clock_ns),
            start_area_um2: rounded(point.start.area_um2),
            pareto: false,
            dfg: None,
            verilog: None,
        }
    }

    /// The names of its graph and its Verilog.
    pub fn file_names(&self) -> [String; 2] {
        ["dfg.xml", "v"].map(|extension| format!("point-{:03}.{extension}", self.id))
    }
}

impl Skipped {
    pub fn new(id: usize, choice: &Choice, reason: &Error) -> Self {
        let params = &choice.params;
        let options = [
            ("resources", Some(params.resources.to_string()).filter(|text| !text.is_empty())),
            ("cycles", Some(params.cycles.to_string()).filter(|text| !text.is_empty())),
            ("clock", choice.clock_ns.map(|clock| clock.to_string())),
            ("bits", params.bits.map(|bits| bits.to_string())),
            ("registers", params.registers.map(|count| count.to_string())),
            ("interconnect", Some(choice.interconnect.name().to_owned())),
        ];
        let options: Vec<String> =
            options.into_iter().filter_map(|(flag, value)| Some(format!("--{flag} {}", value?))).collect();
        Self { id, options: options.join(" "), reason: reason.message().to_owned() }
    }
}

impl Sweep {
    pub fn new(
        design: &str,
        library: &str,
        settings: &Settings,
        choices: usize,
        shard: Option<Shard>,
        identity: &[String],
    ) -> Self {
        let mut checksum = flate2::Crc::new();
        identity.iter().for_each(|text| checksum.update(text.as_bytes()));
        Self {
            command: "explore".to_owned(),
            version: VERSION,
            design: design.to_owned(),
            library: library.to_owned(),
            model: settings.options.model.name().to_owned(),
            sweep: format!("{:08x}", checksum.sum()),
            choices,
            shard,
            points: Vec::new(),
            skipped: Vec::new(),
        }
    }

    pub fn mark_front(&mut self) {
        let merits: Vec<Merit> =
            self.points.iter().map(|row| Merit::new(row.area_um2, row.clock_ns, row.steps, row.bits)).collect();
        self.points.iter_mut().zip(pareto_front(&merits)).for_each(|(row, is_on_front)| row.pareto = is_on_front);
    }

    pub fn require_a_point(&self) -> Result<()> {
        match self.skipped.last().filter(|_| self.points.is_empty()) {
            Some(Skipped { options, reason, .. }) => {
                Err(Error::infeasible(format!("no point of the sweep can be met; with {options}, {reason}"))
                    .with_help("widen the ranges"))
            }
            None => Ok(()),
        }
    }

    pub fn outcome(&self, points: Files, directory: Option<&Path>) -> Outcome {
        let json = serde_json::to_value(self).expect("a sweep has only text keys");
        let (mut files, mut summary) = (OutputFiles::default(), self.summary());
        if let Some(directory) = directory {
            let count = points.len();
            points.into_iter().for_each(|(name, text)| files.add(directory.join(name), text));
            files.add(directory.join("report.html"), html::explore_page(&json));
            files.add(directory.join("report.json"), format!("{json:#}\n"));
            let _ = writeln!(
                summary,
                "in {}: report.json, report.html and {count} files of the front",
                directory.display()
            );
        }
        Outcome { json, summary, files }
    }

    fn summary(&self) -> String {
        let front = self.points.iter().filter(|row| row.pareto).count();
        let (design, library, count) = (&self.design, &self.library, self.points.len());
        let points = if count == 1 { "point" } else { "points" };
        let mut text = format!("{design} on {library}: {count} {points}, {front} on the Pareto front (*)\n");
        text += "  point  steps  units  registers  muxes/inputs  bits  via  clock ns     area µm²     rebinding\n";
        let shown: Vec<&Row> = self.points.iter().filter(|row| row.pareto || count <= SHOWN).take(SHOWN).collect();
        for row in &shown {
            let Row { id, steps, units, registers, bits, interconnect, clock_ns, area_um2, .. } = row;
            let (mark, muxes) = (if row.pareto { '*' } else { ' ' }, format!("{}/{}", row.muxes, row.mux_inputs));
            let change = 100.0 * (area_um2 * clock_ns / (row.start_area_um2 * row.start_clock_ns) - 1.0);
            let _ =
                write!(text, "{mark} {id:5} {steps:6} {units:6} {registers:10} {muxes:>13} {bits:5} {interconnect:>4}");
            let _ = writeln!(
                text,
                " {clock_ns:9.3} {area_um2:12.0} {:+12.1}%",
                if change.is_finite() { change } else { 0.0 }
            );
        }
        text += "  rebinding: what the search for a binding did to area × clock\n";
        if shown.len() < count {
            let _ = writeln!(text, "  and {} more points in the report", count - shown.len());
        }
        if let Some(Skipped { options, reason, .. }) = self.skipped.first() {
            let _ = writeln!(text, "{} cannot be met, such as {options}: {reason}", self.skipped.len());
        }
        text
    }
}
