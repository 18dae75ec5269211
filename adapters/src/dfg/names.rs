//! Names for what a file leaves unnamed.

use std::path::Path;

use crate::Source;

/// The file's name up to its first dot, as the name of a graph that gives none.
pub(super) fn stem(source: &Source) -> String {
    let name = Path::new(&**source.name()).file_name().unwrap_or_default().to_string_lossy();
    let stem = name.split('.').next().filter(|stem| !stem.is_empty() && !stem.starts_with('<'));
    stem.unwrap_or("design").to_owned()
}
