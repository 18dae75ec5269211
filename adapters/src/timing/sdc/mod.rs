//! Synopsys Design Constraints: the commands that bear on setup timing, in the part of Tcl that such files use.
//!
//! Nothing is run: no file is opened, and no program or environment variable is read.

mod commands;
mod control;
mod exceptions;
mod expr;
mod lists;
mod objects;
mod tcl;

use std::collections::{BTreeMap, BTreeSet};

use slicefold_core::tech::cells::Units;
use slicefold_core::timing::gate::{Constraints, Timer};
use slicefold_core::{Error, Location, Result, list_names};

use self::objects::Objects;
use crate::{Context, Limits, Source};

/// Reads the constraints for a netlist. Times and capacitances are in the units of its first library.
///
/// One warning names the commands and options that are ignored, and one the patterns that match nothing. A third
/// says so if no constraint is left.
pub fn read(source: &Source, timer: &Timer, context: &Context) -> Result<Constraints> {
    let mut reader = Reader {
        source,
        limits: context.limits,
        timer,
        objects: Objects::new(timer),
        units: timer.library().units,
        constraints: Constraints::default(),
        variables: BTreeMap::new(),
        latencies: BTreeMap::new(),
        depth: 0,
        budget: context.limits.unpacked_size / 4,
        ignored: BTreeSet::new(),
        unmatched: BTreeSet::new(),
    };
    reader.script(source.text())?;
    let warn = |names: &BTreeSet<String>, what: &str| {
        if !names.is_empty() {
            let listed: Vec<String> = names.iter().take(100).map(|name| list_names([name])).collect();
            let more = if names.len() > listed.len() {
                format!(" and {} more", names.len() - listed.len())
            } else {
                String::new()
            };
            context.host.warn(
                Error::input(format!("{what} {}{more}", listed.join(", "))).at(Location::new(source.name().clone(), 0)),
            );
        }
    };
    warn(&reader.ignored, "ignored:");
    warn(&reader.unmatched, "nothing in the design matches");
    if reader.constraints == Constraints::default() {
        let warning = Error::input("this file sets no constraint").at(Location::new(source.name().clone(), 0));
        context.host.warn(warning.with_help("check that it is the SDC that the flow wrote, and that it is complete"));
    }
    reader.constraints.only_given_ports = !reader.constraints.clocks.is_empty();
    Ok(reader.constraints)
}

struct Reader<'a> {
    source: &'a Source,
    limits: Limits,
    timer: &'a Timer<'a>,
    objects: Objects<'a>,
    units: Units,
    constraints: Constraints,
    variables: BTreeMap<String, String>,
    /// For each clock, its network and its source latency.
    latencies: BTreeMap<usize, [f64; 2]>,
    depth: u64,
    /// The bytes of text that may still be made or searched.
    budget: u64,
    ignored: BTreeSet<String>,
    unmatched: BTreeSet<String>,
}

impl Reader<'_> {
    /// Charges work or memory to the budget. Callers give rough costs; only runaway scripts come near the limit.
    fn spend(&mut self, bytes: usize) -> Result<()> {
        let refusal = || Limits::exceeded("unpacked-size", self.limits.unpacked_size, "the work of these constraints");
        self.budget = self.budget.checked_sub(bytes as u64).ok_or_else(refusal)?;
        Ok(())
    }
}

/// A command's words, sorted into options and the rest.
struct Arguments<'w> {
    command: &'w str,
    options: Vec<(&'w str, &'w str)>,
    rest: Vec<&'w str>,
}

impl<'w> Arguments<'w> {
    /// `valued` and `flags` list the options that the command knows, without their dashes. Any may be abbreviated.
    fn new(words: &'w [String], valued: &'static str, flags: &'static str) -> Result<Self> {
        let mut arguments = Self { command: &words[0], options: Vec::new(), rest: Vec::new() };
        let mut words = words[1..].iter();
        while let Some(word) = words.next() {
            let Some(given) = word.strip_prefix('-').filter(|name| name.starts_with(char::is_alphabetic)) else {
                arguments.rest.push(word);
                continue;
            };
            let known = || valued.split(' ').map(|name| (name, true)).chain(flags.split(' ').map(|name| (name, false)));
            let found =
                known().find(|(name, _)| *name == given).or_else(|| known().find(|(name, _)| name.starts_with(given)));
            let (name, has_value) = found.ok_or_else(|| arguments.error(&format!("has no option `{word}`")))?;
            let value = if has_value {
                words.next().ok_or_else(|| arguments.error(&format!("lacks a value for `{word}`")))?
            } else {
                ""
            };
            arguments.options.push((name, value));
        }
        Ok(arguments)
    }

    fn error(&self, what: &str) -> Error {
        Error::input(format!("`{}` {what}", self.command))
    }

    fn value(&self, name: &str) -> Option<&'w str> {
        self.options.iter().rfind(|(given, _)| *given == name).map(|&(_, value)| value)
    }

    fn has(&self, name: &str) -> bool {
        self.value(name).is_some()
    }

    /// Whether `name` holds: it is given, or its opposite is not.
    fn includes(&self, name: &str, opposite: &str) -> bool {
        self.has(name) || !self.has(opposite)
    }

    fn number(&self, text: &str) -> Result<f64> {
        super::scan::number(text.trim())
            .ok_or_else(|| self.error(&format!("needs a number, not {}", super::scan::excerpt(text))))
    }

    /// The number and the objects that most `set_` commands take.
    fn number_and_objects(&self) -> Result<(f64, &'w str)> {
        match self.rest[..] {
            [number, objects] => Ok((self.number(number)?, objects)),
            _ => Err(self.error("needs a number and a list of objects")),
        }
    }
}
