//! Macros, conditions and included files.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use slicefold_core::{Error, Location, Result};

use super::lexer::{comment, is_word_byte, string};
use crate::netlist::ReadOptions;
use crate::{Context, Limits, Source};

/// From this offset of the output on, the text comes from this line of this file.
#[derive(Debug)]
pub struct Mark {
    pub offset: usize,
    pub file: Arc<str>,
    pub line: u32,
}

/// Text without macros, conditions and includes.
#[derive(Debug)]
pub struct Expanded<'a> {
    pub text: Cow<'a, str>,
    /// In order; the first is at offset 0.
    pub marks: Vec<Mark>,
}

#[cfg(feature = "systemverilog")]
impl Expanded<'_> {
    /// The line that an offset into the text comes from.
    pub fn location(&self, offset: usize) -> Location {
        let offset = offset.min(self.text.len());
        let mark = &self.marks[self.marks.partition_point(|mark| mark.offset <= offset) - 1];
        let passed = memchr::memchr_iter(b'\n', &self.text.as_bytes()[mark.offset..offset]).count();
        Location::new(mark.file.clone(), mark.line.saturating_add(passed as u32))
    }
}

struct Macro {
    /// Names and defaults.
    parameters: Option<Vec<(String, Option<String>)>>,
    body: String,
}

#[derive(Clone, Copy, PartialEq)]
enum Branch {
    Taken,
    Waiting,
    Finished,
}

/// Directives that the lexer deals with.
#[rustfmt::skip]
const PASSED_ON: [&str; 25] = [
    "timescale", "default_nettype", "resetall", "celldefine", "endcelldefine", "unconnected_drive",
    "nounconnected_drive", "pragma", "line", "begin_keywords", "end_keywords", "default_decay_time",
    "default_trireg_strength", "delay_mode_distributed", "delay_mode_path", "delay_mode_unit", "delay_mode_zero",
    "protect", "endprotect", "suppress_faults", "nosuppress_faults", "enable_portfaults", "disable_portfaults",
    "accelerate", "noaccelerate",
];

/// What an expansion and an include count for against the unpacked size, so that empty ones end soon too.
const EXPANSION_COST: usize = 256;
const INCLUDE_COST: usize = 16 << 10;

/// Macros stay defined from one file to the next.
pub struct Preprocessor<'a> {
    macros: FxHashMap<String, Rc<Macro>>,
    include_dirs: &'a [PathBuf],
    context: &'a Context<'a>,
    limits: &'a Limits,
    output: String,
    marks: Vec<Mark>,
    spent: u64,
    depth: u64,
}

fn word(text: &str) -> &str {
    &text[..text.bytes().take_while(|&byte| is_word_byte(byte)).count()]
}

/// The length of the comment, string or escaped name that starts `text`, else of its first character.
fn atom_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    match bytes {
        [b'/', b'/' | b'*', ..] => comment(bytes).map_or(bytes.len(), |(_, found)| found.len()),
        [b'"', ..] => string(bytes).map_or_else(|_| text.find('\n').unwrap_or(text.len()), |(_, found)| found.len()),
        [b'\\', ..] => bytes.iter().take_while(|&&byte| byte > b' ').count(),
        _ => text.chars().next().map_or(0, char::len_utf8),
    }
}

/// The offset of the next backtick outside comments, strings and escaped names.
fn next_directive(text: &str) -> Option<usize> {
    let mut position = 0;
    loop {
        position += text.as_bytes()[position..].iter().position(|byte| matches!(byte, b'`' | b'/' | b'"' | b'\\'))?;
        if text.as_bytes()[position] == b'`' {
            return Some(position);
        }
        position += atom_length(&text[position..]);
    }
}

