//! The schedule of an archive: steps, loops and the controller's transitions.

use rustc_hash::{FxHashMap, FxHashSet};
use slicefold_core::dfg::synthesis::back_edges;
use slicefold_core::dfg::{BlockId, Dfg, Links, Literal, Loop, OpId, OpKind, Transition, Use};
use slicefold_core::{Id, IdVec, Result};

use super::archive::{Archive, Number, items, numbers};
use super::graph::Built;
use crate::dfg::markup::Element;

/// The `mType` of a region that is a loop, and the `region_type` of one that is pipelined.
const LOOP: &str = "1";
const PIPELINE: &str = "8";

pub(super) fn add(archive: &Archive, built: &mut Built) -> Result<()> {
    steps(archive, built)?;
    built.dfg.loops = loops(archive, built);
    let transitions = archive.items("fsm/transitions").map(|item| transition(archive, built, item));
    built.dfg.transitions = transitions.collect::<Result<_>>()?;
    let links = Links::new(&built.dfg)?;
    time_phis(&mut built.dfg, &links);
    for order in &mut built.dfg.orderings {
        let (before, after) = (&built.dfg.ops[order.before], &built.dfg.ops[order.after]);
        order.carried |= after.block == before.block && after.step < before.step;
    }
    Ok(())
}

/// Steps are the controller's states, where the file has them, and otherwise the scheduler's labels.
fn steps(archive: &Archive, built: &mut Built) -> Result<()> {
    for label in archive.items("node_label_latency") {
        if let Some(&op) = built.ops.get(&archive.number(label, "first")?) {
            let op = &mut built.dfg.ops[op];
            op.step = Some(archive.number::<u32>(label, "second/first")?.saturating_add(1));
            op.cycles = archive.number::<u32>(label, "second/second")?.saturating_add(1);
            op.pipelined = op.cycles > 1 && op.kind != OpKind::Call;
        }
    }
    // For each operation: its first and last state, by its stages, which count down.
    let mut states: FxHashMap<OpId, [(i64, u32); 2]> = FxHashMap::default();
    for state in archive.items("fsm/states") {
        let step = archive.number(state, "id")?;
        for entry in items(state, "operations") {
            if let Some(&op) = built.ops.get(&archive.number(entry, "id")?) {
                let own = (-entry.text_at("stage").parse::<i32>().map_or(1, i64::from), step);
                let [first, last] = states.entry(op).or_insert([own; 2]);
                (*first, *last) = (own.min(*first), own.max(*last));
            }
        }
    }
    for (op, [(_, first), (_, last)]) in states {
        let op = &mut built.dfg.ops[op];
        // A return computes nothing, so a state that the controller keeps for it alone is no step.
        if op.opcode.as_deref() != Some("ret") || op.step > Some(first) {
            op.step = Some(first);
            op.finish = Some(last).filter(|&last| last > first && Some(last) != op.last_step());
        }
    }
    Ok(())
}

fn loops(archive: &Archive, built: &Built) -> Vec<Loop> {
    let regions: FxHashMap<Number, &Element> = archive
        .items("cdfg_regions")
        .filter_map(|region| Some((region.text_at("mId").parse().ok()?, region)))
        .collect();
    let blocks_of = |region: &Element| -> Vec<BlockId> {
        numbers(region, "basic_blocks").iter().filter_map(|block| built.blocks.get(block).copied()).collect()
    };
    let mut loops = Vec::new();
    for region in archive.items("cdfg_regions").filter(|region| region.text_at("mType") == LOOP) {
        let (mut body, mut open, mut seen) = (Loop::default(), vec![region], FxHashSet::default());
        body.name = region.text_at("mTag").to_owned();
        body.trips = region.text_at("mMaxTripCount").parse().ok();
        while let Some(inner) = open.pop() {
            body.blocks.extend(blocks_of(inner));
            let unseen = numbers(inner, "sub_regions").into_iter().filter(|&id| seen.insert(id));
            open.extend(unseen.filter_map(|id| regions.get(&id)));
        }
        body.blocks.sort_unstable();
        loops.push(body);
    }
    for region in archive.items("regions").filter(|region| region.text_at("region_type") == PIPELINE) {
        let mut blocks = blocks_of(region);
        blocks.sort_unstable();
        // A pipelined function is a loop over its calls.
        let place = loops.iter().rposition(|body: &Loop| body.blocks == blocks).unwrap_or_else(|| {
            loops.push(Loop::default());
            loops.len() - 1
        });
        let body = &mut loops[place];
        (body.name, body.blocks) = (region.text_at("region_name").to_owned(), blocks);
        body.interval = region.text_at("interval").parse().ok().filter(|&steps| steps > 0);
        body.depth = region.text_at("pipe_depth").parse().ok();
    }
    loops
}

fn transition(archive: &Archive, built: &Built, item: &Element) -> Result<Transition> {
    let mut transition = Transition::default();
    (transition.from, transition.to) = (archive.number(item, "inState")?, archive.number(item, "outState")?);
    let test = |test: &Element| {
        let op = built.ops.get(&test.text_at("first/first").parse().ok()?)?;
        Some(Literal::new(built.dfg.ops[*op].result?, test.text_at("second") == "1"))
    };
    let terms = items(item, "condition/sop").map(|term| term.all("item").filter_map(test).collect());
    let terms: Vec<Vec<Literal>> = terms.collect();
    if terms.iter().all(|term| !term.is_empty()) {
        transition.condition.terms = terms;
    }
    Ok(transition)
}

/// Marks the operands of phis that close a loop, and has each read in the last step of the block that it comes from.
fn time_phis(dfg: &mut Dfg, links: &Links) {
    let jumps =
        dfg.blocks.iter().flat_map(|(id, block)| block.successors.iter().map(move |to| (id.index(), to.index())));
    let jumps: Vec<_> = jumps.collect();
    let backwards: FxHashSet<_> = back_edges(dfg.blocks.len(), &jumps).into_iter().map(|jump| jumps[jump]).collect();
    let mut ends = IdVec::<BlockId, Option<u32>>::filled(dfg.blocks.len(), None);
    for (op, block) in dfg.ops.values().filter(|op| op.kind != OpKind::Phi).filter_map(|op| Some((op, op.block?))) {
        ends[block] = ends[block].max(op.last_step());
    }
    for id in dfg.ops.ids() {
        let Some(own) = dfg.ops[id].block.filter(|_| dfg.ops[id].kind == OpKind::Phi) else { continue };
        // The scheduler may label a phi of a pipelined loop with a step after its first use.
        let uses = dfg.ops[id].result.into_iter().flat_map(|result| links.uses(result));
        let readers =
            uses.filter_map(|reader| if let Use::Operand(op, _) = *reader { Some(&dfg.ops[op]) } else { None });
        let first_read =
            readers.filter(|op| op.kind != OpKind::Phi && op.block == Some(own)).filter_map(|op| op.step).min();
        let op = &mut dfg.ops[id];
        op.step = op.step.map(|step| step.min(first_read.unwrap_or(step)));
        for operand in &mut op.operands {
            operand.carried = operand.block.is_some_and(|from| backwards.contains(&(from.index(), own.index())));
            operand.step = operand.block.and_then(|from| ends[from]);
        }
    }
}
