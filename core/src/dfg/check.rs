//! Whether a graph, its schedule and its binding make sense.

use rustc_hash::FxHashSet;

use super::{Definition, Dfg, Links, Node, Op, OpId, OpKind, RegisterId, Steps, UnitId, Use, ValueId};
use crate::{Error, Id, IdVec, Location, Result};

impl Dfg {
    /// Checks the graph itself, and whatever part of a schedule and binding it has.
    pub fn check(&self) -> Result<Links> {
        let checked = || {
            let links = Links::new(self)?;
            unique_names(self)?;
            self.values.ids().try_for_each(|value| value_is_sound(self, &links, value))?;
            self.ops.ids().try_for_each(|op| op_is_sound(self, &links, op))?;
            self.values.ids().try_for_each(|value| self.check_uses_follow(&links, value))?;
            self.orderings.iter().try_for_each(|ordering| self.check_ordering(ordering))?;
            units_are_free(self)?;
            if let Some(closing) = self.closing_step() {
                registers_are_free(self, &links, closing)?;
            }
            Ok(links)
        };
        checked().map_err(|error: Error| error.at(self.location.clone()))
    }

    /// Like [`check`](Self::check), and requires a whole schedule and binding without a combinational loop.
    pub fn check_bound(&self) -> Result<Links> {
        let links = self.check()?;
        for op in self.ops.values() {
            let lacks = if op.step.is_none() { "step" } else { "unit" };
            if op.step.is_none() || op.needs_unit() && op.unit.is_none() {
                return Err(Error::input(format!("operation `{}` has no {lacks}", op.name))
                    .at(op.location.clone())
                    .with_help(format!("give it a {lacks}, or have the graph scheduled and bound first")));
            }
        }
        links.chain_order(self)?;
        self.values.ids().try_for_each(|value| self.check_is_kept(&links, value))?;
        Ok(links)
    }

    /// Fails if a value without a register is needed after the step that makes it.
    pub(crate) fn check_is_kept(&self, links: &Links, id: ValueId) -> Result<()> {
        let value = &self.values[id];
        let stays = match links.definition(id) {
            Definition::Op(op) => self.ops[op].kind.is_wiring() || is_static_load(self, &self.ops[op]),
            _ => !links.is_carried_into(id),
        };
        if stays || !value.registers.is_empty() || !links.outlives_its_step(self, id) {
            return Ok(());
        }
        Err(Error::input(format!("`{}` has no register, but is used after the step that makes it", value.name))
            .at(value.location.clone())
            .with_help("bind it to a register, or chain its uses into that step"))
    }

    /// Fails if a value is read before it is made. Steps in different blocks say nothing about order.
    pub(crate) fn check_uses_follow(&self, links: &Links, value: ValueId) -> Result<()> {
        let (made, maker) = match links.definition(value) {
            Definition::Op(op) => (self.ops[op].last_step(), Some(&self.ops[op])),
            Definition::Input(index) if !links.is_carried_into(value) => (self.inputs[index].step, None),
            _ => return Ok(()),
        };
        for &reader in links.uses(value) {
            let Some((made, read)) = made.zip(links.step_of(self, reader)).filter(|(made, read)| read < made) else {
                continue;
            };
            if let Use::Operand(op, position) = reader {
                let op = &self.ops[op];
                let elsewhere = maker.is_some_and(|maker| maker.block != op.block);
                if elsewhere || op.kind == OpKind::Phi || op.operands[position].carried {
                    continue;
                }
            }
            let (user, location) = self.describe_use(reader);
            let maker = maker.map_or("its input".to_owned(), |op| format!("operation `{}`", op.name));
            let name = &self.values[value].name;
            return Err(Error::input(format!(
                "{user} uses `{name}` in step {read}, before {maker} defines it in step {made}"
            ))
            .at(location)
            .with_help(format!("move the use to step {made} or later")));
        }
        Ok(())
    }

