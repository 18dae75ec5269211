//! Binding operations to units and to the ports of memories.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Params;
use super::allocate::{Claim, Pool, claim_of};
use super::classes::{Class, class_of, counts, stages, takes_unit};
use super::names::instance_names;
use crate::dfg::{Dfg, Links, Op, OpId, OpKinds, Steps, Unit, UnitId};
use crate::{Error, Id, IdVec, Result};

/// For each operation, the steps in which it needs its unit. In a pipelined loop, other iterations need it too.
pub(super) fn claims(dfg: &Dfg) -> IdVec<OpId, Claim> {
    let mut pipeline_of = vec![None; dfg.blocks.len()];
    for (index, body) in dfg.loops.iter().enumerate().filter(|(_, body)| body.interval.is_some_and(|steps| steps > 0)) {
        body.blocks.iter().for_each(|block| pipeline_of[block.index()] = Some(index));
    }
    let pipeline = |op: &Op| pipeline_of[op.block?.index()];
    let mut spans = vec![Steps { first: u32::MAX, last: 0 }; dfg.loops.len()];
    for (op, index) in dfg.ops.values().filter_map(|op| Some((op, pipeline(op)?))) {
        let span = &mut spans[index];
        *span = Steps { first: span.first.min(op.step.unwrap_or(1)), last: span.last.max(op.last_step().unwrap_or(1)) };
    }
    let claim = |(id, op): (OpId, &Op)| {
        let busy = dfg.busy_steps(id).unwrap_or(Steps { first: 1, last: 1 });
        let Some((index, interval)) = pipeline(op).and_then(|index| Some((index, dfg.loops[index].interval?))) else {
            return claim_of([busy]);
        };
        // The loop's steps fold onto its first interval.
        let (start, length) = (spans[index].first, (busy.last - busy.first).min(interval - 1));
        let first = (busy.first - start) % interval;
        let at = |first: u32, last: u32| Steps { first: start + first, last: start.saturating_add(last) };
        let wrapped = (first + length >= interval).then(|| at(0, first + length - interval));
        claim_of([busy, at(first, (first + length).min(interval - 1))].into_iter().chain(wrapped))
    };
    dfg.ops.iter().map(claim).collect()
}

/// For each operation, the operations on units whose results reach it within its step, directly or through wiring.
pub(super) fn feeders(dfg: &Dfg, links: &Links, order: &[OpId]) -> IdVec<OpId, SmallVec<[OpId; 2]>> {
    let mut feeders = IdVec::filled(dfg.ops.len(), SmallVec::<[OpId; 2]>::new());
    for &id in order {
        let mut found = SmallVec::<[OpId; 2]>::new();
        for producer in links.chained_producers(dfg, id) {
            let op = &dfg.ops[producer];
            if !takes_unit(dfg, op) {
                found.extend_from_slice(&feeders[producer]);
            } else if !op.pipelined || op.cycles == 1 {
                found.push(producer);
            }
        }
        found.sort_unstable();
        found.dedup();
        feeders[id] = found;
    }
    feeders
}

/// The wires from one unit straight to another. A cycle of them is a combinational loop, though no step uses it.
#[derive(Default)]
pub(super) struct DirectWires(FxHashMap<UnitId, FxHashMap<UnitId, u32>>);

impl DirectWires {
    pub fn add(&mut self, from: UnitId, to: UnitId) {
        *self.0.entry(from).or_default().entry(to).or_default() += 1;
    }

    pub fn remove(&mut self, from: UnitId, to: UnitId) {
        let heads = self.0.entry(from).or_default();
        if let Some(count) = heads.remove(&to).filter(|&count| count > 1) {
            heads.insert(to, count - 1);
        }
    }

    /// Whether a wire from `from` to `to` is or would be on a cycle.
    pub fn loops(&self, from: UnitId, to: UnitId) -> bool {
        let (mut seen, mut open) = (FxHashSet::default(), vec![to]);
        while let Some(unit) = open.pop() {
            if unit == from {
                return true;
            }
            open.extend(
                self.0.get(&unit).into_iter().flat_map(|heads| heads.keys()).filter(|&&head| seen.insert(head)),
            );
        }
        false
    }
}

/// The units of one class and one depth of pipeline.
#[derive(Default)]
struct Group {
    pool: Pool,
    units: Vec<UnitId>,
}

