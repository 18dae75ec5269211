//! From a graph to the elements of DFG XML, with every table in its own order.

use slicefold_core::Result;
use slicefold_core::dfg::{
    BlockId, Condition, Dfg, EdgeDelay, Links, Node, OpId, OpKind, Operand, PortAccess, ValueId,
};

use super::VERSION;
use crate::dfg::markup::Element;

/// The `<dfg>` element of a graph.
pub(in crate::dfg) fn to_element(dfg: &Dfg) -> Result<Element<'_>> {
    Links::new(dfg)?;
    let delays = dfg.annotation.as_ref();
    let carries = dfg.carries.iter().map(|carry| {
        Element::new("carry").with("from", &dfg.values[carry.from].name).with("to", &dfg.values[carry.to].name)
    });
    let orderings = dfg.orderings.iter().map(|order| {
        let element = Element::new("order").with("before", &dfg.ops[order.before].name);
        element.with("after", &dfg.ops[order.after].name).with_flag("carried", order.carried)
    });
    Ok(Element::new("dfg")
        .with("version", VERSION)
        .with("name", &dfg.name)
        .with_optional("width", dfg.width)
        .with_optional("model", delays.map(|delays| &delays.model))
        .with_optional("clock_ns", delays.map(|delays| rounded(delays.clock_ns)))
        .with_children(kept_facts(&dfg.attributes))
        .with_children(hardware(dfg))
        .with_children(dfg.values.ids().map(|id| value(dfg, id)))
        .with_children(dfg.inputs.iter().map(|input| port_access(dfg, "input", input)))
        .with_children(dfg.ops.ids().map(|id| op(dfg, id)))
        .with_children(dfg.outputs.iter().map(|output| port_access(dfg, "output", output)))
        .with_children(carries)
        .with_children(orderings)
        .with_children(control(dfg))
        .with_children(delays.iter().flat_map(|delays| &delays.edges).map(|delay| edge(dfg, delay))))
}

fn rounded(time: f64) -> f64 {
    (time * 1e6).round() / 1e6 + 0.0
}

fn is_word(name: &str) -> bool {
    !name.is_empty() && !name.contains(char::is_whitespace)
}

/// Lists names in an attribute, or as children if one of them is no single word.
fn with_names<'a>(element: Element<'a>, attribute: &'a str, tag: &'a str, names: Vec<&'a str>) -> Element<'a> {
    if !names.is_empty() && names.iter().all(|name| is_word(name)) {
        return element.with(attribute, names.join(" "));
    }
    element.with_children(names.into_iter().map(|name| Element::new(tag).with("name", name)))
}

fn kept_facts(facts: &[(String, String)]) -> impl Iterator<Item = Element<'_>> {
    facts.iter().map(|(name, value)| Element::new("attribute").with("name", name).with("value", value))
}

fn hardware(dfg: &Dfg) -> impl Iterator<Item = Element<'_>> {
    let ports = dfg.ports.values().map(|port| Element::new("port").with("name", &port.name));
    let units = dfg.units.values().map(|unit| {
        let kinds: Vec<&str> = unit.kinds.iter().map(OpKind::name).collect();
        Element::new("unit")
            .with("name", &unit.name)
            .with_optional("kinds", (!kinds.is_empty()).then(|| kinds.join(" ")))
            .with_optional("width", unit.width)
            .with_optional("part_of", unit.part_of.as_ref())
    });
    let registers = (dfg.registers.values())
        .map(|register| Element::new("register").with("name", &register.name).with_optional("width", register.width));
    let memories = dfg.memories.values().map(|memory| {
        let element = Element::new("memory").with("name", &memory.name).with("words", memory.words.to_string());
        element.with("width", memory.width.to_string()).with_flag("external", memory.external)
    });
    ports.chain(units).chain(registers).chain(memories)
}

fn value(dfg: &Dfg, id: ValueId) -> Element<'_> {
    let value = &dfg.values[id];
    let element = Element::new(if value.constant.is_some() { "const" } else { "var" })
        .with("name", &value.name)
        .with_optional("value", value.constant.as_ref().filter(|literal| !literal.is_empty()));
    let registers = value.registers.iter().map(|&register| dfg.registers[register].name.as_str()).collect();
    let delay = dfg.annotation.as_ref().and_then(|delays| delays.values.get(id));
    with_names(element, "register", "stored", registers)
        .with_optional("width", value.width)
        .with_optional("delay_ns", delay.copied().map(rounded))
        .with_children(kept_facts(&value.attributes))
}

