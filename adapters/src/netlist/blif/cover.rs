//! Between `.names` covers and Yosys's cells.

use slicefold_core::netlist::{Bit, Instance, Logic, Netlist, Value};

use crate::netlist::draft::Values;

/// Covers of up to this many inputs are read as `$lut`, larger ones as `$sop`.
pub const LUT_INPUTS: usize = 6;

fn bits(values: impl Iterator<Item = bool>) -> Value {
    Value::Bits { bits: values.map(Logic::from).collect(), signed: false }
}

/// The parameters of a `$lut` that is `value` wherever a row matches.
pub fn lut(inputs: usize, rows: &[&str], value: bool) -> Values<'static> {
    let matches = |row: &str, minterm: usize| {
        row.bytes().enumerate().all(|(input, wanted)| wanted == b'-' || (wanted == b'1') == (minterm >> input & 1 == 1))
    };
    let table = (0..1 << inputs).map(|minterm| rows.iter().any(|row| matches(row, minterm)) == value);
    vec![("LUT".into(), bits(table)), ("WIDTH".into(), Value::integer(inputs as i64))]
}

/// The parameters of a `$sop` that is high wherever a row matches.
pub fn sop(inputs: usize, rows: &[&str]) -> Values<'static> {
    let table = rows.iter().flat_map(|row| row.bytes()).flat_map(|wanted| [wanted == b'0', wanted == b'1']);
    let (depth, width) = (Value::integer(rows.len() as i64), Value::integer(inputs as i64));
    vec![("DEPTH".into(), depth), ("TABLE".into(), bits(table)), ("WIDTH".into(), width)]
}

/// One output bit, which is high wherever a row matches the inputs.
pub struct Cover {
    pub inputs: Vec<Bit>,
    pub output: Bit,
    pub rows: Vec<String>,
}

pub const MUX_ROWS: &str = "1-0 -11";

/// Cells that work bit by bit: their input ports, a letter each, and their rows.
#[rustfmt::skip]
const BITWISE: [(&[&str], &str, &str); 16] = [
    (&["$pos", "$_BUF_"], "A", "1"), (&["$not", "$_NOT_"], "A", "0"),
    (&["$and", "$_AND_"], "AB", "11"), (&["$or", "$_OR_"], "AB", "1- -1"),
    (&["$xor", "$_XOR_"], "AB", "10 01"), (&["$xnor", "$_XNOR_"], "AB", "11 00"),
    (&["$_NAND_"], "AB", "0- -0"), (&["$_NOR_"], "AB", "00"), (&["$_ANDNOT_"], "AB", "10"), (&["$_ORNOT_"], "AB", "1- -0"),
    (&["$mux", "$_MUX_"], "ABS", MUX_ROWS), (&["$_NMUX_"], "ABS", "0-0 -01"),
    (&["$_AOI3_"], "ABC", "0-0 -00"), (&["$_OAI3_"], "ABC", "00- --0"),
    (&["$_AOI4_"], "ABCD", "0-0- 0--0 -00- -0-0"), (&["$_OAI4_"], "ABCD", "00-- --00"),
];

/// The covers that a cell's outputs are, if it is simple logic.
pub fn covers(netlist: &Netlist, cell: &Instance) -> Option<Vec<Cover>> {
    let (kind, outputs) = (&netlist[cell.type_name], netlist.connection(cell, "Y"));
    let Some(&(_, ports, rows)) = BITWISE.iter().find(|known| known.0.contains(&kind)) else {
        let inputs = netlist.connection(cell, "A").to_vec();
        let rows = rows_of(netlist, cell, inputs.len())?;
        let mut bits = outputs.iter().map(|&output| Cover { inputs: Vec::new(), output, rows: Vec::new() });
        return Some(bits.next().map(|lowest| Cover { inputs, rows, ..lowest }).into_iter().chain(bits).collect());
    };
    let operand = |port: char| {
        let bits = netlist.connection(cell, &port.to_string());
        let is_signed = netlist
            .parameter(cell, &format!("{port}_SIGNED"))
            .and_then(Value::as_integer)
            .is_some_and(|flag| flag != 0);
        (bits, bits.last().copied().filter(|_| is_signed || port == 'S').unwrap_or(Bit::ZERO))
    };
    let operands: Vec<_> = ports.chars().map(operand).collect();
    let cover = |(position, &output): (usize, &Bit)| Cover {
        inputs: operands.iter().map(|(bits, beyond)| bits.get(position).copied().unwrap_or(*beyond)).collect(),
        output,
        rows: rows.split(' ').map(str::to_owned).collect(),
    };
    Some(outputs.iter().enumerate().map(cover).collect())
}

/// The rows of a cell with `width` bits on `A` and a one-bit result.
fn rows_of(netlist: &Netlist, cell: &Instance, width: usize) -> Option<Vec<String>> {
    let table = |name| netlist.parameter(cell, name).and_then(Value::as_bits);
    let minterms = |holds: &dyn Fn(usize) -> bool| {
        let row = |minterm: usize| (0..width).map(|input| if minterm >> input & 1 == 1 { '1' } else { '0' }).collect();
        (0..1_usize << width).filter(|&minterm| holds(minterm)).map(row).collect()
    };
    Some(match (&netlist[cell.type_name], width) {
        ("$reduce_and", _) => vec!["1".repeat(width)],
        ("$logic_not", _) => vec!["0".repeat(width)],
        ("$reduce_or" | "$reduce_bool", ..=256) => {
            (0..width).map(|high| format!("{}1{}", "-".repeat(high), "-".repeat(width - high - 1))).collect()
        }
        ("$reduce_xor", ..=8) => minterms(&|minterm| minterm.count_ones() % 2 == 1),
        ("$reduce_xnor", ..=8) => minterms(&|minterm| minterm.count_ones() % 2 == 0),
        ("$lut", ..=12) => table("LUT").map(|lut| minterms(&|minterm| lut.get(minterm) == Some(&Logic::One)))?,
        ("$sop", 1..) => {
            let literal = |pair: &[Logic]| match pair {
                [Logic::One, Logic::One] => None,
                [Logic::One, _] => Some('0'),
                [_, Logic::One] => Some('1'),
                _ => Some('-'),
            };
            let depth = usize::try_from(netlist.parameter(cell, "DEPTH")?.as_integer()?).ok()?;
            table("TABLE")?
                .chunks_exact(2 * width)
                .take(depth)
                .filter_map(|row| row.chunks(2).map(literal).collect())
                .collect()
        }
        _ => return None,
    })
}
