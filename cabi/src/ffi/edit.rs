//! What-if edits, checkpoints and undo.

use std::ffi::c_char;

use slicefold_core::Error;
use slicefold_core::dfg::{Dfg, RegisterId, UnitId};
use slicefold_core::explore::what_if::{Checkpoint, Edit, WhatIf};

use super::SLF_NONE;
use super::boundary::{Out, given, id_in, number, optional_id_in, text};
use super::design::slf_design;
use super::dfg::op_kinds;
use super::error::{ErrorOut, Outcome, guard, slf_status};

/// Makes the edits that `edits` spells for the design's graph, or adds them to the open group.
fn edit<const N: usize>(
    design: Option<&mut slf_design>,
    edits: impl FnOnce(&Dfg) -> Outcome<[Option<Edit>; N]>,
) -> Outcome<&Dfg> {
    let design = given(design, "design")?;
    let edits = edits(design.required_graph()?)?.into_iter().flatten();
    match &mut design.group {
        Some(group) => group.extend(edits),
        None => drop(design.change(|engine, _| engine.apply(&edits.collect::<Vec<_>>()))?),
    }
    design.required_graph()
}

/// A design that has no open group.
fn settled(design: Option<&mut slf_design>) -> Outcome<&mut slf_design> {
    let design = given(design, "design")?;
    if design.group.is_some() {
        return Err(Error::usage("a group of edits is open").with_help("call slf_design_end_group first").into());
    }
    Ok(design)
}

fn close_group(design: &mut slf_design) -> Outcome<Vec<Edit>> {
    Ok(design.group.take().ok_or_else(|| Error::usage("no group of edits is open"))?)
}

/// Moves an operation to another step, another unit or both. `SLF_NONE` keeps either as it is.
///
/// Like every edit, it repairs the layout, re-times it, and can be undone. An illegal edit fails with
/// `SLF_ERROR_INPUT` and its reason, and changes nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_design_move_op(
    design: Option<&mut slf_design>,
    op: u32,
    step: u32,
    unit: u32,
    error: ErrorOut,
) -> slf_status {
    let edits = |dfg: &Dfg| {
        let (op, unit) = (id_in(&dfg.ops, op, "operation")?, optional_id_in(&dfg.units, unit, "unit")?);
        Ok([(step != SLF_NONE).then_some(Edit::SetStep(op, step)), unit.map(|unit| Edit::SetUnit(op, unit))])
    };
    guard(error, || edit(design, edits).map(drop))
}

/// Moves a variable to another register, or with `SLF_NONE` chains it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_design_move_value(
    design: Option<&mut slf_design>,
    value: u32,
    register_id: u32,
    error: ErrorOut,
) -> slf_status {
    let edits = |dfg: &Dfg| {
        Ok([Some(Edit::SetRegister(
            id_in(&dfg.values, value, "value")?,
            optional_id_in(&dfg.registers, register_id, "register")?,
        ))])
    };
    guard(error, || edit(design, edits).map(drop))
}

/// Exchanges the operands of a commutative operation or a comparison.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_design_swap_operands(
    design: Option<&mut slf_design>,
    op: u32,
    error: ErrorOut,
) -> slf_status {
    guard(error, || edit(design, |dfg| Ok([Some(Edit::SwapOperands(id_in(&dfg.ops, op, "operation")?))])).map(drop))
}

/// Adds a unit for kinds such as `add+sub`. `id` receives its id; not inside a group.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_design_add_unit(
    design: Option<&mut slf_design>,
    name: *const c_char,
    kinds: *const c_char,
    id: *mut u32,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        let (name, kinds) = (text(name, "name")?, op_kinds(text(kinds, "kinds")?)?);
        let dfg = edit(Some(settled(design)?), |_| Ok([Some(Edit::AddUnit(name.to_owned(), kinds))]))?;
        Out::optional(id).set(number::<UnitId>(dfg.units.ids().find(|&unit| dfg.units[unit].name == name)))
    })
}

/// Removes a unit that nothing is bound to. No id changes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_design_remove_unit(
    design: Option<&mut slf_design>,
    unit: u32,
    error: ErrorOut,
) -> slf_status {
    guard(error, || edit(design, |dfg| Ok([Some(Edit::RemoveUnit(id_in(&dfg.units, unit, "unit")?))])).map(drop))
}

