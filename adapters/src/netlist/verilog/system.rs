//! SystemVerilog. sv-parser checks the text against the whole grammar and finds the verification constructs in it.
//! With those blanked out, our own parser reads the rest into the tree that Verilog is read into.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use slicefold_core::{Error, Result};
use sv_parser::{NodeEvent, RefNode, SyntaxTree};

use super::lexer::{Kind, Lexer};
use super::preprocess::Expanded;
use crate::{Context, Limits};

/// sv-parser goes one level down for each operator of a chain and each `else`; this many may make one level of the
/// nesting limit.
const LINKS_A_LEVEL: u64 = 16;

fn verification_construct(node: &RefNode) -> Option<&'static str> {
    Some(match node {
        RefNode::AssertionItem(_) | RefNode::ProceduralAssertionStatement(_) => "assertions",
        RefNode::AssertionItemDeclaration(_) => "properties and sequences",
        RefNode::ClassDeclaration(_) | RefNode::InterfaceClassDeclaration(_) => "classes",
        RefNode::CovergroupDeclaration(_) => "cover groups",
        RefNode::ClockingDeclaration(_) => "clocking blocks",
        RefNode::ProgramDeclaration(_) | RefNode::CheckerDeclaration(_) => "programs and checkers",
        RefNode::BindDirective(_) => "`bind` directives",
        RefNode::FinalConstruct(_) => "`final` blocks",
        RefNode::DpiImportExport(_) => "DPI declarations",
        _ => return None,
    })
}

/// The outermost verification constructs, with their places in the text.
fn verification_spans(tree: &SyntaxTree) -> Vec<(&'static str, Range<usize>)> {
    let (mut spans, mut inside, mut in_space) = (Vec::<(_, Option<Range<usize>>)>::new(), 0, 0);
    for event in tree.into_iter().event() {
        match event {
            NodeEvent::Enter(RefNode::WhiteSpace(_)) => in_space += 1,
            NodeEvent::Leave(RefNode::WhiteSpace(_)) => in_space -= 1,
            NodeEvent::Enter(RefNode::Locate(token)) if inside > 0 && in_space == 0 => {
                if let Some(((_, span), (_, start))) = spans.last_mut().zip(tree.get_origin(token)) {
                    span.get_or_insert(start..start).end = start + token.len;
                }
            }
            NodeEvent::Enter(node) if let Some(what) = verification_construct(&node) => {
                spans.extend((inside == 0).then_some((what, None)));
                inside += 1;
            }
            NodeEvent::Leave(node) if verification_construct(&node).is_some() => inside -= 1,
            _ => {}
        }
    }
    spans.into_iter().filter_map(|(what, span)| Some((what, span?))).collect()
}

/// How many levels sv-parser will recurse at most, within the nesting limit.
fn depth_of(input: &Expanded, limits: &Limits) -> Result<u64> {
    let (mut lexer, mut open, mut links, mut deepest) = (Lexer::new(&input.text), vec![0_u64], 0, 0);
    let (mut elses, mut ended) = (0, false);
    loop {
        let token = lexer.next();
        match (token.kind, token.text) {
            (Kind::End, _) => return Ok(deepest),
            (_, "(" | "[" | "{" | "begin" | "case" | "casez" | "casex" | "fork") => {
                open.push(std::mem::take(&mut elses))
            }
            (_, ")" | "]" | "}" | "end" | "endcase" | "join") => elses = open.pop().unwrap_or(0),
            (_, ";" | ",") => links = 0,
            (_, "else") => elses += 1,
            (Kind::Symbol, _) | (_, "if" | "for" | "while" | "repeat" | "forever") => links += 1,
            _ if ended => elses = 0,
            _ => {}
        }
        ended = matches!(token.text, ";" | "end");
        deepest = deepest.max(open.len() as u64 + (links + elses + open.iter().sum::<u64>()) / LINKS_A_LEVEL);
        if deepest > limits.nesting {
            return Err(
                Limits::exceeded("nesting", limits.nesting, "the depth of nesting").at(input.location(token.start))
            );
        }
    }
}

/// The text with its verification constructs blanked out, which a warning names.
pub fn synthesisable_part(input: &Expanded, context: &Context) -> Result<String> {
    let parse = || match sv_parser::parse_sv_str(&input.text, "", &HashMap::new(), &[""; 0], true, false) {
        Ok((tree, _)) => Ok(verification_spans(&tree)),
        Err(sv_parser::Error::Parse(place) | sv_parser::Error::Preprocess(place)) => {
            let offset = place.map_or(input.text.len(), |(_, offset)| offset);
            Err(Error::input("this is not SystemVerilog: the syntax is wrong at or after this place")
                .at(input.location(offset)))
        }
        Err(other) => Err(Error::input(format!("this is not SystemVerilog: {other}")).at(input.location(0))),
    };
    let spans = super::with_stack_for(depth_of(input, &context.limits)? * 8 * LINKS_A_LEVEL, parse)?;
    let (mut text, mut first) = (input.text.as_bytes().to_vec(), BTreeMap::new());
    for (what, span) in spans {
        first.entry(what).or_insert(span.start);
        let blanked = text.get_mut(span).unwrap_or_default();
        blanked.iter_mut().filter(|byte| **byte != b'\n').for_each(|byte| *byte = b' ');
        blanked.iter_mut().take(1).for_each(|byte| *byte = b';');
    }
    for (what, offset) in first {
        context
            .host
            .warn(Error::input(format!("{what} are not hardware, and are left out")).at(input.location(offset)));
    }
    Ok(String::from_utf8_lossy(&text).into_owned())
}
