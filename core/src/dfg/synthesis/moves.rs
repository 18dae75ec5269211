//! The legal changes to a binding, drawn at random.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Params;
use super::allocate::{Calendar, Claim};
use super::classes::{Class, class_of, counts, stages, takes_unit};
use super::registers::Lifetimes;
use super::units::{DirectWires, claims, feeders};
use crate::dfg::{Dfg, Links, OpId, OpKinds, Origin, RegisterId, UnitId, ValueId};
use crate::{Id, IdVec, Result};

/// One part of a move.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Change {
    Unit(OpId, UnitId),
    Register(ValueId, RegisterId),
    SwapOperands(OpId),
}

impl Change {
    pub fn apply(self, dfg: &mut Dfg) {
        match self {
            Self::Unit(op, unit) => dfg.ops[op].unit = Some(unit),
            Self::Register(value, register) => dfg.values[value].registers[0] = register,
            Self::SwapOperands(op) => dfg.ops[op].operands.swap(0, 1),
        }
    }

    /// The change that would take this one back, once it is made.
    pub fn inverse(self, dfg: &Dfg) -> Self {
        match self {
            Self::Unit(op, unit) => Self::Unit(op, dfg.ops[op].unit.unwrap_or(unit)),
            Self::Register(value, _) => Self::Register(value, dfg.values[value].registers[0]),
            Self::SwapOperands(_) => self,
        }
    }
}

/// What may move.
#[derive(Clone, Debug, Default)]
pub(crate) struct Freedom {
    pub ops: Vec<OpId>,
    pub values: Vec<ValueId>,
    /// Whether no register may be left empty, and no empty one be filled.
    pub keeps_register_count: bool,
    /// Whether a unit may take only the kinds that it does now, and not all of its class.
    pub keeps_abilities: bool,
}

impl Freedom {
    pub(super) fn of_unbound(dfg: &Dfg) -> Self {
        let unbound = dfg.ops.iter().filter(|(_, op)| op.unit.is_none() && takes_unit(dfg, op));
        Self { ops: unbound.map(|(id, _)| id).collect(), ..Self::default() }
    }

