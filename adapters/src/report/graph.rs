//! The rows that come from an annotated graph.

use slicefold_core::dfg::{Annotation, Dfg, Node, Op};

use super::{EdgeRow, OpRow, Report, VarRow};

impl Report {
    /// Fills `clock_ns`, `steps`, `ops`, `vars` and `edges` from a graph and its delays.
    pub(crate) fn set_graph(&mut self, dfg: &Dfg, annotation: &Annotation) {
        self.clock_ns = Some(annotation.clock_ns);
        self.steps = dfg.steps();
        self.ops = (dfg.ops.values().zip(annotation.ops.values()))
            .map(|(op, delay)| OpRow {
                name: op.name.clone(),
                kind: op.kind.name().to_owned(),
                step: op.step.unwrap_or(0),
                cycles: op.cycles,
                unit: unit_name(dfg, op),
                delay_ns: delay.path_ns,
                unit_delay_ns: delay.unit_ns,
                slack_ns: delay.slack_ns,
                source: op.source.as_ref().map(ToString::to_string),
            })
            .collect();
        self.vars = (dfg.values.iter().zip(annotation.values.values()))
            .map(|((id, value), &delay_ns)| VarRow {
                name: value.name.clone(),
                bits: dfg.bits(id),
                registers: value.registers.iter().map(|&register| dfg.registers[register].name.clone()).collect(),
                delay_ns,
                constant: value.constant.clone(),
            })
            .collect();
        self.edges = (annotation.edges.iter())
            .map(|edge| EdgeRow {
                from: edge.from.name(dfg).to_owned(),
                to: edge.to.name(dfg).to_owned(),
                from_kind: node_kind(edge.from).to_owned(),
                to_kind: node_kind(edge.to).to_owned(),
                via: edge.via.clone(),
                delay_ns: edge.delay_ns,
            })
            .collect();
    }
}

fn unit_name(dfg: &Dfg, op: &Op) -> Option<String> {
    if op.accesses_memory() {
        return op.memory.map(|memory| dfg.memories[memory].name.clone());
    }
    op.unit.filter(|_| op.needs_unit()).map(|unit| dfg.units[unit].name.clone())
}

fn node_kind(node: Node) -> &'static str {
    match node {
        Node::Op(_) => "op",
        Node::Value(_) => "var",
        _ => "port",
    }
}