/// Binds the operations that have no unit: to units of their class that are free, or else to new ones.
pub(super) fn bind(dfg: &mut Dfg, links: &Links, params: &Params) -> Result<()> {
    let mut order = links.chain_order(dfg)?;
    let (feeders, claims, counts) = (feeders(dfg, links, &order), claims(dfg), counts(dfg, params));
    order.retain(|&op| takes_unit(dfg, &dfg.ops[op]) && dfg.ops[op].unit.is_none());
    order.sort_by_key(|&op| claims[op][0].first);
    let mut chosen: IdVec<OpId, Option<UnitId>> = dfg.ops.values().map(|op| op.unit).collect();
    let mut wires = DirectWires::default();
    for (op, unit) in dfg.ops.iter().filter_map(|(id, op)| Some((id, op.unit?))) {
        feeders[op].iter().filter_map(|&feeder| chosen[feeder]).for_each(|from| wires.add(from, unit));
    }
    let mut groups = existing_groups(dfg, &counts, &claims, &order);
    let mut unit_count = dfg.units.len();
    for id in order {
        let (op, claim) = (&dfg.ops[id], &claims[id]);
        let (class, width) = (class_of(dfg, op, &counts), dfg.op_bits(op));
        let group = groups.entry((class, stages(op))).or_default();
        let sources: Vec<UnitId> = feeders[id].iter().filter_map(|&feeder| chosen[feeder]).collect();
        let closes_no_loop = |place: &usize| !sources.iter().any(|&from| wires.loops(from, group.units[*place]));
        let is_full = matches!(class, Class::Counted(_, count) if group.units.len() >= count as usize);
        // Among counted units the first free one is taken, which keeps every chain in rising order.
        let mut free: Vec<usize> =
            group.pool.candidates(claim, 0).take(if sources.is_empty() { 1 } else { Pool::CANDIDATES }).collect();
        free.retain(|_| class != Class::Unshared);
        let place = match free.iter().copied().find(closes_no_loop).or(free.first().copied().filter(|_| is_full)) {
            Some(place) => place,
            None if is_full => return Err(too_few_units(op, class, claim)),
            None => {
                group.units.push(UnitId::from_index(unit_count));
                unit_count += 1;
                group.pool.add(&[])
            }
        };
        group.pool.book(place, claim, if matches!(class, Class::Counted(..)) { 0 } else { width });
        chosen[id] = Some(group.units[place]);
        sources.into_iter().for_each(|from| wires.add(from, group.units[place]));
    }
    add_units(dfg, &chosen, unit_count);
    Ok(())
}

/// The units that the graph has already, each in the group of the operations that it does or is declared for.
fn existing_groups<'a>(
    dfg: &'a Dfg,
    counts: &super::PerKind,
    claims: &IdVec<OpId, Claim>,
    unbound: &[OpId],
) -> FxHashMap<(Class<'a>, u32), Group> {
    let key = |op: &'a Op| (class_of(dfg, op, counts), stages(op));
    let mut held = IdVec::<UnitId, Vec<OpId>>::filled(dfg.units.len(), Vec::new());
    dfg.ops.iter().filter_map(|(id, op)| Some((id, op.unit?))).for_each(|(op, unit)| held[unit].push(op));
    let mut examples = FxHashMap::default();
    for op in unbound.iter().map(|&op| &dfg.ops[op]) {
        let (_, kinds) = examples.entry(key(op)).or_insert((op, OpKinds::default()));
        kinds.insert(op.kind);
    }
    let mut groups = FxHashMap::<_, Group>::default();
    for (id, unit) in dfg.units.iter() {
        let can_do = |kinds: OpKinds| kinds.iter().all(|kind| unit.kinds.contains(kind));
        let declared_for =
            || examples.values().filter(|(_, kinds)| can_do(*kinds)).map(|&(op, _)| op).min_by_key(|op| &op.name);
        let Some(key) = held[id].first().map(|&op| &dfg.ops[op]).or_else(declared_for).map(key) else { continue };
        if examples.get(&key).is_some_and(|&(_, kinds)| unit.kinds.is_empty() || can_do(kinds)) {
            let group = groups.entry(key).or_default();
            group.pool.add(&claim_of(held[id].iter().flat_map(|&op| claims[op].iter().copied())));
            group.units.push(id);
        }
    }
    groups
}

fn too_few_units(op: &Op, class: Class, claim: &Claim) -> Error {
    let allowed = match class {
        Class::Counted(kinds, count) => super::PerKind::default().with(kinds, count).to_string(),
        _ => String::new(),
    };
    Error::infeasible(format!(
        "with {allowed}, no unit is free for `{}` in step {}",
        op.name,
        op.step.unwrap_or(claim[0].first)
    ))
    .at(op.location.clone())
    .with_help("allow more units with --resources, or add `--redo schedule`")
}

/// Makes the new units, and names each after what its class does.
fn add_units(dfg: &mut Dfg, chosen: &IdVec<OpId, Option<UnitId>>, count: usize) {
    let mut stems: Vec<Option<String>> = vec![None; count];
    for (op, unit) in dfg.ops.values().zip(chosen.values()).filter_map(|(op, unit)| Some((op, (*unit)?))) {
        let own = match op.memory.filter(|_| op.accesses_memory()) {
            Some(memory) => format!("{}_p", dfg.memories[memory].name),
            None => op.kind.name().to_owned(),
        };
        let stem = &mut stems[unit.index()];
        *stem = Some(if stem.as_ref().is_none_or(|stem| *stem == own) { own } else { "alu".to_owned() });
    }
    let mut names = instance_names(dfg);
    for stem in stems.split_off(dfg.units.len()) {
        dfg.units.push(Unit::new(names.numbered(&stem.unwrap_or_default())));
    }
    dfg.ops.values_mut().zip(chosen.values()).for_each(|(op, &unit)| op.unit = unit);
}
