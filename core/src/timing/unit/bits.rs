//! Arrival times for each bit of a word, and how a unit changes them.

use smallvec::{SmallVec, smallvec};

use crate::tech::units::{Coupling, UnitModel};

/// The arrival time of a bit that never changes.
pub const NEVER: f64 = f64::NEG_INFINITY;

/// Lowest bit first.
pub type BitTimes = SmallVec<[f64; 32]>;

pub fn never(bits: u32) -> BitTimes {
    smallvec![NEVER; bits as usize]
}

pub fn later(a: f64, b: f64) -> f64 {
    // Unlike `f64::max`, this is one instruction; no time is ever NaN.
    if a > b { a } else { b }
}

pub fn latest(times: &[f64]) -> f64 {
    times.iter().copied().fold(NEVER, later)
}

/// Makes each bit of `times` the later of itself and that bit of `other`, growing it if need be.
pub fn merge(times: &mut BitTimes, other: &[f64]) {
    if times.len() < other.len() {
        times.resize(other.len(), NEVER);
    }
    times.iter_mut().zip(other).for_each(|(time, &other)| *time = later(*time, other));
}

fn slack(slacks: &[f64], bit: usize) -> f64 {
    slacks.get(bit).copied().unwrap_or(0.0)
}

/// The latest input, each credited with the slack of its bit.
pub fn latest_input(model: &UnitModel, data: &[f64]) -> f64 {
    data.iter().enumerate().map(|(bit, time)| time - slack(&model.input_slack_ns, bit)).fold(NEVER, later)
}

/// When the `bits` of an output settle. `start` is the time by which the selects and the clock have had their effect
/// on the slowest bit, and `load_ns` is what the output's port and load add.
pub fn through(model: &UnitModel, data: &[f64], start: f64, bits: u32, load_ns: f64) -> BitTimes {
    let quickest = model.delay_ns
        - slack(&model.output_slack_ns, 0).max(slack(&model.input_slack_ns, data.len().saturating_sub(1)));
    let mut coupled = if model.coupling == Coupling::Full { latest_input(model, data) } else { NEVER };
    let mut settle = |bit: usize| {
        let own = data.get(bit).copied().unwrap_or(NEVER);
        let entered = own - slack(&model.input_slack_ns, bit);
        coupled = if model.coupling == Coupling::Bitwise { entered } else { later(coupled, entered) };
        let slowest_way = later(coupled + model.delay_ns, start) - slack(&model.output_slack_ns, bit);
        // The two slacks can add up to more than the delay, but no bit passes in no time.
        load_ns + if model.coupling == Coupling::Carry { later(slowest_way, own + quickest) } else { slowest_way }
    };
    let mut times = never(bits);
    times.iter_mut().enumerate().for_each(|(bit, time)| *time = settle(bit));
    times
}
