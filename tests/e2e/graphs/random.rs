//! Random integer graphs, as unscheduled DFG XML.

#![allow(dead_code, reason = "both test suites and the benchmarks use a part")]

use std::fmt::Write;

const ARITHMETIC: [&str; 4] = ["add", "sub", "mul", "add"];
const OTHERS: [&str; 22] = [
    "and", "or", "xor", "not", "neg", "shl", "shr", "sra", "lt", "le", "gt", "ge", "eq", "ne", "select", "div", "rem",
    "copy", "sext", "slice", "concat", "mux",
];

/// A graph of `ops` operations. A `plain` one has one width, and only adds, subtracts and multiplies.
pub fn graph(seed: u64, ops: usize, plain: bool) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut xml = format!("<dfg version=\"1\" name=\"random\" width=\"{}\">\n", random.u32(4..=24));
    let mut values = Vec::new();
    let mut declare = |xml: &mut String, random: &mut fastrand::Rng, tag: &str, rest: &str| {
        let width = if plain || random.bool() { String::new() } else { format!(" width=\"{}\"", random.u32(1..=40)) };
        values.push(format!("v{}", values.len()));
        writeln!(xml, "<{tag} name=\"{}\"{width}{rest}/>", values[values.len() - 1]).unwrap();
        values.len() - 1
    };
    let (inputs, states) = (random.usize(1..=4), random.usize(0..=3));
    for input in 0..inputs + states {
        declare(&mut xml, &mut random, "var", "");
        if input < inputs {
            writeln!(xml, "<input var=\"v{input}\" port=\"in{input}\"/>").unwrap();
        }
    }
    let constant = format!(" value=\"{}\"", random.i32(-300..300));
    let first_result = declare(&mut xml, &mut random, "const", &constant) + 1;
    xml += "<const name=\"one\" value=\"1\"/>\n";
    let mut is_read = vec![false; first_result + ops];
    for op in 0..ops {
        let kinds: &[&str] = if plain || random.bool() { &ARITHMETIC } else { &OTHERS };
        let (kind, result) = (*random.choice(kinds).unwrap(), declare(&mut xml, &mut random, "var", ""));
        let count = match kind {
            "not" | "neg" | "copy" | "sext" | "slice" => 1,
            "select" => 3,
            "mux" => 4,
            _ => 2,
        };
        let mut operands = Vec::new();
        for _ in 0..count {
            let reach = if random.u8(..4) == 0 { 200 } else { 12 };
            let value = random.usize(result.saturating_sub(reach)..result);
            is_read[value] = true;
            operands.push(format!("v{value}"));
        }
        match kind {
            "slice" => operands.push("one".to_owned()),
            // No divisor is zero.
            "div" | "rem" => {
                writeln!(xml, "<op name=\"odd{op}\" kind=\"or\" in=\"{} one\" out=\"d{op}\"/>", operands[1]).unwrap();
                operands[1] = format!("d{op}");
            }
            _ => {}
        }
        let (operands, signed) = (operands.join(" "), !plain && random.u8(..3) == 0);
        writeln!(xml, "<op name=\"op{op}\" kind=\"{kind}\" signed=\"{signed}\" in=\"{operands}\" out=\"v{result}\"/>")
            .unwrap();
    }
    for state in inputs..inputs + states {
        writeln!(xml, "<carry from=\"v{}\" to=\"v{state}\"/>", random.usize(..first_result + ops)).unwrap();
    }
    for value in (first_result..first_result + ops).filter(|&value| !is_read[value]) {
        writeln!(xml, "<output var=\"v{value}\" port=\"out{value}\"/>").unwrap();
    }
    xml + "</dfg>\n"
}

/// Options of scheduling that vary with the seed, but for the target clock.
pub fn flags(seed: u64) -> slicefold_adapters::dfg::SynthesisFlags {
    let mut random = fastrand::Rng::with_seed(!seed);
    let mut flags = slicefold_adapters::dfg::SynthesisFlags::default();
    let (few, some) = (random.u32(1..=2), random.u32(1..=3));
    let resources = [format!("mul+div={few},other={some}"), format!("other={some}"), format!("add+sub={some}")];
    flags.resources = resources.get(random.usize(..4)).cloned();
    flags.cycles = random.bool().then(|| format!("mul={},div+rem={}", random.u32(1..=4), random.u32(1..=3)));
    flags.pipelined = ["mul", "mul+div"].get(random.usize(..3)).map(|&kinds| kinds.to_owned());
    flags
}
