//! SPEF's words, header and names.

use rustc_hash::FxHashMap;
use slicefold_core::{Error, Result};

use super::Spef;
use crate::timing::scan;
use crate::{Context, Source};

/// Reads a file. Inductances, coordinates and physical nets are passed over.
pub fn read(source: &Source, context: &Context) -> Result<Spef> {
    let mut reader = Reader {
        source,
        word: "",
        end: 0,
        divider: '/',
        delimiter: ':',
        brackets: ('[', Some(']')),
        capacitance_unit: None,
        resistance_unit: None,
        names: FxHashMap::default(),
        name_budget: context.limits.unpacked_size,
        context,
    };
    reader.advance();
    if !reader.is("*SPEF") {
        return Err(reader.expected("`*SPEF`, the start of a SPEF file"));
    }
    reader.file()
}

pub(super) struct Reader<'a> {
    source: &'a Source,
    context: &'a Context<'a>,
    /// The next word; empty at the end of the file.
    pub word: &'a str,
    end: usize,
    divider: char,
    pub delimiter: char,
    brackets: (char, Option<char>),
    capacitance_unit: Option<f64>,
    resistance_unit: Option<f64>,
    names: FxHashMap<&'a str, &'a str>,
    /// How many more bytes the name map may expand to.
    name_budget: u64,
}

impl<'a> Reader<'a> {
    /// Returns the next word and moves past it.
    pub fn advance(&mut self) -> &'a str {
        let text = self.source.text();
        let rest = scan::after_comments(&text[self.end..]);
        let string = rest.starts_with('"').then(|| scan::quoted(rest.as_bytes())).flatten();
        let length = string.unwrap_or_else(|| scan::escaped_word(rest, |_| false));
        self.end = text.len() - rest.len() + length;
        std::mem::replace(&mut self.word, &rest[..length])
    }

    pub fn is(&self, keyword: &str) -> bool {
        self.word.eq_ignore_ascii_case(keyword)
    }

    /// Whether the next word is data: neither a keyword nor the end of the file.
    pub fn at_data(&self) -> bool {
        !matches!(self.word.as_bytes(), [] | [b'*', b'A'..=b'Z' | b'a'..=b'z', ..])
    }

    pub fn error(&self, message: impl Into<String>) -> Error {
        self.source.error(self.end - self.word.len(), message)
    }

    pub fn expected(&self, what: &str) -> Error {
        self.error(format!("expected {what}, found {}", scan::excerpt(self.word)))
    }

    pub fn data(&mut self, what: &str) -> Result<&'a str> {
        if self.at_data() { Ok(self.advance()) } else { Err(self.expected(what)) }
    }

    pub fn skip_data(&mut self) {
        while self.at_data() {
            self.advance();
        }
    }

    /// The next word as a number, or the last of its three.
    pub fn peek_value(&self) -> Option<f64> {
        scan::number(self.word).or_else(|| {
            let mut parts = self.word.split(':').map(scan::number);
            parts.next()?.and(parts.next()?).and(parts.next()?).filter(|_| parts.next().is_none())
        })
    }

    fn value(&mut self, unit: Option<f64>, keyword: &str) -> Result<f64> {
        let value = self.peek_value().ok_or_else(|| self.expected("a number"))?;
        let unit = unit.ok_or_else(|| self.error(format!("this value has no unit: the header lacks {keyword}")))?;
        self.advance();
        Ok(value * unit)
    }

    pub fn capacitance(&mut self) -> Result<f64> {
        self.value(self.capacitance_unit, "*C_UNIT")
    }

    pub fn resistance(&mut self) -> Result<f64> {
        self.value(self.resistance_unit, "*R_UNIT")
    }

    /// What a word such as `*12` stands for; any other word is itself.
    pub fn mapped(&self, word: &'a str) -> Option<&'a str> {
        if word.starts_with('*') { self.names.get(word).copied() } else { Some(word) }
    }

    /// A name in the model's spelling.
    pub fn name(&mut self, word: &'a str) -> Result<String> {
        let word =
            self.mapped(word).ok_or_else(|| self.error(format!("{} is not in the *NAME_MAP", scan::excerpt(word))))?;
        self.name_budget = self.name_budget.checked_sub(word.len() as u64).ok_or_else(|| {
            crate::Limits::exceeded("unpacked-size", self.context.limits.unpacked_size, "the size of the mapped names")
                .at(self.source.location(self.end))
        })?;
        let (mut name, mut chars) = (String::with_capacity(word.len()), word.chars());
        let mut is_open = false;
        while let Some(c) = chars.next() {
            name.push(match c {
                '\\' => chars.next().unwrap_or(c),
                _ if c == self.divider => '/',
                _ if c == self.brackets.0 => {
                    is_open = self.brackets.1.is_none();
                    '['
                }
                _ if Some(c) == self.brackets.1 => ']',
                _ => c,
            });
        }
        Ok(if is_open { name + "]" } else { name })
    }

    fn character(&mut self) -> Result<char> {
        let character = self.word.parse().map_err(|_| self.expected("one character"))?;
        self.advance();
        Ok(character)
    }

    fn unit(&mut self, exponent: i32, symbol: &str) -> Result<Option<f64>> {
        let error =
            self.expected(&format!("a number and a unit such as 1 {}", if symbol == "f" { "PF" } else { "OHM" }));
        scan::unit(&self.phrase(), exponent, symbol).map(Some).ok_or(error)
    }

    /// All words up to the next keyword.
    fn phrase(&mut self) -> String {
        std::iter::from_fn(|| self.at_data().then(|| self.advance())).collect()
    }

    fn file(&mut self) -> Result<Spef> {
        let mut spef = Spef::default();
        while !self.word.is_empty() {
            if self.at_data() {
                return Err(self.expected("a keyword such as `*D_NET`"));
            }
            let offset = self.end - self.word.len();
            let keyword = self.advance().to_ascii_uppercase();
            match keyword.as_str() {
                "*DESIGN" => spef.design = scan::unescape(self.phrase().trim_matches('"')),
                "*DESIGN_FLOW" => {
                    spef.includes_pin_loads = self.phrase().to_ascii_uppercase().contains("PIN_CAP INPUT")
                }
                "*DIVIDER" => self.divider = self.character()?,
                "*DELIMITER" => self.delimiter = self.character()?,
                "*BUS_DELIMITER" => {
                    let pair = self.phrase();
                    self.brackets = (pair.chars().next().unwrap_or('['), pair.chars().nth(1));
                }
                "*C_UNIT" => self.capacitance_unit = self.unit(-12, "f")?,
                "*R_UNIT" => self.resistance_unit = self.unit(3, "ohm")?,
                "*NAME_MAP" => {
                    while self.at_data() {
                        let (index, name) = (self.advance(), self.data("a name")?);
                        self.names.insert(index, name);
                    }
                }
                "*D_NET" | "*R_NET" => spef.nets.push(self.net(keyword == "*R_NET")?),
                "*D_PNET" | "*R_PNET" => while !self.word.is_empty() && !self.advance().eq_ignore_ascii_case("*END") {},
                "*SPEF" | "*DATE" | "*VENDOR" | "*PROGRAM" | "*VERSION" | "*T_UNIT" | "*L_UNIT" | "*POWER_NETS"
                | "*GROUND_NETS" | "*PORTS" | "*PHYSICAL_PORTS" | "*C" | "*L" | "*S" | "*D" => self.skip_data(),
                _ => {
                    self.context
                        .host
                        .warn(self.source.error(offset, format!("{} is ignored", scan::excerpt(&keyword))));
                    self.skip_data();
                }
            }
        }
        Ok(spef)
    }
}
