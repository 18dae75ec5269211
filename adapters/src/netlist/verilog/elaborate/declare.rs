//! Parameters, nets, variables and ports.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use slicefold_core::Error;
use slicefold_core::netlist::{Bit, Bounds, Direction, Name, Properties, Value, WireId};

use super::arithmetic::is_constant;
use super::body::Body;
use super::cells::FIRST_TEMPORARY;
use super::expression::Node;
use super::scope::{Array, Constant, ScopeId, Symbol, Variable, VariableId, Words};
use super::shape::{Form, Shape};
use super::{Lowered, Overrides, Stop, invalid};
use crate::Limits;
use crate::netlist::verilog::syntax::{
    Argument, Attributes, BaseType, Declaration, Declarator, Definition, Expr, InterfacePort, Item, Storage,
};

/// What is known of a module's ports while its items are declared.
#[derive(Default)]
pub struct Ports {
    /// The module's own scope.
    pub scope: ScopeId,
    pub directions: FxHashMap<Name, Direction>,
    /// Outside names that stand for something else inside, as `bus` in `.bus({a, b})`.
    renamed: FxHashSet<Name>,
    /// The signals of each port that is an interface.
    pub bundles: FxHashMap<Name, Vec<(WireId, Direction)>>,
}

fn is_plain(port: &Argument) -> bool {
    matches!(port.value, Some(Expr::Name(inner)) if port.name.is_none_or(|outer| outer == inner))
}

impl Ports {
    pub fn of(definition: &Definition, scope: ScopeId) -> Self {
        let renamed = definition.ports.iter().filter(|port| !is_plain(port)).filter_map(|port| port.name).collect();
        Self { scope, renamed, ..Self::default() }
    }
}

/// The names that an expression in the list of ports is made of.
fn referenced(expression: &Expr, names: &mut Vec<Name>) {
    match expression {
        Expr::Name(name) | Expr::Bit(name, _) | Expr::Path(name, _) => names.push(*name),
        Expr::Concat(parts) => parts.iter().for_each(|part| referenced(part, names)),
        _ => {}
    }
}

