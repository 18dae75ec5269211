//! XML as a tree of elements. Namespace prefixes are dropped, and no entity is ever expanded or fetched.

use std::borrow::Cow;
use std::fmt::{Display, Write};

use quick_xml::escape::{EscapeError, unescape};
use quick_xml::events::Event;
use quick_xml::events::attributes::Attributes;
use slicefold_core::{Error, Result};

use crate::{Limits, Source};

/// An element with everything inside it.
#[derive(Debug, Default)]
pub(super) struct Element<'a> {
    pub tag: &'a str,
    pub attributes: Vec<(&'a str, Cow<'a, str>)>,
    pub children: Vec<Element<'a>>,
    pub text: Cow<'a, str>,
    /// Where it starts in the source.
    pub offset: usize,
}

/// Dropping by recursion could overflow the stack once the nesting limit is raised.
impl Drop for Element<'_> {
    fn drop(&mut self) {
        let mut pending = std::mem::take(&mut self.children);
        while let Some(mut element) = pending.pop() {
            pending.append(&mut element.children);
        }
    }
}

impl<'a> Element<'a> {
    pub fn new(tag: &'a str) -> Self {
        Self { tag, attributes: Vec::new(), children: Vec::new(), text: Cow::default(), offset: 0 }
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(key, _)| *key == name).map(|(_, value)| value.as_ref())
    }

    pub fn all<'s>(&'s self, tag: &'s str) -> impl Iterator<Item = &'s Self> {
        self.children.iter().filter(move |child| child.tag == tag)
    }

    /// The first descendant along a path such as `Value/Obj/id`.
    pub fn find(&self, path: &str) -> Option<&Self> {
        path.split('/').try_fold(self, |element, tag| element.children.iter().find(|child| child.tag == tag))
    }

    /// The text at a path; empty if there is no such element.
    pub fn text_at(&self, path: &str) -> &str {
        self.find(path).map_or("", |element| element.text.trim())
    }

    pub fn with(mut self, name: &'a str, value: impl Into<Cow<'a, str>>) -> Self {
        self.attributes.push((name, value.into()));
        self
    }

    pub fn with_optional(self, name: &'a str, value: Option<impl Display>) -> Self {
        match value {
            Some(value) => self.with(name, value.to_string()),
            None => self,
        }
    }

    pub fn with_flag(self, name: &'a str, set: bool) -> Self {
        if set { self.with(name, "true") } else { self }
    }

    pub fn with_children(mut self, children: impl IntoIterator<Item = Self>) -> Self {
        self.children.extend(children);
        self
    }

    /// Appends the element, one tag a line. Only trees that we built, a few levels deep, are written.
    pub fn write(&self, depth: usize, out: &mut String) {
        let _ = write!(out, "{:indent$}<{}", "", self.tag, indent = 2 * depth);
        for (name, value) in &self.attributes {
            let _ = write!(out, " {name}=\"");
            escape(value, out);
            out.push('"');
        }
        if self.children.is_empty() {
            return out.push_str("/>\n");
        }
        out.push_str(">\n");
        self.children.iter().for_each(|child| child.write(depth + 1, out));
        let _ = writeln!(out, "{:indent$}</{}>", "", self.tag, indent = 2 * depth);
    }
}

/// Whether XML 1.0 has any way to write the character.
pub(super) fn is_writable(character: char) -> bool {
    matches!(character, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..)
}

fn escape(text: &str, out: &mut String) {
    for character in text.chars() {
        match character {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '"' => out.push_str("&quot;"),
            '\t' => out.push_str("&#9;"),
            '\n' => out.push_str("&#10;"),
            '\r' => out.push_str("&#13;"),
            _ => out.push(character),
        }
    }
}

fn local(name: &str) -> &str {
    name.rsplit_once(':').map_or(name, |(_, local)| local)
}

/// The tag of the first element, if the text starts as XML.
pub(super) fn root_tag(text: &str) -> Option<&str> {
    let text = text.trim_start();
    let mut reader = quick_xml::Reader::from_str(text.starts_with('<').then_some(text)?);
    loop {
        let start = reader.buffer_position() as usize;
        match reader.read_event().ok()? {
            Event::Start(tag) | Event::Empty(tag) => {
                return text.get(start + 1..start + 1 + tag.name().0.len()).map(local);
            }
            Event::Eof => return None,
            _ => {}
        }
    }
}

