//! Finding the units of a netlist by what they do.

mod connect;
mod declared;
mod function;
mod selection;
mod shape;
mod word_cells;

use std::collections::BTreeSet;

pub use declared::Declared;
use rustc_hash::{FxHashMap, FxHashSet};

use self::connect::Connector;
use self::shape::Shape;
use super::logic::{Builtin, Circuit, direction};
use super::{Datapath, Hypernode, Role};
use crate::dfg::Dfg;
use crate::netlist::{CellId, Direction, FlatNetlist, FlattenOptions, Logic, ModuleId, Netlist, Signal};
use crate::tech::cells::CellLibrary;
use crate::tech::units::{UnitKind, UnitSpec};
use crate::{Error, Host, IdVec, Result, list_names};

/// A module with more cells than this is opened without a look at the whole.
const LARGEST_UNIT: u64 = 200_000;

/// What helps [`recognise`] besides the netlist.
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub struct Hints<'a> {
    /// The user's word on modules and instances, by name. It overrides all else.
    pub declared: &'a [(String, Declared)],
    /// A graph whose binding names instances. They stay whole, and are what it says if behaviour does not tell.
    pub dfg: Option<&'a Dfg>,
    /// The functions of library cells, for a mapped netlist.
    pub cells: Option<&'a CellLibrary>,
    /// The most instances after flattening, if not the default.
    pub size_limit: Option<u64>,
}

/// Builds the hypergraph of the module `top`.
///
/// A module is a register, multiplexer, bus or function if it behaves as one in simulation. Any other module is
/// opened, unless it drives selects, and its word-level cells become units. What is left is control logic.
pub fn recognise(netlist: &Netlist, top: ModuleId, hints: &Hints, host: &dyn Host) -> Result<Datapath> {
    let mut survey = Survey {
        netlist,
        hints,
        bound: hints.dfg.map(bound_instances).unwrap_or_default(),
        options: hints.size_limit.map_or_else(FlattenOptions::default, FlattenOptions::within),
        modules: FxHashMap::default(),
        unknown_cells: BTreeSet::new(),
    };
    let (named, enclosing) = survey.named_modules(top)?;
    let order = netlist.bottom_up([top])?;
    for (done, &module) in order.iter().enumerate() {
        host.advance("recognising units", done as u64, order.len() as u64)?;
        if module != top && !netlist[module].is_blackbox() && !enclosing.contains(&module) {
            survey.examine(module, named.contains(&module))?;
        }
    }
    let mut flat = survey.flatten(top)?;
    let opened = survey.modules_to_open(&flat, &named);
    if !opened.is_empty() {
        survey.modules.retain(|module, _| !opened.contains(module));
        flat = survey.flatten(top)?;
    }
    let datapath = survey.assemble(&flat);
    if !survey.unknown_cells.is_empty() {
        host.warn(
            Error::input(format!(
                "the behaviour of {} is unknown, so units are told by ports and names",
                list_names(&survey.unknown_cells)
            ))
            .with_help("give their Verilog, or their library with --liberty, or say what a module is with --unit"),
        );
    }
    if !datapath.nodes.values().any(is_word_wide) {
        host.warn(
            Error::input(format!(
                "`{}` has no registers, multiplexers or operators on words, so all of it is estimated as control logic",
                datapath.name
            ))
            .with_help("give its RTL, or time a gate-level netlist with `annotate` and lay it out with `place`"),
        );
    }
    let unused = unused_units(&datapath);
    if !unused.is_empty() {
        host.warn(
            Error::input(format!("these units reach no output, yet count in area and timing: {}", list_names(unused)))
                .with_help("if synthesis would remove them, have Yosys do so first: `prep; write_json`"),
        );
    }
    Ok(datapath)
}

fn is_word_wide(node: &Hypernode) -> bool {
    ![UnitKind::Port, UnitKind::Control].contains(&node.spec.kind())
}

/// The word-wide units from which no wire leads to a port. A design without outputs has none.
fn unused_units(datapath: &Datapath) -> Vec<&str> {
    let is_output = |node: &Hypernode| node.spec.kind() == UnitKind::Port && !node.inputs.is_empty();
    let mut open: Vec<_> = datapath.nodes.iter().filter(|(_, node)| is_output(node)).map(|(id, _)| id).collect();
    let mut is_used = IdVec::filled(datapath.nodes.len(), open.is_empty());
    while let Some(node) = open.pop() {
        let drivers = datapath.nodes[node].inputs.iter().flat_map(|input| &input.spans).map(|span| span.driver.node);
        open.extend(drivers.filter(|&driver| !std::mem::replace(&mut is_used[driver], true)));
    }
    datapath
        .nodes
        .iter()
        .filter(|&(id, node)| !is_used[id] && is_word_wide(node))
        .map(|(_, node)| &*node.name)
        .collect()
}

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
struct Examined {
    circuit: Circuit,
    shape: Shape,
    /// Whether the shape rests on behaviour, not on a guess or on nothing.
    is_certain: bool,
}

struct Survey<'a> {
    netlist: &'a Netlist,
    hints: &'a Hints<'a>,
    bound: FxHashMap<String, Declared>,
    options: FlattenOptions<'a>,
    modules: FxHashMap<ModuleId, Examined>,
    unknown_cells: BTreeSet<&'a str>,
}

