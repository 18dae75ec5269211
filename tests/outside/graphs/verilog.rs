//! Generated Verilog, simulated by Icarus against a direct evaluation of its graph.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::sync::Arc;

use slicefold_adapters::{Context, Source, dfg, units};
use slicefold_core::datapath::Interconnect;
use slicefold_core::dfg::{Dfg, OpKind};
use slicefold_core::evaluate::Options;
use slicefold_core::explore::sweep::{Improvement, improve_binding};
use slicefold_core::{Id, Quiet};

use super::corpus::samples;
use super::evaluate::{Machine, cut};
use super::random;
use crate::args;
use crate::support::{Scratch, read_text, shared};

/// The top module's ports: whether each is an input, its width, and its name.
fn ports(verilog: &str) -> Vec<(bool, u32, String)> {
    let header = verilog.split_once("(\n").unwrap().1.split_once("\n);").unwrap().0;
    let port = |line: &str| {
        let words: Vec<&str> = line.split_whitespace().collect();
        let top = words[1].strip_prefix('[').map_or(0, |range| range.split_once(':').unwrap().0.parse().unwrap());
        (words[0] == "input", top + 1, words[words.len() - 1].to_owned())
    };
    header.split(",\n").map(port).collect()
}

/// Models the memories that the design has ports to, and fills them as in the machine. Returns their numbers.
fn outside_memories(dfg: &Dfg, ports: &[(bool, u32, String)], machine: &mut Machine, bench: &mut String) -> Vec<usize> {
    let has = |name: &String| ports.iter().any(|port| port.2 == *name);
    let (mut random, mut found) = (fastrand::Rng::with_seed(7), Vec::new());
    for (id, memory) in dfg.memories.iter().filter(|(_, memory)| has(&format!("{}_ce0", memory.name))) {
        let (name, array) = (&memory.name, format!("words{}", id.index()));
        writeln!(bench, "reg [{}:0] {array} [0:{}];", memory.width - 1, memory.words - 1).unwrap();
        for (place, word) in machine.memories[id.index()].iter_mut().enumerate() {
            *word = cut(random.u128(..), memory.width);
            writeln!(bench, "initial {array}[{place}] = 128'd{word};").unwrap();
        }
        let is_clocked = dfg.ops.values().any(|op| op.kind == OpKind::Load && op.memory == Some(id) && op.cycles > 1);
        for port in (0..).take_while(|port| has(&format!("{name}_ce{port}"))) {
            let (word, event) =
                (format!("{array}[{name}_address{port}]"), if is_clocked { "(posedge clk)" } else { "*" });
            if has(&format!("{name}_q{port}")) {
                writeln!(bench, "always @{event} if ({name}_ce{port}) {name}_q{port} <= {word};").unwrap();
            }
            if has(&format!("{name}_we{port}")) {
                writeln!(bench, "always @(posedge clk) if ({name}_we{port}) {word} <= {name}_d{port};").unwrap();
            }
        }
        found.push(id.index());
    }
    found
}

