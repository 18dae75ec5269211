//! Writing one library of the cells that are used, and one of the design.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use slicefold_core::Result;
use slicefold_core::netlist::{Bit, Bounds, Direction, Instance, Module, ModuleKind, Netlist, Properties, Value, Wire};

use super::{ATTRIBUTE, TEXT, TIES, WIRE_NOTE};
use crate::Context;
use crate::netlist::naming::{Losses, is_specialised, own_modules, split_index, with_index};
use crate::netlist::verilog::value_text;

const LIBRARY_HEAD: &str = "\n    (edifLevel 0)\n    (technology (numberDefinition))\n";

fn string(text: &str) -> String {
    let escape = |byte: u8| match byte {
        b'%' | b'"' | ..b' ' | 0x7f.. => format!("%{byte}%"),
        _ => char::from(byte).to_string(),
    };
    let is_plain = text.bytes().all(|byte| (b' '..0x7f).contains(&byte) && byte != b'%' && byte != b'"');
    format!("\"{}\"", if is_plain { text.to_owned() } else { text.bytes().map(escape).collect() })
}

/// Identifiers of one scope, which must differ in more than case.
#[derive(Default)]
struct Identifiers(FxHashSet<String>);

impl Identifiers {
    /// An identifier for a name, and the form that defines it.
    fn define(&mut self, name: &str) -> (String, String) {
        let start = if name.starts_with(|c: char| c.is_ascii_alphabetic()) { "" } else { "n" };
        let stem: String = start
            .chars()
            .chain(name.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }))
            .take(200)
            .collect();
        let (mut identifier, mut number) = (stem.clone(), self.0.len());
        while !self.0.insert(identifier.to_ascii_lowercase()) {
            (identifier, number) = (format!("{stem}_{number}"), number + 1);
        }
        let definition =
            if identifier == name { identifier.clone() } else { format!("(rename {identifier} {})", string(name)) };
        (identifier, definition)
    }
}

#[derive(Default)]
struct Port<'a> {
    identifier: String,
    bounds: Option<Bounds>,
    direction: Option<Direction>,
    wire: Option<&'a Wire>,
}

impl Port<'_> {
    /// Members count from the left.
    fn reference(&self, offset: usize) -> Option<String> {
        match self.bounds {
            Some(bounds) => {
                (bounds.width() - 1).checked_sub(offset).map(|member| format!("(member {} {member})", self.identifier))
            }
            None => (offset == 0).then(|| self.identifier.clone()),
        }
    }
}

#[derive(Default)]
struct Cell<'a> {
    /// What refers to it.
    reference: String,
    ports: IndexMap<&'a str, Port<'a>, FxBuildHasher>,
    /// `None` for a cell of a library.
    module: Option<&'a Module>,
}

type Cells<'a> = IndexMap<&'a str, Cell<'a>, FxBuildHasher>;

/// The first of `stem`, `stem_` and so on that is not taken.
fn underscored(stem: &str, is_taken: impl Fn(&str) -> bool) -> String {
    (0..).map(|count| stem.to_owned() + &"_".repeat(count)).find(|name| !is_taken(name)).unwrap_or_default()
}

/// The names of the cells for 0 and 1.
fn tie_cells(netlist: &Netlist) -> [String; 2] {
    let is_own = |name: &str| netlist.find_module(name).is_some_and(|id| netlist[id].kind() != ModuleKind::Library);
    TIES.map(|[name, ..]| underscored(name, is_own))
}

/// Every cell after those that it uses. The ports of one that nothing declares are as wide as they are ever used.
fn interfaces<'a>(netlist: &'a Netlist, ties: &'a [String; 2], losses: &mut Losses) -> Result<Cells<'a>> {
    let mut cells = Cells::default();
    let mut modules = netlist.bottom_up(netlist.modules().ids())?;
    modules.sort_by_key(|&module| netlist[module].kind() != ModuleKind::Library);
    for module in modules.into_iter().map(|module| &netlist[module]) {
        let wires = module.ports().iter().map(|port| &module.wires()[port.wire]);
        let port = |wire: &'a Wire| {
            (
                &netlist[wire.name],
                Port { bounds: wire.bounds, direction: wire.direction, wire: Some(wire), ..Port::default() },
            )
        };
        let own = (module.kind() != ModuleKind::Library).then_some(module);
        cells
            .insert(&netlist[module.name()], Cell { ports: wires.map(port).collect(), module: own, ..Cell::default() });
    }
    for instance in own_modules(netlist).flat_map(|module| module.instances().values()) {
        let cell = cells.entry(&netlist[instance.type_name]).or_default();
        for connection in &instance.connections {
            let port = cell.ports.entry(&netlist[connection.port]).or_default();
            if port.wire.is_none() && connection.bits().len() >= port.bounds.map_or(0, Bounds::width) {
                port.bounds = Bounds::for_width(connection.bits().len());
                port.direction = netlist.port_direction(instance.type_name, connection.port);
            }
            if port.direction.is_none() {
                losses.add_unknown("the port directions of these cells", netlist[instance.type_name].to_owned());
            }
        }
    }
    for ((name, [_, output, _]), level) in ties.iter().zip(TIES).zip([Bit::ZERO, Bit::ONE]) {
        let is_used = |module: &Module| {
            let mut pins = module.instances().values().flat_map(|instance| &instance.connections);
            module.aliases().iter().any(|alias| alias.source == level) || pins.any(|on| on.bits().contains(&level))
        };
        if own_modules(netlist).any(is_used) {
            let cell = cells.entry(name).or_default();
            cell.ports.entry(output).or_insert(Port { direction: Some(Direction::Output), ..Port::default() });
        }
    }
    Ok(cells)
}

