//! Reading models, directive by directive.

use rustc_hash::FxHashSet;
use slicefold_core::netlist::{Bounds, Direction, Logic, ModuleKind, Netlist, Value};
use slicefold_core::{Error, Location, Result};

use super::lines::Lines;
use super::{ATTRIBUTE_NOTE, CONSTANTS, WIRE_NOTE, cover};
use crate::netlist::draft::{Draft, DraftInstance, Node, Pin, Values, split_text};
use crate::netlist::literal::{value_of_digits, value_of_literal};
use crate::{Context, Source};

/// Legal directives that hold no structure.
#[rustfmt::skip]
const TIMING_DIRECTIVES: [&str; 27] = [
    ".area", ".delay", ".wire_load_slope", ".wire", ".input_arrival", ".default_input_arrival", ".output_required",
    ".default_output_required", ".input_drive", ".default_input_drive", ".output_load", ".default_output_load",
    ".max_input_load", ".default_max_input_load", ".cycle", ".clock_event", ".latch_order", ".code", ".attrib",
    ".and_gate_delay", ".input_required", ".output_arrival", ".no_merge", ".blackbox_delay", ".delays", ".spec", ".short",
];

pub fn read(source: &Source, context: &Context) -> Result<Netlist> {
    let (mut netlist, mut lines, mut words) = (Netlist::new(), Lines::new(source.text()), Vec::new());
    let mut model: Option<Model> = None;
    let defined = models_named_like_cells(source.text());
    let mut finish =
        |model: Option<Model>| model.map_or(Ok(()), |model| model.finish(&defined, &mut netlist, source, context));
    while let Some(line) = lines.next(&mut words) {
        let at = || Location::new(source.name().clone(), line);
        match words[..] {
            [".model", ..] => finish(model.replace(Model::new(words.get(1).unwrap_or(&"top"), line)))?,
            [".end", ..] => finish(model.take())?,
            [".search", ..] => {
                let warning = Error::input(format!("`{}` is not followed", words.join(" ")));
                context.host.warn(warning.at(at()).with_help("name that file as an input too"));
            }
            _ => {
                let model = model.get_or_insert_with(|| Model::new("top", line));
                model.line = line;
                let done = model.directive(&words, &mut lines, context);
                done.map_err(|error| error.at(Location::new(source.name().clone(), model.line)))?;
            }
        }
    }
    finish(model)?;
    netlist.resolve_connections()?;
    // The first model is the top, even if others are larger.
    let first = netlist.top_candidates()?.into_iter().min().filter(|&first| !netlist[first].is_blackbox());
    first.into_iter().for_each(|top| netlist.set_top(top));
    Ok(netlist)
}

/// The models whose names start as those of Yosys's own cells do.
fn models_named_like_cells(text: &str) -> FxHashSet<&str> {
    let names = text.match_indices(".model $").map(|(at, _)| &text[at + ".model ".len()..]);
    names.filter_map(|rest| rest.split_ascii_whitespace().next()).collect()
}

struct Model<'a> {
    draft: Draft<'a>,
    line: u32,
    /// Names that look like bits of a bus and are not.
    scalars: FxHashSet<&'a str>,
    clocks: Vec<Node>,
    /// The instances that are latches without a clock.
    unclocked: Vec<usize>,
    /// The instance that `.cname`, `.param` and `.attr` are about.
    last: Option<usize>,
    /// What is passed over, each with its first line.
    skipped: Vec<(&'a str, u32)>,
}

fn malformed<T>(form: &str) -> Result<T> {
    Err(Error::input(format!("this line should read `{form}`")))
}

fn pin(port: &str, index: Option<usize>, node: Node) -> Pin<'_> {
    Pin { port: port.into(), index: index.map(|index| index as i32), node }
}

