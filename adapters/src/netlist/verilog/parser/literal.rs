//! Numbers and strings.

use slicefold_core::Result;
use slicefold_core::netlist::Logic;

use super::Parser;
use crate::Limits;
use crate::netlist::verilog::lexer::Kind;
use crate::netlist::verilog::syntax::{Expr, Literal};

fn unknown(digit: u8) -> Option<Logic> {
    match digit {
        b'x' | b'X' => Some(Logic::X),
        b'z' | b'Z' | b'?' => Some(Logic::Z),
        _ => None,
    }
}

/// Digits of `bits_each` bits, as bits from the least significant on.
pub fn binary_digits(digits: &[u8], bits_each: u32) -> Option<Vec<Logic>> {
    let mut bits = Vec::with_capacity(digits.len() * bits_each as usize);
    for &digit in digits.iter().rev() {
        let value = if unknown(digit).is_some() { 0 } else { char::from(digit).to_digit(1 << bits_each)? };
        bits.extend((0..bits_each).map(|bit| unknown(digit).unwrap_or(Logic::from(value >> bit & 1 == 1))));
    }
    Some(bits)
}

pub fn decimal_digits(digits: &[u8]) -> Option<Vec<Logic>> {
    if let [digit] = digits
        && let Some(value) = unknown(*digit)
    {
        return Some(vec![value]);
    }
    let mut limbs: Vec<u64> = Vec::new();
    for chunk in digits.chunks(19) {
        let mut carry: u128 = std::str::from_utf8(chunk).ok()?.parse().ok()?;
        let scale = 10_u128.pow(chunk.len() as u32);
        for limb in &mut limbs {
            carry += u128::from(*limb) * scale;
            (*limb, carry) = (carry as u64, carry >> 64);
        }
        limbs.extend((carry > 0).then_some(carry as u64));
    }
    let length = limbs.last().map_or(0, |top| limbs.len() * 64 - top.leading_zeros() as usize);
    Some((0..length).map(|bit| Logic::from(limbs[bit / 64] >> (bit % 64) & 1 == 1)).collect())
}

fn without_separators(text: &str) -> String {
    text.chars().filter(|&c| c != '_' && c > ' ').collect()
}

/// The text between the quotes, with its escapes undone. An octal escape is one byte.
pub fn unescape(quoted: &str) -> String {
    let (mut bytes, mut text) = (quoted[1..quoted.len() - 1].bytes().peekable(), Vec::with_capacity(quoted.len()));
    while let Some(byte) = bytes.next() {
        text.push(match (byte, bytes.next_if(|_| byte == b'\\')) {
            (_, None) => byte,
            (_, Some(b'\n')) => continue,
            (_, Some(b'n')) => b'\n',
            (_, Some(b't')) => b'\t',
            (_, Some(first @ b'0'..=b'7')) => {
                let more = std::iter::from_fn(|| bytes.next_if(|digit| matches!(digit, b'0'..=b'7'))).take(2);
                more.fold(first - b'0', |code, digit| code << 3 | (digit - b'0'))
            }
            (_, Some(other)) => other,
        });
    }
    crate::source::text_of(text)
}

impl Parser<'_> {
    pub(super) fn literal(&mut self) -> Result<Expr> {
        let text = self.token.text;
        let mut size = None;
        match self.token.kind {
            Kind::Text => return Ok(Expr::Text(unescape(self.advance().text).into())),
            Kind::Real => return Ok(Expr::Real(without_separators(self.advance().text).parse().unwrap_or(0.0))),
            Kind::Decimal => {
                self.advance();
                if self.token.kind != Kind::Based {
                    return text.parse().map(Expr::Integer).or_else(|_| self.number(text, b'd', None, true));
                }
                size = Some(without_separators(text).parse().unwrap_or(usize::MAX));
            }
            _ => {}
        }
        let based = &self.token.text[1..];
        let literal = match (based.as_bytes(), size) {
            ([digit], None) => Expr::Fill(unknown(*digit).unwrap_or(Logic::from(*digit == b'1'))),
            ([_], Some(_)) => return Err(self.error("this number lacks a base: b, o, d or h")),
            ([b's' | b'S', base, ..], _) => self.number(&based[2..], *base, size, true)?,
            (bytes, _) => self.number(&based[1..], bytes[0], size, false)?,
        };
        self.advance();
        Ok(literal)
    }

    fn number(&mut self, digits: &str, base: u8, width: Option<usize>, signed: bool) -> Result<Expr> {
        let digits = without_separators(digits).into_bytes();
        let (base, limit) = (base.to_ascii_lowercase(), self.limits.bus_width);
        let bits_each = [(b'b', 1), (b'h', 4)].iter().find(|known| known.0 == base).map_or(3, |known| known.1);
        if width.unwrap_or(0).max(digits.len().saturating_sub(1) * bits_each as usize) as u64 > limit {
            return Err(Limits::exceeded("bus-width", limit, "this number").at(self.location()));
        }
        let bits = if base == b'd' { decimal_digits(&digits) } else { binary_digits(&digits, bits_each) };
        let mut digits = bits.ok_or_else(|| self.error("this number has a digit that its base lacks"))?;
        if base == b'd' && digits.last().is_none_or(|&top| top == Logic::One) && (signed || digits.is_empty()) {
            digits.push(Logic::Zero);
        }
        Ok(Expr::Literal(Box::new(Literal { digits, width, signed })))
    }
}
