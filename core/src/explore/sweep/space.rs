//! The choices of a sweep.

use crate::datapath::Interconnect;
use crate::dfg::OpKinds;
use crate::dfg::synthesis::{Params, PerKind};
use crate::{Error, Result};

/// What is asked of one design.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Choice {
    /// Its resources, cycles, width and registers.
    pub params: Params,
    /// Its interconnect.
    pub interconnect: Interconnect,
    /// The clock that it is scheduled for.
    pub clock_ns: Option<f64>,
}

impl Choice {
    /// Whether it says anything about the schedule.
    pub(super) fn reschedules(&self) -> bool {
        let Params { resources, cycles, pipelined, .. } = &self.params;
        !(resources.is_empty() && cycles.is_empty() && pipelined.is_empty() && self.clock_ns.is_none())
    }
}

/// The values to try for each choice. An empty list leaves that choice to the graph or to its default.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Space {
    /// For each set of kinds, its numbers of units. The empty set stands for all other kinds.
    pub resources: Vec<(OpKinds, Vec<u32>)>,
    /// Likewise, its cycles.
    pub cycles: Vec<(OpKinds, Vec<u32>)>,
    /// The kinds whose units are pipelined, in all designs.
    pub pipelined: OpKinds,
    /// Target periods.
    pub clocks_ns: Vec<f64>,
    /// Widths.
    pub bits: Vec<u32>,
    /// Numbers of registers.
    pub registers: Vec<u32>,
    /// Interconnect models.
    pub interconnects: Vec<Interconnect>,
}

impl Space {
    /// The most choices in one sweep.
    pub const MAX_CHOICES: usize = 1 << 20;

    /// Every combination. The last of the fields above changes fastest.
    pub fn choices(&self) -> Result<Vec<Choice>> {
        let first = Choice { params: Params { pipelined: self.pipelined, ..Params::default() }, ..Choice::default() };
        let mut choices = vec![first];
        let add = |list: &mut PerKind, kinds, number| *list = std::mem::take(list).with(kinds, number);
        for (kinds, counts) in &self.resources {
            vary(&mut choices, counts, |choice, count| add(&mut choice.params.resources, *kinds, count))?;
        }
        for (kinds, cycles) in &self.cycles {
            vary(&mut choices, cycles, |choice, cycles| add(&mut choice.params.cycles, *kinds, cycles))?;
        }
        vary(&mut choices, &self.clocks_ns, |choice, clock| choice.clock_ns = Some(clock))?;
        vary(&mut choices, &self.bits, |choice, bits| choice.params.bits = Some(bits))?;
        vary(&mut choices, &self.registers, |choice, count| choice.params.registers = Some(count))?;
        vary(&mut choices, &self.interconnects, |choice, model| choice.interconnect = model)?;
        choices.iter().try_for_each(|choice| choice.params.check())?;
        Ok(choices)
    }
}

fn vary<T: Copy>(choices: &mut Vec<Choice>, values: &[T], set: impl Fn(&mut Choice, T)) -> Result<()> {
    if choices.len().saturating_mul(values.len()) > Space::MAX_CHOICES {
        return Err(Error::usage(format!("the sweep has more than {} points", Space::MAX_CHOICES))
            .with_help("narrow its ranges"));
    }
    if !values.is_empty() {
        let with = |choice: &Choice, value: T| {
            let mut choice = choice.clone();
            set(&mut choice, value);
            choice
        };
        *choices = choices.iter().flat_map(|choice| values.iter().map(move |&value| with(choice, value))).collect();
    }
    Ok(())
}
