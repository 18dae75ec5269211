//! Whether rebinding pays after synthesis, placement and routing by other tools. It takes about 10 CPU minutes.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;

use serde_json::Value;

use crate::args;
use crate::measure::{Table, geometric_mean};
use crate::support::{Scratch, number, read_text, shared};

/// Every kernel of the benchmark that has a graph and that the conventional flow can route.
const DESIGNS: [&str; 6] = ["diffeq_8", "diffeq_16", "ewf_16", "arf_16", "fir_16", "meter_mixed"];
const OURS: [(&str, &[&str]); 2] =
    [("rebound with operand registers", &["cells", "--operand-registers"]), ("rebound", &["cells"])];
const PEERS: [(&str, &[&str], &str); 2] = [("own binding", &["keep"], "-5%"), ("fewest mux inputs", &["muxes"], "")];

struct Routed {
    product: f64,
    description: String,
}

/// The conventional flow's figures. It is repeatable and slow, so they are kept under `target/tmp` for each text.
fn flow(design: &str, verilog: &str) -> Value {
    let mut hasher = DefaultHasher::new();
    verilog.hash(&mut hasher);
    let kept = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("routed-{design}-{:016x}.json", hasher.finish()));
    if !kept.exists() {
        let scratch = Scratch::new();
        scratch.write(&format!("{design}/rtl.v"), verilog);
        // The router sometimes leaves a net open. The flow then fails, but still gives its figures.
        let run = scratch.tool("python3", args![shared("bench/peer_loop.py"), design, "loop"]);
        let mut figures: Value = serde_json::from_str(&run.stdout).unwrap_or_else(|_| panic!("{run:?}"));
        let judged = scratch.tool("python3", args![shared("bench/judge.py"), "--lef", "osu018", "loop/placed.def"]);
        figures["core_area_um2"] = judged.json()["core_area_um2"].take();
        std::fs::write(&kept, figures.to_string()).unwrap();
    }
    serde_json::from_str(&read_text(kept)).unwrap()
}

fn routed(design: &str, goal: &[&str]) -> Routed {
    let scratch = Scratch::new();
    let graph = shared(&format!("bench/designs/{design}/dfg.xml"));
    let options =
        args!["explore", "--dfg", graph, "--library", "osu018", "--search", "5", "--json", "-o", "out", "--bind-for"];
    let point = &scratch.slicefold(options.into_iter().chain(goal.iter().map(Into::into))).json()["points"][0];
    let flow = flow(design, &scratch.read("out/point-000.v"));
    let (area_um2, period_ns) = (number(&flow["core_area_um2"]), number(&flow["period_wired_ns"]));
    let open = if flow["failed_nets"] == 0 { String::new() } else { format!(", {} unrouted", flow["failed_nets"]) };
    let (registers, inputs) = (&point["registers"], &point["mux_inputs"]);
    let description = format!("{area_um2:.0} µm² × {period_ns:.3} ns ({registers}, {inputs}{open})");
    Routed { product: area_um2 * period_ns, description }
}

pub fn measure(table: &mut Table) {
    let percent = |ratio: f64| format!("{:+.1}%", 100.0 * (ratio - 1.0));
    for (method, goal) in OURS {
        let mut ratios = [Vec::new(), Vec::new()];
        for design in DESIGNS {
            let (ours, peers) = (routed(design, goal), PEERS.map(|(_, goal, _)| routed(design, goal)));
            let own = peers.each_ref().map(|peer| ours.product / peer.product);
            ratios.iter_mut().zip(own).for_each(|(ratios, ratio)| ratios.push(ratio));
            let peers = format!("own: {}; fewest: {}", peers[0].description, peers[1].description);
            table.row(format!("{design} {method}"), ours.description, peers, own.map(percent).join(", "), "");
        }
        for ((peer, _, target), ratios) in PEERS.iter().zip(&ratios) {
            let figure = format!("area × routed period, {method}, geometric mean");
            table.row(figure, "", peer, percent(geometric_mean(ratios)), target);
        }
    }
}
