//! The Standard Parasitic Exchange Format (IEEE 1481): detailed and reduced nets, with or without a name map.

mod net;
mod reader;

pub use reader::read;

/// The parasitics of a design, with capacitances in pF, resistances in kΩ and names unescaped.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Spef {
    /// The top module's name.
    pub design: String,
    /// Whether the capacitances include those of the cells' input pins.
    pub includes_pin_loads: bool,
    /// The nets, in the file's order.
    pub nets: Vec<SpefNet>,
}

/// One net's network. Of three values, the greatest is kept.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SpefNet {
    /// Its name, with `/` between levels and `[]` around a bit.
    pub name: String,
    /// Whether the file gave a π model, which is kept as two nodes, instead of the whole network.
    pub is_reduced: bool,
    /// The pins and ports on it.
    pub terminals: Vec<SpefTerminal>,
    /// Each node's capacitance. Coupling counts as capacitance to ground.
    pub capacitance: Vec<f64>,
    /// Pairs of nodes, and the resistance between them.
    pub resistors: Vec<(usize, usize, f64)>,
}

/// Where a net meets a cell or a port.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SpefTerminal {
    /// The instance, with `/` between levels; a port of the design has none.
    pub instance: Option<String>,
    /// The pin or port, with `[]` around a bit.
    pub pin: String,
    /// Its index in [`SpefNet::capacitance`].
    pub node: usize,
}

/// Whether the text starts as a SPEF file does.
pub(super) fn recognises(text: &str) -> bool {
    super::scan::after_comments(text).get(..5).is_some_and(|word| word.eq_ignore_ascii_case("*SPEF"))
}
