//! Large graphs made of copies of one scheduled and bound kernel.

use slicefold_core::dfg::{Carry, Dfg, Port, Register, Unit, ValueId};
use slicefold_core::{Id, IdVec};

/// How the copies share hardware.
#[derive(Clone, Copy, PartialEq)]
pub enum Growth {
    /// One after the other on the kernel's datapath, as an unrolled loop.
    Longer,
    /// All at once, each on a datapath of its own.
    Wider,
}

/// The kernel's carried values have to stay in their registers.
pub fn of(kernel: &Dfg, count: usize, growth: Growth) -> Dfg {
    let mut dfg = Dfg::new(&kernel.name);
    dfg.width = kernel.width;
    let mut previous: IdVec<ValueId, ValueId> = IdVec::new();
    for copy in 0..count {
        let (own, delay) = match growth {
            Growth::Longer => (0, copy as u32 * kernel.closing_step().unwrap()),
            Growth::Wider => (copy, 0),
        };
        let name = |name: &str| format!("{name}_{copy}");
        if own == copy {
            kernel.units.values().for_each(|unit| _ = dfg.units.push(Unit::new(name(&unit.name))));
            kernel.registers.values().for_each(|register| _ = dfg.registers.push(Register::new(name(&register.name))));
            kernel.ports.values().for_each(|port| _ = dfg.ports.push(Port::new(name(&port.name))));
        }
        let mut values = IdVec::<ValueId, ValueId>::new();
        for (id, value) in kernel.values.iter() {
            let handed_on = kernel.carries.iter().find(|carry| carry.to == id && own != copy);
            values.push(handed_on.map(|carry| previous[carry.from]).unwrap_or_else(|| {
                let mut value = value.clone();
                value.name = name(&value.name);
                value.registers.iter_mut().for_each(|register| *register = nth(&kernel.registers, own, *register));
                dfg.values.push(value)
            }));
        }
        for mut op in kernel.ops.values().cloned() {
            (op.name, op.step) = (name(&op.name), op.step.map(|step| step + delay));
            (op.unit, op.result) = (op.unit.map(|unit| nth(&kernel.units, own, unit)), op.result.map(|id| values[id]));
            op.operands.iter_mut().for_each(|operand| operand.value = values[operand.value]);
            dfg.ops.push(op);
        }
        for (from, to) in [(&kernel.inputs, &mut dfg.inputs), (&kernel.outputs, &mut dfg.outputs)] {
            to.extend(from.iter().cloned().map(|mut access| {
                (access.value, access.port) = (values[access.value], nth(&kernel.ports, own, access.port));
                access.step = access.step.map(|step| step + delay);
                access
            }));
        }
        for (index, carry) in kernel.carries.iter().enumerate() {
            match own == copy {
                true => dfg.carries.push(Carry::new(values[carry.from], values[carry.to])),
                false => dfg.carries[index].from = values[carry.from],
            }
        }
        previous = values;
    }
    dfg
}

/// The id of an entry in the given copy of its table.
fn nth<I: Id, T>(table: &IdVec<I, T>, copy: usize, id: I) -> I {
    I::from_index(copy * table.len() + id.index())
}
