//! From the document to modules.

use std::borrow::Cow;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use slicefold_core::netlist::{
    Bit, Bounds, CellPort, Connection, Direction, Instance, ModuleEditor, ModuleKind, Netlist, Origin, Properties,
    SourceLine, builtin_direction,
};
use slicefold_core::{Error, Location, Result, list_names};

use super::document::{Cell, Constant, Document, Entries, Module, Net, Signal};
use super::{LOWERED, SINGLE_BIT_VECTOR, memory};
use crate::{Context, Limits, Source};

pub fn read(source: &Source, context: &Context) -> Result<Netlist> {
    let mut document: Document = serde_json::from_str(source.text()).map_err(|error| malformed(source, &error))?;
    let mut netlist = Netlist::new();
    // Yosys leaves these where it has flattened an instance. They have no pins, and no library knows them.
    let all = document
        .modules
        .0
        .iter_mut()
        .flat_map(|(_, module)| module.cells.0.extract_if(.., |cell| cell.1.kind == "$scopeinfo"));
    let scopes: Vec<_> = all.map(|(name, _)| name).collect();
    if !scopes.is_empty() {
        let message = format!("these `$scopeinfo` cells are no hardware, and are left out: {}", list_names(scopes));
        context.host.warn(Error::input(message).at(Location::new(source.name().clone(), 0)));
    }
    let cells = scalar_cells(&document);
    for (name, module) in &mut document.modules.0 {
        let at = || Location::new(source.name().clone(), line_of(source, name));
        memory::collect(module, &context.limits).map_err(|error| error.at(at()))?;
        let id = netlist.add_module(unescaped(name)).map_err(|error| error.at(at()))?;
        let mut reader =
            ModuleReader { editor: netlist.edit(id), source, limits: &context.limits, bits: FxHashMap::default() };
        reader.module(name, std::mem::take(module)).map_err(|error| error.at(at()))?;
    }
    for (name, ports) in cells {
        netlist.declare_cell(&name, ports.iter().map(|(port, &direction)| CellPort::new(port, direction, None)))?;
    }
    netlist.resolve_connections()?;
    Ok(netlist)
}

fn malformed(source: &Source, error: &serde_json::Error) -> Error {
    let message = error.to_string();
    let cause = message.rsplit_once(" at line ").map_or(message.as_str(), |parts| parts.0);
    let at = Location::new(source.name().clone(), error.line() as u32).with_column(error.column() as u32);
    Error::input(format!("this is not Yosys JSON: {cause}"))
        .at(at)
        .with_help("write it with Yosys's `proc; write_json`")
}

/// The line of a key that is borrowed from the source; 0 if it is not.
fn line_of(source: &Source, key: &str) -> u32 {
    let offset = key.as_ptr().addr().wrapping_sub(source.text().as_ptr().addr());
    if offset < source.text().len() { source.location(offset).line } else { 0 }
}

/// Yosys keeps its backslash before a name that would look generated, escaped or like a number.
fn unescaped(name: &str) -> &str {
    name.strip_prefix('\\').filter(|rest| !rest.is_empty()).unwrap_or(name)
}

/// The port directions that the file gives for cells with no bus; a bus's bounds are a library's to say.
fn scalar_cells(document: &Document) -> Vec<(String, IndexMap<String, Direction>)> {
    let mut types: IndexMap<&str, Option<IndexMap<&str, Direction>>> = IndexMap::new();
    for (_, cell) in document.modules.0.iter().flat_map(|(_, module)| &module.cells.0) {
        let known = types.entry(unescaped(&cell.kind)).or_insert_with(|| Some(IndexMap::new()));
        let is_described = cell.port_directions.0.len() >= cell.connections.0.len().max(1);
        match known {
            Some(ports)
                if is_described
                    && !cell.kind.starts_with('$')
                    && cell.connections.0.iter().all(|on| on.1.len() <= 1) =>
            {
                ports.extend(cell.port_directions.0.iter().map(|(port, way)| (unescaped(port), Direction::from(*way))));
            }
            _ => *known = None,
        }
    }
    let owned =
        |ports: IndexMap<&str, Direction>| ports.into_iter().map(|(port, way)| (port.to_owned(), way)).collect();
    types.into_iter().filter_map(|(name, ports)| Some((name.to_owned(), owned(ports?)))).collect()
}

struct ModuleReader<'a> {
    editor: ModuleEditor<'a>,
    source: &'a Source,
    limits: &'a Limits,
    /// The bit that stands for each net's number.
    bits: FxHashMap<u64, Bit>,
}

