//! A datapath as a problem for the stack. Block `i` is node `i`, and net `i` is hyperedge `i`.

use crate::Id;
use crate::datapath::{Datapath, Hyperedges, NodeId};
use crate::stack::{Block, BlockId, Geometry, Net, Problem, WireId};
use crate::tech::units::{UnitKind, UnitLibrary};
use crate::timing::unit::Delays;

pub(crate) const NM_PER_UM: f64 = 1000.0;

/// The block of a node. Ports have blocks of no area, which no arrangement holds.
pub fn block_of(node: NodeId) -> BlockId {
    BlockId::from_index(node.index())
}

pub(crate) fn empty_problem(library: &UnitLibrary) -> Problem {
    let nm = |um: f64| ((um * NM_PER_UM).round() as i64).max(1);
    let (slice, tracks) = (nm(library.geometry.slice_width_um), library.geometry.tracks_over_cell);
    let pitch = (slice / i64::from(tracks.max(1))).max(1);
    Problem::new(Geometry::new(slice, tracks, pitch, nm(library.geometry.channel_pitch_um)))
}

pub(crate) fn is_laid_out(datapath: &Datapath, node: NodeId) -> bool {
    datapath.nodes[node].spec.kind() != UnitKind::Port
}

/// Sizes the blocks of the given nodes.
pub(crate) fn size_blocks(
    problem: &mut Problem,
    datapath: &Datapath,
    delays: &Delays,
    nodes: impl Iterator<Item = NodeId>,
) {
    while problem.blocks.len() < datapath.nodes.len() {
        problem.blocks.push(Block::Control { area: 0 });
    }
    for node in nodes {
        let spec = &datapath.nodes[node].spec;
        let (area, bits) = (delays.model(node).area_um2 * NM_PER_UM * NM_PER_UM, spec.bits().max(1));
        problem.blocks[block_of(node)] = if delays.is_sliced(datapath, node) {
            let height = area / (f64::from(bits) * problem.geometry.slice_width as f64);
            Block::Sliced { bits, height: (height.round() as i64).max(1) }
        } else if spec.is_word_wide() {
            Block::Macro { area: area.round() as i64 }
        } else {
            Block::Control { area: area.round() as i64 }
        };
    }
}

/// Makes the nets those of the hyperedges, keeping their memory.
pub(crate) fn wire_nets(problem: &mut Problem, datapath: &Datapath, edges: &Hyperedges) {
    while problem.nets.len() < edges.all().len() {
        problem.nets.push(Net::data([], 0));
    }
    while problem.nets.len() > edges.all().len() {
        problem.nets.pop();
    }
    for (net, edge) in problem.nets.values_mut().zip(edges.all()) {
        net.blocks.clear();
        (net.control, net.input, net.output) = (edge.control, false, false);
        net.bits = if edge.sinks.is_empty() || edge.clock || edge.shares_with.is_some() { 0 } else { edge.bits };
    }
    for (index, edge) in edges.all().iter().enumerate() {
        let net = &mut problem.nets[WireId::from_index(edge.shares_with.map_or(index, |first| edges.index(first)))];
        let ends = std::iter::once(edge.driver.node).chain(edge.sinks.iter().map(|pin| pin.node));
        for (position, node) in ends.enumerate() {
            match (is_laid_out(datapath, node), position) {
                (true, _) => net.blocks.push(block_of(node)),
                (false, 0) => net.input = true,
                (false, _) => net.output = true,
            }
        }
    }
}
