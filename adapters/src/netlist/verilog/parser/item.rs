//! What stands directly in a module or a generate block.

use slicefold_core::Result;
use slicefold_core::netlist::{Direction, SourceLine};

use super::Parser;
use crate::netlist::verilog::keywords::is_gate;
use crate::netlist::verilog::lexer::Kind;
use crate::netlist::verilog::syntax::{
    Action, Argument, Attributes, Declaration, Expr, Generate, GenerateBlock, GenerateLoop, InstanceDetails,
    Instantiation, Item, Statement,
};

/// Gate netlists declare a wire a line; a run of those becomes one declaration.
fn push_declaration(items: &mut Vec<Item>, mut declaration: Declaration) {
    let is_plain = |declaration: &Declaration| declaration.data_type.is_absent() && declaration.attributes.is_empty();
    match items.last_mut() {
        Some(Item::Declaration(last))
            if is_plain(last)
                && is_plain(&declaration)
                && (last.storage, last.direction) == (declaration.storage, declaration.direction) =>
        {
            last.names.append(&mut declaration.names);
        }
        _ => items.push(Item::Declaration(Box::new(declaration))),
    }
}

impl Parser<'_> {
    /// Items up to and including the keyword `end`.
    pub(super) fn items_until(&mut self, end: &str, items: &mut Vec<Item>) -> Result<()> {
        while !self.accept(end) {
            if matches!(self.token.text, "" | "module" | "endmodule") {
                return Err(self.unexpected(&format!("`{end}`")));
            }
            let attributes = self.attributes()?;
            self.item(attributes, items)?;
        }
        Ok(())
    }

    pub(super) fn item(&mut self, attributes: Attributes, items: &mut Vec<Item>) -> Result<()> {
        let at = self.here();
        if self.at_identifier() && !self.at_named_type() || is_gate(self.token.text) {
            return self.instantiations(attributes, items);
        }
        if self.at_declaration() {
            if matches!(self.token.text, "wand" | "wor" | "triand" | "trior" | "tri0" | "tri1" | "trireg") {
                items.push(Item::Unsupported(at, "the resolution of a `wand`, `wor`, `tri0`, `tri1` or `trireg` net"));
            }
            push_declaration(items, self.declaration(attributes)?);
            return Ok(());
        }
        match self.token.text {
            ";" => drop(self.advance()),
            "assign" => {
                if !attributes.is_empty() {
                    self.structural = false;
                    items.push(Item::Unsupported(at, "the attributes of an `assign`"));
                }
                self.assignments(Item::Assign, items)?;
            }
            "defparam" => self.assignments(Item::Defparam, items)?,
            _ => {
                self.structural = false;
                self.behavioural_item(at, items)?;
            }
        }
        Ok(())
    }

    fn behavioural_item(&mut self, at: SourceLine, items: &mut Vec<Item>) -> Result<()> {
        match (self.token.text, self.system) {
            ("always", _) | ("always_ff", true) => {
                self.advance();
                items.push(Item::Always(Box::new(self.statement()?)));
            }
            ("always_comb" | "always_latch", true) => {
                self.advance();
                let action = Action::Wait(Vec::new(), Box::new(self.statement()?));
                items.push(Item::Always(Box::new(Statement { at, action })));
            }
            ("initial", _) => {
                self.advance();
                items.push(Item::Initial(Box::new(self.statement()?)));
            }
            ("function" | "task", _) => items.push(Item::Routine(Box::new(self.routine()?))),
            ("generate", _) => {
                self.advance();
                self.nested(|parser| parser.items_until("endgenerate", items))?;
            }
            ("if" | "case" | "for" | "begin", _) => items.push(Item::Generate(at, Box::new(self.generate()?))),
            ("specify", _) => {
                self.skip_past("endspecify")?;
                items.push(Item::Unsupported(at, "a `specify` block"));
            }
            ("import", true) => self.imports(items)?,
            ("modport", true) => self.modports(items)?,
            ("timeunit" | "timeprecision" | "export", true) => self.skip_past(";")?,
            _ if self.token.kind == Kind::System => {
                self.skip_past(";")?;
                items.push(Item::Unsupported(at, "a system task outside a process"));
            }
            _ => return Err(self.unexpected("a declaration, an instance, `assign` or `always`")),
        }
        Ok(())
    }

    fn assignments(&mut self, make: fn(SourceLine, Box<(Expr, Expr)>) -> Item, items: &mut Vec<Item>) -> Result<()> {
        let is_defparam = self.advance().text == "defparam";
        self.strength_and_delay()?;
        self.list(|parser| {
            let (at, target) = (parser.here(), parser.primary()?);
            parser.structural &= !is_defparam || matches!(&target, Expr::Path(_, steps) if steps.len() == 1);
            parser.expect("=")?;
            items.push(make(at, Box::new((target, parser.typical()?))));
            Ok(())
        })?;
        self.expect(";")
    }

    pub(super) fn imports(&mut self, items: &mut Vec<Item>) -> Result<()> {
        self.expect("import")?;
        items.extend(self.list(|parser| {
            let (at, package) = (parser.here(), parser.identifier()?);
            parser.expect("::")?;
            Ok(Item::Import(at, package, if parser.accept("*") { None } else { Some(parser.identifier()?) }))
        })?);
        self.expect(";")
    }

    fn modports(&mut self, items: &mut Vec<Item>) -> Result<()> {
        self.expect("modport")?;
        items.extend(self.list(|parser| {
            let (name, mut direction) = (parser.identifier()?, Direction::Inout);
            let signal = |parser: &mut Self| {
                direction = parser.direction().unwrap_or(direction);
                Ok((parser.identifier()?, direction))
            };
            Ok(Item::Modport(name, parser.enclosed("(", ")", |parser| parser.list(signal))?))
        })?);
        self.expect(";")
    }

    fn generate(&mut self) -> Result<Generate> {
        Ok(match self.token.text {
            "if" => self.if_chain(Self::generate_block).map(|(arms, otherwise)| Generate::If(arms, otherwise))?,
            "case" => Generate::Case(self.case(false, Self::generate_block)?),
            "for" => Generate::Loop(self.generate_loop()?),
            _ => Generate::Block(self.generate_block()?),
        })
    }

    fn generate_loop(&mut self) -> Result<GenerateLoop> {
        self.advance();
        self.expect("(")?;
        self.accept("genvar");
        let variable = self.identifier()?;
        let start = self.enclosed("=", ";", Self::expression)?;
        let condition = self.expression()?;
        let Action::Assign { value: next, .. } = self.enclosed(";", ")", Self::simple_action)? else {
            return Err(self.error("the last part of a generate loop must assign its variable"));
        };
        Ok(GenerateLoop { variable, start, condition, next, body: self.generate_block()? })
    }

    fn generate_block(&mut self) -> Result<GenerateBlock> {
        self.nested(|parser| {
            let mut block = GenerateBlock::default();
            if parser.accept("begin") {
                block.name = parser.label()?;
                parser.items_until("end", &mut block.items)?;
                if parser.system {
                    parser.label()?;
                }
            } else {
                let attributes = parser.attributes()?;
                parser.item(attributes, &mut block.items)?;
            }
            Ok(block)
        })
    }

    fn instantiations(&mut self, attributes: Attributes, items: &mut Vec<Item>) -> Result<()> {
        let (mut at, is_gate) = (self.here(), !self.at_identifier());
        let type_name = self.take_name();
        self.structural &= !is_gate;
        let mut parameters = Vec::new();
        if !is_gate && self.is("#") && self.peek().text == "(" {
            self.advance();
            parameters = self.arguments(&mut false)?;
        }
        self.strength_and_delay()?;
        loop {
            let name = if self.is("(") { None } else { Some(self.identifier()?) };
            let (array, mut connects_rest) = (self.dimensions()?.pop(), false);
            let connections = self.arguments(&mut connects_rest)?.into();
            self.structural &= name.is_some() && array.is_none();
            let details =
                (connects_rest || array.is_some() || !parameters.is_empty() || !attributes.is_empty()).then(|| {
                    let (parameters, attributes) = (parameters.clone(), attributes.clone());
                    Box::new(InstanceDetails { parameters, attributes, array, connects_rest })
                });
            items.push(Item::Instance(Instantiation { type_name, is_gate, name, at, connections, details }));
            if !self.accept(",") {
                return self.expect(";");
            }
            at = self.here();
        }
    }

    /// `(a, , b)` or `(.x(a), .y())`.
    pub(super) fn arguments(&mut self, connects_rest: &mut bool) -> Result<Vec<Argument>> {
        self.expect("(")?;
        self.argument_list(connects_rest)
    }

    /// What follows the opening parenthesis.
    pub(super) fn argument_list(&mut self, connects_rest: &mut bool) -> Result<Vec<Argument>> {
        let mut arguments: Vec<Argument> = Vec::with_capacity(4);
        let mut more = !self.is(")");
        while more {
            self.structural &= self.attributes()?.is_empty();
            if !self.accept(".") {
                let value = if self.is(",") || self.is(")") { None } else { Some(self.typical()?) };
                // Netlisters leave stray commas between named connections.
                if value.is_some() || arguments.last().is_none_or(|last| last.name.is_none()) {
                    arguments.push(Argument { name: None, value });
                }
            } else if self.accept_later("*") {
                *connects_rest = true;
            } else if self.accept_later("*)") {
                *connects_rest = true;
                return Ok(arguments);
            } else {
                arguments.push(self.named_argument()?);
            }
            more = self.accept(",");
        }
        self.expect(")").map(|()| arguments)
    }

    fn named_argument(&mut self) -> Result<Argument> {
        let name = self.identifier()?;
        if self.system && !self.is("(") {
            return Ok(Argument { name: Some(name), value: Some(Expr::Name(name)) });
        }
        let value =
            self.enclosed("(", ")", |parser| if parser.is(")") { Ok(None) } else { parser.typical().map(Some) })?;
        Ok(Argument { name: Some(name), value })
    }
}
