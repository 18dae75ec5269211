//! Tokens, cut from the text with nom and never copied.

use nom::branch::alt;
use nom::bytes::complete::{tag, take, take_till, take_until, take_while, take_while1};
use nom::character::complete::{char, digit1, one_of};
use nom::combinator::{opt, recognize};
use nom::multi::many0_count;
use nom::{IResult, Parser};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// An identifier or a keyword.
    Word,
    /// With its backslash, so that it equals no keyword.
    Escaped,
    /// `$name`
    System,
    Decimal,
    Real,
    /// From the apostrophe on.
    Based,
    /// With its quotes.
    Text,
    Symbol,
    /// What starts no token, or does not end.
    Invalid,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub start: usize,
}

/// Cuts preprocessed text into tokens, and notes the directives and pragmas that it passes.
#[derive(Clone)]
pub struct Lexer<'a> {
    text: &'a str,
    position: usize,
    pub timescale: Option<&'a str>,
    pub implicit_nets: bool,
    /// Set by a `full_case` comment.
    pub full_case: bool,
    /// Set by a region between `translate_off` and `translate_on`.
    pub skipped: bool,
    /// Set by a `defparam` in such a region, which is where Quartus puts the functions of its cells.
    pub skipped_defparam: bool,
    /// Set if the text ends in such a region.
    pub ends_skipped: bool,
}

type Cut<'a, T = &'a [u8]> = IResult<&'a [u8], T, ()>;

pub const fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$'
}

fn is_space(byte: u8) -> bool {
    byte <= b' '
}

fn digits(input: &[u8]) -> Cut<'_> {
    recognize((digit1, take_while(|byte: u8| byte.is_ascii_digit() || byte == b'_'))).parse(input)
}

fn number(input: &[u8]) -> Cut<'_, Kind> {
    let exponent = || recognize((one_of("eE"), opt(one_of("+-")), digits));
    let fraction = recognize((char('.'), digits, opt(exponent())));
    (digits, opt(alt((fraction, exponent()))))
        .map(|(_, rest)| if rest.is_some() { Kind::Real } else { Kind::Decimal })
        .parse(input)
}

fn based(input: &[u8]) -> Cut<'_> {
    let value = take_while1(|byte: u8| byte.is_ascii_hexdigit() || b"xXzZ?_".contains(&byte));
    let with_base = recognize((opt(one_of("sS")), one_of("bBoOdDhH"), take_while(is_space), value));
    recognize((char('\''), alt((with_base, recognize(one_of("01xXzZ")))))).parse(input)
}

pub fn string(input: &[u8]) -> Cut<'_> {
    let plain = take_while1(|byte| !matches!(byte, b'"' | b'\\' | b'\n'));
    let escape = recognize((char('\\'), take(1_usize)));
    recognize((char('"'), many0_count(alt((plain, escape))), char('"'))).parse(input)
}

pub fn comment(input: &[u8]) -> Cut<'_> {
    let line = recognize((tag("//"), take_till(|byte| byte == b'\n')));
    alt((line, recognize((tag("/*"), take_until("*/"), tag("*/"))))).parse(input)
}

fn symbol_length(input: &[u8]) -> usize {
    const LONG: [&str; 36] = [
        "<<<=", ">>>=", "===", "!==", "<<<", ">>>", "<<=", ">>=", "==", "!=", "<=", ">=", "&&", "||", "<<", ">>", "**",
        "~&", "~|", "~^", "^~", "+:", "-:", "->", "*)", "::", "++", "--", "+=", "-=", "*=", "/=", "%=", "&=", "|=",
        "^=",
    ];
    match input {
        // `@(*)` opens no attribute.
        [b'(', b'*', rest @ ..] if !rest.trim_ascii_start().starts_with(b")") => 2,
        [b'(' | b')' | b',' | b';' | b'.' | b'[' | b']' | b'{' | b'}', ..] => 1,
        _ => LONG.iter().find(|symbol| input.starts_with(symbol.as_bytes())).map_or(1, |symbol| symbol.len()),
    }
}

