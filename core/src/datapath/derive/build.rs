//! Turning what is asked of a terminal into its hypernode and multiplexers.

use smallvec::SmallVec;

use super::{Interconnect, Need, Sink, Site, Wiring};
use crate::datapath::transfer::{Signal, Terminal};
use crate::datapath::{Driver, Hypernode, Input, NodeId, Output, Role, Span};
use crate::dfg::{Dfg, OpKind, OpKinds};
use crate::tech::units::{Function, Logic, UnitSpec};

/// The gates of a step counter, for each of its bits.
const GATES_PER_STATE_BIT: u32 = 5;
/// The gates that tell one step from the others.
const GATES_PER_STEP: u32 = 2;

/// The bits that tell `count` things apart.
fn code_bits(count: u32) -> u32 {
    count.max(1).next_power_of_two().ilog2()
}

fn sink_bits(sink: &Sink) -> u32 {
    sink.sources.distinct().map(|signal| signal.bits).max().unwrap_or(0)
}

impl Wiring {
    pub(super) fn rebuild(&mut self, dfg: &Dfg, terminal: Terminal) {
        let mut site = self.sites.remove(&terminal).expect("only sites go stale");
        let spec = self.spec_of(dfg, terminal, &site);
        let node = site.node;
        let own_name = match terminal {
            Terminal::Register(register) => dfg.registers.get(register).map(|register| &register.name),
            Terminal::Unit(unit) => dfg.units.get(unit).map(|unit| &unit.name),
            _ => None,
        };
        // An undone addition leaves its site to whatever is added next.
        if let Some(name) = own_name.filter(|&name| *name != self.datapath.nodes[node].name) {
            self.datapath.nodes[node].name.clone_from(name);
        }
        let clocked = match spec {
            UnitSpec::Function(function) => function.stages > 0,
            UnitSpec::Memory { .. } => site.needs.distinct().any(|need| need.stages > 0),
            UnitSpec::Port { .. } => false,
            _ => true,
        };
        let stored = clocked || matches!(spec, UnitSpec::Memory { .. });
        let mut gates = 0;
        let mut inputs = std::mem::take(&mut self.datapath.nodes[node].inputs);
        inputs.retain(|input| input.role == Role::Data);
        for (index, (&pin, sink)) in site.sinks.iter_mut().enumerate() {
            let name = pin_name(terminal, pin, index);
            if index == inputs.len() {
                inputs.push(Input::new("", 0, Role::Data, stored));
            }
            let input = &mut inputs[index];
            (input.bits, input.stored) = (sink_bits(sink).min(useful_bits(&spec)), stored);
            if input.name != name {
                input.name = name.into_owned();
            }
            gates += self.rebuild_sink(node, terminal, sink, input);
        }
        let uses = site.needs.total();
        let select_bits = match spec {
            UnitSpec::Register { enable, .. } => enable.into(),
            UnitSpec::Memory { ports, .. } => ports,
            UnitSpec::Function(function) => code_bits(function.kinds.iter().count() as u32),
            UnitSpec::Port { .. } => u32::from(matches!(terminal, Terminal::Memory(_)) && uses > 0),
            _ => 0,
        };
        if terminal != Terminal::Controller {
            inputs.extend(self.control_input(node, select_bits, stored));
            gates += if matches!(spec, UnitSpec::Function(_)) { uses * select_bits / 2 } else { uses * select_bits };
        }
        self.control_gates = self.control_gates + gates - std::mem::replace(&mut site.control_gates, gates);

        let result_bits = match (&spec, terminal) {
            (UnitSpec::Function(function), _) => function.result_bits,
            (UnitSpec::Port { .. }, _) => widest(&site),
            _ => spec.bits(),
        };
        let unit = &mut self.datapath.nodes[node];
        if spec.bits() == 0 && terminal != Terminal::Controller {
            inputs.clear();
        }
        (unit.inputs, unit.spec) = (inputs, spec);
        if terminal != Terminal::Controller {
            let is_port = matches!(unit.spec, UnitSpec::Port { .. });
            set_result(unit, result_bits, clocked, !clocked && !is_port);
            if let (UnitSpec::Memory { .. }, Some(output)) = (&unit.spec, unit.outputs.first_mut()) {
                let addresses = site.sinks.keys().enumerate().filter(|(_, pin)| !clocked && pin.is_multiple_of(2));
                output.set_reads(addresses.map(|(index, _)| index));
            }
        }
        self.changed.push(node);
        self.sites.insert(terminal, site);
    }

