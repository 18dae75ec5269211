//! What a netlist says, as lines that do not depend on the order of its file.

use std::collections::{BTreeMap, BTreeSet};

use slicefold_adapters::{Context, Source, netlist};
use slicefold_core::netlist::{FlattenOptions, ModuleId, ModuleKind, Netlist, Properties, Signal, Value};
use slicefold_core::{Quiet, Result, WarningLog};

pub type Lines = BTreeSet<String>;

/// The format is told by the content, or else by `name`.
pub fn try_read(name: &str, text: &str) -> Result<Netlist> {
    netlist::read(&[Source::from_text(name, text)], None, None, &Default::default(), &Context::new(&Quiet))
}

#[track_caller]
pub fn read(text: &str) -> Netlist {
    try_read("t.v", text).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// The text, and the warnings.
pub fn write(design: &Netlist, format: &str) -> (String, String) {
    let log = WarningLog::default();
    let context = Context::new(&log);
    let bytes = context.registry.netlists.by_name(format).unwrap().write(design, &context).unwrap();
    (String::from_utf8(bytes).unwrap(), log.take().iter().map(|warning| format!("{warning}\n")).collect())
}

fn indexed(name: &str, index: Option<i32>) -> String {
    index.map_or_else(|| name.to_owned(), |index| format!("{name}@{index}"))
}

fn values(design: &Netlist, sign: &str, properties: &Properties) -> String {
    let show = |value: &Value| match value {
        Value::Bits { bits, .. } => bits.iter().rev().map(|bit| bit.symbol()).collect(),
        other => format!("{other:?}"),
    };
    properties.iter().map(|(name, value)| format!(" {sign}{}={}", &design[name], show(value))).collect()
}

/// The ports, the cells, and the ends of each net, with `@` before an index.
fn lines_of(design: &Netlist, top: ModuleId, options: &FlattenOptions) -> Lines {
    let (flat, mut lines) = (design.flatten(top, options).unwrap(), Lines::new());
    for (position, port) in design[top].ports().iter().enumerate() {
        let wire = &design[top].wires()[port.wire];
        let bounds = wire.bounds.map(|bounds| format!("[{}:{}]", bounds.left, bounds.right)).unwrap_or_default();
        let sign = if wire.signed { " signed" } else { "" };
        lines.insert(format!("port {position} {:?} {} {bounds}{sign}", port.direction, &design[port.name]));
    }
    for (id, cell) in flat.cells().iter() {
        let properties =
            values(design, "#", &cell.instance.parameters) + &values(design, "*", &cell.instance.attributes);
        lines.insert(format!("cell {} {}{properties}", flat.cell_label(id), flat.cell_type(id)));
    }
    let ports = flat.ports().iter().map(|port| (port.signal, indexed(&design[port.name], port.index)));
    let pins = (flat.pins().values())
        .map(|pin| (pin.signal, format!("{}.{}", flat.cell_label(pin.cell), indexed(&design[pin.port], pin.index))));
    let mut nets = BTreeMap::<String, Lines>::new();
    for (signal, end) in ports.chain(pins) {
        let net = nets.entry(format!("{signal:?}")).or_default();
        net.insert(end);
        net.extend(if let Signal::Constant(value) = signal { Some(format!("'{}", value.symbol())) } else { None });
    }
    lines.extend(nets.into_values().map(|ends| format!("net {}", Vec::from_iter(ends).join(" "))));
    lines
}

/// The design with its hierarchy opened.
pub fn flat(design: &Netlist) -> Lines {
    lines_of(design, design.top().unwrap(), &FlattenOptions::default())
}

/// Each module by itself.
pub fn by_module(design: &Netlist) -> BTreeMap<&str, Lines> {
    let own = design.modules().iter().filter(|(_, module)| module.kind() != ModuleKind::Library);
    own.map(|(id, module)| {
        (&design[module.name()], lines_of(design, id, &FlattenOptions::default().stop_at(&|_| true)))
    })
    .collect()
}

/// The wires that a user named, with their bounds and attributes.
pub fn wires(design: &Netlist) -> Lines {
    let own = design.modules().values().filter(|module| module.kind() != ModuleKind::Library);
    let wires = own.flat_map(|module| module.wires().values().map(move |wire| (module, wire)));
    let line = |(module, wire): (&slicefold_core::netlist::Module, &slicefold_core::netlist::Wire)| {
        let attributes = values(design, "*", &wire.attributes);
        format!("{}.{} {:?} {}{attributes}", &design[module.name()], &design[wire.name], wire.bounds, wire.signed)
    };
    wires.filter(|(_, wire)| !design[wire.name].starts_with('$')).map(line).collect()
}

#[track_caller]
pub fn assert_has(lines: &Lines, wanted: &[&str]) {
    for line in wanted {
        assert!(lines.contains(*line), "`{line}` is not among {lines:#?}");
    }
}
