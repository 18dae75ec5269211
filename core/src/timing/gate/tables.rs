//! Side tables of the timing graph.

use super::Terminal;
use crate::netlist::{FlatNetlist, NetId, PinId};
use crate::{Id, IdVec};

/// A list for each net, in one allocation.
#[derive(Clone, Debug, Default)]
pub(super) struct ByNet<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T> ByNet<T> {
    pub fn new(nets: usize, mut pairs: Vec<(NetId, T)>) -> Self {
        pairs.sort_by_key(|(net, _)| *net);
        let mut starts = vec![0; nets + 1];
        pairs.iter().for_each(|(net, _)| starts[net.index() + 1] += 1);
        (0..nets).for_each(|net| starts[net + 1] += starts[net]);
        Self { starts, items: pairs.into_iter().map(|(_, item)| item).collect() }
    }

    pub fn on(&self, net: NetId) -> &[T] {
        &self.items[self.starts[net.index()] as usize..self.starts[net.index() + 1] as usize]
    }
}

/// A value for each terminal.
#[derive(Clone, Debug)]
pub(super) struct ByTerminal<T> {
    pins: IdVec<PinId, T>,
    ports: Vec<T>,
}

impl<T: Clone> ByTerminal<T> {
    pub fn filled(flat: &FlatNetlist, value: T) -> Self {
        Self { pins: IdVec::filled(flat.pins().len(), value.clone()), ports: vec![value; flat.ports().len()] }
    }

    pub fn values(&self) -> impl Iterator<Item = &T> {
        self.pins.values().chain(&self.ports)
    }

    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.pins.values_mut().chain(&mut self.ports)
    }
}

impl<T> std::ops::Index<Terminal> for ByTerminal<T> {
    type Output = T;

    #[inline]
    fn index(&self, terminal: Terminal) -> &T {
        match terminal {
            Terminal::Pin(pin) => &self.pins[pin],
            Terminal::Port(port) => &self.ports[port],
        }
    }
}

impl<T> std::ops::IndexMut<Terminal> for ByTerminal<T> {
    #[inline]
    fn index_mut(&mut self, terminal: Terminal) -> &mut T {
        match terminal {
            Terminal::Pin(pin) => &mut self.pins[pin],
            Terminal::Port(port) => &mut self.ports[port],
        }
    }
}
