//! What each driver sees of its net, as a π model (O'Brien and Savarino, 1989), and each load's Elmore delay.

use super::driver::PiModel;
use super::tables::ByTerminal;
use super::{Constraints, RcNetwork, Terminal, Timer, Wires};
use crate::netlist::NetId;
use crate::tech::cells::WireLoad;

#[derive(Clone, Debug)]
pub(super) struct Loads {
    /// For each driver, rising and falling.
    pub seen: ByTerminal<[PiModel; 2]>,
    /// For each load, from the furthest driver.
    pub elmore: ByTerminal<[f64; 2]>,
}

impl Loads {
    pub fn new(timer: &Timer, wires: &Wires, constraints: &Constraints) -> Self {
        let flat = timer.flat;
        let mut loads =
            Self { seen: ByTerminal::filled(flat, Default::default()), elmore: ByTerminal::filled(flat, [0.0; 2]) };
        let (mut guess, mut tree) = (RcNetwork::default(), Tree::default());
        let mut nodes = ByTerminal::filled(flat, None);
        let mut pins = Vec::new();
        for net in flat.nets().ids().filter(|&net| !timer.drivers(net).is_empty()) {
            let given = wires.nets.get(net).and_then(Option::as_ref).filter(|network| !network.capacitance.is_empty());
            let network = given.unwrap_or_else(|| guess.star(timer, net, wires.wire_load.as_ref()));
            for &(terminal, node) in network.terminals.iter().filter(|&&(terminal, _)| timer.net(terminal) == Some(net))
            {
                nodes[terminal] = Some(node).filter(|&node| node < network.capacitance.len());
            }
            let capacitance = |terminal| match terminal {
                Terminal::Pin(_) if wires.includes_pins && given.is_some() => [0.0; 2],
                Terminal::Pin(pin) => timer.pin_model(pin).map_or([0.0; 2], |pin| pin.capacitance),
                Terminal::Port(port) => [constraints.ports.get(&port).map_or(0.0, |port| port.load_pf); 2],
            };
            let pure_drivers =
                timer.drivers(net).iter().filter(|driver| timer.loads(net).binary_search(driver).is_err());
            pins.clear();
            pins.extend(
                timer.loads(net).iter().chain(pure_drivers).map(|&terminal| (nodes[terminal], capacitance(terminal))),
            );
            pins.extend(constraints.net_loads.get(&net).map(|&extra| (None, [extra; 2])));
            tree.index(network);
            for &driver in timer.drivers(net) {
                let root = nodes[driver].unwrap_or(0);
                tree.grow_from(root, network);
                for edge in 0..2 {
                    loads.seen[driver][edge] =
                        tree.reduce(network, pins.iter().map(|(node, own)| (node.unwrap_or(root), own[edge])));
                    for &load in timer.loads(net) {
                        let elmore = &mut loads.elmore[load][edge];
                        *elmore = elmore.max(tree.elmore[nodes[load].unwrap_or(root)]);
                    }
                }
            }
        }
        loads
    }
}

impl RcNetwork {
    /// Becomes a net's wire-load guess: an equal share of the wire leads to each load.
    fn star(&mut self, timer: &Timer, net: NetId, model: Option<&WireLoad>) -> &Self {
        self.capacitance.clear();
        self.resistors.clear();
        self.terminals.clear();
        let centre = self.add_node();
        if let Some(model) = model {
            let fanout = timer.loads(net).len() as f64;
            let share = model.length(fanout) / fanout;
            for &load in timer.loads(net) {
                let node = self.add_node();
                self.capacitance[node] = share * model.capacitance;
                self.resistors.push((centre, node, share * model.resistance));
                self.terminals.push((load, node));
            }
        }
        self
    }
}

const NONE: usize = usize::MAX;

