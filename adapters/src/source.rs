//! The one place where input is read, unpacked and decoded.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use slicefold_core::{Error, ErrorKind, Location, Result};

use crate::Limits;

/// An input as UTF-8 text with `\n` line ends and no byte-order mark, however it was saved.
#[derive(Debug)]
pub struct Source {
    name: Arc<str>,
    path: Option<PathBuf>,
    text: String,
    line_starts: OnceLock<Vec<usize>>,
    /// The first line whose code page had to be guessed, comments aside.
    guessed: Option<u32>,
}

impl Source {
    /// Reads a file, or standard input if the path is `-`.
    pub fn open(path: impl AsRef<Path>, limits: &Limits) -> Result<Self> {
        let path = path.as_ref();
        if path == Path::new("-") {
            return Self::from_bytes("<stdin>", read_bounded(std::io::stdin(), 0, "<stdin>", limits)?, limits);
        }
        let name = path.to_string_lossy();
        let file = std::fs::File::open(path).map_err(|error| unreadable(&name, &error))?;
        let size = file.metadata().map_or(0, |metadata| metadata.len());
        let source = Self::from_bytes(&name, read_bounded(file, size, &name, limits)?, limits)?;
        Ok(Self { path: Some(path.to_owned()), ..source })
    }

    /// Takes the bytes of a file, gzipped or not. `name` appears in messages, and its extension hints at the format.
    pub fn from_bytes(name: &str, mut bytes: Vec<u8>, limits: &Limits) -> Result<Self> {
        if bytes.starts_with(&[0x1f, 0x8b]) {
            bytes = read_bounded(flate2::bufread::MultiGzDecoder::new(bytes.as_slice()), 0, name, limits)?;
        }
        let (text, guessed) = decode(bytes, limits).map_err(|error| error.at(Location::new(name, 0)))?;
        Ok(Self { guessed, ..Self::from_text(name, text) })
    }

    /// Takes text that is in memory already.
    pub fn from_text(name: &str, text: impl Into<String>) -> Self {
        let mut text = text.into();
        // A file that was converted twice has two marks.
        text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
        if memchr::memchr(b'\r', text.as_bytes()).is_some() {
            text = with_plain_line_ends(text);
        }
        Self { name: name.into(), path: None, text, line_starts: OnceLock::new(), guessed: None }
    }

    /// The warning that is due if more than comments had to be read in a guessed code page.
    pub(crate) fn encoding_warning(&self) -> Option<Error> {
        let at = Location::new(self.name.clone(), self.guessed?);
        let warning = Error::input("this line is not UTF-8, and is read as Windows-1252 (Western European)").at(at);
        Some(warning.with_help("if names come out wrong, save the file as UTF-8"))
    }

    /// The name used in messages.
    pub fn name(&self) -> &Arc<str> {
        &self.name
    }

    /// The extension of the name, in lower case and without `.gz`; empty if it has none.
    pub(crate) fn extension(&self) -> String {
        let name = self.name.to_lowercase();
        name.trim_end_matches(".gz").rsplit_once('.').map_or("", |parts| parts.1).to_owned()
    }

    /// The file it came from, for finding included and neighbouring files.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The whole text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The line and column of a byte offset into [`text`](Self::text).
    pub fn location(&self, offset: usize) -> Location {
        let starts = self.line_starts.get_or_init(|| {
            std::iter::once(0).chain(memchr::memchr_iter(b'\n', self.text.as_bytes()).map(|end| end + 1)).collect()
        });
        let offset = offset.min(self.text.len());
        let line = starts.partition_point(|&start| start <= offset);
        let narrow = |count: usize| u32::try_from(count).unwrap_or(u32::MAX);
        Location::new(self.name.clone(), narrow(line)).with_column(narrow(offset - starts[line - 1] + 1))
    }

    /// An input error at a byte offset.
    pub fn error(&self, offset: usize, message: impl Into<String>) -> Error {
        Error::input(message).at(self.location(offset))
    }
}

fn unreadable(name: &str, error: &std::io::Error) -> Error {
    Error::new(ErrorKind::Io, format!("cannot be read: {error}"))
        .at(Location::new(name, 0))
        .with_help("check the path and its permissions, and that the file is complete")
}

