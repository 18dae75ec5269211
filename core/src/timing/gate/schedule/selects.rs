//! Finding by simulation which values on its control inputs make a multiplexer pass a source, or a register load it.
//!
//! This needs neither port names nor bit order, so it works on flattened netlists too.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::fabric::Fabric;
use crate::Id;
use crate::netlist::{CellId, NetId, Signal};
use crate::tech::cells::{Function, Variable};
use crate::tech::units::UnitKind;
use crate::timing::gate::{Terminal, UnitId};

/// Up to this many selects, all values are tried; above, those with one bit unlike the rest.
const EXHAUSTIVE: usize = 10;
/// The most state bits and inputs of a controller that is tabulated.
const TABULATED: usize = 14;
/// Random words tried on each setting.
const ROUNDS: usize = 6;

pub(super) type Cases = Vec<(NetId, bool)>;

/// What the outputs follow under one setting of the selects.
#[derive(Clone, Debug, PartialEq)]
struct Effect {
    sources: BTreeSet<UnitId>,
    /// The outputs for the first random word.
    sample: Vec<bool>,
}

/// The logic of one unit between its inputs and its outputs or flip-flops.
pub(super) struct Selector<'a> {
    fabric: &'a Fabric<'a>,
    unit: UnitId,
    /// The nets to evaluate, in order.
    inner: Vec<NetId>,
    /// The nets that carry data in, with their sources. A register's own state comes from itself.
    data: Vec<(NetId, Vec<UnitId>)>,
    /// For each select, the nets that copy it and whether they invert.
    selects: BTreeMap<NetId, Vec<(NetId, bool)>>,
    outputs: Vec<NetId>,
    /// The next-state functions, if it is a register.
    flops: Vec<(CellId, &'a Function)>,
    effects: FxHashMap<Vec<bool>, Effect>,
}

impl<'a> Selector<'a> {
    pub fn new(fabric: &'a Fabric<'a>, unit: UnitId, is_data: &dyn Fn(UnitId) -> bool) -> Self {
        let (timer, members) = (fabric.timer, &fabric.units.all()[unit]);
        let (inner, data, selects, outputs, flops, effects) = Default::default();
        let mut selector = Self { fabric, unit, inner, data, selects, outputs, flops, effects };
        let mut waiting = Vec::new();
        if members.kind == UnitKind::Register {
            for &cell in &members.cells {
                let Some(model) = timer.model(cell) else { continue };
                for next in model.storage.iter().filter_map(|bit| bit.next.as_ref()) {
                    let read = model.pins.ids().map(Variable::Pin).filter(|&pin| next.reads(pin));
                    waiting.extend(read.filter_map(|pin| timer.signal_of(cell, pin)?.net()));
                    selector.flops.push((cell, next));
                }
            }
        } else {
            selector.outputs = fabric.units.outputs(timer, unit).collect();
            waiting.clone_from(&selector.outputs);
        }
        selector.collect_cone(waiting, is_data);
        selector
    }

    fn collect_cone(&mut self, mut waiting: Vec<NetId>, is_data: &dyn Fn(UnitId) -> bool) {
        let (fabric, timer) = (self.fabric, self.fabric.timer);
        let (mut seen, mut inner) = (FxHashSet::default(), FxHashSet::default());
        while let Some(net) = waiting.pop() {
            if !seen.insert(net) || fabric.delays.mode.fixed.net(net).is_some() {
                continue;
            }
            let is_own = |&pin: &_| fabric.units.of(timer, Terminal::Pin(pin)) == self.unit;
            let arcs = timer.arcs_into.on(net).iter().map(|&id| &timer.arcs[id]).filter(|arc| is_own(&arc.to));
            if arcs.clone().next().is_some() && !arcs.clone().any(|arc| arc.launches()) {
                waiting.extend(arcs.filter_map(|arc| arc.source));
                inner.insert(net);
            } else if fabric.sources(net).any(is_data) {
                self.data.push((net, fabric.sources(net).collect()));
            } else {
                let (root, inverted) = fabric.root(net);
                self.selects.entry(root).or_default().push((net, inverted));
            }
        }
        self.inner = fabric.delays.mode.order.iter().copied().filter(|net| inner.contains(net)).collect();
    }

