//! The host side of plugins: shared libraries that add file formats or replace unit delays.
//!
//! `include/slicefold.h` and `docs/plugins.md` describe the other side.

mod delay;
mod format;
mod interface;

use std::path::Path;
use std::sync::Arc;

use libloading::Library;
use slicefold_adapters::Registry;
use slicefold_core::{Error, ErrorKind, Location, Result};

use self::interface::{SLF_PLUGIN_VERSION, slf_plugin};

type Entry = unsafe extern "C" fn() -> *const slf_plugin;

/// Entry symbols up to this version are looked for, to tell a later plugin from a library that is none.
const LAST_CONCEIVABLE_VERSION: u32 = 16;

/// Loads the plugin at `path` and adds what it offers to the registry. On failure the registry is unchanged.
///
/// This runs the library's code, which is trusted as any linked library is. It stays loaded for as long as the
/// registry, or a unit library that took its delay model, is alive.
pub fn load(path: impl AsRef<Path>, registry: &mut Registry) -> Result<()> {
    let path = path.as_ref();
    let mut extended = registry.clone();
    // SAFETY: the user has named this library as a plugin, and so vouches that it keeps to the header.
    unsafe { add_offers(path, &mut extended) }.map_err(|error| error.at(Location::new(path.to_string_lossy(), 0)))?;
    *registry = extended;
    Ok(())
}

fn refusal(cause: impl Into<String>, help: &str) -> Error {
    Error::new(ErrorKind::Io, cause).with_help(help)
}

fn wrong_version(version: u32) -> Error {
    let cause =
        format!("the plugin is for interface version {version}, and this slicefold has version {SLF_PLUGIN_VERSION}");
    refusal(cause, "build it against the slicefold.h of this release")
}

#[allow(unsafe_op_in_unsafe_fn, reason = "every step relies on the plugin keeping to the header")]
unsafe fn add_offers(path: &Path, registry: &mut Registry) -> Result<()> {
    // The loader would look for a bare name among the system's libraries.
    let file = path
        .canonicalize()
        .map_err(|error| refusal(format!("the plugin cannot be found: {error}"), "check the path"))?;
    let library = Library::new(file).map_err(|error| {
        refusal(format!("the plugin cannot be loaded: {error}"), "give a shared library built for this machine")
    })?;
    let entry =
        |version: u32| library.get::<Entry>(format!("slf_plugin_entry_v{version}").as_bytes()).ok().map(|entry| *entry);
    let Some(entry) = entry(SLF_PLUGIN_VERSION) else {
        let missing = || {
            refusal(
                format!("this is no plugin: it lacks the symbol `slf_plugin_entry_v{SLF_PLUGIN_VERSION}`"),
                "define and export it as slicefold.h declares it",
            )
        };
        return Err((0..=LAST_CONCEIVABLE_VERSION)
            .find(|&version| entry(version).is_some())
            .map_or_else(missing, wrong_version));
    };
    let plugin = crate::ffi::sized_in(entry(), "plugin").map_err(|_| {
        refusal("the plugin's description is null or too small", "set its `size` to sizeof(slf_plugin)")
    })?;
    if plugin.version != SLF_PLUGIN_VERSION {
        return Err(wrong_version(plugin.version));
    }
    let library = Arc::new(library);
    let formats = (0..).map_while(|index| {
        plugin.formats.as_ref().map(|_| *plugin.formats.add(index)).filter(|format| !format.is_null())
    });
    for format in formats {
        format::add(format, &library, registry)?;
    }
    if let Some(function) = plugin.unit_delay {
        let earlier = registry.delay_model.take();
        registry.delay_model = Some(Arc::new(delay::PluginDelay { function, earlier, _library: library }));
    }
    Ok(())
}
