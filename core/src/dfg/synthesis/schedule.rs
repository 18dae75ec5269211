//! From a graph to the kernel's problem, and from its timetable back to steps.

use rustc_hash::FxHashMap;

use super::classes::{Class, class_of, counts, is_static_access, takes_unit};
use super::kernel::{Length, Problem, STEP, Search, Task, Timetable};
use super::order::{back_edges, neighbours, topological};
use super::registers::Needs;
use super::{Chaining, Params};
use crate::dfg::{Definition, Dfg, Links, Op, OpId, OpKind};
use crate::{Error, Host, Id, Result, list_names};

/// The rounds of search on a small graph, and the tasks placed in all rounds on a large one.
const ROUNDS: f64 = 240.0;
const PLACEMENTS: f64 = 150_000.0;

/// Gives every operation a step.
pub(super) fn schedule(
    dfg: &mut Dfg,
    links: &Links,
    params: &Params,
    chaining: Option<&Chaining>,
    host: &dyn Host,
) -> Result<()> {
    let lengths = dfg.ops.ids().map(|op| settle_length(dfg, op, params, chaining)).collect::<Result<Vec<_>>>()?;
    let plan = Plan::new(dfg, links, params, &lengths)?;
    let size = plan.problem.work().iter().sum::<u64>().max(plan.problem.tasks.len() as u64 + 1);
    let rounds = (params.effort * ROUNDS.min(PLACEMENTS / size as f64)).ceil() as u64;
    let search = Search { rounds, seed: params.seed, penalises_all: params.registers.is_some() };
    let penalty = |timetable: &Timetable| {
        plan.apply(dfg, timetable);
        let registers = Needs::of(dfg, links, &plan.ops_in_order).peak();
        (registers.saturating_sub(params.registers.unwrap_or(u32::MAX)), registers)
    };
    let timetable = plan.problem.solve(&search, penalty, host)?;
    plan.apply(dfg, &timetable);
    settle_port_steps(dfg, links, host);
    dfg.check().map(drop).map_err(|error| {
        error.with_help(
            "no schedule was found around the steps and registers given; remove them, or add `--redo schedule`",
        )
    })
}

/// Sets the cycles of an unscheduled operation, and says how long any operation is.
fn settle_length(dfg: &mut Dfg, id: OpId, params: &Params, chaining: Option<&Chaining>) -> Result<Length> {
    let op = &dfg.ops[id];
    if op.kind.is_wiring() && op.port.is_none() || op.kind == OpKind::Load && is_static_access(dfg, op) {
        return Ok(Length::Nothing);
    }
    let timed = chaining.filter(|_| !op.accesses_memory()).map(|chaining| (chaining, (chaining.delay_ns)(dfg, id)));
    if op.step.is_none() && takes_unit(dfg, op) {
        let needed = timed.map_or(1.0, |(target, delay)| ((delay + target.overhead_ns) / target.clock_ns).ceil());
        let op = &mut dfg.ops[id];
        op.cycles = params.cycles.get(op.kind).map_or(op.cycles.max(needed as u32), |(_, cycles)| cycles);
        op.pipelined |= op.cycles > 1 && params.pipelined.contains(op.kind);
    }
    let op = &dfg.ops[id];
    if op.cycles > Params::MAX_CYCLES {
        return Err(Error::infeasible(format!("operation `{}` would take {} cycles", op.name, op.cycles))
            .at(op.location.clone())
            .with_help(format!(
                "at most {} can be scheduled; lower its cycles or raise the clock",
                Params::MAX_CYCLES
            )));
    }
    Ok(match timed {
        Some((target, delay)) if op.cycles == 1 && op.step.is_none() => {
            let part = delay / (target.clock_ns - target.overhead_ns).max(f64::MIN_POSITIVE) * STEP as f64;
            Length::Part((part as u64).clamp(1, STEP))
        }
        _ => Length::Steps(op.cycles),
    })
}

/// The kernel's problem. The operations' tasks come first; then, for each block, one that fills a step and one that
/// ends the block, so that blocks run one after another.
struct Plan {
    problem: Problem,
    ops_in_order: Vec<OpId>,
    /// For each operation, those of its block that have to follow it.
    followers: super::order::Neighbours,
}