impl ModuleReader<'_> {
    fn module(&mut self, name: &str, module: Module) -> Result<()> {
        let source = self.source_line(name, &module.attributes);
        let is_set = |attribute| module.attributes.get(attribute).is_some_and(|value| value.0.as_integer() != Some(0));
        self.editor.set_kind(if is_set("blackbox") { ModuleKind::BlackBox } else { ModuleKind::Defined });
        self.editor.set_source(Some(source));
        let (attributes, parameters) =
            (self.properties(module.attributes), self.properties(module.parameter_default_values));
        self.editor.set_module_attributes(attributes);
        self.editor.set_elaboration(unescaped(name), parameters);
        self.wires(module.ports, module.netnames)?;
        module.cells.0.into_iter().try_for_each(|(name, cell)| self.cell(&name, cell))
    }

    /// Where the `src` attribute points, or else where the key stands.
    fn source_line(&mut self, key: &str, attributes: &Entries<Constant>) -> SourceLine {
        let parse = |src: &'_ str| {
            let (file, position) = src.rsplit('|').next()?.rsplit_once(':')?;
            Some((file.to_owned(), position.split(['.', '-']).next()?.parse().ok().filter(|&line| line > 0)?))
        };
        match attributes.get("src").and_then(|src| parse(src.0.as_text()?)) {
            Some((file, line)) => SourceLine::new(self.editor.intern(&file), line),
            None => SourceLine::new(self.editor.intern(self.source.name()), line_of(self.source, key)),
        }
    }

    fn properties(&mut self, entries: Entries<Constant>) -> Properties {
        entries.0.into_iter().map(|(name, value)| (self.editor.intern(unescaped(&name)), value.0)).collect()
    }

    fn wires<'t>(&mut self, ports: Entries<'t, Net<'t>>, names: Entries<'t, Net<'t>>) -> Result<()> {
        let mut nets: IndexMap<Cow<str>, Net, rustc_hash::FxBuildHasher> = IndexMap::default();
        for (name, port) in ports.0 {
            let problem = if port.direction.is_none() { "has no direction" } else { "is listed twice" };
            if port.direction.is_none() || nets.insert(name.clone(), port).is_some() {
                return Err(Error::input(format!("port `{name}` {problem}")));
            }
        }
        for (name, mut net) in names.0 {
            net.direction = None;
            match nets.get_mut(&name) {
                Some(port) => {
                    (port.offset, port.upto) = (port.offset | net.offset, port.upto | net.upto);
                    (port.signed, port.attributes) = (port.signed | net.signed, net.attributes);
                }
                None => drop(nets.insert(name, net)),
            }
        }
        let mut declared = Vec::new();
        for (name, mut net) in nets.into_iter().filter(|(_, net)| !net.bits.is_empty()) {
            let bits = self.wire(&name, &mut net)?;
            let rank = net.direction.map_or(3 + u8::from(name.starts_with('$')), |way| [0, 2, 1][way as usize]);
            declared.push((rank, bits, net.bits));
        }
        // The first name of a net is the one that the others are assigned from, so inputs come first.
        declared.sort_by_key(|wire| wire.0);
        for (bit, signal) in declared.into_iter().flat_map(|(_, bits, signals)| bits.into_iter().zip(signals)) {
            let source = match signal {
                Signal::Net(net) => *self.bits.entry(net).or_insert(bit),
                Signal::Constant(value) => value.into(),
            };
            if source != bit {
                self.editor.alias(&[bit], &[source])?;
            }
        }
        Ok(())
    }

    fn wire(&mut self, name: &str, net: &mut Net) -> Result<Vec<Bit>> {
        let last = i32::try_from(net.bits.len() - 1).ok().and_then(|span| net.offset.checked_add(span));
        let Some(last) = last.filter(|_| net.bits.len() as u64 <= self.limits.bus_width) else {
            return Err(Limits::exceeded("bus-width", self.limits.bus_width, &format!("`{name}`")));
        };
        let is_marked = net.attributes.0.extract_if(.., |entry| entry.0 == SINGLE_BIT_VECTOR).count() > 0;
        let bounds = if net.upto == 0 { Bounds::new(last, net.offset) } else { Bounds::new(net.offset, last) };
        let wire =
            self.add_wire(unescaped(name), Some(bounds).filter(|_| is_marked || last != 0 || net.offset != 0))?;
        let attributes = self.properties(std::mem::take(&mut net.attributes));
        self.editor.describe_wire(wire, net.signed != 0, name.starts_with('$'), attributes)?;
        net.direction.map_or(Ok(()), |way| self.editor.make_port(wire, way.into()))?;
        Ok(self.editor.bits(wire))
    }

    /// To Yosys `$1` and `\$1` are two names; the second to come keeps a backslash.
    fn add_wire(&mut self, name: &str, bounds: Option<Bounds>) -> Result<slicefold_core::netlist::WireId> {
        self.editor.add_wire(name, bounds).or_else(|_| self.editor.add_wire(&format!("\\{name}"), bounds))
    }

    fn bit(&mut self, signal: Signal) -> Result<Bit> {
        let net = match signal {
            Signal::Constant(value) => return Ok(value.into()),
            Signal::Net(net) if let Some(&bit) = self.bits.get(&net) => return Ok(bit),
            Signal::Net(net) => net,
        };
        let wire = self.add_wire(&format!("$net{net}"), None)?;
        self.editor.describe_wire(wire, false, true, Properties::default())?;
        let bit = self.editor.bits(wire)[0];
        self.bits.insert(net, bit);
        Ok(bit)
    }

    fn cell(&mut self, name: &str, mut cell: Cell) -> Result<()> {
        let mut instance =
            Instance::new(self.editor.intern(unescaped(name)), self.editor.intern(unescaped(&cell.kind)));
        let source = self.source_line(name, &cell.attributes);
        if builtin_direction(&cell.kind, "Y").is_some() {
            let is_lowered = cell.attributes.0.extract_if(.., |entry| entry.0 == LOWERED).count() > 0;
            instance.origin = if is_lowered { Origin::Lowered } else { Origin::Primitive };
        }
        for (port, signals) in cell.connections.0 {
            let bits = signals.into_iter().map(|signal| self.bit(signal)).collect::<Result<Vec<_>>>()?;
            instance.connections.push(Connection::new(self.editor.intern(unescaped(&port)), &bits));
        }
        (instance.parameters, instance.attributes) =
            (self.properties(cell.parameters), self.properties(cell.attributes));
        instance.source = Some(source);
        self.editor.insert(instance).map(drop).map_err(|error| error.at(self.editor.location(source)))
    }
}