pub fn write(netlist: &Netlist, context: &Context) -> Result<String> {
    let mut losses = Losses::new("EDIF");
    let ties = &tie_cells(netlist);
    let mut cells = interfaces(netlist, ties, &mut losses)?;
    let (mut writer, mut names) = (Writer { netlist, ties, output: String::new(), losses }, Identifiers::default());
    let top = netlist.top().map(|top| &netlist[netlist[top].name()]);
    let design = Identifiers::default().define(top.unwrap_or("design")).1;
    writer.output.extend([
        "(edif ",
        &design,
        "\n  (edifVersion 2 0 0)\n  (edifLevel 0)\n  (keywordMap (keywordLevel 0))\n",
    ]);
    for (keyword, library) in [("external", "LIB"), ("library", "DESIGN")] {
        writer.output.extend(["  (", keyword, " ", library, LIBRARY_HEAD]);
        for position in 0..cells.len() {
            let Some((name, cell)) =
                cells.get_index_mut(position).filter(|(_, cell)| cell.module.is_some() == (library == "DESIGN"))
            else {
                continue;
            };
            let (identifier, definition) = names.define(name);
            cell.reference = format!("(cellRef {identifier} (libraryRef {library}))");
            writer.interface(&definition, cell);
            writer.cell_end(&cells[position], &cells);
        }
        writer.output.push_str("  )\n");
    }
    if let Some(cell) = top.and_then(|top| cells.get(top)) {
        writer.output.extend(["  (design ", &design, " ", &cell.reference, ")\n"]);
    }
    writer.losses.report(context);
    Ok(writer.output + ")\n")
}

struct Writer<'a> {
    netlist: &'a Netlist,
    ties: &'a [String; 2],
    output: String,
    losses: Losses,
}

/// The references that each net joins, by the bit that stands for it.
type Nets = FxHashMap<Bit, String>;

