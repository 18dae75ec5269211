//! A SPEF file's networks, on the netlist's nets.

use std::cell::OnceCell;

use slicefold_core::netlist::NetId;
use slicefold_core::timing::gate::{RcNetwork, Terminal, Timer, Wires};
use slicefold_core::{Error, Host, Location, Result};

use crate::timing::names::{Index, Names, Tally};
use crate::timing::spef::{Spef, SpefNet};

/// Replaces the wires of the nets that the file has, and returns the names that did not match. Nets are matched by
/// their pins, since tools name them differently.
pub(super) fn apply(spef: &Spef, file: &str, names: &Names, wires: &mut Wires, host: &dyn Host) -> Result<Vec<String>> {
    let (timer, flat) = (names.timer, names.timer.netlist());
    if spef.nets.is_empty() && flat.nets().ids().any(|net| needs_wire(timer, net)) {
        return Err(Error::input("this SPEF holds no net")
            .at(Location::new(file, 0))
            .with_help("extract the parasitics again, or leave out --spef to have the wires estimated"));
    }
    let (mut tally, by_name) = (Tally::default(), OnceCell::new());
    let mut found = Wires::none(timer).nets;
    for given in &spef.nets {
        let terminals: Vec<_> =
            given.terminals.iter().map(|end| names.terminal(end.instance.as_deref(), &end.pin)).collect();
        // Pins come before ports, whose names need not be unique once they are unescaped.
        let first = terminals.iter().flatten().min();
        let named = || {
            by_name
                .get_or_init(|| Index::new(flat.nets().ids().map(|net| (flat.net_label(net), net))))
                .find(&given.name)
        };
        let net = first.map_or_else(named, |&terminal| timer.net(terminal));
        let mut placed = Vec::new();
        for (end, terminal) in given.terminals.iter().zip(terminals) {
            let is_named = |own: &Terminal| matches!(own, Terminal::Port(_)) && timer.label(*own) == end.pin;
            let own_port = || timer.loads(net?).iter().chain(timer.drivers(net?)).copied().find(is_named);
            let terminal =
                terminal.and_then(|terminal| if timer.net(terminal) == net { Some(terminal) } else { own_port() });
            let name = || end.instance.as_ref().map_or(end.pin.clone(), |instance| format!("{instance}/{}", end.pin));
            placed.extend(tally.count(terminal, name).map(|terminal| (terminal, end.node)));
        }
        if given.terminals.is_empty() {
            tally.count(net, || given.name.clone());
        }
        if let Some(net) = net {
            append(found[net].get_or_insert_default(), given, &placed);
        }
    }
    let mut unmatched = tally.judge(file, "pins are not in the netlist, or are on another net there", host)?;
    let mut covered = Tally::default();
    for (net, network) in found.iter_mut().filter(|(net, _)| needs_wire(timer, *net)) {
        wires.nets[net] = covered.count(network.take(), || flat.net_label(net)).or(wires.nets[net].take());
    }
    wires.includes_pins = spef.includes_pin_loads;
    unmatched.extend(covered.report(file, "nets have no parasitics here, so theirs are estimated", host));
    Ok(unmatched)
}

fn needs_wire(timer: &Timer, net: NetId) -> bool {
    let is_on_pin = timer.drivers(net).iter().chain(timer.loads(net)).any(|end| matches!(end, Terminal::Pin(_)));
    is_on_pin && !timer.drivers(net).is_empty() && !timer.loads(net).is_empty()
}

/// Several of the file's nets may be one of the netlist, where an `assign` or a later buffer joins them.
fn append(network: &mut RcNetwork, given: &SpefNet, terminals: &[(Terminal, usize)]) {
    let first = network.capacitance.len();
    network.capacitance.extend(&given.capacitance);
    network.resistors.extend(given.resistors.iter().map(|&(a, b, resistance)| (first + a, first + b, resistance)));
    network.terminals.extend(terminals.iter().map(|&(terminal, node)| (terminal, first + node)));
}
