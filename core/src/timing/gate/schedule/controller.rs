//! The function selects of each step, which no transfer fixes.
//!
//! A step's multiplexer selects and enables single out a few of the controller's states. Whatever those states
//! agree on holds in the step.

use std::collections::{BTreeMap, BTreeSet};

use super::fabric::Fabric;
use super::selects::{Cases, Selector};
use crate::netlist::NetId;
use crate::tech::units::UnitKind;
use crate::timing::gate::UnitId;

/// For each step, the values on the control inputs of function units that follow from the `known` ones.
pub(super) fn implied_selects(
    fabric: &Fabric,
    control: &BTreeSet<UnitId>,
    known: &BTreeMap<u32, Cases>,
) -> BTreeMap<u32, Cases> {
    let (timer, units) = (fabric.timer, fabric.units.all());
    let inputs = units.values().filter(|unit| unit.kind == UnitKind::Function).flat_map(|unit| &unit.inputs);
    let wanted: BTreeSet<NetId> = inputs.filter_map(|&load| Some(fabric.root(timer.net(load)?).0)).collect();
    let steers = |unit: &&UnitId| {
        units[**unit].kind == UnitKind::Control && units[**unit].nets.iter().any(|net| wanted.contains(net))
    };
    let mut implied = BTreeMap::<u32, Cases>::new();
    for tables in
        control.iter().filter(steers).filter_map(|&unit| Selector::new(fabric, unit, &|_| false).truth_tables())
    {
        let tables: BTreeMap<NetId, Vec<u64>> = tables.into_iter().collect();
        for (&step, cases) in known {
            let mut states = vec![u64::MAX; tables.values().next().map_or(0, Vec::len)];
            for (table, value) in cases.iter().filter_map(|(net, value)| Some((tables.get(net)?, *value))) {
                states.iter_mut().zip(table).for_each(|(fits, &word)| *fits &= if value { word } else { !word });
            }
            for (&net, table) in tables.iter().filter(|(net, _)| wanted.contains(net)) {
                let occurs = |flip: u64| states.iter().zip(table).any(|(fits, word)| fits & (word ^ flip) != 0);
                let (high, low) = (occurs(0), occurs(u64::MAX));
                implied.entry(step).or_default().extend((high != low).then_some((net, high)));
            }
        }
    }
    implied
}
