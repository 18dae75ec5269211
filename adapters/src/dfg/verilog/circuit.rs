//! The top module while it is being built: its nets and instances, and what it asks of the controller.

use std::fmt::Write;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use slicefold_core::datapath::Interconnect;
use slicefold_core::dfg::synthesis::Names;

use super::controller::Controller;
use super::modules::{self, Module};
use super::words::{Bit, Net, Word, expression, range, resized};
use crate::netlist::verilog_identifier as identifier;

/// Verilog tools need to take only 1,024 characters in a name, and endings are added to these.
const LONGEST_NAME: usize = 900;
/// The characters of an instance's connections that fit on one line.
const LINE_ROOM: usize = 90;

/// The words that one input takes, each with its step. Bits beyond a word's length are of no account.
pub(super) type Sources = Vec<(u32, Word)>;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Input,
    Output,
    Wire,
    /// An input that answers an output, and so is valid only in one step.
    Answer,
}

pub(super) struct Circuit {
    design: String,
    interconnect: Interconnect,
    names: Names,
    pub nets: Vec<Net>,
    roles: Vec<Role>,
    /// The text of each leaf module, by its name.
    modules: IndexMap<String, String>,
    body: String,
    pub controller: Controller,
    /// The graph's names that could not be kept.
    pub renamed: Vec<String>,
}

/// A name without the characters that not even an escaped identifier carries through a preprocessor.
pub(super) fn printable(name: &str) -> String {
    let keep = |c: char| if c.is_ascii_graphic() && !"`\"*\\".contains(c) { c } else { '_' };
    let name: String = name.replace("//", "/_").chars().map(keep).take(LONGEST_NAME).collect();
    if name.is_empty() { "_".to_owned() } else { name }
}

impl Circuit {
    pub fn new(design: &str, interconnect: Interconnect) -> Self {
        Self {
            design: printable(design),
            interconnect,
            names: Names::default(),
            nets: Vec::new(),
            roles: Vec::new(),
            modules: IndexMap::new(),
            body: String::new(),
            controller: Controller::default(),
            renamed: Vec::new(),
        }
    }

    /// A name that nothing else in the module has, not yet escaped.
    pub fn fresh(&mut self, wanted: &str) -> String {
        self.names.fresh(&printable(wanted))
    }

    /// Like [`fresh`](Self::fresh), for one of the graph's own names.
    pub fn reserve(&mut self, wanted: &str) -> String {
        let name = self.fresh(wanted);
        self.renamed.extend((name != wanted).then(|| wanted.to_owned()));
        name
    }

    /// Adds a net under a name that has been reserved.
    pub fn named_net(&mut self, role: Role, name: &str, bits: u32) -> u32 {
        self.nets.push(Net { name: identifier(name).into(), bits });
        self.roles.push(role);
        self.nets.len() as u32 - 1
    }

    pub fn net(&mut self, role: Role, wanted: &str, bits: u32) -> u32 {
        let name = self.fresh(wanted);
        self.named_net(role, &name, bits)
    }

    pub fn name(&self, net: u32) -> String {
        self.nets[net as usize].name.clone()
    }

    pub fn word(&self, net: u32) -> Word {
        (0..self.nets[net as usize].bits).map(|bit| Bit::Of(net, bit)).collect()
    }

    /// Whether a word depends on nothing but inputs and constants.
    pub fn is_steady(&self, word: &[Bit]) -> bool {
        word.iter().all(|bit| !matches!(*bit, Bit::Of(net, _) if self.roles[net as usize] != Role::Input))
    }

    /// Adds a net that the controller drives, with `idle` unless a step says otherwise.
    pub fn control(&mut self, role: Role, wanted: &str, bits: u32, idle: &str) -> u32 {
        let net = self.net(role, wanted, bits);
        self.controller.outputs.push((net, idle.to_owned()));
        net
    }

    /// Leads a word to the controller, and returns its name there.
    pub fn status(&mut self, wanted: &str, word: &[Bit]) -> String {
        let net = self.net(Role::Wire, wanted, word.len() as u32);
        self.assign(net, &expression(word, &self.nets));
        self.controller.inputs.push(net);
        self.name(net)
    }

    pub fn assign(&mut self, net: u32, value: &str) {
        let _ = writeln!(self.body, "  assign {} = {value};", self.nets[net as usize].name);
    }

    pub fn heading(&mut self, text: &str) {
        let _ = writeln!(self.body, "\n  // {text}");
    }

    pub fn instance(&mut self, module: Module, bits: u32, name: &str, connections: &[(String, String)]) {
        let module_name = String::from(identifier(&format!("{}_{}", self.design, module.name)));
        let connections: Vec<String> = connections.iter().map(|(port, value)| format!(".{port}({value})")).collect();
        let _ = writeln!(
            self.body,
            "  {module_name} #(.W({bits})) {} {};",
            identifier(name),
            listed(&connections, LINE_ROOM)
        );
        self.modules.entry(module_name).or_insert_with_key(|name| module.text(name));
    }

