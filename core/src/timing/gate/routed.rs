//! The network of a routed net.

use std::collections::BTreeMap;

use super::{RcNetwork, Terminal, WireRc};
use crate::place::layout::Piece;
use crate::tech::physical::{Layer, PhysicalLibrary, Via};
use crate::{Point, Rect};

/// A layer's height, the coordinate across a wire, and the one along it.
type Place = (usize, i64, i64);

impl RcNetwork {
    /// The network of a net's wires and vias, with each terminal on the lowest wire end in or nearest to its box.
    ///
    /// The library must be in the layout's units. There is no coupling, since LEF has no figures for it.
    pub fn from_route(pieces: &[Piece], terminals: &[(Terminal, Rect)], library: &PhysicalLibrary) -> Self {
        let height = |layer: &Layer| library.layers.iter().position(|other| std::ptr::eq(other, layer)).unwrap_or(0);
        let mut network = Self::default();
        let mut by_column = BTreeMap::<Place, usize>::new();
        for (layer, at) in pieces.iter().flat_map(|piece| [piece.from, piece.to]) {
            by_column.entry((height(layer), at.x, at.y)).or_insert_with(|| network.add_node());
        }
        let by_row: BTreeMap<Place, usize> =
            by_column.iter().map(|(&(layer, x, y), &node)| ((layer, y, x), node)).collect();
        for piece in pieces {
            let ((layer, a), (next_layer, b), level) = (piece.from, piece.to, height(piece.from.0));
            let ends = (by_column[&(level, a.x, a.y)], by_column[&(height(next_layer), b.x, b.y)]);
            let (ohms, farads) = library.wire_rc(layer, piece.width);
            let rc = WireRc::new(ohms / 1000.0, farads);
            if piece.width == 0 {
                network.resistors.push((ends.0, ends.1, piece.via.map_or(0.0, |via| via_ohms(via, library)) / 1000.0));
            } else if a.x == b.x || a.y == b.y {
                // Branches may start anywhere along a straight piece.
                let (nodes, across, from, to) =
                    if a.x == b.x { (&by_column, a.x, a.y, b.y) } else { (&by_row, a.y, a.x, b.x) };
                let stops = nodes.range((level, across, from.min(to))..=(level, across, from.max(to)));
                for ((here, &first), (there, &second)) in stops.clone().zip(stops.skip(1)) {
                    network.add_wire(first, second, library.microns(there.2 - here.2), rc);
                }
            } else {
                network.add_wire(ends.0, ends.1, library.microns(a.x - b.x).hypot(library.microns(a.y - b.y)), rc);
            }
        }
        for &(terminal, bounds) in terminals {
            network.attach(terminal, bounds, &by_column);
        }
        network
    }

    /// Wires that end on the same pin are joined by its metal.
    fn attach(&mut self, terminal: Terminal, bounds: Rect, nodes: &BTreeMap<Place, usize>) {
        let rank = |&(layer, x, y): &Place| {
            let inside = Point::new(x.max(bounds.low.x).min(bounds.high.x), y.max(bounds.low.y).min(bounds.high.y));
            (inside.distance(Point::new(x, y)), layer)
        };
        let Some((best, &node)) = nodes.iter().map(|(place, node)| (rank(place), node)).min() else { return };
        self.terminals.push((terminal, node));
        let others = nodes.iter().filter(|&(place, &other)| best.0 == 0 && other != node && rank(place) == best);
        self.resistors.extend(others.map(|(_, &other)| (node, other, 0.0)));
    }
}

fn via_ohms(via: &Via, library: &PhysicalLibrary) -> f64 {
    let per_cut =
        || via.layers.iter().filter_map(|name| library.layer(name)).map(|layer| layer.ohms_per_cut).sum::<f64>();
    via.ohms.unwrap_or_else(|| per_cut() / via.cuts.max(1) as f64)
}
