//! The controller: a step counter, and a table of what each step sets and where it leads.

use std::collections::BTreeMap;
use std::fmt::Write;

use super::modules::code_bits;
use super::words::{Net, range};

/// A way out of a step.
pub(super) struct Jump {
    /// When it is taken, unless an earlier one is. `None` means always.
    pub test: Option<String>,
    pub to: u32,
    /// The enables that are raised only if it is taken.
    pub enables: Vec<u32>,
}

impl Jump {
    pub fn new(test: Option<String>, to: u32) -> Self {
        Self { test, to, enables: Vec::new() }
    }
}

#[derive(Default)]
pub(super) struct Step {
    /// The operations that start in it.
    pub ops: Vec<String>,
    settings: BTreeMap<u32, String>,
    /// If none is taken, the next step follows.
    pub jumps: Vec<Jump>,
}

#[derive(Default)]
pub(super) struct Controller {
    pub inputs: Vec<u32>,
    /// Each with its idle value.
    pub outputs: Vec<(u32, String)>,
    pub steps: BTreeMap<u32, Step>,
}

impl Controller {
    pub fn step(&mut self, step: u32) -> &mut Step {
        self.steps.entry(step).or_default()
    }

    pub fn set(&mut self, step: u32, net: u32, value: String) {
        self.step(step).settings.insert(net, value);
    }

    pub fn raise(&mut self, step: u32, net: u32) {
        self.set(step, net, "1'b1".to_owned());
    }

    pub fn ports(&self) -> impl Iterator<Item = u32> {
        self.inputs.iter().copied().chain(self.outputs.iter().map(|&(net, _)| net))
    }

    pub fn text(&self, name: &str, state: &str, closing: u32, [clock, reset]: [u32; 2], nets: &[Net]) -> String {
        let declare = |keyword: &str, net: u32| {
            format!("{keyword} {}{}", range(nets[net as usize].bits), nets[net as usize].name)
        };
        let inputs = [clock, reset].into_iter().chain(self.inputs.iter().copied()).map(|net| declare("input", net));
        let ports: Vec<String> =
            inputs.chain(self.outputs.iter().map(|&(net, _)| declare("output reg", net))).collect();
        let targets = self.steps.iter().flat_map(|(&step, own)| own.jumps.iter().map(|jump| jump.to).chain([step]));
        let bits = code_bits(targets.fold(closing, u32::max).saturating_add(1)).max(1);
        let (clock, reset) = (&nets[clock as usize].name, &nets[reset as usize].name);
        let mut text = format!("module {name} (\n  {}\n);\n  reg {}{state};\n\n", ports.join(",\n  "), range(bits));

        let _ = writeln!(
            text,
            "  always @(posedge {clock})\n    if ({reset}) {state} <= {bits}'d0;\n    else case ({state})"
        );
        for (step, own) in self.steps.iter().filter(|(_, own)| !own.jumps.is_empty()) {
            let next = own.jumps.iter().rfold(format!("{bits}'d{}", step.saturating_add(1)), |otherwise, jump| {
                match &jump.test {
                    Some(test) => {
                        format!("if ({test}) {state} <= {bits}'d{}; else {}", jump.to, assignment(state, &otherwise))
                    }
                    None => format!("{bits}'d{}", jump.to),
                }
            });
            let _ = writeln!(text, "      {bits}'d{step}: {}", assignment(state, &next));
        }
        let _ = writeln!(text, "      default: {state} <= {state} + {bits}'d1;\n    endcase\n\n  always @* begin");
        for (net, idle) in &self.outputs {
            let _ = writeln!(text, "    {} = {idle};", nets[*net as usize].name);
        }
        let _ = writeln!(text, "    case ({state})");
        for (step, own) in &self.steps {
            let comment =
                if own.ops.is_empty() { String::new() } else { format!("  // starts {}", own.ops.join(", ")) };
            let _ = writeln!(text, "      {bits}'d{step}: begin{comment}\n{}      end", own.statements(nets));
        }
        text + "      default: ;\n    endcase\n  end\nendmodule\n"
    }
}

/// Makes a statement of a step's number, and leaves one that is a statement already.
fn assignment(state: &str, next: &str) -> String {
    if next.ends_with(';') { next.to_owned() } else { format!("{state} <= {next};") }
}

impl Step {
    fn statements(&self, nets: &[Net]) -> String {
        let name = |net: &u32| &nets[*net as usize].name;
        let mut text = String::new();
        for (net, value) in &self.settings {
            let _ = writeln!(text, "        {} = {value};", name(net));
        }
        let needed = self.jumps.iter().rposition(|jump| !jump.enables.is_empty()).map_or(0, |last| last + 1);
        for (index, jump) in self.jumps[..needed].iter().enumerate() {
            let test = jump.test.as_ref().map_or(String::new(), |test| format!("if ({test}) "));
            let _ = writeln!(text, "        {}{test}begin", if index > 0 { "else " } else { "" });
            jump.enables.iter().for_each(|net| text += &format!("          {} = 1'b1;\n", name(net)));
            text += "        end\n";
            if jump.test.is_none() {
                break;
            }
        }
        text
    }
}