    /// All of a bound graph, but for the parts of fused units, and the values that wiring reads after their steps.
    pub fn of_all(dfg: &Dfg, links: &Links) -> Self {
        let is_fused = |unit| dfg.units[unit].part_of.is_some();
        let ops = dfg.ops.iter().filter(|(_, op)| takes_unit(dfg, op) && op.unit.is_some_and(|unit| !is_fused(unit)));
        let mut pinned = IdVec::filled(dfg.values.len(), false);
        for op in dfg.ops.values().filter(|op| op.kind.is_wiring()) {
            let is_unstored =
                |result: ValueId| dfg.values[result].registers.is_empty() && links.outlives_its_step(dfg, result);
            op.operands.iter().for_each(|operand| pinned[operand.value] |= op.result.is_some_and(is_unstored));
        }
        let values = dfg.values.iter().filter(|&(id, value)| value.registers.len() == 1 && !pinned[id]);
        Self {
            ops: ops.map(|(id, _)| id).collect(),
            values: values.map(|(id, _)| id).collect(),
            keeps_register_count: false,
            keeps_abilities: true,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Subject {
    Op(OpId),
    Value(ValueId),
}

/// An operation or a variable, on a place: a unit or a register.
struct Item {
    subject: Subject,
    claim: Claim,
    place: usize,
    /// The places that it may go to. With none it stays as it is.
    group: Option<usize>,
    /// The other end of its carry, which it had best stay with.
    partner: Option<usize>,
}

/// The units come first among places, then the registers.
#[derive(Default)]
struct Place {
    calendar: Calendar,
    /// Whether nothing may come or go.
    is_frozen: bool,
}

/// Exchanges of items between two places, which keep every calendar free of overlaps.
pub(crate) struct Moves {
    items: Vec<Item>,
    movable: Vec<usize>,
    places: Vec<Place>,
    groups: Vec<Vec<usize>>,
    first_register: usize,
    keeps_register_count: bool,
    wires: DirectWires,
    /// For each operation, the chains that it is an end of.
    chains: IdVec<OpId, SmallVec<[(OpId, OpId); 2]>>,
    /// The move last proposed: items, with the places that they go to.
    pending: SmallVec<[(usize, usize); 8]>,
    pending_wires: Vec<[(UnitId, UnitId); 2]>,
}

impl Moves {
    const MOST_ITEMS_MOVED: usize = 8;
    /// Of ten moves of a commutative operation, so many swap its operands, and so many do nothing else.
    const SWAPS_IN_TEN: u32 = 6;
    const MERE_SWAPS_IN_TEN: u32 = 4;

    pub fn new(dfg: &Dfg, links: &Links, params: &Params, freedom: &Freedom) -> Result<Self> {
        let mut moves = Self {
            items: Vec::new(),
            movable: Vec::new(),
            places: (0..dfg.units.len() + dfg.registers.len()).map(|_| Place::default()).collect(),
            groups: Vec::new(),
            first_register: dfg.units.len(),
            keeps_register_count: freedom.keeps_register_count,
            wires: DirectWires::default(),
            chains: IdVec::filled(dfg.ops.len(), SmallVec::new()),
            pending: SmallVec::new(),
            pending_wires: Vec::new(),
        };
        moves.add_ops(dfg, params, freedom);
        moves.add_values(dfg, links, freedom);
        moves.movable = (0..moves.items.len()).filter(|&item| moves.items[item].group.is_some()).collect();
        for (op, feeders) in feeders(dfg, links, &links.chain_order(dfg)?).iter() {
            for (&feeder, ends) in
                feeders.iter().filter_map(|feeder| Some((feeder, dfg.ops[*feeder].unit.zip(dfg.ops[op].unit)?)))
            {
                moves.wires.add(ends.0, ends.1);
                [feeder, op].into_iter().for_each(|end| moves.chains[end].push((feeder, op)));
            }
        }
        Ok(moves)
    }

    fn add(&mut self, subject: Subject, claim: Claim, place: usize, group: Option<usize>) {
        let held = &mut self.places[place];
        if held.calendar.is_free(&claim) {
            held.calendar.book(&claim, self.items.len());
        } else {
            // Its holders exclude each other in a way that steps do not show.
            held.is_frozen = true;
        }
        self.items.push(Item { subject, claim, place, group, partner: None });
    }

    /// An operation may go to any unit that does one of its sort now.
    fn add_ops(&mut self, dfg: &Dfg, params: &Params, freedom: &Freedom) {
        let (counts, mut numbers) = (counts(dfg, params), FxHashMap::default());
        let mut is_free = IdVec::filled(dfg.ops.len(), false);
        freedom.ops.iter().for_each(|&op| is_free[op] = true);
        for ((id, op), claim) in dfg.ops.iter().zip(claims(dfg).into_vec()) {
            let Some(unit) = op.unit.filter(|_| takes_unit(dfg, op)) else { continue };
            let (class, declared) = (class_of(dfg, op, &counts), &dfg.units[unit]);
            let sort = match class {
                Class::Family { opcode, .. } if freedom.keeps_abilities => {
                    Class::Family { kinds: OpKinds::of(&[op.kind]), width_class: 0, opcode }
                }
                _ if !declared.kinds.is_empty() => Class::Counted(declared.kinds, 0),
                _ => class,
            };
            let group = *numbers.entry((sort, stages(op))).or_insert(self.groups.len());
            self.groups.resize_with(self.groups.len().max(group + 1), Vec::new);
            self.groups[group].extend((class != Class::Unshared && declared.part_of.is_none()).then_some(unit.index()));
            self.add(Subject::Op(id), claim, unit.index(), is_free[id].then_some(group));
        }
        for group in &mut self.groups {
            group.sort_unstable();
            group.dedup();
        }
    }

    fn add_values(&mut self, dfg: &Dfg, links: &Links, freedom: &Freedom) {
        let (lifetimes, group) = (Lifetimes::new(dfg, links), self.groups.len());
        self.groups.push((self.first_register..self.places.len()).collect());
        let (mut is_free, mut items) = (IdVec::filled(dfg.values.len(), false), FxHashMap::default());
        freedom.values.iter().for_each(|&value| is_free[value] = true);
        for (id, value) in dfg.values.iter() {
            for register in &value.registers {
                items.insert(id, self.items.len());
                let place = self.first_register + register.index();
                self.add(Subject::Value(id), lifetimes.claim(id), place, is_free[id].then_some(group));
                self.places[place].is_frozen |= !is_free[id];
            }
        }
        for (index, carry) in dfg.carries.iter().enumerate() {
            let is_stored = links.origin(dfg, crate::dfg::Use::Carry(index)).1 == Origin::Register;
            if let Some((&from, &to)) = items.get(&carry.from).zip(items.get(&carry.to)).filter(|_| is_stored) {
                (self.items[from].partner, self.items[to].partner) = (Some(to), Some(from));
            }
        }
    }

    /// The number of operations and variables that may move.
    pub fn len(&self) -> usize {
        self.movable.len()
    }

    /// Draws a move for the graph as it stands. Says whether `changes` now holds one.
    pub fn propose(&mut self, dfg: &Dfg, random: &mut fastrand::Rng, changes: &mut Vec<Change>) -> bool {
        changes.clear();
        self.pending.clear();
        self.pending_wires.clear();
        let item = self.movable[random.usize(..self.movable.len())];
        if let Subject::Op(id) = self.items[item].subject {
            let op = &dfg.ops[id];
            let draw = random.u32(..10);
            if op.kind.is_commutative() && op.operands.len() == 2 && draw < Self::SWAPS_IN_TEN {
                changes.push(Change::SwapOperands(id));
                if draw < Self::MERE_SWAPS_IN_TEN {
                    return true;
                }
            }
        }
        let Some(group) = self.items[item].group.map(|group| &self.groups[group]).filter(|group| !group.is_empty())
        else {
            return !changes.is_empty();
        };
        let target = group[random.usize(..group.len())];
        let with_partners = random.u32(..4) > 0;
        if !self.exchange(item, target, with_partners) || self.closes_a_loop(dfg) {
            self.pending.clear();
        }
        changes.extend(self.pending.iter().map(|&(item, place)| match self.items[item].subject {
            Subject::Op(op) => Change::Unit(op, UnitId::from_index(place)),
            Subject::Value(value) => Change::Register(value, RegisterId::from_index(place - self.first_register)),
        }));
        !changes.is_empty()
    }

    /// Sends an item to `target`, whatever is in its way back, and so on. Says whether that works out.
    fn exchange(&mut self, item: usize, target: usize, with_partners: bool) -> bool {
        let home = self.items[item].place;
        if target == home || self.places[home].is_frozen || self.places[target].is_frozen {
            return false;
        }
        self.pending.push((item, target));
        let (mut next, mut leaving_home) = (0, 0_isize);
        while let Some(&(item, to)) = self.pending.get(next) {
            let (item, from) = (&self.items[item], home + target - to);
            let may_go = item.group.is_some_and(|group| self.groups[group].binary_search(&to).is_ok());
            if !may_go || self.pending.len() > Self::MOST_ITEMS_MOVED {
                return false;
            }
            let partner = item.partner.filter(|&partner| with_partners && self.items[partner].place == from);
            let rivals = self.places[to].calendar.rivals(&item.claim).take(Self::MOST_ITEMS_MOVED + 1);
            for next in rivals.map(|rival| (rival, from)).chain(partner.map(|partner| (partner, to))) {
                if !self.pending.contains(&next) {
                    self.pending.push(next);
                }
            }
            leaving_home += item.claim.len() as isize * if to == target { 1 } else { -1 };
            next += 1;
        }
        let [at_home, at_target] = [home, target].map(|place| &self.places[place].calendar);
        let changes_count = at_target.is_empty() != (at_home.len() as isize == leaving_home);
        !(changes_count && (self.keeps_register_count || home < self.first_register))
    }

    /// The wires of the moved operations' chains, as they are and as they would be.
    fn moved_wires(&self, dfg: &Dfg) -> Vec<[(UnitId, UnitId); 2]> {
        let moved = |op: OpId| self.pending.iter().find(|&&(item, _)| self.items[item].subject == Subject::Op(op));
        let mut chains: Vec<(OpId, OpId)> = Vec::new();
        for &(item, _) in &self.pending {
            if let Subject::Op(op) = self.items[item].subject {
                chains.extend_from_slice(&self.chains[op]);
            }
        }
        chains.sort_unstable();
        chains.dedup();
        let ends = |(from, to): (OpId, OpId)| {
            let now = dfg.ops[from].unit.zip(dfg.ops[to].unit)?;
            let then = |op, unit| moved(op).map_or(unit, |&(_, place)| UnitId::from_index(place));
            Some([now, (then(from, now.0), then(to, now.1))])
        };
        chains.into_iter().filter_map(ends).collect()
    }

    /// Puts the wires as they are (`state` 0) or as they would be (1), from the other state.
    fn rewire(&mut self, wires: &[[(UnitId, UnitId); 2]], state: usize) {
        for wire in wires {
            self.wires.remove(wire[1 - state].0, wire[1 - state].1);
            self.wires.add(wire[state].0, wire[state].1);
        }
    }

    fn closes_a_loop(&mut self, dfg: &Dfg) -> bool {
        let wires = self.moved_wires(dfg);
        self.rewire(&wires, 1);
        let loops = wires.iter().any(|[_, (from, to)]| self.wires.loops(*from, *to));
        self.rewire(&wires, 0);
        self.pending_wires = if loops { Vec::new() } else { wires };
        loops
    }

    /// Takes the last move as made.
    pub fn commit(&mut self) {
        let wires = std::mem::take(&mut self.pending_wires);
        self.rewire(&wires, 1);
        for &(item, _) in &self.pending {
            self.places[self.items[item].place].calendar.cancel(&self.items[item].claim);
        }
        for (item, place) in self.pending.drain(..) {
            self.places[place].calendar.book(&self.items[item].claim, item);
            self.items[item].place = place;
        }
    }
}