fn port_access<'a>(dfg: &'a Dfg, tag: &'a str, access: &PortAccess) -> Element<'a> {
    let element = Element::new(tag).with("var", &dfg.values[access.value].name);
    element.with("port", &dfg.ports[access.port].name).with_optional("step", access.step)
}

fn with_operands<'a>(element: Element<'a>, dfg: &'a Dfg, operands: &[Operand]) -> Element<'a> {
    let name = |operand: &Operand| dfg.values[operand.value].name.as_str();
    if operands.iter().all(|operand| *operand == Operand::from(operand.value) && is_word(name(operand))) {
        return with_names(element, "in", "operand", operands.iter().map(name).collect());
    }
    element.with_children(operands.iter().map(|operand| {
        Element::new("operand")
            .with("var", name(operand))
            .with_flag("carried", operand.carried)
            .with_optional("block", operand.block.map(|block| &dfg.blocks[block].name))
            .with_optional("step", operand.step)
    }))
}

fn op(dfg: &Dfg, id: OpId) -> Element<'_> {
    let op = &dfg.ops[id];
    let delay = dfg.annotation.as_ref().and_then(|delays| delays.ops.get(id));
    let element = Element::new("op").with("name", &op.name).with("kind", op.kind.name());
    with_operands(element.with_optional("opcode", op.opcode.as_ref()).with_flag("signed", op.signed), dfg, &op.operands)
        .with_optional("out", op.result.map(|result| &dfg.values[result].name))
        .with_optional("step", op.step)
        .with_optional("cycles", Some(op.cycles).filter(|&cycles| cycles != 1))
        .with_optional("finish", op.finish)
        .with_flag("pipelined", op.pipelined)
        .with_optional("unit", op.unit.map(|unit| &dfg.units[unit].name))
        .with_optional("memory", op.memory.map(|memory| &dfg.memories[memory].name))
        .with_optional("port", op.port.map(|port| &dfg.ports[port].name))
        .with_optional("block", op.block.map(|block| &dfg.blocks[block].name))
        .with_optional("file", op.source.as_ref().map(|source| &source.file))
        .with_optional("line", op.source.as_ref().map(|source| source.line))
        .with_optional("delay_ns", delay.map(|delay| rounded(delay.path_ns)))
        .with_optional("unit_delay_ns", delay.map(|delay| rounded(delay.unit_ns)))
        .with_optional("slack_ns", delay.map(|delay| rounded(delay.slack_ns)))
        .with_children(terms(dfg, &op.condition))
        .with_children(kept_facts(&op.attributes))
}

fn terms<'a>(dfg: &'a Dfg, condition: &'a Condition) -> impl Iterator<Item = Element<'a>> {
    condition.terms.iter().map(|term| {
        Element::new("when").with_children(term.iter().map(|test| {
            Element::new("test").with("var", &dfg.values[test.value].name).with_flag("negated", test.negated)
        }))
    })
}

fn control(dfg: &Dfg) -> impl Iterator<Item = Element<'_>> {
    let names = |blocks: &[BlockId]| blocks.iter().map(|&block| dfg.blocks[block].name.as_str()).collect();
    let blocks = dfg.blocks.values().map(move |block| {
        with_names(Element::new("block").with("name", &block.name), "next", "next", names(&block.successors))
    });
    let loops = dfg.loops.iter().map(move |body| {
        with_names(Element::new("loop").with("name", &body.name), "blocks", "member", names(&body.blocks))
            .with_optional("interval", body.interval)
            .with_optional("depth", body.depth)
            .with_optional("trips", body.trips)
    });
    let transitions = dfg.transitions.iter().map(|transition| {
        let element = Element::new("transition").with("from", transition.from.to_string());
        element.with("to", transition.to.to_string()).with_children(terms(dfg, &transition.condition))
    });
    blocks.chain(loops).chain(transitions)
}

fn edge<'a>(dfg: &'a Dfg, edge: &'a EdgeDelay) -> Element<'a> {
    let sort = |node| match node {
        Node::Op(_) => "op",
        Node::Value(_) => "var",
        _ => "port",
    };
    let element = Element::new("edge")
        .with("from", edge.from.name(dfg))
        .with("to", edge.to.name(dfg))
        .with("from_kind", sort(edge.from))
        .with("to_kind", sort(edge.to));
    with_names(element, "via", "via", edge.via.iter().map(String::as_str).collect())
        .with("delay_ns", rounded(edge.delay_ns).to_string())
}
