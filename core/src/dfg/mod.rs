//! Data-flow graphs: operations and values, their schedule and binding, and the delays written back onto them.
//!
//! Steps count from 1; inputs are loaded on the edge that ends step 0. An operation reads its operands in its
//! step, and its result is stored on the edge that ends its [last step](Op::last_step).

mod annotation;
mod check;
mod control;
mod graph;
mod kind;
mod links;
mod occupancy;
pub mod synthesis;

pub use annotation::{Annotation, EdgeDelay, Node, OpDelay};
pub(crate) use check::{is_static_load, width_in_range};
pub use control::{Block, BlockId, Condition, Literal, Loop, Ordering, Transition};
pub use graph::{
    Carry, Dfg, Memory, MemoryId, Op, OpId, Operand, Port, PortAccess, PortId, Register, RegisterId, SourceLine, Unit,
    UnitId, Value, ValueId,
};
pub use kind::{OpKind, OpKinds};
pub use links::{Definition, Links, Origin, Use};
pub use occupancy::Steps;
