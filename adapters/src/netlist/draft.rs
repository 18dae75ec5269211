//! Modules from formats that name each bit by itself: BLIF, EDIF and DEF. Bits are gathered into buses again.

use std::borrow::Cow;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use slicefold_core::netlist::{
    Bit, Bounds, Connection, Direction, Instance, Logic, ModuleEditor, ModuleId, ModuleKind, Name, Netlist, Origin,
    Properties, SourceLine, Value, builtin_direction,
};
use slicefold_core::{Error, Location, Result};

use super::naming::{split_index, with_index};
use crate::{Limits, Source};

pub type Text<'a> = Cow<'a, str>;
pub type Values<'a> = Vec<(Text<'a>, Value)>;

/// A constant, or a bit by the order in which it was first named.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Constant(Logic),
    Bit(usize),
}

#[derive(Default)]
pub struct DraftWire<'a> {
    /// The indices that are named, with their nodes; `None` for a scalar.
    bits: IndexMap<Option<i32>, usize, FxBuildHasher>,
    /// Its bounds, if the file states them.
    pub bounds: Option<Bounds>,
    pub signed: bool,
    pub attributes: Values<'a>,
}

pub struct Pin<'a> {
    pub port: Text<'a>,
    pub index: Option<i32>,
    pub node: Node,
}

#[derive(Default)]
pub struct DraftInstance<'a> {
    pub name: Option<Text<'a>>,
    pub type_name: Text<'a>,
    pub pins: Vec<Pin<'a>>,
    /// Whether indices count from each port's least significant bit, whatever its bounds.
    pub is_ordered: bool,
    /// Whether the file defines its type, which then is none of Yosys's cells however it is spelt.
    pub is_defined: bool,
    pub parameters: Values<'a>,
    pub attributes: Values<'a>,
    pub line: u32,
}

#[derive(Default)]
pub struct Draft<'a> {
    pub name: Text<'a>,
    pub line: u32,
    pub kind: ModuleKind,
    /// Whether ports are listed from the least significant bit on, which tells a bus's direction.
    pub has_ordered_ports: bool,
    pub instances: Vec<DraftInstance<'a>>,
    /// Targets and sources.
    pub aliases: Vec<(Node, Node)>,
    pub initial_values: Vec<(Node, Logic)>,
    pub parameters: Values<'a>,
    pub attributes: Values<'a>,
    /// What the file holds besides structure.
    pub left_out: Vec<String>,
    /// By name, and whether it is a bus.
    wires: IndexMap<(Text<'a>, bool), DraftWire<'a>, FxBuildHasher>,
    node_count: usize,
    ports: IndexMap<usize, Direction, FxBuildHasher>,
}

/// Whether a bus of `count` named bits would be mostly holes.
fn is_sparse(bounds: Bounds, count: usize) -> bool {
    bounds.width() > 64 + 4 * count
}

fn properties(editor: &mut ModuleEditor, values: Values) -> Properties {
    values.into_iter().map(|(name, value)| (editor.intern(&name), value)).collect()
}

impl<'a> Draft<'a> {
    pub fn new(name: Text<'a>, line: u32) -> Self {
        Self { name, line, ..Self::default() }
    }

