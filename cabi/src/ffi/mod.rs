//! The C interface. `cbindgen.toml` states its conventions, which are every function's safety contract.

#![allow(non_camel_case_types, reason = "the names are those of the header")]
#![allow(unsafe_op_in_unsafe_fn, reason = "each body only relies on the conventions that its caller keeps")]

mod boundary;
mod command;
mod context;
mod design;
mod dfg;
mod edit;
mod error;
mod library;
mod netlist;
mod query;

pub(crate) use boundary::{optional_text, sized_in};

/// The version of this header, as `major * 10000 + minor * 100 + patch`.
pub const SLF_VERSION: u32 = 100;

/// No id, or no change.
pub const SLF_NONE: u32 = u32::MAX;

/// The version of the library, in the form of `SLF_VERSION`.
#[unsafe(no_mangle)]
pub extern "C" fn slf_version() -> u32 {
    SLF_VERSION
}

/// Pass `SLF_VERSION`. Fails with `SLF_ERROR_VERSION` if the library is older than the header.
#[unsafe(no_mangle)]
pub extern "C" fn slf_check_version(header_version: u32) -> error::slf_status {
    if header_version <= SLF_VERSION { error::slf_status::SLF_OK } else { error::slf_status::SLF_ERROR_VERSION }
}

#[test]
fn the_header_has_the_version_of_the_crate() {
    let parts = env!("CARGO_PKG_VERSION").split('.').map(|part| part.parse::<u32>().unwrap());
    assert_eq!(parts.fold(0, |version, part| version * 100 + part), SLF_VERSION);
}
