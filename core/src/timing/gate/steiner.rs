//! Rectilinear Steiner trees: terminals join in Prim's order, each at the nearest point that a branch can pass.

use super::{RcNetwork, Terminal, WireRc};

type Point = [f64; 2];

/// Above this many terminals, quadratic work gives way to a sweep that looks only at recent branches.
const LARGE: usize = 1000;
const RECENT: usize = 256;

fn distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).abs() + (a[1] - b[1]).abs()
}

pub(super) fn network(mut terminals: Vec<(Terminal, Point)>, rc: WireRc) -> RcNetwork {
    let is_large = terminals.len() > LARGE;
    if is_large {
        order_by_strips(&mut terminals);
    } else {
        order_by_nearness(&mut terminals);
    }
    let mut points: Vec<Point> = terminals.iter().map(|&(_, point)| point).collect();
    let mut branches = vec![(0, 1)];
    for next in 2..terminals.len() {
        let at = points[next];
        let nearest_on = |branch: usize| {
            let (a, b) = (points[branches[branch].0], points[branches[branch].1]);
            (branch, [0, 1].map(|axis| at[axis].max(a[axis].min(b[axis])).min(a[axis].max(b[axis]))))
        };
        let first = if is_large { branches.len().saturating_sub(RECENT) } else { 0 };
        let candidates = (first..branches.len()).map(nearest_on);
        let Some((branch, fork)) = candidates.min_by(|a, b| distance(a.1, at).total_cmp(&distance(b.1, at))) else {
            break;
        };
        let end = std::mem::replace(&mut branches[branch].1, points.len());
        branches.extend([(points.len(), end), (points.len(), next)]);
        points.push(fork);
    }
    let mut network = RcNetwork { capacitance: vec![0.0; points.len()], ..RcNetwork::default() };
    network.terminals = terminals.iter().enumerate().map(|(node, &(terminal, _))| (terminal, node)).collect();
    for (a, b) in branches {
        network.add_wire(a, b, distance(points[a], points[b]), rc);
    }
    network
}

fn order_by_nearness(terminals: &mut [(Terminal, Point)]) {
    let mut gaps = vec![f64::INFINITY; terminals.len()];
    for joined in 1..terminals.len() {
        let mut nearest = joined;
        for other in joined..terminals.len() {
            gaps[other] = gaps[other].min(distance(terminals[joined - 1].1, terminals[other].1));
            nearest = if gaps[other] < gaps[nearest] { other } else { nearest };
        }
        terminals.swap(joined, nearest);
        gaps.swap(joined, nearest);
    }
}

/// Up one vertical strip and down the next.
fn order_by_strips(terminals: &mut [(Terminal, Point)]) {
    terminals.sort_by(|a, b| a.1[0].total_cmp(&b.1[0]));
    for (index, strip) in terminals.chunks_mut(2 * terminals.len().isqrt()).enumerate() {
        let sign = if index % 2 == 0 { 1.0 } else { -1.0 };
        strip.sort_by(|a, b| (sign * a.1[1]).total_cmp(&(sign * b.1[1])));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn length(points: &[Point]) -> f64 {
        let terminals = points.iter().enumerate().map(|(port, &point)| (Terminal::Port(port), point)).collect();
        let tree = network(terminals, WireRc::new(1.0, 2.0));
        assert_eq!(tree.resistors.len() + 1, tree.capacitance.len());
        assert!((tree.capacitance.iter().sum::<f64>() - 2.0 * tree.length_um).abs() < 1e-6);
        tree.length_um
    }

    fn spanning_tree(points: &[Point]) -> f64 {
        let (mut inside, mut outside, mut total) = (vec![points[0]], points[1..].to_vec(), 0.0);
        while !outside.is_empty() {
            let gap = |index: usize| inside.iter().map(|&a| distance(a, outside[index])).fold(f64::MAX, f64::min);
            let nearest = (0..outside.len()).min_by(|&a, &b| gap(a).total_cmp(&gap(b))).unwrap();
            total += gap(nearest);
            inside.push(outside.swap_remove(nearest));
        }
        total
    }

    #[test]
    fn a_tree_lies_between_the_half_perimeter_and_the_spanning_tree() {
        let mut random = fastrand::Rng::with_seed(1);
        for count in (2..20).cycle().take(200) {
            let points: Vec<Point> = (0..count).map(|_| [random.f64(), random.f64()]).collect();
            let span = |axis: usize| {
                let values = points.iter().map(|point| point[axis]);
                values.clone().fold(0.0, f64::max) - values.fold(1.0, f64::min)
            };
            let (found, least) = (length(&points), span(0) + span(1));
            assert!(least - 1e-9 <= found && found <= spanning_tree(&points) + 1e-9);
            assert!(count > 3 || found <= least + 1e-9, "three terminals need only the half perimeter");
        }
    }

    #[test]
    fn a_large_grid_is_joined_near_its_optimum() {
        let points: Vec<Point> = (0..1600).map(|index| [f64::from(index % 40), f64::from(index / 40)]).collect();
        assert!((1599.0..1700.0).contains(&length(&points)));
    }
}
