//! Words as lists of bits, lowest first, so that any wiring is a rearrangement of a list.

use std::fmt::Write;

/// A named wire of the top module.
#[derive(Clone, Debug)]
pub(super) struct Net {
    /// As Verilog writes it.
    pub name: String,
    pub bits: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Bit {
    Constant(bool),
    /// A net's index, and a bit of it.
    Of(u32, u32),
}

pub(super) type Word = Vec<Bit>;

/// The word cut or extended to `bits`: with its top bit if it is `signed`, else with zeros.
pub(super) fn resized(mut word: Word, bits: u32, signed: bool) -> Word {
    let fill = word.last().copied().filter(|_| signed).unwrap_or(Bit::Constant(false));
    word.resize(bits as usize, fill);
    word
}

/// The length of the word without its leading zeros, but at least 1.
pub(super) fn significant_bits(word: &[Bit]) -> u32 {
    word.iter().rposition(|&bit| bit != Bit::Constant(false)).map_or(1, |top| top as u32 + 1)
}

/// The low bits of an integer literal of any length: decimal, `0x…` or `0b…`, perhaps negative.
pub(super) fn literal_bits(literal: &str, bits: u32) -> Option<Vec<bool>> {
    let literal = literal.trim();
    let (is_negative, digits) = literal.strip_prefix('-').map_or((false, literal), |digits| (true, digits));
    let (radix, digits) = match digits.get(..2) {
        Some("0x" | "0X") => (16, &digits[2..]),
        Some("0b" | "0B") => (2, &digits[2..]),
        _ => (10, digits.strip_prefix('+').unwrap_or(digits)),
    };
    let mut limbs = vec![0_u32; bits.div_ceil(32) as usize];
    for digit in Some(digits).filter(|digits| !digits.is_empty())?.chars() {
        let mut carry = u64::from(digit.to_digit(radix)?);
        for limb in &mut limbs {
            carry += u64::from(*limb) * u64::from(radix);
            (*limb, carry) = (carry as u32, carry >> 32);
        }
    }
    // Negation flips every bit above the lowest one that is set.
    let mut flips = false;
    let bit = |bit: u32| {
        let own = limbs[bit as usize / 32] >> (bit % 32) & 1 == 1;
        let result = own ^ flips;
        flips |= own && is_negative;
        result
    };
    Some((0..bits).map(bit).collect())
}

/// The range of a declaration, with a space after it; nothing for one bit.
pub(super) fn range(bits: u32) -> String {
    if bits > 1 { format!("[{}:0] ", bits - 1) } else { String::new() }
}

/// The word as an expression.
pub(super) fn expression(word: &[Bit], nets: &[Net]) -> String {
    let (mut parts, mut rest) = (Vec::new(), word);
    while let [first, ..] = *rest {
        let (length, text) = match first {
            Bit::Constant(_) => constant(rest),
            Bit::Of(net, low) => selection(rest, &nets[net as usize], net, low),
        };
        parts.push(text);
        rest = &rest[length..];
    }
    parts.reverse();
    if let [only] = &mut parts[..] { std::mem::take(only) } else { format!("{{{}}}", parts.join(", ")) }
}

fn constant(word: &[Bit]) -> (usize, String) {
    let bits = &word[..word.iter().take(128).take_while(|bit| matches!(bit, Bit::Constant(_))).count()];
    let number = bits.iter().rfold(0_u128, |number, &bit| number << 1 | u128::from(bit == Bit::Constant(true)));
    (
        bits.len(),
        if number >> 31 == 0 { format!("{}'d{number}", bits.len()) } else { format!("{}'h{number:x}", bits.len()) },
    )
}

fn selection(word: &[Bit], net: &Net, index: u32, low: u32) -> (usize, String) {
    let rising = word.iter().zip(low..).take_while(|&(&bit, place)| bit == Bit::Of(index, place)).count();
    let repeated = word.iter().take_while(|&&bit| bit == word[0]).count();
    let mut text = net.name.clone();
    let _ = match rising as u32 {
        length if length == net.bits => Ok(()),
        1 => write!(text, "[{low}]"),
        length => write!(text, "[{}:{low}]", low + length - 1),
    };
    if repeated > 1 { (repeated, format!("{{{repeated}{{{text}}}}}")) } else { (rising, text) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn literals_are_cut_to_their_width_in_twos_complement() {
        let number = |text: &str, bits| {
            literal_bits(text, bits).map(|bits| bits.iter().rfold(0_u128, |number, &bit| number << 1 | u128::from(bit)))
        };
        assert_eq!(number("-6", 8), Some(250));
        assert_eq!(number("0x1FF", 8), Some(255));
        assert_eq!(number(&u128::MAX.to_string(), 100), Some(u128::MAX >> 28));
        assert_eq!([number("1.5", 8), number("", 8), number("-", 8)], [None; 3]);
    }

    #[test]
    fn a_sign_extension_is_written_as_a_replication() {
        let nets = [Net { name: "a".to_owned(), bits: 8 }];
        let mut word = vec![Bit::Constant(true), Bit::Constant(false)];
        word.extend(resized((2..6).map(|bit| Bit::Of(0, bit)).collect(), 7, true));
        assert_eq!(expression(&word, &nets), "{{3{a[5]}}, a[5:2], 2'd1}");
    }
}
