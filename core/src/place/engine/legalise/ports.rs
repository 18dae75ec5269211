//! Slots for the I/O pins that have no place.

use crate::place::engine::problem::Problem;
use crate::place::engine::quad::Quad;

/// Gives each free I/O pin the free slot that lengthens its net least.
pub(in crate::place::engine) fn assign_ports(problem: &Problem, centres: &[[f32; 2]]) -> Vec<usize> {
    let cells = problem.cells.len();
    let mut boxes = vec![Quad::EMPTY; problem.ports];
    for net in &problem.nets {
        let (inner, ports) = net.pins.split_at(net.pins.partition_point(|pin| (pin.node as usize) < cells));
        let around = inner.iter().fold(net.fixed, |around, pin| around.max(Quad::point(centres[pin.node as usize])));
        ports.iter().for_each(|pin| boxes[pin.node as usize - cells] = around);
    }
    let (mut order, mut slots): (Vec<usize>, _) = ((0..problem.ports).collect(), vec![0; problem.ports]);
    order.sort_by_key(|&port| boxes[port] == Quad::EMPTY);
    let mut free: Vec<usize> = (0..problem.slots.len()).collect();
    for port in order {
        let cost = |at: &usize| boxes[port].max(Quad::point(problem.slots[free[*at]])).sum();
        let best = (0..free.len()).min_by(|a, b| cost(a).total_cmp(&cost(b)));
        slots[port] = free.remove(best.expect("there are as many slots as pins"));
    }
    slots
}
