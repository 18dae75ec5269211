//! Timing along the paths that a schedule uses, bit by bit.

use rustc_hash::FxHashMap;

use super::Delays;
use super::bits::{self, BitTimes, NEVER, later, latest};
use crate::IdVec;
use crate::datapath::{Datapath, Driver, Mapping, NodeId, Owner, Pin, Role, Route, wiring_runs};
use crate::dfg::{Dfg, Links, OpId, OpKind, Origin, Use, ValueId};

/// What an operation makes of its operands.
pub(crate) struct Passage {
    /// When its result settles.
    pub result: BitTimes,
    /// The period that paths need which end in it, or in the port or register that it writes.
    pub period: f64,
}

/// Times operations and transfers. An operation that others are chained to has to be [kept](Self::keep) first.
pub(crate) struct ScheduleTimer<'a> {
    pub dfg: &'a Dfg,
    pub links: &'a Links,
    pub datapath: &'a Datapath,
    pub mapping: &'a Mapping,
    pub delays: &'a Delays,
    /// For each node, the latest arrival at a select input.
    pub selects: &'a IdVec<NodeId, f64>,
    pub results: FxHashMap<OpId, BitTimes>,
}

impl ScheduleTimer<'_> {
    /// Fills `selects` for a derived datapath, whose selects all come straight from the controller. Returns the
    /// period that the controller and the enables need.
    pub fn time_controller(datapath: &Datapath, delays: &Delays, selects: &mut IdVec<NodeId, f64>) -> f64 {
        selects.clear();
        let mut period = 0.0;
        for (node, unit) in datapath.nodes.iter() {
            let mut arrival = NEVER;
            if let Some(select) = unit.inputs.last().filter(|input| input.role == Role::Select) {
                arrival = Self::launch(datapath, delays, select.spans[0].driver);
                let pin = Pin { node, input: unit.inputs.len() as u32 - 1 };
                period = later(period, delays.period_at(datapath, pin, &[arrival]));
            }
            selects.push(arrival);
            period = later(period, delays.model(node).inner_period_ns);
        }
        period
    }

    /// When the slowest bit of a clocked output settles.
    pub fn launch(datapath: &Datapath, delays: &Delays, driver: Driver) -> f64 {
        delays.clock_to_output(&datapath.nodes[driver.node], driver) + delays.load_ns(driver)
    }

    /// No bit of a unit's result settles later than this, if no data input arrives after `data`.
    pub fn bound_through(&self, node: NodeId, data: f64) -> f64 {
        let (unit, model, driver) = (&self.datapath.nodes[node], self.delays.model(node), Driver::result_of(node));
        match unit.outputs.first() {
            Some(output) if output.clocked => Self::launch(self.datapath, self.delays, driver),
            Some(_) => {
                later(data + model.delay_ns, self.selects[node] + model.select_delay_ns) + self.delays.load_ns(driver)
            }
            None => NEVER,
        }
    }

    /// The cycles that the paths through an operation may take: all of its own, unless its unit has registers.
    pub fn allowance(&self, op: OpId) -> f64 {
        let is_open = |node: NodeId| self.datapath.nodes[node].inputs.iter().all(|input| !input.stored);
        let cycles = self.dfg.ops[op].cycles;
        if cycles > 1 && self.mapping.node_of(op).is_some_and(is_open) { cycles.into() } else { 1.0 }
    }

    fn clocked_result(&self, node: NodeId, bits: u32) -> BitTimes {
        let (unit, driver) = (&self.datapath.nodes[node], Driver::result_of(node));
        if unit.outputs.is_empty() {
            return BitTimes::new();
        }
        self.delays.settle(driver, &[], NEVER, self.delays.clock_to_output(unit, driver), bits)
    }

    /// When a value is ready where it starts. A multi-cycle result is ready after its share of the last cycle.
    pub fn start(&self, value: ValueId, origin: Origin, from: Option<NodeId>) -> BitTimes {
        let bits = self.dfg.bits(value);
        let register =
            || self.dfg.values[value].registers.first().and_then(|&register| self.mapping.register_node(register));
        match origin {
            Origin::Constant => BitTimes::new(),
            Origin::Port(_) => BitTimes::from_elem(0.0, bits as usize),
            Origin::Register => from.or_else(register).map(|node| self.clocked_result(node, bits)).unwrap_or_default(),
            Origin::Op(op) => {
                let cycles = self.allowance(op);
                self.results[&op].iter().map(|time| time / cycles).collect()
            }
        }
    }

    /// Takes arrival times across one multiplexer or bus.
    pub fn cross(&self, hop: Pin, times: &mut BitTimes, with_select: bool) {
        let (unit, model) = (&self.datapath.nodes[hop.node], self.delays.model(hop.node));
        if let Some(output) = unit.outputs.first() {
            let select = if with_select { self.selects[hop.node] + model.select_delay_ns } else { NEVER };
            let load = self.delays.load_ns(Driver::result_of(hop.node));
            times.resize(output.bits as usize, NEVER);
            times.iter_mut().for_each(|time| *time = later(*time + model.delay_ns, select) + load);
        }
    }

    fn along(&self, route: &Route, mut times: BitTimes, with_selects: bool) -> BitTimes {
        route.via.iter().for_each(|&hop| self.cross(hop, &mut times, with_selects));
        times
    }

    /// The period that a transfer needs whose path ends with it. `made` is the result that it takes, if it takes one.
    pub fn period_of(&self, route: &Route, made: Option<&BitTimes>) -> f64 {
        let end = |times| self.delays.period_at(self.datapath, route.to, &self.along(route, times, true));
        let Origin::Op(op) = route.origin else { return end(self.start(route.value, route.origin, route.from)) };
        let (result, cycles) = (made.unwrap_or_else(|| &self.results[&op]).clone(), self.allowance(op));
        // The selects on the way have one cycle, however many the data has.
        if cycles > 1.0 { later(end(result) / cycles, end(BitTimes::new())) } else { end(result) }
    }

    /// Times an operation, or with `only` just the paths through that operand's source.
    pub fn pass(&self, id: OpId, only: Option<usize>) -> Passage {
        let op = &self.dfg.ops[id];
        let bits = op.result.map_or(0, |result| self.dfg.bits(result));
        let counts = |position: usize| only.is_none_or(|only| only == position);
        let routes = self.mapping.routes(Owner::Op(id)).iter().filter(|route| counts(route.position as usize));
        let Some(node) = self.mapping.node_of(id) else {
            let mut result = bits::never(bits);
            if op.kind == OpKind::Read && op.port.is_some() && only.is_none() {
                result.fill(0.0);
            }
            let is_stored_phi =
                op.kind == OpKind::Phi && op.result.is_some_and(|value| !self.dfg.values[value].registers.is_empty());
            for (position, run) in
                wiring_runs(self.dfg, op).into_iter().filter(|&(position, _)| counts(position) && !is_stored_phi)
            {
                let (value, origin) = self.links.origin(self.dfg, Use::Operand(id, position));
                let operand = self.start(value, origin, None);
                run.pairs()
                    .filter(|&(from, _)| from < operand.len())
                    .for_each(|(from, to)| result[to] = later(result[to], operand[from]));
            }
            return Passage { result, period: routes.map(|route| self.period_of(route, None)).fold(NEVER, later) };
        };
        let (unit, driver) = (&self.datapath.nodes[node], Driver::result_of(node));
        let output = unit.outputs.first();
        let reads = |input: usize| output.is_some_and(|output| output.reads(input));
        let (mut data, mut select, mut period) = (BitTimes::new(), NEVER, NEVER);
        for route in routes {
            let times = self.along(route, self.start(route.value, route.origin, route.from), only.is_none());
            period = later(period, self.delays.period_at(self.datapath, route.to, &times));
            match self.datapath.input(route.to).role {
                _ if !reads(route.to.input as usize) => {}
                Role::Data => bits::merge(&mut data, &times),
                _ => select = later(select, latest(&times)),
            }
        }
        let mut clock = NEVER;
        if only.is_none() && output.is_some() {
            clock = self.delays.clock_to_output(unit, driver);
            // Operands that the graph leaves out come from outside, with the clock.
            if op.operands.len() < 2 && data.is_empty() && clock == NEVER {
                data.resize(bits as usize, 0.0);
                period = later(period, 0.0);
            }
            let has_open_select =
                unit.inputs.iter().enumerate().any(|(index, input)| input.role == Role::Select && reads(index));
            if has_open_select && !matches!(op.kind, OpKind::Select | OpKind::Mux if unit.spec.is_interconnect()) {
                select = later(select, self.selects[node]);
            }
        }
        let result = output.map(|output| self.delays.settle(driver, &data, select, clock, bits.min(output.bits)));
        Passage { result: result.unwrap_or_default(), period }
    }

    /// The period that the ways from an operation's result into its registers need. A result that goes nowhere
    /// still has to settle.
    pub fn period_of_stores(&self, op: OpId, result: &BitTimes) -> f64 {
        let routes = self.dfg.ops[op].result.map_or(&[][..], |value| self.mapping.routes(Owner::Value(value)));
        let settled = if self.mapping.node_of(op).is_some() { latest(result) / self.allowance(op) } else { NEVER };
        routes.iter().map(|route| self.period_of(route, Some(result))).fold(settled, later)
    }

    /// The period that the paths need which end in an operation or in its result's registers.
    pub fn period(&self, op: OpId) -> f64 {
        let passage = self.pass(op, None);
        later(passage.period, self.period_of_stores(op, &passage.result))
    }

    /// Like [`period`](Self::period), and keeps the result for those that are chained to it.
    pub fn keep(&mut self, op: OpId) -> f64 {
        let passage = self.pass(op, None);
        let period = later(passage.period, self.period_of_stores(op, &passage.result));
        self.results.insert(op, passage.result);
        period
    }

    /// The transfers that no operation makes: from inputs, to outputs and into the next iteration.
    pub fn moves(&self) -> impl Iterator<Item = &Route> {
        let inputs = self.dfg.inputs.iter().map(|input| Owner::Value(input.value));
        let owners = inputs
            .chain((0..self.dfg.outputs.len()).map(Owner::Output))
            .chain((0..self.dfg.carries.len()).map(Owner::Carry));
        owners.flat_map(|owner| self.mapping.routes(owner))
    }
}
