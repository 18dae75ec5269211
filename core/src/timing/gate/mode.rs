//! The arcs that can switch under given constants, and an order of the nets along them.

use super::logic::{Transitions, Values};
use super::{ArcId, TimedArc, Timer};
use crate::IdVec;
use crate::netlist::NetId;
use crate::tech::cells::Edge;

#[derive(Clone, Debug)]
pub(super) struct Mode {
    /// The nets that never switch.
    pub fixed: Values,
    pub live: IdVec<ArcId, Transitions>,
    /// The nets that are timed, each after those that reach it.
    pub order: Vec<NetId>,
    /// The arcs that were cut to break loops.
    pub cut: Vec<ArcId>,
}

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    Outside,
    New,
    Open,
    Done,
}

impl Mode {
    /// Times `nets` through the arcs that `transitions` lets switch.
    pub fn new(
        timer: &Timer,
        fixed: Values,
        nets: &[NetId],
        transitions: impl Fn(&TimedArc, &Values) -> Transitions,
    ) -> Self {
        let mut live = IdVec::filled(timer.arcs.len(), Transitions::default());
        for &id in nets.iter().filter(|&&net| fixed.net(net).is_none()).flat_map(|&net| timer.arcs_into.on(net)) {
            let arc = &timer.arcs[id];
            if arc.conducts && arc.source.is_some() {
                live[id] = transitions(arc, &fixed);
            }
        }
        let mut mode = Self { fixed, live, order: Vec::with_capacity(nets.len()), cut: Vec::new() };
        mode.sort(timer, nets);
        mode
    }

    /// The transitions of an arc in a cycle at whose end the nets hold `settled`.
    ///
    /// A net that settles still switches, last of all towards its value, and nothing hides that transition. Once it
    /// has settled, it hides those of the other inputs as a constant does.
    pub fn settling(timer: &Timer, arc: &TimedArc, fixed: &Values, settled: &Values) -> Transitions {
        let last = |net| settled.net(net).map(|high| if high { Edge::Rise } else { Edge::Fall });
        let (input, output) = (arc.source.and_then(last), last(arc.target));
        let open = if input.is_some() { fixed } else { settled }.transitions(timer, arc);
        open.keep(|from, to| input.is_none_or(|edge| edge == from) && output.is_none_or(|edge| edge == to))
    }

    fn sort(&mut self, timer: &Timer, nets: &[NetId]) {
        let mut visits = IdVec::filled(timer.flat.nets().len(), Visit::Outside);
        nets.iter().for_each(|&net| visits[net] = Visit::New);
        let mut path = Vec::new();
        // Searching back from where paths end cuts a loop behind its exit, so the way from entry to exit survives.
        let ends = timer.checks.values().map(|check| super::Terminal::Pin(check.data));
        let ends = ends.chain((0..timer.flat.ports().len()).map(super::Terminal::Port));
        for root in ends.filter_map(|end| timer.net(end)).chain(nets.iter().copied()) {
            if visits[root] == Visit::New {
                visits[root] = Visit::Open;
                path.push((root, timer.arcs_into.on(root).iter()));
            }
            while let Some((net, arcs)) = path.last_mut() {
                let Some(&id) = arcs.next() else {
                    visits[*net] = Visit::Done;
                    self.order.push(*net);
                    path.pop();
                    continue;
                };
                let arc = &timer.arcs[id];
                let Some(source) = arc.source.filter(|_| !self.live[id].is_empty() && !arc.launches()) else {
                    continue;
                };
                match visits[source] {
                    Visit::New => {
                        visits[source] = Visit::Open;
                        path.push((source, timer.arcs_into.on(source).iter()));
                    }
                    Visit::Open => {
                        self.live[id] = Transitions::default();
                        self.cut.push(id);
                    }
                    Visit::Outside | Visit::Done => {}
                }
            }
        }
    }
}
