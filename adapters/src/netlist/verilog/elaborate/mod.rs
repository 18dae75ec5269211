//! From the syntax tree to modules: parameters get their values, generate blocks are expanded, and behaviour is
//! lowered to Yosys's word-level cells.

mod arithmetic;
mod body;
mod calls;
mod cells;
mod declare;
mod expression;
mod gates;
mod generate;
mod instance;
mod interface;
mod memory;
mod operators;
mod place;
mod process;
mod scope;
mod shape;
mod state;
mod statement;

use rustc_hash::{FxHashMap, FxHashSet};
use slicefold_core::netlist::{ModuleId, Name, Netlist, Value};
use slicefold_core::{Error, Result};

use self::body::Body;
use super::syntax::{Definition, DefinitionKind, Item, Unit, for_each_item};
use crate::netlist::verilog::writer::value_text;
use crate::{Context, Limits};

/// How far the recursion of the elaborator may go beyond the nesting limit: modules, blocks, calls and expressions
/// all add up.
pub const EXTRA_DEPTH: u64 = 4096;

/// Why lowering ended early.
enum Stop {
    Error(Error),
    /// The construct is sound but has no structure, so it is left to the text.
    Unsupported(String),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

type Lowered<T> = std::result::Result<T, Stop>;

fn unsupported<T>(what: impl Into<String>) -> Lowered<T> {
    Err(Stop::Unsupported(what.into()))
}

fn invalid<T>(message: impl Into<String>) -> Lowered<T> {
    Err(Error::input(message).into())
}

/// Parameter values by name. A name with dots is meant for something further down.
type Overrides = Vec<(String, Value)>;

struct Design<'a> {
    netlist: &'a mut Netlist,
    context: &'a Context<'a>,
    unit: &'a Unit,
    definitions: FxHashMap<Name, &'a Definition>,
    /// By the name and the spelling of the overrides.
    elaborated: FxHashMap<(Name, String), ModuleId>,
    /// The modules that are being elaborated, outermost first.
    open: Vec<ModuleId>,
    /// Work left, in about the bytes that it touches.
    budget: u64,
    depth: u64,
    warned: FxHashSet<String>,
}

/// Adds `unit`'s modules to `netlist`: all of them, or `top` and those that it names. Returns those that no other
/// names. `size` is the length of the text.
pub fn elaborate(
    unit: &Unit,
    size: usize,
    top: Option<&str>,
    netlist: &mut Netlist,
    context: &Context,
) -> Result<Vec<ModuleId>> {
    let budget = context.limits.flat_size.saturating_mul(25).saturating_add(400 * size as u64);
    let (definitions, elaborated, open, warned) = Default::default();
    let mut design = Design { netlist, context, unit, definitions, elaborated, open, budget, depth: 0, warned };
    let modules = design.register()?;
    let top = top.and_then(|name| design.definitions.get(&design.netlist.find_name(name)?).copied());
    let (roots, wanted) = match top {
        Some(top) => (vec![top], design.named_from(top)),
        None => {
            let used: FxHashSet<Name> = modules.iter().flat_map(|module| instantiated(module)).collect();
            (modules.iter().copied().filter(|module| !used.contains(&module.name)).collect(), modules)
        }
    };
    let roots = roots.into_iter().map(|root| design.module(root, Overrides::new())).collect::<Result<Vec<_>>>()?;
    // What only an unchosen generate branch names must still be there when the text is written out again.
    let reached: FxHashSet<Name> = design.elaborated.keys().map(|key| key.0).collect();
    for definition in wanted.into_iter().filter(|definition| !reached.contains(&definition.name)) {
        design.module(definition, Overrides::new())?;
    }
    for item in &unit.items {
        if let Item::Unsupported(at, what) = item {
            design.warn(Error::input(format!("{what} is left out")).at(design.netlist.location(Some(*at))));
        }
    }
    Ok(roots)
}

/// The other modules that a definition names, in any generate branch.
fn instantiated(definition: &Definition) -> FxHashSet<Name> {
    let mut names = FxHashSet::default();
    for_each_item(&definition.items, &mut |item| match item {
        Item::Instance(instance) if instance.type_name != definition.name => drop(names.insert(instance.type_name)),
        _ => {}
    });
    names
}

