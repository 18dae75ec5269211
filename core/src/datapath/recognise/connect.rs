//! Joining recognised leaves into a datapath.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::shape::Shape;
use crate::IdVec;
use crate::datapath::names::TakenNames;
use crate::datapath::{BitRun, Datapath, Driver, Hypernode, Input, NodeId, Output, Role, Span};
use crate::netlist::{CellId, Direction, FlatNetlist, Logic, NetId, Signal};
use crate::tech::units::UnitSpec;

/// Collects nodes with the signals on their ports, and then turns the signals into spans.
pub(super) struct Connector<'a> {
    flat: &'a FlatNetlist<'a>,
    nodes: IdVec<NodeId, Hypernode>,
    /// For each input of each node.
    sources: IdVec<NodeId, Vec<Vec<Signal>>>,
    drivers: IdVec<NetId, SmallVec<[(Driver, u32); 1]>>,
    /// The outputs of buffers and tie cells, which are seen through.
    aliases: FxHashMap<NetId, Signal>,
    node_names: TakenNames,
    net_names: TakenNames,
}

impl<'a> Connector<'a> {
    /// Starts with a node for each port.
    pub fn new(flat: &'a FlatNetlist<'a>) -> Self {
        let mut connector = Self {
            flat,
            nodes: IdVec::new(),
            sources: IdVec::new(),
            drivers: IdVec::filled(flat.nets().len(), SmallVec::new()),
            aliases: FxHashMap::default(),
            node_names: TakenNames::default(),
            net_names: TakenNames::default(),
        };
        for port in flat.ports().chunk_by(|a, b| a.name == b.name) {
            let (name, bits) = (&flat.netlist()[port[0].name], port.len() as u32);
            let signals: Vec<Signal> = port.iter().map(|bit| bit.signal).collect();
            let node = connector.add_node(name, UnitSpec::Port { bits });
            if port[0].direction != Direction::Output {
                connector.add_output(node, Output::new(name, String::new(), bits, false), &signals);
            }
            if port[0].direction != Direction::Input {
                connector.nodes[node].inputs.push(Input::new(name, bits, Role::Data, false));
                connector.sources[node].push(signals);
            }
        }
        connector
    }

    fn add_node(&mut self, name: &str, spec: UnitSpec) -> NodeId {
        self.sources.push(Vec::new());
        self.nodes.push(Hypernode::new(self.node_names.fresh(name), spec))
    }

    pub fn add_cell(&mut self, cell: CellId, name: String, shape: &Shape) -> NodeId {
        // An `output reg` is both a port and a register; synthesis tools tell them apart in the same way.
        let is_stored = shape.outputs.iter().any(|output| output.clocked);
        let name = if is_stored && self.node_names.contains(&name) { name + "_reg" } else { name };
        let node = self.add_node(&name, shape.spec.clone());
        self.nodes[node].type_name = self.flat.cell_type(cell).to_owned();
        self.nodes[node].is_loose_cell = self.flat.netlist().definition(self.flat.cells()[cell].instance).is_none();
        self.nodes[node].location = self.flat.netlist().location(self.flat.cells()[cell].instance.source);
        self.add_ports(node, cell, shape, "");
        node
    }

    /// Adds another port of a memory to its node.
    pub fn extend_memory(&mut self, node: NodeId, cell: CellId, shape: &Shape) {
        if let (UnitSpec::Memory { ports, words, .. }, UnitSpec::Memory { ports: more, words: reached, .. }) =
            (&mut self.nodes[node].spec, &shape.spec)
        {
            (*ports, *words) = (*ports + more, if *more > 0 { *reached } else { *words });
        }
        self.add_ports(node, cell, shape, &format!("_{}", self.nodes[node].inputs.len()));
    }

