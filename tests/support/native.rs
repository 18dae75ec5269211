//! Building C and C++ programs against the libraries that cargo built beside the program.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::{PROGRAM, Scratch, repository};
use crate::args;

/// The folder of `libslicefold.so` and `.a`.
pub fn libraries() -> PathBuf {
    Path::new(PROGRAM).with_file_name("deps")
}

impl Scratch {
    fn compile(&self, source: &Path, name: &str, more: Vec<OsString>) -> PathBuf {
        let is_c = source.extension().is_some_and(|extension| extension == "c");
        let (variable, compiler, standard) = if is_c { ("CC", "cc", "-std=c99") } else { ("CXX", "c++", "-std=c++17") };
        let strict = args![
            standard,
            "-pedantic",
            "-Wall",
            "-Wextra",
            "-Werror",
            "-g",
            "-I",
            repository("include"),
            source,
            "-o",
            name
        ];
        self.tool(std::env::var_os(variable).unwrap_or(compiler.into()), [strict, more].concat()).ok();
        self.path(name)
    }

    /// Builds a program from a source file, whose path is absolute or in the repository.
    pub fn program(&self, source: &str) -> PathBuf {
        // Unlike a RUNPATH, an RPATH comes before cargo's LD_LIBRARY_PATH, where an older build's library may lie.
        let rpath = format!("-Wl,--disable-new-dtags,-rpath,{}", libraries().display());
        self.compile(&repository(source), "program", args!["-pthread", "-L", libraries(), rpath, "-lslicefold", "-lm"])
    }

    /// Builds a plugin called `name`.
    pub fn plugin(&self, source: &Path, name: &str) -> PathBuf {
        self.compile(source, name, args!["-shared", "-fPIC"])
    }

    /// The arguments of `tests/e2e/embedding/api.c`.
    pub fn example_plugins(&self) -> [PathBuf; 2] {
        ["three_address", "lookahead_delay"]
            .map(|name| self.plugin(&repository(&format!("examples/plugins/{name}.c")), &format!("{name}.so")))
    }
}
