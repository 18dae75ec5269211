//! Yosys's word-level cells as units.

use super::shape::Shape;
use crate::datapath::logic::Builtin;
use crate::datapath::{Input, Output, Role};
use crate::dfg::OpKind::{self, *};
use crate::dfg::OpKinds;
use crate::netlist::{Direction, Instance, Netlist};
use crate::tech::units::{Function, UnitSpec};

fn operations(kind: &str) -> Option<&'static [OpKind]> {
    Some(match kind {
        "add" => &[Add],
        "sub" => &[Sub],
        "alu" => &[Add, Sub],
        "neg" => &[Neg],
        "mul" | "macc" | "macc_v2" | "pow" => &[Mul],
        "div" | "divfloor" => &[Div],
        "mod" | "modfloor" => &[Rem],
        "and" => &[And],
        "or" => &[Or],
        "xor" | "xnor" | "fa" => &[Xor],
        "not" => &[Not],
        "shl" | "sshl" => &[Shl],
        "shr" | "shift" | "shiftx" => &[Shr],
        "sshr" => &[Sra],
        "lt" => &[Lt],
        "le" => &[Le],
        "gt" => &[Gt],
        "ge" => &[Ge],
        "eq" | "eqx" => &[Eq],
        "ne" | "nex" => &[Ne],
        _ => return None,
    })
}

/// The width of the words that a cell works on, not counting constant bits; 0 if it is no datapath cell.
pub(super) fn word_bits(cell: &Builtin) -> usize {
    let (a, b) = (cell.live_width("A"), cell.live_width("B"));
    match cell.kind {
        _ if cell.is_memory() => usize::MAX,
        _ if cell.is_storage() => cell.width("Q"),
        // Comparing with a constant is decoding.
        "eq" | "eqx" | "ne" | "nex" => a.min(b),
        "mux" | "pmux" | "bmux" | "tribuf" | "shiftx" => a.max(b).min(cell.width("Y")),
        kind if operations(kind).is_some() => a.max(b),
        _ => 0,
    }
}

/// The unit that a cell is, whatever its width.
pub(super) fn as_unit(netlist: &Netlist, instance: &Instance, cell: &Builtin) -> Option<Shape> {
    let width = |port: &str| cell.width(port) as u32;
    let bits = width("Y").max(1);
    let whole = |port: &'static str| (port, 0, width(port));
    let words = |port: &'static str| (0..width(port) / bits).map(move |word| (port, word * bits, bits));
    let (spec, data): (UnitSpec, Vec<_>) = match cell.kind {
        _ if cell.is_memory() => return Some(memory(netlist, instance, cell)),
        _ if cell.is_storage() => {
            let has = |ports: &[&str]| ports.iter().any(|port| width(port) > 0);
            let (enable, reset) = (has(&["EN", "E"]), has(&["SRST", "ARST", "CLR", "ALOAD", "R"]));
            (UnitSpec::Register { bits: width("Q"), inputs: 1, enable, reset }, vec![whole("D")])
        }
        "mux" | "pmux" | "bmux" => {
            let data: Vec<_> = words("A").chain(words("B")).collect();
            (UnitSpec::Mux { bits, inputs: (data.len() as u32).max(2), one_hot: cell.kind == "pmux" }, data)
        }
        "tribuf" => (UnitSpec::Bus { bits, inputs: 1 }, vec![whole("A")]),
        kind => {
            let kinds = OpKinds::of(operations(kind)?);
            let data: Vec<_> = ["A", "B"].map(whole).into_iter().filter(|&(.., bits)| bits > 0).collect();
            let is_comparison = kinds.iter().all(OpKind::is_comparison);
            // Bits above the result's top do not matter to a sum or product.
            let cap =
                if is_comparison || kinds.intersects(OpKinds::of(&[Shr, Sra, Div, Rem])) { u32::MAX } else { bits };
            let [a, b] = ["A", "B"].map(|port| (cell.live_width(port) as u32).min(cap));
            let operand_bits = [a.max(b).max(1), if a.min(b) == 0 { a.max(b).max(1) } else { a.min(b) }];
            let result_bits = match kind {
                _ if is_comparison => 1,
                "add" => bits.min(operand_bits[0] + 1),
                _ => bits,
            };
            (
                UnitSpec::Function(Function {
                    kinds,
                    operand_bits,
                    result_bits,
                    operands: u32::from(a > 0) + u32::from(b > 0),
                    stages: 0,
                }),
                data,
            )
        }
    };
    Some(with_ports(netlist, instance, cell, spec, &data).with_clocking(cell.is_storage()))
}

/// `data` are the port, offset and width of each data input.
fn with_ports(
    netlist: &Netlist,
    instance: &Instance,
    cell: &Builtin,
    spec: UnitSpec,
    data: &[(&str, u32, u32)],
) -> Shape {
    let mut inputs: Vec<Input> = data
        .iter()
        .map(|&(port, offset, bits)| Input { offset, ..Input::new(port, bits, Role::Data, false) })
        .collect();
    let mut outputs = Vec::new();
    for connection in instance.connections.iter().filter(|connection| !connection.bits().is_empty()) {
        let (port, bits) = (&netlist[connection.port], connection.bits().len() as u32);
        if netlist.port_direction(instance.type_name, connection.port) == Some(Direction::Output) {
            outputs.push(Output::new(port, String::new(), bits, false));
        } else if data.iter().all(|&(name, ..)| name != port) {
            let is_clock = port.ends_with("CLK") || cell.is_storage() && port == cell.clock_port();
            inputs.push(Input::new(port, bits, if is_clock { Role::Clock } else { Role::Select }, false));
        }
    }
    outputs.sort_by_key(|output| output.name != "Y");
    Shape { spec, inputs, outputs }
}

/// A whole memory, or one port of one.
fn memory(netlist: &Netlist, instance: &Instance, cell: &Builtin) -> Shape {
    let number = |name: &str| cell.number(name).and_then(|number| u32::try_from(number).ok());
    let words = number("SIZE").unwrap_or(1 << number("ABITS").unwrap_or(0).min(20));
    let ports = match cell.kind {
        "mem" | "mem_v2" => number("RD_PORTS").unwrap_or(1).saturating_add(number("WR_PORTS").unwrap_or(0)),
        kind => u32::from(!kind.starts_with("meminit")),
    };
    let spec = UnitSpec::Memory { bits: number("WIDTH").unwrap_or(1).max(1), words, ports };
    let is_read_port = cell.kind.starts_with("memrd");
    let data = ["RD_ADDR", "WR_ADDR", "WR_DATA", "ADDR", "DATA"].map(|port| (port, 0, cell.width(port) as u32));
    let data: Vec<_> =
        data.into_iter().filter(|&(port, _, bits)| bits > 0 && !(is_read_port && port == "DATA")).collect();
    let mut shape = with_ports(netlist, instance, cell, spec, &data).with_clocking(true);
    if !cell.bit(if is_read_port { "CLK_ENABLE" } else { "RD_CLK_ENABLE" }, 0) {
        let address = shape.inputs.iter().position(|input| input.name == "RD_ADDR" || input.name == "ADDR");
        shape.outputs.iter_mut().for_each(|output| output.set_reads(address));
    }
    shape
}
