//! Units whose behaviour says nothing: their kind is given, or guessed from their ports and cell names.

use std::cmp::Reverse;
use std::str::FromStr;

use super::shape::{DataInput, Shape};
use crate::datapath::Role;
use crate::datapath::logic::Circuit;
use crate::dfg::{OpKind, OpKinds};
use crate::netlist::Netlist;
use crate::tech::units::{Function, UnitKind, UnitSpec};
use crate::{Error, Result};

/// What the user, or a graph's binding, says that a module or instance is.
///
/// It parses from a kind (`register`, `mux`, `bus`, `memory`, `control`, `function`), or from operations
/// (`add+sub`), either optionally followed by `/` and the cycles of its pipeline (`mul/3`).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Declared {
    /// Its kind.
    pub kind: UnitKind,
    /// What a function does; empty if that is not known.
    pub operations: OpKinds,
    /// The ranks of registers in a function.
    pub stages: u32,
}

impl Declared {
    /// A unit of which only the kind is known.
    pub fn new(kind: UnitKind) -> Self {
        Self { kind, operations: OpKinds::default(), stages: 0 }
    }
}

impl FromStr for Declared {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (what, cycles) = text.split_once('/').unwrap_or((text, "1"));
        let named =
            UnitKind::ALL.iter().find(|kind| kind.name().eq_ignore_ascii_case(what) && **kind != UnitKind::Port);
        let operations = || what.split('+').map(OpKind::from_name).collect::<Option<OpKinds>>();
        let declared = named
            .map(|&kind| Self::new(kind))
            .or_else(|| Some(Self { operations: operations()?, ..Self::new(UnitKind::Function) }));
        let stages = cycles.parse::<u16>().ok().and_then(|cycles| cycles.checked_sub(1));
        declared.zip(stages).map(|(declared, stages)| Self { stages: stages.into(), ..declared }).ok_or_else(|| {
            Error::usage(format!("`{text}` is no kind of unit"))
                .with_help("use register, mux, bus, memory, control, function, or operations such as add+sub or mul/3")
        })
    }
}

