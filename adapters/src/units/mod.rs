//! The unit level's files: libraries in TOML, and SDF, LEF and DEF of a datapath.

mod library_toml;
pub(crate) mod physical;
pub(crate) mod sdf;

use std::path::Path;

pub use library_toml::{read, write};
use slicefold_core::tech::cells::CellLibrary;
use slicefold_core::tech::units::UnitLibrary;
use slicefold_core::{Error, Result, list_names};

use crate::{Context, Source};

/// The library that is used when none is named.
pub const DEFAULT: &str = EMBEDDED[0].0;

const EMBEDDED: &[(&str, &str)] = &[
    ("nangate45", include_str!("embedded/nangate45.toml")),
    ("sky130hd", include_str!("embedded/sky130hd.toml")),
    ("osu018", include_str!("embedded/osu018.toml")),
    ("classic", include_str!("embedded/classic.toml")),
];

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

/// The embedded library whose flip-flop is nearest in size to the smallest of these cells.
pub(crate) fn nearest_to(cells: &CellLibrary, context: &Context) -> Result<UnitLibrary> {
    let flops = cells.cells().values().filter(|cell| cell.is_sequential() && cell.area > 0.0);
    let Some(flop_um2) = flops.map(|cell| cell.area).reduce(f64::min) else { return load(DEFAULT, context) };
    let distance = |library: &UnitLibrary| (library.logic.flop_um2 / flop_um2).ln().abs();
    let libraries = embedded().map(|name| load(name, context)).collect::<Result<Vec<_>>>()?;
    Ok(libraries.into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).expect("libraries are embedded"))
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
