//! Graphviz DOT. What we write reads back without loss; other tools' graphs are read as nodes and edges.

mod foreign;
mod own;
mod parse;

use slicefold_core::Result;
use slicefold_core::dfg::Dfg;

use crate::{Context, Format, Source};

pub(super) struct Dot;

impl Format<Dfg> for Dot {
    fn name(&self) -> &str {
        "dot"
    }

    fn extensions(&self) -> Vec<&str> {
        vec!["dot", "gv"]
    }

    fn recognises(&self, text: &str) -> bool {
        parse::starts_as_digraph(text)
    }

    fn read(&self, source: &Source, context: &Context) -> Result<Dfg> {
        let graph = parse::parse(source, &context.limits)?;
        if own::is_own(&graph) { own::read(&graph, source, context) } else { foreign::read(&graph, source, context) }
    }

    fn write(&self, dfg: &Dfg, _context: &Context) -> Result<Vec<u8>> {
        own::write(dfg).map(String::into_bytes)
    }
}
