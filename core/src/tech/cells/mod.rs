//! The logic and timing of a library's cells, as Liberty files describe them.
//!
//! Whatever units a file uses, times here are in ns, capacitances in pF and resistances in kΩ.

mod cell;
mod function;
mod library;
mod table;

pub use cell::{
    ArcKind, Cell, CellPin, CellPort, Check, CheckKind, DelayArc, Edge, PinDirection, PinId, Storage, StorageKind,
    Thresholds,
};
pub use function::{Function, Sense, Variable};
pub use library::{CellId, CellLibrary, Units, WireLoad};
pub use table::Table;
