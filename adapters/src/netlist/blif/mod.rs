//! BLIF, with the extended directives `.conn`, `.cname`, `.param` and `.attr`.

mod cover;
mod lines;
mod reader;
mod writer;

use slicefold_core::Result;
use slicefold_core::netlist::Netlist;

use self::lines::Lines;
use super::naming::check_spelled_size;
use crate::{Context, Format, Source};

/// Starts a comment that tells what BLIF cannot: `#@wire d[3]` is a scalar, `#@wire d 0 7 signed` a bus.
const WIRE_NOTE: &str = "#@wire";

/// Stands for `.attr` after a cover, where Yosys refuses that.
const ATTRIBUTE_NOTE: &str = "#@attr";

/// The nets that stand for 0, 1 and x, as Yosys names them.
const CONSTANTS: [&str; 3] = ["$false", "$true", "$undef"];

pub struct Blif;

impl Format<Netlist> for Blif {
    fn name(&self) -> &str {
        "blif"
    }

    fn extensions(&self) -> Vec<&str> {
        vec!["blif", "eblif"]
    }

    fn recognises(&self, text: &str) -> bool {
        let first = text.lines().map(str::trim_start).find(|line| !line.is_empty() && !line.starts_with('#'));
        first.is_some_and(|line| line.starts_with(".model") || line.starts_with(".inputs"))
    }

    fn read(&self, source: &Source, context: &Context) -> Result<Netlist> {
        reader::read(source, context)
    }

    fn write(&self, netlist: &Netlist, context: &Context) -> Result<Vec<u8>> {
        check_spelled_size(netlist, &context.limits)?;
        Ok(writer::write(netlist, context).into_bytes())
    }
}

/// How often each directive occurs outside don't-care networks, and the first model's inputs and outputs.
pub fn facts(sources: &[Source]) -> Vec<(&'static str, usize)> {
    let mut counts = ["models", "inputs", "outputs", "names", "latch", "subckt", "gate", "conn"].map(|key| (key, 0));
    for source in sources {
        let (mut lines, mut words, mut counting) = (Lines::new(source.text()), Vec::new(), true);
        while lines.next(&mut words).is_some() {
            counting = (counting || words[0] == ".model") && words[0] != ".exdc";
            let (key, amount) = match words[0].strip_prefix('.').filter(|_| counting) {
                Some("model") => ("models", 1),
                Some(key @ ("inputs" | "outputs")) => (key, if counts[0].1 <= 1 { words.len() - 1 } else { 0 }),
                other => (other.unwrap_or_default(), 1),
            };
            counts.iter_mut().filter(|count| count.0 == key).for_each(|count| count.1 += amount);
        }
    }
    counts.into()
}
