//! Rows, tracks, vias, blockages, regions and groups.

use std::sync::Arc;

use slicefold_core::place::layout::{Blockage, BlockageKind, Group, Region, RegionKind, Row, Tracks};
use slicefold_core::tech::physical::{Axis, Shape, Site, Via};
use slicefold_core::{Point, Rect, Result};

use super::Reader;

impl Reader<'_> {
    pub(super) fn row(&mut self) -> Result<()> {
        let (name, site) = (self.plain()?, Site::new(self.plain()?, 0, 0));
        let origin = Point::new(self.tokens.integer()?, self.tokens.integer()?);
        let mut row = Row::new(name, &site, origin, self.tokens.choice()?, 1);
        if self.tokens.accept("DO") {
            (row.count, row.step) = self.array()?;
        }
        while let Some((start, _)) = self.clause()? {
            self.keep_clause(start, &mut row.extra)?;
        }
        self.layout.rows.push(row);
        Ok(())
    }

    /// `x BY y [STEP dx dy]`.
    pub(super) fn array(&mut self) -> Result<(Point, Point)> {
        let across = self.tokens.integer()?;
        self.tokens.expect("BY")?;
        let count = Point::new(across, self.tokens.integer()?);
        if count.x < 0 || count.y < 0 {
            return Err(self.tokens.error("a count cannot be negative"));
        }
        if !self.tokens.accept("STEP") {
            return Ok((count, Point::default()));
        }
        Ok((count, Point::new(self.tokens.integer()?, self.tokens.integer()?)))
    }

    pub(super) fn tracks(&mut self) -> Result<()> {
        let direction = match &*self.tokens.keyword()? {
            "X" => Axis::Vertical,
            "Y" => Axis::Horizontal,
            _ => return Err(self.tokens.unexpected("X or Y")),
        };
        let start = self.tokens.integer()?;
        self.tokens.expect("DO")?;
        let count = self.tokens.integer()?;
        self.tokens.expect("STEP")?;
        let mut tracks = Tracks::new("", direction, start, count, self.tokens.integer()?);
        tracks.layers.clear();
        let options = self.tokens.offset();
        if self.tokens.accept("MASK") {
            self.tokens.integer()?;
            self.tokens.accept("SAMEMASK");
            self.keep(options, &mut tracks.extra);
        }
        if self.tokens.accept("LAYER") {
            while !self.tokens.is(";") {
                tracks.layers.push(self.shared()?);
            }
        }
        self.layout.tracks.push(tracks);
        self.tokens.expect(";")
    }

    pub(super) fn via(&mut self) -> Result<()> {
        let name = self.plain()?;
        let (mut shapes, mut layers, mut cuts) = (Vec::new(), Vec::new(), 1);
        while let Some((start, keyword)) = self.clause()? {
            match &*keyword {
                "RECT" | "POLYGON" => {
                    let layer = self.shared()?;
                    if self.tokens.accept("+") {
                        self.tokens.expect("MASK")?;
                        self.tokens.integer()?;
                    }
                    shapes.push(Shape::polygon(layer, self.corners()?));
                }
                "LAYERS" => layers = vec![self.shared()?, self.shared()?, self.shared()?],
                "ROWCOL" => cuts = (self.tokens.positive()? * self.tokens.positive()?).unsigned_abs(),
                _ => self.keep_clause(start, &mut String::new())?,
            }
        }
        let mut via = Via::new(name, shapes);
        if via.layers.is_empty() {
            (via.layers, via.cuts) = (layers, cuts);
        }
        self.layout.vias.push(via);
        Ok(())
    }

    pub(super) fn blockage(&mut self) -> Result<()> {
        let (kind, layer) = match &*self.tokens.keyword()? {
            "PLACEMENT" => (BlockageKind::Placement, Arc::from("")),
            "LAYER" => self.shared().map(|layer| (BlockageKind::Routing(layer.clone()), layer))?,
            _ => return Err(self.tokens.unexpected("PLACEMENT or LAYER")),
        };
        let mut blockage = Blockage::new(kind, Vec::new());
        loop {
            let start = self.tokens.offset();
            match &*self.tokens.keyword()? {
                ";" => break,
                "RECT" | "POLYGON" => blockage.shapes.push(Shape::polygon(layer.clone(), self.corners()?)),
                "+" => match &*self.tokens.keyword()? {
                    "SOFT" if layer.is_empty() => blockage.kind = BlockageKind::Soft,
                    "PARTIAL" if layer.is_empty() => blockage.kind = BlockageKind::Partial(self.tokens.number()?),
                    option => {
                        if matches!(option, "COMPONENT" | "SPACING" | "DESIGNRULEWIDTH" | "MASK") {
                            self.tokens.name()?;
                        }
                        self.keep(start, &mut blockage.extra);
                    }
                },
                _ => return Err(self.tokens.unexpected("`+`, RECT, POLYGON or `;`")),
            }
        }
        self.layout.blockages.push(blockage);
        Ok(())
    }

    pub(super) fn region(&mut self) -> Result<()> {
        let name = self.plain()?;
        let corners = self.corners()?;
        if corners.len() % 2 == 1 {
            return Err(self.tokens.error("a region needs two corners for each rectangle"));
        }
        let rects = corners.chunks(2).map(|pair| Rect::spanning(pair[0], pair[1])).collect();
        let mut region = Region::new(name, RegionKind::Inclusive, rects);
        while let Some((start, keyword)) = self.clause()? {
            match &*keyword {
                "TYPE" => region.kind = self.tokens.choice()?,
                _ => self.keep_clause(start, &mut region.extra)?,
            }
        }
        self.layout.regions.push(region);
        Ok(())
    }

    pub(super) fn group(&mut self) -> Result<()> {
        let mut group = Group::new(self.plain()?, Vec::new(), None);
        while !self.tokens.is("+") && !self.tokens.is(";") {
            group.members.push(self.name()?);
        }
        while let Some((start, keyword)) = self.clause()? {
            match &*keyword {
                "REGION" if !self.tokens.is("(") => group.region = Some(self.plain()?),
                _ => self.keep_clause(start, &mut group.extra)?,
            }
        }
        self.layout.groups.push(group);
        Ok(())
    }
}
