//! The operations, values, ports and memories of an archive.

use rustc_hash::FxHashMap;
use slicefold_core::dfg::synthesis::Names;
use slicefold_core::dfg::{
    Block, BlockId, Dfg, Memory, MemoryId, Op, OpId, OpKind, Operand, Ordering, Port, PortAccess, PortId, SourceLine,
    Value, ValueId,
};
use slicefold_core::{IdVec, Result};

use super::archive::{Archive, EdgeKind, Number, figure, numbers};
use super::instructions::Instructions;
use crate::dfg::markup::Element;
use crate::dfg::names::stem;
use crate::dfg::opcodes::{meaning, op_called};

/// The codes of a port's `if_type`. Any other is a bus.
const WIRE_PORT: &str = "0";
const ARRAY_PORT: &str = "1";
const FIFO_PORT: &str = "3";
/// The codes of a constant's `const_type`. Any other is an integer.
const FLOAT: &str = "1";
const GLOBAL_ADDRESS: &str = "3";
const UNDEFINED: [&str; 2] = ["4", "5"];
const FUNCTION: &str = "6";

/// What a number of the archive stands for.
#[derive(Clone, Copy)]
enum Object<'a> {
    Value(ValueId),
    Op(OpId),
    Port(PortId, u32),
    Memory(MemoryId),
    Block(BlockId),
    Callee(&'a str),
    /// An address inside a global, with its offset.
    Inside(Number, ValueId),
}

/// A graph, with the archive's numbers for its parts.
#[derive(Default)]
pub(super) struct Built {
    pub dfg: Dfg,
    pub ops: FxHashMap<Number, OpId>,
    pub blocks: FxHashMap<Number, BlockId>,
}

struct Builder<'a> {
    archive: &'a Archive<'a>,
    instructions: &'a Instructions,
    built: Built,
    objects: FxHashMap<Number, Object<'a>>,
    /// The memory that each address or `alloca` points into.
    targets: IdVec<OpId, Option<MemoryId>>,
    port_values: FxHashMap<PortId, ValueId>,
    /// The ports that are more than wires.
    handshakes: FxHashMap<PortId, &'static str>,
    return_port: Option<PortId>,
    value_names: Names,
    /// Of ports and memories.
    hardware_names: Names,
}

pub(super) fn build(archive: &Archive, instructions: &Instructions) -> Result<Built> {
    let mut builder = Builder {
        archive,
        instructions,
        built: Built::default(),
        objects: FxHashMap::default(),
        targets: IdVec::new(),
        port_values: FxHashMap::default(),
        handshakes: FxHashMap::default(),
        return_port: None,
        value_names: Names::default(),
        hardware_names: Names::default(),
    };
    let name = archive.root.text_at("cdfg/name");
    builder.built.dfg.name = if name.is_empty() { stem(archive.source) } else { name.to_owned() };
    archive.items("cdfg/ports").try_for_each(|port| builder.port(port))?;
    let (mut op_names, mut block_names) = (Names::default(), Names::default());
    let ops = archive.items("cdfg/nodes").map(|node| Ok((node, builder.declare_op(node, &mut op_names)?)));
    let ops = ops.collect::<Result<Vec<_>>>()?;
    let globals_at: FxHashMap<Number, Number> = archive.edges.iter().map(|edge| (edge.sink, edge.source)).collect();
    archive.items("cdfg/consts").try_for_each(|constant| builder.constant(constant, &globals_at))?;
    archive.items("cdfg/blocks").try_for_each(|block| builder.block(block, &mut block_names))?;
    ops.iter().for_each(|&(node, (number, op))| builder.connect(node, number, op));
    builder.name_globals(ops.iter().map(|&(_, op)| op));
    builder.size_memories();
    builder.orderings();
    Ok(builder.built)
}

impl<'a> Builder<'a> {
    fn add_value(&mut self, name: &str, bits: u32, constant: Option<&str>) -> ValueId {
        let mut value = Value::variable(self.value_names.fresh(name));
        value.width = Some(bits.max(1));
        value.constant = constant.map(str::to_owned);
        self.built.dfg.values.push(value)
    }

