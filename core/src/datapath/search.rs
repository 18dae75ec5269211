//! Node and edge mapping onto a datapath that came from a netlist (Algorithm I of the 1991 paper).

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::transfer::{Terminal, Transfer, signal, transfers};
use super::{Datapath, Input, Mapping, NodeId, Owner, Pin, Role, Route, Span};
use crate::dfg::{Dfg, Links, OpId, OpKind, Origin, Use};
use crate::tech::units::{UnitKind, UnitSpec};
use crate::{Error, Result, closest_name};

/// Finds the unit of each operation, the register of each variable and a route for each transfer.
///
/// `links` come from [`Dfg::check_bound`]. Fails if the datapath cannot do what the binding says.
pub fn map(datapath: &Datapath, dfg: &Dfg, links: &Links) -> Result<Mapping> {
    let names = datapath.nodes.iter().map(|(id, node)| (node.name.as_str(), id)).collect();
    let search = Search { datapath, dfg, links, names };
    let mut mapping = Mapping::new(dfg);
    for (id, op) in dfg.ops.iter() {
        mapping.op_nodes[id] = Terminal::of(op).map(|terminal| search.unit_for(id, terminal)).transpose()?;
    }
    for value in dfg.values.values() {
        for &register in &value.registers {
            let user = format_args!("variable `{}`", value.name);
            let node =
                search.node(Terminal::Register(register), user).map_err(|error| error.at(value.location.clone()))?;
            mapping.register_nodes[register] = Some(node);
        }
    }
    search.check_widths(&mapping)?;
    for owner in Owner::all(dfg) {
        *mapping.routes.get_mut(owner) = search.routes(owner).map_err(|error| error.at(owner.location(dfg)))?;
    }
    Ok(mapping)
}

struct Search<'a> {
    datapath: &'a Datapath,
    dfg: &'a Dfg,
    links: &'a Links,
    names: FxHashMap<&'a str, NodeId>,
}

/// What a search accepts as the start of a route.
enum Start {
    Nodes(SmallVec<[NodeId; 1]>),
    Constant(Option<u128>),
}

impl Start {
    /// `Some` if the input is driven from here, with the node if there is one.
    fn drives(&self, datapath: &Datapath, input: &Input) -> Option<Option<NodeId>> {
        match self {
            Self::Nodes(nodes) => {
                input.spans.iter().map(|span| span.driver.node).find(|node| nodes.contains(node)).map(Some)
            }
            Self::Constant(wanted) => {
                let differs =
                    wanted.zip(input.constant).is_some_and(|(a, b)| (a ^ b).trailing_zeros() < input.bits.min(128));
                // The controller may supply a constant, as from a table of coefficients.
                let is_control = |span: &Span| datapath.nodes[span.driver.node].spec.kind() == UnitKind::Control;
                (input.spans.iter().all(is_control) && !differs).then_some(None)
            }
        }
    }
}

