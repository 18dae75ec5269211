//! From forms to modules.

use rustc_hash::{FxHashMap, FxHashSet};
use slicefold_core::netlist::{Bounds, Direction, Logic, ModuleKind, Netlist, Value, builtin_direction};
use slicefold_core::{Error, Result};

use super::forms::{Form, Forms};
use super::{ATTRIBUTE, TEXT, TIES, WIRE_NOTE, is_tie_cell};
use crate::netlist::draft::{Draft, DraftInstance, Node, Pin, Text, Values, split_text};
use crate::netlist::literal::value_of_literal;
use crate::netlist::naming::Namespace;
use crate::{Context, Limits, Source};

/// Whether a property is one of the attributes that Yosys, Vivado, ISE and Synplify write just as they write parameters.
fn is_known_attribute(name: &str) -> bool {
    #[rustfmt::skip]
    const NAMES: [&str; 26] = [
        "src", "module_not_derived", "hdlname", "keep", "keep_hierarchy", "SOFT_HLUTNM", "HLUTNM", "LUTNM", "BOX_TYPE",
        "LOC", "RLOC", "BEL", "IOB", "DONT_TOUCH", "MARK_DEBUG", "ASYNC_REG", "ORIG_CELL_NAME", "OPT_MODIFIED",
        "METHODOLOGY_DRC_VIOS", "FSM_ENCODED_STATES", "ADDER_THRESHOLD", "COMPARATOR_THRESHOLD", "SHREG_EXTRACT",
        "srl_name", "srl_bus_name", "XSTLIB",
    ];
    const STARTS: [&str; 9] =
        ["XLNX_", "XILINX_", "RTL_", "X_INTERFACE_", "syn_", "ram_addr_", "ram_slice_", "bram_addr_", "bram_slice_"];
    // In capitals, `INIT` is a parameter.
    name == "init"
        || NAMES.iter().any(|known| known.eq_ignore_ascii_case(name))
        || STARTS.iter().any(|start| name.starts_with(start))
}

/// What a view holds. Some tools give the cells of their libraries an empty `(contents)`.
fn contents_of(view: Form) -> Option<Form> {
    view.find("contents").filter(|contents| contents.children().next().is_some())
}

/// Identifiers, in which case does not count.
struct Table<T>(FxHashMap<String, T>);

impl<T> Table<T> {
    fn new() -> Self {
        Self(FxHashMap::default())
    }

    fn insert(&mut self, name: Form, value: T) -> Result<()> {
        let identifier = name.identifier()?;
        let known = self.0.insert(identifier.to_ascii_lowercase(), value);
        known.map_or(Ok(()), |_| Err(name.error(format!("`{identifier}` is defined twice"))))
    }

    fn get(&self, reference: Form) -> Result<&T> {
        let identifier = reference.child(0)?.identifier()?;
        let missing =
            || reference.error(format!("this `{:.40}` names `{identifier}`, which is not defined", reference.text()));
        self.0.get(&identifier.to_ascii_lowercase()).ok_or_else(missing)
    }
}

struct Port<'a> {
    form: Form<'a>,
    name: Text<'a>,
    bounds: Option<Bounds>,
    direction: Option<Direction>,
}

struct Cell<'a> {
    form: Form<'a>,
    view: Form<'a>,
    name: Text<'a>,
    library: usize,
    is_external: bool,
    ports: Vec<Port<'a>>,
    port_table: Table<usize>,
}

impl<'a> Cell<'a> {
    fn contents(&self) -> Option<Form<'a>> {
        contents_of(self.view)
    }

    /// The port and the offset from its least significant bit that a `portRef` names.
    fn pin(&self, reference: Form) -> Result<(&Port<'a>, usize)> {
        let (port, name) = (&self.ports[*self.port_table.get(reference)?], reference.child(0)?);
        let width = port.bounds.map_or(1, Bounds::width);
        let member =
            if name.is("member") { usize::try_from(name.child(1)?.integer()?).ok() } else { (width == 1).then_some(0) };
        let offset = member.and_then(|member| (width - 1).checked_sub(member));
        Ok((
            port,
            offset.ok_or_else(|| {
                reference.error(format!("a `member` of port `{}` below {width} is needed here", port.name))
            })?,
        ))
    }
}

