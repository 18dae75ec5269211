//! Modules, primitives, packages and interfaces.

use slicefold_core::Result;
use slicefold_core::netlist::Direction;

use super::Parser;
use crate::netlist::verilog::lexer::Kind;
use crate::netlist::verilog::syntax::{
    Argument, Attributes, Declaration, Definition, DefinitionKind, Expr, InterfacePort, Item, Storage, Unit,
};

fn as_items(declarations: Vec<Declaration>) -> impl Iterator<Item = Item> {
    declarations.into_iter().map(|declaration| Item::Declaration(Box::new(declaration)))
}

impl Parser<'_> {
    pub(super) fn unit(&mut self, unit: &mut Unit) -> Result<()> {
        while self.token.kind != Kind::End {
            let start = self.token.start;
            self.structural = true;
            let attributes = self.attributes()?;
            let (kind, end) = match (self.token.text, self.system) {
                ("module" | "macromodule", _) => (DefinitionKind::Module, "endmodule"),
                ("primitive", _) => (DefinitionKind::Primitive, "endprimitive"),
                ("package", true) => (DefinitionKind::Package, "endpackage"),
                ("interface", true) => (DefinitionKind::Interface, "endinterface"),
                ("config", _) => {
                    unit.items.push(Item::Unsupported(self.here(), "a configuration"));
                    self.skip_past("endconfig")?;
                    continue;
                }
                (";", _) | (_, true) => {
                    self.item(attributes, &mut unit.items)?;
                    continue;
                }
                _ => return Err(self.unexpected("`module`")),
            };
            unit.definitions.push(self.definition(kind, end, attributes, start)?);
        }
        if self.lexer.ends_skipped {
            unit.items.push(Item::Unsupported(self.here(), "all that follows a `translate_off` without an end"));
        }
        Ok(())
    }

    fn definition(
        &mut self,
        kind: DefinitionKind,
        end: &str,
        attributes: Attributes,
        start: usize,
    ) -> Result<Definition> {
        let (at, timescale, implicit_nets) = (self.here(), self.lexer.timescale, self.lexer.implicit_nets);
        (self.lexer.skipped, self.lexer.skipped_defparam) = (false, false);
        self.advance();
        let _ = self.accept_later("automatic") || self.accept_later("static");
        let name = self.identifier()?;
        let (ports, items) = (Vec::new(), Vec::new());
        let mut definition = Definition { kind, name, at, attributes, ports, items, implicit_nets, text: None };
        self.header(&mut definition)?;
        if kind == DefinitionKind::Primitive {
            self.primitive_body(&mut definition)?;
        } else {
            self.items_until(end, &mut definition.items)?;
        }
        definition.items.extend(self.first_delay.take().map(|at| Item::Unsupported(at, "delays and drive strengths")));
        if self.lexer.skipped_defparam {
            definition.items.push(Item::Unsupported(at, "each `defparam` in a `translate_off` region of the module"));
        }
        if self.system {
            self.label()?;
        } else if !self.structural || self.lexer.skipped {
            let timescale = timescale.map(|units| format!("`timescale {units}\n")).unwrap_or_default();
            definition.text = Some((timescale + &self.text[start..self.previous_end]).into());
        }
        Ok(definition)
    }

    fn header(&mut self, definition: &mut Definition) -> Result<()> {
        while self.system && self.is("import") {
            self.imports(&mut definition.items)?;
        }
        if self.accept("#") {
            self.structural = false;
            definition.items.extend(as_items(self.parameter_ports()?));
        }
        if self.accept("(") {
            let attributes = self.attributes()?;
            if self.at_declaration() || self.at_interface_port() {
                self.declared_ports(attributes, definition)?;
            } else {
                definition.ports = self.argument_list(&mut false)?;
            }
        }
        self.expect(";")
    }

    fn parameter_ports(&mut self) -> Result<Vec<Declaration>> {
        let mut parameters = Vec::new();
        self.expect("(")?;
        while !self.accept(")") {
            let attributes = self.attributes()?;
            self.listed_declaration(&mut parameters, attributes)?;
            if !self.is(")") {
                self.expect(",")?;
            }
        }
        for declaration in parameters.iter_mut().filter(|declaration| declaration.storage != Storage::LocalParameter) {
            declaration.storage = Storage::Parameter;
        }
        Ok(parameters)
    }

    fn at_interface_port(&self) -> bool {
        self.system && self.at_identifier() && self.peek().text == "."
    }

    fn declared_ports(&mut self, mut attributes: Attributes, definition: &mut Definition) -> Result<()> {
        let mut declarations = Vec::new();
        loop {
            let name = if self.at_interface_port() {
                let (at, interface) = (self.here(), self.identifier()?);
                self.advance();
                let (modport, name) = (Some(self.identifier()?), self.identifier()?);
                definition.items.push(Item::InterfacePort(InterfacePort { name, interface, modport, at }));
                Some(name)
            } else {
                self.listed_declaration(&mut declarations, attributes)?;
                declarations.last().and_then(|last| last.names.last()).map(|declarator| declarator.name)
            };
            definition.ports.push(Argument { name: None, value: name.map(Expr::Name) });
            if !self.accept(",") || self.is(")") {
                break;
            }
            attributes = self.attributes()?;
        }
        declarations.iter_mut().for_each(|port| port.direction = port.direction.or(Some(Direction::Inout)));
        definition.items.extend(as_items(declarations));
        self.expect(")")
    }

    fn primitive_body(&mut self, definition: &mut Definition) -> Result<()> {
        self.structural = false;
        loop {
            let attributes = self.attributes()?;
            if !self.at_declaration() {
                break;
            }
            self.item(attributes, &mut definition.items)?;
        }
        definition.items.push(Item::Unsupported(self.here(), "the table of a user-defined primitive"));
        self.skip_past("endprimitive")
    }
}
