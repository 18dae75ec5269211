//! Macros and their pins.

use slicefold_core::tech::physical::{Macro, MacroPin};
use slicefold_core::{Point, Result};

use super::Reader;
use crate::physical::names::{read_name, read_plain};

impl Reader<'_> {
    pub(super) fn cell(&mut self) -> Result<()> {
        let token = self.tokens.name()?;
        let (mut cell, mut origin) = (Macro::default(), Point::default());
        cell.name = read_plain(token).into_owned();
        while !self.closes(token)? {
            match &*self.tokens.keyword()? {
                "PIN" => cell.pins.push(self.pin()?),
                "OBS" => cell.obstructions.extend(self.shapes()?),
                "DENSITY" => while self.tokens.keyword()? != "END" {},
                "TIMING" => self.tokens.skip_block("TIMING")?,
                "MACRO" => return Err(self.tokens.unexpected(&format!("`END {}`", cell.name))),
                ";" => {}
                keyword => {
                    self.cell_attribute(keyword, &mut cell, &mut origin)?;
                    self.tokens.skip_statement()?;
                }
            }
        }
        for shape in cell.pins.iter_mut().flat_map(|pin| &mut pin.shapes).chain(&mut cell.obstructions) {
            *shape = shape.clone().moved(origin);
        }
        if self.library.macro_named(&cell.name).is_some_and(|old| *old != cell) {
            self.changed.push(cell.name.clone());
        }
        self.library.add_macro(cell);
        Ok(())
    }

    fn cell_attribute(&mut self, keyword: &str, cell: &mut Macro, origin: &mut Point) -> Result<()> {
        match keyword {
            "CLASS" => {
                cell.class = self.tokens.choice()?;
                if !self.tokens.is(";") {
                    cell.subclass = self.tokens.keyword()?.into_owned();
                }
            }
            "ORIGIN" => *origin = self.point()?,
            "SIZE" => cell.size = self.size()?,
            "SITE" if cell.site.is_none() => cell.site = Some(read_plain(self.tokens.name()?).into_owned()),
            "SYMMETRY" => {
                while !self.tokens.is(";") {
                    match &*self.tokens.keyword()? {
                        "X" => cell.symmetric_x = true,
                        "Y" => cell.symmetric_y = true,
                        "R90" => cell.symmetric_r90 = true,
                        _ => return Err(self.tokens.unexpected("X, Y, R90 or `;`")),
                    }
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn pin(&mut self) -> Result<MacroPin> {
        let token = self.tokens.name()?;
        let mut pin = MacroPin::new(read_name(token, self.delimiters), None, Vec::new());
        while !self.closes(token)? {
            match &*self.tokens.keyword()? {
                "PORT" => {
                    pin.shapes.extend(self.shapes()?);
                    continue;
                }
                "DIRECTION" => pin.direction = Some(self.tokens.choice()?),
                "USE" => pin.usage = self.tokens.choice()?,
                ";" => continue,
                _ => {}
            }
            self.tokens.skip_statement()?;
        }
        Ok(pin)
    }
}
