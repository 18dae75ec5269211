//! Fitting connections that were made before their module was known.

use rustc_hash::FxHashMap;

use super::{Bit, Bounds, Connection, Instance, InstanceId, Module, ModuleId, ModuleKind, Name, Netlist};
use crate::{Error, Result};

/// A port's name with its bits, least significant first; `None` for one that is left open.
type Fitted = Vec<(Name, Vec<Option<Bit>>)>;

impl Netlist {
    /// Puts each [`Connection::indexed`] in the bit order that its module or cell declares, if one does by now, and
    /// names the ports of defined modules that were given by position. [`declare_cell`](Self::declare_cell) does this
    /// by itself. Fails if an instance connects a port that its module lacks; a library may leave pins out.
    pub fn resolve_connections(&mut self) -> Result<()> {
        self.resolve_where(|_| true)?;
        for instance in self.modules.values().flat_map(|module| module.instances.values()) {
            let child = self.module_named(instance.type_name).map(|child| &self[child]);
            let Some(child) = child.filter(|child| child.kind != ModuleKind::Library) else { continue };
            if let Some(stray) = instance.connections.iter().find(|on| child.find_port(on.port).is_none()) {
                return Err(self.no_such_port(instance, &self[stray.port]));
            }
        }
        Ok(())
    }

    pub(super) fn resolve_where(&mut self, is_wanted: impl Fn(ModuleId) -> bool) -> Result<()> {
        for parent in self.modules.ids() {
            for id in self[parent].instances.ids() {
                let instance = &self[parent].instances[id];
                let is_open = |connection: &Connection| {
                    connection.lowest_index().is_some() || self[connection.port].starts_with('$')
                };
                let Some(child) = self.module_named(instance.type_name).filter(|&child| is_wanted(child)) else {
                    continue;
                };
                if instance.connections.iter().any(is_open) {
                    let fitted = self.fit(instance, &self[child])?;
                    self.reconnect(parent, id, fitted)?;
                }
            }
        }
        Ok(())
    }

    fn fit(&self, instance: &Instance, child: &Module) -> Result<Fitted> {
        let (mut fitted, mut positions) = (Fitted::new(), FxHashMap::default());
        let mut place = |port, offset: usize, bit: Option<Bit>| {
            let position = *positions.entry(port).or_insert(fitted.len());
            fitted.extend((position == fitted.len()).then(|| (port, Vec::new())));
            let bits = &mut fitted[position].1;
            if bit.is_some() {
                bits.resize(bits.len().max(offset + 1), None);
                bits[offset] = bit;
            }
        };
        for connection in &instance.connections {
            let Some(lowest) = connection.lowest_index() else {
                let position = self[connection.port].strip_prefix('$').and_then(|number| number.parse::<usize>().ok());
                // A library does not list pins in the order of the cell's Verilog model.
                let declared = position
                    .filter(|_| child.kind != ModuleKind::Library && child.find_port(connection.port).is_none());
                let port = declared
                    .and_then(|position| child.ports.get(position.checked_sub(1)?))
                    .map_or(connection.port, |port| port.name);
                place(port, 0, None);
                connection.bits().iter().enumerate().for_each(|(offset, &bit)| place(port, offset, Some(bit)));
                continue;
            };
            for (&bit, index) in connection.bits().iter().zip(i64::from(lowest)..).filter(|(bit, _)| **bit != Bit::Z) {
                let label = || format!("{}[{index}]", &self[connection.port]);
                let in_bus = child.find_port(connection.port).and_then(|wire| {
                    Some((wire.name, wire.bounds.unwrap_or(Bounds::new(0, 0)).offset_of(i32::try_from(index).ok()?)?))
                });
                let alone = || Some((child.find_port(self.find_name(&label())?)?.name, 0));
                let (port, offset) = in_bus.or_else(alone).ok_or_else(|| self.no_such_port(instance, &label()))?;
                place(port, offset, Some(bit));
            }
        }
        Ok(fitted)
    }

    fn reconnect(&mut self, parent: ModuleId, instance: InstanceId, fitted: Fitted) -> Result<()> {
        let text = self.modules[parent].text.clone();
        let mut editor = self.edit(parent);
        let mut connections = Vec::new();
        for (port, bits) in fitted {
            let mut spare = editor.add_generated_wire(bits.iter().filter(|bit| bit.is_none()).count())?.into_iter();
            let bits: Option<Vec<Bit>> = bits.into_iter().map(|bit| bit.or_else(|| spare.next())).collect();
            connections.push(Connection::new(port, &bits.ok_or_else(|| Error::input("a port has too many bits"))?));
        }
        editor.module.instances[instance].connections = connections;
        editor.module.text = text;
        Ok(())
    }
}
