//! Arrays that become `$mem_v2` cells. Any other array is a set of separate words.

use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};
use slicefold_core::netlist::{Bit, Bounds, Name, SourceLine, Value};

use super::arithmetic::{bit, from_integer, is_constant, resized, significant, to_integer};
use super::body::Body;
use super::cells::{constant, size};
use super::process::Edge;
use super::scope::{Symbol, VariableId, Words};
use super::shape::Shape;
use super::state::{Activity, Frame, Slot};
use super::{Lowered, invalid, unsupported};
use crate::Source;
use crate::netlist::verilog::lexer::comment;
use crate::netlist::verilog::syntax::{Action, Expr, Generate, Item, Statement, Step, Storage, for_each_item};

struct WritePort {
    clock: Edge,
    address: Vec<Bit>,
    data: Vec<Bit>,
    enable: Vec<Bit>,
    /// The first port of its process; among those of one process, the later prevails.
    group: usize,
}

pub struct Memory {
    name: String,
    at: SourceLine,
    pub first_address: i64,
    words: usize,
    width: usize,
    initial: Vec<Bit>,
    /// Addresses and data.
    reads: Vec<(Vec<Bit>, Vec<Bit>)>,
    read_at: FxHashMap<Vec<Bit>, usize>,
    writes: Vec<WritePort>,
}

impl Memory {
    pub fn address_width(&self) -> usize {
        significant(&from_integer(self.first_address + self.words as i64 - 1, 64), false).len()
    }
}

/// How a module's text writes to arrays.
#[derive(Default)]
pub struct ArrayUse {
    /// Parameters and loop variables: names whose value is known wherever they are used.
    fixed: FxHashSet<Name>,
    /// Written in a way that a memory cannot be.
    irregular: FxHashSet<Name>,
    /// The names in the indices that each is written at by a clocked process.
    indices: FxHashMap<Name, Vec<Name>>,
}

fn names_in(expression: &Expr, names: &mut Vec<Name>) {
    match expression {
        Expr::Name(name) | Expr::Bit(name, _) | Expr::Path(name, _) | Expr::Call(name, _) => names.push(*name),
        Expr::Unary(_, operand) | Expr::Cast(_, operand) => names_in(operand, names),
        Expr::Chain(first, rest) => {
            rest.iter().map(|step| &step.1).chain([&**first]).for_each(|part| names_in(part, names))
        }
        Expr::Choice(arms, last) => {
            arms.iter().flat_map(|arm| [&arm.0, &arm.1]).chain([&**last]).for_each(|part| names_in(part, names))
        }
        Expr::Concat(parts) | Expr::Repeat(_, parts) => parts.iter().for_each(|part| names_in(part, names)),
        _ => {}
    }
}

impl ArrayUse {
    fn of(items: &[Item]) -> Self {
        let mut found = Self::default();
        for_each_item(items, &mut |item| match item {
            Item::Declaration(declaration) if !matches!(declaration.storage, Storage::Net | Storage::Variable) => {
                found.fixed.extend(declaration.names.iter().map(|declarator| declarator.name));
            }
            Item::Generate(_, generate) if let Generate::Loop(repeated) = &**generate => {
                found.fixed.insert(repeated.variable);
            }
            Item::Assign(_, sides) => found.target(&sides.0, false),
            Item::Instance(instance) => {
                // An output may drive a word. A read at a varying address cannot be one.
                let values = instance.connections.iter().filter_map(|connection| connection.value.as_ref());
                values.filter(|value| !matches!(value, Expr::Path(..))).for_each(|value| found.target(value, false));
            }
            Item::Routine(routine) => routine.body.statements.iter().for_each(|inner| found.statement(inner, false)),
            Item::Always(process) if let Action::Wait(events, body) = &process.action => {
                let edges = events.iter().filter(|event| event.rising.is_some()).count();
                found.statement(body, edges > 0);
                if let Some(reset) = first_branch(body).filter(|_| edges > 1) {
                    found.statement(reset, false);
                }
            }
            _ => {}
        });
        found
    }

    fn target(&mut self, target: &Expr, suits_memory: bool) {
        match target {
            Expr::Concat(parts) => parts.iter().for_each(|part| self.target(part, suits_memory)),
            Expr::Bit(name, _) if suits_memory => drop(self.indices.entry(*name).or_default()),
            Expr::Path(name, steps) if suits_memory => {
                let names = self.indices.entry(*name).or_default();
                steps.iter().for_each(|step| {
                    if let Step::Index(index) = step {
                        names_in(index, names)
                    }
                });
            }
            Expr::Name(name) | Expr::Bit(name, _) | Expr::Path(name, _) => drop(self.irregular.insert(*name)),
            _ => {}
        }
    }

