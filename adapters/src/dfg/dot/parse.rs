//! The DOT language, parsed without recursion into nodes and edges with their attributes.

use std::borrow::Cow;
use std::rc::Rc;

use indexmap::IndexMap;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_until, take_while1};
use nom::combinator::{opt, recognize};
use nom::multi::many0_count;
use nom::{IResult, Parser};
use rustc_hash::FxBuildHasher;
use slicefold_core::{Error, Result};

use crate::{Limits, Source};

type Text<'a> = Cow<'a, str>;
type Pairs<'a> = Vec<(Text<'a>, Text<'a>)>;

/// Attributes over the defaults that were in force. Both are shared, so that no file can multiply them.
#[derive(Clone, Default)]
pub(super) struct Attributes<'a> {
    defaults: Rc<Pairs<'a>>,
    own: Rc<Pairs<'a>>,
}

impl Attributes<'_> {
    /// The last value given for a name, in any case.
    pub fn get(&self, name: &str) -> Option<&str> {
        let mut pairs = self.defaults.iter().chain(self.own.iter());
        pairs.rfind(|(key, _)| key.eq_ignore_ascii_case(name)).map(|(_, value)| value.as_ref())
    }

    /// Those given to the object itself.
    pub fn own(&self) -> impl Iterator<Item = (&str, &str)> {
        self.own.iter().map(|(name, value)| (name.as_ref(), value.as_ref()))
    }
}

pub(super) struct Node<'a> {
    pub attributes: Attributes<'a>,
    pub offset: usize,
}

pub(super) struct Edge<'a> {
    pub from: usize,
    pub to: usize,
    pub attributes: Attributes<'a>,
    pub offset: usize,
}

#[derive(Default)]
pub(super) struct Graph<'a> {
    pub name: Option<Text<'a>>,
    pub attributes: Attributes<'a>,
    pub nodes: IndexMap<Text<'a>, Node<'a>, FxBuildHasher>,
    pub edges: Vec<Edge<'a>>,
}

#[derive(Debug, PartialEq)]
enum Token<'a> {
    Word(&'a str),
    Quoted(Text<'a>),
    Arrow,
    Mark(char),
    End,
}

impl Token<'_> {
    fn is_keyword(&self, keyword: &str) -> bool {
        matches!(self, Self::Word(word) if word.eq_ignore_ascii_case(keyword))
    }
}

fn skip_blanks(text: &str) -> &str {
    let line = |start| recognize((tag(start), take_till(|c| c == '\n')));
    let comment = recognize((tag("/*"), take_until("*/"), tag("*/")));
    let skipped: IResult<&str, usize> =
        many0_count(alt((take_while1(char::is_whitespace), line("//"), line("#"), comment))).parse(text);
    skipped.map_or(text, |(rest, _)| rest)
}

fn word(text: &str) -> IResult<&str, &str> {
    recognize((
        opt(tag("-")),
        take_while1(|c: char| c.is_alphanumeric() || "_.".contains(c) || !c.is_ascii() && !c.is_whitespace()),
    ))
    .parse(text)
}

/// The string whose opening quote has been read, and what follows it.
fn quoted(text: &str) -> Option<(&str, Text<'_>)> {
    let (mut rest, mut content) = (text, Text::default());
    loop {
        let stop = rest.find(['"', '\\'])?;
        content += &rest[..stop];
        let (piece, length) = match &rest.as_bytes()[stop..] {
            [b'"', ..] => return Some((&rest[stop + 1..], content)),
            [_, b'"', ..] => ("\"", 2),
            [_, b'\\', ..] => ("\\", 2),
            [_, b'\n', ..] => ("", 2),
            _ => ("\\", 1),
        };
        content += piece;
        rest = &rest[stop + length..];
    }
}

/// The HTML string whose opening bracket has been read, and what follows it.
fn html(text: &str) -> Option<(&str, Text<'_>)> {
    let mut depth = 1_isize;
    let end = text.bytes().position(|byte| {
        depth += isize::from(byte == b'<') - isize::from(byte == b'>');
        depth == 0
    })?;
    Some((&text[end + 1..], text[..end].into()))
}

/// The token that the text starts with, and what follows it. `None` if a string is never closed.
fn token(text: &str) -> Option<(&str, Token<'_>)> {
    if let Some(rest) = text.strip_prefix("->") {
        return Some((rest, Token::Arrow));
    }
    if let Ok((rest, word)) = word(text) {
        return Some((rest, Token::Word(word)));
    }
    let mut characters = text.chars();
    match characters.next() {
        Some('"') => {
            let (mut rest, mut content) = quoted(characters.as_str())?;
            while let Some(next) = skip_blanks(rest).strip_prefix('+').and_then(|at| skip_blanks(at).strip_prefix('"'))
            {
                let (after, piece) = quoted(next)?;
                content += piece;
                rest = after;
            }
            Some((rest, Token::Quoted(content)))
        }
        Some('<') => html(characters.as_str()).map(|(rest, content)| (rest, Token::Quoted(content))),
        Some(mark) => Some((characters.as_str(), Token::Mark(mark))),
        None => Some((text, Token::End)),
    }
}

