//! Yosys's flip-flops, latches and memories as processes.

use slicefold_core::netlist::{Bit, Instance, Logic, Value};

use super::ModuleWriter;
use super::text::bits_text;
use crate::netlist::storage::{Control, InitialValues, Storage};

/// A condition with what is assigned while it holds.
type Arm = (Control, String);

impl<'a> ModuleWriter<'a> {
    pub(super) fn storage(&mut self, cell: &'a Instance, name: &str) -> bool {
        if &self.netlist[cell.type_name] == "$mem_v2" {
            return self.memory(cell, name).is_some();
        }
        let Some(storage) = Storage::of(self.netlist, cell) else { return false };
        let initial = self.initial.get_or_insert_with(|| InitialValues::of(self.netlist, self.module));
        let initial: Vec<Logic> = storage.output.iter().map(|&bit| initial.get(bit)).collect();
        let own = &self.netlist[cell.name];
        let register = self.register(&format!("{own}_reg"), &initial);
        if storage.set.is_none() && storage.clear.is_none() {
            self.process(&storage, &register, 0..initial.len());
        } else {
            (0..initial.len()).for_each(|bit| self.process(&storage, &format!("{register}[{bit}]"), bit..bit + 1));
        }
        self.assign(storage.output, &register);
        true
    }

    fn register(&mut self, stem: &str, initial: &[Logic]) -> String {
        let is_known = initial.iter().any(|&bit| bit <= Logic::One);
        let value = if is_known { format!(" = {}", bits_text(initial, false)) } else { String::new() };
        self.helper("reg", stem, initial.len(), &value)
    }

    fn level(&self, (signal, high): Control) -> String {
        format!("{}{}", if high { "" } else { "!" }, self.operand(&[signal]))
    }

    /// `if (a) target <= x; else if …`
    fn if_chain(&self, target: &str, arms: &[Arm]) -> String {
        arms.iter()
            .map(|(control, value)| format!("if ({}) {target} <= {value};\n    else ", self.level(*control)))
            .collect()
    }

    fn process(&mut self, storage: &Storage, target: &str, part: std::ops::Range<usize>) {
        let value = |(control, bits): &(Control, Vec<Bit>)| {
            (*control, self.operand(bits.get(part.clone()).unwrap_or_default()))
        };
        let force = |signals: Option<(&[Bit], bool)>, to: &str| {
            signals.map(|(bits, high)| ((bits[part.start], high), to.to_owned()))
        };
        let asynchronous = [force(storage.clear, "1'b0"), force(storage.set, "1'b1"), storage.load.as_ref().map(value)];
        let is_ever_active =
            |((signal, high), _): &Arm| signal.constant().is_none_or(|level| level == Logic::from(*high));
        let asynchronous: Vec<Arm> = asynchronous.into_iter().flatten().filter(is_ever_active).collect();
        let reset = self.if_chain(target, storage.reset.as_ref().map(value).as_slice());
        let enable = storage.enable.map(|enable| format!("if ({}) ", self.level(enable))).unwrap_or_default();
        let load = format!("{target} <= {};", self.operand(storage.data.get(part).unwrap_or_default()));
        let last = match (storage.clock, storage.enable) {
            (None, None) => ";".to_owned(),
            _ if storage.reset_needs_enable => format!("{enable}begin {reset}{load} end"),
            _ => format!("{reset}{enable}{load}"),
        };
        let events = match storage.clock {
            Some(clock) => self.edges(std::iter::once(clock).chain(asynchronous.iter().map(|arm| arm.0))),
            None => "*".to_owned(),
        };
        self.output.push_str(&format!("  always @{events}\n    {}{last}\n", self.if_chain(target, &asynchronous)));
    }

    fn edges(&self, controls: impl Iterator<Item = Control>) -> String {
        let edge =
            |(signal, rising): Control| format!("{}edge {}", if rising { "pos" } else { "neg" }, self.bits(&[signal]));
        format!("({})", controls.map(edge).collect::<Vec<_>>().join(", "))
    }

    /// `None`, with nothing written, for a memory with wide or asynchronous write ports, or one that is malformed.
    fn memory(&mut self, cell: &'a Instance, name: &str) -> Option<()> {
        let count = |parameter| usize::try_from(self.number(cell, parameter)).ok();
        let (width, address_width, words) = (count("WIDTH")?, count("ABITS")?, count("SIZE")?);
        let (reads, writes) = (self.port(cell, "RD_EN").len(), self.port(cell, "WR_CLK").len());
        let sizes =
            [("RD_DATA", reads, width), ("RD_ADDR", reads, address_width), ("RD_CLK", reads, 1), ("RD_ARST", reads, 1)];
        let more = [
            ("RD_SRST", reads, 1),
            ("WR_DATA", writes, width),
            ("WR_EN", writes, width),
            ("WR_ADDR", writes, address_width),
        ];
        let is_sound = sizes
            .iter()
            .chain(&more)
            .all(|&(port, ports, each)| Some(self.port(cell, port).len()) == ports.checked_mul(each));
        let is_clocked = !self.parameter_bits(cell, "WR_CLK_ENABLE", writes).contains(&Logic::Zero);
        (is_sound && is_clocked && width > 0 && words > 0).then_some(())?;
        let first = self.number(cell, "OFFSET");
        self.output.push_str(&format!(
            "  reg [{}:0] {name} [{first}:{}];\n",
            width - 1,
            first.saturating_add(words as i64 - 1)
        ));
        let initial = self.netlist.parameter(cell, "INIT").and_then(Value::as_bits).unwrap_or_default();
        for (word, bits) in
            initial.chunks(width).take(words).enumerate().filter(|(_, bits)| bits.iter().any(|&bit| bit <= Logic::One))
        {
            self.output.push_str(&format!(
                "  initial {name}[{}] = {};\n",
                first.saturating_add(word as i64),
                bits_text(bits, false)
            ));
        }
        let memory = MemoryPorts { cell, name, width, address_width, writes };
        self.memory_writes(&memory);
        (0..reads).for_each(|port| self.memory_read(&memory, port));
        Some(())
    }