impl<'a> Survey<'a> {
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

    fn examined(&self, flat: &FlatNetlist, cell: CellId) -> Option<&Examined> {
        self.modules.get(&self.netlist.definition(flat.cells()[cell].instance)?)
    }

    /// Narrower word-level cells are control logic: a quarter of the widest word, from 2 to 8 bits.
    fn narrowest_word(&self) -> usize {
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

    fn assemble(&mut self, flat: &FlatNetlist) -> Datapath {
        let netlist = self.netlist;
        let narrowest = self.narrowest_word();
        let mut connector = Connector::new(flat);
        let mut memories = FxHashMap::default();
        let mut unknown = FxHashSet::default();
        for (cell, leaf) in flat.cells().iter() {
            let label = flat.cell_label(cell);
            let builtin = Builtin::of(netlist, leaf.instance);
            let base_name = netlist
                .module_named(leaf.instance.type_name)
                .map_or(flat.cell_type(cell), |module| &netlist[netlist[module].base_name()]);
            let dotted = label.replace('/', ".");
            let declared = [label.as_str(), &dotted, base_name]
                .into_iter()
                .find_map(|wanted| self.hints.declared.iter().rfind(|(name, _)| name == wanted));
            let declared = declared.map(|&(_, declared)| declared);
            let bound = self.bound.get(&label).or_else(|| self.bound.get(&dotted)).copied();

            let word_cell = builtin
                .filter(|cell| declared.is_none() && (bound.is_some() || word_cells::word_bits(cell) >= narrowest));
            if let Some((builtin, shape)) =
                word_cell.and_then(|cell| Some((cell, word_cells::as_unit(netlist, leaf.instance, &cell)?)))
            {
                let Some(memory) = builtin.text("MEMID").filter(|_| !matches!(builtin.kind, "mem" | "mem_v2")) else {
                    connector.add_cell(cell, label, &shape);
                    continue;
                };
                let name = [flat.scope_path(leaf.scope), vec![memory.trim_start_matches('\\')]].concat().join("/");
                match memories.get(&name) {
                    Some(&node) => connector.extend_memory(node, cell, &shape),
                    None => drop(memories.insert(name.clone(), connector.add_cell(cell, name, &shape))),
                }
                continue;
            }
            let own;
            let unit = match self.examined(flat, cell) {
                Some(examined) => examined,
                None => {
                    let circuit = Circuit::of_cell(flat, cell, self.hints.cells);
                    see_through(&mut connector, flat, self.hints.cells, cell, &circuit);
                    own = Examined { shape: Shape::control(netlist, &circuit), circuit, is_certain: false };
                    &own
                }
            };
            let agrees =
                |said: &Declared| unit.is_certain && said.kind == unit.shape.spec.kind() && said.operations.is_empty();
            // A binding that contradicts behaviour is an error for the mapping to report.
            let fits = |said: &Declared| {
                !unit.is_certain
                    && (said.kind == UnitKind::Function || unit.shape.spec.kind() != said.kind)
                    && !is_controller(&unit.shape)
            };
            match declared.map_or(bound.filter(fits), |said| Some(said).filter(|said| !agrees(said))) {
                Some(said) => connector.add_cell(cell, label, &declared::as_declared(netlist, &unit.circuit, said)),
                None => connector.add_cell(cell, label, &unit.shape),
            };
            if declared.is_none() {
                unknown.extend(unit.circuit.opaque.iter().copied());
            }
        }
        self.unknown_cells
            .extend(unknown.into_iter().map(|name| &netlist[name]).filter(|name| !name.starts_with("$mem")));
        connector.finish()
    }
}

/// Whether it has so many outputs that no binding can make a unit of it.
fn is_controller(shape: &Shape) -> bool {
    matches!(shape.spec, UnitSpec::Control(_)) && shape.outputs.len() > 6
}

/// Lets data pass a library cell that is a buffer, and takes a tie cell for its constant.
fn see_through(
    connector: &mut Connector,
    flat: &FlatNetlist,
    library: Option<&CellLibrary>,
    cell: CellId,
    circuit: &Circuit,
) {
    let pins = || flat.cells()[cell].pins().map(|pin| &flat.pins()[pin]);
    let inputs = pins()
        .filter(|pin| direction(flat, library, pin) == Direction::Input)
        .zip(circuit.inputs.iter().flat_map(|word| &word.bits));
    let outputs = pins()
        .filter(|pin| direction(flat, library, pin) != Direction::Input)
        .zip(circuit.outputs.iter().flat_map(|word| &word.bits));
    let sources: FxHashMap<_, _> = inputs.map(|(pin, &bit)| (bit, pin.signal)).collect();
    for (net, bit) in outputs.filter(|_| !circuit.has_tristate).filter_map(|(pin, bit)| Some((pin.signal.net()?, bit)))
    {
        let constant = bit.constant().map(|value| Signal::Constant(if value { Logic::One } else { Logic::Zero }));
        if let Some(source) = constant.or(sources.get(bit).copied()) {
            connector.see_through(net, source);
        }
    }
}
