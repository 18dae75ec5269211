//! Gate netlists in one pass, with no syntax tree: wires, instances with named connections, aliases, and attributes
//! and parameters with literal values.
//!
//! This reader never complains. At anything else, any mistake included, it gives up, and the parser and elaborator
//! start over. Where it succeeds they would give the same modules, which a test and a fuzz target check.

mod numbered;
mod recent;
mod scanner;

use slicefold_core::Id;
use slicefold_core::netlist::{
    Bit, Bounds, Connection, Direction, Instance, Module, ModuleEditor, ModuleKind, Name, Netlist, Properties,
    SourceLine, Value, WireId,
};

use self::numbered::{Numbered, NumberedNets};
use self::recent::Recent;
use self::scanner::{Scanner, Word};
use crate::{Limits, Source};

pub fn read<'a>(sources: impl Iterator<Item = &'a Source>, top: Option<&str>, limits: &Limits) -> Option<Netlist> {
    let (mut netlist, mut scalars, mut recent) = (Netlist::new(), Vec::new(), Recent::new());
    for source in sources {
        let (mut scanner, file) = (Scanner::new(source.text()), netlist.intern(source.name()));
        // Text that asks for far more bits than it has bytes is left to the elaborator's limits.
        let mut bits_left = 4 * source.text().len();
        while !scanner.is_at_end() {
            let attributes = attributes(&mut scanner, &mut bits_left, limits)?;
            let at = SourceLine::new(file, scanner.line);
            scanner.accept_keyword("module").then_some(())?;
            let module = netlist.add_module(scanner.name()?).ok()?;
            let (mut editor, statements) = (netlist.edit(module), scanner.statements_ahead().min(1 << 24));
            // There is about a wire for each instance.
            editor.reserve(statements / 2);
            let reader = ModuleReader {
                editor,
                numbered: NumberedNets::with_room(8 * statements),
                scanner: &mut scanner,
                scalars: &mut scalars,
                recent: &mut recent,
                bits_left: &mut bits_left,
                limits,
                file,
                directions: Default::default(),
                has_implicit_nets: false,
                connections: Vec::new(),
                bits: Vec::new(),
            };
            reader.module(at, attributes)?;
        }
    }
    // A lone module can only contain itself, which choosing the top finds out.
    (netlist.modules().len() == 1 || instances_fit(&netlist, limits)).then_some(())?;
    if let Some(top) = top {
        netlist.retain_below(netlist.find_module(top)?).ok()?;
    }
    Some(netlist)
}

/// Whether each instance of a module suits it as it stands, and the hierarchy is within the limit.
fn instances_fit(netlist: &Netlist, limits: &Limits) -> bool {
    let fits = |instance: &Instance, child: &Module| {
        let is_whole = |on: &Connection| {
            child.find_port(on.port).is_some_and(|port| on.bits().is_empty() || on.bits().len() == port.width())
        };
        instance.parameters.is_empty() && instance.connections.iter().all(is_whole)
    };
    let Ok(order) = netlist.bottom_up(netlist.modules().ids()) else { return false };
    let mut levels = vec![1; order.len()];
    order.into_iter().all(|module| {
        netlist[module].instances().values().all(|instance| {
            netlist.module_named(instance.type_name).is_none_or(|child| {
                levels[module.index()] = levels[module.index()].max(levels[child.index()] + 1);
                levels[module.index()] < limits.nesting && fits(instance, &netlist[child])
            })
        })
    })
}

fn value(scanner: &mut Scanner, bits_left: &mut usize, limits: &Limits) -> Option<Value> {
    let value = scanner.value(usize::try_from(limits.bus_width / 4).ok()?.min(*bits_left))?;
    *bits_left = bits_left.checked_sub(value.as_bits().map_or(0, <[_]>::len) / 8)?;
    Some(value)
}

type Attributes<'a> = Vec<(&'a str, Value)>;

