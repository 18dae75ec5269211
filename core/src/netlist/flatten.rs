//! Opening the hierarchy and merging aliases.

use super::{
    Bit, Direction, FlatCell, FlatNetlist, FlatPin, FlatPort, Instance, Logic, Module, ModuleId, NetName, Netlist,
    PinId, Scope, ScopeId, Signal, Wire, WireId,
};
use crate::{Error, ErrorKind, Id, IdVec, Result};

/// Where flattening stops, and how large the result may be.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct FlattenOptions<'a> {
    /// Modules that it accepts stay closed, as leaves. Black boxes always do.
    pub is_leaf: &'a dyn Fn(ModuleId) -> bool,
    /// The most instances, and likewise wire bits, in the result.
    pub size_limit: u64,
}

impl Default for FlattenOptions<'_> {
    fn default() -> Self {
        Self { is_leaf: &|_| false, size_limit: 20_000_000 }
    }
}

impl<'a> FlattenOptions<'a> {
    /// Opens everything, within `size_limit`.
    pub fn within(size_limit: u64) -> Self {
        Self { size_limit, ..Self::default() }
    }

    /// Keeps the modules that `is_leaf` accepts closed.
    #[must_use]
    pub fn stop_at(self, is_leaf: &'a dyn Fn(ModuleId) -> bool) -> Self {
        Self { is_leaf, ..self }
    }
}

/// A cell has a few pins, so pins may be this many times the size limit.
const PINS_PER_CELL: u64 = 3;
/// Likewise the bytes of names, parameters and attributes.
const BYTES_PER_CELL: u64 = 100;

impl Netlist {
    /// The leaves and nets below `top`, which may be any module. Takes linear time.
    ///
    /// Fails if a module contains itself, an instance uses a port that its module lacks, a net is tied to both 0
    /// and 1, or the result would be too large.
    pub fn flatten(&self, top: ModuleId, options: &FlattenOptions) -> Result<FlatNetlist<'_>> {
        self.check_flat_size(top, options)?;
        let mut flat = self.open_scopes(top, options);
        let mut classes = flat.join_bits()?;
        flat.name_nets(&mut classes);
        flat.add_pins();
        flat.index_pins();
        flat.add_ports();
        Ok(flat)
    }

    fn check_flat_size(&self, top: ModuleId, options: &FlattenOptions) -> Result<()> {
        let count = self.census(top, options.is_leaf)?;
        let instances = count.instances.saturating_add(count.lowered_cells).saturating_add(count.scopes);
        let limit = options.size_limit.min(u64::from(u32::MAX) / (PINS_PER_CELL + 1));
        let size = if instances.max(count.bits).max(count.pins / PINS_PER_CELL) > limit {
            format!("{instances} instances, {} wire bits and {} pins", count.bits, count.pins)
        } else {
            let bytes = if count.scopes == 0 { 0 } else { self.flat_text_size(top, options)? };
            if bytes <= limit.max(1000) * BYTES_PER_CELL {
                return Ok(());
            }
            format!("{bytes} bytes of names and values")
        };
        let name = &self[self[top].name()];
        let message = format!("`{name}` flattens to {size}, which exceeds the flat-size limit of {limit}");
        Err(Error::new(ErrorKind::Limit, message)
            .at(self.location(self[top].source()))
            .with_help("if the input is meant that way, raise it with `--limit flat-size=N`"))
    }

    /// The bytes of all paths, parameters and attributes below `top`, which a few long ones can make huge.
    fn flat_text_size(&self, top: ModuleId, options: &FlattenOptions) -> Result<u64> {
        let mut sizes = IdVec::filled(self.modules.len(), (0_u64, 0_u64));
        for id in self.bottom_up([top])? {
            let module = &self[id];
            let mut names = (module.wires().len() + module.instances().len()) as u64;
            let wires = module.wires().values().map(|wire| self[wire.name].len() + wire.attributes.size());
            let mut bytes = wires.sum::<usize>() as u64;
            for instance in module.instances().values() {
                let child = self.definition(instance).filter(|&child| !(options.is_leaf)(child));
                let (inner_names, inner_bytes) = child.map_or((0, 0), |child| sizes[child]);
                let paths = inner_names.saturating_add(1).saturating_mul(self[instance.name].len() as u64 + 1);
                let own = (instance.parameters.size() + instance.attributes.size()) as u64;
                names = names.saturating_add(inner_names);
                bytes = bytes.saturating_add(inner_bytes).saturating_add(paths).saturating_add(own);
            }
            sizes[id] = (names, bytes);
        }
        Ok(sizes[top].1)
    }

    fn open_scopes(&self, top: ModuleId, options: &FlattenOptions) -> FlatNetlist<'_> {
        let (mut scopes, mut cells) = (IdVec::new(), IdVec::new());
        let root = Scope { parent: None, instance: None, module: top, depth: 0, first_bit: 0 };
        let mut scope: ScopeId = scopes.push(root);
        let mut bits = self[top].bit_count();
        while let Some(&Scope { module, depth, .. }) = scopes.get(scope) {
            for instance in self[module].instances().values() {
                match self.definition(instance).filter(|&child| !(options.is_leaf)(child)) {
                    Some(module) => {
                        let (parent, instance, first_bit) = (Some(scope), Some(instance), bits);
                        bits += self[module].bit_count();
                        let depth = depth + 1;
                        scopes.push(Scope { parent, instance, module, depth, first_bit });
                    }
                    None => _ = cells.push(FlatCell { scope, instance, pins: 0..0 }),
                }
            }
            scope = ScopeId::from_index(scope.index() + 1);
        }
        let (pins, nets, ports, net_pins, net_pin_starts) = Default::default();
        let signals = vec![Signal::Constant(Logic::Z); bits];
        FlatNetlist { netlist: self, scopes, cells, pins, nets, ports, signals, net_pins, net_pin_starts }
    }
}