fn read_bounded(reader: impl Read, expected: u64, name: &str, limits: &Limits) -> Result<Vec<u8>> {
    let limit = limits.unpacked_size;
    let too_large = || Limits::exceeded("unpacked-size", limit, "the file").at(Location::new(name, 0));
    if expected > limit {
        return Err(too_large());
    }
    let mut bytes = Vec::with_capacity(usize::try_from(expected).unwrap_or(0));
    reader.take(limit.saturating_add(1)).read_to_end(&mut bytes).map_err(|error| unreadable(name, &error))?;
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}

/// UTF-16 shows by its mark, or by the zero half of the ASCII that every format here starts with.
fn detect_encoding(bytes: &[u8]) -> (&'static Encoding, usize) {
    Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=127, 0, 1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=127, 0, 1..=255, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    })
}

fn decode(mut bytes: Vec<u8>, limits: &Limits) -> Result<(String, Option<u32>)> {
    let (encoding, mark) = detect_encoding(&bytes);
    if encoding == UTF_8 {
        refuse_zero_bytes(&bytes)?;
        match String::from_utf8(bytes) {
            Ok(text) if text.starts_with("\x1b[") => {
                return Err(Error::input("the file starts with a terminal's colour code")
                    .with_help("have the tool write the file, in place of capturing its screen"));
            }
            Ok(text) => return Ok((text, None)),
            Err(error) => bytes = error.into_bytes(),
        }
    }
    // Decoding makes a copy, of up to three bytes for one.
    if bytes.len() as u64 > limits.unpacked_size / 3 {
        let what = "three times the size of this file, which is not UTF-8,";
        return Err(Limits::exceeded("unpacked-size", limits.unpacked_size, what));
    }
    if encoding == UTF_8 {
        let declared = declared_encoding(&bytes).map(|encoding| encoding.decode_without_bom_handling(&bytes).0);
        if let Some(text) = declared {
            return Ok((text.into_owned(), None));
        }
        let guessed = first_stray_line(&bytes);
        return Ok((text_of(bytes), guessed));
    }
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]).ok_or_else(|| {
        Error::input("the file starts as UTF-16 but does not go on that way").with_help("save it as UTF-8")
    })?;
    refuse_zero_bytes(text.as_bytes()).map(|()| (text.into_owned(), None))
}

/// The code page in an XML declaration.
fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let after = &declaration[memchr::memmem::find(declaration, b"encoding")?..];
    let label = after.split(|&byte| byte == b'"' || byte == b'\'').nth(1)?;
    Encoding::for_label(label).filter(|&encoding| encoding != UTF_8 && encoding.is_ascii_compatible())
}

/// The first line that stops being UTF-8 before any format's sign for a comment.
fn first_stray_line(bytes: &[u8]) -> Option<u32> {
    let is_stray = |line: &[u8]| {
        line.utf8_chunks().next().is_some_and(|start| {
            let is_comment = ["//", "/*", "#", "<!--", "* "].iter().any(|sign| start.valid().contains(sign));
            !start.invalid().is_empty() && !is_comment
        })
    };
    bytes.split(|&byte| byte == b'\n').position(is_stray).map(|line| u32::try_from(line + 1).unwrap_or(u32::MAX))
}

fn refuse_zero_bytes(bytes: &[u8]) -> Result<()> {
    memchr::memchr(0, bytes).map_or(Ok(()), |_| {
        Err(Error::input("this is not a text file: it holds zero bytes")
            .with_help("save it as UTF-8 or UTF-16; of the packed forms, only gzip is read"))
    })
}

/// Keeps valid UTF-8 and reads stray bytes as Windows-1252, so that a Latin-1 comment spoils no name.
pub(crate) fn text_of(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap_or_else(|error| {
        let mut text = String::with_capacity(error.as_bytes().len());
        for chunk in error.as_bytes().utf8_chunks() {
            text.push_str(chunk.valid());
            text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
        }
        text
    })
}

/// Works in place, as the text may be most of the memory in use.
fn with_plain_line_ends(text: String) -> String {
    let (mut bytes, mut previous) = (text.into_bytes(), 0);
    bytes.retain_mut(|byte| {
        let is_second_half = (std::mem::replace(&mut previous, *byte), *byte) == (b'\r', b'\n');
        *byte = if *byte == b'\r' { b'\n' } else { *byte };
        !is_second_half
    });
    text_of(bytes)
}
