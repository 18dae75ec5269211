//! Writing the file, a wire or a cell a line.

use std::borrow::Cow;
use std::fmt::Write;

use slicefold_core::Id;
use slicefold_core::netlist::{Bit, Direction, Instance, Module, Netlist, Origin, Properties, Value, Wire};

use super::document::looks_like_bits;
use super::{LOWERED, SINGLE_BIT_VECTOR};
use crate::Context;
use crate::netlist::literal::digits_of;
use crate::netlist::naming::{Losses, Namespace, is_specialised, member_names, own_modules};

pub fn write(netlist: &Netlist, context: &Context) -> String {
    let mut writer = Writer { netlist, output: String::new(), losses: Losses::new("Yosys JSON"), nets: Vec::new() };
    writer.output.push_str(concat!(
        "{\n  \"creator\": \"slicefold ",
        env!("CARGO_PKG_VERSION"),
        "\",\n  \"modules\": {"
    ));
    for module in own_modules(netlist) {
        writer.module(module);
    }
    writer.close("\n  }\n}\n");
    writer.losses.report(context);
    writer.output
}

/// Yosys's own names cannot hold these.
fn is_forbidden(character: char) -> bool {
    character <= ' '
}

fn direction_text(direction: Direction) -> &'static str {
    ["\"input\"", "\"output\"", "\"inout\""][direction as usize]
}

/// Every member of an object or a list is followed by a comma, and [`close`](Self::close) takes the last one back.
struct Writer<'a> {
    netlist: &'a Netlist,
    output: String,
    losses: Losses,
    /// The bit that stands for each bit of the current module.
    nets: Vec<Bit>,
}

impl<'a> Writer<'a> {
    fn close(&mut self, text: &str) {
        let kept = self.output.trim_end_matches([',', ' ']).len();
        self.output.truncate(kept);
        self.output.push_str(text);
    }

    fn string(&mut self, text: &str) {
        if text.bytes().any(|byte| byte < b' ' || byte == b'"' || byte == b'\\') {
            self.output.push_str(&serde_json::Value::from(text).to_string());
        } else {
            self.output.extend(["\"", text, "\""]);
        }
    }

    /// A name as Yosys spells it. One that starts with `$` is generated, unless it is `visible`.
    fn name(&mut self, name: &str, visible: bool) {
        let mut name = Cow::from(name);
        if name.contains(is_forbidden) {
            self.losses.add("these names, which are changed", || name.to_string());
            name = name.replace(is_forbidden, "_").into();
        }
        if name.starts_with('\\') || visible && name.starts_with('$') {
            name = format!("\\{name}").into();
        }
        self.string(&name);
    }

    fn key(&mut self, indent: &str, name: &str, visible: bool) {
        self.output.push_str(indent);
        self.name(name, visible);
        self.output.push_str(": ");
    }

    /// `"key": {…}, ` with `marks` as further entries of value 1.
    fn properties(&mut self, key: &str, properties: &Properties, marks: &[&str]) {
        self.output.extend([key, ": {"]);
        for (name, value) in properties.iter().map(|(name, value)| (&self.netlist[name], value)) {
            let text = match (value, value.as_integer()) {
                _ if marks.contains(&name) => continue,
                // A number is the one way to a sign.
                (Value::Bits { bits, .. }, Some(negative @ ..0)) if bits.len() == 32 => negative.to_string(),
                (Value::Bits { bits, .. }, _) => format!("\"{}\"", digits_of(bits)),
                (Value::Real(real), _) if real.is_finite() => {
                    format!("{real}{}", if real.fract() == 0.0 { ".0" } else { "" })
                }
                (Value::Text(text), _) if looks_like_bits(text) => format!("\"{text} \""),
                (Value::Text(text), _) => serde_json::Value::from(text.as_str()).to_string(),
                _ => {
                    self.losses.add("parameters without a value", || name.to_owned());
                    continue;
                }
            };
            self.key("", name, false);
            self.output.extend([&text, ", "]);
        }
        marks.iter().for_each(|mark| self.output.extend(["\"", mark, "\": \"1\", "]));
        self.close("}, ");
    }

