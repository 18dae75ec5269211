//! Resource-constrained scheduling of a plain precedence graph.
//!
//! Tasks are placed one by one, in order of priority, at the earliest step with a free unit. A pass backwards from
//! the end and another forwards close the gaps. The search repeats this from disturbed priorities.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::order::{Neighbours, neighbours, topological};
use crate::{Host, Result};

/// Time is counted in this many parts of a step, so that chained tasks can follow each other within one.
pub(super) const STEP: u64 = 1 << 20;
/// Longer than any path.
const FOR_EVER: u64 = 1 << 50;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Length {
    /// It takes no time.
    Nothing,
    /// It takes whole steps, from the start of one.
    Steps(u32),
    /// It takes part of a step, from 1 to [`STEP`], and may be chained.
    Part(u64),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Task {
    pub length: Length,
    /// Its class of units, and the steps for which it holds one.
    pub claim: Option<(u32, u32)>,
    /// Its earliest step, counted from 0.
    pub release: u32,
    /// Whether it has to start exactly then.
    pub fixed: bool,
}

impl Task {
    pub fn new(length: Length) -> Self {
        Self { length, claim: None, release: 0, fixed: false }
    }

    fn duration(&self) -> u64 {
        match self.length {
            Length::Nothing => 0,
            Length::Steps(steps) => u64::from(steps) * STEP,
            Length::Part(part) => part,
        }
    }
}

pub(super) struct Problem {
    pub tasks: Vec<Task>,
    /// The units of each class.
    pub capacities: Vec<u32>,
    successors: Neighbours,
    predecessors: Neighbours,
    /// Without resources: the time before each task can start, and from its start to the end.
    heads: Vec<u64>,
    tails: Vec<u64>,
}

/// When each task starts, in parts of a step.
#[derive(Clone)]
pub(super) struct Timetable {
    pub starts: Vec<u64>,
    pub steps: u64,
}

/// How long to search.
pub(super) struct Search {
    pub rounds: u64,
    pub seed: u64,
    /// Whether a timetable that is not the shortest may win by its penalty.
    pub penalises_all: bool,
}

/// The units in use, and short cuts over the steps in which a claim cannot start.
#[derive(Default)]
struct Usage {
    used: FxHashMap<(u32, u64), u32>,
    skips: FxHashMap<(u32, u32, u64), u64>,
}

impl Usage {
    fn first_free(&mut self, (class, busy): (u32, u32), capacity: u32, from: u64) -> u64 {
        let (mut step, mut passed) = (from, Vec::new());
        loop {
            let is_full = |step: &u64| self.used.get(&(class, *step)).is_some_and(|&used| used >= capacity);
            let known = self.skips.get(&(class, busy, step)).copied();
            let Some(next) = known.or_else(|| (step..step + u64::from(busy)).rfind(is_full).map(|full| full + 1))
            else {
                self.skips.extend(passed.into_iter().map(|start| ((class, busy, start), step)));
                return step;
            };
            passed.push(std::mem::replace(&mut step, next));
        }
    }

    fn take(&mut self, (class, busy): (u32, u32), step: u64) {
        (step..step + u64::from(busy)).for_each(|step| *self.used.entry((class, step)).or_default() += 1);
    }
}

/// Which classes are chained into which. A cycle among them would be a combinational loop in the netlist.
///
/// For each class, the set of those that it reaches. All classes from the 64th on share the last bit.
struct ChainedClasses([u64; 64]);

impl ChainedClasses {
    fn bit(task: &Task) -> u64 {
        task.claim.map_or(0, |(class, _)| 1 << class.min(63))
    }

    fn allows(&self, earlier: u64, own: u64) -> bool {
        own == 0 || self.0[own.ilog2() as usize] & earlier & !own == 0
    }

    fn link(&mut self, earlier: u64, own: u64) {
        if own != 0 && earlier & !own != 0 {
            let reached = own | self.0[own.ilog2() as usize];
            for (class, reach) in self.0.iter_mut().enumerate() {
                *reach |= if (*reach | 1 << class) & earlier & !own != 0 { reached } else { 0 };
            }
        }
    }
}

impl Problem {
    /// The edges must not form a cycle.
    pub fn new(tasks: Vec<Task>, capacities: Vec<u32>, edges: &[(usize, usize)]) -> Self {
        let successors = neighbours(tasks.len(), edges.iter().copied());
        let predecessors = neighbours(tasks.len(), edges.iter().map(|&(from, to)| (to, from)));
        let (mut heads, mut tails) = (vec![0; tasks.len()], vec![0; tasks.len()]);
        let order = topological(&successors);
        for task in order.iter().map(|&task| task as usize) {
            let ends = predecessors[task].iter().map(|&other| heads[other as usize] + tasks[other as usize].duration());
            heads[task] = ends.fold(u64::from(tasks[task].release) * STEP, u64::max);
        }
        for task in order.iter().rev().map(|&task| task as usize) {
            let after = successors[task].iter().map(|&other| tails[other as usize]).max().unwrap_or(0);
            // Whatever leads to a fixed task is the more urgent the earlier that starts.
            let urgency = if tasks[task].fixed { FOR_EVER - u64::from(tasks[task].release) * STEP } else { 0 };
            tails[task] = (after + tasks[task].duration()).max(urgency);
        }
        Self { tasks, capacities, successors, predecessors, heads, tails }
    }

    /// The steps of the longest path.
    pub fn critical_steps(&self) -> u64 {
        self.tasks.iter().zip(&self.heads).map(|(task, head)| head + task.duration()).max().unwrap_or(0).div_ceil(STEP)
    }

    /// For each class, the steps that its units are busy in all.
    pub fn work(&self) -> Vec<u64> {
        let mut work = vec![0; self.capacities.len()];
        self.tasks
            .iter()
            .filter_map(|task| task.claim)
            .for_each(|(class, busy)| work[class as usize] += u64::from(busy));
        work
    }

    /// No timetable has fewer steps.
    fn lower_bound(&self) -> u64 {
        let mut margins = vec![(u64::MAX, u64::MAX); self.capacities.len()];
        for (index, task) in self.tasks.iter().enumerate() {
            if let Some((class, busy)) = task.claim {
                let (before, after) = &mut margins[class as usize];
                *before = (*before).min(self.heads[index] / STEP);
                *after = (*after).min(self.tails[index].div_ceil(STEP).saturating_sub(busy.into()));
            }
        }
        let classes = self.work().into_iter().zip(&self.capacities).zip(margins).filter(|((work, _), _)| *work > 0);
        let bounds = classes.map(|((work, &units), (before, after))| before + work.div_ceil(units.into()) + after);
        bounds.fold(self.critical_steps(), u64::max)
    }

    /// The best timetable found: first by the penalty's first part, then by length, then by its second part.
    pub fn solve(
        &self,
        search: &Search,
        mut penalty: impl FnMut(&Timetable) -> (u32, u32),
        host: &dyn Host,
    ) -> Result<Timetable> {
        const ROUNDS_AT_THE_BOUND: u64 = 12;
        let urgent: Vec<i64> = self.tails.iter().map(|&tail| -(tail as i64)).collect();
        let mut best = self.pass(&urgent, false);
        if self.tasks.iter().any(|task| task.fixed) {
            return Ok(best);
        }
        let (first, second) = penalty(&best);
        let (mut score, bound) = ((first, best.steps, second), self.lower_bound());
        let (mut random, mut spare_rounds) = (fastrand::Rng::with_seed(search.seed), ROUNDS_AT_THE_BOUND);
        for round in 0..search.rounds {
            host.advance("scheduling", round, search.rounds)?;
            // Every third round starts from the best order so far. The noise is one to eight steps.
            let base =
                if round % 3 == 2 { best.starts.iter().map(|&start| start as i64).collect() } else { urgent.clone() };
            let noise = if round == 0 { 1 } else { (STEP << random.u32(0..4)) as i64 };
            let keys: Vec<i64> = base.into_iter().map(|key| key + random.i64(0..noise)).collect();
            for candidate in self.tightened(self.pass(&keys, false), &mut random) {
                if search.penalises_all || candidate.steps <= score.1 {
                    let (first, second) = penalty(&candidate);
                    if (first, candidate.steps, second) <= score {
                        (score, best) = ((first, candidate.steps, second), candidate);
                    }
                }
            }
            spare_rounds -= u64::from(score.0 == 0 && score.1 <= bound);
            if spare_rounds == 0 {
                break;
            }
        }
        Ok(best)
    }

    /// A timetable, then the same with every task as late as possible, and then as early as possible again.
    fn tightened(&self, first: Timetable, random: &mut fastrand::Rng) -> Vec<Timetable> {
        let mut shuffled = |time: u64| (time + random.u64(0..STEP / 1024)) as i64;
        let ends = first.starts.iter().zip(&self.tasks).map(|(start, task)| -shuffled(start + task.duration()));
        let mut late = self.pass(&ends.collect::<Vec<_>>(), true);
        for (start, task) in late.starts.iter_mut().zip(&self.tasks) {
            *start = late.steps * STEP - *start - task.duration();
        }
        let early = self.pass(&late.starts.iter().map(|&start| shuffled(start)).collect::<Vec<_>>(), false);
        let in_time = late.starts.iter().zip(&self.tasks).all(|(start, task)| start / STEP >= task.release.into());
        [Some(first), Some(early), in_time.then_some(late)].into_iter().flatten().collect()
    }

    /// Places the tasks, of those that are ready always the one with the least key. Backwards, time runs from the end.
    fn pass(&self, keys: &[i64], backwards: bool) -> Timetable {
        let (before, after) =
            if backwards { (&self.successors, &self.predecessors) } else { (&self.predecessors, &self.successors) };
        let count = self.tasks.len();
        let mut waiting: Vec<usize> = before.iter().map(|tasks| tasks.len()).collect();
        let mut ready: BinaryHeap<_> =
            (0..count).filter(|&task| waiting[task] == 0).map(|task| Reverse((keys[task], task))).collect();
        let (mut usage, mut chained) = (Usage::default(), ChainedClasses([0; 64]));
        for task in self.tasks.iter().filter(|task| task.fixed) {
            task.claim.into_iter().for_each(|claim| usage.take(claim, task.release.into()));
        }
        let (mut starts, mut ends, mut classes_in_chain) = (vec![0; count], vec![0; count], vec![0; count]);
        while let Some(Reverse((_, index))) = ready.pop() {
            let task = &self.tasks[index];
            let release = if backwards { 0 } else { u64::from(task.release) * STEP };
            let earliest = before[index].iter().map(|&other| ends[other as usize]).fold(release, u64::max);
            let chain = |start: u64| {
                let feeding = before[index].iter().filter(|&&other| ends[other as usize] > start / STEP * STEP);
                feeding.fold(0, |classes, &other| classes | classes_in_chain[other as usize])
            };
            let own = ChainedClasses::bit(task);
            let may_chain = chained.allows(chain(earliest), own);
            let start = if task.fixed { release } else { self.place(task, earliest, may_chain, backwards, &mut usage) };
            let earlier = chain(start);
            chained.link(earlier, own);
            (starts[index], ends[index], classes_in_chain[index]) = (start, start + task.duration(), earlier | own);
            for next in after[index].iter().map(|&next| next as usize) {
                waiting[next] -= 1;
                ready.extend((waiting[next] == 0).then_some(Reverse((keys[next], next))));
            }
        }
        Timetable { starts, steps: ends.into_iter().max().unwrap_or(0).div_ceil(STEP) }
    }

    /// Takes a unit for a task, and returns its start.
    fn place(&self, task: &Task, earliest: u64, may_chain: bool, backwards: bool, usage: &mut Usage) -> u64 {
        let start = match task.length {
            Length::Nothing => earliest,
            Length::Part(part) if may_chain && earliest % STEP + part <= STEP => earliest,
            _ => earliest.next_multiple_of(STEP),
        };
        let Some(claim @ (class, busy)) = task.claim else { return start };
        // Seen from the end, a pipelined task holds its unit in its last step.
        let delay = if backwards { task.duration().div_ceil(STEP) - u64::from(busy) } else { 0 };
        let step = usage.first_free(claim, self.capacities[class as usize], start / STEP + delay);
        usage.take(claim, step);
        start.max((step - delay) * STEP)
    }
}
