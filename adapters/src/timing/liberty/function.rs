//! Liberty's Boolean expressions: `!` and `'` bind tightest, then `^`, then `&`, `*` or a space, then `|` or `+`.

use slicefold_core::tech::cells::Function;
use slicefold_core::{Error, Result};

use crate::Limits;
use crate::timing::scan;

/// Functions are walked recursively, so their depth has a bound that no option lifts.
const DEEPEST: u64 = 64;

/// Parses an expression; `resolve` gives the meaning of a name.
pub(super) fn parse(text: &str, limits: &Limits, resolve: &dyn Fn(&str) -> Function) -> Result<Function> {
    let mut parser = Parser { whole: text, rest: text, depth: 0, limits, resolve };
    let function = parser.or()?;
    parser.peek().map_or(Ok(function), |_| Err(parser.malformed()))
}

struct Parser<'a> {
    whole: &'a str,
    rest: &'a str,
    depth: u64,
    limits: &'a Limits,
    resolve: &'a dyn Fn(&str) -> Function,
}

fn is_name(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || !byte.is_ascii() || b"_[]<>.$".contains(&byte)
}

fn joined(mut terms: Vec<Function>, join: fn(Vec<Function>) -> Function) -> Function {
    if terms.len() == 1 { terms.remove(0) } else { join(terms) }
}

impl Parser<'_> {
    fn malformed(&self) -> Error {
        Error::input(format!("\"{}\" is no Boolean expression", self.whole.chars().take(80).collect::<String>()))
    }

    fn peek(&mut self) -> Option<u8> {
        self.rest = self.rest.trim_start_matches(|c: char| c.is_whitespace() || c == '\\' || c == '"');
        self.rest.bytes().next()
    }

    fn eat(&mut self, any_of: &[u8]) -> bool {
        let found = self.peek().is_some_and(|byte| any_of.contains(&byte));
        self.rest = &self.rest[usize::from(found)..];
        found
    }

    fn or(&mut self) -> Result<Function> {
        let mut terms = vec![self.and()?];
        while self.eat(b"|+") {
            self.eat(b"|");
            terms.push(self.and()?);
        }
        Ok(joined(terms, Function::Or))
    }

    fn and(&mut self) -> Result<Function> {
        let mut terms = vec![self.xor()?];
        while self.eat(b"&*") || self.peek().is_some_and(|byte| is_name(byte) || b"(!~".contains(&byte)) {
            self.eat(b"&");
            terms.push(self.xor()?);
        }
        Ok(joined(terms, Function::And))
    }

    fn xor(&mut self) -> Result<Function> {
        let mut terms = vec![self.factor()?];
        while self.eat(b"^") {
            terms.push(self.factor()?);
        }
        Ok(joined(terms, Function::Xor))
    }

    fn factor(&mut self) -> Result<Function> {
        let mut inverted = false;
        while self.eat(b"!~") {
            inverted = !inverted;
        }
        let inner = if self.eat(b"(") { self.bracketed()? } else { self.name()? };
        while self.eat(b"'") {
            inverted = !inverted;
        }
        Ok(if inverted { Function::Not(Box::new(inner)) } else { inner })
    }

    fn bracketed(&mut self) -> Result<Function> {
        self.depth += 1;
        if self.depth > self.limits.nesting {
            return Err(Limits::exceeded("nesting", self.limits.nesting, "the depth of an expression"));
        }
        if self.depth > DEEPEST {
            return Err(Error::input(format!("a cell's function is nested more than {DEEPEST} deep")));
        }
        let inner = self.or()?;
        self.depth -= 1;
        if self.eat(b")") { Ok(inner) } else { Err(self.malformed()) }
    }

    fn name(&mut self) -> Result<Function> {
        let (name, rest) = self.rest.split_at(scan::run(self.rest.as_bytes(), is_name));
        self.rest = rest;
        match name {
            "" => Err(self.malformed()),
            "0" | "1" => Ok(Function::Constant(name == "1")),
            _ => Ok((self.resolve)(name)),
        }
    }
}
