//! From measured units to a library's entries and its model of logic.

use std::array::from_fn;

use slicefold_core::tech::units::{Entry, Logic, LogicModel, UnitLibrary, UnitModel};

use super::samples::Sample;

/// A profile has no more points than this.
const PROFILE_POINTS: usize = 9;
/// The terms are closely correlated, so changing one weight at a time converges slowly.
const DESCENT_ROUNDS: usize = 10_000;

pub fn entry(sample: &Sample, model: &UnitModel, library: &UnitLibrary) -> Entry {
    let is_clocked = model.clock_to_output_ns > 0.0;
    let mut entry = Entry::default();
    (entry.bits, entry.inputs) = (sample.bits, sample.inputs);
    entry.height_um = model.area_um2 / f64::from(sample.bits) / library.geometry.slice_width_um;
    entry.delay_ns = if is_clocked { model.clock_to_output_ns } else { model.delay_ns };
    entry.select_ns = if is_clocked { model.select_setup_ns } else { model.select_delay_ns };
    (entry.input_ff, entry.select_ff, entry.setup_ns) = (model.input_ff, model.select_ff, model.setup_ns);
    entry.drive_ns_per_pf = model.drive_ns_per_ff * 1e3;
    entry.input_profile = profile(&model.input_slack_ns, model.delay_ns.max(model.setup_ns));
    entry.output_profile = profile(&model.output_slack_ns, entry.delay_ns);
    entry
}

/// Each point takes the slowest of the bits nearest to it, so that the slowest bit of all is kept.
fn profile(slacks: &[f64], delay: f64) -> Vec<f64> {
    if slacks.len() < 2 || delay <= 0.0 {
        return Vec::new();
    }
    let mut points = vec![0.0_f64; slacks.len().min(PROFILE_POINTS)];
    let spacing = (points.len() - 1) as f64 / (slacks.len() - 1) as f64;
    for (bit, slack) in slacks.iter().enumerate() {
        let point = &mut points[(bit as f64 * spacing).round() as usize];
        *point = point.max((100.0 * (1.0 - slack / delay)).round().min(100.0) / 100.0);
    }
    points
}

/// Fits the logic model to controllers: what they count before synthesis, and what they measure after it.
pub fn logic(controllers: &[(Logic, UnitModel)], flop: &UnitModel) -> LogicModel {
    let total = |figure: &dyn Fn(&Logic, &UnitModel) -> f64| {
        controllers.iter().map(|(logic, model)| figure(logic, model)).sum::<f64>()
    };
    let count = controllers.len() as f64;
    let mut fit = LogicModel::default();
    fit.flop_um2 = flop.area_um2;
    fit.gate_um2 =
        total(&|logic, model| (model.area_um2 - flop.area_um2 * f64::from(logic.flops)) / f64::from(logic.gates))
            / count;
    (fit.clock_to_output_ns, fit.setup_ns) = (flop.clock_to_output_ns, flop.setup_ns);
    fit.input_ff = total(&|_, model| model.select_ff) / count;
    let drives: Vec<f64> =
        controllers.iter().flat_map(|(_, model)| model.port_drive_ns_per_ff.iter().copied()).collect();
    fit.drive_ns_per_pf = 1e3 * drives.iter().sum::<f64>() / drives.len() as f64;
    let points = controllers.iter().flat_map(|(logic, model)| {
        let outputs = logic.output_cones.iter().zip(&model.port_slack_ns).filter(|&(&cone, _)| cone > 0);
        outputs.map(|(&cone, slack)| {
            let terms = [Logic::doublings(cone), logic.fanout_doublings()];
            (terms, model.clock_to_output_ns - slack - flop.clock_to_output_ns)
        })
    });
    [fit.cone_ns, fit.fanout_ns] = least_squares(&points.collect::<Vec<_>>());
    fit
}

/// The weights, none negative, whose sum over each point's terms is closest to its value.
fn least_squares<const N: usize>(points: &[([f64; N], f64)]) -> [f64; N] {
    let products: [[f64; N]; N] = from_fn(|i| from_fn(|j| points.iter().map(|(terms, _)| terms[i] * terms[j]).sum()));
    let targets: [f64; N] = from_fn(|i| points.iter().map(|(terms, value)| terms[i] * value).sum());
    let mut weights = [0.0; N];
    for i in (0..N).cycle().take(N * DESCENT_ROUNDS).filter(|&i| products[i][i] > 0.0) {
        let reached: f64 = products[i].iter().zip(weights).map(|(product, weight)| product * weight).sum();
        weights[i] = (weights[i] + (targets[i] - reached) / products[i][i]).max(0.0);
    }
    weights
}

#[test]
fn least_squares_recovers_a_plane_and_stays_positive() {
    let on_plane = |a: f64, b: f64| [(1.0, 2.0), (3.0, 1.0), (4.0, 5.0)].map(|(x, y)| ([x, y], a * x + b * y));
    let [a, b] = least_squares(&on_plane(2.0, 0.5));
    assert!((a - 2.0).abs() + (b - 0.5).abs() < 1e-9);
    assert_eq!(least_squares(&on_plane(2.0, -0.5))[1], 0.0);
}
