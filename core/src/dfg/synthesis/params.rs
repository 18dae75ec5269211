//! What may be asked of scheduling and binding.

use crate::dfg::{Dfg, OpId, OpKind, OpKinds};
use crate::{Error, Result};

/// A number for each of some sets of kinds, and perhaps one for all others. It prints as `mul+div=1,other=2`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PerKind {
    /// Sets that share no kind, each with its number.
    pub groups: Vec<(OpKinds, u32)>,
    /// The number for the kinds in no set, taken together.
    pub other: Option<u32>,
}

impl PerKind {
    /// Adds a set of kinds. The empty set stands for all others.
    #[must_use]
    pub fn with(mut self, kinds: OpKinds, number: u32) -> Self {
        if kinds.is_empty() {
            self.other = Some(number);
        } else {
            self.groups.push((kinds, number));
        }
        self
    }

    /// Whether it says nothing.
    pub fn is_empty(&self) -> bool {
        self.groups.is_empty() && self.other.is_none()
    }

    /// The set that a kind is in, empty for the others, and its number.
    pub fn get(&self, kind: OpKind) -> Option<(OpKinds, u32)> {
        let named = self.groups.iter().copied().find(|(kinds, _)| kinds.contains(kind));
        named.or(self.other.map(|number| (OpKinds::default(), number)))
    }

    fn check(&self, what: &str, most: u32) -> Result<()> {
        let numbers = self.groups.iter().map(|&(_, number)| number).chain(self.other);
        if numbers.into_iter().any(|number| !(1..=most).contains(&number)) {
            return Err(Error::usage(format!("the {what} `{self}` are out of range"))
                .with_help(format!("give numbers from 1 to {most}")));
        }
        self.groups.iter().try_fold(OpKinds::default(), |seen, &(kinds, _)| {
            if seen.intersects(kinds) {
                return Err(Error::usage(format!("the {what} `{self}` name a kind twice")).with_help("name each once"));
            }
            Ok(seen.union(kinds))
        })?;
        Ok(())
    }
}

impl std::fmt::Display for PerKind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let named = self.groups.iter().map(|(kinds, number)| format!("{kinds}={number}"));
        f.write_str(&named.chain(self.other.map(|number| format!("other={number}"))).collect::<Vec<_>>().join(","))
    }
}

/// The parameters of [`complete`](super::complete).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Params {
    /// The most units for each set of kinds. A kind left out gets as many as keep pace with the longest path.
    pub resources: PerKind,
    /// The cycles of unscheduled operations. One left out keeps its own.
    pub cycles: PerKind,
    /// The kinds whose units take new operands in every step.
    pub pipelined: OpKinds,
    /// Replaces the graph's width.
    pub bits: Option<u32>,
    /// Exactly this many registers, in place of the fewest.
    pub registers: Option<u32>,
    /// Scales the time spent searching. With 0, the first schedule and binding are kept.
    pub effort: f64,
    /// Seeds the search.
    pub seed: u64,
}

impl Default for Params {
    fn default() -> Self {
        Self {
            resources: PerKind::default(),
            cycles: PerKind::default(),
            pipelined: OpKinds::default(),
            bits: None,
            registers: None,
            effort: 1.0,
            seed: 1,
        }
    }
}

impl Params {
    /// The most cycles of one operation that is to be scheduled.
    pub const MAX_CYCLES: u32 = 4096;

    /// Fails if a number is out of range or a kind is named twice.
    pub fn check(&self) -> Result<()> {
        self.resources.check("resources", 1 << 24)?;
        self.cycles.check("cycles", Self::MAX_CYCLES)?;
        if let Some(bits) = self.bits.filter(|bits| !(1..=Dfg::MAX_WIDTH).contains(bits)) {
            return Err(Error::usage(format!("a width of {bits} bits is out of range"))
                .with_help(format!("give one from 1 to {}", Dfg::MAX_WIDTH)));
        }
        if !(0.0..=1e4).contains(&self.effort) {
            return Err(Error::usage(format!("an effort of {} is out of range", self.effort))
                .with_help("give one from 0 to 10000"));
        }
        Ok(())
    }
}

/// A target clock. Operations are chained while they fit in it, and take several cycles if one alone does not.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Chaining<'a> {
    /// The target period.
    pub clock_ns: f64,
    /// What every step loses to registers and the interconnect before them.
    pub overhead_ns: f64,
    /// The delay of an operation, with the interconnect before it.
    pub delay_ns: &'a dyn Fn(&Dfg, OpId) -> f64,
}

impl<'a> Chaining<'a> {
    /// A target with its delays.
    pub fn new(clock_ns: f64, overhead_ns: f64, delay_ns: &'a dyn Fn(&Dfg, OpId) -> f64) -> Self {
        Self { clock_ns, overhead_ns, delay_ns }
    }
}
