//! Names and values as Verilog spells them.

use std::borrow::Cow;

use slicefold_core::netlist::{Logic, Value};

use crate::netlist::verilog::keywords::{is_later_keyword, is_verilog_keyword};
use crate::netlist::verilog::lexer::is_word_byte;

/// Whether not even an escaped identifier can hold the character.
pub fn is_forbidden(character: char) -> bool {
    character <= ' ' || character == '\x7f'
}

/// A name as it is, or escaped and with the space that ends it.
pub fn identifier(name: &str) -> Cow<'_, str> {
    let starts_well = name.bytes().next().is_some_and(|first| first.is_ascii_alphabetic() || first == b'_');
    if starts_well && name.bytes().all(is_word_byte) && !is_verilog_keyword(name) && !is_later_keyword(name) {
        return name.into();
    }
    format!("\\{} ", if name.is_empty() { "_".to_owned() } else { name.replace(is_forbidden, "_") }).into()
}

pub fn bits_text(bits: &[Logic], signed: bool) -> String {
    let sign = if signed { "s" } else { "" };
    if bits.len() < 4 || bits.iter().any(|&bit| bit > Logic::One) {
        let digits: String = bits.iter().rev().map(|bit| bit.symbol()).collect();
        return if bits.is_empty() { "1'b0".to_owned() } else { format!("{}'{sign}b{digits}", bits.len()) };
    }
    let digit = |nibble: &[Logic]| char::from_digit(nibble.iter().rev().fold(0, |sum, &bit| sum * 2 + bit as u32), 16);
    format!("{}'{sign}h{}", bits.len(), bits.chunks(4).rev().filter_map(digit).collect::<String>())
}

fn quoted(text: &str) -> String {
    let escape = |character: char| match character {
        '"' | '\\' => format!("\\{character}"),
        '\n' => "\\n".to_owned(),
        '\t' => "\\t".to_owned(),
        '\0'..='\x1f' | '\x7f' => format!("\\{:03o}", character as u32),
        _ => character.to_string(),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}

pub fn value_text(value: &Value) -> String {
    match (value, value.as_integer()) {
        (Value::Bits { bits, signed: true }, Some(integer)) if bits.len() == 32 && integer > i32::MIN.into() => {
            integer.to_string()
        }
        (Value::Bits { bits, signed }, _) => bits_text(bits, *signed),
        (Value::Text(text), _) => quoted(text),
        (Value::Real(real), _) if real.is_finite() => format!("{real:?}"),
        (Value::Real(real), _) => format!("({:?}/0.0)", if real.is_nan() { 0.0 } else { real.signum() }),
        _ => String::new(),
    }
}
