//! A unit's figures, measured from its own standard cells with the gate timer.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::probe::{Probe, inverting_arc, mean};
use crate::datapath::{Datapath, Hypernode, Role};
use crate::netlist::{Bounds, Direction, FlatNetlist, FlattenOptions, ModuleId, Netlist};
use crate::tech::cells::{Cell, Table};
use crate::tech::units::{Coupling, UnitKind, UnitModel};
use crate::timing::gate::{Constraints, Delays, DrivingCell, PortDelay, Terminal, Timer, Wires};
use crate::{Host, Quiet, Result};

/// The two loads that a drive is measured between, in inputs of the reference inverter.
const LOADS: [f64; 2] = [2.0, 12.0];
/// Inputs are timed one by one at no more than so many bits.
const PROFILE_POINTS: usize = 9;
/// Selects are timed one by one if there are no more than so many.
const MOST_SELECTS: usize = 32;

/// Gives each unit that consists of the probe's cells alone its [measured](Hypernode::measured) figures.
pub fn measure_units(datapath: &mut Datapath, netlist: &Netlist, probe: &Probe, host: &dyn Host) -> Result<()> {
    let mut known: FxHashMap<_, Option<Arc<UnitModel>>> = FxHashMap::default();
    let total = datapath.nodes.len() as u64;
    for (done, unit) in (0..).zip(datapath.nodes.values_mut()).filter(|(_, unit)| unit.spec.kind() != UnitKind::Port) {
        let key = (unit.type_name.clone(), unit.spec.kind(), unit.outputs.len());
        if !known.contains_key(&key) {
            host.advance("measuring units", done, total)?;
            let module = netlist.find_module(&unit.type_name).filter(|&module| !netlist[module].is_blackbox());
            let wrapped = module.map_or_else(|| wrap(unit).map(Some), |_| Ok(None))?;
            let (netlist, module) = wrapped.as_ref().map_or((netlist, module), |wrapped| (wrapped, wrapped.top()));
            let flat = module.map(|module| netlist.flatten(module, &FlattenOptions::default())).transpose()?;
            known
                .insert(key.clone(), flat.map(|flat| measure(&flat, unit, probe)).transpose()?.flatten().map(Arc::new));
        }
        unit.measured.clone_from(&known[&key]);
    }
    Ok(())
}

/// A module around one library cell.
fn wrap(unit: &Hypernode) -> Result<Netlist> {
    let mut netlist = Netlist::new();
    let top: ModuleId = netlist.add_module(&format!("{} alone", unit.type_name))?;
    netlist.set_top(top);
    let mut module = netlist.edit(top);
    let cell = module.add_instance("the cell", &unit.type_name)?;
    let inputs = unit.inputs.iter().rev().map(|input| (&input.name, input.offset + input.bits, Direction::Input));
    for (name, bits, direction) in
        inputs.chain(unit.outputs.iter().map(|output| (&output.name, output.bits, Direction::Output)))
    {
        if module.find_wire(name).is_none() {
            let wire = module.add_port(name, direction, Bounds::for_width(bits as usize))?;
            module.connect(cell, name, &module.bits(wire))?;
        }
    }
    Ok(netlist)
}

/// A unit between the probe's drivers and one load.
struct Bench<'a> {
    timer: &'a Timer<'a>,
    probe: &'a Probe<'a>,
    constraints: Constraints,
    delays: Delays,
    /// For each output, the indices of its bits among the ports.
    outputs: &'a [Vec<usize>],
}

/// What one set of start points leads to.
#[derive(Default)]
struct Response {
    /// When each bit of each output settles.
    outputs: Vec<Vec<Option<f64>>>,
    /// The period that the flip-flops inside need.
    setup: f64,
}

impl Response {
    fn of_port(&self, port: usize) -> Option<f64> {
        self.outputs.get(port)?.iter().flatten().copied().reduce(f64::max)
    }

    fn slowest(&self) -> f64 {
        (0..self.outputs.len()).filter_map(|port| self.of_port(port)).fold(0.0, f64::max)
    }
}

