//! What the writers share: names that fit a format, and an account of what does not.

use std::borrow::Cow;
use std::collections::BTreeMap;

use rustc_hash::FxHashSet;
use slicefold_core::netlist::{Instance, Logic, Module, ModuleKind, Netlist, Origin, Value};
use slicefold_core::{Error, list_names};

use crate::Context;

/// What a format could not hold, by kind. Each kind becomes one warning.
pub struct Losses {
    format: &'static str,
    /// The first few names, and how many there are.
    kinds: BTreeMap<&'static str, (Vec<String>, usize)>,
}

impl Losses {
    pub fn new(format: &'static str) -> Self {
        Self { format, kinds: BTreeMap::new() }
    }

    /// `kind` completes "… cannot hold".
    pub fn add(&mut self, kind: &'static str, name: impl FnOnce() -> String) {
        let (names, count) = self.kinds.entry(kind).or_default();
        if names.len() < 8 {
            let name = name();
            if names.contains(&name) {
                return;
            }
            names.push(name);
        }
        *count += 1;
    }

    /// Notes what only the Verilog text of a module holds.
    pub fn add_unlowered(&mut self, netlist: &Netlist, module: &Module) {
        for what in module.unlowered() {
            self.add("what was not made into cells", || {
                format!("{}: {}", &netlist[module.base_name()], what.replace('`', ""))
            });
        }
    }

    pub fn report(self, context: &Context) {
        for (kind, (names, count)) in self.kinds {
            let more = if count > names.len() { format!(" and {} more", count - names.len()) } else { String::new() };
            context.host.warn(Error::input(format!("{} cannot hold {kind}: {}{more}", self.format, list_names(names))));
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

    /// A name for each of `wanted`: its own if that is free and has no `forbidden` character, else one like it.
    pub fn assign(
        &mut self,
        wanted: impl Iterator<Item = Cow<'a, str>>,
        forbidden: fn(char) -> bool,
    ) -> Vec<(Cow<'a, str>, bool)> {
        let claim = |name: Cow<'a, str>| {
            let is_kept = !name.contains(forbidden) && self.reserve(name.clone());
            (name, is_kept)
        };
        let mut names: Vec<_> = wanted.map(claim).collect();
        for (name, _) in names.iter_mut().filter(|name| !name.1) {
            *name = self.unique(name.replace(forbidden, "_").into());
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
    let wires = module.wires().values().map(|wire| (&netlist[wire.name], wire.generated));
    let instances =
        module.instances().values().map(|instance| (&netlist[instance.name], instance.origin == Origin::Lowered));
    let wanted = wires.chain(instances);
    space.taken.reserve(module.wires().len() + module.instances().len());
    let names = space.assign(wanted.clone().map(|(name, _)| name.into()), forbidden);
    let settle = |((name, is_kept), (original, is_made_up)): ((Cow<'a, str>, bool), (&str, bool))| {
        if !is_kept && !is_made_up {
            losses.add("these names, which are changed", || format!("{original} -> {name}"));
        }
        name
    };
    names.into_iter().zip(wanted).map(settle).collect()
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

/// Binary digits, most significant first, as JSON and BLIF hold numbers. These carry no sign; 32 of them that are
/// not negative read as an integer.
pub fn value_of_digits(digits: &str) -> Option<Value> {
    let bits: Vec<Logic> = digits.chars().rev().map(Logic::from_symbol).collect::<Option<_>>()?;
    Some(Value::Bits { signed: bits.len() == 32 && bits[31] == Logic::Zero, bits })
}

/// The inverse of [`value_of_digits`].
pub fn digits_of(bits: &[Logic]) -> String {
    bits.iter().rev().map(|bit| bit.symbol()).collect()
}
