//! A small library for tests.

use super::{Entry, SliceGeometry, UnitLibrary};

/// Ripple-carry adders of 2 ns a bit, and round figures for the rest.
pub fn ripple_library() -> UnitLibrary {
    let geometry = SliceGeometry { slice_width_um: 100.0, tracks_over_cell: 6, channel_pitch_um: 10.0 };
    let mut library = UnitLibrary::default();
    (library.name, library.geometry, library.wire_ff_per_um) = ("test".to_owned(), geometry, 0.1);
    let entry = |bits, height_um, delay_ns| Entry {
        bits,
        height_um,
        delay_ns,
        input_ff: 100.0,
        drive_ns_per_pf: 2.0,
        ..Entry::default()
    };
    library.add("register", Entry { setup_ns: 1.0, select_ns: 2.0, select_ff: 50.0, ..entry(8, 200.0, 4.0) }).unwrap();
    library.add("mux", Entry { inputs: 2, select_ns: 3.5, select_ff: 50.0, ..entry(8, 100.0, 3.0) }).unwrap();
    library.add("mul", entry(8, 900.0, 30.0)).unwrap();
    for bits in [4, 8, 32] {
        let one_bit = 1.0 / f64::from(bits);
        let ripple = Entry {
            input_profile: vec![1.0, one_bit],
            output_profile: vec![one_bit, 1.0],
            ..entry(bits, 300.0, 2.0 / one_bit)
        };
        library.add("add", ripple).unwrap();
    }
    library.logic = library.logic_like_register().unwrap();
    library
}
