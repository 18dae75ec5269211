//! Procedural statements.

use slicefold_core::Result;
use slicefold_core::netlist::SourceLine;

use super::Parser;
use super::expression::binary_operator;
use crate::netlist::verilog::lexer::Kind;
use crate::netlist::verilog::syntax::{
    Action, Attributes, Binary, Block, Case, Event, Exit, Expr, Repetition, Statement, Wildcards,
};

/// The conditions of an `if` with what each leads to, and the last `else`.
type IfChain<T> = (Vec<(Expr, T)>, Option<T>);

impl Parser<'_> {
    pub(super) fn statement(&mut self) -> Result<Statement> {
        let attributes = self.attributes()?;
        self.attributed_statement(&attributes)
    }

    fn attributed_statement(&mut self, attributes: &Attributes) -> Result<Statement> {
        let at = self.here();
        let full = attributes.iter().any(|(name, _)| &self.netlist[*name] == "full_case");
        Ok(Statement { at, action: self.nested(|parser| parser.action(full, at))? })
    }

    fn action(&mut self, mut full: bool, at: SourceLine) -> Result<Action> {
        if self.system && self.at_identifier() && self.peek().text == ":" {
            self.advance();
            self.advance();
        }
        full |= self.accept_later("unique") || self.accept_later("priority");
        self.accept_later("unique0");
        match self.token.text {
            ";" => self.expect(";").map(|()| Action::Nothing),
            "begin" => self.block("end").map(Action::Block),
            "fork" => self.block("join").map(|_| Action::Unsupported("`fork`")),
            "if" => self.if_chain(Self::statement).map(|(arms, otherwise)| Action::If(arms, otherwise.map(Box::new))),
            "case" | "casez" | "casex" => self.case(full, Self::statement).map(|case| Action::Case(Box::new(case))),
            "for" => self.for_loop(at),
            "while" | "repeat" | "forever" | "wait" => self.other_loop(),
            "@" => Ok(Action::Wait(self.events()?, Box::new(self.statement()?))),
            "#" => {
                self.delay()?;
                self.statement().map(|_| Action::Unsupported("a wait for a delay"))
            }
            "assign" | "deassign" | "force" | "release" | "->" => {
                self.skip_past(";").map(|()| Action::Unsupported("a procedural `assign`, `force` or event"))
            }
            _ => {
                let action = self.exit()?.map_or_else(|| self.simple_action(), Ok)?;
                self.expect(";").map(|()| action)
            }
        }
    }

    fn exit(&mut self) -> Result<Option<Action>> {
        let exit = match (self.token.text, self.system) {
            ("disable", _) => {
                self.advance();
                return Ok(Some(match self.primary()? {
                    Expr::Name(name) => Action::Exit(Exit::Named(name), None),
                    _ => Action::Unsupported("`disable` of another process"),
                }));
            }
            ("return", true) => Exit::Return,
            ("break", true) => Exit::Break,
            ("continue", true) => Exit::Continue,
            _ => return Ok(None),
        };
        self.advance();
        Ok(Some(Action::Exit(exit, if self.is(";") { None } else { Some(self.expression()?) })))
    }

    /// An assignment or a call, without its semicolon.
    pub(super) fn simple_action(&mut self) -> Result<Action> {
        let update = |target: Expr, operator: Binary, operand: Expr| {
            let value = Expr::Chain(Box::new(target.clone()), [(operator, operand)].into());
            Action::Assign { target, value, blocking: true }
        };
        let count = |symbol: &str| if symbol == "++" { Binary::Add } else { Binary::Subtract };
        if self.system && (self.is("++") || self.is("--")) {
            let operator = count(self.advance().text);
            return Ok(update(self.primary()?, operator, Expr::Integer(1)));
        }
        if !(self.at_identifier() || self.is("{") || self.token.kind == Kind::System) {
            return Err(self.unexpected("a statement"));
        }
        let target = self.primary()?;
        let compound = self.token.text.strip_suffix('=').and_then(binary_operator).filter(|_| self.system);
        match (self.token.text, target, compound) {
            ("=" | "<=", target, _) => {
                let blocking = self.advance().text == "=";
                self.delay()?;
                if self.is("@") || self.is("repeat") {
                    while !self.is(";") && self.token.kind != Kind::End {
                        self.advance();
                    }
                    return Ok(Action::Unsupported("a wait inside an assignment"));
                }
                Ok(Action::Assign { target, value: self.expression()?, blocking })
            }
            ("++" | "--", target, _) if self.system => Ok(update(target, count(self.advance().text), Expr::Integer(1))),
            (_, target, Some((operator, _))) => {
                self.advance();
                Ok(update(target, operator, self.expression()?))
            }
            (_, Expr::Call(name, arguments), _) => Ok(Action::Call(name, arguments)),
            (";", Expr::Name(name), _) => Ok(Action::Call(name, Box::default())),
            (";", ..) => Ok(Action::Unsupported("a call by hierarchical name")),
            _ => Err(self.unexpected("`=` or `<=`")),
        }
    }

    fn block(&mut self, end: &str) -> Result<Block> {
        self.advance();
        let mut block = Block { name: self.label()?, ..Block::default() };
        self.block_contents(&mut block, end).map(|()| block)
    }

    pub(super) fn block_contents(&mut self, block: &mut Block, end: &str) -> Result<()> {
        while !self.accept(end) {
            let attributes = self.attributes()?;
            if self.at_declaration() {
                block.declarations.push(self.declaration(attributes)?);
            } else {
                block.statements.push(self.attributed_statement(&attributes)?);
            }
        }
        if self.system { self.label().map(drop) } else { Ok(()) }
    }

    pub(super) fn if_chain<T>(&mut self, mut body: impl FnMut(&mut Self) -> Result<T>) -> Result<IfChain<T>> {
        let mut arms = Vec::new();
        while self.accept("if") {
            arms.push((self.parenthesised()?, body(self)?));
            if !self.accept("else") {
                return Ok((arms, None));
            }
        }
        Ok((arms, Some(body(self)?)))
    }

    pub(super) fn case<T>(&mut self, full: bool, mut body: impl FnMut(&mut Self) -> Result<T>) -> Result<Case<T>> {
        let wildcards = match self.advance().text {
            "casez" => Wildcards::Z,
            "casex" => Wildcards::XAndZ,
            _ => Wildcards::None,
        };
        self.lexer.full_case = false;
        let subject = self.parenthesised()?;
        let mut case = Case { subject, wildcards, full: full || self.lexer.full_case, arms: Vec::new(), default: None };
        let inside = self.accept_later("inside").then(|| std::mem::replace(&mut case.subject, Expr::Integer(1)));
        while !self.accept("endcase") {
            if self.accept("default") {
                self.accept(":");
                case.default = Some(body(self)?);
                continue;
            }
            let labels = match &inside {
                Some(subject) => vec![Expr::Inside(Box::new(subject.clone()), self.list(Self::value_range)?.into())],
                None => self.list(Self::expression)?,
            };
            self.expect(":")?;
            case.arms.push((labels, body(self)?));
        }
        Ok(case)
    }

    fn for_loop(&mut self, at: SourceLine) -> Result<Action> {
        self.advance();
        self.expect("(")?;
        let simple = |parser: &mut Self| Ok(Statement { at, action: parser.simple_action()? });
        let mut block = Block::default();
        if self.at_declaration() {
            self.list(|parser| parser.listed_declaration(&mut block.declarations, Vec::new()))?;
        } else if !self.is(";") {
            block.statements = self.list(simple)?;
        }
        let repetition = Repetition::While(self.enclosed(";", ";", Self::expression)?);
        let step = if self.is(")") { Vec::new() } else { self.list(simple)? };
        self.expect(")")?;
        let body = Box::new(self.statement()?);
        block.statements.push(Statement { at, action: Action::Loop { repetition, body, step } });
        Ok(Action::Block(block))
    }

    fn other_loop(&mut self) -> Result<Action> {
        let keyword = self.advance().text;
        let repetition = match keyword {
            "forever" => Repetition::While(Expr::Integer(1)),
            "repeat" => Repetition::Times(self.parenthesised()?),
            _ => Repetition::While(self.parenthesised()?),
        };
        let body = Box::new(self.statement()?);
        Ok(if keyword == "wait" {
            Action::Unsupported("`wait`")
        } else {
            Action::Loop { repetition, body, step: Vec::new() }
        })
    }

    /// `@(…)`. The list is empty for `@*`.
    fn events(&mut self) -> Result<Vec<Event>> {
        self.expect("@")?;
        if self.accept("*") {
            return Ok(Vec::new());
        }
        if !self.accept("(") {
            return Ok(vec![Event { rising: None, signal: Expr::Name(self.identifier()?) }]);
        }
        let mut events = Vec::new();
        if self.accept("*)") {
            return Ok(events);
        }
        let mut more = !self.accept("*");
        while more {
            let rising = (self.is("posedge") || self.is("negedge")).then(|| self.advance().text == "posedge");
            events.push(Event { rising, signal: self.expression()? });
            more = self.accept("or") || self.accept(",");
        }
        self.expect(")").map(|()| events)
    }
}
