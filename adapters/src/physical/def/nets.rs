//! Nets, special nets and their wiring.

use slicefold_core::place::layout::{Name, Net, Step, Terminal, Wire, WireForm, WireStatus};
use slicefold_core::{Point, Rect, Result};

use super::Reader;
use crate::physical::names::read_name;
use crate::physical::tokens::shorten;

impl Reader<'_> {
    pub(super) fn net(&mut self, special: bool) -> Result<()> {
        let mut net = Net::new(self.name()?, Vec::new());
        while self.tokens.accept("(") {
            let terminal = self.terminal(&net.name)?;
            net.terminals.push(terminal);
        }
        // Status and options that stand before the shape of a special net.
        let mut pending = Wire::default();
        while let Some((start, keyword)) = self.clause()? {
            match &*keyword {
                "USE" => net.usage = self.tokens.choice()?,
                "ROUTED" | "FIXED" | "COVER" | "NOSHIELD" | "SHIELD" => {
                    pending = Wire::default();
                    pending.status = self.wire_status(&keyword)?;
                    if !self.tokens.is("+") && !self.tokens.is(";") {
                        self.paths(&pending.status, special, &mut net.wires)?;
                    }
                }
                "SHAPE" | "MASK" if special => self.keep_clause(start, &mut pending.extra)?,
                "RECT" | "POLYGON" | "VIA" if special => {
                    net.wires.push(self.special_shape(&keyword, pending.clone())?);
                    pending.extra.clear();
                }
                _ => self.keep_clause(start, &mut net.extra)?,
            }
        }
        if special { &mut self.layout.special_nets } else { &mut self.layout.nets }.push(net);
        Ok(())
    }

    fn terminal(&mut self, net: &Name) -> Result<Terminal> {
        let (owner, delimiters) = (self.tokens.name()?, self.layout.delimiters);
        let token = self.tokens.name()?;
        let pin = self.pin_names.entry(token).or_insert_with(|| read_name(token, delimiters)).clone();
        let missing = |what: &str, name: &str, section: &str| {
            let (net, name) = (shorten(net.text()), shorten(name));
            self.tokens
                .error(format!("net `{net}` connects the {what} `{name}`, which {section} does not list before it"))
        };
        let terminal = match owner {
            "*" => Terminal::Everywhere(pin),
            "PIN" => Terminal::Pin(self.pins.find(&pin).ok_or_else(|| missing("pin", token, "PINS"))?),
            _ => {
                let id = self.components.find(&read_name(owner, delimiters));
                Terminal::Component(id.ok_or_else(|| missing("component", owner, "COMPONENTS"))?, pin)
            }
        };
        if self.tokens.accept("+") {
            self.tokens.expect("SYNTHESIZED")?;
            self.warn_once("the SYNTHESIZED marks on connections are not kept");
        }
        self.tokens.expect(")").map(|()| terminal)
    }

    fn wire_status(&mut self, keyword: &str) -> Result<WireStatus> {
        Ok(match keyword {
            "FIXED" => WireStatus::Fixed,
            "COVER" => WireStatus::Cover,
            "NOSHIELD" => WireStatus::Unshielded,
            "SHIELD" => WireStatus::Shield(self.name()?),
            _ => WireStatus::Routed,
        })
    }

    /// Paths joined by `NEW`.
    fn paths(&mut self, status: &WireStatus, special: bool, wires: &mut Vec<Wire>) -> Result<()> {
        loop {
            let mut wire = Wire::path(self.shared()?, []);
            wire.status = status.clone();
            if special {
                wire.width = Some(self.tokens.integer()?);
            }
            self.path_options(&mut wire.extra)?;
            wire.steps = self.steps()?;
            wires.push(wire);
            if !self.tokens.accept("NEW") {
                return Ok(());
            }
        }
    }

    fn path_options(&mut self, extra: &mut String) -> Result<()> {
        while !self.tokens.is("(") {
            let start = self.tokens.offset();
            self.tokens.accept("+");
            match &*self.tokens.keyword()? {
                "TAPER" => {}
                "TAPERRULE" | "STYLE" | "SHAPE" | "MASK" => _ = self.tokens.name()?,
                _ => return Err(self.tokens.unexpected("`(` and the first point of the wire")),
            }
            self.keep(start, extra);
        }
        Ok(())
    }

    fn steps(&mut self) -> Result<Vec<Step>> {
        let (mut steps, mut here) = (Vec::with_capacity(2), None);
        while !["+", ";", "NEW"].iter().any(|end| self.tokens.is(end)) {
            let step = if self.tokens.is("(") {
                let at = *here.insert(self.open_point(here)?);
                let extension = if self.tokens.is(")") { None } else { Some(self.tokens.integer()?) };
                self.tokens.expect(")")?;
                Step::To(at, extension)
            } else if self.tokens.accept("VIRTUAL") {
                Step::Jump(*here.insert(self.point(here)?))
            } else if self.tokens.accept("RECT") {
                self.tokens.expect("(")?;
                let [left, bottom, right, top] = self.four_integers()?;
                self.tokens.expect(")")?;
                Step::Patch(Rect::spanning(Point::new(left, bottom), Point::new(right, top)))
            } else if self.tokens.accept("MASK") {
                Step::Mask(self.shared()?)
            } else if self.tokens.accept("DO") {
                self.array().map(|(count, step)| Step::Array(count, step))?
            } else if self.tokens.accept("-") {
                return Err(self.tokens.unexpected("`;` before the next net"));
            } else {
                Step::Via(self.shared()?, self.tokens.accept_choice())
            };
            steps.push(step);
        }
        Ok(steps)
    }

    fn special_shape(&mut self, keyword: &str, mut wire: Wire) -> Result<Wire> {
        let name = self.shared()?;
        if self.tokens.is("+") && self.tokens.peek_second().eq_ignore_ascii_case("MASK") {
            let start = self.tokens.offset();
            (0..3).try_for_each(|_| self.tokens.next().map(drop))?;
            self.keep(start, &mut wire.extra);
        }
        if keyword == "VIA" {
            wire.form = WireForm::Vias;
            wire.steps.push(Step::Via(name, self.tokens.accept_choice()));
            wire.steps.extend(self.steps()?);
        } else {
            wire.form = if keyword == "RECT" { WireForm::Rect } else { WireForm::Polygon };
            wire.layer = name;
            wire.steps.extend(self.corners()?.into_iter().map(|at| Step::To(at, None)));
        }
        Ok(wire)
    }
}
