//! Scheduling for a target clock, with a unit library's delays.

use crate::dfg::synthesis::{Chaining, Params, complete};
use crate::dfg::{Dfg, Links, OpId, OpKinds};
use crate::tech::units::{Function, UnitLibrary, UnitModel, UnitSpec};
use crate::{Error, Host, Result};

/// The inputs of the multiplexer that is assumed before each unit and register.
const MUX_INPUTS: u32 = 4;
/// The load that is assumed on each output, wires included, in inputs like its own.
const FAN_OUT: f64 = 4.0;

/// Like [`complete`], but chains operations while they fit in the clock, and gives several cycles to those that do not.
pub fn complete_for_clock(
    dfg: &mut Dfg,
    params: &Params,
    clock_ns: f64,
    library: &UnitLibrary,
    host: &dyn Host,
) -> Result<Links> {
    if !(clock_ns > 0.0 && clock_ns.is_finite()) {
        return Err(Error::usage(format!("a clock of {clock_ns} ns is out of range")).with_help("give one above 0"));
    }
    let loaded = |model: UnitModel| model.intrinsic_ns() + model.drive_ns_per_ff * FAN_OUT * model.input_ff;
    let mux_ns = |bits| library.model(&UnitSpec::Mux { bits, inputs: MUX_INPUTS, one_hot: false }).map(loaded);
    let bits = params.bits.or(dfg.width).unwrap_or(Dfg::DEFAULT_WIDTH).clamp(1, Dfg::MAX_WIDTH);
    let register = library.model(&UnitSpec::Register { bits, inputs: 1, enable: true, reset: false })?;
    let overhead_ns = register.setup_ns + loaded(register) + mux_ns(bits)?;
    let delay_ns = |dfg: &Dfg, op: OpId| {
        let op = &dfg.ops[op];
        let values = op.operands.iter().map(|operand| operand.value).chain(op.result);
        let bits = values.map(|value| dfg.bits(value)).max().unwrap_or(1);
        let unit = library.model(&UnitSpec::Function(Function::new(OpKinds::of(&[op.kind]), bits)));
        if op.kind.is_wiring() { 0.0 } else { unit.map_or(0.0, loaded) + mux_ns(bits).unwrap_or(0.0) }
    };
    complete(dfg, params, Some(&Chaining::new(clock_ns, overhead_ns, &delay_ns)), host)
}
