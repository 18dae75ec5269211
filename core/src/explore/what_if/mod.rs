//! Edits to a schedule and binding, each answered with a new clock and area in microseconds.
//!
//! An edit rebuilds the multiplexers that it touches and keeps the order of the units: a new multiplexer goes next
//! to the unit that it feeds, and the rest close up or make room. The results are those of a fresh evaluation on
//! that order.

mod classes;
mod clock;
mod edit;
mod figures;
mod legality;
mod order;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use edit::Edit;
pub use figures::Figures;
use rustc_hash::FxHashMap;

use self::clock::PathIndex;
use self::edit::{Change, Touched};
use self::legality::Occupancy;
use self::order::translated;
use crate::datapath::{NodeId, Owner, Wiring};
use crate::dfg::{Dfg, Links, OpKinds, RegisterId, UnitId, ValueId};
use crate::evaluate::{self, Evaluation, Options, Placed, blocks};
use crate::stack::{Arrangement, Layout, Problem};
use crate::tech::units::{UnitKind, UnitLibrary, UnitModel, UnitSpec};
use crate::timing::unit::{self, Delays, Detail, Model, ScheduleTimer};
use crate::{Error, Host, IdVec, Result};

/// A state that [`WhatIf::roll_back`] can return to, until the edits before it are undone or forgotten.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Checkpoint(u64);

impl Checkpoint {
    /// The state before any edit.
    pub const START: Self = Self(0);

    /// The checkpoint as a number, for hosts in other languages.
    pub fn to_number(self) -> u64 {
        self.0
    }

    /// The checkpoint that [`to_number`](Self::to_number) gave this number for.
    pub fn from_number(number: u64) -> Self {
        Self(number)
    }
}

/// How to undo one call of [`WhatIf::apply`] or [`WhatIf::lay_out_again`].
#[derive(Clone, Debug)]
struct Undo {
    state: u64,
    changes: Vec<Change>,
    arrangement: Option<Arrangement>,
    figures: Figures,
}

/// A scheduled and bound graph with its derived datapath, layout and clock. A clone is independent.
#[derive(Clone, Debug)]
pub struct WhatIf {
    dfg: Dfg,
    links: Links,
    library: Arc<UnitLibrary>,
    options: Options,
    /// What each unit can do; nothing once it is removed.
    abilities: IdVec<UnitId, OpKinds>,
    removed: IdVec<RegisterId, bool>,
    carry_into: FxHashMap<ValueId, usize>,
    occupancy: Occupancy,
    wiring: Wiring,
    paths: PathIndex,
    known_models: FxHashMap<UnitSpec, Arc<UnitModel>>,
    delays: Delays,
    selects: IdVec<NodeId, f64>,
    problem: Problem,
    arrangement: Arrangement,
    layout: Layout,
    figures: Figures,
    history: Vec<Undo>,
    /// The number of this state.
    state: u64,
    /// The last number given to a state.
    last_state: u64,
}

impl WhatIf {
    /// Lays out the datapath of a scheduled and bound graph. A unit can do what it is declared for, or else what
    /// is bound to it now.
    pub fn new(mut dfg: Dfg, library: Arc<UnitLibrary>, options: &Options, host: &dyn Host) -> Result<Self> {
        dfg.annotation = None;
        let links = dfg.check_bound()?;
        let mut abilities: IdVec<UnitId, OpKinds> = dfg.units.values().map(|unit| unit.kinds).collect();
        for (op, unit) in dfg.ops.values().filter(|op| op.needs_unit()).filter_map(|op| Some((op, op.unit?))) {
            abilities[unit] = abilities[unit].union([op.kind].into_iter().chain(op.kind.swapped()).collect());
        }
        let wiring = Wiring::new(&dfg, &links, options.interconnect, true);
        let delays = Delays::new(&wiring.datapath, &library)?;
        let mut problem = blocks::empty_problem(&library);
        blocks::size_blocks(&mut problem, &wiring.datapath, &delays, wiring.datapath.nodes.ids());
        let mut engine = Self {
            abilities,
            removed: IdVec::filled(dfg.registers.len(), false),
            carry_into: dfg.carries.iter().enumerate().map(|(index, carry)| (carry.to, index)).collect(),
            occupancy: Occupancy::new(&dfg, &links),
            paths: PathIndex::new(&dfg, &links, &wiring.mapping),
            dfg,
            links,
            library,
            options: *options,
            wiring,
            known_models: FxHashMap::default(),
            delays,
            selects: IdVec::new(),
            problem,
            arrangement: Arrangement::default(),
            layout: Layout::default(),
            figures: Figures::default(),
            history: Vec::new(),
            state: 0,
            last_state: 0,
        };
        engine.lay_out_again(host)?;
        engine.forget_history();
        (engine.state, engine.last_state) = (0, 0);
        Ok(engine)
    }

