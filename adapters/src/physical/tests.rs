use proptest::prelude::*;
use slicefold_core::place::layout::{Component, Layout, Name, Net, Terminal};
use slicefold_core::tech::physical::PhysicalLibrary;
use slicefold_core::{ErrorKind, Point, Quiet, Rect, Result, WarningLog};

use super::{def, lef};
use crate::{Context, Source};

const LEF: &str = include_str!("../../../tests/e2e/placement/cells.lef");
const DEF: &str = include_str!("../../../tests/e2e/placement/routed.def");

fn read_lef(text: &str) -> Result<PhysicalLibrary> {
    lef::read(&Source::from_text("t.lef", text), &Context::new(&Quiet))
}

fn read_def(text: &str) -> Result<Layout> {
    def::read(&Source::from_text("t.def", text), &Context::new(&Quiet))
}

fn design(body: &str) -> String {
    format!("VERSION 5.8 ; DESIGN t ; UNITS DISTANCE MICRONS 1000 ;\n{body}\nEND DESIGN")
}

fn written(layout: &Layout) -> String {
    def::write(layout, &Context::new(&Quiet))
}

#[test]
fn both_formats_read_back_as_written() {
    let (library, layout) = (read_lef(LEF).unwrap(), read_def(DEF).unwrap());
    assert_eq!((library.layers.len(), library.vias.len(), library.macros().len()), (5, 2, 7));
    assert_eq!(read_lef(&lef::write(&library, &Context::new(&Quiet))).unwrap(), library);
    assert_eq!(read_def(&written(&layout)).unwrap(), layout);
    for kept in ["GCELLGRID X 0 DO 4 STEP 3000", "+ PROPERTY note \"a ; b\"", "+ SHAPE STRIPE", "TAPER", "- chain"] {
        assert!(written(&layout).contains(kept), "{kept}");
    }
    assert!(lef::recognises(LEF) && def::recognises(DEF) && !lef::recognises(DEF) && !def::recognises(LEF));
}

#[test]
fn routes_change_layer_at_vias() {
    let (layout, library) = (read_def(DEF).unwrap(), read_lef(LEF).unwrap().in_units(1000));
    let pieces = layout.nets[0].pieces(&layout, &library).unwrap();
    let course: Vec<_> =
        pieces.iter().map(|piece| (piece.to.0.name.as_str(), piece.from.1.distance(piece.to.1))).collect();
    assert_eq!(course, [("m2", 0), ("m2", 2000), ("m3", 0), ("m3", 1500), ("m2", 0), ("m1", 0)]);
}

#[test]
fn a_nested_block_does_not_derail_skipping() {
    let text = "NONDEFAULTRULE w SPACING SAMENET m1 m1 0.2 ; END SPACING LAYER m1 WIDTH 1 ; END m1 END w MACRO C SIZE 1 BY 1 ; END C";
    let library = read_lef(text).unwrap();
    assert!(library.macro_named("C").is_some() && library.layers.is_empty());
}

#[test]
fn a_table_does_not_change_the_width_of_a_layer() {
    let text = "LAYER m TYPE ROUTING ; WIDTH 0.2 ; ACCURRENTDENSITY RMS FREQUENCY 1 ; WIDTH 9 ; TABLEENTRIES 1 ; PITCH 0.4 0.5; END m";
    let layer = read_lef(text).unwrap().layers.remove(0);
    assert_eq!((layer.width, layer.pitch), (200, Point::new(400, 500)));
}

#[test]
fn rare_sections_and_variants_are_kept() {
    let text = design("IOTIMINGS 0 ; END IOTIMINGS COMPONENTS 1 ; - u INV + UNPLACED ( 0 0 ) N ; END COMPONENTS");
    let log = WarningLog::default();
    let layout = def::read(&Source::from_text("t.def", text), &Context::new(&log)).unwrap();
    assert_eq!(layout.components.as_slice(), [Component::new(Name::flat("u"), "INV", None)]);
    assert!(log.take()[0].message().contains("UNPLACED") && written(&layout).contains("IOTIMINGS 0 ; END IOTIMINGS"));
}

#[test]
fn a_pin_of_two_ports_stays_one_pin() {
    let pin = "- a + NET n + PORT + LAYER m1 ( 0 0 ) ( 2 2 ) + FIXED ( 0 0 ) N + PORT + LAYER m2 ( 0 0 ) ( 2 2 ) + FIXED ( 8 0 ) N ;";
    let text = written(&read_def(&design(&format!("PINS 1 ; {pin} END PINS"))).unwrap());
    let entry = text.split_once("- a").unwrap().1.split_once("END PINS").unwrap().0;
    assert_eq!((entry.matches("+ PORT").count(), entry.matches(';').count()), (2, 1));
}

