//! Net boxes that price a move in constant time for each pin.

use crate::place::engine::problem::{Cell, Problem, Spot};
use crate::place::engine::quad::Quad;

/// How a node stands: its middle, and the signs that turn its pins' offsets.
#[derive(Clone, Copy, Default)]
pub(super) struct Pose {
    pub centre: Quad,
    signs: Quad,
}

impl Pose {
    #[inline(always)]
    pub fn new(centre: [f32; 2], mirrored: bool, upside_down: bool) -> Self {
        const SIGNS: [Quad; 4] =
            [Quad([1.0; 4]), Quad([-1.0, 1.0, -1.0, 1.0]), Quad([1.0, -1.0, 1.0, -1.0]), Quad([-1.0; 4])];
        Self { centre: Quad::point(centre), signs: SIGNS[usize::from(mirrored) + 2 * usize::from(upside_down)] }
    }

    pub fn of(problem: &Problem, cell: &Cell, spot: Spot) -> Self {
        let upside_down = cell.follows_line && problem.grid.lines[spot.line as usize].upside_down;
        Self::new(problem.centre(cell, spot), spot.mirrored, upside_down)
    }

    #[inline(always)]
    fn locate(&self, link: &Link) -> Quad {
        self.centre + link.offset * self.signs
    }
}

/// A pin, seen from its node.
#[derive(Clone, Copy, Default)]
struct Link {
    offset: Quad,
    net: u32,
    /// Its place in [`Boxes::pins`].
    pin: u32,
    weight: f32,
}

/// The outermost and second outermost pin on each side. The second is what remains when the first leaves.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Extent {
    first: Quad,
    second: Quad,
}

impl Extent {
    /// Of pins that come in fours.
    #[inline(always)]
    fn of(pins: &[[Quad; 4]]) -> Self {
        let mut extent = Self { first: Quad::EMPTY, second: Quad::EMPTY };
        for &pin in pins.as_flattened() {
            extent = Self { first: extent.first.max(pin), second: extent.second.max(extent.first.min(pin)) };
        }
        extent
    }
}

/// For the first nets of one node, the box in which its middle lengthens nothing, and the weight.
#[derive(Default)]
pub(super) struct Outlook {
    nets: [(Quad, Quad); 8],
    count: usize,
    now: Quad,
}

impl Outlook {
    /// About how much longer the wires get if the node's middle goes to `centre`.
    #[inline(always)]
    pub fn change(&self, centre: Quad) -> f32 {
        let nets = self.nets.iter().take(self.count);
        (nets.fold(Quad::default(), |sum, &(others, weight)| sum + others.max(centre) * weight) - self.now).sum()
    }
}

pub(super) struct Boxes {
    links: Vec<Link>,
    link_starts: Vec<u32>,
    extents: Vec<Extent>,
    /// Where the pins are, net by net. Most nets fill one group of four, so the loop over them seldom branches.
    pins: Vec<[Quad; 4]>,
    pin_starts: Vec<u32>,
}

/// From this many groups of pins on, it pays to ask whether a move touches the box at all.
const LARGE: usize = 4;

impl Boxes {
    pub fn new(problem: &Problem, poses: &[Pose]) -> Self {
        let mut link_starts = vec![0_u32; poses.len() + 1];
        problem.nets.iter().flat_map(|net| &net.pins).for_each(|pin| link_starts[pin.node as usize + 1] += 1);
        (0..poses.len()).for_each(|node| link_starts[node + 1] += link_starts[node]);
        let (mut links, mut filled) = (vec![Link::default(); link_starts[poses.len()] as usize], link_starts.clone());
        let (mut pins, mut pin_starts) = (Vec::new(), vec![0]);
        for (id, net) in (0..).zip(&problem.nets) {
            for pin in &net.pins {
                let link =
                    Link { offset: Quad::point(pin.offset), net: id, pin: pins.len() as u32, weight: net.weight };
                pins.push(poses[pin.node as usize].locate(&link));
                links[filled[pin.node as usize] as usize] = link;
                filled[pin.node as usize] += 1;
            }
            pins.extend((net.fixed != Quad::EMPTY).then_some(net.fixed));
            pins.resize(pins.len().next_multiple_of(4), Quad::EMPTY);
            pin_starts.push(pins.len() as u32 / 4);
        }
        let pins = pins.as_chunks().0.to_vec();
        let extents = pin_starts.windows(2).map(|ends| Extent::of(&pins[ends[0] as usize..ends[1] as usize])).collect();
        Self { links, link_starts, extents, pins, pin_starts }
    }

    #[inline(always)]
    fn span(&self, node: usize) -> std::ops::Range<usize> {
        self.link_starts[node] as usize..self.link_starts[node + 1] as usize
    }

    /// How much longer the wires get if this node alone moves.
    #[inline(always)]
    pub fn change(&self, node: usize, from: &Pose, to: &Pose) -> f32 {
        let mut change = Quad::default();
        for link in &self.links[self.span(node)] {
            let Extent { first, second } = self.extents[link.net as usize];
            let others = from.locate(link).if_below(first, first, second);
            change = change + (others.max(to.locate(link)) - first) * Quad::splat(link.weight);
        }
        change.sum()
    }

    /// Sums up the node's nets, for pricing many places in a row.
    #[inline(always)]
    pub fn outlook(&self, node: usize, pose: &Pose, outlook: &mut Outlook) {
        let (links, mut now) = (&self.links[self.span(node)], Quad::default());
        outlook.count = links.len().min(outlook.nets.len());
        for (link, net) in links.iter().zip(&mut outlook.nets) {
            let (Extent { first, second }, weight) = (self.extents[link.net as usize], Quad::splat(link.weight));
            let others = pose.locate(link).if_below(first, first, second) - link.offset * pose.signs;
            now = now + others.max(pose.centre) * weight;
            *net = (others, weight);
        }
        outlook.now = now;
    }

    #[inline]
    pub fn shift(&mut self, node: usize, to: &Pose) {
        for link in &self.links[self.span(node)] {
            let (net, now) = (link.net as usize, to.locate(link));
            let before = std::mem::replace(&mut self.pins[link.pin as usize / 4][link.pin as usize % 4], now);
            let pins = &self.pins[self.pin_starts[net] as usize..self.pin_starts[net + 1] as usize];
            let inside =
                |extent: &Extent| before.max(now).0.iter().zip(extent.second.0).all(|(pin, second)| *pin < second);
            if pins.len() < LARGE || !inside(&self.extents[net]) {
                self.extents[net] = Extent::of(pins);
            }
        }
    }
}
