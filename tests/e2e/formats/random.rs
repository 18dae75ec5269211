//! Seeded random gate netlists with awkward names, through every format and both Verilog readers.

use fastrand::Rng;
use slicefold_core::netlist::FlattenOptions;

use super::FORMATS;
use super::meaning::{by_module, flat, read, wires, write};

#[rustfmt::skip]
const STEMS: [&str; 16] =
    ["n", "N", "wire", "2", "a.b", "u/q", "$", "é", r"a\b", "\"", "p(q)", "%20", ";", "m[4].x", "*", "-"];
const VALUES: [&str; 8] = ["7", "0", "8'ha5", "4'b10xz", "70'h3", r#""01""#, r#""a \"b\" \\ 5%""#, r#""8'h1""#];

struct Signal {
    name: String,
    indices: Vec<i32>,
}

struct Generator {
    random: Rng,
    count: usize,
}

impl Generator {
    fn name(&mut self) -> String {
        self.count += 1;
        let stem = self.random.choice(STEMS).unwrap();
        let index = if self.random.u8(..5) == 0 { "[1]" } else { "" };
        format!("\\{stem}{}x{index} ", self.count)
    }

    fn value(&mut self) -> &'static str {
        self.random.choice(VALUES).unwrap()
    }

    fn declare(&mut self, keyword: &str, text: &mut String) -> Signal {
        let (name, low, width) = (self.name(), self.random.i32(-2..5), self.random.i32(0..4));
        let mut indices: Vec<i32> = (low..low + width).collect();
        if self.random.bool() {
            indices.reverse();
        }
        let range = indices.first().map(|left| format!("[{left}:{}]", indices[indices.len() - 1])).unwrap_or_default();
        *text += &format!("{keyword} {} {range} {name};\n", if self.random.u8(..6) == 0 { "signed" } else { "" });
        Signal { name, indices }
    }

    fn bits(&mut self, signals: &[Signal], width: usize, may_be_constant: bool) -> String {
        let bit = |_| match &signals[self.random.usize(..signals.len())] {
            _ if may_be_constant && self.random.u8(..8) == 0 => format!("1'b{}", self.random.u8(..2)),
            Signal { name, indices } => self.random.choice(indices).map_or(name.clone(), |at| format!("{name}[{at}]")),
        };
        format!("{{{}}}", (0..width).map(bit).collect::<Vec<_>>().join(", "))
    }

    /// Returns its name and its ports, of which the last is the output.
    fn module(&mut self, child: Option<&(String, Vec<Signal>)>, text: &mut String) -> (String, Vec<Signal>) {
        let (name, mut body) = (self.name(), String::new());
        let mut signals =
            Vec::from(["input", "inout", "input", "wire", "wire"].map(|word| self.declare(word, &mut body)));
        let output = self.declare("output", &mut body);
        let source = self.bits(&signals, output.indices.len().max(1), true);
        body += &format!("assign {} = {source};\n", output.name);
        for _ in 0..4 {
            let (attribute, parameter, instance) = (self.value(), self.value(), self.name());
            let (a, y) = (self.bits(&signals, 3, true), self.bits(&signals, 1, false));
            body += &format!("(* note = {attribute} *) CELL #(.P({parameter})) {instance} (.A({a}), .Y({y}));\n");
        }
        if let Some((child, ports)) = child {
            let (spare, width) = (self.name(), ports[3].indices.len().max(1));
            let mut connect =
                |port: &Signal| format!(".{}({})", port.name, self.bits(&signals, port.indices.len().max(1), false));
            let inputs = ports[..3].iter().map(&mut connect).collect::<Vec<_>>().join(", ");
            body += &format!(
                "wire [{width}:1] {spare};\n{child} {} ({inputs}, .{}({spare}));\n",
                self.name(),
                ports[3].name
            );
        }
        signals.truncate(3);
        signals.push(output);
        let ports = signals.iter().map(|port| port.name.as_str()).collect::<Vec<_>>().join(", ");
        *text += &format!("module {name} ({ports});\n{body}endmodule\n");
        (name, signals)
    }
}

fn netlist(seed: u64) -> String {
    let (mut generator, mut text) = (Generator { random: Rng::with_seed(seed), count: 0 }, String::new());
    let leaf = generator.module(None, &mut text);
    let middle = generator.module(Some(&leaf), &mut text);
    generator.module(Some(&middle), &mut text);
    text
}

#[test]
fn every_format_gives_the_netlist_back() {
    for seed in 0..40 {
        let design = read(&netlist(seed));
        let opened =
            design.flatten(design.top().unwrap(), &FlattenOptions::default()).unwrap().to_netlist("/").unwrap();
        for format in FORMATS {
            let (written, warnings) = write(&design, format);
            let again = read(&written);
            assert_eq!(flat(&again), flat(&design), "seed {seed}, {format}:\n{written}");
            if format != "def" {
                assert_eq!(by_module(&again), by_module(&design), "seed {seed}, {format}:\n{written}");
            }
            if !warnings.contains("cannot hold") {
                assert_eq!(wires(&again), wires(&design), "seed {seed}, {format}:\n{written}");
            }
            assert_eq!(flat(&read(&write(&opened, format).0)), flat(&design), "seed {seed}, flat {format}");
        }
    }
}

/// A directive makes the one-pass reader give up.
#[test]
fn the_one_pass_reader_agrees_with_the_elaborator() {
    for seed in 0..60 {
        let text = netlist(seed);
        let (direct, elaborated) = (read(&text), read(&format!("`resetall {text}")));
        assert_eq!((by_module(&direct), wires(&direct)), (by_module(&elaborated), wires(&elaborated)), "{text}");
        // The elaborator starts at the top, and the one-pass reader at the start of the file.
        let first = |design: &slicefold_core::netlist::Netlist| design.modules().ids().next() == design.top();
        assert_eq!((first(&direct), first(&elaborated)), (false, true), "{text}");
    }
}
