//! Each unit's delay under its load: `d = d_int + c (C_wire + Σ C_in)`.

use std::sync::Arc;

use super::bits::{self, BitTimes, NEVER};
use crate::datapath::{Datapath, Driver, Hyperedge, Hyperedges, Hypernode, NodeId, Pin, Role};
use crate::tech::units::{LogicModel, UnitKind, UnitLibrary, UnitModel};
use crate::{IdVec, Result};

/// Past this many gate inputs' worth of load, any flow would insert a tree of buffers.
const LARGEST_UNBUFFERED_LOAD: f64 = 16.0;
/// The same for a loose gate or flip-flop, which synthesis sizes together with its loads.
const LARGEST_LOAD_ON_A_GATE: f64 = 3.0;

/// The units' models, and the delay that each output's load adds.
#[derive(Clone, Debug, Default)]
pub struct Delays {
    pub(crate) models: IdVec<NodeId, Arc<UnitModel>>,
    pub(crate) edges: Hyperedges,
    /// For each hyperedge, what its load adds, less what its port is quicker than the unit's slowest.
    load_ns: Vec<f64>,
}

impl Delays {
    /// Looks every unit up, and loads it with its fan-out but no wires.
    pub fn new(datapath: &Datapath, library: &UnitLibrary) -> Result<Self> {
        let mut known = rustc_hash::FxHashMap::default();
        let mut models = IdVec::new();
        for node in datapath.nodes.values() {
            models.push(match node.measured.as_ref().or(known.get(&node.spec)) {
                Some(model) => Arc::clone(model),
                None => Arc::clone(known.entry(&node.spec).or_insert(Arc::new(library.model(&node.spec)?))),
            });
        }
        let mut delays = Self { models, edges: Hyperedges::of(datapath), load_ns: Vec::new() };
        delays.load(datapath, library, super::Model::Path, |_| 0.0);
        Ok(delays)
    }

    /// A unit's figures.
    pub fn model(&self, node: NodeId) -> &UnitModel {
        &self.models[node]
    }

    /// The datapath's hyperedges.
    pub fn hyperedges(&self) -> &Hyperedges {
        &self.edges
    }

    /// Loads each output with its fan-out, and with the length in µm that `wire_um` gives for its hyperedge.
    pub fn load(
        &mut self,
        datapath: &Datapath,
        library: &UnitLibrary,
        timing: super::Model,
        wire_um: impl Fn(usize) -> f64,
    ) {
        self.load_ns.clear();
        for (index, edge) in self.edges.all().iter().enumerate() {
            let wire = wire_um(edge.shares_with.map_or(index, |first| self.edges.index(first)));
            let inside = self.slices_crossed(datapath, edge) * library.geometry.slice_width_um;
            let load = (wire - inside).max(0.0) * library.wire_ff_per_um + fanout_ff(datapath, &self.models, edge);
            let (load, buffers_ns) = match timing {
                super::Model::Path => buffered(load, &datapath.nodes[edge.driver.node], &library.logic),
                super::Model::Paper => (load, 0.0),
            };
            let (model, port) = (&self.models[edge.driver.node], edge.driver.output as usize);
            let drive = model.port_drive_ns_per_ff.get(port).copied().unwrap_or(model.drive_ns_per_ff);
            self.load_ns.push(drive * load + buffers_ns - model.port_slack_ns.get(port).copied().unwrap_or(0.0));
        }
    }

    /// The slices of the units that a control line runs across. Their select figures already include that wire.
    fn slices_crossed(&self, datapath: &Datapath, edge: &Hyperedge) -> f64 {
        let sinks = if edge.control { &edge.sinks[..] } else { &[] };
        let sliced = sinks.iter().filter(|pin| self.is_sliced(datapath, pin.node));
        sliced.map(|pin| f64::from(datapath.nodes[pin.node].spec.bits())).sum()
    }

    /// Whether a unit is a row of slices in the stack.
    pub(crate) fn is_sliced(&self, datapath: &Datapath, node: NodeId) -> bool {
        datapath.nodes[node].spec.is_word_wide() && !self.models[node].macrocell
    }

