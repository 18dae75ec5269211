//! Rebinding with the layout in the loop.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::Muffled;
use crate::dfg::synthesis::{
    Change, Cooling, Freedom, Judge, Moves, Params, add_operand_registers, anneal, instance_names, minimise_mux_inputs,
};
use crate::dfg::{Dfg, Register, UnitId};
use crate::evaluate::{Options, evaluate_graph};
use crate::explore::what_if::{Edit, Figures, WhatIf};
use crate::tech::units::UnitLibrary;
use crate::{Error, ErrorKind, Host, IdVec, Result};

/// The searches, each from another start.
const SEARCHES: u64 = 4;
/// The edits that one search tries for each operation and variable, and on a large graph in all.
const EDITS_PER_ITEM: f64 = 100.0;
const MOST_EDITS: f64 = 10_000.0;
/// Beyond this many units and registers an edit takes longer, so that fewer are tried.
const SMALL_DATAPATH: f64 = 32.0;
/// The effort of a search for few multiplexer inputs: for its own sake, and as the start of another.
const THOROUGH_EFFORT: f64 = 10.0;
const START_EFFORT: f64 = 3.0;
/// The further power on the clock where it misses its target.
const MISSED_TARGET_WEIGHT: f64 = 20.0;
/// The empty registers that a search may take into use.
const SPARE_REGISTERS: usize = 2;

/// The most sorts of unit that get operand registers, slowest first.
const OPERAND_ROUNDS: u64 = 2;
/// A unit whose paths are within this share of the clock would be critical next.
const NEARLY_CRITICAL: f64 = 0.95;

/// Which area counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum AreaMeasure {
    /// That of the folded bit-sliced layout, with its channels and waste.
    #[default]
    Layout,
    /// That of the units alone, as a standard-cell flow would place them.
    Cells,
}

/// The parameters of [`improve_binding`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Improvement {
    /// The area that counts.
    pub area: AreaMeasure,
    /// The cost is area × clock to this power: 0 asks only for area, and a large one mostly for speed.
    pub clock_weight: f64,
    /// Whether the number of registers has to stay as it is.
    pub keeps_register_count: bool,
    /// Whether the slowest units may get registers of their own before their inputs, which adds `copy` operations to
    /// the graph. It has no effect with `keeps_register_count`.
    pub operand_registers: bool,
    /// Scales the time spent searching.
    pub effort: f64,
    /// Seeds the search.
    pub seed: u64,
}

impl Default for Improvement {
    fn default() -> Self {
        Self {
            area: AreaMeasure::default(),
            clock_weight: 1.0,
            keeps_register_count: false,
            operand_registers: false,
            effort: 1.0,
            seed: 1,
        }
    }
}

impl Improvement {
    /// Fails if a number is out of range.
    pub fn check(&self) -> Result<()> {
        match [("effort", self.effort), ("weight of the clock", self.clock_weight)]
            .into_iter()
            .find(|(_, number)| !(0.0..=1e3).contains(number))
        {
            Some((what, number)) => {
                Err(Error::usage(format!("{number} is out of range for the {what}")).with_help("give 0 to 1000"))
            }
            None => Ok(()),
        }
    }

    /// The parameters of a thorough search for few multiplexer inputs.
    pub(super) fn for_mux_inputs(&self, registers: Option<u32>) -> Params {
        Params { effort: THOROUGH_EFFORT * self.effort, seed: self.seed, registers, ..Params::default() }
    }

    /// The logarithm of the cost. A design that misses its target pays dearly for the excess.
    fn cost(&self, area_um2: f64, clock_ns: f64, target_ns: Option<f64>) -> f64 {
        let excess = target_ns.map_or(0.0, |target| (clock_ns / target).ln().max(0.0));
        area_um2.max(1e-9).ln() + self.clock_weight * clock_ns.max(1e-9).ln() + MISSED_TARGET_WEIGHT * excess
    }

    fn final_cost(&self, figures: &Figures, options: &Options) -> f64 {
        let area = if self.area == AreaMeasure::Cells { figures.cell_area_um2 } else { figures.area_um2 };
        self.cost(area, figures.clock_ns, options.target_ns)
    }
}