impl Plan {
    fn new(dfg: &Dfg, links: &Links, params: &Params, lengths: &[Length]) -> Result<Self> {
        let mut edges = dependences(dfg, links);
        let ops_in_order = order_of(dfg, &edges)?;
        let block_of = |op: usize| dfg.ops.as_slice()[op].block;
        let followers = neighbours(dfg.ops.len(), edges.iter().copied().filter(|&(a, b)| block_of(a) == block_of(b)));
        let (mut tasks, classes) = tasks_of(dfg, links, params, lengths);
        for block in 0..dfg.blocks.len() {
            let filler = tasks.len();
            edges.extend((block > 0).then(|| (filler - 1, filler)));
            edges.push((filler, filler + 1));
            tasks.extend([Task::new(Length::Steps(1)), Task::new(Length::Steps(0))]);
        }
        for (id, block) in dfg.ops.iter().filter_map(|(id, op)| Some((id.index(), op.block?.index()))) {
            let end = dfg.ops.len() + 2 * block + 1;
            edges.extend([(id, end)].into_iter().chain((block > 0).then(|| (end - 2, id))));
        }
        if !back_edges(tasks.len(), &edges).is_empty() {
            return Err(Error::input("operations outside all blocks lead from a later block to an earlier one")
                .at(dfg.location.clone())
                .with_help("put every operation in a block"));
        }
        let mut problem = Problem::new(tasks, vec![1; classes.len()], &edges);
        let (work, steps) = (problem.work(), problem.critical_steps().max(1));
        if work.iter().sum::<u64>().max(steps) > Dfg::MAX_STEP.into() {
            return Err(Error::infeasible(format!("the operations take more than {} cycles in all", Dfg::MAX_STEP))
                .at(dfg.location.clone())
                .with_help("lower their cycles, or split the graph"));
        }
        for ((capacity, class), work) in problem.capacities.iter_mut().zip(classes).zip(work) {
            *capacity = match class {
                Class::Counted(_, count) => count,
                Class::Family { .. } => work.div_ceil(steps) as u32,
                Class::Unshared => u32::MAX,
                Class::Memory(_) | Class::Unit(_) => 1,
            };
        }
        Ok(Self { problem, ops_in_order, followers })
    }

    /// Wiring goes as late as its readers allow, so that its narrower source is what a register holds.
    fn apply(&self, dfg: &mut Dfg, timetable: &Timetable) {
        let (ops, in_steps) = (dfg.ops.len(), |time: u64| time.div_ceil(STEP) as u32);
        let last_of = |block: usize| in_steps(timetable.starts[ops + 2 * block + 1]);
        for &id in self.ops_in_order.iter().rev() {
            let (task, start) = (&self.problem.tasks[id.index()], timetable.starts[id.index()]);
            let readers = self.followers[id.index()].iter().filter_map(|&next| dfg.ops.as_slice()[next as usize].step);
            let (first_read, block) = (readers.min(), dfg.ops[id].block.map(Id::index));
            let op = &mut dfg.ops[id];
            op.step = Some(match block {
                _ if task.fixed || task.length != Length::Nothing => (start / STEP) as u32 + 1,
                Some(block) if op.kind == OpKind::Phi => block.checked_sub(1).map_or(0, last_of) + 1,
                _ => first_read.or(block.map(last_of)).unwrap_or(in_steps(start).max(1)),
            });
            for operand in op.operands.iter_mut().filter(|_| !task.fixed) {
                operand.step = operand.block.map(|block| last_of(block.index())).or(operand.step);
            }
        }
    }
}

