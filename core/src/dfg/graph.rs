//! The graph's tables.

use super::{Annotation, Block, BlockId, Condition, Loop, OpKind, OpKinds, Ordering, Transition};
use crate::ids::define_id;
use crate::{IdVec, Location};

define_id!(
    /// An operation.
    pub OpId, "op"
);
define_id!(
    /// A variable or a constant.
    pub ValueId, "v"
);
define_id!(
    /// A functional unit that operations are bound to.
    pub UnitId, "fu"
);
define_id!(
    /// A register that variables are bound to.
    pub RegisterId, "r"
);
define_id!(
    /// A port of the design.
    pub PortId, "port"
);
define_id!(
    /// An array or a static variable.
    pub MemoryId, "mem"
);

/// A data-flow graph, with as much of a schedule and a binding as is known.
///
/// The tables may be edited freely; [`check`](Self::check) says whether they agree.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Dfg {
    /// The design's name.
    pub name: String,
    /// The width of every value that has none of its own, if the source gives one.
    pub width: Option<u32>,
    /// Variables and constants.
    pub values: IdVec<ValueId, Value>,
    /// Operations.
    pub ops: IdVec<OpId, Op>,
    /// Variables that come from ports.
    pub inputs: Vec<PortAccess>,
    /// Values that go to ports.
    pub outputs: Vec<PortAccess>,
    /// Values handed to the next iteration.
    pub carries: Vec<Carry>,
    /// Functional units.
    pub units: IdVec<UnitId, Unit>,
    /// Registers.
    pub registers: IdVec<RegisterId, Register>,
    /// Ports.
    pub ports: IdVec<PortId, Port>,
    /// Arrays and static variables.
    pub memories: IdVec<MemoryId, Memory>,
    /// Basic blocks. Straight-line code needs none.
    pub blocks: IdVec<BlockId, Block>,
    /// Loops over blocks.
    pub loops: Vec<Loop>,
    /// Dependences that carry no value.
    pub orderings: Vec<Ordering>,
    /// The controller's transitions. With none, each step leads to the next.
    pub transitions: Vec<Transition>,
    /// Facts that slicefold keeps but does not act on, such as the tool that made the graph.
    pub attributes: Vec<(String, String)>,
    /// The delays of a layout.
    pub annotation: Option<Annotation>,
    /// The file that the graph was read from.
    pub location: Option<Location>,
}

impl Dfg {
    /// The width of values in a graph that gives none.
    pub const DEFAULT_WIDTH: u32 = 16;
    /// The widest value.
    pub const MAX_WIDTH: u32 = 1 << 16;
    /// The latest step.
    pub const MAX_STEP: u32 = 1 << 24;

    /// An empty graph.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    /// The width of a value in bits.
    pub fn bits(&self, value: ValueId) -> u32 {
        self.values[value].width.or(self.width).unwrap_or(Self::DEFAULT_WIDTH)
    }

    /// The width of an operation's widest operand or result.
    pub(crate) fn op_bits(&self, op: &Op) -> u32 {
        let values = op.operands.iter().map(|operand| operand.value).chain(op.result);
        values.map(|value| self.bits(value)).max().unwrap_or(1)
    }

    /// Whether every operation has a step.
    pub fn is_scheduled(&self) -> bool {
        self.ops.values().all(|op| op.step.is_some())
    }

    /// The last step in which an operation computes, or `None` if one is unscheduled.
    pub fn steps(&self) -> Option<u32> {
        self.ops.values().try_fold(0, |steps, op| Some(op.last_step()?.max(steps)))
    }

    /// The step whose closing edge hands carried values on: that of the last output, at least one past `steps`.
    pub fn closing_step(&self) -> Option<u32> {
        Some(self.outputs.iter().filter_map(|output| output.step).fold(self.steps()? + 1, u32::max))
    }
}

/// A variable or a constant.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Value {
    /// Unique among values.
    pub name: String,
    /// Overrides the graph's width.
    pub width: Option<u32>,
    /// A constant's literal as written, empty if the source gives none. `None` for a variable.
    pub constant: Option<String>,
    /// Where it is stored. With none it is chained, or stays at its port.
    pub registers: Vec<RegisterId>,
    /// Facts that slicefold keeps but does not act on.
    pub attributes: Vec<(String, String)>,
    /// Where the graph's file declares it.
    pub location: Option<Location>,
}

impl Value {
    /// A variable of the graph's width.
    pub fn variable(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    /// A constant of the graph's width.
    pub fn constant(name: impl Into<String>, literal: impl Into<String>) -> Self {
        Self { constant: Some(literal.into()), ..Self::variable(name) }
    }
}

/// One use of a value by an operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Operand {
    /// The value.
    pub value: ValueId,
    /// Whether it is the previous iteration's value, so that the edge closes a loop.
    pub carried: bool,
    /// For a phi, the block that the value comes from.
    pub block: Option<BlockId>,
    /// The step in which it is read, if not the operation's own. A phi's register is loaded then.
    pub step: Option<u32>,
}

impl From<ValueId> for Operand {
    fn from(value: ValueId) -> Self {
        Self { value, carried: false, block: None, step: None }
    }
}

/// A line of the program that the graph was compiled from.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SourceLine {
    /// The file's name.
    pub file: String,
    /// Counted from 1.
    pub line: u32,
}