    /// The selects that make the unit follow exactly these sources. Of several drivers of one bus, one is enough.
    pub fn passing(&mut self, sources: &BTreeSet<UnitId>) -> Option<Cases> {
        let nets = self.data.iter().filter(|(_, drivers)| drivers.iter().any(|driver| sources.contains(driver)));
        let wanted: BTreeSet<UnitId> = nets.map(|(_, drivers)| drivers[0]).collect();
        self.find(|effect| !wanted.is_empty() && effect.sources == wanted)
    }

    /// The selects that make the unit give out a constant, whose bits are matched by the indices of the outputs'
    /// names or, failing that, by their number of ones.
    pub fn giving(&mut self, constant: u128) -> Option<Cases> {
        let nets = self.fabric.timer.flat.nets();
        let bit = |&net: &NetId| Some(constant.checked_shr(u32::try_from(nets[net].index?).ok()?)? & 1 == 1);
        let exact: Option<Vec<bool>> = self.outputs.iter().map(bit).collect();
        let ones = (0..self.outputs.len().min(128)).filter(|bit| constant >> bit & 1 == 1).count();
        let has_as_many =
            |effect: &Effect| effect.sources.is_empty() && effect.sample.iter().filter(|&&bit| bit).count() == ones;
        exact
            .and_then(|bits| self.find(|effect| effect.sources.is_empty() && effect.sample == bits))
            .or_else(|| self.find(has_as_many))
    }

    /// Each output's value in every combination of the unit's state and selects, unless those are too many.
    pub fn truth_tables(&self) -> Option<Vec<(NetId, Vec<u64>)>> {
        let timer = self.fabric.timer;
        // The true and the inverted output of a flip-flop are one variable.
        let stored = |net| {
            let &[Terminal::Pin(pin)] = timer.drivers(net) else { return None };
            let (cell, function) = (timer.cell_of(pin), timer.pin_model(pin)?.function.as_ref()?);
            let high = function.evaluate(&|variable| (variable == Variable::State(0)).then_some(true))?;
            Some((cell, !high))
        };
        let mut variables = BTreeMap::<_, Vec<(NetId, bool)>>::new();
        for (&root, copies) in &self.selects {
            let (variable, negated) =
                stored(root).map_or(((None, Some(root)), false), |(cell, negated)| ((Some(cell), None), negated));
            variables
                .entry(variable)
                .or_default()
                .extend(copies.iter().map(|&(net, inverted)| (net, inverted ^ negated)));
        }
        if variables.len() > TABULATED {
            return None;
        }
        let mut tables: Vec<_> = self.outputs.iter().map(|&net| (net, Vec::new())).collect();
        let mut values = FxHashMap::default();
        for first in (0..1_u64 << variables.len()).step_by(64) {
            for (position, copies) in variables.values().enumerate() {
                let word = (0..64).fold(0, |word, lane| word | ((first + lane) >> position & 1) << lane);
                values.extend(copies.iter().map(|&(net, inverted)| (net, if inverted { !word } else { word })));
            }
            tables.iter_mut().zip(self.evaluate(&mut values, 0)).for_each(|((_, table), word)| table.push(word));
        }
        Some(tables)
    }

    /// The first setting with the effect, without the selects that make no difference.
    fn find(&mut self, fits: impl Fn(&Effect) -> bool) -> Option<Cases> {
        let setting = settings(self.selects.len()).into_iter().find(|setting| fits(self.effect(setting)))?;
        let effect = self.effect(&setting).clone();
        let mut cases = Cases::new();
        for (index, net) in self.selects.keys().copied().enumerate().collect::<Vec<_>>() {
            let mut other = setting.clone();
            other[index] = !other[index];
            if *self.effect(&other) != effect {
                cases.push((net, setting[index]));
            }
        }
        Some(cases)
    }

