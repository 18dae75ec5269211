//! Completes a graph that is given as bare nodes and edges, as ExPRESS, CGRA-ME and Morpher give theirs.
//!
//! Every node becomes an operation. A missing operand becomes an input, a result that nothing reads an output, and
//! an edge that closes a cycle a loop-carried one.

use rustc_hash::FxHashMap;
use slicefold_core::dfg::synthesis::{AT_PORT, Names, back_edges};
use slicefold_core::dfg::{Dfg, Op, OpId, OpKind, Operand, Ordering, Port, PortAccess, Unit, Value, ValueId};
use slicefold_core::{Error, Host, Id, Location, Result, list_names};

use super::names::stem;
use crate::Source;

pub(super) struct Node {
    /// Without operands or result.
    pub op: Op,
    pub width: Option<u32>,
    pub unit: Option<String>,
    /// An operand that is part of the node; empty if its value is not given.
    pub immediate: Option<String>,
}

impl From<Op> for Node {
    fn from(op: Op) -> Self {
        Self { op, width: None, unit: None, immediate: None }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub from: usize,
    pub to: usize,
    pub position: Option<usize>,
    pub carried: bool,
    /// Whether it only says when its head runs, and so comes after the operands.
    pub predicate: bool,
}

#[derive(Default)]
pub(super) struct Sketch {
    pub name: Option<String>,
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    pub orderings: Vec<Ordering>,
}

fn least_operands(kind: OpKind) -> usize {
    use OpKind as K;
    match kind {
        K::Load | K::Call | K::Other | K::Read | K::Branch | K::Nop | K::Phi => 0,
        K::Neg | K::Not | K::FloatConvert | K::Store => 1,
        K::Select | K::Mux => 3,
        _ if kind.is_wiring() => 1,
        _ => 2,
    }
}

struct Builder {
    dfg: Dfg,
    value_names: Names,
    port_names: Names,
}

impl Sketch {
    pub fn into_dfg(mut self, source: &Source, host: &dyn Host) -> Result<Dfg> {
        self.cut_cycles();
        let mut incoming = vec![Vec::new(); self.nodes.len()];
        let mut is_read = vec![false; self.nodes.len()];
        for edge in &self.edges {
            incoming[edge.to].push(*edge);
            is_read[edge.from] = true;
        }
        let mut dfg = Dfg::new(self.name.unwrap_or_else(|| stem(source)));
        dfg.location = Some(Location::new(source.name().clone(), 0));
        dfg.orderings = self.orderings;
        let mut builder = Builder { dfg, value_names: Names::default(), port_names: Names::default() };
        let results: Vec<_> = self.nodes.iter().zip(&is_read).map(|(node, &read)| builder.result(node, read)).collect();
        let mut units = FxHashMap::default();
        for (index, mut node) in self.nodes.into_iter().enumerate() {
            node.op.result = results[index];
            node.op.unit = (node.unit.take())
                .map(|name| *units.entry(name).or_insert_with_key(|name| builder.dfg.units.push(Unit::new(name))));
            builder.add(node, &mut incoming[index], &results, is_read[index]);
        }
        warn_of_unknown_words(&builder.dfg, host);
        Ok(builder.dfg)
    }

    fn cut_cycles(&mut self) {
        let forward: Vec<usize> = (0..self.edges.len()).filter(|&edge| !self.edges[edge].carried).collect();
        let ends: Vec<_> = forward.iter().map(|&edge| (self.edges[edge].from, self.edges[edge].to)).collect();
        for edge in back_edges(self.nodes.len(), &ends) {
            self.edges[forward[edge]].carried = true;
        }
        let data = self.edges.iter().filter(|edge| !edge.carried).map(|edge| (edge.from, edge.to));
        let ordered = self.orderings.iter().filter(|order| !order.carried);
        let ends: Vec<_> = data.chain(ordered.map(|order| (order.before.index(), order.after.index()))).collect();
        if !back_edges(self.nodes.len(), &ends).is_empty() {
            self.orderings.iter_mut().for_each(|order| order.carried = true);
        }
    }
}

impl Builder {
    fn value(&mut self, name: &str, node: &Node, constant: Option<String>) -> ValueId {
        let mut value = Value::variable(self.value_names.fresh(name));
        value.width = node.width;
        value.constant = constant;
        value.location.clone_from(&node.op.location);
        self.dfg.values.push(value)
    }

