//! Operators on bit vectors: folded where the operands allow it, else made a cell.

use slicefold_core::netlist::Bit;

use super::arithmetic::{self, bit, is_constant, is_known, resized, significant, to_integer};
use super::cells::{Cells, size};
use crate::netlist::verilog::syntax::Binary;

pub fn cell_kind(operator: Binary) -> &'static str {
    match operator {
        Binary::Add => "$add",
        Binary::Subtract => "$sub",
        Binary::Multiply => "$mul",
        Binary::Divide => "$div",
        Binary::Modulo => "$mod",
        Binary::Power => "$pow",
        Binary::And | Binary::LogicalAnd => "$and",
        Binary::Or | Binary::LogicalOr => "$or",
        Binary::Xor => "$xor",
        Binary::Xnor => "$xnor",
        Binary::ShiftLeft => "$shl",
        Binary::ShiftRight => "$shr",
        Binary::ShiftRightSigned => "$sshr",
        Binary::Less => "$lt",
        Binary::LessOrEqual => "$le",
        Binary::Greater => "$gt",
        Binary::GreaterOrEqual => "$ge",
        Binary::Equal | Binary::Identical => "$eq",
        Binary::NotEqual | Binary::NotIdentical => "$ne",
    }
}

/// The result of a bitwise operator, if it needs no gate.
fn fold_bitwise(operator: Binary, a: Bit, b: Bit) -> Option<Bit> {
    let (least, other) = (a.min(b), a.max(b));
    let neutral = bit(matches!(operator, Binary::And | Binary::Xnor));
    match operator {
        Binary::And if least == Bit::ZERO => Some(Bit::ZERO),
        Binary::Or if a == Bit::ONE || b == Bit::ONE => Some(Bit::ONE),
        _ if other == Bit::X || other == Bit::Z => Some(Bit::X),
        _ if a == neutral || b == neutral => Some(if a == neutral { b } else { a }),
        _ if other <= Bit::ONE => Some(neutral),
        _ => None,
    }
}

/// Bits with their sign.
pub type Operand<'a> = (&'a [Bit], bool);

impl Cells {
    pub fn unary_cell(&mut self, kind: &'static str, (a, signed): Operand, width: usize) -> Vec<Bit> {
        let parameters = vec![("A_SIGNED", size(signed.into())), ("A_WIDTH", size(a.len())), ("Y_WIDTH", size(width))];
        self.add(kind, parameters, vec![("A", a.to_vec())], width)
    }

    pub fn binary_cell(&mut self, kind: &'static str, a: Operand, b: Operand, width: usize) -> Vec<Bit> {
        let parameters = vec![
            ("A_SIGNED", size(a.1.into())),
            ("A_WIDTH", size(a.0.len())),
            ("B_SIGNED", size(b.1.into())),
            ("B_WIDTH", size(b.0.len())),
            ("Y_WIDTH", size(width)),
        ];
        self.add(kind, parameters, vec![("A", a.0.to_vec()), ("B", b.0.to_vec())], width)
    }

    /// Fills the bits that did not fold with the output of the cell that `make` builds for their positions.
    fn complete(&mut self, folded: Vec<Option<Bit>>, make: impl FnOnce(&mut Self, &[usize]) -> Vec<Bit>) -> Vec<Bit> {
        let open: Vec<_> = (0..folded.len()).filter(|&position| folded[position].is_none()).collect();
        let mut made = if open.is_empty() { Vec::new() } else { make(self, &open) }.into_iter();
        folded.into_iter().map(|bit| bit.or_else(|| made.next()).unwrap_or(Bit::X)).collect()
    }

    pub fn invert(&mut self, bits: &[Bit]) -> Vec<Bit> {
        let fold = |&value: &Bit| match self.driver(value) {
            Some(cell) if cell.kind == "$not" && cell.input(0).len() == 1 => Some(cell.input(0)[0]),
            _ => fold_bitwise(Binary::Xor, value, Bit::ONE).filter(|_| value.constant().is_some()),
        };
        self.complete(bits.iter().map(fold).collect(), |cells, open| {
            cells.unary_cell("$not", (&pick(bits, open), false), open.len())
        })
    }

