//! How much of the period hangs on the wire of each net.
//!
//! Slack alone overrates the hundreds of nets that a multiplier has side by side, of which shortening one gains
//! nothing, and underrates the one select line that all of those paths start with.

use slicefold_core::place::layout::{Layout, Terminal};
use slicefold_core::tech::cells::{ArcKind, CellLibrary, DelayArc};
use slicefold_core::{Id, IdVec};

/// A path that needs this much less of the period counts less by a factor of e. Placing moves paths by about as much.
const SOFTNESS: f64 = 0.005;

/// One net of the layout, as paths see it.
#[derive(Clone, Default)]
struct Stage {
    /// The nets from which a path can go on to this one.
    inputs: Vec<usize>,
    /// How fast its driver's delay grows with the load.
    resistance: f64,
    ends_paths: bool,
}

pub(super) struct Paths {
    stages: Vec<Stage>,
    /// Each net before its inputs, as far as loops allow.
    backwards: Vec<usize>,
}

impl Paths {
    pub fn new(layout: &Layout, cells: &CellLibrary) -> Self {
        let models: IdVec<_, _> = layout.components.values().map(|component| cells.get(&component.cell)).collect();
        let (mut stages, mut pins) = (vec![Stage::default(); layout.nets.len()], vec![Vec::new(); models.len()]);
        for (index, net) in layout.nets.iter().enumerate() {
            for terminal in &net.terminals {
                match terminal {
                    Terminal::Component(id, name) => {
                        pins[id.index()].extend(models[*id].and_then(|cell| Some((cell.pin(name.text())?, index))));
                    }
                    _ => stages[index].ends_paths = true,
                }
            }
        }
        for (cell, pins) in models.values().zip(pins).filter_map(|(cell, pins)| Some(((*cell)?, pins))) {
            let net_on = |pin| pins.iter().find(|own| own.0 == pin).map(|own| own.1);
            cell.checks.iter().filter_map(|check| net_on(check.data)).for_each(|net| stages[net].ends_paths = true);
            for (arc, net) in cell.arcs.iter().filter_map(|arc| Some((arc, net_on(arc.to)?))) {
                let stage = &mut stages[net];
                stage.resistance = stage.resistance.max(resistance(arc, cell.pins[arc.from].capacitance[0]));
                let input = net_on(arc.from).filter(|_| !matches!(arc.kind, ArcKind::Clock(_)));
                stage.inputs.extend(input.filter(|input| !stage.inputs.contains(input)));
            }
        }
        Self { backwards: backwards(&stages), stages }
    }

    /// For each net, the share of the nearly critical paths that pass it, times how weak its driver is beside the
    /// others on them. `shares` holds the share of the period that each net's worst path needs.
    pub fn leverage(&self, shares: &[f64]) -> Vec<f64> {
        let urgency = |share: f64| ((share - 1.0) / SOFTNESS).exp();
        let ends = self.stages.iter().zip(shares);
        let mut flows: Vec<f64> = ends.map(|(stage, &share)| f64::from(stage.ends_paths) * urgency(share)).collect();
        let total: f64 = flows.iter().sum();
        for &net in &self.backwards {
            let (inputs, pull) = (&self.stages[net].inputs, |input: usize| urgency(shares[input].min(shares[net])));
            let part = flows[net] / inputs.iter().map(|&input| pull(input)).sum::<f64>();
            inputs.iter().for_each(|&input| flows[input] += part * pull(input));
        }
        let delays = || self.stages.iter().zip(&flows).map(|(stage, flow)| stage.resistance * flow);
        let scale = flows.iter().sum::<f64>() / (total * delays().sum::<f64>());
        delays().map(|delay| if scale.is_finite() { delay * scale } else { 0.0 }).collect()
    }
}

/// The slope of the delay from a load of one input like the arc's own to a load of four.
fn resistance(arc: &DelayArc, input: f64) -> f64 {
    let slopes = arc.delay.iter().flatten().map(|table| (table.at(0.0, 4.0 * input) - table.at(0.0, input)) / input);
    slopes.filter(|slope| slope.is_finite()).fold(0.0, f64::max) / 3.0
}

/// The reverse of the order in which a depth-first search through the inputs finishes.
fn backwards(stages: &[Stage]) -> Vec<usize> {
    let (mut order, mut seen) = (Vec::with_capacity(stages.len()), vec![false; stages.len()]);
    let mut stack: Vec<(usize, bool)> = (0..stages.len()).map(|net| (net, false)).collect();
    while let Some((net, is_finished)) = stack.pop() {
        if is_finished {
            order.push(net);
        } else if !std::mem::replace(&mut seen[net], true) {
            stack.push((net, true));
            stack.extend(stages[net].inputs.iter().map(|&input| (input, false)));
        }
    }
    order.reverse();
    order
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_net_that_all_paths_share_outweighs_each_branch() {
        // Net 0 feeds the branches 1 to 3, which meet in 4. Branch 2 has a weak driver, and 3 has slack.
        let stage = |inputs: &[usize], resistance| Stage { inputs: inputs.into(), resistance, ends_paths: false };
        let end = Stage { ends_paths: true, ..stage(&[1, 2, 3], 1.0) };
        let stages = vec![stage(&[], 1.0), stage(&[0], 0.5), stage(&[0], 1.5), stage(&[0], 1.0), end];
        let leverage = Paths { backwards: backwards(&stages), stages }.leverage(&[1.0, 1.0, 1.0, 0.5, 1.0]);
        for (found, expected) in leverage.iter().zip([1.0, 0.25, 0.75, 0.0, 1.0]) {
            assert!((found - expected).abs() < 1e-6, "{leverage:?}");
        }
    }
}
