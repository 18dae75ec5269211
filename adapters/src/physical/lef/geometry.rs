//! The shapes of pins, obstructions and vias.

use std::sync::Arc;

use slicefold_core::tech::physical::Shape;
use slicefold_core::{Point, Rect, Result};

use super::Reader;
use crate::Limits;
use crate::physical::names::read_plain;

/// The shapes so far, and the layer and width of the next.
#[derive(Default)]
pub(super) struct Pen {
    pub shapes: Vec<Shape>,
    layer: Option<Arc<str>>,
    width: i64,
}

impl Reader<'_> {
    /// The statements of a `PORT` or `OBS`, and its `END`.
    pub(super) fn shapes(&mut self) -> Result<Vec<Shape>> {
        let mut pen = Pen::default();
        loop {
            match &*self.tokens.keyword()? {
                "END" => return Ok(pen.shapes),
                ";" => continue,
                keyword => self.draw(keyword, &mut pen)?,
            }
            self.tokens.skip_statement()?;
        }
    }

    /// Reads as much of a statement as bears on shapes.
    pub(super) fn draw(&mut self, keyword: &str, pen: &mut Pen) -> Result<()> {
        match keyword {
            "LAYER" => {
                let name = read_plain(self.tokens.name()?);
                pen.width = self.known.layers.get(&*name).map_or(0, |&at| self.library.layers[at].width);
                pen.layer = Some(self.tokens.intern(&name));
            }
            "WIDTH" => pen.width = self.length()?,
            "RECT" | "POLYGON" | "PATH" | "VIA" => {
                let shapes = self.figure(keyword, pen)?;
                self.repeat(shapes, pen)?;
            }
            _ => {}
        }
        Ok(())
    }

    fn figure(&mut self, keyword: &str, pen: &Pen) -> Result<Vec<Shape>> {
        while self.tokens.is("ITERATE") || self.tokens.is("MASK") {
            if self.tokens.keyword()? == "MASK" {
                self.tokens.number()?;
            }
        }
        let mut points = vec![self.point()?];
        if keyword == "VIA" {
            return self.placed_via(points[0]);
        }
        while !self.tokens.is(";") && !self.tokens.is("DO") {
            points.push(self.point()?);
        }
        let layer =
            pen.layer.clone().ok_or_else(|| self.tokens.error(format!("a {keyword} comes before any LAYER")))?;
        match (keyword, points.len()) {
            ("RECT", 2) | ("POLYGON", 3..) => Ok(vec![Shape::polygon(layer, points)]),
            ("PATH", count) => {
                let half = pen.width / 2;
                let ends =
                    (0..(count - 1).max(1)).map(|at| Rect::spanning(points[at], points[(at + 1).min(count - 1)]));
                let widen = |line: Rect| {
                    Rect::sized(line.low.x - half, line.low.y - half, line.width() + 2 * half, line.height() + 2 * half)
                };
                Ok(ends.map(|line| Shape::rect(layer.clone(), widen(line))).collect())
            }
            (_, count) => Err(self.tokens.error(format!("a {keyword} cannot have {count} corners"))),
        }
    }

    fn placed_via(&mut self, at: Point) -> Result<Vec<Shape>> {
        let name = read_plain(self.tokens.name()?);
        let Some(&via) = self.known.vias.get(&*name) else {
            let warning = self.tokens.error(format!("the via `{name}` is not defined yet, so its shapes are left out"));
            self.context.host.warn(warning.with_help("give the technology LEF first"));
            return Ok(Vec::new());
        };
        self.charge(coordinates(&self.library.vias[via].shapes))?;
        Ok(self.library.vias[via].shapes.iter().map(|shape| shape.clone().moved(at)).collect())
    }

    /// Adds the shapes, as often as a `DO x BY y STEP dx dy` says.
    fn repeat(&mut self, shapes: Vec<Shape>, pen: &mut Pen) -> Result<()> {
        if !self.tokens.accept("DO") || shapes.is_empty() {
            pen.shapes.extend(shapes);
            return Ok(());
        }
        let across = self.tokens.positive()?;
        self.tokens.expect("BY")?;
        let up = self.tokens.positive()?;
        self.tokens.expect("STEP")?;
        let step = self.point()?;
        self.charge((across * up).unsigned_abs().saturating_mul(coordinates(&shapes)))?;
        if step.x.abs().saturating_mul(across).max(step.y.abs().saturating_mul(up)) > 1_000_000 * super::FINE {
            return Err(self.tokens.error("the repeated shapes span more than a metre"));
        }
        for (column, row) in (0..across).flat_map(|column| (0..up).map(move |row| (column, row))) {
            let by = Point::new(column * step.x, row * step.y);
            pen.shapes.extend(shapes.iter().map(|shape| shape.clone().moved(by)));
        }
        Ok(())
    }

    fn charge(&mut self, coordinates: u64) -> Result<()> {
        self.repeated = self.repeated.saturating_add(coordinates);
        let limit = self.context.limits.flat_size;
        if self.repeated > limit {
            let error = Limits::exceeded("flat-size", limit, "the number of coordinates in repeated shapes");
            return Err(error.at(self.tokens.source.location(self.tokens.offset())));
        }
        Ok(())
    }
}

fn coordinates(shapes: &[Shape]) -> u64 {
    shapes.iter().map(|shape| 4 + 2 * shape.polygon.len() as u64).sum()
}