/// `q[5:4]`, `q<5:4>` or `q(5:4)` as `q` and its bounds.
fn split_range(name: &str) -> Option<(&str, Bounds)> {
    let (bus, range) = name.strip_suffix([']', '>', ')'])?.rsplit_once(['[', '<', '('])?;
    let (left, right) = range.split_once(':')?;
    Some((bus, Bounds::new(left.trim().parse().ok()?, right.trim().parse().ok()?))).filter(|_| !bus.is_empty())
}

fn port<'a>(form: Form<'a>, limits: &Limits) -> Result<Port<'a>> {
    let (definition, mut bounds) = (form.child(0)?, None);
    let mut name = definition.original_name()?;
    if definition.is("array") {
        let width = usize::try_from(definition.child(1)?.integer()?)
            .ok()
            .filter(|&width| width > 0 && definition.children().count() == 2);
        let width = width.ok_or_else(|| definition.error("an array needs one size, of at least 1"))?;
        if width as u64 > limits.bus_width.min(i32::MAX as u64) {
            return Err(Limits::exceeded("bus-width", limits.bus_width, &format!("`{name}`"))
                .at(form.error("").location().cloned()));
        }
        let stated = split_range(&name)
            .filter(|(_, bounds)| bounds.width() == width)
            .map(|(bus, bounds)| (bus.to_owned().into(), bounds));
        let (bus, range) = stated.unwrap_or((name, Bounds::new(width as i32 - 1, 0)));
        (name, bounds) = (bus, Some(range));
    }
    let direction = match form
        .find("direction")
        .map(|direction| direction.identifier())
        .transpose()?
        .map(str::to_ascii_lowercase)
        .as_deref()
    {
        Some("input") => Some(Direction::Input),
        Some("output") => Some(Direction::Output),
        Some("inout") => Some(Direction::Inout),
        Some(_) => return Err(form.error("a direction is INPUT, OUTPUT or INOUT")),
        None => None,
    };
    Ok(Port { form, name, bounds, direction })
}

/// What the properties that another tool wrote are taken for, since EDIF does not say.
#[derive(Clone, Copy, PartialEq)]
enum Unmarked {
    /// On an instance of a library's cell: parameters, but for the known attributes.
    Parameters,
    Attributes,
}

struct Reader<'a> {
    limits: &'a Limits,
    cells: Vec<Cell<'a>>,
    libraries: Vec<Table<usize>>,
    library_table: Table<usize>,
}

pub fn read(source: &Source, context: &Context) -> Result<Netlist> {
    let forms = Forms::parse(source, &context.limits)?;
    let root = forms.root();
    if !root.is("edif") {
        return Err(root.error("the file must start with `(edif`"));
    }
    let mut reader =
        Reader { limits: &context.limits, cells: Vec::new(), libraries: Vec::new(), library_table: Table::new() };
    root.children()
        .filter(|form| form.is("library") || form.is("external"))
        .try_for_each(|library| reader.library(library))?;
    reader.settle_names()?;
    let design_libraries: FxHashSet<_> =
        reader.cells.iter().filter(|cell| cell.contents().is_some()).map(|cell| cell.library).collect();
    let design = root.find("design");
    let top = design.map(|design| reader.referenced(design.required("cellRef")?, 0)).transpose()?;
    let mut netlist = Netlist::new();
    for cell in &reader.cells {
        let is_declared =
            cell.ports.iter().all(|port| port.direction.is_some()) && builtin_direction(&cell.name, "Y").is_none();
        let kind = match cell.contents() {
            Some(_) => ModuleKind::Defined,
            None if !is_declared || netlist.find_module(&cell.name).is_some() => continue,
            None if design_libraries.contains(&cell.library) || design_libraries.is_empty() && !cell.is_external => {
                ModuleKind::BlackBox
            }
            None => ModuleKind::Library,
        };
        let mut draft = reader.draft(cell, kind)?;
        if let Some(design) = design.filter(|_| top.is_some_and(|top| std::ptr::eq(top, cell))) {
            draft.attributes.extend(reader.properties(design, Unmarked::Attributes)?.1);
        }
        draft.add_to(&mut netlist, source, &context.limits)?;
    }
    top.and_then(|top| netlist.find_module(&top.name)).into_iter().for_each(|top| netlist.set_top(top));
    Ok(netlist)
}

