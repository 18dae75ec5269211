//! Names that differ.

use rustc_hash::FxHashSet;

/// The names given out so far.
#[derive(Clone, Debug, Default)]
pub(super) struct TakenNames(FxHashSet<String>);

impl TakenNames {
    pub fn contains(&self, name: &str) -> bool {
        self.0.contains(name)
    }

    /// Takes the first of `wanted`, `wanted_2` and so on that is free.
    pub fn fresh(&mut self, wanted: &str) -> String {
        let numbered = (2..).map(|number| format!("{wanted}_{number}"));
        let mut candidates = std::iter::once(wanted.to_owned()).chain(numbered);
        candidates.find(|name| self.0.insert(name.clone())).expect("there is no end of names")
    }
}

impl<'a> FromIterator<&'a String> for TakenNames {
    fn from_iter<I: IntoIterator<Item = &'a String>>(names: I) -> Self {
        Self(names.into_iter().cloned().collect())
    }
}