fn attributes<'a>(scanner: &mut Scanner<'a>, bits_left: &mut usize, limits: &Limits) -> Option<Attributes<'a>> {
    let mut attributes = Vec::new();
    while scanner.accept_pair(b"(*") {
        loop {
            let (Word::Name(name) | Word::Keyword(name)) = scanner.word()?;
            let value = if scanner.accept(b'=') { value(scanner, bits_left, limits)? } else { Value::integer(1) };
            attributes.push((name, value));
            if !scanner.accept(b',') {
                break;
            }
        }
        scanner.accept_pair(b"*)").then_some(())?;
    }
    Some(attributes)
}

struct ModuleReader<'a, 'r> {
    editor: ModuleEditor<'r>,
    scanner: &'r mut Scanner<'a>,
    /// By name, the bit of each scalar wire of this module, and x for all other names.
    scalars: &'r mut Vec<Bit>,
    numbered: NumberedNets,
    recent: &'r mut Recent,
    bits_left: &'r mut usize,
    limits: &'r Limits,
    file: Name,
    directions: rustc_hash::FxHashMap<WireId, Direction>,
    has_implicit_nets: bool,
    /// Buffers, kept from one instance to the next.
    connections: Vec<Connection>,
    bits: Vec<Bit>,
}

impl<'a> ModuleReader<'a, '_> {
    fn module(mut self, at: SourceLine, attributes: Attributes) -> Option<()> {
        attributes.iter().all(|(name, _)| !name.contains("black")).then_some(())?;
        let attributes = self.properties(attributes);
        self.editor.set_source(Some(at));
        self.editor.set_module_attributes(attributes);
        let ports = self.header()?;
        self.items()?;
        for name in ports {
            let wire = self.editor.module().find_wire(name)?;
            self.editor.make_port(wire, self.directions.remove(&wire)?).ok()?;
        }
        let module = self.editor.module();
        for wire in module.wires().values().filter(|wire| wire.bounds.is_none()) {
            self.scalars[wire.name.index()] = Bit::X;
        }
        if module.instances().is_empty() && module.aliases().is_empty() {
            self.editor.set_kind(ModuleKind::BlackBox);
        }
        self.directions.is_empty().then_some(())
    }

    fn properties(&mut self, attributes: Attributes) -> Properties {
        attributes.into_iter().map(|(name, value)| (self.editor.intern(name), value)).collect()
    }

    #[inline(always)]
    fn intern(&mut self, name: &'a str) -> Name {
        match self.scanner.key(name) {
            Some(key) => self.recent.get_or_insert(key, || self.editor.intern(name)),
            None => self.editor.intern(name),
        }
    }

    #[inline(always)]
    fn name(&mut self) -> Option<Name> {
        self.scanner.name().map(|name| self.intern(name))
    }

    /// A name where it is declared, which would only push a useful one out of the recent ones.
    #[inline]
    fn new_name(&mut self) -> Option<Name> {
        self.scanner.name().map(|name| self.editor.intern(name))
    }

    #[inline(always)]
    fn numbered(&self, name: &'a str) -> Option<Numbered> {
        Numbered::of(name, self.scanner.key(name)?)
    }

    fn spend(&mut self, bits: usize) -> Option<()> {
        *self.bits_left = self.bits_left.checked_sub(bits).filter(|_| bits as u64 <= self.limits.bus_width)?;
        Some(())
    }

    /// The names of the ports, which may be declared on the spot.
    fn header(&mut self) -> Option<Vec<Name>> {
        let (mut ports, mut declared) = (Vec::new(), None);
        if self.scanner.accept(b'(') && !self.scanner.accept(b')') {
            loop {
                let name = match self.scanner.word()? {
                    Word::Name(name) => self.editor.intern(name),
                    Word::Keyword(keyword) => {
                        (ports.is_empty() || declared.is_some()).then_some(())?;
                        declared = Some(self.declaration_head(Some(direction(keyword)?))?);
                        self.name()?
                    }
                };
                declared.map_or(Some(()), |head| self.declare(name, head, &Properties::default()))?;
                ports.push(name);
                if !self.scanner.accept(b',') {
                    break self.scanner.expect(b')')?;
                }
            }
        }
        self.scanner.expect(b';').map(|()| ports)
    }

    fn items(&mut self) -> Option<()> {
        loop {
            let attributes = match self.scanner.peek() {
                b'(' => attributes(self.scanner, self.bits_left, self.limits).map(|all| self.properties(all))?,
                _ => Properties::default(),
            };
            let line = self.scanner.line;
            match self.scanner.word()? {
                Word::Name(type_name) => self.instance(type_name, line, attributes)?,
                Word::Keyword("wire") => self.declaration(None, &attributes)?,
                Word::Keyword("assign") if attributes.is_empty() => self.assignment()?,
                Word::Keyword("endmodule") if attributes.is_empty() => return Some(()),
                Word::Keyword(keyword) => self.declaration(Some(direction(keyword)?), &attributes)?,
            }
            self.scanner.expect(b';')?;
        }
    }

    fn declaration_head(&mut self, direction: Option<Direction>) -> Option<Head> {
        if direction.is_some() {
            self.scanner.accept_keyword("wire");
        }
        let (signed, mut bounds) = (self.scanner.peek() == b's' && self.scanner.accept_keyword("signed"), None);
        if self.scanner.accept(b'[') {
            let left = self.scanner.integer()?;
            self.scanner.expect(b':')?;
            bounds = Some(Bounds::new(left, self.scanner.integer()?));
            self.scanner.expect(b']')?;
        }
        Some(Head { direction, signed, bounds })
    }

    fn declaration(&mut self, direction: Option<Direction>, attributes: &Properties) -> Option<()> {
        // The elaborator would put the implicit nets after this wire.
        (!self.has_implicit_nets).then_some(())?;
        let head = self.declaration_head(direction)?;
        loop {
            let text = self.scanner.name()?;
            let name = self.editor.intern(text);
            self.declare(name, head, attributes)?;
            if let Some(numbered) = self.numbered(text).filter(|_| head.bounds.is_none()) {
                self.numbered.insert(numbered, self.scalars[name.index()]);
            }
            if !self.scanner.accept(b',') {
                return Some(());
            }
        }
    }

    fn declare(&mut self, name: Name, head: Head, attributes: &Properties) -> Option<()> {
        self.spend(head.bounds.map_or(1, Bounds::width))?;
        let id = match self.editor.module().find_wire(name) {
            Some(known) => Some(known).filter(|&known| self.editor.module().wires()[known].bounds == head.bounds)?,
            None => self.editor.insert_wire(name, head.bounds).ok()?,
        };
        let wire = &self.editor.module().wires()[id];
        if head.bounds.is_none() {
            self.scalars.resize(self.scalars.len().max(name.index() + 1), Bit::X);
            self.scalars[name.index()] = wire.bit(0)?;
        }
        if head.signed || !attributes.is_empty() {
            let all = wire.attributes.iter().chain(attributes.iter()).map(|(name, value)| (name, value.clone()));
            let (all, signed): (Properties, _) = (all.collect(), wire.signed || head.signed);
            self.spend(all.size() / 4)?;
            self.editor.describe_wire(id, signed, false, all).ok()?;
        }
        head.direction.and_then(|direction| self.directions.insert(id, direction)).is_none().then_some(())
    }

    fn instance(&mut self, type_name: &'a str, line: u32, attributes: Properties) -> Option<()> {
        let type_name = self.intern(type_name);
        let parameters = if self.scanner.accept(b'#') { self.parameters()? } else { Properties::default() };
        let mut instance = Instance::new(self.new_name()?, type_name);
        self.named_arguments(|reader, port| {
            reader.bits.clear();
            if reader.scanner.peek() != b')' {
                reader.expression(true)?;
            }
            reader.connections.push(Connection::new(port, &reader.bits));
            Some(())
        })?;
        instance.connections.reserve_exact(self.connections.len());
        instance.connections.append(&mut self.connections);
        (instance.parameters, instance.attributes) = (parameters, attributes);
        instance.source = Some(SourceLine::new(self.file, line));
        self.editor.insert(instance).ok().map(drop)
    }

    fn parameters(&mut self) -> Option<Properties> {
        let mut parameters = Vec::new();
        self.named_arguments(|reader, name| {
            parameters.push((name, value(reader.scanner, reader.bits_left, reader.limits)?));
            Some(())
        })?;
        Some(parameters.into_iter().collect())
    }

    /// `(.a(…), .b(…))`
    #[inline]
    fn named_arguments(&mut self, mut argument: impl FnMut(&mut Self, Name) -> Option<()>) -> Option<()> {
        self.scanner.expect(b'(')?;
        let mut more = self.scanner.peek() != b')';
        while more {
            self.scanner.expect(b'.')?;
            let name = self.name()?;
            self.scanner.expect(b'(')?;
            argument(self, name)?;
            self.scanner.expect(b')')?;
            more = self.scanner.accept(b',');
        }
        self.scanner.expect(b')')
    }

    fn assignment(&mut self) -> Option<()> {
        self.bits.clear();
        self.expression(true)?;
        let targets = std::mem::take(&mut self.bits);
        self.scanner.expect(b'=')?;
        self.expression(false)?;
        self.editor.alias(&targets, &self.bits).ok()
    }

    /// Fills the empty `bits` with those of an operand, or of a concatenation of operands.
    #[inline]
    fn expression(&mut self, may_declare: bool) -> Option<()> {
        let is_concatenation = self.scanner.accept(b'{');
        loop {
            self.operand(may_declare)?;
            if !is_concatenation || !self.scanner.accept(b',') {
                break;
            }
        }
        if self.bits.len() > 1 {
            self.spend(self.bits.len())?;
            self.bits.reverse();
        }
        if is_concatenation { self.scanner.expect(b'}') } else { Some(()) }
    }

    /// Adds its bits, most significant first.
    #[inline]
    fn operand(&mut self, may_declare: bool) -> Option<()> {
        if self.scanner.peek().is_ascii_digit() {
            return self.constant();
        }
        let name = self.scanner.name()?;
        if let Some(bit) = self.numbered(name).and_then(|name| self.numbered.get(name)) {
            self.bits.push(bit);
            return Some(());
        }
        let name = self.intern(name);
        match self.scalars.get(name.index()) {
            Some(&bit) if bit != Bit::X => self.bits.push(bit),
            _ => self.bus_or_new_net(name, may_declare)?,
        }
        Some(())
    }

    fn constant(&mut self) -> Option<()> {
        // An integer has no size of its own.
        let Value::Bits { bits, signed: false } = value(self.scanner, self.bits_left, self.limits)? else {
            return None;
        };
        self.bits.extend(bits.into_iter().rev().map(Bit::from));
        (self.bits.len() <= *self.bits_left).then_some(())
    }

    fn bus_or_new_net(&mut self, name: Name, may_declare: bool) -> Option<()> {
        let module = self.editor.module();
        let Some(wire) = module.find_wire(name).map(|wire| &module.wires()[wire]) else {
            (may_declare && !self.editor.text(name).contains("::")).then_some(())?;
            self.has_implicit_nets = true;
            self.declare(name, Head { direction: None, signed: false, bounds: None }, &Properties::default())?;
            self.bits.push(self.scalars[name.index()]);
            return Some(());
        };
        let (bounds, mut low, mut high) = (wire.bounds?, 0, wire.width() - 1);
        if self.scanner.accept(b'[') {
            high = bounds.offset_of(self.scanner.integer()?)?;
            low = if self.scanner.accept(b':') { bounds.offset_of(self.scanner.integer()?)? } else { high };
            self.scanner.expect(b']')?;
        }
        self.bits.extend((low..=high).rev().filter_map(|offset| wire.bit(offset)));
        (low <= high && self.bits.len() <= *self.bits_left).then_some(())
    }
}

/// What a declaration says before its names.
#[derive(Clone, Copy)]
struct Head {
    direction: Option<Direction>,
    signed: bool,
    bounds: Option<Bounds>,
}

fn direction(keyword: &str) -> Option<Direction> {
    match keyword {
        "input" => Some(Direction::Input),
        "output" => Some(Direction::Output),
        "inout" => Some(Direction::Inout),
        _ => None,
    }
}
