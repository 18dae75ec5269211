//! What a unit is, apart from any technology.

use std::fmt;

use crate::dfg::{OpKind, OpKinds};

/// The kinds that reports name. Multiplexers and buses are the 1991 paper's interconnect hypernodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum UnitKind {
    /// Holds one word.
    Register,
    /// Selects one of several words with gates.
    Mux,
    /// Selects one of several words with tri-state drivers.
    Bus,
    /// Computes.
    Function,
    /// Holds many words.
    Memory,
    /// The controller, and whatever is nothing else.
    Control,
    /// Leads out of the design.
    Port,
}

impl UnitKind {
    /// Every kind.
    pub const ALL: &[Self] =
        &[Self::Register, Self::Mux, Self::Bus, Self::Function, Self::Memory, Self::Control, Self::Port];

    /// The name in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Register => "register",
            Self::Mux => "mux",
            Self::Bus => "bus",
            Self::Function => "function",
            Self::Memory => "memory",
            Self::Control => "control",
            Self::Port => "port",
        }
    }
}

/// A functional unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Function {
    /// What it can do.
    pub kinds: OpKinds,
    /// The widths of its two widest operands, the wider first.
    pub operand_bits: [u32; 2],
    /// The width of its result.
    pub result_bits: u32,
    /// How many operands it has, without those that are constant inside it.
    pub operands: u32,
    /// The ranks of registers inside it: one less than its cycles, if it is pipelined.
    pub stages: u32,
}

impl Function {
    /// A combinational unit whose two operands and result are all `bits` wide.
    pub fn new(kinds: OpKinds, bits: u32) -> Self {
        Self { kinds, operand_bits: [bits; 2], result_bits: bits, operands: 2, stages: 0 }
    }

    /// Whether it is an array or a module of its own, with no row of slices to offer.
    pub(crate) fn is_macrocell(&self) -> bool {
        use OpKind::*;
        self.kinds.intersects(OpKinds::of(&[Mul, Div, Rem, FloatAdd, FloatSub, FloatMul, FloatDiv, FloatConvert, Call]))
    }

    /// The slices that it takes.
    pub fn bits(&self) -> u32 {
        self.operand_bits[0].max(self.result_bits).max(1)
    }
}

/// Logic without a word structure, measured in two-input gates before any optimisation.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Logic {
    /// All its gates.
    pub gates: u32,
    /// Its flip-flops and latches.
    pub flops: u32,
    /// The gates in the largest cone that ends at a flip-flop.
    pub state_cone: u32,
    /// For each output, the gates in its largest cone, and somewhat more for a port of many bits. Any further outputs
    /// count as the largest.
    pub output_cones: Vec<u32>,
    /// The width of its widest output.
    pub bits: u32,
}

impl Logic {
    /// How often a cone of one gate has to double to reach this size, which stands for its depth once optimised.
    pub fn doublings(cone: u32) -> f64 {
        (f64::from(cone) + 1.0).log2()
    }

    /// Likewise for the gates that one flip-flop has to drive.
    pub fn fanout_doublings(&self) -> f64 {
        Self::doublings(self.gates / self.flops.max(1))
    }
}

/// All that a library needs to know to size and time a unit.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum UnitSpec {
    /// A register.
    Register {
        /// Its width.
        bits: u32,
        /// Its data inputs; with more than one, it has a multiplexer built in.
        inputs: u32,
        /// Whether it can keep its value.
        enable: bool,
        /// Whether it can be reset.
        reset: bool,
    },
    /// A multiplexer.
    Mux {
        /// Its width.
        bits: u32,
        /// Its data inputs.
        inputs: u32,
        /// Whether each input has a select line of its own.
        one_hot: bool,
    },
    /// Tri-state drivers on one wire.
    Bus {
        /// Its width.
        bits: u32,
        /// Its drivers.
        inputs: u32,
    },
    /// A functional unit.
    Function(Function),
    /// A memory.
    Memory {
        /// The bits of a word.
        bits: u32,
        /// Its words.
        words: u32,
        /// Its ports.
        ports: u32,
    },
    /// The controller, or other logic.
    Control(Logic),
    /// A port.
    Port {
        /// Its width.
        bits: u32,
    },
}

impl UnitSpec {
    /// The kind that reports name.
    pub fn kind(&self) -> UnitKind {
        match self {
            Self::Register { .. } => UnitKind::Register,
            Self::Mux { .. } => UnitKind::Mux,
            Self::Bus { .. } => UnitKind::Bus,
            Self::Function(_) => UnitKind::Function,
            Self::Memory { .. } => UnitKind::Memory,
            Self::Control(_) => UnitKind::Control,
            Self::Port { .. } => UnitKind::Port,
        }
    }

    /// Its width.
    pub fn bits(&self) -> u32 {
        match self {
            Self::Register { bits, .. } | Self::Mux { bits, .. } | Self::Bus { bits, .. } => *bits,
            Self::Memory { bits, .. } | Self::Port { bits } | Self::Control(Logic { bits, .. }) => *bits,
            Self::Function(function) => function.bits(),
        }
    }

    /// Whether it works on words, as neither a port nor control logic does.
    pub(crate) fn is_word_wide(&self) -> bool {
        !matches!(self, Self::Port { .. } | Self::Control(_))
    }

    /// Whether it is a multiplexer or a bus.
    pub fn is_interconnect(&self) -> bool {
        matches!(self, Self::Mux { .. } | Self::Bus { .. })
    }
}

/// What sets it apart from others of its kind: `add+sub`, `4 inputs, one-hot`.
impl fmt::Display for UnitSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let count = |n: u32, what: &str| format!("{n} {what}{}", if n == 1 { "" } else { "s" });
        let words: Vec<Option<String>> = match *self {
            Self::Register { inputs, enable, reset, .. } => vec![
                (inputs > 1).then(|| count(inputs, "input")),
                enable.then(|| "enable".to_owned()),
                reset.then(|| "reset".to_owned()),
            ],
            Self::Mux { inputs, one_hot, .. } => {
                vec![Some(count(inputs, "input")), one_hot.then(|| "one-hot".to_owned())]
            }
            Self::Bus { inputs, .. } => vec![Some(count(inputs, "driver"))],
            Self::Function(Function { kinds, stages, .. }) => {
                vec![Some(kinds.to_string()), (stages > 0).then(|| count(stages + 1, "stage"))]
            }
            Self::Memory { words, ports, .. } => vec![Some(count(words, "word")), Some(count(ports, "port"))],
            Self::Control(Logic { gates, flops, .. }) => {
                vec![Some(count(gates, "gate")), (flops > 0).then(|| count(flops, "flip-flop"))]
            }
            Self::Port { .. } => Vec::new(),
        };
        f.write_str(&words.into_iter().flatten().collect::<Vec<_>>().join(", "))
    }
}
