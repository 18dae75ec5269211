//! The datapath that a binding implies, kept up to date as the binding changes.

mod build;
mod tally;

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use self::tally::Tally;
use super::mapping::ByOwner;
use super::names::TakenNames;
use super::transfer::{Signal, Terminal, Transfer, signal, transfers};
use super::{Datapath, Hypernode, Mapping, NodeId, Owner, Pin, Route};
use crate::IdVec;
use crate::choices::named_choices;
use crate::dfg::{Definition, Dfg, Links, OpKind, Origin};
use crate::tech::units::UnitSpec;

/// What stands before an input that has several sources. Both models have a single level, as in the 1991 paper.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Interconnect {
    /// A multiplexer with a binary select.
    #[default]
    Mux,
    /// A bus with a tri-state driver for each source.
    Bus,
}
named_choices!(Interconnect, "interconnect model", Mux = "mux", Bus = "bus");

/// Builds the registers, units, interconnect and controller that a bound graph needs.
///
/// `links` come from [`Dfg::check_bound`].
pub fn derive(dfg: &Dfg, links: &Links, interconnect: Interconnect) -> (Datapath, Mapping) {
    let wiring = Wiring::new(dfg, links, interconnect, false);
    (wiring.datapath, wiring.mapping)
}

/// What one operation or value asks of the hardware that it is bound to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Need {
    kind: Option<OpKind>,
    /// The width that the hardware has to give out.
    bits: u32,
    stages: u32,
    reset: bool,
    enable: bool,
}

/// One input of a terminal, with the sources that share it.
#[derive(Clone, Debug, Default)]
struct Sink {
    sources: Tally<Signal>,
    selector: Option<NodeId>,
}

/// A terminal's node, and all that is asked of it.
#[derive(Clone, Debug)]
struct Site {
    node: NodeId,
    needs: Tally<Need>,
    sinks: BTreeMap<u32, Sink>,
    /// Its share of the controller's gates.
    control_gates: u32,
}

/// What one owner has put into the sites, so that it can be taken out after the graph has changed.
#[derive(Clone, Debug, Default)]
struct Claims {
    needs: SmallVec<[(Terminal, Need); 1]>,
    transfers: Vec<(Transfer, Signal)>,
}

/// A derived datapath that follows edits to its graph.
#[derive(Clone, Debug)]
pub(crate) struct Wiring {
    pub datapath: Datapath,
    pub mapping: Mapping,
    /// The nodes that the last update rebuilt.
    pub changed: Vec<NodeId>,
    interconnect: Interconnect,
    /// Whether every input gets a slot for a multiplexer, so that routes stay valid as multiplexers come and go.
    reserves_slots: bool,
    sites: FxHashMap<Terminal, Site>,
    claims: ByOwner<Claims>,
    stale: Vec<Terminal>,
    /// For each node, its output of the controller.
    control_lines: IdVec<NodeId, Option<u32>>,
    control_gates: u32,
    last_step: u32,
    names: TakenNames,
}

impl Wiring {
    pub fn new(dfg: &Dfg, links: &Links, interconnect: Interconnect, reserves_slots: bool) -> Self {
        let unit_names = dfg.units.values().map(|unit| &unit.name);
        let mut wiring = Self {
            datapath: Datapath { name: dfg.name.clone(), nodes: IdVec::new() },
            mapping: Mapping::new(dfg),
            changed: Vec::new(),
            interconnect,
            reserves_slots,
            sites: FxHashMap::default(),
            claims: ByOwner::new(dfg),
            stale: Vec::new(),
            control_lines: IdVec::new(),
            control_gates: 0,
            last_step: 0,
            names: unit_names.chain(dfg.registers.values().map(|register| &register.name)).collect(),
        };
        wiring.touch_declared(dfg);
        wiring.update(dfg, links, &Owner::all(dfg).collect::<Vec<_>>(), dfg.closing_step().unwrap_or(1));
        wiring
    }

    /// Has the next update rebuild the units and registers, whose declarations may have changed.
    pub fn touch_declared(&mut self, dfg: &Dfg) {
        let registers = dfg.registers.iter().filter(|(_, register)| register.width.is_some());
        let units = dfg.units.iter().filter(|(_, unit)| !unit.kinds.is_empty());
        for terminal in registers.map(|(id, _)| Terminal::Register(id)).chain(units.map(|(id, _)| Terminal::Unit(id))) {
            self.site(dfg, terminal);
        }
        self.stale.extend(self.sites.keys());
    }

    pub fn set_interconnect(&mut self, interconnect: Interconnect) {
        self.interconnect = interconnect;
        self.stale.extend(self.sites.keys());
    }

    /// Whether a unit, register or memory of the graph could take this name.
    pub fn is_name_free(&self, name: &str) -> bool {
        self.datapath.nodes.values().all(|node| node.is_vacant() || node.name != name)
    }

    /// For each node, the node of another wiring of the same graph that stands for the same hardware.
    pub fn counterparts(&self, other: &Self) -> IdVec<NodeId, Option<NodeId>> {
        let mut nodes = IdVec::filled(self.datapath.nodes.len(), None);
        for (site, twin) in self.sites.iter().filter_map(|(terminal, site)| Some((site, other.sites.get(terminal)?))) {
            nodes[site.node] = Some(twin.node);
            for (selector, pin) in site.sinks.iter().filter_map(|(pin, sink)| Some((sink.selector?, pin))) {
                nodes[selector] = twin.sinks.get(pin).and_then(|sink| sink.selector);
            }
        }
        nodes
    }