    fn result(&mut self, node: &Node, is_read: bool) -> Option<ValueId> {
        let has_none = matches!(node.op.kind, OpKind::Store | OpKind::Write | OpKind::Branch | OpKind::Nop);
        let result = (is_read || !has_none).then(|| self.value(&node.op.name, node, None))?;
        if node.op.kind.is_comparison() {
            self.dfg.values[result].width = Some(1);
        }
        Some(result)
    }

    fn port_access(&mut self, name: &str, value: ValueId, op: &Op) -> PortAccess {
        let mut access = PortAccess::new(value, self.dfg.ports.push(Port::new(self.port_names.fresh(name))));
        access.location.clone_from(&op.location);
        access
    }

    fn missing_operand(&mut self, node: &mut Node, position: usize) -> Operand {
        if let Some(literal) = node.immediate.take() {
            return self.value(&format!("k_{}", node.op.name), node, Some(literal)).into();
        }
        let name = format!("in_{}_{position}", node.op.name);
        let value = self.value(&name, node, None);
        self.dfg.values[value].attributes.push((AT_PORT.to_owned(), "true".to_owned()));
        let input = self.port_access(&name, value, &node.op);
        self.dfg.inputs.push(input);
        value.into()
    }

    fn add(&mut self, mut node: Node, incoming: &mut [Edge], results: &[Option<ValueId>], is_read: bool) -> OpId {
        let operand = |edge: &Edge| {
            let mut operand = Operand::from(results[edge.from]?);
            operand.carried = edge.carried;
            Some(operand)
        };
        incoming.sort_by_key(|edge| (edge.predicate, edge.position.is_none(), edge.position));
        let (data, predicates) = incoming.split_at(incoming.partition_point(|edge| !edge.predicate));
        let given = data.len() + usize::from(node.immediate.is_some());
        let mut slots = vec![None; least_operands(node.op.kind).max(given)];
        let mut first_free = 0;
        for edge in data {
            let asked = edge.position.filter(|&position| slots.get(position) == Some(&None));
            while asked.is_none() && slots[first_free].is_some() {
                first_free += 1;
            }
            slots[asked.unwrap_or(first_free)] = operand(edge);
        }
        for (position, slot) in slots.into_iter().enumerate() {
            let operand = slot.unwrap_or_else(|| self.missing_operand(&mut node, position));
            node.op.operands.push(operand);
        }
        node.op.operands.extend(predicates.iter().filter_map(operand));
        let mut op = node.op;
        if !predicates.is_empty() {
            op.attributes.push(("predicates".to_owned(), predicates.len().to_string()));
        }
        if matches!(op.kind, OpKind::Read | OpKind::Write) {
            let direction = if op.kind == OpKind::Read { "in" } else { "out" };
            op.port = Some(self.dfg.ports.push(Port::new(self.port_names.fresh(&format!("{direction}_{}", op.name)))));
        }
        if let Some(result) = op.result.filter(|_| !is_read && !op.kind.is_wiring()) {
            let output = self.port_access(&format!("out_{}", op.name), result, &op);
            self.dfg.outputs.push(output);
        }
        self.dfg.ops.push(op)
    }
}

/// Names the opcodes that became [`OpKind::Other`].
pub(super) fn warn_of_unknown_words(dfg: &Dfg, host: &dyn Host) {
    let unknown = dfg.ops.values().filter(|op| op.kind == OpKind::Other);
    let words: std::collections::BTreeSet<&str> = unknown.clone().filter_map(|op| op.opcode.as_deref()).collect();
    if let Some(first) = unknown.into_iter().next().filter(|_| !words.is_empty()) {
        let message =
            format!("there is no kind for {}: they are read as `other`, on estimated units", list_names(words));
        host.warn(Error::input(message).at(first.location.clone()));
    }
}
