//! Whether rebinding pays after synthesis, placement and routing by other tools. It takes about 15 CPU minutes.

use crate::args;
use crate::measure::{Table, geometric_mean};
use crate::support::{Scratch, number, shared};

/// Every kernel of the benchmark that has a graph and that the conventional flow can route.
const DESIGNS: [&str; 6] = ["diffeq_8", "diffeq_16", "ewf_16", "arf_16", "fir_16", "meter_mixed"];

struct Routed {
    area_um2: f64,
    period_ns: f64,
    description: String,
}

fn routed(design: &str, goal: &str) -> Routed {
    let scratch = Scratch::new();
    let graph = shared(&format!("bench/designs/{design}/dfg.xml"));
    let options =
        args!["--library", "osu018", "--bind-for", goal, "--search", "20", "--threads", "1", "--json", "-o", "out"];
    let point = &scratch.slicefold([args!["explore", "--dfg", graph], options].concat()).json()["points"][0];
    scratch.write(&format!("{design}/rtl.v"), scratch.read("out/point-000.v"));
    let flow = scratch.tool("python3", args![shared("bench/peer_loop.py"), design, "loop"]).json();
    let (area_um2, period_ns) = (number(&flow["core_um2"]), number(&flow["period_wired_ns"]));
    let description = format!(
        "{area_um2:.0} µm², {period_ns:.3} ns ({} registers, {} inputs)",
        point["registers"], point["mux_inputs"]
    );
    Routed { area_um2, period_ns, description }
}

pub fn measure(table: &mut Table) {
    let percent = |ratio: f64| format!("{:+.1}%", 100.0 * (ratio - 1.0));
    let peers = [("keep", "the design's own binding", "-5%"), ("muxes", "the fewest multiplexer inputs", "")];
    let mut ratios = [Vec::new(), Vec::new()];
    for design in DESIGNS {
        let ours = routed(design, "cells");
        for ((goal, name, _), ratios) in peers.iter().zip(&mut ratios) {
            let peer = routed(design, goal);
            let ratio = ours.area_um2 * ours.period_ns / (peer.area_um2 * peer.period_ns);
            table.row(
                format!("{design} rebound, against {name}"),
                &ours.description,
                peer.description,
                percent(ratio),
                "",
            );
            ratios.push(ratio);
        }
    }
    for ((_, name, target), ratios) in peers.iter().zip(&ratios) {
        table.row(
            format!("area × routed period against {name}, geometric mean"),
            "",
            "",
            percent(geometric_mean(ratios)),
            target,
        );
    }
}
