//! Running the program and outside tools, for both test suites and the benchmarks.

#![allow(dead_code, reason = "each of the three targets uses a part")]

pub mod native;
pub mod truth;

use std::ffi::OsStr;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_slicefold");

/// A path in the repository.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap().join(path)
}

/// A path in the folder of public test data.
pub fn shared(path: &str) -> PathBuf {
    let root = std::env::var_os("SLICEFOLD_SHARED").expect("set SLICEFOLD_SHARED to the folder of public test data");
    let path = repository("").join(root).join(path);
    assert!(path.exists(), "{} is missing", path.display());
    path
}

/// A file of the Debian package `qflow-tech-osu018`, by its extension: `lef`, `lib` or `v`.
pub fn osu018(extension: &str) -> PathBuf {
    let listed = Run::of(Command::new("dpkg").args(["-L", "qflow-tech-osu018"])).ok().stdout;
    listed.lines().find(|line| line.ends_with(&format!("stdcells.{extension}"))).expect("an osu018 file").into()
}

/// The text of a file, unpacked if need be.
pub fn read_text(path: impl AsRef<Path>) -> String {
    let mut bytes = std::fs::read(&path).unwrap_or_else(|error| panic!("{}: {error}", path.as_ref().display()));
    if bytes.starts_with(&[0x1f, 0x8b]) {
        let packed = std::mem::take(&mut bytes);
        flate2::read::MultiGzDecoder::new(packed.as_slice()).read_to_end(&mut bytes).unwrap();
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

/// The rows of a tab-separated table, keyed by its header.
pub fn read_table(path: impl AsRef<Path>) -> Vec<std::collections::BTreeMap<String, String>> {
    let text = read_text(path);
    let mut rows = text.lines().map(|line| line.split('\t').map(str::to_owned));
    let header: Vec<String> = rows.next().expect("a header").collect();
    rows.map(|row| header.iter().cloned().zip(row).collect()).collect()
}

/// The language and the code of each fenced block of a Markdown page.
pub fn code_blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
}

/// Builds an argument list from strings and paths alike.
#[macro_export]
macro_rules! args {
    ($($argument:expr),* $(,)?) => { vec![$(std::ffi::OsString::from(&$argument)),*] };
}

/// A temporary folder that commands run in.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, contents).unwrap();
        path
    }

    pub fn read(&self, name: &str) -> String {
        read_text(self.path(name))
    }

    /// Copies a file here as plain text, for tools that read no gzip.
    pub fn unpack(&self, from: impl AsRef<Path>, name: &str) -> PathBuf {
        self.write(name, read_text(from))
    }

    pub fn slicefold(&self, arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Run {
        self.tool(PROGRAM, arguments)
    }

    /// Runs any program. One that is missing fails the test.
    pub fn tool(&self, program: impl AsRef<OsStr>, arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Run {
        Run::of(Command::new(program).args(arguments).current_dir(self.0.path()).env("PYTHONDONTWRITEBYTECODE", "1"))
    }
}

/// A finished command.
#[derive(Debug)]
pub struct Run {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
    command: String,
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self {
            status: output.status.code(),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
            command: format!("{command:?}"),
        }
    }

    /// Asserts success.
    #[track_caller]
    pub fn ok(self) -> Self {
        assert_eq!(self.status, Some(0), "{}\n{}\n{}", self.command, self.stdout, self.stderr);
        self
    }

    /// Asserts success, and parses standard output.
    #[track_caller]
    pub fn json(self) -> Value {
        let run = self.ok();
        serde_json::from_str(&run.stdout).unwrap_or_else(|error| panic!("{error} in {}", run.stdout))
    }

    /// Asserts the exit status, and that the message holds every one of `words`.
    #[track_caller]
    pub fn fails(self, status: i32, words: &[&str]) {
        assert_eq!(self.status, Some(status), "{}\n{}\n{}", self.command, self.stdout, self.stderr);
        for word in words {
            assert!(self.stderr.contains(word), "`{word}` is missing from: {}", self.stderr);
        }
    }
}

/// A JSON number.
#[track_caller]
pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}
