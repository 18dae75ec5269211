//! Names that differ from all before them.

use rustc_hash::FxHashMap;

/// Hands out each name once.
#[derive(Clone, Debug, Default)]
pub struct Names {
    /// Each name that is taken, with the last number that was tried after it.
    taken: FxHashMap<String, u32>,
}

impl Names {
    /// Takes a name, and says whether it was free.
    pub fn take(&mut self, name: &str) -> bool {
        !self.taken.contains_key(name) && self.taken.insert(name.to_owned(), 0).is_none()
    }

    /// The wanted name if it is free, or else that name with `_2`, `_3` and so on.
    pub fn fresh(&mut self, wanted: &str) -> String {
        if self.take(wanted) {
            wanted.to_owned()
        } else {
            self.counted(wanted, |count| format!("{wanted}_{}", count + 2))
        }
    }

    /// The first free one of `<stem>0`, `<stem>1` and so on.
    pub fn numbered(&mut self, stem: &str) -> String {
        self.counted(&format!("{stem}\0"), |count| format!("{stem}{count}"))
    }

    fn counted(&mut self, counter: &str, name: impl Fn(u32) -> String) -> String {
        let mut count = self.taken.get(counter).copied().unwrap_or(0);
        while !self.take(&name(count)) {
            count += 1;
        }
        self.taken.insert(counter.to_owned(), count + 1);
        name(count)
    }
}

impl<S: AsRef<str>> FromIterator<S> for Names {
    fn from_iter<T: IntoIterator<Item = S>>(names: T) -> Self {
        Self { taken: names.into_iter().map(|name| (name.as_ref().to_owned(), 0)).collect() }
    }
}

/// The names that a new unit or register must avoid, since all are instances or ports of one module.
pub(crate) fn instance_names(dfg: &crate::dfg::Dfg) -> Names {
    let units = dfg.units.values().map(|unit| &unit.name);
    let registers = dfg.registers.values().map(|register| &register.name);
    let memories = dfg.memories.values().map(|memory| &memory.name);
    units.chain(registers).chain(memories).chain(dfg.ports.values().map(|port| &port.name)).collect()
}