    fn add_port(&mut self, name: &str) -> PortId {
        self.built.dfg.ports.push(Port::new(self.hardware_names.fresh(name)))
    }

    fn port(&mut self, port: &Element) -> Result<()> {
        let (name, bits) = (port.text_at("Value/Obj/name"), self.archive.number::<u32>(port, "Value/bitwidth")?);
        let object = if port.text_at("if_type") == ARRAY_PORT {
            // An array of one word is still addressed, unlike a static variable.
            let words = port.text_at("array_size").parse().unwrap_or(0).max(2);
            let mut memory = Memory::new(self.hardware_names.fresh(name), words, bits.max(1));
            memory.external = true;
            Object::Memory(self.built.dfg.memories.push(memory))
        } else {
            let id = self.add_port(name);
            match port.text_at("if_type") {
                WIRE_PORT | "" => None,
                FIFO_PORT => self.handshakes.insert(id, "fifo"),
                _ => self.handshakes.insert(id, "bus"),
            };
            Object::Port(id, bits)
        };
        self.objects.insert(self.archive.number(port, "Value/Obj/id")?, object);
        Ok(())
    }

    fn constant(&mut self, constant: &'a Element, globals_at: &FxHashMap<Number, Number>) -> Result<()> {
        let number = self.archive.number(constant, "Value/Obj/id")?;
        let (bits, content) = (self.archive.number(constant, "Value/bitwidth")?, constant.text_at("content"));
        let mut value = |literal: &str| self.add_value(&format!("const_{number}"), bits, Some(literal));
        let object = match (constant.text_at("const_type"), globals_at.get(&number)) {
            (FUNCTION, _) => Object::Callee(content.trim_start_matches("<constant:").trim_end_matches('>')),
            (GLOBAL_ADDRESS, Some(&global)) => Object::Inside(global, value(content)),
            // Any value will do for one that is undefined.
            (code, _) if UNDEFINED.contains(&code) => Object::Value(value("0")),
            (FLOAT, _) if content.parse::<i128>().is_ok() => Object::Value(value(&format!("{content}.0"))),
            _ => Object::Value(value(content)),
        };
        self.objects.insert(number, object);
        Ok(())
    }

    fn block(&mut self, item: &Element, names: &mut Names) -> Result<()> {
        let (number, name): (Number, _) = (self.archive.number(item, "Obj/id")?, item.text_at("Obj/name"));
        let mut block = Block::default();
        block.name = if name.is_empty() { names.fresh(&format!("block_{number}")) } else { names.fresh(name) };
        let id = self.built.dfg.blocks.push(block);
        for op in numbers(item, "node_objs").iter().filter_map(|op| self.built.ops.get(op)) {
            self.built.dfg.ops[*op].block = Some(id);
        }
        self.built.blocks.insert(number, id);
        self.objects.insert(number, Object::Block(id));
        Ok(())
    }

    fn declare_op(&mut self, node: &Element, names: &mut Names) -> Result<(Number, OpId)> {
        let (number, word): (Number, _) = (self.archive.number(node, "Value/Obj/id")?, node.text_at("opcode"));
        let given = |path| Some(node.text_at(path)).filter(|text| !text.is_empty()).map(str::to_owned);
        let name = given("Value/Obj/name").unwrap_or_else(|| format!("{word}_{number}"));
        let mut op = op_called(names.fresh(&name), word);
        let relation = self.instructions.relation(number).filter(|_| op.kind == OpKind::Compare);
        if let Some((kind, signed)) = relation.and_then(meaning).filter(|(kind, _)| kind.is_comparison()) {
            (op.kind, op.signed) = (kind, signed);
        }
        op.location = Some(self.archive.source.location(node.offset));
        let line = node.text_at("Value/Obj/lineNumber").parse().ok().filter(|&line| line > 0);
        op.source = line.map(|line| SourceLine::new(node.text_at("Value/Obj/fileName"), line));
        let kept = [("rtl_name", "Value/Obj/rtlName"), ("tool_delay_ns", "m_delay")];
        op.attributes.extend(kept.into_iter().filter_map(|(name, path)| Some((name.to_owned(), given(path)?))));
        let bits = self.archive.number(node, "Value/bitwidth")?;
        if bits > 0 {
            let result = self.add_value(&op.name, bits, None);
            self.built.dfg.values[result].location.clone_from(&op.location);
            op.result = Some(result);
        }
        let own_memory = (word == "alloca").then(|| Memory::new(self.hardware_names.fresh(&op.name), 1, bits.max(1)));
        op.kind = if own_memory.is_some() { OpKind::Address } else { op.kind };
        self.targets.push(own_memory.map(|memory| self.built.dfg.memories.push(memory)));
        let id = self.built.dfg.ops.push(op);
        self.built.ops.insert(number, id);
        self.objects.insert(number, Object::Op(id));
        Ok((number, id))
    }