impl<'a> Reader<'a> {
    fn library(&mut self, library: Form<'a>) -> Result<()> {
        let mut table = Table::new();
        for form in library.all("cell") {
            let view =
                form.all("view").find(|&view| contents_of(view).is_some()).map_or_else(|| form.required("view"), Ok)?;
            let (mut ports, mut port_table) = (Vec::new(), Table::new());
            for form in view.required("interface")?.children() {
                if form.is("portBundle") {
                    return Err(form
                        .error("a `portBundle` is not supported")
                        .with_help("write the netlist with arrays or single bits"));
                } else if form.is("port") {
                    port_table.insert(form.child(0)?, ports.len())?;
                    ports.push(port(form, self.limits)?);
                }
            }
            table.insert(form.child(0)?, self.cells.len())?;
            let (name, is_external) = (form.child(0)?.original_name()?, library.is("external"));
            self.cells.push(Cell { form, view, name, library: self.libraries.len(), is_external, ports, port_table });
        }
        self.library_table.insert(library.child(0)?, self.libraries.len())?;
        self.libraries.push(table);
        Ok(())
    }

    /// Libraries may each have a cell of one name, and modules may not. This also bounds the bits of all ports.
    fn settle_names(&mut self) -> Result<()> {
        let mut space = Namespace::default();
        self.cells
            .iter()
            .filter(|cell| cell.contents().is_none())
            .for_each(|cell| _ = space.reserve(cell.name.clone()));
        self.cells
            .iter_mut()
            .filter(|cell| cell.contents().is_some())
            .for_each(|cell| cell.name = space.unique(cell.name.clone()));
        let bits: u64 = self
            .cells
            .iter()
            .flat_map(|cell| &cell.ports)
            .map(|port| port.bounds.map_or(1, Bounds::width) as u64)
            .sum();
        let limit = self.limits.flat_size;
        if bits > limit / 4 { Err(Limits::exceeded("flat-size", limit, "the number of port bits")) } else { Ok(()) }
    }

    fn referenced(&self, reference: Form, own_library: usize) -> Result<&Cell<'a>> {
        let library =
            reference.find("libraryRef").map_or(Ok(&own_library), |library| self.library_table.get(library))?;
        let table = self.libraries.get(*library).ok_or_else(|| reference.error("the file has no library"))?;
        Ok(&self.cells[*table.get(reference)?])
    }

    fn value(&self, property: Form, is_text: bool) -> Result<Value> {
        let typed = property.child(1)?;
        let Some(first) = typed.children().next() else { return Ok(Value::Empty) };
        Ok(match typed.text().to_ascii_lowercase().as_str() {
            "integer" => Value::integer(first.integer()?),
            "boolean" => Value::integer((first.is("true") || first.find("true").is_some()).into()),
            "number" if first.is("e") => {
                let text = format!("{}e{}", first.child(0)?.integer()?, first.child(1)?.integer()?);
                Value::Real(text.parse().map_err(|_| first.error("this is not a number"))?)
            }
            "number" => Value::Real(first.integer()? as f64),
            _ => {
                let text = first.string()?;
                let literal =
                    value_of_literal(&text, self.limits.bus_width).filter(|_| !is_text && text.contains('\''));
                literal.unwrap_or_else(|| Value::Text(text.into_owned()))
            }
        })
    }

    /// The parameters and the attributes among a form's properties.
    fn properties(&self, form: Form<'a>, unmarked: Unmarked) -> Result<(Values<'a>, Values<'a>)> {
        let (mut parameters, mut attributes) = (Vec::new(), Vec::new());
        for property in form.all("property") {
            let (name, owner) =
                (property.child(0)?.original_name()?, property.find("owner").map(Form::string).transpose()?);
            let owner = owner.unwrap_or_default();
            let is_attribute = match owner.starts_with("slicefold") {
                true => owner.contains(ATTRIBUTE),
                false => unmarked == Unmarked::Attributes || is_known_attribute(&name),
            };
            if is_attribute { &mut attributes } else { &mut parameters }
                .push((name, self.value(property, owner.contains(TEXT))?));
        }
        Ok((parameters, attributes))
    }

    /// The properties of a port or a net, which are all attributes, and the words of its note.
    fn wire_properties(&self, form: Form<'a>) -> Result<(Values<'a>, Vec<String>)> {
        let (mut all, attributes) = self.properties(form, Unmarked::Attributes)?;
        all.extend(attributes);
        let note = all.extract_if(.., |(name, _)| name == WIRE_NOTE).last();
        Ok((
            all,
            note.iter()
                .filter_map(|(_, note)| note.as_text())
                .flat_map(str::split_whitespace)
                .map(str::to_owned)
                .collect(),
        ))
    }

    fn draft(&self, cell: &Cell<'a>, kind: ModuleKind) -> Result<Draft<'a>> {
        let mut draft = Draft::new(cell.name.clone(), cell.form.line());
        draft.kind = kind;
        for form in [cell.form, cell.view] {
            let (parameters, attributes) = self.properties(form, Unmarked::Attributes)?;
            draft.parameters.extend(parameters);
            draft.attributes.extend(attributes);
        }
        for port in &cell.ports {
            let (attributes, note) = self.wire_properties(port.form)?;
            let wire = draft.wire(port.name.clone(), port.bounds.is_some());
            (wire.bounds, wire.attributes, wire.signed) =
                (port.bounds, attributes, note.iter().any(|word| word == "signed"));
            for offset in 0..port.bounds.map_or(1, Bounds::width) {
                let node = draft.node(port.name.clone(), port.bounds.map(|bounds| bounds.index_at(offset)));
                draft.add_port(node, port.direction.unwrap_or(Direction::Inout));
            }
        }
        let Some(contents) = cell.contents() else { return Ok(draft) };
        let port_names = cell.ports.iter().map(|port| &*port.name).collect();
        let (ties, nets) = Default::default();
        let mut body = Contents { reader: self, cell, draft, instances: Table::new(), ties, port_names, nets };
        body.read(contents)?;
        Ok(body.draft)
    }
}

