//! Writing models. Simple logic becomes covers and latches; any other cell is a `.subckt`, as Yosys writes it.

use std::borrow::Cow;

use slicefold_core::netlist::{
    Bit, Direction, Instance, Logic, Module, ModuleId, ModuleKind, Netlist, Origin, Properties, Value,
    builtin_direction,
};
use slicefold_core::{Id, IdVec};

use super::cover::{Cover, MUX_ROWS, covers};
use super::{ATTRIBUTE_NOTE, CONSTANTS, WIRE_NOTE};
use crate::Context;
use crate::netlist::literal::digits_of;
use crate::netlist::naming::{Losses, Namespace, is_positional, is_specialised, split_index, with_index};
use crate::netlist::storage::{InitialValues, Storage};

fn is_forbidden(character: char) -> bool {
    character <= ' ' || character == '#' || character == '='
}

/// Verilog may instantiate Yosys's cells by name, too.
fn is_builtin(netlist: &Netlist, cell: &Instance) -> bool {
    builtin_direction(&netlist[cell.type_name], "Y").is_some() && netlist.module_named(cell.type_name).is_none()
}

/// A backslash at the end of a line would continue it.
fn without_final_backslash(name: Cow<str>) -> Cow<str> {
    if name.ends_with('\\') { format!("{name} ").into() } else { name }
}

/// The names of a module's bits and then its instances.
fn names_in<'a>(
    netlist: &'a Netlist,
    module: &Module,
    space: &mut Namespace<'a>,
    losses: &mut Losses,
) -> Vec<Cow<'a, str>> {
    CONSTANTS.into_iter().for_each(|name| drop(space.unique(name.into())));
    let mut bits_of = |are_ports: bool| {
        let wires = module.wires().values().filter(|wire| wire.direction.is_some() == are_ports);
        let bits = wires.flat_map(|wire| {
            let name = |offset| without_final_backslash(with_index(&netlist[wire.name], wire.index_at(offset)));
            (0..wire.width()).map(move |offset| (name(offset), wire.generated))
        });
        space.assign_all(bits, is_forbidden, losses).into_iter()
    };
    // Ports choose first, so that of the bit `a[1]` and an inner wire `\a[1]` it is the wire that is renamed.
    let (mut ports, mut inner) = (bits_of(true), bits_of(false));
    let mut names = Vec::new();
    for wire in module.wires().values() {
        names.extend(if wire.direction.is_some() { &mut ports } else { &mut inner }.take(wire.width()));
    }
    let wanted = |cell: &Instance| (without_final_backslash(netlist[cell.name].into()), cell.origin == Origin::Lowered);
    names.extend(space.assign_all(module.instances().values().map(wanted), is_forbidden, losses));
    names
}

pub fn write(netlist: &Netlist, context: &Context) -> String {
    let mut losses = Losses::new("BLIF");
    let wanted = netlist
        .modules()
        .values()
        .map(|module| (without_final_backslash(netlist[module.name()].into()), module.name() != module.base_name()));
    let models = Namespace::default().assign_all(wanted, is_forbidden, &mut losses).into();
    let mut spaces: Vec<_> = netlist.modules().ids().map(|_| Namespace::default()).collect();
    let names = netlist
        .modules()
        .values()
        .zip(&mut spaces)
        .map(|(module, space)| names_in(netlist, module, space, &mut losses))
        .collect();
    let mut output = concat!("# Written by slicefold ", env!("CARGO_PKG_VERSION"), "\n").to_owned();
    let mut order: Vec<_> =
        netlist.modules().ids().zip(spaces).filter(|&(id, _)| netlist[id].kind() != ModuleKind::Library).collect();
    order.sort_by_key(|&(id, _)| Some(id) != netlist.top());
    for (id, space) in order {
        let (initial, losses) = (InitialValues::of(netlist, &netlist[id]), &mut losses);
        let mut writer = Writer {
            netlist,
            id,
            models: &models,
            names: &names,
            space,
            initial,
            losses,
            body: String::new(),
            used: [false; 3],
        };
        writer.model(&mut output);
    }
    losses.report(context);
    output
}

struct Writer<'a, 'w> {
    netlist: &'a Netlist,
    id: ModuleId,
    models: &'w IdVec<ModuleId, Cow<'a, str>>,
    names: &'w IdVec<ModuleId, Vec<Cow<'a, str>>>,
    space: Namespace<'a>,
    initial: InitialValues,
    losses: &'w mut Losses,
    body: String,
    /// Which of the constants are used.
    used: [bool; 3],
}