    fn spec_of(&self, dfg: &Dfg, terminal: Terminal, site: &Site) -> UnitSpec {
        let vacant = UnitSpec::Port { bits: 0 };
        let widest_sink = site.sinks.values().map(sink_bits).max().unwrap_or(0);
        match terminal {
            Terminal::Register(register) => {
                let declared = dfg.registers.get(register).and_then(|register| register.width);
                let reset = site.needs.distinct().any(|need| need.reset);
                let enable = site.needs.total() == 0 || site.needs.distinct().any(|need| need.enable);
                match widest(site).max(declared.unwrap_or(0)) {
                    0 => vacant,
                    bits => UnitSpec::Register { bits, inputs: 1, enable, reset },
                }
            }
            Terminal::Unit(unit) => function_of(dfg, unit, site).map_or(vacant, UnitSpec::Function),
            Terminal::Memory(memory) => match &dfg.memories[memory] {
                memory if memory.external => UnitSpec::Port { bits: memory.width },
                memory if memory.words <= 1 => {
                    UnitSpec::Register { bits: memory.width, inputs: 1, enable: true, reset: true }
                }
                memory => {
                    let addresses =
                        site.sinks.iter().filter(|&(pin, sink)| pin.is_multiple_of(2) && sink_bits(sink) > 0);
                    UnitSpec::Memory {
                        bits: memory.width,
                        words: memory.words,
                        ports: (addresses.count() as u32).max(1),
                    }
                }
            },
            Terminal::Port(_) => UnitSpec::Port { bits: widest(site).max(widest_sink) },
            Terminal::Controller => {
                let steps = self.last_step + 1;
                let flops = code_bits(steps).max(1);
                UnitSpec::Control(Logic {
                    // Control lines share about half of the gates that collect their steps.
                    gates: GATES_PER_STATE_BIT * flops + GATES_PER_STEP * steps + self.control_gates / 2,
                    flops,
                    state_cone: GATES_PER_STATE_BIT * flops / 2,
                    output_cones: vec![steps + flops],
                    bits: flops,
                })
            }
        }
    }

    /// Connects an input to its one source, or through a multiplexer to several. Returns the controller's gates for it.
    fn rebuild_sink(&mut self, node: NodeId, terminal: Terminal, sink: &mut Sink, input: &mut Input) -> u32 {
        let sources = sink.sources.distinct();
        let count = sources.len() as u32;
        if sink.selector.is_none() && (count > 1 || self.reserves_slots && terminal != Terminal::Controller) {
            let owner = &self.datapath.nodes[node].name;
            let has_one_input = matches!(terminal, Terminal::Register(_) | Terminal::Port(_));
            let wanted = if has_one_input { format!("{owner}_in") } else { format!("{owner}_{}", input.name) };
            let name = self.names.fresh(&wanted);
            sink.selector = Some(self.add_node(name));
        }
        if count <= 1 {
            self.connect(input, sources.clone().next().unwrap_or(&Signal::default()), terminal, node);
        }
        let Some(selector) = sink.selector else { return 0 };
        self.changed.push(selector);
        let mut inputs = std::mem::take(&mut self.datapath.nodes[selector].inputs);
        if count <= 1 {
            self.control_input(selector, 0, false);
            let unit = &mut self.datapath.nodes[selector];
            unit.spec = UnitSpec::Port { bits: 0 };
            unit.outputs.clear();
            return 0;
        }
        let bits = input.bits;
        inputs.pop();
        inputs.truncate(count as usize);
        for (index, signal) in sources.enumerate() {
            if index == inputs.len() {
                inputs.push(Input::new(format!("d{index}"), bits, Role::Data, false));
            }
            inputs[index].bits = bits;
            self.connect(&mut inputs[index], signal, terminal, node);
        }
        let (spec, select_bits, gates) = match self.interconnect {
            Interconnect::Mux => {
                let select_bits = code_bits(count);
                (
                    UnitSpec::Mux { bits, inputs: count, one_hot: false },
                    select_bits,
                    sink.sources.total() * select_bits / 2,
                )
            }
            Interconnect::Bus => (UnitSpec::Bus { bits, inputs: count }, count, sink.sources.total()),
        };
        inputs.extend(self.control_input(selector, select_bits, false));
        let unit = &mut self.datapath.nodes[selector];
        (unit.inputs, unit.spec) = (inputs, spec);
        set_result(unit, bits, false, true);
        input.spans = SmallVec::from_buf([Span::whole(Driver::result_of(selector), bits)]);
        input.constant = None;
        gates
    }

