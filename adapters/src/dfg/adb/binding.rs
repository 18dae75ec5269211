//! The tool's own units, memory ports and registers.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};
use slicefold_core::dfg::synthesis::Names;
use slicefold_core::dfg::{Dfg, Links, OpId, OpKind, OpKinds, Register, RegisterId, Steps, Unit, UnitId, ValueId};
use slicefold_core::{Error, Host, Result, list_names};

use super::archive::{Archive, numbers};
use super::graph::Built;
use crate::dfg::markup::Element;

pub(super) fn add(archive: &Archive, built: &mut Built, host: &dyn Host) -> Result<()> {
    let links = Links::new(&built.dfg)?;
    let ports = built.dfg.ports.values().map(|port| &port.name);
    let mut names: Names = ports.chain(built.dfg.memories.values().map(|memory| &memory.name)).collect();
    add_units(archive, built, &links, &mut names);
    add_memory_ports(archive, built, &mut names);
    add_registers(archive, built, &links, &mut names);
    let mut split = split_units(&mut built.dfg, &mut names);
    split.extend(split_registers(&mut built.dfg, &links, &mut names));
    if !split.is_empty() {
        let split = list_names(split);
        let message =
            format!("the tool shares {split} under conditions that the file does not give, so copies are built");
        host.warn(Error::input(message).at(built.dfg.location.clone()));
    }
    Ok(())
}

/// The operations of a table's entry, which lists each once for every cycle.
fn ops_of(entry: &Element, built: &Built) -> Vec<OpId> {
    let mut ops: Vec<OpId> = numbers(entry, "second").iter().filter_map(|op| built.ops.get(op).copied()).collect();
    ops.sort_unstable();
    ops.dedup();
    ops
}

/// A table's names, by the number that each ends in.
fn by_number<'a>(archive: &Archive<'a>, tables: &[&str]) -> FxHashMap<&'a str, &'a str> {
    let names = tables.iter().flat_map(|table| archive.items(table)).map(|entry| entry.text_at("first"));
    names.filter_map(|name| Some((name.rsplit_once('_')?.1, name))).collect()
}

/// Whether the operations of a unit are the parts of a DSP block, each with hardware of its own, or take turns.
fn are_fused(dfg: &Dfg, links: &Links, ops: &[OpId]) -> bool {
    let is_fed_within = |&op: &OpId| {
        let mut producers = dfg.ops[op].operands.iter().filter_map(|operand| links.producer(operand.value));
        producers.any(|other| ops.binary_search(&other).is_ok() && dfg.ops[other].last_step() == dfg.ops[op].step)
    };
    let kinds: OpKinds = ops.iter().map(|&op| dfg.ops[op].kind).collect();
    ops.iter().any(is_fed_within) || kinds.contains(OpKind::Mul) && kinds.iter().count() > 1
}

fn add_units(archive: &Archive, built: &mut Built, links: &Links, names: &mut Names) {
    let named = by_number(archive, &["dp_fu_nodes_expression", "dp_fu_nodes_module"]);
    for entry in archive.items("dp_fu_nodes") {
        let (number, mut ops) = (entry.text_at("first"), ops_of(entry, built));
        let dfg = &mut built.dfg;
        ops.retain(|&op| dfg.ops[op].needs_unit());
        let name = named.get(number).map_or_else(|| format!("fu_{number}"), |&name| name.to_owned());
        let (is_fused, mut shared) = (are_fused(dfg, links, &ops), None);
        for op in ops {
            let unit = shared.filter(|_| !is_fused).unwrap_or_else(|| {
                let own_name = if is_fused { format!("{name}_{}", dfg.ops[op].kind) } else { name.clone() };
                let mut unit = Unit::new(names.fresh(&own_name));
                unit.part_of = is_fused.then(|| name.clone());
                dfg.units.push(unit)
            });
            (dfg.ops[op].unit, shared) = (Some(unit), Some(unit));
        }
    }
}

