//! The last word on legality. It reads the layout alone, and shares no arithmetic with the placer.

use rustc_hash::FxHashMap;

use super::layout::{BlockageKind, ComponentId, Layout, Row};
use super::macros::macros_of;
use crate::tech::physical::{MacroClass, PhysicalLibrary};
use crate::{Error, Id, Point, Rect, Result};

/// Fails if one of the `moved` components is off the rows, or anything overlaps. Only blocks may overlap each other.
pub(super) fn check(layout: &Layout, library: &PhysicalLibrary, moved: &[ComponentId]) -> Result<()> {
    let macros = macros_of(layout, library)?;
    let outline = |id: ComponentId| layout.components[id].placement.map(|at| at.outline(macros[id].size));
    let fault = |id: ComponentId, what: &str| {
        Error::infeasible(format!("the placement is not legal: `{}` {what}", layout.components[id].name))
    };
    let rows = rows_by_height(layout, library);
    let mut was_moved = vec![false; macros.len()];
    for &id in moved {
        was_moved[id.index()] = true;
        let rect = outline(id).ok_or_else(|| fault(id, "has no place"))?;
        let upside_down = layout.components[id].placement.is_some_and(|at| at.orientation.is_upside_down());
        if macros[id].is_standard_cell() && !stands_on_rows(rect, upside_down, &rows) {
            return Err(fault(id, "is not on the sites of a row"));
        }
    }
    let solid = macros.ids().filter(|&id| !matches!(macros[id].class, MacroClass::Cover | MacroClass::Ring));
    let mut objects: Vec<(Rect, Option<ComponentId>)> = solid.filter_map(|id| Some((outline(id)?, Some(id)))).collect();
    let hard = layout.blockages.iter().filter(|blockage| blockage.kind == BlockageKind::Placement);
    objects.extend(hard.flat_map(|blockage| &blockage.shapes).map(|shape| (shape.bounds, None)));
    let clash = |a: Option<ComponentId>, b: Option<ComponentId>| match (a, b) {
        (Some(a), Some(b)) => [a, b].iter().any(|&id| was_moved[id.index()] || macros[id].is_standard_cell()),
        _ => a.or(b).is_some_and(|id| was_moved[id.index()]),
    };
    match first_overlap(objects, clash) {
        Some([Some(a), Some(b)]) => Err(fault(a, &format!("overlaps `{}`", layout.components[b].name))
            .with_help("if both are fixed in the floorplan, move one of them there")),
        Some([Some(id), None] | [None, Some(id)]) => Err(fault(id, "lies under a blockage")),
        _ => Ok(()),
    }
}

/// Each row with its bounds and the size of its site, under its bottom edge.
type RowIndex<'a> = FxHashMap<i64, Vec<(&'a Row, Rect, Point)>>;

fn rows_by_height<'a>(layout: &'a Layout, library: &PhysicalLibrary) -> RowIndex<'a> {
    let mut index = RowIndex::default();
    for (row, site) in layout.rows.iter().filter_map(|row| Some((row, library.site(&row.site)?))) {
        let rise = if row.step.y == 0 { site.size.y } else { row.step.y };
        // The placer has refused rows of its own site that repeat this often; those of other sites do not matter.
        for level in (0..row.count.y).take_while(|_| row.count.y < 1 << 22 && site.size.x > 0 && site.size.y > 0) {
            index.entry(row.origin.y + level * rise).or_default().push((row, row.bounds(site), site.size));
        }
    }
    index
}

fn stands_on_rows(rect: Rect, upside_down: bool, rows: &RowIndex) -> bool {
    let mut y = rect.low.y;
    while y < rect.high.y {
        let (mut x, mut top) = (rect.low.x, y);
        while x < rect.high.x {
            let carries = |(row, bounds, site): &&(&Row, Rect, Point)| {
                (bounds.low.x..bounds.high.x).contains(&x)
                    && (x - bounds.low.x) % site.x == 0
                    && y + site.y <= rect.high.y
                    && (y > rect.low.y || row.orientation.is_upside_down() == upside_down)
            };
            let Some((_, bounds, site)) = rows.get(&y).and_then(|rows| rows.iter().find(carries)) else { return false };
            (x, top) = (bounds.high.x, y + site.y);
        }
        y = top;
    }
    true
}

/// Sweeps from the left, and compares each object with those that the sweep is still inside.
fn first_overlap<T: Copy>(mut objects: Vec<(Rect, T)>, clash: impl Fn(T, T) -> bool) -> Option<[T; 2]> {
    objects.retain(|(rect, _)| rect.width() > 0 && rect.height() > 0);
    objects.sort_by_key(|(rect, _)| rect.low.x);
    let mut open: Vec<(Rect, T)> = Vec::new();
    for (rect, object) in objects {
        open.retain(|(other, _)| other.high.x > rect.low.x);
        if let Some(&(_, other)) = open.iter().find(|(bounds, other)| bounds.overlaps(&rect) && clash(*other, object)) {
            return Some([other, object]);
        }
        open.push((rect, object));
    }
    None
}
