//! Writing Verilog-2005.

mod logic;
mod parameters;
mod storage;
mod text;

use std::borrow::Cow;

use rustc_hash::FxHashSet;
use slicefold_core::Id;
use slicefold_core::netlist::{
    Bit, Direction, Instance, Module, Name, Netlist, Origin, Properties, Value, Wire, WireId, builtin_direction,
};

use self::text::{bits_text, is_forbidden};
pub use self::text::{identifier, value_text};
use crate::Context;
use crate::netlist::naming::{Losses, Namespace, is_positional, is_specialised, member_names, own_modules};
use crate::netlist::storage::InitialValues;

pub fn write(netlist: &Netlist, context: &Context) -> String {
    let (mut output, mut losses, mut written) = (String::new(), Losses::new("Verilog"), FxHashSet::default());
    let undeclared = parameters::undeclared(netlist);
    for module in own_modules(netlist) {
        match module.text() {
            Some(text) if written.insert(module.base_name()) => output.extend([text, "\n\n"]),
            Some(_) => {}
            None => {
                losses.add_unlowered(netlist, module);
                ModuleWriter::new(netlist, module, &mut output, &mut losses)
                    .write(undeclared.get(&module.name()).into_iter().flatten().copied());
            }
        }
    }
    output.pop();
    losses.report(context);
    output
}

struct ModuleWriter<'a> {
    netlist: &'a Netlist,
    module: &'a Module,
    output: &'a mut String,
    losses: &'a mut Losses,
    space: Namespace<'a>,
    /// Of the wires and then the instances, escaped.
    names: Vec<Cow<'a, str>>,
    /// Worked out for the first flip-flop.
    initial: Option<InitialValues>,
}

