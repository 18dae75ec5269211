//! DOT as ExPRESS, CGRA-ME and Dynamatic write it, or as a person might: a node for each operation.

use std::str::FromStr;

use slicefold_core::dfg::{Dfg, OpKind};
use slicefold_core::{Error, Result};

use super::parse::{self, Attributes, Graph};
use crate::dfg::facts::note;
use crate::dfg::opcodes::{meaning, op_called};
use crate::dfg::sketch::{Edge, Node, Sketch};
use crate::{Context, Source};

/// The attributes that may name a node's operation, the most telling first.
const OPCODE_KEYS: [&str; 5] = ["kind", "opcode", "op", "type", "label"];
const OTHER_READ_KEYS: [&str; 6] = ["bits", "step", "cycles", "pipelined", "unit", "value"];

pub(super) fn read(graph: &Graph, source: &Source, context: &Context) -> Result<Dfg> {
    let located = |offset| move |error: Error| error.at(source.location(offset));

    // `G` is the name that generators give every graph.
    let name = graph.name.as_deref().filter(|name| !matches!(*name, "" | "G" | "g")).map(str::to_owned);
    let mut sketch = Sketch { name, ..Sketch::default() };
    for (name, given) in &graph.nodes {
        sketch.nodes.push(node(name, given, source).map_err(located(given.offset))?);
    }
    for given in &graph.edges {
        sketch.edges.push(edge(given).map_err(located(given.offset))?);
    }
    let mut dfg = sketch.into_dfg(source, context.host)?;
    dfg.width = number(&graph.attributes, "bits").map_err(located(0))?;
    note(&mut dfg, "data_edges", graph.edges.len());
    Ok(dfg)
}

fn number<T: FromStr>(attributes: &Attributes, name: &str) -> Result<Option<T>> {
    let wrong = |text| Error::input(format!("{name}={text} is not a whole number")).with_help("write one, from 0 up");
    attributes.get(name).map(|text| text.trim().parse().map_err(|_| wrong(text))).transpose()
}

fn is_set(attributes: &Attributes, name: &str) -> bool {
    attributes.get(name).is_some_and(|text| text.eq_ignore_ascii_case("true") || text == "1")
}

/// The word for a node's operation. A label or a name such as `ADD_12` says `ADD`.
fn opcode<'a>(name: &'a str, attributes: &'a Attributes) -> Result<&'a str> {
    let known_start = |text: &'a str| {
        let start = text.trim().split(|c: char| !c.is_ascii_alphabetic()).next();
        [Some(text), start].into_iter().flatten().find(|word| meaning(word).is_some())
    };
    match OPCODE_KEYS.iter().find_map(|key| attributes.get(key).filter(|word| !matches!(*word, "" | "\\N"))) {
        Some(word) => Ok(known_start(word).unwrap_or(word)),
        None => known_start(name).ok_or_else(|| {
            Error::input(format!("node `{name}` does not say what it does"))
                .with_help(format!("declare it with its operation, such as `{name} [label=add]`"))
        }),
    }
}

fn node(name: &str, given: &parse::Node, source: &Source) -> Result<Node> {
    let attributes = &given.attributes;
    let word = opcode(name, attributes)?;
    let mut node = Node::from(op_called(name.to_owned(), word));
    if matches!(node.op.kind, OpKind::Branch | OpKind::Phi) {
        // Without blocks these steer data, which takes hardware.
        node.op.kind = OpKind::Other;
        node.op.opcode = Some(word.to_owned());
    }
    node.op.location = Some(source.location(given.offset));
    node.op.step = number(attributes, "step")?;
    node.op.cycles = number(attributes, "cycles")?.unwrap_or(1);
    node.op.pipelined = is_set(attributes, "pipelined");
    node.width = number(attributes, "bits")?;
    node.unit = attributes.get("unit").map(str::to_owned);
    let is_constant = ["const", "constant"].iter().any(|constant| word.eq_ignore_ascii_case(constant));
    node.immediate = attributes.get("value").or(is_constant.then_some("")).map(str::to_owned);
    let was_read = |key: &str| OPCODE_KEYS.iter().chain(&OTHER_READ_KEYS).any(|read| read.eq_ignore_ascii_case(key));
    let kept = attributes.own().filter(|(key, _)| !was_read(key));
    node.op.attributes = kept.map(|(key, value)| (key.to_owned(), value.to_owned())).collect();
    Ok(node)
}

fn edge(given: &parse::Edge) -> Result<Edge> {
    let attributes = &given.attributes;
    let named = match attributes.get("operand").map(str::to_ascii_lowercase).as_deref() {
        Some("lhs") => Some(0),
        Some("rhs") => Some(1),
        Some(word) if word.starts_with(|c: char| c.is_ascii_alphabetic()) => None,
        _ => number(attributes, "operand")?,
    };
    let port = || attributes.get("to")?.strip_prefix("in")?.parse::<usize>().ok()?.checked_sub(1);
    let carried = is_set(attributes, "carried");
    Ok(Edge { from: given.from, to: given.to, position: named.or_else(port), carried, predicate: false })
}
