//! Types, and declarations of nets, variables, parameters, functions and tasks.

use slicefold_core::Result;
use slicefold_core::netlist::{Direction, Logic};

use super::Parser;
use crate::netlist::verilog::lexer::Kind;
use crate::netlist::verilog::syntax::{
    Attributes, BaseType, Block, DataType, Declaration, Declarator, Dimension, Expr, Routine, Storage,
};

impl Parser<'_> {
    /// The type that the current keyword names, and whether it is signed.
    fn builtin_type(&self) -> Option<(BaseType, bool)> {
        Some(match (self.token.text, self.system) {
            ("reg" | "event", _) | ("logic" | "bit", true) => (BaseType::Logic, false),
            ("integer", _) | ("int", true) => (BaseType::Integer(32), true),
            ("time", _) => (BaseType::Integer(64), false),
            ("real" | "realtime", _) | ("shortreal", true) => (BaseType::Real, true),
            ("byte", true) => (BaseType::Integer(8), true),
            ("shortint", true) => (BaseType::Integer(16), true),
            ("longint", true) => (BaseType::Integer(64), true),
            ("string", true) => (BaseType::Text, false),
            _ => return None,
        })
    }

    pub(super) fn at_builtin_type(&self) -> bool {
        self.builtin_type().is_some() || self.system && matches!(self.token.text, "enum" | "struct" | "union")
    }

    /// Whether a type's name and then a declared name follow, as opposed to an instance or a statement.
    pub(super) fn at_named_type(&self) -> bool {
        if !self.system || !self.at_identifier() {
            return false;
        }
        let mut ahead = self.lexer.clone();
        let mut after_dimensions = |skip_scope: bool| {
            let (mut token, mut open) = (ahead.next(), 0_usize);
            if skip_scope && token.text == "::" {
                ahead.next();
                token = ahead.next();
            }
            while (open > 0 || token.text == "[") && token.kind != Kind::End {
                open = open + usize::from(token.text == "[") - usize::from(token.text == "]");
                token = ahead.next();
            }
            token
        };
        self.is_identifier(after_dimensions(true)) && after_dimensions(false).text != "("
    }

    pub(super) fn data_type(&mut self) -> Result<DataType> {
        let mut data_type = DataType::default();
        if let Some((base, signed)) = self.builtin_type() {
            self.advance();
            (data_type.base, data_type.signed) = (base, signed.then_some(true));
        } else if self.at_builtin_type() {
            data_type =
                self.nested(|parser| if parser.accept("enum") { parser.enumeration() } else { parser.record() })?;
        } else if self.at_named_type() {
            data_type.base = BaseType::Named(self.scoped_identifier()?);
        }
        data_type.signed = self.signing().or(data_type.signed);
        data_type.packed = self.dimensions()?;
        Ok(data_type)
    }

    /// A type where nothing else can stand, so that any name is the type's.
    fn required_type(&mut self) -> Result<DataType> {
        if !self.at_identifier() {
            return self.data_type();
        }
        Ok(DataType { base: BaseType::Named(self.scoped_identifier()?), signed: None, packed: self.dimensions()? })
    }

    fn signing(&mut self) -> Option<bool> {
        (self.is("signed") || self.is("unsigned")).then(|| self.advance().text == "signed")
    }

    fn enumeration(&mut self) -> Result<DataType> {
        let mut base = self.required_type()?;
        if base.is_absent() {
            base = DataType { base: BaseType::Integer(32), signed: Some(true), packed: Vec::new() };
        }
        let member = |parser: &mut Self| Ok((parser.identifier()?, parser.initial_value()?));
        let members = self.enclosed("{", "}", |parser| parser.list(member))?;
        Ok(DataType { base: BaseType::Enum(Box::new(base), members), ..DataType::default() })
    }

    fn record(&mut self) -> Result<DataType> {
        let is_union = self.advance().text == "union";
        self.accept("packed");
        let signed = self.signing();
        self.expect("{")?;
        let mut fields = Vec::new();
        while !self.accept("}") {
            self.attributes()?;
            let field_type = self.required_type()?;
            for field in self.list(Self::declarator)? {
                let packed = field.unpacked.iter().chain(&field_type.packed).cloned().collect();
                fields.push((DataType { packed, ..field_type.clone() }, field.name));
            }
            self.expect(";")?;
        }
        Ok(DataType { base: BaseType::Struct { fields, is_union }, signed, packed: Vec::new() })
    }

    pub(super) fn dimensions(&mut self) -> Result<Vec<Dimension>> {
        let mut dimensions = Vec::new();
        while self.accept("[") {
            let left = self.expression()?;
            let right = if self.accept(":") { Some(self.expression()?) } else { None };
            self.expect("]")?;
            dimensions.push(Dimension { left, right });
        }
        Ok(dimensions)
    }

    fn initial_value(&mut self) -> Result<Option<Expr>> {
        if self.accept("=") { self.typical().map(Some) } else { Ok(None) }
    }

    pub(super) fn declarator(&mut self) -> Result<Declarator> {
        let at = self.here();
        let (name, unpacked) = (self.identifier()?, self.dimensions()?);
        self.structural &= unpacked.is_empty();
        Ok(Declarator { name, at, unpacked: unpacked.into(), value: self.initial_value()?.map(Box::new) })
    }

    /// Passes a strength and a delay, which only the text keeps.
    pub(super) fn strength_and_delay(&mut self) -> Result<()> {
        const STRENGTHS: [&str; 8] = ["supply", "strong", "pull", "weak", "highz", "small", "medium", "large"];
        if self.is("(") && STRENGTHS.contains(&self.peek().text.trim_end_matches(['0', '1'])) {
            let word = self.peek();
            if !self.is_identifier(word) || matches!(word.text, "small" | "medium" | "large") && self.previous("trireg")
            {
                self.note_delay();
                self.skip_parentheses()?;
            }
        }
        self.delay()
    }

    fn note_delay(&mut self) {
        self.structural = false;
        self.first_delay = self.first_delay.or(Some(self.here()));
    }

    fn previous(&self, word: &str) -> bool {
        self.text[..self.previous_end].ends_with(word)
    }

    pub(super) fn delay(&mut self) -> Result<()> {
        if !self.accept("#") {
            return Ok(());
        }
        self.note_delay();
        match self.token.kind {
            Kind::Decimal | Kind::Real | Kind::Word | Kind::Escaped => drop(self.advance()),
            _ => self.skip_parentheses()?,
        }
        if self.token.start == self.previous_end && matches!(self.token.text, "s" | "ms" | "us" | "ns" | "ps" | "fs") {
            self.advance();
        }
        Ok(())
    }

    pub(super) fn direction(&mut self) -> Option<Direction> {
        let direction = match self.token.text {
            "input" => Direction::Input,
            "output" => Direction::Output,
            "inout" => Direction::Inout,
            _ => return None,
        };
        self.advance();
        Some(direction)
    }

    fn storage(&self) -> Option<Storage> {
        Some(match self.token.text {
            "wire" | "tri" | "uwire" | "wand" | "wor" | "triand" | "trior" | "tri0" | "tri1" | "trireg" => Storage::Net,
            "supply0" => Storage::Supply(Logic::Zero),
            "supply1" => Storage::Supply(Logic::One),
            "parameter" => Storage::Parameter,
            "localparam" | "specparam" => Storage::LocalParameter,
            "genvar" => Storage::Genvar,
            "typedef" if self.system => Storage::Type,
            "var" | "const" | "static" | "automatic" if self.system => Storage::Variable,
            _ => return None,
        })
    }

    pub(super) fn at_declaration(&self) -> bool {
        matches!(self.token.text, "input" | "output" | "inout")
            || self.storage().is_some()
            || self.at_builtin_type()
            || self.at_named_type()
    }

    /// A declaration up to its first name.
    pub(super) fn declaration_head(&mut self, attributes: Attributes) -> Result<Declaration> {
        let (direction, storage) = (self.direction(), self.storage());
        if storage.is_some() {
            let keyword = self.advance().text;
            self.structural &= matches!(keyword, "wire" | "tri" | "supply0" | "supply1");
            self.strength_and_delay()?;
            let _ = self.accept("vectored") || self.accept("scalared") || self.accept_later("type");
        }
        let data_type = if storage == Some(Storage::Type) { self.required_type()? } else { self.data_type()? };
        self.delay()?;
        let is_variable = !matches!(data_type.base, BaseType::Implicit) && direction != Some(Direction::Input);
        let storage = storage.unwrap_or(if is_variable { Storage::Variable } else { Storage::Net });
        self.structural &= storage != Storage::Variable;
        Ok(Declaration { storage, direction, data_type, attributes, names: Vec::new() })
    }

    pub(super) fn declaration(&mut self, attributes: Attributes) -> Result<Declaration> {
        let head = self.declaration_head(attributes)?;
        let names = self.list(Self::declarator)?;
        self.expect(";").map(|()| Declaration { names, ..head })
    }

    /// One entry of a list of ports, arguments or parameters. A bare name continues the declaration before it.
    pub(super) fn listed_declaration(&mut self, list: &mut Vec<Declaration>, attributes: Attributes) -> Result<()> {
        let says_storage = self.storage().is_some();
        let is_bare = self.at_identifier() && !self.at_named_type();
        self.accept_later("type");
        let mut declaration = match list.pop_if(|_| is_bare) {
            Some(previous) => previous,
            None => self.declaration_head(attributes)?,
        };
        if let Some(previous) = list.last().filter(|_| !is_bare) {
            declaration.direction = declaration.direction.or(previous.direction);
            if !says_storage && previous.storage == Storage::LocalParameter {
                declaration.storage = previous.storage;
            }
        }
        declaration.names.push(self.declarator()?);
        list.push(declaration);
        Ok(())
    }

    pub(super) fn routine(&mut self) -> Result<Routine> {
        let is_function = self.advance().text == "function";
        let _ = self.accept("automatic") || self.accept_later("static");
        let result = match is_function && !self.accept_later("void") {
            true if self.at_identifier() && !matches!(self.peek().text, "(" | ";") => Some(self.required_type()?),
            true => Some(self.data_type()?),
            false => None,
        };
        let name = self.identifier()?;
        let mut body = Block { name: Some(name), ..Block::default() };
        if self.accept("(") && !self.accept(")") {
            self.list(|parser| {
                let attributes = parser.attributes()?;
                parser.listed_declaration(&mut body.declarations, attributes)
            })?;
            self.expect(")")?;
        }
        body.declarations
            .iter_mut()
            .for_each(|argument| argument.direction = argument.direction.or(Some(Direction::Input)));
        self.expect(";")?;
        self.block_contents(&mut body, if is_function { "endfunction" } else { "endtask" })?;
        Ok(Routine { name, result, body })
    }
}
