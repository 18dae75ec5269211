//! What Yosys's built-in cells do.

use super::aig::{Aig, Lit};
use super::words::{Gates, invert};
use crate::netlist::{Instance, Logic, Netlist};

/// Wider multipliers and dividers are not turned into gates.
const WIDEST_ARRAY: usize = 256;

/// An instance of a built-in cell.
#[derive(Clone, Copy)]
pub struct Builtin<'a> {
    netlist: &'a Netlist,
    instance: &'a Instance,
    /// The type without its `$`: `add`, or `_AND_`.
    pub kind: &'a str,
}

type Reader<'a> = &'a dyn Fn(&str) -> Vec<Lit>;

impl<'a> Builtin<'a> {
    pub fn of(netlist: &'a Netlist, instance: &'a Instance) -> Option<Self> {
        let name = &netlist[instance.type_name];
        crate::netlist::builtin_direction(name, "Y").filter(|_| netlist.definition(instance).is_none())?;
        Some(Self { netlist, instance, kind: &name[1..] })
    }

    pub fn width(&self, port: &str) -> usize {
        self.netlist.connection(self.instance, port).len()
    }

    /// The bits of a port that are not constant.
    pub fn live_width(&self, port: &str) -> usize {
        self.netlist.connection(self.instance, port).iter().filter(|bit| bit.constant().is_none()).count()
    }

    pub fn number(&self, parameter: &str) -> Option<i64> {
        self.netlist.parameter(self.instance, parameter)?.as_integer()
    }

