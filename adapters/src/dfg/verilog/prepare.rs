//! Refuses what has no Verilog, and brings the rest into the form that the generator builds.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};
use slicefold_core::dfg::synthesis::{Names, Params, complete};
use slicefold_core::dfg::{BlockId, Dfg, Links, Memory, Op, OpKind, Steps, Unit};
use slicefold_core::{Error, IdVec, Result, list_names};

use super::words::literal_bits;
use crate::{Context, Limits};

/// A bound copy of the graph, in which each step belongs to one block and each access to a memory.
pub(super) fn prepare(given: &Dfg, context: &Context) -> Result<(Dfg, Links)> {
    let warn = |message: String| context.host.warn(Error::input(message).at(given.location.clone()));
    refuse_undefined(given, &given.check()?)?;
    let mut dfg = given.clone();
    complete(&mut dfg, &Params::default(), None, context.host)?;
    check_size(&dfg, &context.limits)?;
    let pipelines: Vec<_> = dfg.loops.iter().filter(|body| body.interval.is_some()).map(|body| &body.name).collect();
    if !pipelines.is_empty() {
        warn(format!("in the Verilog, the iterations of {} do not overlap", list_names(pipelines)));
    }
    if branches(&dfg) && !runs_block_by_block(&dfg) {
        warn("in the Verilog, each block has steps of its own, and the registers are allocated anew".to_owned());
        separate_blocks(&mut dfg);
    }
    if name_memory(&mut dfg) {
        warn("loads and stores name no memory, so in the Verilog they go to the ports of one outside".to_owned());
    }
    settle_contents(&mut dfg, warn);
    let links = complete(&mut dfg, &Params::default(), None, context.host)?;
    Ok((dfg, links))
}

/// No graph gives the contents of its memories. Those that are never written are left to the user, outside.
fn settle_contents(dfg: &mut Dfg, warn: impl Fn(String)) {
    let mut is_written = IdVec::filled(dfg.memories.len(), false);
    dfg.ops
        .values()
        .filter(|op| op.kind == OpKind::Store)
        .filter_map(|op| op.memory)
        .for_each(|memory| is_written[memory] = true);
    let mut tables = Vec::new();
    for (_, memory) in
        dfg.memories.iter_mut().filter(|(id, memory)| !is_written[*id] && memory.words > 1 && !memory.external)
    {
        memory.external = true;
        tables.push(memory.name.clone());
    }
    if !tables.is_empty() {
        warn(format!("the graph lacks the contents of {}, so the Verilog has ports to them", list_names(tables)));
    }
    let locals: FxHashSet<&str> = dfg.ops.values().filter(|op| is_alloca(op)).map(|op| op.name.as_str()).collect();
    let is_local = |memory: &&Memory| locals.contains(memory.name.as_str());
    let statics: Vec<_> = dfg.memories.values().filter(|memory| !memory.external && !is_local(memory)).collect();
    if !statics.is_empty() {
        warn(format!(
            "the graph gives no initial values, so {} start as 0",
            list_names(statics.iter().map(|at| &at.name))
        ));
    }
}

pub(super) fn branches(dfg: &Dfg) -> bool {
    dfg.blocks.len() > 1 || dfg.blocks.values().any(|block| !block.successors.is_empty())
}

fn is_alloca(op: &Op) -> bool {
    op.opcode.as_deref() == Some("alloca")
}

