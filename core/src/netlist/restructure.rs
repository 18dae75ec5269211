//! Making one netlist of several, and a flat one of a hierarchy.

use super::{
    Bit, FlatNetlist, Instance, Module, ModuleEditor, ModuleId, Name, NetId, Netlist, Properties, ScopeId, Signal,
    SourceLine, Value, WireId,
};
use crate::{IdVec, Result};

impl Module {
    fn rename_all(&mut self, mut rename: impl FnMut(Name) -> Name) {
        fn properties(properties: &mut Properties, rename: &mut impl FnMut(Name) -> Name) {
            *properties = properties.iter().map(|(name, value)| (rename(name), value.clone())).collect();
        }
        (self.name, self.base_name) = (rename(self.name), rename(self.base_name));
        self.source = self.source.map(|at| SourceLine::new(rename(at.file), at.line));
        properties(&mut self.parameters, &mut rename);
        properties(&mut self.attributes, &mut rename);
        self.ports.iter_mut().for_each(|port| port.name = rename(port.name));
        for wire in self.wires.values_mut() {
            wire.name = rename(wire.name);
            properties(&mut wire.attributes, &mut rename);
        }
        for instance in self.instances.values_mut() {
            (instance.name, instance.type_name) = (rename(instance.name), rename(instance.type_name));
            instance.source = instance.source.map(|at| SourceLine::new(rename(at.file), at.line));
            instance.connections.iter_mut().for_each(|connection| connection.port = rename(connection.port));
            properties(&mut instance.parameters, &mut rename);
            properties(&mut instance.attributes, &mut rename);
        }
        self.wires_by_name = self.wires.iter().map(|(id, wire)| (wire.name, id)).collect();
        self.instances_by_name = self.instances.iter().map(|(id, instance)| (instance.name, id)).collect();
    }
}

impl Netlist {
    /// Like [`add_module`](Self::add_module), but a black box or library cell of that name gives way.
    pub fn define_module(&mut self, name: &str) -> Result<ModuleId> {
        let Some(known) = self.find_module(name).filter(|&known| self[known].is_blackbox()) else {
            return self.add_module(name);
        };
        self.modules[known] = Module::new(self[known].name);
        Ok(known)
    }

    /// Adds the modules of another netlist. A definition replaces a black box; two definitions are an error.
    pub fn absorb(&mut self, other: Self) -> Result<()> {
        for mut module in other.modules.into_vec() {
            let name = other.names.text(module.name);
            if module.is_blackbox() && self.find_module(name).is_some() {
                continue;
            }
            module.rename_all(|name| self.names.intern(other.names.text(name)));
            let id = self.define_module(name).map_err(|error| error.at(self.location(module.source)))?;
            self.modules[id] = module;
        }
        Ok(())
    }

    /// Removes the modules that `top` does not use, and makes it the top. Module ids change.
    pub fn retain_below(&mut self, top: ModuleId) -> Result<()> {
        let mut is_used = IdVec::filled(self.modules.len(), false);
        self.bottom_up([top])?.into_iter().for_each(|module| is_used[module] = true);
        let (top, modules) = (self[top].name, std::mem::take(&mut self.modules).into_vec());
        self.modules =
            modules.into_iter().zip(is_used.into_vec()).filter_map(|(module, used)| used.then_some(module)).collect();
        self.by_name = self.modules.iter().map(|(id, module)| (module.name, id)).collect();
        self.top = self.module_named(top);
        Ok(())
    }
}

/// `name`, or else the first of `name$1`, `name$2` … that is not taken.
fn free_name(name: String, is_taken: impl Fn(&str) -> bool) -> String {
    if !is_taken(&name) {
        return name;
    }
    (1..).map(|number| format!("{name}${number}")).find(|candidate| !is_taken(candidate)).unwrap_or_default()
}