/// A network seen from one node. The buffers are used again from net to net.
#[derive(Default)]
struct Tree {
    /// Linked lists of resistor ends: the first for each node, and the next for each end.
    first: Vec<usize>,
    next: Vec<usize>,
    /// Each node that is reached, with its parent and the resistance to it; parents first.
    order: Vec<(usize, usize, f64)>,
    reached: Vec<bool>,
    /// The first three moments of the admittance below each node.
    moments: Vec<[f64; 3]>,
    elmore: Vec<f64>,
}

fn refill<T: Clone>(buffer: &mut Vec<T>, count: usize, value: T) {
    buffer.clear();
    buffer.resize(count, value);
}

impl Tree {
    fn index(&mut self, network: &RcNetwork) {
        let count = network.capacitance.len();
        refill(&mut self.first, count, NONE);
        refill(&mut self.next, 2 * network.resistors.len(), NONE);
        for (index, &(a, b, _)) in network.resistors.iter().enumerate().filter(|(_, ends)| ends.0.max(ends.1) < count) {
            self.next[2 * index] = std::mem::replace(&mut self.first[a], 2 * index);
            self.next[2 * index + 1] = std::mem::replace(&mut self.first[b], 2 * index + 1);
        }
    }

    /// Parts that no resistor joins to the root hang on it directly.
    fn grow_from(&mut self, root: usize, network: &RcNetwork) {
        refill(&mut self.reached, self.first.len(), false);
        self.order.clear();
        let mut done = 0;
        for start in std::iter::once(root).chain(0..self.first.len()) {
            if !std::mem::replace(&mut self.reached[start], true) {
                self.order.push((start, root, 0.0));
            }
            while let Some(&(node, ..)) = self.order.get(done) {
                let mut end = self.first[node];
                while end != NONE {
                    let (a, b, resistance) = network.resistors[end / 2];
                    let other = if end.is_multiple_of(2) { b } else { a };
                    if !std::mem::replace(&mut self.reached[other], true) {
                        self.order.push((other, node, resistance.max(0.0)));
                    }
                    end = self.next[end];
                }
                done += 1;
            }
        }
    }

    fn reduce(&mut self, network: &RcNetwork, pins: impl Iterator<Item = (usize, f64)>) -> PiModel {
        self.moments.clear();
        self.moments.extend(network.capacitance.iter().map(|&capacitance| [capacitance.max(0.0), 0.0, 0.0]));
        pins.for_each(|(node, capacitance)| self.moments[node][0] += capacitance);
        for &(node, parent, r) in self.order[1..].iter().rev() {
            let [y1, y2, y3] = self.moments[node];
            let above = &mut self.moments[parent];
            above[0] += y1;
            above[1] += y2 - r * y1 * y1;
            above[2] += y3 - 2.0 * r * y1 * y2 + r * r * y1 * y1 * y1;
        }
        refill(&mut self.elmore, self.moments.len(), 0.0);
        for &(node, parent, r) in &self.order[1..] {
            self.elmore[node] = self.elmore[parent] + r * self.moments[node][0];
        }
        let [y1, y2, y3] = self.moments[self.order[0].0];
        if y2 * y2 * y2 == 0.0 || y3 <= 0.0 {
            return PiModel { near: y1, resistance: 0.0, far: 0.0 };
        }
        let far = y2 * y2 / y3;
        PiModel { near: (y1 - far).max(0.0), resistance: -y3 * y3 / (y2 * y2 * y2), far }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::timing::gate::WireRc;

    #[test]
    fn a_uniform_line_has_the_textbook_model() {
        let mut line = RcNetwork { capacitance: vec![0.0; 201], ..RcNetwork::default() };
        (0..200).for_each(|node| line.add_wire(node, node + 1, 0.005, WireRc::new(1.0, 1.0)));
        let mut tree = Tree::default();
        tree.index(&line);
        tree.grow_from(0, &line);
        let pi = tree.reduce(&line, std::iter::empty());
        for (found, expected) in
            [(pi.near, 1.0 / 6.0), (pi.resistance, 12.0 / 25.0), (pi.far, 5.0 / 6.0), (tree.elmore[200], 0.5)]
        {
            assert!((found - expected).abs() < 1e-4, "{found} is not {expected}");
        }
    }
}
