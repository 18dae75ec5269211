//! Instances of modules and cells.

use rustc_hash::FxHashMap;
use slicefold_core::Error;
use slicefold_core::netlist::{Bit, Connection, Direction, Instance, ModuleId, Name, Properties, SourceLine, Value};

use super::arithmetic::resized;
use super::body::{Body, is_stub};
use super::cells::is_temporary;
use super::scope::Symbol;
use super::shape::Shape;
use super::{Lowered, Overrides, invalid, unsupported};
use crate::netlist::verilog::syntax::{
    Argument, Definition, DefinitionKind, Dimension, Expr, Instantiation, Item, Step, Storage,
};

/// The `defparam`s of a module, and those handed down to it.
#[derive(Default)]
pub struct Defparams {
    /// Paths with their values and lines, and whether each has found its instance.
    all: Vec<(String, Value, SourceLine, bool)>,
    /// By each name that the instance may have.
    by_instance: FxHashMap<String, Vec<usize>>,
}

/// The parameters that can be set, in order.
pub fn open_parameters(definition: &Definition) -> impl Iterator<Item = Name> {
    let declarations = definition.items.iter().filter_map(|item| match item {
        Item::Declaration(declaration) if declaration.storage == Storage::Parameter => Some(&declaration.names),
        _ => None,
    });
    declarations.flatten().map(|declarator| declarator.name)
}

/// Whether all ports of a stub are the same whatever its parameters.
fn has_fixed_ports(definition: &Definition) -> bool {
    let is_fixed =
        |range: &Dimension| matches!((&range.left, &range.right), (Expr::Integer(_), Some(Expr::Integer(_))));
    definition.items.iter().all(|item| match item {
        Item::Declaration(port) if port.direction.is_some() => port.data_type.packed.iter().all(is_fixed),
        _ => true,
    })
}

/// A port of the instantiated module.
#[derive(Clone, Copy)]
struct Formal {
    direction: Direction,
    width: usize,
    signed: bool,
}

