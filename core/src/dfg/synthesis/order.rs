//! Cycles and longest paths in a directed graph.

use smallvec::SmallVec;

use crate::Id;
use crate::dfg::{Dfg, Links, Op, OpId};

pub(super) type Neighbours = Vec<SmallVec<[u32; 2]>>;

/// For each node, the heads of its edges.
pub(super) fn neighbours(nodes: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Neighbours {
    let mut lists = vec![SmallVec::new(); nodes];
    edges.into_iter().for_each(|(from, to)| lists[from].push(to as u32));
    lists
}

/// The positions of edges whose removal leaves no cycle. The search starts at nodes without a predecessor.
///
/// # Panics
/// If an edge names a node that is not below `nodes`.
pub fn back_edges(nodes: usize, edges: &[(usize, usize)]) -> Vec<usize> {
    let leaving = neighbours(nodes, edges.iter().enumerate().map(|(edge, &(from, _))| (from, edge)));
    let mut is_source = vec![true; nodes];
    edges.iter().filter(|(from, to)| from != to).for_each(|&(_, to)| is_source[to] = false);
    let (mut seen, mut on_path, mut found) = (vec![false; nodes], vec![false; nodes], Vec::new());
    for root in (0..nodes).filter(|&node| is_source[node]).chain(0..nodes) {
        let mut path = if std::mem::replace(&mut seen[root], true) { Vec::new() } else { vec![(root, 0)] };
        while let Some((node, next)) = path.pop() {
            on_path[node] = next < leaving[node].len();
            let Some(&edge) = leaving[node].get(next) else { continue };
            path.push((node, next + 1));
            let head = edges[edge as usize].1;
            if on_path[head] {
                found.push(edge as usize);
            } else if !std::mem::replace(&mut seen[head], true) {
                path.push((head, 0));
            }
        }
    }
    found
}

/// The nodes, each after its predecessors. Those on or behind a cycle are left out.
pub(super) fn topological(successors: &Neighbours) -> Vec<u32> {
    let mut waiting = vec![0_u32; successors.len()];
    successors.iter().flatten().for_each(|&node| waiting[node as usize] += 1);
    let mut order: Vec<u32> = (0..successors.len() as u32).filter(|&node| waiting[node as usize] == 0).collect();
    let mut done = 0;
    while let Some(&node) = order.get(done) {
        done += 1;
        for &next in &successors[node as usize] {
            waiting[next as usize] -= 1;
            order.extend((waiting[next as usize] == 0).then_some(next));
        }
    }
    order
}

/// For each operation, those that read its result in the same iteration.
fn readers(dfg: &Dfg, links: &Links) -> Neighbours {
    let edges = dfg.ops.iter().flat_map(|(id, op)| {
        let operands = op.operands.iter().filter(|operand| !operand.carried);
        operands.filter_map(move |operand| Some((links.producer(operand.value)?.index(), id.index())))
    });
    neighbours(dfg.ops.len(), edges)
}

/// The operations, each after those whose results it reads in the same iteration.
pub(super) fn data_order(dfg: &Dfg, links: &Links) -> Vec<OpId> {
    topological(&readers(dfg, links)).into_iter().map(|op| OpId::from_index(op as usize)).collect()
}

/// The steps of the longest path within one iteration, if each operation takes `cycles` and none is chained.
pub fn shortest_schedule(dfg: &Dfg, links: &Links, cycles: impl Fn(&Op) -> u32) -> u64 {
    let successors = readers(dfg, links);
    let mut remaining = vec![0; dfg.ops.len()];
    for node in topological(&successors).into_iter().rev().map(|node| node as usize) {
        let after = successors[node].iter().map(|&next| remaining[next as usize]).max().unwrap_or(0);
        remaining[node] = after + u64::from(cycles(&dfg.ops.as_slice()[node]));
    }
    remaining.into_iter().max().unwrap_or(0)
}
