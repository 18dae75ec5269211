//! Checking only what an edit touched, against who occupies each unit and register.

use std::collections::{BTreeMap, BTreeSet};

use smallvec::SmallVec;

use super::edit::Touched;
use crate::dfg::{Definition, Dfg, Links, OpId, RegisterId, Steps, UnitId, ValueId, is_static_load};
use crate::{Error, Id, IdVec, Result};

/// The claims of operations on units, or of values on registers.
#[derive(Clone, Debug)]
struct Claims<R, C> {
    sorted: BTreeSet<(R, Steps, C)>,
    of: IdVec<C, SmallVec<[(R, Steps); 1]>>,
}

impl<R: Id, C: Id> Claims<R, C> {
    fn new(claimants: usize) -> Self {
        Self { sorted: BTreeSet::new(), of: IdVec::filled(claimants, SmallVec::new()) }
    }

    fn replace(&mut self, claimant: C, claims: impl Iterator<Item = (R, Steps)>) {
        for (resource, steps) in self.of[claimant].drain(..) {
            self.sorted.remove(&(resource, steps, claimant));
        }
        self.of[claimant].extend(claims);
        self.sorted.extend(self.of[claimant].iter().map(|&(resource, steps)| (resource, steps, claimant)));
    }

    /// The claims on a resource that start by `step`, latest first.
    fn until(&self, resource: R, step: u32) -> impl Iterator<Item = (Steps, C)> {
        let edge = |first| (resource, Steps { first, last: 0 }, C::from_index(0));
        self.sorted.range(edge(0)..edge(step.saturating_add(1))).rev().map(|&(_, steps, claimant)| (steps, claimant))
    }

    /// A rival for one of a claimant's resources. Where none are exclusive, earlier claims cannot overlap each
    /// other, so the search ends at the first that is over.
    fn clash(&self, claimant: C, exclusive: Option<&dyn Fn(C) -> bool>) -> Option<(R, C, u32)> {
        self.of[claimant].iter().find_map(|&(resource, steps)| {
            let near = self
                .until(resource, steps.last)
                .take_while(|(other, _)| exclusive.is_some() || other.last >= steps.first);
            let mut rivals =
                near.filter(|&(_, rival)| rival != claimant && !exclusive.is_some_and(|exclusive| exclusive(rival)));
            rivals.find_map(|(other, rival)| Some((resource, rival, steps.overlap(other)?)))
        })
    }
}

#[derive(Clone, Debug)]
pub(super) struct Occupancy {
    units: Claims<UnitId, OpId>,
    registers: Claims<RegisterId, ValueId>,
    /// How many operations end in each step.
    endings: BTreeMap<u32, u32>,
    ending_of: IdVec<OpId, Option<u32>>,
    last_output: u32,
    /// The values that may live until the closing step.
    lasting: Vec<ValueId>,
    has_branches: bool,
}

impl Occupancy {
    pub fn new(dfg: &Dfg, links: &Links) -> Self {
        let carried =
            dfg.ops.values().flat_map(|op| &op.operands).filter(|operand| operand.carried).map(|operand| operand.value);
        let mut occupancy = Self {
            units: Claims::new(dfg.ops.len()),
            registers: Claims::new(dfg.values.len()),
            endings: BTreeMap::new(),
            ending_of: IdVec::filled(dfg.ops.len(), None),
            last_output: dfg.outputs.iter().filter_map(|output| output.step).max().unwrap_or(0),
            lasting: dfg
                .outputs
                .iter()
                .map(|output| output.value)
                .chain(dfg.carries.iter().map(|carry| carry.from))
                .chain(carried)
                .collect(),
            has_branches: dfg.ops.values().any(|op| op.block.is_some() || !op.condition.terms.is_empty()),
        };
        occupancy.update(
            dfg,
            links,
            &mut Touched { ops: dfg.ops.ids().collect(), values: dfg.values.ids().collect(), ..Touched::default() },
        );
        occupancy
    }