/// Why an operation has no Verilog, if it has none.
fn obstacle(dfg: &Dfg, links: &Links, op: &Op) -> Option<&'static str> {
    use OpKind as K;
    let constant = |position: usize| {
        let bits = literal_bits(dfg.values[op.operands.get(position)?.value].constant.as_ref()?, 32)?;
        Some(bits.iter().rfold(0_u32, |number, &bit| number << 1 | u32::from(bit)))
    };

    let is_base =
        |position: usize| links.producer(op.operands[position].value).is_some_and(|base| is_alloca(&dfg.ops[base]));
    let has = |name: &str| op.attributes.iter().any(|(key, _)| key == name);
    let literals = op.operands.iter().filter_map(|operand| dfg.values[operand.value].constant.as_deref());
    let (count, opcode) = (op.operands.len(), op.opcode.as_deref().unwrap_or(""));
    let successors = op.block.map_or(0, |block| dfg.blocks[block].successors.len());
    Some(match op.kind {
        K::FloatAdd | K::FloatSub | K::FloatMul | K::FloatDiv | K::FloatCompare | K::FloatConvert => "floating point",
        K::Call => "calls",
        K::Other => "unknown operations",
        K::Compare => "comparisons whose relation is not given (an `.adb` file needs its `.adb.xml` beside it)",
        _ if literals.clone().any(|text| !text.is_empty() && literal_bits(text, 1).is_none()) => {
            "constants that are no integers"
        }
        _ if has("predicates") || !op.condition.terms.is_empty() => "predicated operations",
        _ if has("interface") => "streams and bus interfaces",
        _ if opcode.ends_with("tvalue") || opcode == "sparsemux" => "structures and sparse multiplexers",
        _ if branches(dfg) && op.block.is_none() => "operations outside the blocks",
        K::Slice if count > 1 && (constant(1).is_none() || count > 2 && constant(2) < constant(1)) => {
            "variable or reversed slices"
        }
        K::Address if (0..count.saturating_sub(1)).any(|at| constant(at) != Some(0) && !is_base(at)) => {
            "computed pointers"
        }
        K::Phi if op.operands.iter().any(|operand| operand.block.is_none()) => "phis without blocks",
        K::Branch if op.block.is_some() && successors > count + usize::from(count < 2) => {
            "branches without a test for each way"
        }
        K::Neg | K::Not if count == 1 => return None,
        K::Select if count == 3 => return None,
        K::Store if count >= 1 => return None,
        K::Load => return None,
        _ if op.kind.is_wiring() => return None,
        K::Neg | K::Not | K::Select | K::Store => "a wrong number of operands",
        _ if count < 2 || op.kind.is_comparison() && count > 2 => "a wrong number of operands",
        _ => return None,
    })
}

fn refuse_undefined(dfg: &Dfg, links: &Links) -> Result<()> {
    let mut found: BTreeMap<&str, Vec<&Op>> = BTreeMap::new();
    for op in dfg.ops.values() {
        if let Some(reason) = obstacle(dfg, links, op) {
            found.entry(reason).or_default().push(op);
        }
    }
    let Some(first) = found.values().next().map(|ops| ops[0]) else { return Ok(()) };
    let named = |op: &&Op| format!("{} ({})", op.name, op.opcode.as_deref().unwrap_or(op.kind.name()));
    let parts: Vec<String> =
        found.iter().map(|(reason, ops)| format!("{reason}: {}", list_names(ops.iter().map(named)))).collect();
    Err(Error::input(format!("Verilog cannot be written for {}", parts.join("; nor for ")))
        .at(first.location.clone().or(dfg.location.clone()))
        .with_help("Verilog is written for integer graphs; `run` lays out and times the others too"))
}

/// The generator holds every bit of every transfer in every step.
fn check_size(dfg: &Dfg, limits: &Limits) -> Result<()> {
    let size = |op: &Op| {
        let widest =
            op.operands.iter().map(|operand| operand.value).chain(op.result).map(|value| dfg.bits(value)).max();
        let steps = if op.pipelined { 1 } else { op.cycles };
        u64::from(widest.unwrap_or(0).max(16)).saturating_mul(op.operands.len() as u64 + 1).saturating_mul(steps.into())
    };
    let values = dfg.values.ids().map(|value| u64::from(dfg.bits(value)));
    if dfg.ops.values().map(size).chain(values).fold(0, u64::saturating_add) / 4 > limits.flat_size {
        let what = "a quarter of the bits that the operations move";
        return Err(Limits::exceeded("flat-size", limits.flat_size, what).at(dfg.location.clone()));
    }
    Ok(())
}

