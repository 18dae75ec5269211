//! Making a node of each leaf that the survey has left.

use rustc_hash::{FxHashMap, FxHashSet};

use super::connect::Connector;
use super::shape::Shape;
use super::survey::{Examined, Survey};
use super::{Declared, declared, word_cells};
use crate::datapath::Datapath;
use crate::datapath::logic::{Builtin, Circuit, direction};
use crate::netlist::{CellId, Direction, FlatNetlist, Logic, Signal};
use crate::tech::cells::CellLibrary;
use crate::tech::units::{UnitKind, UnitSpec};

impl Survey<'_> {
    pub fn assemble(&mut self, flat: &FlatNetlist) -> Datapath {
        let netlist = self.netlist;
        let narrowest = self.narrowest_word();
        let mut connector = Connector::new(flat);
        let mut memories = FxHashMap::default();
        let mut unknown = FxHashSet::default();
        for (cell, leaf) in flat.cells().iter() {
            let label = flat.cell_label(cell);
            let builtin = Builtin::of(netlist, leaf.instance);
            let base_name = netlist
                .module_named(leaf.instance.type_name)
                .map_or(flat.cell_type(cell), |module| &netlist[netlist[module].base_name()]);
            let dotted = label.replace('/', ".");
            let declared = [label.as_str(), &dotted, base_name]
                .into_iter()
                .find_map(|wanted| self.hints.declared.iter().rfind(|(name, _)| name == wanted));
            let declared = declared.map(|&(_, declared)| declared);
            let bound = self.bound.get(&label).or_else(|| self.bound.get(&dotted)).copied();

            let word_cell = builtin
                .filter(|cell| declared.is_none() && (bound.is_some() || word_cells::word_bits(cell) >= narrowest));
            if let Some((builtin, shape)) =
                word_cell.and_then(|cell| Some((cell, word_cells::as_unit(netlist, leaf.instance, &cell)?)))
            {
                let Some(memory) = builtin.text("MEMID").filter(|_| !matches!(builtin.kind, "mem" | "mem_v2")) else {
                    connector.add_cell(cell, label, &shape);
                    continue;
                };
                let name = [flat.scope_path(leaf.scope), vec![memory.trim_start_matches('\\')]].concat().join("/");
                match memories.get(&name) {
                    Some(&node) => connector.extend_memory(node, cell, &shape),
                    None => drop(memories.insert(name.clone(), connector.add_cell(cell, name, &shape))),
                }
                continue;
            }
            let own;
            let unit = match self.examined(flat, cell) {
                Some(examined) => examined,
                None => {
                    let circuit = Circuit::of_cell(flat, cell, self.hints.cells);
                    see_through(&mut connector, flat, self.hints.cells, cell, &circuit);
                    own = Examined { shape: Shape::control(netlist, &circuit), circuit, is_certain: false };
                    &own
                }
            };
            let agrees =
                |said: &Declared| unit.is_certain && said.kind == unit.shape.spec.kind() && said.operations.is_empty();
            // A binding that contradicts behaviour is an error for the mapping to report.
            let fits = |said: &Declared| {
                !unit.is_certain
                    && (said.kind == UnitKind::Function || unit.shape.spec.kind() != said.kind)
                    && !is_controller(&unit.shape)
            };
            match declared.map_or(bound.filter(fits), |said| Some(said).filter(|said| !agrees(said))) {
                Some(said) => connector.add_cell(cell, label, &declared::as_declared(netlist, &unit.circuit, said)),
                None => connector.add_cell(cell, label, &unit.shape),
            };
            if declared.is_none() {
                unknown.extend(unit.circuit.opaque.iter().copied());
            }
        }
        self.unknown_cells
            .extend(unknown.into_iter().map(|name| &netlist[name]).filter(|name| !name.starts_with("$mem")));
        connector.finish()
    }
}

/// Whether it has so many outputs that no binding can make a unit of it.
fn is_controller(shape: &Shape) -> bool {
    matches!(shape.spec, UnitSpec::Control(_)) && shape.outputs.len() > 6
}

/// Lets data pass a library cell that is a buffer, and takes a tie cell for its constant.
fn see_through(
    connector: &mut Connector,
    flat: &FlatNetlist,
    library: Option<&CellLibrary>,
    cell: CellId,
    circuit: &Circuit,
) {
    let pins = || flat.cells()[cell].pins().map(|pin| &flat.pins()[pin]);
    let inputs = pins()
        .filter(|pin| direction(flat, library, pin) == Direction::Input)
        .zip(circuit.inputs.iter().flat_map(|word| &word.bits));
    let outputs = pins()
        .filter(|pin| direction(flat, library, pin) != Direction::Input)
        .zip(circuit.outputs.iter().flat_map(|word| &word.bits));
    let sources: FxHashMap<_, _> = inputs.map(|(pin, &bit)| (bit, pin.signal)).collect();
    for (net, bit) in outputs.filter(|_| !circuit.has_tristate).filter_map(|(pin, bit)| Some((pin.signal.net()?, bit)))
    {
        let constant = bit.constant().map(|value| Signal::Constant(if value { Logic::One } else { Logic::Zero }));
        if let Some(source) = constant.or(sources.get(bit).copied()) {
            connector.see_through(net, source);
        }
    }
}
