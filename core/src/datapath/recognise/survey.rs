//! Deciding which modules are units and stay closed, and which are opened.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::shape::Shape;
use super::{Declared, Hints, declared, function, selection, word_cells};
use crate::datapath::Role;
use crate::datapath::logic::{Builtin, Circuit};
use crate::dfg::Dfg;
use crate::netlist::{CellId, Direction, FlatNetlist, FlattenOptions, ModuleId, Netlist};
use crate::tech::units::UnitKind;
use crate::{Error, Host, Result};

/// A module with more cells than this is opened without a look at the whole.
const LARGEST_UNIT: u64 = 200_000;

/// What a graph says about the instances that it names.
fn bound_instances(dfg: &Dfg) -> FxHashMap<String, Declared> {
    let registers = dfg.registers.values().map(|register| (register.name.clone(), Declared::new(UnitKind::Register)));
    let memories = dfg.memories.values().map(|memory| (memory.name.clone(), Declared::new(UnitKind::Memory)));
    let mut bound: FxHashMap<_, _> = registers.chain(memories).collect();
    for (op, unit) in dfg.ops.values().filter(|op| op.needs_unit()).filter_map(|op| Some((op, op.unit?))) {
        let declared = bound.entry(dfg.units[unit].name.clone()).or_insert(Declared::new(UnitKind::Function));
        declared.operations.insert(op.kind);
        declared.stages = declared.stages.max(if op.pipelined { op.cycles.saturating_sub(1) } else { 0 });
    }
    bound
}

/// A module that stays closed.
pub(super) struct Examined {
    pub circuit: Circuit,
    pub shape: Shape,
    /// Whether the shape rests on behaviour, not on a guess or on nothing.
    pub is_certain: bool,
}

pub(super) struct Survey<'a> {
    pub netlist: &'a Netlist,
    pub hints: &'a Hints<'a>,
    pub bound: FxHashMap<String, Declared>,
    options: FlattenOptions<'a>,
    modules: FxHashMap<ModuleId, Examined>,
    pub unknown_cells: BTreeSet<&'a str>,
}

impl<'a> Survey<'a> {
    pub fn new(netlist: &'a Netlist, hints: &'a Hints<'a>) -> Self {
        Self {
            netlist,
            hints,
            bound: hints.dfg.map(bound_instances).unwrap_or_default(),
            options: hints.size_limit.map_or_else(FlattenOptions::default, FlattenOptions::within),
            modules: FxHashMap::default(),
            unknown_cells: BTreeSet::new(),
        }
    }

