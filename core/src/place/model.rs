//! From a layout to the engine's problem, and from its solution back.

use rustc_hash::FxHashMap;

use super::engine::{self, BLOCKED, Cell, Failure, Grid, Problem, Quad, Solution};
use super::floorplan::common_site;
use super::layout::{Component, ComponentId, Layout, Net, Orientation, PinId, Placement, Port, Status, Terminal};
use super::macros::{describe, footprint, ground_is_below, macros_of, stays};
use super::rows::{Frame, close_blockages, make_grid};
use super::{Params, pins, zones};
use crate::tech::physical::{Macro, MacroClass, PhysicalLibrary, PinUse};
use crate::{Error, Host, IdVec, Point, Rect, Result, list_names};

/// The share of a zone that cells may fill once they are widened for the density, so that legalising has room.
const FULLEST: f64 = 0.97;
/// The greatest weight of a net.
const HEAVIEST: f32 = 100.0;

/// What the problem's numbers stand for.
pub(super) struct Model {
    pub frame: Frame,
    /// The component of each cell.
    pub movable: Vec<ComponentId>,
    /// The sites of padding to the left of each cell.
    leads: Vec<i64>,
    free_pins: Vec<PinId>,
    slots: Vec<Port>,
    /// The layout's net for each of the problem's.
    nets: Vec<usize>,
    pub utilization: f64,
}

impl Model {
    pub fn new(
        layout: &Layout,
        library: &PhysicalLibrary,
        params: &Params,
        host: &dyn Host,
    ) -> Result<(Self, Problem)> {
        let macros = macros_of(layout, library)?;
        let (kept, movable): (Vec<_>, Vec<_>) = macros.ids().partition(|&id| stays(&layout.components[id], macros[id]));
        let moving: Vec<&Macro> = movable.iter().map(|&id| macros[id]).collect();
        let site = common_site(if moving.is_empty() { macros.as_slice() } else { &moving }, library)?;
        let (frame, mut grid) = make_grid(layout, site, params.site_limit, host)?;
        close_blockages(layout, library, &moving, &frame, &mut grid);
        for id in kept.into_iter().filter(|&id| macros[id].class != MacroClass::Cover) {
            let is_padded = macros[id].class == MacroClass::Core && macros[id].subclass != "SPACER";
            let padding = if is_padded { i64::from(params.padding) * frame.site.x } else { 0 };
            let Rect { low, high } = footprint(&layout.components[id], macros[id]);
            frame.close(
                &mut grid,
                Rect::spanning(Point::new(low.x - padding, low.y), Point::new(high.x + padding, high.y)),
            );
        }
        let zones = zones::of_components(layout, host)?;
        zones::mark(layout, &zones, &frame, &mut grid);
        let rails = ground_is_below(&moving, frame.site.y);
        let cells = movable.iter().map(|&id| describe(macros[id], zones[id], frame.site, rails));
        let mut cells = cells.collect::<Result<Vec<Cell>>>()?;
        let free_pins: Vec<PinId> = layout.pins.ids().filter(|&id| pins::is_free(&layout.pins[id])).collect();
        let slots =
            if free_pins.is_empty() { Vec::new() } else { pins::slots(layout, library, params, free_pins.len())? };
        let mut model =
            Self { frame, movable, leads: Vec::new(), free_pins, slots, nets: Vec::new(), utilization: 0.0 };
        model.pad(&mut cells, &grid, layout, params)?;
        let slots = model.slots.iter().map(|port| model.middle(port.bounds().unwrap_or_default())).collect();
        let mut problem = Problem { grid, cells, nets: Vec::new(), ports: model.free_pins.len(), slots };
        model.connect(layout, &macros, &mut problem)?;
        Ok((model, problem))
    }

    fn middle(&self, Rect { low, high }: Rect) -> [f32; 2] {
        self.frame.to_grid((low.x + high.x) as f64 / 2.0, (low.y + high.y) as f64 / 2.0)
    }

    /// Widens the cells by the padding, checks that they fit, and widens them further to keep to the density.
    fn pad(&mut self, cells: &mut [Cell], grid: &Grid, layout: &Layout, params: &Params) -> Result<()> {
        let (mut offered, mut needed) = (vec![0_u64; layout.regions.len() + 1], vec![0_u64; layout.regions.len() + 1]);
        grid.zones.iter().filter(|&&zone| zone != BLOCKED).for_each(|&zone| offered[usize::from(zone)] += 1);
        let bare: Vec<usize> = cells.iter().map(|cell| cell.width).collect();
        let area = |cell: &Cell| (cell.width as u64).saturating_mul(cell.height as u64);
        self.utilization =
            cells.iter().map(|cell| area(cell) as f64).sum::<f64>() / offered.iter().sum::<u64>().max(1) as f64;
        for cell in cells.iter_mut() {
            cell.width += 2 * params.padding as usize;
            needed[usize::from(cell.zone)] = needed[usize::from(cell.zone)].saturating_add(area(cell));
        }
        if let Some(zone) = (0..offered.len()).find(|&zone| needed[zone] > offered[zone]) {
            let um2 = |sites: u64| sites as f64 * layout.microns(self.frame.site.x) * layout.microns(self.frame.site.y);
            let place = zone
                .checked_sub(1)
                .map_or("the rows".to_owned(), |at| format!("the region `{}`", layout.regions[at].name));
            let (needed, offered) = (needed[zone], offered[zone]);
            return Err(Error::infeasible(format!(
                "the cells do not fit in {place}: they need {needed} sites ({:.1} um2), and {offered} ({:.1} um2) are free",
                um2(needed),
                um2(offered)
            ))
            .with_help("use a larger floorplan, a lower --utilization or less --padding"));
        }
        let mut owed = 0.0;
        for cell in cells.iter_mut().filter(|cell| cell.is_plain()) {
            let zone = usize::from(cell.zone);
            let room = FULLEST * offered[zone] as f64 / needed[zone] as f64;
            owed += cell.width as f64 * (params.density.recip().min(room).max(1.0) - 1.0);
            cell.width += owed as usize;
            owed = owed.fract();
        }
        self.leads = cells.iter().zip(bare).map(|(cell, bare)| (cell.width - bare) as i64 / 2).collect();
        Ok(())
    }

