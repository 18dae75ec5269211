//! Clock, area and counts of a datapath.

use crate::datapath::Datapath;
use crate::dfg::Dfg;
use crate::evaluate::{self, Evaluation, blocks};
use crate::stack::Layout;
use crate::tech::units::UnitSpec;
use crate::timing::unit::Delays;

/// The figures that follow every edit.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Figures {
    /// The shortest period over the paths that the schedule uses.
    pub clock_ns: f64,
    /// The area of the layout.
    pub area_um2: f64,
    /// The area of the units alone.
    pub cell_area_um2: f64,
    /// The length of all wires, every bit counted.
    pub wirelength_um: f64,
    /// The tracks that one slice needs.
    pub tracks: u32,
    /// The last step in which an operation computes.
    pub steps: u32,
    /// The registers that are built.
    pub registers: u32,
    /// The multiplexers or buses.
    pub muxes: u32,
    /// Their data inputs.
    pub mux_inputs: u32,
}

impl Figures {
    /// The figures of an evaluation; `dfg` is its graph, if it has one.
    pub fn of(evaluation: &Evaluation, dfg: Option<&Dfg>) -> Self {
        let steps = dfg.and_then(Dfg::steps).unwrap_or(0);
        Self::count(&evaluation.datapath, &evaluation.delays, &evaluation.layout, evaluation.timing.clock_ns, steps)
    }

    pub(super) fn count(datapath: &Datapath, delays: &Delays, layout: &Layout, clock_ns: f64, steps: u32) -> Self {
        let (area_um2, wirelength_um) = (evaluate::area_um2(layout), layout.wire_length / blocks::NM_PER_UM);
        let mut figures = Self { clock_ns, area_um2, wirelength_um, tracks: layout.tracks, steps, ..Self::default() };
        for (node, unit) in datapath.nodes.iter() {
            figures.cell_area_um2 += delays.model(node).area_um2;
            match unit.spec {
                UnitSpec::Register { .. } => figures.registers += 1,
                UnitSpec::Mux { inputs, .. } | UnitSpec::Bus { inputs, .. } => {
                    figures.muxes += 1;
                    figures.mux_inputs += inputs;
                }
                _ => {}
            }
        }
        figures
    }
}
