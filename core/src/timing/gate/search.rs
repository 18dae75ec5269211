//! Arrival times, from where paths start to where they are checked.

use std::collections::BTreeSet;
use std::ops::Range;

use super::clocks::clock_pins;
use super::delays::{NEVER, happens};
use super::exceptions::{TagId, Tags};
use super::{ArcId, Constraints, Delays, Endpoint, ExceptionKind, PortDelay, Terminal, Timer, Timing, Wires};
use crate::netlist::{Direction, NetId};
use crate::tech::cells::{ArcKind, CheckKind, Edge};
use crate::{Error, ErrorKind, Host, IdVec, Result, list_names};

/// Each `-through` exception can double the kinds of path at a net.
const MOST_TAGS: usize = 2048;
/// Edges that lie closer than this share of a period belong to unrelated clocks.
const LEAST_WINDOW: f64 = 0.05;

/// How a transition came about.
#[derive(Clone, Copy, Debug)]
pub(super) enum Cause {
    Port(usize),
    Clock(ArcId),
    /// Through an arc, from this edge of the arrival with this index.
    Arc(ArcId, u32, Edge),
}

/// The latest rise and fall of one kind of path at a net's driver, counted from its launching clock edge.
#[derive(Clone, Copy, Debug)]
pub(super) struct Arrival {
    tag: TagId,
    pub time: [f64; 2],
    pub cause: [Cause; 2],
}

/// Where paths may start and end: at ports, and at the clock pins and checked pins of flip-flops.
pub(super) struct Ends<'a> {
    pub starts: &'a dyn Fn(Terminal) -> bool,
    pub ends: &'a dyn Fn(Terminal) -> bool,
}

impl<'a> Timer<'a> {
    /// Calculates the delays and follows all paths.
    pub fn run<'t>(&'t self, wires: &Wires, constraints: &Constraints, host: &dyn Host) -> Result<Timing<'t>> {
        let delays = self.delays(wires, constraints);
        self.warn(&delays, host);
        self.analyse(delays, constraints)
    }

    /// Follows all paths. The constraints may differ from those of the delays in their port delays, exceptions and
    /// the clocks' latency and uncertainty.
    pub fn analyse<'t>(&'t self, delays: Delays, constraints: &Constraints) -> Result<Timing<'t>> {
        self.analyse_between(delays, constraints, &Ends { starts: &|_| true, ends: &|_| true })
    }

    pub(super) fn analyse_between<'t>(
        &'t self,
        delays: Delays,
        constraints: &Constraints,
        ends: &Ends,
    ) -> Result<Timing<'t>> {
        let clocks = &delays.shared.clocks.clocks;
        let mut port_delays = constraints.ports.values().flat_map(|port| port.arrivals.iter().chain(&port.departures));
        if port_delays.any(|delay| delay.clock >= clocks.len()) {
            return Err(Error::usage("a port's delay names a clock that the constraints lack"));
        }
        if let Some(clock) = clocks.iter().find(|clock| !clock.period_ns.is_normal() || clock.period_ns < 0.0) {
            return Err(Error::input(format!("the period of the clock `{}` is not above 0", clock.name)));
        }
        let mut search = Search {
            timer: self,
            delays: &delays,
            constraints,
            ends,
            tags: Tags::new(&constraints.exceptions),
            arrivals: Vec::with_capacity(delays.mode.order.len()),
            ranges: IdVec::filled(self.flat.nets().len(), 0..0),
            endpoints: Vec::new(),
        };
        delays.mode.order.iter().try_for_each(|&net| search.arrive(net))?;
        search.check_pins();
        search.check_ports();
        let Search { arrivals, ranges, endpoints, .. } = search;
        Ok(Timing::new(self, delays, arrivals, ranges, endpoints))
    }

    /// Names the loops that were cut, the flip-flops that no clock reaches, and the latches.
    pub fn warn(&self, delays: &Delays, host: &dyn Host) {
        let warn = |names: BTreeSet<String>, message: &str, help: &str| {
            if !names.is_empty() {
                host.warn(Error::input(format!("{message} {}", list_names(names))).with_help(help));
            }
        };
        let cuts = delays.mode.cut.iter().map(|&arc| self.label(Terminal::Pin(self.arcs[arc].from)));
        warn(cuts.collect(), "combinational loops are cut at", "no path through these pins is timed");
        let unclocked = clock_pins(self).filter(|&pin| delays.shared.clocks.slew_at(self, pin).is_none());
        let unclocked = unclocked.map(|pin| self.label(Terminal::Pin(pin)));
        warn(unclocked.collect(), "no clock reaches", "their flip-flops are not timed");
        let latches =
            self.flat.cells().ids().filter(|&cell| self.is_latch(cell)).map(|cell| self.flat.cell_label(cell));
        let help = "paths end at a latch's closing edge and start at its opening edge";
        warn(latches.collect(), "borrowed time is not passed on by the latches", help);
    }
}

