//! The tokens that LEF and DEF share: words between white space, quoted strings and `#` comments.

use std::sync::Arc;

use nom::branch::alt;
use nom::bytes::complete::{tag, take, take_till, take_till1, take_while1};
use nom::combinator::recognize;
use nom::multi::many0_count;
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};
use rustc_hash::FxHashSet;
use slicefold_core::{Error, Result};

use super::words::Keyword;
use crate::Source;

type Lexed<'a, T> = IResult<&'a [u8], T, ()>;

fn blanks(input: &[u8]) -> Lexed<'_, usize> {
    let comment = preceded(tag("#"), take_till(|byte| byte == b'\n'));
    many0_count(alt((take_while1(|byte: u8| byte <= b' '), comment))).parse(input)
}

fn quoted(input: &[u8]) -> Lexed<'_, &[u8]> {
    let piece = alt((take_till1(|byte| byte == b'"' || byte == b'\\'), preceded(tag("\\"), take(1usize))));
    recognize(delimited(tag("\""), many0_count(piece), tag("\""))).parse(input)
}

/// Hand-written files glue the semicolon to the last word, so it is split off unless it is escaped.
fn word(input: &[u8]) -> Lexed<'_, &[u8]> {
    let (_, found) = take_till1(|byte: u8| byte <= b' ').parse(input)?;
    let length = match found {
        [b';', ..] => 1,
        [.., last, b';'] if *last != b'\\' => found.len() - 1,
        _ => found.len(),
    };
    take(length).parse(input)
}

/// The first words of a text, for telling its format.
pub(super) fn first_words(text: &str) -> impl Iterator<Item = &str> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let (start, end) = next_token(text, at);
        at = end;
        (start < end).then(|| &text[start..end])
    })
    .take(400)
}

fn next_token(text: &str, from: usize) -> (usize, usize) {
    let bytes = text.as_bytes();
    let rest = blanks(&bytes[from..]).map_or(&bytes[from..], |(rest, _)| rest);
    let start = bytes.len() - rest.len();
    // A string that is never closed takes the rest of the file, which the parser then finds cut short.
    let token = if rest.starts_with(b"\"") { quoted(rest) } else { word(rest) };
    (start, token.map_or(bytes.len(), |(_, token)| start + token.len()))
}

/// A cursor that looks one token ahead.
pub(super) struct Tokens<'a> {
    pub source: &'a Source,
    ahead: (usize, usize),
    last: (usize, usize),
    interned: FxHashSet<Arc<str>>,
}

impl<'a> Tokens<'a> {
    pub fn new(source: &'a Source) -> Self {
        Self { source, ahead: next_token(source.text(), 0), last: (0, 0), interned: FxHashSet::default() }
    }