    pub(crate) fn check_ordering(&self, ordering: &super::Ordering) -> Result<()> {
        let (before, after) = (&self.ops[ordering.before], &self.ops[ordering.after]);
        match before.step.zip(after.step) {
            Some((first, second)) if second < first && !ordering.carried && before.block == after.block => {
                Err(Error::input(format!(
                    "`{}` in step {second} has to follow `{}` in step {first}",
                    after.name, before.name
                ))
                .at(after.location.clone())
                .with_help(format!("move it to step {first} or later")))
            }
            _ => Ok(()),
        }
    }

    /// A reader in words, and where the file has it.
    pub(crate) fn describe_use(&self, reader: Use) -> (String, Option<Location>) {
        match reader {
            Use::Operand(op, _) => (format!("operation `{}`", self.ops[op].name), self.ops[op].location.clone()),
            Use::Output(index) => {
                let output = &self.outputs[index];
                (format!("output `{}`", self.ports[output.port].name), output.location.clone())
            }
            Use::Carry(index) => {
                let carry = &self.carries[index];
                (format!("the carry into `{}`", self.values[carry.to].name), carry.location.clone())
            }
        }
    }

    pub(crate) fn unit_clash(&self, unit: UnitId, [a, b]: [OpId; 2], step: u32) -> Error {
        let (unit, a, b) = (&self.units[unit].name, &self.ops[a], &self.ops[b]);
        Error::input(format!("operations `{}` and `{}` both use unit `{unit}` in step {step}", a.name, b.name))
            .at(b.location.clone())
            .with_help("move one of them to another step or unit")
    }

    pub(crate) fn register_clash(&self, register: RegisterId, [a, b]: [ValueId; 2], step: u32) -> Error {
        let (register, a, b) = (&self.registers[register].name, &self.values[a], &self.values[b]);
        Error::input(format!(
            "the lifetimes of `{}` and `{}` overlap in register `{register}`: both are live in step {step}",
            a.name, b.name
        ))
        .at(b.location.clone())
        .with_help("bind one of them to another register")
    }

    pub(crate) fn cannot_do(&self, op: OpId, unit: &str, can: impl std::fmt::Display) -> Error {
        let op = &self.ops[op];
        Error::input(format!("operation `{}` is bound to `{unit}`, which cannot do {}: it is {can}", op.name, op.kind))
            .at(op.location.clone())
            .with_help(format!("bind it to a unit that does {}", op.kind))
    }
}

/// A static variable is a register itself, so what is loaded from it needs no other.
pub(crate) fn is_static_load(dfg: &Dfg, op: &Op) -> bool {
    op.kind == OpKind::Load && op.memory.is_some_and(|memory| dfg.memories[memory].words <= 1)
}

fn within<I: Id, T>(table: &IdVec<I, T>, ids: impl IntoIterator<Item = I>) -> Result<()> {
    // Unhidden, an absent id is compared before its tag, which Valgrind reports in every C program.
    match ids.into_iter().find(|&id| table.get(std::hint::black_box(id)).is_none()) {
        Some(id) => Err(Error::usage(format!("the graph refers to {id:?}, which it does not contain"))),
        None => Ok(()),
    }
}

