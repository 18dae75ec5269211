//! What fuzzing has found, cut down.

use super::FORMATS;
use super::meaning::{flat, read, write};

#[test]
fn a_library_cell_that_is_the_top_is_written() {
    let design = read("(edif e (external l (cell C (view v (interface (port a (direction INPUT)))))))");
    for format in FORMATS {
        assert_eq!(flat(&read(&write(&design, format).0)), flat(&design), "{format}");
    }
}

#[test]
fn a_second_byte_order_mark_does_not_shift_xml() {
    let scratch = crate::support::Scratch::new();
    scratch.write("g.xml", "\u{feff}\u{feff}<DFG><Node idx=\"1\"><OP>ADD</OP></Node></DFG>");
    assert_eq!(scratch.slicefold(["info", "g.xml", "--json"]).json()["ops"], 1);
}