impl Search<'_> {
    fn node(&self, terminal: Terminal, user: impl std::fmt::Display) -> Result<NodeId> {
        use UnitKind::{Function, Memory, Mux, Port, Register};
        let dfg = self.dfg;
        let (what, name, kinds): (_, _, &[UnitKind]) = match terminal {
            Terminal::Register(register) => ("register", &dfg.registers[register].name, &[Register]),
            Terminal::Unit(unit) => ("unit", &dfg.units[unit].name, UnitKind::ALL),
            Terminal::Memory(memory) => ("memory", &dfg.memories[memory].name, &[Memory, Register, Port]),
            Terminal::Port(port) => ("port", &dfg.ports[port].name, &[Port]),
            Terminal::Controller => unreachable!("a branch's condition is not routed"),
        };
        let found = self.names.get(name.as_str()).or_else(|| self.names.get(name.replace('.', "/").as_str()));
        let is_port = |node: &&NodeId| self.datapath.nodes[**node].spec.kind() == Port && kinds == [Register];
        let found = found.filter(is_port).and_then(|_| self.names.get(format!("{name}_reg").as_str())).or(found);
        let Some(&node) = found else {
            let kinds = if what == "unit" { &[Function, Mux] } else { kinds };
            let alike = || {
                self.datapath
                    .nodes
                    .values()
                    .filter(|node| kinds.contains(&node.spec.kind()))
                    .map(|node| node.name.as_str())
            };
            let help = match closest_name(name, alike()) {
                Some(close) => format!("did you mean `{close}`?"),
                None if alike().next().is_none() => "check that the netlist and --top belong to this graph".to_owned(),
                None => format!("it has {}", crate::list_names(alike())),
            };
            let design = &self.datapath.name;
            return Err(Error::input(format!("{user} is bound to {what} `{name}`, which `{design}` does not have"))
                .with_help(help));
        };
        match self.datapath.nodes[node].spec.kind() {
            kind if kinds.contains(&kind) => Ok(node),
            kind => Err(Error::input(format!(
                "{user} is bound to `{name}` as a {what}, but that is a {} unit",
                kind.name()
            ))
            .with_help(format!("bind it to a {what}, or say what `{name}` is with --unit"))),
        }
    }

    fn unit_for(&self, id: OpId, terminal: Terminal) -> Result<NodeId> {
        let op = &self.dfg.ops[id];
        let node = self
            .node(terminal, format_args!("operation `{}`", op.name))
            .map_err(|error| error.at(op.location.clone()))?;
        let unit = &self.datapath.nodes[node];
        let able = match unit.spec {
            UnitSpec::Function(function) => {
                let does = |kind| function.kinds.contains(kind);
                let vague = does(OpKind::Other)
                    || op.kind == OpKind::Compare && function.kinds.iter().any(OpKind::is_comparison);
                // On one bit, adding, subtracting and exclusive or are the same, as are multiplying and and.
                let same_on_one_bit = function.bits() == 1
                    && (matches!(op.kind, OpKind::Add | OpKind::Sub | OpKind::Xor | OpKind::Ne) && does(OpKind::Xor)
                        || op.kind == OpKind::Mul && does(OpKind::And));
                vague || same_on_one_bit || does(op.kind) || op.kind.swapped().is_some_and(does)
            }
            UnitSpec::Mux { .. } => matches!(op.kind, OpKind::Select | OpKind::Mux),
            UnitSpec::Memory { .. } => matches!(op.kind, OpKind::Load | OpKind::Store),
            _ => op.accesses_memory(),
        };
        let is = || match unit.spec {
            UnitSpec::Function(function) => format!("a unit for {}", function.kinds),
            _ => format!("a {} unit", unit.spec.kind().name()),
        };
        if !able {
            return Err(self.dfg.cannot_do(id, &unit.name, is()));
        }
        match unit.spec {
            UnitSpec::Function(function)
                if op.cycles <= function.stages || op.pipelined && op.cycles > function.stages + 1 =>
            {
                let (name, stages) = (&unit.name, function.stages + 1);
                Err(Error::input(format!(
                    "operation `{}` takes {} cycles, but `{name}` is a pipeline of {stages}",
                    op.name, op.cycles
                ))
                .at(op.location.clone())
                .with_help("make its `cycles` and `pipelined` agree with the unit"))
            }
            _ => Ok(node),
        }
    }

    fn check_widths(&self, mapping: &Mapping) -> Result<()> {
        for (id, value) in self.dfg.values.iter() {
            let registers = value.registers.iter().filter_map(|&register| mapping.register_node(register));
            let is_comparison = self.links.producer(id).is_some_and(|op| self.dfg.ops[op].kind.is_comparison());
            let bits = value.width.or(self.dfg.width).filter(|_| !is_comparison).unwrap_or(1);
            if let Some(register) =
                registers.map(|node| &self.datapath.nodes[node]).find(|node| node.spec.bits() < bits)
            {
                let (name, has) = (&register.name, register.spec.bits());
                return Err(Error::input(format!(
                    "variable `{}` has {bits} bits, but its register `{name}` has {has}",
                    value.name
                ))
                .at(value.location.clone())
                .with_help("correct the variable's width, or bind it to a wider register"));
            }
        }
        Ok(())
    }

    fn routes(&self, owner: Owner) -> Result<SmallVec<[Route; 1]>> {
        let mut needed = transfers(self.dfg, self.links, owner);
        needed.retain(|transfer| transfer.to != Terminal::Controller);
        let Owner::Op(op) = owner else {
            return needed.iter().map(|transfer| self.route(owner, transfer, false)).collect();
        };
        let op = &self.dfg.ops[op];
        let unit = Terminal::of(op).and_then(|terminal| self.node(terminal, "").ok());
        let unit = unit.map(|node| &self.datapath.nodes[node].spec);
        // A unit with too few operands has the constant built in, as an incrementer does.
        if matches!(unit, Some(UnitSpec::Function(function)) if (function.operands as usize) < needed.len()) {
            needed.retain(|transfer| transfer.origin != Origin::Constant);
            (0..).zip(&mut needed).for_each(|(pin, transfer)| transfer.pin = pin);
        }
        let attempt =
            |swapped| needed.iter().map(|transfer| self.route(owner, transfer, swapped)).collect::<Result<_>>();
        let does = |kind| matches!(unit, Some(UnitSpec::Function(function)) if function.kinds.contains(kind));
        match op.kind.swapped().filter(|&kind| op.operands.len() == 2 && does(kind)) {
            Some(_) if !does(op.kind) => attempt(true),
            Some(_) => attempt(false).or_else(|error| attempt(true).map_err(|_| error)),
            None => attempt(false),
        }
    }

    fn route(&self, owner: Owner, transfer: &Transfer, swapped: bool) -> Result<Route> {
        let user = match owner {
            Owner::Op(op) => self.dfg.describe_use(Use::Operand(op, 0)).0,
            Owner::Value(value) => format!("variable `{}`", self.dfg.values[value].name),
            Owner::Output(index) => self.dfg.describe_use(Use::Output(index)).0,
            Owner::Carry(index) => self.dfg.describe_use(Use::Carry(index)).0,
        };
        let node = self.node(transfer.to, &user)?;
        let start = self.start_of(transfer, &user)?;
        let unit = &self.datapath.nodes[node];
        let usable = (0..).zip(&unit.inputs).filter(|(_, input)| input.role != Role::Clock);
        let mut pins: Vec<Pin> = usable.map(|(input, _)| Pin { node, input }).collect();
        match (&unit.spec, transfer.to) {
            (UnitSpec::Function(function), Terminal::Unit(_)) if !function.kinds.contains(OpKind::Other) => {
                pins = pins.get((transfer.pin ^ u32::from(swapped)) as usize).copied().into_iter().collect();
            }
            (UnitSpec::Register { .. }, _) => pins.retain(|&pin| self.datapath.input(pin).role == Role::Data),
            _ => {}
        }
        let found = pins.iter().find_map(|&to| self.way_back(to, &start).map(|(from, via)| (from, via, to)));
        let Some((from, via, to)) = found else {
            let source = match &start {
                Start::Nodes(nodes) => crate::list_names(nodes.iter().map(|&node| &self.datapath.nodes[node].name)),
                Start::Constant(_) => {
                    format!("the constant {}", self.dfg.values[transfer.value].constant.as_deref().unwrap_or(""))
                }
            };
            let port = match pins[..] {
                [pin] if unit.inputs.len() > 1 => format!("input `{}` of ", self.datapath.input(pin).name),
                _ => String::new(),
            };
            let (value, target) = (&self.dfg.values[transfer.value].name, &unit.name);
            return Err(Error::input(format!(
                "{user} moves `{value}` from {source} to {port}`{target}`, but the netlist has no path for it"
            ))
            .with_help("connect them, directly or through multiplexers, or change the binding"));
        };
        let from =
            from.filter(|_| !matches!(transfer.origin, Origin::Op(op) if Terminal::of(&self.dfg.ops[op]).is_none()));
        Ok(Route { value: transfer.value, origin: transfer.origin, from, via, to, position: transfer.position })
    }

    fn start_of(&self, transfer: &Transfer, user: &str) -> Result<Start> {
        let signal = signal(self.dfg, self.links, transfer.value, transfer.origin);
        let terminals: SmallVec<[Terminal; 1]> = match transfer.origin {
            Origin::Register => {
                self.dfg.values[transfer.value].registers.iter().map(|&register| Terminal::Register(register)).collect()
            }
            _ => signal.pieces.iter().map(|&(terminal, _)| terminal).collect(),
        };
        if terminals.is_empty() {
            let literal = signal.constants.first().filter(|_| transfer.origin == Origin::Constant);
            return Ok(Start::Constant(literal.and_then(|(value, _)| value.ok())));
        }
        terminals.into_iter().map(|terminal| self.node(terminal, user)).collect::<Result<_>>().map(Start::Nodes)
    }

    /// The shortest chain of multiplexers and buses from `start` to an input, searched backwards.
    fn way_back(&self, to: Pin, start: &Start) -> Option<(Option<NodeId>, SmallVec<[Pin; 2]>)> {
        let mut reached: Vec<(Pin, usize)> = vec![(to, 0)];
        let mut seen = FxHashSet::default();
        let mut next = 0;
        while let Some(&(pin, _)) = reached.get(next) {
            let input = self.datapath.input(pin);
            if let Some(from) = start.drives(self.datapath, input) {
                let chain =
                    std::iter::successors(Some(next), |&index| Some(reached[index].1)).take_while(|&index| index > 0);
                return Some((from, chain.map(|index| reached[index].0).collect()));
            }
            for node in input.spans.iter().map(|span| span.driver.node) {
                let unit = &self.datapath.nodes[node];
                if unit.spec.is_interconnect() && seen.insert(node) {
                    let data = (0..).zip(&unit.inputs).filter(|(_, input)| input.role == Role::Data);
                    reached.extend(data.map(|(input, _)| (Pin { node, input }, next)));
                }
            }
            next += 1;
        }
        None
    }
}
