//! SDF in and out.

use proptest::prelude::*;
use slicefold_adapters::timing::sdf::{self, Delay, IoPath, Pin, Sdf, SdfCell, TimingCheck, WireDelay};
use slicefold_adapters::{Context, Source};
use slicefold_core::Quiet;
use slicefold_core::tech::cells::{CheckKind, Edge};

use super::fixtures::*;
use crate::support::Scratch;

fn read(text: &str) -> Sdf {
    sdf::read(&Source::from_text("t.sdf", text), &Context::new(&Quiet)).unwrap()
}

fn file(header: &str, instance: &str, delays: &str) -> String {
    format!("(DELAYFILE {header}\n(CELL (CELLTYPE \"INV\") (INSTANCE {instance}) (DELAY {delays})))")
}

#[track_caller]
fn assert_period(header: &str, delays: &str, expected: f64) {
    assert_ns(
        &annotate(&module("INV u(.A(a), .Y(y));"), &[("sdf", &file(header, "u", delays))]).json()["sta_clock_ns"],
        expected,
    );
}

#[test]
fn the_time_scale_applies_and_is_one_nanosecond_by_default() {
    assert_period("(TIMESCALE 100ps)", "(ABSOLUTE (IOPATH A Y (3)))", 0.3);
    assert_period("(timescale 1.0 us)", "(absolute (iopath A Y (3e-3)))", 3.0);
    assert_period("", "(ABSOLUTE (IOPATH A Y (3)))", 3.0);
}

#[test]
fn an_empty_value_is_absent_and_not_zero() {
    let delays = &read(&file("", "u", "(ABSOLUTE (IOPATH A Y (0.1::0.3) ()))")).cells[0].paths[0].delays;
    assert_eq!(delays[..], [Delay { min: Some(0.1), typ: None, max: Some(0.3) }, Delay::default()]);
    assert_period("", "(ABSOLUTE (IOPATH A Y (:0.4:)))", 0.4);
    assert_period("", "(ABSOLUTE (IOPATH A Y (0.01) ()))", 0.1);
}

#[test]
fn ports_increments_conditions_and_pulse_limits_are_read() {
    assert_period("", "(ABSOLUTE (PORT A (1))) (INCREMENT (IOPATH A Y (2)))", 3.1);
    assert_period(
        "",
        "(PATHPULSE A Y (9)) (ABSOLUTE (COND \"c\" (B == 1'b1) && C (IOPATH A Y (RETAIN (9)) ((2) (9)))) (CONDELSE (IOPATH A Y (1))))",
        2.0,
    );
}

#[test]
fn an_instance_matches_however_its_levels_are_spelt() {
    let nested = module("inner p(a, y);") + "module inner(input a, output y); INV \\r[0] (.A(a), .Y(y)); endmodule";
    for netlist in [nested, module("INV \\p.r[0] (.A(a), .Y(y));")] {
        for (header, name) in
            [("(DIVIDER /)", r"p/r\[0\]"), ("(DIVIDER /)", r"p\/r\[0\]"), ("", r"bench.dut.p.r\[0\]"), ("", "*")]
        {
            assert_ns(
                &annotate(&netlist, &[("sdf", &file(header, name, "(ABSOLUTE (IOPATH A Y (7)))"))]).json()["sta_clock_ns"],
                7.0,
            );
        }
    }
}

#[test]
fn a_file_for_another_design_or_a_broken_one_is_refused() {
    let run = |text: &str| annotate(&module("INV u(.A(a), .Y(y));"), &[("sdf", text)]);
    run(&file("", "ghost", "(ABSOLUTE (IOPATH A Y (1)))")).fails(1, &["t.sdf", "1 of 1", "`ghost`"]);
    run(&file("", "u", "(ABSOLUTE (IOPATH A Y (1,5)))")).fails(1, &["t.sdf:2", "no delay"]);
    run("(DELAYFILE (CELL (CELLTYPE \"INV\")").fails(1, &["end of the file"]);
}

#[test]
fn our_file_has_all_three_values_and_gives_our_period_back() {
    let netlist = "module t(input clk, input [-1:-2] f, output y);
        DFF \\r/0 (.CK(clk), .D(n), .Q(y)); BUF \\2x (.A(y), .Y(m)); XOR2 x(.A(m), .B(f[-2]), .Y(o)); TBUF z(.A(o), .EN(f[-1]), .Y(n)); endmodule";
    for style in ["interconnect", "port"] {
        let scratch = Scratch::new();
        let first = annotate_in(&scratch, netlist, &[], &["-o", "out", "--sdf-wires", style]).json();
        let text = scratch.read("out/t.sdf");
        assert!(
            text.contains("(IOPATH CK Q (0.5:0.5:0.5) (0.5:0.5:0.5))")
                && text.contains("(SETUP (posedge D) (posedge CK) (0.15:0.15:0.15))")
        );
        assert!(!text.contains("::") && text.contains("(PORT") == (style == "port"), "{text}");
        // A slower clock-to-output shows that the file, not the library, gave the period.
        let second = annotate(netlist, &[("sdf", &text.replace("0.5:0.5:0.5", "1.5"))]).json();
        assert_ns(&second["sta_clock_ns"], crate::support::number(&first["sta_clock_ns"]) + 1.0);
        assert_eq!(second["unmatched_count"], 0);
    }
}

#[test]
fn an_edge_that_refines_an_entry_is_written_as_its_default_case() {
    let path = |edge, ns| IoPath::new(Pin::new(["A"], None).on(edge), Pin::new(["Y"], None), [Delay::uniform(ns)]);
    let mut cell = SdfCell::new("XOR2", ["x"]);
    cell.paths = vec![path(None, 2.0), path(Some(Edge::Fall), 1.0)];
    let model = Sdf::new("t", vec![cell]);
    let text = sdf::write(&model);
    assert!(text.contains("(IOPATH A Y (2:2:2))\n   (CONDELSE (IOPATH (negedge A) Y (1:1:1)))\n"), "{text}");
    assert_eq!(read(&text), model);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, failure_persistence: None, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn any_name_reads_back(names in prop::collection::vec("[!-~é]{1,5}", 1..4), bit in prop::option::of(0..99), ticks in -999_999..999_999) {
        let (pin, delay) = (Pin::new(&names, bit), Delay::uniform(f64::from(ticks) / 1e5));
        let mut cell = SdfCell::new(&names[0], &names);
        cell.paths.push(IoPath::new(pin.clone().on(Edge::Fall), pin.clone(), [delay, Delay::default()]));
        cell.wires.push(WireDelay::new(Some(pin.clone()), pin.clone(), [delay]));
        cell.checks.push(TimingCheck::new(CheckKind::Removal, pin.clone(), pin.on(Edge::Rise), delay));
        cell.checks[0].condition = Some("a == 1'b1 && (b || c)".to_owned());
        let model = Sdf::new(&names[0], vec![cell]);
        prop_assert_eq!(read(&sdf::write(&model)), model);
    }
}