/// The top-level elements of a file.
pub(super) fn parse<'a>(source: &'a Source, limits: &Limits) -> Result<Vec<Element<'a>>> {
    parse_text(source.text(), source, None, limits)
}

/// The top-level elements of `text`. If it is quoted in the source, they all count as lying at `quoted_at`.
pub(super) fn parse_text<'a>(
    text: &'a str,
    source: &Source,
    quoted_at: Option<usize>,
    limits: &Limits,
) -> Result<Vec<Element<'a>>> {
    let tags = memchr::memchr2_iter(b'<', b'=', text.as_bytes()).count();
    if tags as u64 > limits.flat_size {
        let what = "the number of XML tags and attributes";
        return Err(Limits::exceeded("flat-size", limits.flat_size, what).at(source.location(0)));
    }
    let mut reader = quick_xml::Reader::from_str(text);
    let mut open = vec![Element::default()];
    loop {
        let start = reader.buffer_position() as usize;
        let event = reader.read_event().map_err(|error| {
            let at = quoted_at.unwrap_or(reader.error_position() as usize);
            source.error(at, format!("the XML is malformed: {error}")).with_help("check that the file is complete")
        })?;
        let (raw, offset) = (text.get(start..reader.buffer_position() as usize), quoted_at.unwrap_or(start));
        let finished = add_event(&mut open, &event, raw.unwrap_or(""), offset);
        if finished.map_err(|error| error.at(source.location(offset)))? {
            break;
        }
        if open.len() as u64 - 1 > limits.nesting {
            let what = "the depth of XML elements";
            return Err(Limits::exceeded("nesting", limits.nesting, what).at(source.location(offset)));
        }
    }
    match open.as_mut_slice() {
        [_, .., last] => Err(source
            .error(last.offset, format!("the file ends before `<{}>` is closed", last.tag))
            .with_help("check that the file is complete")),
        top => Ok(std::mem::take(&mut top[0].children)),
    }
}

/// Extends the innermost open element, and says whether the input has ended.
fn add_event<'a>(open: &mut Vec<Element<'a>>, event: &Event, raw: &'a str, offset: usize) -> Result<bool> {
    let innermost = open.len() - 1;
    let inner = |before: usize, length: usize| raw.get(before..before + length).unwrap_or("");
    match event {
        Event::Start(tag) => open.push(element(inner(1, tag.len()), tag.name().0.len(), offset)?),
        Event::Empty(tag) => open[innermost].children.push(element(inner(1, tag.len()), tag.name().0.len(), offset)?),
        Event::End(_) if innermost > 0 => {
            let closed = open.remove(innermost);
            open[innermost - 1].children.push(closed);
        }
        Event::Text(_) if raw.trim().is_empty() && open[innermost].text.is_empty() => {}
        Event::Text(_) => open[innermost].text += raw,
        Event::CData(data) => open[innermost].text += inner("<![CDATA[".len(), data.len()),
        Event::GeneralRef(_) => open[innermost].text += resolve(raw)?,
        Event::Eof => return Ok(true),
        _ => {}
    }
    Ok(false)
}

fn element(content: &str, name_length: usize, offset: usize) -> Result<Element<'_>> {
    let name = content.get(..name_length).ok_or_else(|| Error::input("this tag is malformed"))?;
    let mut element = Element::new(local(name));
    element.offset = offset;
    // quick-xml's own search for repeated attributes is quadratic.
    for attribute in Attributes::new(content, name_length).with_checks(false) {
        let malformed = |cause: &dyn Display| {
            Error::input(format!("an attribute of `<{}>` is malformed: {cause}", element.tag))
                .with_help("write each as name=\"value\"")
        };
        let attribute = attribute.map_err(|error| malformed(&error))?;
        let Cow::Borrowed(value) = attribute.value else { continue };
        let text = |bytes| std::str::from_utf8(bytes).map_err(|error| malformed(&error));
        let (name, value) = (text(attribute.key.0)?, text(value)?);
        if !matches!(name.split(':').next(), Some("xmlns" | "xsi" | "xml")) {
            element.attributes.push((local(name), resolve(value)?));
        }
    }
    Ok(element)
}

fn resolve(text: &str) -> Result<Cow<'_, str>> {
    unescape(text).map_err(|error| match error {
        EscapeError::UnrecognizedEntity(_, name) => Error::input(format!("the entity `&{name};` is not expanded"))
            .with_help("write out its text: only character references and XML's five own entities are read"),
        other => Error::input(format!("the XML is malformed: {other}")).with_help("write `&` as `&amp;`"),
    })
}
