//! The unit level's files: libraries in TOML, and SDF, LEF and DEF of a datapath.

mod library_toml;
pub(crate) mod physical;
pub(crate) mod sdf;

use std::path::Path;

pub use library_toml::{read, write};
use slicefold_core::tech::units::UnitLibrary;
use slicefold_core::{Error, Result, list_names};

use crate::{Context, Source};

/// The library that is used when none is named.
pub const DEFAULT: &str = EMBEDDED[0].0;

const EMBEDDED: &[(&str, &str)] = &[("classic", include_str!("embedded/classic.toml"))];

/// The names of the embedded libraries.
pub fn embedded() -> impl Iterator<Item = &'static str> {
    EMBEDDED.iter().map(|&(name, _)| name)
}

/// The embedded library of this name, or else the file at this path, with the context's delay model.
pub fn load(name_or_path: impl AsRef<Path>, context: &Context) -> Result<UnitLibrary> {
    let mut library = load_as_stored(name_or_path.as_ref(), context)?;
    library.delay_model.clone_from(&context.registry.delay_model);
    Ok(library)
}

fn load_as_stored(path: &Path, context: &Context) -> Result<UnitLibrary> {
    if let Some(&(name, text)) = EMBEDDED.iter().find(|(name, _)| path.as_os_str().eq_ignore_ascii_case(name)) {
        return read(&Source::from_text(name, text));
    }
    if path != Path::new("-") && !path.exists() {
        return Err(Error::input(format!("`{}` is neither an embedded unit library nor a file", path.display()))
            .with_help(format!("the embedded ones are {}", list_names(embedded()))));
    }
    read(&context.open(path)?)
}