    /// The graph as edited. Removed units and registers keep their entries, so that ids stay valid.
    pub fn dfg(&self) -> &Dfg {
        &self.dfg
    }

    /// The index of that graph.
    pub fn links(&self) -> &Links {
        &self.links
    }

    /// The options as edited.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// The kinds that may be bound to a unit; none if it is removed or unknown.
    pub fn abilities(&self, unit: UnitId) -> OpKinds {
        self.abilities.get(unit).copied().unwrap_or_default()
    }

    /// Clock, area and counts.
    pub fn figures(&self) -> Figures {
        self.figures
    }

    /// Makes edits as one: only their joint result has to be legal, so two operations can trade units. If it is
    /// not, the error says why and nothing has changed.
    pub fn apply(&mut self, edits: &[Edit]) -> Result<Figures> {
        let mut undo = Undo {
            state: self.state,
            changes: Vec::with_capacity(edits.len()),
            arrangement: None,
            figures: self.figures,
        };
        let mut touched = Touched::default();
        let made = edits.iter().try_for_each(|edit| {
            self.change_for(edit).map(|change| undo.changes.push(self.exchange(change, &mut touched)))
        });
        self.occupancy.update(&self.dfg, &self.links, &mut touched);
        if let Err(reason) = made.and_then(|()| self.occupancy.check(&self.dfg, &self.links, &touched)) {
            self.revert_graph(undo.changes);
            return Err(reason);
        }
        let followed = self.rewire(touched).and_then(|()| {
            undo.arrangement = self.repair_arrangement();
            self.measure()
        });
        self.record(undo, followed)
    }

    /// Orders and folds the units anew, as a fresh evaluation would. It can be undone like an edit.
    pub fn lay_out_again(&mut self, host: &dyn Host) -> Result<Figures> {
        let fresh = Wiring::new(&self.dfg, &self.links, self.options.interconnect, false);
        let counterparts = fresh.counterparts(&self.wiring);
        let placed = Placed::new(
            fresh.datapath,
            Some((&self.dfg, &self.links, fresh.mapping)),
            &self.library,
            &self.options,
            host,
        )?;
        let arrangement = translated(placed.arrangement(), &counterparts);
        let arrangement = Some(std::mem::replace(&mut self.arrangement, arrangement));
        let undo = Undo { state: self.state, changes: Vec::new(), arrangement, figures: self.figures };
        let measured = self.measure();
        self.record(undo, measured)
    }

    /// Everything about the present state, computed afresh on the present order of units.
    pub fn evaluation(&self, host: &dyn Host) -> Result<Evaluation> {
        let fresh = Wiring::new(&self.dfg, &self.links, self.options.interconnect, false);
        let arrangement = translated(&self.arrangement, &self.wiring.counterparts(&fresh));
        let graph = Some((&self.dfg, &self.links, fresh.mapping));
        Placed::sized(fresh.datapath, graph, &self.library, &self.options)?.arranged(arrangement).time(host)
    }

