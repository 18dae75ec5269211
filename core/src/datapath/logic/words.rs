//! Arithmetic on words of bits, lowest first. It builds gates, or computes 64 cases at once.

use std::ops::Not;

/// Anything with an and gate.
pub trait Gates {
    type Bit: Copy + Not<Output = Self::Bit> + PartialEq;
    const FALSE: Self::Bit;

    fn and(&mut self, a: Self::Bit, b: Self::Bit) -> Self::Bit;

    fn or(&mut self, a: Self::Bit, b: Self::Bit) -> Self::Bit {
        !self.and(!a, !b)
    }

    fn xor(&mut self, a: Self::Bit, b: Self::Bit) -> Self::Bit {
        self.choose(a, !b, b)
    }

    fn choose(&mut self, test: Self::Bit, then: Self::Bit, otherwise: Self::Bit) -> Self::Bit {
        if then == otherwise {
            return then;
        }
        if then == !Self::FALSE {
            return self.or(test, otherwise);
        }
        if otherwise == !Self::FALSE {
            return self.or(!test, then);
        }
        let (then, otherwise) = (self.and(test, then), self.and(!test, otherwise));
        self.or(then, otherwise)
    }

    fn any(&mut self, word: &[Self::Bit]) -> Self::Bit {
        word.iter().fold(Self::FALSE, |any, &bit| self.or(any, bit))
    }

    fn zip(
        &mut self,
        a: &[Self::Bit],
        b: &[Self::Bit],
        gate: fn(&mut Self, Self::Bit, Self::Bit) -> Self::Bit,
    ) -> Vec<Self::Bit> {
        a.iter().zip(b).map(|(&a, &b)| gate(self, a, b)).collect()
    }

    fn choose_word(&mut self, test: Self::Bit, then: &[Self::Bit], otherwise: &[Self::Bit]) -> Vec<Self::Bit> {
        then.iter().zip(otherwise).map(|(&then, &otherwise)| self.choose(test, then, otherwise)).collect()
    }

    /// The sum, and the carry out of each bit.
    fn add(&mut self, a: &[Self::Bit], b: &[Self::Bit], mut carry: Self::Bit) -> (Vec<Self::Bit>, Vec<Self::Bit>) {
        let stage = |(&a, &b)| {
            let half = self.xor(a, b);
            let sum = self.xor(half, carry);
            let (made, passed) = (self.and(a, b), self.and(half, carry));
            carry = self.or(made, passed);
            (sum, carry)
        };
        a.iter().zip(b).map(stage).unzip()
    }

    /// The difference, and whether `a` is at least `b`.
    fn subtract(&mut self, a: &[Self::Bit], b: &[Self::Bit]) -> (Vec<Self::Bit>, Self::Bit) {
        let (difference, carries) = self.add(a, &invert(b), !Self::FALSE);
        (difference, carries.last().copied().unwrap_or(!Self::FALSE))
    }

    fn negate_if(&mut self, test: Self::Bit, word: &[Self::Bit]) -> Vec<Self::Bit> {
        let flipped: Vec<_> = word.iter().map(|&bit| self.xor(test, bit)).collect();
        self.add(&flipped, &vec![Self::FALSE; word.len()], test).0
    }

    fn multiply(&mut self, a: &[Self::Bit], b: &[Self::Bit]) -> Vec<Self::Bit> {
        let mut product = vec![Self::FALSE; a.len()];
        for (row, &bit) in b.iter().enumerate().filter(|(_, bit)| **bit != Self::FALSE) {
            let partial: Vec<_> = a[..a.len() - row].iter().map(|&other| self.and(bit, other)).collect();
            let sum = self.add(&product[row..], &partial, Self::FALSE).0;
            product[row..].copy_from_slice(&sum);
        }
        product
    }

