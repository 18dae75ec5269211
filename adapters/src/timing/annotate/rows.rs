//! The rows of the report.

use serde_json::{Value, json};
use slicefold_core::IdVec;
use slicefold_core::Rect;
use slicefold_core::dfg::{Dfg, OpId};
use slicefold_core::netlist::CellId;
use slicefold_core::tech::units::UnitKind;
use slicefold_core::timing::gate::{
    Constraints, Delays, Endpoint, PathPoint, ScheduleTiming, Terminal, Timer, Timing, Units,
};

use super::geometry::{Geometry, is_logic};
use crate::report::{CellRow, Outline, PathRow, RegionRow, Report, UnitRow};

pub(super) struct Rows<'a> {
    pub timer: &'a Timer<'a>,
    pub units: &'a Units,
    pub geometry: Option<&'a Geometry<'a>>,
    pub report: &'a mut Report,
}

impl Rows<'_> {
    fn add(&mut self, key: &str, value: impl Into<Value>) {
        self.report.more.insert(key.to_owned(), value.into());
    }

    /// LEF's area where there is a layout, since some libraries have an area unit of their own.
    fn area(&self, cell: CellId) -> f64 {
        let drawn = self.geometry.and_then(|geometry| Some(size(geometry, geometry.outlines[cell]?)));
        drawn.map_or_else(|| self.timer.model(cell).map_or(0.0, |model| model.area), |(width, height)| width * height)
    }

    pub fn units(&mut self, delays: &Delays) {
        let (timer, delays_ns) = (self.timer, self.units.delays_ns(self.timer, delays));
        let mut rows = IdVec::filled(self.units.all().len(), None);
        for (id, unit) in self.units.all().iter() {
            let cells = || unit.cells.iter().filter(|&&cell| is_logic(timer, cell));
            if unit.kind != UnitKind::Port && cells().next().is_none() {
                continue;
            }
            let around =
                |geometry: &Geometry| cells().filter_map(|&cell| geometry.outlines[cell]).reduce(|a, b| a.union(&b));
            rows[id] = Some(self.report.units.len() as u32);
            self.report.units.push(UnitRow {
                name: unit.name.clone(),
                kind: unit.kind.name().to_owned(),
                detail: if unit.kind == UnitKind::Port { String::new() } else { format!("{} cells", cells().count()) },
                bits: self.units.bits(timer, id) as u32,
                delay_ns: delays_ns[id],
                area_um2: cells().map(|&cell| self.area(cell)).sum::<f64>() + 0.0,
                outline: self.geometry.and_then(|geometry| Some(outline(geometry, around(geometry)?))),
                ..UnitRow::default()
            });
        }
        self.report.cell_area_um2 = self.report.units.iter().map(|unit| unit.area_um2).sum();
        self.report.area_um2 = self.report.cell_area_um2;
        let Some(geometry) = self.geometry else { return };
        for (cell, &bounds) in geometry.outlines.iter().filter(|&(cell, _)| is_logic(timer, cell)) {
            let unit = rows[self.units.of_cell(cell)];
            self.report.cells.extend(bounds.map(|bounds| CellRow { unit, outline: outline(geometry, bounds) }));
        }
        self.floor(geometry);
    }

    fn floor(&mut self, geometry: &Geometry) {
        let (layout, report) = (geometry.layout, &mut *self.report);
        let cells = geometry.outlines.values().flatten().copied().reduce(|a, b| a.union(&b));
        let core = layout.core_bounds(&geometry.library).or(layout.die_bounds()).or(cells).unwrap_or_default();
        (report.width_um, report.height_um) = size(geometry, layout.die_bounds().unwrap_or(core));
        let outline = outline(geometry, core);
        report.area_um2 = outline.width_um * outline.height_um;
        report.waste = (1.0 - report.cell_area_um2 / report.area_um2).max(0.0);
        report.regions.push(RegionRow { name: "core".to_owned(), outline });
        report.wirelength_um = layout.wirelength_um(&geometry.library);
    }

    fn path<'p>(&self, points: impl IntoIterator<Item = (PathPoint, Option<&'p str>)>, end: &Endpoint) -> Vec<PathRow> {
        let (timer, flat) = (self.timer, self.timer.netlist());
        let mut rows: Vec<PathRow> = Vec::new();
        for (point, op) in points {
            let kind = match point.terminal {
                Terminal::Pin(pin) => flat.cell_type(flat.pins()[pin].cell),
                Terminal::Port(_) => "port",
            };
            rows.push(PathRow {
                name: timer.label(point.terminal),
                kind: kind.to_owned(),
                unit: Some(self.units.all()[self.units.of(timer, point.terminal)].name.clone()),
                op: op.map(str::to_owned),
                delay_ns: point.arrival_ns - rows.last().map_or(0.0, |before| before.arrival_ns),
                arrival_ns: point.arrival_ns,
            });
        }
        if let Some(last) = rows.last_mut() {
            last.delay_ns += end.margin_ns;
            last.arrival_ns += end.margin_ns;
        }
        rows
    }

    /// The period over all paths, which is the clock until a schedule says otherwise.
    pub fn all_paths(&mut self, timing: &Timing) {
        let points = |end: &Endpoint| timing.path(end).into_iter().map(|point| (point, None));
        self.report.critical_path = timing.critical().map(|end| self.path(points(&end), &end)).unwrap_or_default();
        self.report.sta_clock_ns = Some(timing.period_ns());
        self.report.clock_ns = self.report.sta_clock_ns;
        let clocks: Vec<String> =
            timing.delays().clock_sources().map(|net| self.timer.netlist().net_label(net)).collect();
        self.add("clocks", clocks);
    }

    pub fn schedule(&mut self, dfg: &Dfg, schedule: &ScheduleTiming) {
        let name = |op: Option<OpId>| op.map(|op| dfg.ops[op].name.as_str());
        let points = schedule.critical_path.iter().map(|&(point, op)| (point, name(op)));
        let path = schedule.critical_end.map(|end| self.path(points, &end)).unwrap_or_default();
        let over_all = std::mem::replace(&mut self.report.critical_path, path);
        self.report.set_graph(dfg, &schedule.annotation);
        self.report.critical_op = name(schedule.critical_op).map(str::to_owned);
        let source = schedule.critical_op.map(|op| &dfg.ops[op]).and_then(|op| {
            let in_graph = || op.location.as_ref().map(|at| format!("{}:{}", at.file, at.line));
            op.source.as_ref().map(ToString::to_string).or_else(in_graph)
        });
        self.add("critical_step", schedule.critical_step);
        self.add("critical_source", source);
        self.add("unused_paths_ns", (self.report.sta_clock_ns.unwrap_or(0.0) - schedule.annotation.clock_ns).max(0.0));
        self.add("control_ns", schedule.control_ns);
        let steps = schedule
            .steps
            .iter()
            .map(|step| json!({"step": step.step, "clock_ns": step.clock_ns, "data_ns": step.data_ns}));
        self.add("step_delays", steps.collect::<Vec<_>>());
        self.add("sta_critical_path", json!(over_all));
    }

    /// Each endpoint, and with clocks from an SDC file the slacks against them.
    pub fn endpoints(&mut self, timing: &Timing, constraints: &Constraints) {
        let endpoints = timing.endpoints();
        if !constraints.clocks.is_empty() {
            let slacks = || endpoints.iter().filter_map(|end| end.slack_ns);
            self.add("sdc_clock_ns", timing.period_ns());
            self.add("worst_slack_ns", slacks().reduce(f64::min));
            self.add("total_negative_slack_ns", slacks().map(|slack| slack.min(0.0)).sum::<f64>() + 0.0);
        }
        let period = self.report.target_ns.or(self.report.sta_clock_ns).unwrap_or(0.0);
        let row = |end: &Endpoint| {
            let (name, slack) = (self.timer.label(end.terminal), end.slack_ns.unwrap_or(period - end.period_ns));
            json!({"name": name, "arrival_ns": end.launch_ns + end.arrival_ns, "period_ns": end.period_ns, "slack_ns": slack})
        };
        let rows: Vec<Value> = endpoints.iter().map(row).collect();
        self.add("endpoints", rows);
    }
}

fn size(geometry: &Geometry, bounds: Rect) -> (f64, f64) {
    (geometry.layout.microns(bounds.width()), geometry.layout.microns(bounds.height()))
}

fn outline(geometry: &Geometry, bounds: Rect) -> Outline {
    let (layout, (width_um, height_um)) = (geometry.layout, size(geometry, bounds));
    let origin = layout.die_bounds().unwrap_or_default().low;
    Outline {
        x_um: layout.microns(bounds.low.x - origin.x),
        y_um: layout.microns(bounds.low.y - origin.y),
        width_um,
        height_um,
    }
}
