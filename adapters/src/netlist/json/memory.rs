//! Gathers a memory's separate read, write and initialisation cells into one `$mem_v2`, as `memory_collect` does.

use rustc_hash::FxHashMap;
use slicefold_core::netlist::{Logic, Value};
use slicefold_core::{Error, Result};

use super::document::{Cell, Constant, Entries, Memory, Module, Signal};
use crate::Limits;

/// One word of a read or write cell; a wide cell has several.
struct Port<'c, 'a> {
    cell: &'c Cell<'a>,
    word: usize,
    words: usize,
}

impl Cell<'_> {
    fn signals(&self, port: &str) -> &[Signal] {
        self.connections.get(port).map_or(&[], Vec::as_slice)
    }

    fn number(&self, parameter: &str) -> i64 {
        self.parameters.get(parameter).and_then(|value| value.0.as_integer()).unwrap_or(0)
    }

    fn bit(&self, parameter: &str, position: usize) -> Option<Logic> {
        self.parameters.get(parameter)?.0.as_bits()?.get(position).copied()
    }

    /// The place of a write or initialisation among its kind.
    fn rank(&self) -> i64 {
        self.number("PORTID").max(self.number("PRIORITY"))
    }
}

/// Whether the mask parameter of `port` has the bit for the write port `other`.
fn masks(port: &Port, parameter: &str, other: &Port) -> Logic {
    let is_set =
        usize::try_from(other.cell.rank()).ok().and_then(|rank| port.cell.bit(parameter, rank)) == Some(Logic::One);
    // Cells of the first version have no masks.
    let implied = match parameter {
        "PRIORITY_MASK" => port.cell.kind == "$memwr" && port.cell.rank() > other.cell.rank(),
        "TRANSPARENCY_MASK" => port.cell.number("TRANSPARENT") != 0 && port.cell.number("CLK_ENABLE") != 0,
        _ => false,
    };
    Logic::from(is_set || implied)
}

pub fn collect(module: &mut Module, limits: &Limits) -> Result<()> {
    let mut parts: FxHashMap<String, Vec<Cell>> = FxHashMap::default();
    let is_part = |cell: &Cell| ["$memrd", "$memwr", "$meminit"].contains(&cell.kind.trim_end_matches("_v2"));
    for (_, cell) in module.cells.0.extract_if(.., |(_, cell)| is_part(cell)) {
        let id = cell.parameters.get("MEMID").and_then(|id| id.0.as_text()).unwrap_or_default();
        parts.entry(id.trim_start_matches('\\').to_owned()).or_default().push(cell);
    }
    let mut total = 0_u64;
    for (name, memory) in std::mem::take(&mut module.memories.0) {
        let mut cells = parts.remove(name.trim_start_matches('\\')).unwrap_or_default();
        let ports: u64 =
            cells.iter().map(|cell| 1 + cell.signals("DATA").len() as u64 / u64::from(memory.width.max(1))).sum();
        let ports = if cells.iter().all(|cell| cell.kind.starts_with("$meminit")) {
            0
        } else {
            ports.min(cells.len() as u64 * 64)
        };
        total = total.saturating_add((u64::from(memory.size) + 16 * ports).saturating_mul(memory.width.into()));
        if total > limits.flat_size.saturating_mul(8) {
            return Err(Limits::exceeded("flat-size", limits.flat_size, &format!("memory `{name}`")));
        }
        cells.sort_by_key(Cell::rank);
        let cell = gather(&name, memory, &cells, limits)?;
        module.cells.0.push((name, cell));
    }
    parts
        .into_keys()
        .min()
        .map_or(Ok(()), |id| Err(Error::input(format!("memory `{id}` has ports but is not declared"))))
}

fn initial_contents(memory: &Memory, cells: &[Cell]) -> Vec<Logic> {
    let width = memory.width as usize;
    let mut contents = vec![Logic::X; memory.size as usize * width];
    let constant = |signal: &Signal| if let Signal::Constant(value) = signal { *value } else { Logic::X };
    for cell in cells.iter().filter(|cell| cell.kind.starts_with("$meminit")) {
        let address =
            Value::Bits { bits: cell.signals("ADDR").iter().map(constant).collect(), signed: false }.as_integer();
        let word = address.and_then(|address| usize::try_from(address.checked_sub(memory.start_offset.into())?).ok());
        let target = word.and_then(|word| contents.get_mut(word.checked_mul(width)?..)).unwrap_or_default();
        for (position, (bit, signal)) in target.iter_mut().zip(cell.signals("DATA")).enumerate() {
            if cell.signals("EN").get(position % width).is_none_or(|enable| constant(enable) == Logic::One) {
                *bit = constant(signal);
            }
        }
    }
    contents
}

