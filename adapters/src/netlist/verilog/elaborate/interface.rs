//! SystemVerilog interfaces. An instance of one is a scope of the module that holds it; a port that is one becomes a
//! port `name.signal` for each signal of its modport.

use slicefold_core::netlist::{Connection, Direction, ModuleId, Name};
use slicefold_core::{Error, list_names};

use super::body::Body;
use super::scope::{ScopeId, Symbol};
use super::{Lowered, Overrides, invalid, unsupported};
use crate::netlist::verilog::syntax::{
    BaseType, Declaration, Definition, DefinitionKind, Expr, Instantiation, InterfacePort, Item, Step, Storage,
};

impl<'a> Body<'_, 'a> {
    pub fn interface_named(&self, name: Name) -> Option<&'a Definition> {
        self.design.definitions.get(&name).copied().filter(|definition| definition.kind == DefinitionKind::Interface)
    }

    fn add_interface_scope(&mut self, name: Name, interface: &'a Definition) -> Lowered<ScopeId> {
        let scope = self.add_scope(0, Some(self.text(name).to_owned()));
        self.scopes[scope].interface = Some(interface);
        self.define(name, Symbol::Scope(scope)).map(|()| scope)
    }

    pub fn declare_interface_instance(&mut self, syntax: &'a Instantiation) -> Lowered<()> {
        let Some((interface, name)) = self.interface_named(syntax.type_name).zip(syntax.name) else { return Ok(()) };
        self.cells.at = syntax.at;
        if syntax.details.as_ref().is_some_and(|details| details.array.is_some()) {
            return unsupported("an array of interfaces");
        }
        let overrides = self.overrides(syntax, Some(interface))?;
        let scope = self.add_interface_scope(name, interface)?;
        self.within(scope, |body| body.expand_definition(interface, overrides))
    }

    /// Joins the interface's own ports, such as its clock.
    pub fn connect_interface_instance(&mut self, syntax: &'a Instantiation, interface: &'a Definition) -> Lowered<()> {
        let Some(&Symbol::Scope(scope)) = syntax.name.and_then(|name| self.find(name)) else {
            return invalid("an instance of an interface needs a name");
        };
        if syntax.details.as_ref().is_some_and(|details| details.connects_rest) {
            return invalid("`.*` on an interface is not supported; name its ports");
        }
        for (position, connection) in syntax.connections.iter().enumerate() {
            let port = connection.name.map_or_else(|| self.port_at(syntax, Some(interface), position), Ok)?;
            let (Some(value), Symbol::Variable(inner)) =
                (&connection.value, self.within(scope, |body| body.lookup(port))?)
            else {
                continue;
            };
            let is_output = interface.items.iter().any(|item| match item {
                Item::Declaration(declared) if declared.direction == Some(Direction::Output) => {
                    declared.names.iter().any(|declarator| declarator.name == port)
                }
                _ => false,
            });
            let (bits, shape) = (self.read_all(inner), self.variables[inner].shape.clone());
            let (targets, sources) =
                if is_output { (self.net_bits(value)?, bits) } else { (bits, self.bits_for(value, &shape)?) };
            self.drive(&targets, &sources)?;
        }
        Ok(())
    }

    pub fn declare_interface_port(&mut self, port: &InterfacePort, overrides: &mut Overrides) -> Lowered<()> {
        self.cells.at = port.at;
        let Some(interface) = self.interface_named(port.interface) else {
            let error = Error::input(format!("there is no interface `{}`", self.text(port.interface)));
            return Err(error.with_help("name its file too").into());
        };
        let prefix = format!("{}.", self.text(port.name));
        let own = overrides.extract_if(.., |given| given.0.starts_with(&prefix));
        let mut own: Overrides = own.map(|(name, value)| (name[prefix.len()..].to_owned(), value)).collect();
        let scope = self.add_interface_scope(port.name, interface)?;
        self.within(scope, |body| body.declare_items(&interface.items, &mut own))?;
        let mut bundle = Vec::new();
        for (signal, direction) in self.signals_of(interface, port.modport)? {
            match self.within(scope, |body| body.lookup(signal))? {
                Symbol::Variable(variable) => {
                    bundle.extend(self.variables[variable].wire.map(|wire| (wire, direction)))
                }
                _ => return unsupported("an array in an interface port"),
            }
        }
        self.ports.bundles.insert(port.name, bundle);
        Ok(())
    }

    /// The signals of a modport; without one, all signals, as inouts.
    fn signals_of(&self, interface: &Definition, modport: Option<Name>) -> Lowered<Vec<(Name, Direction)>> {
        let mut signals = Vec::new();
        for item in &interface.items {
            match (item, modport) {
                (Item::Modport(name, listed), Some(wanted)) if *name == wanted => return Ok(listed.clone()),
                (Item::Declaration(declaration), None)
                    if matches!(declaration.storage, Storage::Net | Storage::Variable) =>
                {
                    signals.extend(declaration.names.iter().map(|declarator| (declarator.name, Direction::Inout)));
                }
                _ => {}
            }
        }
        modport.map_or(Ok(signals), |name| {
            invalid(format!("`{}` has no modport `{}`", self.text(interface.name), self.text(name)))
        })
    }

    /// The interface that `bus` or `bus.modport` stands for.
    fn connected_interface(&self, value: &Expr) -> Option<ScopeId> {
        let name = match value {
            Expr::Name(name) => name,
            Expr::Path(name, steps) if matches!(steps[..], [Step::Member(_)]) => name,
            _ => return None,
        };
        let &Symbol::Scope(scope) = self.find(*name)? else { return None };
        self.scopes[scope].interface.map(|_| scope)
    }

    /// Hands the parameter values of connected interfaces down to the module's ports.
    pub fn add_interface_overrides(
        &mut self,
        syntax: &'a Instantiation,
        definition: &'a Definition,
        overrides: &mut Overrides,
    ) -> Lowered<()> {
        for (position, connection) in syntax.connections.iter().enumerate() {
            let Some(scope) = connection.value.as_ref().and_then(|value| self.connected_interface(value)) else {
                continue;
            };
            let port = connection.name.map_or_else(|| self.port_at(syntax, Some(definition), position), Ok)?;
            if !self.is_interface_port(definition, port) {
                continue;
            }
            for parameter in self.scopes[scope].interface.into_iter().flat_map(super::instance::open_parameters) {
                let value = self.within(scope, |body| body.symbol_value(parameter))?;
                overrides.push((format!("{}.{}", self.text(port), self.text(parameter)), value));
            }
        }
        Ok(())
    }

    fn is_interface_port(&self, definition: &Definition, port: Name) -> bool {
        definition.items.iter().any(|item| match item {
            Item::InterfacePort(declared) => declared.name == port,
            Item::Declaration(declared) => {
                self.interface_type(declared).is_some()
                    && declared.names.iter().any(|declarator| declarator.name == port)
            }
            _ => false,
        })
    }

    /// The interface that a port is declared as without a modport, which reads like a type.
    pub fn interface_type(&self, declaration: &Declaration) -> Option<Name> {
        let BaseType::Named(name) = declaration.data_type.base else { return None };
        self.interface_named(name).map(|_| name)
    }

    /// Connects `port`, which is no plain port of `module`, signal by signal.
    pub fn connect_bundle(
        &mut self,
        module: ModuleId,
        port: Name,
        value: Option<&Expr>,
        connections: &mut Vec<Connection>,
    ) -> Lowered<()> {
        let (netlist, prefix) = (&*self.design.netlist, format!("{}.", self.text(port)));
        let ports = || netlist[module].ports().iter().map(|port| port.name);
        let member = |name: Name| Some((name, netlist.find_name(netlist[name].strip_prefix(&prefix)?)?));
        let members: Vec<_> = ports().filter_map(member).collect();
        let scope = value.and_then(|value| self.connected_interface(value));
        let Some(scope) = scope.filter(|_| !members.is_empty()) else {
            let error =
                Error::input(format!("`{}` has no port `{}`", &netlist[netlist[module].base_name()], &netlist[port]));
            return Err(error
                .with_help(format!("its ports are {}", list_names(ports().map(|name| &netlist[name]))))
                .into());
        };
        for (formal, signal) in members {
            if let Symbol::Variable(variable) = self.within(scope, |body| body.lookup(signal))? {
                connections.push(Connection::new(formal, &self.read_all(variable)));
            }
        }
        Ok(())
    }
}
