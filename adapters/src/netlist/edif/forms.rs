//! The parenthesised forms of a file, in one flat table.

use std::borrow::Cow;

use nom::branch::alt;
use nom::bytes::complete::{take_till, take_till1};
use nom::character::complete::char;
use nom::combinator::recognize;
use nom::{IResult, Parser};
use slicefold_core::{Error, Result};

use crate::{Limits, Source};

/// A word, a string with its quotes, or a list, whose text is its keyword.
struct Entry {
    start: usize,
    length: u32,
    /// The entries that a list takes up, itself included; 0 for any other.
    size: u32,
}

pub struct Forms<'a> {
    source: &'a Source,
    entries: Vec<Entry>,
}

fn atom(input: &[u8]) -> IResult<&[u8], &[u8], ()> {
    let string = recognize((char('"'), take_till(|byte| byte == b'"'), char('"')));
    alt((take_till1(|byte| byte <= b' ' || matches!(byte, b'(' | b')' | b'"')), string)).parse(input)
}

impl<'a> Forms<'a> {
    pub fn parse(source: &'a Source, limits: &Limits) -> Result<Self> {
        let text = source.text().as_bytes();
        let skip_space = |position: usize| position + text[position..].iter().take_while(|&&byte| byte <= b' ').count();
        let (mut entries, mut open, mut position) = (Vec::<Entry>::new(), Vec::<usize>::new(), skip_space(0));
        while let Some(&byte) = text.get(position) {
            if open.is_empty() && (byte != b'(' || !entries.is_empty()) {
                return Err(source.error(position, "this stands outside `(edif …)`"));
            }
            if let Some(list) = open.pop_if(|_| byte == b')') {
                let size = u32::try_from(entries.len() - list).unwrap_or(u32::MAX);
                (entries[list].size, position) = (size, skip_space(position + 1));
                continue;
            }
            if byte == b'(' {
                open.push(entries.len());
                position = skip_space(position + 1);
            }
            if open.len() as u64 > limits.nesting {
                return Err(
                    Limits::exceeded("nesting", limits.nesting, "the depth of nesting").at(source.location(position))
                );
            }
            let problem =
                if text.get(position) == Some(&b'"') { "this string has no end" } else { "a keyword must follow `(`" };
            let (_, found) = atom(&text[position..]).map_err(|_| source.error(position, problem))?;
            let length = u32::try_from(found.len()).map_err(|_| source.error(position, "this word is too long"))?;
            entries.push(Entry { start: position, length, size: 0 });
            position = skip_space(position + found.len());
        }
        match (open.last(), entries.is_empty()) {
            (Some(&list), _) => {
                Err(source.error(entries[list].start, "this form has no `)`").with_help("is the file cut short?"))
            }
            (None, true) => Err(source.error(0, "the file is empty")),
            (None, false) => Ok(Self { source, entries }),
        }
    }

    pub fn root(&'a self) -> Form<'a> {
        Form { forms: self, index: 0 }
    }
}

#[derive(Clone, Copy)]
pub struct Form<'a> {
    forms: &'a Forms<'a>,
    index: usize,
}

/// A string without its quotes, and with `%34%` as the character of that code. Yosys leaves a lone `%` as it is.
fn decoded(quoted: &str) -> Cow<'_, str> {
    let mut rest = quoted.trim_matches('"');
    if !rest.contains('%') {
        return rest.into();
    }
    let mut bytes = Vec::new();
    while let Some((before, after)) = rest.split_once('%') {
        bytes.extend(before.bytes());
        let codes = after.split_once('%').and_then(|(codes, rest)| {
            let codes: Vec<u8> = codes.split_whitespace().map(|code| code.parse().ok()).collect::<Option<_>>()?;
            (!codes.is_empty()).then_some((codes, rest))
        });
        let (codes, after) = codes.unwrap_or((vec![b'%'], after));
        bytes.extend(codes);
        rest = after;
    }
    bytes.extend(rest.bytes());
    String::from_utf8_lossy(&bytes).into_owned().into()
}

impl<'a> Form<'a> {
    fn entry(self) -> &'a Entry {
        &self.forms.entries[self.index]
    }

    /// The word, or a list's keyword.
    pub fn text(self) -> &'a str {
        &self.forms.source.text()[self.entry().start..][..self.entry().length as usize]
    }

    pub fn is_list(self) -> bool {
        self.entry().size > 0
    }

    pub fn is(self, keyword: &str) -> bool {
        self.is_list() && self.text().eq_ignore_ascii_case(keyword)
    }

    pub fn children(self) -> impl Iterator<Item = Self> + Clone {
        let (mut next, end) = (self.index + 1, self.index + self.entry().size as usize);
        std::iter::from_fn(move || {
            let child = (next < end).then_some(Self { index: next, ..self })?;
            next += child.entry().size.max(1) as usize;
            Some(child)
        })
    }

    pub fn all(self, keyword: &'static str) -> impl Iterator<Item = Self> + Clone {
        self.children().filter(move |child| child.is(keyword))
    }

    pub fn find(self, keyword: &'static str) -> Option<Self> {
        self.all(keyword).next()
    }

    pub fn child(self, position: usize) -> Result<Self> {
        self.children().nth(position).ok_or_else(|| self.error(format!("`{:.40}` is incomplete", self.text())))
    }

    pub fn required(self, keyword: &'static str) -> Result<Self> {
        self.find(keyword).ok_or_else(|| self.error(format!("`{:.40}` lacks its `{keyword}`", self.text())))
    }

    /// The innermost first child: the identifier in `(name x …)`, the string in `(stringDisplay "x" …)`.
    fn core(mut self) -> Result<Self> {
        while self.is_list() {
            self = self.child(0)?;
        }
        Ok(self)
    }

    pub fn string(self) -> Result<Cow<'a, str>> {
        self.core().map(|string| decoded(string.text()))
    }

    pub fn integer(self) -> Result<i64> {
        self.core()?.text().parse().map_err(|_| self.error("an integer is needed here"))
    }

    /// The identifier that a name, a `rename`, an `array` or a `member` starts with.
    pub fn identifier(self) -> Result<&'a str> {
        self.core().map(|word| word.text().strip_prefix('&').unwrap_or(word.text()))
    }

    /// The name as the user knows it.
    pub fn original_name(self) -> Result<Cow<'a, str>> {
        let name = if self.is("array") { self.child(0)? } else { self };
        if name.is("rename") { name.child(1)?.string() } else { name.identifier().map(Cow::from) }
    }

    pub fn line(self) -> u32 {
        self.forms.source.location(self.entry().start).line
    }

    pub fn error(self, message: impl Into<String>) -> Error {
        self.forms.source.error(self.entry().start, message)
    }
}
