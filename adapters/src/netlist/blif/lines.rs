//! Lines of words, with continuations joined and comments left out.

use super::{ATTRIBUTE_NOTE, WIRE_NOTE};

#[derive(Clone)]
pub struct Lines<'a> {
    lines: std::str::Lines<'a>,
    number: u32,
}

/// The length of the word or quoted string that starts `text`.
fn word_length(text: &str, may_be_quoted: bool) -> usize {
    let mut escaped = false;
    let closes = |&(_, byte): &(usize, u8)| {
        let is_end = byte == b'"' && !escaped;
        escaped = byte == b'\\' && !escaped;
        is_end
    };
    let quoted = (may_be_quoted && text.starts_with('"')).then(|| text.bytes().enumerate().skip(1).find(closes));
    quoted.flatten().map_or_else(|| text.bytes().take_while(|&byte| byte > b' ').count(), |(end, _)| end + 1)
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { lines: text.lines(), number: 0 }
    }

    /// Fills `words` from the next line that has any, and returns its number.
    pub fn next(&mut self, words: &mut Vec<&'a str>) -> Option<u32> {
        words.clear();
        let mut first = 0;
        for line in self.lines.by_ref() {
            self.number = self.number.saturating_add(1);
            first = if words.is_empty() { self.number } else { first };
            let continued = line.trim_end().strip_suffix('\\');
            let (mut rest, mut is_comment) = (continued.unwrap_or(line), false);
            loop {
                rest = rest.trim_start_matches(|c| c <= ' ');
                let is_note = || words.is_empty() && (rest.starts_with(WIRE_NOTE) || rest.starts_with(ATTRIBUTE_NOTE));
                is_comment |= rest.starts_with('#') && !is_note();
                if rest.is_empty() || is_comment {
                    break;
                }
                let (word, after) =
                    rest.split_at(word_length(rest, matches!(words[..], [".param" | ".attr" | ATTRIBUTE_NOTE, _])));
                words.push(word);
                rest = after;
            }
            if (continued.is_none() || is_comment) && !words.is_empty() {
                break;
            }
        }
        (!words.is_empty()).then_some(first)
    }
}
