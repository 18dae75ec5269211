//! Components and I/O pins.

use slicefold_core::place::layout::{Component, ComponentId, Pin, PinId, Placement, Port, Status};
use slicefold_core::tech::physical::Shape;
use slicefold_core::{Id, Result};

use super::Reader;
use crate::physical::words::Keyword;

impl Reader<'_> {
    pub(super) fn component(&mut self) -> Result<()> {
        let name = self.name()?;
        let components = &self.layout.components;
        if !self.components.add(&name, ComponentId::from_index(components.len()), |id| &components[id].name) {
            return Err(self.defined_twice("component", &name));
        }
        let mut component = Component::new(name, self.shared()?, None);
        while let Some((start, keyword)) = self.clause()? {
            match (&*keyword, Status::parse(&keyword)) {
                (_, Some(status)) => component.placement = Some(self.placement(status)?),
                ("UNPLACED", _) if self.tokens.is("(") => {
                    self.placement(Status::Placed)?;
                    self.warn_once("an UNPLACED component has a position, which is ignored");
                }
                ("UNPLACED", _) => {}
                ("HALO", _) if !self.tokens.is("SOFT") => component.halo = Some(self.four_integers()?),
                ("REGION", _) if !self.tokens.is("(") => component.region = Some(self.plain()?),
                _ => self.keep_clause(start, &mut component.extra)?,
            }
        }
        self.layout.components.push(component);
        Ok(())
    }

    pub(super) fn four_integers(&mut self) -> Result<[i64; 4]> {
        Ok([self.tokens.integer()?, self.tokens.integer()?, self.tokens.integer()?, self.tokens.integer()?])
    }

    fn placement(&mut self, status: Status) -> Result<Placement> {
        Ok(Placement::new(status, self.point(None)?, self.tokens.choice()?))
    }

    pub(super) fn pin(&mut self) -> Result<()> {
        let name = self.name()?;
        let pins = &self.layout.pins;
        if !self.pins.add(&name, PinId::from_index(pins.len()), |id| &pins[id].name) {
            return Err(self.defined_twice("pin", &name));
        }
        let mut pin = Pin::new(name.clone(), name, None);
        while let Some((start, keyword)) = self.clause()? {
            match (&*keyword, Status::parse(&keyword)) {
                (_, Some(status)) => last_port(&mut pin).placement = Some(self.placement(status)?),
                ("NET", _) => pin.net = self.name()?,
                ("SPECIAL", _) => pin.special = true,
                ("DIRECTION", _) => {
                    pin.direction = Some(self.tokens.choice()?);
                    self.tokens.accept("TRISTATE");
                }
                ("USE", _) => pin.usage = self.tokens.choice()?,
                ("PORT", _) => pin.ports.push(Port::default()),
                ("LAYER" | "POLYGON", _) => last_port(&mut pin).shapes.push(self.pin_shape()?),
                ("VIA", _) => self.keep_clause(start, &mut last_port(&mut pin).extra)?,
                ("UNPLACED", _) => self.keep_clause(start, &mut String::new())?,
                _ => self.keep_clause(start, &mut pin.extra)?,
            }
        }
        self.layout.pins.push(pin);
        Ok(())
    }

    fn pin_shape(&mut self) -> Result<Shape> {
        let (layer, mut options) = (self.shared()?, String::new());
        while ["MASK", "SPACING", "DESIGNRULEWIDTH"].iter().any(|option| self.tokens.is(option)) {
            let start = self.tokens.offset();
            self.tokens.next()?;
            self.tokens.number()?;
            self.keep(start, &mut options);
        }
        let mut shape = Shape::polygon(layer, self.corners()?);
        shape.options = options;
        Ok(shape)
    }
}

/// A pin of one port need not say `PORT`.
fn last_port(pin: &mut Pin) -> &mut Port {
    let last = pin.ports.len().max(1) - 1;
    pin.ports.resize_with(last + 1, Port::default);
    &mut pin.ports[last]
}
