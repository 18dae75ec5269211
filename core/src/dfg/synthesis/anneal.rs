//! Simulated annealing over a binding, for any measure of cost.

use super::{Change, Moves};
use crate::dfg::Dfg;
use crate::{Host, Result};

/// Holds a bound graph, and says what changes to it would cost.
pub(crate) trait Judge {
    fn dfg(&self) -> &Dfg;
    fn cost(&self) -> f64;
    /// Makes the changes, if they are legal.
    fn apply(&mut self, changes: &[Change]) -> bool;
    /// Takes back the changes last applied.
    fn undo(&mut self);
}

/// The course of the temperature, in units of cost.
pub(crate) struct Cooling {
    pub moves: u64,
    pub start: f64,
    pub end: f64,
    pub seed: u64,
}

/// Anneals, and returns the changes that lead from the judge's final graph to the best one seen.
pub(crate) fn anneal(
    judge: &mut impl Judge,
    moves: &mut Moves,
    cooling: &Cooling,
    host: &dyn Host,
) -> Result<Vec<Change>> {
    let mut random = fastrand::Rng::with_seed(cooling.seed);
    let count = if moves.len() == 0 { 0 } else { cooling.moves };
    let (mut temperature, factor) = (cooling.start, (cooling.end / cooling.start).powf(1.0 / count.max(1) as f64));
    let (mut current, mut best) = (judge.cost(), judge.cost());
    let (mut changes, mut way_back) = (Vec::new(), Vec::new());
    for done in 0..count {
        if done % 4096 == 0 {
            host.advance("binding", done, count)?;
        }
        temperature *= factor;
        if !moves.propose(judge.dfg(), &mut random, &mut changes) {
            continue;
        }
        let kept = way_back.len();
        way_back.extend(changes.iter().map(|change| change.inverse(judge.dfg())));
        let is_legal = judge.apply(&changes);
        if is_legal && judge.cost() <= current - temperature * random.f64().ln() {
            moves.commit();
            current = judge.cost();
            if current <= best {
                best = current;
                way_back.clear();
            }
        } else {
            way_back.truncate(kept);
            if is_legal {
                judge.undo();
            }
        }
    }
    way_back.reverse();
    Ok(way_back)
}