/// Checks that every id and number is in range, so that all other code may index and add freely.
pub(super) fn references(dfg: &Dfg) -> Result<()> {
    let tested =
        |condition: &super::Condition| within(&dfg.values, condition.terms.iter().flatten().map(|test| test.value));
    for op in dfg.ops.values() {
        within(&dfg.values, op.operands.iter().map(|operand| operand.value).chain(op.result))?;
        within(&dfg.blocks, op.operands.iter().filter_map(|operand| operand.block).chain(op.block))?;
        within(&dfg.units, op.unit)?;
        within(&dfg.memories, op.memory)?;
        within(&dfg.ports, op.port)?;
        tested(&op.condition)?;
        let steps = op.operands.iter().filter_map(|operand| operand.step).chain(op.step).chain(op.last_step());
        step_in_range(steps.chain([op.cycles]).max(), &op.name, &op.location)?;
    }
    for access in dfg.inputs.iter().chain(&dfg.outputs) {
        within(&dfg.values, [access.value])?;
        within(&dfg.ports, [access.port])?;
        step_in_range(access.step, &dfg.ports[access.port].name, &access.location)?;
    }
    within(&dfg.registers, dfg.values.values().flat_map(|value| value.registers.iter().copied()))?;
    within(&dfg.values, dfg.carries.iter().flat_map(|carry| [carry.from, carry.to]))?;
    within(&dfg.ops, dfg.orderings.iter().flat_map(|ordering| [ordering.before, ordering.after]))?;
    let successors = dfg.blocks.values().flat_map(|block| &block.successors);
    within(&dfg.blocks, successors.chain(dfg.loops.iter().flat_map(|body| &body.blocks)).copied())?;
    dfg.transitions.iter().try_for_each(|transition| tested(&transition.condition))?;
    let edges = dfg.annotation.iter().flat_map(|annotation| &annotation.edges);
    edges.flat_map(|edge| [edge.from, edge.to]).try_for_each(|node| match node {
        Node::Op(op) => within(&dfg.ops, [op]),
        Node::Value(value) => within(&dfg.values, [value]),
        Node::Port(port) => within(&dfg.ports, [port]),
    })?;
    dfg.width.map_or(Ok(()), |width| width_in_range(&dfg.name, width))?;
    let units = dfg.units.values().map(|unit| (&unit.name, unit.width));
    let registers = dfg.registers.values().map(|register| (&register.name, register.width));
    let memories = dfg.memories.values().map(|memory| (&memory.name, Some(memory.width)));
    units.chain(registers).chain(memories).try_for_each(|(name, width)| width_in_range(name, width.unwrap_or(1)))
}

fn step_in_range(step: Option<u32>, name: &str, location: &Option<Location>) -> Result<()> {
    if step.is_some_and(|step| step > Dfg::MAX_STEP) {
        return Err(Error::input(format!("`{name}` runs past step {}, the last there can be", Dfg::MAX_STEP))
            .at(location.clone())
            .with_help("correct its step or its cycles"));
    }
    Ok(())
}

pub(crate) fn width_in_range(name: &str, bits: u32) -> Result<()> {
    if (1..=Dfg::MAX_WIDTH).contains(&bits) {
        return Ok(());
    }
    Err(Error::input(format!("`{name}` is {bits} bits wide"))
        .with_help(format!("give a width from 1 to {}", Dfg::MAX_WIDTH)))
}

fn unique_names(dfg: &Dfg) -> Result<()> {
    fn unique<'a>(what: &str, names: impl Iterator<Item = (&'a String, &'a Option<Location>)>) -> Result<()> {
        let mut seen = FxHashSet::with_capacity_and_hasher(names.size_hint().0, rustc_hash::FxBuildHasher);
        match names.into_iter().find(|(name, _)| name.is_empty() || !seen.insert(*name)) {
            Some((name, location)) if name.is_empty() => {
                Err(Error::input(format!("one of the {what} has an empty name"))
                    .at(location.clone())
                    .with_help("name it"))
            }
            Some((name, location)) => Err(Error::input(format!("two {what} are called `{name}`"))
                .at(location.clone())
                .with_help("rename one")),
            None => Ok(()),
        }
    }
    unique("operations", dfg.ops.values().map(|op| (&op.name, &op.location)))?;
    unique("values", dfg.values.values().map(|value| (&value.name, &value.location)))?;
    unique("ports", dfg.ports.values().map(|port| (&port.name, &None)))?;
    unique("memories", dfg.memories.values().map(|memory| (&memory.name, &None)))?;
    unique("blocks", dfg.blocks.values().map(|block| (&block.name, &None)))?;
    let instances =
        dfg.registers.values().map(|register| &register.name).chain(dfg.units.values().map(|unit| &unit.name));
    unique("units or registers", instances.map(|name| (name, &None)))
        .map_err(|error| error.at(first_op_on_a_register(dfg)))
}

fn first_op_on_a_register(dfg: &Dfg) -> Option<Location> {
    let registers: FxHashSet<&String> = dfg.registers.values().map(|register| &register.name).collect();
    let on_register = |op: &&Op| op.unit.is_some_and(|unit| registers.contains(&dfg.units[unit].name));
    dfg.ops.values().find(on_register)?.location.clone()
}