    /// The present state.
    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint(self.state)
    }

    /// Undoes the last call that changed something. Returns whether there was one.
    pub fn undo(&mut self) -> bool {
        self.history.pop().map(|undo| self.revert(undo)).is_some()
    }

    /// Undoes everything since a checkpoint.
    pub fn roll_back(&mut self, checkpoint: Checkpoint) -> Result<()> {
        if checkpoint != self.checkpoint()
            && self.history.binary_search_by_key(&checkpoint.0, |undo| undo.state).is_err()
        {
            return Err(Error::usage("the checkpoint is not on the way to the present state")
                .with_help("a checkpoint ends when an edit before it is undone, or the history is forgotten"));
        }
        while checkpoint != self.checkpoint() && self.undo() {}
        Ok(())
    }

    /// Keeps the edits so far for good, and frees the memory that undoing them would need.
    pub fn forget_history(&mut self) {
        self.history.clear();
    }

    fn record(&mut self, undo: Undo, outcome: Result<()>) -> Result<Figures> {
        if let Err(error) = outcome {
            self.revert(undo);
            return Err(error);
        }
        self.history.push(undo);
        self.last_state += 1;
        self.state = self.last_state;
        Ok(self.figures)
    }

    fn revert_graph(&mut self, changes: Vec<Change>) -> Touched {
        let mut touched = Touched::default();
        changes.into_iter().rev().for_each(|change| drop(self.exchange(change, &mut touched)));
        self.occupancy.update(&self.dfg, &self.links, &mut touched);
        touched
    }

    fn revert(&mut self, undo: Undo) {
        let touched = self.revert_graph(undo.changes);
        // A delay model that fails only now, on a unit that it knew before, shows again at the next edit.
        self.rewire(touched).ok();
        if let Some(arrangement) = undo.arrangement {
            self.arrangement = arrangement;
        }
        (self.figures, self.state) = (undo.figures, undo.state);
    }

    /// Brings the datapath, its models and its blocks up to date with the graph.
    fn rewire(&mut self, mut touched: Touched) -> Result<()> {
        touched.owners.extend(touched.values.iter().map(|&value| Owner::Value(value)));
        touched.owners.sort_unstable();
        touched.owners.dedup();
        if touched.declarations {
            self.wiring.touch_declared(&self.dfg);
        }
        self.wiring.update(&self.dfg, &self.links, &touched.owners, self.occupancy.closing_step());
        for &owner in &touched.owners {
            self.paths.update(&self.dfg, &self.links, &self.wiring.mapping, owner);
        }
        let datapath = &self.wiring.datapath;
        while self.delays.models.len() < datapath.nodes.len() {
            self.delays.models.push(Arc::default());
        }
        for &node in &self.wiring.changed {
            let spec = &datapath.nodes[node].spec;
            self.delays.models[node] = match self.known_models.get(spec) {
                Some(model) => Arc::clone(model),
                // The controller is different after nearly every edit.
                None if spec.kind() == UnitKind::Control => Arc::new(self.library.model(spec)?),
                None => {
                    Arc::clone(self.known_models.entry(spec.clone()).or_insert(Arc::new(self.library.model(spec)?)))
                }
            };
        }
        blocks::size_blocks(&mut self.problem, datapath, &self.delays, self.wiring.changed.iter().copied());
        Ok(())
    }

    fn measure(&mut self) -> Result<()> {
        let Wiring { datapath, mapping, .. } = &self.wiring;
        self.delays.edges.update(datapath);
        blocks::wire_nets(&mut self.problem, datapath, &self.delays.edges);
        self.layout.measure(&self.problem, &self.arrangement);
        self.delays.load(datapath, &self.library, self.options.model, |edge| evaluate::wire_um(&self.layout, edge));
        let (dfg, links, delays) = (&self.dfg, &self.links, &self.delays);
        let clock_ns = match self.options.model {
            Model::Path => {
                let floor = ScheduleTimer::time_controller(datapath, delays, &mut self.selects);
                let timer = ScheduleTimer {
                    dfg,
                    links,
                    datapath,
                    mapping,
                    delays,
                    selects: &self.selects,
                    results: FxHashMap::default(),
                };
                self.paths.clock(timer, floor)?
            }
            model => {
                unit::time_in_detail(datapath, delays, Some((dfg, links, mapping)), model, None, Detail::Periods)?
                    .clock_ns
            }
        };
        self.figures = Figures::count(datapath, delays, &self.layout, clock_ns, self.occupancy.steps());
        Ok(())
    }
}
