//! The lists and objects of a Boost archive, and the edges between them.

use std::str::FromStr;

use rustc_hash::FxHashMap;
use slicefold_core::Result;

use crate::Source;
use crate::dfg::markup::Element;

/// The number that an archive gives a port, operation, constant, block or edge.
pub(super) type Number = i64;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum EdgeKind {
    Data,
    Control,
    /// It orders two memory accesses.
    Order,
}

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub kind: EdgeKind,
    pub source: Number,
    pub sink: Number,
    /// Files before 2018 do not say.
    pub is_back: Option<bool>,
}

pub(super) struct Archive<'a> {
    pub source: &'a Source,
    pub version: &'a str,
    pub root: &'a Element<'a>,
    pub edges: Vec<Edge>,
    by_number: FxHashMap<Number, usize>,
}

/// The items of the list at a path; none if it is absent.
pub(super) fn items<'a>(parent: &'a Element<'a>, path: &str) -> impl Iterator<Item = &'a Element<'a>> + use<'a> {
    parent.find(path).into_iter().flat_map(|list| list.all("item"))
}

/// The numbers in the list at a path.
pub(super) fn numbers(parent: &Element, path: &str) -> Vec<Number> {
    items(parent, path).filter_map(|item| item.text.trim().parse().ok()).collect()
}

impl<'a> Archive<'a> {
    pub fn new(roots: &'a [Element<'a>], source: &'a Source) -> Result<Self> {
        let outer = roots.iter().find(|root| root.tag == "boost_serialization");
        let Some(root) = outer.and_then(|outer| outer.find("syndb")).filter(|root| root.find("cdfg/nodes").is_some())
        else {
            return Err(source
                .error(0, "there is no `syndb/cdfg` graph in it")
                .with_help("give one of the `.adb` files in the solution's `.autopilot/db` folder"));
        };
        let version = outer.and_then(|outer| outer.attribute("version")).unwrap_or("");
        let mut archive = Self { source, version, root, edges: Vec::new(), by_number: FxHashMap::default() };
        for item in archive.items("cdfg/edges") {
            let kind = match item.text_at("edge_type") {
                "1" => EdgeKind::Data,
                "2" => EdgeKind::Control,
                _ => EdgeKind::Order,
            };
            let is_back = item.find("is_back_edge").map(|flag| flag.text.trim() == "1");
            let (source, sink) = (archive.number(item, "source_obj")?, archive.number(item, "sink_obj")?);
            archive.by_number.insert(archive.number(item, "id")?, archive.edges.len());
            archive.edges.push(Edge { kind, source, sink, is_back });
        }
        Ok(archive)
    }

    pub fn items(&self, path: &str) -> impl Iterator<Item = &'a Element<'a>> + use<'a> {
        items(self.root, path)
    }

    /// The number at a path, which has to be there.
    pub fn number<T: FromStr>(&self, parent: &Element, path: &str) -> Result<T> {
        parent.text_at(path).parse().map_err(|_| {
            let offset = parent.find(path).unwrap_or(parent).offset;
            let error = self.source.error(offset, format!("`{path}` is missing, or no whole number within range"));
            error.with_help("the file is damaged: have the HLS tool write it again")
        })
    }

    /// The edges that bring an operation its operands and blocks, in order.
    pub fn operand_edges(&self, node: &Element) -> Vec<Edge> {
        let own = node.text_at("Value/Obj/id").parse().ok();
        let listed = numbers(node, "oprand_edges").into_iter().filter_map(|edge| self.by_number.get(&edge));
        listed
            .map(|&edge| self.edges[edge])
            .filter(|edge| Some(edge.sink) == own && edge.kind != EdgeKind::Order)
            .collect()
    }

    /// The entries of a table under `res`, such as a register with its `(Bits)`.
    pub fn resources(&self, table: &str) -> impl Iterator<Item = (&'a str, &'a Element<'a>)> + use<'a> {
        self.items(&format!("res/{table}")).map(|entry| (entry.text_at("first"), entry))
    }
}

/// One figure of an entry of [`Archive::resources`].
pub(super) fn figure(entry: &Element, name: &str) -> Option<u32> {
    items(entry, "second").find(|pair| pair.text_at("first") == name)?.text_at("second").parse().ok()
}