impl<'a> ModuleWriter<'a> {
    fn new(netlist: &'a Netlist, module: &'a Module, output: &'a mut String, losses: &'a mut Losses) -> Self {
        let mut space = Namespace::default();
        let escape = |name: Cow<'a, str>| match name {
            Cow::Borrowed(name) => identifier(name),
            Cow::Owned(name) => identifier(&name).into_owned().into(),
        };
        let names = member_names(netlist, module, is_forbidden, &mut space, losses).into_iter().map(escape).collect();
        Self { netlist, module, output, losses, space, names, initial: None }
    }

    /// `undeclared` are the parameters that only its instances speak of.
    fn write(mut self, undeclared: impl Iterator<Item = Name>) {
        let module = self.module;
        self.attributes(module.attributes(), "");
        let name = self.outer_name(&self.netlist[module.name()]);
        let ports: Vec<&str> = module.ports().iter().map(|port| &*self.names[port.wire.index()]).collect();
        let ports = if ports.is_empty() { String::new() } else { format!(" (\n  {}\n)", ports.join(",\n  ")) };
        self.output.extend(["module ", &name, &ports, ";\n"]);
        for (name, value) in module.parameters().iter().filter(|(_, value)| **value != Value::Empty) {
            let name = self.space.unique(self.netlist[name].into());
            self.output.extend(["  parameter ", &identifier(&name), " = ", &value_text(value), ";\n"]);
        }
        for name in undeclared {
            self.output.extend(["  parameter ", &identifier(&self.netlist[name]), " = 0;\n"]);
        }
        module.ports().iter().for_each(|port| self.declare(port.wire));
        module.wires().iter().filter(|(_, wire)| wire.direction.is_none()).for_each(|(id, _)| self.declare(id));
        for (id, instance) in module.instances().iter() {
            let name = std::mem::take(&mut self.names[module.wires().len() + id.index()]);
            if instance.origin == Origin::Instantiated || !self.behaviour(instance, &name) {
                self.instance(instance, &name);
            }
        }
        self.aliases();
        self.output.push_str("endmodule\n\n");
    }

    /// The name of a module, a port of one, a parameter or an attribute.
    fn outer_name(&mut self, name: &'a str) -> Cow<'a, str> {
        if name.contains(is_forbidden) {
            self.losses.add("these names, which are changed", || name.to_owned());
        }
        identifier(name)
    }

    fn attributes(&mut self, attributes: &Properties, indent: &str) {
        for (name, value) in attributes.iter() {
            let name = self.outer_name(&self.netlist[name]);
            let equals = if *value == Value::Empty { "" } else { " = " };
            self.output.extend([indent, "(* ", &name, equals, &value_text(value), " *)\n"]);
        }
    }

    fn declare(&mut self, id: WireId) {
        let wire = &self.module.wires()[id];
        self.attributes(&wire.attributes, "  ");
        self.output.push_str(match wire.direction {
            Some(Direction::Input) => "  input ",
            Some(Direction::Output) => "  output ",
            Some(Direction::Inout) => "  inout ",
            None => "  wire ",
        });
        let range = wire.bounds.map(|bounds| format!("[{}:{}] ", bounds.left, bounds.right)).unwrap_or_default();
        self.output.extend([if wire.signed { "signed " } else { "" }, &range, &self.names[id.index()], ";\n"]);
    }

    fn instance(&mut self, instance: &'a Instance, name: &str) {
        let netlist = self.netlist;
        let child = netlist.module_named(instance.type_name).map(|child| &netlist[child]);
        let as_written = child.filter(|child| child.text().is_some());
        let type_name = &netlist[as_written.map_or(instance.type_name, Module::base_name)];
        if instance.origin != Origin::Instantiated && builtin_direction(type_name, "Y").is_some() {
            self.losses.add("the behaviour of these Yosys cells, which stay instances", || type_name.to_owned());
        }
        self.attributes(&instance.attributes, "  ");
        self.losses.add_unordered(netlist, instance);
        let is_switch = instance.origin == Origin::Primitive && super::keywords::is_gate(type_name);
        let type_name = if is_switch { type_name.into() } else { self.outer_name(type_name) };
        self.output.extend(["  ", &type_name, " "]);
        let is_built_in = as_written.is_none() && is_specialised(netlist, instance);
        let given = instance.parameters.iter().filter(|_| !is_built_in);
        let (settable, lost): (Vec<_>, Vec<_>) =
            given.partition(|&(name, _)| parameters::can_be_set(netlist, instance, name));
        for (name, _) in lost {
            self.losses.add("these parameters, which their modules cannot declare", || netlist[name].to_owned());
        }
        if !settable.is_empty() {
            self.output.push('#');
            self.arguments(settable.iter().map(|&(name, value)| (&netlist[name], value)), |writer, value| {
                writer.output.push_str(&value_text(value));
            });
            self.output.push(' ');
        }
        self.output.extend([name, " "]);
        // A port without a name can only be reached by position.
        let unnamed = |child: &&Module| child.ports().iter().any(|port| netlist[port.name].starts_with("port$"));
        let connections: Vec<(&str, &[Bit])> = match as_written.filter(|child| unnamed(child) || is_primitive(child)) {
            Some(child) => child.ports().iter().map(|port| ("$1", instance.bits(port.name))).collect(),
            None => instance.connections.iter().map(|on| (&netlist[on.port], on.bits())).collect(),
        };
        self.arguments(connections.into_iter(), |writer, bits| {
            let mut output = std::mem::take(writer.output);
            writer.push_bits(&mut output, bits);
            *writer.output = output;
        });
        self.output.push_str(";\n");
    }

    fn arguments<T>(
        &mut self,
        arguments: impl Iterator<Item = (&'a str, T)> + Clone,
        mut value: impl FnMut(&mut Self, T),
    ) {
        let by_position = arguments.clone().all(|(name, _)| is_positional(name));
        self.output.push('(');
        for (position, (name, argument)) in arguments.enumerate() {
            self.output.push_str(if position > 0 { ", " } else { "" });
            if by_position {
                value(self, argument);
            } else {
                let name = self.outer_name(name);
                self.output.extend([".", &name, "("]);
                value(self, argument);
                self.output.push(')');
            }
        }
        self.output.push(')');
    }

    fn aliases(&mut self) {
        let wire = |bit| self.module.locate(bit).map(|(wire, _)| wire);
        let follows =
            |low: Bit, high: Bit| low.index().map(|index| index + 1) == high.index() && wire(low) == wire(high);
        for run in self.module.aliases().chunk_by(|low, high| follows(low.target, high.target)).collect::<Vec<_>>() {
            let (targets, sources): (Vec<_>, Vec<_>) = run.iter().map(|alias| (alias.target, alias.source)).unzip();
            self.assign(&targets, &self.bits(&sources));
        }
    }

    fn assign(&mut self, targets: &[Bit], value: &str) {
        let target = if targets.iter().any(|bit| bit.constant().is_some()) {
            // Yosys leaves constants on outputs that nothing reads.
            let spare = self.helper("wire", "unused", targets.len(), "");
            for (offset, &bit) in targets.iter().enumerate().filter(|(_, bit)| bit.constant().is_none()) {
                self.assign(&[bit], &format!("{spare}[{offset}]"));
            }
            spare
        } else {
            self.bits(targets)
        };
        self.output.extend(["  assign ", &target, " = ", value, ";\n"]);
    }

    /// Declares a `wire` or a `reg` of `[width-1:0]` under a new name, which it returns.
    fn helper(&mut self, kind: &str, stem: &str, width: usize, rest: &str) -> String {
        let name = identifier(&self.space.unique(stem.replace(is_forbidden, "_").into())).into_owned();
        self.output.push_str(&format!("  {kind} [{}:0] {name}{rest};\n", width.max(1) - 1));
        name
    }

    fn bits(&self, bits: &[Bit]) -> String {
        let mut text = String::new();
        self.push_bits(&mut text, bits);
        text
    }

    /// Writes bits as constants, wires and parts of wires, in a concatenation if there are several.
    fn push_bits(&self, text: &mut String, mut bits: &[Bit]) {
        let mut count = 0;
        while let Some(&top) = bits.last() {
            let located = self.module.locate(top).map(|(id, offset)| (id, &self.module.wires()[id], offset));
            let continues = |&(below, &bit): &(usize, &Bit)| match located {
                Some((_, wire, offset)) => offset.checked_sub(below).and_then(|offset| wire.bit(offset)) == Some(bit),
                None => bit.constant().is_some(),
            };
            let length = bits.iter().rev().enumerate().take_while(continues).count();
            let (rest, run) = bits.split_at(bits.len() - length);
            text.push_str(if count > 0 {
                ", "
            } else if rest.is_empty() {
                ""
            } else {
                "{"
            });
            match located {
                Some((id, wire, offset)) => self.push_part(text, id, wire, offset, length),
                None => text.push_str(&bits_text(
                    run.iter().filter_map(|bit| bit.constant()).collect::<Vec<_>>().as_slice(),
                    false,
                )),
            }
            (bits, count) = (rest, count + 1);
        }
        text.push_str(if count > 1 { "}" } else { "" });
    }

    fn push_part(&self, text: &mut String, id: WireId, wire: &Wire, top: usize, length: usize) {
        text.push_str(&self.names[id.index()]);
        // A select is unsigned even if it takes a whole signed bus.
        match wire.bounds.filter(|_| length < wire.width() || wire.signed) {
            Some(bounds) if length == 1 => text.push_str(&format!("[{}]", bounds.index_at(top))),
            Some(bounds) => text.push_str(&format!("[{}:{}]", bounds.index_at(top), bounds.index_at(top + 1 - length))),
            None => {}
        }
    }
}

fn is_primitive(module: &Module) -> bool {
    module.text().is_some_and(|text| text.ends_with("endprimitive"))
}
