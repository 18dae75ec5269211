//! The values of variables while a process is executed symbolically.
//!
//! Each branch writes into a frame of its own. When the branches meet, their frames are merged with multiplexers.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use slicefold_core::netlist::Bit;

use super::Lowered;
use super::body::Body;
use super::operators::pick;
use super::scope::VariableId;
use crate::netlist::verilog::syntax::{Binary, Exit};

/// What has been assigned to a variable. A bit's value counts only while its enable is high.
#[derive(Clone)]
pub struct Slot {
    pub value: Vec<Bit>,
    pub enable: Vec<Bit>,
}

impl Slot {
    pub fn empty(width: usize) -> Self {
        Self { value: vec![Bit::X; width], enable: vec![Bit::ZERO; width] }
    }
}

/// By variable, and whether the assignments are blocking.
pub type Frame = BTreeMap<(VariableId, bool), Slot>;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Activity {
    #[default]
    Combinational,
    Clocked,
    Initial,
}

#[derive(Default)]
pub struct Execution {
    pub activity: Activity,
    /// Innermost last.
    pub frames: Vec<Frame>,
    /// Wire bits that read as something else, and whether each has been read.
    pub forced: Vec<(Bit, Bit, bool)>,
    /// The blocks that can be left early, each with the variable that is assigned when it is.
    pub exits: Vec<(Exit, VariableId)>,
    /// The result of the innermost function.
    pub result: Option<VariableId>,
    pub call_depth: u64,
    /// Whether values are of no concern, as in the branch that a constant condition rules out.
    pub types_only: bool,
    /// Variables that hold the data and then the address of a write, with its memory.
    pub memory_writes: Vec<(VariableId, usize)>,
}

/// Positions, grouped by a key in the order that the keys first occur.
pub fn group_by<K: std::hash::Hash + Eq>(
    count: usize,
    key: impl Fn(usize) -> K,
) -> IndexMap<K, Vec<usize>, FxBuildHasher> {
    let mut groups = IndexMap::<K, Vec<usize>, FxBuildHasher>::default();
    (0..count).for_each(|position| groups.entry(key(position)).or_default().push(position));
    groups
}

fn scatter(bits: &mut [Bit], positions: &[usize], values: impl IntoIterator<Item = Bit>) {
    positions.iter().zip(values).for_each(|(&position, value)| bits[position] = value);
}

impl Body<'_, '_> {
    pub fn slot(&self, key: (VariableId, bool)) -> Option<&Slot> {
        self.run.frames.iter().rev().find_map(|frame| frame.get(&key))
    }

    pub fn set_slot(&mut self, key: (VariableId, bool), slot: Slot) {
        if let Some(frame) = self.run.frames.last_mut() {
            frame.insert(key, slot);
        }
    }

    pub fn read_all(&mut self, variable: VariableId) -> Vec<Bit> {
        self.read(variable, 0..self.variables[variable].shape.width)
    }

    /// The value after the blocking assignments so far.
    pub fn read(&mut self, variable: VariableId, range: Range<usize>) -> Vec<Bit> {
        let mut held = self.wire_bits(variable, range.clone());
        for (wire, value, seen) in &mut self.run.forced {
            for bit in held.iter_mut().filter(|bit| **bit == *wire) {
                (*bit, *seen) = (*value, true);
            }
        }
        self.cells.work += self.run.frames.len() as u64;
        let Some(slot) = self.slot((variable, true)) else { return held };
        let (value, enable) = (slot.value[range.clone()].to_vec(), &slot.enable[range]);
        if self.variables[variable].wire.is_none() || enable.iter().all(|&bit| bit == Bit::ONE) {
            return value;
        }
        let enable = enable.to_vec();
        self.overlay(held, &value, &enable)
    }

    /// `value` where `enable` is high, else `below`.
    pub fn overlay(&mut self, mut below: Vec<Bit>, value: &[Bit], enable: &[Bit]) -> Vec<Bit> {
        for (select, positions) in group_by(below.len(), |position| enable[position]) {
            let chosen = self.cells.mux(&pick(&below, &positions), &pick(value, &positions), select);
            scatter(&mut below, &positions, chosen);
        }
        below
    }