/// Union-find over the bits of all scopes, with the constant that each class is tied to.
struct Classes {
    parents: Vec<u32>,
    ties: Vec<Logic>,
}

impl Module {
    /// For each of the module's bits, the one that stands for all that aliases join it to: a constant, else an input,
    /// else another port, else the first that the user named. A net that is tied to z and meets no instance is z.
    pub fn representatives(&self) -> Vec<Bit> {
        let mut classes = Classes::new(self.bit_count());
        for (target, source) in self.aliases.iter().filter_map(|alias| Some((alias.target.index()?, alias.source))) {
            classes.join(target, 0, source);
        }
        let mut root = |bit: Bit| classes.root(bit.index().unwrap_or_default());
        let mut chosen = vec![None; self.bit_count()];
        self.aliases
            .iter()
            .filter(|alias| alias.source == Bit::Z)
            .for_each(|alias| chosen[root(alias.target)] = Some(Bit::Z));
        if chosen.contains(&Some(Bit::Z)) {
            let pins = self
                .instances
                .values()
                .flat_map(|instance| &instance.connections)
                .flat_map(|on| on.bits().iter().copied());
            let driven = self.wires.values().filter(|wire| wire.direction.is_some_and(|way| way != Direction::Output));
            pins.filter(|bit| bit.index().is_some())
                .chain(driven.flat_map(Wire::bits))
                .for_each(|bit| chosen[root(bit)] = None);
        }
        for bit in self.ranked_wires().flat_map(|(_, wire)| wire.bits()) {
            chosen[root(bit)].get_or_insert(bit);
        }
        let stands_for = |bit| match classes.root(bit) {
            root if classes.ties[root] == Logic::Z => chosen[root].unwrap_or(Bit::X),
            root => classes.ties[root].into(),
        };
        (0..self.bit_count()).map(stands_for).collect()
    }

    /// The wires, in the order that they are preferred as the name of a net.
    fn ranked_wires(&self) -> impl Iterator<Item = (WireId, &Wire)> {
        let rank = |wire: &Wire| match wire.direction {
            Some(Direction::Input) => 0,
            Some(Direction::Inout) => 1,
            Some(Direction::Output) => 2,
            None => 3 + u8::from(wire.generated),
        };
        (0..5).flat_map(move |wanted| self.wires.iter().filter(move |(_, wire)| rank(wire) == wanted))
    }
}

impl Classes {
    fn new(count: usize) -> Self {
        Self { parents: (0..count as u32).collect(), ties: vec![Logic::Z; count] }
    }

    fn root(&mut self, mut bit: usize) -> usize {
        while self.parents[bit] as usize != bit {
            self.parents[bit] = self.parents[self.parents[bit] as usize];
            bit = self.parents[bit] as usize;
        }
        bit
    }

    /// Joins `target` with a bit of the scope that starts at `first`. `false` if that shorts 0 to 1.
    fn join(&mut self, target: usize, first: usize, source: Bit) -> bool {
        let mut root = self.root(target);
        let tie = match source.index() {
            Some(index) => {
                let other = self.root(first + index);
                let child = root.max(other);
                root = root.min(other);
                self.parents[child] = root as u32;
                self.ties[child]
            }
            None => source.constant().unwrap_or(Logic::Z),
        };
        let known = self.ties[root];
        // 0 and 1 prevail over x, and x over z.
        self.ties[root] = known.min(tie);
        (known.min(tie), known.max(tie)) != (Logic::Zero, Logic::One)
    }
}