fn gather<'a>(name: &str, memory: Memory<'a>, cells: &[Cell], limits: &Limits) -> Result<Cell<'a>> {
    let width = (memory.width as usize).max(1);
    let ports_of = |kind: &'static str| -> Vec<Port> {
        let own = cells.iter().filter(|cell| cell.kind.starts_with(kind));
        own.flat_map(|cell| {
            let words = cell.signals("DATA").len() / width;
            (0..words).map(move |word| Port { cell, word, words })
        })
        .collect()
    };
    let (reads, writes) = (ports_of("$memrd"), ports_of("$memwr"));
    let address_width = reads.iter().chain(&writes).map(|port| port.cell.signals("ADDR").len()).max().unwrap_or(0);
    if ((reads.len() + writes.len()) as u64).saturating_mul((writes.len() + address_width) as u64) > limits.flat_size {
        return Err(Limits::exceeded(
            "flat-size",
            limits.flat_size,
            &format!("the number of ports of memory `{name}`"),
        ));
    }
    let number = |value: usize| Value::integer(value as i64);
    let mut parameters = vec![
        ("ABITS".to_owned(), number(address_width)),
        ("INIT".to_owned(), Value::Bits { bits: initial_contents(&memory, cells), signed: false }),
        (
            "MEMID".to_owned(),
            Value::Text(if name.starts_with(['$', '\\']) { name.to_owned() } else { format!("\\{name}") }),
        ),
        ("OFFSET".to_owned(), Value::integer(memory.start_offset.into())),
        ("SIZE".to_owned(), number(memory.size as usize)),
        ("WIDTH".to_owned(), number(width)),
    ];
    let mut connections = Vec::new();
    for (side, ports) in [("RD", &reads), ("WR", &writes)] {
        parameters.push((format!("{side}_PORTS"), number(ports.len())));
        parameters
            .extend(port_parameters(side, ports, &writes, width).map(|(name, bits)| (format!("{side}_{name}"), bits)));
        connections.extend(
            port_signals(side, ports, width, address_width).map(|(name, bits)| (format!("{side}_{name}").into(), bits)),
        );
    }
    Ok(Cell {
        kind: "$mem_v2".into(),
        parameters: Entries(parameters.into_iter().map(|(name, value)| (name.into(), Constant(value))).collect()),
        attributes: memory.attributes,
        port_directions: Entries::default(),
        connections: Entries(connections),
    })
}

fn port_parameters(
    side: &str,
    ports: &[Port],
    writes: &[Port],
    width: usize,
) -> impl Iterator<Item = (&'static str, Value)> {
    let names: &[&'static str] = match side {
        "RD" => &["CE_OVER_SRST", "ARST_VALUE", "SRST_VALUE", "INIT_VALUE", "TRANSPARENCY_MASK", "COLLISION_X_MASK"],
        _ => &["PRIORITY_MASK"],
    };
    names.iter().chain(&["CLK_ENABLE", "CLK_POLARITY", "WIDE_CONTINUATION"]).map(move |&name| {
        let of_port = |port: &Port| -> Vec<Logic> {
            match name.rsplit('_').next() {
                Some("VALUE") => {
                    (0..width).map(|bit| port.cell.bit(name, port.word * width + bit).unwrap_or(Logic::X)).collect()
                }
                Some("MASK") => writes.iter().map(|other| masks(port, name, other)).collect(),
                _ => vec![Logic::from(port.cell.number(name) != 0)],
            }
        };
        let bits: Vec<Logic> = ports.iter().flat_map(of_port).collect();
        (name, Value::Bits { bits: if bits.is_empty() { vec![Logic::Zero] } else { bits }, signed: false })
    })
}

fn port_signals(
    side: &str,
    ports: &[Port],
    width: usize,
    address_width: usize,
) -> impl Iterator<Item = (&'static str, Vec<Signal>)> {
    let names: &[&'static str] =
        if side == "RD" { &["ADDR", "ARST", "CLK", "DATA", "EN", "SRST"] } else { &["ADDR", "CLK", "DATA", "EN"] };
    names.iter().map(move |&name| {
        let of_port = |port: &Port| -> Vec<Signal> {
            let given = |position: usize| {
                port.cell.signals(name).get(position).copied().unwrap_or(Signal::Constant(Logic::Zero))
            };
            match (name, side) {
                ("ADDR", _) => {
                    let of_word = |bit: usize| Signal::Constant(Logic::from(port.word >> bit & 1 == 1));
                    (0..address_width)
                        .map(|bit| if bit < port.words.ilog2() as usize { of_word(bit) } else { given(bit) })
                        .collect()
                }
                ("DATA", _) | ("EN", "WR") => (0..width).map(|bit| given(port.word * width + bit)).collect(),
                ("EN", _) if port.cell.number("CLK_ENABLE") == 0 => vec![Signal::Constant(Logic::One)],
                _ => vec![given(0)],
            }
        };
        (name, ports.iter().flat_map(of_port).collect())
    })
}
