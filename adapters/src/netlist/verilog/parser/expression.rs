//! Expressions and attributes.

use slicefold_core::Result;

use super::Parser;
use crate::netlist::verilog::lexer::Kind;
use crate::netlist::verilog::syntax::{Attributes, Binary, Expr, PatternKey, Step, Unary};

/// The precedence of `<`, and of `inside`.
const RELATION: u8 = 7;

pub(super) fn binary_operator(text: &str) -> Option<(Binary, u8)> {
    Some(match text {
        "||" => (Binary::LogicalOr, 1),
        "&&" => (Binary::LogicalAnd, 2),
        "|" => (Binary::Or, 3),
        "^" => (Binary::Xor, 4),
        "~^" | "^~" => (Binary::Xnor, 4),
        "&" => (Binary::And, 5),
        "==" => (Binary::Equal, 6),
        "!=" => (Binary::NotEqual, 6),
        "===" => (Binary::Identical, 6),
        "!==" => (Binary::NotIdentical, 6),
        "<" => (Binary::Less, RELATION),
        "<=" => (Binary::LessOrEqual, RELATION),
        ">" => (Binary::Greater, RELATION),
        ">=" => (Binary::GreaterOrEqual, RELATION),
        "<<" | "<<<" => (Binary::ShiftLeft, 8),
        ">>" => (Binary::ShiftRight, 8),
        ">>>" => (Binary::ShiftRightSigned, 8),
        "+" => (Binary::Add, 9),
        "-" => (Binary::Subtract, 9),
        "*" => (Binary::Multiply, 10),
        "/" => (Binary::Divide, 10),
        "%" => (Binary::Modulo, 10),
        "**" => (Binary::Power, 11),
        _ => return None,
    })
}

fn unary_operator(text: &str) -> Option<Unary> {
    Some(match text {
        "+" => Unary::Plus,
        "-" => Unary::Minus,
        "~" => Unary::Invert,
        "!" => Unary::Not,
        "&" | "~&" => Unary::Reduce(Binary::And, text.len() > 1),
        "|" | "~|" => Unary::Reduce(Binary::Or, text.len() > 1),
        "^" | "~^" | "^~" => Unary::Reduce(Binary::Xor, text.len() > 1),
        _ => return None,
    })
}

