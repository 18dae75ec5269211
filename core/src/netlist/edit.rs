//! Building and changing a module.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use super::names::Names;
use super::{
    Alias, Bit, Bounds, Connection, Direction, Instance, InstanceId, Module, ModuleKind, Name, Port, Properties,
    SourceLine, Value, Wire, WireId,
};
use crate::{Error, Id, IdVec, Location, Result};

/// Changes one module. A call that fails leaves the module as it was.
///
/// Wires and instances have separate name spaces.
#[derive(Debug)]
pub struct ModuleEditor<'a> {
    pub(super) names: &'a mut Names,
    pub(super) module: &'a mut Module,
}

impl ModuleEditor<'_> {
    /// The module so far.
    pub fn module(&self) -> &Module {
        self.module
    }

    /// The name with this text, which is added if it is new.
    pub fn intern(&mut self, text: &str) -> Name {
        self.names.intern(text)
    }

    /// The text of a name.
    pub fn text(&self, name: Name) -> &str {
        self.names.text(name)
    }

    /// A source line as a location for messages.
    pub fn location(&self, source: SourceLine) -> Location {
        Location::new(self.text(source.file), source.line)
    }

    /// The wire of that name.
    pub fn find_wire(&self, name: &str) -> Option<WireId> {
        self.module.find_wire(self.names.find(name)?)
    }

    /// The instance of that name.
    pub fn find_instance(&self, name: &str) -> Option<InstanceId> {
        self.module.find_instance(self.names.find(name)?)
    }

    /// The bits of a wire, least significant first; none if there is no such wire.
    pub fn bits(&self, wire: WireId) -> Vec<Bit> {
        self.module.wires.get(wire).map_or_else(Vec::new, |wire| wire.bits().collect())
    }

    /// Makes room for about `count` more wires and as many instances.
    pub fn reserve(&mut self, count: usize) {
        self.names.reserve(2 * count);
        self.module.wires_by_name.reserve(count);
        self.module.instances_by_name.reserve(count);
        // Room that is never written costs no memory, so a low estimate need not move these.
        reserve_in(&mut self.module.wires, 2 * count);
        reserve_in(&mut self.module.instances, 2 * count);
    }

    /// Adds a scalar, or with `bounds` a bus.
    pub fn add_wire(&mut self, name: &str, bounds: Option<Bounds>) -> Result<WireId> {
        let name = self.intern(name);
        self.insert_wire(name, bounds)
    }

    /// [`add_wire`](Self::add_wire) for a name that is interned already.
    pub fn insert_wire(&mut self, id: Name, bounds: Option<Bounds>) -> Result<WireId> {
        let name = self.names.text(id);
        if name.is_empty() {
            return Err(self.error("a wire needs a name"));
        }
        let first = self.module.bit_count;
        let end = u64::from(first) + bounds.map_or(1, Bounds::width) as u64;
        let Some(end) = u32::try_from(end).ok().filter(|&end| end <= Bit::MOST) else {
            return Err(self.error(&format!("wire `{name}` brings the number of bits past 2^32")));
        };
        let Entry::Vacant(entry) = self.module.wires_by_name.entry(id) else {
            return Err(self.error(&format!("wire `{name}` is declared twice")));
        };
        self.module.bit_count = end;
        let attributes = Properties::default();
        let wire = Wire { name: id, bounds, direction: None, signed: false, generated: false, attributes, first };
        Ok(*entry.insert(self.module.wires.push(wire)))
    }

    /// Adds a wire with a made-up name, unless `width` is 0, and returns its bits.
    pub fn add_generated_wire(&mut self, width: usize) -> Result<Vec<Bit>> {
        if width == 0 {
            return Ok(Vec::new());
        }
        let mut names = (self.module.wires.len()..).map(|number| format!("${number}"));
        let name = names.find(|name| self.find_wire(name).is_none()).unwrap_or_default();
        let wire = self.add_wire(&name, Bounds::for_width(width))?;
        self.module.wires[wire].generated = true;
        Ok(self.bits(wire))
    }

    /// Adds a wire and makes it the next port.
    pub fn add_port(&mut self, name: &str, direction: Direction, bounds: Option<Bounds>) -> Result<WireId> {
        let wire = self.add_wire(name, bounds)?;
        self.make_port(wire, direction).map(|()| wire)
    }

    /// Makes an existing wire the next port.
    pub fn make_port(&mut self, wire: WireId, direction: Direction) -> Result<()> {
        let found = self.wire_mut(wire)?;
        let name = found.name;
        if found.direction.is_some() {
            return Err(self.error(&format!("port `{}` is listed twice", self.text(name))));
        }
        found.direction = Some(direction);
        self.module.ports.push(Port { name, wire, direction });
        Ok(())
    }

    /// Sets [`Wire::signed`], [`Wire::generated`] and [`Wire::attributes`].
    pub fn describe_wire(&mut self, wire: WireId, signed: bool, generated: bool, attributes: Properties) -> Result<()> {
        let wire = self.wire_mut(wire)?;
        (wire.signed, wire.generated, wire.attributes) = (signed, generated, attributes);
        Ok(())
    }

    /// Adds an instance of a module or cell, which need not exist yet.
    pub fn add_instance(&mut self, name: &str, type_name: &str) -> Result<InstanceId> {
        let instance = Instance::new(self.intern(name), self.intern(type_name));
        self.insert(instance)
    }

    /// Adds an instance that is complete already.
    pub fn insert(&mut self, instance: Instance) -> Result<InstanceId> {
        if self.names.is_empty(instance.name) || self.names.is_empty(instance.type_name) {
            return Err(self.error("an instance needs a name and a type"));
        }
        instance.connections.iter().try_for_each(|connection| self.check_bits(connection.bits()))?;
        if let Some(port) = repeated_port(&instance.connections) {
            return Err(self.connected_twice(instance.name, port));
        }
        let Entry::Vacant(entry) = self.module.instances_by_name.entry(instance.name) else {
            return Err(self.error(&format!("there are two instances called `{}`", self.text(instance.name))));
        };
        Ok(*entry.insert(self.module.instances.push(instance)))
    }

    /// Connects bits, least significant first, to a port of an instance.
    pub fn connect(&mut self, instance: InstanceId, port: &str, bits: &[Bit]) -> Result<()> {
        self.check_bits(bits)?;
        let port = self.intern(port);
        let instance = self.instance_mut(instance)?;
        if instance.connections.iter().any(|connection| connection.port == port) {
            let name = instance.name;
            return Err(self.connected_twice(name, port));
        }
        instance.connections.push(Connection::new(port, bits));
        Ok(())
    }

    /// Sets a parameter of an instance.
    pub fn set_parameter(&mut self, instance: InstanceId, name: &str, value: Value) -> Result<()> {
        let name = self.intern(name);
        self.instance_mut(instance).map(|instance| instance.parameters.set(name, value))
    }

    /// Sets an attribute of an instance.
    pub fn set_attribute(&mut self, instance: InstanceId, name: &str, value: Value) -> Result<()> {
        let name = self.intern(name);
        self.instance_mut(instance).map(|instance| instance.attributes.set(name, value))
    }

    /// `assign targets = sources`, bit by bit.
    pub fn alias(&mut self, targets: &[Bit], sources: &[Bit]) -> Result<()> {
        self.check_bits(targets)?;
        self.check_bits(sources)?;
        if targets.len() != sources.len() {
            return Err(self.error(&format!("{} bits are assigned to {}", sources.len(), targets.len())));
        }
        if targets.iter().any(|bit| bit.constant().is_some()) {
            return Err(self.error("a constant cannot be assigned to"));
        }
        self.module.aliases.extend(targets.iter().zip(sources).map(|(&target, &source)| Alias { target, source }));
        Ok(())
    }

    /// Says how much of the module is known.
    pub fn set_kind(&mut self, kind: ModuleKind) {
        self.module.kind = kind;
    }

    /// Says where the module was written.
    pub fn set_source(&mut self, source: Option<SourceLine>) {
        self.module.source = source;
    }

    /// Says which module, with which parameter values, this one was elaborated from.
    pub fn set_elaboration(&mut self, base_name: &str, parameters: Properties) {
        (self.module.base_name, self.module.parameters) = (self.intern(base_name), parameters);
    }

    /// Replaces the module's attributes.
    pub fn set_module_attributes(&mut self, attributes: Properties) {
        self.module.attributes = attributes;
    }

    /// Ends the editing, and sets [`Module::text`] and [`Module::unlowered`].
    pub fn finish_with_text(self, text: Option<Arc<str>>, unlowered: Vec<String>) {
        (self.module.text, self.module.unlowered) = (text, unlowered);
    }

    fn wire_mut(&mut self, wire: WireId) -> Result<&mut Wire> {
        if self.module.wires.get(wire).is_none() {
            return Err(self.error(&format!("there is no {wire:?}")));
        }
        Ok(&mut self.module.wires[wire])
    }

    fn instance_mut(&mut self, instance: InstanceId) -> Result<&mut Instance> {
        if self.module.instances.get(instance).is_none() {
            return Err(self.error(&format!("there is no {instance:?}")));
        }
        Ok(&mut self.module.instances[instance])
    }

    #[inline]
    fn check_bits(&self, bits: &[Bit]) -> Result<()> {
        let foreign = bits.iter().any(|bit| bit.index().is_some_and(|index| index >= self.module.bit_count()));
        if foreign { Err(self.error("a bit of another module is used")) } else { Ok(()) }
    }

    fn connected_twice(&self, instance: Name, port: Name) -> Error {
        self.error(&format!("port `{}` of `{}` is connected twice", self.text(port), self.text(instance)))
    }

    fn error(&self, message: &str) -> Error {
        Error::input(format!("{message} in module `{}`", self.text(self.module.base_name)))
    }
}

fn reserve_in<I: Id, T>(table: &mut IdVec<I, T>, more: usize) {
    let mut entries = std::mem::take(table).into_vec();
    entries.reserve(more);
    *table = entries.into();
}

fn repeated_port(connections: &[Connection]) -> Option<Name> {
    if connections.len() <= 8 {
        let is_repeated =
            |&(at, on): &(usize, &Connection)| connections[..at].iter().any(|other| other.port == on.port);
        return connections.iter().enumerate().find(is_repeated).map(|(_, on)| on.port);
    }
    let mut ports: Vec<Name> = connections.iter().map(|connection| connection.port).collect();
    ports.sort_unstable();
    ports.windows(2).find(|pair| pair[0] == pair[1]).map(|pair| pair[0])
}
