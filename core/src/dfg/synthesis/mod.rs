//! Scheduling and binding, for graphs that lack them.
//!
//! [`complete`] keeps whatever a graph has and adds the rest, in time close to linear in its size.

mod allocate;
mod anneal;
mod classes;
mod kernel;
mod moves;
mod muxes;
mod names;
mod operand_registers;
mod order;
mod params;
mod registers;
mod schedule;
mod units;

pub(crate) use anneal::{Cooling, Judge, anneal};
pub(crate) use moves::{Change, Freedom, Moves};
pub use names::Names;
pub(crate) use names::instance_names;
pub(crate) use operand_registers::add_operand_registers;
pub use order::{back_edges, shortest_schedule};
pub use params::{Chaining, Params, PerKind};

use super::{Dfg, Links};
use crate::{Error, Host, IdVec, Result};

/// The attribute of an input variable that is read at its port whenever it is needed, and gets no register.
pub const AT_PORT: &str = "at_port";

/// Gives a graph the steps, units and registers that it lacks, and checks the result.
///
/// The schedule is as short as a bounded search finds. The binding has the fewest units and registers, unless
/// `params` ask for more, and few multiplexer inputs; it may exchange the operands of a commutative operation that
/// it binds. After an error the graph may be partly completed.
pub fn complete(dfg: &mut Dfg, params: &Params, chaining: Option<&Chaining>, host: &dyn Host) -> Result<Links> {
    params.check()?;
    dfg.width = params.bits.or(dfg.width);
    let mut links = dfg.check()?;
    warn_of_idle_params(dfg, params, host);
    let mut freedom = Freedom::of_unbound(dfg);
    if !dfg.is_scheduled() {
        dfg.annotation = None;
        schedule::schedule(dfg, &links, params, chaining, host)?;
    }
    if registers::separate_carried_values(dfg, &links) {
        links = Links::new(dfg)?;
    }
    let needs = registers::Needs::of(dfg, &links, &order::data_order(dfg, &links));
    registers::allocate(dfg, &links, &needs, params.registers).map_err(|error| error.at(dfg.location.clone()))?;
    // Only now that the registers exist is it plain which operations are chained.
    units::bind(dfg, &links, params)?;
    freedom.values = needs.shareable();
    freedom.keeps_register_count = params.registers.is_some();
    muxes::minimise(dfg, &links, params, &freedom, host)?;
    dfg.check_bound()
}

/// Makes the binding anew for the fewest multiplexer inputs, keeping the schedule and the set of units.
///
/// With `params.registers`, that many registers are used. Otherwise there are as many as the graph has.
pub fn minimise_mux_inputs(dfg: &mut Dfg, params: &Params, host: &dyn Host) -> Result<Links> {
    let links = complete(dfg, params, None, host)?;
    let mut freedom = Freedom::of_all(dfg, &links);
    freedom.keeps_register_count = params.registers.is_some();
    muxes::minimise(dfg, &links, params, &freedom, host)?;
    dfg.check_bound()
}

fn warn_of_idle_params(dfg: &Dfg, params: &Params, host: &dyn Host) {
    let has_units = dfg.ops.values().all(|op| op.unit.is_some() || !op.needs_unit());
    let times = !params.cycles.is_empty() || !params.pipelined.is_empty();
    let idle = if dfg.is_scheduled() && (times || has_units && !params.resources.is_empty()) {
        "schedule"
    } else if params.registers.is_some_and(|count| ![0, count as usize].contains(&dfg.registers.len())) {
        "registers"
    } else {
        return;
    };
    let warning = Error::input(format!("the graph has its own {idle}, which the options given do not change"));
    host.warn(warning.at(dfg.location.clone()).with_help(format!("add `--redo {idle}` to have that made anew")));
}

impl Dfg {
    /// Takes all variables out of their registers, and removes the registers.
    pub fn forget_registers(&mut self) {
        self.values.values_mut().for_each(|value| value.registers.clear());
        self.registers = IdVec::new();
        self.annotation = None;
    }

    /// Removes the registers and the units.
    pub fn forget_binding(&mut self) {
        self.forget_registers();
        self.ops.values_mut().for_each(|op| op.unit = None);
        self.units = IdVec::new();
    }

    /// Removes the binding and all steps, and with them the transitions and the overlap of pipelined loops.
    pub fn forget_schedule(&mut self) {
        self.forget_binding();
        for op in self.ops.values_mut() {
            (op.step, op.finish) = (None, None);
            op.operands.iter_mut().for_each(|operand| operand.step = None);
        }
        self.inputs.iter_mut().chain(&mut self.outputs).for_each(|access| access.step = None);
        self.loops.iter_mut().for_each(|body| (body.interval, body.depth) = (None, None));
        self.transitions.clear();
    }
}