    fn connect(&mut self, layout: &Layout, macros: &IdVec<ComponentId, &Macro>, problem: &mut Problem) -> Result<()> {
        let mut cell_of = IdVec::<ComponentId, Option<u32>>::filled(macros.len(), None);
        (0..).zip(&self.movable).for_each(|(cell, &id)| cell_of[id] = Some(cell));
        let mut boxes = FxHashMap::<&str, FxHashMap<&str, (Rect, PinUse)>>::default();
        for (index, net) in layout.nets.iter().enumerate().filter(|(_, net)| !net.usage.is_supply()) {
            let (mut pins, mut fixed) = (Vec::with_capacity(net.terminals.len()), Vec::new());
            for terminal in &net.terminals {
                match *terminal {
                    Terminal::Component(id, ref name) => {
                        let cell = macros[id];
                        let known = boxes.entry(&cell.name).or_insert_with(|| {
                            cell.pins.iter().map(|pin| (pin.name.text(), (cell.pin_bounds(pin), pin.usage))).collect()
                        });
                        let &(inside, usage) =
                            known.get(name.text()).ok_or_else(|| no_such_pin(net, cell, name.text()))?;
                        match cell_of[id] {
                            _ if usage.is_supply() => {}
                            Some(node) => pins.push(engine::Pin { node, offset: self.offset(inside, cell) }),
                            None => {
                                fixed.extend(layout.components[id].placement.map(|at| at.locate(inside, cell.size)))
                            }
                        }
                    }
                    Terminal::Pin(id) => match self.free_pins.binary_search(&id) {
                        Ok(port) => {
                            pins.push(engine::Pin { node: (self.movable.len() + port) as u32, offset: [0.0; 2] })
                        }
                        Err(_) => fixed.extend(layout.pins[id].bounds()),
                    },
                    Terminal::Everywhere(_) => {}
                }
            }
            pins.sort_by_key(|pin| pin.node);
            pins.dedup_by_key(|pin| pin.node);
            if !pins.is_empty() && pins.len() + fixed.len() > 1 {
                let fixed =
                    fixed.into_iter().fold(Quad::EMPTY, |around, rect| around.max(Quad::point(self.middle(rect))));
                problem.nets.push(engine::Net { weight: 1.0, pins, fixed });
                self.nets.push(index);
            }
        }
        Ok(())
    }

    /// From the middle of a macro to that of a rectangle inside it, in sites.
    fn offset(&self, Rect { low, high }: Rect, cell: &Macro) -> [f32; 2] {
        [low.x + high.x - cell.size.x, low.y + high.y - cell.size.y]
            .map(|twice| twice as f32 / (2 * self.frame.site.x) as f32)
    }

    /// Takes over weights that are given for the layout's nets. A net that was critical once stays so.
    pub fn raise_weights(&self, problem: &mut Problem, weights: &[f32]) {
        for (net, &index) in problem.nets.iter_mut().zip(&self.nets) {
            net.weight = net.weight.max(weights.get(index).copied().unwrap_or(1.0)).min(HEAVIEST);
        }
    }

    pub fn apply(&self, problem: &Problem, solution: &Solution, layout: &mut Layout) {
        for (cell, (&id, spot)) in self.movable.iter().zip(&solution.spots).enumerate() {
            let line = spot.line as usize;
            let Point { x, y } = self.frame.lines[line];
            let at = Point::new(x + (i64::from(spot.column) + self.leads[cell]) * self.frame.site.x, y);
            let upside_down = problem.cells[cell].follows_line && problem.grid.lines[line].upside_down;
            let orientation = Orientation::flipped(spot.mirrored, upside_down);
            layout.components[id].placement = Some(Placement::new(Status::Placed, at, orientation));
        }
        for (&id, &slot) in self.free_pins.iter().zip(&solution.slots) {
            layout.pins[id].ports = vec![self.slots[slot].clone()];
        }
    }

    pub fn explain(&self, failure: Failure, layout: &Layout) -> Error {
        match failure {
            Failure::Other(error) => error,
            Failure::NoRoom(cell) => {
                let Component { name, cell, .. } = &layout.components[self.movable[cell]];
                let percent = 100.0 * self.utilization;
                Error::infeasible(format!(
                    "no stretch of free sites is left for `{name}` ({cell}); the rows are {percent:.1}% full"
                ))
                .with_help("use a larger floorplan, a lower --utilization or less --padding")
            }
        }
    }
}

fn no_such_pin(net: &Net, cell: &Macro, pin: &str) -> Error {
    Error::input(format!("net `{}` connects the pin `{pin}`, which the macro `{}` lacks", net.name, cell.name))
        .with_help(format!("its pins in the LEF are {}", list_names(cell.pins.iter().map(|pin| pin.name.text()))))
}
