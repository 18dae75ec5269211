//! The controller: a step counter, and a table of what each step sets and where it leads.
//!
//! Every output is decoded from the step, which is what the timing of a derived datapath assumes.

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

    /// `state` names the step counter.
    pub fn text(&self, name: &str, state: &str, closing: u32, clocking: [u32; 2], nets: &[Net]) -> String {
        let declare = |keyword: &str, net: u32| {
            format!("{keyword} {}{}", range(nets[net as usize].bits), nets[net as usize].name)
        };
        let inputs = clocking.into_iter().chain(self.inputs.iter().copied()).map(|net| declare("input", net));
        let ports: Vec<String> =
            inputs.chain(self.outputs.iter().map(|&(net, _)| declare("output reg", net))).collect();
        let targets = self.steps.iter().flat_map(|(&step, own)| own.jumps.iter().map(|jump| jump.to).chain([step]));
        let bits = code_bits(targets.fold(closing, u32::max).saturating_add(1)).max(1);
        let [clock, reset] = clocking.map(|net| &nets[net as usize].name);

        let mut text = format!("module {name} (\n  {}\n);\n  reg {}{state};\n\n", ports.join(",\n  "), range(bits));
        let _ = writeln!(text, "  always @(posedge {clock})\n    if ({reset}) {state} <= {bits}'d0;");
        let _ = writeln!(text, "    else case ({state})");
        for (step, own) in self.steps.iter().filter(|(_, own)| !own.jumps.is_empty()) {
            let choice = own.jumps.iter().rfold(format!("{state} <= {bits}'d{};", step + 1), |otherwise, jump| {
                let taken = format!("{state} <= {bits}'d{};", jump.to);
                jump.test.as_ref().map_or(taken.clone(), |test| format!("if ({test}) {taken} else {otherwise}"))
            });
            let _ = writeln!(text, "      {bits}'d{step}: {choice}");
        }
        let _ = writeln!(text, "      default: {state} <= {state} + {bits}'d1;\n    endcase\n");
        let _ = writeln!(text, "  always @* begin\n{}  end", self.table(state, bits, nets));
        text + "endmodule\n"
    }

    /// The statements that set the outputs.
    fn table(&self, state: &str, bits: u32, nets: &[Net]) -> String {
        let set =
            |indent: usize, net: u32, value: &str| format!("{:indent$}{} = {value};\n", "", nets[net as usize].name);
        let mut text: String = self.outputs.iter().map(|(net, idle)| set(4, *net, idle)).collect();
        let _ = writeln!(text, "    case ({state})");
        for (step, own) in &self.steps {
            let mut statements: String = own.settings.iter().map(|(net, value)| set(8, *net, value)).collect();
            statements += &own.enables_of_jumps(nets);
            let comment =
                if own.ops.is_empty() { String::new() } else { format!("  // starts {}", own.ops.join(", ")) };
            if !statements.is_empty() {
                let _ = writeln!(text, "      {bits}'d{step}: begin{comment}\n{statements}      end");
            }
        }
        text + "      default: ;\n    endcase\n"
    }
}

impl Step {
    fn enables_of_jumps(&self, nets: &[Net]) -> String {
        let mut text = String::new();
        let needed = self.jumps.iter().rposition(|jump| !jump.enables.is_empty()).map_or(0, |last| last + 1);
        for (index, jump) in self.jumps[..needed].iter().enumerate() {
            let test = jump.test.as_ref().map_or(String::new(), |test| format!("if ({test}) "));
            let _ = writeln!(text, "        {}{test}begin", if index > 0 { "else " } else { "" });
            jump.enables.iter().for_each(|&net| text += &format!("          {} = 1'b1;\n", nets[net as usize].name));
            text += "        end\n";
            if jump.test.is_none() {
                break;
            }
        }
        text
    }
}
