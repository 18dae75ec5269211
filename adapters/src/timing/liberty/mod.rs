//! Liberty cell libraries: pins, functions and the non-linear delay model. Power, noise and current-source data
//! are passed over.

mod arcs;
mod cell;
mod function;
mod library;
mod syntax;

use std::path::Path;

use slicefold_core::tech::cells::CellLibrary;
use slicefold_core::{Error, Location, Result, list_names};

use self::library::Library;
use super::scan;
use crate::{Context, Source};

/// Whether the text starts as a Liberty file does.
pub(super) fn recognises(text: &str) -> bool {
    let is_gap = |c: char| c.is_whitespace() || c == '\\';
    scan::after_comments(text)
        .strip_prefix("library")
        .is_some_and(|rest| rest.trim_start_matches(is_gap).starts_with('('))
}

/// Reads one file.
pub fn read(source: &Source, context: &Context) -> Result<CellLibrary> {
    let no_library = || {
        Error::input("this is no Liberty file: it has no `library (...) { ... }` group")
            .at(Location::new(source.name().clone(), 0))
            .with_help("give the text form of the library, usually a .lib file")
    };
    let file = syntax::parse(source, &context.limits)
        .map_err(|error| if source.text().contains("library") { error } else { no_library() })?;
    if file.groups.is_empty() {
        return Err(no_library());
    }
    let mut all = CellLibrary::default();
    let mut budget = context.limits.flat_size;
    for group in &file.groups {
        let library = Library::new(group, source, context)?;
        warn_of_unread_parts(&library);
        let mut cells = CellLibrary::default();
        cells.name = group.head.value().to_owned();
        cells.units = library.units;
        cells.default_wire_load = library.default_wire_load()?;
        for cell in group.groups("cell") {
            if cells.add(cell::read(&library, cell, &mut budget)?).is_none() {
                let message = format!("cell `{}` is defined again; the first definition counts", cell.head.value());
                context.host.warn(source.error(cell.head.offset, message));
            }
        }
        merge(&mut all, cells, source, context);
    }
    if all.cells().is_empty() {
        context.host.warn(Error::input("this library has no cell").at(Location::new(source.name().clone(), 0)));
    }
    Ok(all)
}

/// Reads several files into one library. Of cells with the same name, the first counts.
pub fn load(paths: &[impl AsRef<Path>], context: &Context) -> Result<CellLibrary> {
    let mut all = CellLibrary::default();
    for path in paths {
        let source = context.open(path)?;
        merge(&mut all, read(&source, context)?, &source, context);
    }
    Ok(all)
}

fn merge(all: &mut CellLibrary, more: CellLibrary, source: &Source, context: &Context) {
    let repeated = all.merge(more);
    if !repeated.is_empty() {
        let message = format!("an earlier library has the cells {} too, and it counts", list_names(repeated));
        context.host.warn(Error::input(message).at(Location::new(source.name().clone(), 0)));
    }
}

fn warn_of_unread_parts(library: &Library) {
    let warn = |offset, message: String| library.context.host.warn(library.source.error(offset, message));
    if let Some(model) = library.group.attribute("delay_model").filter(|model| model.value() != "table_lookup") {
        warn(model.offset, format!("the delay model `{}` is not read: only tables give delays", model.value()));
    }
    let groups = std::iter::once(library.group).chain(library.group.groups("cell"));
    for include in groups.flat_map(|group| &group.attributes).filter(|attribute| attribute.name == "include_file") {
        warn(include.offset, format!("`{}` is not included; paste its text in its place", include.value()));
    }
}
