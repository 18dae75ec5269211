//! What `info` says about a graph.

use serde_json::{Map, Value};
use slicefold_core::Result;
use slicefold_core::dfg::synthesis::shortest_schedule;
use slicefold_core::dfg::{Dfg, Links, Op, OpKind};

/// Starts the name of an attribute that holds a count of the file that the graph first came from.
const SOURCE: &str = "source.";
/// The counts of a source file that are about its schedule and binding.
const DESIGN_COUNTS: [&str; 8] = [
    "steps",
    "states",
    "units",
    "multi_op_units",
    "unit_muxes",
    "registers",
    "multi_value_registers",
    "kept_registers",
];

/// Keeps a fact of the source file that the graph's own tables cannot give.
pub(super) fn note(dfg: &mut Dfg, name: &str, value: impl ToString) {
    dfg.attributes.push((format!("{SOURCE}{name}"), value.to_string()));
}

/// The graph's name and counts: `ops`, `op_edges`, `steps` and more.
///
/// Where another tool's file counts something its own way, such as `units` in an `.adb` file, that count is given.
/// But an annotated graph may have been scheduled or bound anew, so its steps, units and registers are its own.
pub fn facts(dfg: &Dfg) -> Result<Map<String, Value>> {
    let links = Links::new(dfg)?;
    let operands = || dfg.ops.iter().flat_map(|(id, op)| op.operands.iter().map(move |operand| (id, operand)));
    let is_slow = |op: &Op| matches!(op.kind, OpKind::Mul | OpKind::Div);
    let counts = [
        ("ops", dfg.ops.len()),
        ("op_edges", operands().filter(|(_, operand)| links.producer(operand.value).is_some()).count()),
        ("data_edges", operands().count()),
        ("back_edges", operands().filter(|(_, operand)| operand.carried).count()),
        ("self_loops", operands().filter(|(op, operand)| links.producer(operand.value) == Some(*op)).count()),
        ("order_edges", dfg.orderings.len()),
        ("carries", dfg.carries.len()),
        ("mul_ops", dfg.ops.values().filter(|op| is_slow(op)).count()),
        ("consts", dfg.values.values().filter(|value| value.constant.is_some()).count()),
        ("ports", dfg.ports.len()),
        ("blocks", dfg.blocks.len()),
        ("loops", dfg.loops.len()),
        ("memories", dfg.memories.len()),
        ("units", dfg.units.len()),
        ("registers", dfg.registers.len()),
    ];
    let mut facts = Map::new();
    facts.insert("name".to_owned(), dfg.name.as_str().into());
    facts.insert("steps".to_owned(), dfg.steps().into());
    facts.extend(counts.map(|(name, count)| (name.to_owned(), count.into())));
    facts.insert("depth".to_owned(), shortest_schedule(dfg, &links, |_| 1).into());
    facts.insert("depth_mul2".to_owned(), shortest_schedule(dfg, &links, |op| 1 + u32::from(is_slow(op))).into());
    let pipelines = dfg.loops.iter().filter_map(|body| Some(format!("{}/{}", body.interval?, body.depth?)));
    if let Some(pipelines) = Some(pipelines.collect::<Vec<_>>().join(",")).filter(|text| !text.is_empty()) {
        facts.insert("ii/depth".to_owned(), pipelines.into());
    }
    if let Some(delays) = &dfg.annotation {
        facts.insert("clock_ns".to_owned(), delays.clock_ns.into());
    }
    for (name, text) in &dfg.attributes {
        let still_holds = |name: &&str| dfg.annotation.is_none() || !DESIGN_COUNTS.contains(name);
        if let Some(name) = name.strip_prefix(SOURCE).filter(still_holds) {
            facts.insert(name.to_owned(), text.parse::<u64>().map_or_else(|_| text.as_str().into(), Value::from));
        }
    }
    Ok(facts)
}
