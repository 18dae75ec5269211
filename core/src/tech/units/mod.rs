//! The unit library: size, load and delay of word-level units, by kind and width.

mod compose;
mod library;
mod model;
mod spec;
mod table;
#[cfg(test)]
pub(crate) mod testing;

pub use library::{DelayModel, Entry, LogicModel, SliceGeometry, UnitLibrary};
pub use model::{Coupling, UnitModel};
pub use spec::{Function, Logic, UnitKind, UnitSpec};
