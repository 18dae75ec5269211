//! Warnings about a recognised datapath that may not be what its author meant.

use std::collections::BTreeSet;

use crate::datapath::{Datapath, Hypernode};
use crate::tech::units::UnitKind;
use crate::{Error, Host, IdVec, list_names};

pub(super) fn warn(datapath: &Datapath, unknown_cells: &BTreeSet<&str>, host: &dyn Host) {
    if !unknown_cells.is_empty() {
        host.warn(
            Error::input(format!(
                "the behaviour of {} is unknown, so units are told by ports and names",
                list_names(unknown_cells)
            ))
            .with_help("give their Verilog, or their library with --liberty, or say what a module is with --unit"),
        );
    }
    if !datapath.nodes.values().any(|node| node.spec.is_word_wide()) {
        host.warn(
            Error::input(format!(
                "`{}` has no registers, multiplexers or operators on words, so all of it is estimated as control logic",
                datapath.name
            ))
            .with_help("give its RTL, or time a gate-level netlist with `annotate` and lay it out with `place`"),
        );
    }
    let unused = unused_units(datapath);
    if !unused.is_empty() {
        host.warn(
            Error::input(format!("these units reach no output, yet count in area and timing: {}", list_names(unused)))
                .with_help("if synthesis would remove them, have Yosys do so first: `prep; write_json`"),
        );
    }
}

/// The word-wide units from which no wire leads to a port. A design without outputs has none.
fn unused_units(datapath: &Datapath) -> Vec<&str> {
    let is_output = |node: &Hypernode| node.spec.kind() == UnitKind::Port && !node.inputs.is_empty();
    let mut open: Vec<_> = datapath.nodes.iter().filter(|(_, node)| is_output(node)).map(|(id, _)| id).collect();
    let mut is_used = IdVec::filled(datapath.nodes.len(), open.is_empty());
    while let Some(node) = open.pop() {
        let drivers = datapath.nodes[node].inputs.iter().flat_map(|input| &input.spans).map(|span| span.driver.node);
        open.extend(drivers.filter(|&driver| !std::mem::replace(&mut is_used[driver], true)));
    }
    datapath
        .nodes
        .iter()
        .filter(|&(id, node)| !is_used[id] && node.spec.is_word_wide())
        .map(|(_, node)| &*node.name)
        .collect()
}
