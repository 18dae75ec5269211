//! Gate and switch primitives.

use slicefold_core::netlist::{Bit, Connection, Instance, Origin};

use super::body::Body;
use super::instance::element_bits;
use super::{Lowered, invalid};
use crate::netlist::verilog::syntax::Instantiation;

impl<'a> Body<'_, 'a> {
    pub fn instantiate_gate(&mut self, syntax: &'a Instantiation) -> Lowered<()> {
        let (names, gate) = (self.instance_names(syntax)?, self.text(syntax.type_name).to_owned());
        let mut terminals = Vec::new();
        for connection in &syntax.connections {
            let (None, Some(value)) = (connection.name, &connection.value) else {
                return invalid(format!("the terminals of `{gate}` are given by position, and none can be left out"));
            };
            self.declare_implicit_nets(value)?;
            terminals.push(self.bits(value)?.0);
        }
        let attributes = self.instance_attributes(syntax)?;
        for (offset, &name) in names.iter().enumerate() {
            let own =
                |bits: &Vec<Bit>| element_bits(bits, Some(1), offset, names.len()).first().copied().unwrap_or(Bit::X);
            let bits: Vec<Bit> = terminals.iter().map(own).collect();
            let Some((outputs, value)) = self.gate_logic(&gate, &bits)? else {
                self.note(format!("the switch `{gate}`"));
                let mut instance = Instance::new(name, syntax.type_name);
                for (position, bit) in self.on_wires(bits)?.into_iter().enumerate() {
                    instance
                        .connections
                        .push(Connection::new(self.editor().intern(&format!("${}", position + 1)), &[bit]));
                }
                (instance.origin, instance.source, instance.attributes) =
                    (Origin::Primitive, Some(syntax.at), attributes.clone());
                self.editor().insert(instance)?;
                continue;
            };
            let name = self.text(name).to_owned();
            if let Some(cell) = self.cells.driver_mut(value) {
                (cell.name, cell.origin, cell.needed) = (Some(name), Origin::Primitive, true);
                cell.attributes = attributes.clone();
            }
            let outputs = self.on_wires(bits[..outputs].to_vec())?;
            self.drive(&outputs, &vec![value; outputs.len()])?;
            self.spend(0)?;
        }
        Ok(())
    }

    /// How many of the terminals are outputs, and the output of a new cell that drives them; `None` for a switch that
    /// no cell stands for.
    fn gate_logic(&mut self, gate: &str, terminals: &[Bit]) -> Lowered<Option<(usize, Bit)>> {
        let cells = &mut self.cells;
        let (outputs, value) = match (gate, terminals) {
            ("buf" | "not", [outputs @ .., _, input]) => (
                outputs.len() + 1,
                cells.unary_cell(if gate == "buf" { "$pos" } else { "$not" }, (&[*input], false), 1),
            ),
            ("and" | "nand" | "or" | "nor" | "xor" | "xnor", [_, inputs @ ..]) if !inputs.is_empty() => {
                let (pair, many) = match gate {
                    "and" | "nand" => ("$and", "$reduce_and"),
                    "or" | "nor" => ("$or", "$reduce_or"),
                    "xor" => ("$xor", "$reduce_xor"),
                    _ => ("$xnor", "$reduce_xnor"),
                };
                let value = match inputs {
                    [a, b] => cells.binary_cell(pair, (&[*a], false), (&[*b], false), 1),
                    _ => cells.unary_cell(many, (inputs, false), 1),
                };
                (1, if gate.starts_with('n') { cells.unary_cell("$not", (&value, false), 1) } else { value })
            }
            ("bufif0" | "bufif1" | "notif0" | "notif1" | "nmos" | "pmos" | "rnmos" | "rpmos", &[_, data, control]) => {
                let data = if gate.starts_with("not") { cells.not(data) } else { data };
                let enable = if gate.ends_with('0') || gate.ends_with("pmos") { cells.not(control) } else { control };
                (1, cells.tristate_driver(&[data], enable))
            }
            _ if gate.contains("tran") || gate.starts_with("pull") || gate.ends_with("cmos") => return Ok(None),
            _ => return invalid(format!("`{gate}` cannot have {} terminals", terminals.len())),
        };
        Ok(Some((outputs, value[0])))
    }
}