impl<'a: 'w, 'w> Writer<'a, 'w> {
    fn net(&mut self, bit: Bit) -> &'w str {
        let Some(index) = bit.index() else {
            let position = bit.constant().map_or(2, |value| (value as usize).min(2));
            self.used[position] = true;
            return CONSTANTS[position];
        };
        &self.names[self.id][index]
    }

    fn line(&mut self, words: &[&str]) {
        words.iter().for_each(|word| self.body.extend([word, " "]));
        self.body.pop();
        self.body.push('\n');
    }

    fn model(&mut self, output: &mut String) {
        let module = &self.netlist[self.id];
        self.note_losses(module);
        self.line(&["\n.model", &self.models[self.id]]);
        self.wire_notes(module);
        for ports in module.ports().chunk_by(|a, b| a.direction == b.direction) {
            let bits = ports.iter().flat_map(|port| module.wires()[port.wire].bits());
            let names = bits.map(|bit| self.net(bit)).collect::<Vec<_>>().join(" ");
            for (directive, other) in [(".inputs", Direction::Output), (".outputs", Direction::Input)] {
                if ports[0].direction != other {
                    self.line(&[directive, &names]);
                }
            }
        }
        output.push_str(&std::mem::take(&mut self.body));
        if module.is_blackbox() {
            return output.push_str(".blackbox\n.end\n");
        }
        for (id, instance) in module.instances().iter() {
            self.instance(instance, &self.names[self.id][module.bit_count() + id.index()]);
        }
        for alias in module.aliases().iter().filter(|alias| alias.source != Bit::Z) {
            self.cover(&Cover { inputs: vec![alias.source], output: alias.target, rows: vec!["1".to_owned()] });
        }
        for (name, _) in CONSTANTS.into_iter().zip(self.used).filter(|constant| constant.1) {
            output.extend([".names ", name, if name == CONSTANTS[1] { "\n1\n" } else { "\n" }]);
        }
        output.extend([&self.body, ".end\n"]);
    }

    fn note_losses(&mut self, module: &Module) {
        let netlist = self.netlist;
        self.losses.add_unlowered(netlist, module);
        self.losses.add_module_properties(netlist, module);
        let attributes =
            module.wires().values().flat_map(|wire| wire.attributes.iter()).map(|(name, _)| &netlist[name]);
        let has_latches = module.instances().values().any(|cell| is_builtin(netlist, cell));
        attributes
            .filter(|&name| name != "init" || !has_latches)
            .for_each(|name| self.losses.add("these attributes of wires", || name.to_owned()));
    }

    fn wire_notes(&mut self, module: &Module) {
        for wire in module.wires().values() {
            let (first, sign) = (self.net(wire.bit(0).unwrap_or(Bit::X)), if wire.signed { " signed" } else { "" });
            match (wire.bounds, split_index(first)) {
                (Some(bounds), Some((bus, _))) if wire.signed || wire.direction.is_none() => {
                    self.line(&[WIRE_NOTE, bus, &format!("{} {}{sign}", bounds.left, bounds.right)]);
                }
                (None, looks_indexed) if looks_indexed.is_some() || wire.signed => {
                    self.line(&[WIRE_NOTE, &format!("{first}{sign}")])
                }
                _ => {}
            }
        }
    }

    fn instance(&mut self, instance: &'a Instance, name: &str) {
        let is_builtin = is_builtin(self.netlist, instance);
        let covers = is_builtin.then(|| covers(self.netlist, instance)).flatten();
        let lines = match &covers {
            Some(covers) => {
                covers.iter().for_each(|cover| self.cover(cover));
                Some(covers.iter().map(|cover| if cover.inputs.is_empty() { 2 } else { 1 }).sum())
            }
            None => is_builtin.then(|| self.latches(instance)).flatten(),
        };
        match lines {
            None => self.subcircuit(instance),
            Some(1) if instance.origin != Origin::Lowered => {}
            _ => return self.losses.add_dissolved(self.netlist, instance),
        }
        if !name.starts_with("$cell") {
            self.line(&[".cname", name]);
        }
        self.properties(if covers.is_some() { ATTRIBUTE_NOTE } else { ".attr" }, &instance.attributes);
        if lines.is_none() && !is_specialised(self.netlist, instance) {
            self.properties(".param", &instance.parameters);
        }
    }

    fn cover(&mut self, cover: &Cover) {
        let output = if cover.output.index().is_some() {
            self.net(cover.output).into()
        } else {
            self.space.unique("$unused".into())
        };
        let inputs: Vec<_> = cover.inputs.iter().map(|&input| self.net(input)).collect();
        self.line(&[&[".names"], inputs.as_slice(), &[&output]].concat());
        cover.rows.iter().for_each(|row| self.body.extend([row.as_str(), if row.is_empty() { "1\n" } else { " 1\n" }]));
    }

    /// Writes a flip-flop or a latch without asynchronous controls, and returns the number of latches.
    fn latches(&mut self, cell: &'a Instance) -> Option<usize> {
        let (data, output) = (self.netlist.connection(cell, "D"), self.netlist.connection(cell, "Q"));
        let is_global = matches!(&self.netlist[cell.type_name], "$ff" | "$_FF_") && data.len() == output.len();
        let storage =
            if is_global { Storage { data, output, ..Storage::default() } } else { Storage::of(self.netlist, cell)? };
        (storage.set.is_none() && storage.clear.is_none() && storage.load.is_none() && !storage.data.is_empty())
            .then_some(())?;
        for (position, (&data, &output)) in storage.data.iter().zip(storage.output).enumerate() {
            let (mut next, held) = (Cow::from(self.net(data)), self.net(output));
            let hold =
                storage.enable.filter(|_| storage.clock.is_some()).map(|(enable, high)| ((enable, !high), output));
            let reset = storage.reset.as_ref().map(|(control, value)| (*control, value[position]));
            let overrides = if storage.reset_needs_enable { [reset, hold] } else { [hold, reset] };
            for ((select, high), value) in overrides.into_iter().flatten() {
                let (chosen, select, value): (Cow<str>, &str, &str) =
                    (self.space.unique(format!("$next${held}").into()), self.net(select), self.net(value));
                let (low, high): (&str, &str) = if high { (next.as_ref(), value) } else { (value, next.as_ref()) };
                self.line(&[".names", low, high, select, &chosen]);
                MUX_ROWS.split(' ').for_each(|row| self.line(&[row, "1"]));
                next = chosen;
            }
            let control = match (storage.clock, storage.enable) {
                (Some((clock, rising)), _) => vec![if rising { "re" } else { "fe" }, self.net(clock)],
                (None, Some((enable, high))) => vec![if high { "ah" } else { "al" }, self.net(enable)],
                (None, None) => Vec::new(),
            };
            let initial = ["0", "1", "2", "2"][self.initial.get(output) as usize];
            self.line(&[&[".latch", &next, held], control.as_slice(), &[initial]].concat());
        }
        Some(storage.output.len())
    }

    fn plain(&mut self, name: &'a str) -> Cow<'a, str> {
        if !name.contains(is_forbidden) && !name.ends_with('\\') {
            return name.into();
        }
        self.losses.add("these names, which are changed", || name.to_owned());
        without_final_backslash(name.into()).replace(is_forbidden, "_").into()
    }

    fn subcircuit(&mut self, instance: &'a Instance) {
        let netlist = self.netlist;
        let child = netlist.module_named(instance.type_name);
        let is_gate = child.is_some_and(|child| {
            netlist[child].kind() == ModuleKind::Library && netlist[child].bit_count() == netlist[child].ports().len()
        });
        let cell = match child {
            Some(child) => self.models[child].clone(),
            None => self.plain(&netlist[instance.type_name]),
        };
        self.body.extend([if is_gate { ".gate " } else { ".subckt " }, &cell]);
        for connection in &instance.connections {
            let (port, declared) = (
                self.plain(&netlist[connection.port]),
                child.and_then(|child| netlist[child].find_port(connection.port)),
            );
            if is_positional(&port) {
                self.losses.add("ports by position, without the cell's declaration, of", || cell.to_string());
            }
            for (offset, &bit) in connection.bits().iter().enumerate().filter(|(_, bit)| **bit != Bit::Z) {
                let formal = match child.zip(declared) {
                    Some((child, wire)) => {
                        wire.bit(offset).and_then(Bit::index).map(|index| Cow::from(&*self.names[child][index]))
                    }
                    None => Some(with_index(&port, connection.pin_index(None, offset))),
                };
                if let Some(formal) = formal {
                    let actual = self.net(bit);
                    self.body.extend([" ", &formal, "=", actual]);
                }
            }
        }
        self.body.push('\n');
        if netlist.connection(instance, "Q").iter().any(|&bit| self.initial.get(bit) != Logic::X) {
            self.losses.add("the initial values of", || netlist[instance.name].to_owned());
        }
    }

    fn properties(&mut self, directive: &str, properties: &Properties) {
        for (name, value) in properties.iter() {
            let name = self.plain(&self.netlist[name]);
            let escape = |character: char| match character {
                '"' | '\\' => format!("\\{character}"),
                '\0'..='\x1f' => format!("\\{:03o}", character as u32),
                _ => character.to_string(),
            };
            match value {
                Value::Bits { bits, .. } if !bits.is_empty() => self.line(&[directive, &name, &digits_of(bits)]),
                Value::Text(text) => {
                    self.line(&[directive, &name, &format!("\"{}\"", text.chars().map(escape).collect::<String>())])
                }
                Value::Real(real) => self.line(&[directive, &name, &format!("{real:?}")]),
                _ => self.losses.add("parameters without a value", || name.into_owned()),
            }
            if value.as_integer().is_some_and(i64::is_negative) {
                self.losses.add("the sign of", || format!("{directive} {}", value.as_integer().unwrap_or_default()));
            }
        }
    }
}
