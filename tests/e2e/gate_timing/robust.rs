//! Damaged and runaway files, on a host's small stack.

use slicefold_adapters::timing::{Design, TimingOptions, back_annotate, liberty};
use slicefold_adapters::{Context, Source};
use slicefold_core::netlist::FlattenOptions;
use slicefold_core::{ErrorKind, Quiet, Result};

use super::fixtures::*;
use crate::support::Scratch;

const SDF: &str = "(DELAYFILE (DIVIDER /) (TIMESCALE 1 ps) (CELL (CELLTYPE \"t\") (INSTANCE) (DELAY (ABSOLUTE (INTERCONNECT u/Y v/A (1:2:3)))))
(CELL (CELLTYPE \"DFF\") (INSTANCE r) (DELAY (ABSOLUTE (COND a (IOPATH (posedge CK) Q (1) (2))))) (TIMINGCHECK (SETUPHOLD D (COND b (posedge CK)) (1) (2)))))";
const SDC: &str = "set p [expr {2 * (1 + 0.5)}]\ncreate_clock -period $p -waveform {0 1} [get_ports clk]
foreach i [lrange [all_inputs] 1 end] { set_input_delay 1 -clock clk $i }\nset_multicycle_path 2 -from a -through {u/Y} -to [get_cells r*]";

/// Times a small design with one of its files replaced.
fn time_with(scratch: &Scratch, format: &str, text: &str) -> Result<()> {
    let mut context = Context::new(&Quiet);
    context.limits.unpacked_size = 1 << 24;
    let library = liberty::read(
        &Source::from_text("t.lib", if format == "lib" { text.to_owned() } else { library() }),
        &context,
    )?;
    let verilog = Source::from_text("t.v", module(&format!("{FORK} DFF r(.CK(clk), .D(m), .Q(q));")));
    let netlist = context.registry.netlists.for_input(&verilog, None)?.read(&verilog, &context)?;
    let flat = netlist.flatten(netlist.find_module("t").unwrap(), &FlattenOptions::default())?;
    let (path, mut design, mut options) =
        (scratch.write("input", text), Design::new(&flat, &library), TimingOptions::default());
    match format {
        "sdf" => design.sdf = Some(&path),
        "spef" => design.spef = Some(&path),
        "sdc" => options.sdc = Some(path.clone()),
        _ => {}
    }
    back_annotate(&design, &options, &context).map(drop)
}

fn on_a_small_stack(work: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(512 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
fn a_damaged_file_is_timed_or_refused() {
    on_a_small_stack(|| {
        let (scratch, mut random) = (Scratch::new(), fastrand::Rng::with_seed(4));
        let pieces = [
            "", "(", ")", "{", "}", "[", "]", "\"", "\\", "é", "\n", "/*", "*", ":", "-", "0", "1e30", "nan", "$", " ",
        ];
        for (format, text) in
            [("lib", library()), ("sdf", SDF.to_owned()), ("spef", spef(FORK_NET)), ("sdc", SDC.to_owned())]
        {
            time_with(&scratch, format, &text).unwrap();
            let damage = |_| {
                let start = random.usize(..text.len());
                let end = if random.u8(..10) == 0 { text.len() } else { text.len().min(start + random.usize(..4)) };
                time_with(
                    &scratch,
                    format,
                    &[&text[..start], pieces[random.usize(..pieces.len())], &text[end..]].concat(),
                )
            };
            let errors: Vec<_> = (0..150).map(damage).filter_map(Result::err).collect();
            assert!(errors.len() > 20, "{format}");
            let is_placed = |error: &&slicefold_core::Error| error.location().is_some();
            assert!(errors.iter().filter(is_placed).count() == errors.len(), "{errors:?}");
        }
    });
}

#[test]
fn depth_and_endless_work_are_refused() {
    on_a_small_stack(|| {
        let (scratch, nest) = (Scratch::new(), |open: &str, close: &str| open.repeat(100_000) + &close.repeat(100_000));
        for (format, text) in [
            ("lib", format!("library (l) {{ {} }}", nest("g () {", "}"))),
            ("lib", format!("library (l) {{ cell (C) {{ pin (Y) {{ function : \"{}\"; }} }} }}", nest("!(A ", ")"))),
            ("sdf", format!("(DELAYFILE {})", nest("(x ", ")"))),
            ("sdc", format!("set x {}", nest("[list ", "]"))),
            ("sdc", format!("expr {}", nest("-(", ")"))),
            ("sdc", format!("expr {}", nest("(", ")"))),
            ("sdc", format!("set x {}", nest("$x(", ")"))),
            ("sdc", "for {} {1} {} {}".to_owned()),
            ("sdc", format!("set x x\n{}", "set x $x$x\n".repeat(64))),
        ] {
            let error = time_with(&scratch, format, &text).unwrap_err();
            assert!(error.kind() == ErrorKind::Limit || error.message().contains("deep"), "{error}");
        }
    });
}

#[test]
fn a_file_that_holds_nothing_is_never_taken_silently() {
    let run = |option: &str, text: &str| annotate(&module(FORK), &[(option, text)]);
    for text in ["", "# to do\n", "set period 2"] {
        warns(run("sdc", text), &["t.sdc", "sets no constraint"]);
    }
    warns(run("liberty", "library (l) { }"), &["t.liberty", "no cell"]);
    run("liberty", "").fails(1, &["t.liberty", "no Liberty file"]);
    run("sdf", "").fails(1, &["t.sdf", "the end of the file"]);
    run("sdf", "(DELAYFILE (CELL (CELLTYPE \"t\") (INSTANCE)))").fails(1, &["t.sdf", "no delay"]);
    run("spef", "").fails(1, &["t.spef", "the end of the file"]);
    run("spef", &spef("")).fails(1, &["t.spef", "no net"]);
}

#[test]
fn pins_by_position_need_the_cell_s_declaration() {
    let netlist = module("SLOW u(y, a);");
    annotate(&netlist, &[]).fails(1, &["t.v:2", "`SLOW`", "by position"]);
    let declared = netlist + "module SLOW(output Y, input A); endmodule";
    assert_ns(&annotate(&declared, &[]).json()["sta_clock_ns"], 1.0);
}
