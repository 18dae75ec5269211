//! Tcl's words and substitutions.

use slicefold_core::{Error, Result};

use super::Reader;
use crate::Limits;
use crate::timing::scan;

/// Scripts are evaluated recursively, so their depth has a bound that no option lifts.
const DEEPEST: u64 = 32;

/// The length of the bracketed text at the start, with both brackets.
pub(super) fn balanced(text: &str, open: u8, close: u8) -> Result<usize> {
    let (mut depth, mut escaped) = (0_usize, false);
    for (at, byte) in text.bytes().enumerate() {
        if !escaped {
            depth = depth + usize::from(byte == open) - usize::from(byte == close);
            if depth == 0 {
                return Ok(at + 1);
            }
        }
        escaped = byte == b'\\' && !escaped;
    }
    Err(Error::input(format!("this `{}` is never closed", char::from(open))))
}

fn skip_blanks(mut text: &str) -> &str {
    loop {
        text = text.trim_start_matches(|c: char| c.is_whitespace() && c != '\n');
        match text.strip_prefix('\\').and_then(|rest| rest.trim_start_matches([' ', '\t']).strip_prefix('\n')) {
            Some(rest) => text = rest,
            None => return text,
        }
    }
}

impl Reader<'_> {
    /// Runs something that may recurse.
    pub(super) fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth >= self.limits.nesting {
            return Err(Limits::exceeded("nesting", self.limits.nesting, "the depth of commands"));
        }
        if self.depth >= DEEPEST {
            return Err(Error::input(format!("commands are nested more than {DEEPEST} deep")));
        }
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        result
    }

    /// Evaluates commands, and returns the last one's result.
    pub(super) fn script(&mut self, text: &str) -> Result<String> {
        self.spend(text.len() + 64)?;
        let (mut rest, mut result, is_file) = (text, String::new(), self.depth == 0);
        loop {
            rest = skip_blanks(rest.trim_start_matches(|c: char| c.is_whitespace() || c == ';'));
            match rest.bytes().next() {
                None => return Ok(result),
                Some(b'\n' | b';') => {}
                Some(b'#') => {
                    let end = rest.match_indices('\n').find(|&(at, _)| !rest[..at].ends_with('\\'));
                    rest = end.map_or("", |(at, _)| &rest[at..]);
                }
                Some(_) => {
                    let offset = text.len() - rest.len();
                    let outcome = self.nested(|reader| reader.command(&mut rest));
                    result = outcome.map_err(|error| error.at(is_file.then(|| self.source.location(offset))))?;
                }
            }
        }
    }

    fn command(&mut self, rest: &mut &str) -> Result<String> {
        let mut words = Vec::new();
        while !matches!(rest.bytes().next(), None | Some(b'\n' | b';')) {
            words.push(self.word(rest)?);
            *rest = skip_blanks(rest);
        }
        self.spend(64 * words.len())?;
        let result = self.execute(&words)?;
        self.spend(result.len()).map(|()| result)
    }

    fn word(&mut self, rest: &mut &str) -> Result<String> {
        if rest.starts_with('{') {
            let (braced, after) = rest.split_at(balanced(rest, b'{', b'}')?);
            *rest = after;
            return Ok(braced[1..braced.len() - 1].replace("\\\n", " "));
        }
        if rest.starts_with('"') {
            return self.quoted(rest);
        }
        self.substitute(rest, |text| {
            text.starts_with(|c: char| c.is_whitespace() || c == ';') || text.starts_with("\\\n")
        })
    }

    pub(super) fn quoted(&mut self, rest: &mut &str) -> Result<String> {
        *rest = &rest[1..];
        let word = self.substitute(rest, |text| text.starts_with('"'))?;
        *rest = rest.strip_prefix('"').ok_or_else(|| Error::input("this string is never closed"))?;
        Ok(word)
    }

    fn substitute(&mut self, rest: &mut &str, ends: fn(&str) -> bool) -> Result<String> {
        let mut word = String::new();
        while let Some(c) = rest.chars().next().filter(|_| !ends(rest)) {
            if c == '[' || c == '$' {
                word += &self.expansion(rest)?;
                continue;
            }
            let mut chars = rest.chars();
            word.extend(chars.nth(usize::from(c == '\\')));
            *rest = chars.as_str();
        }
        Ok(word)
    }

    /// The value of the `[command]` or `$variable` at the start.
    pub(super) fn expansion(&mut self, rest: &mut &str) -> Result<String> {
        if rest.starts_with('[') {
            let (whole, after) = rest.split_at(balanced(rest, b'[', b']')?);
            let inner = &whole[1..whole.len() - 1];
            *rest = after;
            // Timers let `data[3]` and `data[*]` stand unquoted.
            let is_index =
                !inner.is_empty() && inner.bytes().all(|byte| byte.is_ascii_digit() || b"*?:".contains(&byte));
            return if is_index { Ok(whole.to_owned()) } else { self.script(inner) };
        }
        *rest = &rest[1..];
        let is_braced = rest.starts_with('{');
        let is_name = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_' || byte == b':';
        let length = if is_braced { balanced(rest, b'{', b'}')? } else { scan::run(rest.as_bytes(), is_name) };
        let mut name = rest[..length].trim_matches(['{', '}']).to_owned();
        *rest = &rest[length..];
        if length == 0 {
            return Ok("$".to_owned());
        }
        if !is_braced && rest.starts_with('(') {
            let index = self.nested(|reader| reader.substitute(rest, |text| text.starts_with(')')))?;
            *rest = rest.strip_prefix(')').unwrap_or(rest);
            name += &format!("{index})");
        }
        self.variable(&name)
    }

    pub(super) fn variable(&mut self, name: &str) -> Result<String> {
        let value = self.variables.get(name.trim_start_matches(':')).cloned().ok_or_else(|| {
            Error::input(format!("the variable {} is not set", scan::excerpt(name)))
                .with_help("set it in this file, or give the SDC that the flow wrote out; the environment is not read")
        })?;
        self.spend(value.len()).map(|()| value)
    }

    pub(super) fn assign(&mut self, name: &str, value: &str) {
        self.variables.insert(name.trim_start_matches(':').to_owned(), value.to_owned());
    }
}
