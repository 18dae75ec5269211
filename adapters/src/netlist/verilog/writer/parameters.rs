//! BLIF, EDIF and JSON let an instance have parameters that its module does not declare. Verilog does not.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use slicefold_core::netlist::{Instance, Module, ModuleKind, Name, Netlist, Value};

use crate::netlist::naming::{is_positional, is_specialised, own_modules};

/// An instance's module, if the writer spells out its declarations.
fn spelled_out<'a>(netlist: &'a Netlist, instance: &Instance) -> Option<&'a Module> {
    let module = &netlist[netlist.module_named(instance.type_name)?];
    (module.kind() != ModuleKind::Library && module.text().is_none()).then_some(module)
}

/// Whether the instance's module has a parameter of this name, or can be given one.
pub fn can_be_set(netlist: &Netlist, instance: &Instance, name: Name) -> bool {
    spelled_out(netlist, instance).is_none_or(|module| {
        let is_taken = module.find_wire(name).is_some() || module.find_instance(name).is_some();
        !is_taken && (!is_positional(&netlist[name]) || module.is_blackbox())
    })
}

/// For each module, by its name, the parameters that have to be declared for its instances' sake.
pub fn undeclared(netlist: &Netlist) -> FxHashMap<Name, IndexSet<Name>> {
    let mut undeclared: FxHashMap<Name, IndexSet<Name>> = FxHashMap::default();
    let instances = own_modules(netlist).flat_map(|module| module.instances().values());
    for instance in instances.filter(|instance| !instance.parameters.is_empty() && !is_specialised(netlist, instance)) {
        let Some(module) = spelled_out(netlist, instance) else { continue };
        let is_missing = |&name: &Name| {
            module.parameters().get(name).is_none_or(|value| *value == Value::Empty)
                && !is_positional(&netlist[name])
                && can_be_set(netlist, instance, name)
        };
        undeclared
            .entry(module.name())
            .or_default()
            .extend(instance.parameters.iter().map(|(name, _)| name).filter(is_missing));
    }
    undeclared
}
