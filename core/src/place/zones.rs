//! Which region holds which component.

use rustc_hash::FxHashMap;

use super::engine::{BLOCKED, Grid};
use super::layout::{ComponentId, Layout, Name, RegionKind};
use super::rows::Frame;
use crate::{Error, Host, IdVec, Result, list_names};

/// For each component, its region's index plus one, or 0.
pub(super) fn of_components(layout: &Layout, host: &dyn Host) -> Result<IdVec<ComponentId, u16>> {
    if layout.regions.len() >= usize::from(BLOCKED) - 1 {
        return Err(Error::input(format!("{} regions are too many; at most 65533 are handled", layout.regions.len())));
    }
    let regions: FxHashMap<&str, u16> = layout.regions.iter().map(|region| region.name.as_str()).zip(1..).collect();
    let zone = |name: &str| {
        regions.get(name).copied().ok_or_else(|| Error::input(format!("the region `{name}` is used but not defined")))
    };
    let own = layout.components.values().map(|component| component.region.as_deref().map_or(Ok(0), zone));
    let mut zones = own.collect::<Result<IdVec<ComponentId, u16>>>()?;
    let mut by_name = None;
    for (group, region) in layout.groups.iter().filter_map(|group| Some((group, group.region.as_deref()?))) {
        let zone = zone(region)?;
        let by_name: &FxHashMap<&str, ComponentId> =
            by_name.get_or_insert_with(|| layout.components.iter().map(|(id, part)| (part.name.text(), id)).collect());
        let mut members = Vec::new();
        for member in &group.members {
            if let Some(&id) = by_name.get(member.text()) {
                members.push(id);
            } else if member.text().contains('*') {
                let matching = layout.components.iter().filter(|(_, part)| matches(member.text(), part.name.text()));
                members.extend(matching.map(|(id, _)| id));
            }
        }
        if members.is_empty() && !group.members.is_empty() {
            let names = list_names(group.members.iter().map(Name::text));
            host.warn(Error::input(format!("no component matches {names}, so the group `{}` is empty", group.name)));
        }
        members.into_iter().for_each(|id| zones[id] = zone);
    }
    Ok(zones)
}

/// Whether the text fits a pattern in which `*` stands for anything.
fn matches(pattern: &str, text: &str) -> bool {
    let mut pieces = pattern.split('*');
    let rest = text.strip_prefix(pieces.next().unwrap_or("")).and_then(|rest| rest.strip_suffix(pieces.next_back()?));
    rest.and_then(|rest| pieces.try_fold(rest, |rest, piece| Some(rest.split_once(piece)?.1))).is_some()
}

/// Gives each region that has members its sites. Like OpenROAD, this takes every such region for a fence.
pub(super) fn mark(layout: &Layout, zones: &IdVec<ComponentId, u16>, frame: &Frame, grid: &mut Grid) {
    let mut used = vec![false; layout.regions.len() + 1];
    zones.values().for_each(|&zone| used[usize::from(zone)] = true);
    let regions = || {
        (1..).zip(&layout.regions).filter(|(zone, region)| used[usize::from(*zone)] || region.kind == RegionKind::Fence)
    };
    let rects = || regions().flat_map(|(zone, region)| region.rects.iter().map(move |&rect| (zone, rect)));
    let open = grid.zones.clone();
    // Sites that a boundary cuts belong to neither side.
    rects().for_each(|(_, rect)| frame.close(grid, rect));
    for (zone, rect) in rects() {
        frame
            .sites(rect, true)
            .flatten()
            .filter(|&site| open[site] != BLOCKED)
            .for_each(|site| grid.zones[site] = zone);
    }
}

#[cfg(test)]
mod tests {
    use super::matches;

    #[test]
    fn stars_stand_for_any_text() {
        assert!(matches("u0/*", "u0/a") && matches("*", "") && matches("a*b*c", "axbyc") && matches("*_q", "r_q"));
        assert!(!matches("u0/*", "u1/a") && !matches("ab*ba", "aba") && !matches("a*b*c", "ac"));
    }
}
