//! Yosys's combinational cells as expressions.

use slicefold_core::netlist::{Bit, Instance, Logic, Origin, Value};

use super::ModuleWriter;
use super::text::bits_text;

fn unary_symbol(kind: &str) -> Option<&'static str> {
    Some(match kind {
        "$pos" => "",
        "$not" => "~",
        "$neg" => "-",
        "$logic_not" => "!",
        "$reduce_and" => "&",
        "$reduce_or" | "$reduce_bool" => "|",
        "$reduce_xor" => "^",
        "$reduce_xnor" => "~^",
        _ => return None,
    })
}

#[rustfmt::skip]
const BINARY_SYMBOLS: [(&str, &str); 24] = [
    ("$and", "&"), ("$or", "|"), ("$xor", "^"), ("$xnor", "~^"), ("$add", "+"), ("$sub", "-"), ("$mul", "*"),
    ("$div", "/"), ("$mod", "%"), ("$pow", "**"), ("$shl", "<<"), ("$shr", ">>"), ("$sshl", "<<<"), ("$sshr", ">>>"),
    ("$lt", "<"), ("$le", "<="), ("$gt", ">"), ("$ge", ">="), ("$eq", "=="), ("$ne", "!="), ("$eqx", "==="),
    ("$nex", "!=="), ("$logic_and", "&&"), ("$logic_or", "||"),
];

/// Cells whose output `Y` is a formula in their ports, each of which is one capital letter here.
#[rustfmt::skip]
const FORMULAS: [(&str, &str); 20] = [
    ("$mux", "S ? B : A"), ("$_MUX_", "S ? B : A"), ("$_NMUX_", "~(S ? B : A)"), ("$_BUF_", "A"), ("$_NOT_", "~A"),
    ("$_AND_", "A & B"), ("$_NAND_", "~(A & B)"), ("$_OR_", "A | B"), ("$_NOR_", "~(A | B)"), ("$_XOR_", "A ^ B"),
    ("$_XNOR_", "A ~^ B"), ("$_ANDNOT_", "A & ~B"), ("$_ORNOT_", "A | ~B"), ("$_AOI3_", "~(A & B | C)"),
    ("$_OAI3_", "~((A | B) & C)"), ("$_AOI4_", "~(A & B | C & D)"), ("$_OAI4_", "~((A | B) & (C | D))"),
    ("$_TBUF_", "E ? A : 1'bz"), ("$concat", "{B, A}"), ("$_MUX4_", "T ? (S ? D : C) : (S ? B : A)"),
];

impl<'a> ModuleWriter<'a> {
    /// Writes what a built-in cell does; `false` if there is no way to.
    pub(super) fn behaviour(&mut self, cell: &'a Instance, name: &str) -> bool {
        if self.gate(cell, name) {
            return true;
        }
        if !self.storage(cell, name) && !self.carry_cell(cell) {
            let Some(value) = self.formula(cell) else { return false };
            if !self.port(cell, "Y").is_empty() {
                self.assign(self.port(cell, "Y"), &value);
            }
        }
        self.losses.add_dissolved(self.netlist, cell);
        true
    }

