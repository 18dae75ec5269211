//! Arithmetic on constants of any width, modulo a power of two.

use std::cmp::Ordering;

use slicefold_core::netlist::Bit;

use crate::netlist::verilog::syntax::Binary;

pub fn bit(high: bool) -> Bit {
    if high { Bit::ONE } else { Bit::ZERO }
}

/// Whether every bit is 0 or 1.
pub fn is_known(bits: &[Bit]) -> bool {
    bits.iter().all(|&bit| bit <= Bit::ONE)
}

/// Whether no bit is a signal.
pub fn is_constant(bits: &[Bit]) -> bool {
    bits.iter().all(|&bit| bit <= Bit::Z)
}

pub fn from_integer(value: i64, width: usize) -> Vec<Bit> {
    (0..width).map(|position| bit(value >> position.min(63) & 1 == 1)).collect()
}

/// The value, if it is known; it saturates.
pub fn to_integer(bits: &[Bit], signed: bool) -> Option<i64> {
    let start = -i64::from(signed && bits.last() == Some(&Bit::ONE));
    let step = |value: i64, &bit: &Bit| value.saturating_mul(2).saturating_add(i64::from(bit == Bit::ONE));
    is_known(bits).then(|| bits.iter().rev().fold(start, step))
}

/// Cuts or extends to `width`.
pub fn resized(mut bits: Vec<Bit>, width: usize, signed: bool) -> Vec<Bit> {
    let fill = bits.last().copied().filter(|_| signed).unwrap_or(Bit::ZERO);
    bits.resize(width, fill);
    bits
}

/// Without the bits that extension would put back.
pub fn significant(mut bits: &[Bit], signed: bool) -> &[Bit] {
    while let [.., below, top] = bits
        && *top == if signed { *below } else { Bit::ZERO }
    {
        bits = &bits[..bits.len() - 1];
    }
    bits
}

/// An unsigned number, least significant limb first.
#[derive(Clone)]
struct Wide(Vec<u64>);

impl Wide {
    fn new(bits: &[Bit]) -> Self {
        let limb = |chunk: &[Bit]| chunk.iter().rev().fold(0, |limb, &bit| limb << 1 | u64::from(bit == Bit::ONE));
        Self(bits.chunks(64).map(limb).collect())
    }

    fn bits(&self, width: usize) -> Vec<Bit> {
        (0..width).map(|position| bit(self.0[position / 64] >> (position % 64) & 1 == 1)).collect()
    }

    fn add(&mut self, other: &Self, subtract: bool) {
        let mut carry = u128::from(subtract);
        for (limb, &operand) in self.0.iter_mut().zip(&other.0) {
            carry += u128::from(*limb) + u128::from(if subtract { !operand } else { operand });
            (*limb, carry) = (carry as u64, carry >> 64);
        }
    }

    fn times(&self, other: &Self) -> Self {
        let mut product = vec![0; self.0.len()];
        for (shift, &factor) in other.0.iter().enumerate() {
            let mut carry = 0;
            for (limb, &operand) in product[shift..].iter_mut().zip(&self.0) {
                carry += u128::from(*limb) + u128::from(operand) * u128::from(factor);
                (*limb, carry) = (carry as u64, carry >> 64);
            }
        }
        Self(product)
    }
}

fn negated(bits: &[Bit], negate: bool) -> Vec<Bit> {
    if !negate {
        return bits.to_vec();
    }
    let mut zero = Wide(vec![0; bits.len().div_ceil(64)]);
    zero.add(&Wide::new(bits), true);
    zero.bits(bits.len())
}

