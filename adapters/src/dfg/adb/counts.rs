//! What an archive counts its own way: its units, for one, are mostly mere wiring.

use rustc_hash::FxHashSet;
use slicefold_core::Result;
use slicefold_core::dfg::Dfg;

use super::archive::{Archive, EdgeKind, numbers};
use crate::dfg::facts::note;

const LISTS: [(&str, &str); 5] = [
    ("ports", "cdfg/ports"),
    ("consts", "cdfg/consts"),
    ("states", "fsm/states"),
    ("units", "dp_fu_nodes"),
    ("registers", "dp_reg_nodes"),
];

pub(super) fn add(archive: &Archive, dfg: &mut Dfg) -> Result<()> {
    note(dfg, "archive", archive.version);
    LISTS.into_iter().for_each(|(name, path)| note(dfg, name, archive.items(path).count()));
    for (name, path) in [("multi_op_units", "dp_fu_nodes"), ("multi_value_registers", "dp_reg_nodes")] {
        let is_shared = |ops: &Vec<_>| ops.iter().any(|op| *op != ops[0]);
        note(dfg, name, archive.items(path).map(|entry| numbers(entry, "second")).filter(is_shared).count());
    }
    let data = || archive.edges.iter().filter(|edge| edge.kind == EdgeKind::Data);
    note(dfg, "data_edges", data().count());
    if data().any(|edge| edge.is_back.is_some()) {
        note(dfg, "back_edges", data().filter(|edge| edge.is_back == Some(true)).count());
    }
    if archive.root.find("res").is_some_and(|report| !report.children.is_empty()) {
        add_from_report(archive, dfg);
    }
    let mut labelled = 0;
    for label in archive.items("node_label_latency") {
        let [step, extra] = ["second/first", "second/second"].map(|path| archive.number::<u32>(label, path));
        labelled = labelled.max(1 + u64::from(step?) + u64::from(extra?));
    }
    if dfg.steps().is_some_and(|steps| u64::from(steps) != labelled) {
        note(dfg, "steps", labelled);
    }
    Ok(())
}

fn add_from_report(archive: &Archive, dfg: &mut Dfg) {
    let kept: FxHashSet<&str> = archive.resources("dp_register_resource").map(|(name, _)| name).collect();
    let registers = archive.items("dp_regname_nodes").filter(|entry| kept.contains(entry.text_at("first")));
    note(dfg, "kept_registers", registers.count());
    let muxes = archive.resources("dp_multiplexer_resource").filter(|(name, _)| is_unit_input(name));
    note(dfg, "unit_muxes", muxes.count());
    let named = archive.items("cdfg/nodes").filter(|node| !node.text_at("Value/Obj/rtlName").is_empty());
    note(dfg, "rtl_names", named.count());
}

/// Whether a name has the form `grp_fu_126_p0`.
fn is_unit_input(name: &str) -> bool {
    let parts = name.strip_prefix("grp_fu_").and_then(|rest| rest.split_once("_p"));
    parts.is_some_and(|(unit, operand)| unit.parse::<u32>().is_ok() && operand.parse::<u32>().is_ok())
}
