//! Which module uses which: order, top and size.

use super::{Instance, Module, ModuleId, Netlist, Origin};
use crate::{Error, IdVec, Result, closest_name, list_names};

/// What a module holds once flattened. Counts saturate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Census {
    /// Leaves that the input instantiates; a gate primitive is one.
    pub instances: u64,
    /// Leaves that stand for operators and statements.
    pub lowered_cells: u64,
    /// Instances of modules that are opened.
    pub scopes: u64,
    /// Bits of all wires at all levels.
    pub bits: u64,
    /// Bits of all connections and aliases at all levels.
    pub pins: u64,
    /// Levels of hierarchy below the module.
    pub depth: u64,
}

impl Census {
    fn add_scope(&mut self, inner: &Self) {
        self.instances = self.instances.saturating_add(inner.instances);
        self.lowered_cells = self.lowered_cells.saturating_add(inner.lowered_cells);
        self.scopes = self.scopes.saturating_add(inner.scopes).saturating_add(1);
        self.bits = self.bits.saturating_add(inner.bits);
        self.pins = self.pins.saturating_add(inner.pins);
        self.depth = self.depth.max(inner.depth + 1);
    }
}

impl Netlist {
    /// The module that an instance stands for, if its contents are known.
    pub fn definition(&self, instance: &Instance) -> Option<ModuleId> {
        self.module_named(instance.type_name).filter(|&module| !self[module].is_blackbox())
    }

    /// `roots` and the modules and declared cells below them, each after all that it uses.
    ///
    /// Fails if a module contains itself.
    pub fn bottom_up(&self, roots: impl IntoIterator<Item = ModuleId>) -> Result<Vec<ModuleId>> {
        #[derive(Clone, Copy, PartialEq)]
        enum Visit {
            New,
            Open,
            Done,
        }
        let mut visits = IdVec::filled(self.modules.len(), Visit::New);
        let mut order = Vec::new();
        for root in roots {
            let mut path = Vec::new();
            if visits[root] == Visit::New {
                visits[root] = Visit::Open;
                path.push((root, self[root].instances.values()));
            }
            while let Some((module, instances)) = path.last_mut() {
                let Some(instance) = instances.next() else {
                    visits[*module] = Visit::Done;
                    order.push(*module);
                    path.pop();
                    continue;
                };
                let Some(child) = self.module_named(instance.type_name) else { continue };
                match visits[child] {
                    Visit::Done => {}
                    Visit::Open => return Err(self.contains_itself(instance, *module)),
                    Visit::New => {
                        visits[child] = Visit::Open;
                        path.push((child, self[child].instances.values()));
                    }
                }
            }
        }
        Ok(order)
    }

    fn contains_itself(&self, instance: &Instance, parent: ModuleId) -> Error {
        let (module, name, parent) = (&self[instance.type_name], &self[instance.name], &self[self[parent].name]);
        Error::input(format!("module `{module}` contains itself, through instance `{name}` in `{parent}`"))
            .at(self.location(instance.source))
            .with_help("a hierarchy must end in cells; check the instance's type")
    }

    /// Counts what flattening `top` would give, without doing it. Modules that `is_leaf` accepts stay closed.
    pub fn census(&self, top: ModuleId, is_leaf: impl Fn(ModuleId) -> bool) -> Result<Census> {
        Ok(self.census_of(&self.bottom_up([top])?, is_leaf)[top])
    }

    fn census_of(&self, order: &[ModuleId], is_leaf: impl Fn(ModuleId) -> bool) -> IdVec<ModuleId, Census> {
        let mut counts = IdVec::filled(self.modules.len(), Census::default());
        for &id in order {
            let module = &self[id];
            let (bits, pins) = (module.bit_count() as u64, module.aliases.len() as u64);
            let mut count = Census { bits, pins, ..Census::default() };
            for instance in module.instances.values() {
                let pins = instance.connections.iter().map(|connection| connection.bits().len() as u64).sum();
                count.pins = count.pins.saturating_add(pins);
                match (self.definition(instance).filter(|&child| !is_leaf(child)), instance.origin) {
                    (Some(child), _) => count.add_scope(&counts[child]),
                    (None, Origin::Lowered) => count.lowered_cells = count.lowered_cells.saturating_add(1),
                    (None, _) => count.instances = count.instances.saturating_add(1),
                }
            }
            counts[id] = count;
        }
        counts
    }

    /// The modules that no other uses, largest first. Black boxes count only if there is nothing else.
    pub fn top_candidates(&self) -> Result<Vec<ModuleId>> {
        let sizes = self.census_of(&self.bottom_up(self.modules.ids())?, |_| false);
        let mut used = IdVec::filled(self.modules.len(), false);
        for instance in self.modules.values().flat_map(|module| module.instances.values()) {
            if let Some(child) = self.module_named(instance.type_name) {
                used[child] = true;
            }
        }
        // `adder` is in use when `adder#(W=8)` is.
        for module in self.modules.values().filter(|module| module.name != module.base_name) {
            if let Some(base) = self.module_named(module.base_name) {
                used[base] = true;
            }
        }
        let mut roots: Vec<_> = self.modules.ids().filter(|&id| !used[id]).collect();
        if roots.is_empty() {
            roots.extend(self.modules.ids().filter(|&id| self[id].name == self[id].base_name));
        }
        if roots.iter().any(|&id| !self[id].is_blackbox()) {
            roots.retain(|&id| !self[id].is_blackbox());
        }
        let size = |count: Census| count.instances.saturating_add(count.lowered_cells).saturating_add(count.scopes);
        roots.sort_by_key(|&id| std::cmp::Reverse(size(sizes[id])));
        Ok(roots)
    }

    /// Sets and returns the top: the module `wanted`, else the top set before, else the largest that no other uses.
    pub fn choose_top(&mut self, wanted: Option<&str>) -> Result<ModuleId> {
        let top = match (wanted, self.top) {
            (Some(name), _) => self.find_module(name).ok_or_else(|| self.no_such_module(name))?,
            (None, Some(top)) => top,
            (None, None) => *self.top_candidates()?.first().ok_or_else(|| Error::input("the netlist has no module"))?,
        };
        self.top = Some(top);
        Ok(top)
    }

    fn no_such_module(&self, wanted: &str) -> Error {
        let names = || self.modules.values().map(|module: &Module| &self[module.name]);
        let help = match closest_name(wanted, names()) {
            Some(name) => format!("did you mean `{name}`?"),
            None => format!("the modules are {}", list_names(names())),
        };
        Error::input(format!("there is no module `{wanted}`")).with_help(help)
    }
}
