//! What names stand for.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use slicefold_core::netlist::{Bit, Bounds, Name, WireId};
use slicefold_core::{Error, closest_name};

use super::body::Body;
use super::shape::Shape;
use super::{Lowered, Overrides, Stop, invalid};
use crate::netlist::verilog::syntax::{Definition, DefinitionKind, Routine};

pub type ScopeId = usize;
pub type VariableId = usize;

/// A net or a variable, or one word of an array of them.
pub struct Variable {
    pub shape: Rc<Shape>,
    /// `None` for a variable of a function, which lasts only while that runs.
    pub wire: Option<WireId>,
    pub is_net: bool,
    pub is_driven: bool,
}

pub struct Constant {
    pub bits: Vec<Bit>,
    pub shape: Rc<Shape>,
    pub is_text: bool,
}

#[derive(Clone, Copy)]
pub enum Words {
    /// Consecutive variables, from this one on.
    Variables(VariableId),
    Memory(usize),
}

pub struct Array {
    pub dimensions: Vec<Bounds>,
    pub count: usize,
    pub shape: Rc<Shape>,
    pub words: Words,
}

#[derive(Clone)]
pub enum Symbol<'a> {
    Variable(VariableId),
    Constant(Rc<Constant>),
    Real(f64),
    Array(Rc<Array>),
    Type(Rc<Shape>),
    Routine(&'a Routine, ScopeId),
    Scope(ScopeId),
    /// The blocks of a generate loop, by index.
    Scopes(Rc<FxHashMap<i64, ScopeId>>),
}

#[derive(Default)]
pub struct Scope<'a> {
    pub parent: Option<ScopeId>,
    /// What the names of its wires and instances start with.
    pub prefix: String,
    pub symbols: FxHashMap<Name, Symbol<'a>>,
    pub imports: Vec<ScopeId>,
    /// The interface that it is an instance of.
    pub interface: Option<&'a Definition>,
}

impl<'a> Body<'_, 'a> {
    pub fn add_scope(&mut self, parent: ScopeId, name: Option<String>) -> ScopeId {
        let outer = &self.scopes[self.scope].prefix;
        let prefix = name.map_or_else(|| outer.clone(), |name| format!("{outer}{name}."));
        self.cells.work += 200 + prefix.len() as u64;
        self.scopes.push(Scope { parent: Some(parent), prefix, ..Scope::default() });
        self.scopes.len() - 1
    }

    /// A name of the current scope as the module knows it.
    pub fn qualified(&mut self, name: Name) -> Name {
        match self.scopes[self.scope].prefix.as_str() {
            "" => name,
            prefix => {
                let text = format!("{prefix}{}", self.text(name));
                self.cells.work += text.len() as u64;
                self.design.netlist.intern(&text)
            }
        }
    }

    pub fn define(&mut self, name: Name, symbol: Symbol<'a>) -> Lowered<()> {
        match self.scopes[self.scope].symbols.insert(name, symbol) {
            Some(_) => invalid(format!("`{}` is declared twice", self.text(name))),
            None => Ok(()),
        }
    }

    pub fn find(&self, name: Name) -> Option<&Symbol<'a>> {
        let mut scopes =
            std::iter::successors(Some(&self.scopes[self.scope]), |scope| Some(&self.scopes[scope.parent?]));
        scopes.find_map(|scope| {
            let imported = || scope.imports.iter().find_map(|&package| self.scopes[package].symbols.get(&name));
            scope.symbols.get(&name).or_else(imported)
        })
    }

    pub fn lookup(&mut self, name: Name) -> Lowered<Symbol<'a>> {
        if let Some(symbol) = self.find(name) {
            return Ok(symbol.clone());
        }
        let find_name = |text| self.design.netlist.find_name(text);
        let parts = self.text(name).split_once("::").and_then(|(outer, inner)| find_name(outer).zip(find_name(inner)));
        let Some((package, member)) = parts else { return Err(self.undeclared(name)) };
        let package = self.package(package)?;
        self.scopes[package].symbols.get(&member).cloned().ok_or_else(|| self.undeclared(name))
    }

    pub fn undeclared(&self, name: Name) -> Stop {
        let mut known: Vec<_> = self.scopes[self.scope].symbols.keys().map(|&known| self.text(known)).collect();
        known.sort_unstable();
        let help = closest_name(self.text(name), known).map(|close| format!("did you mean `{close}`?"));
        let message = format!("`{}` is not declared in `{}`", self.text(name), self.text(self.definition.name));
        Error::input(message).with_help(help.unwrap_or_else(|| "declare it before its use".to_owned())).into()
    }

    /// The scope of a package, which is declared on its first use.
    pub fn package(&mut self, name: Name) -> Lowered<ScopeId> {
        if let Some(&scope) = self.packages.get(&name) {
            return Ok(scope);
        }
        let found = self.design.definitions.get(&name).copied().filter(|found| found.kind == DefinitionKind::Package);
        let Some(definition) = found else {
            let error = Error::input(format!("there is no package `{}`", self.text(name)));
            return Err(error.with_help("name its file too").into());
        };
        let (scope, at) = (self.add_scope(0, Some(self.text(name).to_owned())), self.cells.at);
        self.packages.insert(name, scope);
        self.within(scope, |body| body.declare_items(&definition.items, &mut Overrides::new()))?;
        self.cells.at = at;
        Ok(scope)
    }

    /// The bits of a variable's wire; unknown if it has none.
    pub fn wire_bits(&self, variable: VariableId, range: std::ops::Range<usize>) -> Vec<Bit> {
        let wire = self.variables[variable].wire.map(|wire| &self.design.netlist[self.id].wires()[wire]);
        range.map(|offset| wire.and_then(|wire| wire.bit(offset)).unwrap_or(Bit::X)).collect()
    }

    /// A variable without a wire.
    pub fn add_local(&mut self, shape: Rc<Shape>) -> VariableId {
        self.cells.work += 32;
        self.variables.push(Variable { shape, wire: None, is_net: false, is_driven: false });
        self.variables.len() - 1
    }
}