    /// `rebuilt` and its node are out of the table of sites for the moment.
    fn connect(&self, input: &mut Input, signal: &Signal, rebuilt: Terminal, node: NodeId) {
        let node_of = |terminal| if terminal == rebuilt { node } else { self.sites[&terminal].node };
        input.spans.clear();
        input.spans.extend(
            signal.pieces.iter().map(|&(terminal, run)| Span { driver: Driver::result_of(node_of(terminal)), run }),
        );
        input.constant = match (signal.pieces.as_slice(), signal.constants.as_slice()) {
            ([], [(value, run)]) if run.from == 0 && run.to == 0 => value.ok(),
            _ => None,
        };
    }

    /// The select input of a node, on an output of the controller that is kept for it. None if `bits` is 0.
    fn control_input(&mut self, node: NodeId, bits: u32, stored: bool) -> Option<Input> {
        let controller = self.sites[&Terminal::Controller].node;
        if self.control_lines[node].is_none() && bits > 0 {
            let name = format!("{}_sel", self.datapath.nodes[node].name);
            let outputs = &mut self.datapath.nodes[controller].outputs;
            self.control_lines[node] = Some(outputs.len() as u32);
            outputs.push(Output::new(name.clone(), name, bits, true));
        }
        let output = self.control_lines[node]?;
        self.datapath.nodes[controller].outputs[output as usize].bits = bits;
        (bits > 0).then(|| {
            let mut input = Input::new("sel", bits, Role::Select, stored);
            input.spans.push(Span::whole(Driver { node: controller, output }, bits));
            input
        })
    }
}

/// The most bits of an input that a unit has a use for.
fn useful_bits(spec: &UnitSpec) -> u32 {
    match spec {
        UnitSpec::Function(function) => function.bits(),
        UnitSpec::Register { bits, .. } => *bits,
        _ => u32::MAX,
    }
}

fn widest(site: &Site) -> u32 {
    site.needs.distinct().map(|need| need.bits).max().unwrap_or(0)
}

fn function_of(dfg: &Dfg, unit: crate::dfg::UnitId, site: &Site) -> Option<Function> {
    let declared = dfg.units.get(unit)?;
    let kinds = declared.kinds.union(site.needs.distinct().filter_map(|need: &Need| need.kind).collect::<OpKinds>());
    let mut widths: SmallVec<[u32; 4]> = site.sinks.values().map(sink_bits).filter(|&bits| bits > 0).collect();
    // The low bits of these results depend on no higher bits of the operands.
    if kinds.iter().all(|kind| {
        matches!(
            kind,
            OpKind::Add
                | OpKind::Sub
                | OpKind::Neg
                | OpKind::Mul
                | OpKind::And
                | OpKind::Or
                | OpKind::Xor
                | OpKind::Not
        )
    }) {
        widths.iter_mut().for_each(|bits| *bits = widest(site).max(1).min(*bits));
    }
    widths.sort_unstable_by(|a, b| b.cmp(a));
    let idle_bits = if site.needs.total() == 0 { dfg.width.unwrap_or(Dfg::DEFAULT_WIDTH) } else { 0 };
    let least = declared.width.unwrap_or(idle_bits);
    // A graph may leave out operands that come from outside; they are as wide as the rest.
    let usual = widths.first().copied().unwrap_or(widest(site)).max(least);
    (!kinds.is_empty()).then(|| Function {
        kinds,
        operand_bits: [usual, widths.get(1).map_or(usual, |&bits| bits.max(least))],
        result_bits: if kinds.iter().all(|kind| kind.is_comparison()) { 1 } else { widest(site).max(least) },
        operands: (widths.len() as u32).max(2),
        stages: site.needs.distinct().map(|need| need.stages).max().unwrap_or(0),
    })
}

fn pin_name(terminal: Terminal, pin: u32, index: usize) -> std::borrow::Cow<'static, str> {
    match (terminal, pin) {
        (Terminal::Register(_) | Terminal::Port(_), _) => "d".into(),
        (Terminal::Unit(_), 0) => "a".into(),
        (Terminal::Unit(_), 1) => "b".into(),
        (Terminal::Memory(_), _) => {
            format!("{}{}", if pin.is_multiple_of(2) { "address" } else { "d" }, pin / 2).into()
        }
        _ => format!("in{index}").into(),
    }
}

/// Gives a node its one output, or none if `bits` is 0.
fn set_result(unit: &mut Hypernode, bits: u32, clocked: bool, reads_inputs: bool) {
    if bits == 0 {
        return unit.outputs.clear();
    }
    if unit.outputs.is_empty() {
        let net =
            if matches!(unit.spec, UnitSpec::Port { .. }) { unit.name.clone() } else { format!("{}_out", unit.name) };
        unit.outputs.push(Output::new("y", net, bits, clocked));
    }
    let output = &mut unit.outputs[0];
    (output.bits, output.clocked) = (bits, clocked);
    output.set_reads(0..if reads_inputs { unit.inputs.len() } else { 0 });
}
