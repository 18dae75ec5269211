//! Pieces that the timing formats spell alike.

use memchr::{memchr, memmem};
use nom::bytes::complete::take_while;
use nom::number::complete::recognize_float;

/// The length of the run of bytes at the start that pass the test.
#[inline]
pub(super) fn run(bytes: &[u8], test: impl Fn(u8) -> bool) -> usize {
    take_while::<_, _, ()>(test)(bytes).map_or(0, |(_, taken): (_, &[u8])| taken.len())
}

/// The length of the `/* */` or `//` comment at the start, without its line end. An unclosed one runs to the end.
pub(super) fn comment(bytes: &[u8]) -> Option<usize> {
    match bytes {
        [b'/', b'*', rest @ ..] => Some(memmem::find(rest, b"*/").map_or(bytes.len(), |end| end + 4)),
        [b'/', b'/', ..] => Some(memchr(b'\n', bytes).unwrap_or(bytes.len())),
        _ => None,
    }
}

/// The text from its first word on.
pub(super) fn after_comments(mut text: &str) -> &str {
    loop {
        text = text.trim_ascii_start();
        match comment(text.as_bytes()) {
            Some(length) => text = &text[length..],
            None => return text,
        }
    }
}

/// The length of the quoted string at the start, both quotes included, or `None` if it is not closed.
pub(super) fn quoted(bytes: &[u8]) -> Option<usize> {
    let mut end = 1;
    loop {
        end += memchr(b'"', &bytes[end..])? + 1;
        if bytes[..end - 1].iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 0 {
            return Some(end);
        }
    }
}

/// A number small enough that sums and products of it stay finite.
pub(super) fn number(text: &str) -> Option<f64> {
    text.parse().ok().filter(|value: &f64| value.abs() <= 1e30)
}

/// The size of a unit such as `100ps` or `1 KOHM`, given the power of ten that counts as 1 and the base's symbol.
pub(super) fn unit(text: &str, exponent: i32, symbol: &str) -> Option<f64> {
    let text = text.trim().to_ascii_lowercase();
    let (name, count) = recognize_float::<_, ()>(text.as_str()).unwrap_or((&text, "1"));
    let prefixes = [("f", -15), ("p", -12), ("n", -9), ("u", -6), ("m", -3), ("", 0), ("k", 3)];
    let prefix = name.trim().strip_suffix(symbol)?;
    let (_, power) = prefixes.iter().find(|(known, _)| *known == prefix)?;
    number(count).filter(|&count| count > 0.0).map(|count| count * 10_f64.powi(power - exponent))
}

/// The start of some text, short enough for a message.
pub(super) fn excerpt(text: &str) -> String {
    match text.split_whitespace().next() {
        Some(word) => format!("`{}`", word.chars().take(40).collect::<String>()),
        None => "the end of the file".to_owned(),
    }
}

/// The length of the word at the start. It ends at white space or where `ends` holds, unless a backslash precedes.
#[inline]
pub(super) fn escaped_word(text: &str, ends: impl Fn(u8) -> bool) -> usize {
    let (bytes, mut length) = (text.as_bytes(), 0);
    loop {
        length += run(&bytes[length..], |byte| byte != b'\\' && !byte.is_ascii_whitespace() && !ends(byte));
        if bytes.get(length) != Some(&b'\\') {
            return length;
        }
        length = bytes.len().min(length + 2);
    }
}

/// The parts between the dividers that no backslash precedes.
pub(super) fn split_unescaped(name: &str, divider: char) -> impl Iterator<Item = &str> {
    let mut escaped = false;
    name.split(move |c| {
        let splits = c == divider && !escaped;
        escaped = c == '\\' && !escaped;
        splits
    })
}

/// The name without the backslashes that escape its characters.
pub(super) fn unescape(name: &str) -> String {
    if !name.contains('\\') {
        return name.to_owned();
    }
    let mut escaped = false;
    let keep = |&c: &char| {
        escaped = c == '\\' && !escaped;
        !escaped
    };
    name.chars().filter(keep).collect()
}
