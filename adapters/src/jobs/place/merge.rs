//! Putting a netlist into a given floorplan.

use rustc_hash::{FxHashMap, FxHashSet};
use slicefold_core::place::layout::{Component, ComponentId, Layout, Name, Net, Pin, PinId, Terminal, WireStatus};
use slicefold_core::tech::physical::{Macro, MacroClass, PhysicalLibrary};
use slicefold_core::{Error, Host, Id, IdVec, Result, list_names};

/// Finds names across tools that flatten with `/` or with `.`, and that escape brackets or do not.
struct Finder<I> {
    exact: FxHashMap<Name, I>,
    /// `None` where two names read alike.
    loose: FxHashMap<String, Option<I>>,
}

impl<I: Copy> Finder<I> {
    fn new<'a>(names: impl Iterator<Item = (I, &'a Name)>) -> Self {
        let mut finder = Self { exact: FxHashMap::default(), loose: FxHashMap::default() };
        for (id, name) in names {
            finder.exact.insert(name.clone(), id);
            finder.loose.entry(name.text().replace('.', "/")).and_modify(|known| *known = None).or_insert(Some(id));
        }
        finder
    }

    fn find(&self, name: &Name) -> Option<I> {
        self.exact.get(name).copied().or_else(|| *self.loose.get(&name.text().replace('.', "/"))?)
    }
}

/// Whether a component only fills a gap of an earlier placement.
fn is_filler(component: &Component, library: &PhysicalLibrary) -> bool {
    let fills = |cell: &Macro| cell.class == MacroClass::Core && cell.is_physical_only() && cell.subclass != "WELLTAP";
    !component.is_fixed() && library.macro_named(&component.cell).is_some_and(fills)
}

/// The floorplan with the components, pins and signal nets of `design`.
///
/// What the floorplan has already keeps its name, position and properties. Without a design, the floorplan's own is
/// taken, less its fillers.
pub(super) fn merge(
    mut floor: Layout,
    design: Option<Layout>,
    library: &PhysicalLibrary,
    host: &dyn Host,
) -> Result<Layout> {
    let own_netlist = design.is_none();
    if let Some(design) = design.as_ref().filter(|design| design.name != floor.name) {
        let drawn = std::mem::replace(&mut floor.name, design.name.clone());
        host.warn(Error::input(format!("the floorplan is for `{drawn}`; the result is called `{}`", floor.name)));
    }
    let design = design.unwrap_or_else(|| {
        let mut own = Layout::default();
        (own.components, own.pins) = (floor.components.clone(), floor.pins.clone());
        let unrouted = |net: &Net| {
            let mut net = net.clone();
            net.wires.clear();
            net
        };
        own.nets = floor.nets.iter().filter(|net| !net.usage.is_supply()).map(unrouted).collect();
        own
    });
    let (kept, components) = merge_components(&mut floor, &design, own_netlist, library, host)?;
    let pins = merge_pins(&mut floor, &design, host);
    let mut old_nets = std::mem::take(&mut floor.nets);
    for net in old_nets.iter_mut().chain(&mut floor.special_nets) {
        renumber(net, &kept, None);
    }
    let (supplies, old_nets): (Vec<Net>, Vec<Net>) = old_nets.into_iter().partition(|net| net.usage.is_supply());
    let by_terminal: FxHashMap<&Terminal, &Net> =
        old_nets.iter().filter_map(|net| Some((net.terminals.first()?, net))).collect();
    let mut unrouted = 0;
    for mut net in design.nets {
        renumber(&mut net, &components, Some(&pins));
        let old = net.terminals.iter().find_map(|terminal| by_terminal.get(terminal));
        if let Some(old) = old.filter(|old| old.terminals.len() == net.terminals.len()) {
            (net.name, net.usage, net.extra) = (old.name.clone(), old.usage, old.extra.clone());
            net.wires = old
                .wires
                .iter()
                .filter(|wire| matches!(wire.status, WireStatus::Fixed | WireStatus::Cover))
                .cloned()
                .collect();
        }
        unrouted += usize::from(old.is_some_and(|old| old.wires.len() > net.wires.len()));
        for terminal in &net.terminals {
            if let Terminal::Pin(pin) = *terminal {
                floor.pins[pin].net = net.name.clone();
            }
        }
        floor.nets.push(net);
    }
    if unrouted > 0 {
        host.warn(Error::input(format!("the routing of {unrouted} nets is removed, since their cells move")));
    }
    floor.nets.extend(supplies);
    for mut net in design.special_nets {
        renumber(&mut net, &components, Some(&pins));
        add_special(&mut floor, net);
    }
    Ok(floor)
}

