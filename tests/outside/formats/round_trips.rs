//! Every netlist of the corpus goes to each format and back, and Yosys proves the result equivalent.

use super::{Listed, corpus, prove, words};
use crate::support::{Scratch, read_text, repository};

const FORMATS: [&str; 5] = ["v", "json", "blif", "edif", "def"];

/// Returns the original's name, and then those of the results.
fn there_and_back(scratch: &Scratch, file: &Listed, own: &str) -> Vec<String> {
    let mut names = vec![format!("original.{own}")];
    scratch.unpack(&file.path, &names[0]);
    for format in FORMATS {
        scratch.slicefold(words(&format!("convert original.{own} -o between.{format}"))).ok();
        scratch.slicefold(words(&format!("convert between.{format} -o from_{format}.{own}"))).ok();
        names.push(format!("from_{format}.{own}"));
    }
    names
}

fn prove_all(extensions: &[&str], is_wanted: impl Fn(usize) -> bool, at_least: usize) {
    let is_readable = |file: &Listed| !file.facts.contains_key("yosys_rejects");
    let files =
        corpus(extensions).into_iter().filter(|file| is_readable(file) && is_wanted(read_text(&file.path).len()));
    let files: Vec<_> = files.collect();
    assert!(files.len() >= at_least, "only {} files", files.len());
    for file in files {
        let scratch = Scratch::new();
        let mut names = there_and_back(&scratch, &file, extensions[0]);
        // Yosys also reads our JSON as it is.
        names.extend((extensions[0] == "v").then(|| "between.json".to_owned()));
        let run = prove(&scratch, &file.facts["top"], &names);
        assert_eq!(run.status, Some(0), "{}: {}", file.name, run.stderr);
    }
}

#[test]
#[ignore = "needs the public corpus and Yosys"]
fn small_verilog_netlists_come_back_equivalent() {
    prove_all(&["v"], |bytes| bytes < 500_000, 25);
}

#[test]
#[ignore = "needs the public corpus and Yosys"]
fn large_verilog_netlists_come_back_equivalent() {
    prove_all(&["v"], |bytes| bytes >= 500_000, 8);
}

#[test]
#[ignore = "needs the public corpus and Yosys"]
fn blif_netlists_come_back_equivalent() {
    prove_all(&["blif", "eblif"], |_| true, 8);
}

#[test]
#[ignore = "needs the public corpus"]
fn what_yosys_rejects_comes_back_with_the_same_counts() {
    let files = corpus(&["v", "blif"]).into_iter().filter(|file| file.facts.contains_key("yosys_rejects"));
    let check = |file: Listed| {
        let scratch = Scratch::new();
        let counts = |name: &String| {
            let facts = scratch.slicefold(["info", name, "--json"]).json();
            [facts["top"].clone(), facts["port_bits"].clone()]
        };
        let names = there_and_back(&scratch, &file, file.name.rsplit('.').next().unwrap());
        names.iter().for_each(|name| assert_eq!(counts(name), counts(&names[0]), "{}: {name}", file.name));
    };
    assert_eq!(files.map(check).count(), 6);
}

#[test]
#[ignore = "needs Yosys"]
fn the_proof_fails_for_a_wrong_pin_parameter_or_operator() {
    let scratch = Scratch::new();
    let cases = [
        ("structure.v", "top", ".a(d[9:8])", ".a({d[8], d[9]})"),
        ("structure.v", "top", ".EN(1'b0)", ".EN(1'b1)"),
        ("structure.v", "top", "8'hA5", "8'hA4"),
        ("behaviour.v", "t_cases", "full = a & b", "full = a ^ b"),
    ];
    for (fixture, top, right, wrong) in cases {
        let text = read_text(scratch.unpack(repository("tests/e2e/formats/fixtures").join(fixture), "right.v"));
        scratch.write("wrong.v", text.replace(right, wrong));
        prove(&scratch, top, &["right.v", "right.v"]).ok();
        prove(&scratch, top, &["right.v", "wrong.v"]).fails(1, &["wrong.v"]);
    }
}

#[test]
#[ignore = "needs Yosys"]
fn the_proof_between_flip_flops_fails_for_a_wrong_operator_clock_or_power_up_value() {
    let scratch = Scratch::new();
    let blif = ".model t\n.inputs c a[0] a[1]\n.outputs q[0] q[1]\n\
        .subckt $xor A[0]=a[0] A[1]=a[1] B[0]=q[1] B[1]=$false Y[0]=d[0] Y[1]=d[1]\n\
        .param A_SIGNED 0\n.param B_SIGNED 0\n.param A_WIDTH 10\n.param B_WIDTH 10\n.param Y_WIDTH 10\n\
        .latch d[0] q[0] re c 0\n.latch d[1] q[1] re c 0\n.names $false\n.end\n";
    scratch.write("right.blif", blif);
    scratch.slicefold(words("convert right.blif -o between.v")).ok();
    let verilog = scratch.read("between.v");
    let prove_verilog = |text: String| {
        scratch.write("changed.v", text);
        scratch.slicefold(words("convert changed.v -o back.blif")).ok();
        prove(&scratch, "t", &["right.blif", "back.blif"])
    };
    prove_verilog(verilog.clone()).ok();
    for (right, wrong, cause) in [
        (" ^ ", " | ", "NOT EQUIVALENT"),
        ("{1'b0, ", "{1'bx, ", "NOT EQUIVALENT"),
        ("posedge c", "posedge a[0]", "NOT EQUIVALENT"),
        ("posedge", "negedge", "differ"),
        ("_reg  = 1'b0", "_reg  = 1'b1", "differ"),
    ] {
        assert!(verilog.contains(right), "{right}: {verilog}");
        prove_verilog(verilog.replacen(right, wrong, 1)).fails(1, &["back.blif", cause]);
    }
}
