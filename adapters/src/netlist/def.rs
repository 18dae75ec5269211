//! DEF as a netlist: one flat module. Parameters and attributes travel as properties of components, and the bounds
//! and power-up values of wires as properties of the design.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;
use slicefold_core::netlist::{
    Bounds, Direction, FlatNetlist, FlatPin, FlattenOptions, Logic, Netlist, Signal, Value, builtin_direction,
};
use slicefold_core::place::layout::{KeptSection, Layout, Name, Net, Terminal};
use slicefold_core::tech::physical::PhysicalLibrary;
use slicefold_core::{Error, Id, Location, Result, list_names};

use super::draft::{Draft, DraftInstance, Node, Pin};
use super::library::direction_of;
use super::literal::{digits_of, value_of_digits, value_of_literal};
use super::naming::{Losses, check_spelled_size};
use super::verilog::value_text;
use crate::physical::{component_pin, def, layout_of};
use crate::{Context, Format, Source};

/// What the names of those properties start with.
const PARAMETER: &str = "parameter.";
const ATTRIBUTE: &str = "attribute.";
const WIRE: &str = "wire.";

pub struct Def;

impl Format<Netlist> for Def {
    fn name(&self) -> &str {
        "def"
    }

    fn extensions(&self) -> Vec<&str> {
        vec!["def"]
    }

    fn recognises(&self, text: &str) -> bool {
        def::recognises(text)
    }

    fn read(&self, source: &Source, context: &Context) -> Result<Netlist> {
        let (layout, mut netlist) = (def::read(source, context)?, Netlist::new());
        let (draft, twice) = draft_of(&layout, context);
        if !twice.is_empty() {
            let message = format!("these pins are on several nets, and only the first counts: {}", list_names(twice));
            context.host.warn(Error::input(message).at(Location::new(source.name().clone(), 0)));
        }
        let top = draft.add_to(&mut netlist, source, &context.limits)?;
        netlist.set_top(top);
        Ok(netlist)
    }

    fn write(&self, netlist: &Netlist, context: &Context) -> Result<Vec<u8>> {
        let top = netlist.top().or(netlist.top_candidates()?.first().copied());
        let top = top.ok_or_else(|| Error::input("the netlist has no module"))?;
        check_spelled_size(netlist, &context.limits)?;
        let flat = netlist.flatten(top, &FlattenOptions::within(context.limits.flat_size))?;
        let (mut layout, _) = layout_of(&flat, &PhysicalLibrary::default());
        add_properties(&flat, &mut layout);
        add_open_bus_pins(&flat, &mut layout);
        losses(&flat).report(context);
        Ok(def::write(&layout, context).into_bytes())
    }
}

/// A word with `%20` and the like for all that could end a DEF word or string.
fn encoded(text: &str) -> String {
    let escape = |byte: u8| match byte {
        b'%' | b'"' | b'\\' | b'#' | b';' | ..=b' ' | 0x7f.. => format!("%{byte:02X}"),
        _ => char::from(byte).to_string(),
    };
    text.bytes().map(escape).collect()
}

fn decoded(word: &str) -> String {
    let mut pieces = word.split('%');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        let code = piece.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok());
        bytes.push(code.unwrap_or(b'%'));
        bytes.extend(&piece.as_bytes()[if code.is_some() { 2 } else { 0 }..]);
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

fn add_properties(flat: &FlatNetlist, layout: &mut Layout) {
    let mut defined = BTreeSet::new();
    for (cell, component) in flat.cells().values().zip(layout.components.values_mut()) {
        let parameters = cell.instance.parameters.iter().map(|parameter| (PARAMETER, parameter));
        for (kind, (name, value)) in
            parameters.chain(cell.instance.attributes.iter().map(|attribute| (ATTRIBUTE, attribute)))
        {
            let name = format!("{kind}{}", encoded(&flat.netlist()[name]));
            let value = value.as_text().map_or_else(|| value_text(value), |text| format!("text:{text}"));
            let space = if component.extra.is_empty() { "" } else { " " };
            component.extra += &format!("{space}+ PROPERTY {name} \"{}\"", encoded(&value));
            defined.insert(name);
        }
    }
    let mut lines: String = defined.iter().map(|name| format!("  COMPONENT {name} STRING ;\n")).collect();
    for wire in flat.module(flat.root()).wires().values().filter(|wire| !wire.generated) {
        let is_open = |bounds: &Bounds| bounds.is_ascending() || wire.direction.is_none();
        let init = flat.netlist().find_name("init").and_then(|init| wire.attributes.get(init)?.as_bits());
        if wire.signed || wire.bounds.as_ref().is_some_and(is_open) || init.is_some() {
            let init = init.map(digits_of).unwrap_or_default();
            let range = wire.bounds.map(|bounds| format!("{}:{}", bounds.left, bounds.right)).unwrap_or_default();
            let (name, sign) = (encoded(&flat.netlist()[wire.name]), if wire.signed { "signed" } else { "" });
            lines += &format!("  DESIGN {WIRE}{name} STRING \"{sign}[{range}]{init}\" ;\n");
        }
    }
    if !lines.is_empty() {
        let text = format!("PROPERTYDEFINITIONS\n{lines}END PROPERTYDEFINITIONS");
        layout.kept.push(KeptSection::new("PROPERTYDEFINITIONS", &text));
    }
}

