//! From tokens to the syntax tree, by recursive descent.

mod declaration;
mod definition;
mod expression;
mod item;
mod literal;
mod statement;

use slicefold_core::netlist::{Name, Netlist, SourceLine};
use slicefold_core::{Error, Location, Result};

pub use self::literal::{binary_digits, decimal_digits, unescape};
use super::keywords::{is_later_keyword, is_verilog_keyword};
use super::lexer::{Kind, Lexer, Token};
use super::preprocess::{Expanded, Mark};
use super::syntax::Unit;
use crate::Limits;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Verilog,
    SystemVerilog,
}

/// Adds the definitions of one file to `unit`, and their names to `netlist`.
pub fn parse(
    input: &Expanded,
    dialect: Dialect,
    unit: &mut Unit,
    netlist: &mut Netlist,
    limits: &Limits,
) -> Result<()> {
    let mut lexer = Lexer::new(&input.text);
    let token = lexer.next();
    let line = SourceLine::new(netlist.intern(&input.marks[0].file), input.marks[0].line);
    let mut parser = Parser {
        text: &input.text,
        marks: &input.marks[1..],
        counted: 0,
        line,
        lexer,
        token,
        previous_end: 0,
        netlist,
        limits,
        depth: 0,
        system: dialect == Dialect::SystemVerilog,
        structural: true,
        first_delay: None,
    };
    parser.unit(unit)
}

struct Parser<'a> {
    text: &'a str,
    /// The marks beyond `counted`, which is the offset that `line` stands for.
    marks: &'a [Mark],
    counted: usize,
    line: SourceLine,
    lexer: Lexer<'a>,
    token: Token<'a>,
    previous_end: usize,
    netlist: &'a mut Netlist,
    limits: &'a Limits,
    depth: u64,
    /// Whether the text is SystemVerilog.
    system: bool,
    /// Whether the definition so far is only wires, instances and aliases.
    structural: bool,
    /// The definition's first delay or drive strength.
    first_delay: Option<SourceLine>,
}

impl<'a> Parser<'a> {
    fn advance(&mut self) -> Token<'a> {
        self.previous_end = self.token.start + self.token.text.len();
        std::mem::replace(&mut self.token, self.lexer.next())
    }

    /// The token after the current one.
    fn peek(&self) -> Token<'a> {
        self.lexer.clone().next()
    }

    #[inline]
    fn is(&self, text: &str) -> bool {
        self.token.text == text
    }

    #[inline]
    fn accept(&mut self, text: &str) -> bool {
        let found = self.is(text);
        if found {
            self.advance();
        }
        found
    }

    /// Accepts a word that is a keyword in SystemVerilog only.
    fn accept_later(&mut self, text: &str) -> bool {
        self.system && self.accept(text)
    }

    #[inline]
    fn expect(&mut self, text: &str) -> Result<()> {
        if self.accept(text) { Ok(()) } else { Err(self.unexpected(&format!("`{text}`"))) }
    }

    fn is_identifier(&self, token: Token) -> bool {
        match token.kind {
            Kind::Word => !(is_verilog_keyword(token.text) || self.system && is_later_keyword(token.text)),
            kind => kind == Kind::Escaped,
        }
    }

    fn at_identifier(&self) -> bool {
        self.is_identifier(self.token)
    }

    fn identifier(&mut self) -> Result<Name> {
        if self.at_identifier() { Ok(self.take_name()) } else { Err(self.unexpected("a name")) }
    }

    fn take_name(&mut self) -> Name {
        let text = self.advance().text;
        self.netlist.intern(text.strip_prefix('\\').unwrap_or(text))
    }

    /// An identifier, or `package::identifier` as one name.
    fn scoped_identifier(&mut self) -> Result<Name> {
        let name = self.identifier()?;
        if !self.accept_later("::") {
            return Ok(name);
        }
        let member = self.identifier()?;
        let joined = format!("{}::{}", &self.netlist[name], &self.netlist[member]);
        Ok(self.netlist.intern(&joined))
    }

    /// The `: name` that may follow `begin` and any closing keyword.
    fn label(&mut self) -> Result<Option<Name>> {
        if self.accept(":") { self.identifier().map(Some) } else { Ok(None) }
    }

    /// One or more of something, with commas between.
    fn list<T>(&mut self, mut element: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut elements = vec![element(self)?];
        while self.accept(",") {
            elements.push(element(self)?);
        }
        Ok(elements)
    }

    /// Something between `open` and `close`.
    fn enclosed<T>(&mut self, open: &str, close: &str, inner: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.expect(open)?;
        let result = inner(self)?;
        self.expect(close).map(|()| result)
    }

    /// Passes everything up to and including `end`.
    fn skip_past(&mut self, end: &str) -> Result<()> {
        while !self.is(end) && self.token.kind != Kind::End {
            self.advance();
        }
        self.expect(end)
    }

    /// Passes `( … )` with all that is nested in it.
    fn skip_parentheses(&mut self) -> Result<()> {
        self.expect("(")?;
        let mut open = 1_usize;
        while open > 0 {
            match self.token.text {
                "" => return Err(self.unexpected("`)`")),
                "(" | "(*" => open += 1,
                ")" | "*)" => open -= 1,
                _ => {}
            }
            self.advance();
        }
        Ok(())
    }

    /// Every recursion of the parser goes through here.
    fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth >= self.limits.nesting {
            return Err(Limits::exceeded("nesting", self.limits.nesting, "the depth of nesting").at(self.location()));
        }
        self.depth += 1;
        let result = inner(self);
        self.depth -= 1;
        result
    }

    /// The line of the current token.
    fn here(&mut self) -> SourceLine {
        while let Some((mark, later)) = self.marks.split_first().filter(|(mark, _)| mark.offset <= self.token.start) {
            self.line = SourceLine::new(self.netlist.intern(&mark.file), mark.line);
            (self.marks, self.counted) = (later, mark.offset);
        }
        let passed = &self.text.as_bytes()[self.counted..self.token.start];
        self.line.line = self.line.line.saturating_add(memchr::memchr_iter(b'\n', passed).count() as u32);
        self.counted = self.token.start;
        self.line
    }

    fn location(&mut self) -> Option<Location> {
        let line = self.here();
        let before = &self.text[..self.token.start];
        let column = before.len() - before.rfind('\n').map_or(0, |end| end + 1) + 1;
        self.netlist.location(Some(line)).map(|location| location.with_column(column as u32))
    }

    fn error(&mut self, message: impl Into<String>) -> Error {
        Error::input(message).at(self.location())
    }

    #[cold]
    fn unexpected(&mut self, expected: &str) -> Error {
        let shown: String = self.token.text.chars().take(40).collect();
        match self.token.kind {
            Kind::End if self.lexer.ends_skipped => self
                .error(format!("the file ends where {expected} should be, as a `translate_off` has no end"))
                .with_help("add `// synthesis translate_on`"),
            Kind::End => self.error(format!("the file ends where {expected} should be")).with_help("is it cut short?"),
            Kind::Invalid if shown.starts_with("/*") => self.error("this comment has no `*/`"),
            Kind::Invalid if shown == "\"" => self.error("this string has no closing quote on its line"),
            Kind::Invalid => self
                .error(format!("the character `{}` cannot stand here", shown.escape_debug()))
                .with_help("a name that holds it must be escaped: a backslash before it and a space after it"),
            _ => self.error(format!("expected {expected}, found `{shown}`")),
        }
    }
}
