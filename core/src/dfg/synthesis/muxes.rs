//! The binder that minimises multiplexer inputs, each counted by its width, and knows nothing of layout or delay.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Change, Cooling, Freedom, Judge, Moves, Params, anneal};
use crate::dfg::{Definition, Dfg, Links, OpId, Origin, PortId, Use, ValueId};
use crate::{Host, Id, IdVec, Result};

/// The moves tried for each operation and variable, and on a large graph in all.
const MOVES_PER_ITEM: f64 = 200.0;
const MOST_MOVES: f64 = 200_000.0;
/// Temperatures, in multiplexer inputs. The start rises by 1 with so many moves an item, within its bounds.
const MOVES_PER_DEGREE: f64 = 400.0;
const COLDEST_START: f64 = 0.1;
const HOTTEST_START: f64 = 0.6;
const END: f64 = 0.09;

/// Rebinds what is free to move, for fewer multiplexer inputs.
pub(super) fn minimise(
    dfg: &mut Dfg,
    links: &Links,
    params: &Params,
    freedom: &Freedom,
    host: &dyn Host,
) -> Result<()> {
    let items = (freedom.ops.len() + freedom.values.len()) as f64;
    let count = params.effort * (MOVES_PER_ITEM * items).min(MOST_MOVES);
    if count < 1.0 {
        return Ok(());
    }
    dfg.annotation = None;
    let mut moves = Moves::new(dfg, links, params, freedom)?;
    // A short search can only undo so much disorder.
    let start = (count / items / MOVES_PER_DEGREE).clamp(COLDEST_START, HOTTEST_START);
    let cooling = Cooling { moves: count as u64, start, end: END, seed: params.seed };
    let way_back = anneal(&mut Inputs::new(dfg, links), &mut moves, &cooling, host)?;
    way_back.into_iter().for_each(|change| change.apply(dfg));
    Ok(())
}

/// One end of a transfer.
#[derive(Clone, Copy)]
enum End {
    UnitOf(OpId),
    RegisterOf(ValueId, usize),
    /// What no move changes: a port, a constant or some wiring.
    Fixed(u32),
}

#[derive(Clone, Copy)]
struct Transfer {
    from: End,
    to: End,
    /// For an operand, its position when the search began.
    pin: u32,
    bits: u32,
}

/// One input of a unit or register.
#[derive(Default)]
struct Pin {
    sources: u32,
    /// The widths of its transfers, rising, each with a count.
    widths: SmallVec<[(u32, i32); 2]>,
}

impl Pin {
    /// What widening the unit or register costs, against widening one multiplexer input.
    const OWN_WEIGHT: i64 = 2;

    /// Its multiplexer's bits, and those that it has beyond the narrowest value of the graph.
    fn cost(&self, narrowest: u32) -> i64 {
        let bits = self.widths.iter().rfind(|(_, count)| *count > 0).map_or(narrowest, |&(bits, _)| bits);
        let inputs = if self.sources > 1 { self.sources } else { 0 };
        i64::from(inputs) * i64::from(bits) + Self::OWN_WEIGHT * i64::from(bits - narrowest)
    }

    fn count_width(&mut self, bits: u32, change: i32) {
        match self.widths.binary_search_by_key(&bits, |&(bits, _)| bits) {
            Ok(place) => self.widths[place].1 += change,
            Err(place) => self.widths.insert(place, (bits, change)),
        }
    }
}

/// The multiplexer inputs of a binding, kept up to date.
struct Inputs<'a> {
    dfg: &'a mut Dfg,
    transfers: Vec<Transfer>,
    of_op: IdVec<OpId, SmallVec<[u32; 4]>>,
    of_value: IdVec<ValueId, SmallVec<[u32; 4]>>,
    swapped: IdVec<OpId, bool>,
    /// The transfers from each source to each pin.
    uses: FxHashMap<(u32, u32, u32), u32>,
    pins: FxHashMap<(u32, u32), Pin>,
    narrowest: u32,
    mean_bits: f64,
    total: i64,
    touched: Vec<u32>,
    undoing: Vec<Change>,
}