impl FlatNetlist<'_> {
    /// A netlist whose top holds the leaves directly, with the levels of each name joined by `separator`.
    ///
    /// Every wire of the top stays, and so does every wire from below that the user named and that is no port: as an
    /// alias, if its net has another name. Any other stays if it names a net or has an `init` attribute.
    pub fn to_netlist(&self, separator: &str) -> Result<Netlist> {
        let (source, top) = (self.netlist, self.module(self.root()));
        let mut netlist = Netlist { names: source.names.clone(), ..Netlist::default() };
        let id = netlist.add_module(&source[top.base_name])?;
        let mut editor = netlist.edit(id);
        editor.set_kind(top.kind);
        editor.set_source(top.source);
        editor.set_elaboration(&source[top.base_name], top.parameters.clone());
        editor.set_module_attributes(top.attributes.clone());
        let bits = self.copy_wires(&mut editor, separator)?;
        self.copy_cells(&mut editor, separator, &bits)?;
        let opened: std::collections::BTreeSet<_> = self.scopes.values().map(|scope| scope.module).collect();
        editor.finish_with_text(None, opened.into_iter().flat_map(|module| source[module].unlowered.clone()).collect());
        let leaves: std::collections::BTreeSet<_> =
            self.cells.values().filter_map(|cell| source.module_named(cell.instance.type_name)).collect();
        for module in source.bottom_up(leaves)? {
            let copy = netlist.add_module(&source[source[module].name])?;
            netlist.modules[copy] = source[module].clone();
        }
        netlist.set_top(id);
        Ok(netlist)
    }

    fn joined(&self, scope: ScopeId, name: Name, separator: &str) -> String {
        let mut path = self.scope_path(scope);
        path.push(&self.netlist[name]);
        path.join(separator)
    }

    /// Returns the bit that stands for each net.
    fn copy_wires(&self, editor: &mut ModuleEditor, separator: &str) -> Result<IdVec<NetId, Bit>> {
        let naming: rustc_hash::FxHashSet<(ScopeId, WireId)> =
            self.nets.values().map(|net| (net.scope, net.wire)).collect();
        let init = self.netlist.find_name("init");
        let (mut bits, mut copies) = (IdVec::filled(self.nets.len(), Bit::X), Vec::new());
        for scope in self.scopes.ids() {
            for (id, wire) in self.module(scope).wires().iter() {
                let has_init = init.is_some_and(|init| wire.attributes.get(init).is_some());
                let is_alias = wire.direction.is_none() && !wire.generated;
                if scope != self.root() && !has_init && !is_alias && !naming.contains(&(scope, id)) {
                    continue;
                }
                let name = free_name(self.joined(scope, wire.name, separator), |name| editor.find_wire(name).is_some());
                let copy = editor.add_wire(&name, wire.bounds)?;
                editor.describe_wire(copy, wire.signed, wire.generated, wire.attributes.clone())?;
                for (offset, (bit, &signal)) in
                    editor.bits(copy).into_iter().zip(self.wire_signals(scope, id)).enumerate()
                {
                    let is_named_here = |net: &NetId| {
                        let name = self.nets[*net];
                        (name.scope, name.wire, name.index) == (scope, id, wire.index_at(offset))
                    };
                    match signal.net().filter(is_named_here) {
                        Some(net) => bits[net] = bit,
                        None => copies.push((bit, signal)),
                    }
                }
            }
        }
        // The top's wires were copied first, so they have kept their ids.
        self.module(self.root()).ports().iter().try_for_each(|port| editor.make_port(port.wire, port.direction))?;
        copies.into_iter().try_for_each(|(bit, signal)| editor.alias(&[bit], &[bit_for(signal, &bits)]))?;
        Ok(bits)
    }

    fn copy_cells(&self, editor: &mut ModuleEditor, separator: &str, bits: &IdVec<NetId, Bit>) -> Result<()> {
        let memory_id = self.netlist.find_name("MEMID");
        for cell in self.cells.values() {
            let name = self.joined(cell.scope, cell.instance.name, separator);
            let name = free_name(name, |name| editor.find_instance(name).is_some());
            let mut instance = Instance { name: editor.intern(&name), ..cell.instance.clone() };
            for connection in &mut instance.connections {
                connection.bits_mut().iter_mut().for_each(|bit| *bit = bit_for(self.signal(cell.scope, *bit), bits));
            }
            if let Some(id) = memory_id
                .filter(|&id| &self.netlist[instance.type_name] == "$mem_v2" && instance.parameters.get(id).is_some())
            {
                instance.parameters.set(id, Value::Text(format!("\\{name}")));
            }
            editor.insert(instance)?;
        }
        Ok(())
    }
}

fn bit_for(signal: Signal, bits: &IdVec<NetId, Bit>) -> Bit {
    match signal {
        Signal::Net(net) => bits[net],
        Signal::Constant(value) => value.into(),
    }
}
