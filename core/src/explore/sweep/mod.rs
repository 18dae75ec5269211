//! Sweeps over resources, registers, widths and interconnect, and rebinding for a better layout.

mod improve;
mod pareto;
mod space;
mod target;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

pub use improve::{AreaMeasure, Improvement, improve_binding};
pub use pareto::{Merit, pareto_front};
use rayon::prelude::*;
pub use space::{Choice, Space};
pub use target::complete_for;

use super::what_if::Figures;
use crate::dfg::Dfg;
use crate::dfg::synthesis::{Params, minimise_mux_inputs};
use crate::evaluate::{Options, evaluate_graph};
use crate::tech::units::UnitLibrary;
use crate::{Error, ErrorKind, Host, Result, WarningLog};

/// What a point's binding is made for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Binder {
    /// The least product of area and clock, as the what-if engine has them.
    #[default]
    Layout,
    /// The fewest multiplexer inputs.
    Muxes,
    /// Nothing: the graph's own binding is kept, or else the first that is made.
    Keep,
}

/// What all points of a sweep have in common.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// How to lay out and time. A point's interconnect and target replace those given here.
    pub options: Options,
    /// What the bindings are made for.
    pub binder: Binder,
    /// How hard to search, and with [`Binder::Layout`] for what.
    pub improvement: Improvement,
}

/// One design.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Point {
    /// Its figures, as an evaluation of its graph gives them.
    pub figures: Figures,
    /// The figures before it was rebound.
    pub start: Figures,
    /// Its graph: scheduled, bound and annotated.
    pub dfg: Dfg,
}

/// Makes and evaluates the design for one choice.
fn design(
    dfg: &Dfg,
    choice: &Choice,
    library: &Arc<UnitLibrary>,
    settings: &Settings,
    host: &dyn Host,
) -> Result<Point> {
    let options = Options { interconnect: choice.interconnect, target_ns: choice.clock_ns, ..settings.options };
    let params = Params { seed: settings.improvement.seed, ..choice.params.clone() };
    let mut dfg = dfg.clone();
    if choice.reschedules() && dfg.is_scheduled() {
        dfg.forget_schedule();
    } else if params.registers.is_some_and(|count| count as usize != dfg.registers.len()) {
        dfg.forget_registers();
    }
    complete_for(&mut dfg, &params, library, &options, host)?;
    let start = Figures::of(&evaluate_graph(&dfg, library, &options, &Muffled(host))?, Some(&dfg));
    let improvement = Improvement { keeps_register_count: params.registers.is_some(), ..settings.improvement };
    match settings.binder {
        Binder::Layout => dfg = improve_binding(&dfg, library, &options, &improvement, host)?.0,
        Binder::Muxes => {
            minimise_mux_inputs(&mut dfg, &improvement.for_mux_inputs(params.registers), host)?;
            improve::drop_empty_registers(&mut dfg);
        }
        Binder::Keep => {}
    }
    let evaluation = evaluate_graph(&dfg, library, &options, host)?;
    let figures = Figures::of(&evaluation, Some(&dfg));
    dfg.annotation = evaluation.timing.annotation;
    Ok(Point { figures, start, dfg })
}

/// Makes the designs for several choices in parallel, on the current thread pool.
///
/// The graph's own schedule is kept unless a choice has resources, cycles, pipelining or a target clock, and its
/// registers unless the choice has a count. A choice that cannot be met gives its reason. Neither results nor
/// warnings depend on the number of threads.
pub fn sweep(
    dfg: &Dfg,
    choices: &[Choice],
    library: &Arc<UnitLibrary>,
    settings: &Settings,
    host: &dyn Host,
) -> Result<Vec<Result<Point>>> {
    let done = AtomicU64::new(0);
    let make = |choice: &Choice| {
        let own = PointHost { host, warnings: WarningLog::default() };
        let point = own.advance("exploring", 0, 1).and_then(|()| design(dfg, choice, library, settings, &own));
        host.progress("exploring", done.fetch_add(1, Ordering::Relaxed) + 1, choices.len() as u64);
        (point, own.warnings.take())
    };
    let (points, warnings): (Vec<_>, Vec<Vec<Error>>) = choices.par_iter().with_max_len(1).map(make).unzip();
    let mut seen = rustc_hash::FxHashSet::default();
    warnings
        .into_iter()
        .flatten()
        .filter(|warning| seen.insert(warning.to_string()))
        .for_each(|warning| host.warn(warning));
    let keep_going = |point: Result<Point>| match point {
        Err(error) if error.kind() != ErrorKind::Infeasible => Err(error),
        point => Ok(point),
    };
    points.into_iter().map(keep_going).collect()
}

/// Keeps one point's warnings for later, and its progress to itself.
struct PointHost<'a> {
    host: &'a dyn Host,
    warnings: WarningLog,
}

impl Host for PointHost<'_> {
    fn warn(&self, warning: Error) {
        self.warnings.warn(warning);
    }

    fn is_cancelled(&self) -> bool {
        self.host.is_cancelled()
    }
}

/// The host of a trial, whose warnings the final run gives again.
struct Muffled<'a>(&'a dyn Host);

impl Host for Muffled<'_> {
    fn is_cancelled(&self) -> bool {
        self.0.is_cancelled()
    }
}