fn transfers(dfg: &Dfg, links: &Links) -> Vec<Transfer> {
    let first_fixed = (dfg.units.len() + dfg.registers.len()) as u32;
    let port = |port: PortId| End::Fixed(first_fixed + port.index() as u32);
    let itself = |value: ValueId| End::Fixed(first_fixed + (dfg.ports.len() + value.index()) as u32);
    let mut literals = FxHashMap::default();
    let mut source = |(value, origin): (ValueId, Origin)| match (origin, dfg.values[value].constant.as_deref()) {
        (Origin::Register, _) => End::RegisterOf(value, 0),
        (Origin::Op(op), _) if dfg.ops[op].unit.is_some() => End::UnitOf(op),
        (Origin::Port(at), _) => port(at),
        (_, Some(literal)) if !literal.is_empty() => itself(*literals.entry(literal).or_insert(value)),
        _ => itself(value),
    };
    let mut found = Vec::new();
    for (id, op) in dfg.ops.iter().filter(|(_, op)| op.unit.is_some()) {
        for position in 0..op.operands.len() {
            let from = source(links.origin(dfg, Use::Operand(id, position)));
            found.push(Transfer {
                from,
                to: End::UnitOf(id),
                pin: position as u32,
                bits: dfg.bits(op.operands[position].value),
            });
        }
    }
    let defined = dfg.values.ids().filter_map(|value| match links.definition(value) {
        Definition::Op(op) => Some((value, (value, Origin::Op(op)))),
        Definition::Input(input) => Some((value, (value, Origin::Port(dfg.inputs[input].port)))),
        _ => None,
    });
    let carried = dfg.carries.iter().enumerate().map(|(index, carry)| (carry.to, links.origin(dfg, Use::Carry(index))));
    for (value, origin) in defined.chain(carried) {
        let from = source(origin);
        let registers = 0..dfg.values[value].registers.len();
        found.extend(registers.map(|register| Transfer {
            from,
            to: End::RegisterOf(value, register),
            pin: 0,
            bits: dfg.bits(value),
        }));
    }
    found
}

impl<'a> Inputs<'a> {
    fn new(dfg: &'a mut Dfg, links: &Links) -> Self {
        let transfers = transfers(dfg, links);
        let widths = transfers.iter().map(|transfer| transfer.bits);
        let narrowest = widths.clone().min().unwrap_or(1);
        let mean_bits = (widths.map(f64::from).sum::<f64>() / transfers.len() as f64).max(1.0);
        let mut inputs = Self {
            transfers,
            of_op: IdVec::filled(dfg.ops.len(), SmallVec::new()),
            of_value: IdVec::filled(dfg.values.len(), SmallVec::new()),
            swapped: IdVec::filled(dfg.ops.len(), false),
            uses: FxHashMap::default(),
            pins: FxHashMap::default(),
            narrowest,
            mean_bits,
            total: 0,
            touched: Vec::new(),
            undoing: Vec::new(),
            dfg,
        };
        for index in 0..inputs.transfers.len() as u32 {
            let transfer = inputs.transfers[index as usize];
            for end in [transfer.from, transfer.to] {
                match end {
                    End::UnitOf(op) => inputs.of_op[op].push(index),
                    End::RegisterOf(value, _) => inputs.of_value[value].push(index),
                    End::Fixed(_) => {}
                }
            }
            inputs.count(index, 1);
        }
        inputs
    }

    fn place(&self, end: End) -> u32 {
        match end {
            End::UnitOf(op) => self.dfg.ops[op].unit.map_or(0, Id::index) as u32,
            End::RegisterOf(value, which) => {
                (self.dfg.units.len() + self.dfg.values[value].registers[which].index()) as u32
            }
            End::Fixed(place) => place,
        }
    }

    /// Adds a transfer to the tallies, or with -1 takes it out.
    fn count(&mut self, index: u32, change: i32) {
        let transfer = self.transfers[index as usize];
        let (from, to) = (self.place(transfer.from), self.place(transfer.to));
        let pin = transfer.pin ^ u32::from(matches!(transfer.to, End::UnitOf(op) if self.swapped[op]));
        if from == to {
            return;
        }
        let uses = self.uses.entry((from, to, pin)).or_default();
        let before = std::mem::replace(uses, uses.wrapping_add_signed(change));
        let pin = self.pins.entry((to, pin)).or_default();
        self.total -= pin.cost(self.narrowest);
        pin.sources = pin.sources.wrapping_add_signed(if before == 0 || *uses == 0 { change } else { 0 });
        pin.count_width(transfer.bits, change);
        self.total += pin.cost(self.narrowest);
    }

    fn make(&mut self, changes: &[Change]) {
        let touched = std::mem::take(&mut self.touched);
        touched.iter().for_each(|&transfer| self.count(transfer, -1));
        for &change in changes {
            change.apply(self.dfg);
            if let Change::SwapOperands(op) = change {
                self.swapped[op] ^= true;
            }
        }
        touched.iter().for_each(|&transfer| self.count(transfer, 1));
        self.touched = touched;
    }
}

impl Judge for Inputs<'_> {
    fn dfg(&self) -> &Dfg {
        self.dfg
    }

    fn cost(&self) -> f64 {
        self.total as f64 / self.mean_bits
    }

    fn apply(&mut self, changes: &[Change]) -> bool {
        self.touched.clear();
        self.undoing.clear();
        for &change in changes {
            self.undoing.push(change.inverse(self.dfg));
            self.touched.extend_from_slice(match change {
                Change::Unit(op, _) | Change::SwapOperands(op) => &self.of_op[op],
                Change::Register(value, _) => &self.of_value[value],
            });
        }
        self.touched.sort_unstable();
        self.touched.dedup();
        self.make(changes);
        true
    }

    fn undo(&mut self) {
        let undoing = std::mem::take(&mut self.undoing);
        self.make(&undoing);
        self.undoing = undoing;
    }
}
