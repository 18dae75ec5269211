//! What a plugin and slicefold hand each other.

#![allow(non_camel_case_types, reason = "the names are those of the header")]

use std::ffi::{c_char, c_int, c_void};

/// The version of the plugin interface. It is part of the entry symbol's name, `slf_plugin_entry_v1`.
pub const SLF_PLUGIN_VERSION: u32 = 1;

/// Where a translation sends its results. It is valid during that call only.
#[repr(C)]
pub struct slf_plugin_output {
    /// The size of the struct; later versions add to its end.
    pub size: usize,
    /// The first argument of each function.
    pub host: *mut c_void,
    /// Appends bytes to the result. Like the other functions, it copies what it is given.
    pub write: unsafe extern "C" fn(host: *mut c_void, data: *const c_char, size: usize),
    /// Warns about a line of the input, or with 0 about all of it.
    pub warn: unsafe extern "C" fn(host: *mut c_void, line: u32, message: *const c_char),
    /// Says why the translation is about to fail.
    pub fail: unsafe extern "C" fn(host: *mut c_void, line: u32, message: *const c_char),
}

/// Translates `size` bytes of UTF-8, which a zero follows and which are valid during the call only. Returns 0 on
/// success.
pub type slf_plugin_translate =
    Option<unsafe extern "C" fn(text: *const c_char, size: usize, output: *const slf_plugin_output) -> c_int>;

/// A file format, given as translations from and to a built-in one.
#[repr(C)]
pub struct slf_plugin_format {
    /// `sizeof(slf_plugin_format)`.
    pub size: usize,
    /// The name that `--from` and `--to` take.
    pub name: *const c_char,
    /// The ending of its files, without the dot.
    pub extension: *const c_char,
    /// The built-in format: `xml` or `dot` for a graph; `verilog`, `json`, `blif` or `edif` for a netlist.
    pub base: *const c_char,
    /// Not 0 if the text is unmistakably in this format. May be null.
    pub recognise: Option<unsafe extern "C" fn(text: *const c_char, size: usize) -> c_int>,
    /// From this format to the built-in one. May be null.
    pub read: slf_plugin_translate,
    /// From the built-in format to this one. May be null.
    pub write: slf_plugin_translate,
}

/// The unit that a delay model is asked about. It is valid during that call only.
#[repr(C)]
pub struct slf_plugin_unit {
    /// The size of the struct; later versions add to its end.
    pub size: usize,
    /// `register`, `mux`, `bus`, `function`, `memory` or `control`.
    pub kind: *const c_char,
    /// What a function does, such as `add+sub`; otherwise empty.
    pub operations: *const c_char,
    /// Its width.
    pub bits: u32,
    /// The data inputs of a multiplexer, bus or register, or a function's operands.
    pub inputs: u32,
    /// The ranks of registers in a pipelined function.
    pub stages: u32,
    /// The library's delay without load; for a clocked unit, from the clock.
    pub library_delay_ns: f64,
}

/// A plugin. Its functions may be called from several threads at once, and must not throw.
#[repr(C)]
pub struct slf_plugin {
    /// `sizeof(slf_plugin)`.
    pub size: usize,
    /// `SLF_PLUGIN_VERSION`.
    pub version: u32,
    /// Its formats, ending with a null pointer. May be null.
    pub formats: *const *const slf_plugin_format,
    /// Sets a unit's delay without load and returns 1, or returns 0 to keep the library's. All the unit's other
    /// delays are scaled alike. The same unit has to get the same answer. May be null.
    pub unit_delay: Option<unsafe extern "C" fn(unit: *const slf_plugin_unit, delay_ns: *mut f64) -> c_int>,
}