impl<'a> Design<'a> {
    /// Indexes the definitions, and returns the modules and primitives among them.
    fn register(&mut self) -> Result<Vec<&'a Definition>> {
        let is_stub = |definition: &Definition| body::is_stub(definition);
        for definition in &self.unit.definitions {
            let known = *self.definitions.entry(definition.name).or_insert(definition);
            if is_stub(known) && !is_stub(definition) {
                self.definitions.insert(definition.name, definition);
            } else if !std::ptr::eq(known, definition) && !is_stub(definition) {
                let first = self.netlist.location(Some(known.at)).map(|at| at.to_string()).unwrap_or_default();
                let message = format!("module `{}` is defined twice, first at {first}", &self.netlist[definition.name]);
                let error = Error::input(message).at(self.netlist.location(Some(definition.at)));
                // A file that is both included and named brings the very same definition twice.
                if known.at != definition.at
                    || known.text != definition.text
                    || known.items.len() != definition.items.len()
                {
                    return Err(error.with_help("remove or rename one of the two"));
                }
            }
        }
        // A stub gives way to a module that another file has defined.
        self.definitions.retain(|&name, definition| !is_stub(definition) || self.netlist.module_named(name).is_none());
        let is_chosen = |definition: &&Definition| {
            self.definitions.get(&definition.name).is_some_and(|&chosen| std::ptr::eq(chosen, *definition))
                && matches!(definition.kind, DefinitionKind::Module | DefinitionKind::Primitive)
        };
        Ok(self.unit.definitions.iter().filter(is_chosen).collect())
    }

    /// `top` and the modules that it names, directly or not.
    fn named_from(&self, top: &'a Definition) -> Vec<&'a Definition> {
        let (mut found, mut seen, mut next) = (vec![top], FxHashSet::from_iter([top.name]), 0);
        while let Some(definition) = found.get(next) {
            let mut names: Vec<_> = instantiated(definition).into_iter().filter(|&name| seen.insert(name)).collect();
            names.sort_unstable();
            found.extend(names.iter().filter_map(|name| self.definitions.get(name)));
            next += 1;
        }
        found.retain(|definition| definition.kind != DefinitionKind::Interface);
        found
    }

    /// The module for a definition and a set of parameter values.
    fn module(&mut self, definition: &'a Definition, mut overrides: Overrides) -> Result<ModuleId> {
        overrides.sort_by(|a, b| a.0.cmp(&b.0));
        let spelled: Vec<_> = overrides.iter().map(|(name, value)| format!("{name}={}", value_text(value))).collect();
        let key = (definition.name, spelled.join(","));
        let base = &self.netlist[definition.name];
        if let Some(&known) = self.elaborated.get(&key) {
            if self.open.contains(&known) {
                return Err(Error::input(format!("module `{base}` contains itself"))
                    .with_help("a hierarchy must end in cells; check the instance's type"));
            }
            return Ok(known);
        }
        let nesting = self.context.limits.nesting;
        if self.open.len() as u64 >= nesting {
            return Err(Limits::exceeded("nesting", nesting, &format!("the depth of instances at `{base}`")));
        }
        let name = match key.1.as_str() {
            "" => base.to_owned(),
            values if values.len() <= 80 && !values.contains([' ', '"', '\\', '/']) => format!("{base}#({values})"),
            _ => format!("{base}#{}", self.elaborated.len()),
        };
        let at = self.netlist.location(Some(definition.at));
        let id = self.netlist.define_module(&name).map_err(|error| error.at(at))?;
        self.elaborated.insert(key, id);
        self.open.push(id);
        self.context.host.advance("elaborating", self.elaborated.len() as u64, 0)?;
        Body::new(self, definition, id).elaborate(overrides)?;
        self.open.pop();
        Ok(id)
    }

    /// Warns once, however often the module is elaborated.
    fn warn(&mut self, warning: Error) {
        if self.warned.insert(warning.to_string()) {
            self.context.host.warn(warning);
        }
    }
}