    /// Assigns the bits from `start` on, where `mask` is high.
    pub fn write(
        &mut self,
        variable: VariableId,
        blocking: bool,
        start: usize,
        value: &[Bit],
        mask: &[Bit],
    ) -> Lowered<()> {
        let (key, width) = ((variable, blocking), self.variables[variable].shape.width);
        let mut slot = match self.run.frames.last_mut().and_then(|frame| frame.remove(&key)) {
            Some(own) => own,
            None => {
                self.spend(64 + 8 * width + self.run.frames.len())?;
                self.slot(key).cloned().unwrap_or_else(|| Slot::empty(width))
            }
        };
        let range = start..start + value.len();
        if mask.iter().all(|&bit| bit == Bit::ONE) {
            slot.value[range.clone()].copy_from_slice(value);
            slot.enable[range].fill(Bit::ONE);
        } else {
            self.write_masked(variable, &mut slot, value, mask);
        }
        self.set_slot(key, slot);
        Ok(())
    }

    /// An assignment at a varying index, which may reach any bit of the variable.
    fn write_masked(&mut self, variable: VariableId, slot: &mut Slot, value: &[Bit], mask: &[Bit]) {
        let width = slot.value.len();
        if self.run.activity == Activity::Clocked && self.variables[variable].wire.is_some() {
            // The register then stays one word, and does not fall into bits with an enable each.
            let held = self.read_all(variable);
            *slot = Slot { value: self.overlay(held, &slot.value, &slot.enable), enable: vec![Bit::ONE; width] };
        }
        let unset = |position: usize| if slot.enable[position] == Bit::ZERO { Bit::ZERO } else { slot.value[position] };
        let (before, keep): (Vec<_>, _) = ((0..width).map(unset).collect(), self.cells.invert(mask));
        let (kept, set) =
            (self.cells.bitwise(Binary::And, &before, &keep), self.cells.bitwise(Binary::And, value, mask));
        slot.value = self.cells.bitwise(Binary::Or, &kept, &set);
        slot.enable = self.cells.bitwise(Binary::Or, &slot.enable, mask);
    }

    /// Runs something in a frame of its own, and returns that.
    pub fn framed(&mut self, inner: impl FnOnce(&mut Self) -> Lowered<()>) -> Lowered<Frame> {
        self.run.frames.push(Frame::new());
        inner(self)?;
        Ok(self.run.frames.pop().unwrap_or_default())
    }

    pub fn branch_on(&mut self, select: Bit, inner: impl FnOnce(&mut Self) -> Lowered<()>) -> Lowered<()> {
        let taken = self.framed(inner)?;
        self.merge(&[(select, taken)], &Frame::new(), false)
    }

    /// Continues with the frame of the first arm whose select is high. `exclusive` promises that at most one is.
    pub fn merge(&mut self, arms: &[(Bit, Frame)], otherwise: &Frame, exclusive: bool) -> Lowered<()> {
        let frames = || arms.iter().map(|arm| &arm.1).chain([otherwise]);
        let selects: Vec<Bit> = arms.iter().map(|arm| arm.0).collect();
        for key in frames().flat_map(Frame::keys).copied().collect::<BTreeSet<_>>() {
            let width = self.variables[key.0].shape.width;
            self.spend((arms.len() + 1).saturating_mul(32 + 8 * width) + self.run.frames.len())?;
            let outer = self.slot(key).cloned().unwrap_or_else(|| Slot::empty(width));
            let slots: Vec<&Slot> = frames().map(|frame| frame.get(&key).unwrap_or(&outer)).collect();
            let merged = self.merge_slots(&selects, &slots, exclusive);
            self.set_slot(key, merged);
        }
        Ok(())
    }

    /// `slots` has one more entry than `selects`: the one for no select.
    fn merge_slots(&mut self, selects: &[Bit], slots: &[&Slot], exclusive: bool) -> Slot {
        let mut merged = Slot::empty(slots[0].value.len());
        let enables_at =
            |position: usize| slots.iter().map(|slot| slot.enable[position]).collect::<smallvec::SmallVec<[Bit; 4]>>();
        for (enables, positions) in group_by(merged.value.len(), enables_at) {
            let arms: Vec<_> = selects.iter().zip(&enables).map(|(&select, &enable)| (select, vec![enable])).collect();
            let enable = self.cells.choose(&enables[selects.len()..], &arms, exclusive)[0];
            scatter(&mut merged.enable, &positions, std::iter::repeat(enable));
            // A branch that assigns nothing has no say in the value.
            let assigning = (0..slots.len()).filter(|&branch| enables[branch] != Bit::ZERO);
            let select = |branch: usize| selects.get(branch).copied().unwrap_or(Bit::ONE);
            let mut arms: Vec<_> =
                assigning.map(|branch| (select(branch), pick(&slots[branch].value, &positions))).collect();
            if let Some((_, last)) = arms.pop() {
                scatter(&mut merged.value, &positions, self.cells.choose(&last, &arms, exclusive));
            }
        }
        merged
    }
}
