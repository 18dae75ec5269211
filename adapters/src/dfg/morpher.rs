//! The `<DFG>` files of the Morpher CGRA mapper. They are not well-formed XML, and may use one index twice.

use rustc_hash::FxHashMap;
use slicefold_core::dfg::synthesis::Names;
use slicefold_core::dfg::{Dfg, OpId, OpKind, Ordering};
use slicefold_core::{Id, Result};

use super::facts::note;
use super::markup::{self, Element};
use super::opcodes::op_called;
use super::sketch::{Edge, Node, Sketch};
use crate::{Context, Format, Source};

pub(super) struct Morpher;

impl Format<Dfg> for Morpher {
    fn name(&self) -> &str {
        "morpher"
    }

    fn extensions(&self) -> Vec<&str> {
        Vec::new()
    }

    fn recognises(&self, text: &str) -> bool {
        matches!(markup::root_tag(text), Some("MutexBB" | "DFG"))
    }

    fn read(&self, source: &Source, context: &Context) -> Result<Dfg> {
        let roots = markup::parse(source, &context.limits)?;
        let graph = roots.iter().find(|root| root.tag == "DFG").ok_or_else(|| {
            source.error(0, "there is no `<DFG>` element").with_help("check that the file is complete")
        })?;
        let mut reader = Reader { source, nodes: graph.all("Node").collect(), by_index: FxHashMap::default() };
        let (mut sketch, mut names) = (Sketch::default(), Names::default());
        for (position, element) in reader.nodes.iter().enumerate() {
            let index = index_of(element, source)?;
            reader.by_index.entry(index).or_default().push(position);
            sketch.nodes.push(node(element, names.fresh(&format!("n{index}")), source)?);
        }
        (0..reader.nodes.len()).try_for_each(|node| reader.add_edges(node, &mut sketch))?;
        settle_selects(&mut sketch);
        let (edges, recurrences) = (sketch.edges.len(), sketch.orderings.len());
        let carried = sketch.edges.iter().filter(|edge| edge.carried).count();
        let mut dfg = sketch.into_dfg(source, context.host)?;
        note(&mut dfg, "data_edges", edges);
        note(&mut dfg, "distinct_idx", reader.by_index.len());
        note(&mut dfg, "carried_edges", carried);
        note(&mut dfg, "rec_parents", recurrences);
        Ok(dfg)
    }
}

fn index_of<'a>(element: &'a Element, source: &Source) -> Result<&'a str> {
    element.attribute("idx").map(str::trim).ok_or_else(|| {
        source.error(element.offset, format!("`<{}>` lacks the attribute `idx`", element.tag)).with_help("add it")
    })
}

fn node(element: &Element, name: String, source: &Source) -> Result<Node> {
    let word = element.text_at("OP");
    if word.is_empty() {
        return Err(source.error(element.offset, "the node has no `<OP>`").with_help("name its operation"));
    }
    let mut node = Node::from(op_called(name, word));
    node.op.location = Some(source.location(element.offset));
    node.immediate = element.attribute("CONST").map(str::to_owned);
    let kept = element.attributes.iter().filter(|(name, _)| !matches!(*name, "idx" | "CONST"));
    node.op.attributes = kept.map(|(name, value)| ((*name).to_owned(), value.to_string())).collect();
    Ok(node)
}

/// Morpher's `SELECT` has no test: it passes on whichever of its operands is valid, which is an OR of the two.
fn settle_selects(sketch: &mut Sketch) {
    let mut operands = vec![0_usize; sketch.nodes.len()];
    sketch.edges.iter().filter(|edge| !edge.predicate).for_each(|edge| operands[edge.to] += 1);
    for (node, operands) in sketch.nodes.iter_mut().zip(operands) {
        if node.op.kind == OpKind::Select && operands < 3 {
            node.op.kind = OpKind::Or;
            node.op.opcode = Some("SELECT".to_owned());
        }
    }
}

struct Reader<'a> {
    source: &'a Source,
    nodes: Vec<&'a Element<'a>>,
    by_index: FxHashMap<&'a str, Vec<usize>>,
}

impl Reader<'_> {
    /// The node that `reference` names. Of several with that index, it is the one whose inputs list `from`.
    fn target(&self, reference: &Element, from: usize) -> Result<usize> {
        let index = index_of(reference, self.source)?;
        let candidates = self.by_index.get(index).ok_or_else(|| {
            self.source.error(reference.offset, format!("there is no node {index}")).with_help("correct the index")
        })?;
        let from = self.nodes[from].attribute("idx");
        let lists_it = |&node: &usize| {
            self.nodes[node]
                .all("Inputs")
                .flat_map(|list| list.all("Input"))
                .any(|input| input.attribute("idx") == from)
        };
        Ok(candidates.iter().copied().find(|node| candidates.len() == 1 || lists_it(node)).unwrap_or(candidates[0]))
    }

    fn add_edges(&self, from: usize, sketch: &mut Sketch) -> Result<()> {
        for output in self.nodes[from].all("Outputs").flat_map(|list| list.all("Output")) {
            let role = output.attribute("type").unwrap_or("");
            sketch.edges.push(Edge {
                from,
                to: self.target(output, from)?,
                position: role.strip_prefix('I').and_then(|number| number.parse::<usize>().ok()?.checked_sub(1)),
                carried: output.attribute("nextiter").is_some_and(|distance| distance.trim() != "0"),
                predicate: role.starts_with('P'),
            });
        }
        for parent in self.nodes[from].all("RecParents").flat_map(|list| list.all("RecParent")) {
            let mut ordering = Ordering::new(OpId::from_index(from), OpId::from_index(self.target(parent, from)?));
            ordering.carried = true;
            sketch.orderings.push(ordering);
        }
        Ok(())
    }
}