fn value_is_sound(dfg: &Dfg, links: &Links, id: ValueId) -> Result<()> {
    let value = &dfg.values[id];
    width_in_range(&value.name, dfg.bits(id)).map_err(|error| error.at(value.location.clone()))?;
    match links.uses(id).first() {
        Some(&reader) if links.definition(id) == Definition::None => {
            let (user, location) = dfg.describe_use(reader);
            Err(undefined(dfg, &user, id).at(location))
        }
        _ => Ok(()),
    }
}

fn undefined(dfg: &Dfg, user: &str, value: ValueId) -> Error {
    Error::input(format!("{user} uses `{}`, which nothing defines", dfg.values[value].name))
        .with_help("make it an input, a constant, an operation's result or the target of a carry")
}

fn op_is_sound(dfg: &Dfg, links: &Links, id: OpId) -> Result<()> {
    let op = &dfg.ops[id];
    if op.cycles == 0 || op.step == Some(0) {
        return Err(Error::input(format!("operation `{}` has a step or cycle count of 0", op.name))
            .at(op.location.clone())
            .with_help("both count from 1; step 0 only loads the inputs"));
    }
    if let Some(finish) = op.finish.filter(|&finish| op.step.is_none_or(|step| finish < step)) {
        return Err(Error::input(format!(
            "operation `{}` finishes in step {finish}, but has not started by then",
            op.name
        ))
        .at(op.location.clone())
        .with_help("give it a step no later than that, or leave `finish` out"));
    }
    let mut tested = op.condition.terms.iter().flatten().map(|test| test.value);
    if let Some(value) = tested.find(|&value| links.definition(value) == Definition::None) {
        return Err(undefined(dfg, &format!("the condition of `{}`", op.name), value).at(op.location.clone()));
    }
    match op.unit.map(|unit| &dfg.units[unit]) {
        Some(unit) if !unit.kinds.is_empty() && !unit.kinds.contains(op.kind) => {
            Err(dfg.cannot_do(id, &unit.name, format_args!("declared as {}", unit.kinds)))
        }
        _ => Ok(()),
    }
}

/// The first two claims on one resource that overlap and do not exclude each other.
fn find_clash<R: Ord + Copy, C: Ord + Copy>(
    mut claims: Vec<(R, Steps, C)>,
    exclusive: impl Fn(C, C) -> bool,
) -> Option<(R, [C; 2], u32)> {
    claims.sort_unstable();
    let mut open: Vec<(R, Steps, C)> = Vec::new();
    for (resource, steps, claimant) in claims {
        open.retain(|&(other, earlier, _)| other == resource && earlier.last >= steps.first);
        if let Some(&(_, _, rival)) =
            open.iter().find(|&&(_, _, rival)| rival != claimant && !exclusive(rival, claimant))
        {
            return Some((resource, [rival.min(claimant), rival.max(claimant)], steps.first));
        }
        open.push((resource, steps, claimant));
    }
    None
}

fn units_are_free(dfg: &Dfg) -> Result<()> {
    let claims = dfg.ops.iter().filter(|(_, op)| !op.kind.is_wiring() && !is_static_load(dfg, op));
    let claims = claims.filter_map(|(id, op)| Some((op.unit?, dfg.busy_steps(id)?, id))).collect();
    find_clash(claims, |a, b| dfg.are_exclusive(a, b))
        .map_or(Ok(()), |(unit, ops, step)| Err(dfg.unit_clash(unit, ops, step)))
}

fn registers_are_free(dfg: &Dfg, links: &Links, closing: u32) -> Result<()> {
    let mut claims = Vec::with_capacity(dfg.values.len());
    for (id, value) in dfg.values.iter().filter(|&(id, _)| links.definition(id) != Definition::None) {
        for &register in &value.registers {
            claims.extend(links.lifetime(dfg, id, closing).map(|steps| (register, steps, id)));
        }
    }
    find_clash(claims, |a, b| links.values_are_exclusive(dfg, a, b))
        .map_or(Ok(()), |(register, values, step)| Err(dfg.register_clash(register, values, step)))
}