    /// The expression for an input: its one source, or the output of a multiplexer or bus that is added for it.
    pub fn select(&mut self, wanted: &str, bits: u32, sources: Sources) -> String {
        let (words, choices) = distinct(&sources, bits);
        let mut inputs: Vec<String> = words.iter().map(|word| expression(word, &self.nets)).collect();
        if inputs.len() <= 1 {
            return inputs.pop().unwrap_or_else(|| format!("{bits}'d0"));
        }
        let (name, count) = (self.fresh(wanted), inputs.len() as u32);
        let is_bus = self.interconnect == Interconnect::Bus;
        let (module, select_bits) =
            if is_bus { (modules::bus(count), count) } else { (modules::mux(count), modules::code_bits(count)) };
        let code =
            |choice: usize| if is_bus { format!("{count}'d1 << {choice}") } else { format!("{select_bits}'d{choice}") };
        // An idle bus keeps one driver on, so that it never floats.
        let select = self.control(Role::Wire, &format!("{name}_sel"), select_bits, &code(0));
        let output = self.net(Role::Wire, &format!("{name}_y"), bits);
        for ((step, _), choice) in sources.iter().zip(choices) {
            self.controller.set(*step, select, code(choice));
        }
        let mut connections: Vec<_> =
            inputs.into_iter().enumerate().map(|(index, input)| (format!("d{index}"), input)).collect();
        connections.extend([("sel".to_owned(), self.name(select)), ("y".to_owned(), self.name(output))]);
        self.instance(module, bits, &name, &connections);
        self.name(output)
    }

    /// The whole file.
    pub fn finish(mut self, closing: u32, clocking: [u32; 2]) -> String {
        let (name, state) = (self.fresh("controller"), self.fresh("step"));
        let module_name = String::from(identifier(&format!("{}_controller", self.design)));
        let ports = clocking.into_iter().chain(self.controller.ports());
        let connections: Vec<String> = ports.map(|net| format!(".{0}({0})", self.name(net))).collect();
        self.heading("Control");
        let _ = writeln!(self.body, "  {module_name} {} {};", identifier(&name), listed(&connections, 0));

        let mut text = format!("// {}: datapath and controller, written by slicefold.\n", self.design);
        text += &format!(
            "// It waits in step 0 for `start`, and raises `done` in step {closing}. The reset is synchronous.\n\n"
        );
        let declare = |roles: &[Role]| {
            let nets =
                roles.iter().flat_map(|role| self.nets.iter().zip(&self.roles).filter(move |(_, own)| *own == role));
            let keyword = |role: &Role| ["input", "output", "wire", "input"][*role as usize];
            nets.map(|(net, role)| format!("{} {}{}", keyword(role), range(net.bits), net.name)).collect::<Vec<_>>()
        };
        let _ = writeln!(
            text,
            "module {} (\n  {}\n);",
            identifier(&self.design),
            declare(&[Role::Input, Role::Answer, Role::Output]).join(",\n  ")
        );
        declare(&[Role::Wire]).iter().for_each(|wire| text += &format!("  {wire};\n"));
        text += &self.body;
        text += "endmodule\n\n";
        text += &self.controller.text(&module_name, &state, closing, clocking, &self.nets);
        self.modules.values().for_each(|module| text += &format!("\n{module}"));
        text
    }
}

/// A parenthesised list: on one line if its items fit in `room`, and otherwise one item a line.
fn listed(items: &[String], room: usize) -> String {
    let fits = items.iter().map(String::len).sum::<usize>() <= room;
    if fits { format!("({})", items.join(", ")) } else { format!("(\n    {}\n  )", items.join(",\n    ")) }
}

/// The words that a multiplexer needs, and for each source the one that serves it.
///
/// A short word is served by a longer run of the same net, since the rest of its bits do not matter.
fn distinct(sources: &Sources, bits: u32) -> (Vec<Word>, Vec<usize>) {
    let run_start = |word: &Word| match word.first() {
        Some(&Bit::Of(net, low)) if word.iter().zip(low..).all(|(&bit, place)| bit == Bit::Of(net, place)) => {
            word.first().copied()
        }
        _ => None,
    };
    let mut longest: FxHashMap<Bit, &Word> = FxHashMap::default();
    for (start, word) in sources.iter().filter_map(|(_, word)| Some((run_start(word)?, word))) {
        let kept = longest.entry(start).or_insert(word);
        *kept = if word.len() > kept.len() { word } else { kept };
    }
    let mut words = indexmap::IndexSet::<Word, rustc_hash::FxBuildHasher>::default();
    let serving = sources.iter().map(|(_, word)| run_start(word).map_or(word, |start| longest[&start]));
    let choices = serving.map(|word| words.insert_full(resized(word.clone(), bits, false)).0).collect();
    (words.into_iter().collect(), choices)
}