impl Writer<'_> {
    fn properties(&mut self, parameters: Option<&Properties>, attributes: &Properties) {
        let mut names = Identifiers::default();
        let parameters = parameters.into_iter().flat_map(Properties::iter).map(|parameter| (parameter, ""));
        for ((name, value), role) in parameters.chain(attributes.iter().map(|attribute| (attribute, ATTRIBUTE))) {
            let name = &self.netlist[name];
            let typed = match value {
                Value::Bits { bits, signed: true } if let (32, Some(integer)) = (bits.len(), value.as_integer()) => {
                    format!("integer {integer}")
                }
                Value::Bits { .. } => format!("string {}", string(&value_text(value))),
                Value::Text(text) => format!("string {}", string(text)),
                Value::Real(real) if real.is_finite() => format!("number {}", scaled(*real)),
                _ => {
                    self.losses.add("parameters without a value", || name.to_owned());
                    continue;
                }
            };
            let owner = ["slicefold", role, if value.as_text().is_some() { TEXT } else { "" }].join(" ");
            let owner = owner.split_whitespace().collect::<Vec<_>>().join(" ");
            self.output.extend([
                "\n            (property ",
                &names.define(name).1,
                " (",
                &typed,
                ") (owner \"",
                &owner,
                "\"))",
            ]);
        }
    }

    fn wire_properties(&mut self, wire: &Wire, note: &str) {
        self.properties(None, &wire.attributes);
        if wire.signed || !note.is_empty() {
            let note = format!("{note} {}", if wire.signed { "signed" } else { "" });
            self.output.extend(["\n            (property ", WIRE_NOTE, " (string \"", note.trim(), "\"))"]);
        }
    }

    fn interface(&mut self, definition: &str, cell: &mut Cell) {
        let mut names = Identifiers::default();
        self.output.extend([
            "    (cell ",
            definition,
            "\n      (cellType GENERIC)\n      (view netlist\n        (viewType NETLIST)\n        (interface",
        ]);
        for (name, port) in &mut cell.ports {
            let range = port.bounds.map(|bounds| format!("[{}:{}]", bounds.left, bounds.right)).unwrap_or_default();
            let (identifier, mut definition) = names.define(name);
            if let Some(bounds) = port.bounds {
                definition =
                    format!("(array (rename {identifier} {}) {})", string(&format!("{name}{range}")), bounds.width());
            }
            let direction = port.direction.map_or("", |direction| {
                [" (direction INPUT)", " (direction OUTPUT)", " (direction INOUT)"][direction as usize]
            });
            self.output.extend(["\n          (port ", &definition, direction]);
            port.wire.into_iter().for_each(|wire| self.wire_properties(wire, ""));
            self.output.push(')');
            port.identifier = identifier;
        }
        self.output.push(')');
    }

    fn cell_end(&mut self, cell: &Cell, cells: &Cells) {
        if let Some(module) = cell.module.filter(|module| !module.is_blackbox()) {
            self.output.push_str("\n        (contents");
            self.contents(module, cell, cells);
            self.output.push(')');
        }
        self.output.push(')');
        if let Some(module) = cell.module {
            self.losses.add_unlowered(self.netlist, module);
            self.properties(Some(module.parameters()), module.attributes());
        }
        self.output.push_str(")\n");
    }

    fn contents(&mut self, module: &Module, cell: &Cell, cells: &Cells) {
        let (representatives, mut nets, mut names) =
            (module.representatives(), Nets::default(), Identifiers::default());
        let mut join = |bit: Bit, reference: &str, instance: &str| {
            let net = nets.entry(bit.index().map_or(bit, |index| representatives[index])).or_default();
            net.extend(["\n            (portRef ", reference, instance, ")"]);
        };
        for (port, wire) in cell.ports.values().filter_map(|port| Some((port, port.wire?))) {
            wire.bits()
                .enumerate()
                .for_each(|(offset, bit)| join(bit, &port.reference(offset).unwrap_or_default(), ""));
        }
        for instance in module.instances().values() {
            let child = &cells[&self.netlist[instance.type_name]];
            let reference = self.instance(instance, child, &mut names);
            for connection in &instance.connections {
                let port = &child.ports[&self.netlist[connection.port]];
                let pins = connection
                    .bits()
                    .iter()
                    .enumerate()
                    .filter_map(|(offset, &bit)| Some((bit, port.reference(offset)?)));
                pins.for_each(|(bit, pin)| join(bit, &pin, &reference));
            }
        }
        let mut net_names = Identifiers::default();
        for ((name, [_, output, net]), level) in self.ties.iter().zip(TIES).zip([Bit::ZERO, Bit::ONE]) {
            let Some((joined, tie)) = nets.get(&level).zip(cells.get(name.as_str())) else { continue };
            let is_taken =
                |name: &str| self.netlist.find_name(name).is_some_and(|name| module.find_instance(name).is_some());
            let instance = names.define(&underscored(name, is_taken));
            self.output.extend(["\n          (instance ", &instance.1, " (viewRef netlist ", &tie.reference, "))"]);
            self.output.extend(["\n          (net ", &net_names.define(net).1, " (joined", joined]);
            self.output.extend([
                "\n            (portRef ",
                &tie.ports[output].identifier,
                " (instanceRef ",
                &instance.0,
                "))))",
            ]);
        }
        if nets.contains_key(&Bit::X) {
            self.losses.add("x, so what is tied to it is left open in", || self.netlist[module.name()].to_owned());
        }
        module.wires().values().for_each(|wire| self.nets_of(wire, &representatives, &nets, &mut net_names));
    }

    /// Returns what refers to it.
    fn instance(&mut self, instance: &Instance, cell: &Cell, names: &mut Identifiers) -> String {
        let (identifier, definition) = names.define(&self.netlist[instance.name]);
        self.losses.add_unordered(self.netlist, instance);
        self.output.extend(["\n          (instance ", &definition, " (viewRef netlist ", &cell.reference, ")"]);
        self.properties(
            (!is_specialised(self.netlist, instance)).then_some(&instance.parameters),
            &instance.attributes,
        );
        self.output.push(')');
        format!(" (instanceRef {identifier})")
    }

    /// A net has one name, so only the bits that stand for theirs are written.
    fn nets_of(&mut self, wire: &Wire, representatives: &[Bit], nets: &Nets, names: &mut Identifiers) {
        let (name, mut is_described) = (&self.netlist[wire.name], wire.direction.is_some());
        for (offset, bit) in wire.bits().enumerate() {
            let label = with_index(name, wire.index_at(offset));
            if bit.index().is_none_or(|index| representatives[index] != bit) {
                if wire.direction.is_none() && !wire.generated {
                    self.losses.add("more than one name for a net, so these are left out", || name.to_owned());
                }
                continue;
            }
            self.output.extend([
                "\n          (net ",
                &names.define(&label).1,
                " (joined",
                nets.get(&bit).map_or("", String::as_str),
                ")",
            ]);
            if !std::mem::replace(&mut is_described, true) {
                let scalar = if split_index(name).is_some() { "scalar" } else { "" };
                self.wire_properties(
                    wire,
                    &wire.bounds.map_or(scalar.to_owned(), |bounds| format!("{} {}", bounds.left, bounds.right)),
                );
            }
            self.output.push(')');
        }
    }
}

/// A real as `(e mantissa exponent)`.
fn scaled(real: f64) -> String {
    let text = format!("{real:e}");
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    let decimals = mantissa.split_once('.').map_or(0, |parts| parts.1.len() as i32);
    format!("(e {} {})", mantissa.replace('.', ""), exponent.parse().unwrap_or(0) - decimals)
}
