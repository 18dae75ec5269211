//! The short names that came last. Most words of a netlist are the same few pins and cells.

use slicefold_core::netlist::Name;

const SLOT_BITS: u32 = 11;

/// The bytes of a name of at most 16, padded with zeros.
pub type Key = u128;

pub struct Recent(Vec<Option<([u64; 2], Name)>>);

impl Recent {
    pub fn new() -> Self {
        Self(vec![None; 1 << SLOT_BITS])
    }

    #[inline(always)]
    pub fn get_or_insert(&mut self, key: Key, intern: impl FnOnce() -> Name) -> Name {
        let key = [key as u64, (key >> 64) as u64];
        let hash = (key[0] ^ key[1].rotate_left(29)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        match &mut self.0[(hash >> (64 - SLOT_BITS)) as usize] {
            Some((known, name)) if *known == key => *name,
            slot => slot.insert((key, intern())).1,
        }
    }
}
