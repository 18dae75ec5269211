//! An and-inverter graph with structural hashing.

use std::ops::Not;

use rustc_hash::FxHashMap;

use super::words::Gates;

/// A node or its complement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lit(u32);

impl Lit {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);

    pub fn node(self) -> usize {
        (self.0 / 2) as usize
    }

    pub fn is_inverted(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn constant(self) -> Option<bool> {
        (self.node() == 0).then_some(self.is_inverted())
    }
}

impl Not for Lit {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// The bits of a word that a node affects.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    None,
    One(usize),
    Many,
}

/// Nodes in topological order. Node 0 is false; `None` is an input.
#[derive(Debug)]
pub struct Aig {
    nodes: Vec<Option<[Lit; 2]>>,
    known: FxHashMap<[Lit; 2], Lit>,
}

impl Default for Aig {
    fn default() -> Self {
        Self { nodes: vec![None], known: FxHashMap::default() }
    }
}

impl Gates for Aig {
    type Bit = Lit;
    const FALSE: Lit = Lit::FALSE;

    fn and(&mut self, a: Lit, b: Lit) -> Lit {
        let pair @ [low, high] = [a.min(b), a.max(b)];
        if low == Lit::FALSE || low == !high {
            return Lit::FALSE;
        }
        if low == Lit::TRUE || low == high {
            return high;
        }
        *self.known.entry(pair).or_insert_with(|| {
            self.nodes.push(Some(pair));
            Lit(2 * (self.nodes.len() as u32 - 1))
        })
    }
}

impl Aig {
    pub fn input(&mut self) -> Lit {
        self.nodes.push(None);
        Lit(2 * (self.nodes.len() as u32 - 1))
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// For each node, the union of the masks of the inputs that it depends on.
    pub fn supports(&self, masks: impl IntoIterator<Item = (Lit, u64)>) -> Vec<u64> {
        let mut supports = vec![0; self.len()];
        masks.into_iter().filter(|(lit, _)| lit.node() > 0).for_each(|(lit, mask)| supports[lit.node()] |= mask);
        for (node, fanin) in self.nodes.iter().enumerate() {
            if let Some([a, b]) = fanin {
                supports[node] = supports[a.node()] | supports[b.node()];
            }
        }
        supports
    }

    /// For each node, which bits of `word` it affects.
    pub fn reach(&self, word: &[Lit]) -> Vec<Reach> {
        let join = |a, b| match (a, b) {
            (Reach::None, other) | (other, Reach::None) => other,
            _ if a == b => a,
            _ => Reach::Many,
        };
        let mut reach = vec![Reach::None; self.len()];
        for (bit, lit) in word.iter().enumerate() {
            reach[lit.node()] = join(reach[lit.node()], Reach::One(bit));
        }
        for node in (0..self.len()).rev() {
            for input in self.nodes[node].into_iter().flatten() {
                reach[input.node()] = join(reach[input.node()], reach[node]);
            }
        }
        reach
    }

    /// The gates that feed any of `roots`.
    pub fn cone(&self, roots: impl IntoIterator<Item = Lit>) -> u32 {
        let mut open: Vec<usize> = roots.into_iter().map(Lit::node).collect();
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some(node) = open.pop() {
            if let Some(inputs) = self.nodes[node].filter(|_| seen.insert(node)) {
                open.extend(inputs.map(Lit::node));
            }
        }
        seen.len() as u32
    }
}

/// 64 cases of an [`Aig`] at once, one in each bit.
pub struct Simulation<'a> {
    aig: &'a Aig,
    values: Vec<u64>,
}

impl<'a> Simulation<'a> {
    /// Starts with every input random.
    pub fn new(aig: &'a Aig, random: &mut fastrand::Rng) -> Self {
        Self { aig, values: (0..aig.len()).map(|node| if node == 0 { 0 } else { random.u64(..) }).collect() }
    }

    pub fn get(&self, lit: Lit) -> u64 {
        if lit.is_inverted() { !self.values[lit.node()] } else { self.values[lit.node()] }
    }

    pub fn word(&self, word: &[Lit]) -> Vec<u64> {
        word.iter().map(|&lit| self.get(lit)).collect()
    }

    pub fn set(&mut self, input: Lit, value: u64) {
        if input.node() > 0 {
            self.values[input.node()] = if input.is_inverted() { !value } else { value };
        }
    }

    /// Gives inputs the same value in all cases.
    pub fn hold(&mut self, inputs: &[Lit], values: impl IntoIterator<Item = bool>) {
        inputs.iter().zip(values).for_each(|(&input, value)| self.set(input, if value { u64::MAX } else { 0 }));
    }

    pub fn settle(&mut self) {
        for (node, fanin) in self.aig.nodes.iter().enumerate() {
            if let Some([a, b]) = *fanin {
                self.values[node] = self.get(a) & self.get(b);
            }
        }
    }
}
