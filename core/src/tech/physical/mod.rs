//! Layers, vias, sites and the shapes of cells.

mod layers;
mod macros;
mod name;
mod shape;

use rustc_hash::FxHashMap;

pub use layers::{Axis, Layer, LayerKind, Site, Via};
pub use macros::{Macro, MacroClass, MacroPin, PinDirection, PinUse};
pub use name::Name;
pub use shape::{Orientation, Shape};

use crate::ids::define_id;
use crate::{IdVec, Point};

define_id!(
    /// A macro of a [`PhysicalLibrary`].
    pub MacroId, "macro"
);

/// The geometry of a technology and its cells. Lengths are whole database units.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PhysicalLibrary {
    /// Database units in one micrometre.
    pub units_per_micron: i64,
    /// The step to which every shape must keep; 0 if there is none.
    pub manufacturing_grid: i64,
    /// From the bottom up.
    pub layers: Vec<Layer>,
    /// The fixed vias.
    pub vias: Vec<Via>,
    /// The kinds of row position.
    pub sites: Vec<Site>,
    macros: IdVec<MacroId, Macro>,
    macro_ids: FxHashMap<String, MacroId>,
}

impl Default for PhysicalLibrary {
    fn default() -> Self {
        Self::new(1000)
    }
}

impl PhysicalLibrary {
    /// An empty library.
    pub fn new(units_per_micron: i64) -> Self {
        Self {
            units_per_micron,
            manufacturing_grid: 0,
            layers: Vec::new(),
            vias: Vec::new(),
            sites: Vec::new(),
            macros: IdVec::new(),
            macro_ids: FxHashMap::default(),
        }
    }

    /// Adds a macro, in place of any with the same name.
    pub fn add_macro(&mut self, cell: Macro) -> MacroId {
        if let Some(id) = self.macro_id(&cell.name) {
            self.macros[id] = cell;
            return id;
        }
        let name = cell.name.clone();
        let id = self.macros.push(cell);
        self.macro_ids.insert(name, id);
        id
    }

    /// All macros.
    pub fn macros(&self) -> &IdVec<MacroId, Macro> {
        &self.macros
    }

    /// The id of the macro with this name.
    pub fn macro_id(&self, name: &str) -> Option<MacroId> {
        self.macro_ids.get(name).copied()
    }

    /// The macro with this name.
    pub fn macro_named(&self, name: &str) -> Option<&Macro> {
        self.macro_id(name).map(|id| &self.macros[id])
    }

    /// The layer with this name.
    pub fn layer(&self, name: &str) -> Option<&Layer> {
        self.layers.iter().find(|layer| layer.name == name)
    }

    /// The via with this name.
    pub fn via(&self, name: &str) -> Option<&Via> {
        self.vias.iter().find(|via| via.name == name)
    }

    /// The site with this name.
    pub fn site(&self, name: &str) -> Option<&Site> {
        self.sites.iter().find(|site| site.name == name)
    }

    /// The metal layers, from the bottom up.
    pub fn routing_layers(&self) -> impl DoubleEndedIterator<Item = &Layer> + Clone {
        self.layers.iter().filter(|layer| layer.kind == LayerKind::Routing)
    }

    /// A length in micrometres.
    pub fn microns(&self, length: i64) -> f64 {
        length as f64 / self.units_per_micron as f64
    }

    /// Ohms and picofarads in one micrometre of a wire `width` units wide. The capacitance counts the area and two edges.
    pub(crate) fn wire_rc(&self, layer: &Layer, width: i64) -> (f64, f64) {
        let width = self.microns(width.max(1));
        (layer.ohms_per_square / width, layer.picofarads_per_um2 * width + 2.0 * layer.edge_picofarads_per_um)
    }

    /// The same library in other units, such as those of a layout. Lengths that fall between units are rounded.
    #[must_use]
    pub fn in_units(mut self, units_per_micron: i64) -> Self {
        let (to, from) = (i128::from(units_per_micron), i128::from(self.units_per_micron.max(1)));
        if to != from {
            self.for_each_length(&mut |length| {
                let scaled = (2 * i128::from(*length) * to + from).div_euclid(2 * from);
                *length = scaled.clamp(i64::MIN.into(), i64::MAX.into()) as i64;
            });
            self.units_per_micron = units_per_micron;
        }
        self
    }

    /// Whether [`in_units`](Self::in_units) would round nothing.
    pub fn is_exact_in(&self, units_per_micron: i64) -> bool {
        self.clone().in_units(units_per_micron).in_units(self.units_per_micron) == *self
    }

    fn for_each_length(&mut self, visit: &mut impl FnMut(&mut i64)) {
        visit(&mut self.manufacturing_grid);
        let mut points: Vec<&mut Point> = Vec::new();
        let mut shapes: Vec<&mut Shape> = self.vias.iter_mut().flat_map(|via| &mut via.shapes).collect();
        for layer in &mut self.layers {
            visit(&mut layer.width);
            visit(&mut layer.spacing);
            points.push(&mut layer.pitch);
            points.extend(&mut layer.offset);
        }
        points.extend(self.sites.iter_mut().map(|site| &mut site.size));
        for cell in self.macros.values_mut() {
            points.push(&mut cell.size);
            shapes.extend(cell.pins.iter_mut().flat_map(|pin| &mut pin.shapes).chain(&mut cell.obstructions));
        }
        for point in shapes.into_iter().flat_map(Shape::points_mut).chain(points) {
            visit(&mut point.x);
            visit(&mut point.y);
        }
    }
}
