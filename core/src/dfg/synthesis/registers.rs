//! Which variables need a register, when, and which register they get.

use rustc_hash::FxHashMap;

use super::allocate::{Claim, Pool, claim_of};
use super::classes::is_static_access;
use super::names::instance_names;
use super::{AT_PORT, Names};
use crate::dfg::{Carry, Definition, Dfg, Links, OpId, OpKind, Register, RegisterId, Steps, Use, Value, ValueId};
use crate::{Error, Id, IdVec, Result};

/// The lifetimes of a scheduled graph's values, the controller's tests included.
pub(super) struct Lifetimes<'a> {
    dfg: &'a Dfg,
    links: &'a Links,
    closing: u32,
    last_tests: FxHashMap<ValueId, u32>,
    /// For each block, whether it is in a pipelined loop.
    overlapped: Vec<bool>,
    /// Whether transitions jump between steps other than from the end back to the start.
    jumps: bool,
}

impl<'a> Lifetimes<'a> {
    pub fn new(dfg: &'a Dfg, links: &'a Links) -> Self {
        let closing = dfg.closing_step().unwrap_or(1);
        let mut last_tests = FxHashMap::default();
        let of_ops = dfg.ops.values().map(|op| (&op.condition, op.last_step().unwrap_or(0)));
        for (condition, step) in of_ops.chain(dfg.transitions.iter().map(|jump| (&jump.condition, jump.from))) {
            for test in condition.terms.iter().flatten() {
                let last = last_tests.entry(test.value).or_insert(step);
                *last = step.max(*last);
            }
        }
        let mut overlapped = vec![false; dfg.blocks.len()];
        let pipelined = dfg.loops.iter().filter(|body| body.interval.is_some());
        pipelined.flat_map(|body| &body.blocks).for_each(|block| overlapped[block.index()] = true);
        let goes_back = |jump: &crate::dfg::Transition| jump.to <= jump.from && (jump.from < closing || jump.to > 1);
        let jumps = dfg.blocks.is_empty() && dfg.transitions.iter().any(goes_back);
        Self { dfg, links, closing, last_tests, overlapped, jumps }
    }

    /// The steps in which a value's register can hold nothing else: all of them, where steps do not tell.
    pub fn claim(&self, value: ValueId) -> Claim {
        if !self.is_local(value) {
            return claim_of([Steps { first: 0, last: u32::MAX }]);
        }
        let mut claim: Claim = self.links.lifetime(self.dfg, value, self.closing).collect();
        if let Some((steps, &test)) = claim.last_mut().zip(self.last_tests.get(&value)) {
            steps.last = steps.last.max(test);
        }
        claim_of(claim)
    }

    /// Whether the value lives within a stretch of steps that run in order, and one pass at a time.
    fn is_local(&self, value: ValueId) -> bool {
        let dfg = self.dfg;
        if dfg.blocks.is_empty() {
            return !self.jumps;
        }
        let Some(maker) = self.links.producer(value).map(|op| &dfg.ops[op]) else { return false };
        let is_near = |reader: &Use| match *reader {
            Use::Operand(op, position) => {
                let from = dfg.ops[op].operands[position].block;
                from.or(dfg.ops[op].block) == maker.block
            }
            _ => dfg.blocks.len() == 1,
        };
        let overlapped = maker.block.is_some_and(|block| self.overlapped[block.index()]);
        maker.kind != OpKind::Phi && !overlapped && self.links.uses(value).iter().all(is_near)
    }

    fn is_needed_later(&self, value: ValueId) -> bool {
        let made = self.links.producer(value).and_then(|op| self.dfg.ops[op].last_step());
        let is_multicycle = |op| self.dfg.busy_steps(op).is_some_and(|busy| busy.last > busy.first);
        let held_for = |reader: &Use| matches!(*reader, Use::Operand(op, _) if is_multicycle(op));
        self.links.outlives_its_step(self.dfg, value)
            || self.last_tests.get(&value).is_some_and(|&test| Some(test) != made)
            || self.dfg.registers.is_empty() && self.links.uses(value).iter().any(held_for)
    }
}

/// The variables that lack a register and need one, with their claims.
pub(super) struct Needs(Vec<(ValueId, Claim)>);

impl Needs {
    /// `order` has each operation after those whose results it reads.
    pub fn of(dfg: &Dfg, links: &Links, order: &[OpId]) -> Self {
        let lifetimes = Lifetimes::new(dfg, links);
        let steady = steady_values(dfg, links, order);
        let needs_one = |&id: &ValueId| {
            let is_phi = links.producer(id).is_some_and(|op| dfg.ops[op].kind == OpKind::Phi);
            dfg.values[id].registers.is_empty()
                && !steady[id]
                && (lifetimes.is_needed_later(id) || is_phi && dfg.registers.is_empty())
        };
        Self(dfg.values.ids().filter(needs_one).map(|id| (id, lifetimes.claim(id))).collect())
    }

    /// The needs of exactly these values.
    pub fn of_values(dfg: &Dfg, links: &Links, values: &[ValueId]) -> Self {
        let lifetimes = Lifetimes::new(dfg, links);
        Self(values.iter().map(|&id| (id, lifetimes.claim(id))).collect())
    }

    /// The most variables that are live in one step.
    pub fn peak(&self) -> u32 {
        let intervals = self.0.iter().flat_map(|(_, claim)| claim);
        let mut changes: Vec<(u64, i32)> =
            intervals.flat_map(|steps| [(steps.first.into(), 1), (u64::from(steps.last) + 1, -1)]).collect();
        changes.sort_unstable();
        let live = changes.into_iter().scan(0, |live, (_, change)| {
            *live += change;
            Some(*live)
        });
        live.max().unwrap_or(0).unsigned_abs()
    }

