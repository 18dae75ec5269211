//! Values of parameters and attributes, in formats that hold them as plain strings.

use slicefold_core::netlist::{Logic, Value};

use super::verilog::binary_digits;

/// Binary digits, most significant first, as JSON and BLIF hold numbers. These carry no sign; 32 of them that are
/// not negative read as an integer.
pub fn value_of_digits(digits: &str) -> Option<Value> {
    let bits: Vec<Logic> = digits.chars().rev().map(Logic::from_symbol).collect::<Option<_>>()?;
    Some(Value::Bits { signed: bits.len() == 32 && bits[31] == Logic::Zero, bits })
}

/// The inverse of [`value_of_digits`].
pub fn digits_of(bits: &[Logic]) -> String {
    bits.iter().rev().map(|bit| bit.symbol()).collect()
}

/// An integer, a real or a Verilog number such as `8'hA5` of at most `widest` bits.
pub fn value_of_literal(text: &str, widest: u64) -> Option<Value> {
    let Some((width, based)) = text.split_once('\'') else {
        let real = text.parse().ok().filter(|real: &f64| real.is_finite());
        return text.parse().ok().map(Value::integer).or(real.map(Value::Real));
    };
    // Padding is bounded too, so that a short text cannot ask for much memory.
    let width = width.parse().ok().filter(|&width: &usize| width as u64 <= widest && width <= 4096 + 4 * text.len())?;
    let (signed, based) = based.strip_prefix('s').map_or((false, based), |rest| (true, rest));
    let mut bits = match based.as_bytes().split_first()? {
        (_, []) => return None,
        (b'b', digits) => binary_digits(digits, 1)?,
        (b'h', digits) => binary_digits(digits, 4)?,
        (b'd', _) => Value::integer(based[1..].parse().ok()?).as_bits()?.to_vec(),
        _ => return None,
    };
    bits.resize(width, Logic::Zero);
    Some(Value::Bits { bits, signed })
}