fn chain(first: Expr, rest: Vec<(Binary, Expr)>) -> Expr {
    if rest.is_empty() { first } else { Expr::Chain(Box::new(first), rest.into()) }
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Result<Expr> {
        self.nested(|parser| {
            let (mut arms, mut last) = (Vec::new(), parser.operators(0)?);
            while parser.accept("?") {
                parser.structural = false;
                parser.attributes()?;
                arms.push((last, parser.expression()?));
                parser.expect(":")?;
                last = parser.operators(0)?;
            }
            Ok(if arms.is_empty() { last } else { Expr::Choice(arms.into(), Box::new(last)) })
        })
    }

    /// An expression, or the typical value of `min:typ:max`.
    pub(super) fn typical(&mut self) -> Result<Expr> {
        let first = self.expression()?;
        if !self.accept(":") {
            return Ok(first);
        }
        let typical = self.expression()?;
        self.expect(":")?;
        self.expression().map(|_| typical)
    }

    pub(super) fn parenthesised(&mut self) -> Result<Expr> {
        self.enclosed("(", ")", Self::expression)
    }

    /// Operands joined by operators that bind at least as tightly as `least`.
    fn operators(&mut self, least: u8) -> Result<Expr> {
        let (mut first, mut rest) = (self.unary()?, Vec::new());
        if self.is(")") {
            return Ok(first);
        }
        let mut has_inside = false;
        loop {
            if !has_inside && least <= RELATION && self.accept_later("inside") {
                let set = self.enclosed("{", "}", |parser| parser.list(Self::value_range))?;
                first = Expr::Inside(Box::new(chain(first, std::mem::take(&mut rest))), set.into());
                has_inside = true;
            }
            let Some((operator, level)) = binary_operator(self.token.text).filter(|found| found.1 >= least) else {
                return Ok(chain(first, rest));
            };
            self.advance();
            self.structural = false;
            self.attributes()?;
            rest.push((operator, self.operators(level + 1)?));
        }
    }

    pub(super) fn value_range(&mut self) -> Result<(Expr, Option<Expr>)> {
        if !self.accept("[") {
            return Ok((self.expression()?, None));
        }
        let low = self.expression()?;
        Ok((low, Some(self.enclosed(":", "]", Self::expression)?)))
    }

    fn unary(&mut self) -> Result<Expr> {
        let Some(operator) = (self.token.kind == Kind::Symbol).then(|| unary_operator(self.token.text)).flatten()
        else {
            let operand = self.primary()?;
            return if self.accept_later("'") { self.cast(operand) } else { Ok(operand) };
        };
        self.advance();
        self.attributes()?;
        let operand = self.nested(Self::unary)?;
        self.structural &= operator == Unary::Minus && matches!(operand, Expr::Integer(_) | Expr::Real(_));
        Ok(Expr::Unary(operator, Box::new(operand)))
    }

    fn cast(&mut self, to: Expr) -> Result<Expr> {
        let value = if self.is("{") { self.pattern()? } else { self.parenthesised()? };
        Ok(Expr::Cast(Box::new(to), Box::new(value)))
    }

    /// An operand without operators; also what can be assigned to.
    pub(super) fn primary(&mut self) -> Result<Expr> {
        match (self.token.kind, self.token.text) {
            _ if self.at_identifier() => self.reference(),
            (Kind::Decimal | Kind::Based | Kind::Real | Kind::Text, _) => self.literal(),
            (Kind::System, _) => {
                self.structural = false;
                Ok(Expr::Call(self.take_name(), self.call_arguments()?))
            }
            (_, "(") => self.enclosed("(", ")", Self::typical),
            (_, "{") => self.enclosed("{", "}", Self::concatenation),
            (_, "'") if self.system => {
                self.advance();
                self.pattern()
            }
            (_, "signed" | "unsigned") if self.system => {
                let function = format!("${}", self.advance().text);
                self.expect("'")?;
                Ok(Expr::Call(self.netlist.intern(&function), [self.parenthesised()?].into()))
            }
            _ if self.system && self.at_builtin_type() => Ok(Expr::Type(Box::new(self.data_type()?))),
            _ => Err(self.unexpected("an expression")),
        }
    }

    fn concatenation(&mut self) -> Result<Expr> {
        if self.system && (self.is("<<") || self.is(">>")) {
            self.skip_past("{")?;
            self.list(Self::expression)?;
            return self.expect("}").map(|()| Expr::Unsupported("a streaming operator"));
        }
        let mut parts = self.list(Self::expression)?;
        if parts.len() == 1 && self.is("{") {
            let repeated = self.nested(|parser| parser.enclosed("{", "}", Self::concatenation))?;
            return Ok(Expr::Repeat(Box::new(parts.remove(0)), [repeated].into()));
        }
        Ok(Expr::Concat(parts.into()))
    }

    fn pattern(&mut self) -> Result<Expr> {
        let element = |parser: &mut Self| {
            if parser.accept("default") {
                parser.expect(":")?;
                return Ok((PatternKey::Default, parser.expression()?));
            }
            let first = parser.expression()?;
            if parser.accept(":") {
                return Ok((PatternKey::Key(first), parser.expression()?));
            }
            if parser.is("{") {
                return Ok((PatternKey::Default, parser.enclosed("{", "}", Self::expression)?));
            }
            Ok((PatternKey::Position, first))
        };
        Ok(Expr::Pattern(self.enclosed("{", "}", |parser| parser.list(element))?.into()))
    }

    /// The arguments in parentheses, if there are any. System tasks may have empty ones.
    pub(super) fn call_arguments(&mut self) -> Result<Box<[Expr]>> {
        if !self.accept("(") || self.accept(")") {
            return Ok(Box::default());
        }
        let arguments = self.list(|parser| match parser.token.text {
            "," | ")" => Ok(Expr::Unsupported("an empty argument")),
            "." => {
                parser.advance();
                parser.identifier()?;
                parser.skip_parentheses().map(|()| Expr::Unsupported("an argument given by name"))
            }
            _ => parser.expression(),
        })?;
        self.expect(")").map(|()| arguments.into())
    }

    fn reference(&mut self) -> Result<Expr> {
        let name = if self.system { self.scoped_identifier()? } else { self.take_name() };
        let mut steps = Vec::new();
        loop {
            match self.token.text {
                "[" => steps.push(self.enclosed("[", "]", Self::selection)?),
                "." => {
                    self.advance();
                    steps.push(Step::Member(self.identifier()?));
                }
                "(" => {
                    self.structural = false;
                    let arguments = self.call_arguments()?;
                    let call = steps.is_empty().then_some(Expr::Call(name, arguments));
                    return Ok(call.unwrap_or(Expr::Unsupported("a call by hierarchical name")));
                }
                _ => break,
            }
        }
        Ok(match steps[..] {
            [] => Expr::Name(name),
            [Step::Index(Expr::Integer(index))] => Expr::Bit(name, index),
            _ => Expr::Path(name, steps.into()),
        })
    }

    fn selection(&mut self) -> Result<Step> {
        let first = self.expression()?;
        if self.accept(":") {
            return Ok(Step::Range(first, self.expression()?));
        }
        let down = self.is("-:");
        if self.accept("+:") || self.accept("-:") {
            return Ok(Step::Window { base: first, width: self.expression()?, down });
        }
        Ok(Step::Index(first))
    }

    /// Any number of `(* name = value, … *)`.
    pub(super) fn attributes(&mut self) -> Result<Attributes> {
        let mut attributes = Vec::new();
        while self.accept("(*") {
            attributes.extend(self.list(|parser| {
                // Tools use keywords as attribute names.
                let name = if parser.token.kind == Kind::Word { parser.take_name() } else { parser.identifier()? };
                Ok((name, if parser.accept("=") { Some(parser.expression()?) } else { None }))
            })?);
            self.expect("*)")?;
        }
        Ok(attributes)
    }
}
