//! From the elements of DFG XML to a graph. Elements may come in any order.

use rustc_hash::FxHashMap;
use slicefold_core::dfg::{
    Annotation, Block, BlockId, Carry, Condition, Dfg, EdgeDelay, Literal, Loop, Memory, MemoryId, Node, Op, OpDelay,
    OpId, Operand, Ordering, Port, PortAccess, PortId, Register, RegisterId, SourceLine, Transition, Unit, UnitId,
    Value, ValueId,
};
use slicefold_core::{Error, Id, Location, Result, closest_name};

use super::VERSION;
use super::fields::{Fields, File, kind_named};
use crate::dfg::markup::Element;
use crate::dfg::names::stem;
use crate::{Context, Source};

/// The ids of one sort of object, by name.
struct Index<'a, I> {
    what: &'static str,
    ids: FxHashMap<&'a str, I>,
}

impl<'a, I: Id> Index<'a, I> {
    fn new(what: &'static str) -> Self {
        Self { what, ids: FxHashMap::default() }
    }

    fn declare(&mut self, name: &'a str, id: I) -> Result<()> {
        match self.ids.insert(name, id) {
            Some(_) => {
                Err(Error::input(format!("the {} `{name}` is declared twice", self.what)).with_help("rename one"))
            }
            None => Ok(()),
        }
    }

    fn get_or_add(&mut self, name: &'a str, add: impl FnOnce() -> I) -> I {
        *self.ids.entry(name).or_insert_with(add)
    }

    fn get(&self, name: &str) -> Result<I> {
        self.ids.get(name).copied().ok_or_else(|| {
            let mut known: Vec<&str> = self.ids.keys().copied().collect();
            known.sort_unstable();
            let meant = closest_name(name, known).map(|meant| format!("did you mean `{meant}`?"));
            Error::input(format!("there is no {} called `{name}`", self.what))
                .with_help(meant.unwrap_or_else(|| "declare it, or correct the name".to_owned()))
        })
    }

    fn optional(&self, name: Option<&str>) -> Result<Option<I>> {
        name.map(|name| self.get(name)).transpose()
    }

    fn all(&self, names: Vec<&str>) -> Result<Vec<I>> {
        names.into_iter().map(|name| self.get(name)).collect()
    }
}

struct Reader<'a> {
    dfg: Dfg,
    delays: Annotation,
    values: Index<'a, ValueId>,
    ops: Index<'a, OpId>,
    units: Index<'a, UnitId>,
    registers: Index<'a, RegisterId>,
    ports: Index<'a, PortId>,
    memories: Index<'a, MemoryId>,
    blocks: Index<'a, BlockId>,
}

/// The graph that a `<dfg>` element describes.
pub(in crate::dfg) fn from_element(root: &Element, source: &Source, context: &Context) -> Result<Dfg> {
    let file = File::new(source, context.host);
    let mut reader = Reader {
        dfg: Dfg::new(stem(source)),
        delays: Annotation::default(),
        values: Index::new("variable or constant"),
        ops: Index::new("operation"),
        units: Index::new("unit"),
        registers: Index::new("register"),
        ports: Index::new("port"),
        memories: Index::new("memory"),
        blocks: Index::new("block"),
    };
    reader.dfg.location = Some(Location::new(source.name().clone(), 0));
    file.read(root, |fields| reader.graph(root, fields))?;
    if reader.has_stray_delays() {
        let warning = source.error(root.offset, "the delays are left out, since `<dfg>` has no `clock_ns`");
        context.host.warn(warning.with_help("add clock_ns to keep them"));
    }
    Ok(reader.dfg)
}

impl<'a> Reader<'a> {
    /// Whether delays were read that did not become the graph's annotation.
    fn has_stray_delays(&self) -> bool {
        let Annotation { ops, values, edges, .. } = &self.delays;
        ops.values().any(|delay| *delay != OpDelay::default())
            || values.values().any(|&ns| ns != 0.0)
            || !edges.is_empty()
    }

