//! Each name is stored once, unescaped.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::Id;
use crate::ids::define_id;

define_id!(
    /// A name within one [`Netlist`](super::Netlist); `&netlist[name]` is its text.
    pub Name, "name"
);

#[derive(Clone, Debug, Default)]
pub(super) struct Names {
    text: String,
    ends: Vec<usize>,
    /// With each name its hash, so that growing the table reads no text.
    table: HashTable<(Name, u32)>,
}

fn short_hash(text: &str) -> u32 {
    FxBuildHasher.hash_one(text) as u32
}

/// The table takes its buckets from the low bits and its tags from the high ones.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Names {
    pub fn text(&self, name: Name) -> &str {
        let start = name.index().checked_sub(1).map_or(0, |previous| self.ends[previous]);
        &self.text[start..self.ends[name.index()]]
    }

    pub fn find(&self, text: &str) -> Option<Name> {
        self.find_hashed(text, short_hash(text))
    }

    fn find_hashed(&self, text: &str, hash: u32) -> Option<Name> {
        self.table.find(spread(hash), |&(name, known)| known == hash && self.text(name) == text).map(|entry| entry.0)
    }

    pub fn intern(&mut self, text: &str) -> Name {
        let hash = short_hash(text);
        self.find_hashed(text, hash).unwrap_or_else(|| {
            let name = Name::from_index(self.ends.len());
            self.text.push_str(text);
            self.ends.push(self.text.len());
            self.table.insert_unique(spread(hash), (name, hash), |entry| spread(entry.1));
            name
        })
    }
}
