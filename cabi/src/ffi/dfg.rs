//! Building, reading and writing data-flow graphs.

use std::collections::HashMap;
use std::ffi::{c_char, c_void};

use slicefold_adapters::dfg as formats;
use slicefold_core::dfg::{
    Carry, Dfg, Literal, Memory, Op, OpKind, OpKinds, Ordering, Port, PortAccess, PortId, Register, RegisterId,
    SourceLine, Unit, UnitId, Value,
};
use slicefold_core::{Error, Result};

use super::SLF_NONE;
use super::boundary::{Out, given, id_in, items, number, optional_id_in, optional_text, slf_buffer, text, unless_zero};
use super::context::slf_context;
use super::error::{ErrorOut, Outcome, guard, slf_status};

/// A data-flow graph. Its ids count from 0 in the order of adding, and hold in designs made from it.
pub struct slf_dfg {
    pub(super) graph: Dfg,
    units: HashMap<String, UnitId>,
    registers: HashMap<String, RegisterId>,
    ports: HashMap<String, PortId>,
}

impl slf_dfg {
    pub(super) fn new(graph: Dfg) -> Self {
        Self {
            units: graph.units.iter().map(|(id, unit)| (unit.name.clone(), id)).collect(),
            registers: graph.registers.iter().map(|(id, register)| (register.name.clone(), id)).collect(),
            ports: graph.ports.iter().map(|(id, port)| (port.name.clone(), id)).collect(),
            graph,
        }
    }

    fn op(&mut self, op: u32) -> Outcome<&mut Op> {
        let id = id_in(&self.graph.ops, op, "operation")?;
        Ok(&mut self.graph.ops[id])
    }

    fn unit(&mut self, name: &str) -> UnitId {
        *self.units.entry(name.to_owned()).or_insert_with(|| self.graph.units.push(Unit::new(name)))
    }

    fn access(&mut self, value: u32, port: &str, step: u32) -> Outcome<PortAccess> {
        let value = id_in(&self.graph.values, value, "value")?;
        let port = *self.ports.entry(port.to_owned()).or_insert_with(|| self.graph.ports.push(Port::new(port)));
        let mut access = PortAccess::new(value, port);
        access.step = (step != SLF_NONE).then_some(step);
        Ok(access)
    }
}

/// The kinds in `add+sub`.
pub(super) fn op_kinds(names: &str) -> Result<OpKinds> {
    names.split('+').map(op_kind).collect()
}

fn op_kind(name: &str) -> Result<OpKind> {
    OpKind::from_name(name).ok_or_else(|| {
        let kinds: Vec<&str> = OpKind::ALL.iter().map(|kind| kind.name()).collect();
        Error::usage(format!("`{name}` is no kind of operation"))
            .with_help(format!("the kinds are {}", kinds.join(", ")))
    })
}

/// Makes an empty graph, whose values are `width` bits wide unless they say otherwise. 0 means 16.
///
/// The caller owns `*dfg`, and frees it with `slf_dfg_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_dfg_new(
    name: *const c_char,
    width: u32,
    dfg: *mut *mut slf_dfg,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        let mut graph = Dfg::new(text(name, "name")?);
        graph.width = unless_zero(width);
        Out::required(dfg, "dfg")?.give(slf_dfg::new(graph))
    })
}

/// Reads a graph from a file. With a null `format`, the content and then the extension tell it.
///
/// The caller owns `*dfg`, and frees it with `slf_dfg_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_dfg_load(
    context: Option<&slf_context>,
    path: *const c_char,
    format: *const c_char,
    dfg: *mut *mut slf_dfg,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        let (dfg, context) = (Out::required(dfg, "dfg")?, slf_context::or_default(context));
        dfg.give(slf_dfg::new(formats::load(text(path, "path")?, optional_text(format, "format")?, &context.get())?))
    })
}

/// Reads a graph from the bytes of a file.
///
/// The caller owns `*dfg`, and frees it with `slf_dfg_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_dfg_read(
    context: Option<&slf_context>,
    data: *const c_void,
    size: usize,
    format: *const c_char,
    dfg: *mut *mut slf_dfg,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        let (dfg, context) = (Out::required(dfg, "dfg")?, slf_context::or_default(context));
        dfg.give(slf_dfg::new(formats::read(
            &context.source(data, size)?,
            optional_text(format, "format")?,
            &context.get(),
        )?))
    })
}