    fn graph(&mut self, root: &'a Element, graph: &Fields<'a>) -> Result<()> {
        if let Some(version) = graph.text("version").filter(|version| ![VERSION, "1.0"].contains(&version.trim())) {
            return Err(Error::input(format!("this is DFG XML version {version}, and only version {VERSION} is read"))
                .with_help("use a later slicefold, or write the file as version 1"));
        }
        if let Some(name) = graph.reference("name") {
            name.clone_into(&mut self.dfg.name);
        }
        self.dfg.width = graph.count("width")?;
        self.dfg.attributes = graph.kept_facts()?;
        self.hardware(graph)?;
        graph.each(&["var", "const"], |fields| self.value(fields))?;
        self.declare_the_rest(root);
        graph.each(&["block"], |fields| self.block(fields))?;
        graph.each(&["input", "op", "output"], |fields| match fields.tag() {
            "op" => self.op(fields),
            _ => self.port_access(fields),
        })?;
        self.dfg.carries = graph.each(&["carry"], |fields| self.carry(fields))?;
        self.dfg.orderings = graph.each(&["order"], |fields| self.ordering(fields))?;
        self.dfg.loops = graph.each(&["loop"], |fields| self.loop_body(fields))?;
        self.dfg.transitions = graph.each(&["transition"], |fields| self.transition(fields))?;
        self.delays.edges = graph.each(&["edge"], |fields| self.edge(fields))?;
        self.delays.model = graph.text("model").unwrap_or("path").to_owned();
        if let Some(clock_ns) = graph.time("clock_ns")? {
            self.delays.clock_ns = clock_ns;
            self.dfg.annotation = Some(std::mem::take(&mut self.delays));
        }
        Ok(())
    }

    fn hardware(&mut self, graph: &Fields<'a>) -> Result<()> {
        graph.each(&["port", "unit", "register", "memory"], |fields| {
            let name = fields.required("name")?;
            match fields.tag() {
                "port" => self.ports.declare(name, self.dfg.ports.push(Port::new(name))),
                "unit" => {
                    let mut unit = Unit::new(name);
                    let kinds = fields.text("kinds").unwrap_or("").split('+').flat_map(str::split_whitespace);
                    unit.kinds = kinds.map(kind_named).collect::<Result<_>>()?;
                    unit.width = fields.count("width")?;
                    unit.part_of = fields.text("part_of").map(str::to_owned);
                    self.units.declare(name, self.dfg.units.push(unit))
                }
                "register" => {
                    let mut register = Register::new(name);
                    register.width = fields.count("width")?;
                    self.registers.declare(name, self.dfg.registers.push(register))
                }
                _ => {
                    let width = fields.count("width")?.or(self.dfg.width).unwrap_or(Dfg::DEFAULT_WIDTH);
                    let mut memory = Memory::new(name, fields.required_count("words")?, width);
                    memory.external = fields.flag("external")?;
                    self.memories.declare(name, self.dfg.memories.push(memory))
                }
            }
        })?;
        Ok(())
    }

    fn value(&mut self, fields: &Fields<'a>) -> Result<()> {
        let name = fields.required("name")?;
        let mut value = Value::variable(name);
        if fields.tag() == "const" {
            value.constant = Some(fields.text("value").unwrap_or("").to_owned());
        }
        value.width = fields.count("width")?;
        for name in fields.names("register", "stored")? {
            let register = self.registers.get_or_add(name, || self.dfg.registers.push(Register::new(name)));
            value.registers.push(register);
        }
        value.attributes = fields.kept_facts()?;
        value.location = fields.location();
        self.delays.values.push(fields.time("delay_ns")?.unwrap_or(0.0));
        self.values.declare(name, self.dfg.values.push(value))
    }

    /// Names whatever may be referred to before it is read: blocks, and variables that have no `<var>`.
    fn declare_the_rest(&mut self, root: &'a Element) {
        for element in &root.children {
            let defined = match element.tag {
                "op" => element.attribute("out"),
                "input" => element.attribute("var"),
                "carry" => element.attribute("to"),
                _ => None,
            };
            if let Some(name) = defined.filter(|name| !name.is_empty()) {
                self.values.get_or_add(name, || {
                    self.delays.values.push(0.0);
                    self.dfg.values.push(Value::variable(name))
                });
            }
        }
        for (index, block) in root.all("block").enumerate() {
            self.blocks.get_or_add(block.attribute("name").unwrap_or(""), || BlockId::from_index(index));
        }
    }

    fn block(&mut self, fields: &Fields<'a>) -> Result<()> {
        let (name, mut block) = (fields.required("name")?, Block::default());
        block.name = name.to_owned();
        block.successors = self.blocks.all(fields.names("next", "next")?)?;
        let id = self.dfg.blocks.push(block);
        if self.blocks.get(name)? == id { Ok(()) } else { self.blocks.declare(name, id) }
    }

    fn port(&mut self, name: &'a str) -> PortId {
        self.ports.get_or_add(name, || self.dfg.ports.push(Port::new(name)))
    }

    /// Notes where a variable without a `<var>` is defined, for messages.
    fn defined(&mut self, name: &str, fields: &Fields) -> Result<ValueId> {
        let id = self.values.get(name)?;
        let location = &mut self.dfg.values[id].location;
        *location = location.take().or_else(|| fields.location());
        Ok(id)
    }

    fn port_access(&mut self, fields: &Fields<'a>) -> Result<()> {
        let name = fields.required("var")?;
        let port = self.port(fields.reference("port").unwrap_or(name));
        let mut access = PortAccess::new(self.defined(name, fields)?, port);
        access.step = fields.count("step")?;
        access.location = fields.location();
        if fields.tag() == "input" { &mut self.dfg.inputs } else { &mut self.dfg.outputs }.push(access);
        Ok(())
    }

