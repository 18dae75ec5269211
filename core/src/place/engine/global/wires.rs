//! A smooth stand-in for the half perimeter: on each side, the average of the pins weighted towards the outermost.

use crate::place::engine::problem::Problem;
use crate::place::engine::quad::Quad;

#[derive(Clone)]
struct Net {
    fixed: Quad,
    pins: std::ops::Range<usize>,
    weight: f32,
    /// Whether a free I/O pin ties it to the nearest edge.
    reaches_edge: bool,
}

#[derive(Clone)]
pub(super) struct Wires {
    /// Sorted by size, so that the processor can foresee how long the loops run.
    nets: Vec<Net>,
    cells: Vec<u32>,
    edges: Quad,
    scratch: Vec<(Quad, Quad)>,
    /// For each cell, the weights of its nets.
    pub loads: Vec<f32>,
}

impl Wires {
    pub fn new(problem: &Problem) -> Self {
        let mut order: Vec<_> = problem.nets.iter().collect();
        order.sort_by_key(|net| net.pins.len());
        let (mut nets, mut cells, mut loads) = (Vec::new(), Vec::new(), vec![0.0; problem.cells.len()]);
        for net in &order {
            let start = cells.len();
            cells.extend(net.pins.iter().map(|pin| pin.node).filter(|&node| (node as usize) < loads.len()));
            cells[start..].iter().for_each(|&cell| loads[cell as usize] += net.weight);
            let reaches_edge = cells.len() - start < net.pins.len();
            if cells.len() > start {
                nets.push(Net { fixed: net.fixed, pins: start..cells.len(), weight: net.weight, reaches_edge });
            }
        }
        let edges = problem.slots.iter().fold(Quad::EMPTY, |around, &slot| around.max(Quad::point(slot)));
        let largest = order.last().map_or(0, |net| net.pins.len());
        Self { nets, cells, edges, scratch: vec![Default::default(); largest], loads }
    }

    /// Adds the gradient of the length smoothed over `blur`, and returns the true length. Free I/O pins count if `ports` says so.
    pub fn add_gradient(&mut self, positions: &[[f32; 2]], blur: f32, ports: bool, gradient: &mut [[f32; 2]]) -> f64 {
        let (sharpness, one, mut length) = (Quad::splat(1.0 / blur), Quad::splat(1.0), 0.0);
        for net in &self.nets {
            let cells = &self.cells[net.pins.clone()];
            let scratch = &mut self.scratch[..cells.len()];
            let mut outermost = net.fixed;
            for (&cell, (at, _)) in cells.iter().zip(&mut *scratch) {
                *at = Quad::point(positions[cell as usize]);
                outermost = outermost.max(*at);
            }
            let mut fixed = net.fixed;
            if net.reaches_edge && ports {
                fixed = fixed.max(nearest_edge(self.edges, outermost));
                outermost = outermost.max(fixed);
            }
            length += f64::from(net.weight * outermost.sum());
            let fixed = ((fixed - outermost) * sharpness).max(Quad::splat(-16.0));
            let mut total = decay(fixed);
            let mut moment = total * fixed;
            for (at, share) in &mut *scratch {
                *at = (*at - outermost) * sharpness;
                *share = decay(*at);
                total = total + *share;
                moment = moment + *share * *at;
            }
            let per_total = one / total;
            let (bias, scale) = (one - moment * per_total, Quad::splat(net.weight) * per_total);
            for (&cell, &(at, share)) in cells.iter().zip(&*scratch) {
                let Quad([right, up, left, down]) = share * scale * (bias + at);
                let pull = &mut gradient[cell as usize];
                *pull = [pull[0] + (right - left), pull[1] + (up - down)];
            }
        }
        length
    }
}

/// A box that reaches only the edge nearest to `around`.
fn nearest_edge(edges: Quad, around: Quad) -> Quad {
    let gaps = (edges - around).0;
    let side = (1..4).fold(0, |best, side| if gaps[side] < gaps[best] { side } else { best });
    let mut reach = Quad::EMPTY;
    reach.0[side] = edges.0[side];
    reach
}

/// Close to `exp(x)` for `x` up to 0, and never so small that arithmetic slows down.
#[inline(always)]
fn decay(x: Quad) -> Quad {
    let root = (Quad::splat(1.0) + x * Quad::splat(1.0 / 16.0)).max(Quad::splat(0.25));
    let square = root * root;
    let fourth = square * square;
    let eighth = fourth * fourth;
    eighth * eighth
}
