//! Tcl's `expr`: arithmetic, comparisons and logic. As in Tcl, integers divide to integers.

use slicefold_core::{Error, Result};

use super::Reader;
use crate::timing::scan;

/// From the loosest binding to the tightest. Where one operator starts another, the longer comes first.
const OPERATORS: [&[&str]; 6] =
    [&["||"], &["&&"], &["==", "!=", "eq", "ne"], &["<=", ">=", "<", ">"], &["+", "-"], &["*", "/", "%"]];

pub(super) fn is_true(value: &str) -> bool {
    scan::number(value.trim()).map_or(matches!(value, "true" | "yes" | "on"), |number| number != 0.0)
}

fn number(value: &str) -> Result<f64> {
    scan::number(value.trim())
        .ok_or_else(|| Error::input(format!("\"{}\" is no number", value.chars().take(40).collect::<String>())))
}

fn show(value: f64, is_integer: bool) -> Result<String> {
    match value {
        _ if !value.is_finite() => Err(Error::input("an expression divides by zero or has no value")),
        _ if is_integer => Ok(format!("{:.0}", value.floor() + 0.0)),
        _ => Ok(format!("{value:?}")),
    }
}

fn is_integer(value: &str) -> bool {
    value.trim().parse::<i64>().is_ok()
}

fn apply(operator: &str, left: &str, right: &str) -> Result<String> {
    let equal = || scan::number(left).zip(scan::number(right)).map_or(left == right, |(a, b)| a == b);
    let truth = match operator {
        "||" => is_true(left) || is_true(right),
        "&&" => is_true(left) && is_true(right),
        "==" | "!=" => equal() == (operator == "=="),
        "eq" | "ne" => (left == right) == (operator == "eq"),
        "<" | ">=" => (number(left)? < number(right)?) == (operator == "<"),
        ">" | "<=" => (number(left)? > number(right)?) == (operator == ">"),
        _ => {
            let (a, b) = (number(left)?, number(right)?);
            let value = match operator {
                "+" => a + b,
                "-" => a - b,
                "*" => a * b,
                "/" => a / b,
                _ => a - b * (a / b).floor(),
            };
            return show(value, is_integer(left) && is_integer(right));
        }
    };
    Ok(u8::from(truth).to_string())
}

fn call(name: &str, arguments: &[String]) -> Result<String> {
    let numbers = arguments.iter().map(|argument| number(argument)).collect::<Result<Vec<f64>>>()?;
    let whole = arguments.iter().all(|argument| is_integer(argument));
    match (name, &numbers[..]) {
        ("double", &[x]) => show(x, false),
        ("int", &[x]) => show(x.trunc(), true),
        ("round", &[x]) => show(x.round(), true),
        ("floor", &[x]) => show(x.floor(), false),
        ("ceil", &[x]) => show(x.ceil(), false),
        ("sqrt", &[x]) => show(x.sqrt(), false),
        ("abs", &[x]) => show(x.abs(), whole),
        ("pow", &[x, y]) => show(x.powf(y), false),
        ("min", all) => show(all.iter().copied().fold(f64::INFINITY, f64::min), whole),
        ("max", all) => show(all.iter().copied().fold(f64::NEG_INFINITY, f64::max), whole),
        _ => Err(Error::input(format!("the function `{name}` with {} arguments is not known", numbers.len()))),
    }
}

fn eat(rest: &mut &str, token: &str) -> bool {
    *rest = rest.trim_start();
    rest.strip_prefix(token).map(|after| *rest = after).is_some()
}

fn expect(rest: &mut &str, token: &str) -> Result<()> {
    if eat(rest, token) { Ok(()) } else { Err(Error::input(format!("an expression lacks `{token}`"))) }
}

impl Reader<'_> {
    pub(super) fn expression(&mut self, mut text: &str) -> Result<String> {
        self.spend(16 * text.len())?;
        let value = self.conditional(&mut text, true)?;
        match text.trim() {
            "" => Ok(value),
            rest => Err(Error::input(format!("an expression cannot go on with {}", scan::excerpt(rest)))),
        }
    }

    /// Parts that are not `live` are parsed but have no effect, so that `[info exists x] && $x` works.
    fn conditional(&mut self, rest: &mut &str, live: bool) -> Result<String> {
        self.nested(|reader| {
            let test = reader.binary(rest, 0, live)?;
            if !eat(rest, "?") {
                return Ok(test);
            }
            let first = reader.conditional(rest, live && is_true(&test))?;
            expect(rest, ":")?;
            let second = reader.conditional(rest, live && !is_true(&test))?;
            Ok(if is_true(&test) { first } else { second })
        })
    }

    fn binary(&mut self, rest: &mut &str, level: usize, live: bool) -> Result<String> {
        let Some(operators) = OPERATORS.get(level) else { return self.operand(rest, live) };
        let mut left = self.binary(rest, level + 1, live)?;
        while let Some(&operator) = operators.iter().find(|operator| eat(rest, operator)) {
            let is_decided = operator == if is_true(&left) { "||" } else { "&&" };
            let right = self.binary(rest, level + 1, live && !is_decided)?;
            if live {
                left = apply(operator, &left, &right)?;
            }
        }
        Ok(left)
    }

    fn operand(&mut self, rest: &mut &str, live: bool) -> Result<String> {
        if let Some(sign) = ["-", "+", "!"].into_iter().find(|sign| eat(rest, sign)) {
            let value = self.nested(|reader| reader.operand(rest, live))?;
            return match sign {
                _ if !live => Ok(value),
                "!" => Ok(u8::from(!is_true(&value)).to_string()),
                _ => apply(sign, "0", &value),
            };
        }
        if eat(rest, "(") {
            let value = self.conditional(rest, live)?;
            return expect(rest, ")").map(|()| value);
        }
        match rest.bytes().next() {
            Some(b'[') if !live => {
                super::tcl::balanced(rest, b'[', b']').map(|length| *rest = &rest[length..]).map(|()| String::new())
            }
            Some(b'$' | b'[') => {
                self.expansion(rest).or_else(|error| if live { Err(error) } else { Ok(String::new()) })
            }
            Some(b'"') => self.quoted(rest),
            _ => self.literal(rest, live),
        }
    }

    fn literal(&mut self, rest: &mut &str, live: bool) -> Result<String> {
        let digits = nom::number::complete::recognize_float::<_, ()>(*rest).map(|(_, number)| number.len());
        let word;
        (word, *rest) =
            rest.split_at(digits.unwrap_or_else(|_| scan::run(rest.as_bytes(), |byte| byte.is_ascii_alphanumeric())));
        if word.is_empty() {
            return Err(Error::input("an expression lacks a value"));
        }
        if !eat(rest, "(") {
            return Ok(word.to_owned());
        }
        let mut arguments = vec![self.conditional(rest, live)?];
        while eat(rest, ",") {
            arguments.push(self.conditional(rest, live)?);
        }
        expect(rest, ")")?;
        if live { call(word, &arguments) } else { Ok(String::new()) }
    }
}
