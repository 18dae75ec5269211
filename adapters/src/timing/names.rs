//! Finding the netlist's cells and ports by the names that other tools give them.

use std::cell::OnceCell;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use slicefold_core::netlist::{CellId, FlatNetlist, PinId};
use slicefold_core::timing::gate::{Terminal, Timer};
use slicefold_core::{Error, Host, Location, Result, list_names};

/// Names with `/` between levels and no escapes.
pub(super) struct Index<T> {
    exact: FxHashMap<String, T>,
    /// By [`bare`] name; `None` where that is ambiguous.
    loose: OnceCell<FxHashMap<String, Option<T>>>,
}

/// The runs of letters and digits. Tools differ in all else: `u.r[0]`, `u/r\[0\]` and `u__r_0_` are one name.
fn bare(name: &str) -> String {
    name.split(|c: char| !c.is_alphanumeric()).filter(|run| !run.is_empty()).collect::<Vec<_>>().join("_")
}

impl<T: Copy> Index<T> {
    pub fn new(entries: impl Iterator<Item = (String, T)>) -> Self {
        Self { exact: entries.collect(), loose: OnceCell::new() }
    }

    pub fn find(&self, name: &str) -> Option<T> {
        let loose = || {
            let mut loose = FxHashMap::default();
            for (name, &id) in &self.exact {
                loose.entry(bare(name)).and_modify(|known| *known = None).or_insert(Some(id));
            }
            loose
        };
        self.exact.get(name).copied().or_else(|| *self.loose.get_or_init(loose).get(&bare(name))?)
    }
}

pub(super) struct Names<'a> {
    pub timer: &'a Timer<'a>,
    pub cells: Index<CellId>,
    ports: Index<usize>,
}

impl<'a> Names<'a> {
    pub fn new(timer: &'a Timer<'a>) -> Self {
        let flat = timer.netlist();
        let cells = Index::new(flat.cells().ids().map(|cell| (flat.cell_label(cell), cell)));
        let ports = Index::new((0..flat.ports().len()).map(|port| (timer.label(Terminal::Port(port)), port)));
        Self { timer, cells, ports }
    }

    /// The pin `A` or `A[3]` of an instance, or the port of that name.
    pub fn terminal(&self, instance: Option<&str>, pin: &str) -> Option<Terminal> {
        match instance {
            Some(instance) => find_pin(self.timer.netlist(), self.cells.find(instance)?, pin).map(Terminal::Pin),
            None => self.ports.find(pin).map(Terminal::Port),
        }
    }
}

pub(super) fn find_pin(flat: &FlatNetlist, cell: CellId, name: &str) -> Option<PinId> {
    flat.cells()[cell].pins().find(|&pin| {
        let pin = flat.pins()[pin];
        let bit = |rest: &str| rest.strip_prefix('[')?.strip_suffix(']')?.parse().ok();
        let rest = name.strip_prefix(&flat.netlist()[pin.port]);
        rest.is_some_and(|rest| if pin.index.is_some() { bit(rest) == pin.index } else { rest.is_empty() })
    })
}

/// The names of one file that were looked for, and those that were not found.
#[derive(Default)]
pub(super) struct Tally {
    sought: usize,
    missing: IndexSet<String>,
    misses: usize,
}

impl Tally {
    pub fn count<T>(&mut self, found: Option<T>, name: impl FnOnce() -> String) -> Option<T> {
        self.sought += 1;
        if found.is_none() {
            self.misses += 1;
            self.missing.insert(name());
        }
        found
    }

    /// Warns of the missing names and returns them. `what` ends the sentence "3 of 100 ...".
    pub fn report(self, file: &str, what: &str, host: &dyn Host) -> Vec<String> {
        if self.misses > 0 {
            host.warn(self.complaint(file, what));
        }
        self.missing.into_iter().collect()
    }

    /// As [`report`](Self::report), but fails if more than a quarter are missing.
    pub fn judge(self, file: &str, what: &str, host: &dyn Host) -> Result<Vec<String>> {
        if 4 * self.misses > self.sought { Err(self.complaint(file, what)) } else { Ok(self.report(file, what, host)) }
    }

    fn complaint(&self, file: &str, what: &str) -> Error {
        Error::input(format!("{} of {} {what}: {}", self.misses, self.sought, list_names(&self.missing)))
            .at(Location::new(file, 0))
            .with_help("give the netlist that was written together with this file, and check --top")
    }
}
