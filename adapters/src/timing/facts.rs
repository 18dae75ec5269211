//! What `info` says of a timing file.

use serde_json::{Value, json};
use slicefold_core::Result;

use super::{liberty, sdf, spef};
use crate::{Context, Source};

/// What a Liberty, SDF or SPEF file holds, with its `format`; `None` for any other file.
///
/// `from` names the format. Without it, the content decides, and then the extension.
pub(crate) fn facts(source: &Source, from: Option<&str>, context: &Context) -> Result<Option<Value>> {
    let (text, name) = (source.text(), source.name().to_lowercase());
    let recognised =
        [("lib", liberty::recognises(text)), ("sdf", sdf::recognises(text)), ("spef", spef::recognises(text))];
    let by_content = recognised.into_iter().find_map(|(format, found)| found.then_some(format));
    let by_extension = name.trim_end_matches(".gz").rsplit_once('.').map(|(_, extension)| extension);
    Ok(Some(match from.or(by_content).or(by_extension).unwrap_or_default().to_lowercase().as_str() {
        "lib" | "liberty" => {
            let library = liberty::read(source, context)?;
            let cells = || library.cells().values();
            json!({
                "format": "liberty",
                "library": library.name,
                "cells": cells().len(),
                "sequential_cells": cells().filter(|cell| cell.is_sequential()).count(),
                "arcs": cells().map(|cell| cell.arcs.len()).sum::<usize>(),
                "checks": cells().map(|cell| cell.checks.len()).sum::<usize>(),
            })
        }
        "sdf" => {
            let file = sdf::read(source, context)?;
            let cells = || file.cells.iter();
            let wires = || cells().flat_map(|cell| &cell.wires);
            json!({
                "format": "sdf",
                "design": file.design,
                "cells": cells().len(),
                "iopath": cells().map(|cell| cell.paths.len()).sum::<usize>(),
                "interconnect": wires().filter(|wire| wire.from.is_some()).count(),
                "port": wires().filter(|wire| wire.from.is_none()).count(),
                "timing_checks": cells().map(|cell| cell.checks.len()).sum::<usize>(),
            })
        }
        "spef" => {
            let file = spef::read(source, context)?;
            json!({
                "format": "spef",
                "design": file.design,
                "d_nets": file.nets.iter().filter(|net| !net.is_reduced).count(),
                "r_nets": file.nets.iter().filter(|net| net.is_reduced).count(),
                "capacitance_pf": file.nets.iter().flat_map(|net| &net.capacitance).sum::<f64>() + 0.0,
            })
        }
        _ => return Ok(None),
    }))
}
