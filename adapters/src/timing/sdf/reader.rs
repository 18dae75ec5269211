//! Reading SDF.

use std::collections::BTreeSet;

use slicefold_core::tech::cells::{CheckKind, Edge};
use slicefold_core::{Error, Location, Result, list_names};

use super::tokens::Tokens;
use super::{Delay, Instance, IoPath, Pin, Sdf, SdfCell, TimingCheck, WireDelay};
use crate::timing::scan;
use crate::{Context, Source};

/// Reads a file. Pulse limits and checks of width, period and skew are passed over; other entries that the model
/// does not hold are named in a warning.
pub fn read(source: &Source, context: &Context) -> Result<Sdf> {
    let tokens = Tokens { source, at: 0, divider: '.', scale: 1.0, nesting: context.limits.nesting };
    let mut reader = Reader { tokens, ignored: BTreeSet::new() };
    let sdf = reader.file()?;
    if !reader.ignored.is_empty() {
        let message = format!("its {} entries are ignored", list_names(&reader.ignored));
        context.host.warn(Error::input(message).at(Location::new(source.name().clone(), 0)));
    }
    Ok(sdf)
}

struct Reader<'a> {
    tokens: Tokens<'a>,
    ignored: BTreeSet<String>,
}

impl Reader<'_> {
    fn file(&mut self) -> Result<Sdf> {
        if !self.tokens.sees("DELAYFILE") {
            self.tokens.peek();
            return Err(self.tokens.expected("`(DELAYFILE`, the start of an SDF file"));
        }
        self.tokens.next_group()?;
        let mut sdf = Sdf::default();
        while let Some(keyword) = self.tokens.next_group()? {
            if keyword == "CELL" {
                sdf.cells.push(self.cell()?);
                continue;
            }
            let start = self.tokens;
            let text = self.tokens.close()?.trim_matches('"');
            match keyword.as_str() {
                "DESIGN" => sdf.design = scan::unescape({ start }.word()?),
                "DIVIDER" | "TIMESCALE" if !sdf.cells.is_empty() => {
                    return Err(start.source.error(start.at, format!("{keyword} must come before the first CELL")));
                }
                "DIVIDER" => {
                    let divider = text.parse().ok().filter(|divider| matches!(divider, '.' | '/'));
                    self.tokens.divider = divider.ok_or_else(|| start.expected("`.` or `/`"))?;
                }
                "TIMESCALE" => {
                    self.tokens.scale =
                        scan::unit(text, -9, "s").ok_or_else(|| start.expected("a unit such as 1ns"))?;
                }
                "SDFVERSION" | "DATE" | "VENDOR" | "PROGRAM" | "VERSION" | "VOLTAGE" | "PROCESS" | "TEMPERATURE" => {}
                _ => drop(self.ignored.insert(keyword)),
            }
        }
        self.tokens.peek().map_or(Ok(sdf), |_| Err(self.tokens.expected("the end of the file")))
    }

    fn ignore(&mut self, keyword: String) -> Result<()> {
        let harmless = ["PATHPULSE", "PATHPULSEPERCENT", "GLOBALPATHPULSE", "WIDTH", "PERIOD", "SKEW", "NOCHANGE"];
        if !harmless.contains(&keyword.as_str()) {
            self.ignored.insert(keyword);
        }
        self.tokens.close().map(drop)
    }

    fn cell(&mut self) -> Result<SdfCell> {
        let mut cell = SdfCell::new("", [""; 0]);
        while let Some(keyword) = self.tokens.next_group()? {
            match keyword.as_str() {
                "CELLTYPE" => {
                    cell.cell_type = scan::unescape(self.tokens.word()?);
                    self.tokens.expect(b')')?;
                }
                "INSTANCE" => {
                    // Version 2 may give one INSTANCE for each level.
                    match (self.tokens.word()?, &mut cell.instance) {
                        ("*", instance) => *instance = Instance::All,
                        ("", _) | (_, Instance::All) => {}
                        (name, Instance::Path(path)) => path.extend(self.tokens.levels(name)),
                    }
                    self.tokens.expect(b')')?;
                }
                "DELAY" => self.delays(&mut cell)?,
                "TIMINGCHECK" => self.checks(&mut cell)?,
                _ => self.ignore(keyword)?,
            }
        }
        Ok(cell)
    }

    fn delays(&mut self, cell: &mut SdfCell) -> Result<()> {
        while let Some(kind) = self.tokens.next_group()? {
            if kind != "ABSOLUTE" && kind != "INCREMENT" {
                self.ignore(kind)?;
                continue;
            }
            let is_increment = kind == "INCREMENT";
            while let Some(keyword) = self.tokens.next_group()? {
                match keyword.as_str() {
                    "IOPATH" => cell.paths.push(IoPath { is_increment, ..self.path()? }),
                    "COND" | "CONDELSE" => {
                        let condition = self.condition(|ahead| ahead.sees("IOPATH"))?;
                        self.tokens.next_group()?;
                        cell.paths.push(IoPath { is_increment, condition, ..self.path()? });
                        self.tokens.expect(b')')?;
                    }
                    "INTERCONNECT" | "PORT" => {
                        let from = (keyword != "PORT").then(|| self.tokens.pin()).transpose()?;
                        cell.wires.push(WireDelay {
                            from,
                            to: self.tokens.pin()?,
                            delays: self.values()?,
                            is_increment,
                        });
                    }
                    _ => self.ignore(keyword)?,
                }
            }
        }
        Ok(())
    }

    /// The expression of a `COND`, without its label, up to the point where `ends` holds.
    fn condition(&mut self, ends: impl Fn(Tokens) -> bool) -> Result<Option<String>> {
        if self.tokens.peek() == Some(b'"') {
            self.tokens.word()?;
        }
        let start = self.tokens.at;
        while !ends(self.tokens) {
            self.tokens.skip()?;
        }
        Ok(Some(self.tokens.source.text()[start..self.tokens.at].trim().to_owned()).filter(|text| !text.is_empty()))
    }

    fn path(&mut self) -> Result<IoPath> {
        Ok(IoPath::new(self.edged_pin()?, self.tokens.pin()?, self.values()?))
    }

    fn edged_pin(&mut self) -> Result<Pin> {
        if !self.tokens.eat(b'(') {
            return self.tokens.pin();
        }
        let start = self.tokens;
        let edge = match self.tokens.word()?.to_ascii_lowercase().as_str() {
            "posedge" | "01" | "0z" | "z1" => Edge::Rise,
            "negedge" | "10" | "1z" | "z0" => Edge::Fall,
            _ => return Err(start.expected("`posedge` or `negedge`")),
        };
        let pin = self.tokens.pin()?.on(edge);
        self.tokens.expect(b')').map(|()| pin)
    }

    /// The delays that end an entry, and its `)`.
    fn values(&mut self) -> Result<Vec<Delay>> {
        while self.tokens.sees("RETAIN") {
            self.tokens.skip()?;
        }
        let mut delays = vec![self.tokens.delay()?];
        while !self.tokens.eat(b')') {
            delays.push(self.tokens.delay()?);
        }
        Ok(delays)
    }

    fn checks(&mut self, cell: &mut SdfCell) -> Result<()> {
        while let Some(keyword) = self.tokens.next_group()? {
            let kinds: &[CheckKind] = match keyword.as_str() {
                "SETUP" => &[CheckKind::Setup],
                "HOLD" => &[CheckKind::Hold],
                "SETUPHOLD" => &[CheckKind::Setup, CheckKind::Hold],
                "RECOVERY" => &[CheckKind::Recovery],
                "REMOVAL" => &[CheckKind::Removal],
                "RECREM" => &[CheckKind::Recovery, CheckKind::Removal],
                _ => {
                    self.ignore(keyword)?;
                    continue;
                }
            };
            let ((data, on_data), (clock, on_clock)) = (self.checked_pin()?, self.checked_pin()?);
            for &kind in kinds {
                let check = TimingCheck::new(kind, data.clone(), clock.clone(), self.tokens.delay()?);
                cell.checks.push(TimingCheck { condition: on_clock.clone().or(on_data.clone()), ..check });
            }
            self.tokens.close()?;
        }
        Ok(())
    }

    fn checked_pin(&mut self) -> Result<(Pin, Option<String>)> {
        if !self.tokens.sees("COND") {
            return Ok((self.edged_pin()?, None));
        }
        self.tokens.next_group()?;
        let condition = self.condition(|mut ahead| ahead.skip().is_err() || ahead.peek() == Some(b')'))?;
        let pin = self.edged_pin()?;
        self.tokens.expect(b')').map(|()| (pin, condition))
    }
}