    pub fn text(&self, parameter: &str) -> Option<&'a str> {
        self.netlist.parameter(self.instance, parameter)?.as_text()
    }

    pub fn bit(&self, parameter: &str, place: usize) -> bool {
        let bits = self.netlist.parameter(self.instance, parameter).and_then(|value| value.as_bits());
        bits.and_then(|bits| bits.get(place)) == Some(&Logic::One)
    }

    pub fn is_storage(&self) -> bool {
        self.width("Q") > 0
    }

    pub fn is_memory(&self) -> bool {
        self.kind.starts_with("mem")
    }

    /// The port that clocks it. A latch's enable counts as an enable.
    pub fn clock_port(&self) -> &'static str {
        if self.kind.starts_with('_') { "C" } else { "CLK" }
    }

    /// The next value of a flip-flop or latch. Asynchronous inputs are taken as synchronous.
    pub fn next_state(&self, aig: &mut Aig, read: Reader, state: &[Lit]) -> Vec<Lit> {
        let fit = |port: &str| Aig::resize(&read(port), state.len(), false);
        let active = |port: &str| {
            let active_low = self.number(&format!("{port}_POLARITY")) == Some(0);
            read(port).first().map(|&bit| if active_low { !bit } else { bit })
        };
        let mut next = fit("D");
        if let Some(enable) = active("EN").or_else(|| active("E")) {
            next = aig.choose_word(enable, &next, state);
        }
        for port in ["SRST", "ARST", "R", "CLR", "SET", "S"] {
            let is_one = |place| port.starts_with("SE") || port == "S" || self.bit(&format!("{port}_VALUE"), place);
            let value: Vec<Lit> =
                (0..state.len()).map(|place| if is_one(place) { Lit::TRUE } else { Lit::FALSE }).collect();
            next = active(port).map_or(next.clone(), |test| aig.choose_word(test, &value, &next));
        }
        active("ALOAD").map_or(next.clone(), |test| aig.choose_word(test, &fit("AD"), &next))
    }

    /// The value of an output of a combinational cell; `None` if the cell is not known. A tri-state driver that
    /// is off gives 0.
    pub fn output(&self, aig: &mut Aig, read: Reader, port: &str) -> Option<Vec<Lit>> {
        let bits = self.width(port);
        let (a, b) = (read("A"), read("B"));
        let first = |port: &str| read(port).first().copied().unwrap_or(Lit::FALSE);
        let a_signed = self.number("A_SIGNED") == Some(1);
        let signed = a_signed && (b.is_empty() || self.number("B_SIGNED") == Some(1));
        let common = a.len().max(b.len()).max(bits);
        let fit = |word: &[Lit]| Aig::resize(word, common, signed);
        let word = match self.kind {
            "pos" | "buf" | "_BUF_" => fit(&a),
            "not" | "_NOT_" => invert(&fit(&a)),
            "neg" => aig.negate_if(Lit::TRUE, &fit(&a)),
            "and" | "_AND_" => aig.zip(&fit(&a), &fit(&b), Aig::and),
            "or" | "_OR_" => aig.zip(&fit(&a), &fit(&b), Aig::or),
            "xor" | "_XOR_" => aig.zip(&fit(&a), &fit(&b), Aig::xor),
            "xnor" | "_XNOR_" => invert(&aig.zip(&fit(&a), &fit(&b), Aig::xor)),
            "_NAND_" => vec![!aig.and(first("A"), first("B"))],
            "_NOR_" => vec![!aig.or(first("A"), first("B"))],
            "_ANDNOT_" => vec![aig.and(first("A"), !first("B"))],
            "_ORNOT_" => vec![aig.or(first("A"), !first("B"))],
            "add" => aig.add(&fit(&a), &fit(&b), Lit::FALSE).0,
            "sub" => aig.subtract(&fit(&a), &fit(&b)).0,
            "mul" if common <= WIDEST_ARRAY => aig.multiply(&fit(&a), &fit(&b)),
            "div" | "divfloor" if common <= WIDEST_ARRAY => aig.divide(&fit(&a), &fit(&b), signed).0,
            "mod" | "modfloor" if common <= WIDEST_ARRAY => aig.divide(&fit(&a), &fit(&b), signed).1,
            "alu" => {
                let b = aig.choose_word(first("BI"), &invert(&fit(&b)), &fit(&b));
                let (sum, carries) = aig.add(&fit(&a), &b, first("CI"));
                match port {
                    "X" => aig.zip(&fit(&a), &b, Aig::xor),
                    "CO" => carries,
                    _ => sum,
                }
            }
            "lt" => vec![aig.less(&fit(&a), &fit(&b), signed)],
            "ge" => vec![!aig.less(&fit(&a), &fit(&b), signed)],
            "gt" => vec![aig.less(&fit(&b), &fit(&a), signed)],
            "le" => vec![!aig.less(&fit(&b), &fit(&a), signed)],
            "eq" | "eqx" => vec![aig.equal(&fit(&a), &fit(&b))],
            "ne" | "nex" => vec![!aig.equal(&fit(&a), &fit(&b))],
            "reduce_or" | "reduce_bool" => vec![aig.any(&a)],
            "logic_not" => vec![!aig.any(&a)],
            "reduce_and" => vec![!aig.any(&invert(&a))],
            "reduce_xor" => vec![a.iter().fold(Lit::FALSE, |odd, &bit| aig.xor(odd, bit))],
            "reduce_xnor" => vec![a.iter().fold(Lit::TRUE, |even, &bit| aig.xor(even, bit))],
            "logic_and" | "logic_or" => {
                let (a, b) = (aig.any(&a), aig.any(&b));
                vec![if self.kind == "logic_and" { aig.and(a, b) } else { aig.or(a, b) }]
            }
            "shl" | "sshl" | "shr" | "sshr" | "shift" | "shiftx" => {
                self.shifted(aig, &Aig::resize(&a, a.len().max(bits), a_signed && self.kind != "shiftx"), &b)
            }
            "mux" | "_MUX_" => aig.choose_word(first("S"), &fit(&b), &fit(&a)),
            "_NMUX_" => vec![!aig.choose(first("S"), first("B"), first("A"))],
            "pmux" => {
                let selects = read("S");
                let none = !aig.any(&selects);
                let gated = |aig: &mut Aig, test, word: &[Lit]| aig.zip(&vec![test; bits], word, Aig::and);
                let default = gated(aig, none, &a);
                selects.iter().zip(b.chunks(bits.max(1))).fold(default, |sum, (&test, word)| {
                    let term = gated(aig, test, word);
                    aig.zip(&sum, &term, Aig::or)
                })
            }
            "bmux" => read("S").iter().fold(a, |words, &test| {
                words
                    .chunks_exact(2 * bits.max(1))
                    .flat_map(|pair| aig.choose_word(test, &pair[bits..], &pair[..bits]))
                    .collect()
            }),
            "tribuf" | "_TBUF_" => {
                let enable = first(if self.kind == "tribuf" { "EN" } else { "E" });
                aig.zip(&vec![enable; bits], &a, Aig::and)
            }
            "lut" if a.len() <= 12 => {
                let table =
                    (0..1 << a.len()).map(|row| if self.bit("LUT", row) { Lit::TRUE } else { Lit::FALSE }).collect();
                a.iter().fold(table, |table: Vec<Lit>, &test| {
                    table.chunks(2).map(|pair| aig.choose(test, pair[1], pair[0])).collect()
                })
            }
            "sop" => {
                let term = |aig: &mut Aig, term: usize| {
                    let literals = a.iter().flat_map(|&input| [!input, input]).zip(2 * a.len() * term..);
                    let required = literals.filter(|&(_, place)| self.bit("TABLE", place));
                    required.fold(Lit::TRUE, |product, (literal, _)| aig.and(product, literal))
                };
                let table = self.netlist.parameter(self.instance, "TABLE").and_then(|value| value.as_bits());
                let depth = (self.number("DEPTH")? as usize).min(table.map_or(0, |bits| bits.len()) + 1);
                let terms: Vec<Lit> = (0..depth).map(|index| term(aig, index)).collect();
                vec![aig.any(&terms)]
            }
            _ => return None,
        };
        Some(Aig::resize(&word, bits, false))
    }

    fn shifted(&self, aig: &mut Aig, word: &[Lit], amount: &[Lit]) -> Vec<Lit> {
        let is_arithmetic = self.kind == "sshr" && self.number("A_SIGNED") == Some(1);
        let fill = word.last().copied().filter(|_| is_arithmetic).unwrap_or(Lit::FALSE);
        let shifted = aig.shift(word, amount, self.kind.ends_with("shl"), fill);
        match amount.last().filter(|_| self.kind.starts_with("shift") && self.number("B_SIGNED") == Some(1)) {
            Some(&negative) => {
                let back = aig.negate_if(Lit::TRUE, amount);
                let left = aig.shift(word, &back, true, Lit::FALSE);
                aig.choose_word(negative, &left, &shifted)
            }
            None => shifted,
        }
    }
}
