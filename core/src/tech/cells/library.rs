//! The cells of one or more libraries, by name.

use rustc_hash::FxHashMap;

use super::Cell;
use crate::IdVec;
use crate::ids::define_id;

define_id!(
    /// A cell of a [`CellLibrary`].
    pub CellId, "cell"
);

/// The units of a library's file, which constraints for it are written in.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Units {
    /// One unit of time in ns.
    pub time_ns: f64,
    /// One unit of capacitance in pF.
    pub capacitance_pf: f64,
    /// One unit of resistance in kΩ.
    pub resistance_kohm: f64,
}

impl Default for Units {
    fn default() -> Self {
        Self { time_ns: 1.0, capacitance_pf: 1.0, resistance_kohm: 1.0 }
    }
}

/// A library's guess at a net's wire from its fan-out alone.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct WireLoad {
    /// Its name in the library.
    pub name: String,
    /// pF for each unit of length.
    pub capacitance: f64,
    /// kΩ for each unit of length.
    pub resistance: f64,
    /// Length for each load beyond the listed fan-outs.
    pub slope: f64,
    /// Pairs of fan-out and length, by rising fan-out.
    pub lengths: Vec<(f64, f64)>,
}

impl WireLoad {
    /// The length of a net with this many loads.
    pub fn length(&self, fanout: f64) -> f64 {
        let above = self.lengths.partition_point(|&(listed, _)| listed < fanout);
        let length = match (above.checked_sub(1).map(|below| self.lengths[below]), self.lengths.get(above)) {
            (Some((x0, y0)), Some(&(x1, y1))) => y0 + (y1 - y0) * (fanout - x0) / (x1 - x0),
            (Some((x, y)), None) | (None, Some(&(x, y))) => y + (fanout - x) * self.slope,
            (None, None) => 0.0,
        };
        length.max(0.0)
    }
}

/// Cells by name. After a merge, the public fields are those of the first library.
#[derive(Clone, Debug, Default)]
pub struct CellLibrary {
    /// The library's name.
    pub name: String,
    /// The units that its file uses.
    pub units: Units,
    /// The wire model that it asks for when there is no layout.
    pub default_wire_load: Option<WireLoad>,
    cells: IdVec<CellId, Cell>,
    by_name: FxHashMap<String, CellId>,
}

impl CellLibrary {
    /// Adds a cell. If its name is taken, the earlier cell stays and `None` is returned.
    pub fn add(&mut self, cell: Cell) -> Option<CellId> {
        if self.by_name.contains_key(&cell.name) {
            return None;
        }
        let name = cell.name.clone();
        let id = self.cells.push(cell);
        self.by_name.insert(name, id);
        Some(id)
    }

    /// Adds the cells of another library, and returns the names of those that were here already.
    pub fn merge(&mut self, other: Self) -> Vec<String> {
        if self.name.is_empty() && self.cells.is_empty() {
            *self = other;
            return Vec::new();
        }
        let repeated = |cell: Cell| Some(cell.name.clone()).filter(|_| self.add(cell).is_none());
        other.cells.into_vec().into_iter().filter_map(repeated).collect()
    }

    /// The id of the cell with this name.
    pub fn find(&self, name: &str) -> Option<CellId> {
        self.by_name.get(name).copied()
    }

    /// The cell with this name.
    pub fn get(&self, name: &str) -> Option<&Cell> {
        self.find(name).map(|id| &self.cells[id])
    }

    /// All cells, in the order of their files.
    pub fn cells(&self) -> &IdVec<CellId, Cell> {
        &self.cells
    }
}
