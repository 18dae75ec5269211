//! Liberty's groups and attributes. Groups that timing does not need are passed over without being parsed.

use slicefold_core::{Error, Result};

use crate::timing::scan;
use crate::{Limits, Source};

/// `name : value ;` or `name ( values ) ;`, without quotes.
pub(super) struct Attribute<'a> {
    pub name: &'a str,
    pub values: Vec<&'a str>,
    pub offset: usize,
}

impl<'a> Attribute<'a> {
    pub fn value(&self) -> &'a str {
        self.values.first().map_or("", |value| value.trim())
    }
}

/// `kind ( names ) { ... }`
pub(super) struct Group<'a> {
    pub head: Attribute<'a>,
    pub attributes: Vec<Attribute<'a>>,
    pub groups: Vec<Group<'a>>,
}

impl<'a> Group<'a> {
    /// The last attribute with this name.
    pub fn attribute(&self, name: &str) -> Option<&Attribute<'a>> {
        self.attributes.iter().rfind(|attribute| attribute.name == name)
    }

    pub fn text(&self, name: &str) -> Option<&'a str> {
        self.attribute(name).map(Attribute::value)
    }

    pub fn groups(&self, kind: &'static str) -> impl Iterator<Item = &Group<'a>> {
        self.groups.iter().filter(move |group| group.head.name == kind)
    }
}

/// Whether a group is kept. No kind can hold itself, which bounds the parser's recursion.
fn is_kept(parent: &str, kind: &str) -> bool {
    match parent {
        "" => kind == "library",
        "library" => matches!(kind, "cell" | "lu_table_template" | "type" | "wire_load"),
        "cell" => {
            matches!(kind, "pin" | "bus" | "bundle" | "pg_pin" | "type" | "ff" | "latch" | "ff_bank" | "latch_bank")
        }
        "bus" | "bundle" => matches!(kind, "pin" | "timing"),
        "pin" => kind == "timing",
        "timing" => matches!(
            kind,
            "cell_rise" | "cell_fall" | "rise_transition" | "fall_transition" | "rise_constraint" | "fall_constraint"
        ),
        _ => false,
    }
}

/// The file as a nameless group that holds its libraries.
pub(super) fn parse<'a>(source: &'a Source, limits: &Limits) -> Result<Group<'a>> {
    let mut parser = Parser { source, text: source.text(), at: 0, nesting: limits.nesting };
    parser.body(Attribute { name: "", values: Vec::new(), offset: 0 })
}

struct Parser<'a> {
    source: &'a Source,
    text: &'a str,
    at: usize,
    nesting: u64,
}

