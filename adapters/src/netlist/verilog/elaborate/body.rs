//! The elaboration of one module with one set of parameter values.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use slicefold_core::netlist::{Bit, ModuleEditor, ModuleId, ModuleKind, Name, Properties, SourceLine, Value};
use slicefold_core::{Error, Result, list_names};

use super::cells::Cells;
use super::declare::Ports;
use super::instance::Defparams;
use super::memory::{ArrayUse, Memory};
use super::scope::{Scope, ScopeId, Variable};
use super::state::Execution;
use super::{Design, EXTRA_DEPTH, Lowered, Overrides, Stop};
use crate::Limits;
use crate::netlist::verilog::syntax::{Definition, DefinitionKind, Item, Storage};

/// Whether a definition declares its ports and no more.
pub fn is_stub(definition: &Definition) -> bool {
    definition.kind == DefinitionKind::Module
        && definition.items.iter().all(|item| match item {
            Item::Declaration(declaration) => match declaration.storage {
                Storage::Supply(_) => false,
                Storage::Net | Storage::Variable => declaration.names.iter().all(|name| name.value.is_none()),
                _ => true,
            },
            Item::Unsupported(..) | Item::Import(..) => true,
            _ => false,
        })
}

pub struct Body<'d, 'a> {
    pub design: &'d mut Design<'a>,
    pub definition: &'a Definition,
    pub id: ModuleId,
    pub scopes: Vec<Scope<'a>>,
    pub scope: ScopeId,
    pub packages: FxHashMap<Name, ScopeId>,
    pub variables: Vec<Variable>,
    pub memories: Vec<Memory>,
    pub array_use: Option<ArrayUse>,
    pub cells: Cells,
    pub run: Execution,
    pub ports: Ports,
    pub defparams: Defparams,
    pub parameters: Vec<(Name, Value)>,
    /// Runs of items, with the scope that they stand in.
    pub expanded: Vec<(ScopeId, &'a [Item])>,
    /// The power-up values of variables.
    pub initial_values: BTreeMap<usize, Vec<Bit>>,
    /// How many instances without a name there have been.
    pub unnamed: usize,
    /// The constructs that are left to the text, each with its first line.
    unlowered: BTreeMap<String, SourceLine>,
}

impl<'d, 'a> Body<'d, 'a> {
    pub fn new(design: &'d mut Design<'a>, definition: &'a Definition, id: ModuleId) -> Self {
        Self {
            design,
            definition,
            id,
            scopes: vec![Scope::default()],
            scope: 0,
            packages: FxHashMap::default(),
            variables: Vec::new(),
            memories: Vec::new(),
            array_use: None,
            cells: Cells::new(definition.at),
            run: Execution::default(),
            ports: Ports::default(),
            defparams: Defparams::default(),
            parameters: Vec::new(),
            expanded: Vec::new(),
            initial_values: BTreeMap::new(),
            unnamed: 0,
            unlowered: BTreeMap::new(),
        }
    }

    pub fn elaborate(mut self, overrides: Overrides) -> Result<()> {
        let built = self.build(overrides);
        built.map_err(|stop| self.located(stop))?;
        let (definition, unlowered) = (self.definition, self.report_unlowered());
        let base = self.text(definition.name).to_owned();
        let attributes = self.attributes(&definition.attributes).map_err(|stop| self.located(stop))?;
        let is_boxed = attributes.iter().any(|(name, value)| {
            matches!(self.text(name), "blackbox" | "black_box" | "syn_black_box") && value.as_integer() != Some(0)
        });
        let mut editor = self.design.netlist.edit(self.id);
        self.cells.finish(&mut editor)?;
        let module = editor.module();
        let is_empty = module.instances().is_empty() && module.aliases().is_empty();
        if is_boxed || definition.kind == DefinitionKind::Primitive || is_empty && is_stub(definition) {
            editor.set_kind(ModuleKind::BlackBox);
        }
        editor.set_source(Some(definition.at));
        editor.set_module_attributes(attributes);
        editor.set_elaboration(&base, Properties::from_iter(self.parameters));
        editor.finish_with_text(definition.text.clone(), unlowered);
        Ok(())
    }

