//! A report in a few lines, for a terminal.

use std::fmt::Write;

use super::Report;

/// A longer critical path is shown by its ends.
const LONGEST_PATH: usize = 14;

/// A figure with about four significant digits.
fn figure(value: f64) -> String {
    let decimals = [1000.0, 100.0, 10.0].iter().take_while(|&&limit| value.abs() < limit).count();
    format!("{value:.decimals$}")
}

impl Report {
    /// Clock, area, waste and the critical path.
    pub fn summary(&self) -> String {
        let mut text = String::new();
        self.write_summary(&mut text).expect("a String takes all text");
        text
    }

    /// Yosys names cells `$kind$path:line$number`; the user's own net, or else the end of the path, says more.
    fn label(&self, name: &str) -> String {
        let Some(made_up) = name.strip_prefix('$') else { return name.to_owned() };
        let net = self.units.iter().find(|unit| unit.name == name).and_then(|unit| unit.net.as_ref());
        let kind = made_up.split('$').next().unwrap_or_default();
        match (net.filter(|net| !net.contains('$')), name.rsplit_once('/')) {
            (Some(net), _) => format!("{net} (${kind})"),
            (None, Some((_, place))) => format!("${kind} at {place}"),
            (None, None) => name.to_owned(),
        }
    }

    fn write_summary(&self, text: &mut String) -> std::fmt::Result {
        let count = |kind: &str| self.units.iter().filter(|unit| unit.kind == kind).count();
        let kinds =
            ["register", "mux", "bus", "function", "memory", "control"].into_iter().filter(|kind| count(kind) > 0);
        writeln!(text, "{} on {}, {} model", self.design, self.library, self.model)?;
        writeln!(
            text,
            "  units  {}",
            kinds.map(|kind| format!("{} {kind}", count(kind))).collect::<Vec<_>>().join(", ")
        )?;
        if let Some(steps) = self.steps {
            writeln!(text, "  graph  {} operations in {steps} steps", self.ops.len())?;
        }
        if let Some(clock) = self.clock_ns {
            let all = self
                .sta_clock_ns
                .filter(|_| self.steps.is_some())
                .map(|ns| format!(" ({} ns over all paths)", figure(ns)));
            let slack =
                self.target_ns.map(|target| format!(", slack {} ns against {target} ns", figure(target - clock)));
            writeln!(text, "  clock  {} ns{}{}", figure(clock), all.unwrap_or_default(), slack.unwrap_or_default())?;
        }
        let [area, width, height, wire] =
            [self.area_um2, self.width_um, self.height_um, self.wirelength_um].map(figure);
        writeln!(text, "  area   {area} µm² ({width} × {height} µm), {:.1}% waste", 100.0 * self.waste)?;
        writeln!(
            text,
            "  wires  {wire} µm{}",
            self.tracks.map(|tracks| format!(", {tracks} tracks a slice")).unwrap_or_default()
        )?;
        if !self.critical_path.is_empty() {
            let op = self.ops.iter().find(|op| Some(&op.name) == self.critical_op.as_ref());
            let source = op.and_then(|op| op.source.as_ref()).map(|source| format!(" ({source})")).unwrap_or_default();
            writeln!(
                text,
                "critical path{}{source}",
                op.map(|op| format!(", through {} in step {}", op.name, op.step)).unwrap_or_default()
            )?;
        }
        let hidden = LONGEST_PATH / 2..self.critical_path.len().saturating_sub(LONGEST_PATH / 2);
        for (index, stage) in self.critical_path.iter().enumerate() {
            if !hidden.contains(&index) {
                let [delay, arrival] = [stage.delay_ns, stage.arrival_ns];
                writeln!(text, "  {arrival:8.3} {delay:+8.3}  {:9} {}", stage.kind, self.label(&stage.name))?;
            } else if index == hidden.start {
                writeln!(text, "  {:19}{} more", "", hidden.len())?;
            }
        }
        Ok(())
    }
}
