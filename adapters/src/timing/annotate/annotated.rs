//! The result of gate timing, as lines for a terminal and as files.

use std::path::Path;

use serde_json::Value;
use slicefold_core::Result;
use slicefold_core::dfg::Dfg;

use crate::OutputFiles;
use crate::report::Report;

/// What [`back_annotate`](super::back_annotate) found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Annotated {
    /// The report, but for its `command`. Its `seconds` cover only this call.
    pub report: Report,
    /// The delays of every cell and wire.
    pub sdf: String,
    /// The graph with its delays.
    pub dfg: Option<Dfg>,
}

impl Annotated {
    /// The lines for a terminal.
    pub(crate) fn summary(&self) -> String {
        let report = &self.report;
        let fact = |key: &str| report.more.get(key).filter(|value| !value.is_null());
        let (text, number) = (|key| fact(key)?.as_str(), |key| fact(key)?.as_f64());
        let (all, wires) = (report.sta_clock_ns.unwrap_or(0.0), text("wire_model").unwrap_or_default());
        let mut lines = vec![format!("{}: {all:.3} ns over all paths (wires: {wires})", report.design)];
        if let Some((clock, unused)) = report.clock_ns.zip(number("unused_paths_ns")) {
            lines.push(format!("clock {clock:.3} ns; {unused:.3} ns comes from paths that no step uses"));
            let step = fact("critical_step").map(|step| format!(" in step {step}"));
            let source = text("critical_source").map(|source| format!(", at {source}")).unwrap_or_default();
            let cause =
                report.critical_op.as_deref().unwrap_or(if step.is_some() { "a transfer" } else { "the controller" });
            lines.push(format!("set by {cause}{}{source}", step.unwrap_or_default()));
        }
        if let [first, .., last] = &report.critical_path[..] {
            lines.push(format!("critical path from {} to {}", first.name, last.name));
        }
        lines
            .extend(number("worst_slack_ns").map(|slack| format!("worst slack {slack:.3} ns against the constraints")));
        lines.extend(
            number("unmatched_count").filter(|&count| count > 0.0).map(|count| format!("{count} names did not match")),
        );
        lines.join("\n") + "\n"
    }

    /// Adds the SDF, the annotated graph, `report.json` and `report.html`, and returns the report as JSON.
    pub(crate) fn add_files(self, directory: &Path, files: &mut OutputFiles) -> Result<Value> {
        let design = &self.report.design;
        files.add_for_design(directory, design, "sdf", self.sdf);
        if let Some(dfg) = &self.dfg {
            files.add_for_design(directory, design, "dfg.xml", crate::dfg::to_xml(dfg)?);
        }
        Ok(add_report_files(&self.report, directory, files))
    }
}

/// Adds `report.json` and `report.html`, and returns the report as JSON.
pub(crate) fn add_report_files(report: &Report, directory: &Path, files: &mut OutputFiles) -> Value {
    let json = report.to_json();
    files.add(directory.join("report.json"), format!("{json:#}\n"));
    files.add(directory.join("report.html"), crate::html::report_page(report));
    json
}