    fn effect(&mut self, setting: &[bool]) -> &Effect {
        if !self.effects.contains_key(setting) {
            self.effects.insert(setting.to_vec(), self.simulate(setting));
        }
        &self.effects[setting]
    }

    /// Lane 0 holds a random word; each further lane has the same with one source inverted.
    fn simulate(&self, setting: &[bool]) -> Effect {
        let spread = |bit: bool| 0_u64.wrapping_sub(u64::from(bit));
        let sources: BTreeSet<UnitId> = self.data.iter().map(|(_, drivers)| drivers[0]).chain([self.unit]).collect();
        let sources: Vec<UnitId> = sources.into_iter().collect();
        let mut random = fastrand::Rng::with_seed(self.unit.index() as u64);
        let mut values = FxHashMap::default();
        for (copies, &bit) in self.selects.values().zip(setting) {
            values.extend(copies.iter().map(|&(net, inverted)| (net, spread(bit ^ inverted))));
        }
        let mut effect = Effect { sources: BTreeSet::new(), sample: Vec::new() };
        for chunk in (0..ROUNDS).flat_map(|_| sources.chunks(63)) {
            let mut word =
                |source: &UnitId| spread(random.bool()) ^ chunk.binary_search(source).map_or(0, |lane| 2 << lane);
            values.extend(self.data.iter().map(|(net, drivers)| (*net, word(&drivers[0]))));
            let outputs = self.evaluate(&mut values, word(&self.unit));
            let changed = outputs.iter().fold(0, |changed, word| changed | (word ^ spread(word & 1 == 1)));
            effect.sources.extend(
                chunk.iter().enumerate().filter(|(lane, _)| changed & 2 << lane != 0).map(|(_, source)| source),
            );
            if effect.sample.is_empty() {
                effect.sample = outputs.iter().map(|word| word & 1 == 1).collect();
            }
        }
        effect
    }

    /// A driver that is off, or that lies in another unit, counts as 0.
    fn evaluate(&self, values: &mut FxHashMap<NetId, u64>, state: u64) -> Vec<u64> {
        let (timer, fixed) = (self.fabric.timer, &self.fabric.delays.mode.fixed);
        let level = |values: &FxHashMap<NetId, u64>, signal: Signal| match fixed.signal(signal) {
            Some(bit) => 0_u64.wrapping_sub(u64::from(bit)),
            None => signal.net().and_then(|net| values.get(&net).copied()).unwrap_or(0),
        };
        let apply = |values: &FxHashMap<NetId, u64>, cell: CellId, function: &Function| {
            function.simulate(&|variable| timer.signal_of(cell, variable).map_or(state, |signal| level(values, signal)))
        };
        for &net in &self.inner {
            let driven = |&driver: &Terminal| {
                let Terminal::Pin(pin) = driver else { return None };
                let (cell, model) = (timer.cell_of(pin), timer.pin_model(pin)?);
                let off = model.three_state.as_ref().map_or(0, |off| apply(values, cell, off));
                (self.fabric.units.of_cell(cell) == self.unit)
                    .then_some(apply(values, cell, model.function.as_ref()?) & !off)
            };
            let word = timer.drivers(net).iter().filter_map(driven).fold(0, |all, word| all | word);
            values.insert(net, word);
        }
        let stored = self.flops.iter().map(|&(cell, next)| apply(values, cell, next));
        self.outputs.iter().map(|&net| level(values, Signal::Net(net))).chain(stored).collect()
    }
}

/// The settings to try. One-hot ones come first: with no select on, a one-hot multiplexer passes nothing.
fn settings(selects: usize) -> Vec<Vec<bool>> {
    let single = |value: bool| (0..selects).map(move |odd| (0..selects).map(|bit| (bit == odd) == value).collect());
    let count = if selects <= EXHAUSTIVE { 1_usize << selects } else { 1 };
    let counted = (0..count).map(|code| (0..selects).map(|bit| bit < EXHAUSTIVE && code >> bit & 1 == 1).collect());
    single(true).chain(single(false)).chain(counted).collect()
}