    pub(super) fn port(&self, cell: &'a Instance, port: &str) -> &'a [Bit] {
        self.netlist.connection(cell, port)
    }

    pub(super) fn number(&self, cell: &Instance, parameter: &str) -> i64 {
        self.netlist.parameter(cell, parameter).and_then(Value::as_integer).unwrap_or(0)
    }

    /// The bits of a parameter, cut or padded with zeros to `width`.
    pub(super) fn parameter_bits(&self, cell: &Instance, parameter: &str, width: usize) -> Vec<Logic> {
        let bits = self.netlist.parameter(cell, parameter).and_then(Value::as_bits).unwrap_or_default();
        bits.iter().copied().chain(std::iter::repeat(Logic::Zero)).take(width).collect()
    }

    /// Bits as an unsigned operand.
    pub(super) fn operand(&self, bits: &[Bit]) -> String {
        let is_signed_scalar =
            |&bit: &Bit| self.module.locate(bit).is_some_and(|(wire, _)| self.module.wires()[wire].signed);
        match bits {
            [] => "1'b0".to_owned(),
            [only] if is_signed_scalar(only) => format!("{{{}}}", self.bits(bits)),
            _ => self.bits(bits),
        }
    }

    fn typed_operand(&self, cell: &'a Instance, port: &str) -> String {
        let text = self.operand(self.port(cell, port));
        if self.number(cell, &format!("{port}_SIGNED")) != 0 { format!("$signed({text})") } else { text }
    }

    /// A gate primitive that has a name stays one.
    fn gate(&mut self, cell: &'a Instance, name: &str) -> bool {
        let (a, b, y) = (self.port(cell, "A"), self.port(cell, "B"), self.port(cell, "Y"));
        let gate = match &self.netlist[cell.type_name] {
            "$pos" if a.len() == 1 => "buf",
            kind @ ("$not" | "$and" | "$or" | "$xor" | "$xnor")
                if a.len() == 1 && b.len() == usize::from(kind != "$not") =>
            {
                &kind[1..]
            }
            kind @ ("$reduce_and" | "$reduce_or" | "$reduce_xor" | "$reduce_xnor") if a.len() > 1 => &kind[8..],
            _ => return false,
        };
        if cell.origin != Origin::Primitive
            || name.starts_with("\\$")
            || !matches!(y, [bit] if bit.constant().is_none())
        {
            return false;
        }
        let terminals: Vec<_> = y.iter().chain(a).chain(b).map(|&bit| self.bits(&[bit])).collect();
        self.attributes(&cell.attributes, "  ");
        self.output.extend(["  ", gate, " ", name, " (", &terminals.join(", "), ");\n"]);
        true
    }

    fn formula(&mut self, cell: &'a Instance) -> Option<String> {
        let kind = &self.netlist[cell.type_name];
        let (a, b) = (self.typed_operand(cell, "A"), self.typed_operand(cell, "B"));
        if let Some(symbol) = unary_symbol(kind) {
            return Some(format!("{symbol}{a}"));
        }
        if let Some((_, symbol)) = BINARY_SYMBOLS.iter().find(|known| known.0 == kind) {
            return Some(format!("{a} {symbol} {b}"));
        }
        if let Some((_, formula)) = FORMULAS.iter().find(|known| known.0 == kind) {
            let term = |c: char| {
                if c.is_ascii_uppercase() { self.operand(self.port(cell, &c.to_string())) } else { c.to_string() }
            };
            return Some(formula.chars().map(term).collect());
        }
        let width = self.port(cell, "Y").len().max(1);
        Some(match kind {
            "$tribuf" => format!("{} ? {a} : {width}'bz", self.operand(self.port(cell, "EN"))),
            "$slice" => format!("{a} >> {}", self.number(cell, "OFFSET")),
            "$shift" if self.number(cell, "B_SIGNED") == 0 => format!("{a} >> {b}"),
            "$shift" => format!("{b} < 0 ? {a} << -{b} : {a} >> {b}"),
            "$shiftx" => {
                let whole = self.helper("wire", "selected", self.port(cell, "A").len(), &format!(" = {a}"));
                format!("{whole}[{b} +: {width}]")
            }
            "$pmux" => {
                let arms = self.port(cell, "S").iter().zip(self.port(cell, "B").chunks(width));
                let arms = arms
                    .map(|(&select, value)| format!("{} ? {} :\n    ", self.operand(&[select]), self.operand(value)));
                arms.chain([a]).collect()
            }
            "$bmux" => format!("{a} >> ({} * {width})", self.operand(self.port(cell, "S"))),
            "$demux" => format!("{a} << ({} * {})", self.operand(self.port(cell, "S")), self.port(cell, "A").len()),
            "$lut" if self.port(cell, "A").len() <= 16 => {
                format!(
                    "{} >> {a}",
                    bits_text(&self.parameter_bits(cell, "LUT", 1 << self.port(cell, "A").len()), false)
                )
            }
            "$sop" => self.sum_of_products(cell),
            _ => return None,
        })
    }

    fn sum_of_products(&self, cell: &'a Instance) -> String {
        let inputs = self.port(cell, "A");
        let table = self.netlist.parameter(cell, "TABLE").and_then(Value::as_bits).unwrap_or_default();
        let depth = usize::try_from(self.number(cell, "DEPTH")).unwrap_or(0);
        let product = |row: &[Logic]| {
            let literals = inputs.iter().zip(row.chunks(2)).flat_map(|(&input, wanted)| {
                let signs = wanted.iter().zip(["~", ""]).filter(|(bit, _)| **bit == Logic::One);
                signs.map(move |(_, sign)| format!("{sign}{}", self.operand(&[input])))
            });
            Some(literals.collect::<Vec<_>>().join(" & "))
                .filter(|text| !text.is_empty())
                .unwrap_or_else(|| "1'b1".to_owned())
        };
        let products: Vec<_> = table.chunks(2 * inputs.len().max(1)).take(depth).map(product).collect();
        if products.is_empty() {
            format!("1'b{}", u8::from(depth > 0 && inputs.is_empty()))
        } else {
            products.join(" | ")
        }
    }

    /// `$alu` and `$fa`, which have several outputs.
    fn carry_cell(&mut self, cell: &'a Instance) -> bool {
        let width = self.port(cell, "Y").len();
        let [a, b, c, invert, carry] = ["A", "B", "C", "BI", "CI"].map(|port| self.typed_operand(cell, port));
        let outputs = match &self.netlist[cell.type_name] {
            "$fa" => vec![("Y", format!("{a} ^ {b} ^ {c}")), ("X", format!("{a} & {b} | {c} & ({a} ^ {b})"))],
            "$alu" if width > 0 => {
                let a = self.helper("wire", "augend", width, &format!(" = {a}"));
                let b = self.helper("wire", "addend", width, &format!(" = {invert} ? ~{b} : {b}"));
                let sum = self.helper("wire", "sum", width, &format!(" = {a} + {b} + {carry}"));
                vec![("X", format!("{a} ^ {b}")), ("CO", format!("{a} & {b} | ({a} ^ {b}) & ~{sum}")), ("Y", sum)]
            }
            _ => return false,
        };
        for (port, value) in outputs {
            if !self.port(cell, port).is_empty() {
                self.assign(self.port(cell, port), &value);
            }
        }
        true
    }
}
