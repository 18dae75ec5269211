//! Filling the gaps in the rows.

use rustc_hash::FxHashSet;

use super::Params;
use super::check::check;
use super::floorplan::common_site;
use super::layout::{Component, Layout, Name, Orientation, Placement, Status};
use super::macros::{footprint, macros_of};
use super::rows::{close_blockages, make_grid};
use crate::tech::physical::{Macro, MacroClass, PhysicalLibrary};
use crate::{Error, Host, Point, Quiet, Result, list_names};

/// Appends filler components to a placed layout, the widest that fit first, and returns their number.
pub fn fill(
    layout: &mut Layout,
    library: &PhysicalLibrary,
    fillers: &[impl AsRef<str>],
    params: &Params,
    host: &dyn Host,
) -> Result<usize> {
    let suits = |cell: &&Macro| cell.class == MacroClass::Core && cell.is_physical_only() && cell.size.x > 0;
    let find = |name: &str| {
        library.macro_named(name).filter(suits).ok_or_else(|| {
            let known = list_names(library.macros().values().filter(suits).map(|cell| &cell.name));
            Error::usage(format!("`{name}` is no filler cell of the LEF files"))
                .with_help(format!("those without signal pins are: {known}"))
        })
    };
    let macros = macros_of(layout, library)?;
    let mut fillers = fillers.iter().map(|name| find(name.as_ref())).collect::<Result<Vec<_>>>()?;
    fillers.sort_by_key(|cell| std::cmp::Reverse(cell.size.x));
    let (frame, mut grid) = make_grid(layout, common_site(&fillers, library)?, params.site_limit, &Quiet)?;
    close_blockages(layout, library, &[], &frame, &mut grid);
    for (component, cell) in layout.components.values().zip(macros.into_vec()) {
        if component.placement.is_some() && cell.class != MacroClass::Cover {
            frame.close(&mut grid, footprint(component, cell));
        }
    }
    let taken: FxHashSet<String> =
        layout.components.values().map(|component| component.name.text().to_owned()).collect();
    let mut names = (0..).map(|index| format!("FILLER_{index}")).filter(|name| !taken.contains(name));
    let (mut added, mut empty) = (Vec::new(), 0);
    for segment in grid.segments() {
        let (corner, orientation) =
            (frame.lines[segment.line], Orientation::flipped(false, grid.lines[segment.line].upside_down));
        let [mut x, end] = [segment.start, segment.end].map(|column| corner.x + column as i64 * frame.site.x);
        let fits = |cell: &Macro, room: i64| {
            cell.size.x <= room && cell.size.x % frame.site.x == 0 && cell.size.y == frame.site.y
        };
        while let Some((cell, name)) =
            fillers.iter().find(|cell| fits(cell, end - x)).and_then(|cell| Some((cell, names.next()?)))
        {
            let placement = Placement::new(Status::Placed, Point::new(x, corner.y), orientation);
            added.push(layout.components.push(Component::new(Name::flat(&name), cell.name.as_str(), Some(placement))));
            x += cell.size.x;
        }
        empty += (end - x) / frame.site.x;
    }
    if empty > 0 {
        host.warn(
            Error::input(format!("{empty} sites stay empty, since no filler fits them"))
                .with_help("add a narrower filler"),
        );
    }
    check(layout, library, &added).map(|()| added.len())
}
