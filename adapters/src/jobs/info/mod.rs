//! The `info` command.

mod facts;

use std::path::{Path, PathBuf};

use serde_json::{Map, Value, json};
use slicefold_core::Result;

use super::Outcome;
use crate::netlist::{self, ReadOptions};
use crate::physical::{def, lef};
use crate::{Context, Source, dfg, timing};

/// Say what a netlist, a data-flow graph or a LEF, DEF, Liberty, SDF or SPEF file holds
#[derive(Clone, Debug, Default, clap::Args)]
#[command(after_help = "Example:\n  slicefold info examples/convert/counter.v --json")]
#[non_exhaustive]
pub struct InfoJob {
    /// Netlist files are read as one design, and any other file by itself; `-` is standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// The format of the files [default: by content, then by extension]
    #[arg(long, value_name = "FORMAT")]
    pub from: Option<String>,
    /// The top module [default: the largest that no other uses]
    #[arg(long, value_name = "MODULE")]
    pub top: Option<String>,
    /// Include directories and macros.
    #[command(flatten)]
    pub reading: ReadOptions,
}

/// Whether a file is a data-flow graph. Verilog is both written from graphs and read as netlists, so netlists go first.
pub(crate) fn is_dfg(source: &Source, from: Option<&str>, context: &Context) -> bool {
    let (netlists, graphs, path) = (&context.registry.netlists, &context.registry.dfgs, Path::new(&**source.name()));
    match from {
        Some(name) => netlists.by_name(name).is_none() && graphs.by_name(name).is_some(),
        None if netlists.by_content(source).is_some() => false,
        None => {
            graphs.by_content(source).is_some()
                || netlists.by_extension(path).is_none() && graphs.by_extension(path).is_some()
        }
    }
}

impl InfoJob {
    /// Does the job.
    pub fn execute(&self, context: &Context) -> Result<Outcome> {
        let (mut described, mut design) = (Vec::new(), Vec::new());
        for path in &self.files {
            let source = context.open(path)?;
            match self.describe_alone(&source, context)? {
                Some(facts) => described.push((source.name().to_string(), facts)),
                None => design.push(source),
            }
        }
        if let Some(first) = design.first() {
            let format = context.registry.netlists.for_input(first, self.from.as_deref())?.name();
            let netlist = netlist::read(&design, self.from.as_deref(), self.top.as_deref(), &self.reading, context)?;
            let mut facts = facts::of_netlist(&netlist, format)?;
            if format == "blif" {
                facts.extend(
                    netlist::blif_facts(&design).into_iter().map(|(key, count)| (key.to_owned(), count.into())),
                );
            }
            let names: Vec<&str> = design.iter().map(|source| &**source.name()).collect();
            described.insert(0, (names.join(", "), facts));
        }
        let summary = described.iter().map(|(name, facts)| summarise(name, facts)).collect();
        let mut objects: Vec<_> = described
            .into_iter()
            .map(|(name, facts)| [("file".to_owned(), name.into())].into_iter().chain(facts).collect::<Map<_, _>>())
            .collect();
        let json = if objects.len() == 1 { objects.remove(0).into() } else { json!({"files": objects}) };
        Ok(Outcome { json, summary, ..Outcome::default() })
    }

    /// The facts of any file but a netlist.
    fn describe_alone(&self, source: &Source, context: &Context) -> Result<Option<Map<String, Value>>> {
        let (from, text) = (self.from.as_deref(), source.text());
        let by_content = || context.registry.netlists.by_content(source);
        if from.is_none() && by_content().is_some_and(|format| format.name() != "def") {
            return Ok(None);
        }
        let format = match from {
            None if def::recognises(text) => "def".to_owned(),
            None if lef::recognises(text) => "lef".to_owned(),
            _ if let Some(Value::Object(facts)) = timing::facts(source, from, context)? => return Ok(Some(facts)),
            _ => from.map_or_else(|| source.extension(), str::to_lowercase),
        };
        Ok(match format.as_str() {
            "def" => Some(facts::of_layout(&def::read(source, context)?)),
            "lef" | "tlef" => Some(facts::of_library(&lef::read(source, context)?)),
            _ if is_dfg(source, from, context) => {
                let format = context.registry.dfgs.for_input(source, from)?.name();
                let facts = dfg::facts(&dfg::read(source, from, context)?)?;
                Some([("format".to_owned(), format.into())].into_iter().chain(facts).collect())
            }
            _ => None,
        })
    }
}

/// A line for each fact; of a table of counts, the largest few.
fn summarise(name: &str, facts: &Map<String, Value>) -> String {
    const SHOWN: usize = 6;
    let plain = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let shortened = |entries: Vec<String>| match entries.len().checked_sub(SHOWN) {
        Some(more @ 1..) => format!("{} and {more} more", entries[..SHOWN].join(", ")),
        _ => entries.join(", "),
    };
    let width = facts.keys().map(String::len).max().unwrap_or(0);
    let line = |(key, value): (&String, &Value)| {
        let text = match value {
            Value::Null => "none".to_owned(),
            Value::Array(values) => shortened(values.iter().map(plain).collect()),
            Value::Object(counts) => {
                shortened(counts.iter().map(|(name, count)| format!("{name} {}", plain(count))).collect())
            }
            _ => plain(value),
        };
        (!text.is_empty()).then(|| format!("  {:width$}  {text}\n", key.replace('_', " ")))
    };
    std::iter::once(format!("{name}\n")).chain(facts.iter().filter_map(line)).collect()
}