    pub fn not(&mut self, value: Bit) -> Bit {
        self.invert(&[value])[0]
    }

    pub fn and(&mut self, a: Bit, b: Bit) -> Bit {
        self.bitwise(Binary::And, &[a], &[b])[0]
    }

    pub fn or(&mut self, a: Bit, b: Bit) -> Bit {
        self.bitwise(Binary::Or, &[a], &[b])[0]
    }

    pub fn bitwise(&mut self, operator: Binary, a: &[Bit], b: &[Bit]) -> Vec<Bit> {
        self.complete(a.iter().zip(b).map(|(&a, &b)| fold_bitwise(operator, a, b)).collect(), |cells, open| {
            cells.binary_cell(cell_kind(operator), (&pick(a, open), false), (&pick(b, open), false), open.len())
        })
    }

    /// `&`, `|` or `^` of all bits.
    pub fn reduce(&mut self, operator: Binary, bits: &[Bit]) -> Bit {
        let (constants, signals): (Vec<Bit>, Vec<Bit>) = bits.iter().partition(|bit| bit.constant().is_some());
        let start = bit(operator == Binary::And);
        let folded = constants.into_iter().fold(start, |a, b| fold_bitwise(operator, a, b).unwrap_or(Bit::X));
        let reduced = match (signals.as_slice(), operator) {
            ([], _) => return folded,
            ([only], _) => *only,
            (_, Binary::And) => self.unary_cell("$reduce_and", (&signals, false), 1)[0],
            (_, Binary::Or) => self.unary_cell("$reduce_or", (&signals, false), 1)[0],
            _ => self.unary_cell("$reduce_xor", (&signals, false), 1)[0],
        };
        self.bitwise(operator, &[reduced], &[folded])[0]
    }

    pub fn any(&mut self, bits: &[Bit]) -> Bit {
        self.reduce(Binary::Or, bits)
    }

    /// `+`, `-`, `*`, `/` or `%` of operands of one width. The cell is no wider than its operands need.
    pub fn arithmetic(&mut self, operator: Binary, a: &[Bit], b: &[Bit], signed: bool) -> Vec<Bit> {
        let width = a.len();
        if a.iter().chain(b).any(|&bit| bit == Bit::X || bit == Bit::Z) && (is_constant(a) || is_constant(b)) {
            return vec![Bit::X; width];
        }
        if is_known(a) && is_known(b) {
            return arithmetic::fold(operator, a, b, signed);
        }
        let (short_a, short_b) = (significant(a, signed), significant(b, signed));
        let result_width = match (operator, to_integer(a, signed), to_integer(b, signed)) {
            (Binary::Add | Binary::Subtract, _, Some(0)) | (Binary::Multiply | Binary::Divide, _, Some(1)) => {
                return a.to_vec();
            }
            (Binary::Add, Some(0), _) | (Binary::Multiply, Some(1), _) => return b.to_vec(),
            (Binary::Multiply, Some(0), _) | (Binary::Multiply, _, Some(0)) => return vec![Bit::ZERO; width],
            (Binary::Add, ..) => short_a.len().max(short_b.len()) + 1,
            (Binary::Multiply, ..) => short_a.len() + short_b.len(),
            _ => width,
        };
        let result =
            self.binary_cell(cell_kind(operator), (short_a, signed), (short_b, signed), result_width.min(width));
        resized(result, width, signed)
    }

    pub fn negate(&mut self, a: &[Bit], signed: bool) -> Vec<Bit> {
        if is_constant(a) {
            return self.arithmetic(Binary::Subtract, &vec![Bit::ZERO; a.len()], a, signed);
        }
        self.unary_cell("$neg", (significant(a, signed), signed), a.len())
    }