fn add_memory_ports(archive: &Archive, built: &mut Built, names: &mut Names) {
    for entry in archive.items("dp_mem_port_nodes") {
        let mut ops = ops_of(entry, built);
        ops.retain(|&op| built.dfg.ops[op].accesses_memory());
        if !ops.is_empty() {
            let name = format!("{}_p{}", entry.text_at("first/first"), entry.text_at("first/second"));
            let port = built.dfg.units.push(Unit::new(names.fresh(&name)));
            ops.into_iter().for_each(|op| built.dfg.ops[op].unit = Some(port));
        }
    }
}

/// Leaves out the registers that the tool's final report shows to have vanished, if the graph can do without them.
fn add_registers(archive: &Archive, built: &mut Built, links: &Links, names: &mut Names) {
    let named = by_number(archive, &["dp_regname_nodes"]);
    let kept: FxHashSet<&str> = archive.resources("dp_register_resource").map(|(name, _)| name).collect();
    for entry in archive.items("dp_reg_nodes") {
        let (number, ops) = (entry.text_at("first"), ops_of(entry, built));
        let dfg = &mut built.dfg;
        let name = named.get(number).map_or_else(|| format!("reg_{number}"), |&name| name.to_owned());
        let has_vanished = !kept.is_empty() && !kept.contains(name.as_str());
        let stored = ops.into_iter().map(|op| &dfg.ops[op]).filter_map(|op| {
            // An `alloca` is a memory here.
            let result = op.result.filter(|_| op.opcode.as_deref() != Some("alloca"))?;
            let is_needed = op.kind == OpKind::Phi || !op.kind.is_wiring() && links.outlives_its_step(dfg, result);
            (is_needed || !has_vanished).then_some(result)
        });
        let stored: Vec<ValueId> = stored.collect();
        if !stored.is_empty() {
            let register = dfg.registers.push(Register::new(names.fresh(&name)));
            stored.into_iter().for_each(|value| dfg.values[value].registers.push(register));
        }
    }
}

/// The holders that overlap an earlier holder of the same resource and of the same block.
fn clashing<R: Ord + Copy, B: Ord + Copy, H: Ord + Copy>(mut claims: Vec<((R, B), Steps, H)>) -> Vec<(R, H)> {
    claims.sort_unstable();
    let (mut found, mut held) = (Vec::new(), None);
    for (place, steps, holder) in claims {
        if held.is_some_and(|(other, last)| other == place && last >= steps.first) {
            found.push((place.0, holder));
        } else {
            held = Some((place, steps.last));
        }
    }
    found
}

fn split_units(dfg: &mut Dfg, names: &mut Names) -> BTreeSet<String> {
    let claims = dfg.ops.iter().filter_map(|(id, op)| Some(((op.unit?, op.block), dfg.busy_steps(id)?, id))).collect();
    let split = |(unit, op): (UnitId, OpId)| {
        let name = dfg.units[unit].name.clone();
        dfg.ops[op].unit = Some(dfg.units.push(Unit::new(names.fresh(&name))));
        name
    };
    clashing(claims).into_iter().map(split).collect()
}

fn split_registers(dfg: &mut Dfg, links: &Links, names: &mut Names) -> BTreeSet<String> {
    let (closing, mut claims) = (dfg.closing_step().unwrap_or(1), Vec::new());
    for (op, value) in dfg.ops.values().filter_map(|op| Some((op, op.result?))) {
        let span =
            links.lifetime(dfg, value, closing).reduce(|a, b| Steps { first: a.first, last: a.last.max(b.last) });
        let registers = dfg.values[value].registers.iter();
        claims.extend(registers.filter_map(|&register| Some(((register, op.block), span?, value))));
    }
    let split = |(register, value): (RegisterId, ValueId)| {
        let name = dfg.registers[register].name.clone();
        let copy = dfg.registers.push(Register::new(names.fresh(&name)));
        dfg.values[value].registers.iter_mut().filter(|held| **held == register).for_each(|held| *held = copy);
        name
    };
    clashing(claims).into_iter().map(split).collect()
}