impl<'a> Parser<'a> {
    fn rest(&self) -> &'a [u8] {
        &self.text.as_bytes()[self.at..]
    }

    fn expected(&self, what: &str) -> Error {
        self.source.error(self.at, format!("expected {what}, found {}", scan::excerpt(&self.text[self.at..])))
    }

    fn unclosed(&self, head: &Attribute) -> Error {
        let message = format!("the group `{} ({})` is never closed", head.name, head.value());
        self.source.error(head.offset, message).with_help("check that the file is complete and its braces match")
    }

    /// Moves to the next token and returns its first byte.
    fn peek(&mut self) -> Option<u8> {
        loop {
            self.at += scan::run(self.rest(), |byte| byte.is_ascii_whitespace() || byte == b'\\');
            match scan::comment(self.rest()) {
                Some(length) => self.at += length,
                None => return self.rest().first().copied(),
            }
        }
    }

    fn eat(&mut self, byte: u8) -> bool {
        let found = self.peek() == Some(byte);
        self.at += usize::from(found);
        found
    }

    fn take(&mut self, length: usize) -> &'a str {
        self.at += length;
        &self.text[self.at - length..self.at]
    }

    fn string(&mut self) -> Result<&'a str> {
        let length =
            scan::quoted(self.rest()).ok_or_else(|| self.source.error(self.at, "this string is never closed"))?;
        Ok(&self.take(length)[1..length - 1])
    }

    fn body(&mut self, head: Attribute<'a>) -> Result<Group<'a>> {
        let mut group = Group { head, attributes: Vec::new(), groups: Vec::new() };
        let is_file = group.head.name.is_empty();
        loop {
            match self.peek() {
                None if is_file => return Ok(group),
                None => return Err(self.unclosed(&group.head)),
                Some(b';') => self.at += 1,
                Some(b'}') if !is_file => {
                    self.at += 1;
                    return Ok(group);
                }
                Some(_) => self.statement(&mut group)?,
            }
        }
    }

    fn statement(&mut self, parent: &mut Group<'a>) -> Result<()> {
        let offset = self.at;
        let name = self.take(scan::run(self.rest(), |byte| byte.is_ascii_alphanumeric() || b"_.-[]$".contains(&byte)));
        if name.is_empty() {
            return Err(self.expected("the name of an attribute or group"));
        }
        let mut head = Attribute { name, values: Vec::new(), offset };
        if self.eat(b':') || self.eat(b'=') {
            head.values.push(self.simple_value()?);
        } else if self.eat(b'(') {
            self.arguments(&mut head)?;
            if self.eat(b'{') {
                if is_kept(parent.head.name, name) {
                    parent.groups.push(self.body(head)?);
                    return Ok(());
                }
                return self.skip_body(&head);
            }
        } else {
            return Err(self.expected(&format!("`:` or `(` after {}", scan::excerpt(name))));
        }
        parent.attributes.push(head);
        Ok(())
    }

    /// A quoted value, or the text up to the semicolon or, where that is missing, the end of the line.
    fn simple_value(&mut self) -> Result<&'a str> {
        if self.peek() == Some(b'"') {
            return self.string();
        }
        match self.bare(|byte| matches!(byte, b';' | b'\n' | b'}')) {
            "" => Err(self.expected("a value")),
            value => Ok(value),
        }
    }

    fn bare(&mut self, ends: impl Fn(u8) -> bool) -> &'a str {
        let rest = self.rest();
        let mut length = 0;
        while let Some(&byte) = rest.get(length) {
            match byte {
                b'\\' if rest.get(length + 1) == Some(&b'\n') => length += 2,
                b'/' if matches!(rest.get(length + 1), Some(b'*' | b'/')) => break,
                _ if ends(byte) => break,
                _ => length += 1,
            }
        }
        self.take(length).trim_end_matches(|c: char| c.is_whitespace() || c == '\\')
    }

    fn arguments(&mut self, head: &mut Attribute<'a>) -> Result<()> {
        loop {
            match self.peek() {
                Some(b')') => {
                    self.at += 1;
                    return Ok(());
                }
                Some(b',') => self.at += 1,
                Some(b'"') => head.values.push(self.string()?),
                None | Some(b';' | b'{' | b'}') => {
                    return Err(self.expected(&format!("`)` to close `{} (`", head.name)));
                }
                Some(_) => head.values.push(self.bare(|byte| b",);{}\"\n".contains(&byte))),
            }
        }
    }

    fn skip_body(&mut self, head: &Attribute) -> Result<()> {
        let mut depth = 1;
        while depth > 0 {
            self.at += scan::run(self.rest(), |byte| !matches!(byte, b'{' | b'}' | b'"' | b'/'));
            match self.rest().first() {
                None => return Err(self.unclosed(head)),
                Some(b'"') => drop(self.string()?),
                Some(b'/') => self.at += scan::comment(self.rest()).unwrap_or(1),
                Some(&brace) => {
                    depth = if brace == b'{' { depth + 1 } else { depth - 1 };
                    if depth > self.nesting {
                        let error = Limits::exceeded("nesting", self.nesting, "the depth of groups");
                        return Err(error.at(self.source.location(self.at)));
                    }
                    self.at += 1;
                }
            }
        }
        Ok(())
    }
}
