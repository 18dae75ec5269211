//! Names in a flat layout.

use std::fmt;
use std::sync::Arc;

/// An unescaped name that knows which of its `/`, `[` and `]` are hierarchy and bus bits, and which are mere characters.
///
/// Bit 3 of the bus `d` and the scalar called `d[3]` have the same [`text`](Self::text), but are not equal.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name {
    text: Arc<str>,
    /// Byte offsets of the `/`, `[` and `]` that are mere characters, ascending.
    literal: Box<[usize]>,
}

impl Name {
    /// A name of one level, in which no character has a meaning.
    pub fn flat(text: &str) -> Self {
        Self::path([text])
    }

    /// A hierarchical name, from the top level down.
    pub fn path(levels: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let (mut text, mut literal) = (String::new(), Vec::new());
        for (depth, level) in levels.into_iter().enumerate() {
            if depth > 0 {
                text.push('/');
            }
            literal.extend(level.as_ref().match_indices(['/', '[', ']']).map(|(at, _)| text.len() + at));
            text.push_str(level.as_ref());
        }
        Self { text: text.into(), literal: literal.into() }
    }

    /// A name in which every `/` divides levels and all brackets enclose bits.
    pub fn structured(text: &str) -> Self {
        Self { text: text.into(), literal: Box::default() }
    }

    /// A name from its characters, each with `true` if it divides levels or encloses a bit. The inverse of [`chars`](Self::chars).
    pub fn from_chars(chars: impl IntoIterator<Item = (char, bool)>) -> Self {
        let (mut text, mut literal) = (String::new(), Vec::new());
        for (c, structural) in chars {
            if !structural && matches!(c, '/' | '[' | ']') {
                literal.push(text.len());
            }
            text.push(c);
        }
        Self { text: text.into(), literal: literal.into() }
    }

    /// One bit of the bus with this name.
    #[must_use]
    pub fn with_bit(&self, bit: i64) -> Self {
        Self { text: format!("{}[{bit}]", self.text).into(), literal: self.literal.clone() }
    }

    /// The name as people read it: levels joined by `/`, a bit in brackets, nothing escaped.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The characters, each with `true` if it divides levels or encloses a bit.
    pub fn chars(&self) -> impl Iterator<Item = (char, bool)> {
        self.text.char_indices().map(|(at, c)| (c, matches!(c, '/' | '[' | ']') && self.is_structural(at)))
    }

    /// The levels from the top down. The last one includes any bit.
    pub fn levels(&self) -> impl Iterator<Item = &str> {
        let dividers = self.text.match_indices('/').map(|(at, _)| at).filter(|&at| self.is_structural(at));
        let mut start = 0;
        dividers.chain([self.text.len()]).map(move |end| &self.text[std::mem::replace(&mut start, end + 1)..end])
    }

    /// The text of the bus and the index, if this is a bit of one.
    pub fn bus_bit(&self) -> Option<(&str, i64)> {
        let (bus, index) = self.text.strip_suffix(']')?.rsplit_once('[')?;
        let is_bit = !bus.is_empty() && self.is_structural(bus.len()) && self.is_structural(self.text.len() - 1);
        index.parse().ok().filter(|_| is_bit).map(|index| (bus, index))
    }

    fn is_structural(&self, at: usize) -> bool {
        self.literal.binary_search(&at).is_err()
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}{:?}", self.text, self.literal)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn structure_is_told_from_characters() {
        let name = Name::path(["gen[1].u", "p/q"]).with_bit(-2);
        assert_eq!(name.text(), "gen[1].u/p/q[-2]");
        assert_eq!(name.levels().collect::<Vec<_>>(), ["gen[1].u", "p/q[-2]"]);
        assert_eq!(name.bus_bit(), Some(("gen[1].u/p/q", -2)));
        assert_eq!(Name::from_chars(name.chars()), name);
        assert_eq!(Name::flat("d[3]").bus_bit(), None);
        assert_ne!(Name::flat("d[3]"), Name::flat("d").with_bit(3));
    }
}
