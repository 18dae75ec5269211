//! The stack's speed, the gain from pricing wires, and its tracks.

use serde_json::json;
use slicefold_adapters::{Context, dfg, units};
use slicefold_core::Quiet;
use slicefold_core::evaluate::{Options, evaluate_graph};
use slicefold_core::stack::{Architecture, Block, Effort, Folding, Layout, Ordering, Params, Problem, arrange};

use super::{cp_sat, random};
use crate::measure::{Table, geometric_mean, seconds_per_call};
use crate::support::{number, shared};

const MIXED: &[u32] = &[4, 8, 12, 16, 24, 32];

/// The datapath of a bound graph among the benchmark designs, in the papers' proportions like the random ones.
fn design(name: &str) -> Problem {
    let context = Context::new(&Quiet);
    let graph = dfg::load(shared(&format!("bench/designs/{name}/dfg.xml")), None, &context).unwrap();
    let library = units::load("classic", &context).unwrap();
    evaluate_graph(&graph, &library, &Options::default(), &Quiet).unwrap().problem
}

fn params(set: impl FnOnce(&mut Params)) -> Params {
    let mut params = Params::default();
    set(&mut params);
    params
}

fn laid_out(problem: &Problem, params: &Params) -> Layout {
    Layout::of(problem, &arrange(problem, params, &Quiet).unwrap())
}

fn duration(seconds: f64) -> String {
    if seconds < 1e-3 { format!("{:.1} µs", seconds * 1e6) } else { format!("{:.1} ms", seconds * 1e3) }
}

pub fn speed(table: &mut Table) {
    let designs = ["ewf_16", "meter_mixed", "dct_32"].map(|name| (name.to_owned(), design(name)));
    let random =
        [8, 100, 1000, 10_000].map(|count| (format!("{count} mixed blocks"), random::datapath(1, count, MIXED)));
    for (name, problem) in designs.iter().chain(&random) {
        let time = |params: Params| duration(seconds_per_call(|| arrange(problem, &params, &Quiet).unwrap()));
        let (arrangement, mut layout) = (arrange(problem, &Params::default(), &Quiet).unwrap(), Layout::default());
        let measuring = duration(seconds_per_call(|| layout.measure(problem, &arrangement)));
        let ours = format!("{}, {}, {measuring}", time(Params::default()), time(params(|p| p.effort = Effort::Quick)));
        let peer = format!(
            "List-Merge and KLFM: {}",
            time(params(|p| (p.folding, p.ordering) = (Folding::Interleaved, Ordering::Klfm)))
        );
        table.row(format!("{name}: arrange, quickly, measure"), ours, peer, "", "");
    }
}

/// The stack's area with its routing, in one column.
fn stack_area(problem: &Problem, architecture: Architecture, folding: Folding, effort: Effort) -> f64 {
    let chosen =
        params(|p| (p.architecture, p.folding, p.effort, p.columns) = (architecture, folding, effort, Some(1)));
    let stack = laid_out(problem, &chosen).stack;
    stack.width() as f64 * stack.height() as f64 / 1e12
}

pub fn gain(table: &mut Table) {
    let random = |count| {
        (format!("20 random datapaths of {count}"), (0..20).map(|seed| random::datapath(seed, count, MIXED)).collect())
    };
    let sets: [(String, Vec<Problem>); 4] =
        [("meter_mixed".to_owned(), vec![design("meter_mixed")]), random(8), random(20), random(50)];
    for (name, problems) in &sets {
        for architecture in [Architecture::Abutment, Architecture::Macrocell] {
            let areas = |folding, effort| -> Vec<f64> {
                problems.iter().map(|problem| stack_area(problem, architecture, folding, effort)).collect()
            };
            let (routed, merged) =
                (areas(Folding::Routed, Effort::Normal), areas(Folding::Interleaved, Effort::Normal));
            assert!(routed.iter().zip(&merged).all(|(routed, merged)| routed <= merged));
            let [routed, full, merged, unfolded] =
                [routed, areas(Folding::Routed, Effort::Full), merged, areas(Folding::None, Effort::Normal)]
                    .map(|areas| geometric_mean(&areas));
            table.row(
                format!("area with routing, {name}, {architecture}"),
                format!("{routed:.2} mm² ({full:.2} at full effort)"),
                format!("List-Merge, then routing: {merged:.2} mm² (unfolded {unfolded:.2})"),
                format!("{:.1}% less", 100.0 * (1.0 - routed / merged)),
                "never more",
            );
        }
    }
}

fn track_bound(problem: &Problem) -> f64 {
    let sliced: Vec<_> =
        problem.blocks.ids().filter(|&id| matches!(problem.blocks[id], Block::Sliced { .. })).collect();
    let nets = problem.nets.values().filter(|net| !net.control && net.bits > 0 && net.offset == 0).filter_map(|net| {
        let blocks: Vec<usize> = net.blocks.iter().filter_map(|id| sliced.binary_search(id).ok()).collect();
        let bottom = net.output || net.blocks.iter().any(|&id| matches!(problem.blocks[id], Block::Macro { .. }));
        (!blocks.is_empty()).then(|| json!({ "blocks": blocks, "top": net.input, "bottom": bottom }))
    });
    number(&cp_sat("tracks", &json!({ "blocks": sliced.len(), "nets": nets.collect::<Vec<_>>() })))
}

pub fn tracks(table: &mut Table) {
    let designs = ["ewf_16", "fir_16", "arf_16", "dct_32"].map(|name| (name.to_owned(), vec![design(name)]));
    let random = [16, 30, 100].map(|count| {
        (
            format!("mean of 5 random datapaths of {count}"),
            (0..5).map(|seed| random::datapath(seed, count, &[16])).collect(),
        )
    });
    for (name, problems) in designs.iter().chain(&random) {
        let mean = |of: &dyn Fn(&Problem) -> f64| problems.iter().map(of).sum::<f64>() / problems.len() as f64;
        let [klfm, normal, full] =
            [(Ordering::Klfm, Effort::Normal), (Ordering::Refined, Effort::Normal), (Ordering::Refined, Effort::Full)]
                .map(|choice| {
                    let chosen = params(|p| (p.folding, (p.ordering, p.effort)) = (Folding::None, choice));
                    (
                        mean(&|problem| laid_out(problem, &chosen).tracks.into()),
                        mean(&|problem| laid_out(problem, &chosen).wire_length),
                    )
                });
        table.row(
            format!("tracks, unfolded, {name}"),
            format!("{} ({} at full effort)", normal.0, full.0),
            format!("KLFM: {}; lower bound: {}", klfm.0, mean(&track_bound)),
            format!("wire {:+.0}%", 100.0 * (normal.1 / klfm.1 - 1.0)),
            "",
        );
    }
}