    fn address(&self, memory: &MemoryPorts<'a, '_>, side: &str, port: usize) -> String {
        self.operand(&self.port(memory.cell, side)[port * memory.address_width..][..memory.address_width])
    }

    fn clock(&self, cell: &'a Instance, side: &str, port: usize) -> Control {
        (self.port(cell, side)[port], self.flag(cell, &format!("{side}_POLARITY"), port))
    }

    fn flag(&self, cell: &Instance, parameter: &str, position: usize) -> bool {
        self.netlist.parameter(cell, parameter).and_then(Value::as_bits).and_then(|bits| bits.get(position))
            == Some(&Logic::One)
    }

    /// The runs of a write port's bits that share an enable: that, the select of the run, and its data.
    fn write_parts(&self, memory: &MemoryPorts<'a, '_>, port: usize) -> Vec<(String, String, String)> {
        let own = |name| &self.port(memory.cell, name)[port * memory.width..][..memory.width];
        let mut low = 0;
        let part = |run: &[Bit]| {
            let range = low..low + run.len();
            low = range.end;
            let select =
                if run.len() == memory.width { String::new() } else { format!("[{}:{}]", range.end - 1, range.start) };
            (run[0] != Bit::ZERO).then(|| (self.operand(&run[..1]), select, self.operand(&own("WR_DATA")[range])))
        };
        own("WR_EN").chunk_by(|a, b| a == b).filter_map(part).collect()
    }

    /// Ports on one clock share a process, so that the later prevails.
    fn memory_writes(&mut self, memory: &MemoryPorts<'a, '_>) {
        let mut processes = indexmap::IndexMap::<Control, String>::new();
        for port in 0..memory.writes {
            let (address, text) = (
                self.address(memory, "WR_ADDR", port),
                processes.entry(self.clock(memory.cell, "WR_CLK", port)).or_default(),
            );
            for (enable, select, data) in self.write_parts(memory, port) {
                text.push_str(&format!("    if ({enable}) {}[{address}]{select} <= {data};\n", memory.name));
            }
        }
        for (clock, text) in processes {
            self.output.push_str(&format!("  always @{} begin\n{text}  end\n", self.edges(std::iter::once(clock))));
        }
    }

    fn memory_read(&mut self, memory: &MemoryPorts<'a, '_>, port: usize) {
        let (cell, width, address) = (memory.cell, memory.width, self.address(memory, "RD_ADDR", port));
        let (data, word) =
            (&self.port(cell, "RD_DATA")[port * width..][..width], format!("{}[{address}]", memory.name));
        if !self.flag(cell, "RD_CLK_ENABLE", port) {
            return self.assign(data, &word);
        }
        let value = |writer: &Self, parameter: &str| {
            writer.parameter_bits(cell, parameter, (port + 1) * width).split_off(port * width)
        };
        let register = self.register(&format!("{}_read", &self.netlist[cell.name]), &value(self, "RD_INIT_VALUE"));
        let mut load = format!("{register} <= {word};");
        for write in
            (0..memory.writes).filter(|write| self.flag(cell, "RD_TRANSPARENCY_MASK", port * memory.writes + write))
        {
            for (enable, select, data) in self.write_parts(memory, write) {
                let written = self.address(memory, "WR_ADDR", write);
                load += &format!("\n      if ({enable} && {written} == {address}) {register}{select} <= {data};");
            }
        }
        let reset = |name: &str| {
            let signal = Some(self.port(cell, name)[port]).filter(|&signal| signal != Bit::ZERO);
            signal.map(|signal| ((signal, true), bits_text(&value(self, &format!("{name}_VALUE")), false)))
        };
        let (asynchronous, enable) = (reset("RD_ARST"), self.operand(&self.port(cell, "RD_EN")[port..=port]));
        let synchronous = self.if_chain(&register, reset("RD_SRST").as_slice());
        let last = match self.flag(cell, "RD_CE_OVER_SRST", port) {
            true => format!("if ({enable}) begin {synchronous}begin {load} end end"),
            false => format!("{synchronous}if ({enable}) begin {load} end"),
        };
        let events =
            self.edges(std::iter::once(self.clock(cell, "RD_CLK", port)).chain(asynchronous.as_ref().map(|arm| arm.0)));
        self.output.push_str(&format!(
            "  always @{events}\n    {}{last}\n",
            self.if_chain(&register, asynchronous.as_slice())
        ));
        self.assign(data, &register);
    }
}

struct MemoryPorts<'a, 'n> {
    cell: &'a Instance,
    name: &'n str,
    width: usize,
    address_width: usize,
    writes: usize,
}