/// Rebinds a bound graph for the least product of area and clock, and returns it with its figures.
///
/// The schedule and the units stay. Operations move between units of one sort, variables between registers, and
/// operands change sides. The result is never worse than the graph given, and depends only on the arguments.
pub fn improve_binding(
    dfg: &Dfg,
    library: &Arc<UnitLibrary>,
    options: &Options,
    improvement: &Improvement,
    host: &dyn Host,
) -> Result<(Dfg, Figures)> {
    improvement.check()?;
    let trials = Trials { library, options, improvement, host: Muffled(host) };
    let mut best = trials.measured(Dfg { annotation: None, ..dfg.clone() })?;
    let (given, count) = (best.0.clone(), improvement.keeps_register_count.then_some(best.0.registers.len() as u32));
    for search in 0..SEARCHES {
        host.advance("rebinding", search, SEARCHES)?;
        // The last search polishes the best so far. The others start afresh, from few multiplexer inputs.
        let mut start = if search + 1 == SEARCHES { best.0.clone() } else { given.clone() };
        if search + 1 < SEARCHES {
            minimise_mux_inputs(&mut start, &trials.start_params(search, count), &trials.host)?;
        }
        trials.search(start, search, &mut best)?;
    }
    if improvement.operand_registers && !improvement.keeps_register_count {
        trials.with_operand_registers(&mut best)?;
    }
    Ok(best)
}

/// What all searches for one graph share.
struct Trials<'a> {
    library: &'a Arc<UnitLibrary>,
    options: &'a Options,
    improvement: &'a Improvement,
    host: Muffled<'a>,
}

