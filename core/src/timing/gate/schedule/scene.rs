//! One cycle of a part of the design: the units that take part, and the selects that the controller sets.

use std::collections::BTreeSet;

use super::fabric::Fabric;
use super::selects::Cases;
use crate::netlist::NetId;
use crate::timing::gate::delays::{NEVER, happens};
use crate::timing::gate::logic::Transitions;
use crate::timing::gate::mode::Mode;
use crate::timing::gate::search::Ends;
use crate::timing::gate::{Constraints, Delays, Terminal, Timing, UnitId};
use crate::{IdVec, Result};

#[derive(Clone, Debug, Default)]
pub(super) struct Scene {
    /// The units whose cells switch, and whose flip-flops or ports start paths.
    pub active: BTreeSet<UnitId>,
    /// The units at which paths end.
    pub ends: BTreeSet<UnitId>,
    pub cases: Cases,
}

impl Scene {
    /// Times it with the selects arriving from the controller during the cycle.
    pub fn with_control<'a>(&self, fabric: &Fabric<'a>, constraints: &Constraints) -> Result<Timing<'a>> {
        let (timer, fixed) = (fabric.timer, &fabric.delays.mode.fixed);
        let mut settled = fixed.clone();
        settled.assume(timer, &self.cases);
        let mode =
            Mode::new(timer, fixed.clone(), &self.nets(fabric), |arc, fixed| match self.drives(fabric, arc.to) {
                true => Mode::settling(timer, arc, fixed, &settled),
                false => Transitions::default(),
            });
        let delays = fabric.delays.in_mode(timer, mode, constraints).at_most(fabric.delays);
        self.analyse(fabric, delays, constraints, &BTreeSet::new())
    }

    /// Times it with the selects as constants, and with no path from the units in `control`.
    pub fn data_alone<'a>(
        &self,
        fabric: &Fabric<'a>,
        constraints: &Constraints,
        control: &BTreeSet<UnitId>,
    ) -> Result<Timing<'a>> {
        let (timer, mut fixed) = (fabric.timer, fabric.delays.mode.fixed.clone());
        fixed.assume(timer, &self.cases);
        let mode = Mode::new(timer, fixed, &self.nets(fabric), |arc, fixed| match self.drives(fabric, arc.to) {
            true => fixed.transitions(timer, arc),
            false => Transitions::default(),
        });
        self.analyse(fabric, fabric.delays.in_mode(timer, mode, constraints), constraints, control)
    }

    fn drives(&self, fabric: &Fabric, pin: crate::netlist::PinId) -> bool {
        self.active.contains(&fabric.units.of(fabric.timer, Terminal::Pin(pin)))
    }

    fn nets(&self, fabric: &Fabric) -> Vec<NetId> {
        self.active.iter().flat_map(|&unit| &fabric.units.all()[unit].nets).copied().collect()
    }

    fn analyse<'a>(
        &self,
        fabric: &Fabric<'a>,
        delays: Delays,
        constraints: &Constraints,
        silent: &BTreeSet<UnitId>,
    ) -> Result<Timing<'a>> {
        let unit = |terminal| fabric.units.of(fabric.timer, terminal);
        let starts = |terminal| self.active.contains(&unit(terminal)) && !silent.contains(&unit(terminal));
        let ends = |terminal| self.ends.contains(&unit(terminal));
        fabric.timer.analyse_between(delays, constraints, &Ends { starts: &starts, ends: &ends })
    }
}

/// The longest way from the outputs of `sources` to an input of `target`, through the units that `passes` accepts.
pub(super) fn span_ns(
    fabric: &Fabric,
    delays: &Delays,
    sources: &[UnitId],
    passes: impl Fn(UnitId) -> bool,
    target: UnitId,
) -> f64 {
    let (timer, units) = (fabric.timer, fabric.units);
    let mut times = IdVec::filled(timer.flat.nets().len(), [NEVER; 2]);
    sources.iter().flat_map(|&source| units.outputs(timer, source)).for_each(|net| times[net] = [0.0; 2]);
    for &id in delays.mode.order.iter().flat_map(|&net| timer.arcs_into.on(net)) {
        let arc = &timer.arcs[id];
        let is_passed = |_: &NetId| !arc.launches() && passes(units.of(timer, Terminal::Pin(arc.to)));
        let Some(source) = arc.source.filter(|&net| times[net] != [NEVER; 2]).filter(is_passed) else { continue };
        for (from, to) in delays.mode.live[id].iter().map(|(from, to)| (from as usize, to as usize)) {
            let time = times[source][from] + delays.wires[Terminal::Pin(arc.from)][from] + delays.arcs[id][from][to];
            times[arc.target][to] = times[arc.target][to].max(time);
        }
    }
    let arrivals =
        units.all()[target].inputs.iter().filter_map(|&load| Some((times[timer.net(load)?], delays.wires[load])));
    arrivals.flat_map(|(time, wire)| [time[0] + wire[0], time[1] + wire[1]]).filter_map(happens).fold(0.0, f64::max)
}
