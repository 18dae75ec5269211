//! Word-level cells that wait to enter a module.
//!
//! A cell's output is a run of temporary bits. At the end, cells that nothing needs are left out, and temporary bits
//! become the wires that they were assigned to.

use rustc_hash::FxHashMap;
use slicefold_core::Result;
use slicefold_core::netlist::{Bit, Connection, Instance, ModuleEditor, Origin, Properties, SourceLine, Value};

/// Bits of wires lie below this index.
pub const FIRST_TEMPORARY: usize = 1 << 31;

/// What a cell counts for against the budget of work; about its size in bytes.
const CELL_COST: u64 = 600;

pub struct Cell {
    pub kind: &'static str,
    pub name: Option<String>,
    pub parameters: Vec<(&'static str, Value)>,
    pub inputs: Vec<(&'static str, Vec<Bit>)>,
    pub output: (&'static str, Vec<Bit>),
    pub attributes: Properties,
    pub origin: Origin,
    /// Whether it stays even if nothing reads it.
    pub needed: bool,
    at: SourceLine,
}

impl Cell {
    pub fn input(&self, position: usize) -> &[Bit] {
        &self.inputs[position].1
    }
}

pub fn size(value: usize) -> Value {
    Value::integer(value as i64)
}

pub fn flag(value: bool) -> Value {
    constant(&[super::arithmetic::bit(value)])
}

pub fn constant(bits: &[Bit]) -> Value {
    Value::Bits { bits: bits.iter().filter_map(|bit| bit.constant()).collect(), signed: false }
}

fn temporary_index(bit: Bit) -> Option<usize> {
    bit.index()?.checked_sub(FIRST_TEMPORARY)
}

pub fn is_temporary(bit: Bit) -> bool {
    temporary_index(bit).is_some()
}

pub struct Cells {
    /// The line that new cells come from.
    pub at: SourceLine,
    /// Work done since it was last charged to the budget.
    pub work: u64,
    cells: Vec<Cell>,
    /// The cell that drives each temporary bit.
    drivers: Vec<u32>,
    /// Wire bits with the temporary bits that are assigned to them.
    assignments: Vec<(Bit, Bit)>,
}

impl Cells {
    pub fn new(at: SourceLine) -> Self {
        Self { at, work: 0, cells: Vec::new(), drivers: Vec::new(), assignments: Vec::new() }
    }

    /// Adds a cell with the output `Y`, and returns that.
    pub fn add(
        &mut self,
        kind: &'static str,
        parameters: Vec<(&'static str, Value)>,
        inputs: Vec<(&'static str, Vec<Bit>)>,
        width: usize,
    ) -> Vec<Bit> {
        let first = FIRST_TEMPORARY + self.drivers.len();
        let output: Vec<_> = (first..first + width).map(|index| Bit::from_index(index).unwrap_or(Bit::X)).collect();
        self.drivers.resize(self.drivers.len() + width, self.cells.len() as u32);
        self.add_driving(kind, parameters, inputs, ("Y", output.clone()));
        output
    }

    /// Adds a cell whose output bits exist already.
    pub fn add_driving(
        &mut self,
        kind: &'static str,
        parameters: Vec<(&'static str, Value)>,
        inputs: Vec<(&'static str, Vec<Bit>)>,
        output: (&'static str, Vec<Bit>),
    ) -> &mut Cell {
        let bits = inputs.iter().map(|input| input.1.len()).sum::<usize>() + 3 * output.1.len();
        self.work += CELL_COST + 4 * bits as u64;
        let (attributes, origin, at) = (Properties::default(), Origin::Lowered, self.at);
        self.cells.push_mut(Cell {
            kind,
            name: None,
            parameters,
            inputs,
            output,
            attributes,
            origin,
            needed: false,
            at,
        })
    }

    pub fn driver(&self, bit: Bit) -> Option<&Cell> {
        Some(&self.cells[self.drivers[temporary_index(bit)?] as usize])
    }

    pub fn driver_mut(&mut self, bit: Bit) -> Option<&mut Cell> {
        Some(&mut self.cells[self.drivers[temporary_index(bit)?] as usize])
    }

    /// Drives wire bits for good.
    pub fn assign(&mut self, editor: &mut ModuleEditor, targets: &[Bit], sources: &[Bit]) -> Result<()> {
        self.work += 8 * targets.len() as u64;
        for (&target, &source) in targets.iter().zip(sources).filter(|(target, _)| target.constant().is_none()) {
            if is_temporary(source) {
                self.assignments.push((target, source));
            } else {
                editor.alias(&[target], &[source])?;
            }
        }
        Ok(())
    }

    /// Marks as needed every cell that a wire, a needed cell or one of `more` depends on. A cell that drives wire
    /// bits itself is needed only if they are read.
    pub fn mark_needed(&mut self, editor: &ModuleEditor, more: impl Iterator<Item = Bit>) {
        let mut holders = FxHashMap::default();
        let mut pending: Vec<Bit> = more.chain(self.assignments.iter().map(|assignment| assignment.1)).collect();
        for (index, cell) in self.cells.iter().enumerate() {
            if cell.needed {
                pending.extend(cell.inputs.iter().flat_map(|input| &input.1));
            } else {
                holders.extend(cell.output.1.iter().filter(|&&bit| !is_temporary(bit)).map(|&bit| (bit, index)));
            }
        }
        if !holders.is_empty() {
            let module = editor.module();
            pending.extend(module.ports().iter().flat_map(|port| module.wires()[port.wire].bits()));
            pending.extend(module.aliases().iter().map(|alias| alias.source));
            let connections = module.instances().values().flat_map(|instance| &instance.connections);
            pending.extend(connections.flat_map(Connection::bits));
        }
        while let Some(bit) = pending.pop() {
            let driver = temporary_index(bit).map(|index| self.drivers[index] as usize);
            if let Some(cell) = driver.or_else(|| holders.get(&bit).copied()).map(|index| &mut self.cells[index])
                && !std::mem::replace(&mut cell.needed, true)
            {
                pending.extend(cell.inputs.iter().flat_map(|input| &input.1));
            }
        }
    }

    /// Puts the needed cells into the module.
    pub fn finish(mut self, editor: &mut ModuleEditor) -> Result<()> {
        let mut wires = vec![None; self.drivers.len()];
        for &(target, source) in &self.assignments {
            match temporary_index(source).map(|index| &mut wires[index]) {
                Some(Some(first)) => editor.alias(&[target], &[*first])?,
                Some(wire) => *wire = Some(target),
                None => {}
            }
        }
        self.cells.retain(|cell| cell.needed);
        for cell in &self.cells {
            let outputs = cell.output.1.iter().filter_map(|&bit| temporary_index(bit));
            let unassigned: Vec<_> = outputs.filter(|&index| wires[index].is_none()).collect();
            for (&index, bit) in unassigned.iter().zip(editor.add_generated_wire(unassigned.len())?) {
                wires[index] = Some(bit);
            }
        }
        let resolve = |bit| temporary_index(bit).map_or(bit, |index| wires[index].unwrap_or(Bit::X));
        // Gates go first, as their names are the user's.
        self.cells.sort_by_key(|cell| cell.origin == Origin::Lowered);
        self.cells.into_iter().try_for_each(|cell| insert(editor, cell, resolve))
    }
}

fn insert(editor: &mut ModuleEditor, cell: Cell, resolve: impl Fn(Bit) -> Bit) -> Result<()> {
    let name = match cell.name {
        Some(name) if cell.origin == Origin::Primitive || editor.find_instance(&name).is_none() => name,
        name => {
            let stem = name.as_deref().unwrap_or(cell.kind);
            let names = (editor.module().instances().len()..).map(|number| format!("{stem}${number}"));
            names.into_iter().find(|name| editor.find_instance(name).is_none()).unwrap_or_default()
        }
    };
    let mut instance = Instance::new(editor.intern(&name), editor.intern(cell.kind));
    for (port, mut bits) in cell.inputs.into_iter().chain([cell.output]) {
        bits.iter_mut().for_each(|bit| *bit = resolve(*bit));
        instance.connections.push(Connection::new(editor.intern(port), &bits));
    }
    instance.parameters = cell.parameters.into_iter().map(|(name, value)| (editor.intern(name), value)).collect();
    (instance.attributes, instance.source, instance.origin) = (cell.attributes, Some(cell.at), cell.origin);
    editor.insert(instance).map(drop).map_err(|error| error.at(editor.location(cell.at)))
}