/// Takes the rest of a `define`, on one line and without comments.
fn take_body(rest: &mut &str) -> String {
    let mut body = String::new();
    while !rest.is_empty() && !rest.starts_with('\n') {
        let length = if rest.starts_with("`\"") { 2 } else { atom_length(rest) };
        let (atom, after) = rest.split_at(length);
        *rest = after;
        let continued = atom.ends_with('\\') && after.starts_with('\n');
        if !atom.starts_with("//") && !atom.starts_with("/*") {
            body.push_str(if continued { &atom[..length - 1] } else { atom });
        }
        if continued || atom.starts_with("/*") {
            body.push(' ');
            *rest = &after[usize::from(continued)..];
        }
    }
    body
}

/// Takes `(a, b)` and splits it at its outer commas.
fn take_arguments(rest: &mut &str) -> Option<Vec<String>> {
    let mut text = rest.trim_start().strip_prefix('(')?;
    let (mut arguments, mut current, mut depth) = (Vec::new(), String::new(), 0_usize);
    loop {
        let (atom, after) = text.split_at(atom_length(text));
        text = after;
        match atom {
            "" => return None,
            "," | ")" if depth == 0 => {
                arguments.push(std::mem::take(&mut current).trim_start().to_owned());
                if atom == ")" {
                    *rest = text;
                    return Some(arguments);
                }
                continue;
            }
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth = depth.saturating_sub(1),
            _ => {}
        }
        current.push_str(if atom == "\n" || atom.starts_with("//") || atom.starts_with("/*") { " " } else { atom });
    }
}

fn starts_encrypted_text(directive: &str, rest: &str) -> bool {
    let mut words = rest.split_ascii_whitespace().map(word);
    directive == "protected"
        || directive == "pragma" && words.next() == Some("protect") && words.next() == Some("begin_protected")
}

/// Without the space around it, except the one that ends an escaped name.
fn trimmed(text: &str) -> &str {
    if text.contains('\\') { text } else { text.trim() }
}

impl<'a> Preprocessor<'a> {
    pub fn new(options: &'a ReadOptions, context: &'a Context<'a>) -> Self {
        let defines = std::iter::once("SYNTHESIS").chain(options.defines.iter().map(String::as_str));
        let macros = defines
            .map(|define| define.split_once('=').unwrap_or((define, "1")))
            .map(|(name, body)| (name.to_owned(), Rc::new(Macro { parameters: None, body: body.to_owned() })))
            .collect();
        let (include_dirs, limits) = (&options.include_dirs, &context.limits);
        Self { macros, include_dirs, context, limits, output: String::new(), marks: Vec::new(), spent: 0, depth: 0 }
    }

