//! Writing DEF, with the sections in the standard's order.

use slicefold_core::Point;
use slicefold_core::place::layout::{
    Blockage, BlockageKind, Component, Group, Layout, Pin, Placement, Region, RegionKind, Row, Tracks,
};
use slicefold_core::tech::physical::{Axis, PinUse, Shape, Via};

use crate::Context;
use crate::physical::names::{Speller, put, put_line};
use crate::physical::words::Keyword;

/// The whole layout as DEF 5.8.
pub fn write(layout: &Layout, context: &Context) -> String {
    let mut writer = Writer::new(layout);
    writer.body();
    writer.finish(context)
}

/// Of the first `count` components, only those that are not fixed, with nothing but their positions: the form that OpenROAD's
/// `read_def -incremental` takes without touching anything else.
pub(crate) fn write_components(layout: &Layout, count: usize, context: &Context) -> String {
    let mut writer = Writer::new(layout);
    writer.units();
    let movable: Vec<&Component> =
        layout.components.values().take(count).filter(|component| !component.is_fixed()).collect();
    writer.section("COMPONENTS", &movable, |writer, component| writer.component_position(component));
    writer.finish(context)
}

pub(super) struct Writer<'a> {
    pub layout: &'a Layout,
    pub speller: Speller,
    pub out: String,
    kept_written: Vec<bool>,
}

impl<'a> Writer<'a> {
    fn new(layout: &'a Layout) -> Self {
        let (speller, [divider, open, close]) = (Speller::new(layout.delimiters), layout.delimiters);
        let name = speller.plain(&layout.name);
        let out =
            format!("VERSION 5.8 ;\nDIVIDERCHAR \"{divider}\" ;\nBUSBITCHARS \"{open}{close}\" ;\nDESIGN {name} ;\n");
        Self { layout, speller, out, kept_written: vec![false; layout.kept.len()] }
    }

    fn finish(mut self, context: &Context) -> String {
        self.out.push_str("END DESIGN\n");
        self.speller.finish("DEF", context.host);
        self.out
    }

    fn units(&mut self) {
        put_line!(self.out, "UNITS DISTANCE MICRONS {} ;", self.layout.units_per_micron);
    }

    fn body(&mut self) {
        let layout = self.layout;
        self.kept(&["TECHNOLOGY"]);
        self.units();
        self.kept(&["HISTORY", "PROPERTYDEFINITIONS"]);
        if !layout.die.is_empty() {
            self.out.push_str("DIEAREA");
            self.points(&layout.die);
            self.out.push_str(" ;\n");
        }
        layout.rows.iter().for_each(|row| self.row(row));
        layout.tracks.iter().for_each(|tracks| self.tracks(tracks));
        self.kept(&["GCELLGRID"]);
        if !layout.kept.iter().any(|section| section.keyword == "VIAS") {
            self.section("VIAS", &layout.vias, Self::via);
        }
        self.kept(&["VIAS", "STYLES", "NONDEFAULTRULES"]);
        self.section("REGIONS", &layout.regions, Self::region);
        self.kept(&["COMPONENTMASKSHIFT"]);
        self.section("COMPONENTS", layout.components.as_slice(), Self::component);
        self.section("PINS", layout.pins.as_slice(), Self::pin);
        self.kept(&["PINPROPERTIES"]);
        self.section("BLOCKAGES", &layout.blockages, Self::blockage);
        self.kept(&["SLOTS", "FILLS"]);
        self.section("SPECIALNETS", &layout.special_nets, |writer, net| writer.net(net, true));
        self.section("NETS", &layout.nets, |writer, net| writer.net(net, false));
        self.kept(&["SCANCHAINS"]);
        self.section("GROUPS", &layout.groups, Self::group);
        for (section, _) in layout.kept.iter().zip(&self.kept_written).filter(|(_, written)| !**written) {
            put_line!(self.out, "{}", section.text);
        }
    }

    fn kept(&mut self, keywords: &[&str]) {
        for keyword in keywords {
            for (section, written) in self.layout.kept.iter().zip(&mut self.kept_written) {
                if section.keyword == *keyword {
                    put_line!(self.out, "{}", section.text);
                    *written = true;
                }
            }
        }
    }

    fn section<T>(&mut self, keyword: &str, items: &[T], write: impl Fn(&mut Self, &T)) {
        if items.is_empty() {
            return;
        }
        put_line!(self.out, "{keyword} {} ;", items.len());
        for item in items {
            self.out.push_str("- ");
            write(self, item);
            self.out.push_str(" ;\n");
        }
        put_line!(self.out, "END {keyword}");
    }

    pub fn extra(&mut self, extra: &str) {
        if !extra.is_empty() {
            put!(self.out, " {extra}");
        }
    }

    pub fn points(&mut self, points: &[Point]) {
        points.iter().for_each(|at| put!(self.out, " ( {} {} )", at.x, at.y));
    }

    fn corners(&mut self, shape: &Shape) {
        let rect = [shape.bounds.low, shape.bounds.high];
        self.points(if shape.polygon.is_empty() { &rect } else { &shape.polygon });
    }