    /// A number that names no object is a global or static variable.
    fn object(&mut self, number: Number) -> Object<'a> {
        *self
            .objects
            .entry(number)
            .or_insert_with(|| Object::Memory(self.built.dfg.memories.push(Memory::new("", 1, 1))))
    }

    fn result_of(&mut self, op: OpId) -> ValueId {
        let Op { name, result, .. } = &self.built.dfg.ops[op];
        let result = result.ok_or_else(|| name.clone()).unwrap_or_else(|name| self.add_value(&name, 1, None));
        *self.built.dfg.ops[op].result.insert(result)
    }

    /// The variable for a port that is used without being read, as the argument of a call is.
    fn port_value(&mut self, port: PortId, bits: u32) -> ValueId {
        if let Some(&value) = self.port_values.get(&port) {
            return value;
        }
        let value = self.add_value(&self.built.dfg.ports[port].name.clone(), bits, None);
        self.built.dfg.inputs.push(PortAccess::new(value, port));
        *self.port_values.entry(port).or_insert(value)
    }

    fn connect(&mut self, node: &Element, number: Number, id: OpId) {
        for edge in self.archive.operand_edges(node) {
            let (value, memory) = self.take_source(edge.source, id);
            let op = &mut self.built.dfg.ops[id];
            op.operands.extend(value.map(Operand::from));
            if matches!(op.kind, OpKind::Load | OpKind::Store | OpKind::Address | OpKind::Copy) {
                op.memory = memory.or(op.memory);
            }
        }
        let op = &self.built.dfg.ops[id];
        self.targets[id] = self.targets[id].or(op.memory.filter(|_| op.kind.is_wiring()));
        match op.opcode.as_deref() {
            Some("ret") if !op.operands.is_empty() => {
                self.return_port = self.return_port.or_else(|| Some(self.add_port("ap_return")));
                self.built.dfg.ops[id].port = self.return_port;
            }
            Some("extractvalue") => self.place_field(number, id),
            Some("insertvalue") => self.built.dfg.ops[id].operands.reverse(),
            _ => {}
        }
    }

    /// Applies one source to an operation. Returns the operand that it is, and the memory that it points into.
    fn take_source(&mut self, source: Number, id: OpId) -> (Option<ValueId>, Option<MemoryId>) {
        let object = self.object(source);
        let dfg = &mut self.built.dfg;
        let op = &mut dfg.ops[id];
        let lacks_port = matches!(op.kind, OpKind::Read | OpKind::Write) && op.port.is_none() && op.operands.is_empty();
        match object {
            Object::Value(value) => return (Some(value), None),
            Object::Op(producer) => return (Some(self.result_of(producer)), self.targets[producer]),
            Object::Memory(memory) => {
                if lacks_port {
                    op.kind = if op.kind == OpKind::Read { OpKind::Load } else { OpKind::Store };
                }
                return (None, Some(memory));
            }
            Object::Inside(global, offset) => {
                let memory = if let Object::Memory(memory) = self.object(global) { Some(memory) } else { None };
                return (Some(offset), memory);
            }
            Object::Port(port, _) if lacks_port => {
                op.port = Some(port);
                op.attributes.extend(self.handshakes.get(&port).map(|&kind| ("interface".to_owned(), kind.to_owned())));
            }
            Object::Port(port, bits) => return (Some(self.port_value(port, bits)), None),
            Object::Callee(name) => op.opcode = Some(name.to_owned()),
            Object::Block(block) => match (op.kind, op.operands.last_mut(), op.block) {
                (OpKind::Phi, Some(operand), _) => operand.block = Some(block),
                (OpKind::Branch, _, Some(own)) => dfg.blocks[own].successors.push(block),
                _ => {}
            },
        }
        (None, None)
    }

    /// Gives an `extractvalue` the bit that it starts from, taking the fields to be of one width.
    fn place_field(&mut self, number: Number, id: OpId) {
        let dfg = &self.built.dfg;
        let field = self.instructions.field(number).zip(dfg.ops[id].result);
        let low = field.and_then(|(field, result)| field.checked_mul(dfg.bits(result)));
        let whole = dfg.ops[id].operands.first().map_or(0, |operand| dfg.bits(operand.value));
        if let Some(low) = low.filter(|&low| low < whole) {
            let low = self.add_value(&format!("field_{number}"), 32, Some(&low.to_string()));
            self.built.dfg.ops[id].operands.push(low.into());
        }
    }

    /// The archive does not name globals. Their ports, the side file or the names of their accesses do.
    fn name_globals(&mut self, ops: impl Iterator<Item = (Number, OpId)>) {
        let mut arrays = FxHashMap::default();
        for port in self.archive.items("dp_mem_port_nodes") {
            arrays.extend(numbers(port, "second").into_iter().map(|op| (op, port.text_at("first/first"))));
        }
        let (dfg, mut names) = (&mut self.built.dfg, FxHashMap::default());
        for (number, op) in ops.map(|(number, op)| (number, &dfg.ops[op])) {
            let told = ["_load", "_write", "_addr"].iter().find_map(|ending| Some(op.name.rsplit_once(ending)?.0));
            let sources = [arrays.get(&number).copied(), self.instructions.global(number), told];
            for (rank, name) in sources.into_iter().enumerate().filter_map(|(rank, name)| Some((rank, name?))) {
                let best = names.entry(op.memory).or_insert((rank, name));
                *best = (*best).min((rank, name));
            }
        }
        for (id, memory) in dfg.memories.iter_mut().filter(|(_, memory)| memory.name.is_empty()) {
            memory.name = self.hardware_names.fresh(names.get(&Some(id)).map_or("global", |&(_, name)| name));
        }
    }

    /// Sizes the memories inside the design by their accesses, or by the tool's report where there is one.
    fn size_memories(&mut self) {
        let dfg = &mut self.built.dfg;
        for (op, memory) in dfg.ops.values().filter_map(|op| Some((op, op.memory?))) {
            let data = if op.kind == OpKind::Store { op.operands.first().map(|data| data.value) } else { op.result };
            let bits = data.map_or(1, |value| dfg.bits(value));
            let address = op.operands.get(usize::from(op.kind == OpKind::Store));
            let element = address.and_then(|address| dfg.values[address.value].constant.as_ref()?.parse::<u32>().ok());
            let sized = &mut dfg.memories[memory];
            if op.kind == OpKind::Address && !sized.external {
                sized.words = sized.words.max(1 << bits.min(24));
            } else if op.accesses_memory() && !sized.external {
                sized.width = sized.width.max(bits);
                sized.words = sized.words.max(element.map_or(1, |element| element.saturating_add(1).max(2)));
            }
        }
        let reported: FxHashMap<&str, _> = self.archive.resources("dp_memory_resource").collect();
        for memory in dfg.memories.values_mut().filter(|memory| !memory.external) {
            let words = reported.get(format!("{}_U", memory.name).as_str()).and_then(|entry| figure(entry, "(0Words)"));
            memory.words = words.filter(|&words| words > 1).unwrap_or(memory.words);
        }
    }

    fn orderings(&mut self) {
        for edge in self.archive.edges.iter().filter(|edge| edge.kind == EdgeKind::Order) {
            if let Some((&before, &after)) = self.built.ops.get(&edge.source).zip(self.built.ops.get(&edge.sink)) {
                let mut ordering = Ordering::new(before, after);
                ordering.carried = edge.is_back == Some(true) || after <= before;
                self.built.dfg.orderings.push(ordering);
            }
        }
    }
}