/// Checks a graph and writes it in a format: `xml`, `dot`, `verilog`, or a plugin's.
///
/// The caller owns `*buffer`, and frees it with `slf_buffer_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_dfg_write(
    context: Option<&slf_context>,
    dfg: Option<&slf_dfg>,
    format: *const c_char,
    buffer: *mut *mut slf_buffer,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        let (buffer, graph, context) =
            (Out::required(buffer, "buffer")?, &given(dfg, "dfg")?.graph, slf_context::or_default(context));
        let context = context.get();
        graph.check()?;
        buffer.give(slf_buffer::new(
            context.registry.dfgs.for_output("".as_ref(), Some(text(format, "format")?))?.write(graph, &context)?,
        ))
    })
}

/// Frees a graph.
#[unsafe(no_mangle)]
pub extern "C" fn slf_dfg_free(dfg: Option<Box<slf_dfg>>) {
    drop(dfg);
}

/// Adds a variable, or with a `literal` such as `"-3"` a constant. A `width` of 0 means the graph's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_dfg_add_value(
    dfg: Option<&mut slf_dfg>,
    name: *const c_char,
    width: u32,
    literal: *const c_char,
    id: *mut u32,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        let mut value = Value::variable(text(name, "name")?);
        (value.width, value.constant) = (unless_zero(width), optional_text(literal, "literal")?.map(str::to_owned));
        Out::optional(id).set(number(given(dfg, "dfg")?.graph.values.push(value)))
    })
}

/// Adds an operation with `count` values as operands. `result` may be `SLF_NONE`.
///
/// The kinds are those of DFG XML, such as `add`, `mul`, `lt`, `shl` and `select`; the error for any other lists all.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_dfg_add_op(
    dfg: Option<&mut slf_dfg>,
    name: *const c_char,
    kind: *const c_char,
    operands: *const u32,
    count: usize,
    result: u32,
    id: *mut u32,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        let graph = &mut given(dfg, "dfg")?.graph;
        let operands = items(operands, count, "operands")?.iter().map(|&value| id_in(&graph.values, value, "value"));
        let (operands, result) =
            (operands.collect::<Outcome<Vec<_>>>()?, optional_id_in(&graph.values, result, "value")?);
        let op = Op::new(text(name, "name")?, op_kind(text(kind, "kind")?)?, &operands, result);
        Out::optional(id).set(number(graph.ops.push(op)))
    })
}

/// Has a variable come from a port, on the edge that ends `step`. `SLF_NONE` means step 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_dfg_add_input(
    dfg: Option<&mut slf_dfg>,
    value: u32,
    port: *const c_char,
    step: u32,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        let dfg = given(dfg, "dfg")?;
        dfg.access(value, text(port, "port")?, step).map(|access| dfg.graph.inputs.push(access))
    })
}

/// Has a value go to a port during `step`. `SLF_NONE` means the step after the last that computes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_dfg_add_output(
    dfg: Option<&mut slf_dfg>,
    value: u32,
    port: *const c_char,
    step: u32,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        let dfg = given(dfg, "dfg")?;
        dfg.access(value, text(port, "port")?, step).map(|access| dfg.graph.outputs.push(access))
    })
}

/// Makes the value `from` the next iteration's `to`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_dfg_add_carry(
    dfg: Option<&mut slf_dfg>,
    from: u32,
    to: u32,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        let graph = &mut given(dfg, "dfg")?.graph;
        graph.carries.push(Carry::new(id_in(&graph.values, from, "value")?, id_in(&graph.values, to, "value")?));
        Ok(())
    })
}

/// Has the operation `after` follow `before`, though it takes no value from it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_dfg_add_ordering(
    dfg: Option<&mut slf_dfg>,
    before: u32,
    after: u32,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        let graph = &mut given(dfg, "dfg")?.graph;
        graph
            .orderings
            .push(Ordering::new(id_in(&graph.ops, before, "operation")?, id_in(&graph.ops, after, "operation")?));
        Ok(())
    })
}

/// Adds a memory. An external one lies outside the design and takes no area.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_dfg_add_memory(
    dfg: Option<&mut slf_dfg>,
    name: *const c_char,
    words: u32,
    width: u32,
    external: bool,
    id: *mut u32,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        let mut memory = Memory::new(text(name, "name")?, words, width);
        memory.external = external;
        Out::optional(id).set(number(given(dfg, "dfg")?.graph.memories.push(memory)))
    })
}

