//! Our own DOT: the elements of DFG XML, drawn.
//!
//! Operations, variables, constants, inputs and outputs are nodes whose `element` attribute says which. Edges give
//! operands, results, carries and orderings. What has no picture is kept as XML in attributes called `xml`.

use std::fmt::Write;

use rustc_hash::FxHashMap;
use slicefold_core::Result;
use slicefold_core::dfg::Dfg;
use slicefold_core::dfg::synthesis::Names;

use super::parse::{Attributes, Edge, Graph};
use crate::dfg::markup::{self, Element};
use crate::dfg::xml::{from_element, to_element};
use crate::{Context, Source};

/// Attributes that are for Graphviz, or for this module, and no part of an element.
const NOT_CONTENT: [&str; 24] = [
    "element",
    "xml",
    "operand",
    "label",
    "shape",
    "style",
    "color",
    "fillcolor",
    "fontcolor",
    "fontname",
    "fontsize",
    "penwidth",
    "constraint",
    "tooltip",
    "rankdir",
    "pos",
    "width",
    "height",
    "bb",
    "lp",
    "lwidth",
    "lheight",
    "xlabel",
    "weight",
];

/// Attributes of DFG XML that mean something else to Graphviz, and their names here.
const RENAMED: [(&str, &str); 3] = [("width", "bits"), ("version", "slicefold"), ("model", "timing_model")];

pub(super) fn is_own(graph: &Graph) -> bool {
    graph.attributes.get("slicefold").is_some()
}

pub(super) fn read(graph: &Graph, source: &Source, context: &Context) -> Result<Dfg> {
    let element = |tag, attributes, offset| element_of(tag, attributes, offset, source, context);
    let mut root = element("dfg", &graph.attributes, 0)?.with_optional("name", graph.name.as_ref());
    for (id, node) in &graph.nodes {
        let tag = node.attributes.get("element").ok_or_else(|| {
            let error = source.error(node.offset, format!("node `{id}` does not say what it is"));
            error.with_help("give it element=op, var, const, input or output")
        })?;
        let child = element(tag, &node.attributes, node.offset)?;
        let is_unnamed = !matches!(tag, "input" | "output") && child.attribute("name").is_none();
        root.children.push(child.with_optional("name", is_unnamed.then_some(id)));
    }
    let first_node = root.children.len() - graph.nodes.len();
    let mut edges: Vec<&Edge> = graph.edges.iter().collect();
    edges.sort_by_key(|edge| edge.attributes.get("operand").and_then(|position| position.parse::<u32>().ok()));
    for edge in edges {
        let (from, to) = (first_node + edge.from, first_node + edge.to);
        let name = |node: usize| root.children[node].attribute("name").unwrap_or("").to_owned();
        let (tail, head) = (name(from), name(to));
        let own = |tag| element(tag, &edge.attributes, edge.offset);
        match (root.children[from].tag, root.children[to].tag) {
            ("var" | "const", "op") => root.children[to].children.push(own("operand")?.with("var", tail)),
            ("op", "var") => root.children[from].attributes.push(("out", head.into())),
            ("input", "var") => root.children[from].attributes.push(("var", head.into())),
            ("var" | "const", "output") => root.children[to].attributes.push(("var", tail.into())),
            ("var" | "const", "var") => root.children.push(own("carry")?.with("from", tail).with("to", head)),
            ("op", "op") => root.children.push(own("order")?.with("before", tail).with("after", head)),
            (from, to) => {
                let error = source.error(edge.offset, format!("an edge from `{from}` to `{to}` means nothing"));
                return Err(error.with_help("put a node with element=var between them"));
            }
        }
    }
    from_element(&root, source, context)
}

fn element_of<'a>(
    tag: &'a str,
    attributes: &'a Attributes,
    offset: usize,
    source: &Source,
    context: &Context,
) -> Result<Element<'a>> {
    let mut element = Element::new(tag);
    element.offset = offset;
    for (name, value) in attributes.own().filter(|(name, _)| !NOT_CONTENT.contains(name)) {
        element = element.with(RENAMED.iter().find(|(_, here)| *here == name).map_or(name, |(xml, _)| xml), value);
    }
    let inner = attributes.get("xml").unwrap_or("");
    Ok(element.with_children(markup::parse_text(inner, source, Some(offset), &context.limits)?))
}

