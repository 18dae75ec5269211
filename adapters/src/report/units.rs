//! The report of a unit-level evaluation.

use serde_json::json;
use slicefold_core::datapath::NodeId;
use slicefold_core::dfg::Dfg;
use slicefold_core::evaluate::{Evaluation, Options, block_of};
use slicefold_core::explore::what_if::Figures;
use slicefold_core::tech::units::{UnitKind, UnitLibrary};
use slicefold_core::{Id, Point, Rect, stack};

use super::{Outline, PathRow, RegionRow, Report, UnitRow, WireRow};

fn um(nm: i64) -> f64 {
    nm as f64 / 1e3
}

fn outline(rect: Rect) -> Outline {
    Outline { x_um: um(rect.low.x), y_um: um(rect.low.y), width_um: um(rect.width()), height_um: um(rect.height()) }
}

impl Report {
    /// The report of `run`. `dfg`, `library` and `options` are those that the evaluation was made with.
    pub fn of_units(evaluation: &Evaluation, dfg: Option<&Dfg>, library: &UnitLibrary, options: &Options) -> Self {
        let Evaluation { datapath, layout, timing, .. } = evaluation;
        let figures = Figures::of(evaluation, dfg);
        let wires = wires(evaluation);
        let mut report = Self {
            command: "run".to_owned(),
            design: datapath.name.clone(),
            library: library.name.clone(),
            model: options.model.name().to_owned(),
            clock_ns: Some(timing.clock_ns),
            sta_clock_ns: Some(timing.sta_clock_ns),
            target_ns: options.target_ns,
            area_um2: figures.area_um2,
            cell_area_um2: figures.cell_area_um2,
            waste: layout.waste(),
            width_um: um(layout.width),
            height_um: um(layout.height),
            wirelength_um: figures.wirelength_um,
            tracks: Some(figures.tracks),
            units: datapath.nodes.ids().map(|node| unit(evaluation, node, &wires)).collect(),
            critical_path: critical_path(evaluation, dfg),
            critical_op: dfg.zip(timing.critical_op).map(|(dfg, op)| dfg.ops[op].name.clone()),
            regions: regions(evaluation),
            wires,
            ..Self::default()
        };
        if let Some((dfg, annotation)) = dfg.zip(timing.annotation.as_ref()) {
            report.set_graph(dfg, annotation);
        }
        let transistors: f64 = datapath.nodes.ids().map(|node| evaluation.delays.model(node).transistors).sum();
        let more = [
            ("slices", json!(layout.columns.iter().map(|column| column.slices).max().unwrap_or(0))),
            ("architecture", json!(evaluation.arrangement.architecture.name())),
            ("registers", json!(figures.registers)),
            ("muxes", json!(figures.muxes)),
            ("mux_inputs", json!(figures.mux_inputs)),
            ("transistors", json!(transistors.round() as u64)),
            ("stack_area_um2", json!(layout.component_area / 1e6)),
            ("macro_area_um2", json!(layout.macro_area / 1e6)),
            ("control_area_um2", json!(layout.control_area / 1e6)),
            ("routing_area_um2", json!(layout.routing_area / 1e6)),
            ("channel_area_um2", json!(layout.channel_area / 1e6)),
        ];
        report.more.extend(more.map(|(key, value)| (key.to_owned(), value)));
        report
    }
}

fn unit(evaluation: &Evaluation, node: NodeId, wires: &[WireRow]) -> UnitRow {
    let (unit, model, layout) = (&evaluation.datapath.nodes[node], evaluation.delays.model(node), &evaluation.layout);
    // A port is a point on the top or the bottom edge, where its wire gets there.
    let as_port = || {
        let y_um = if unit.outputs.is_empty() { 0.0 } else { um(layout.height) };
        let own = wires
            .iter()
            .filter(|wire| if unit.outputs.is_empty() { &wire.to } else { &wire.from }.contains(&unit.name));
        let end = own
            .flat_map(|wire| wire.lines.iter().flatten())
            .min_by(|a, b| (a[1] - y_um).abs().total_cmp(&(b[1] - y_um).abs()));
        Outline { x_um: end.map_or(0.0, |end| end[0]), y_um, ..Outline::default() }
    };
    UnitRow {
        name: unit.name.clone(),
        kind: unit.spec.kind().name().to_owned(),
        detail: unit.spec.to_string(),
        net: if let [only] = unit.outputs.as_slice() { Some(only.net.clone()) } else { None },
        bits: unit.spec.bits(),
        delay_ns: evaluation.unit_ns(node),
        area_um2: model.area_um2,
        estimated: model.estimated,
        outline: Some(if unit.spec.kind() == UnitKind::Port {
            as_port()
        } else {
            outline(layout.rects[block_of(node)])
        }),
        side: layout.side(block_of(node)).map(|side| side.name().to_owned()),
    }
}

fn wires(evaluation: &Evaluation) -> Vec<WireRow> {
    let Evaluation { datapath, problem, layout, delays, .. } = evaluation;
    let edges = delays.hyperedges();
    let name = |node: NodeId| datapath.nodes[node].name.clone();
    let mut rows: Vec<Option<WireRow>> = (edges.all().iter().zip(problem.nets.iter()))
        .map(|(edge, (id, net))| {
            let mut to: Vec<String> = edge.sinks.iter().map(|pin| name(pin.node)).collect();
            to.dedup();
            (net.bits > 0).then(|| WireRow {
                name: datapath.output(edge.driver).net.clone(),
                from: vec![name(edge.driver.node)],
                to,
                bits: edge.bits,
                weight: edge.weight,
                control: edge.control,
                length_um: um(layout.lengths[id]),
                ..WireRow::default()
            })
        })
        .collect();
    for edge in edges.all() {
        if let Some(row) = edge.shares_with.and_then(|first| rows[edges.index(first)].as_mut()) {
            row.from.push(name(edge.driver.node));
        }
    }
    for route in stack::route(problem, layout) {
        if let Some(row) = &mut rows[route.net.index()] {
            let line = |ends: &[Point; 2]| ends.iter().map(|end| [um(end.x), um(end.y)]).collect();
            (row.track, row.lines) = (route.track, route.segments.iter().map(line).collect());
        }
    }
    rows.into_iter().flatten().collect()
}

fn critical_path(evaluation: &Evaluation, dfg: Option<&Dfg>) -> Vec<PathRow> {
    let mut before = 0.0;
    let rows = evaluation.timing.critical_path.iter().map(|stage| {
        let unit = &evaluation.datapath.nodes[stage.node];
        PathRow {
            name: unit.name.clone(),
            kind: unit.spec.kind().name().to_owned(),
            unit: Some(unit.name.clone()),
            op: dfg.zip(stage.op).map(|(dfg, op)| dfg.ops[op].name.clone()),
            delay_ns: stage.arrival_ns - std::mem::replace(&mut before, stage.arrival_ns),
            arrival_ns: stage.arrival_ns,
        }
    });
    rows.collect()
}

fn regions(evaluation: &Evaluation) -> Vec<RegionRow> {
    let layout = &evaluation.layout;
    let control = evaluation.arrangement.control.iter().map(|&block| layout.rects[block]).reduce(|a, b| a.union(&b));
    let regions =
        layout.columns.iter().map(|column| ("stack", column.rect)).chain(control.map(|rect| ("control", rect)));
    regions.map(|(name, rect)| RegionRow { name: name.to_owned(), outline: outline(rect) }).collect()
}
