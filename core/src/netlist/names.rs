//! Each name is stored once, unescaped.

use std::collections::HashMap;
use std::hash::{BuildHasher, BuildHasherDefault, Hasher};

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::Id;
use crate::ids::define_id;

define_id!(
    /// A name within one [`Netlist`](super::Netlist); `&netlist[name]` is its text.
    pub Name, "name"
);

pub(super) type NameMap<T> = HashMap<Name, T, BuildHasherDefault<NameHasher>>;

/// Gives names that were added one after another nearby entries, which share the processor's cache.
#[derive(Default)]
pub(super) struct NameHasher(u32);

impl Hasher for NameHasher {
    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.iter().fold(self.0, |id, &byte| id << 8 | u32::from(byte));
    }

    #[inline]
    fn write_u32(&mut self, id: u32) {
        self.0 = id;
    }

    #[inline]
    fn finish(&self) -> u64 {
        spread((FxBuildHasher.hash_one(self.0 / 64) as u32).wrapping_add(self.0 % 64 * 2))
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Names {
    text: String,
    ends: Vec<usize>,
    /// With each name its hash, so that growing the table reads no text.
    table: HashTable<(Name, u32)>,
}

/// Tools number their names, as in `n1234` or `_1234_`, and use them roughly in order. So names that differ only in
/// their last two digits get nearby hashes, and their entries share the processor's cache.
#[inline]
fn short_hash(text: &str) -> u32 {
    match text.as_bytes() {
        [stem @ .., tens @ b'0'..=b'9', ones @ b'0'..=b'9']
        | [stem @ .., tens @ b'0'..=b'9', ones @ b'0'..=b'9', b'_'] => {
            (FxBuildHasher.hash_one(stem) as u32).wrapping_add(20 * u32::from(*tens) + 2 * u32::from(*ones))
        }
        all => FxBuildHasher.hash_one(all) as u32,
    }
}

/// The table takes its buckets from the low bits and its tags from the high ones.
#[inline]
fn spread(hash: u32) -> u64 {
    u64::from(hash.wrapping_mul(0x9e37_79b9)) << 32 | u64::from(hash)
}

impl Names {
    #[inline]
    pub fn text(&self, name: Name) -> &str {
        &self.text[self.span(name)]
    }

    #[inline]
    fn span(&self, name: Name) -> std::ops::Range<usize> {
        name.index().checked_sub(1).map_or(0, |previous| self.ends[previous])..self.ends[name.index()]
    }

    pub fn is_empty(&self, name: Name) -> bool {
        self.span(name).is_empty()
    }

    pub fn reserve(&mut self, more: usize) {
        self.table.reserve(more, |entry| spread(entry.1));
        self.ends.reserve(more);
    }

    pub fn find(&self, text: &str) -> Option<Name> {
        self.find_hashed(text, short_hash(text))
    }

    #[inline]
    fn find_hashed(&self, text: &str, hash: u32) -> Option<Name> {
        self.table
            .find(spread(hash), |&(name, known)| {
                known == hash && self.text.as_bytes()[self.span(name)] == *text.as_bytes()
            })
            .map(|entry| entry.0)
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