/// Gives each pin of a bus that is tied to x or z a net of its own, so that the bus reads back with its width.
fn add_open_bus_pins(flat: &FlatNetlist, layout: &mut Layout) {
    let taken: FxHashSet<Name> = layout.nets.iter().chain(&layout.special_nets).map(|net| net.name.clone()).collect();
    let names = (0..).map(|number| Name::flat(&format!("open_{number}"))).filter(|name| !taken.contains(name));
    let is_open = |pin: &&FlatPin| pin.index.is_some() && matches!(pin.signal, Signal::Constant(Logic::X | Logic::Z));
    for (pin, net) in flat.pins().values().filter(is_open).zip(names) {
        let (component, pin) = component_pin(flat, pin);
        layout.nets.push(Net::new(net, vec![Terminal::Component(component, pin)]));
    }
}

fn losses(flat: &FlatNetlist) -> Losses {
    let (netlist, mut losses) = (flat.netlist(), Losses::new("DEF"));
    losses.add_opened(flat);
    for id in flat.scopes().values().map(|scope| scope.module).collect::<BTreeSet<_>>() {
        let module = &netlist[id];
        losses.add_unlowered(netlist, module);
        losses.add_module_properties(netlist, module);
        if id != flat.scopes()[flat.root()].module {
            losses.add("hierarchy, so these modules are flattened", || netlist[module.base_name()].to_owned());
        }
        let attributes = module.wires().values().flat_map(|wire| wire.attributes.iter());
        let is_carried = |name| id == flat.scopes()[flat.root()].module && &netlist[name] == "init";
        for (name, _) in attributes.filter(|&(name, value)| !is_carried(name) || value.as_bits().is_none()) {
            losses.add("these attributes of wires", || netlist[name].to_owned());
        }
    }
    for (name, signal) in flat.all_names().take_while(|(name, _)| name.scope == flat.root()) {
        let wire = &flat.module(name.scope).wires()[name.wire];
        if wire.direction.is_none() && !wire.generated && signal.net().is_none_or(|net| flat.nets()[net] != name) {
            losses.add("more than one name for a net, so these are left out", || netlist[name.name].to_owned());
        }
    }
    for (_, name) in flat.nets().iter().filter(|&(net, _)| flat.pins_on(net).is_empty()) {
        let wire = &flat.module(name.scope).wires()[name.wire];
        if name.scope == flat.root() && wire.direction.is_none() && !wire.generated && wire.bounds.is_none() {
            losses.add("wires that join nothing", || netlist[name.name].to_owned());
        }
    }
    let tied_to_x = flat.pins().values().filter(|pin| pin.signal == Signal::Constant(Logic::X));
    tied_to_x.for_each(|pin| losses.add("x, so pins are left open on", || flat.cell_label(pin.cell)));
    let builtin =
        flat.cells().ids().map(|cell| flat.cell_type(cell)).filter(|kind| builtin_direction(kind, "Y").is_some());
    builtin.for_each(|kind| losses.add("unmapped logic, which becomes components of the types", || kind.to_owned()));
    losses
}

fn split(name: &Name) -> (&str, Option<i32>) {
    let bit = name
        .bus_bit()
        .and_then(|(bus, index)| Some((bus, i32::try_from(index).ok().filter(|&index| index != i32::MIN)?)));
    bit.map_or((name.text(), None), |(bus, index)| (bus, Some(index)))
}

fn node<'a>(draft: &mut Draft<'a>, name: &'a Name) -> Node {
    let (name, index) = split(name);
    draft.node(name.into(), index)
}

fn read_properties(extra: &str, instance: &mut DraftInstance, context: &Context) {
    let words: Vec<_> = extra.split_whitespace().collect();
    for (name, value) in words.iter().zip(words.iter().skip(1)) {
        let (values, name) = match (name.strip_prefix(PARAMETER), name.strip_prefix(ATTRIBUTE)) {
            (Some(name), _) => (&mut instance.parameters, name),
            (_, Some(name)) => (&mut instance.attributes, name),
            _ => continue,
        };
        let text = decoded(value.trim_matches('"'));
        let value = match text.strip_prefix("text:") {
            Some(text) => Value::Text(text.to_owned()),
            None if text.is_empty() => Value::Empty,
            None => value_of_literal(&text, context.limits.bus_width).unwrap_or(Value::Text(text)),
        };
        values.push((decoded(name).into(), value));
    }
}

