//! The counts that `info` gives for netlists, layouts and physical libraries.

use rustc_hash::FxHashMap;
use serde_json::{Map, Value, json};
use slicefold_core::netlist::{ModuleId, ModuleKind, Name, Netlist, Origin};
use slicefold_core::place::layout::{Layout, Status};
use slicefold_core::tech::physical::PhysicalLibrary;
use slicefold_core::{Error, IdVec, Result};

fn object(value: Value) -> Map<String, Value> {
    if let Value::Object(map) = value { map } else { Map::new() }
}

pub fn of_netlist(netlist: &Netlist, format: &str) -> Result<Map<String, Value>> {
    let top = netlist.top().ok_or_else(|| Error::input("the netlist has no module"))?;
    let (module, census, order) = (&netlist[top], netlist.census(top, |_| false)?, netlist.bottom_up([top])?);
    // A module that is all behaviour is a leaf to its user, however many cells stand for it.
    let is_behaviour = |module: ModuleId| {
        let instances = netlist[module].instances();
        !instances.is_empty() && instances.values().all(|instance| instance.origin == Origin::Lowered)
    };
    let leaves: IdVec<ModuleId, bool> = netlist.modules().ids().map(is_behaviour).collect();
    let has_such_leaves = order.iter().any(|&module| leaves[module]);
    let instances = if has_such_leaves { netlist.census(top, |module| leaves[module])? } else { census }.instances;
    let (mut copies, mut types) = (IdVec::filled(netlist.modules().len(), 0_u64), FxHashMap::<Name, u64>::default());
    copies[top] = 1;
    for &parent in order.iter().rev() {
        let count = copies[parent];
        for instance in netlist[parent].instances().values().filter(|_| count > 0) {
            let total = match netlist.definition(instance) {
                Some(child) => &mut copies[child],
                None => types.entry(instance.type_name).or_default(),
            };
            *total = total.saturating_add(count);
        }
    }
    let mut types: Vec<_> = types.into_iter().map(|(name, count)| (&netlist[name], count)).collect();
    types.sort_unstable_by_key(|&(name, count)| (std::cmp::Reverse(count), name));
    let own = netlist.modules().values().filter(|module| module.kind() != ModuleKind::Library);
    Ok(object(json!({
        "format": format,
        "top": &netlist[module.name()],
        "modules": own.map(|module| module.base_name()).collect::<rustc_hash::FxHashSet<_>>().len(),
        "top_instances": module.instances().values().filter(|instance| instance.origin != Origin::Lowered).count(),
        "instances": instances,
        "lowered_cells": census.lowered_cells,
        "ports": module.ports().len(),
        "port_bits": module.port_bit_count(),
        "depth": census.depth,
        "cell_types": types.into_iter().map(|(name, count)| (name.to_owned(), count.into())).collect::<Map<_, _>>(),
        "not_lowered": order.iter().flat_map(|&module| netlist[module].unlowered()).collect::<Vec<_>>(),
    })))
}

pub fn of_layout(layout: &Layout) -> Map<String, Value> {
    let placements = || layout.components.values().filter_map(|component| component.placement);
    object(json!({
        "format": "def",
        "top": layout.name,
        "design": layout.name,
        "instances": layout.components.len(),
        "port_bits": layout.pins.len(),
        "dbu": layout.units_per_micron,
        "die_um": layout.die_bounds().map(|die| [layout.microns(die.width()), layout.microns(die.height())]),
        "rows": layout.rows.len(),
        "components": layout.components.len(),
        "placed": placements().filter(|placement| placement.status == Status::Placed).count(),
        "fixed": placements().filter(|placement| placement.status == Status::Fixed).count(),
        "pins": layout.pins.len(),
        "nets": layout.nets.len(),
        "routed_nets": layout.nets.iter().filter(|net| net.wires.iter().any(|wire| wire.status == Default::default())).count(),
        "specialnets": layout.special_nets.len(),
        "regions": layout.regions.len(),
        "groups": layout.groups.len(),
        "blockages": layout.blockages.len(),
    }))
}

pub fn of_library(library: &PhysicalLibrary) -> Map<String, Value> {
    object(json!({
        "format": "lef",
        "dbu": library.units_per_micron,
        "macros": library.macros().len(),
        "sites": library.sites.len(),
        "layers": library.layers.len(),
        "routing_layers": library.routing_layers().count(),
        "vias": library.vias.len(),
    }))
}
