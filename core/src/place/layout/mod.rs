//! A flat design in the plane: die, rows, components, pins and wires.
//!
//! Lengths are in the layout's own units. Bring a library to them with [`PhysicalLibrary::in_units`] before using the
//! two together. Fields called `extra` hold what the model does not interpret, in the words of the file it came from,
//! so that a writer can pass it on; leave them empty in objects of your own.

mod floor;
mod nets;
mod parts;

pub use floor::{Blockage, BlockageKind, Group, Region, RegionKind, Row, Tracks};
pub use nets::{Net, Piece, Step, Terminal, Wire, WireForm, WireStatus};
pub use parts::{Component, Pin, Placement, Port, Status};

use crate::ids::define_id;
pub use crate::tech::physical::{Name, Orientation};
use crate::tech::physical::{PhysicalLibrary, Via};
use crate::{IdVec, Point, Rect};

define_id!(
    /// A component of a [`Layout`].
    pub ComponentId, "component"
);
define_id!(
    /// An I/O pin of a [`Layout`].
    pub PinId, "pin"
);

/// A part of the input that the model does not interpret.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct KeptSection {
    /// Its first word, in capitals.
    pub keyword: String,
    /// All of it.
    pub text: String,
}

impl KeptSection {
    /// A section that starts with `keyword`.
    pub fn new(keyword: &str, text: &str) -> Self {
        Self { keyword: keyword.to_ascii_uppercase(), text: text.to_owned() }
    }
}

/// A design with whatever is known of its floorplan, placement and routing.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Layout {
    /// The top module.
    pub name: String,
    /// Database units in one micrometre.
    pub units_per_micron: i64,
    /// The divider and the two bus brackets that kept text is spelt with.
    pub delimiters: [char; 3],
    /// Two opposite corners of the die, or all corners of a polygon; empty if there is none yet.
    pub die: Vec<Point>,
    /// The rows.
    pub rows: Vec<Row>,
    /// The routing grid.
    pub tracks: Vec<Tracks>,
    /// The design's own vias.
    pub vias: Vec<Via>,
    /// Named areas.
    pub regions: Vec<Region>,
    /// The instances.
    pub components: IdVec<ComponentId, Component>,
    /// The I/O pins.
    pub pins: IdVec<PinId, Pin>,
    /// Areas closed to cells or wires.
    pub blockages: Vec<Blockage>,
    /// Power and other nets that a router leaves alone.
    pub special_nets: Vec<Net>,
    /// Signal nets.
    pub nets: Vec<Net>,
    /// Sets of components.
    pub groups: Vec<Group>,
    /// Everything else. A kept `VIAS` section is written in place of [`vias`](Self::vias).
    pub kept: Vec<KeptSection>,
}

impl Default for Layout {
    fn default() -> Self {
        Self::new("design", 1000)
    }
}

impl Layout {
    /// An empty layout.
    pub fn new(name: impl Into<String>, units_per_micron: i64) -> Self {
        Self {
            name: name.into(),
            units_per_micron,
            delimiters: ['/', '[', ']'],
            die: Vec::new(),
            rows: Vec::new(),
            tracks: Vec::new(),
            vias: Vec::new(),
            regions: Vec::new(),
            components: IdVec::new(),
            pins: IdVec::new(),
            blockages: Vec::new(),
            special_nets: Vec::new(),
            nets: Vec::new(),
            groups: Vec::new(),
            kept: Vec::new(),
        }
    }

    /// Makes the die a rectangle.
    pub fn set_die(&mut self, die: Rect) {
        self.die = vec![die.low, die.high];
    }

    /// The box around the die.
    pub fn die_bounds(&self) -> Option<Rect> {
        self.die.iter().map(|&at| Rect::spanning(at, at)).reduce(|a, b| a.union(&b))
    }

    /// The box around the rows whose site the library knows.
    pub fn core_bounds(&self, library: &PhysicalLibrary) -> Option<Rect> {
        self.rows.iter().filter_map(|row| Some(row.bounds(library.site(&row.site)?))).reduce(|a, b| a.union(&b))
    }

    /// A length in micrometres.
    pub fn microns(&self, length: i64) -> f64 {
        length as f64 / self.units_per_micron as f64
    }

    /// The box around the metal of a terminal, if it is placed and the library knows it.
    pub fn terminal_bounds(&self, terminal: &Terminal, library: &PhysicalLibrary) -> Option<Rect> {
        match terminal {
            Terminal::Component(id, pin) => {
                let component = &self.components[*id];
                let cell = library.macro_named(&component.cell)?;
                Some(component.placement?.locate(cell.pin_bounds(cell.pin(pin.text())?), cell.size))
            }
            Terminal::Pin(id) => self.pins[*id].bounds(),
            Terminal::Everywhere(_) => None,
        }
    }

    /// Half the perimeter of the box around the centres of a net's placed terminals, in micrometres.
    pub fn half_perimeter_um(&self, net: &Net, library: &PhysicalLibrary) -> f64 {
        let boxes = net.terminals.iter().filter_map(|terminal| self.terminal_bounds(terminal, library));
        let doubled = boxes.map(|rect| Point::new(rect.low.x + rect.high.x, rect.low.y + rect.high.y));
        let around = doubled.map(|at| Rect::spanning(at, at)).reduce(|a, b| a.union(&b)).unwrap_or_default();
        self.microns(around.width() + around.height()) / 2.0
    }

    /// The half-perimeter wire length of all signal nets, in micrometres.
    pub fn wirelength_um(&self, library: &PhysicalLibrary) -> f64 {
        let signals = self.nets.iter().filter(|net| !net.usage.is_supply());
        signals.fold(0.0, |sum, net| sum + self.half_perimeter_um(net, library))
    }
}
