//! The options that say how to schedule and bind a graph.

use slicefold_core::dfg::synthesis::{self, Params, PerKind};
use slicefold_core::dfg::{Dfg, Links, OpKind, OpKinds};
use slicefold_core::evaluate::Options;
use slicefold_core::explore::sweep::complete_for;
use slicefold_core::tech::units::UnitLibrary;
use slicefold_core::{Error, Result, closest_name};

use super::opcodes::meaning;
use crate::Context;

/// The part of a graph's own design to make anew.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Redo {
    /// The registers
    Registers,
    /// The registers and the units
    Binding,
    /// The schedule, and with it the binding
    Schedule,
}

impl Redo {
    /// Removes this part from a graph.
    pub(crate) fn apply(self, dfg: &mut Dfg) {
        match self {
            Self::Registers => dfg.forget_registers(),
            Self::Binding => dfg.forget_binding(),
            Self::Schedule => dfg.forget_schedule(),
        }
    }
}

/// How to schedule and bind a graph that lacks it.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Scheduling and binding")]
#[group(id = "synthesis")]
#[non_exhaustive]
pub struct SynthesisFlags {
    /// The most units of each kind, such as mul+div=1,other=2 [default: enough to keep pace with the longest path]
    #[arg(long, value_name = "KINDS=N,…")]
    pub resources: Option<String>,
    /// The cycles of each kind, such as mul+div=2 [default: 1, or what --clock needs]
    #[arg(long, value_name = "KINDS=N,…")]
    pub cycles: Option<String>,
    /// The kinds whose units take new operands in every step, such as mul
    #[arg(long, value_name = "KINDS")]
    pub pipelined: Option<String>,
    /// The width of values that have none of their own [default: the graph's, or 16]
    #[arg(long, value_name = "N")]
    pub bits: Option<u32>,
    /// Use exactly this many registers [default: the fewest]
    #[arg(long, value_name = "N")]
    pub registers: Option<u32>,
    /// Drop this part of the graph's own design, and make it anew
    #[arg(long, value_name = "PART")]
    pub redo: Option<Redo>,
}

impl SynthesisFlags {
    /// The parameters that the options spell.
    pub fn params(&self) -> Result<Params> {
        let mut params = Params::default();
        params.resources = per_kind("--resources", self.resources.as_deref())?;
        params.cycles = per_kind("--cycles", self.cycles.as_deref())?;
        params.pipelined = pipelined_kinds(self.pipelined.as_deref())?;
        params.bits = self.bits;
        params.registers = self.registers;
        params.check()?;
        Ok(params)
    }

    /// Gives a graph the steps, units and registers that it lacks, and checks it.
    ///
    /// With a target clock, operations are chained or take several cycles as the library's delays have it.
    pub fn complete(&self, dfg: &mut Dfg, clock: Option<(f64, &UnitLibrary)>, context: &Context) -> Result<Links> {
        let mut options = Options::default();
        options.target_ns = clock.map(|(clock_ns, _)| clock_ns);
        self.complete_for(dfg, clock.map(|(_, library)| (library, &options)), context)
    }

    /// Like [`complete`](Self::complete), with the target clock of the options that the design is to be timed under.
    pub(crate) fn complete_for(
        &self,
        dfg: &mut Dfg,
        timing: Option<(&UnitLibrary, &Options)>,
        context: &Context,
    ) -> Result<Links> {
        let params = self.params()?;
        self.redo.into_iter().for_each(|part| part.apply(dfg));
        match timing {
            Some((library, options)) => complete_for(dfg, &params, library, options, context.host),
            None => synthesis::complete(dfg, &params, None, context.host),
        }
    }
}

/// The kinds in `add+sub`; none for `other`.
fn kinds(flag: &str, text: &str) -> Result<OpKinds> {
    if text.trim().eq_ignore_ascii_case("other") {
        return Ok(OpKinds::default());
    }
    let kind = |word: &str| {
        meaning(word).map(|(kind, _)| kind).ok_or_else(|| {
            let names = || OpKind::ALL.iter().filter(|kind| !kind.is_wiring()).map(|kind| kind.name());
            let all = || format!("the kinds are {}", names().collect::<Vec<_>>().join(", "));
            Error::usage(format!("`{word}` in {flag} is no kind of operation"))
                .with_help(closest_name(word, names()).map_or_else(all, |meant| format!("did you mean `{meant}`?")))
        })
    };
    text.split('+').map(kind).collect()
}

pub(crate) fn pipelined_kinds(text: Option<&str>) -> Result<OpKinds> {
    text.iter().flat_map(|text| text.split(',')).try_fold(OpKinds::default(), |all, text| {
        let named = kinds("--pipelined", text)?;
        Ok(all.union(if named.is_empty() { OpKind::ALL.iter().copied().collect() } else { named }))
    })
}

/// The parts of `mul+div=1,other=2`. A part without `=` is one more value for the kinds before it.
pub(crate) fn assignments<'a>(flag: &str, text: &'a str) -> Result<Vec<(OpKinds, Vec<&'a str>)>> {
    let mut parts: Vec<(OpKinds, Vec<&str>)> = Vec::new();
    for part in text.split(',') {
        match (part.split_once('='), parts.last_mut()) {
            (Some((named, value)), _) => parts.push((kinds(flag, named)?, vec![value])),
            (None, Some((_, values))) => values.push(part),
            (None, None) => return Err(malformed(flag, text)),
        }
    }
    if parts.iter().filter(|(kinds, _)| kinds.is_empty()).count() > 1 {
        return Err(Error::usage(format!("`{text}` for {flag} names `other` twice")).with_help("name it once"));
    }
    Ok(parts)
}

fn malformed(flag: &str, text: &str) -> Error {
    Error::usage(format!("`{text}` for {flag} is malformed"))
        .with_help(format!("write it like `{flag} mul+div=1,other=2`"))
}

fn per_kind(flag: &str, text: Option<&str>) -> Result<PerKind> {
    let Some(text) = text else { return Ok(PerKind::default()) };
    assignments(flag, text)?.into_iter().try_fold(PerKind::default(), |all, (kinds, values)| match values[..] {
        [value] => Ok(all.with(kinds, value.trim().parse().map_err(|_| malformed(flag, text))?)),
        _ => Err(malformed(flag, text)),
    })
}
