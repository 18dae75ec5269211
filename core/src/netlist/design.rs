//! The set of modules.

use std::ops::Index;

use rustc_hash::FxHashMap;

use super::names::Names;
use super::{
    Bit, Bounds, Direction, Instance, Module, ModuleEditor, ModuleKind, Name, SourceLine, Value, builtin_direction,
};
use crate::ids::define_id;
use crate::{Error, IdVec, Location, Result};

define_id!(
    /// A module of a [`Netlist`].
    pub ModuleId, "module"
);

/// A port of a library cell, for [`Netlist::declare_cell`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct CellPort<'a> {
    /// Its name, without an index.
    pub name: &'a str,
    /// Its direction.
    pub direction: Direction,
    /// `None` for a scalar.
    pub bounds: Option<Bounds>,
}

impl<'a> CellPort<'a> {
    /// A scalar port, or with `bounds` a bus.
    pub fn new(name: &'a str, direction: Direction, bounds: Option<Bounds>) -> Self {
        Self { name, direction, bounds }
    }
}

/// A set of modules, and the names they use. Index it with a [`ModuleId`] or a [`Name`].
#[derive(Clone, Debug, Default)]
pub struct Netlist {
    pub(super) names: Names,
    pub(super) modules: IdVec<ModuleId, Module>,
    pub(super) by_name: FxHashMap<Name, ModuleId>,
    pub(super) top: Option<ModuleId>,
}

impl Netlist {
    /// A netlist with no module.
    pub fn new() -> Self {
        Self::default()
    }

    /// The name with this text, which is added if it is new.
    pub fn intern(&mut self, text: &str) -> Name {
        self.names.intern(text)
    }

    /// The name with this text, if anything uses it.
    pub fn find_name(&self, text: &str) -> Option<Name> {
        self.names.find(text)
    }

    /// All modules, library cells included.
    pub fn modules(&self) -> &IdVec<ModuleId, Module> {
        &self.modules
    }

    /// The module of that name.
    pub fn find_module(&self, name: &str) -> Option<ModuleId> {
        self.module_named(self.find_name(name)?)
    }

    /// The module of that name. An instance's type has none if it is an undeclared or a built-in cell.
    #[inline]
    pub fn module_named(&self, name: Name) -> Option<ModuleId> {
        self.by_name.get(&name).copied()
    }

    /// The top module, once one is chosen; see [`choose_top`](Self::choose_top).
    pub fn top(&self) -> Option<ModuleId> {
        self.top
    }

    /// Makes `module` the top.
    pub fn set_top(&mut self, module: ModuleId) {
        self.top = Some(module);
    }

    /// Adds an empty module, to be filled through [`edit`](Self::edit).
    pub fn add_module(&mut self, name: &str) -> Result<ModuleId> {
        if name.is_empty() {
            return Err(Error::input("a module needs a name"));
        }
        let name = self.intern(name);
        if let Some(known) = self.module_named(name) {
            let first = self.location(self[known].source).map(|at| format!(", first at {at}")).unwrap_or_default();
            return Err(Error::input(format!("module `{}` is defined twice{first}", &self[name]))
                .with_help("remove or rename one of the two"));
        }
        let id = self.modules.push(Module::new(name));
        self.by_name.insert(name, id);
        Ok(id)
    }

    /// Opens a module for changes.
    pub fn edit(&mut self, module: ModuleId) -> ModuleEditor<'_> {
        let module = &mut self.modules[module];
        module.text = None;
        ModuleEditor { names: &mut self.names, module }
    }

    /// Supplies the port directions and bit order of a library cell, unless a module has that name already.
    pub fn declare_cell<'a>(&mut self, name: &str, ports: impl IntoIterator<Item = CellPort<'a>>) -> Result<ModuleId> {
        if let Some(known) = self.find_module(name) {
            return Ok(known);
        }
        let id = self.add_module(name)?;
        let mut cell = self.edit(id);
        cell.set_kind(ModuleKind::Library);
        for port in ports {
            cell.add_port(port.name, port.direction, port.bounds)?;
        }
        if self[id].wires.values().any(|port| port.bounds.is_some()) {
            self.resolve_where(|module| module == id)?;
        }
        Ok(id)
    }

    /// The cell types that are instantiated but neither defined, declared nor built in, in order of first use.
    pub fn undeclared_cells(&self) -> Vec<Name> {
        let mut seen = rustc_hash::FxHashSet::default();
        let types = self.modules.values().flat_map(|module| module.instances.values()).map(|used| used.type_name);
        types
            .filter(|&name| seen.insert(name) && self.module_named(name).is_none())
            .filter(|&name| builtin_direction(&self[name], "Y").is_none())
            .collect()
    }

    /// The direction of a port of a module, a declared cell or a built-in cell.
    pub fn port_direction(&self, type_name: Name, port: Name) -> Option<Direction> {
        match self.module_named(type_name) {
            Some(module) => self[module].find_port(port)?.direction,
            None => builtin_direction(&self[type_name], &self[port]),
        }
    }

    /// The bits on a port of an instance; empty if it is not connected.
    pub fn connection<'a>(&self, instance: &'a Instance, port: &str) -> &'a [Bit] {
        self.find_name(port).map_or(&[], |port| instance.bits(port))
    }

    /// The value of a parameter of an instance.
    pub fn parameter<'a>(&self, instance: &'a Instance, name: &str) -> Option<&'a Value> {
        instance.parameters.get(self.find_name(name)?)
    }

    /// A source line as a location for messages.
    pub fn location(&self, source: Option<SourceLine>) -> Option<Location> {
        source.map(|source| Location::new(&self[source.file], source.line))
    }
}

impl Index<ModuleId> for Netlist {
    type Output = Module;

    fn index(&self, id: ModuleId) -> &Module {
        &self.modules[id]
    }
}

impl Index<Name> for Netlist {
    type Output = str;

    fn index(&self, name: Name) -> &str {
        self.names.text(name)
    }
}
