//! Timing over every path of a datapath, as a timer that knows no schedule does it.

use super::bits::{self, BitTimes, NEVER};
use super::{Delays, Stage};
use crate::datapath::{Datapath, Driver, NodeId, Pin, Role};
use crate::tech::units::UnitKind;

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    New,
    Open,
    Done,
}

/// The arrival at every output. The clock is ideal, and ports have no delay.
pub(super) struct AllPaths<'a> {
    datapath: &'a Datapath,
    delays: &'a Delays,
    /// For each hyperedge. Empty until it is timed, which is how a loop is cut.
    pub arrivals: Vec<Vec<f64>>,
    /// For each hyperedge, the output that its latest input comes from.
    causes: Vec<Option<Driver>>,
    /// The units at which a combinational loop was cut.
    pub cuts: Vec<NodeId>,
}

impl<'a> AllPaths<'a> {
    pub fn new(datapath: &'a Datapath, delays: &'a Delays) -> Self {
        let edges = delays.edges.all();
        let mut timer = Self {
            datapath,
            delays,
            arrivals: vec![Vec::new(); edges.len()],
            causes: vec![None; edges.len()],
            cuts: Vec::new(),
        };
        let mut visits = vec![Visit::New; edges.len()];
        let sources = |driver: Driver| {
            Self::read_pins(datapath, driver).flat_map(|pin| &datapath.input(pin).spans).map(|span| span.driver)
        };
        let (mut path, mut times) = (Vec::new(), Vec::new());
        for (root, edge) in edges.iter().enumerate() {
            if visits[root] == Visit::New {
                visits[root] = Visit::Open;
                path.push((edge.driver, sources(edge.driver)));
            }
            while let Some((driver, rest)) = path.last_mut() {
                let driver = *driver;
                let Some(source) = rest.next() else {
                    timer.time_output(driver, &mut times);
                    visits[delays.edges.index(driver)] = Visit::Done;
                    path.pop();
                    continue;
                };
                match &mut visits[delays.edges.index(source)] {
                    Visit::Done => {}
                    Visit::Open => timer.cuts.push(driver.node),
                    new => {
                        *new = Visit::Open;
                        path.push((source, sources(source)));
                    }
                }
            }
        }
        timer.cuts.dedup();
        timer
    }

    fn read_pins(datapath: &Datapath, driver: Driver) -> impl Iterator<Item = Pin> {
        let inputs = 0..datapath.nodes[driver.node].inputs.len() as u32;
        inputs
            .filter(move |&input| datapath.output(driver).reads(input as usize))
            .map(move |input| Pin { node: driver.node, input })
    }

    /// Calls `visit` with each driven bit of an input, its arrival and its driver.
    #[inline]
    fn each_bit(&self, pin: Pin, mut visit: impl FnMut(usize, f64, Driver)) {
        let input = self.datapath.input(pin);
        for span in &input.spans {
            let source = &self.arrivals[self.delays.edges.index(span.driver)];
            for (from, to) in span.run.pairs().filter(|&(from, to)| from < source.len() && to < input.bits as usize) {
                visit(to, source[from], span.driver);
            }
        }
    }

    /// Fills `times` with the arrival at an input, and returns the output that its latest bit comes from.
    fn at(&self, pin: Pin, times: &mut Vec<f64>) -> Option<Driver> {
        times.clear();
        times.resize(self.datapath.input(pin).bits as usize, NEVER);
        let mut cause = (NEVER, None);
        self.each_bit(pin, |bit, time, driver| {
            times[bit] = bits::later(times[bit], time);
            if time > cause.0 {
                cause = (time, Some(driver));
            }
        });
        cause.1
    }

    pub fn latest_at(&self, pin: Pin) -> f64 {
        let mut latest = NEVER;
        self.each_bit(pin, |_, time, _| latest = bits::later(latest, time));
        latest
    }

    /// `times` is a buffer.
    fn time_output(&mut self, driver: Driver, times: &mut Vec<f64>) {
        let (unit, model) = (&self.datapath.nodes[driver.node], self.delays.model(driver.node));
        let clock = self.delays.clock_to_output(unit, driver);
        let (mut data, mut select, mut cause) = (BitTimes::new(), NEVER, (clock, None));
        for pin in Self::read_pins(self.datapath, driver) {
            let source = self.at(pin, times);
            let effect = match self.datapath.input(pin).role {
                Role::Data => {
                    bits::merge(&mut data, times);
                    bits::latest_input(model, times) + model.delay_ns
                }
                Role::Select => {
                    select = bits::later(select, bits::latest(times));
                    bits::latest(times) + model.select_delay_ns
                }
                Role::Clock => NEVER,
            };
            if effect > cause.0 {
                cause = (effect, source);
            }
        }
        let index = self.delays.edges.index(driver);
        self.arrivals[index] =
            self.delays.settle(driver, &data, select, clock, self.datapath.output(driver).bits).into_vec();
        self.causes[index] = cause.1;
    }

    /// The longest period that a path to one of the inputs with an accepted role needs, or a path inside a unit,
    /// and that path.
    pub fn worst(&self, accepts: impl Fn(Role) -> bool) -> (f64, Vec<Stage>) {
        let is_port = |pin: Pin| self.datapath.nodes[pin.node].spec.kind() == UnitKind::Port;
        let ends = self.datapath.pins().filter(|&(pin, input)| accepts(input.role) && (input.stored || is_port(pin)));
        let mut times = Vec::new();
        let ends = ends.map(|(pin, _)| {
            self.at(pin, &mut times);
            (self.delays.period_at(self.datapath, pin, &times), pin.node, Some(pin))
        });
        let inner = self.delays.models.iter().map(|(node, model)| (model.inner_period_ns, node, None));
        match ends.chain(inner).reduce(|worst, end| if end.0 > worst.0 { end } else { worst }) {
            Some((period, node, pin)) if period > 0.0 => {
                let mut stages = pin.map(|pin| self.path_to(pin)).unwrap_or_default();
                stages.push(Stage { node, op: None, arrival_ns: period });
                (period, stages)
            }
            _ => (0.0, Vec::new()),
        }
    }

    /// The units on the slowest way to an input, first to last.
    pub fn path_to(&self, pin: Pin) -> Vec<Stage> {
        let index = |driver| self.delays.edges.index(driver);
        let drivers = std::iter::successors(self.at(pin, &mut Vec::new()), |&driver| self.causes[index(driver)]);
        let stage = |driver: Driver| Stage {
            node: driver.node,
            op: None,
            arrival_ns: bits::latest(&self.arrivals[index(driver)]),
        };
        let mut stages: Vec<Stage> = drivers.map(stage).collect();
        stages.reverse();
        stages
    }
}