impl Trials<'_> {
    fn measured(&self, mut dfg: Dfg) -> Result<(Dfg, Figures)> {
        drop_empty_registers(&mut dfg);
        let figures = Figures::of(&evaluate_graph(&dfg, self.library, self.options, &self.host)?, Some(&dfg));
        Ok((dfg, figures))
    }

    fn keep_if_better(&self, found: (Dfg, Figures), best: &mut (Dfg, Figures)) {
        if self.improvement.final_cost(&found.1, self.options) < self.improvement.final_cost(&best.1, self.options) {
            *best = found;
        }
    }

    fn seeded(&self, search: u64) -> Improvement {
        Improvement { seed: self.improvement.seed.wrapping_mul(SEARCHES).wrapping_add(search), ..*self.improvement }
    }

    fn start_params(&self, search: u64, registers: Option<u32>) -> Params {
        Params { effort: START_EFFORT * self.improvement.effort, ..self.seeded(search).for_mux_inputs(registers) }
    }

    /// Anneals from `start`. A binding whose layout breaks a limit is passed over.
    fn search(&self, start: Dfg, search: u64, best: &mut (Dfg, Figures)) -> Result<()> {
        let annealed = search_from(start.clone(), self.library, self.options, &self.seeded(search), &self.host);
        for candidate in [Ok(start), annealed] {
            match candidate.and_then(|candidate| self.measured(candidate)) {
                Ok(found) => self.keep_if_better(found, best),
                Err(error) if error.kind() == ErrorKind::Infeasible => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    /// No single move leads to operand registers, since they pay only once a unit's last multiplexer is gone.
    fn with_operand_registers(&self, best: &mut (Dfg, Figures)) -> Result<()> {
        for _ in 0..OPERAND_ROUNDS {
            let (before, units) = (best.clone(), self.critical_units(&best.0)?);
            for search in 0..SEARCHES {
                let mut start = before.0.clone();
                if !add_operand_registers(&mut start, &units, &self.start_params(search, None), &self.host)? {
                    return Ok(());
                }
                drop_empty_registers(&mut start);
                self.search(start, search, best)?;
            }
            if best.1 == before.1 {
                break;
            }
        }
        Ok(())
    }

    /// The unit of the slowest operation, and those that are nearly as slow at the same kind.
    fn critical_units(&self, dfg: &Dfg) -> Result<Vec<UnitId>> {
        let timing = evaluate_graph(dfg, self.library, self.options, &self.host)?.timing;
        let delays = timing.annotation.iter().flat_map(|annotation| annotation.ops.values());
        let paths = dfg.ops.values().zip(delays.map(|delay| delay.path_ns)).filter(|(op, _)| op.needs_unit());
        let Some((slowest, most)) = paths.clone().max_by(|a, b| a.1.total_cmp(&b.1)) else { return Ok(Vec::new()) };
        let near = paths.filter(|(op, path_ns)| op.kind == slowest.kind && *path_ns >= NEARLY_CRITICAL * most);
        Ok(near.filter_map(|(op, _)| op.unit).collect::<BTreeSet<_>>().into_iter().collect())
    }
}

fn search_from(
    mut dfg: Dfg,
    library: &Arc<UnitLibrary>,
    options: &Options,
    improvement: &Improvement,
    host: &dyn Host,
) -> Result<Dfg> {
    let mut names = instance_names(&dfg);
    for _ in (0..SPARE_REGISTERS).filter(|_| !improvement.keeps_register_count) {
        dfg.registers.push(Register::new(names.numbered("r")));
    }
    let engine = WhatIf::new(dfg, Arc::clone(library), options, host)?;
    let freedom = Freedom {
        keeps_register_count: improvement.keeps_register_count,
        ..Freedom::of_all(engine.dfg(), engine.links())
    };
    let mut moves = Moves::new(engine.dfg(), engine.links(), &Params::default(), &freedom)?;
    let size = (engine.dfg().units.len() + engine.dfg().registers.len()) as f64;
    let edits =
        improvement.effort * (EDITS_PER_ITEM * moves.len() as f64).min(MOST_EDITS * (SMALL_DATAPATH / size).min(1.0));
    // One multiplexer input is about this share of the area.
    let step = 0.2 / f64::from(engine.figures().mux_inputs + engine.figures().registers + 1);
    let cooling = Cooling { moves: edits as u64, start: 0.5 * step, end: 0.05 * step, seed: improvement.seed };
    let mut judge = Layouts { engine, improvement, edits: Vec::new() };
    let way_back = anneal(&mut judge, &mut moves, &cooling, host)?;
    let mut dfg = judge.engine.dfg().clone();
    way_back.into_iter().for_each(|change| change.apply(&mut dfg));
    Ok(dfg)
}

/// Removes the registers that hold nothing.
pub(super) fn drop_empty_registers(dfg: &mut Dfg) {
    let mut is_used = IdVec::filled(dfg.registers.len(), false);
    dfg.values.values().flat_map(|value| &value.registers).for_each(|&register| is_used[register] = true);
    let old = std::mem::take(&mut dfg.registers);
    let renumbered: IdVec<_, _> = old
        .into_vec()
        .into_iter()
        .zip(is_used.into_vec())
        .map(|(register, is_used)| is_used.then(|| dfg.registers.push(register)))
        .collect();
    for value in dfg.values.values_mut() {
        value.registers = value.registers.iter().filter_map(|&register| renumbered[register]).collect();
    }
}

/// Judges a binding by the what-if engine.
struct Layouts<'a> {
    engine: WhatIf,
    improvement: &'a Improvement,
    edits: Vec<Edit>,
}

impl Judge for Layouts<'_> {
    fn dfg(&self) -> &Dfg {
        self.engine.dfg()
    }

    /// Edits keep the order and the fold, so the layout's area is partly chance; the units' own area steadies it.
    fn cost(&self) -> f64 {
        let figures = self.engine.figures();
        let area = match self.improvement.area {
            AreaMeasure::Cells => figures.cell_area_um2,
            AreaMeasure::Layout => (figures.cell_area_um2 * figures.area_um2).sqrt(),
        };
        self.improvement.cost(area, figures.clock_ns, self.engine.options().target_ns)
    }

    fn apply(&mut self, changes: &[Change]) -> bool {
        self.edits.clear();
        self.edits.extend(changes.iter().map(|change| match *change {
            Change::Unit(op, unit) => Edit::SetUnit(op, unit),
            Change::Register(value, register) => Edit::SetRegister(value, Some(register)),
            Change::SwapOperands(op) => Edit::SwapOperands(op),
        }));
        self.engine.forget_history();
        self.engine.apply(&self.edits).is_ok()
    }

    fn undo(&mut self) {
        self.engine.undo();
    }
}