    pub fn power(&mut self, (base, signed): Operand, exponent: Operand) -> Vec<Bit> {
        let width = base.len();
        match (to_integer(base, signed), to_integer(exponent.0, exponent.1)) {
            (Some(_), Some(_)) => arithmetic::power(base, signed, exponent.0, exponent.1),
            _ if is_constant(base) && is_constant(exponent.0) => vec![Bit::X; width],
            (Some(2), _) if !exponent.1 => {
                self.shift(Binary::ShiftLeft, (&arithmetic::from_integer(1, width), false), exponent.0, width)
            }
            (_, Some(count @ 0..=8)) => (0..count).fold(arithmetic::from_integer(1, width), |product, _| {
                self.arithmetic(Binary::Multiply, &product, base, signed)
            }),
            _ => self.binary_cell("$pow", (base, signed), exponent, width),
        }
    }

    /// The low `width` bits of a shift.
    pub fn shift(&mut self, operator: Binary, (a, signed): Operand, amount: &[Bit], width: usize) -> Vec<Bit> {
        let keeps_sign = signed && operator == Binary::ShiftRightSigned;
        let fill = a.last().copied().filter(|_| keeps_sign).unwrap_or(Bit::ZERO);
        let Some(distance) = to_integer(amount, false).map(|distance| usize::try_from(distance).unwrap_or(usize::MAX))
        else {
            if is_constant(amount) {
                return vec![Bit::X; width];
            }
            let operator = if operator == Binary::ShiftRightSigned && !signed { Binary::ShiftRight } else { operator };
            let operands = ((significant(a, keeps_sign), keeps_sign), (significant(amount, false), false));
            return self.binary_cell(cell_kind(operator), operands.0, operands.1, width);
        };
        let from = |position: usize| match operator {
            Binary::ShiftLeft => position.checked_sub(distance),
            _ => position.checked_add(distance),
        };
        (0..width).map(|position| from(position).and_then(|from| a.get(from).copied()).unwrap_or(fill)).collect()
    }

    /// A relation between operands of one width.
    pub fn compare(&mut self, operator: Binary, a: &[Bit], b: &[Bit], signed: bool) -> Bit {
        let is_order =
            matches!(operator, Binary::Less | Binary::LessOrEqual | Binary::Greater | Binary::GreaterOrEqual);
        if !is_order {
            return self.equality(operator, a, b);
        }
        if is_known(a) && is_known(b) {
            let order = arithmetic::order(a, b, signed);
            return bit(match operator {
                Binary::Less => order.is_lt(),
                Binary::LessOrEqual => order.is_le(),
                Binary::Greater => order.is_gt(),
                _ => order.is_ge(),
            });
        }
        if is_constant(a) && is_constant(b) {
            return Bit::X;
        }
        self.binary_cell(cell_kind(operator), (significant(a, signed), signed), (significant(b, signed), signed), 1)[0]
    }

    fn equality(&mut self, operator: Binary, a: &[Bit], b: &[Bit]) -> Bit {
        let wants_equal = matches!(operator, Binary::Equal | Binary::Identical);
        let exact = matches!(operator, Binary::Identical | Binary::NotIdentical);
        let (mut left, mut right, mut unknown) = (Vec::new(), Vec::new(), false);
        for (&a, &b) in a.iter().zip(b) {
            // Hardware has no x or z, so a signal is never identical to one.
            let has_unknown = [a, b].iter().any(|&bit| bit == Bit::X || bit == Bit::Z);
            if has_unknown && !exact {
                unknown = true;
            } else if a != b && (has_unknown || a.max(b) <= Bit::ONE) {
                return bit(!wants_equal);
            } else if a != b {
                left.push(a);
                right.push(b);
            }
        }
        match (left.as_slice(), right.as_slice()) {
            _ if unknown => Bit::X,
            ([], _) => bit(wants_equal),
            (&[a], &[b]) if a.min(b) == bit(wants_equal) => a.max(b),
            (&[a], &[b]) if a.min(b) <= Bit::ONE => self.not(a.max(b)),
            _ => self.binary_cell(cell_kind(operator), (&left, false), (&right, false), 1)[0],
        }
    }

    /// The data and the enable of bits that are all z or come from one tri-state driver.
    fn tristate(&self, bits: &[Bit]) -> Option<(Vec<Bit>, Bit)> {
        if !bits.is_empty() && bits.iter().all(|&bit| bit == Bit::Z) {
            return Some((vec![Bit::X; bits.len()], Bit::ZERO));
        }
        let cell = self.driver(*bits.first()?).filter(|cell| cell.kind == "$tribuf" && cell.output.1 == bits)?;
        Some((cell.input(0).to_vec(), cell.input(1)[0]))
    }

