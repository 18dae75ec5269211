//! Finding the units of a netlist by what they do.

mod assemble;
mod connect;
mod declared;
mod doubts;
mod function;
mod selection;
mod shape;
mod survey;
mod word_cells;

pub use declared::Declared;

use self::survey::Survey;
use super::Datapath;
use crate::dfg::Dfg;
use crate::netlist::{ModuleId, Netlist};
use crate::tech::cells::CellLibrary;
use crate::{Host, Result};

/// What helps [`recognise`] besides the netlist.
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub struct Hints<'a> {
    /// The user's word on modules and instances, by name. It overrides all else.
    pub declared: &'a [(String, Declared)],
    /// A graph whose binding names instances. They stay whole, and are what it says if behaviour does not tell.
    pub dfg: Option<&'a Dfg>,
    /// The functions of library cells, for a mapped netlist.
    pub cells: Option<&'a CellLibrary>,
    /// The most instances after flattening, if not the default.
    pub size_limit: Option<u64>,
}

/// Builds the hypergraph of the module `top`.
///
/// A module is a register, multiplexer, bus or function if it behaves as one in simulation. Any other module is
/// opened, unless it drives selects, and its word-level cells become units. What is left is control logic.
pub fn recognise(netlist: &Netlist, top: ModuleId, hints: &Hints, host: &dyn Host) -> Result<Datapath> {
    let mut survey = Survey::new(netlist, hints);
    let flat = survey.down_to_units(top, host)?;
    let datapath = survey.assemble(&flat);
    doubts::warn(&datapath, &survey.unknown_cells, host);
    Ok(datapath)
}
