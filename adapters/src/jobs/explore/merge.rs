//! Joining the shards of a sweep into what one run would have written.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use slicefold_core::{Error, Location, Result, list_names};

use super::report::{Files, Sweep, VERSION};
use crate::{Context, Source};

/// `shards` are output folders, or the `report.json` in them.
pub(super) fn merge(shards: &[PathBuf], context: &Context) -> Result<(Sweep, Files)> {
    let mut parts: BTreeMap<usize, (Sweep, &Path)> = BTreeMap::new();
    for path in shards {
        let folder = if path.is_file() { path.parent().unwrap_or(path) } else { path };
        let report = if path.is_file() { path.clone() } else { path.join("report.json") };
        let part = read(&report, context)?;
        let wrong = |message: String, help: &str| {
            Error::input(message).at(Location::new(report.to_string_lossy(), 0)).with_help(help)
        };
        let (number, of) = part.shard.map_or((1, 1), |shard| (shard.number, shard.of));
        let differs = |(first, _): &&(Sweep, &Path)| first.sweep != part.sweep || shard_count(first) != of;
        if let Some((_, other)) = parts.values().next().filter(differs) {
            let message = format!("it belongs to another sweep than `{}`", other.display());
            return Err(wrong(message, "run all shards with the same graph, library and options"));
        }
        if let Some((_, other)) = parts.insert(number, (part, folder)) {
            return Err(wrong(format!("shard {number}/{of} is in `{}` too", other.display()), "give each shard once"));
        }
    }
    let mut whole = joined(&parts)?;
    let folders: BTreeMap<usize, &Path> =
        parts.values().flat_map(|(part, folder)| part.points.iter().map(|row| (row.id, *folder))).collect();
    let mut files = Files::new();
    for row in &mut whole.points {
        let [graph, verilog] = row.file_names();
        for (listed, name) in [(&mut row.dfg, graph), (&mut row.verilog, verilog)] {
            *listed = (row.pareto && listed.is_some()).then_some(name);
            if let Some(name) = listed {
                files.insert(
                    name.clone(),
                    Source::open(folders[&row.id].join(&name), &context.limits)?.text().to_owned(),
                );
            }
        }
    }
    Ok((whole, files))
}

fn shard_count(part: &Sweep) -> usize {
    part.shard.map_or(1, |shard| shard.of)
}

fn read(report: &Path, context: &Context) -> Result<Sweep> {
    let source = Source::open(report, &context.limits)?;
    let wrong = |cause: String, line: usize| {
        Error::input(format!("this is no report of `explore`: {cause}"))
            .at(Location::new(source.name().clone(), line as u32))
            .with_help("give the -o folders of `explore --shard I/N`")
    };
    let part: Sweep = serde_json::from_str(source.text()).map_err(|error| wrong(error.to_string(), error.line()))?;
    let most = slicefold_core::explore::sweep::Space::MAX_CHOICES;
    if part.version != VERSION
        || part.shard.is_some_and(|shard| shard.of > most || !(1..=shard.of).contains(&shard.number))
    {
        return Err(wrong(format!("its version is not {VERSION}, or its shard is out of range"), 0));
    }
    Ok(part)
}

fn joined(parts: &BTreeMap<usize, (Sweep, &Path)>) -> Result<Sweep> {
    let (first, _) = parts.values().next().ok_or_else(|| Error::usage("there is nothing to merge"))?;
    let of = shard_count(first);
    if parts.len() < of {
        let missing = (1..=of).filter(|number| !parts.contains_key(number)).map(|number| format!("{number}/{of}"));
        return Err(Error::input(format!("the sweep lacks the shards {}", list_names(missing)))
            .with_help("run them, each with an -o folder of its own, and give all the folders to --merge"));
    }
    let mut whole = Sweep { shard: None, ..first.clone() };
    whole.points = parts.values().flat_map(|(part, _)| part.points.iter().cloned()).collect();
    whole.skipped = parts.values().flat_map(|(part, _)| part.skipped.iter().cloned()).collect();
    whole.points.sort_by_key(|row| row.id);
    whole.skipped.sort_by_key(|row| row.id);
    whole.mark_front();
    whole.require_a_point()?;
    Ok(whole)
}