type Renumbering = IdVec<ComponentId, Option<ComponentId>>;

/// The new ids of the floorplan's components, and those of the design's.
fn merge_components(
    floor: &mut Layout,
    design: &Layout,
    own_netlist: bool,
    library: &PhysicalLibrary,
    host: &dyn Host,
) -> Result<(Renumbering, Renumbering)> {
    let old = std::mem::take(&mut floor.components);
    let finder = Finder::new(old.iter().map(|(id, component)| (id, &component.name)));
    let mut twins: IdVec<ComponentId, Option<ComponentId>> = IdVec::filled(old.len(), None);
    let found: Renumbering = (design.components.iter())
        .map(|(id, component)| finder.find(&component.name).filter(|&twin| *twins[twin].get_or_insert(id) == id))
        .collect();
    let (mut kept, mut strangers, mut fillers) = (Renumbering::new(), Vec::new(), 0);
    for (mut component, twin) in old.into_vec().into_iter().zip(twins.into_vec()) {
        if is_filler(&component, library) && (own_netlist || twin.is_none()) {
            fillers += 1;
            kept.push(None);
            continue;
        }
        match twin.map(|twin| &design.components[twin].cell) {
            Some(cell) if component.is_fixed() && *cell != component.cell => {
                let Component { name, cell: drawn, .. } = component;
                return Err(Error::input(format!(
                    "`{name}` is a fixed {drawn} in the floorplan, but a {cell} in the netlist"
                )));
            }
            Some(cell) => component.cell = cell.clone(),
            None if component.is_fixed()
                || library.macro_named(&component.cell).is_some_and(|cell| cell.is_physical_only()) => {}
            None => strangers.push(component.name.text().to_owned()),
        }
        kept.push(Some(floor.components.push(component)));
    }
    if !strangers.is_empty() {
        return Err(Error::input(format!(
            "the floorplan has components that the netlist lacks: {}",
            list_names(strangers)
        ))
        .with_help("give the netlist that it was made for, or no netlist, to place the floorplan's own cells"));
    }
    if fillers > 0 {
        host.warn(Error::input(format!("{fillers} filler cells are removed; fill the gaps again after placement")));
    }
    let place = |(component, twin): (&Component, &Option<ComponentId>)| match *twin {
        Some(twin) => kept[twin],
        None => Some(floor.components.push(component.clone())),
    };
    let added = design.components.values().zip(found.values()).map(place).collect();
    Ok((kept, added))
}

/// The new ids of the design's pins.
fn merge_pins(floor: &mut Layout, design: &Layout, host: &dyn Host) -> IdVec<PinId, PinId> {
    let finder = Finder::new(floor.pins.iter().map(|(id, pin)| (id, &pin.name)));
    let mut unused = vec![true; floor.pins.len()];
    let place = |pin: &Pin| {
        let twin = finder.find(&pin.name).filter(|twin| std::mem::take(&mut unused[twin.index()]));
        twin.unwrap_or_else(|| floor.pins.push(pin.clone()))
    };
    let ids = design.pins.values().map(place).collect();
    let strangers =
        floor.pins.values().zip(unused).filter(|(pin, unused)| *unused && !pin.special && !pin.usage.is_supply());
    let strangers = list_names(strangers.map(|(pin, _)| pin.name.text()));
    if !strangers.is_empty() {
        host.warn(Error::input(format!(
            "the floorplan has pins that the netlist lacks, which stay unconnected: {strangers}"
        )));
    }
    ids
}

fn renumber(net: &mut Net, components: &Renumbering, pins: Option<&IdVec<PinId, PinId>>) {
    net.terminals.retain_mut(|terminal| match (terminal, pins) {
        (Terminal::Component(id, _), _) => components[*id].map(|new| *id = new).is_some(),
        (Terminal::Pin(id), Some(pins)) => {
            *id = pins[*id];
            true
        }
        _ => true,
    });
}

/// Adds the connections that the floorplan's supply nets lack.
fn add_special(floor: &mut Layout, mut net: Net) {
    let supplies = floor.special_nets.iter().chain(floor.nets.iter().filter(|net| net.usage.is_supply()));
    let known: FxHashSet<&Terminal> = supplies.flat_map(|net| &net.terminals).collect();
    net.terminals.retain(|terminal| match terminal {
        Terminal::Component(_, pin) if known.contains(&Terminal::Everywhere(pin.clone())) => false,
        _ => !known.contains(terminal),
    });
    match floor.special_nets.iter_mut().find(|own| own.name == net.name) {
        Some(own) => own.terminals.extend(net.terminals),
        None if net.terminals.is_empty() => {}
        None => floor.special_nets.push(net),
    }
}