    fn build(&mut self, overrides: Overrides) -> Lowered<()> {
        self.spend(2000)?;
        self.declare_items(&self.design.unit.items, &mut Overrides::new())?;
        self.scope = self.add_scope(0, None);
        self.ports = Ports::of(self.definition, self.scope);
        self.parameters.clear();
        self.expand_definition(self.definition, overrides)?;
        self.make_ports()?;
        let steps: [fn(&mut Self, &'a Item) -> Lowered<()>; 4] =
            [Self::collect_defparam, Self::instantiate_item, Self::assign_item, Self::process_item];
        for step in steps {
            let mut next = 0;
            while let Some(&(scope, items)) = self.expanded.get(next) {
                for item in items {
                    self.scope = scope;
                    let done = step(self, item);
                    self.tolerate(done, scope)?;
                }
                next += 1;
            }
        }
        self.warn_of_unused_defparams();
        self.apply_initial_values()?;
        let written = self.memory_write_bits();
        self.cells.mark_needed(&self.design.netlist.edit(self.id), written.into_iter());
        self.finish_memories()
    }

    /// Goes on after a construct that cannot be lowered.
    fn tolerate(&mut self, done: Lowered<()>, scope: ScopeId) -> Lowered<()> {
        let Err(Stop::Unsupported(what)) = done else { return done };
        self.note(what);
        (self.run, self.scope) = (Execution::default(), scope);
        Ok(())
    }

    /// Records that a construct is left to the text.
    pub fn note(&mut self, what: impl Into<String>) {
        self.unlowered.entry(what.into()).or_insert(self.cells.at);
    }

    fn report_unlowered(&mut self) -> Vec<String> {
        let mut notes: Vec<_> = self.unlowered.iter().collect();
        notes.sort_by_key(|(_, at)| at.line);
        let described: Vec<_> = notes.iter().map(|(what, at)| format!("{what} (line {})", at.line)).collect();
        if let Some(&(_, &first)) = notes.first() {
            self.cells.at = first;
            let fate = if self.definition.text.is_some() { "kept as text only" } else { "left out" };
            let (module, list) = (self.text(self.definition.name), described[..described.len().min(8)].join(", "));
            self.warn(format!("not made into cells in module `{module}`, and {fate}: {list}"));
        }
        described
    }

    fn located(&self, stop: Stop) -> Error {
        let error = match stop {
            Stop::Error(error) => error,
            Stop::Unsupported(what) => Error::input(format!("{what} is not supported here"))
                .with_help("write it another way, or elaborate the design with Yosys and give its JSON"),
        };
        error.at(self.design.netlist.location(Some(self.cells.at)))
    }

    pub fn warn(&mut self, message: String) {
        let at = self.design.netlist.location(Some(self.cells.at));
        self.design.warn(Error::input(message).at(at));
    }

    pub fn editor(&mut self) -> ModuleEditor<'_> {
        self.design.netlist.edit(self.id)
    }

    pub fn text(&self, name: Name) -> &str {
        &self.design.netlist[name]
    }

    pub fn quoted(&self, names: impl IntoIterator<Item = Name>) -> String {
        list_names(names.into_iter().map(|name| self.text(name)))
    }

    pub fn limits(&self) -> &'a Limits {
        &self.design.context.limits
    }

    /// Drives wire bits for good.
    pub fn drive(&mut self, targets: &[Bit], sources: &[Bit]) -> Lowered<()> {
        Ok(self.cells.assign(&mut self.design.netlist.edit(self.id), targets, sources)?)
    }

    /// Charges work to the budget, which is what ends endless loops and runaway growth.
    pub fn spend(&mut self, work: usize) -> Lowered<()> {
        let work = std::mem::take(&mut self.cells.work).saturating_add(work as u64);
        let Some(left) = self.design.budget.checked_sub(work) else {
            let what = format!("the work of elaborating `{}`", self.text(self.definition.name));
            return Err(Limits::exceeded("flat-size", self.limits().flat_size, &what).into());
        };
        self.design.budget = left;
        Ok(())
    }

    /// Refuses a width beyond the limit.
    pub fn check_width(&self, width: u64) -> Lowered<usize> {
        let limit = self.limits().bus_width.min(i32::MAX as u64);
        if width > limit {
            return Err(Limits::exceeded("bus-width", limit, &format!("a width of {width} bits")).into());
        }
        Ok(width as usize)
    }

    /// Every recursion of the elaborator goes through here.
    pub fn deeper<T>(&mut self, inner: impl FnOnce(&mut Self) -> Lowered<T>) -> Lowered<T> {
        let nesting = self.limits().nesting;
        if self.design.depth >= nesting.saturating_add(EXTRA_DEPTH) {
            return Err(Limits::exceeded("nesting", nesting, "the depth of calls, blocks and instances").into());
        }
        self.design.depth += 1;
        let result = inner(self);
        self.design.depth -= 1;
        result
    }

    /// Does something in another scope.
    pub fn within<T>(&mut self, scope: ScopeId, inner: impl FnOnce(&mut Self) -> Lowered<T>) -> Lowered<T> {
        let outer = std::mem::replace(&mut self.scope, scope);
        let result = self.deeper(inner);
        self.scope = outer;
        result
    }
}