    /// Follows a change to the graph that affects the given owners and no others.
    pub fn update(&mut self, dfg: &Dfg, links: &Links, owners: &[Owner], last_step: u32) {
        self.changed.clear();
        self.last_step = last_step;
        for &owner in owners {
            let mut claims = std::mem::take(self.claims.get_mut(owner));
            self.withdraw(dfg, &mut claims);
            self.claim(dfg, links, owner, &mut claims);
            *self.claims.get_mut(owner) = claims;
        }
        self.site(dfg, Terminal::Controller);
        let mut stale = std::mem::take(&mut self.stale);
        stale.sort_unstable();
        stale.dedup();
        // The controller sorts last, so it sees what the others ask of it.
        stale.drain(..).for_each(|terminal| self.rebuild(dfg, terminal));
        self.stale = stale;
        owners.iter().for_each(|&owner| self.route(dfg, owner));
    }

    fn withdraw(&mut self, dfg: &Dfg, claims: &mut Claims) {
        for (terminal, need) in claims.needs.drain(..) {
            self.site(dfg, terminal).needs.remove(&need);
        }
        for (transfer, signal) in claims.transfers.drain(..) {
            self.site(dfg, transfer.to).sinks.entry(transfer.pin).or_default().sources.remove(&signal);
        }
    }

    fn claim(&mut self, dfg: &Dfg, links: &Links, owner: Owner, claims: &mut Claims) {
        claims.needs = needs(dfg, links, owner, self.last_step);
        for &(terminal, need) in &claims.needs {
            self.site(dfg, terminal).needs.insert(&need);
        }
        for transfer in transfers(dfg, links, owner) {
            let signal = signal(dfg, links, transfer.value, transfer.origin);
            self.site(dfg, transfer.to).sinks.entry(transfer.pin).or_default().sources.insert(&signal);
            claims.transfers.push((transfer, signal));
        }
    }

    /// A terminal's site, made if need be, and marked for rebuilding.
    fn site(&mut self, dfg: &Dfg, terminal: Terminal) -> &mut Site {
        if !self.sites.contains_key(&terminal) {
            let name = match terminal {
                Terminal::Register(register) => dfg.registers[register].name.clone(),
                Terminal::Unit(unit) => dfg.units[unit].name.clone(),
                Terminal::Memory(memory) => self.names.fresh(&dfg.memories[memory].name),
                Terminal::Port(port) => self.names.fresh(&dfg.ports[port].name),
                Terminal::Controller => self.names.fresh("controller"),
            };
            let node = self.add_node(name);
            if let Terminal::Register(register) = terminal {
                while self.mapping.register_nodes.get(register).is_none() {
                    self.mapping.register_nodes.push(None);
                }
                self.mapping.register_nodes[register] = Some(node);
            }
            self.sites
                .insert(terminal, Site { node, needs: Tally::default(), sinks: BTreeMap::new(), control_gates: 0 });
        }
        self.stale.push(terminal);
        self.sites.get_mut(&terminal).expect("inserted above")
    }

    fn add_node(&mut self, name: String) -> NodeId {
        self.control_lines.push(None);
        self.datapath.nodes.push(Hypernode::new(name, UnitSpec::Port { bits: 0 }))
    }

    fn route(&mut self, dfg: &Dfg, owner: Owner) {
        let node_of = |terminal| self.sites[&terminal].node;
        if let Owner::Op(op) = owner {
            self.mapping.op_nodes[op] = Terminal::of(&dfg.ops[op]).map(node_of);
        }
        let routes = self.claims.get(owner).transfers.iter().map(|(transfer, signal)| {
            let site = &self.sites[&transfer.to];
            let sink = &site.sinks[&transfer.pin];
            let input = site.sinks.range(..transfer.pin).count() as u32;
            let from = match transfer.origin {
                Origin::Register => Some(Terminal::Register(dfg.values[transfer.value].registers[0])),
                Origin::Port(port) => Some(Terminal::Port(port)),
                Origin::Op(op) => Terminal::of(&dfg.ops[op]),
                Origin::Constant => None,
            };
            Route {
                value: transfer.value,
                origin: transfer.origin,
                from: from.map(node_of),
                via: sink
                    .selector
                    .map(|node| Pin { node, input: sink.sources.position(signal) as u32 })
                    .into_iter()
                    .collect(),
                to: Pin { node: site.node, input },
                position: transfer.position,
            }
        });
        *self.mapping.routes.get_mut(owner) = routes.collect();
    }
}

fn needs(dfg: &Dfg, links: &Links, owner: Owner, closing: u32) -> SmallVec<[(Terminal, Need); 1]> {
    match owner {
        Owner::Op(op) => {
            let op = &dfg.ops[op];
            let bits = op.result.map_or(0, |result| if op.kind.is_comparison() { 1 } else { dfg.bits(result) });
            let stages = if op.pipelined || op.accesses_memory() { op.cycles - 1 } else { 0 };
            let port = op.port.filter(|_| op.kind == OpKind::Read).map(Terminal::Port);
            Terminal::of(op)
                .or(port)
                .map(|terminal| (terminal, Need { kind: Some(op.kind), bits, stages, ..Need::default() }))
                .into_iter()
                .collect()
        }
        Owner::Value(value) if links.definition(value) != Definition::None => {
            let definition = links.definition(value);
            let need = Need {
                bits: dfg.bits(value),
                reset: definition == Definition::Carry,
                enable: links.needs_holding(dfg, value, closing),
                ..Need::default()
            };
            let port = if let Definition::Input(index) = definition {
                Some(Terminal::Port(dfg.inputs[index].port))
            } else {
                None
            };
            let registers = dfg.values[value].registers.iter().map(|&register| Terminal::Register(register));
            registers.chain(port).map(|terminal| (terminal, need)).collect()
        }
        _ => SmallVec::new(),
    }
}