pub(super) fn starts_as_digraph(text: &str) -> bool {
    let Ok((rest, first)) = word(skip_blanks(text)) else { return false };
    let second = word(skip_blanks(rest)).map_or("", |(_, second)| second);
    (if first.eq_ignore_ascii_case("strict") { second } else { first }).eq_ignore_ascii_case("digraph")
}

/// The graph or a subgraph, while it is open.
#[derive(Default)]
struct Scope<'a> {
    node_defaults: Rc<Pairs<'a>>,
    edge_defaults: Rc<Pairs<'a>>,
    /// Where its nodes start in [`Reader::mentioned`].
    first_mention: usize,
    /// The ends of the statement being read: each is one node, or those of a subgraph.
    ends: Vec<Vec<usize>>,
}

struct Reader<'a> {
    source: &'a Source,
    limits: Limits,
    rest: &'a str,
    token: Token<'a>,
    offset: usize,
    graph: Graph<'a>,
    scope: Scope<'a>,
    outer: Vec<Scope<'a>>,
    mentioned: Vec<usize>,
}

pub(super) fn parse<'a>(source: &'a Source, limits: &Limits) -> Result<Graph<'a>> {
    let mut reader = Reader {
        source,
        limits: *limits,
        rest: source.text(),
        token: Token::End,
        offset: 0,
        graph: Graph::default(),
        scope: Scope::default(),
        outer: Vec::new(),
        mentioned: Vec::new(),
    };
    reader.advance()?;
    let strict = reader.header()?;
    while reader.token != Token::Mark('}') || !reader.outer.is_empty() || !reader.scope.ends.is_empty() {
        reader.statement_part()?;
    }
    reader.advance()?;
    reader.accept(';')?;
    if reader.token != Token::End {
        return Err(reader.expected("the end of the file, after one graph"));
    }
    if strict {
        let mut seen = rustc_hash::FxHashSet::default();
        reader.graph.edges.retain(|edge| seen.insert((edge.from, edge.to)));
    }
    Ok(reader.graph)
}