impl SourceLine {
    /// The given line.
    pub fn new(file: impl Into<String>, line: u32) -> Self {
        Self { file: file.into(), line }
    }
}

impl std::fmt::Display for SourceLine {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{}", self.file, self.line)
    }
}

/// An operation.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Op {
    /// Unique among operations.
    pub name: String,
    /// What it does.
    pub kind: OpKind,
    /// The source's own word for it, where that says more than the kind: an opcode or a callee.
    pub opcode: Option<String>,
    /// Whether the operands are two's complement numbers.
    pub signed: bool,
    /// In the order of the unit's operand ports.
    pub operands: Vec<Operand>,
    /// The variable that it defines.
    pub result: Option<ValueId>,
    /// The step in which it reads its operands.
    pub step: Option<u32>,
    /// The clock cycles that it takes, at least 1.
    pub cycles: u32,
    /// Its last step, where branches make that other than `step + cycles - 1`.
    pub finish: Option<u32>,
    /// Whether its unit has registers between the cycles, and takes new operands in every step.
    pub pipelined: bool,
    /// The unit that computes it; for a load or store, the memory's port.
    pub unit: Option<UnitId>,
    /// The memory that it loads from or stores to.
    pub memory: Option<MemoryId>,
    /// The port that it reads or writes.
    pub port: Option<PortId>,
    /// Its basic block.
    pub block: Option<BlockId>,
    /// When it takes effect.
    pub condition: Condition,
    /// The line of the program that it comes from.
    pub source: Option<SourceLine>,
    /// Facts that slicefold keeps but does not act on.
    pub attributes: Vec<(String, String)>,
    /// Where the graph's file declares it.
    pub location: Option<Location>,
}

impl Op {
    /// An unscheduled, unbound operation of one cycle.
    pub fn new(name: impl Into<String>, kind: OpKind, operands: &[ValueId], result: Option<ValueId>) -> Self {
        Self {
            name: name.into(),
            kind,
            opcode: None,
            signed: false,
            operands: operands.iter().map(|&value| value.into()).collect(),
            result,
            step: None,
            cycles: 1,
            finish: None,
            pipelined: false,
            unit: None,
            memory: None,
            port: None,
            block: None,
            condition: Condition::default(),
            source: None,
            attributes: Vec::new(),
            location: None,
        }
    }

    /// The step in which its result appears.
    pub fn last_step(&self) -> Option<u32> {
        self.step.map(|step| self.finish.unwrap_or(step.saturating_add(self.cycles.saturating_sub(1))))
    }

    /// Whether it has to be bound to a unit: all but wiring, and accesses to a memory that is named.
    pub fn needs_unit(&self) -> bool {
        !self.kind.is_wiring() && !self.accesses_memory()
    }

    /// Whether it is a load or store of a memory that is named.
    pub fn accesses_memory(&self) -> bool {
        self.memory.is_some() && matches!(self.kind, OpKind::Load | OpKind::Store)
    }
}

/// A value entering or leaving through a port.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PortAccess {
    /// The value.
    pub value: ValueId,
    /// The port.
    pub port: PortId,
    /// An input is stored on the edge that ends this step, 0 by default. An output is read during it, by default
    /// in the [closing step](Dfg::closing_step).
    pub step: Option<u32>,
    /// Where the graph's file declares it.
    pub location: Option<Location>,
}

impl PortAccess {
    /// An access in the default step.
    pub fn new(value: ValueId, port: PortId) -> Self {
        Self { value, port, step: None, location: None }
    }
}

/// Makes one value another's start in the next iteration. If their registers differ, it is copied.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Carry {
    /// The value of this iteration.
    pub from: ValueId,
    /// The variable of the next. It starts as its input, or else as 0.
    pub to: ValueId,
    /// Where the graph's file declares it.
    pub location: Option<Location>,
}

impl Carry {
    /// The carry of `from` into `to`.
    pub fn new(from: ValueId, to: ValueId) -> Self {
        Self { from, to, location: None }
    }
}

/// A functional unit. It is built for what is declared here and for whatever is bound to it.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Unit {
    /// The instance name, unique among units and registers.
    pub name: String,
    /// What it can do. If any kind is declared, no other may be bound to it.
    pub kinds: OpKinds,
    /// Its least width.
    pub width: Option<u32>,
    /// The fused block, such as a multiply-accumulator, that it is one part of.
    pub part_of: Option<String>,
}

impl Unit {
    /// A unit that is whatever its operations need.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }
}

/// A register.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Register {
    /// The instance name, unique among units and registers.
    pub name: String,
    /// Its least width.
    pub width: Option<u32>,
}

impl Register {
    /// A register as wide as its widest variable.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), width: None }
    }
}

/// A port. Its direction follows from its use.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Port {
    /// The name in the netlist.
    pub name: String,
}

impl Port {
    /// The port of that name.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into() }
    }
}

/// An array, or with one word a static variable, which is built as a register.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Memory {
    /// The instance name, unique among memories.
    pub name: String,
    /// The number of words.
    pub words: u32,
    /// The bits of one word.
    pub width: u32,
    /// Whether it lies outside the design, which has only ports to it.
    pub external: bool,
}

impl Memory {
    /// A memory inside the design.
    pub fn new(name: impl Into<String>, words: u32, width: u32) -> Self {
        Self { name: name.into(), words, width, external: false }
    }
}
