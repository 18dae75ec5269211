//! Finding the clock, and following clocks to the flip-flops.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::mode::Mode;
use super::{Clock, Terminal, Timer};
use crate::netlist::{NetId, PinId};
use crate::tech::cells::{CheckKind, Edge};

/// A clock's index, and whether it arrives inverted.
type Phase = (usize, bool);

#[derive(Clone, Debug)]
pub(super) struct ClockNetwork {
    pub clocks: Vec<Clock>,
    /// Whether the one clock was found, so that its period means nothing.
    pub is_found: bool,
    phases: FxHashMap<NetId, SmallVec<[Phase; 1]>>,
}

impl ClockNetwork {
    pub fn new(timer: &Timer, mode: &Mode, given: &[Clock]) -> Self {
        let is_found = given.is_empty();
        let clocks = if is_found { vec![Clock::new("clock", 1.0, find_sources(timer, mode))] } else { given.to_vec() };
        let mut phases = FxHashMap::<NetId, SmallVec<[Phase; 1]>>::default();
        for (index, clock) in clocks.iter().enumerate() {
            clock.sources.iter().for_each(|&net| phases.entry(net).or_default().push((index, false)));
        }
        for &net in &mode.order {
            let mut here = SmallVec::<[Phase; 1]>::new();
            for &id in timer.arcs_into.on(net).iter().filter(|&&id| !timer.arcs[id].launches()) {
                let Some(before) = timer.arcs[id].source.and_then(|source| phases.get(&source)) else { continue };
                for (from, to) in mode.live[id].iter() {
                    here.extend(before.iter().map(|&(clock, inverted)| (clock, inverted ^ (from != to))));
                }
            }
            here.sort_unstable();
            here.dedup_by(|a, b| a == b || is_found);
            if !here.is_empty() {
                phases.entry(net).or_insert(here);
            }
        }
        Self { clocks, is_found, phases }
    }

    pub fn is_source(&self, net: NetId) -> bool {
        self.phases.contains_key(&net) && self.clocks.iter().any(|clock| clock.sources.contains(&net))
    }

    fn phases_at(&self, timer: &Timer, pin: PinId) -> &[Phase] {
        match timer.net(Terminal::Pin(pin)).map(|net| self.phases.get(&net)) {
            Some(Some(phases)) => phases,
            Some(None) if self.is_found && is_clock_pin(timer, pin) => &[(0, false)],
            _ => &[],
        }
    }

    /// The clocks and their own edges that make this edge at a pin.
    pub fn edges_at(&self, timer: &Timer, pin: PinId, edge: Edge) -> impl Iterator<Item = (usize, Edge)> {
        let own = move |&(clock, inverted): &Phase| (clock, if inverted { edge.opposite() } else { edge });
        self.phases_at(timer, pin).iter().map(own)
    }

    /// The ideal slew at a pin, if a clock reaches it.
    pub fn slew_at(&self, timer: &Timer, pin: PinId) -> Option<f64> {
        self.phases_at(timer, pin).iter().map(|&(clock, _)| self.clocks[clock].slew_ns).reduce(f64::max)
    }

    /// The least time from an edge of one clock to a later edge of another.
    pub fn distance(&self, (from, launch): (usize, Edge), (to, capture): (usize, Edge)) -> f64 {
        let (from, to) = (&self.clocks[from], &self.clocks[to]);
        // The edges' distances repeat with the periods' greatest common divisor.
        let tolerance = 1e-6 * from.period_ns.min(to.period_ns);
        let (mut step, mut rest) = (from.period_ns, to.period_ns);
        while rest > tolerance {
            (step, rest) = (rest, step % rest);
        }
        let gap = (to.edges_ns[capture as usize] - from.edges_ns[launch as usize]).rem_euclid(step);
        if gap > tolerance { gap } else { step }
    }
}

/// Unlike a clear that another clear is checked against, a clock launches data or has a setup check.
fn is_clock_pin(timer: &Timer, pin: PinId) -> bool {
    let cell = timer.cell_of(pin);
    timer.arcs_of(cell).any(|(_, arc)| arc.from == pin && arc.launches())
        || timer.checks_of(cell).any(|(_, check)| check.clock == pin && check.model.kind == CheckKind::Setup)
}

pub(super) fn clock_pins<'a>(timer: &'a Timer) -> impl Iterator<Item = PinId> + 'a {
    let launching = timer.arcs.values().filter(|arc| arc.launches()).map(|arc| arc.from);
    launching.chain(timer.checks.values().filter(|check| check.model.kind == CheckKind::Setup).map(|check| check.clock))
}

/// An input that may be a clock. The greater is the likelier.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    /// How many of the nets on clock pins it reaches.
    reach: u64,
    is_named_as_clock: bool,
    net: Reverse<NetId>,
}

/// For each flip-flop, the input behind its clock pin that is most like a clock.
fn find_sources(timer: &Timer, mode: &Mode) -> Vec<NetId> {
    let behind = |net| {
        let open = timer.arcs_into.on(net).iter().filter(|&&id| !mode.live[id].is_empty());
        let arcs = open.map(|&id| &timer.arcs[id]).filter(|arc| !arc.launches());
        arcs.filter_map(|arc| arc.source).collect::<FxHashSet<NetId>>()
    };
    let clocked: FxHashSet<NetId> = clock_pins(timer).filter_map(|pin| timer.net(Terminal::Pin(pin))).collect();
    let mut reach: FxHashMap<NetId, u64> = clocked.iter().map(|&net| (net, 1)).collect();
    for &net in mode.order.iter().rev() {
        let Some(&count) = reach.get(&net) else { continue };
        for source in behind(net) {
            // Without the cap, an enable that reconverges would count once for each of its paths.
            let total = reach.entry(source).or_default();
            *total = (*total + count).min(clocked.len() as u64);
        }
    }
    let mut best = FxHashMap::<NetId, Candidate>::default();
    for &net in mode.order.iter().filter(|net| reach.contains_key(net)) {
        let own = timer.drivers(net).iter().find(|driver| matches!(driver, Terminal::Port(_))).map(|&port| {
            let name = timer.label(port).to_lowercase();
            let is_named_as_clock = name.contains("ck") || name.contains("clk");
            Candidate { reach: reach[&net], is_named_as_clock, net: Reverse(net) }
        });
        let inherited = behind(net).into_iter().filter_map(|source| best.get(&source).copied());
        if let Some(winner) = inherited.chain(own).max() {
            best.insert(net, winner);
        }
    }
    let mut sources: Vec<NetId> = clocked.iter().filter_map(|net| Some(best.get(net)?.net.0)).collect();
    sources.sort_unstable();
    sources.dedup();
    sources
}
