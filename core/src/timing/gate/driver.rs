//! A gate that drives a resistive load, after Dartu, Menezes and Pileggi (1996).
//!
//! The gate is a voltage ramp behind a resistor, fitted to its tables. The effective capacitance takes the same
//! charge from that source as the π model does. The tables give the delay at that capacitance, and the source's
//! waveform on the π model gives the slew.

use crate::tech::cells::{Table, Thresholds};

/// A capacitor at the driver, and another behind a resistor.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct PiModel {
    pub near: f64,
    pub resistance: f64,
    pub far: f64,
}

impl PiModel {
    pub fn total(&self) -> f64 {
        self.near + self.far
    }
}

/// A resistor below this share of the gate's hides nothing, and the tables are used as they are.
const NEGLIGIBLE: f64 = 1e-3;
/// The step of load, in pF, over which the gate's resistance is measured.
const PROBE: f64 = 1e-3;
/// The charges are compared until the output's ramp ends, but for at most this many of the source's.
const LONGEST_WINDOW: f64 = 1.4;
/// The effective capacitance is found once a step changes it by less than this share.
const SETTLED: f64 = 3e-3;
/// If it is not found by then, the whole load is used.
const MOST_ITERATIONS: usize = 20;

/// The levels of one edge, and how long a source ramp must be to pass them in a given time.
#[derive(Clone, Debug)]
pub(super) struct Levels {
    low: f64,
    middle: f64,
    high: f64,
    derate: f64,
    /// Pairs of the time from `low` to `middle` and the ramp's length, both in time constants.
    ramps: Vec<(f64, f64)>,
}

impl Levels {
    pub fn new(thresholds: &Thresholds, edge: usize) -> Self {
        let (low, middle, high) = (thresholds.slew_low[edge], thresholds.delay[edge], thresholds.slew_high[edge]);
        if !(0.0 < low && low < middle && middle < high && high < 1.0 && thresholds.slew_derate > 0.0) {
            return Self::new(&Thresholds::default(), edge);
        }
        // Ramps from a twentieth of the time constant to 80 times it, in steps of 6%.
        let entry = |step| {
            let length = 0.05 * 1.06_f64.powi(step);
            let wave = Waveform { length, poles: [(1.0, 1.0), (0.0, 0.0)] };
            (wave.crossing(middle, 1e-10) - wave.crossing(low, 1e-10), length)
        };
        let mut ramps: Vec<(f64, f64)> = (0..128).map(entry).collect();
        // Ramps that end before `low` all give the same time.
        let flat = ramps.iter().rposition(|entry| entry.0 < ramps[0].0 + 1e-7).unwrap_or(0);
        ramps.drain(..flat);
        Self { low, middle, high, derate: thresholds.slew_derate, ramps }
    }

    /// The ramp that makes `slew` through the time constant, unless even a step is too slow.
    fn ramp(&self, slew: f64, constant: f64) -> Option<f64> {
        let time = slew * self.derate * (self.middle - self.low) / (self.high - self.low) / constant;
        let above = self.ramps.partition_point(|entry| entry.0 < time).min(self.ramps.len() - 1);
        let ((x0, y0), (x1, y1)) = (self.ramps[above.checked_sub(1)?], self.ramps[above]);
        Some(constant * (y0 + (y1 - y0) * (time - x0) / (x1 - x0)))
    }

    /// The delay and slew at the end of a wire. Between a step and a slow ramp, the delay moves from the step's to
    /// Elmore's as in Kashyap, Alpert, Liu and Devgan (2003).
    pub fn through_wire(&self, slew: f64, elmore: f64) -> (f64, f64) {
        if elmore <= NEGLIGIBLE * slew || elmore == 0.0 {
            return (elmore, slew);
        }
        let ramp = slew * self.derate / (self.high - self.low);
        let spread = elmore * elmore / (elmore * elmore + ramp * ramp / 12.0);
        let like_step = spread * spread * spread.sqrt();
        let step_slew = elmore * ((1.0 - self.low) / (1.0 - self.high)).ln() / self.derate;
        let delay = elmore * (1.0 - like_step - like_step * (1.0 - self.middle).ln());
        (delay, (slew * slew + step_slew * step_slew).sqrt())
    }
}

/// A ramp from 0 to 1 through a sum of single poles, each a weight and a time constant.
#[derive(Clone, Copy, Debug)]
struct Waveform {
    length: f64,
    poles: [(f64, f64); 2],
}