/// The steps of each block, but for those of its phis, which are only loaded. `None` for a block without any.
pub(super) fn block_steps(dfg: &Dfg) -> IdVec<BlockId, Option<Steps>> {
    let mut spans = IdVec::filled(dfg.blocks.len(), None::<Steps>);
    for op in dfg.ops.values().filter(|op| op.kind != OpKind::Phi) {
        if let (Some(block), Some(first), Some(last)) = (op.block, op.step, op.last_step()) {
            let span = spans[block].get_or_insert(Steps { first, last });
            *span = Steps { first: span.first.min(first), last: span.last.max(last) };
        }
    }
    spans
}

/// Whether the graph is as [`separate_blocks`] leaves it, and its registers are not another tool's.
fn runs_block_by_block(dfg: &Dfg) -> bool {
    let spans = block_steps(dfg);
    let Some(mut sorted) = spans.values().copied().collect::<Option<Vec<Steps>>>() else { return false };
    sorted.sort_unstable();
    let last_of = |block: Option<BlockId>| block.and_then(|block| spans[block]).map(|span| span.last);
    let is_timed = |op: &Op| match op.kind {
        OpKind::Phi => {
            op.operands.iter().all(|operand| operand.step == last_of(operand.block))
                && op.result.is_none_or(|result| !dfg.values[result].registers.is_empty())
        }
        OpKind::Branch => op.step == last_of(op.block),
        _ => op.finish.is_none(),
    };
    dfg.transitions.is_empty()
        && sorted.windows(2).all(|pair| pair[0].last < pair[1].first)
        && dfg.ops.values().all(is_timed)
}

/// Moves each block after the one before, keeping its schedule and units, and drops the registers.
fn separate_blocks(dfg: &mut Dfg) {
    dfg.ops.values_mut().for_each(|op| op.finish = None);
    let (old, mut next) = (block_steps(dfg), 1);
    let place = |span: &Option<Steps>| {
        let steps = Steps { first: next, last: next + span.map_or(0, |span| span.last - span.first) };
        next = steps.last.min(Dfg::MAX_STEP) + 1;
        steps
    };
    let new: IdVec<BlockId, Steps> = old.values().map(place).collect();
    for op in dfg.ops.values_mut() {
        let Some((block, step)) = op.block.zip(op.step) else { continue };
        op.step = Some(match op.kind {
            OpKind::Phi => new[block].first,
            OpKind::Branch => new[block].last,
            _ => new[block].first + (step - old[block].map_or(step, |span| span.first)),
        });
        op.operands.iter_mut().for_each(|operand| operand.step = operand.block.map(|from| new[from].last));
    }
    dfg.outputs.iter_mut().for_each(|output| output.step = None);
    dfg.loops.iter_mut().for_each(|body| body.interval = None);
    dfg.transitions.clear();
    dfg.forget_registers();
}

/// Sends the loads and stores that name no memory to one outside, with a port for each of their units.
fn name_memory(dfg: &mut Dfg) -> bool {
    let is_unnamed = |op: &Op| matches!(op.kind, OpKind::Load | OpKind::Store) && op.memory.is_none();
    let accesses = dfg.ops.values().filter(|op| is_unnamed(op));
    let values = accesses.clone().flat_map(|op| op.operands.iter().map(|operand| operand.value).chain(op.result));
    let Some(bits) = values.map(|value| dfg.bits(value)).chain(accesses.map(|_| 1)).max() else { return false };
    let mut taken: Names = dfg.memories.values().map(|memory| &memory.name).collect();
    let mut memory = Memory::new(taken.fresh("memory"), 1 << bits.min(31), bits);
    memory.external = true;
    let (memory, mut ports) = (dfg.memories.push(memory), FxHashMap::default());
    let mut names: Names =
        dfg.units.values().map(|unit| &unit.name).chain(dfg.registers.values().map(|at| &at.name)).collect();
    for op in dfg.ops.values_mut().filter(|op| is_unnamed(op)) {
        op.memory = Some(memory);
        op.unit = Some(*ports.entry(op.unit).or_insert_with(|| dfg.units.push(Unit::new(names.numbered("memory_p")))));
    }
    true
}
