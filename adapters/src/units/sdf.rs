//! The units' delays as SDF. As in the 1991 model, a wire's delay is part of its driver's.

use slicefold_core::datapath::{Driver, Hypernode, Input, NodeId, Role};
use slicefold_core::evaluate::Evaluation;
use slicefold_core::tech::cells::{CheckKind, Edge};
use slicefold_core::tech::units::UnitKind;

use crate::timing::sdf::{Delay, IoPath, Pin, SdfCell, TimingCheck, Writer};

pub(crate) fn write(evaluation: &Evaluation) -> String {
    let mut writer = Writer::new(&evaluation.datapath.name);
    for (node, unit) in evaluation.datapath.nodes.iter().filter(|(_, unit)| unit.spec.kind() != UnitKind::Port) {
        writer.cell(&cell(evaluation, node, unit));
    }
    writer.finish()
}

fn cell(evaluation: &Evaluation, node: NodeId, unit: &Hypernode) -> SdfCell {
    // A simulator knows a module by the name that it was written with, whatever its parameters.
    let written = unit.type_name.split_once("#(").map_or(unit.type_name.as_str(), |(name, _)| name);
    let is_derived = written.is_empty();
    let path: Vec<&str> = if is_derived { vec![&unit.name] } else { unit.name.split('/').collect() };
    let mut cell = SdfCell::new(if is_derived { unit.spec.kind().name() } else { written }, path);
    let model = evaluation.delays.model(node);
    let pin = |name: &str| Pin::new([name], None);
    let clock = unit.inputs.iter().find(|input| input.role == Role::Clock).map(|input| input.name.as_str());
    let clock = clock.or(is_derived.then_some("clk")).map(|name| pin(name).on(Edge::Rise));
    // The words of a packed port share its entries.
    let is_first = |&(index, input): &(usize, &Input)| index == 0 || unit.inputs[index - 1].name != input.name;
    let inputs = unit.inputs.iter().enumerate().filter(is_first).filter(|(_, input)| !input.name.is_empty());
    let by_role = |input: &Input, data: f64, select: f64| if input.role == Role::Data { data } else { select };
    for (output, port) in (0..).zip(&unit.outputs) {
        let load = evaluation.delays.load_ns(Driver { node, output });
        let clocked = clock.clone().filter(|_| port.clocked).map(|clock| (clock, model.clock_to_output_ns));
        let direct = inputs.clone().filter(|&(index, _)| port.reads(index));
        let direct = direct.map(|(_, input)| (pin(&input.name), by_role(input, model.delay_ns, model.select_delay_ns)));
        let paths = clocked.into_iter().chain(direct);
        cell.paths
            .extend(paths.map(|(from, ns)| IoPath::new(from, pin(&port.name), [Delay::uniform((ns + load).max(0.0))])));
    }
    for ((_, input), clock) in
        inputs.filter(|(_, input)| input.stored).filter_map(|input| Some((input, clock.clone()?)))
    {
        let setup = Delay::uniform(by_role(input, model.setup_ns, model.select_setup_ns));
        cell.checks.push(TimingCheck::new(CheckKind::Setup, pin(&input.name), clock, setup));
    }
    cell
}