    /// The quotient, rounded towards zero, and the remainder.
    fn divide(&mut self, a: &[Self::Bit], b: &[Self::Bit], signed: bool) -> (Vec<Self::Bit>, Vec<Self::Bit>) {
        let sign = |word: &[Self::Bit]| word.last().copied().filter(|_| signed).unwrap_or(Self::FALSE);
        let (dividend, mut divisor) = (self.negate_if(sign(a), a), self.negate_if(sign(b), b));
        divisor.push(Self::FALSE);
        let (mut quotient, mut rest) = (vec![Self::FALSE; a.len()], vec![Self::FALSE; a.len()]);
        for place in (0..a.len()).rev() {
            rest.insert(0, dividend[place]);
            let (difference, fits) = self.subtract(&rest, &divisor);
            rest = self.choose_word(fits, &difference, &rest);
            rest.pop();
            quotient[place] = fits;
        }
        let signs_differ = self.xor(sign(a), sign(b));
        (self.negate_if(signs_differ, &quotient), self.negate_if(sign(a), &rest))
    }

    fn less(&mut self, a: &[Self::Bit], b: &[Self::Bit], signed: bool) -> Self::Bit {
        let below = !self.subtract(a, b).1;
        let signs_differ = a.last().zip(b.last()).filter(|_| signed).map_or(Self::FALSE, |(&a, &b)| self.xor(a, b));
        self.xor(below, signs_differ)
    }

    fn equal(&mut self, a: &[Self::Bit], b: &[Self::Bit]) -> Self::Bit {
        let differences = self.zip(a, b, Self::xor);
        !self.any(&differences)
    }

    fn shift(&mut self, word: &[Self::Bit], amount: &[Self::Bit], left: bool, fill: Self::Bit) -> Vec<Self::Bit> {
        amount.iter().enumerate().fold(word.to_vec(), |word, (power, &bit)| {
            let distance = 1_usize << power.min(40);
            let source = |place: usize| if left { place.checked_sub(distance) } else { Some(place + distance) };
            let moved: Vec<_> = (0..word.len())
                .map(|place| source(place).and_then(|from| word.get(from).copied()).unwrap_or(fill))
                .collect();
            self.choose_word(bit, &moved, &word)
        })
    }

    /// The word cut or extended to `bits`.
    fn resize(word: &[Self::Bit], bits: usize, signed: bool) -> Vec<Self::Bit> {
        let fill = word.last().copied().filter(|_| signed).unwrap_or(Self::FALSE);
        word.iter().copied().chain(std::iter::repeat(fill)).take(bits).collect()
    }
}

pub fn invert<B: Copy + Not<Output = B>>(word: &[B]) -> Vec<B> {
    word.iter().map(|&bit| !bit).collect()
}

/// Computes 64 cases at once, one in each bit.
pub struct Cases;

impl Gates for Cases {
    type Bit = u64;
    const FALSE: u64 = 0;

    fn and(&mut self, a: u64, b: u64) -> u64 {
        a & b
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn word(value: u8) -> Vec<u64> {
        (0..8).map(|bit| if value >> bit & 1 == 1 { u64::MAX } else { 0 }).collect()
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]
        #[test]
        fn words_compute_what_integers_do(a: u8, b in 1..=255_u8) {
            let (x, y, gates) = (word(a), word(b), &mut Cases);
            let (signed_a, signed_b) = (a.cast_signed(), b.cast_signed());
            prop_assert_eq!(gates.add(&x, &y, 0).0, word(a.wrapping_add(b)));
            prop_assert_eq!(gates.subtract(&x, &y).0, word(a.wrapping_sub(b)));
            prop_assert_eq!(gates.multiply(&x, &y), word(a.wrapping_mul(b)));
            prop_assert_eq!(gates.divide(&x, &y, false), (word(a / b), word(a % b)));
            let (quotient, rest) = (signed_a.wrapping_div(signed_b), signed_a.wrapping_rem(signed_b));
            prop_assert_eq!(gates.divide(&x, &y, true), (word(quotient.cast_unsigned()), word(rest.cast_unsigned())));
            prop_assert_eq!(gates.less(&x, &y, false) != 0, a < b);
            prop_assert_eq!(gates.less(&x, &y, true) != 0, signed_a < signed_b);
            prop_assert_eq!(gates.shift(&x, &y[..4], true, 0), word(a.unbounded_shl(u32::from(b & 15))));
            prop_assert_eq!(gates.shift(&x, &y[..4], false, 0), word(a.unbounded_shr(u32::from(b & 15))));
        }
    }
}
