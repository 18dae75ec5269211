//! Size, load and delay of one unit in one technology.

/// Which input bits an output bit depends on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Coupling {
    /// Only its own: multiplexers, registers, logic.
    #[default]
    Bitwise,
    /// Its own and all lower ones: adders, multipliers.
    Carry,
    /// All: shifters, comparators, dividers.
    Full,
}

/// One unit's figures. Under a load of `C` fF, its delays grow by `drive_ns_per_ff * C`.
///
/// Input bit `j` reaches a coupled output bit `i` after `delay_ns - input_slack_ns[j] - output_slack_ns[i]`. That is
/// exact for a ripple carry, and for any unit when all inputs arrive together.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct UnitModel {
    /// Its area.
    pub area_um2: f64,
    /// Its transistors.
    pub transistors: f64,
    /// Whether it is a block of its own, like a multiplier, not a row of slices.
    pub macrocell: bool,
    /// Whether the library lacks it, so that the figures come from other entries.
    pub estimated: bool,
    /// The capacitance of one data input bit.
    pub input_ff: f64,
    /// The capacitance of one select, enable or function input.
    pub select_ff: f64,
    /// The paper's constant `c`.
    pub drive_ns_per_ff: f64,
    /// The slowest way from a data input to an output, without load.
    pub delay_ns: f64,
    /// Likewise from a select input.
    pub select_delay_ns: f64,
    /// From the clock to a clocked output, without load.
    pub clock_to_output_ns: f64,
    /// How long before the clock a stored data input has to arrive.
    pub setup_ns: f64,
    /// Likewise for a stored select or enable.
    pub select_setup_ns: f64,
    /// The period that paths wholly inside it need.
    pub inner_period_ns: f64,
    /// How its bits are coupled.
    pub coupling: Coupling,
    /// For each input bit, how much shorter its slowest way is than that of the worst. Empty means 0.
    pub input_slack_ns: Vec<f64>,
    /// For each output bit, how much earlier it settles than the last. Empty means 0.
    pub output_slack_ns: Vec<f64>,
    /// For each output port, how much earlier it settles than the last. Missing ones are 0.
    pub port_slack_ns: Vec<f64>,
    /// For each output port, a drive of its own. Missing ones have `drive_ns_per_ff`.
    pub port_drive_ns_per_ff: Vec<f64>,
}

impl UnitModel {
    /// The delay that stands for the unit: from the clock if it has one, else from its inputs.
    pub fn intrinsic_ns(&self) -> f64 {
        self.delay_ns.max(self.clock_to_output_ns)
    }

    /// Multiplies every intrinsic delay.
    pub(super) fn scale_delays(&mut self, factor: f64) {
        let slacks = self.input_slack_ns.iter_mut().chain(&mut self.output_slack_ns).chain(&mut self.port_slack_ns);
        let delays = [
            &mut self.delay_ns,
            &mut self.select_delay_ns,
            &mut self.clock_to_output_ns,
            &mut self.setup_ns,
            &mut self.select_setup_ns,
            &mut self.inner_period_ns,
        ];
        slacks.chain(delays).for_each(|delay| *delay *= factor);
    }
}
