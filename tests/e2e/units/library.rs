//! Unit libraries in TOML.

use slicefold::adapters::{Context, Source, units};
use slicefold::core::Quiet;
use slicefold::core::dfg::{OpKind, OpKinds};
use slicefold::core::tech::units::{Function, UnitSpec};

use super::plain_library;
use crate::args;
use crate::support::{Scratch, repository};

#[test]
fn every_embedded_library_reads_back_and_models_every_kind() {
    for name in units::embedded() {
        let library = units::load(name, &Context::new(&Quiet)).unwrap();
        let again = units::read(&Source::from_text("again.toml", units::write(&library))).unwrap();
        assert!(library.entries().eq(again.entries()) && library.logic == again.logic, "{name}");
        for &kind in OpKind::ALL.iter().filter(|kind| !kind.is_wiring()) {
            let [narrow, wide] = [5, 200]
                .map(|bits| library.model(&UnitSpec::Function(Function::new(OpKinds::of(&[kind]), bits))).unwrap());
            assert!(
                0.0 < narrow.area_um2 && narrow.area_um2 < wide.area_um2 && wide.area_um2.is_finite(),
                "{name} {kind}"
            );
            assert!(
                0.0 < narrow.delay_ns && narrow.delay_ns <= wide.delay_ns && wide.delay_ns.is_finite(),
                "{name} {kind}"
            );
        }
    }
}

#[test]
fn sizes_between_entries_are_interpolated_and_transistors_give_heights() {
    let text =
        plain_library(r#"{ kind = "add", bits = 8, delay_ns = 10 }, { kind = "add", bits = 16, delay_ns = 20 },"#);
    let text =
        text.replace("height_um = 100", "transistors = 30").replace("wire_ff", "um2_per_transistor = 500\nwire_ff");
    let library = units::read(&Source::from_text("l.toml", text)).unwrap();
    let model = |kind, bits| library.model(&UnitSpec::Function(Function::new(OpKinds::of(&[kind]), bits))).unwrap();
    assert_eq!(
        [model(OpKind::Add, 12).delay_ns, model(OpKind::Add, 64).delay_ns, model(OpKind::Add, 12).area_um2],
        [15.0, 80.0, 12.0 * 30.0 * 500.0]
    );
    assert!(model(OpKind::Div, 8).estimated && !model(OpKind::Add, 12).estimated);
}

#[test]
fn a_faulty_library_is_refused_with_its_line() {
    let scratch = Scratch::new();
    let good = plain_library(r#"{ kind = "add", bits = 8, delay_ns = 10 },"#);
    let cases: [(&str, &str, &[&str]); 6] = [
        ("version = 1", "version = 2\nnovelty = true", &["l.toml:1", "version 2"]),
        ("\"add\"", "\"adder\"", &["l.toml:8", "`adder`"]),
        ("delay_ns = 10", "delay_ns = -1", &["l.toml:8", "out of range"]),
        ("delay_ns = 10", "delay = 10", &["l.toml:8", "`delay`"]),
        ("\"add\"", "\"mux\"", &["l.toml:8", "inputs"]),
        ("slice_width_um = 100", "slice_width_um = 0", &["l.toml", "slice_width_um"]),
    ];
    let run =
        |library: &str| scratch.slicefold(args!["run", repository("examples/ewf/ewf.dfg.xml"), "--library", library]);
    for (from, to, words) in cases {
        scratch.write("l.toml", good.replace(from, to));
        run("l.toml").fails(1, words);
    }
    run("nangate").fails(1, &["`nangate`", "`classic`"]);
}
