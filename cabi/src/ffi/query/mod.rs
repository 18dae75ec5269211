//! Asking a design about its nodes, edges and units.

pub mod records;

use std::collections::HashMap;
use std::ffi::{CString, c_char};
use std::sync::OnceLock;

use slicefold_core::datapath::{Driver, NodeId};
use slicefold_core::dfg::{Annotation, Dfg, Node, OpId, RegisterId, UnitId, ValueId};
use slicefold_core::evaluate::{Evaluation, block_of};
use slicefold_core::explore::what_if::Figures;
use slicefold_core::{Id, IdVec};

use self::records::*;
use super::boundary::{Out, c_text, given, id_in, no_such, number, sized_out, text};
use super::design::slf_design;
use super::error::{ErrorOut, Outcome, guard, slf_status};

/// An evaluation, with the strings and arrays that queries point into. Those are made when first needed.
pub(super) struct Snapshot {
    pub evaluation: Evaluation,
    figures: Figures,
    tables: OnceLock<Tables>,
}

#[derive(Default)]
struct Tables {
    /// By table, for those that have names.
    names: [Vec<CString>; SLF_STAGES as usize],
    ids: HashMap<(u32, CString), u32>,
    op_kinds: IdVec<OpId, CString>,
    operands: IdVec<OpId, Vec<u32>>,
    node_words: IdVec<NodeId, [CString; 2]>,
    vias: Vec<Vec<u32>>,
}

impl Snapshot {
    pub fn new(evaluation: Evaluation, dfg: Option<&Dfg>) -> Self {
        Self { figures: Figures::of(&evaluation, dfg), evaluation, tables: OnceLock::new() }
    }
}

impl Tables {
    fn new(evaluation: &Evaluation, dfg: &Dfg) -> Self {
        fn names<I: Id, T>(table: &IdVec<I, T>, name: fn(&T) -> &str) -> Vec<CString> {
            table.values().map(|entry| c_text(name(entry))).collect()
        }
        let nodes = &evaluation.datapath.nodes;
        let names = [
            names(&dfg.ops, |op| &op.name),
            names(&dfg.values, |value| &value.name),
            names(&dfg.units, |unit| &unit.name),
            names(&dfg.registers, |register| &register.name),
            names(&dfg.ports, |port| &port.name),
            Vec::new(),
            names(nodes, |node| &node.name),
        ];
        let numbered = (0..)
            .zip(&names)
            .flat_map(|(table, names)| (0..).zip(names).map(move |(id, name)| ((table, name.clone()), id)));
        let ids: HashMap<_, _> = numbered.collect();
        let edges = evaluation.timing.annotation.iter().flat_map(|annotation| &annotation.edges);
        Self {
            op_kinds: dfg.ops.values().map(|op| c_text(op.kind.name())).collect(),
            operands: dfg
                .ops
                .values()
                .map(|op| op.operands.iter().map(|operand| number(operand.value)).collect())
                .collect(),
            node_words: nodes
                .values()
                .map(|node| [c_text(node.spec.kind().name()), c_text(&node.spec.to_string())])
                .collect(),
            vias: edges.map(|edge| edge.via.iter().map(|name| ids[&(SLF_NODES, c_text(name))]).collect()).collect(),
            names,
            ids,
        }
    }

    fn name(&self, table: u32, id: impl Id) -> *const c_char {
        self.names[table as usize][id.index()].as_ptr()
    }
}

fn details(design: Option<&slf_design>) -> Outcome<(&Evaluation, &Tables)> {
    let design = given(design, "design")?;
    let Snapshot { evaluation, tables, .. } = design.snapshot()?;
    Ok((evaluation, tables.get_or_init(|| Tables::new(evaluation, design.graph().unwrap_or(&Dfg::default())))))
}

fn annotated(design: Option<&slf_design>) -> Outcome<(&Dfg, &Annotation, &Evaluation, &Tables)> {
    let (dfg, (evaluation, tables)) = (given(design, "design")?.required_graph()?, details(design)?);
    Ok((dfg, evaluation.timing.annotation.as_ref().expect("a design with a graph is annotated"), evaluation, tables))
}

/// The word for an entry of a table that has names.
fn named_entry(table: u32) -> Outcome<&'static str> {
    match table {
        SLF_OPS => Ok("operation"),
        SLF_VALUES => Ok("value"),
        SLF_UNITS => Ok("unit"),
        SLF_REGISTERS => Ok("register"),
        SLF_PORTS => Ok("port"),
        SLF_NODES => Ok("node"),
        _ => Err(no_such("table with names and the number", table)),
    }
}

