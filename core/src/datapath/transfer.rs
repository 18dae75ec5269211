//! The transfers that a bound graph needs, in its own terms.

use smallvec::{SmallVec, smallvec};

use super::{BitRun, Owner};
use crate::Id;
use crate::dfg::{
    Definition, Dfg, Links, MemoryId, Op, OpId, OpKind, Origin, PortId, RegisterId, UnitId, Use, ValueId,
};

/// A piece of hardware that the graph names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Terminal {
    Register(RegisterId),
    Unit(UnitId),
    Memory(MemoryId),
    Port(PortId),
    Controller,
}

impl Terminal {
    /// The hardware that does an operation; none for wiring.
    pub fn of(op: &Op) -> Option<Self> {
        if op.accesses_memory() {
            op.memory.map(Self::Memory)
        } else {
            op.unit.filter(|_| op.needs_unit()).map(Self::Unit)
        }
    }
}

/// A value moving to an input.
#[derive(Clone, Copy, Debug)]
pub(super) struct Transfer {
    pub value: ValueId,
    pub origin: Origin,
    pub position: u32,
    pub to: Terminal,
    /// Tells the terminal's inputs apart. A memory's are even for addresses and odd for data.
    pub pin: u32,
}

pub(super) fn transfers(dfg: &Dfg, links: &Links, owner: Owner) -> SmallVec<[Transfer; 2]> {
    let read = |reader: Use, to: Terminal, pin: u32| {
        let (value, origin) = links.origin(dfg, reader);
        let position = if let Use::Operand(_, position) = reader { position as u32 } else { 0 };
        Transfer { value, origin, position, to, pin }
    };
    // A value that is in the register already does not move.
    let copies = |reader: Use, into: ValueId| {
        let moves = |transfer: &Transfer| match (transfer.origin, transfer.to) {
            (Origin::Register, Terminal::Register(to)) => !dfg.values[transfer.value].registers.contains(&to),
            _ => true,
        };
        dfg.values[into]
            .registers
            .iter()
            .map(move |&register| read(reader, Terminal::Register(register), 0))
            .filter(moves)
    };
    match owner {
        Owner::Output(index) => smallvec![read(Use::Output(index), Terminal::Port(dfg.outputs[index].port), 0)],
        Owner::Carry(index) => copies(Use::Carry(index), dfg.carries[index].to).collect(),
        Owner::Value(value) => {
            let origin = match links.definition(value) {
                Definition::Op(op) if dfg.ops[op].kind != OpKind::Phi => Origin::Op(op),
                Definition::Input(index) => Origin::Port(dfg.inputs[index].port),
                Definition::Constant => Origin::Constant,
                _ => return SmallVec::new(),
            };
            let store = |&register| Transfer { value, origin, position: 0, to: Terminal::Register(register), pin: 0 };
            dfg.values[value].registers.iter().map(store).collect()
        }
        Owner::Op(id) => {
            let op = &dfg.ops[id];
            let operands = (0..op.operands.len()).map(|position| Use::Operand(id, position));
            match (op.kind, op.result) {
                (OpKind::Phi, Some(result)) => operands.flat_map(|operand| copies(operand, result)).collect(),
                _ => (operands.enumerate())
                    .filter_map(|(position, operand)| {
                        sink_of(dfg, id, position).map(|(to, pin)| read(operand, to, pin))
                    })
                    .collect(),
            }
        }
    }
}

/// The input that takes an operand, if any does.
fn sink_of(dfg: &Dfg, id: OpId, position: usize) -> Option<(Terminal, u32)> {
    let op = &dfg.ops[id];
    let is_last = position + 1 == op.operands.len();
    match Terminal::of(op) {
        Some(to @ Terminal::Memory(memory)) => {
            let is_data = op.kind == OpKind::Store && position == 0;
            if dfg.memories[memory].words <= 1 {
                return is_data.then_some((to, 1));
            }
            let port = op.unit.map_or(0, |unit| unit.index() as u32 + 1);
            (is_data || is_last).then_some((to, 2 * port + u32::from(is_data)))
        }
        Some(unit) => Some((unit, position as u32)),
        None if op.kind == OpKind::Write && is_last => op.port.map(|port| (Terminal::Port(port), 0)),
        None if op.kind == OpKind::Branch && position == 0 => Some((Terminal::Controller, id.index() as u32)),
        None => None,
    }
}

