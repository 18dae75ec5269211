//! DFG formats, scheduling, binding and `explore`.

mod archive;
mod explore;
mod formats;
mod random;
mod scheduling;
mod schema;

use slicefold_adapters::{Context, Source, dfg};
use slicefold_core::dfg::Dfg;
use slicefold_core::{Quiet, Result};

/// Reads a graph from text, as if from a file of this name.
fn read(name: &str, text: &str) -> Result<Dfg> {
    dfg::read(&Source::from_text(name, text), None, &Context::new(&Quiet))
}

/// Three products and their sum.
const DOT_PRODUCT: &str =
    "digraph dot3 { node [label=mul]; m1; m2; m3; node [label=add]; {m1 m2} -> s1; {s1 m3} -> s2 }";