    pub fn steps(&self) -> u32 {
        self.endings.last_key_value().map_or(0, |(&step, _)| step)
    }

    pub fn closing_step(&self) -> u32 {
        (self.steps() + 1).max(self.last_output)
    }

    /// Renews the claims of what was touched, adding the values whose lives a new closing step changes.
    pub fn update(&mut self, dfg: &Dfg, links: &Links, touched: &mut Touched) {
        let closing = self.closing_step();
        for &id in &touched.ops {
            let op = &dfg.ops[id];
            let unit = op.unit.filter(|_| !op.kind.is_wiring() && !is_static_load(dfg, op));
            self.units.replace(id, unit.zip(dfg.busy_steps(id)).into_iter());
            if self.ending_of[id] != op.last_step() {
                *self.endings.entry(op.last_step().unwrap_or(0)).or_default() += 1;
                if let Some(old) = std::mem::replace(&mut self.ending_of[id], op.last_step()) {
                    let count = self.endings.entry(old).or_default();
                    *count -= 1;
                    if *count == 0 {
                        self.endings.remove(&old);
                    }
                }
            }
        }
        if self.closing_step() != closing {
            touched.values.extend_from_slice(&self.lasting);
        }
        let closing = self.closing_step();
        for &value in touched.values.iter().filter(|&&value| links.definition(value) != Definition::None) {
            let lives = |&register| links.lifetime(dfg, value, closing).map(move |steps| (register, steps));
            self.registers.replace(value, dfg.values[value].registers.iter().flat_map(lives));
        }
    }

    /// The checks of [`Dfg::check_bound`], on what was touched.
    pub fn check(&self, dfg: &Dfg, links: &Links, touched: &Touched) -> Result<()> {
        for &value in &touched.values {
            dfg.check_uses_follow(links, value)?;
            dfg.check_is_kept(links, value)?;
        }
        for &op in &touched.ops {
            let exclusive = |rival| dfg.are_exclusive(op, rival);
            if let Some((unit, rival, step)) = self.units.clash(op, self.has_branches.then_some(&exclusive)) {
                return Err(dfg.unit_clash(unit, [rival, op], step));
            }
            self.check_unit_suits(dfg, op)?;
        }
        for &value in &touched.values {
            let exclusive = |rival| links.values_are_exclusive(dfg, value, rival);
            if let Some((register, rival, step)) = self.registers.clash(value, self.has_branches.then_some(&exclusive))
            {
                return Err(dfg.register_clash(register, [rival, value], step));
            }
        }
        if touched.steps {
            dfg.orderings.iter().try_for_each(|ordering| dfg.check_ordering(ordering))?;
        }
        let producers = touched.values.iter().filter_map(|&value| links.producer(value));
        let chained = producers
            .chain(touched.ops.iter().copied())
            .filter(|&op| links.chained_producers(dfg, op).next().is_some());
        links.chain_order_of(dfg, chained).map(drop)
    }

    /// A unit has the same registers inside it for all its operations, and does no kind that it is not declared for.
    fn check_unit_suits(&self, dfg: &Dfg, id: OpId) -> Result<()> {
        let op = &dfg.ops[id];
        let Some(unit) = op.unit.filter(|_| op.needs_unit()) else { return Ok(()) };
        let (name, kinds) = (&dfg.units[unit].name, dfg.units[unit].kinds);
        if !kinds.is_empty() && !kinds.contains(op.kind) {
            return Err(dfg.cannot_do(id, name, format_args!("declared as {kinds}")));
        }
        let stages = |op: OpId| if dfg.ops[op].pipelined { dfg.ops[op].cycles } else { 1 };
        match self.units.until(unit, u32::MAX - 1).find(|&(_, other)| other != id) {
            Some((_, other)) if stages(other) != stages(id) => Err(Error::input(format!(
                "`{}` needs a unit of {} stages, but `{name}` has {}",
                op.name,
                stages(id),
                stages(other)
            ))
            .with_help("bind it to a unit that is pipelined alike")),
            _ => Ok(()),
        }
    }
}