    pub fn wire(&mut self, name: Text<'a>, is_bus: bool) -> &mut DraftWire<'a> {
        self.wires.entry((name, is_bus)).or_default()
    }

    pub fn node(&mut self, name: Text<'a>, index: Option<i32>) -> Node {
        let next = self.node_count;
        let node = *self.wire(name, index.is_some()).bits.entry(index).or_insert(next);
        self.node_count += usize::from(node == next);
        Node::Bit(node)
    }

    /// The node of a name that is a bus's bit if it looks like one.
    pub fn node_named(&mut self, name: Text<'a>) -> Node {
        let (name, index) = split_text(name);
        self.node(name, index)
    }

    /// A bit that is listed as both an input and an output is an inout.
    pub fn add_port(&mut self, node: Node, direction: Direction) {
        if let Node::Bit(node) = node {
            let known = self.ports.entry(node).or_insert(direction);
            *known = if *known == direction { direction } else { Direction::Inout };
        }
    }

    /// Whether it only declares a cell. Flattening would drop the instances of such a module, were it no black box.
    pub fn has_outputs_and_no_contents(&self) -> bool {
        let has_outputs = self.ports.values().any(|&direction| direction == Direction::Output);
        has_outputs && self.instances.is_empty() && self.aliases.is_empty()
    }

    pub fn add_to(self, netlist: &mut Netlist, source: &Source, limits: &Limits) -> Result<ModuleId> {
        let at = Location::new(source.name().clone(), self.line);
        let id = netlist.add_module(&self.name).map_err(|error| error.at(at.clone()))?;
        let file = netlist.intern(source.name());
        self.fill(netlist.edit(id), file, limits).map_err(|error| error.at(at))?;
        Ok(id)
    }

    fn fill(mut self, mut editor: ModuleEditor, file: Name, limits: &Limits) -> Result<()> {
        editor.set_kind(self.kind);
        editor.set_source(Some(SourceLine::new(file, self.line)));
        let attributes = properties(&mut editor, std::mem::take(&mut self.attributes));
        let parameters = properties(&mut editor, std::mem::take(&mut self.parameters));
        editor.set_module_attributes(attributes);
        editor.set_elaboration(&self.name, parameters);
        let bits = self.add_wires(&mut editor, limits)?;
        let bit = |node: Node| match node {
            Node::Constant(value) => value.into(),
            Node::Bit(node) => bits[node],
        };
        for (target, source) in self.aliases.iter().map(|&(target, source)| (bit(target), bit(source))) {
            if target != source {
                editor.alias(&[target], &[source])?;
            }
        }
        add_initial_values(&mut editor, self.initial_values.iter().map(|&(node, value)| (bit(node), value)))?;
        let names: FxHashSet<Text> = self.instances.iter().filter_map(|instance| instance.name.clone()).collect();
        for (position, mut instance) in self.instances.into_iter().enumerate() {
            let source = SourceLine::new(file, instance.line);
            if instance.name.is_none() {
                let mut made_up = (0..).map(|attempt| format!("$cell{position}{}", "_".repeat(attempt)));
                instance.name = made_up.find(|name| !names.contains(name.as_str())).map(Text::from);
            }
            add_instance(&mut editor, instance, source, bit, limits)
                .map_err(|error| error.at(editor.location(source)))?;
        }
        editor.finish_with_text(None, self.left_out);
        Ok(())
    }

    /// The bounds of the bus that a wire's bits make; `None` if they have to stay apart.
    fn bus_bounds(&self, name: &str, wire: &DraftWire) -> Option<Bounds> {
        let indices = || wire.bits.keys().flatten().copied();
        let spanned = indices().max().zip(indices().min()).map(|(high, low)| Bounds::new(high, low));
        let stated = wire.bounds.filter(|bounds| indices().all(|index| bounds.offset_of(index).is_some()));
        let bounds = stated.or(spanned.filter(|&bounds| !is_sparse(bounds, wire.bits.len())))?;
        let mut listed = wire.bits.values().map(|node| self.ports.get(node));
        let direction = listed.next().flatten();
        let is_whole =
            listed.all(|other| other == direction) && (direction.is_none() || wire.bits.len() == bounds.width());
        if !is_whole || self.wires.contains_key(&(Text::from(name), false)) {
            return None;
        }
        let place = |index| self.ports.get_index_of(wire.bits.get(&Some(index))?);
        let is_reversed = stated.is_none() && self.has_ordered_ports && place(bounds.left) < place(bounds.right);
        Some(if is_reversed { Bounds::new(bounds.right, bounds.left) } else { bounds })
    }

    /// Returns the bit of each node.
    fn add_wires(&self, editor: &mut ModuleEditor, limits: &Limits) -> Result<Vec<Bit>> {
        let mut bits = vec![Bit::X; self.node_count];
        for ((name, is_bus), wire) in &self.wires {
            let bounds = is_bus.then(|| self.bus_bounds(name, wire)).flatten();
            let width = bounds.map_or(1, Bounds::width) as u64;
            if width > limits.bus_width {
                return Err(Limits::exceeded("bus-width", limits.bus_width, &format!("`{name}`")));
            }
            if editor.module().bit_count() as u64 + width > limits.flat_size {
                return Err(Limits::exceeded("flat-size", limits.flat_size, "the number of wire bits"));
            }
            let mut add = |name: &str| {
                let mut free = (0..).map(|attempt| format!("{name}{}", "_".repeat(attempt)));
                let id =
                    editor.add_wire(&free.find(|name| editor.find_wire(name).is_none()).unwrap_or_default(), bounds)?;
                let attributes = properties(editor, wire.attributes.clone());
                editor.describe_wire(id, wire.signed, name.starts_with('$'), attributes).map(|()| editor.bits(id))
            };
            let whole = if bounds.is_some() { add(name)? } else { Vec::new() };
            for (&index, &node) in &wire.bits {
                bits[node] = match bounds.zip(index).and_then(|(bounds, index)| bounds.offset_of(index)) {
                    Some(offset) => whole[offset],
                    None => add(&with_index(name, index))?[0],
                };
            }
        }
        for (&node, &direction) in &self.ports {
            let wire = editor.module().locate(bits[node]).map(|(wire, _)| wire);
            if let Some(wire) = wire.filter(|&wire| editor.module().wires()[wire].direction.is_none()) {
                editor.make_port(wire, direction)?;
            }
        }
        Ok(bits)
    }
}

/// A name, or a bus's name and an index if it ends in one.
pub fn split_text(name: Text) -> (Text, Option<i32>) {
    match (split_index(&name).map(|(bus, index)| (bus.len(), index)), name) {
        (Some((end, index)), Cow::Borrowed(name)) => (name[..end].into(), Some(index)),
        (Some((end, index)), Cow::Owned(name)) => (name[..end].to_owned().into(), Some(index)),
        (None, name) => (name, None),
    }
}

fn add_initial_values(editor: &mut ModuleEditor, values: impl Iterator<Item = (Bit, Logic)>) -> Result<()> {
    let mut by_wire = FxHashMap::default();
    for ((wire, offset), value) in values.filter_map(|(bit, value)| Some((editor.module().locate(bit)?, value))) {
        by_wire.entry(wire).or_insert_with(|| vec![Logic::X; editor.module().wires()[wire].width()])[offset] = value;
    }
    for (id, bits) in by_wire {
        let mut wire = editor.module().wires()[id].clone();
        wire.attributes.set(editor.intern("init"), Value::Bits { bits, signed: false });
        editor.describe_wire(id, wire.signed, wire.generated, wire.attributes)?;
    }
    Ok(())
}

fn add_instance(
    editor: &mut ModuleEditor,
    draft: DraftInstance,
    source: SourceLine,
    bit: impl Fn(Node) -> Bit,
    limits: &Limits,
) -> Result<()> {
    let name = draft.name.unwrap_or_default();
    let mut instance = Instance::new(editor.intern(&name), editor.intern(&draft.type_name));
    let is_builtin = !draft.is_defined && builtin_direction(&draft.type_name, "Y").is_some();
    let mut ports = IndexMap::<(&str, bool), Vec<(i32, Bit)>, FxBuildHasher>::default();
    for pin in &draft.pins {
        ports.entry((&pin.port, pin.index.is_some())).or_default().push((pin.index.unwrap_or(0), bit(pin.node)));
    }
    for ((port, is_bus), mut pins) in ports {
        pins.sort_unstable();
        pins.dedup();
        if pins.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            return Err(Error::input(format!("a pin of port `{port}` of `{name}` is on two nets")));
        }
        let is_ordered = !is_bus || is_builtin || draft.is_ordered;
        let span = Bounds::new(pins[pins.len() - 1].0, if is_ordered { pins[0].0.min(0) } else { pins[0].0 });
        if span.width() > 4096 + 4 * pins.len() || span.width() as u64 > limits.bus_width {
            let error = Error::input(format!("the pins of port `{port}` of `{name}` are too far apart to be one bus"));
            return Err(error.with_help("connect the pins between them too"));
        }
        // A hole must not be a constant, as it may be an output's.
        let mut holes = editor.add_generated_wire(span.width() - pins.len())?.into_iter();
        let mut pins = pins.into_iter().peekable();
        let at = |index| pins.next_if(|pin| pin.0 == index).map(|pin| pin.1).or_else(|| holes.next());
        let (bits, port): (Vec<Bit>, _) = ((span.right..=span.left).filter_map(at).collect(), editor.intern(port));
        instance.connections.push(if is_ordered {
            Connection::new(port, &bits)
        } else {
            Connection::indexed(port, span.right, &bits)
        });
        if editor.module().bit_count() as u64 > limits.flat_size {
            return Err(Limits::exceeded("flat-size", limits.flat_size, "the number of wire bits"));
        }
    }
    (instance.parameters, instance.attributes) =
        (properties(editor, draft.parameters), properties(editor, draft.attributes));
    (instance.source, instance.origin) =
        (Some(source), if is_builtin { Origin::Primitive } else { Origin::Instantiated });
    editor.insert(instance).map(drop)
}
