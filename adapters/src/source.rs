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
        let text = decode(bytes).map_err(|error| error.at(Location::new(name, 0)))?;
        Ok(Self::from_text(name, text))
    }

    /// Takes text that is in memory already.
    pub fn from_text(name: &str, text: impl Into<String>) -> Self {
        let mut text = text.into();
        if text.starts_with('\u{feff}') {
            text.remove(0);
        }
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        Self { name: name.into(), path: None, text, line_starts: OnceLock::new() }
    }

    /// The name used in messages.
    pub fn name(&self) -> &Arc<str> {
        &self.name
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

fn decode(bytes: Vec<u8>) -> Result<String> {
    let text = match detect_encoding(&bytes) {
        (encoding, _) if encoding == UTF_8 => {
            String::from_utf8(bytes).unwrap_or_else(|error| decode_mixed(error.as_bytes()))
        }
        (encoding, mark) => encoding
            .decode_without_bom_handling_and_without_replacement(&bytes[mark..])
            .ok_or_else(|| {
                Error::input("the file starts as UTF-16 but does not go on that way").with_help("save it as UTF-8")
            })?
            .into_owned(),
    };
    if text.contains('\0') {
        return Err(Error::input("this is not a text file: it holds zero bytes")
            .with_help("save it as UTF-8 or UTF-16; of the packed forms, only gzip is read"));
    }
    Ok(text)
}

/// Keeps valid UTF-8 and reads stray bytes as Windows-1252, so that a Latin-1 comment spoils no name.
fn decode_mixed(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}
