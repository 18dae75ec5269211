//! A layout's positions and routes, on the netlist's cells and nets.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use slicefold_core::netlist::CellId;
use slicefold_core::place::layout::{self, ComponentId, Layout};
use slicefold_core::tech::physical::{LayerKind, PhysicalLibrary};
use slicefold_core::timing::gate::{RcNetwork, Terminal, Timer, WireRc, Wires};
use slicefold_core::{Error, Host, IdVec, Rect, Result, list_names};

use super::TimingOptions;
use crate::timing::names::{Names, Tally, find_pin};

pub(super) struct Geometry<'a> {
    pub layout: &'a Layout,
    /// In the layout's units.
    pub library: PhysicalLibrary,
    /// The outline of each cell that is placed.
    pub outlines: IdVec<CellId, Option<Rect>>,
    pub unmatched: Vec<String>,
    cells: IdVec<ComponentId, Option<CellId>>,
    boxes: FxHashMap<Terminal, Rect>,
    names: &'a Names<'a>,
}

/// Whether a cell has a timed pin, as fillers and taps have not.
pub(super) fn is_logic(timer: &Timer, cell: CellId) -> bool {
    timer.netlist().cells()[cell].pins().any(|pin| timer.pin_model(pin).is_some())
}

impl<'a> Geometry<'a> {
    pub fn new(
        layout: &'a Layout,
        library: &PhysicalLibrary,
        file: &str,
        names: &'a Names,
        host: &dyn Host,
    ) -> Result<Self> {
        let flat = names.timer.netlist();
        let mut geometry = Self {
            layout,
            library: library.clone().in_units(layout.units_per_micron),
            outlines: IdVec::filled(flat.cells().len(), None),
            unmatched: Vec::new(),
            cells: layout.components.values().map(|component| names.cells.find(component.name.text())).collect(),
            boxes: FxHashMap::default(),
            names,
        };
        geometry.locate_cells()?;
        let (mut placed, mut known, mut ports) = (Tally::default(), Tally::default(), Tally::default());
        for cell in flat.cells().ids().filter(|&cell| is_logic(names.timer, cell)) {
            placed.count(geometry.outlines[cell], || flat.cell_label(cell));
        }
        for (component, cell) in layout.components.values().zip(geometry.cells.values()) {
            if geometry.library.macro_named(&component.cell).is_some_and(|cell| !cell.is_physical_only()) {
                known.count(cell.filter(|&cell| flat.cell_type(cell) == &*component.cell), || {
                    component.name.text().to_owned()
                });
            }
        }
        for pin in layout.pins.values().filter(|pin| !pin.usage.is_supply() && !pin.special) {
            let port = ports.count(names.terminal(None, pin.name.text()), || pin.name.text().to_owned());
            geometry.boxes.extend(port.zip(pin.bounds()));
        }
        geometry.unmatched = placed.judge(file, "cells of the netlist are not placed here", host).map_err(|error| {
            error.with_help("give a placed layout and the netlist that was written together with it, and check --top")
        })?;
        geometry.unmatched.extend(known.judge(
            file,
            "components are not in the netlist, or are another cell there",
            host,
        )?);
        geometry.unmatched.extend(ports.report(file, "pins are not ports of the netlist", host));
        Ok(geometry)
    }

    fn locate_cells(&mut self) -> Result<()> {
        let (timer, flat) = (self.names.timer, self.names.timer.netlist());
        let mut unknown = BTreeSet::new();
        for (component, &cell) in self.layout.components.values().zip(self.cells.values()) {
            let Some((cell, placement)) = cell.zip(component.placement) else { continue };
            let mut pins = flat.cells()[cell].pins().filter_map(|pin| Some((pin, timer.pin_model(pin)?))).peekable();
            let Some(shape) = self.library.macro_named(&component.cell) else {
                unknown.extend(pins.peek().map(|_| &component.cell));
                continue;
            };
            let outline = *self.outlines[cell].insert(placement.outline(shape.size));
            for (pin, model) in pins {
                let bounds = shape.pin(&model.name).map(|pin| placement.locate(shape.pin_bounds(pin), shape.size));
                self.boxes.insert(Terminal::Pin(pin), bounds.unwrap_or(outline));
            }
        }
        if unknown.is_empty() {
            return Ok(());
        }
        Err(Error::input(format!("no LEF file has the cells {}", list_names(unknown)))
            .with_help("add theirs with --lef"))
    }

    /// Gives every routing layer the user's figures.
    pub fn override_wire(&mut self, options: &TimingOptions) {
        let microns = self.library.microns(1);
        for layer in self.library.layers.iter_mut().filter(|layer| layer.kind == LayerKind::Routing) {
            if let Some(femtofarads) = options.wire_capacitance {
                // In pF, and half on each edge.
                (layer.picofarads_per_um2, layer.edge_picofarads_per_um) = (0.0, femtofarads / 2000.0);
            }
            if let Some(ohms) = options.wire_resistance {
                layer.ohms_per_square = ohms * layer.width.max(1) as f64 * microns;
            }
        }
    }

    /// The routes where there are any and Steiner trees elsewhere, and whether there were any.
    pub fn wires(&self, host: &dyn Host) -> Result<(Wires, bool)> {
        let (timer, layout) = (self.names.timer, self.layout);
        let rc = WireRc::of_signal_layers(&self.library);
        if rc.pf_per_um <= 0.0 {
            let warning = Error::input("the LEF files give the routing layers no capacitance, so the wires have none");
            host.warn(warning.with_help("give the technology LEF too, or --wire-capacitance and --wire-resistance"));
        }
        let centre = |at: &Rect| [at.low.x + at.high.x, at.low.y + at.high.y].map(|twice| layout.microns(twice) / 2.0);
        let mut wires = Wires::from_positions(timer, rc, |terminal| self.boxes.get(&terminal).map(centre));
        let mut routes = FxHashMap::<_, (Vec<_>, Vec<_>)>::default();
        for net in layout.nets.iter().filter(|net| !net.wires.is_empty()) {
            let terminals: Vec<Terminal> =
                net.terminals.iter().filter_map(|terminal| self.terminal(terminal)).collect();
            let Some(own) = terminals.iter().find_map(|&terminal| timer.net(terminal)) else { continue };
            let (pieces, ends) = routes.entry(own).or_default();
            pieces.extend(net.pieces(layout, &self.library)?);
            ends.extend(terminals.iter().filter_map(|terminal| Some((*terminal, *self.boxes.get(terminal)?))));
        }
        routes.retain(|_, (pieces, _)| !pieces.is_empty());
        for (&net, (pieces, ends)) in &routes {
            wires.nets[net] = Some(RcNetwork::from_route(pieces, ends, &self.library));
        }
        Ok((wires, !routes.is_empty()))
    }

    fn terminal(&self, terminal: &layout::Terminal) -> Option<Terminal> {
        match terminal {
            layout::Terminal::Component(id, pin) => {
                find_pin(self.names.timer.netlist(), self.cells[*id]?, pin.text()).map(Terminal::Pin)
            }
            layout::Terminal::Pin(id) => self.names.terminal(None, self.layout.pins[*id].name.text()),
            _ => None,
        }
    }
}
