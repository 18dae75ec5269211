//! Writing SDF 3.0, in ns because some simulators ignore the time scale.

use std::fmt::Write;

use slicefold_core::tech::cells::{CheckKind, Edge};

use super::{Delay, Instance, IoPath, Pin, Sdf, SdfCell, TimingCheck, WireDelay};

/// The text of a whole file.
pub fn write(sdf: &Sdf) -> String {
    let mut writer = Writer::new(&sdf.design);
    sdf.cells.iter().for_each(|cell| writer.cell(cell));
    writer.finish()
}

/// Writes entry by entry, so that a large design need not be held twice.
#[derive(Debug)]
pub(crate) struct Writer {
    text: String,
}

impl Writer {
    /// Starts a file.
    pub fn new(design: &str) -> Self {
        let mut writer = Self { text: String::new() };
        writer.put("(DELAYFILE\n (SDFVERSION \"3.0\")\n (DESIGN ").string(design);
        writer.put(")\n (PROGRAM \"slicefold\")\n (DIVIDER /)\n (TIMESCALE 1ns)\n");
        writer
    }

    /// Adds an entry.
    pub fn cell(&mut self, cell: &SdfCell) {
        self.put(" (CELL\n  (CELLTYPE ").string(&cell.cell_type).put(")\n  (INSTANCE");
        match &cell.instance {
            Instance::All => self.put(" *"),
            Instance::Path(path) if path.is_empty() => self,
            Instance::Path(path) => self.put(" ").name(path),
        };
        self.put(")\n");
        for (keyword, is_increment) in [("ABSOLUTE", false), ("INCREMENT", true)] {
            let mut wires = cell.wires.iter().filter(|wire| wire.is_increment == is_increment).peekable();
            let mut paths = cell.paths.iter().filter(|path| path.is_increment == is_increment).peekable();
            if wires.peek().is_some() || paths.peek().is_some() {
                self.put("  (DELAY (").put(keyword).put("\n");
                wires.for_each(|wire| self.wire(wire));
                paths.for_each(|path| self.path(path, &cell.paths));
                self.put("  ))\n");
            }
        }
        if !cell.checks.is_empty() {
            self.put("  (TIMINGCHECK\n");
            cell.checks.iter().for_each(|check| self.check(check));
            self.put("  )\n");
        }
        self.put(" )\n");
    }

    /// Ends the file and returns its text.
    pub fn finish(self) -> String {
        self.text + ")\n"
    }

    fn put(&mut self, text: &str) -> &mut Self {
        self.text.push_str(text);
        self
    }

    fn escaped(&mut self, text: &str, is_plain: impl Fn(char) -> bool) -> &mut Self {
        if text.chars().all(&is_plain) {
            return self.put(text);
        }
        for c in text.chars() {
            if !is_plain(c) {
                self.text.push('\\');
            }
            self.text.push(c);
        }
        self
    }

    fn string(&mut self, text: &str) -> &mut Self {
        self.put("\"").escaped(text, |c| c != '"' && c != '\\').put("\"")
    }

    fn name(&mut self, levels: &[String]) -> &mut Self {
        for (depth, level) in levels.iter().enumerate() {
            self.put(if depth > 0 { "/" } else { "" });
            // Readers take a name that starts with a digit for a number.
            self.put(if level.starts_with(|c: char| c.is_ascii_digit()) { "\\" } else { "" });
            self.escaped(level, |c| c.is_ascii_alphanumeric() || c == '_');
        }
        self
    }

    fn pin(&mut self, pin: &Pin) -> &mut Self {
        self.put(match pin.edge {
            Some(Edge::Rise) => " (posedge ",
            Some(Edge::Fall) => " (negedge ",
            None => " ",
        });
        self.name(&pin.path);
        let _ = match pin.bits {
            Some((first, last)) if first != last => write!(self.text, "[{first}:{last}]"),
            // The format has no negative index, so such a bit is written as a name.
            Some((bit, _)) if bit < 0 => write!(self.text, "\\[\\{bit}\\]"),
            Some((bit, _)) => write!(self.text, "[{bit}]"),
            None => Ok(()),
        };
        self.put(if pin.edge.is_some() { ")" } else { "" })
    }

    /// Five decimals at most. The general float formatter would take most of the time of a large file.
    fn time(&mut self, ns: Option<f64>) -> &mut Self {
        let Some(ns) = ns else { return self };
        let (mut units, mut decimals) = ((ns.abs() * 1e5 + 0.5) as u64, 5);
        self.put(if ns < 0.0 && units > 0 { "-" } else { "" });
        while decimals > 0 && units % 10 == 0 {
            (units, decimals) = (units / 10, decimals - 1);
        }
        let (mut digits, mut count) = ([0; 20], 0);
        while units > 0 || count <= decimals {
            (digits[count], units, count) = ((units % 10) as u8, units / 10, count + 1);
        }
        for place in (0..count).rev() {
            self.text.push(char::from(b'0' + digits[place]));
            if place == decimals && place > 0 {
                self.text.push('.');
            }
        }
        self
    }

    fn delays(&mut self, delays: &[Delay]) -> &mut Self {
        for delay in delays {
            match delay.latest() {
                Some(ns) if *delay == Delay::uniform(ns) => {
                    let start = self.put(" (").text.len();
                    let end = self.time(delay.max).text.len();
                    for _ in 0..2 {
                        self.put(":").text.extend_from_within(start..end);
                    }
                    self.put(")")
                }
                Some(_) => self.put(" (").time(delay.min).put(":").time(delay.typ).put(":").time(delay.max).put(")"),
                None => self.put(" ()"),
            };
        }
        self.put(")")
    }

    fn wire(&mut self, wire: &WireDelay) {
        match &wire.from {
            Some(from) => self.put("   (INTERCONNECT").pin(from),
            None => self.put("   (PORT"),
        };
        self.pin(&wire.to).delays(&wire.delays).put("\n");
    }

    /// An entry for one edge that only refines another goes under `CONDELSE`. Timers apply it, and Icarus Verilog,
    /// which would complain that its model has no such edge, passes over it.
    fn path(&mut self, path: &IoPath, all: &[IoPath]) {
        let covers = |other: &IoPath| {
            let is_general = other.from.edge.is_none() && other.condition.is_none();
            is_general && (&other.from.path, other.from.bits, &other.to) == (&path.from.path, path.from.bits, &path.to)
        };
        let refines = path.from.edge.is_some() && all.iter().any(covers);
        match &path.condition {
            Some(condition) => self.put("   (COND ").put(condition).put(" "),
            None => self.put(if refines { "   (CONDELSE " } else { "   " }),
        };
        self.put("(IOPATH").pin(&path.from).pin(&path.to).delays(&path.delays);
        self.put(if path.condition.is_some() || refines { ")\n" } else { "\n" });
    }

    fn check(&mut self, check: &TimingCheck) {
        self.put(match check.kind {
            CheckKind::Hold => "   (HOLD",
            CheckKind::Recovery => "   (RECOVERY",
            CheckKind::Removal => "   (REMOVAL",
            _ => "   (SETUP",
        });
        self.pin(&check.data);
        match &check.condition {
            Some(condition) => self.put(" (COND ").put(condition).pin(&check.clock).put(")"),
            None => self.pin(&check.clock),
        };
        self.delays(&[check.limit]).put("\n");
    }
}