fn um(nm: i64) -> f64 {
    nm as f64 / 1e3
}

/// Clock, area and counts. This is the query for an inner loop: it computes nothing.
///
/// The first of the other queries after an edit times the whole design on its present layout.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_design_figures(
    design: Option<&slf_design>,
    figures: *mut slf_figures,
    error: ErrorOut,
) -> slf_status {
    let query = || {
        let design = given(design, "design")?;
        let Figures {
            clock_ns,
            area_um2,
            cell_area_um2,
            wirelength_um,
            tracks,
            steps,
            registers,
            muxes,
            mux_inputs,
            ..
        } = match design.edits() {
            Some(engine) => engine.figures(),
            None => design.snapshot()?.figures,
        };
        Ok(slf_figures {
            size: 0,
            clock_ns,
            area_um2,
            cell_area_um2,
            wirelength_um,
            tracks,
            steps,
            registers,
            muxes,
            mux_inputs,
        })
    };
    guard(error, || sized_out(figures, "figures", query))
}

/// The outline, and the clock over all paths.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_design_layout(
    design: Option<&slf_design>,
    info: *mut slf_layout_info,
    error: ErrorOut,
) -> slf_status {
    let query = || {
        let Evaluation { layout, timing, .. } = &given(design, "design")?.snapshot()?.evaluation;
        let (sta_clock_ns, critical_op) = (timing.sta_clock_ns, number::<OpId>(timing.critical_op));
        Ok(slf_layout_info {
            size: 0,
            sta_clock_ns,
            width_um: um(layout.width),
            height_um: um(layout.height),
            waste: layout.waste(),
            critical_op,
        })
    };
    guard(error, || sized_out(info, "info", query))
}

/// The number of entries in a table such as `SLF_OPS`. Its ids are those below that.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_design_count(
    design: Option<&slf_design>,
    table: u32,
    count: *mut u32,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        let in_graph = |len: fn(&Dfg) -> usize| given(design, "design").map(|design| design.graph().map_or(0, len));
        let entries = match table {
            SLF_OPS => in_graph(|dfg| dfg.ops.len())?,
            SLF_VALUES => in_graph(|dfg| dfg.values.len())?,
            SLF_UNITS => in_graph(|dfg| dfg.units.len())?,
            SLF_REGISTERS => in_graph(|dfg| dfg.registers.len())?,
            SLF_PORTS => in_graph(|dfg| dfg.ports.len())?,
            SLF_EDGES => details(design)?.1.vias.len(),
            SLF_NODES => details(design)?.0.datapath.nodes.len(),
            SLF_STAGES => details(design)?.0.timing.critical_path.len(),
            _ => return Err(no_such("table", table)),
        };
        Out::required(count, "count")?.set(entries as u32)
    })
}

/// The id of the entry with this name in a table. Fails with `SLF_ERROR_ID` if there is none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_design_find(
    design: Option<&slf_design>,
    table: u32,
    name: *const c_char,
    id: *mut u32,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        let (name, (_, tables)) = (text(name, "name")?, details(design)?);
        let what = named_entry(table)?;
        let found = tables.ids.get(&(table, c_text(name)));
        Out::optional(id).set(*found.ok_or_else(|| no_such(what, format_args!("called `{name}`")))?)
    })
}

/// The name of an entry of a table.
///
/// `*name` is the design's, and valid until that is changed or freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_design_name(
    design: Option<&slf_design>,
    table: u32,
    id: u32,
    name: *mut *const c_char,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        let ((_, tables), what) = (details(design)?, named_entry(table)?);
        let found = tables.names[table as usize].get(id as usize).ok_or_else(|| no_such(what, id))?;
        Out::required(name, "name")?.set(found.as_ptr())
    })
}

/// An operation with its binding and timing.
///
/// What `info` points to is the design's, and valid until that is changed or freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_design_op(
    design: Option<&slf_design>,
    id: u32,
    info: *mut slf_op_info,
    error: ErrorOut,
) -> slf_status {
    let query = || {
        let (dfg, annotation, evaluation, tables) = annotated(design)?;
        let id = id_in(&dfg.ops, id, "operation")?;
        let (op, delay, arrivals) = (&dfg.ops[id], annotation.ops[id], &evaluation.timing.op_arrivals[id]);
        Ok(slf_op_info {
            size: 0,
            name: tables.name(SLF_OPS, id),
            kind: tables.op_kinds[id].as_ptr(),
            operands: tables.operands[id].as_ptr(),
            operand_count: op.operands.len() as u32,
            result: number::<ValueId>(op.result),
            step: op.step.unwrap_or(0),
            cycles: op.cycles,
            unit: number::<UnitId>(op.unit),
            node: number::<NodeId>(evaluation.mapping.as_ref().and_then(|mapping| mapping.node_of(id))),
            delay_ns: delay.path_ns,
            unit_delay_ns: delay.unit_ns,
            slack_ns: delay.slack_ns,
            arrivals_ns: arrivals.as_ptr(),
            arrival_count: arrivals.len() as u32,
        })
    };
    guard(error, || sized_out(info, "info", query))
}