fn quote(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

/// An element's attributes but for `drawn`, and the children that `is_drawn` leaves, as a DOT attribute list.
fn content(element: &Element, drawn: &[&str], is_drawn: impl Fn(&Element) -> bool) -> Vec<String> {
    let kept = element.attributes.iter().filter(|(name, _)| !drawn.contains(name));
    let dot_name = |name| RENAMED.iter().find(|(xml, _)| *xml == name).map_or(name, |(_, here)| *here);
    let mut list: Vec<String> = kept.map(|(name, value)| format!("{}={}", dot_name(*name), quote(value))).collect();
    let mut inner = String::new();
    element.children.iter().filter(|child| !is_drawn(child)).for_each(|child| child.write(0, &mut inner));
    if !inner.is_empty() {
        // Graphviz limits the length of one string.
        list.push(format!("xml={}", inner.lines().map(quote).collect::<Vec<_>>().join("\n    + ")));
    }
    list
}

fn appearance(element: &Element) -> String {
    let (shape, shown): (&str, &[(&str, &str, &str)]) = match element.tag {
        "op" => ("ellipse", &[("", "kind", ""), ("step ", "step", ""), ("on ", "unit", ""), ("", "delay_ns", " ns")]),
        "var" => ("plaintext", &[("in ", "register", "")]),
        "const" => ("plaintext", &[("= ", "value", "")]),
        "input" => ("invhouse", &[("", "port", "")]),
        _ => ("house", &[("", "port", "")]),
    };
    let lines = [("", "name", "")].iter().chain(shown).filter_map(|(before, name, after)| {
        let quoted = quote(element.attribute(name)?);
        Some(format!("{before}{}{after}", &quoted[1..quoted.len() - 1]))
    });
    format!("element={}, shape={shape}, label=\"{}\"", element.tag, lines.collect::<Vec<_>>().join("\\n"))
}

#[derive(Default)]
struct Drawing<'a> {
    text: String,
    ids: Names,
    /// Node ids, by whether the node is an operation and by its name.
    by_name: FxHashMap<(bool, &'a str), String>,
}

pub(super) fn write(dfg: &Dfg) -> Result<String> {
    let root = to_element(dfg)?;
    let is_node = |element: &Element| matches!(element.tag, "op" | "var" | "const" | "input" | "output");
    let is_drawn = |element: &Element| is_node(element) || matches!(element.tag, "carry" | "order");
    let mut drawing = Drawing::default();
    let graph = content(&root, &["name"], is_drawn).join(", ");
    let _ = writeln!(drawing.text, "digraph {} {{\n  graph [{graph}];", quote(&dfg.name));
    let ids: Vec<_> = root.children.iter().map(|child| is_node(child).then(|| drawing.node(child))).collect();
    for (element, id) in root.children.iter().zip(&ids) {
        drawing.edges(element, id.as_deref().unwrap_or(""));
    }
    Ok(drawing.text + "}\n")
}

impl<'a> Drawing<'a> {
    fn node(&mut self, element: &'a Element) -> String {
        let name = element.attribute("name").or(element.attribute("port")).unwrap_or("");
        let wanted = if element.tag == "op" { name.to_owned() } else { format!("{} {name}", element.tag) };
        let id = quote(&self.ids.fresh(&wanted));
        let content = content(element, &["in", "out", "var"], |child| child.tag == "operand");
        let _ = writeln!(self.text, "  {id} [{}, {}];", appearance(element), content.join(", "));
        if element.attribute("name").is_some() {
            self.by_name.insert((element.tag == "op", name), id.clone());
        }
        id
    }

    fn edges(&mut self, element: &'a Element, id: &str) {
        let node =
            |is_op, name: Option<&'a str>| name.and_then(|name| self.by_name.get(&(is_op, name))).map(String::as_str);
        let end = |is_op, attribute| node(is_op, element.attribute(attribute));
        let mut edge = |from: Option<&str>, to: Option<&str>, list: Vec<String>| {
            if let Some((from, to)) = from.zip(to) {
                let list = if list.is_empty() { String::new() } else { format!(" [{}]", list.join(", ")) };
                let _ = writeln!(self.text, "  {from} -> {to}{list};");
            }
        };
        let styled = |style: &str, mut list: Vec<String>| {
            list.push(style.to_owned());
            list
        };
        match element.tag {
            "input" => edge(Some(id), end(false, "var"), Vec::new()),
            "output" => edge(end(false, "var"), Some(id), Vec::new()),
            "carry" => edge(end(false, "from"), end(false, "to"), styled("style=dashed, constraint=false", Vec::new())),
            "order" => {
                let list = styled("style=dotted", content(element, &["before", "after"], |_| true));
                edge(end(true, "before"), end(true, "after"), list);
            }
            "op" => {
                let plain =
                    element.attribute("in").unwrap_or("").split_whitespace().map(|name| (Some(name), Vec::new()));
                let detailed =
                    element.all("operand").map(|one| (one.attribute("var"), content(one, &["var"], |_| true)));
                for (position, (name, list)) in plain.chain(detailed).enumerate() {
                    edge(node(false, name), Some(id), styled(&format!("operand={position}"), list));
                }
                edge(Some(id), end(false, "out"), Vec::new());
            }
            _ => {}
        }
    }
}