    /// What an output adds to its unit's intrinsic delays: its load, less what it is quicker than the slowest output.
    pub fn load_ns(&self, driver: Driver) -> f64 {
        self.load_ns[self.edges.index(driver)]
    }

    /// A unit's delay under load, at its slowest output: for a register from the clock, and for a pipeline that of its
    /// slowest stage.
    pub fn unit_ns(&self, datapath: &Datapath, node: NodeId) -> f64 {
        let loads = (0..datapath.nodes[node].outputs.len() as u32).map(|output| self.load_ns(Driver { node, output }));
        let model = &self.models[node];
        let first_stage = if datapath.nodes[node].spec.kind() == UnitKind::Function { model.setup_ns } else { 0.0 };
        first_stage.max(model.intrinsic_ns() + loads.reduce(f64::max).unwrap_or(0.0))
    }

    /// When an output's slowest bit settles after the clock, without its load. Ports change with the clock.
    pub(super) fn clock_to_output(&self, unit: &Hypernode, driver: Driver) -> f64 {
        let is_port = unit.spec.kind() == UnitKind::Port;
        if unit.outputs[driver.output as usize].clocked || is_port {
            self.models[driver.node].clock_to_output_ns
        } else {
            NEVER
        }
    }

    /// When an output's bits settle, given the arrival of the data and select inputs that it reads.
    pub(super) fn settle(&self, driver: Driver, data: &[f64], select: f64, clock: f64, bits: u32) -> BitTimes {
        let model = &self.models[driver.node];
        bits::through(model, data, bits::later(select + model.select_delay_ns, clock), bits, self.load_ns(driver))
    }

    /// The period that an input needs if the path ends there, at flip-flops or at a port.
    pub(super) fn period_at(&self, datapath: &Datapath, pin: Pin, arrival: &[f64]) -> f64 {
        let (model, input) = (&self.models[pin.node], datapath.input(pin));
        match input.role {
            _ if datapath.nodes[pin.node].spec.kind() == UnitKind::Port => bits::latest(arrival),
            Role::Data if input.stored => bits::latest_input(model, arrival) + model.setup_ns,
            Role::Select if input.stored => bits::latest(arrival) + model.select_setup_ns,
            _ => NEVER,
        }
    }
}

/// The load that a unit drives itself, and the delay of the buffers that take the rest: a gate's for each factor of four.
fn buffered(load_ff: f64, unit: &Hypernode, logic: &LogicModel) -> (f64, f64) {
    let is_gate = unit.is_loose_cell && unit.spec.kind() == UnitKind::Control && unit.outputs.len() == 1;
    let largest = logic.input_ff * if is_gate { LARGEST_LOAD_ON_A_GATE } else { LARGEST_UNBUFFERED_LOAD };
    if load_ff > largest && largest > 0.0 {
        (largest, logic.cone_ns * (load_ff / largest).log(4.0))
    } else {
        (load_ff, 0.0)
    }
}

/// The input capacitance on the most heavily loaded bit.
fn fanout_ff(datapath: &Datapath, models: &IdVec<NodeId, Arc<UnitModel>>, edge: &Hyperedge) -> f64 {
    let loads = edge.sinks.iter().flat_map(|&pin| {
        let (input, model) = (datapath.input(pin), &models[pin.node]);
        let capacitance = if input.role == Role::Data { model.input_ff } else { model.select_ff };
        input.spans.iter().filter(|span| span.driver == edge.driver).map(move |span| (span.run, capacitance))
    });
    let on_lowest_bit = |sum, (run, capacitance): (crate::datapath::BitRun, f64)| {
        (run.from == 0 && !run.spread).then_some(sum + capacitance)
    };
    loads.clone().try_fold(0.0, on_lowest_bit).unwrap_or_else(|| {
        let mut bits = vec![0.0; edge.bits as usize];
        for (run, capacitance) in loads {
            run.pairs().filter(|&(from, _)| from < edge.bits as usize).for_each(|(from, _)| bits[from] += capacitance);
        }
        bits.into_iter().fold(0.0, f64::max)
    })
}
