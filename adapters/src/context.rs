//! What every reader, writer and job is given besides its input.

use std::path::Path;

use slicefold_core::{Error, ErrorKind, Host, Result};

use crate::{Registry, Source};

/// Bounds on input, far above real designs, that turn a runaway file into a quick refusal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Depth of nested expressions, statements, groups and module instances.
    pub nesting: u64,
    /// Bits in one bus or constant.
    pub bus_width: u64,
    /// Instances, and likewise net bits, after elaboration or flattening.
    pub flat_size: u64,
    /// Depth of included files and of macro expansion.
    pub include_depth: u64,
    /// Bytes in one input after unpacking and preprocessing.
    pub unpacked_size: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { nesting: 256, bus_width: 1 << 20, flat_size: 20_000_000, include_depth: 64, unpacked_size: 1 << 30 }
    }
}

impl Limits {
    /// Changes a limit by its name on the command line, such as `bus-width`.
    pub fn set(&mut self, name: &str, value: u64) -> Result<()> {
        let limit = match name.replace('_', "-").as_str() {
            "nesting" => &mut self.nesting,
            "bus-width" => &mut self.bus_width,
            "flat-size" => &mut self.flat_size,
            "include-depth" => &mut self.include_depth,
            "unpacked-size" => &mut self.unpacked_size,
            _ => {
                return Err(Error::usage(format!("there is no limit called `{name}`"))
                    .with_help("the limits are nesting, bus-width, flat-size, include-depth and unpacked-size"));
            }
        };
        *limit = value;
        Ok(())
    }

    /// The refusal for input past the limit `name`; `what` says what was too large.
    pub(crate) fn exceeded(name: &str, limit: u64, what: &str) -> Error {
        Error::new(ErrorKind::Limit, format!("{what} exceeds the {name} limit of {limit}"))
            .with_help(format!("if the input is meant that way, raise it with `--limit {name}=N`"))
    }
}

/// The host, the known formats and the limits.
#[derive(Clone)]
#[non_exhaustive]
pub struct Context<'a> {
    /// Receives warnings and progress.
    pub host: &'a dyn Host,
    /// The built-in formats and those of plugins.
    pub registry: Registry,
    /// Bounds on input.
    pub limits: Limits,
    /// Threads for parallel work; 0 means one for each core. Results do not depend on it.
    pub threads: usize,
}

impl<'a> Context<'a> {
    /// A context with the built-in formats and the default limits.
    pub fn new(host: &'a dyn Host) -> Self {
        Self { host, registry: Registry::default(), limits: Limits::default(), threads: 0 }
    }

    /// [`Source::open`] within the limits, with a warning if the file's code page had to be guessed.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Source> {
        let source = Source::open(path, &self.limits)?;
        source.encoding_warning().into_iter().for_each(|warning| self.host.warn(warning));
        Ok(source)
    }

    /// Runs parallel work on a pool of its own, so that no global pool outlives the call.
    pub(crate) fn in_parallel<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(self.threads)
            .build_scoped(|thread| thread.run(), |pool| pool.install(work));
        pool.map_err(|error| Error::new(ErrorKind::Io, format!("cannot start {} threads: {error}", self.threads)))?
    }
}
