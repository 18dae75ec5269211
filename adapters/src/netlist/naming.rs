//! What the writers share: names that fit a format, and an account of what does not.

use std::borrow::Cow;
use std::collections::BTreeMap;

use indexmap::IndexSet;
use rustc_hash::FxHashSet;
use slicefold_core::netlist::{Bit, FlatNetlist, Instance, Module, ModuleKind, Name, Netlist, Origin};
use slicefold_core::{Error, Result, list_names};

use crate::{Context, Limits};

/// What a format could not hold, by kind. Each kind becomes one warning.
pub struct Losses {
    format: &'static str,
    kinds: BTreeMap<(bool, &'static str), IndexSet<String>>,
}

impl Losses {
    pub fn new(format: &'static str) -> Self {
        Self { format, kinds: BTreeMap::new() }
    }

    /// `kind` completes "… cannot hold".
    pub fn add(&mut self, kind: &'static str, name: impl FnOnce() -> String) {
        self.kinds.entry((false, kind)).or_default().insert(name());
    }

    /// Notes something of a cell that the format needs and only a library can tell.
    pub fn add_unknown(&mut self, kind: &'static str, name: String) {
        self.kinds.entry((true, kind)).or_default().insert(name);
    }

    /// Notes what only the Verilog text of a module holds.
    pub fn add_unlowered(&mut self, netlist: &Netlist, module: &Module) {
        for what in module.unlowered() {
            self.add("what is not structure", || {
                format!("{}: {}", &netlist[module.base_name()], what.replace('`', ""))
            });
        }
    }

    /// Notes buses of cells whose bit order nothing declares, in a format that connects them by position.
    pub fn add_unordered(&mut self, netlist: &Netlist, instance: &Instance) {
        for connection in instance
            .connections
            .iter()
            .filter(|on| on.lowest_index().is_some_and(|lowest| lowest != 0 || on.bits().len() > 1))
        {
            let port = format!("{}.{}", &netlist[instance.type_name], &netlist[connection.port]);
            self.add_unknown("the bit order of these ports, and the highest index is taken as the leftmost", port);
        }
    }

    /// Notes the name and the attributes of a built-in cell that is written as the logic that it stands for.
    pub fn add_dissolved(&mut self, netlist: &Netlist, cell: &Instance) {
        for (name, _) in cell.attributes.iter() {
            self.add("these attributes of cells that are written as logic", || netlist[name].to_owned());
        }
        if cell.origin != Origin::Lowered && !netlist[cell.name].contains('$') {
            self.add("these names of cells that are written as logic", || netlist[cell.name].to_owned());
        }
    }

    /// Notes a module's own attributes and parameters, in a format that has no place for them.
    pub fn add_module_properties(&mut self, netlist: &Netlist, module: &Module) {
        let names = module.attributes().iter().chain(module.parameters().iter()).map(|(name, _)| &netlist[name]);
        for name in names.filter(|name| !matches!(*name, "top" | "blackbox")) {
            self.add("these attributes and parameters of modules", || name.to_owned());
        }
    }

    /// Notes the attributes of what flattening does away with: modules, their ports and their instances.
    pub fn add_opened(&mut self, flat: &FlatNetlist) {
        let (netlist, mut seen) = (flat.netlist(), FxHashSet::default());
        for (scope, instance) in flat.scopes().values().filter_map(|scope| Some((scope, scope.instance?))) {
            let module = seen.insert(scope.module).then(|| &netlist[scope.module]);
            let ports = module.iter().flat_map(|module| module.ports().iter().map(|port| &module.wires()[port.wire]));
            let all = ports.map(|port| &port.attributes).chain(module.map(Module::attributes));
            for (name, _) in all.chain([&instance.attributes]).flat_map(|attributes| attributes.iter()) {
                if &netlist[name] != "init" {
                    let kind = "these attributes of the modules that are opened, their ports and their instances";
                    self.add(kind, || netlist[name].to_owned());
                }
            }
        }
    }

    pub fn report(self, context: &Context) {
        for ((is_unknown, kind), names) in self.kinds {
            let (format, names) = (self.format, list_names(names));
            context.host.warn(match is_unknown {
                true => Error::input(format!("{format} needs {kind}: {names}")).with_help("give --liberty or --lef"),
                false => Error::input(format!("{format} cannot hold {kind}: {names}")),
            });
        }
    }
}

/// Hands out each name once.
#[derive(Default)]
pub struct Namespace<'a> {
    taken: FxHashSet<Cow<'a, str>>,
    next: usize,
}

impl<'a> Namespace<'a> {
    /// Takes a name, if it is free.
    pub fn reserve(&mut self, name: Cow<'a, str>) -> bool {
        self.taken.insert(name)
    }