/// Runs `iterations` of the Verilog of `built`, and compares all that leaves it with an evaluation of `given`.
#[track_caller]
pub fn assert_computes(given: &Dfg, verilog: &str, iterations: usize, what: &str) {
    let (ports, mut machine, mut random) = (ports(verilog), Machine::new(given), fastrand::Rng::with_seed(3));
    let has = |name: &str| ports.iter().any(|port| port.2 == name);
    let mut bench = String::from("module bench;\n");
    for (is_input, bits, name) in &ports {
        writeln!(bench, "{} [{}:0] {name};", if *is_input { "reg" } else { "wire" }, bits - 1).unwrap();
    }
    let connections: Vec<String> = ports.iter().map(|port| format!(".{0}({0})", port.2)).collect();
    writeln!(bench, "{} design_under_test ({});", given.name, connections.join(", ")).unwrap();
    let memories = outside_memories(given, &ports, &mut machine, &mut bench);
    for name in
        given.ports.values().map(|port| &port.name).filter(|name| ports.iter().any(|port| !port.0 && port.2 == **name))
    {
        let strobe = Some(format!("{name}_valid")).filter(|strobe| has(strobe)).unwrap_or("done".to_owned());
        writeln!(bench, "always @(posedge clk) if ({strobe} === 1) $display(\"{name} %0d\", {name});").unwrap();
    }
    bench += "integer i; always #5 clk = !clk; initial #20000000 $finish;\n";
    bench += "initial begin clk = 0; rst = 1; start = 0; @(negedge clk) rst = 0;\n";
    let (mut expected, mut again) = (BTreeMap::<String, Vec<u128>>::new(), false);
    let stays = given.ops.values().any(|op| op.kind == OpKind::Read)
        || given.values.values().any(|value| !value.attributes.is_empty());
    for iteration in 0..iterations {
        let mut inputs = BTreeMap::new();
        for (_, bits, name) in ports.iter().filter(|port| port.0 && given.ports.values().any(|own| own.name == port.2))
        {
            // A small offset keeps addresses in range.
            let bits = if given.memories.is_empty() || *bits > 16 { *bits } else { bits.saturating_sub(1).max(1) };
            inputs.insert(name.clone(), cut(random.u128(..), bits));
            writeln!(bench, "{name} = 128'd{};", inputs[name]).unwrap();
        }
        bench += if again {
            "again = 1; @(negedge clk) again = 0;\n"
        } else {
            "repeat (3) @(negedge clk); start = 1; @(negedge clk) start = 0;\n"
        };
        inputs.keys().filter(|_| !stays).for_each(|name| bench += &format!("{name} = 'bx;\n"));
        bench +=
            if has("again") { "again = 0; while (!done) @(negedge clk);\n" } else { "while (!done) @(negedge clk);\n" };
        machine
            .run(&inputs, again)
            .into_iter()
            .for_each(|(port, words)| expected.entry(port).or_default().extend(words));
        again = has("again") && iteration + 1 < iterations && random.u8(..4) > 0;
        bench += if again { "" } else { "@(negedge clk);\n" };
    }
    for memory in memories {
        let words = &machine.memories[memory];
        writeln!(
            bench,
            "for (i = 0; i < {}; i = i + 1) $display(\"words{memory} %0d\", words{memory}[i]);",
            words.len()
        )
        .unwrap();
        expected.insert(format!("words{memory}"), words.clone());
    }
    let scratch = Scratch::new();
    let files = [scratch.write("design.v", verilog), scratch.write("bench.v", bench + "$finish; end\nendmodule\n")];
    assert_eq!(scratch.tool("iverilog", args!["-g2005", "-o", "bench", files[0], files[1]]).ok().stderr, "", "{what}");
    let mut seen = BTreeMap::<String, Vec<u128>>::new();
    for (port, word) in scratch.tool("vvp", ["bench"]).ok().stdout.lines().filter_map(|line| line.split_once(' ')) {
        seen.entry(port.to_owned())
            .or_default()
            .push(word.parse().unwrap_or_else(|_| panic!("{what}: {port} is {word}")));
    }
    assert!(!expected.is_empty(), "{what} has no result");
    assert_eq!(seen, expected, "{what}");
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn random_graphs_compute_what_they_should() {
    let context = Context::new(&Quiet);
    let library = units::load("classic", &context).unwrap();
    for seed in 0..200 {
        let xml = random::graph(seed, 3 + seed as usize % 40, seed % 5 == 0);
        let given = dfg::read(&Source::from_text("random.xml", xml), None, &context).unwrap();
        let (mut built, clock) = (given.clone(), (seed % 3 == 0).then_some((20.0 + seed as f64, &library)));
        random::flags(seed)
            .complete(&mut built, clock, &context)
            .unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        let interconnect = if seed % 4 == 0 { Interconnect::Bus } else { Interconnect::Mux };
        assert_computes(&given, &dfg::to_verilog(&built, interconnect, &context).unwrap(), 8, &format!("seed {seed}"));
    }
}

#[test]
#[ignore = "needs Icarus Verilog and the public test data"]
fn rebound_graphs_compute_what_they_did_before() {
    let context = Context::new(&Quiet);
    let library = Arc::new(units::load("osu018", &context).unwrap());
    // Asking only for speed brings operand registers wherever they can be had.
    let mut improvement = Improvement::default();
    (improvement.operand_registers, improvement.clock_weight, improvement.effort) = (true, 100.0, 0.02);
    let designs = ["diffeq_8", "ewf_16", "fir_16", "arf_16", "dct_32", "meter_mixed"]
        .map(|design| read_text(shared(&format!("bench/designs/{design}/dfg.xml"))));
    let graphs = (0..100).map(|seed| random::graph(seed, 4 + seed as usize % 25, seed % 2 == 0));
    let mut with_copies = 0;
    for (seed, xml) in (0..).zip(graphs.chain(designs)) {
        let given = dfg::read(&Source::from_text("graph.xml", xml), None, &context).unwrap();
        let (mut bound, clock) = (given.clone(), (seed % 5 == 0).then_some((9.0, &*library)));
        random::flags(seed).complete(&mut bound, clock, &context).unwrap();
        let (rebound, _) = improve_binding(&bound, &library, &Options::default(), &improvement, &Quiet)
            .unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        with_copies += usize::from(rebound.ops.len() > bound.ops.len());
        let verilog = dfg::to_verilog(&rebound, Interconnect::Mux, &context).unwrap();
        assert_computes(&given, &verilog, 8, &format!("seed {seed}"));
    }
    assert!(with_copies >= 25, "only {with_copies} got operand registers");
}

#[test]
#[ignore = "needs Icarus Verilog, Yosys and the public test data"]
fn the_benchmark_designs_compute_what_they_should_and_are_synthesisable() {
    let (context, scratch) = (Context::new(&Quiet), Scratch::new());
    for design in ["diffeq_8", "ewf_16", "fir_16", "arf_16", "dct_32", "meter_mixed"] {
        let given = dfg::load(shared(&format!("bench/designs/{design}/dfg.xml")), None, &context).unwrap();
        let verilog = dfg::to_verilog(&given, Interconnect::Mux, &context).unwrap();
        assert_computes(&given, &verilog, 30, design);
        scratch.write("design.v", verilog);
        let script =
            format!("read_verilog design.v; hierarchy -top {design}; proc; flatten; select -assert-none t:$dlatch");
        let script = if design == "meter_mixed" { script } else { script + "; check -assert" };
        scratch.tool("yosys", ["-q", "-p", &script]).ok();
    }
}

#[test]
#[ignore = "needs Icarus Verilog and the public test data"]
fn integer_adb_designs_compute_what_they_should_and_the_rest_are_refused_by_name() {
    let context = Context::new(&Quiet);
    let mut written = 0;
    for sample in samples().into_iter().filter(|sample| sample.file.starts_with("vitis/")) {
        let given = dfg::load(&sample.path, None, &context).unwrap();
        let is_foreign = |kind: OpKind| kind.name().starts_with('f') || kind == OpKind::Call;
        let (foreign, verilog) =
            (given.ops.values().filter(|op| is_foreign(op.kind)), dfg::to_verilog(&given, Interconnect::Mux, &context));
        match foreign.min_by_key(|op| op.kind != OpKind::Call) {
            Some(op) => assert!(verilog.unwrap_err().message().contains(&op.name), "{}", sample.file),
            None => {
                let iterations = if given.memories.values().any(|memory| memory.words > 100) { 1 } else { 14 };
                assert_computes(&given, &verilog.unwrap_or_else(|error| panic!("{error}")), iterations, &sample.file);
                written += 1;
            }
        }
    }
    assert!(written >= 14, "only {written} were written");
}

#[test]
#[ignore = "needs the public test data"]
fn adb_graphs_mean_what_their_programs_do() {
    let load =
        |file: &str| dfg::load(shared(&format!("corpus/dfg/vitis/{file}")), None, &Context::new(&Quiet)).unwrap();
    let impulse_response = |machine: &mut Machine, input: &str, output: &str| -> Vec<i32> {
        (0..11)
            .map(|time| machine.run(&[(input.to_owned(), u128::from(time == 0))].into(), false)[output][0] as i32)
            .collect()
    };
    let flat = load("fir_flat_2020/fir.adb");
    assert_eq!(impulse_response(&mut Machine::new(&flat), "x_V", "y_V"), [53, 0, -91, 0, 313, 500, 313, 0, -91, 0, 53]);

    let looped = load("fir_loop_2018/fir.adb");
    let mut machine = Machine::new(&looped);
    *machine.memory("c") = (3..14).collect();
    assert_eq!(impulse_response(&mut machine, "x", "y"), (3..14).collect::<Vec<_>>());

    let product = load("matmul_2017/matrixmul.adb.gz");
    let mut machine = Machine::new(&product);
    (*machine.memory("a"), *machine.memory("b")) = ((1..10).collect(), vec![0, 1, 0, 2, 0, 0, 0, 0, 255]);
    machine.run(&BTreeMap::new(), false);
    let signed: Vec<i16> = machine.memory("res").iter().map(|&word| word as i16).collect();
    assert_eq!(signed, [4, 1, -3, 10, 4, -6, 16, 7, -9]);
}