/// The kind of the token at the start of `input`, and what follows it.
fn token(input: &[u8]) -> Cut<'_, Kind> {
    let word = |kind| take_while1(is_word_byte).map(move |_| kind);
    match input {
        [] => Ok((input, Kind::End)),
        [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => word(Kind::Word).parse(input),
        [b'$', ..] => word(Kind::System).parse(input),
        [b'\\', ..] => (char('\\'), take_while1(|byte| !is_space(byte))).map(|_| Kind::Escaped).parse(input),
        [b'0'..=b'9', ..] => number(input),
        [b'"', ..] => string.map(|_| Kind::Text).parse(input),
        [b'\'', ..] => alt((based.map(|_| Kind::Based), char('\'').map(|_| Kind::Symbol))).parse(input),
        [b'/', b'*', ..] | [0x7f..=0xff, ..] => Err(nom::Err::Error(())),
        _ => Ok((&input[symbol_length(input)..], Kind::Symbol)),
    }
}

/// What a synthesis pragma says, as `translate_off` in `// synopsys translate_off`.
fn pragma(comment: &str) -> Option<&str> {
    let body = comment.get(2..)?.trim_start();
    ["synopsys", "synthesis", "pragma", "cadence"].iter().find_map(|tool| body.strip_prefix(tool)).map(str::trim_start)
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Self {
        let (full_case, skipped, skipped_defparam, ends_skipped) = Default::default();
        Self {
            text,
            position: 0,
            timescale: None,
            implicit_nets: true,
            full_case,
            skipped,
            skipped_defparam,
            ends_skipped,
        }
    }

    pub fn next(&mut self) -> Token<'a> {
        self.skip_trivia();
        let start = self.position;
        let rest = &self.text[start..];
        let (length, kind) = match token(rest.as_bytes()) {
            Ok((after, kind)) => (rest.len() - after.len(), kind),
            Err(_) if rest.starts_with("/*") => (rest.len(), Kind::Invalid),
            Err(_) => (rest.chars().next().map_or(0, char::len_utf8), Kind::Invalid),
        };
        self.position += length;
        Token { kind, text: &rest[..length], start }
    }

    fn skip_trivia(&mut self) {
        let mut translating = true;
        loop {
            let rest = &self.text.as_bytes()[self.position..];
            self.position += match rest {
                [] => return self.ends_skipped |= !translating,
                [0..=b' ', ..] => rest.iter().take_while(|&&byte| is_space(byte)).count(),
                // A no-break space, as pasted from a web page.
                [0xc2, 0xa0, ..] => 2,
                [b'/', b'/' | b'*', ..] => {
                    let Ok((_, found)) = comment(rest) else { return };
                    let said = pragma(&self.text[self.position..][..found.len()]).unwrap_or_default();
                    self.full_case |= said.contains("full_case");
                    translating =
                        (translating || said.starts_with("translate_on")) && !said.starts_with("translate_off");
                    self.skipped |= !translating;
                    found.len()
                }
                [b'`', ..] => self.directive(),
                _ if translating => return,
                _ if rest.starts_with(b"defparam") => {
                    self.skipped_defparam = true;
                    "defparam".len()
                }
                _ => self.text[self.position..].chars().next().map_or(1, char::len_utf8),
            };
        }
    }

    /// Notes a directive that the preprocessor has left in, and returns its length.
    fn directive(&mut self) -> usize {
        let rest = &self.text[self.position..];
        let name = &rest[..1 + rest.bytes().skip(1).take_while(|&byte| is_word_byte(byte)).count()];
        let argument = rest[name.len()..].trim_start_matches([' ', '\t']);
        let length = match name {
            "`timescale" => argument.bytes().take_while(|byte| b"0123456789munpfs/ \t".contains(byte)).count(),
            "`default_nettype" | "`unconnected_drive" => {
                argument.bytes().take_while(|&byte| is_word_byte(byte)).count()
            }
            "`pragma" | "`line" | "`begin_keywords" | "`default_decay_time" | "`default_trireg_strength" => {
                argument.find('\n').unwrap_or(argument.len())
            }
            _ => 0,
        };
        let mut said = &argument[..length];
        match name {
            "`timescale" => {
                // The units are followed by a comment, or by `module` on the same line.
                said = &said[..said.rfind('s').map_or(0, |last| last + 1)];
                self.timescale = Some(said);
            }
            "`default_nettype" => self.implicit_nets = said != "none",
            "`resetall" => (self.timescale, self.implicit_nets) = (None, true),
            _ => {}
        }
        rest.len() - argument.len() + said.len()
    }
}
