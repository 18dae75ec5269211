//! Constants: which nets hold one, and which transitions they leave to an arc.

use super::{Terminal, TimedArc, Timer};
use crate::IdVec;
use crate::netlist::{CellId, Logic, NetId, Signal};
use crate::tech::cells::{ArcKind, Edge, Function, Sense, Variable};

/// A set of pairs of an input's edge and an output's edge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Transitions(u8);

impl Transitions {
    const PAIRS: [(Edge, Edge); 4] =
        [(Edge::Rise, Edge::Rise), (Edge::Rise, Edge::Fall), (Edge::Fall, Edge::Rise), (Edge::Fall, Edge::Fall)];

    /// All that the library gives the arc.
    pub fn of(arc: &TimedArc) -> Self {
        Self(0b1111).keep(|from, to| arc.model.causes(from, to))
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn has(self, from: Edge, to: Edge) -> bool {
        self.0 >> (2 * from as u8 + to as u8) & 1 == 1
    }

    pub fn iter(self) -> impl Iterator<Item = (Edge, Edge)> {
        Self::PAIRS.into_iter().filter(move |&(from, to)| self.has(from, to))
    }

    pub fn keep(self, test: impl Fn(Edge, Edge) -> bool) -> Self {
        Self(self.iter().filter(|&(from, to)| test(from, to)).map(|(from, to)| 1 << (2 * from as u8 + to as u8)).sum())
    }
}

/// The value of each net that has a known one.
#[derive(Clone, Debug)]
pub(super) struct Values {
    nets: IdVec<NetId, Option<bool>>,
    /// The cells with a known value on a pin.
    touched: IdVec<CellId, bool>,
}

impl Values {
    /// What follows from tie cells and literals.
    pub fn of_ties(timer: &Timer) -> Self {
        let flat = timer.flat;
        let mut values =
            Self { nets: IdVec::filled(flat.nets().len(), None), touched: IdVec::filled(flat.cells().len(), false) };
        let is_tied = |pin| {
            timer.net(Terminal::Pin(pin)).is_none()
                || timer.pin_model(pin).is_some_and(|pin| matches!(pin.function, Some(Function::Constant(_))))
        };
        values.spread(timer, flat.pins().ids().filter(|&pin| is_tied(pin)).map(|pin| timer.cell_of(pin)).collect());
        values
    }

    /// Sets nets, and all that follows from them.
    pub fn assume(&mut self, timer: &Timer, cases: &[(NetId, bool)]) {
        let mut waiting = Vec::new();
        for &(net, value) in cases {
            self.set(timer, net, value, &mut waiting);
        }
        self.spread(timer, waiting);
    }

    pub fn net(&self, net: NetId) -> Option<bool> {
        self.nets[net]
    }

    pub fn signal(&self, signal: Signal) -> Option<bool> {
        match signal {
            Signal::Net(net) => self.nets[net],
            Signal::Constant(Logic::Zero) => Some(false),
            Signal::Constant(Logic::One) => Some(true),
            Signal::Constant(_) => None,
        }
    }

    fn variables<'a>(&'a self, timer: &'a Timer, cell: CellId) -> impl Fn(Variable) -> Option<bool> + 'a {
        move |variable| self.signal(timer.signal_of(cell, variable)?)
    }

    /// Whether a condition of a cell can hold.
    pub fn allows(&self, timer: &Timer, cell: CellId, when: Option<&Function>) -> bool {
        !self.touched[cell] || when.is_none_or(|when| when.evaluate(&self.variables(timer, cell)) != Some(false))
    }

    fn set(&mut self, timer: &Timer, net: NetId, value: bool, waiting: &mut Vec<CellId>) {
        self.nets[net] = Some(value);
        waiting.extend(timer.flat.pins_on(net).iter().map(|&pin| timer.cell_of(pin)));
    }

    fn spread(&mut self, timer: &Timer, mut waiting: Vec<CellId>) {
        while let Some(cell) = waiting.pop() {
            self.touched[cell] = true;
            for pin in timer.flat.cells()[cell].pins() {
                if timer.pin_model(pin).is_some_and(|pin| pin.function.is_some())
                    && let Some(net) = timer.net(Terminal::Pin(pin)).filter(|&net| self.nets[net].is_none())
                    && let Some(value) = self.driven(timer, net)
                {
                    self.set(timer, net, value, &mut waiting);
                }
            }
        }
    }

    /// The value on which all drivers agree that are not turned off.
    fn driven(&self, timer: &Timer, net: NetId) -> Option<bool> {
        let mut agreed = None;
        for &driver in timer.drivers(net) {
            let Terminal::Pin(pin) = driver else { return None };
            let (model, variables) = (timer.pin_model(pin)?, self.variables(timer, timer.cell_of(pin)));
            if !model.three_state.as_ref().map_or(Some(false), |off| off.evaluate(&variables))? {
                let value = model.function.as_ref()?.evaluate(&variables)?;
                if *agreed.get_or_insert(value) != value {
                    return None;
                }
            }
        }
        agreed
    }

    /// The transitions that the values at the cell's inputs leave to an arc.
    pub fn transitions(&self, timer: &Timer, arc: &TimedArc) -> Transitions {
        let (cell, all) = (timer.cell_of(arc.to), Transitions::of(arc));
        let Some(output) = timer.pin_model(arc.to).filter(|_| self.touched[cell]) else { return all };
        let variables = self.variables(timer, cell);
        let holds = |condition: Option<&Function>| condition.and_then(|condition| condition.evaluate(&variables));
        // An arc without a condition stands for the states that its siblings do not cover.
        let is_covered = || {
            let mut siblings = timer.arcs_of(cell).filter(|(_, other)| (other.from, other.to) == (arc.from, arc.to));
            arc.model.when.is_none() && siblings.any(|(_, other)| holds(other.model.when.as_ref()) == Some(true))
        };
        if arc.source.is_none_or(|net| self.nets[net].is_some())
            || holds(arc.model.when.as_ref()) == Some(false)
            || holds(output.three_state.as_ref()) == Some(true)
            || is_covered()
        {
            return Transitions::default();
        }
        let decides = |function: &&Function| {
            arc.model.kind == ArcKind::Combinational && function.reads(Variable::Pin(arc.model.from))
        };
        match output.function.as_ref().filter(decides).map(|function| function.sense(arc.model.from, &variables)) {
            None | Some(Some(Sense::Both)) => all,
            Some(Some(sense)) => all.keep(|from, to| (from == to) == (sense == Sense::Positive)),
            Some(None) => Transitions::default(),
        }
    }
}