    /// Takes `stem`, or else `stem` with a number.
    pub fn unique(&mut self, stem: Cow<'a, str>) -> Cow<'a, str> {
        let mut name = stem.clone();
        while !self.reserve(name.clone()) {
            self.next += 1;
            name = format!("{stem}_{}", self.next).into();
        }
        name
    }

    /// A name for each of `wanted`: its own if that is free and has no `forbidden` character, else one like it. A
    /// change is a loss unless the name's flag says that it was made up.
    pub fn assign_all(
        &mut self,
        wanted: impl Iterator<Item = (Cow<'a, str>, bool)>,
        forbidden: fn(char) -> bool,
        losses: &mut Losses,
    ) -> Vec<Cow<'a, str>> {
        self.taken.reserve(wanted.size_hint().0);
        let (mut names, mut refused) = (Vec::new(), Vec::new());
        for (name, is_made_up) in wanted {
            if name.contains(forbidden) || !self.reserve(name.clone()) {
                refused.push((names.len(), is_made_up));
            }
            names.push(name);
        }
        for (position, is_made_up) in refused {
            let changed = self.unique(names[position].replace(forbidden, "_").into());
            if !is_made_up {
                losses.add("these names, which are changed", || format!("{} -> {changed}", names[position]));
            }
            names[position] = changed;
        }
        names
    }
}

/// The names of a module's wires and then its instances, in a format where these share one name space.
pub fn member_names<'a>(
    netlist: &'a Netlist,
    module: &Module,
    forbidden: fn(char) -> bool,
    space: &mut Namespace<'a>,
    losses: &mut Losses,
) -> Vec<Cow<'a, str>> {
    let wires = module.wires().values().map(|wire| (netlist[wire.name].into(), wire.generated));
    let instances = module.instances().values().map(|cell| (netlist[cell.name].into(), cell.origin == Origin::Lowered));
    space.assign_all(wires.chain(instances), forbidden, losses)
}

/// Refuses a netlist that is small only while its buses stay whole, before a writer spells out each bit.
pub fn check_spelled_size(netlist: &Netlist, limits: &Limits) -> Result<()> {
    /// What a bit costs besides its name.
    const BYTES_A_BIT: u64 = 50;
    /// What each unit of the flat-size limit allows.
    const BYTES_A_UNIT: u64 = 100;
    let mut bytes = 0_u64;
    for module in netlist.modules().values() {
        let length = |name: Name| netlist[name].len() as u64;
        let wires = module.wires().values().map(|wire| wire.width() as u64 * (BYTES_A_BIT + length(wire.name)));
        let net = |bit: Bit| module.locate(bit).map_or(0, |(wire, _)| length(module.wires()[wire].name));
        let buses = module.instances().values().flat_map(|instance| {
            let buses = instance.connections.iter().filter(|on| on.bits().len() > 1);
            buses.flat_map(|on| on.bits().iter().map(|&bit| length(instance.name) + length(on.port) + net(bit)))
        });
        let aliases = module.aliases().iter().map(|alias| net(alias.source) + net(alias.target));
        bytes = wires.chain(buses).chain(aliases).fold(bytes, u64::saturating_add);
    }
    match bytes / BYTES_A_UNIT > limits.flat_size {
        true => Err(Limits::exceeded("flat-size", limits.flat_size, "the netlist, with each bit named,")),
        false => Ok(()),
    }
}

/// The modules that belong to the design, as opposed to a library.
pub fn own_modules(netlist: &Netlist) -> impl Iterator<Item = &Module> {
    netlist.modules().values().filter(|module| module.kind() != ModuleKind::Library)
}

/// Whether an instance's parameter values are built into the module that it names.
pub fn is_specialised(netlist: &Netlist, instance: &Instance) -> bool {
    netlist.module_named(instance.type_name).is_some_and(|module| netlist[module].name() != netlist[module].base_name())
}

/// Whether a port or a parameter was given by position, and is called `$1`, `$2` …
pub fn is_positional(name: &str) -> bool {
    name.strip_prefix('$').is_some_and(|number| number.parse::<u32>().is_ok())
}

/// `bus[3]` as `bus` and 3.
pub fn split_index(name: &str) -> Option<(&str, i32)> {
    let (bus, digits) = name.strip_suffix(']')?.rsplit_once('[')?;
    let index: i32 = digits.parse().ok().filter(|&index| index != i32::MIN)?;
    let is_plain = !digits.starts_with('+') && (digits == "0" || !digits.trim_start_matches('-').starts_with('0'));
    (is_plain && !bus.is_empty()).then_some((bus, index))
}

/// The inverse of [`split_index`].
pub fn with_index(name: &str, index: Option<i32>) -> Cow<'_, str> {
    index.map_or(name.into(), |index| format!("{name}[{index}]").into())
}
