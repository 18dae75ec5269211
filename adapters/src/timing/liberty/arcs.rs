//! From `timing` groups to delay arcs and checks.

use slicefold_core::Result;
use slicefold_core::tech::cells::{ArcKind, Check, CheckKind, DelayArc, Edge, PinId, Sense, Table};

use super::cell::CellReader;
use super::syntax::Group;

enum Role {
    /// With the one output edge that it is limited to, if any.
    Delay(ArcKind, Option<Edge>),
    Check(CheckKind, Edge),
}

/// `None` for pulse widths, skews and the like, which do not bound the clock period of a path.
fn role(timing_type: &str) -> Option<Role> {
    let (stem, edge) = match timing_type.rsplit_once('_') {
        Some((stem, "rise" | "rising")) => (stem, Some(Edge::Rise)),
        Some((stem, "fall" | "falling")) => (stem, Some(Edge::Fall)),
        _ => (timing_type, None),
    };
    Some(match stem {
        "combinational" => Role::Delay(ArcKind::Combinational, edge),
        "three_state_enable" => Role::Delay(ArcKind::Enable, edge),
        "three_state_disable" => Role::Delay(ArcKind::Disable, edge),
        "rising_edge" => Role::Delay(ArcKind::Clock(Edge::Rise), None),
        "falling_edge" => Role::Delay(ArcKind::Clock(Edge::Fall), None),
        "clear" | "preset" => Role::Delay(ArcKind::Asynchronous, None),
        "setup" => Role::Check(CheckKind::Setup, edge?),
        "hold" => Role::Check(CheckKind::Hold, edge?),
        "recovery" => Role::Check(CheckKind::Recovery, edge?),
        "removal" => Role::Check(CheckKind::Removal, edge?),
        _ => return None,
    })
}

impl CellReader<'_> {
    pub(super) fn read_timing(&mut self, group: &Group, pins: &[PinId]) -> Result<()> {
        let Some(role) = role(group.text("timing_type").unwrap_or("combinational")) else { return Ok(()) };
        let pairs = self.pairs(group, pins)?;
        let condition = group.text("sdf_cond").map(str::to_owned);
        self.spend(&group.head, pairs.len().saturating_mul(4 + condition.as_ref().map_or(0, String::len) / 16))?;
        match role {
            Role::Delay(kind, only) => {
                let mut delay = self.tables(group, ["cell_rise", "cell_fall"])?;
                let slew = self.tables(group, ["rise_transition", "fall_transition"])?;
                if let Some(edge) = only {
                    delay[edge.opposite() as usize] = None;
                }
                for (position, (from, to)) in pairs.into_iter().enumerate() {
                    let mut arc = DelayArc::new(from, to, kind, self.sense(group, kind, from, to)?);
                    (arc.delay, arc.slew, arc.model_condition) = (delay.clone(), slew.clone(), condition.clone());
                    arc.when = self.function(group, "when", position)?;
                    self.cell.arcs.push(arc);
                }
            }
            Role::Check(kind, edge) => {
                let margin = self.tables(group, ["rise_constraint", "fall_constraint"])?;
                for (position, (clock, data)) in pairs.into_iter().enumerate() {
                    let mut check = Check::new(kind, data, clock, edge);
                    (check.margin, check.model_condition) = (margin.clone(), condition.clone());
                    check.when = self.function(group, "when", position)?;
                    self.cell.checks.push(check);
                }
            }
        }
        Ok(())
    }

    /// Related and own pins. Buses of one width pair bit by bit, unless `related_bus_pins` asks for all pairs.
    fn pairs(&mut self, group: &Group, pins: &[PinId]) -> Result<Vec<(PinId, PinId)>> {
        let mut pairs = Vec::new();
        for (attribute, bitwise) in [("related_pin", true), ("related_bus_pins", false)] {
            for name in group.text(attribute).unwrap_or_default().split_whitespace() {
                let Some(related) = self.named(name) else {
                    let warning = self.error(&group.head, &format!("timing from the unknown pin `{name}` is ignored"));
                    self.library.context.host.warn(warning);
                    continue;
                };
                if bitwise && related.len() == pins.len() {
                    self.spend(&group.head, pins.len())?;
                    pairs.extend(related.into_iter().zip(pins.iter().copied()));
                } else {
                    self.spend(&group.head, related.len().saturating_mul(pins.len()))?;
                    pairs.extend(related.into_iter().flat_map(|from| pins.iter().map(move |&to| (from, to))));
                }
            }
        }
        Ok(pairs)
    }

    fn tables(&self, group: &Group, kinds: [&'static str; 2]) -> Result<[Option<Table>; 2]> {
        let table = |kind| group.groups(kind).last().map(|table| self.library.table(table)).transpose();
        Ok([table(kinds[0])?, table(kinds[1])?])
    }

    /// The stated sense, or else the one that the output's function implies.
    fn sense(&self, group: &Group, kind: ArcKind, from: PinId, to: PinId) -> Result<Sense> {
        match group.text("timing_sense") {
            Some("positive_unate") => Ok(Sense::Positive),
            Some("negative_unate") => Ok(Sense::Negative),
            Some("non_unate") => Ok(Sense::Both),
            Some(other) => Err(self.error(&group.head, &format!("`{other}` is no timing_sense"))),
            None => {
                let function = self.cell.pins[to].function.as_ref().filter(|_| kind == ArcKind::Combinational);
                Ok(function.and_then(|function| function.sense(from, &|_| None)).unwrap_or(Sense::Both))
            }
        }
    }
}