    fn bits(&mut self, bits: impl Iterator<Item = Bit>) {
        self.output.push('[');
        for bit in bits.map(|bit| bit.index().map_or(bit, |index| self.nets[index])) {
            // Writing to a string cannot fail.
            let _ = match (bit.constant(), bit.index()) {
                (Some(value), _) => write!(self.output, "\"{}\", ", value.symbol()),
                (None, index) => write!(self.output, "{}, ", index.unwrap_or_default() + 2),
            };
        }
        self.close("], ");
    }

    fn module(&mut self, module: &'a Module) {
        let netlist = self.netlist;
        self.losses.add_unlowered(netlist, module);
        self.nets = module.representatives();
        let names = member_names(netlist, module, is_forbidden, &mut Namespace::default(), &mut self.losses);
        let is_top = netlist.top().is_some_and(|top| netlist[top].name() == module.name());
        let marks: Vec<_> =
            [is_top.then_some("top"), module.is_blackbox().then_some("blackbox")].into_iter().flatten().collect();
        self.key("\n    ", &netlist[module.name()], false);
        self.properties("{\n      \"attributes\"", module.attributes(), &marks);
        self.close(",");
        self.properties("\n      \"parameter_default_values\"", module.parameters(), &[]);
        self.close(",\n      \"ports\": {");
        for port in module.ports() {
            self.key("\n        ", &names[port.wire.index()], true);
            self.output.extend(["{\"direction\": ", direction_text(port.direction), ", "]);
            self.wire(&module.wires()[port.wire]);
            self.close("},");
        }
        self.close("\n      },\n      \"cells\": {");
        module
            .instances()
            .values()
            .zip(&names[module.wires().len()..])
            .for_each(|(instance, name)| self.cell(instance, name));
        self.close("\n      },\n      \"netnames\": {");
        for (wire, name) in module.wires().values().zip(&names) {
            let is_hidden = wire.generated && wire.direction.is_none() && name.starts_with('$');
            self.key("\n        ", name, !is_hidden);
            self.output.push_str(if is_hidden { "{\"hide_name\": 1, " } else { "{\"hide_name\": 0, " });
            self.wire(wire);
            let looks_scalar = wire.bounds.is_some_and(|bounds| (bounds.left, bounds.right) == (0, 0));
            self.properties("\"attributes\"", &wire.attributes, looks_scalar.then_some(SINGLE_BIT_VECTOR).as_slice());
            self.close("},");
        }
        self.close("\n      }\n    },");
    }

    fn wire(&mut self, wire: &Wire) {
        self.output.push_str("\"bits\": ");
        self.bits(wire.bits());
        if let Some(offset) = wire.bounds.map(|bounds| bounds.left.min(bounds.right)).filter(|&offset| offset != 0) {
            self.output.push_str(&format!("\"offset\": {offset}, "));
        }
        self.output.push_str(if wire.bounds.is_some_and(|bounds| bounds.is_ascending()) {
            "\"upto\": 1, "
        } else {
            ""
        });
        self.output.push_str(if wire.signed { "\"signed\": 1, " } else { "" });
    }

    fn cell(&mut self, instance: &Instance, name: &str) {
        let netlist = self.netlist;
        self.key("\n        ", name, false);
        self.output.extend(["{\"hide_name\": ", if name.starts_with('$') { "1" } else { "0" }, ", \"type\": "]);
        self.name(&netlist[instance.type_name], false);
        self.losses.add_unordered(netlist, instance);
        let none = Properties::default();
        self.properties(
            ", \"parameters\"",
            if is_specialised(netlist, instance) { &none } else { &instance.parameters },
            &[],
        );
        self.properties(
            "\"attributes\"",
            &instance.attributes,
            (instance.origin == Origin::Lowered).then_some(LOWERED).as_slice(),
        );
        let direction = |port| netlist.port_direction(instance.type_name, port);
        let is_own = netlist.module_named(instance.type_name).is_some();
        if instance.connections.iter().any(|connection| direction(connection.port).is_some()) {
            self.output.push_str("\"port_directions\": {");
            for (port, direction) in instance.connections.iter().filter_map(|on| Some((on.port, direction(on.port)?))) {
                self.key("", &netlist[port], is_own);
                self.output.extend([direction_text(direction), ", "]);
            }
            self.close("}, ");
        }
        self.output.push_str("\"connections\": {");
        for connection in &instance.connections {
            self.key("", &netlist[connection.port], is_own);
            self.bits(connection.bits().iter().copied());
        }
        self.close("}},");
    }
}