impl<'a> Reader<'a> {
    /// Moves on, and returns the token that was current.
    fn advance(&mut self) -> Result<Token<'a>> {
        let start = skip_blanks(self.rest);
        self.offset = self.source.text().len() - start.len();
        let (rest, next) = token(start).ok_or_else(|| {
            self.source.error(self.offset, "the string is never closed").with_help("check that the file is complete")
        })?;
        self.rest = rest;
        Ok(std::mem::replace(&mut self.token, next))
    }

    fn expected(&self, what: &str) -> Error {
        let found = match &self.token {
            Token::Word(word) => format!("`{word:.40}`"),
            Token::Quoted(_) => "a string".to_owned(),
            Token::Arrow => "`->`".to_owned(),
            Token::Mark(mark) => format!("`{mark}`"),
            Token::End => "the end of the file".to_owned(),
        };
        self.source.error(self.offset, format!("expected {what}, and found {found}"))
    }

    fn accept(&mut self, mark: char) -> Result<bool> {
        Ok(self.token == Token::Mark(mark) && self.advance().map(|_| true)?)
    }

    fn accept_keyword(&mut self, keyword: &str) -> Result<bool> {
        Ok(self.token.is_keyword(keyword) && self.advance().map(|_| true)?)
    }

    fn name(&mut self, what: &str) -> Result<Text<'a>> {
        let name = match &mut self.token {
            Token::Word(word) => Text::from(*word),
            Token::Quoted(text) => std::mem::take(text),
            _ => return Err(self.expected(what).with_help("put a name with other than letters and digits in quotes")),
        };
        self.advance().map(|_| name)
    }

    /// Reads an optional name and the opening brace.
    fn opening(&mut self) -> Result<Option<Text<'a>>> {
        let name = if self.token == Token::Mark('{') { None } else { Some(self.name("a name or `{`")?) };
        if self.accept('{')? { Ok(name) } else { Err(self.expected("`{`")) }
    }

    fn header(&mut self) -> Result<bool> {
        let strict = self.accept_keyword("strict")?;
        if !self.accept_keyword("digraph")? {
            return Err(self.expected("`digraph`").with_help("a data-flow graph is directed: use `digraph` and `->`"));
        }
        self.graph.name = self.opening()?;
        Ok(strict)
    }

    fn attribute_lists(&mut self) -> Result<Pairs<'a>> {
        let mut pairs = Vec::new();
        while self.accept('[')? {
            while !self.accept(']')? {
                let name = self.name("an attribute or `]`")?;
                pairs.push((name, if self.accept('=')? { self.name("a value")? } else { "true".into() }));
                let _ = self.accept(',')? || self.accept(';')?;
                self.check_size(pairs.len(), 10_000, "the length of an attribute list")?;
            }
        }
        Ok(pairs)
    }

    /// Reads a whole statement, or the part of one up to the next `->` or brace.
    fn statement_part(&mut self) -> Result<()> {
        let within_edge = !self.scope.ends.is_empty();
        if self.accept_keyword("subgraph")? || self.token == Token::Mark('{') {
            return self.open_subgraph();
        }
        if !within_edge && (self.accept(';')? || self.accept(',')? || self.defaults()?) {
            return Ok(());
        }
        if !within_edge && self.accept('}')? {
            return self.close_subgraph();
        }
        let offset = self.offset;
        let name = self.name(if within_edge { "the head of the edge" } else { "a statement or `}`" })?;
        if !within_edge && self.accept('=')? {
            let value = self.name("a value")?;
            self.set_on_graph(vec![(name, value)]);
            return Ok(());
        }
        while self.accept(':')? {
            self.name("a port")?;
        }
        let node = self.mention(name, offset)?;
        self.after_end(vec![node], true)
    }

    fn set_on_graph(&mut self, pairs: Pairs<'a>) {
        if self.outer.is_empty() {
            Rc::make_mut(&mut self.graph.attributes.own).extend(pairs);
        }
    }

    fn defaults(&mut self) -> Result<bool> {
        let Some(keyword) = ["graph", "node", "edge"].into_iter().find(|word| self.token.is_keyword(word)) else {
            return Ok(false);
        };
        self.advance()?;
        let pairs = self.attribute_lists()?;
        let defaults = match keyword {
            "node" => Rc::make_mut(&mut self.scope.node_defaults),
            "edge" => Rc::make_mut(&mut self.scope.edge_defaults),
            _ => {
                self.set_on_graph(pairs);
                return Ok(true);
            }
        };
        defaults.retain(|(name, _)| pairs.iter().all(|(new, _)| new != name));
        defaults.extend(pairs);
        let count = defaults.len();
        self.check_size(count, 100_000, "the number of defaults").map(|()| true)
    }

    fn open_subgraph(&mut self) -> Result<()> {
        if self.outer.len() as u64 >= self.limits.nesting {
            let refusal = Limits::exceeded("nesting", self.limits.nesting, "the depth of subgraphs");
            return Err(refusal.at(self.source.location(self.offset)));
        }
        self.opening()?;
        let inner = Scope {
            node_defaults: self.scope.node_defaults.clone(),
            edge_defaults: self.scope.edge_defaults.clone(),
            first_mention: self.mentioned.len(),
            ends: Vec::new(),
        };
        self.outer.push(std::mem::replace(&mut self.scope, inner));
        Ok(())
    }

    fn close_subgraph(&mut self) -> Result<()> {
        let inner = std::mem::replace(&mut self.scope, self.outer.pop().unwrap_or_default());
        let is_end = !self.scope.ends.is_empty() || self.token == Token::Arrow;
        let mut nodes = if is_end { self.mentioned[inner.first_mention..].to_vec() } else { Vec::new() };
        nodes.sort_unstable();
        nodes.dedup();
        self.after_end(nodes, false)
    }

    /// Holds a count to the flat-size limit, with a `weight` for the time and memory that each of them costs.
    fn check_size(&self, count: usize, weight: usize, what: &str) -> Result<()> {
        if count.saturating_mul(weight) as u64 <= self.limits.flat_size {
            return Ok(());
        }
        let what = format!("{weight} times {what}");
        Err(Limits::exceeded("flat-size", self.limits.flat_size, &what).at(self.source.location(self.offset)))
    }

    fn mention(&mut self, name: Text<'a>, offset: usize) -> Result<usize> {
        let entry = self.graph.nodes.entry(name);
        let node = entry.index();
        let defaults = self.scope.node_defaults.clone();
        entry.or_insert_with(|| Node { attributes: Attributes { defaults, own: Rc::default() }, offset });
        self.mentioned.push(node);
        self.check_size(self.graph.nodes.len(), 10, "the number of nodes").map(|()| node)
    }

    /// Goes on to the next end of an edge statement, or finishes the statement.
    fn after_end(&mut self, nodes: Vec<usize>, is_node: bool) -> Result<()> {
        self.scope.ends.push(nodes);
        let offset = self.offset;
        if self.token == Token::Arrow {
            return self.advance().map(drop);
        }
        let (pairs, ends) = (self.attribute_lists()?, std::mem::take(&mut self.scope.ends));
        if let ([only], true) = (ends.as_slice(), is_node) {
            Rc::make_mut(&mut self.graph.nodes[only[0]].attributes.own).extend(pairs);
            return Ok(());
        }
        let attributes = Attributes { defaults: self.scope.edge_defaults.clone(), own: Rc::new(pairs) };
        for pair in ends.windows(2) {
            let edges = pair[0].len().saturating_mul(pair[1].len()).saturating_add(self.graph.edges.len());
            self.check_size(edges, 4, "the number of edges")?;
            for &from in &pair[0] {
                let edge = |&to| Edge { from, to, attributes: attributes.clone(), offset };
                self.graph.edges.extend(pair[1].iter().map(edge));
            }
        }
        Ok(())
    }
}