    fn op(&mut self, fields: &Fields<'a>) -> Result<()> {
        let name = fields.required("name")?;
        let inputs = self.values.all(fields.text("in").unwrap_or("").split_whitespace().collect())?;
        let result = fields.reference("out").map(|name| self.defined(name, fields)).transpose()?;
        let mut op = Op::new(name, kind_named(fields.required("kind")?)?, &inputs, result);
        op.operands.extend(fields.each(&["operand"], |operand| self.operand(operand))?);
        op.opcode = fields.text("opcode").map(str::to_owned);
        op.signed = fields.flag("signed")?;
        op.step = fields.count("step")?;
        op.cycles = fields.count("cycles")?.unwrap_or(1);
        op.finish = fields.count("finish")?;
        op.pipelined = fields.flag("pipelined")?;
        op.unit =
            fields.reference("unit").map(|name| self.units.get_or_add(name, || self.dfg.units.push(Unit::new(name))));
        op.memory = self.memories.optional(fields.reference("memory"))?;
        op.port = fields.reference("port").map(|name| self.port(name));
        op.block = self.blocks.optional(fields.reference("block"))?;
        op.condition = self.condition(fields)?;
        let line = fields.count("line")?;
        op.source = fields.text("file").or(line.map(|_| "")).map(|file| SourceLine::new(file, line.unwrap_or(0)));
        op.attributes = fields.kept_facts()?;
        op.location = fields.location();
        let mut delay = OpDelay::default();
        delay.unit_ns = fields.time("unit_delay_ns")?.unwrap_or(0.0);
        delay.path_ns = fields.time("delay_ns")?.unwrap_or(0.0);
        delay.slack_ns = fields.time("slack_ns")?.unwrap_or(0.0);
        self.delays.ops.push(delay);
        self.ops.declare(name, self.dfg.ops.push(op))
    }

    fn operand(&self, fields: &Fields) -> Result<Operand> {
        let mut operand = Operand::from(self.values.get(fields.required("var")?)?);
        operand.carried = fields.flag("carried")?;
        operand.block = self.blocks.optional(fields.reference("block"))?;
        operand.step = fields.count("step")?;
        Ok(operand)
    }

    fn condition(&self, fields: &Fields) -> Result<Condition> {
        let test = |test: &Fields| Ok(Literal::new(self.values.get(test.required("var")?)?, test.flag("negated")?));
        let mut condition = Condition::default();
        condition.terms = fields.each(&["when"], |term| term.each(&["test"], test))?;
        Ok(condition)
    }

    fn carry(&mut self, fields: &Fields) -> Result<Carry> {
        let from = self.values.get(fields.required("from")?)?;
        let mut carry = Carry::new(from, self.defined(fields.required("to")?, fields)?);
        carry.location = fields.location();
        Ok(carry)
    }

    fn ordering(&self, fields: &Fields) -> Result<Ordering> {
        let mut ordering =
            Ordering::new(self.ops.get(fields.required("before")?)?, self.ops.get(fields.required("after")?)?);
        ordering.carried = fields.flag("carried")?;
        Ok(ordering)
    }

    fn loop_body(&self, fields: &Fields) -> Result<Loop> {
        let mut body = Loop::default();
        body.name = fields.text("name").unwrap_or("").to_owned();
        body.blocks = self.blocks.all(fields.names("blocks", "member")?)?;
        body.interval = fields.count("interval")?;
        body.depth = fields.count("depth")?;
        body.trips = fields.count("trips")?;
        Ok(body)
    }

    fn transition(&self, fields: &Fields) -> Result<Transition> {
        let mut transition = Transition::default();
        transition.from = fields.required_count("from")?;
        transition.to = fields.required_count("to")?;
        transition.condition = self.condition(fields)?;
        Ok(transition)
    }

    fn edge(&self, fields: &Fields) -> Result<EdgeDelay> {
        let node = |end, kind| match (fields.required(end)?, fields.required(kind)?) {
            (name, "op") => self.ops.get(name).map(Node::Op),
            (name, "var") => self.values.get(name).map(Node::Value),
            (name, "port") => self.ports.get(name).map(Node::Port),
            (_, other) => Err(Error::input(format!("`{other}` is no sort of node")).with_help("write op, var or port")),
        };
        let via = fields.names("via", "via")?.into_iter().map(str::to_owned).collect();
        let delay_ns = fields.time("delay_ns")?.unwrap_or(0.0);
        Ok(EdgeDelay::new(node("from", "from_kind")?, node("to", "to_kind")?, via, delay_ns))
    }
}