/// The low bits of a constant, if its literal is an integer.
pub(super) fn integer(dfg: &Dfg, value: ValueId) -> Option<u128> {
    let literal = dfg.values[value].constant.as_deref()?.trim();
    let (negative, digits) = literal.strip_prefix('-').map_or((false, literal), |digits| (true, digits));
    let number = match digits.get(..2) {
        Some("0x" | "0X") => u128::from_str_radix(&digits[2..], 16),
        Some("0b" | "0B") => u128::from_str_radix(&digits[2..], 2),
        _ => digits.parse(),
    };
    number.ok().map(|number| if negative { number.wrapping_neg() } else { number })
}

/// Which bits of which operand make up the result of a wiring operation.
pub(crate) fn wiring_runs(dfg: &Dfg, op: &Op) -> SmallVec<[(usize, BitRun); 2]> {
    let Some((result, last)) = op.result.zip(op.operands.len().checked_sub(1)) else { return SmallVec::new() };
    let bits = dfg.bits(result);
    let operand_bits = |position: usize| dfg.bits(op.operands[position].value);
    let run = |position: usize, from: u32, to: u32| {
        (position, BitRun::new(from, to, operand_bits(position).saturating_sub(from).min(bits.saturating_sub(to))))
    };
    let mut runs: SmallVec<[(usize, BitRun); 2]> = match op.kind {
        OpKind::SignExtend => {
            let own = operand_bits(0);
            smallvec![run(0, 0, 0), (0, BitRun { spread: true, ..BitRun::new(own - 1, own, bits.saturating_sub(own)) })]
        }
        OpKind::Slice => {
            let low = op.operands.get(1).and_then(|low| integer(dfg, low.value)).unwrap_or(0);
            smallvec![run(0, u32::try_from(low).unwrap_or(u32::MAX), 0)]
        }
        OpKind::Concat => {
            let place = |to: &mut u32, position| {
                Some(run(position, 0, std::mem::replace(to, to.saturating_add(operand_bits(position)))))
            };
            (0..=last).rev().scan(0, place).collect()
        }
        OpKind::Phi => (0..=last).map(|position| run(position, 0, 0)).collect(),
        OpKind::Address | OpKind::Write => smallvec![run(last, 0, 0)],
        OpKind::Read if op.port.is_some() => SmallVec::new(),
        _ => smallvec![run(0, 0, 0)],
    };
    runs.retain(|(_, run)| run.len > 0);
    runs
}

/// What a transfer puts on the wires. Two transfers to one input need a multiplexer only if these differ.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Signal {
    /// The bits that hardware drives, by target bit.
    pub pieces: SmallVec<[(Terminal, BitRun); 1]>,
    /// The constants among its bits; one without an integer literal is told by its id.
    pub constants: Vec<(Result<u128, ValueId>, BitRun)>,
    pub bits: u32,
}

/// Follows a transfer back through wiring to the hardware that drives it. Of several registers, it takes the first.
pub(super) fn signal(dfg: &Dfg, links: &Links, value: ValueId, origin: Origin) -> Signal {
    // A constant with no width of its own needs no wires for its leading zeros.
    let literal = integer(dfg, value).filter(|_| dfg.values[value].width.is_none());
    let significant = literal.filter(|&number| number < 1 << 127).map_or(u32::MAX, |number| number.max(1).ilog2() + 1);
    let mut signal = Signal { bits: dfg.bits(value).min(significant), ..Signal::default() };
    let mut open: SmallVec<[_; 4]> = smallvec![(value, origin, BitRun::new(0, 0, signal.bits))];
    while let Some((value, origin, run)) = open.pop() {
        match origin {
            Origin::Constant => signal.constants.push((integer(dfg, value).ok_or(value), run)),
            Origin::Register => signal.pieces.push((Terminal::Register(dfg.values[value].registers[0]), run)),
            Origin::Port(port) => signal.pieces.push((Terminal::Port(port), run)),
            Origin::Op(id) => {
                let op = &dfg.ops[id];
                let port = op.port.filter(|_| op.kind == OpKind::Read).map(Terminal::Port);
                if let Some(terminal) = Terminal::of(op).or(port) {
                    let driven = if op.kind.is_comparison() { 1 } else { dfg.bits(value) };
                    signal.pieces.extend(run.after(BitRun::new(0, 0, driven)).map(|run| (terminal, run)));
                    continue;
                }
                let count = if op.kind == OpKind::Phi { 1 } else { usize::MAX };
                for (position, inner) in wiring_runs(dfg, op).into_iter().take(count) {
                    let (value, origin) = links.origin(dfg, Use::Operand(id, position));
                    open.extend(run.after(inner).map(|run| (value, origin, run)));
                }
            }
        }
    }
    signal.pieces.sort_unstable_by_key(|(_, run)| run.to);
    signal
}
