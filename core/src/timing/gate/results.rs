//! What an analysis found.

use std::ops::Range;

use super::delays::{NEVER, happens};
use super::search::{Arrival, Cause};
use super::{Delays, Terminal, Timer};
use crate::IdVec;
use crate::netlist::NetId;
use crate::tech::cells::{ArcKind, Edge};

/// The worst path to a checked pin or an output.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Endpoint {
    /// Where it ends.
    pub terminal: Terminal,
    /// Its edge there.
    pub edge: Edge,
    /// The time of its launching edge within a given clock's cycle.
    pub launch_ns: f64,
    /// When it arrives, after that edge.
    pub arrival_ns: f64,
    /// How long before the capturing edge it is needed: the setup time or the output delay.
    pub margin_ns: f64,
    /// The shortest period that it allows.
    pub period_ns: f64,
    /// The time that it has to spare, if clocks were given.
    pub slack_ns: Option<f64>,
    pub(super) arrival: u32,
}

/// A terminal on a path.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PathPoint {
    /// The terminal.
    pub terminal: Terminal,
    /// Its edge.
    pub edge: Edge,
    /// When it switches, after the launching edge.
    pub arrival_ns: f64,
}

/// Arrival times, and the worst path to each endpoint.
#[derive(Clone, Debug)]
pub struct Timing<'a> {
    timer: &'a Timer<'a>,
    delays: Delays,
    arrivals: Vec<Arrival>,
    ranges: IdVec<NetId, Range<u32>>,
    /// Every pair of a check and a kind of path.
    checked: Vec<Endpoint>,
}

impl<'a> Timing<'a> {
    pub(super) fn new(
        timer: &'a Timer<'a>,
        delays: Delays,
        arrivals: Vec<Arrival>,
        ranges: IdVec<NetId, Range<u32>>,
        checked: Vec<Endpoint>,
    ) -> Self {
        Self { timer, delays, arrivals, ranges, checked }
    }

    /// The delays, slews and loads behind it.
    pub fn delays(&self) -> &Delays {
        &self.delays
    }

    /// The endpoint that needs the longest period.
    pub fn critical(&self) -> Option<Endpoint> {
        self.checked.iter().copied().reduce(|worst, next| if next.period_ns > worst.period_ns { next } else { worst })
    }

    /// The shortest clock period; 0 if there is no path. With several clocks, it is that of the faster one on the
    /// critical path, while their ratios stay.
    pub fn period_ns(&self) -> f64 {
        self.critical().map_or(0.0, |end| end.period_ns.max(0.0))
    }

    /// Each endpoint that a path reaches, worst first: by slack if clocks were given, else by period.
    pub fn endpoints(&self) -> Vec<Endpoint> {
        let spare = |end: &Endpoint| end.slack_ns.unwrap_or(-end.period_ns);
        let mut endpoints = self.checked.clone();
        endpoints.sort_by(|a, b| spare(a).total_cmp(&spare(b)));
        let mut seen = rustc_hash::FxHashSet::default();
        endpoints.retain(|end| seen.insert(end.terminal));
        endpoints
    }

    fn at_driver(&self, net: NetId) -> [f64; 2] {
        let arrivals = self.ranges[net].clone().map(|index| self.arrivals[index as usize].time);
        arrivals.fold([NEVER; 2], |latest, time| [latest[0].max(time[0]), latest[1].max(time[1])])
    }

    /// The latest rise or fall at a terminal, if a path reaches it.
    pub fn arrival_ns(&self, terminal: Terminal) -> Option<f64> {
        let (driver, wire) = (self.at_driver(self.timer.net(terminal)?), self.delays.wires[terminal]);
        happens((driver[0] + wire[0]).max(driver[1] + wire[1]))
    }

    /// The path to an endpoint: its port or clock pin, the output of each cell, and the endpoint.
    pub fn path(&self, end: &Endpoint) -> Vec<PathPoint> {
        let mut path = vec![PathPoint { terminal: end.terminal, edge: end.edge, arrival_ns: end.arrival_ns }];
        let (mut index, mut edge) = (end.arrival, end.edge);
        while let Some(arrival) = self.arrivals.get(index as usize) {
            let (arrival_ns, cause) = (arrival.time[edge as usize], arrival.cause[edge as usize]);
            let terminal = match cause {
                Cause::Port(port) => Terminal::Port(port),
                Cause::Clock(arc) | Cause::Arc(arc, ..) => Terminal::Pin(self.timer.arcs[arc].to),
            };
            path.push(PathPoint { terminal, edge, arrival_ns });
            match cause {
                Cause::Arc(_, earlier, from) => (index, edge) = (earlier, from),
                Cause::Clock(id) => {
                    let arc = &self.timer.arcs[id];
                    let from = if let ArcKind::Clock(from) = arc.model.kind { from } else { edge };
                    let arrival_ns = arrival_ns - self.delays.arcs[id][from as usize][edge as usize];
                    path.push(PathPoint { terminal: Terminal::Pin(arc.from), edge: from, arrival_ns });
                    break;
                }
                Cause::Port(_) => break,
            }
        }
        path.reverse();
        path
    }

    /// For each net, the period that its worst path needs as a share of [`period_ns`](Self::period_ns): 1 on the
    /// critical path, and 0 on the clock and wherever no path passes. It takes one pass over the arcs.
    pub fn criticality(&self) -> IdVec<NetId, f64> {
        let (timer, delays, period) = (self.timer, &self.delays, self.period_ns());
        // The time from each net's driver to the end of the period that its worst endpoint needs.
        let mut tails = IdVec::filled(self.ranges.len(), [NEVER; 2]);
        for end in &self.checked {
            if let Some(net) = timer.net(end.terminal) {
                let tail = &mut tails[net][end.edge as usize];
                *tail = tail.max(end.period_ns - self.at_driver(net)[end.edge as usize]);
            }
        }
        let mut shares = IdVec::filled(self.ranges.len(), 0.0);
        for &net in delays.mode.order.iter().rev() {
            let (tail, head) = (tails[net], self.at_driver(net));
            if period > 0.0 {
                shares[net] = ((head[0] + tail[0]).max(head[1] + tail[1]) / period).clamp(0.0, 1.0);
            }
            for &id in timer.arcs_into.on(net) {
                let arc = &timer.arcs[id];
                let Some(source) = arc.source.filter(|_| !arc.launches()) else { continue };
                for (from, to) in delays.mode.live[id].iter().map(|(from, to)| (from as usize, to as usize)) {
                    let through = delays.wires[Terminal::Pin(arc.from)][from] + delays.arcs[id][from][to] + tail[to];
                    tails[source][from] = tails[source][from].max(through);
                }
            }
        }
        shares
    }
}