/// Data edges, the tests of conditions, orderings, and the order of the file among the stores to a memory and the
/// other accesses to it.
fn dependences(dfg: &Dfg, links: &Links) -> Vec<(usize, usize)> {
    let mut edges: Vec<(OpId, OpId)> = Vec::new();
    let mut accesses: FxHashMap<_, (Option<OpId>, Vec<OpId>)> = FxHashMap::default();
    for (id, op) in dfg.ops.iter() {
        let operands = op.operands.iter().filter(|operand| !operand.carried && operand.block.is_none());
        let tested = op.condition.terms.iter().flatten().map(|test| test.value);
        let needed = operands.map(|operand| operand.value).chain(tested);
        edges.extend(needed.filter_map(|value| Some((links.producer(value)?, id))));
        if op.accesses_memory() || op.port.is_some() {
            let (last_change, loads) = accesses.entry((op.memory, op.port, op.block)).or_default();
            edges.extend(last_change.map(|change| (change, id)));
            if op.kind == OpKind::Load {
                loads.push(id);
            } else {
                edges.extend(loads.drain(..).map(|load| (load, id)));
                *last_change = Some(id);
            }
        }
    }
    edges.extend(dfg.orderings.iter().filter(|order| !order.carried).map(|order| (order.before, order.after)));
    let runs_forward = |&(a, b): &(OpId, OpId)| dfg.ops[a].block.zip(dfg.ops[b].block).is_none_or(|(a, b)| a <= b);
    edges.into_iter().filter(runs_forward).map(|(a, b)| (a.index(), b.index())).collect()
}

fn order_of(dfg: &Dfg, edges: &[(usize, usize)]) -> Result<Vec<OpId>> {
    if let Some(&edge) = back_edges(dfg.ops.len(), edges).first() {
        let [first, second] = [edges[edge].1, edges[edge].0].map(|op| &dfg.ops.as_slice()[op]);
        let names = list_names([&first.name, &second.name].into_iter().collect::<std::collections::BTreeSet<_>>());
        return Err(Error::input(format!("there is no schedule: a cycle of dependences runs through {names}"))
            .at(first.location.clone())
            .with_help("close the loop with a `<carry>`, or mark one operand as carried"));
    }
    let order = topological(&neighbours(dfg.ops.len(), edges.iter().copied()));
    Ok(order.into_iter().map(|op| OpId::from_index(op as usize)).collect())
}

fn tasks_of<'a>(dfg: &'a Dfg, links: &Links, params: &Params, lengths: &[Length]) -> (Vec<Task>, Vec<Class<'a>>) {
    let (counts, mut classes, mut numbers) = (counts(dfg, params), Vec::new(), FxHashMap::default());
    let task = |(op, &length): (&'a Op, &Length)| {
        let mut task = Task::new(length);
        if length != Length::Nothing && !is_static_access(dfg, op) {
            let class = op.unit.filter(|_| takes_unit(dfg, op)).map_or_else(|| class_of(dfg, op, &counts), Class::Unit);
            let number = *numbers.entry(class).or_insert_with(|| {
                classes.push(class);
                classes.len() as u32 - 1
            });
            task.claim = Some((number, if op.pipelined { 1 } else { op.cycles }));
        }
        let arrivals = op.operands.iter().filter_map(|operand| match links.definition(operand.value) {
            Definition::Input(input) => dfg.inputs[input].step,
            _ => None,
        });
        task.fixed = op.step.is_some();
        task.release = op.step.map_or_else(|| arrivals.max().unwrap_or(0), |step| step - 1);
        task
    };
    (dfg.ops.values().zip(lengths).map(task).collect(), classes)
}

/// Writes out the default steps of inputs and outputs, and moves outputs that the schedule has overtaken.
fn settle_port_steps(dfg: &mut Dfg, links: &Links, host: &dyn Host) {
    let (closing, mut moved) = (dfg.closing_step(), Vec::new());
    dfg.inputs.iter_mut().for_each(|input| input.step = input.step.or(Some(0)));
    for output in &mut dfg.outputs {
        let made = links.producer(output.value).and_then(|op| dfg.ops[op].last_step());
        if output.step.take_if(|step| Some(*step) < made).is_some() {
            moved.push(&dfg.ports[output.port].name);
        }
        output.step = output.step.or(closing);
    }
    if !moved.is_empty() {
        let message = format!("the schedule is too long for the steps of {}, which move to its end", list_names(moved));
        host.warn(Error::input(message).at(dfg.location.clone()).with_help("allow more units with --resources"));
    }
}