    pub fn expand<'s>(&mut self, source: &'s Source) -> Result<Expanded<'s>> {
        if memchr::memchr(b'`', source.text().as_bytes()).is_none() {
            let marks = vec![Mark { offset: 0, file: source.name().clone(), line: 1 }];
            return Ok(Expanded { text: source.text().into(), marks });
        }
        self.spent = 0;
        self.scan(source.text(), source, None)?;
        Ok(Expanded { text: std::mem::take(&mut self.output).into(), marks: std::mem::take(&mut self.marks) })
    }

    fn mark(&mut self, at: Location) {
        self.marks.pop_if(|last| last.offset == self.output.len());
        self.marks.push(Mark { offset: self.output.len(), file: at.file, line: at.line });
    }

    fn spend(&mut self, bytes: usize) -> Result<()> {
        self.spent += bytes as u64;
        let limit = self.limits.unpacked_size;
        if self.spent > limit { Err(Limits::exceeded("unpacked-size", limit, "the preprocessed text")) } else { Ok(()) }
    }

    /// Copies `text` to the output. It is all of `source`, or else a macro's text that was used at `used_at` there.
    fn scan(&mut self, text: &str, source: &Source, used_at: Option<usize>) -> Result<()> {
        let mut branches: Vec<(Branch, usize)> = Vec::new();
        let mut rest = text;
        loop {
            let active = branches.last().is_none_or(|branch| branch.0 == Branch::Taken);
            let (plain, after) = rest.split_at(next_directive(rest).unwrap_or(rest.len()));
            if active {
                if used_at.is_none() {
                    self.mark(source.location(text.len() - rest.len()));
                }
                self.output.push_str(plain);
            }
            let Some(directive) = after.strip_prefix('`') else { break };
            let offset = used_at.unwrap_or(text.len() - after.len());
            let name = word(directive);
            rest = &directive[name.len()..];
            let done = match name {
                "ifdef" | "ifndef" | "elsif" | "else" | "endif" => {
                    self.condition(name, &mut rest, &mut branches, offset)
                }
                "define" if !active => {
                    take_body(&mut rest);
                    Ok(())
                }
                _ if !active => Ok(()),
                _ => self.directive(name, &mut rest, source, offset),
            };
            done.map_err(|error| error.at(source.location(offset)))?;
        }
        branches.last().map_or(Ok(()), |&(_, offset)| Err(source.error(offset, "this condition has no `endif")))
    }

    fn condition(&self, name: &str, rest: &mut &str, branches: &mut Vec<(Branch, usize)>, at: usize) -> Result<()> {
        let holds =
            matches!(name, "else" | "endif") || self.macros.contains_key(take_name(rest)?) != (name == "ifndef");
        let entered = if holds { Branch::Taken } else { Branch::Waiting };
        if name.starts_with("if") {
            let active = branches.last().is_none_or(|branch| branch.0 == Branch::Taken);
            branches.push((if active { entered } else { Branch::Finished }, at));
            return Ok(());
        }
        let (branch, opened) = branches.pop().ok_or_else(|| Error::input(format!("this `{name} has no `ifdef")))?;
        if name != "endif" {
            branches.push((if branch == Branch::Waiting { entered } else { Branch::Finished }, opened));
        }
        Ok(())
    }

    fn directive(&mut self, name: &str, rest: &mut &str, source: &Source, offset: usize) -> Result<()> {
        match name {
            "define" => self.define(rest)?,
            "undef" => drop(self.macros.remove(take_name(rest)?)),
            "undefineall" => self.macros.clear(),
            "include" => self.include(rest, source, offset)?,
            "__LINE__" => self.output.push_str(&source.location(offset).line.to_string()),
            "__FILE__" => self.output.push_str(&format!("{:?}", source.name())),
            _ if starts_encrypted_text(name, rest) => {
                return Err(Error::input("the text is encrypted").with_help("give a plain netlist instead"));
            }
            _ if PASSED_ON.contains(&name) && !self.macros.contains_key(name) => self.output.extend(["`", name]),
            _ => {
                let text = self.substitute(name, rest)?;
                self.descend(&text, source, Some(offset), EXPANSION_COST)?;
            }
        }
        Ok(())
    }

    fn descend(&mut self, text: &str, source: &Source, used_at: Option<usize>, cost: usize) -> Result<()> {
        if self.depth >= self.limits.include_depth {
            return Err(Limits::exceeded(
                "include-depth",
                self.limits.include_depth,
                "the depth of includes and macros",
            ));
        }
        // Expanded text is dearer than text on disk: a few lines can ask for any amount of it.
        self.spend(cost + text.len() * if used_at.is_some() { 16 } else { 2 })?;
        self.depth += 1;
        let done = self.scan(text, source, used_at);
        self.depth -= 1;
        done
    }

    fn define(&mut self, rest: &mut &str) -> Result<()> {
        let name = take_name(rest)?.to_owned();
        let line = take_body(rest);
        let (mut body, mut parameters) = (line.as_str(), None);
        if body.starts_with('(') {
            let list = take_arguments(&mut body).ok_or_else(|| Error::input("the macro's parameters lack a `)`"))?;
            let split = |text: &String| match text.split_once('=') {
                Some((name, default)) => (name.trim().to_owned(), Some(default.trim().to_owned())),
                None => (text.trim().to_owned(), None),
            };
            parameters = Some(list.iter().map(split).collect());
        }
        let end = if body.contains('\\') { " " } else { "" };
        self.macros.insert(name, Rc::new(Macro { parameters, body: body.trim().to_owned() + end }));
        Ok(())
    }

    /// The body of the macro `name`, with the arguments that `rest` starts with put in.
    fn substitute(&mut self, name: &str, rest: &mut &str) -> Result<String> {
        let definition = self.macros.get(name).cloned().ok_or_else(|| {
            Error::input(format!("the macro `{name} is not defined"))
                .with_help(format!("define it with `-D {name}=VALUE`, or name the file that defines it first"))
        })?;
        let parameters = definition.parameters.as_deref().unwrap_or_default();
        let mismatch =
            || Error::input(format!("the macro `{name} takes {} arguments in parentheses", parameters.len()));
        let given = if parameters.is_empty() { Vec::new() } else { take_arguments(rest).ok_or_else(mismatch)? };
        if given.len() > parameters.len() || parameters[given.len()..].iter().any(|(_, default)| default.is_none()) {
            return Err(mismatch());
        }
        let mut values = FxHashMap::default();
        for (position, (parameter, default)) in parameters.iter().enumerate() {
            let value = given.get(position).map(|text| trimmed(text)).filter(|text| !text.is_empty());
            values.insert(parameter.as_str(), value.or(default.as_deref()).unwrap_or_default());
        }
        self.spend(definition.body.len() + parameters.len() * EXPANSION_COST)?;
        let (mut text, mut body) = (String::new(), definition.body.as_str());
        while !body.is_empty() {
            let (length, piece) = match (word(body), body.as_bytes()) {
                (_, [b'`', b'`', ..]) => (2, ""),
                (_, [b'`', b'"', ..]) => (2, "\""),
                ("", _) => (atom_length(body), &body[..atom_length(body)]),
                (word, _) => (word.len(), values.get(word).copied().unwrap_or(word)),
            };
            self.spend(piece.len() * 4)?;
            text.push_str(piece);
            body = &body[length..];
        }
        Ok(text)
    }

    fn include(&mut self, rest: &mut &str, source: &Source, offset: usize) -> Result<()> {
        *rest = rest.trim_start();
        let (quoted, after) = match rest.strip_prefix('`') {
            Some(used) => {
                let (mut after, start) = (&used[word(used).len()..], self.output.len());
                let text = self.substitute(word(used), &mut after)?;
                self.descend(&text, source, Some(offset), EXPANSION_COST)?;
                self.marks.retain(|mark| mark.offset <= start);
                (self.output.split_off(start), after)
            }
            None => (rest[..atom_length(rest)].to_owned(), &rest[atom_length(rest)..]),
        };
        *rest = after;
        let name = quoted.strip_prefix('"').and_then(|name| name.strip_suffix('"'));
        let name = name.ok_or_else(|| Error::input("`include needs a file name in double quotes"))?.replace('\\', "/");
        let beside = source.path().and_then(Path::parent);
        let directories = beside.into_iter().chain(self.include_dirs.iter().map(PathBuf::as_path));
        let path =
            directories.chain([Path::new("")]).map(|directory| directory.join(&name)).find(|path| path.is_file());
        let path = path.ok_or_else(|| {
            Error::input(format!("the included file `{name}` is not found")).with_help("name its directory with -I")
        })?;
        let included = self.context.open(Path::new(".").join(&path).strip_prefix(".").unwrap_or(&path))?;
        self.descend(included.text(), &included, None, INCLUDE_COST)?;
        self.output.push('\n');
        Ok(())
    }
}

fn take_name<'t>(rest: &mut &'t str) -> Result<&'t str> {
    let text = rest.trim_start();
    let name = word(text);
    *rest = &text[name.len()..];
    if name.is_empty() { Err(Error::input("a macro's name must follow this directive")) } else { Ok(name) }
}