/// Adds a register of at least `width` bits. `id` receives its id; not inside a group.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_design_add_register(
    design: Option<&mut slf_design>,
    name: *const c_char,
    width: u32,
    id: *mut u32,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        let name = text(name, "name")?;
        let dfg = edit(Some(settled(design)?), |_| Ok([Some(Edit::AddRegister(name.to_owned(), width))]))?;
        Out::optional(id)
            .set(number::<RegisterId>(dfg.registers.ids().find(|&register| dfg.registers[register].name == name)))
    })
}

/// Removes a register that nothing is bound to. No id changes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_design_remove_register(
    design: Option<&mut slf_design>,
    register_id: u32,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        edit(design, |dfg| Ok([Some(Edit::RemoveRegister(id_in(&dfg.registers, register_id, "register")?))])).map(drop)
    })
}

/// Changes the width of a value, or with `SLF_NONE` that of all values that have none of their own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_design_set_width(
    design: Option<&mut slf_design>,
    value: u32,
    width: u32,
    error: ErrorOut,
) -> slf_status {
    let edits = |dfg: &Dfg| {
        Ok([Some(
            optional_id_in(&dfg.values, value, "value")?
                .map_or(Edit::SetWidth(width), |value| Edit::SetValueWidth(value, width)),
        )])
    };
    guard(error, || edit(design, edits).map(drop))
}

/// Changes the interconnect model to `mux` or `bus`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_design_set_interconnect(
    design: Option<&mut slf_design>,
    model: *const c_char,
    error: ErrorOut,
) -> slf_status {
    guard(error, || edit(design, |_| Ok([Some(Edit::SetInterconnect(text(model, "model")?.parse()?))])).map(drop))
}

/// Holds back the edits that follow, so that only their joint result has to be legal: two operations can trade units.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_design_begin_group(design: Option<&mut slf_design>, error: ErrorOut) -> slf_status {
    guard(error, || settled(design).map(|design| design.group = Some(Vec::new())))
}

/// Makes the edits of the group as one. The group is closed whether or not they are legal.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_design_end_group(design: Option<&mut slf_design>, error: ErrorOut) -> slf_status {
    guard(error, || {
        let design = given(design, "design")?;
        let edits = close_group(design)?;
        design.change(|engine, _| engine.apply(&edits)).map(drop)
    })
}

/// Closes the group without making its edits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_design_cancel_group(design: Option<&mut slf_design>, error: ErrorOut) -> slf_status {
    guard(error, || close_group(given(design, "design")?).map(drop))
}

/// Orders and folds the units anew. Edits keep the order, which goes stale after many of them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_design_lay_out_again(design: Option<&mut slf_design>, error: ErrorOut) -> slf_status {
    guard(error, || settled(design)?.change(|engine, context| engine.lay_out_again(context.get().host)).map(drop))
}

/// Undoes the last edit, group or new layout. Fails with `SLF_ERROR_USAGE` if there is none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_design_undo(design: Option<&mut slf_design>, error: ErrorOut) -> slf_status {
    guard(error, || {
        settled(design)?
            .change(|engine, _| if engine.undo() { Ok(()) } else { Err(Error::usage("there is nothing to undo")) })
    })
}

/// Names the present state. The name holds until an edit before it is undone, or later edits are kept for good.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_design_checkpoint(
    design: Option<&slf_design>,
    checkpoint: *mut u64,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        Out::required(checkpoint, "checkpoint")?
            .set(given(design, "design")?.edits().map_or(Checkpoint::START, WhatIf::checkpoint).to_number())
    })
}

/// Undoes everything since a checkpoint.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_design_roll_back(
    design: Option<&mut slf_design>,
    checkpoint: u64,
    error: ErrorOut,
) -> slf_status {
    guard(error, || settled(design)?.change(|engine, _| engine.roll_back(Checkpoint::from_number(checkpoint))))
}

/// Keeps the edits so far for good, and frees the memory that undoing them would need.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_design_forget_history(design: Option<&mut slf_design>, error: ErrorOut) -> slf_status {
    guard(error, || settled(design).map(|design| design.engine.iter_mut().for_each(|engine| engine.forget_history())))
}