    /// Flattens `top` as far as the modules that are units.
    pub fn down_to_units(&mut self, top: ModuleId, host: &dyn Host) -> Result<FlatNetlist<'a>> {
        let netlist = self.netlist;
        let (named, enclosing) = self.named_modules(top)?;
        let order = netlist.bottom_up([top])?;
        for (done, &module) in order.iter().enumerate() {
            host.advance("recognising units", done as u64, order.len() as u64)?;
            if module != top && !netlist[module].is_blackbox() && !enclosing.contains(&module) {
                self.examine(module, named.contains(&module))?;
            }
        }
        let mut flat = self.flatten(top)?;
        let opened = self.modules_to_open(&flat, &named);
        if !opened.is_empty() {
            self.modules.retain(|module, _| !opened.contains(module));
            flat = self.flatten(top)?;
        }
        Ok(flat)
    }

    fn flatten(&self, top: ModuleId) -> Result<FlatNetlist<'a>> {
        self.netlist.flatten(top, &self.options.stop_at(&|module| self.modules.contains_key(&module)))
    }

    /// The modules on the way to an instance whose path is joined by `/` or `.`, and the instance's own.
    fn modules_along(&self, top: ModuleId, path: &str) -> Option<(Vec<ModuleId>, Option<ModuleId>)> {
        let (mut above, mut rest) = (vec![top], path);
        loop {
            let module = &self.netlist[above[above.len() - 1]];
            let find = |name: &str| Some(&module.instances()[module.find_instance(self.netlist.find_name(name)?)?]);
            if let Some(instance) = find(rest) {
                return Some((above, self.netlist.definition(instance)));
            }
            let step = |(cut, _)| Some((self.netlist.definition(find(&rest[..cut])?)?, &rest[cut + 1..]));
            let (inner, after) = rest.match_indices(['/', '.']).find_map(step)?;
            above.push(inner);
            rest = after;
        }
    }

    /// The modules that the user or the graph names, which stay closed, and those around them, which are opened.
    fn named_modules(&self, top: ModuleId) -> Result<(FxHashSet<ModuleId>, FxHashSet<ModuleId>)> {
        let (mut named, mut enclosing) = (FxHashSet::default(), FxHashSet::default());
        for (name, _) in self.hints.declared {
            let modules =
                self.netlist.modules().iter().filter(|(_, module)| self.netlist[module.base_name()] == **name);
            named.extend(modules.map(|(id, _)| id));
            if self.netlist.find_name(name).is_none() && self.modules_along(top, name).is_none() {
                return Err(Error::input(format!(
                    "`{name}` is declared a unit, but the netlist has no such module or instance"
                ))
                .with_help("name a module, or an instance by its path from the top"));
            }
        }
        let paths = self.hints.declared.iter().map(|(name, _)| name).chain(self.bound.keys());
        for (above, own) in paths.filter_map(|path| self.modules_along(top, path)) {
            enclosing.extend(above);
            named.extend(own);
        }
        Ok((named, enclosing))
    }

    fn examine(&mut self, module: ModuleId, is_named: bool) -> Result<()> {
        let netlist = self.netlist;
        let size = netlist.census(module, |_| false)?;
        if !is_named && size.instances.saturating_add(size.lowered_cells) > LARGEST_UNIT {
            return Ok(());
        }
        let circuit = Circuit::of_module(&netlist.flatten(module, &self.options)?, self.hints.cells);
        let behaves = circuit
            .opaque
            .is_empty()
            .then(|| {
                [selection::as_register, selection::as_selector, function::as_function]
                    .iter()
                    .find_map(|test| test(netlist, &circuit))
            })
            .flatten()
            // A function of single bits is a gate.
            .filter(|shape| is_named || shape.spec.kind() != UnitKind::Function || shape.spec.bits() > 1);
        let children = || netlist[module].instances().values().filter_map(|instance| netlist.definition(instance));
        let parts = children().filter_map(|child| self.modules.get(&child)).map(|child| &child.shape.spec);
        let is_datapath = |whole: &Shape| {
            parts.clone().any(|part| {
                part.bits() >= whole.spec.bits().max(2)
                    && ![whole.spec.kind(), UnitKind::Control].contains(&part.kind())
            })
        };
        let has_units = || {
            children().any(|child| {
                self.modules
                    .get(&child)
                    .is_none_or(|child| child.shape.spec.kind() != UnitKind::Control && child.shape.spec.bits() > 1)
            })
        };
        if !is_named && behaves.as_ref().map_or_else(has_units, is_datapath) {
            return Ok(());
        }
        let is_certain = behaves.is_some();
        let is_mapped =
            !circuit.opaque.is_empty() && circuit.opaque.iter().all(|&name| !netlist[name].starts_with('$'));
        let guessed = || {
            declared::guess(netlist, &circuit)
                .filter(|_| is_mapped)
                .map(|kind| declared::as_declared(netlist, &circuit, kind))
        };
        let shape = behaves.or_else(guessed).unwrap_or_else(|| Shape::control(netlist, &circuit));
        self.modules.insert(module, Examined { circuit, shape, is_certain });
        Ok(())
    }

    pub fn examined(&self, flat: &FlatNetlist, cell: CellId) -> Option<&Examined> {
        self.modules.get(&self.netlist.definition(flat.cells()[cell].instance)?)
    }

    /// Narrower word-level cells are control logic: a quarter of the widest word, from 2 to 8 bits.
    pub fn narrowest_word(&self) -> usize {
        let instances = self.netlist.modules().values().flat_map(|module| module.instances().values());
        let words =
            instances.filter_map(|instance| Builtin::of(self.netlist, instance)).filter(|cell| !cell.is_memory());
        (words.map(|cell| word_cells::word_bits(&cell)).max().unwrap_or(0) / 4).clamp(2, 8)
    }

    /// The unrecognised modules that hold word-level cells, and that are no controller of other units.
    fn modules_to_open(&self, flat: &FlatNetlist, named: &FxHashSet<ModuleId>) -> FxHashSet<ModuleId> {
        let narrowest = self.narrowest_word();
        let is_select = |cell: CellId, port: &str| match self.examined(flat, cell) {
            Some(unit) if unit.shape.spec.kind() == UnitKind::Control => false,
            Some(unit) => unit.shape.inputs.iter().any(|input| input.name == port && input.role == Role::Select),
            None => flat.cell_type(cell).starts_with('$') && matches!(port, "S" | "EN"),
        };
        let controls_others = |cell: CellId| {
            let outputs = flat.cells()[cell]
                .pins()
                .map(|pin| &flat.pins()[pin])
                .filter(|pin| pin.direction == Some(Direction::Output));
            let nets: Vec<_> = outputs.filter_map(|pin| pin.signal.net()).collect();
            let selects = |net| {
                flat.pins_on(net)
                    .iter()
                    .map(|&pin| &flat.pins()[pin])
                    .any(|pin| is_select(pin.cell, &self.netlist[pin.port]))
            };
            3 * nets.iter().filter(|&&net| selects(net)).count() >= nets.len().max(1)
        };
        let mut opened = FxHashSet::default();
        for (cell, leaf) in flat.cells().iter() {
            let Some(module) = self.netlist.definition(leaf.instance).filter(|module| !named.contains(module)) else {
                continue;
            };
            let mut cells =
                self.netlist[module].instances().values().filter_map(|instance| Builtin::of(self.netlist, instance));
            let is_control = self.modules[&module].shape.spec.kind() == UnitKind::Control;
            if is_control && cells.any(|cell| word_cells::word_bits(&cell) >= narrowest) && !controls_others(cell) {
                opened.insert(module);
            }
        }
        opened
    }
}
