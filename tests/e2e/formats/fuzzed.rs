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