impl<'a> Body<'_, 'a> {
    /// Declares what stands directly among `items`, and takes the overrides that it uses.
    pub fn declare_items(&mut self, items: &'a [Item], overrides: &mut Overrides) -> Lowered<()> {
        self.spend(16 * items.len())?;
        for item in items {
            if let Item::Routine(routine) = item {
                self.define(routine.name, Symbol::Routine(routine, self.scope))?;
            }
        }
        // Constants come first, since a port's range may use a parameter that is declared below it.
        for constants in [true, false] {
            for item in items {
                match item {
                    Item::Import(at, package, name) if constants => {
                        self.cells.at = *at;
                        self.import(*package, *name)?;
                    }
                    Item::InterfacePort(port) if !constants => self.declare_interface_port(port, overrides)?,
                    Item::Declaration(declaration) if let Some(interface) = self.interface_type(declaration) => {
                        for &Declarator { name, at, .. } in declaration.names.iter().filter(|_| !constants) {
                            self.declare_interface_port(
                                &InterfacePort { name, interface, modport: None, at },
                                overrides,
                            )?;
                        }
                    }
                    Item::Declaration(declaration) => {
                        let is_signal =
                            matches!(declaration.storage, Storage::Net | Storage::Variable | Storage::Supply(_));
                        if is_signal != constants || !constants && self.is_postponed(declaration) {
                            let done = self.declare(declaration, overrides, true);
                            // `$bits(signal)` in a constant has to wait for the signal.
                            if !(constants && done.is_err() && self.is_postponed(declaration)) {
                                done?;
                            }
                        }
                    }
                    _ => {}
                }
            }
        }
        Ok(())
    }

    /// Whether a declaration of constants has a name that is still not declared.
    fn is_postponed(&self, declaration: &Declaration) -> bool {
        let symbols = &self.scopes[self.scope].symbols;
        self.design.budget > 1 << 16
            && declaration.storage != Storage::Genvar
            && declaration.names.iter().any(|declarator| !symbols.contains_key(&declarator.name))
    }

    fn import(&mut self, package: Name, name: Option<Name>) -> Lowered<()> {
        let package = self.package(package)?;
        match name {
            None => self.scopes[self.scope].imports.push(package),
            Some(name) => {
                let symbol = self.within(package, |body| body.lookup(name))?;
                self.scopes[self.scope].symbols.insert(name, symbol);
            }
        }
        Ok(())
    }

    /// Declares each name. Variables get wires if they are `lasting`.
    pub fn declare(&mut self, declaration: &'a Declaration, overrides: &mut Overrides, lasting: bool) -> Lowered<()> {
        self.cells.at = declaration.names.first().map_or(self.cells.at, |first| first.at);
        let is_signal = matches!(declaration.storage, Storage::Net | Storage::Variable | Storage::Supply(_));
        let shape = match declaration.data_type.base {
            BaseType::Real | BaseType::Text if is_signal => {
                declaration
                    .names
                    .iter()
                    .for_each(|name| drop(self.scopes[self.scope].symbols.insert(name.name, Symbol::Real(f64::NAN))));
                return Ok(());
            }
            BaseType::Real | BaseType::Text => None,
            BaseType::Implicit if !is_signal && declaration.data_type.packed.is_empty() => None,
            _ => Some(self.shape(&declaration.data_type)?),
        };
        let attributes = if lasting { self.attributes(&declaration.attributes)? } else { Properties::default() };
        for declarator in &declaration.names {
            self.cells.at = declarator.at;
            match (declaration.storage, shape.clone()) {
                (Storage::Genvar, _) => {}
                (Storage::Type, shape) => {
                    let shape = self.packed(shape.unwrap_or_else(Shape::scalar), &declarator.unpacked)?;
                    self.scopes[self.scope].symbols.insert(declarator.name, Symbol::Type(shape));
                }
                (_, Some(shape)) if is_signal => {
                    self.declare_signal(declaration, declarator, shape, &attributes, lasting)?
                }
                (_, shape) => self.declare_parameter(declaration, declarator, shape, overrides)?,
            }
        }
        Ok(())
    }

    fn declare_parameter(
        &mut self,
        declaration: &'a Declaration,
        declarator: &'a Declarator,
        shape: Option<Rc<Shape>>,
        overrides: &mut Overrides,
    ) -> Lowered<()> {
        let name = declarator.name;
        let is_open = declaration.storage == Storage::Parameter;
        self.spend(overrides.len())?;
        let given = overrides.iter().position(|given| is_open && given.0 == self.text(name));
        let shape = shape.map(|shape| self.packed(shape, &declarator.unpacked)).transpose()?;
        let node = match (given, declarator.value.as_deref(), &shape) {
            (Some(position), ..) => Node::of_value(&overrides.swap_remove(position).1),
            (None, Some(value), _) if let Some(shape) = self.as_type(value)? => {
                return self.define(name, Symbol::Type(shape));
            }
            (None, Some(value), Some(shape)) => self.bind_for(value, shape)?,
            (None, Some(value), None) => self.bind(value)?,
            (None, None, _) => return invalid(format!("parameter `{}` has no value", self.text(name))),
        };
        let symbol = match node.real().or_else(|| self.as_real(&node, &declaration.data_type.base)) {
            Some(real) if shape.is_none() => Symbol::Real(real),
            _ => {
                let is_text = node.is_text() && shape.is_none();
                let signed = declaration.data_type.signed.unwrap_or(node.signed);
                let shape = shape.unwrap_or_else(|| Shape::vector(node.width, signed));
                let bits = self.emit_assigned(&node, shape.width)?;
                if !is_constant(&bits) {
                    return invalid(format!("the value of parameter `{}` is not constant", self.text(name)));
                }
                Symbol::Constant(Rc::new(Constant { bits, shape, is_text }))
            }
        };
        self.scopes[self.scope].symbols.insert(name, symbol);
        if is_open && self.scope == self.ports.scope {
            let value = self.symbol_value(name)?;
            self.parameters.push((name, value));
        }
        Ok(())
    }

    fn as_real(&mut self, node: &Node, base: &BaseType) -> Option<f64> {
        matches!(base, BaseType::Real).then(|| self.real_of(node).ok()).flatten()
    }

    /// The type that an expression names, if it does.
    pub fn as_type(&mut self, expression: &'a Expr) -> Lowered<Option<Rc<Shape>>> {
        Ok(match expression {
            Expr::Type(data_type) => Some(self.shape(data_type)?),
            Expr::Name(name) if let Symbol::Type(shape) = self.lookup(*name)? => Some(shape),
            _ => None,
        })
    }

    fn declare_signal(
        &mut self,
        declaration: &'a Declaration,
        declarator: &'a Declarator,
        mut shape: Rc<Shape>,
        attributes: &Properties,
        lasting: bool,
    ) -> Lowered<()> {
        let (name, is_net) = (declarator.name, declaration.storage != Storage::Variable);
        if let Some(direction) = declaration.direction {
            shape = self.packed(shape, &declarator.unpacked)?;
            if lasting && self.scope == self.ports.scope {
                self.ports.directions.insert(name, direction);
            }
        } else if !declarator.unpacked.is_empty() {
            return self.declare_array(declarator, shape, is_net, lasting);
        }
        if let Some(&Symbol::Variable(known)) = self.scopes[self.scope].symbols.get(&name) {
            return self.redeclare(known, declaration, name, &shape, attributes);
        }
        let variable = if lasting { self.add_signal(name, shape, is_net, attributes)? } else { self.add_local(shape) };
        self.define(name, Symbol::Variable(variable))
    }

    /// `output [3:0] q;` and `reg [3:0] q;` are one signal.
    fn redeclare(
        &mut self,
        known: VariableId,
        declaration: &Declaration,
        name: Name,
        shape: &Shape,
        attributes: &Properties,
    ) -> Lowered<()> {
        let variable = &mut self.variables[known];
        if shape.width != variable.shape.width && !matches!(shape.form, Form::Scalar) {
            let (first, second) = (variable.shape.width, shape.width);
            return invalid(format!("`{}` is declared with {first} bits and again with {second}", self.text(name)));
        }
        variable.is_net &= declaration.storage != Storage::Variable;
        if shape.signed {
            Rc::make_mut(&mut variable.shape).signed = true;
        }
        let Some(wire) = variable.wire.filter(|_| shape.signed || !attributes.is_empty()) else { return Ok(()) };
        let described = &self.design.netlist[self.id].wires()[wire];
        let all =
            described.attributes.iter().chain(attributes.iter()).map(|(name, value)| (name, value.clone())).collect();
        let signed = described.signed || shape.signed;
        Ok(self.editor().describe_wire(wire, signed, false, all)?)
    }

    /// Adds a wire for a name of the current scope.
    pub fn add_signal(
        &mut self,
        name: Name,
        shape: Rc<Shape>,
        is_net: bool,
        attributes: &Properties,
    ) -> Lowered<VariableId> {
        self.spend(100 + 8 * shape.width + 2 * attributes.size())?;
        let mut name = self.qualified(name);
        while self.ports.renamed.contains(&name) || self.design.netlist[self.id].find_wire(name).is_some() {
            let free = format!("{}${}", self.text(name), self.variables.len());
            name = self.design.netlist.intern(&free);
        }
        if self.design.netlist[self.id].bit_count() + shape.width >= FIRST_TEMPORARY / 2 {
            return invalid("the module has more than 2^30 bits of wires");
        }
        let mut editor = self.editor();
        let wire = editor.insert_wire(name, shape.wire_bounds())?;
        editor.describe_wire(wire, shape.signed, false, attributes.clone())?;
        self.variables.push(Variable { shape, wire: Some(wire), is_net, is_driven: false });
        Ok(self.variables.len() - 1)
    }

    fn declare_array(
        &mut self,
        declarator: &'a Declarator,
        shape: Rc<Shape>,
        is_net: bool,
        lasting: bool,
    ) -> Lowered<()> {
        let dimensions =
            declarator.unpacked.iter().map(|dimension| self.bounds(dimension)).collect::<Lowered<Vec<_>>>()?;
        let count = dimensions.iter().fold(1_u64, |count, bounds| count.saturating_mul(bounds.width() as u64));
        let (name, limit) = (declarator.name, self.limits().flat_size);
        if count.saturating_mul(shape.width as u64) > limit.saturating_mul(8).min(1 << 40) {
            return Err(Limits::exceeded("flat-size", limit, &format!("array `{}`", self.text(name))).into());
        }
        let count = count as usize;
        let words = if lasting && !is_net && self.suits_memory(name) {
            Words::Memory(self.add_memory(name, &dimensions, count, shape.width)?)
        } else {
            let first = self.variables.len();
            for position in 0..count {
                self.spend(50 * dimensions.len())?;
                if lasting {
                    let word = format!("{}{}", self.text(name), word_indices(&dimensions, position));
                    let word = self.design.netlist.intern(&word);
                    self.add_signal(word, shape.clone(), is_net, &Properties::default())?;
                } else {
                    self.add_local(shape.clone());
                }
            }
            Words::Variables(first)
        };
        self.define(name, Symbol::Array(Rc::new(Array { dimensions, count, shape, words })))
    }

    /// Declares the scalar nets that a connection or an assignment names for the first time.
    pub fn declare_implicit_nets(&mut self, expression: &Expr) -> Lowered<()> {
        match expression {
            Expr::Name(name) if self.find(*name).is_none() && !self.text(*name).contains("::") => {
                if !self.definition.implicit_nets {
                    return Err(self.undeclared(*name));
                }
                let variable = self.add_signal(*name, Shape::scalar(), true, &Properties::default())?;
                self.define(*name, Symbol::Variable(variable))
            }
            Expr::Concat(parts) => parts.iter().try_for_each(|part| self.declare_implicit_nets(part)),
            _ => Ok(()),
        }
    }

    pub fn attributes(&mut self, attributes: &'a Attributes) -> Lowered<Properties> {
        let mut evaluate = |value: &'a Option<Expr>| match value {
            None => Ok(Value::integer(1)),
            // Tools write `(* ram_style = block *)`.
            Some(Expr::Name(word)) if self.find(*word).is_none() => Ok(Value::Text(self.text(*word).to_owned())),
            Some(value) => self.value(value),
        };
        attributes.iter().map(|(name, value)| Ok((*name, evaluate(value)?))).collect()
    }

    pub fn make_ports(&mut self) -> Lowered<()> {
        (self.scope, self.cells.at) = (self.ports.scope, self.definition.at);
        let mut listed = Vec::new();
        for (position, port) in self.definition.ports.iter().enumerate() {
            let first = listed.len();
            port.value.iter().for_each(|value| referenced(value, &mut listed));
            let names = &listed[first..];
            if let Some(bundle) = names.first().and_then(|name| self.ports.bundles.get(name)).cloned() {
                bundle.into_iter().try_for_each(|(wire, direction)| self.editor().make_port(wire, direction))?;
                continue;
            }
            let direction = self.port_direction(names)?;
            match names.first().and_then(|&name| self.find(name)) {
                Some(&Symbol::Variable(variable))
                    if is_plain(port)
                        && let Some(wire) = self.variables[variable].wire =>
                {
                    self.editor().make_port(wire, direction)?;
                }
                _ => self.make_expression_port(port, position, direction)?,
            }
        }
        let listed: FxHashSet<Name> = listed.into_iter().collect();
        let mut unlisted: Vec<_> =
            self.ports.directions.keys().copied().filter(|name| !listed.contains(name)).collect();
        unlisted.sort_unstable();
        if unlisted.is_empty() {
            return Ok(());
        }
        let (names, module) = (self.quoted(unlisted), self.text(self.definition.name));
        invalid(format!("the list of ports of `{module}` lacks {names}, declared with a direction"))
    }

    fn port_direction(&self, names: &[Name]) -> Lowered<Direction> {
        let mut common = None;
        for name in names {
            let direction = *self.ports.directions.get(name).ok_or_else(|| {
                let message =
                    format!("port `{}` of `{}` has no direction", self.text(*name), self.text(self.definition.name));
                Stop::from(Error::input(message).with_help("declare it as input, output or inout"))
            })?;
            common = Some(if common.is_none_or(|known| known == direction) { direction } else { Direction::Inout });
        }
        Ok(common.unwrap_or(Direction::Input))
    }

    /// A port such as `.bus({a, b})` gets a wire of its own, joined to its parts.
    fn make_expression_port(&mut self, port: &'a Argument, position: usize, direction: Direction) -> Lowered<()> {
        let inner: Vec<Bit> = port.value.as_ref().map_or(Ok(Vec::new()), |value| self.net_bits(value))?;
        let name = port.name.map_or_else(|| format!("port${}", position + 1), |name| self.text(name).to_owned());
        let mut editor = self.editor();
        let wire = editor.add_port(&name, direction, Bounds::for_width(inner.len()))?;
        let outer = editor.bits(wire);
        if direction == Direction::Output { self.drive(&outer, &inner) } else { self.drive(&inner, &outer) }
    }
}

/// `[2][0]` for the word at `position`; words lie in the order of their indices.
fn word_indices(dimensions: &[Bounds], mut position: usize) -> String {
    let mut indices = Vec::new();
    for bounds in dimensions.iter().rev() {
        indices.push(format!("[{}]", i64::from(bounds.left.min(bounds.right)) + (position % bounds.width()) as i64));
        position /= bounds.width();
    }
    indices.into_iter().rev().collect()
}
