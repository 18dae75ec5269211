//! One net for each bit, and the design's own pins.

use std::collections::BTreeSet;

use slicefold_core::datapath::{Driver, NodeId, Role};
use slicefold_core::fold::Side;
use slicefold_core::place::layout::{ComponentId, Layout as Design, Net, Pin, PinId, Port, Terminal};
use slicefold_core::tech::physical::{Axis, Name, PinDirection, PinUse, Shape};
use slicefold_core::{IdVec, Point};

use super::pins::{BitPin, Pins};
use super::tracks::{ALONG, about_origin, half_width};
use super::{Evaluation, Names, path_name};

/// Sets of pins that are wired together. After the pins come the constants 0 and 1, and the added clock.
struct Joined(Vec<usize>);

impl Joined {
    fn of(placed: &Evaluation, pins: &Pins) -> Self {
        let count = pins.all.len();
        let mut joined = Self((0..count + 3).collect());
        for (pin, input) in placed.datapath.pins() {
            let first = pins.input(pin);
            for span in &input.spans {
                span.run.pairs().for_each(|(from, to)| joined.join(pins.output(span.driver) + from, first + to));
            }
            if let Some(value) = input.constant {
                (0..input.bits.min(128) as usize)
                    .for_each(|bit| joined.join(first + bit, count + (value >> bit & 1) as usize));
            }
        }
        pins.added_clocks.iter().for_each(|&pin| joined.join(pin, count + 2));
        joined
    }

    fn root(&mut self, mut pin: usize) -> usize {
        while self.0[pin] != pin {
            self.0[pin] = self.0[self.0[pin]];
            pin = self.0[pin];
        }
        pin
    }

    fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.root(a), self.root(b));
        self.0[a.min(b)] = a.max(b);
    }
}

pub(super) fn connect(
    placed: &Evaluation,
    pins: &Pins,
    components: &IdVec<NodeId, Option<ComponentId>>,
    design: &mut Design,
) {
    let mut joined = Joined::of(placed, pins);
    let mut members = vec![Vec::new(); joined.0.len()];
    (0..pins.all.len()).for_each(|pin| members[joined.root(pin)].push(pin));
    let labels = labels(placed, pins);
    let is_port = |pin: &&BitPin| components[pin.node].is_none();
    let mut names = Names::default();
    // A port lends its name to its net, so no other net may take that first.
    pins.all.iter().filter(is_port).for_each(|pin| names.reserve(&pin.name));
    let mut edges = Edges::new(placed, design);

    for (root, members) in members.iter().enumerate().filter(|(_, members)| !members.is_empty()) {
        let on_net = || members.iter().map(|&pin| &pins.all[pin]);
        let label = labels[root].or_else(|| members.iter().find_map(|&pin| labels[pin]));
        let name = match (on_net().find(is_port), label) {
            (Some(port), _) => port.name.clone(),
            (None, Some((stem, bit))) => {
                names.take(stem, |stem| bit.map_or(path_name(stem), |bit| path_name(stem).with_bit(bit)))
            }
            (None, None) => continue,
        };
        let mut net = Net::new(name, Vec::new());
        if on_net().any(|pin| pin.role == Role::Clock) {
            net.usage = PinUse::Clock;
        }
        let x = on_net().find_map(|pin| slice_x(placed, pin)).unwrap_or(0);
        if root == pins.all.len() + 2 {
            net.terminals.push(Terminal::Pin(edges.add_pin(design, &net.name, PinDirection::Input, &net, x)));
        }
        for pin in on_net() {
            let terminal = match components[pin.node] {
                Some(component) => Terminal::Component(component, pin.name.clone()),
                None => Terminal::Pin(edges.add_pin(design, &pin.name, pin.direction, &net, x)),
            };
            net.terminals.push(terminal);
        }
        design.nets.push(net);
    }
}

/// For each pin that drives, and for the three extra sets, the name and bit of the net.
fn labels<'a>(placed: &'a Evaluation, pins: &Pins) -> Vec<Option<(&'a str, Option<i64>)>> {
    let mut labels = vec![None; pins.all.len()];
    for (node, unit) in placed.datapath.nodes.iter() {
        for (output, port) in (0..).zip(&unit.outputs) {
            for (bit, label) in (0..port.bits.into()).zip(&mut labels[pins.output(Driver { node, output })..]) {
                *label = Some((port.net.as_str(), (port.bits > 1).then_some(bit)));
            }
        }
    }
    labels.extend(["const0", "const1", "clk"].map(|name| Some((name, None))));
    labels
}

/// The middle of the slice that a unit's pin lies in, or of the unit if it has no slices.
fn slice_x(placed: &Evaluation, pin: &BitPin) -> Option<i64> {
    let block = super::block(placed, pin.node)?;
    let rect = placed.layout.rects[block];
    let Some(column) = placed.layout.column(block) else { return Some(rect.centre().x) };
    let pitch = placed.layout.columns[column].slice_pitch;
    let along = (i64::from(pin.bit) * pitch + pitch / 2) % rect.width().max(1);
    Some(if placed.layout.side(block) == Some(Side::Right) { rect.high.x - along } else { rect.low.x + along })
}

/// The places for pins along the top and bottom edges: one on each track, then a further row inside.
struct Edges {
    tracks: BTreeSet<i64>,
    /// For the top and the bottom, the free tracks and the rows begun.
    free: [(BTreeSet<i64>, i64); 2],
    half_width: i64,
    height: i64,
}

impl Edges {
    fn new(placed: &Evaluation, design: &Design) -> Self {
        let along = design.tracks.iter().filter(|tracks| tracks.direction == Axis::Vertical);
        let tracks =
            along.flat_map(|tracks| (0..tracks.count).map(|index| tracks.start + index * tracks.step)).collect();
        Self {
            tracks,
            free: Default::default(),
            half_width: half_width(&placed.problem.geometry),
            height: placed.layout.height,
        }
    }

    fn add_pin(&mut self, design: &mut Design, name: &Name, direction: PinDirection, net: &Net, near: i64) -> PinId {
        let is_output = direction == PinDirection::Output;
        let (free, rows) = &mut self.free[usize::from(is_output)];
        if free.is_empty() {
            (*free, *rows) = (self.tracks.clone(), *rows + 1);
        }
        let neighbours = [free.range(..near).next_back(), free.range(near..).next()];
        let x = neighbours.into_iter().flatten().copied().min_by_key(|x| (x - near).abs()).unwrap_or(near);
        free.remove(&x);
        let depth = (4 * *rows - 3) * self.half_width;
        let at = Point::new(x, if is_output { depth } else { self.height - depth });
        let mut pin = Pin::new(name.clone(), net.name.clone(), Some(direction));
        pin.usage = net.usage;
        pin.ports.push(Port::new(Shape::rect(ALONG, about_origin(self.half_width, self.half_width)), at));
        design.pins.push(pin)
    }
}