/// A unit of the declared kind, with the roles of its ports taken from their widths.
pub(super) fn as_declared(netlist: &Netlist, circuit: &Circuit, declared: Declared) -> Shape {
    let Some(result) = circuit.result() else { return Shape::control(netlist, circuit) };
    let result_bits = circuit.outputs[result].bits.len();
    let width = |port: usize| circuit.inputs[port].bits.len();
    let is_named_clock = |port: usize| {
        let name = netlist[circuit.inputs[port].name].to_lowercase();
        width(port) == 1 && (name.contains("clk") || name.contains("clock") || name == "ck")
    };
    let signals: Vec<usize> = circuit.signal_ports().into_iter().filter(|&port| !is_named_clock(port)).collect();
    let widest = |count: usize| {
        let mut ports = signals.clone();
        ports.sort_by_key(|&port| (Reverse(width(port)), Reverse(port)));
        ports.truncate(count);
        ports.sort_unstable();
        ports.into_iter().map(|port| DataInput::whole(circuit, port)).collect::<Vec<_>>()
    };
    let bits = result_bits as u32;
    let (spec, data, clocked) = match declared.kind {
        UnitKind::Register => (
            UnitSpec::Register { bits, inputs: 1, enable: signals.len() > 1, reset: signals.len() > 2 },
            widest(1),
            true,
        ),
        UnitKind::Mux | UnitKind::Bus => {
            // If all ports are as wide as the result, the last is the select.
            let mut ports: Vec<usize> =
                signals.iter().copied().filter(|&port| width(port).is_multiple_of(result_bits)).collect();
            ports.truncate(signals.len().saturating_sub(1));
            let words = |port: usize| {
                (0..width(port)).step_by(result_bits).map(move |offset| DataInput {
                    offset,
                    len: result_bits,
                    ..DataInput::whole(circuit, port)
                })
            };
            let data: Vec<DataInput> = ports.iter().flat_map(|&port| words(port)).collect();
            let select_bits: usize = signals.iter().filter(|port| !ports.contains(port)).map(|&port| width(port)).sum();
            let inputs = (data.len() as u32).max(1);
            let one_hot = select_bits >= data.len();
            (
                if declared.kind == UnitKind::Bus {
                    UnitSpec::Bus { bits, inputs }
                } else {
                    UnitSpec::Mux { bits, inputs, one_hot }
                },
                data,
                false,
            )
        }
        UnitKind::Memory => {
            let data = widest(signals.iter().filter(|&&port| width(port) > 1).count());
            let address_bits =
                data.iter().map(|input| input.len).filter(|&len| len != result_bits).min().unwrap_or(result_bits);
            (UnitSpec::Memory { bits, words: 1 << address_bits.min(20), ports: 1 }, data, true)
        }
        UnitKind::Function => {
            let data = widest(2);
            let operand = |input: Option<&DataInput>| input.map_or(bits, |input| input.len as u32);
            let (a, b) = (operand(data.first()), operand(data.last()));
            let kinds = declared.operations.union(OpKinds::of(&[OpKind::Other]));
            let function = Function {
                kinds,
                operand_bits: [a.max(b), a.min(b)],
                result_bits: bits,
                operands: data.len() as u32,
                stages: declared.stages,
            };
            (UnitSpec::Function(function), data, declared.stages > 0)
        }
        _ => return Shape::control(netlist, circuit),
    };
    let mut shape = Shape::of_circuit(netlist, circuit, spec, data);
    let clocks: Vec<&str> = (0..circuit.inputs.len())
        .filter(|&port| is_named_clock(port))
        .map(|port| &netlist[circuit.inputs[port].name])
        .collect();
    shape
        .inputs
        .iter_mut()
        .filter(|input| clocks.contains(&input.name.as_str()))
        .for_each(|input| input.role = Role::Clock);
    shape.with_clocking(clocked)
}

/// The kind of a module of unknown library cells.
pub(super) fn guess(netlist: &Netlist, circuit: &Circuit) -> Option<Declared> {
    let [output] = &circuit.outputs[..] else { return None };
    let bits = output.bits.len();
    let widths: Vec<usize> = circuit.signal_ports().iter().map(|&port| circuit.inputs[port].bits.len()).collect();
    let words: usize = widths.iter().filter(|width| width.is_multiple_of(bits)).map(|width| width / bits).sum();
    let cells = circuit.opaque.len();
    let is_sum_gate = |name: &str| ["xor", "xnor"].iter().any(|part| name.to_lowercase().contains(part));
    let has_sums = circuit.opaque.iter().filter(|&&name| is_sum_gate(&netlist[name])).count() * 2 >= bits.max(2);
    let selects = widths.iter().any(|width| !width.is_multiple_of(bits)) || widths.len() > 2;
    let function = |operations: &[OpKind]| Declared {
        operations: OpKinds::of(operations),
        stages: u32::from(!circuit.flops.is_empty()),
        ..Declared::new(UnitKind::Function)
    };
    let widest = widths.iter().copied().max()?;
    Some(match circuit.flops.len() {
        flops if flops == bits && widths.len() <= 3 && widest == bits && !has_sums => Declared::new(UnitKind::Register),
        0 if bits == 1 && widest > 2 && widths.len() == 2 && widths[0] == widths[1] => function(&[OpKind::Compare]),
        0 if words >= 2 && selects && !has_sums => Declared::new(UnitKind::Mux),
        _ if widths.len() > 4 || widest < 2 => return None,
        0 if words == 1 && selects => function(&[OpKind::Shl]),
        _ if has_sums && cells > bits * bits.max(16) => function(&[OpKind::Mul]),
        _ => function(&[OpKind::Add]),
    })
}