/// The quotient and the remainder of unsigned numbers.
fn divide(dividend: &[Bit], divisor: &[Bit]) -> (Vec<Bit>, Vec<Bit>) {
    let divisor = Wide::new(&resized(divisor.to_vec(), dividend.len() + 1, false));
    let mut remainder = Wide(vec![0; divisor.0.len()]);
    let mut quotient = vec![Bit::ZERO; dividend.len()];
    for (position, &next) in dividend.iter().enumerate().rev() {
        let mut carry = u64::from(next == Bit::ONE);
        for limb in &mut remainder.0 {
            (*limb, carry) = (*limb << 1 | carry, *limb >> 63);
        }
        if remainder.0.iter().rev().ge(divisor.0.iter().rev()) {
            remainder.add(&divisor, true);
            quotient[position] = Bit::ONE;
        }
    }
    (quotient, remainder.bits(dividend.len()))
}

/// `+`, `-`, `*`, `/` or `%` of known operands of one width.
pub fn fold(operator: Binary, a: &[Bit], b: &[Bit], signed: bool) -> Vec<Bit> {
    let is_negative = |bits: &[Bit]| signed && bits.last() == Some(&Bit::ONE);
    match operator {
        Binary::Add | Binary::Subtract => {
            let mut sum = Wide::new(a);
            sum.add(&Wide::new(b), operator == Binary::Subtract);
            sum.bits(a.len())
        }
        Binary::Multiply => Wide::new(a).times(&Wide::new(b)).bits(a.len()),
        _ if !b.contains(&Bit::ONE) => vec![Bit::X; a.len()],
        _ => {
            let (quotient, remainder) = divide(&negated(a, is_negative(a)), &negated(b, is_negative(b)));
            match operator {
                Binary::Divide => negated(&quotient, is_negative(a) != is_negative(b)),
                _ => negated(&remainder, is_negative(a)),
            }
        }
    }
}

/// `base ** exponent` of known operands.
pub fn power(base: &[Bit], base_signed: bool, exponent: &[Bit], exponent_signed: bool) -> Vec<Bit> {
    let width = base.len();
    if exponent_signed && exponent.last() == Some(&Bit::ONE) {
        return match to_integer(base, base_signed) {
            Some(0) => vec![Bit::X; width],
            Some(-1) if exponent[0] == Bit::ONE => from_integer(-1, width),
            Some(1 | -1) => from_integer(1, width),
            _ => from_integer(0, width),
        };
    }
    let base = Wide::new(base);
    let step = |result: Wide, &bit: &Bit| {
        let squared = result.times(&result);
        if bit == Bit::ONE { squared.times(&base) } else { squared }
    };
    significant(exponent, false).iter().rev().fold(Wide::new(&from_integer(1, width)), step).bits(width)
}

/// The order of known operands of one width.
pub fn order(a: &[Bit], b: &[Bit], signed: bool) -> Ordering {
    let by_sign = if signed { b.last().cmp(&a.last()) } else { Ordering::Equal };
    by_sign.then_with(|| a.iter().rev().cmp(b.iter().rev()))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn bits(value: i128) -> Vec<Bit> {
        (0..128).map(|position| bit(value >> position & 1 == 1)).collect()
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 64, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]
        #[test]
        fn wide_arithmetic_matches_the_machine(a: i128, b: i128, shift in 0..127_u32, exponent in 0..200_u32) {
            let b = b >> shift | 1;
            let folded = |operator, signed| fold(operator, &bits(a), &bits(b), signed);
            prop_assert_eq!(folded(Binary::Add, true), bits(a.wrapping_add(b)));
            prop_assert_eq!(folded(Binary::Subtract, true), bits(a.wrapping_sub(b)));
            prop_assert_eq!(folded(Binary::Multiply, true), bits(a.wrapping_mul(b)));
            prop_assert_eq!(folded(Binary::Divide, true), bits(a.wrapping_div(b)));
            prop_assert_eq!(folded(Binary::Modulo, true), bits(a.wrapping_rem(b)));
            prop_assert_eq!(folded(Binary::Divide, false), bits((a as u128 / b as u128) as i128));
            prop_assert_eq!(power(&bits(a), true, &bits(exponent.into()), true), bits(a.wrapping_pow(exponent)));
            prop_assert_eq!(order(&bits(a), &bits(b), true), a.cmp(&b));
        }
    }
}