#[test]
fn the_origin_is_added_and_units_are_scaled_before_a_pin_is_placed() {
    let cell = "MACRO C ORIGIN 1 0 ; SIZE 2 BY 2 ; PIN A PORT LAYER m ; RECT -1 0 -0.8 0.2 ; END END A END C";
    let library = read_lef(&format!("UNITS DATABASE MICRONS 2000 ; END UNITS {cell}")).unwrap();
    assert_eq!(library.macro_named("C").unwrap().size, Point::new(4000, 4000));
    let library = library.in_units(1000);
    let corners =
        [("N", 0, 0), ("FN", 1, 0), ("S", 1, 1), ("FS", 0, 1), ("W", 1, 0), ("E", 0, 1), ("FW", 0, 0), ("FE", 1, 1)];
    for (orientation, right, top) in corners {
        let body = format!(
            "COMPONENTS 1 ; - u C + PLACED ( 5000 0 ) {orientation} ; END COMPONENTS NETS 1 ; - n ( u A ) ; END NETS"
        );
        let layout = read_def(&design(&body)).unwrap();
        let expected = Rect::sized(5000 + 1800 * right, 1800 * top, 200, 200);
        assert_eq!(layout.terminal_bounds(&layout.nets[0].terminals[0], &library), Some(expected), "{orientation}");
        assert!(written(&layout).contains("MICRONS 1000") && written(&layout).contains("( 5000 0 )"));
    }
}

#[test]
fn names_are_unescaped_whatever_the_delimiters() {
    let expected = [Name::flat("r[0]"), Name::flat("r").with_bit(0), Name::path(["u", "p/q"])];
    for (header, names) in
        [("", [r"r\[0\]", "r[0]", r"u/p\/q"]), ("DIVIDERCHAR \"|\" ; BUSBITCHARS \"<>\" ;", ["r[0]", "r<0>", "u|p/q"])]
    {
        let entries: String = names.iter().map(|name| format!("- {name} INV ;\n")).collect();
        let layout = read_def(&design(&format!("{header} COMPONENTS 3 ; {entries} END COMPONENTS"))).unwrap();
        assert!(layout.components.values().map(|component| &component.name).eq(&expected));
        assert!(names.iter().all(|name| written(&layout).contains(&format!("- {name} INV"))));
    }
}

#[test]
fn faults_are_named_with_their_line() {
    let cases = [
        (read_def(&design("COMPONENTS 2 ; - u A ;\n- u B ; END COMPONENTS")).err(), 3, "`u` is defined twice"),
        (read_def(&design("NETS 1 ;\n- n ( u A ) ; END NETS")).err(), 3, "the component `u`"),
        (read_def(&design("COMPONENTS 2 ; - u A + SOURCE USER\n- v B ; END COMPONENTS")).err(), 3, "`;` before"),
        (read_def(&design("DIEAREA ( 0 0 ) ( 1 99999999999 ) ;")).err(), 2, "32 bits"),
        (read_def("DESIGN t ;\nCOMPONENTS 1 ; - u A").err(), 2, "ends in the middle"),
        (read_def(LEF).err(), 0, "a LEF file"),
        (read_lef(DEF).err(), 0, "a DEF file"),
        (read_lef("").err(), 0, "not a LEF file"),
        (read_lef("MACRO A\nSIZE 1,5 BY 2 ; END A").err(), 2, "a number, found `1,5`"),
        (read_lef("MACRO A SIZE 1 BY 2 ;\nEND B").err(), 2, "`END A`"),
    ];
    for (error, line, words) in cases {
        let error = error.expect(words);
        assert!(error.message().contains(words) && error.location().unwrap().line == line, "{error}");
    }
}

#[test]
fn runaway_repetition_is_refused() {
    let text = "MACRO A OBS LAYER m ; RECT ITERATE 0 0 1 1 DO 2000000000 BY 2000000000 STEP 0 0 ; END END A";
    assert_eq!(read_lef(text).unwrap_err().kind(), ErrorKind::Limit);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_name_without_white_space_survives(levels in prop::collection::vec(r##"[a/\[\]\\#;"*+()é-]{1,4}|PIN"##, 1..3), bit in prop::option::of(-2..3_i64)) {
        let name = bit.map_or(Name::path(&levels), |bit| Name::path(&levels).with_bit(bit));
        let mut layout = Layout::new(&levels[0], 1000);
        let id = layout.components.push(Component::new(name.clone(), levels[0].as_str(), None));
        layout.nets.push(Net::new(name.clone(), vec![Terminal::Component(id, name)]));
        prop_assert_eq!(read_def(&written(&layout)).unwrap(), layout);
    }

    #[test]
    fn a_damaged_file_is_refused_or_reads_back(is_def: bool, edits in prop::collection::vec(any::<[prop::sample::Index; 2]>(), 1..3)) {
        let mut words: Vec<&str> = if is_def { DEF } else { LEF }.split(' ').collect();
        for [at, from] in edits {
            let at = at.index(words.len());
            words[at] = *from.get(&[*from.get(&words), "", "-2147483648", "1e300", "\""]);
        }
        match (is_def, words.join(" ")) {
            (true, text) => prop_assert!(read_def(&text).map_or_else(|error| error.location().is_some(), |layout| read_def(&written(&layout)).is_ok())),
            (false, text) => prop_assert!(read_lef(&text).err().is_none_or(|error| error.location().is_some())),
        }
    }
}