impl<'a> Body<'_, 'a> {
    pub fn collect_defparam(&mut self, item: &'a Item) -> Lowered<()> {
        let Item::Defparam(at, sides) = item else { return Ok(()) };
        self.cells.at = *at;
        let Expr::Path(first, steps) = &sides.0 else {
            return unsupported("a `defparam` of the module's own parameter");
        };
        let mut path = format!("{}{}", self.scopes[self.scope].prefix, self.text(*first));
        for step in steps {
            path += &match step {
                Step::Member(name) => format!(".{}", self.text(*name)),
                Step::Index(index) => format!("[{}]", self.integer(index)?),
                _ => return invalid("a `defparam` sets a whole parameter"),
            };
        }
        let is_absolute =
            *first == self.definition.name && steps.len() > 1 && self.scopes[self.scope].prefix.is_empty();
        let start = if is_absolute { self.text(*first).len() + 1 } else { 0 };
        let value = self.value(&sides.1)?;
        self.add_defparam(&path[start..], value);
        self.spend(0)
    }

    pub fn add_defparam(&mut self, path: &str, value: Value) {
        let defparams = &mut self.defparams;
        for (end, _) in path.match_indices('.') {
            self.cells.work += 100 + end as u64;
            defparams.by_instance.entry(path[..end].to_owned()).or_default().push(defparams.all.len());
        }
        defparams.all.push((path.to_owned(), value, self.cells.at, false));
    }

    pub fn warn_of_unused_defparams(&mut self) {
        for (path, _, at, _) in std::mem::take(&mut self.defparams).all.into_iter().filter(|defparam| !defparam.3) {
            self.cells.at = at;
            self.note(format!("`defparam {path}`, which names no instance"));
        }
    }

    pub fn instantiate_item(&mut self, item: &'a Item) -> Lowered<()> {
        match item {
            Item::Assign(at, sides) => {
                self.cells.at = *at;
                self.declare_implicit_nets(&sides.0)
            }
            Item::Instance(syntax) => {
                self.cells.at = syntax.at;
                self.spend(200)?;
                let definition = self.design.definitions.get(&syntax.type_name).copied().filter(|_| !syntax.is_gate);
                match definition.map(|definition| (definition, definition.kind)) {
                    _ if syntax.is_gate => self.instantiate_gate(syntax),
                    Some((interface, DefinitionKind::Interface)) => self.connect_interface_instance(syntax, interface),
                    Some((_, DefinitionKind::Package)) => invalid("a package cannot be instantiated"),
                    _ => self.instantiate(syntax, definition),
                }
            }
            _ => Ok(()),
        }
    }

    /// The parameter values that an instance gives, by name.
    pub fn overrides(&mut self, syntax: &'a Instantiation, definition: Option<&'a Definition>) -> Lowered<Overrides> {
        let mut overrides = Overrides::new();
        // What follows a primitive's `#` is a delay.
        let given =
            syntax.details.as_ref().filter(|_| definition.is_none_or(|known| known.kind != DefinitionKind::Primitive));
        let mut in_order = definition.map(open_parameters);
        for (position, Argument { name, value }) in given.iter().flat_map(|details| &details.parameters).enumerate() {
            let name = match (*name, in_order.as_mut().map(Iterator::next)) {
                (Some(name), _) | (None, Some(Some(name))) => self.text(name).to_owned(),
                (None, None) => format!("${}", position + 1),
                (None, Some(None)) => {
                    return invalid(format!("`{}` has only {position} parameters", self.text(syntax.type_name)));
                }
            };
            self.spend(100)?;
            overrides.push((name, value.as_ref().map_or(Ok(Value::Empty), |value| self.value(value))?));
        }
        Ok(overrides)
    }

    fn apply_defparams(&mut self, instance: Name, overrides: &mut Overrides) {
        if self.defparams.all.is_empty() {
            return;
        }
        let name = &self.design.netlist[instance];
        // Those handed down from above come first in the list, and prevail.
        for &position in self.defparams.by_instance.get(name).into_iter().flatten().rev() {
            let (path, value, _, used) = &mut self.defparams.all[position];
            self.cells.work += overrides.len() as u64;
            overrides.retain(|known| known.0 != path[name.len() + 1..]);
            overrides.push((path[name.len() + 1..].to_owned(), value.clone()));
            *used = true;
        }
    }

    /// The names of an instance or of an array of them, the one at the right bound first.
    pub fn instance_names(&mut self, syntax: &'a Instantiation) -> Lowered<Vec<Name>> {
        let name = syntax.name.unwrap_or_else(|| {
            self.unnamed += 1;
            self.design.netlist.intern(&format!("${}${}", self.text(syntax.type_name), self.unnamed))
        });
        let name = self.qualified(name);
        let Some(range) = syntax.details.as_ref().and_then(|details| details.array.as_ref()) else {
            return Ok(vec![name]);
        };
        let (bounds, stem) = (self.bounds(range)?, self.text(name).to_owned());
        let count = self.check_width(bounds.width() as u64)?;
        self.spend(count.saturating_mul(400 + stem.len() + 64 * syntax.connections.len()))?;
        Ok((0..count)
            .map(|offset| self.design.netlist.intern(&format!("{stem}[{}]", bounds.index_at(offset))))
            .collect())
    }

    fn instantiate(&mut self, syntax: &'a Instantiation, definition: Option<&'a Definition>) -> Lowered<()> {
        let names = self.instance_names(syntax)?;
        let mut overrides = self.overrides(syntax, definition)?;
        self.apply_defparams(names[0], &mut overrides);
        let module = match definition {
            Some(definition) => Some(self.child_module(syntax, definition, &overrides)?),
            None => self.design.netlist.module_named(syntax.type_name),
        };
        self.cells.at = syntax.at;
        let type_name = module.map_or(syntax.type_name, |module| self.design.netlist[module].name());
        let mut instance = Instance::new(names[0], type_name);
        instance.source = Some(syntax.at);
        instance.connections = self.connections(syntax, definition, module, names.len())?;
        let own = overrides.into_iter().filter(|(name, _)| definition.is_none() || !name.contains('.'));
        instance.parameters = own.map(|(name, value)| (self.design.netlist.intern(&name), value)).collect();
        instance.attributes = self.instance_attributes(syntax)?;
        if names.len() == 1 {
            return Ok(self.editor().insert(instance).map(drop)?);
        }
        for (offset, &name) in names.iter().enumerate() {
            let mut element = Instance::new(name, type_name);
            for connection in &instance.connections {
                let formal = self.formal(module, connection.port).map(|formal| formal.width);
                let bits = element_bits(connection.bits(), formal, offset, names.len());
                self.spend(4 * bits.len())?;
                element.connections.push(Connection::new(connection.port, bits));
            }
            (element.parameters, element.attributes) = (instance.parameters.clone(), instance.attributes.clone());
            self.spend(element.parameters.size() + element.attributes.size())?;
            element.source = instance.source;
            self.editor().insert(element)?;
        }
        Ok(())
    }

    pub fn instance_attributes(&mut self, syntax: &'a Instantiation) -> Lowered<Properties> {
        syntax.details.as_ref().map_or(Ok(Properties::default()), |details| self.attributes(&details.attributes))
    }

    fn child_module(
        &mut self,
        syntax: &'a Instantiation,
        definition: &'a Definition,
        given: &Overrides,
    ) -> Lowered<ModuleId> {
        let mut overrides: Overrides = given.iter().filter(|given| given.1 != Value::Empty).cloned().collect();
        if !overrides.is_empty() && is_stub(definition) && has_fixed_ports(definition) {
            overrides.clear();
        }
        let known: rustc_hash::FxHashSet<&str> = if overrides.is_empty() {
            Default::default()
        } else {
            open_parameters(definition).map(|name| self.text(name)).collect()
        };
        if let Some((name, _)) =
            overrides.iter().find(|(name, _)| !name.contains('.') && !known.contains(name.as_str()))
        {
            let error =
                Error::input(format!("`{}` has no parameter `{name}` that can be set", self.text(definition.name)));
            return Err(error.with_help(format!("it has {}", self.quoted(open_parameters(definition)))).into());
        }
        self.spend(if overrides.is_empty() { 0 } else { 4 * definition.items.len() })?;
        self.add_interface_overrides(syntax, definition, &mut overrides)?;
        self.deeper(|body| Ok(body.design.module(definition, overrides)?))
    }

    fn formal(&self, module: Option<ModuleId>, port: Name) -> Option<Formal> {
        let wire = self.design.netlist[module?].find_port(port)?;
        Some(Formal { direction: wire.direction?, width: wire.width(), signed: wire.signed })
    }

    /// The name of the port at a position.
    pub fn port_at(
        &mut self,
        syntax: &Instantiation,
        definition: Option<&Definition>,
        position: usize,
    ) -> Lowered<Name> {
        let declared = match (definition, self.design.netlist.module_named(syntax.type_name)) {
            (Some(definition), _) => definition.ports.get(position).map(|port| match (port.name, &port.value) {
                (Some(name), _) | (None, &Some(Expr::Name(name))) => name,
                _ => self.design.netlist.intern(&format!("port${}", position + 1)),
            }),
            (None, Some(module)) => self.design.netlist[module].ports().get(position).map(|port| port.name),
            (None, None) => Some(self.design.netlist.intern(&format!("${}", position + 1))),
        };
        declared.map_or_else(|| invalid(format!("`{}` has only {position} ports", self.text(syntax.type_name))), Ok)
    }

    fn connections(
        &mut self,
        syntax: &'a Instantiation,
        definition: Option<&'a Definition>,
        module: Option<ModuleId>,
        copies: usize,
    ) -> Lowered<Vec<Connection>> {
        let mut connections = Vec::with_capacity(syntax.connections.len());
        for (position, Argument { name, value }) in syntax.connections.iter().enumerate() {
            let port = name.map_or_else(|| self.port_at(syntax, definition, position), Ok)?;
            let formal = self.formal(module, port);
            if let (Some(module), None) = (module, formal) {
                self.connect_bundle(module, port, value.as_ref(), &mut connections)?;
                continue;
            }
            let Some(value) = value else {
                connections.push(Connection::new(port, &[]));
                continue;
            };
            connections.push(match self.single_bit(value).filter(|_| formal.is_none_or(|formal| formal.width == 1)) {
                Some(bit) => Connection::new(port, &[bit]),
                None => Connection::new(port, &self.connection_bits(value, port, formal, copies)?),
            });
        }
        if syntax.details.as_ref().is_some_and(|details| details.connects_rest) {
            self.connect_rest(module, &mut connections)?;
        }
        self.spend(32 * connections.len())?;
        Ok(connections)
    }

    /// `.*`
    fn connect_rest(&mut self, module: Option<ModuleId>, connections: &mut Vec<Connection>) -> Lowered<()> {
        let Some(module) = module else { return invalid("`.*` needs the definition of the instantiated module") };
        for port in self.design.netlist[module].ports().to_vec() {
            self.spend(connections.len())?;
            if connections.iter().all(|connection| connection.port != port.name) {
                let names: Vec<_> = self.text(port.name).split('.').map(str::to_owned).collect();
                let mut symbol = self.design.netlist.find_name(&names[0]).and_then(|name| self.find(name));
                if let (Some(&Symbol::Scope(scope)), Some(member)) = (symbol, names.get(1)) {
                    symbol =
                        self.design.netlist.find_name(member).and_then(|name| self.scopes[scope].symbols.get(&name));
                }
                let Some(&Symbol::Variable(variable)) = symbol else { return Err(self.undeclared(port.name)) };
                self.variables[variable].is_driven |= port.direction != Direction::Input;
                connections.push(Connection::new(port.name, &self.read_all(variable)));
            }
        }
        Ok(())
    }

    /// The bit that a scalar net or one bit of a bus is: the short way, for nearly every pin of a gate netlist.
    fn single_bit(&self, expression: &Expr) -> Option<Bit> {
        let (Expr::Name(name) | Expr::Bit(name, _)) = expression else { return None };
        let &Symbol::Variable(variable) = self.find(*name)? else { return None };
        let variable = &self.variables[variable];
        let wire = &self.design.netlist[self.id].wires()[variable.wire.filter(|_| variable.is_net)?];
        match (expression, &variable.shape.form) {
            (Expr::Name(_), _) if variable.shape.width == 1 => wire.bit(0),
            (Expr::Bit(_, index), super::shape::Form::Vector(bounds, None)) => wire.bit(bounds.offset_of(*index)?),
            _ => None,
        }
    }

    fn connection_bits(
        &mut self,
        value: &'a Expr,
        port: Name,
        formal: Option<Formal>,
        copies: usize,
    ) -> Lowered<Vec<Bit>> {
        self.declare_implicit_nets(value)?;
        let is_reference = matches!(value, Expr::Name(_) | Expr::Bit(..) | Expr::Path(..));
        let Some(formal) = formal else {
            let bits = self.bits(value)?.0;
            return self.on_wires(bits);
        };
        let node = self.bind_for(value, &Shape::vector(formal.width, false))?;
        let is_spread = copies > 1 && node.width == formal.width * copies;
        if !is_spread && node.width != formal.width && (is_reference || matches!(value, Expr::Concat(_))) {
            self.warn(format!(
                "port `{}` has {} bits, and {} are connected",
                self.text(port),
                formal.width,
                node.width
            ));
        }
        if formal.direction == Direction::Input && !is_spread {
            let bits = self.emit_assigned(&node, formal.width)?;
            return self.on_wires(bits);
        }
        let bits = match is_reference && formal.direction == Direction::Output {
            true => self.net_bits(value)?,
            false => self.emit_alone(&node)?,
        };
        let mut bits = self.on_wires(bits)?;
        if !is_spread && bits.len() > formal.width {
            let beyond = bits.split_off(formal.width);
            if formal.direction == Direction::Output {
                let extended = resized(bits.clone(), formal.width + beyond.len(), formal.signed);
                self.drive(&beyond, &extended[formal.width..])?;
            }
        }
        Ok(bits)
    }

    /// The same values on wires, where they were the outputs of cells that are not in the module yet.
    pub fn on_wires(&mut self, mut bits: Vec<Bit>) -> Lowered<Vec<Bit>> {
        let temporary: Vec<Bit> = bits.iter().copied().filter(|&bit| is_temporary(bit)).collect();
        let wires = self.editor().add_generated_wire(temporary.len())?;
        self.drive(&wires, &temporary)?;
        bits.iter_mut().filter(|bit| is_temporary(**bit)).zip(wires).for_each(|(bit, wire)| *bit = wire);
        Ok(bits)
    }
}

/// What one of `count` instances of an array gets of a connection: its share, or all of it.
pub fn element_bits(bits: &[Bit], port_width: Option<usize>, offset: usize, count: usize) -> &[Bit] {
    let width = port_width.unwrap_or(bits.len() / count);
    if width * count == bits.len() { &bits[offset * width..][..width] } else { bits }
}
