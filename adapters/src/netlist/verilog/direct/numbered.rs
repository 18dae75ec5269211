//! The nets that tools number, such as `n1234` and `_1234_`. Most pins are on one, and finding it by its number spares
//! the cache misses of a table of names.

use slicefold_core::netlist::Bit;

use super::recent::Key;

/// With fewer digits there are too few names to crowd the cache, and with more the table would be mostly holes.
const DIGITS: std::ops::RangeInclusive<usize> = 3..=8;

/// A tool has a few ways to number nets, and so few are found sooner in a list than by a hash.
const FAMILIES: usize = 16;

/// A name, taken apart.
#[derive(Clone, Copy)]
pub struct Numbered {
    /// The name with `0` for each digit of its number, so that `n01` and `n1` differ.
    family: Key,
    number: usize,
}

impl Numbered {
    #[inline(always)]
    pub fn of(name: &str, key: Key) -> Option<Self> {
        let name = name.strip_suffix('_').unwrap_or(name).as_bytes();
        let (mut number, mut scale, mut digits) = (0, 1, 0);
        for digit in name.iter().rev().take_while(|byte| byte.is_ascii_digit()) {
            (number, scale, digits) = (number + u64::from(digit - b'0') * scale, scale * 10, digits + 1);
        }
        DIGITS.contains(&digits).then(|| {
            // A digit's value is the low half of its byte.
            let values = Key::from(0x0f0f_0f0f_0f0f_0f0f_u64 >> (64 - 8 * digits)) << (8 * (name.len() - digits));
            Self { family: key & !values, number: number as usize }
        })
    }
}

/// Some of a module's scalar wires, by family and number.
pub struct NumberedNets {
    /// A hole is x.
    families: Vec<(Key, Vec<Bit>)>,
    /// How many more entries there may be, holes included.
    room: usize,
}

impl NumberedNets {
    pub fn with_room(room: usize) -> Self {
        Self { families: Vec::new(), room }
    }

    /// Notes a wire, if there is room.
    #[inline]
    pub fn insert(&mut self, name: Numbered, bit: Bit) {
        let known = self.families.iter().position(|family| family.0 == name.family);
        let added = (name.number + 1).saturating_sub(known.map_or(0, |known| self.families[known].1.len()));
        if added > self.room || known.is_none() && self.families.len() == FAMILIES {
            return;
        }
        self.room -= added;
        let (_, bits) = match known {
            Some(known) => &mut self.families[known],
            None => self.families.push_mut((name.family, Vec::new())),
        };
        bits.resize(bits.len() + added, Bit::X);
        bits[name.number] = bit;
    }

    #[inline(always)]
    pub fn get(&self, name: Numbered) -> Option<Bit> {
        let (_, bits) = self.families.iter().find(|family| family.0 == name.family)?;
        bits.get(name.number).copied().filter(|&bit| bit != Bit::X)
    }
}