    /// The next token, which is empty at the end of the file.
    pub fn peek(&self) -> &'a str {
        &self.source.text()[self.ahead.0..self.ahead.1]
    }

    /// The token after the next.
    pub fn peek_second(&self) -> &'a str {
        let (start, end) = next_token(self.source.text(), self.ahead.1);
        &self.source.text()[start..end]
    }

    /// Where the next token starts.
    pub fn offset(&self) -> usize {
        self.ahead.0
    }

    /// The text from `start` to the end of the last token taken.
    pub fn since(&self, start: usize) -> &'a str {
        &self.source.text()[start.min(self.last.1)..self.last.1]
    }

    pub fn next(&mut self) -> Result<&'a str> {
        let token = self.peek();
        if token.is_empty() {
            return Err(self
                .error("the file ends in the middle of a statement or section")
                .with_help("check that the file is complete, and that every quote and section is closed"));
        }
        self.last = self.ahead;
        self.ahead = next_token(self.source.text(), self.ahead.1);
        Ok(token)
    }

    /// The next token in capitals, for matching keywords in any case.
    pub fn keyword(&mut self) -> Result<std::borrow::Cow<'a, str>> {
        let token = self.next()?;
        Ok(if token.bytes().any(|byte| byte.is_ascii_lowercase()) {
            token.to_ascii_uppercase().into()
        } else {
            token.into()
        })
    }

    pub fn is(&self, word: &str) -> bool {
        self.peek().eq_ignore_ascii_case(word)
    }

    /// Takes the next token if it is `word`.
    pub fn accept(&mut self, word: &str) -> bool {
        self.is(word) && self.next().is_ok()
    }

    pub fn expect(&mut self, word: &str) -> Result<()> {
        if self.next()?.eq_ignore_ascii_case(word) { Ok(()) } else { Err(self.unexpected(&format!("`{word}`"))) }
    }

    /// A token that is not punctuation.
    pub fn name(&mut self) -> Result<&'a str> {
        let token = self.next()?;
        if matches!(token, ";" | "(" | ")" | "+") { Err(self.unexpected("a name")) } else { Ok(token) }
    }

    /// One shared copy of a name that comes up often, such as a layer's.
    pub fn intern(&mut self, name: &str) -> Arc<str> {
        self.interned.get(name).cloned().unwrap_or_else(|| {
            let name = Arc::<str>::from(name);
            self.interned.insert(name.clone());
            name
        })
    }

    pub fn number(&mut self) -> Result<f64> {
        let number = self.next()?.parse::<f64>().ok().filter(|number| number.is_finite());
        number.ok_or_else(|| self.unexpected("a number"))
    }

    pub fn at_number(&self) -> bool {
        self.peek().parse::<f64>().is_ok_and(f64::is_finite)
    }

    /// A number that fits the formats' 32 bits, rounded if it is written with a fraction.
    pub fn integer(&mut self) -> Result<i64> {
        if let Ok(integer) = self.peek().parse::<i32>() {
            self.next()?;
            return Ok(integer.into());
        }
        let number = self.number()?.round();
        if number.abs() > f64::from(i32::MAX) {
            return Err(self.unexpected("a number that fits in 32 bits"));
        }
        Ok(number as i64)
    }

    pub fn positive(&mut self) -> Result<i64> {
        Some(self.integer()?).filter(|&number| number > 0).ok_or_else(|| self.unexpected("a number above 0"))
    }

    /// One of the words of `K`.
    pub fn choice<K: Keyword>(&mut self) -> Result<K> {
        K::parse(self.next()?).ok_or_else(|| {
            self.unexpected(&format!(
                "one of {}",
                K::WORDS.iter().map(|(word, _)| *word).collect::<Vec<_>>().join(", ")
            ))
        })
    }

    /// Takes the next token if it is one of the words of `K`.
    pub fn accept_choice<K: Keyword>(&mut self) -> Option<K> {
        K::parse(self.peek()).filter(|_| self.next().is_ok())
    }

    /// The `N` characters of a quoted setting, and the end of its statement.
    pub fn characters<const N: usize>(&mut self) -> Result<[char; N]> {
        let found: Vec<char> = self.next()?.trim_matches('"').chars().collect();
        let usable = found.iter().all(|&c| c.is_ascii_punctuation() && c != '\\');
        let found = found.try_into().ok().filter(|_| usable);
        let found = found.ok_or_else(|| self.unexpected(&format!("{N} punctuation marks in quotes")))?;
        self.expect(";").map(|()| found)
    }

    /// Skips to just after the next semicolon.
    pub fn skip_statement(&mut self) -> Result<()> {
        while self.next()? != ";" {}
        Ok(())
    }

    /// Skips to just after `END name`, past any nested blocks.
    pub fn skip_block(&mut self, name: &str) -> Result<()> {
        let start = self.last.0;
        while !self.peek().is_empty() {
            if self.next()?.eq_ignore_ascii_case("END") && self.accept(name) {
                return Ok(());
            }
        }
        let error = self.source.error(start, format!("`{}` is never closed", shorten(name)));
        Err(error.with_help(format!("add `END {}`, or check that the file is complete", shorten(name))))
    }

    /// Skips to just after `ENDEXT`.
    pub fn skip_extension(&mut self) -> Result<()> {
        while !self.next()?.eq_ignore_ascii_case("ENDEXT") {}
        Ok(())
    }

    /// An error at the last token taken.
    pub fn error(&self, message: impl Into<String>) -> Error {
        self.source.error(self.last.0, message)
    }

    /// Says that the last token taken is not what was wanted.
    pub fn unexpected(&self, wanted: &str) -> Error {
        let found = self.since(self.last.0);
        let error = self.error(format!("expected {wanted}, found `{}`", shorten(found)));
        if found.len() > 1 && (found.starts_with('(') || found.ends_with(')')) {
            error.with_help("put spaces around parentheses")
        } else {
            error
        }
    }
}

pub(super) fn shorten(token: &str) -> &str {
    let line = token.lines().next().unwrap_or("");
    &line[..line.floor_char_boundary(60)]
}
