//! One `*D_NET` or `*R_NET`.

use rustc_hash::FxHashMap;
use slicefold_core::Result;

use super::reader::Reader;
use super::{SpefNet, SpefTerminal};

/// A node's name before and after the delimiter, with the name map applied.
type Node<'a> = (&'a str, &'a str);

#[derive(Default)]
struct Network<'a> {
    net: SpefNet,
    nodes: FxHashMap<Node<'a>, usize>,
    couplings: Vec<(Node<'a>, Node<'a>, f64)>,
}

impl<'a> Network<'a> {
    fn add_node(&mut self, capacitance: f64) -> usize {
        self.net.capacitance.push(capacitance);
        self.net.capacitance.len() - 1
    }

    fn index(&mut self, node: Node<'a>) -> usize {
        let known = self.nodes.get(&node).copied();
        known.unwrap_or_else(|| {
            let index = self.add_node(0.0);
            self.nodes.insert(node, index);
            index
        })
    }

    fn ground(&mut self, node: Node<'a>, capacitance: f64) {
        let index = self.index(node);
        self.net.capacitance[index] += capacitance;
    }

    /// Either end of a coupling may be this net's, which shows only once the resistors are known.
    fn finish(mut self, name: &'a str, total: f64) -> SpefNet {
        for (a, b, capacitance) in std::mem::take(&mut self.couplings) {
            let is_own = |node: Node| node.0 == name || self.nodes.contains_key(&node);
            match (is_own(a), is_own(b)) {
                (true, true) => {}
                (false, true) => self.ground(b, capacitance),
                _ => self.ground(a, capacitance),
            }
        }
        if self.net.capacitance.iter().all(|&capacitance| capacitance == 0.0) {
            let share = total / self.net.capacitance.len().max(1) as f64;
            self.net.capacitance = vec![share; self.net.capacitance.len().max(1)];
        }
        self.net
    }
}

impl<'a> Reader<'a> {
    fn node(&mut self) -> Result<Node<'a>> {
        let word = self.data("a node")?;
        let split = word.rsplit_once(self.delimiter).filter(|(owner, _)| !owner.ends_with('\\'));
        let (owner, pin) = split.unwrap_or((word, ""));
        Ok((self.mapped(owner).unwrap_or(owner), self.mapped(pin).unwrap_or(pin)))
    }

    /// Adds the next word as a terminal, on a node of its own unless `on` gives one.
    fn terminal(&mut self, network: &mut Network<'a>, is_port: bool, on: Option<usize>) -> Result<usize> {
        let word = self.word;
        let (owner, pin) = self.node()?;
        let node = on.unwrap_or_else(|| network.index((owner, pin)));
        let (instance, pin) = match pin {
            "" => (None, self.name(owner)?),
            _ if is_port => (None, self.name(word)?),
            _ => (Some(self.name(owner)?), self.name(pin)?),
        };
        network.net.terminals.push(SpefTerminal { instance, pin, node });
        Ok(node)
    }

    pub(super) fn net(&mut self, is_reduced: bool) -> Result<SpefNet> {
        let word = self.data("the name of a net")?;
        let mut network = Network::default();
        (network.net.name, network.net.is_reduced) = (self.name(word)?, is_reduced);
        let total = self.capacitance()?;
        let (mut driver, mut far) = (None, None);
        while !self.is("*END") {
            if self.at_data() || self.word.is_empty() || self.is("*D_NET") || self.is("*R_NET") {
                return Err(self.expected(&format!("the `*END` of the net `{}`", network.net.name)));
            }
            match self.advance().to_ascii_uppercase().as_str() {
                keyword @ ("*P" | "*I") => {
                    self.terminal(&mut network, keyword == "*P", None)?;
                    self.skip_data();
                }
                "*CAP" => self.capacitors(&mut network)?,
                "*RES" => self.branches(&mut network, true)?,
                "*INDUC" => self.branches(&mut network, false)?,
                "*DRIVER" => driver = Some(self.terminal(&mut network, false, driver)?),
                "*C2_R1_C1" => {
                    let near = driver.ok_or_else(|| self.error("this π model has no *DRIVER"))?;
                    let (c2, r1, c1) = (self.capacitance()?, self.resistance()?, self.capacitance()?);
                    if far.is_none() {
                        network.net.capacitance[near] = c2;
                        let node = *far.insert(network.add_node(c1));
                        network.net.resistors.push((near, node, r1));
                    }
                }
                "*RC" => {
                    self.terminal(&mut network, false, far)?;
                    self.skip_data();
                }
                "*CONN" | "*V" | "*N" | "*C" | "*L" | "*S" | "*D" | "*CELL" | "*LOADS" | "*Q" | "*K" => {
                    self.skip_data()
                }
                other => return Err(self.error(format!("`{other}` has no meaning inside a net"))),
            }
        }
        self.advance();
        Ok(network.finish(self.mapped(word).unwrap_or(word), total))
    }

    /// Passes the `*SC` sensitivities that may follow a value.
    fn skip_sensitivities(&mut self) {
        if self.is("*SC") {
            self.advance();
            while self.at_data() && self.word.contains(':') {
                self.advance();
            }
        }
    }

    fn capacitors(&mut self, network: &mut Network<'a>) -> Result<()> {
        while self.at_data() {
            self.advance();
            let node = self.node()?;
            if self.peek_value().is_some() {
                network.ground(node, self.capacitance()?);
            } else {
                network.couplings.push((node, self.node()?, self.capacitance()?));
            }
            self.skip_sensitivities();
        }
        Ok(())
    }

    /// Resistors, or inductors, which join their nodes with no resistance.
    fn branches(&mut self, network: &mut Network<'a>, resist: bool) -> Result<()> {
        while self.at_data() {
            self.advance();
            let (a, b) = (network.index(self.node()?), network.index(self.node()?));
            let resistance = self.resistance()?;
            network.net.resistors.push((a, b, if resist { resistance } else { 0.0 }));
            self.skip_sensitivities();
        }
        Ok(())
    }
}
