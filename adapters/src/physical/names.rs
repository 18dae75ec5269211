//! Escaping names, which LEF and DEF do alike.

use std::borrow::Cow;
use std::cell::RefCell;
use std::collections::BTreeSet;

use slicefold_core::tech::physical::Name;
use slicefold_core::{Error, Host, list_names};

/// The divider and bus brackets of a file that declares none.
pub(super) const USUAL_DELIMITERS: [char; 3] = ['/', '[', ']'];

fn unescaped(token: &str) -> impl Iterator<Item = (char, bool)> {
    let mut chars = token.chars();
    std::iter::from_fn(move || {
        let c = chars.next()?;
        Some(if c == '\\' { (chars.next().unwrap_or(c), true) } else { (c, false) })
    })
}

/// The name of an instance, net or pin.
pub(super) fn read_name(token: &str, delimiters: [char; 3]) -> Name {
    if delimiters == USUAL_DELIMITERS && !token.contains('\\') {
        return Name::structured(token);
    }
    Name::from_chars(unescaped(token).map(|(c, escaped)| match delimiters.iter().position(|&mark| mark == c) {
        Some(role) if !escaped => (USUAL_DELIMITERS[role], true),
        _ => (c, false),
    }))
}

/// The name of something without hierarchy or bits, such as a macro or a layer.
pub(super) fn read_plain(token: &str) -> Cow<'_, str> {
    if token.contains('\\') { unescaped(token).map(|(c, _)| c).collect() } else { token.into() }
}

/// Spells names for a file, and remembers those that it cannot hold.
pub(super) struct Speller {
    delimiters: [char; 3],
    altered: RefCell<BTreeSet<String>>,
}

impl Speller {
    pub fn new(delimiters: [char; 3]) -> Self {
        Self { delimiters, altered: RefCell::default() }
    }

    pub fn name(&self, name: &Name) -> String {
        let role = |c: char| USUAL_DELIMITERS.iter().position(|&mark| mark == c);
        let chars = name.chars().map(|(c, structural)| match role(c) {
            Some(role) if structural => (self.delimiters[role], false),
            _ => (c, self.delimiters.contains(&c)),
        });
        self.spell(name.text(), chars)
    }

    pub fn plain(&self, name: &str) -> String {
        self.spell(name, name.chars().map(|c| (c, false)))
    }

    fn spell(&self, text: &str, chars: impl Iterator<Item = (char, bool)>) -> String {
        let mut spelt = String::with_capacity(text.len());
        if matches!(text, "(" | ")" | "+" | "-" | "*" | "PIN") || text.starts_with(['#', '"']) {
            spelt.push('\\');
        }
        for (c, escape) in chars {
            if c.is_whitespace() || c.is_control() {
                self.altered.borrow_mut().insert(text.to_owned());
                spelt.push_str(&format!("%{:02X}", u32::from(c)));
                continue;
            }
            if escape || c == '\\' || c == ';' {
                spelt.push('\\');
            }
            spelt.push(c);
        }
        if spelt.is_empty() { "%00".to_owned() } else { spelt }
    }

    /// Warns of the names that were altered.
    pub fn finish(self, format: &str, host: &dyn Host) {
        let altered = self.altered.into_inner();
        if !altered.is_empty() {
            let names = list_names(altered.iter().map(|name| name.escape_debug().to_string()));
            host.warn(Error::input(format!("{format} names cannot hold white space; it is written as %20 in {names}")));
        }
    }
}

/// Appends a formatted line to a `String`, which cannot fail.
macro_rules! put_line {
    ($out:expr, $($format:tt)*) => {{
        use std::fmt::Write;
        let _ = writeln!($out, $($format)*);
    }};
}

/// Appends formatted text to a `String`.
macro_rules! put {
    ($out:expr, $($format:tt)*) => {{
        use std::fmt::Write;
        let _ = write!($out, $($format)*);
    }};
}
pub(super) use {put, put_line};