impl<'a> FlatNetlist<'a> {
    fn join_bits(&self) -> Result<Classes> {
        let mut classes = Classes::new(self.signals.len());
        for (id, scope) in self.scopes.iter() {
            let mut join = |target: Bit, first: usize, source: Bit| match target.index() {
                Some(index) if !classes.join(scope.first_bit + index, first, source) => Err(self.shorted(id, target)),
                _ => Ok(()),
            };
            for alias in self.module(id).aliases() {
                join(alias.target, scope.first_bit, alias.source)?;
            }
            let (Some(parent), Some(instance)) = (scope.parent, scope.instance) else { continue };
            for connection in &instance.connections {
                let port = self.module(id).find_port(connection.port);
                let port = port.ok_or_else(|| self.netlist.no_such_port(instance, &self.netlist[connection.port]))?;
                for (inner, &outer) in port.bits().zip(connection.bits()) {
                    join(inner, self.scopes[parent].first_bit, outer)?;
                }
            }
        }
        Ok(classes)
    }

    fn shorted(&self, scope: ScopeId, bit: Bit) -> Error {
        let module = self.module(scope);
        let wire = module.locate(bit).map_or("", |(wire, _)| &self.netlist[module.wires()[wire].name]);
        Error::input(format!("`{wire}` in module `{}` is tied to both 0 and 1", &self.netlist[module.name()]))
            .at(self.netlist.location(module.source()))
            .with_help("remove one of its drivers")
    }

    /// Scopes come level by level, so the first name that a class meets is one of its highest.
    fn name_nets(&mut self, classes: &mut Classes) {
        let mut nets = vec![None; self.signals.len()];
        for scope in self.scopes.ids() {
            let (module, first_bit) = (self.module(scope), self.scopes[scope].first_bit);
            for (id, wire) in module.ranked_wires() {
                for offset in 0..wire.width() {
                    let bit = first_bit + wire.first as usize + offset;
                    let root = classes.root(bit);
                    let name = NetName { scope, name: wire.name, index: wire.index_at(offset), wire: id };
                    self.signals[bit] = match classes.ties[root] {
                        Logic::Z => Signal::Net(*nets[root].get_or_insert_with(|| self.nets.push(name))),
                        value => Signal::Constant(value),
                    };
                }
            }
        }
    }

    fn add_pins(&mut self) {
        let netlist = self.netlist;
        for cell in self.cells.ids() {
            let FlatCell { scope, instance, .. } = self.cells[cell];
            let module = netlist.module_named(instance.type_name).map(|module| &netlist[module]);
            let first = self.pins.len() as u32;
            for connection in &instance.connections {
                let (port, bits) = (connection.port, connection.bits());
                let declared = module.and_then(|module| module.find_port(port));
                let direction = netlist.port_direction(instance.type_name, port);
                // As in Verilog, bits beyond a port's width are not connected.
                for (offset, &bit) in bits.iter().enumerate().take(declared.map_or(usize::MAX, Wire::width)) {
                    let index = connection.pin_index(declared, offset);
                    self.pins.push(FlatPin { cell, port, index, direction, signal: self.signal(scope, bit) });
                }
            }
            self.cells[cell].pins = first..self.pins.len() as u32;
        }
    }

    fn index_pins(&mut self) {
        let on_nets = || self.pins.iter().filter_map(|(id, pin)| Some((id, pin.signal.net()?.index())));
        let mut starts = vec![0_u32; self.nets.len() + 1];
        on_nets().for_each(|(_, net)| starts[net] += 1);
        for net in 1..starts.len() {
            starts[net] += starts[net - 1];
        }
        let mut pins = vec![PinId::from_index(0); starts[self.nets.len()] as usize];
        for (pin, net) in on_nets().rev() {
            starts[net] -= 1;
            pins[starts[net] as usize] = pin;
        }
        (self.net_pins, self.net_pin_starts) = (pins, starts);
    }

    fn add_ports(&mut self) {
        let module: &'a _ = self.module(self.root());
        for port in module.ports() {
            let wire = &module.wires()[port.wire];
            for (offset, bit) in wire.bits().enumerate() {
                let (index, signal) = (wire.index_at(offset), self.signal(self.root(), bit));
                self.ports.push(FlatPort { name: port.name, index, direction: port.direction, signal });
            }
        }
    }
}

impl Netlist {
    pub(super) fn no_such_port(&self, instance: &Instance, port: &str) -> Error {
        let module = self.module_named(instance.type_name).map(|module| &self[module]);
        let ports = module.iter().flat_map(|module| module.ports()).map(|port| &self[port.name]);
        let type_name = &self[module.map_or(instance.type_name, |module| module.base_name())];
        Error::input(format!("instance `{}` connects port `{port}`, which `{type_name}` lacks", &self[instance.name]))
            .at(self.location(instance.source))
            .with_help(format!("its ports are {}", crate::list_names(ports)))
    }
}