    pub fn tristate_driver(&mut self, data: &[Bit], enable: Bit) -> Vec<Bit> {
        let inputs = vec![("A", data.to_vec()), ("EN", vec![enable])];
        self.add("$tribuf", vec![("WIDTH", size(data.len()))], inputs, data.len())
    }

    /// `select ? high : low`
    pub fn mux(&mut self, low: &[Bit], high: &[Bit], select: Bit) -> Vec<Bit> {
        if select <= Bit::ONE || low == high {
            return if select == Bit::ONE { high } else { low }.to_vec();
        }
        if select.constant().is_some() {
            return low.iter().zip(high).map(|(&low, &high)| if low == high { low } else { Bit::X }).collect();
        }
        self.complete(low.iter().zip(high).map(|(low, high)| (low == high).then_some(*low)).collect(), |cells, open| {
            cells.mux_cell(pick(low, open), pick(high, open), select)
        })
    }

    fn mux_cell(&mut self, low: Vec<Bit>, high: Vec<Bit>, select: Bit) -> Vec<Bit> {
        let width = low.len();
        if let drivers @ ((Some(_), _) | (_, Some(_))) = (self.tristate(&low), self.tristate(&high)) {
            let (low, high) = (drivers.0.unwrap_or((low, Bit::ONE)), drivers.1.unwrap_or((high, Bit::ONE)));
            let enable = self.mux(&[low.1], &[high.1], select)[0];
            let data = match (low.1, high.1) {
                (Bit::ZERO, _) => high.0,
                (_, Bit::ZERO) => low.0,
                _ => self.mux(&low.0, &high.0, select),
            };
            return self.tristate_driver(&data, enable);
        }
        match (low.as_slice(), high.as_slice()) {
            (&[Bit::ZERO], &[high]) => vec![self.and(select, high)],
            (&[Bit::ONE], &[Bit::ZERO]) => vec![self.not(select)],
            (&[low], &[Bit::ONE]) => vec![self.or(select, low)],
            _ => self.add(
                "$mux",
                vec![("WIDTH", size(width))],
                vec![("A", low), ("B", high), ("S", vec![select])],
                width,
            ),
        }
    }

    /// The value of the first arm whose select is high. `exclusive` promises that at most one is.
    pub fn choose(&mut self, otherwise: &[Bit], arms: &[(Bit, Vec<Bit>)], exclusive: bool) -> Vec<Bit> {
        let distinct: Vec<_> = arms.iter().filter(|arm| arm.1 != otherwise).collect();
        let has_tristate =
            || distinct.iter().map(|arm| &arm.1[..]).chain([otherwise]).any(|bits| self.tristate(bits).is_some());
        if !exclusive || has_tristate() {
            return arms.iter().rev().fold(otherwise.to_vec(), |rest, (select, value)| self.mux(&rest, value, *select));
        }
        let selects: Vec<_> = distinct.iter().map(|arm| arm.0).collect();
        if distinct.iter().all(|arm| arm.1 == distinct[0].1) {
            let select = self.any(&selects);
            return self.mux(otherwise, distinct.first().map_or(otherwise, |arm| &arm.1), select);
        }
        let common = |(position, &bit): (usize, &Bit)| distinct.iter().all(|arm| arm.1[position] == bit).then_some(bit);
        self.complete(otherwise.iter().enumerate().map(common).collect(), |cells, open| {
            let values = distinct.iter().flat_map(|arm| pick(&arm.1, open)).collect();
            let parameters = vec![("S_WIDTH", size(selects.len())), ("WIDTH", size(open.len()))];
            cells.add(
                "$pmux",
                parameters,
                vec![("A", pick(otherwise, open)), ("B", values), ("S", selects)],
                open.len(),
            )
        })
    }
}

pub fn pick(bits: &[Bit], positions: &[usize]) -> Vec<Bit> {
    positions.iter().map(|&position| bits[position]).collect()
}
