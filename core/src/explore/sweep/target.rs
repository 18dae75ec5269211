//! Scheduling for a target clock, with a unit library's delays.

use super::Muffled;
use crate::dfg::synthesis::{Chaining, Params, complete};
use crate::dfg::{Dfg, Links, OpId, OpKinds};
use crate::evaluate::{Options, evaluate_graph};
use crate::tech::units::{Function, UnitLibrary, UnitModel, UnitSpec};
use crate::{Error, ErrorKind, Host, Result};

/// The inputs of the multiplexer that is assumed before each unit and register.
const MUX_INPUTS: u32 = 4;
/// The load that is assumed on each output, wires included, in inputs like its own.
const FAN_OUT: f64 = 4.0;
/// The factors on the estimated delays that are tried. Chained carries overlap, and large multiplexers are slow.
const CAUTION: [f64; 15] = [0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.1, 1.25, 1.4, 1.6, 1.9, 2.3, 3.0];

/// Like [`complete`], and for the target clock if `options` have one.
///
/// Operations are chained while they fit in the clock, and take several cycles if they do not. Each schedule tried
/// is bound, laid out and timed; the shortest that meets the target is kept, or else, with a warning, the fastest.
pub fn complete_for(
    dfg: &mut Dfg,
    params: &Params,
    library: &UnitLibrary,
    options: &Options,
    host: &dyn Host,
) -> Result<Links> {
    let Some(target_ns) = options.target_ns.filter(|_| !dfg.is_scheduled()) else {
        return complete(dfg, params, None, host);
    };
    if !(target_ns > 0.0 && target_ns.is_finite()) {
        return Err(Error::usage(format!("a clock of {target_ns} ns is out of range")).with_help("give one above 0"));
    }
    // A binary search over the factors. A score is the clock, as far as it misses the target, and then the steps.
    let (mut open, mut best) = (&CAUTION[..], None::<((f64, Option<u32>), f64)>);
    while let Some(&caution) = open.get(open.len() / 2) {
        let (mut trial, quiet) = (dfg.clone(), Muffled(host));
        let timed = complete_with(&mut trial, params, target_ns, caution, library, &quiet)
            .and_then(|_| evaluate_graph(&trial, library, options, &quiet));
        let clock_ns = match timed {
            Err(error) if best.is_some() && error.kind() == ErrorKind::Infeasible => break,
            timed => timed?.timing.clock_ns,
        };
        let score = (clock_ns.max(target_ns), trial.steps());
        best = best.filter(|(kept, _)| *kept <= score).or(Some((score, caution)));
        open = if clock_ns <= target_ns { &open[..open.len() / 2] } else { &open[open.len() / 2 + 1..] };
    }
    let ((clock_ns, _), caution) = best.unwrap_or(((target_ns, None), 1.0));
    if clock_ns > target_ns {
        let warning = Error::infeasible(format!("no schedule was found for a clock of {target_ns} ns"));
        host.warn(
            warning.at(dfg.location.clone()).with_help("the fastest is kept; allow a longer clock, or more --cycles"),
        );
    }
    complete_with(dfg, params, target_ns, caution, library, host)
}

fn complete_with(
    dfg: &mut Dfg,
    params: &Params,
    target_ns: f64,
    caution: f64,
    library: &UnitLibrary,
    host: &dyn Host,
) -> Result<Links> {
    let loaded = |model: UnitModel| model.intrinsic_ns() + model.drive_ns_per_ff * FAN_OUT * model.input_ff;
    let mux_ns = |bits| library.model(&UnitSpec::Mux { bits, inputs: MUX_INPUTS, one_hot: false }).map(loaded);
    let bits = params.bits.or(dfg.width).unwrap_or(Dfg::DEFAULT_WIDTH).clamp(1, Dfg::MAX_WIDTH);
    let register = library.model(&UnitSpec::Register { bits, inputs: 1, enable: true, reset: false })?;
    let overhead_ns = register.setup_ns + loaded(register) + mux_ns(bits)?;
    let known = std::cell::RefCell::new(rustc_hash::FxHashMap::default());
    let delay_ns = |dfg: &Dfg, op: OpId| {
        let op = &dfg.ops[op];
        let bits = dfg.op_bits(op);
        *known.borrow_mut().entry((op.kind, bits)).or_insert_with(|| {
            let unit = library.model(&UnitSpec::Function(Function::new(OpKinds::of(&[op.kind]), bits)));
            if op.kind.is_wiring() { 0.0 } else { caution * (unit.map_or(0.0, loaded) + mux_ns(bits).unwrap_or(0.0)) }
        })
    };
    complete(dfg, params, Some(&Chaining::new(target_ns, caution * overhead_ns, &delay_ns)), host)
}