/// Says which memory a `load` or `store` uses.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_dfg_set_memory(
    dfg: Option<&mut slf_dfg>,
    op: u32,
    memory: u32,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        let dfg = given(dfg, "dfg")?;
        dfg.op(op)?.memory = Some(id_in(&dfg.graph.memories, memory, "memory")?);
        Ok(())
    })
}

/// Says which line of the program an operation comes from.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_dfg_set_source(
    dfg: Option<&mut slf_dfg>,
    op: u32,
    file: *const c_char,
    line: u32,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        given(dfg, "dfg")?.op(op)?.source = Some(SourceLine::new(text(file, "file")?, line));
        Ok(())
    })
}

/// Says whether an operation's operands are two's complement numbers. By default they are unsigned.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_dfg_set_signed(
    dfg: Option<&mut slf_dfg>,
    op: u32,
    is_signed: bool,
    error: ErrorOut,
) -> slf_status {
    guard(error, || given(dfg, "dfg")?.op(op).map(|op| op.signed = is_signed))
}

/// Has an operation take effect only when each of `count` one-bit values is as `states` has it.
///
/// Each further call adds an alternative. Operations whose conditions exclude each other may share a unit in a step.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_dfg_add_condition(
    dfg: Option<&mut slf_dfg>,
    op: u32,
    values: *const u32,
    states: *const bool,
    count: usize,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        let dfg = given(dfg, "dfg")?;
        let tests = items(values, count, "values")?.iter().zip(items(states, count, "states")?);
        let term = tests.map(|(&value, &state)| Ok(Literal::new(id_in(&dfg.graph.values, value, "value")?, !state)));
        let term = term.collect::<Outcome<Vec<_>>>()?;
        if term.is_empty() {
            return Err(Error::usage("a condition has to test a value").into());
        }
        dfg.op(op).map(|op| op.condition.terms.push(term))
    })
}

/// Gives an operation its step, from 1, and its cycles. `SLF_NONE` leaves the step to slicefold.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_dfg_schedule(
    dfg: Option<&mut slf_dfg>,
    op: u32,
    step: u32,
    cycles: u32,
    pipelined: bool,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        let op = given(dfg, "dfg")?.op(op)?;
        (op.step, op.cycles, op.pipelined, op.finish) = ((step != SLF_NONE).then_some(step), cycles, pipelined, None);
        Ok(())
    })
}

/// Binds an operation to the unit of this name, which is added if it is new. `id` receives the unit's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_dfg_bind_op(
    dfg: Option<&mut slf_dfg>,
    op: u32,
    unit: *const c_char,
    id: *mut u32,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        let (dfg, name) = (given(dfg, "dfg")?, text(unit, "unit")?);
        let (op, unit) = (id_in(&dfg.graph.ops, op, "operation")?, dfg.unit(name));
        dfg.graph.ops[op].unit = Some(unit);
        Out::optional(id).set(number(unit))
    })
}

/// Says what the unit of this name can do, such as `add+sub`, and its least width, which may be 0. It is added if it
/// is new. A unit that is not declared can do only what is bound to it, which limits what edits may move there.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_dfg_declare_unit(
    dfg: Option<&mut slf_dfg>,
    name: *const c_char,
    kinds: *const c_char,
    width: u32,
    id: *mut u32,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        let (dfg, kinds) = (given(dfg, "dfg")?, op_kinds(text(kinds, "kinds")?)?);
        let unit = dfg.unit(text(name, "name")?);
        (dfg.graph.units[unit].kinds, dfg.graph.units[unit].width) = (kinds, unless_zero(width));
        Out::optional(id).set(number(unit))
    })
}

/// Stores a variable in the register of this name, besides any that it is in. `id` receives the register's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_dfg_bind_value(
    dfg: Option<&mut slf_dfg>,
    value: u32,
    register_name: *const c_char,
    id: *mut u32,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        let (slf_dfg { graph, registers, .. }, name) = (given(dfg, "dfg")?, text(register_name, "register_name")?);
        let value = id_in(&graph.values, value, "value")?;
        let register = *registers.entry(name.to_owned()).or_insert_with(|| graph.registers.push(Register::new(name)));
        if !graph.values[value].registers.contains(&register) {
            graph.values[value].registers.push(register);
        }
        Out::optional(id).set(number(register))
    })
}
