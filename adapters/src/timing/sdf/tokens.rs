//! SDF's brackets, words, names and numbers.

use slicefold_core::{Error, Result};

use super::{Delay, Pin};
use crate::timing::scan;
use crate::{Limits, Source};

#[derive(Clone, Copy)]
pub(super) struct Tokens<'a> {
    pub source: &'a Source,
    pub at: usize,
    pub divider: char,
    /// One unit of time in ns.
    pub scale: f64,
    pub nesting: u64,
}

impl<'a> Tokens<'a> {
    fn rest(&self) -> &'a str {
        &self.source.text()[self.at..]
    }

    pub fn expected(&self, what: &str) -> Error {
        self.source.error(self.at, format!("expected {what}, found {}", scan::excerpt(self.rest())))
    }

    /// Moves to the next token and returns its first byte.
    pub fn peek(&mut self) -> Option<u8> {
        let rest = scan::after_comments(self.rest());
        self.at = self.source.text().len() - rest.len();
        rest.bytes().next()
    }

    pub fn eat(&mut self, byte: u8) -> bool {
        let found = self.peek() == Some(byte);
        self.at += usize::from(found);
        found
    }

    pub fn expect(&mut self, byte: u8) -> Result<()> {
        if self.eat(byte) { Ok(()) } else { Err(self.expected(&format!("`{}`", char::from(byte)))) }
    }

    /// A word with its escapes, or a string without its quotes. Empty at a bracket.
    pub fn word(&mut self) -> Result<&'a str> {
        let is_string = self.peek() == Some(b'"');
        let rest = self.rest();
        if is_string {
            let length = scan::quoted(rest.as_bytes()).ok_or_else(|| self.expected("a string that is closed"))?;
            self.at += length;
            return Ok(&rest[1..length - 1]);
        }
        let length = scan::escaped_word(rest, |byte| b"()\"".contains(&byte));
        self.at += length;
        Ok(&rest[..length])
    }

    /// The keyword of the next bracket in upper case, or `None` after the `)` that ends the present one.
    pub fn next_group(&mut self) -> Result<Option<String>> {
        if self.eat(b')') {
            return Ok(None);
        }
        if !self.eat(b'(') {
            return Err(self.expected("`(` or `)`"));
        }
        Ok(Some(self.word()?.to_ascii_uppercase()))
    }

    /// Whether a bracket with this keyword comes next.
    pub fn sees(&self, keyword: &str) -> bool {
        let mut ahead = *self;
        ahead.eat(b'(') && ahead.word().is_ok_and(|word| word.eq_ignore_ascii_case(keyword))
    }

    /// Passes the `)` of the present bracket, and returns the text up to it.
    pub fn close(&mut self) -> Result<&'a str> {
        let (start, mut depth) = (self.at, 1);
        while depth > 0 {
            if self.eat(b'(') {
                depth += 1;
            } else if self.eat(b')') {
                depth -= 1;
            } else if self.peek().is_none() {
                return Err(self
                    .source
                    .error(start, "this bracket is never closed")
                    .with_help("is the file complete?"));
            } else {
                self.word()?;
            }
            if depth > self.nesting {
                let error = Limits::exceeded("nesting", self.nesting, "the depth of brackets");
                return Err(error.at(self.source.location(self.at)));
            }
        }
        Ok(self.source.text()[start..self.at - 1].trim())
    }

    /// Passes one word or one whole bracket.
    pub fn skip(&mut self) -> Result<()> {
        match self.peek() {
            None | Some(b')') => Err(self.expected("more in this bracket")),
            _ if self.eat(b'(') => self.close().map(drop),
            _ => self.word().map(drop),
        }
    }

    /// The levels of a name, unescaped.
    pub fn levels(&self, name: &str) -> Vec<String> {
        scan::split_unescaped(name, self.divider).map(scan::unescape).collect()
    }

    /// A name with an optional bit or range.
    pub fn pin(&mut self) -> Result<Pin> {
        let mut name = self.word()?;
        if name.is_empty() {
            return Err(self.expected("the name of a port"));
        }
        let mut bits = None;
        if let Some((bus, select)) = name.strip_suffix(']').and_then(|name| name.rsplit_once('[')) {
            let (first, last) = select.split_once(':').unwrap_or((select, select));
            bits = first.parse().ok().zip(last.parse().ok()).filter(|_| !bus.ends_with('\\'));
            name = if bits.is_some() { bus } else { name };
        }
        Ok(Pin { path: self.levels(name), bits, edge: None })
    }

    /// `()`, `(1)` or `(1:2:3)`, any of which may be followed by pulse limits inside another bracket.
    pub fn delay(&mut self) -> Result<Delay> {
        self.expect(b'(')?;
        let has_limits = self.eat(b'(');
        let start = self.at;
        let text = self.close()?;
        let malformed = || {
            let message = format!("({}) is no delay", text.chars().take(40).collect::<String>());
            self.source.error(start, message).with_help("write (value) or (min:typ:max)")
        };
        let mut parts = text.split(':').map(|part| match scan::after_comments(part).trim_end() {
            "" => Ok(None),
            part => scan::number(part).map(|value| Some(value * self.scale)).ok_or_else(malformed),
        });
        let delay = match [parts.next(), parts.next(), parts.next(), parts.next()] {
            [Some(only), None, ..] => only?.map(Delay::uniform).unwrap_or_default(),
            [Some(min), Some(typ), Some(max), None] => Delay { min: min?, typ: typ?, max: max? },
            _ => return Err(malformed()),
        };
        if has_limits {
            self.close()?;
        }
        Ok(delay)
    }
}