struct Contents<'r, 'a> {
    reader: &'r Reader<'a>,
    cell: &'r Cell<'a>,
    draft: Draft<'a>,
    instances: Table<(usize, &'r Cell<'a>)>,
    /// Instances that may be nothing but a constant, and whether each is known to be one.
    ties: FxHashMap<usize, bool>,
    port_names: FxHashSet<&'r str>,
    /// The identifier of the first net with each name.
    nets: FxHashMap<Text<'a>, &'a str>,
}

impl<'a> Contents<'_, 'a> {
    fn read(&mut self, contents: Form<'a>) -> Result<()> {
        let forms = || std::iter::once(contents).chain(contents.all("page")).flat_map(Form::children);
        forms().filter(|form| form.is("instance")).try_for_each(|form| self.instance(form))?;
        for form in forms() {
            if form.is("netBundle") || form.is("net") && form.child(0)?.is("array") {
                return Err(form
                    .error("a net of several bits is not supported")
                    .with_help("write the netlist with a net for each bit"));
            } else if form.is("net") {
                self.net(form)?;
            }
        }
        let mut position = 0..;
        self.draft.instances.retain(|instance| {
            !(position.next().is_some_and(|at| self.ties.get(&at) == Some(&true)) && instance.pins.is_empty())
        });
        Ok(())
    }

    fn instance(&mut self, form: Form<'a>) -> Result<()> {
        if form.child(0)?.is("array") {
            return Err(form.error("an array of instances is not supported"));
        }
        let cell = self.reader.referenced(form.required("viewRef")?.required("cellRef")?, self.cell.library)?;
        let (name, position) = (form.child(0)?.original_name()?, self.draft.instances.len());
        self.instances.insert(form.child(0)?, (position, cell))?;
        // A cell with contents has no parameters left to set.
        let unmarked = if cell.contents().is_some() { Unmarked::Attributes } else { Unmarked::Parameters };
        let (parameters, attributes) = self.reader.properties(form, unmarked)?;
        if cell.contents().is_none()
            && (0..2).any(|level| is_tie_cell(&cell.name, level) && name.starts_with(TIES[level][0]))
            && form.find("property").is_none()
        {
            // Yosys puts `GND` and `VCC` into every cell, used or not.
            self.ties.insert(position, name == cell.name);
        }
        let (name, type_name, line) = (Some(name), cell.name.clone(), form.line());
        self.draft.instances.push(DraftInstance {
            name,
            type_name,
            pins: Vec::new(),
            is_ordered: true,
            is_defined: cell.contents().is_some(),
            parameters,
            attributes,
            line,
        });
        Ok(())
    }

    /// Identifiers tell nets apart, so of two that are renamed alike the second gets its identifier added.
    fn net_name(&mut self, definition: Form<'a>) -> Result<Text<'a>> {
        let (name, identifier) = (definition.original_name()?, definition.identifier()?);
        let is_first = self.nets.entry(name.clone()).or_insert(identifier).eq_ignore_ascii_case(identifier);
        Ok(if is_first { name } else { format!("{name}${identifier}").into() })
    }

    fn net(&mut self, form: Form<'a>) -> Result<()> {
        let name = self.net_name(form.child(0)?)?;
        let (mut ports, mut pins, mut tie) = (Vec::new(), Vec::new(), None);
        let mut nets = vec![form];
        while let Some(net) = nets.pop() {
            nets.extend(net.all("net"));
            for reference in net.required("joined")?.children() {
                if !reference.is("portRef") {
                    return Err(reference.error(format!("`{:.40}` is not supported in a net", reference.text())));
                }
                let Some(instance) = reference.find("instanceRef") else {
                    let (port, offset) = self.cell.pin(reference)?;
                    let node = self.draft.node(port.name.clone(), port.bounds.map(|bounds| bounds.index_at(offset)));
                    ports.push((port.direction.map_or(1, |direction| [0, 2, 1][direction as usize]), node));
                    continue;
                };
                let &(position, cell) = self.instances.get(instance)?;
                let is_tie = |level: &usize| {
                    self.ties.contains_key(&position)
                        && is_tie_cell(&cell.name, *level)
                        && name.starts_with(TIES[*level][2])
                };
                match (0..2).find(is_tie) {
                    Some(level) => {
                        tie = Some(Node::Constant(Logic::from(level == 1)));
                        self.ties.insert(position, true);
                    }
                    None => pins.push((position, cell.pin(reference)?)),
                }
            }
        }
        // An input comes first, so that it is what the others are assigned from.
        ports.sort_by_key(|port| port.0);
        let own = if tie.is_none() { self.own_node(form, name, !ports.is_empty())? } else { None };
        let mut nodes = tie.into_iter().chain(ports.into_iter().map(|port| port.1)).chain(own);
        let node = nodes.next().ok_or_else(|| Error::input("a net has no name"))?;
        self.draft.aliases.extend(nodes.map(|other| (other, node)));
        for (position, (port, offset)) in pins {
            self.draft.instances[position].pins.push(Pin {
                port: port.name.clone(),
                index: port.bounds.map(|_| offset as i32),
                node,
            });
        }
        Ok(())
    }

    /// The bit that a net's name stands for. A net that is named after a port has none of its own: Yosys numbers
    /// such names from 0 whatever the port's bounds, so only the `portRef` can be trusted.
    fn own_node(&mut self, form: Form<'a>, name: Text<'a>, has_port: bool) -> Result<Option<Node>> {
        let (attributes, note) = self.reader.wire_properties(form)?;
        let (bus, index) =
            if note.iter().any(|word| word == "scalar") { (name.clone(), None) } else { split_text(name.clone()) };
        let (bus, index) = match self.port_names.contains(&*name)
            || index.is_some() && self.port_names.contains(&*bus) && note.is_empty()
        {
            true if has_port => return Ok(None),
            true => (format!("{name}$net").into(), None),
            false => (bus, index),
        };
        let wire = self.draft.wire(bus.clone(), index.is_some());
        let bounds = note
            .first()
            .zip(note.get(1))
            .and_then(|(left, right)| Some(Bounds::new(left.parse().ok()?, right.parse().ok()?)));
        (wire.bounds, wire.signed) = (wire.bounds.or(bounds), wire.signed || note.iter().any(|word| word == "signed"));
        if wire.attributes.is_empty() {
            wire.attributes = attributes;
        }
        Ok(Some(self.draft.node(bus, index)))
    }
}
