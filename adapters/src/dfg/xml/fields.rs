//! Typed access to an element's attributes and children, with a message for whatever is wrong or left over.

use std::cell::RefCell;
use std::str::FromStr;

use rustc_hash::FxHashSet;
use slicefold_core::dfg::OpKind;
use slicefold_core::{Error, Host, Location, Result, closest_name};
use smallvec::SmallVec;

use crate::Source;
use crate::dfg::markup::Element;

/// One file being read, and the unknown names that have been reported for it.
pub(super) struct File<'a> {
    source: &'a Source,
    host: &'a dyn Host,
    reported: RefCell<FxHashSet<String>>,
}

impl<'a> File<'a> {
    pub fn new(source: &'a Source, host: &'a dyn Host) -> Self {
        Self { source, host, reported: RefCell::default() }
    }

    /// Reads an element with `read`, then accounts for what that did not ask for.
    pub fn read<T>(&'a self, element: &'a Element<'a>, read: impl FnOnce(&Fields<'a>) -> Result<T>) -> Result<T> {
        let fields = Fields { file: self, element, attributes: RefCell::default(), tags: RefCell::default() };
        let result = read(&fields).and_then(|value| fields.finish().map(|()| value));
        result.map_err(|error| error.at(fields.location()))
    }

    /// A near miss is a typing error. Anything else is taken for another tool's addition.
    fn unknown(&self, what: String, name: &str, known: &[&str], offset: usize) -> Result<()> {
        if let Some(meant) = closest_name(name, known.iter().copied()).filter(|meant| meant.len() > 3 || name.len() > 2)
        {
            return Err(self.source.error(offset, format!("{what} is unknown")).with_help(format!("write `{meant}`")));
        }
        if self.reported.borrow_mut().insert(what.clone()) {
            self.host.warn(self.source.error(offset, format!("{what} is unknown, and left out")));
        }
        Ok(())
    }
}

type Asked = RefCell<SmallVec<[&'static str; 24]>>;

pub(super) struct Fields<'a> {
    file: &'a File<'a>,
    element: &'a Element<'a>,
    attributes: Asked,
    tags: Asked,
}

impl<'a> Fields<'a> {
    pub fn tag(&self) -> &'a str {
        self.element.tag
    }

    pub fn location(&self) -> Option<Location> {
        Some(self.file.source.location(self.element.offset))
    }

    pub fn text(&self, name: &'static str) -> Option<&'a str> {
        self.attributes.borrow_mut().push(name);
        self.element.attribute(name)
    }

    /// An attribute that refers to something, where an empty one refers to nothing.
    pub fn reference(&self, name: &'static str) -> Option<&'a str> {
        self.text(name).filter(|text| !text.is_empty())
    }

    pub fn required(&self, name: &'static str) -> Result<&'a str> {
        self.text(name).ok_or_else(|| self.missing(name))
    }

    pub fn missing(&self, name: &str) -> Error {
        Error::input(format!("`<{}>` lacks the attribute `{name}`", self.tag())).with_help(format!("add {name}=\"…\""))
    }

    fn parsed<T>(&self, name: &'static str, form: &str, parse: impl Fn(&str) -> Option<T>) -> Result<Option<T>> {
        let wrong = |text| {
            Error::input(format!("{name}=\"{text}\" in `<{}>` is not {form}", self.tag()))
                .with_help(format!("write {form}"))
        };
        self.text(name).map(|text| parse(text.trim()).ok_or_else(|| wrong(text))).transpose()
    }

    pub fn count<T: FromStr>(&self, name: &'static str) -> Result<Option<T>> {
        self.parsed(name, "a whole number within range, from 0 up", |text| text.parse().ok())
    }

    pub fn required_count(&self, name: &'static str) -> Result<u32> {
        self.count(name)?.ok_or_else(|| self.missing(name))
    }

    pub fn time(&self, name: &'static str) -> Result<Option<f64>> {
        self.parsed(name, "a number such as 1.25", |text| text.parse().ok().filter(|time: &f64| time.is_finite()))
    }

    pub fn flag(&self, name: &'static str) -> Result<bool> {
        let parse = |text: &str| match text.to_ascii_lowercase().as_str() {
            "true" | "1" => Some(true),
            "false" | "0" => Some(false),
            _ => None,
        };
        Ok(self.parsed(name, "`true` or `false`", parse)?.unwrap_or(false))
    }

    /// Reads the children that have one of the tags, in the order of the file.
    pub fn each<T>(&self, tags: &[&'static str], mut read: impl FnMut(&Self) -> Result<T>) -> Result<Vec<T>> {
        self.tags.borrow_mut().extend_from_slice(tags);
        let chosen = self.element.children.iter().filter(|child| tags.contains(&child.tag));
        chosen.map(|child| self.file.read(child, &mut read)).collect()
    }

    /// Names given as words of an attribute or, as those with spaces must be, as children.
    pub fn names(&self, attribute: &'static str, tag: &'static str) -> Result<Vec<&'a str>> {
        let words = self.text(attribute).unwrap_or("").split_whitespace();
        Ok(words.chain(self.each(&[tag], |child| child.required("name"))?).collect())
    }

    /// The `<attribute>` children.
    pub fn kept_facts(&self) -> Result<Vec<(String, String)>> {
        self.each(&["attribute"], |fact| Ok((fact.required("name")?.to_owned(), fact.required("value")?.to_owned())))
    }

    fn finish(&self) -> Result<()> {
        let (element, attributes, tags) = (self.element, self.attributes.borrow(), self.tags.borrow());
        let mut seen: SmallVec<[&str; 24]> = SmallVec::new();
        for &(name, _) in &element.attributes {
            if !attributes.contains(&name) {
                let what = format!("the attribute `{name}` of `<{}>`", element.tag);
                self.file.unknown(what, name, &attributes, element.offset)?;
            } else if seen.contains(&name) {
                return Err(Error::input(format!("`<{}>` has `{name}` twice", element.tag)).with_help("remove one"));
            } else {
                seen.push(name);
            }
        }
        for child in element.children.iter().filter(|child| !tags.contains(&child.tag)) {
            let what = format!("the element `<{}>` in `<{}>`", child.tag, element.tag);
            self.file.unknown(what, child.tag, &tags, child.offset)?;
        }
        if !element.text.trim().is_empty() {
            self.file.unknown(format!("the text in `<{}>`", element.tag), "", &[], element.offset)?;
        }
        Ok(())
    }
}

/// The kind with this name.
pub(super) fn kind_named(name: &str) -> Result<OpKind> {
    OpKind::from_name(name.trim()).ok_or_else(|| {
        let help = match closest_name(name, OpKind::ALL.iter().map(|kind| kind.name())) {
            Some(meant) => format!("did you mean `{meant}`? Else write kind=\"other\" opcode=\"{name}\""),
            None => format!("write kind=\"other\" opcode=\"{name}\" to have its unit estimated"),
        };
        Error::input(format!("`{name}` is no kind of operation")).with_help(help)
    })
}
