//! Things sorted into classes, so that one member can stand for all.

use std::collections::BTreeMap;
use std::hash::Hash;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

#[derive(Clone, Debug)]
pub(super) struct Classes<K, M> {
    members: BTreeMap<K, SmallVec<[M; 2]>>,
    /// Each member's class and place in it.
    seats: FxHashMap<M, (K, usize)>,
}

impl<K, M> Default for Classes<K, M> {
    fn default() -> Self {
        Self { members: BTreeMap::new(), seats: FxHashMap::default() }
    }
}

impl<K: Ord + Clone, M: Copy + Eq + Hash> Classes<K, M> {
    pub fn of(&self, member: M) -> Option<&K> {
        self.seats.get(&member).map(|(class, _)| class)
    }

    /// Moves a member to a class, or out of all.
    pub fn set(&mut self, member: M, class: Option<K>) {
        if self.of(member) == class.as_ref() {
            return;
        }
        if let Some((old, place)) = self.seats.remove(&member) {
            let members = self.members.get_mut(&old).expect("a seat is in a class");
            members.swap_remove(place);
            match members.get(place) {
                Some(&moved) => drop(self.seats.insert(moved, (old, place))),
                None if members.is_empty() => drop(self.members.remove(&old)),
                None => {}
            }
        }
        if let Some(class) = class {
            let members = self.members.entry(class.clone()).or_default();
            self.seats.insert(member, (class, members.len()));
            members.push(member);
        }
    }

    /// Each class from `first` on, with one of its members.
    pub fn from(&self, first: K) -> impl Iterator<Item = (&K, M)> {
        self.members.range(first..).map(|(class, members)| (class, members[0]))
    }
}