/// A variable or constant with its register and delay.
///
/// What `info` points to is the design's, and valid until that is changed or freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_design_value(
    design: Option<&slf_design>,
    id: u32,
    info: *mut slf_value_info,
    error: ErrorOut,
) -> slf_status {
    let query = || {
        let (dfg, annotation, _, tables) = annotated(design)?;
        let id = id_in(&dfg.values, id, "value")?;
        Ok(slf_value_info {
            size: 0,
            name: tables.name(SLF_VALUES, id),
            bits: dfg.bits(id),
            register_id: number::<RegisterId>(dfg.values[id].registers.first().copied()),
            is_constant: dfg.values[id].constant.is_some(),
            delay_ns: annotation.values[id],
        })
    };
    guard(error, || sized_out(info, "info", query))
}

/// An edge with its route and delay.
///
/// What `info` points to is the design's, and valid until that is changed or freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_design_edge(
    design: Option<&slf_design>,
    id: u32,
    info: *mut slf_edge_info,
    error: ErrorOut,
) -> slf_status {
    let end = |node: Node| match node {
        Node::Op(op) => (SLF_OPS, number(op)),
        Node::Value(value) => (SLF_VALUES, number(value)),
        Node::Port(port) => (SLF_PORTS, number(port)),
        _ => (super::SLF_NONE, super::SLF_NONE),
    };
    let query = || {
        let (_, annotation, _, tables) = annotated(design)?;
        let (edge, via) =
            annotation.edges.iter().zip(&tables.vias).nth(id as usize).ok_or_else(|| no_such("edge", id))?;
        let ((from_table, from), (to_table, to)) = (end(edge.from), end(edge.to));
        Ok(slf_edge_info {
            size: 0,
            from_table,
            from,
            to_table,
            to,
            via: via.as_ptr(),
            via_count: via.len() as u32,
            delay_ns: edge.delay_ns,
        })
    };
    guard(error, || sized_out(info, "info", query))
}

/// A hypernode with its place and delay.
///
/// What `info` points to is the design's, and valid until that is changed or freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_design_node(
    design: Option<&slf_design>,
    id: u32,
    info: *mut slf_node_info,
    error: ErrorOut,
) -> slf_status {
    let query = || {
        let (evaluation, tables) = details(design)?;
        let id = id_in(&evaluation.datapath.nodes, id, "node")?;
        let (node, model, rect) =
            (&evaluation.datapath.nodes[id], evaluation.delays.model(id), evaluation.layout.rects[block_of(id)]);
        let edge = node.outputs.first().map(|_| evaluation.delays.hyperedges().index(Driver::result_of(id)));
        let arrivals = edge.map_or(&[][..], |edge| &evaluation.timing.edge_arrivals[edge]);
        Ok(slf_node_info {
            size: 0,
            name: tables.name(SLF_NODES, id),
            kind: tables.node_words[id][0].as_ptr(),
            detail: tables.node_words[id][1].as_ptr(),
            bits: node.spec.bits(),
            is_estimated: model.estimated,
            delay_ns: evaluation.unit_ns(id),
            area_um2: model.area_um2,
            x_um: um(rect.low.x),
            y_um: um(rect.low.y),
            width_um: um(rect.width()),
            height_um: um(rect.height()),
            arrivals_ns: arrivals.as_ptr(),
            arrival_count: arrivals.len() as u32,
        })
    };
    guard(error, || sized_out(info, "info", query))
}

/// A stage of the critical path, counted from its start.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_design_stage(
    design: Option<&slf_design>,
    id: u32,
    info: *mut slf_stage_info,
    error: ErrorOut,
) -> slf_status {
    let query = || {
        let stage = details(design)?.0.timing.critical_path.get(id as usize).ok_or_else(|| no_such("stage", id))?;
        Ok(slf_stage_info {
            size: 0,
            node: number(stage.node),
            op: number::<OpId>(stage.op),
            arrival_ns: stage.arrival_ns,
        })
    };
    guard(error, || sized_out(info, "info", query))
}