fn read_wire_properties(layout: &Layout, draft: &mut Draft) {
    for line in
        layout.kept.iter().filter(|kept| kept.keyword == "PROPERTYDEFINITIONS").flat_map(|kept| kept.text.split(';'))
    {
        let words: Vec<_> = line.split_whitespace().collect();
        let [.., "DESIGN", name, "STRING", value] = words[..] else { continue };
        let (Some(name), Some((sign, range))) = (name.strip_prefix(WIRE), value.split_once('[')) else { continue };
        let (range, init) = range.trim_end_matches('"').split_once(']').unwrap_or_default();
        let ends = range.split_once(':');
        let bounds = ends.and_then(|(left, right)| Some(Bounds::new(left.parse().ok()?, right.parse().ok()?)));
        let wire = draft.wire(decoded(name).into(), bounds.is_some());
        (wire.bounds, wire.signed) = (bounds, sign.ends_with("signed"));
        wire.attributes.extend(value_of_digits(init).filter(|_| !init.is_empty()).map(|init| ("init".into(), init)));
    }
}

/// The constant that a net is, by the names that OpenROAD gives those.
fn constant(net: &Net) -> Option<Node> {
    let level = ["zero_", "one_"].iter().position(|&name| name == net.name.text()).filter(|_| net.usage.is_supply())?;
    Some(Node::Constant(Logic::from(level == 1)))
}

/// The module, and the pins that are on more than one net.
fn draft_of<'a>(layout: &'a Layout, context: &Context) -> (Draft<'a>, Vec<String>) {
    let (mut draft, mut seen, mut twice) =
        (Draft::new(layout.name.as_str().into(), 0), FxHashSet::default(), Vec::new());
    let nets = || layout.nets.iter().chain(&layout.special_nets);
    for component in layout.components.values() {
        let (name, type_name) = (Some(component.name.text().into()), (*component.cell).into());
        let mut instance = DraftInstance { name, type_name, ..DraftInstance::default() };
        read_properties(&component.extra, &mut instance, context);
        draft.instances.push(instance);
    }
    // Each net's ports; an input comes first, so that it is what the others are assigned from.
    let mut ports = indexmap::IndexMap::<&Name, Vec<(bool, Node)>>::new();
    for pin in layout.pins.values() {
        let (port, direction) = (node(&mut draft, &pin.name), direction_of(pin.direction));
        draft.add_port(port, direction);
        ports.entry(&pin.net).or_default().push((direction != Direction::Input, port));
    }
    ports.values_mut().for_each(|ports| ports.sort_by_key(|port| port.0));
    for net in nets() {
        let source = constant(net).unwrap_or_else(|| node(&mut draft, &net.name));
        let own = ports.get_mut(&net.name).map(std::mem::take).unwrap_or_default();
        let driver = own.first().filter(|port| !port.0 && matches!(source, Node::Bit(_))).map_or(source, |port| port.1);
        draft.aliases.extend(
            own.iter().map(|port| port.1).chain([source]).filter(|&other| other != driver).map(|other| (other, driver)),
        );
        for terminal in &net.terminals {
            let Terminal::Component(component, pin) = terminal else { continue };
            let ((port, index), instance) = (split(pin), &mut draft.instances[component.index()]);
            if seen.insert((*component, pin)) {
                instance.pins.push(Pin { port: port.into(), index, node: source });
            } else if !instance
                .pins
                .iter()
                .take(64)
                .any(|known| (&*known.port, known.index, known.node) == (port, index, source))
            {
                twice.push(format!("{}/{pin}", layout.components[*component].name));
            }
        }
    }
    for own in ports.values().filter(|own| own.len() > 1) {
        draft.aliases.extend(own[1..].iter().map(|port| (port.1, own[0].1)));
    }
    read_wire_properties(layout, &mut draft);
    let everywhere = nets().flat_map(|net| &net.terminals).any(|terminal| matches!(terminal, Terminal::Everywhere(_)));
    let geometry = [
        (!layout.die.is_empty() || !layout.rows.is_empty(), "the floorplan"),
        (layout.components.values().any(|component| component.placement.is_some()), "the placement"),
        (nets().any(|net| !net.wires.is_empty()), "the routing"),
        (everywhere, "connections of the form ( * pin )"),
    ];
    draft.left_out = geometry.into_iter().filter(|part| part.0).map(|part| part.1.to_owned()).collect();
    (draft, twice)
}