/// `1 - exp(-time / constant)`, without the call where it is 1.
fn risen(time: f64, constant: f64) -> f64 {
    if time >= 20.0 * constant { 1.0 } else { 1.0 - (-time / constant).exp() }
}

impl Waveform {
    /// The level and the slope.
    fn at(&self, time: f64) -> (f64, f64) {
        let (mut level, mut slope) = (time.min(self.length), 0.0);
        for (weight, constant) in self.poles {
            let ended = if time > self.length { risen(time - self.length, constant) } else { 0.0 };
            let share = weight * (risen(time, constant) - ended);
            (level, slope) = (level - constant * share, slope + share);
        }
        (level / self.length, slope / self.length)
    }

    /// When it passes a level: Newton's method inside a shrinking bracket.
    fn crossing(&self, level: f64, tolerance: f64) -> f64 {
        let (weight, slowest) = self.poles[0];
        let lag = -slowest * (1.0 - level).ln();
        let (mut early, mut late) = (0.0, self.length + lag);
        let mut time = level * self.length + weight * lag.min(slowest);
        for _ in 0..60 {
            let (reached, slope) = self.at(time);
            *(if reached < level { &mut early } else { &mut late }) = time;
            let next = time + (level - reached) / slope;
            if (next - time).abs() <= tolerance * time {
                return next;
            }
            time = if early < next && next < late { next } else { early.midpoint(late) };
        }
        time
    }
}

/// One transition of one arc under its load.
#[derive(Clone, Copy, Debug)]
pub(super) struct Drive {
    pub delay: f64,
    /// The slew that the table gives at the effective capacitance.
    pub table_slew: f64,
    waveform: Option<Waveform>,
}

impl Drive {
    pub fn new(delay: &Table, slew: Option<&Table>, input_slew: f64, load: &PiModel, levels: &Levels) -> Self {
        let slew_at = |capacitance| slew.map_or(0.0, |table| table.at(input_slew, capacitance).max(0.0));
        let total = load.total();
        let lumped = Self { delay: delay.at(input_slew, total), table_slew: slew_at(total), waveform: None };
        if load.resistance == 0.0 || load.far < NEGLIGIBLE * load.near {
            return lumped;
        }
        let gate = (delay.at(input_slew, total + PROBE) - lumped.delay).abs() / PROBE;
        if gate < 1e-5 || load.resistance < NEGLIGIBLE * gate {
            return lumped;
        }
        let poles = poles(gate, load);
        let (mut effective, mut table_slew) = (total, lumped.table_slew);
        for _ in 0..MOST_ITERATIONS {
            let constant = gate * effective;
            let Some(length) = levels.ramp(table_slew, constant) else { return lumped };
            let window = (table_slew * levels.derate / (levels.high - levels.low)).min(LONGEST_WINDOW * length);
            let wanted: f64 = poles.iter().map(|&(weight, constant)| weight * charge(constant, window).0).sum();
            let (taken, slope) = charge(constant, window);
            let step = (wanted - taken) / slope / gate;
            let before = effective;
            effective = (effective + step).max(effective / 2.0).min(total);
            table_slew = slew_at(effective);
            if (effective - before).abs() < SETTLED * before {
                let length = levels.ramp(table_slew, gate * effective).unwrap_or(length);
                return Self {
                    delay: delay.at(input_slew, effective),
                    table_slew,
                    waveform: Some(Waveform { length, poles }),
                };
            }
        }
        lumped
    }

    pub fn slew(&self, levels: &Levels) -> f64 {
        self.waveform.map_or(self.table_slew, |wave| {
            (wave.crossing(levels.high, 1e-2) - wave.crossing(levels.low, 1e-2)) / levels.derate
        })
    }
}

/// The response at the near end of a π model behind the gate's resistance, slowest pole first.
fn poles(gate: f64, load: &PiModel) -> [(f64, f64); 2] {
    let zero = load.resistance * load.far;
    let (sum, product) = (gate * load.total() + zero, gate * load.near * zero);
    let slow = (sum + (sum * sum - 4.0 * product).max(0.0).sqrt()) / 2.0;
    let fast = product / slow;
    let weight = (slow - zero) / (slow - fast);
    [(weight, slow), (1.0 - weight, fast)]
}

/// In proportion to the charge that an endless ramp delivers through one pole in `time`; and its derivative by the
/// time constant.
fn charge(constant: f64, time: f64) -> (f64, f64) {
    let risen = risen(time, constant);
    (constant * (time - constant * risen), time * (2.0 - risen) - 2.0 * constant * risen)
}