    fn statement(&mut self, statement: &Statement, clocked: bool) {
        let inner: Vec<&Statement> = match &statement.action {
            Action::Assign { target, blocking, .. } => return self.target(target, clocked && !blocking),
            Action::Call(_, arguments) => {
                return arguments
                    .iter()
                    .filter(|argument| matches!(argument, Expr::Name(_)))
                    .for_each(|argument| self.target(argument, false));
            }
            Action::Block(block) => block.statements.iter().collect(),
            Action::If(arms, otherwise) => arms.iter().map(|arm| &arm.1).chain(otherwise.as_deref()).collect(),
            Action::Case(case) => case.arms.iter().map(|arm| &arm.1).chain(&case.default).collect(),
            Action::Loop { body, step, .. } => {
                for statement in step {
                    if let Action::Assign { target: Expr::Name(counter), .. } = statement.action {
                        self.fixed.insert(counter);
                    }
                }
                vec![body]
            }
            _ => Vec::new(),
        };
        inner.into_iter().for_each(|statement| self.statement(statement, clocked));
    }
}

/// What the first `if` of a process does.
fn first_branch(statement: &Statement) -> Option<&Statement> {
    match &statement.action {
        Action::If(arms, _) => Some(&arms.first()?.1),
        Action::Block(block) => block.statements.iter().find_map(first_branch),
        _ => None,
    }
}

