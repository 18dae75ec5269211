//! The few tokens of a gate netlist, taken straight from the bytes. Whatever else comes gives `None`.

use slicefold_core::netlist::{Logic, Value};

use super::recent::Key;
use crate::netlist::verilog::keywords::is_verilog_keyword;
use crate::netlist::verilog::lexer::{comment, is_word_byte, string};
use crate::netlist::verilog::parser::{binary_digits, decimal_digits, unescape};

/// A name, or a reserved word.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Word<'a> {
    Name(&'a str),
    Keyword(&'a str),
}

/// It always stands at the start of a token.
pub struct Scanner<'a> {
    text: &'a str,
    position: usize,
    pub line: u32,
}

static IN_WORD: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0);
    while byte < 256 {
        table[byte] = is_word_byte(byte as u8);
        byte += 1;
    }
    table
};

/// The number of bytes before the first space or control character. Escaped names are long paths, so this takes eight
/// bytes at a time.
#[inline]
fn until_space(bytes: &[u8]) -> usize {
    const EACH: u64 = u64::from_le_bytes([1; 8]);
    let (chunks, last) = bytes.as_chunks();
    for (position, &chunk) in chunks.iter().enumerate() {
        // The subtraction sets the top bit of the first byte that is too small, and of no ASCII byte before it.
        let chunk = u64::from_le_bytes(chunk);
        let spaces = chunk.wrapping_sub(EACH * u64::from(b'!')) & !chunk & (EACH << 7);
        if spaces != 0 {
            return 8 * position + spaces.trailing_zeros() as usize / 8;
        }
    }
    8 * chunks.len() + last.iter().take_while(|&&byte| byte > b' ').count()
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str) -> Self {
        let mut scanner = Self { text, position: 0, line: 1 };
        scanner.advance(0);
        scanner
    }

    #[inline]
    fn rest(&self) -> &'a [u8] {
        &self.text.as_bytes()[self.position..]
    }

    /// The first byte of the token; 0 at the end.
    #[inline]
    pub fn peek(&self) -> u8 {
        self.text.as_bytes().get(self.position).copied().unwrap_or(0)
    }

    pub fn is_at_end(&self) -> bool {
        self.position == self.text.len()
    }

    /// Passes `length` bytes and the space after them.
    #[inline(always)]
    fn advance(&mut self, length: usize) {
        self.position += length;
        loop {
            match self.peek() {
                b' ' | b'\t' => self.position += 1,
                b'\n' => (self.position, self.line) = (self.position + 1, self.line.wrapping_add(1)),
                b'/' | b'`' if self.pass_comment_or_timescale().is_some() => {}
                _ => return,
            }
        }
    }

    #[inline(never)]
    fn pass_comment_or_timescale(&mut self) -> Option<()> {
        let passed = match self.rest().strip_prefix(b"`timescale ") {
            Some(rest) => {
                let units = &rest[..memchr::memchr(b'\n', rest)?];
                let is_alone = units.iter().all(|byte| b"0123456789munpfs/ \t".contains(byte));
                (is_alone && units.trim_ascii_end().ends_with(b"s")).then_some(units)?;
                &self.rest()[..b"`timescale ".len() + units.len()]
            }
            None => comment(self.rest()).ok()?.1,
        };
        memchr::memmem::find(passed, b"translate_o").is_none().then_some(())?;
        self.line = self.line.wrapping_add(memchr::memchr_iter(b'\n', passed).count() as u32);
        self.position += passed.len();
        Some(())
    }

    #[inline(always)]
    fn take(&mut self, length: usize) -> &'a str {
        let text = &self.text[self.position..self.position + length];
        self.advance(length);
        text
    }

    #[inline(always)]
    fn run(&self, belongs: impl Fn(u8) -> bool) -> usize {
        let rest = self.rest();
        rest.iter().position(|&byte| !belongs(byte)).unwrap_or(rest.len())
    }

    #[inline(always)]
    pub fn accept(&mut self, symbol: u8) -> bool {
        let found = self.peek() == symbol;
        if found {
            self.advance(1);
        }
        found
    }

    #[inline(always)]
    pub fn expect(&mut self, symbol: u8) -> Option<()> {
        self.accept(symbol).then_some(())
    }

    /// Accepts `(*` or `*)`.
    #[inline]
    pub fn accept_pair(&mut self, pair: &[u8; 2]) -> bool {
        let found = self.rest().starts_with(pair);
        if found {
            self.advance(2);
        }
        found
    }

    pub fn accept_keyword(&mut self, keyword: &str) -> bool {
        let found = self.rest().strip_prefix(keyword.as_bytes());
        let found = found.is_some_and(|after| after.first().is_none_or(|&next| !is_word_byte(next)));
        if found {
            self.advance(keyword.len());
        }
        found
    }

    #[inline(always)]
    pub fn word(&mut self) -> Option<Word<'a>> {
        match self.peek() {
            b'\\' => Some(&self.take(until_space(self.rest()))[1..]).filter(|name| !name.is_empty()).map(Word::Name),
            b'A'..=b'Z' | b'_' => Some(Word::Name(self.take(self.run(|byte| IN_WORD[usize::from(byte)])))),
            b'a'..=b'z' => {
                let word = self.take(self.run(|byte| IN_WORD[usize::from(byte)]));
                Some(if is_verilog_keyword(word) { Word::Keyword(word) } else { Word::Name(word) })
            }
            _ => None,
        }
    }

    #[inline(always)]
    pub fn name(&mut self) -> Option<&'a str> {
        if let Word::Name(name) = self.word()? { Some(name) } else { None }
    }

    /// The key of a name that this scanner has given, if it is short.
    #[inline(always)]
    pub fn key(&self, name: &str) -> Option<Key> {
        let start = name.as_ptr().addr() - self.text.as_ptr().addr();
        let bytes = u128::from_le_bytes(*self.text.as_bytes()[start..].first_chunk()?);
        Some(bytes & u128::MAX >> (8 * 16_usize.checked_sub(name.len())?))
    }

    /// About how many statements the rest of the module has.
    pub fn statements_ahead(&self) -> usize {
        let end = memchr::memmem::find(self.rest(), b"endmodule").unwrap_or(0);
        memchr::memchr_iter(b';', &self.rest()[..end]).count()
    }

    pub fn integer(&mut self) -> Option<i32> {
        let is_negative = self.accept(b'-');
        let magnitude: i32 = self.take(self.run(|byte| byte.is_ascii_digit())).parse().ok()?;
        Some(if is_negative { -magnitude } else { magnitude })
    }

    /// A string, an integer, or a number with its size, which is at most `widest`.
    pub fn value(&mut self, widest: usize) -> Option<Value> {
        if self.peek() == b'"' {
            let length = string(self.rest()).ok()?.1.len();
            let quoted = self.take(length);
            return (!quoted.contains('\n')).then(|| Value::Text(unescape(quoted)));
        }
        let size = self.integer()?;
        if self.peek() != b'\'' {
            return Some(Value::integer(size.into()));
        }
        let width = usize::try_from(size).ok().filter(|width| (1..=widest).contains(width))?;
        let based = &self.take(self.run(|byte| byte == b'\'' || byte.is_ascii_alphanumeric())).as_bytes()[1..];
        let (signed, based) = based.strip_prefix(b"s").map_or((false, based), |rest| (true, rest));
        let mut bits = match based.split_first().filter(|(_, digits)| (1..=width).contains(&digits.len()))? {
            (b'b', digits) => binary_digits(digits, 1)?,
            (b'h', digits) => binary_digits(digits, 4)?,
            (b'd', digits) => decimal_digits(digits)?,
            _ => return None,
        };
        bits.resize(width, bits.last().copied().filter(|&top| top > Logic::One).unwrap_or(Logic::Zero));
        Some(Value::Bits { bits, signed })
    }
}