    fn add_ports(&mut self, node: NodeId, cell: CellId, shape: &Shape, suffix: &str) {
        let first = self.nodes[node].inputs.len();
        for input in &shape.inputs {
            let signals = self.flat.cell_signals(cell, &input.name);
            self.sources[node]
                .push(signals.into_iter().skip(input.offset as usize).take(input.bits as usize).collect());
            self.nodes[node].inputs.push(Input { name: format!("{}{suffix}", input.name), ..input.clone() });
        }
        for port in &shape.outputs {
            let mut output = Output::new(format!("{}{suffix}", port.name), String::new(), port.bits, port.clocked);
            output.set_reads((0..shape.inputs.len()).filter(|&input| port.reads(input)).map(|input| first + input));
            self.add_output(node, output, &self.flat.cell_signals(cell, &port.name));
        }
    }

    fn add_output(&mut self, node: NodeId, mut output: Output, signals: &[Signal]) {
        let driver = Driver { node, output: self.nodes[node].outputs.len() as u32 };
        let first = signals.iter().find_map(|signal| signal.net());
        let shared = first
            .and_then(|net| self.drivers[net].first())
            .map(|&(rival, _)| &self.nodes[rival.node].outputs[rival.output as usize]);
        output.net = shared.map(|rival| rival.net.clone()).unwrap_or_else(|| {
            let own = first
                .map(|net| self.flat.nets()[net])
                .map(|net| [self.flat.scope_path(net.scope), vec![&self.flat.netlist()[net.name]]].concat().join("/"));
            let wanted = own.filter(|name| !self.net_names.contains(name));
            self.net_names.fresh(&wanted.unwrap_or_else(|| format!("{}_{}", self.nodes[node].name, output.name)))
        });
        for (bit, net) in (0..output.bits).zip(signals).filter_map(|(bit, signal)| Some((bit, signal.net()?))) {
            self.drivers[net].push((driver, bit));
        }
        self.nodes[node].outputs.push(output);
    }

    /// Has readers of `net` see `source` instead.
    pub fn see_through(&mut self, net: NetId, source: Signal) {
        self.aliases.insert(net, source);
    }

    fn resolve(&self, signal: Signal) -> Signal {
        let chain = std::iter::successors(Some(signal), |signal| self.aliases.get(&signal.net()?).copied());
        chain.take(256).last().unwrap_or(signal)
    }

    pub fn finish(mut self) -> Datapath {
        for node in self.nodes.ids() {
            for (index, signals) in std::mem::take(&mut self.sources[node]).into_iter().enumerate() {
                let signals: Vec<Signal> = signals.into_iter().map(|signal| self.resolve(signal)).collect();
                let spans = self.spans(&signals);
                let input = &mut self.nodes[node].inputs[index];
                input.spans = spans;
                if !signals.is_empty() && signals.iter().all(|signal| signal.net().is_none()) {
                    let bits = signals.iter().take(128).rev();
                    input.constant =
                        Some(bits.fold(0, |value, &bit| value << 1 | u128::from(bit == Signal::Constant(Logic::One))));
                }
            }
        }
        Datapath { name: self.flat.name().to_owned(), nodes: self.nodes }
    }

    fn spans(&self, signals: &[Signal]) -> SmallVec<[Span; 1]> {
        let mut spans: SmallVec<[Span; 1]> = SmallVec::new();
        let mut latest: FxHashMap<Driver, usize> = FxHashMap::default();
        for (to, net) in (0..).zip(signals).filter_map(|(to, signal)| Some((to, signal.net()?))) {
            for &(driver, from) in &self.drivers[net] {
                let open = latest.get(&driver).map(|&index| &mut spans[index].run).filter(|run| run.to + run.len == to);
                match open {
                    Some(run) if !run.spread && run.from + run.len == from => run.len += 1,
                    Some(run) if run.from == from && (run.spread || run.len == 1) => {
                        (run.len, run.spread) = (run.len + 1, true)
                    }
                    _ => {
                        latest.insert(driver, spans.len());
                        spans.push(Span { driver, run: BitRun::new(from, to, 1) });
                    }
                }
            }
        }
        spans
    }
}