struct Search<'a> {
    timer: &'a Timer<'a>,
    delays: &'a Delays,
    constraints: &'a Constraints,
    ends: &'a Ends<'a>,
    tags: Tags<'a>,
    arrivals: Vec<Arrival>,
    ranges: IdVec<NetId, Range<u32>>,
    endpoints: Vec<Endpoint>,
}

/// One demand on the arrivals at a terminal.
struct Capture {
    terminal: Terminal,
    clock: (usize, Edge),
    margin: [f64; 2],
    /// Whether the edge closes a latch that opens on the one before.
    closes: bool,
}

impl<'a> Search<'a> {
    fn latency(&self, clock: usize) -> f64 {
        self.constraints.clocks.get(clock).map_or(0.0, |clock| clock.latency_ns)
    }

    fn port_delays(&self, port: usize, direction: Direction) -> &'a [PortDelay] {
        const ZERO: &[PortDelay] = &[PortDelay { clock: 0, edge: Edge::Rise, ns: [Some(0.0); 2] }];
        let given = self
            .constraints
            .ports
            .get(&port)
            .map(|port| if direction == Direction::Input { &port.arrivals } else { &port.departures });
        let is_clock =
            || self.timer.net(Terminal::Port(port)).is_some_and(|net| self.delays.shared.clocks.is_source(net));
        match given {
            Some(given) if !given.is_empty() => given,
            _ if self.constraints.only_given_ports || is_clock() => &[],
            _ => ZERO,
        }
    }

    fn offer(&mut self, first: usize, tag: TagId, edge: Edge, time: f64, cause: Cause) {
        let index = (first..self.arrivals.len()).find(|&index| self.arrivals[index].tag == tag).unwrap_or_else(|| {
            self.arrivals.push(Arrival { tag, time: [NEVER; 2], cause: [cause; 2] });
            self.arrivals.len() - 1
        });
        let arrival = &mut self.arrivals[index];
        if time > arrival.time[edge as usize] {
            (arrival.time[edge as usize], arrival.cause[edge as usize]) = (time, cause);
        }
    }

    fn arrive(&mut self, net: NetId) -> Result<()> {
        let (timer, first) = (self.timer, self.arrivals.len());
        for &driver in timer.drivers(net) {
            if let Terminal::Port(port) = driver
                && self.delays.mode.fixed.net(net).is_none()
                && (self.ends.starts)(driver)
            {
                self.start_at_port(first, port);
            }
        }
        for &id in timer.arcs_into.on(net).iter().filter(|&&id| !self.delays.mode.live[id].is_empty()) {
            match timer.arcs[id].model.kind {
                ArcKind::Clock(edge) => self.start_at_clock(first, id, edge),
                _ => self.pass(first, id),
            }
        }
        // The second bound keeps memory in proportion to the design.
        if self.arrivals.len() - first > MOST_TAGS || self.arrivals.len() > 64 * self.ranges.len() + (1 << 22) {
            let message =
                format!("the exceptions split the paths to `{}` into too many kinds", timer.flat.net_label(net));
            return Err(Error::new(ErrorKind::Limit, message)
                .with_help("merge exceptions that differ only in -from or -through"));
        }
        self.ranges[net] = first as u32..self.arrivals.len() as u32;
        Ok(())
    }

    fn start_at_port(&mut self, first: usize, port: usize) {
        for delay in self.port_delays(port, Direction::Input) {
            let Some(tag) = self.tags.start((delay.clock, delay.edge), &[Terminal::Port(port)]) else { continue };
            for edge in Edge::BOTH {
                let outside = delay.ns[edge as usize].unwrap_or(NEVER) + self.delays.drives[port][edge as usize];
                self.offer(first, tag, edge, self.latency(delay.clock) + outside, Cause::Port(port));
            }
        }
    }

    fn start_at_clock(&mut self, first: usize, id: ArcId, edge: Edge) {
        let (arc, delays) = (&self.timer.arcs[id], self.delays);
        if self.constraints.only_from_ports || !(self.ends.starts)(Terminal::Pin(arc.from)) {
            return;
        }
        for launch in delays.shared.clocks.edges_at(self.timer, arc.from, edge) {
            let Some(tag) = self.tags.start(launch, &[Terminal::Pin(arc.from), Terminal::Pin(arc.to)]) else {
                continue;
            };
            for (from, to) in delays.mode.live[id].iter() {
                let time = self.latency(launch.0) + delays.arcs[id][from as usize][to as usize];
                self.offer(first, tag, to, time, Cause::Clock(id));
            }
        }
    }

    fn pass(&mut self, first: usize, id: ArcId) {
        let (arc, delays) = (&self.timer.arcs[id], self.delays);
        let wire = delays.wires[Terminal::Pin(arc.from)];
        for index in arc.source.map_or(0..0, |net| self.ranges[net].clone()) {
            let Arrival { tag, time, .. } = self.arrivals[index as usize];
            let entered = self.tags.pass(tag, Terminal::Pin(arc.from));
            let Some(tag) = entered.and_then(|tag| self.tags.pass(tag, Terminal::Pin(arc.to))) else { continue };
            for (from, to) in delays.mode.live[id].iter() {
                let time = time[from as usize] + wire[from as usize] + delays.arcs[id][from as usize][to as usize];
                self.offer(first, tag, to, time, Cause::Arc(id, index, from));
            }
        }
    }

    fn check_pins(&mut self) {
        let (timer, delays) = (self.timer, self.delays);
        for (id, check) in timer.checks.iter() {
            let (cell, kind) = (timer.cell_of(check.data), check.model.kind);
            if matches!(kind, CheckKind::Setup | CheckKind::Recovery)
                && (self.ends.ends)(Terminal::Pin(check.data))
                && delays.mode.fixed.allows(timer, cell, check.model.when.as_ref())
            {
                let closes = kind == CheckKind::Setup
                    && timer.is_latch(cell)
                    && timer.arcs_of(cell).any(|(_, arc)| arc.launches());
                for clock in delays.shared.clocks.edges_at(timer, check.clock, check.model.edge) {
                    self.capture(&Capture {
                        terminal: Terminal::Pin(check.data),
                        clock,
                        margin: delays.checks[id],
                        closes,
                    });
                }
            }
        }
    }

    fn check_ports(&mut self) {
        for (index, port) in self.timer.flat.ports().iter().enumerate() {
            let terminal = Terminal::Port(index);
            if port.direction != Direction::Input && (self.ends.ends)(terminal) {
                for delay in self.port_delays(index, Direction::Output) {
                    let margin = delay.ns.map(|ns| ns.unwrap_or(NEVER));
                    self.capture(&Capture { terminal, clock: (delay.clock, delay.edge), margin, closes: false });
                }
            }
        }
    }

    /// The time from the launching edge to the capturing one, and whether it grows with the period.
    fn window(&self, tag: TagId, capture: &Capture) -> Option<(f64, bool)> {
        let (network, launch, (clock, edge)) = (&self.delays.shared.clocks, self.tags.launch(tag), capture.clock);
        let (launching, capturing) = (network.clocks[launch.0].period_ns, network.clocks[clock].period_ns);
        let opening = (clock, edge.opposite());
        let nearest = match capture.closes {
            true => network.distance(launch, opening) + network.distance(opening, capture.clock),
            false => network.distance(launch, capture.clock),
        };
        let more = match self.tags.ruling(tag, capture.terminal, clock) {
            Some(ExceptionKind::False) => return None,
            Some(ExceptionKind::MaxDelay(ns)) => return Some((ns, false)),
            Some(ExceptionKind::Multicycle(cycles)) => (f64::from(cycles) - 1.0) * capturing,
            Some(ExceptionKind::MulticycleOfLaunch(cycles)) => (f64::from(cycles) - 1.0) * launching,
            None => 0.0,
        };
        // Between clocks of unrelated periods, no one period is at fault.
        Some((nearest + more, nearest + more > 0.0 && nearest + more >= LEAST_WINDOW * launching.min(capturing)))
    }

    fn capture(&mut self, capture: &Capture) {
        let (terminal, network) = (capture.terminal, &self.delays.shared.clocks);
        let uncertainty = self.constraints.clocks.get(capture.clock.0).map_or(0.0, |clock| clock.uncertainty_ns);
        for index in self.timer.net(terminal).map_or(0..0, |net| self.ranges[net].clone()) {
            let Arrival { tag, time, .. } = self.arrivals[index as usize];
            let Some(tag) = self.tags.pass(tag, terminal) else { continue };
            let Some((window, scales)) = self.window(tag, capture) else { continue };
            let (clock, edge) = self.tags.launch(tag);
            let (launching, capturing) = (&network.clocks[clock], &network.clocks[capture.clock.0]);
            for side in Edge::BOTH {
                let arrival_ns = time[side as usize] + self.delays.wires[terminal][side as usize];
                let margin_ns = capture.margin[side as usize] + uncertainty - self.latency(capture.clock.0);
                let Some(needed) = happens(arrival_ns + margin_ns) else { continue };
                self.endpoints.push(Endpoint {
                    terminal,
                    edge: side,
                    launch_ns: if network.is_found { 0.0 } else { launching.edges_ns[edge as usize] },
                    arrival_ns,
                    margin_ns,
                    period_ns: if scales {
                        needed * launching.period_ns.min(capturing.period_ns) / window
                    } else {
                        0.0
                    },
                    slack_ns: (!network.is_found).then_some(window - needed),
                    arrival: index,
                });
            }
        }
    }
}