fn unescaped(quoted: &str) -> String {
    let (mut bytes, mut rest) = (Vec::new(), quoted.as_bytes());
    while let Some((&byte, after)) = rest.split_first() {
        let (byte, length) = match (byte, after) {
            (b'\\', [a @ b'0'..=b'3', b @ b'0'..=b'7', c @ b'0'..=b'7', ..]) => {
                ((a & 7) << 6 | (b & 7) << 3 | c & 7, 4)
            }
            (b'\\', [next @ (b'"' | b'\\'), ..]) => (*next, 2),
            _ => (byte, 1),
        };
        bytes.push(byte);
        rest = &rest[length..];
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

impl<'a> Model<'a> {
    fn new(name: &'a str, line: u32) -> Self {
        let mut draft = Draft::new(name.into(), line);
        draft.has_ordered_ports = true;
        let (scalars, clocks, unclocked, skipped) = Default::default();
        Self { draft, line, scalars, clocks, unclocked, last: None, skipped }
    }

    fn node(&mut self, name: &'a str) -> Node {
        match CONSTANTS.iter().position(|&constant| constant == name) {
            Some(position) => Node::Constant([Logic::Zero, Logic::One, Logic::X][position]),
            None if self.scalars.contains(name) => self.draft.node(name.into(), None),
            None => self.draft.node_named(name.into()),
        }
    }

    fn directive(&mut self, words: &[&'a str], lines: &mut Lines<'a>, context: &Context) -> Result<()> {
        match *words {
            [directive @ (".inputs" | ".outputs" | ".clock"), ref names @ ..] => {
                for name in names {
                    let node = self.node(name);
                    self.draft
                        .add_port(node, if directive == ".outputs" { Direction::Output } else { Direction::Input });
                    self.clocks.extend((directive == ".clock").then_some(node));
                }
            }
            [".names", ref inputs @ .., output] => self.names(inputs, output, lines)?,
            [".latch", ref rest @ ..] => self.latch(rest)?,
            [".subckt" | ".gate" | ".mlatch", cell, ref pins @ ..] => self.subcircuit(words[0], cell, pins)?,
            [".conn" | ".barbuf", from, to] => self.connect(from, to),
            [".cname", name] => self.last_instance().into_iter().for_each(|last| last.name = Some(name.into())),
            [directive @ (".param" | ".attr" | ATTRIBUTE_NOTE), name, ref value @ ..] => {
                self.property(directive, name, value, context)
            }
            [".blackbox", ..] => self.draft.kind = ModuleKind::BlackBox,
            [WIRE_NOTE, name, ref rest @ ..] => self.wire_note(name, rest),
            [".exdc", ..] => self.skip_until(".exdc", &[".end", ".model"], lines),
            [".start_kiss", ..] => self.skip_until(".start_kiss", &[".end_kiss"], lines),
            [".end_kiss", ..] => {}
            [directive, ..] if TIMING_DIRECTIVES.contains(&directive) => self.skip(directive),
            [
                directive @ (".names" | ".subckt" | ".gate" | ".mlatch" | ".conn" | ".cname" | ".param" | ".attr"),
                ..,
            ] => {
                return Err(Error::input(format!("`{directive}` has the wrong number of words")));
            }
            _ if words[0].starts_with('#') => {}
            _ => return Err(Error::input(format!("`{:.40}` is not a BLIF directive", words[0]))),
        }
        Ok(())
    }

    fn skip(&mut self, directive: &'a str) {
        if self.skipped.iter().all(|known| known.0 != directive) {
            self.skipped.push((directive, self.line));
        }
    }

    /// Passes lines, and stops before the first that starts with one of `ends`.
    fn skip_until(&mut self, directive: &'a str, ends: &[&str], lines: &mut Lines<'a>) {
        self.skip(directive);
        let (mut ahead, mut words) = (lines.clone(), Vec::new());
        while ahead.next(&mut words).is_some() && !ends.contains(&words[0]) {
            *lines = ahead.clone();
        }
    }

    fn wire_note(&mut self, name: &'a str, words: &[&str]) {
        let bounds =
            words.first().zip(words.get(1)).and_then(|(left, right)| left.parse().ok().zip(right.parse().ok()));
        let wire = self.draft.wire(name.into(), bounds.is_some());
        (wire.bounds, wire.signed) =
            (bounds.map(|(left, right)| Bounds::new(left, right)), words.last() == Some(&"signed"));
        if bounds.is_none() {
            self.scalars.insert(name);
            self.node(name);
        }
    }

    fn last_instance(&mut self) -> Option<&mut DraftInstance<'a>> {
        if self.last.is_none() {
            self.skip("a name or property of no cell");
        }
        self.draft.instances.get_mut(self.last?)
    }

    fn property(&mut self, directive: &str, name: &'a str, words: &[&str], context: &Context) {
        let text = words.join(" ");
        let value = match text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
            Some(quoted) => Value::Text(unescaped(quoted)),
            None if text.is_empty() => Value::Empty,
            None => value_of_digits(&text)
                .or_else(|| value_of_literal(&text, context.limits.bus_width))
                .unwrap_or(Value::Text(text)),
        };
        if let Some(last) = self.last_instance() {
            if directive == ".param" { &mut last.parameters } else { &mut last.attributes }.push((name.into(), value));
        }
    }

    fn connect(&mut self, from: &'a str, to: &'a str) {
        let from = self.node(from);
        self.drive(to, from);
    }

    fn drive(&mut self, name: &'a str, source: Node) {
        let target = self.node(name);
        self.draft.aliases.extend(matches!(target, Node::Bit(_)).then_some((target, source)));
        self.last = None;
    }

    fn add(&mut self, type_name: &'a str, pins: Vec<Pin<'a>>, parameters: Values<'a>) {
        self.last = Some(self.draft.instances.len());
        let (type_name, line) = (type_name.into(), self.line);
        self.draft.instances.push(DraftInstance { type_name, pins, parameters, line, ..DraftInstance::default() });
    }

    /// The rows of a cover, the value that they give, and whether `.cname` follows.
    fn rows(&mut self, inputs: usize, lines: &mut Lines<'a>) -> Result<(Vec<&'a str>, bool, bool)> {
        let (mut ahead, mut words, mut rows, mut value) = (lines.clone(), Vec::new(), Vec::new(), None);
        while let Some(line) = ahead.next(&mut words).filter(|_| !words[0].starts_with(['.', '#'])) {
            let (row, result) = match words[..] {
                [result] => ("", result),
                [row, result] => (row, result),
                _ => ("", ""),
            };
            let is_sound = row.len() == inputs && row.bytes().all(|literal| b"01-".contains(&literal));
            if !is_sound || !matches!(result, "0" | "1") || *value.get_or_insert(result) != result {
                self.line = line;
                let error = Error::input(format!(
                    "a row of this cover needs {inputs} of `0`, `1` and `-`, and then the output"
                ));
                return Err(error.with_help("the output is 1 in all rows of a cover, or 0 in all"));
            }
            rows.push(row);
            *lines = ahead.clone();
        }
        Ok((rows, value != Some("0"), words.first() == Some(&".cname")))
    }

    fn names(&mut self, inputs: &[&'a str], output: &'a str, lines: &mut Lines<'a>) -> Result<()> {
        let (rows, value, is_named) = self.rows(inputs.len(), lines)?;
        match (inputs, rows.as_slice()) {
            ([], _) => self.drive(output, Node::Constant(Logic::from(value != rows.is_empty()))),
            (&[input], ["1"]) if value && !is_named => self.connect(input, output),
            _ => {
                let mut pins: Vec<_> =
                    inputs.iter().enumerate().map(|(index, input)| pin("A", Some(index), self.node(input))).collect();
                let mut result = self.node(output);
                if inputs.len() > cover::LUT_INPUTS && !value {
                    let inverse = self.draft.node(format!("$inverse${}", self.line).into(), None);
                    self.add("$_NOT_", vec![pin("A", None, inverse), pin("Y", None, result)], Vec::new());
                    result = inverse;
                }
                pins.push(pin("Y", None, result));
                match inputs.len() {
                    count @ ..=cover::LUT_INPUTS => self.add("$lut", pins, cover::lut(count, &rows, value)),
                    count => self.add("$sop", pins, cover::sop(count, &rows)),
                }
            }
        }
        Ok(())
    }

    fn latch(&mut self, words: &[&'a str]) -> Result<()> {
        const FORM: &str = ".latch input output [re|fe|ah|al|as control] [0|1|2|3]";
        let (data, output, control, initial) = match *words {
            [data, output, ref initial @ ..] if initial.len() < 2 => (data, output, None, initial.first()),
            [data, output, kind, control, ref initial @ ..] if initial.len() < 2 => {
                (data, output, Some((kind, control)), initial.first())
            }
            _ => return malformed(FORM),
        };
        let (mut pins, width) = (
            vec![pin("D", None, self.node(data)), pin("Q", None, self.node(output))],
            ("WIDTH".into(), Value::integer(1)),
        );
        match initial.copied() {
            Some(digit @ ("0" | "1")) => self.draft.initial_values.push((pins[1].node, Logic::from(digit == "1"))),
            None | Some("2" | "3") => {}
            _ => return malformed(FORM),
        }
        let (kind, port, polarity, high) = match control {
            None | Some(("as", _) | (_, "NIL")) => {
                self.unclocked.push(self.draft.instances.len());
                self.add("$ff", pins, vec![width]);
                return Ok(());
            }
            Some((edge @ ("re" | "fe"), _)) => ("$dff", "CLK", "CLK_POLARITY", edge == "re"),
            Some((level @ ("ah" | "al"), _)) => ("$dlatch", "EN", "EN_POLARITY", level == "ah"),
            _ => return malformed(FORM),
        };
        pins.extend(control.map(|(_, control)| pin(port, None, self.node(control))));
        self.add(kind, pins, vec![width, (polarity.into(), Value::Bits { bits: vec![high.into()], signed: false })]);
        Ok(())
    }

    fn subcircuit(&mut self, directive: &str, cell: &'a str, words: &[&'a str]) -> Result<()> {
        let mut pins = Vec::new();
        for word in words {
            match word.split_once('=') {
                Some((_, "")) => {}
                Some((formal, actual)) if !formal.is_empty() => {
                    let (port, index) = split_text(formal.into());
                    pins.push(Pin { port, index, node: self.node(actual) });
                }
                None if directive == ".mlatch" && matches!(*word, "0" | "1" | "2" | "3" | "NIL") => {
                    self.skip("the initial value of `.mlatch`")
                }
                None if directive == ".mlatch" => {
                    self.skip("the name of the clock pin of `.mlatch`, which is called `CLK` here");
                    pins.push(pin("CLK", None, self.node(word)));
                }
                _ => return malformed(&format!("{directive} cell formal=actual …")),
            }
        }
        self.add(cell, pins, Vec::new());
        Ok(())
    }

    fn finish(
        mut self,
        defined: &FxHashSet<&str>,
        netlist: &mut Netlist,
        source: &Source,
        context: &Context,
    ) -> Result<()> {
        self.draft
            .instances
            .iter_mut()
            .for_each(|instance| instance.is_defined = defined.contains(&*instance.type_name));
        if self.draft.has_outputs_and_no_contents() {
            self.draft.kind = ModuleKind::BlackBox;
        }
        if let [clock] = self.clocks[..] {
            for &position in &self.unclocked {
                let latch = &mut self.draft.instances[position];
                latch.type_name = "$dff".into();
                latch.pins.push(pin("CLK", None, clock));
                latch.parameters.push(("CLK_POLARITY".into(), Value::integer(1)));
            }
        }
        let described = |(what, line): &(&str, u32)| {
            if what.starts_with('.') { format!("`{what}` (line {line})") } else { format!("{what} (line {line})") }
        };
        self.draft.left_out = self.skipped.iter().map(described).collect();
        if let Some(&(_, line)) = self.skipped.first() {
            let message = format!("passed over in model `{}`: {}", self.draft.name, self.draft.left_out.join(", "));
            context.host.warn(Error::input(message).at(Location::new(source.name().clone(), line)));
        }
        self.draft.add_to(netlist, source, &context.limits).map(drop)
    }
}