    fn placement(&mut self, Placement { status, at, orientation, .. }: Placement) {
        put!(self.out, " + {} ( {} {} ) {}", status.word(), at.x, at.y, orientation.word());
    }

    fn row(&mut self, row: &Row) {
        let (name, site) = (self.speller.plain(&row.name), self.speller.plain(&row.site));
        let Row { origin, count, step, .. } = row;
        put!(
            self.out,
            "ROW {name} {site} {} {} {} DO {} BY {}",
            origin.x,
            origin.y,
            row.orientation.word(),
            count.x,
            count.y
        );
        if *step != Point::default() {
            put!(self.out, " STEP {} {}", step.x, step.y);
        }
        self.extra(&row.extra);
        self.out.push_str(" ;\n");
    }

    fn tracks(&mut self, tracks: &Tracks) {
        let axis = if tracks.direction == Axis::Vertical { 'X' } else { 'Y' };
        put!(self.out, "TRACKS {axis} {} DO {} STEP {}", tracks.start, tracks.count, tracks.step);
        self.extra(&tracks.extra);
        if !tracks.layers.is_empty() {
            self.out.push_str(" LAYER");
            tracks.layers.iter().for_each(|layer| put!(self.out, " {}", self.speller.plain(layer)));
        }
        self.out.push_str(" ;\n");
    }

    fn via(&mut self, via: &Via) {
        self.out.push_str(&self.speller.plain(&via.name));
        for shape in &via.shapes {
            put!(self.out, "\n  + {} {}", figure(shape, "RECT"), self.speller.plain(&shape.layer));
            self.corners(shape);
        }
    }

    fn region(&mut self, region: &Region) {
        self.out.push_str(&self.speller.plain(&region.name));
        region.rects.iter().for_each(|rect| self.points(&[rect.low, rect.high]));
        if region.kind != RegionKind::Inclusive {
            put!(self.out, " + TYPE {}", region.kind.word());
        }
        self.extra(&region.extra);
    }

    fn component_position(&mut self, component: &Component) {
        put!(self.out, "{} {}", self.speller.name(&component.name), self.speller.plain(&component.cell));
        match component.placement {
            Some(placement) => self.placement(placement),
            None => self.out.push_str(" + UNPLACED"),
        }
    }

    fn component(&mut self, component: &Component) {
        self.component_position(component);
        if let Some([left, bottom, right, top]) = component.halo {
            put!(self.out, " + HALO {left} {bottom} {right} {top}");
        }
        self.assigned(component.region.as_deref());
        self.extra(&component.extra);
    }

    fn assigned(&mut self, region: Option<&str>) {
        if let Some(region) = region {
            put!(self.out, " + REGION {}", self.speller.plain(region));
        }
    }

    fn pin(&mut self, pin: &Pin) {
        put!(self.out, "{} + NET {}", self.speller.name(&pin.name), self.speller.name(&pin.net));
        if pin.special {
            self.out.push_str(" + SPECIAL");
        }
        if let Some(direction) = pin.direction {
            put!(self.out, " + DIRECTION {}", direction.word());
        }
        put!(self.out, " + USE {}", PinUse::word(pin.usage));
        self.extra(&pin.extra);
        for port in &pin.ports {
            // Older routers stumble over PORT, so it is written only where it is needed.
            self.out.push_str(if pin.ports.len() > 1 { "\n  + PORT" } else { "\n " });
            for shape in &port.shapes {
                put!(self.out, " + {} {}", figure(shape, "LAYER"), self.speller.plain(&shape.layer));
                self.extra(&shape.options);
                self.corners(shape);
            }
            self.extra(&port.extra);
            port.placement.into_iter().for_each(|placement| self.placement(placement));
        }
    }

    fn blockage(&mut self, blockage: &Blockage) {
        match &blockage.kind {
            BlockageKind::Routing(layer) => put!(self.out, "LAYER {}", self.speller.plain(layer)),
            BlockageKind::Soft => self.out.push_str("PLACEMENT + SOFT"),
            BlockageKind::Partial(percent) => put!(self.out, "PLACEMENT + PARTIAL {percent}"),
            _ => self.out.push_str("PLACEMENT"),
        }
        self.extra(&blockage.extra);
        for shape in &blockage.shapes {
            put!(self.out, " {}", figure(shape, "RECT"));
            self.corners(shape);
        }
    }

    fn group(&mut self, group: &Group) {
        self.out.push_str(&self.speller.plain(&group.name));
        for line in group.members.chunks(8) {
            self.out.push_str("\n ");
            for member in line {
                // Alone, a star is the pattern for every component.
                put!(self.out, " {}", if member.text() == "*" { "*".to_owned() } else { self.speller.name(member) });
            }
        }
        self.assigned(group.region.as_deref());
        self.extra(&group.extra);
    }
}

fn figure(shape: &Shape, rectangle: &'static str) -> &'static str {
    if shape.polygon.is_empty() { rectangle } else { "POLYGON" }
}