impl<'a> Body<'_, 'a> {
    /// Whether clocked, non-blocking writes at varying addresses are all that changes an array.
    pub fn suits_memory(&mut self, name: Name) -> bool {
        let uses = self.array_use.get_or_insert_with(|| ArrayUse::of(&self.definition.items));
        let varies = |names: &Vec<Name>| names.iter().any(|name| !uses.fixed.contains(name));
        !uses.irregular.contains(&name) && uses.indices.get(&name).is_none_or(varies)
    }

    pub fn add_memory(&mut self, name: Name, dimensions: &[Bounds], words: usize, width: usize) -> Lowered<usize> {
        self.spend(2 * words * width)?;
        let first_address = if let [only] = dimensions { only.left.min(only.right).max(0).into() } else { 0 };
        let name = self.qualified(name);
        let (name, at) = (self.text(name).to_owned(), self.cells.at);
        let (initial, reads, read_at, writes) = Default::default();
        self.memories.push(Memory { name, at, first_address, words, width, initial, reads, read_at, writes });
        Ok(self.memories.len() - 1)
    }

    pub fn read_memory(&mut self, memory: usize, address: Vec<Bit>) -> Vec<Bit> {
        let memory = &mut self.memories[memory];
        if let Some(word) = to_integer(&address, false).filter(|_| self.run.activity == Activity::Initial) {
            let start = usize::try_from(word - memory.first_address).unwrap_or(usize::MAX).saturating_mul(memory.width);
            let known = memory.initial.get(start..).and_then(|rest| rest.get(..memory.width));
            return known.map_or_else(|| vec![Bit::X; memory.width], <[Bit]>::to_vec);
        }
        let port = *memory.read_at.entry(address.clone()).or_insert(memory.reads.len());
        if port == memory.reads.len() {
            // This cell only stands in, until it is known which reads are needed.
            let data = self.cells.add("$memrd", Vec::new(), vec![("ADDR", address.clone())], memory.width);
            memory.reads.push((address, data));
        }
        memory.reads[port].1.clone()
    }

    pub fn write_memory(
        &mut self,
        memory: usize,
        address: Vec<Bit>,
        start: usize,
        value: &[Bit],
        mask: &[Bit],
    ) -> Lowered<()> {
        let width = self.memories[memory].width;
        if self.run.activity == Activity::Clocked {
            self.spend(16 * width)?;
            let mut slot = Slot::empty(width);
            slot.value[start..][..value.len()].copy_from_slice(value);
            slot.enable[start..][..mask.len()].copy_from_slice(mask);
            slot.enable.resize(width + address.len(), Bit::ONE);
            slot.value.extend(address);
            let port = self.add_local(Shape::vector(slot.value.len(), false));
            self.run.memory_writes.push((port, memory));
            self.set_slot((port, false), slot);
            return Ok(());
        }
        let is_certain = self.run.activity == Activity::Initial && self.run.frames.len() == 1 && is_constant(value);
        match to_integer(&address, false).filter(|_| is_certain && is_constant(mask)) {
            Some(address) => self.initialise_word(memory, address, start, value),
            None => unsupported("a write to a memory that is neither clocked nor a constant initial value"),
        }
    }

    fn initialise_word(&mut self, memory: usize, address: i64, start: usize, value: &[Bit]) -> Lowered<()> {
        if self.memories[memory].initial.is_empty() {
            self.spend(4 * self.memories[memory].words * self.memories[memory].width)?;
        }
        let memory = &mut self.memories[memory];
        memory.initial.resize(memory.words * memory.width, Bit::X);
        if let Some(word) = usize::try_from(address - memory.first_address).ok().filter(|&word| word < memory.words) {
            memory.initial[word * memory.width + start..][..value.len()].copy_from_slice(value);
        }
        Ok(())
    }

    /// `$readmemh` and `$readmemb`. The file is looked for beside the Verilog file, then in the working directory.
    pub fn load_memory(&mut self, hexadecimal: bool, arguments: &'a [Expr]) -> Lowered<()> {
        let [file, Expr::Name(name), range @ ..] = arguments else {
            return unsupported("`$readmem` into part of an array");
        };
        let (Value::Text(file), Symbol::Array(array)) = (self.value(file)?, self.lookup(*name)?) else {
            return unsupported("`$readmem` without a file name and an array");
        };
        let beside = Path::new(self.text(self.cells.at.file)).with_file_name(&file);
        let Some(path) = [beside, Path::new(".").join(&file)].into_iter().find(|path| path.is_file()) else {
            return unsupported(format!("the contents of `{file}`, which is not found"));
        };
        let source = Source::open(path, self.limits())?;
        self.spend(16_000 + 8 * source.text().len())?;
        let lowest = if let [only] = array.dimensions[..] { only.left.min(only.right).into() } else { 0 };
        let first = range.first().map_or(Ok(lowest), |first| self.integer(first))?;
        let last = range.get(1).map_or(Ok(i64::MAX), |last| self.integer(last))?;
        let mut address = first;
        for word in memory_words(source.text()) {
            if let Some(digits) = word.strip_prefix('@') {
                address =
                    i64::from_str_radix(digits, 16).or_else(|_| invalid(format!("`{file}` has a bad address")))?;
                continue;
            }
            let Some(bits) = word_bits(word, hexadecimal) else { return invalid(format!("`{file}` has a bad digit")) };
            self.spend(4 * array.shape.width)?;
            let (bits, position) = (resized(bits, array.shape.width, false), address.saturating_sub(lowest));
            match array.words {
                _ if !(0..array.count as i64).contains(&position) || address > first.max(last) => {}
                Words::Memory(memory) => {
                    self.initialise_word(memory, position + self.memories[memory].first_address, 0, &bits)?
                }
                Words::Variables(words) => self.write(words + position as usize, true, 0, &bits, &[])?,
            }
            address = address.saturating_add(if last < first { -1 } else { 1 });
        }
        Ok(())
    }

    pub fn add_write_ports(&mut self, writes: &[(VariableId, usize)], frame: &Frame, clock: Edge, running: Bit) {
        let mut groups = FxHashMap::default();
        for &(port, memory) in writes {
            let Some(slot) = frame.get(&(port, false)) else { continue };
            let width = self.memories[memory].width;
            let enable = self.overlay(vec![Bit::ZERO; width], &slot.enable[..width], &vec![running; width]);
            let (data, address) = (slot.value[..width].to_vec(), slot.value[width..].to_vec());
            let ports = &mut self.memories[memory].writes;
            let group = *groups.entry(memory).or_insert(ports.len());
            ports.push(WritePort { clock, address, data, enable, group });
        }
    }

    /// Everything that write ports depend on.
    pub fn memory_write_bits(&self) -> Vec<Bit> {
        let ports = self.memories.iter().flat_map(|memory| &memory.writes);
        ports
            .flat_map(|port| [&port.address, &port.data, &port.enable].into_iter().flatten().chain([&port.clock.0]))
            .copied()
            .collect()
    }

    pub fn finish_memories(&mut self) -> Lowered<()> {
        for mut memory in std::mem::take(&mut self.memories) {
            memory.reads.retain(|(_, data)| {
                self.cells.driver_mut(data[0]).is_some_and(|read| std::mem::take(&mut read.needed))
            });
            let (reads, writes) = (memory.reads.len(), memory.writes.len());
            self.cells.at = memory.at;
            self.spend((reads + writes).saturating_mul(writes + 3 * memory.width))?;
            if reads + writes > 0 {
                self.add_memory_cell(memory);
            }
        }
        Ok(())
    }

    fn add_memory_cell(&mut self, mut memory: Memory) {
        let (reads, writes, width) = (&memory.reads, &memory.writes, memory.width);
        let addresses = reads.iter().map(|read| &read.0).chain(writes.iter().map(|write| &write.address));
        let address_width = addresses.map(Vec::len).fold(memory.address_width(), usize::max);
        let padded = |address: &Vec<Bit>| resized(address.clone(), address_width, false);
        // Yosys wants at least one bit in each mask.
        let mask = |bits: Vec<Bit>| constant(if bits.is_empty() { &[Bit::ZERO] } else { &bits });
        let all = |value: Bit, count: usize| mask(vec![value; count]);
        let prevails = |(later, port): (usize, &WritePort)| {
            let group = port.group;
            (0..writes.len()).map(move |earlier| bit((group..later).contains(&earlier)))
        };
        memory.initial.resize(memory.words * width, Bit::X);
        let parameters = vec![
            ("ABITS", size(address_width)),
            ("INIT", constant(&memory.initial)),
            ("MEMID", Value::Text(format!("\\{}", memory.name))),
            ("OFFSET", Value::integer(memory.first_address)),
            ("RD_ARST_VALUE", all(Bit::X, reads.len() * width)),
            ("RD_CE_OVER_SRST", all(Bit::ZERO, reads.len())),
            ("RD_CLK_ENABLE", all(Bit::ZERO, reads.len())),
            ("RD_CLK_POLARITY", all(Bit::ZERO, reads.len())),
            ("RD_COLLISION_X_MASK", all(Bit::ZERO, reads.len() * writes.len())),
            ("RD_INIT_VALUE", all(Bit::X, reads.len() * width)),
            ("RD_PORTS", size(reads.len())),
            ("RD_SRST_VALUE", all(Bit::X, reads.len() * width)),
            ("RD_TRANSPARENCY_MASK", all(Bit::ZERO, reads.len() * writes.len())),
            ("RD_WIDE_CONTINUATION", all(Bit::ZERO, reads.len())),
            ("SIZE", size(memory.words)),
            ("WIDTH", size(width)),
            ("WR_CLK_ENABLE", all(Bit::ONE, writes.len())),
            ("WR_CLK_POLARITY", mask(writes.iter().map(|write| bit(write.clock.1)).collect())),
            ("WR_PORTS", size(writes.len())),
            ("WR_PRIORITY_MASK", mask(writes.iter().enumerate().flat_map(prevails).collect())),
            ("WR_WIDE_CONTINUATION", all(Bit::ZERO, writes.len())),
        ];
        let inputs = vec![
            ("RD_ADDR", reads.iter().flat_map(|read| padded(&read.0)).collect()),
            ("RD_ARST", vec![Bit::ZERO; reads.len()]),
            ("RD_CLK", vec![Bit::X; reads.len()]),
            ("RD_EN", vec![Bit::ONE; reads.len()]),
            ("RD_SRST", vec![Bit::ZERO; reads.len()]),
            ("WR_ADDR", writes.iter().flat_map(|write| padded(&write.address)).collect()),
            ("WR_CLK", writes.iter().map(|write| write.clock.0).collect()),
            ("WR_DATA", writes.iter().flat_map(|write| write.data.clone()).collect()),
            ("WR_EN", writes.iter().flat_map(|write| write.enable.clone()).collect()),
        ];
        let data = reads.iter().flat_map(|read| read.1.clone()).collect();
        let cell = self.cells.add_driving("$mem_v2", parameters, inputs, ("RD_DATA", data));
        (cell.name, cell.needed) = (Some(memory.name), true);
    }
}

/// The words and addresses of a memory file, without its comments.
fn memory_words(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        text = text.trim_start();
        while let Ok((rest, _)) = comment(text.as_bytes()) {
            text = text[text.len() - rest.len()..].trim_start();
        }
        let end = text.char_indices().skip(1).find(|&(_, c)| c.is_whitespace() || c == '/');
        let (word, rest) = text.split_at(end.map_or(text.len(), |(end, _)| end));
        text = rest;
        (!word.is_empty()).then_some(word)
    })
}

fn word_bits(word: &str, hexadecimal: bool) -> Option<Vec<Bit>> {
    let digits: Vec<u8> = word.bytes().filter(|&digit| digit != b'_').collect();
    let bits = crate::netlist::verilog::parser::binary_digits(&digits, if hexadecimal { 4 } else { 1 })?;
    Some(bits.into_iter().map(Bit::from).collect())
}