impl Bench<'_> {
    /// With `inputs`, from those ports, less what an average one of `peers` costs its driver; else from the clock.
    fn respond(&self, inputs: Option<(&[usize], &[usize])>) -> Result<Response> {
        let mut constraints = self.constraints.clone();
        constraints.only_from_ports = inputs.is_some();
        let (active, peers) = inputs.unwrap_or_default();
        let baseline = self.driver_delay(peers);
        active.iter().for_each(|&port| constraints.port(port).arrivals = vec![PortDelay::new(0.0)]);
        let timing = self.timer.analyse(self.delays.clone(), &constraints)?;
        let settled = |&port: &usize| {
            timing.arrival_ns(Terminal::Port(port)).map(|time| time + self.slew_penalty(port) - baseline)
        };
        let inside = timing.endpoints().into_iter().filter(|end| matches!(end.terminal, Terminal::Pin(_)));
        Ok(Response {
            outputs: self.outputs.iter().map(|bits| bits.iter().map(settled).collect()).collect(),
            setup: inside.map(|end| end.period_ns - baseline).fold(0.0, f64::max),
        })
    }

    fn slew_penalty(&self, port: usize) -> f64 {
        self.probe.slew_cost * (mean(self.delays.slew(Terminal::Port(port))) - self.probe.slew_ns)
    }

    fn driver_delay(&self, ports: &[usize]) -> f64 {
        let arc = inverting_arc(self.probe.inverter()).expect("the probe chose an inverter");
        let added = |&port: &usize| {
            let load = mean(self.delays.load(Terminal::Port(port)));
            let by_load = |table: &Table| table.at(self.probe.slew_ns, load) - table.at(self.probe.slew_ns, 0.0);
            mean(arc.delay.iter().flatten().map(by_load)) + self.slew_penalty(port)
        };
        mean(ports.iter().map(added))
    }

    fn capacitance_ff(&self, ports: &[usize]) -> f64 {
        1e3 * mean(ports.iter().map(|&port| mean(self.delays.load(Terminal::Port(port)))))
    }
}

fn measure(flat: &FlatNetlist, unit: &Hypernode, probe: &Probe) -> Result<Option<UnitModel>> {
    let cells: Option<Vec<&Cell>> = flat.cells().ids().map(|cell| probe.cells.get(flat.cell_type(cell))).collect();
    let Some(cells) = cells else { return Ok(None) };
    let area_um2 = cells.iter().map(|cell| cell.area).sum();
    let bits_of = |name: &str| {
        (0..flat.ports().len()).filter(|&port| &flat.netlist()[flat.ports()[port].name] == name).collect::<Vec<_>>()
    };
    let words = |role: Role| {
        let inputs = unit.inputs.iter().filter(|input| input.role == role);
        inputs
            .map(|input| {
                bits_of(&input.name).into_iter().skip(input.offset as usize).take(input.bits as usize).collect()
            })
            .collect::<Vec<Vec<usize>>>()
    };
    let (data_words, selects) = (words(Role::Data), words(Role::Select).concat());
    let (data, outputs) =
        (data_words.concat(), unit.outputs.iter().map(|output| bits_of(&output.name)).collect::<Vec<_>>());

    let timer = Timer::new(flat, probe.cells, &Quiet)?;
    let mut wires = Wires::none(&timer);
    wires.wire_load = Some(probe.wire_load(cells.len(), area_um2)).filter(|_| cells.len() > 1);
    let [light, heavy] = LOADS.map(|load| {
        let mut constraints = Constraints { only_given_ports: true, ..Constraints::default() };
        let mut driver = DrivingCell::new(probe.inverter);
        driver.input_slew_ns = [probe.slew_ns; 2];
        data.iter().chain(&selects).for_each(|&port| constraints.port(port).driver = Some(driver));
        outputs.iter().flatten().for_each(|&port| constraints.port(port).load_pf = load * probe.input_pf);
        Bench { timer: &timer, probe, delays: timer.delays(&wires, &constraints), constraints, outputs: &outputs }
    });
    let starts = [None, Some((&data[..], &data[..])), Some((&selects[..], &selects[..]))];
    let [clock, by_data, by_select] = starts.map(|start| light.respond(start));
    let responses = [clock?, by_data?, by_select?];

    // Drives and slacks are those of the first kind of path that the unit has.
    let main = (0..3).find(|&kind| responses[kind].slowest() > 0.0).unwrap_or(1);
    let (loaded, step_ff) = (heavy.respond(starts[main])?, (LOADS[1] - LOADS[0]) * probe.input_ff());
    let drive_ns_per_ff = ((loaded.slowest() - responses[main].slowest()) / step_ff).max(0.0);
    let port_drive = |port| {
        loaded
            .of_port(port)
            .zip(responses[main].of_port(port))
            .map_or(drive_ns_per_ff, |(heavy, light)| ((heavy - light) / step_ff).max(0.0))
    };
    let unloaded = |ns: f64, drive: f64| (ns - drive * LOADS[0] * probe.input_ff()).max(0.0);
    let [clock_to_output_ns, delay_ns, select_delay_ns] =
        [0, 1, 2].map(|kind| unloaded(responses[kind].slowest(), drive_ns_per_ff));
    let slowest = [clock_to_output_ns, delay_ns, select_delay_ns][main];
    let like = probe.library.model(&unit.spec)?;
    let mut model = UnitModel {
        area_um2,
        transistors: if like.area_um2 > 0.0 { area_um2 * like.transistors / like.area_um2 } else { 0.0 },
        macrocell: like.macrocell,
        coupling: like.coupling,
        input_ff: light.capacitance_ff(&data),
        select_ff: light.capacitance_ff(&selects),
        drive_ns_per_ff,
        delay_ns: if data.is_empty() { select_delay_ns } else { delay_ns },
        select_delay_ns,
        clock_to_output_ns,
        inner_period_ns: responses[0].setup,
        setup_ns: responses[1].setup,
        select_setup_ns: responses[2].setup,
        ..UnitModel::default()
    };
    if unit.spec.kind() != UnitKind::Control {
        discount_parallel_ways(&mut model, &light, &selects, &responses)?;
    }
    if outputs.len() > 1 {
        model.port_drive_ns_per_ff = (0..outputs.len()).map(port_drive).collect();
        let slack = |port| responses[main].of_port(port).map_or(0.0, |ns| slowest - unloaded(ns, port_drive(port)));
        model.port_slack_ns = (0..outputs.len()).map(slack).collect();
    }
    if model.coupling == Coupling::Carry && !outputs.is_empty() {
        let (result, last) = (&responses[main].outputs[0], responses[main].of_port(0).unwrap_or(0.0));
        model.output_slack_ns = result.iter().map(|time| (last - time.unwrap_or(0.0)).min(slowest)).collect();
        model.input_slack_ns = input_slacks(&light, &data_words, model.delay_ns.max(model.setup_ns))?;
    }
    Ok(Some(model))
}

