//! Yosys's many flip-flop and latch cells, seen as one kind.

use rustc_hash::FxHashMap;
use slicefold_core::netlist::{Bit, Instance, Logic, Module, Netlist, Value};

/// A signal, and whether it acts when high or rising.
pub type Control = (Bit, bool);

/// A flip-flop or, without a clock, a latch. The first control that acts prevails, in the order of the fields.
#[derive(Default)]
pub struct Storage<'a> {
    /// One signal for each bit, with their polarity.
    pub clear: Option<(&'a [Bit], bool)>,
    pub set: Option<(&'a [Bit], bool)>,
    /// An asynchronous reset or load, with its value.
    pub load: Option<(Control, Vec<Bit>)>,
    pub clock: Option<Control>,
    pub reset: Option<(Control, Vec<Bit>)>,
    pub enable: Option<Control>,
    /// Whether `reset` acts only while `enable` does.
    pub reset_needs_enable: bool,
    pub data: &'a [Bit],
    pub output: &'a [Bit],
}

/// The ports that the letters at the end of a gate-level cell's name describe; `V` is the value of a reset.
fn gate_letters(family: &str, count: usize) -> Option<&'static str> {
    Some(match (family, count) {
        ("DFF", 1) => "C",
        ("DFF" | "SDFF", 3) => "CRV",
        ("DFFE", 2) => "CE",
        ("DFFE" | "SDFFE" | "SDFFCE", 4) => "CRVE",
        ("DFFSR", 3) => "CSR",
        ("DFFSRE", 4) => "CSRE",
        ("ALDFF", 2) => "CL",
        ("ALDFFE", 3) => "CLE",
        ("DLATCH", 1) => "E",
        ("DLATCH", 3) => "ERV",
        ("DLATCHSR", 3) => "ESR",
        ("SR", 2) => "SR",
        _ => return None,
    })
}

impl<'a> Storage<'a> {
    pub fn of(netlist: &Netlist, cell: &'a Instance) -> Option<Self> {
        let kind = netlist[cell.type_name].strip_prefix('$')?;
        let (data, output) = (netlist.connection(cell, "D"), netlist.connection(cell, "Q"));
        let storage =
            Self { data, output, reset_needs_enable: kind.to_lowercase().contains("sdffce"), ..Self::default() };
        let storage = match kind {
            "dff" | "dffe" | "adff" | "adffe" | "aldff" | "aldffe" | "sdff" | "sdffe" | "sdffce" | "dffsr"
            | "dffsre" | "dlatch" | "adlatch" | "dlatchsr" | "sr" => storage.with_word_controls(netlist, cell),
            _ => storage.with_gate_controls(netlist, cell, kind)?,
        };
        let fits = |bits: &[Bit]| bits.len() == output.len();
        let is_sound = !output.is_empty()
            && (fits(data) || storage.clock.is_none() && storage.enable.is_none())
            && [storage.set, storage.clear].iter().flatten().all(|(bits, _)| fits(bits));
        is_sound.then_some(storage)
    }

    fn with_word_controls(self, netlist: &Netlist, cell: &'a Instance) -> Self {
        let signals = |port: &str| {
            let polarity = netlist.parameter(cell, &format!("{port}_POLARITY")).and_then(Value::as_integer) != Some(0);
            Some((netlist.connection(cell, port), polarity)).filter(|(bits, _)| !bits.is_empty())
        };
        let control = |port| signals(port).map(|(bits, polarity)| (bits[0], polarity));
        let value = |parameter| {
            let bits = netlist.parameter(cell, parameter).and_then(Value::as_bits).unwrap_or_default().iter().copied();
            bits.chain(std::iter::repeat(Logic::Zero)).take(self.output.len()).map(Bit::from).collect()
        };
        let load = control("ALOAD").map(|load| (load, netlist.connection(cell, "AD").to_vec()));
        Self {
            clear: signals("CLR"),
            set: signals("SET"),
            load: control("ARST").map(|reset| (reset, value("ARST_VALUE"))).or(load),
            clock: control("CLK"),
            reset: control("SRST").map(|reset| (reset, value("SRST_VALUE"))),
            enable: control("EN"),
            ..self
        }
    }

    fn with_gate_controls(mut self, netlist: &Netlist, cell: &'a Instance, kind: &str) -> Option<Self> {
        let (family, code) = kind.strip_prefix('_')?.strip_suffix('_')?.split_once('_')?;
        let letters = gate_letters(family, code.len())?;
        let signals = |port: &str| {
            Some((netlist.connection(cell, port), code.as_bytes()[letters.find(port)?] == b'P'))
                .filter(|(bits, _)| bits.len() == 1)
        };
        let control = |port| signals(port).map(|(bits, polarity)| (bits[0], polarity));
        (self.clock, self.enable) = (control("C"), control("E"));
        let reset = control("R").map(|reset| (reset, vec![Bit::from(Logic::from(code.contains('1')))]));
        match (letters.contains('V'), family.starts_with("SDFF")) {
            (true, true) => self.reset = reset,
            (true, false) => self.load = reset,
            _ => {
                (self.set, self.clear) = (signals("S"), signals("R"));
                self.load = control("L").map(|load| (load, netlist.connection(cell, "AD").to_vec()));
            }
        }
        Some(self)
    }
}

/// The power-up values that `init` attributes give, on whichever name of a net they stand.
pub struct InitialValues {
    representatives: Vec<Bit>,
    values: FxHashMap<Bit, Logic>,
}

impl InitialValues {
    pub fn of(netlist: &Netlist, module: &Module) -> Self {
        let (representatives, mut values) = (module.representatives(), FxHashMap::default());
        for wire in module.wires().values() {
            let init =
                netlist.find_name("init").and_then(|init| wire.attributes.get(init)?.as_bits()).unwrap_or_default();
            let known = wire.bits().zip(init).filter(|(_, value)| **value <= Logic::One);
            values.extend(known.filter_map(|(bit, &value)| Some((representatives[bit.index()?], value))));
        }
        Self { representatives, values }
    }

    pub fn get(&self, bit: Bit) -> Logic {
        bit.index().and_then(|index| self.values.get(&self.representatives[index])).copied().unwrap_or(Logic::X)
    }
}
