//! Values of parameters and attributes.

use super::Name;

/// One of the four values of a bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[expect(clippy::exhaustive_enums, reason = "Verilog has these four")]
pub enum Logic {
    /// Low.
    Zero,
    /// High.
    One,
    /// Unknown, or of no concern.
    X,
    /// Not driven.
    Z,
}

impl Logic {
    /// `0`, `1`, `x` or `z`.
    pub fn symbol(self) -> char {
        ['0', '1', 'x', 'z'][self as usize]
    }

    /// The inverse of [`symbol`](Self::symbol).
    pub fn from_symbol(symbol: char) -> Option<Self> {
        [Self::Zero, Self::One, Self::X, Self::Z].into_iter().find(|logic| logic.symbol() == symbol)
    }
}

impl From<bool> for Logic {
    fn from(high: bool) -> Self {
        if high { Self::One } else { Self::Zero }
    }
}

/// The value of a parameter or an attribute.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A bit vector.
    Bits {
        /// Least significant first.
        bits: Vec<Logic>,
        /// Whether it is in two's complement.
        signed: bool,
    },
    /// A string.
    Text(String),
    /// A real number.
    Real(f64),
    /// No value, as in `#(.TAG())`.
    Empty,
}

impl Value {
    /// A signed integer of 32 bits, or of 64 if it needs them.
    pub fn integer(value: i64) -> Self {
        let width = if i32::try_from(value).is_ok() { 32 } else { 64 };
        Self::Bits { bits: (0..width).map(|bit| Logic::from(value >> bit & 1 == 1)).collect(), signed: true }
    }

    /// The number, if this is a bit vector of zeros and ones that fits.
    pub fn as_integer(&self) -> Option<i64> {
        let Self::Bits { bits, signed } = self else { return None };
        let start = -i64::from(*signed && bits.last() == Some(&Logic::One));
        bits.iter().rev().try_fold(start, |value, bit| match bit {
            Logic::Zero | Logic::One => value.checked_mul(2)?.checked_add(*bit as i64),
            Logic::X | Logic::Z => None,
        })
    }

    /// The bits, least significant first, if this is a bit vector.
    pub fn as_bits(&self) -> Option<&[Logic]> {
        if let Self::Bits { bits, .. } = self { Some(bits) } else { None }
    }

    /// The text, if this is a string.
    pub fn as_text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }
}

/// Named values in the order they were given: parameters or attributes.
#[derive(Clone, Debug, Default, PartialEq)]
#[expect(clippy::box_collection, reason = "most objects have none, and then this is one word")]
pub struct Properties(Option<Box<Vec<(Name, Value)>>>);

impl Properties {
    /// The value of `name`.
    pub fn get(&self, name: Name) -> Option<&Value> {
        self.iter().find(|&(known, _)| known == name).map(|(_, value)| value)
    }

    /// Adds a value, or replaces the one of that name.
    pub fn set(&mut self, name: Name, value: Value) {
        let entries = self.0.get_or_insert_default();
        match entries.iter_mut().find(|(known, _)| *known == name) {
            Some(entry) => entry.1 = value,
            None => entries.push((name, value)),
        }
    }

    /// All names and values.
    pub fn iter(&self) -> impl Iterator<Item = (Name, &Value)> + Clone {
        self.0.iter().flat_map(|entries| entries.iter()).map(|(name, value)| (*name, value))
    }

    /// About the bytes that a copy takes.
    pub fn size(&self) -> usize {
        let size = |value: &Value| 48 + value.as_bits().map_or(0, <[_]>::len) + value.as_text().map_or(0, str::len);
        self.iter().map(|(_, value)| size(value)).sum()
    }

    /// Whether there is none.
    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }
}

/// Of several values of one name, the last counts.
impl FromIterator<(Name, Value)> for Properties {
    fn from_iter<T: IntoIterator<Item = (Name, Value)>>(values: T) -> Self {
        let mut entries: Vec<_> = values.into_iter().collect();
        if entries.len() > 1 {
            let mut seen = rustc_hash::FxHashSet::default();
            entries.reverse();
            entries.retain(|(name, _)| seen.insert(*name));
            entries.reverse();
        }
        entries.shrink_to_fit();
        Self((!entries.is_empty()).then(|| Box::new(entries)))
    }
}