/// Takes the [overstatement](Probe::overstatement) off the ways from select lines, and to the bits of a bitwise unit.
fn discount_parallel_ways(
    model: &mut UnitModel,
    bench: &Bench,
    selects: &[usize],
    responses: &[Response; 3],
) -> Result<()> {
    let lower = |figure: &mut f64, ways: Vec<f64>| *figure = (*figure - bench.probe.overstatement(&ways)).max(0.0);
    if (2..=MOST_SELECTS).contains(&selects.len()) {
        let by_line =
            selects.iter().map(|&line| bench.respond(Some((&[line], selects)))).collect::<Result<Vec<_>>>()?;
        lower(&mut model.select_delay_ns, by_line.iter().map(Response::slowest).filter(|&ns| ns > 0.0).collect());
        lower(&mut model.select_setup_ns, by_line.iter().map(|line| line.setup).filter(|&ns| ns > 0.0).collect());
    }
    if model.coupling == Coupling::Bitwise {
        let figures = [&mut model.clock_to_output_ns, &mut model.delay_ns, &mut model.select_delay_ns];
        for (figure, response) in figures.into_iter().zip(responses) {
            lower(figure, response.outputs.iter().flatten().flatten().copied().collect());
        }
    }
    Ok(())
}

/// How much shorter the slowest way from each bit position is than that from the worst.
fn input_slacks(bench: &Bench, words: &[Vec<usize>], delay: f64) -> Result<Vec<f64>> {
    let (bits, all) = (words.iter().map(Vec::len).max().unwrap_or(0), words.concat());
    let mut ways = Vec::with_capacity(bits);
    for group in (0..bits).collect::<Vec<_>>().chunks(bits.div_ceil(PROFILE_POINTS).max(1)) {
        let ports: Vec<usize> =
            words.iter().flat_map(|word| group.iter().filter_map(|&bit| word.get(bit).copied())).collect();
        let response = bench.respond(Some((&ports, &all)))?;
        ways.extend(group.iter().map(|_| response.slowest().max(response.setup)));
    }
    let slowest = ways.iter().copied().fold(0.0, f64::max);
    Ok(ways.iter().map(|way| (slowest - way).min(delay)).collect())
}
