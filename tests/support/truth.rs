//! What the real flows made of the benchmark designs.

use std::ffi::OsString;

use super::{read_table, shared};
use crate::args;

pub struct Truth {
    pub design: String,
    /// The embedded unit library for the flow's PDK.
    pub library: &'static str,
    /// None if the design did not route.
    pub period_ns: Option<f64>,
    pub cell_area_um2: f64,
    /// The arguments that give `run` the design's RTL and graph.
    pub inputs: Vec<OsString>,
}

pub fn design_names() -> Vec<String> {
    let folders = std::fs::read_dir(shared("bench/designs")).unwrap().map(|entry| entry.unwrap());
    let mut names: Vec<String> = folders.map(|folder| folder.file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

/// The arguments for one of a design's netlists, and for its graph if it has one.
pub fn design_inputs(design: &str, netlist: &str) -> Vec<OsString> {
    let folder = shared(&format!("bench/designs/{design}"));
    let graph = Some(folder.join("dfg.xml")).filter(|graph| graph.exists());
    [args![folder.join(netlist)], graph.map(|graph| args!["--dfg", graph]).unwrap_or_default()].concat()
}

/// Each design at 70% utilisation: routed on osu018, and placed by OpenROAD on Nangate45.
pub fn of_benchmarks() -> Vec<Truth> {
    let truth = |design: &String, library, period_ns, cell_area_um2| Truth {
        design: design.clone(),
        library,
        period_ns,
        cell_area_um2,
        inputs: design_inputs(design, "rtl.v"),
    };
    let figure = |text: &String| text.parse::<f64>().unwrap();
    let (routed, placed) = (read_table(shared("bench/peers.tsv")), read_table(shared("bench/openroad/results.tsv")));
    let routed = routed.iter().filter(|row| row["utilisation"] == "0.70" && row["effort"] == "3").map(|row| {
        let period = (row["failed_nets"] == "0").then(|| figure(&row["period_wired_ns"]));
        truth(&row["design"], "osu018", period, 0.7 * figure(&row["core_um2"]))
    });
    let placed = placed.iter().filter(|row| row["util"] == "70").map(|row| {
        let area = figure(&row["core_area_um2"]) * figure(&row["utilisation"]);
        truth(&row["design"], "nangate45", Some(figure(&row["period_ns"])), area)
    });
    routed.chain(placed).collect()
}

/// The mean and the largest size of relative errors.
pub fn mean_and_worst(errors: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let sizes: Vec<f64> = errors.into_iter().map(f64::abs).collect();
    (sizes.iter().sum::<f64>() / sizes.len() as f64, sizes.iter().copied().fold(0.0, f64::max))
}