    pub fn shareable(&self) -> Vec<ValueId> {
        self.0.iter().map(|&(value, _)| value).collect()
    }
}

/// The values that can be read in any step without a register of their own.
///
/// A graph that comes with registers is taken at its word that its other inputs and its wiring need none.
fn steady_values(dfg: &Dfg, links: &Links, order: &[OpId]) -> IdVec<ValueId, bool> {
    let is_bound = !dfg.registers.is_empty();
    let mut steady: IdVec<ValueId, bool> = (dfg.values.iter())
        .map(|(id, value)| match links.definition(id) {
            Definition::Constant | Definition::None => true,
            Definition::Input(_) if !links.is_carried_into(id) => {
                is_bound || value.attributes.iter().any(|(name, _)| name == AT_PORT)
            }
            _ => false,
        })
        .collect();
    for op in order.iter().map(|&op| &dfg.ops[op]) {
        let Some(result) = op.result else { continue };
        let is_carried = |reader: &Use| matches!(*reader, Use::Operand(op, at) if dfg.ops[op].operands[at].carried);
        steady[result] = if is_bound {
            op.kind.is_wiring() || is_static_access(dfg, op)
        } else {
            let is_mere_wiring = op.kind.is_wiring() && op.port.is_none() && op.kind != OpKind::Phi;
            is_mere_wiring
                && op.operands.iter().all(|operand| steady[operand.value] && !operand.carried)
                && !links.uses(result).iter().any(is_carried)
        };
    }
    steady
}

/// Gives a variable of its own to a carried value that is still read after the next one is made.
///
/// Says whether there was any.
pub(super) fn separate_carried_values(dfg: &mut Dfg, links: &Links) -> bool {
    let (mut names, before) = (None::<Names>, dfg.values.len());
    for value in dfg.values.ids().filter(|_| dfg.blocks.is_empty()).collect::<Vec<_>>() {
        let readers = links.uses(value).iter().filter_map(|&reader| match reader {
            Use::Operand(op, position) if dfg.ops[op].operands[position].carried => Some((op, position)),
            _ => None,
        });
        let readers: Vec<_> = readers.collect();
        let made = links.producer(value).and_then(|op| dfg.ops[op].last_step());
        let is_late = |&(op, _): &(OpId, usize)| dfg.busy_steps(op).map(|busy| busy.last) > made;
        if dfg.values[value].registers.is_empty() && readers.iter().any(is_late) {
            let names = names.get_or_insert_with(|| dfg.values.values().map(|value| &value.name).collect());
            let mut previous = Value::variable(names.fresh(&format!("{}_before", dfg.values[value].name)));
            previous.width = dfg.values[value].width;
            let previous = dfg.values.push(previous);
            dfg.carries.push(Carry::new(value, previous));
            readers.into_iter().for_each(|(op, position)| dfg.ops[op].operands[position] = previous.into());
        }
    }
    dfg.values.len() > before
}

/// Binds the variables in need to new registers: the fewest, or `count` in all.
pub(super) fn allocate(dfg: &mut Dfg, links: &Links, needs: &Needs, count: Option<u32>) -> Result<()> {
    let mut needs: Vec<&(ValueId, Claim)> = needs.0.iter().collect();
    needs.sort_by_key(|(value, claim)| (claim[0].first, std::cmp::Reverse((claim.len(), dfg.bits(*value)))));
    let (mut pool, mut chosen) = (Pool::default(), FxHashMap::default());
    for (value, claim) in needs.iter().map(|(value, claim)| (*value, claim)) {
        // Sharing with the variable that it is carried into, or that it replaces, saves a multiplexer input.
        let carried_into = links.uses(value).iter().filter_map(|&reader| match reader {
            Use::Carry(carry) => Some(dfg.carries[carry].to),
            _ => None,
        });
        let operands = links.producer(value).into_iter().flat_map(|op| &dfg.ops[op].operands);
        let related = carried_into.chain(operands.map(|operand| operand.value));
        let mut related =
            related.filter(|&other| dfg.bits(other) == dfg.bits(value)).filter_map(|other| chosen.get(&other));
        let register = related.find(|&&register| pool.is_free(register, claim)).copied();
        let register = register.or_else(|| pool.candidates(claim, dfg.bits(value)).next());
        let register = register.unwrap_or_else(|| pool.add(&[]));
        pool.book(register, claim, dfg.bits(value));
        chosen.insert(value, register);
    }
    let mut chosen: Vec<(ValueId, usize)> = needs.iter().map(|(value, _)| (*value, chosen[value])).collect();
    let total = match count.filter(|_| dfg.registers.is_empty()) {
        Some(count) => spread(&mut chosen, pool.len(), count as usize)?,
        None => pool.len(),
    };
    let (first, mut names) = (dfg.registers.len(), instance_names(dfg));
    for _ in 0..total {
        dfg.registers.push(Register::new(names.numbered("r")));
    }
    for (value, register) in chosen {
        dfg.values[value].registers.push(RegisterId::from_index(first + register));
    }
    Ok(())
}

/// Moves variables out of shared registers until `count` are in use.
fn spread(chosen: &mut [(ValueId, usize)], fewest: usize, count: usize) -> Result<usize> {
    if !(fewest..=chosen.len()).contains(&count) {
        return Err(Error::infeasible(format!(
            "{count} registers cannot be used: the schedule needs at least {fewest}, and stores {} variables",
            chosen.len()
        ))
        .with_help(format!("ask for {fewest} to {} with --registers", chosen.len())));
    }
    let (mut is_used, mut next) = (vec![false; fewest], fewest);
    for (_, register) in chosen {
        if std::mem::replace(&mut is_used[*register], true) && next < count {
            (*register, next) = (next, next + 1);
        }
    }
    Ok(count)
}
