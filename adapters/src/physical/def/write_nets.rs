//! Writing nets and their wiring.

use slicefold_core::place::layout::{Net, Step, Terminal, Wire, WireForm, WireStatus};
use slicefold_core::tech::physical::PinUse;

use super::writer::Writer;
use crate::physical::names::put;
use crate::physical::words::Keyword;

impl Writer<'_> {
    pub(super) fn net(&mut self, net: &Net, special: bool) {
        self.out.push_str(&self.speller.name(&net.name));
        // qrouter loses the wires of a net whose connections are on the line of its name.
        for line in net.terminals.chunks(6) {
            self.out.push_str("\n ");
            line.iter().for_each(|terminal| self.terminal(terminal));
        }
        if net.usage != PinUse::Signal {
            put!(self.out, "\n  + USE {}", net.usage.word());
        }
        self.extra(&net.extra);
        let mut before: Option<&Wire> = None;
        for wire in &net.wires {
            let continues = |before: &Wire| (before.form, &before.status) == (WireForm::Path, &wire.status);
            if wire.form == WireForm::Path && before.is_some_and(continues) {
                self.out.push_str("\n    NEW");
            } else {
                self.wire_status(&wire.status);
            }
            self.wire(wire, special);
            before = Some(wire);
        }
    }

    fn terminal(&mut self, terminal: &Terminal) {
        let (owner, pin) = match terminal {
            Terminal::Component(id, pin) => (self.speller.name(&self.layout.components[*id].name), pin),
            Terminal::Pin(id) => ("PIN".to_owned(), &self.layout.pins[*id].name),
            Terminal::Everywhere(pin) => ("*".to_owned(), pin),
            _ => return,
        };
        put!(self.out, " ( {owner} {} )", self.speller.name(pin));
    }

    fn wire_status(&mut self, status: &WireStatus) {
        match status {
            WireStatus::Fixed => self.out.push_str("\n  + FIXED"),
            WireStatus::Cover => self.out.push_str("\n  + COVER"),
            WireStatus::Unshielded => self.out.push_str("\n  + NOSHIELD"),
            WireStatus::Shield(net) => put!(self.out, "\n  + SHIELD {}", self.speller.name(net)),
            _ => self.out.push_str("\n  + ROUTED"),
        }
    }

    fn wire(&mut self, wire: &Wire, special: bool) {
        if wire.form != WireForm::Path {
            self.extra(&wire.extra);
        }
        match wire.form {
            WireForm::Rect => put!(self.out, " + RECT {}", self.speller.plain(&wire.layer)),
            WireForm::Polygon => put!(self.out, " + POLYGON {}", self.speller.plain(&wire.layer)),
            WireForm::Vias => self.out.push_str(" + VIA"),
            _ => {
                put!(self.out, " {}", self.speller.plain(&wire.layer));
                if special {
                    put!(self.out, " {}", wire.width.unwrap_or(0));
                }
                self.extra(&wire.extra);
            }
        }
        wire.steps.iter().for_each(|step| self.step(step));
    }

    fn step(&mut self, step: &Step) {
        match step {
            Step::To(at, None) => self.points(&[*at]),
            Step::To(at, Some(extension)) => put!(self.out, " ( {} {} {extension} )", at.x, at.y),
            Step::Jump(at) => put!(self.out, " VIRTUAL ( {} {} )", at.x, at.y),
            Step::Via(name, orientation) => {
                put!(self.out, " {}", self.speller.plain(name));
                self.extra(orientation.map_or("", Keyword::word));
            }
            Step::Array(count, step) => put!(self.out, " DO {} BY {} STEP {} {}", count.x, count.y, step.x, step.y),
            Step::Patch(rect) => {
                put!(self.out, " RECT ( {} {} {} {} )", rect.low.x, rect.low.y, rect.high.x, rect.high.y)
            }
            Step::Mask(digits) => put!(self.out, " MASK {}", self.speller.plain(digits)),
            _ => {}
        }
    }
}
