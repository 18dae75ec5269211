//! The leaf modules. Each has one parameter, its width `W`.

use slicefold_core::dfg::OpKind;

use super::words::range;

pub(super) struct Module {
    /// Follows the design's name, and differs whenever the text does.
    pub name: String,
    ports: Vec<String>,
    body: String,
}

impl Module {
    fn new(name: String, ports: impl IntoIterator<Item = impl Into<String>>, body: String) -> Self {
        Self { name, ports: ports.into_iter().map(Into::into).collect(), body }
    }

    pub fn text(&self, name: &str) -> String {
        format!("module {name} #(parameter W = 8) (\n  {}\n);\n{}endmodule\n", self.ports.join(",\n  "), self.body)
    }
}

/// The bits that tell `count` things apart.
pub(super) fn code_bits(count: u32) -> u32 {
    u64::from(count).next_power_of_two().ilog2()
}

/// A register whose every word is read in the next step and never again needs no enable.
pub(super) fn step_register() -> Module {
    let ports = ["input clk", "input [W-1:0] d", "output reg [W-1:0] q"];
    Module::new("step_register".to_owned(), ports, "  always @(posedge clk) q <= d;\n".to_owned())
}

pub(super) fn register(has_reset: bool) -> Module {
    let (name, reset) =
        if has_reset { ("reset_register", "if (rst) q <= {W{1'b0}};\n    else ") } else { ("register", "") };
    let ports = ["input clk", "input rst", "input en", "input [W-1:0] d", "output reg [W-1:0] q"];
    let ports = ports.into_iter().filter(|&port| has_reset || port != "input rst");
    Module::new(name.to_owned(), ports, format!("  always @(posedge clk)\n    {reset}if (en) q <= d;\n"))
}

fn selector(name: String, inputs: u32, select_bits: u32, body: String) -> Module {
    let data = (0..inputs).map(|input| format!("input [W-1:0] d{input}"));
    Module::new(name, data.chain([format!("input [{}:0] sel", select_bits - 1), "output [W-1:0] y".to_owned()]), body)
}

/// A balanced tree of two-way choices.
pub(super) fn mux(inputs: u32) -> Module {
    let (mut level, mut body): (Vec<String>, _) =
        ((0..inputs).map(|input| format!("d{input}")).collect(), String::new());
    for bit in 0..code_bits(inputs) {
        let is_root = level.len() == 2;
        let choose = |(index, pair): (usize, &[String])| {
            let [low, high] = pair else { return pair[0].clone() };
            let name = if is_root { "y".to_owned() } else { format!("s{bit}_{index}") };
            body += &format!(
                "  {} {name} = sel[{bit}] ? {high} : {low};\n",
                if is_root { "assign" } else { "wire [W-1:0]" }
            );
            name
        };
        level = level.chunks(2).enumerate().map(choose).collect();
    }
    selector(format!("mux{inputs}"), inputs, code_bits(inputs), body)
}

pub(super) fn bus(inputs: u32) -> Module {
    let drivers = (0..inputs).map(|input| format!("  assign y = sel[{input}] ? d{input} : {{W{{1'bz}}}};\n"));
    selector(format!("bus{inputs}"), inputs, inputs, drivers.collect())
}

/// One thing that a unit can do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Function {
    pub kind: OpKind,
    pub operands: usize,
    pub signed: bool,
}

pub(super) fn operand_name(position: usize) -> String {
    ["a", "b", "c", "d"].get(position).map_or_else(|| format!("in{position}"), |&name| name.to_owned())
}

impl Function {
    /// The position of the operand that chooses among the others.
    pub fn selector(self) -> Option<usize> {
        match self.kind {
            OpKind::Select => Some(0),
            OpKind::Mux => Some(self.operands - 1),
            _ => None,
        }
    }

    fn name(self) -> String {
        let is_usual = self.operands == 2 || matches!(self.kind, OpKind::Neg | OpKind::Not | OpKind::Select);
        let count = if is_usual { String::new() } else { self.operands.to_string() };
        // `mux4` is the name of an interconnect module.
        let kind = if self.kind == OpKind::Mux { "choose" } else { self.kind.name() };
        format!("{}{kind}{count}", if self.signed { "s" } else { "" })
    }

    fn expression(self) -> String {
        use OpKind as K;
        let is_shift = matches!(self.kind, K::Shl | K::Shr | K::Sra);
        let operand = |position: usize| match (self.kind, position) {
            (K::Sra, 0) => "$signed(a)".to_owned(),
            _ if self.signed && !is_shift => format!("$signed({})", operand_name(position)),
            _ => operand_name(position),
        };
        let operator = match self.kind {
            K::Neg => return "-a".to_owned(),
            K::Not => return "~a".to_owned(),
            K::Select => return "|a ? b : c".to_owned(),
            K::Mux => {
                let last = self.operands - 1;
                let ways =
                    (0..last - 1).map(|way| format!("{} == {way} ? {} : ", operand_name(last), operand_name(way)));
                return ways.collect::<String>() + &operand_name(last - 1);
            }
            K::Add => "+",
            K::Sub => "-",
            K::Mul => "*",
            K::Div => "/",
            K::Rem => "%",
            K::And => "&",
            K::Or => "|",
            K::Xor => "^",
            K::Shl => "<<",
            K::Shr => ">>",
            K::Sra => ">>>",
            K::Lt => "<",
            K::Le => "<=",
            K::Gt => ">",
            K::Ge => ">=",
            K::Eq => "==",
            _ => "!=",
        };
        (0..self.operands).map(operand).collect::<Vec<_>>().join(&format!(" {operator} "))
    }
}

/// What tells one unit's module from another's.
pub(super) struct UnitShape {
    /// In the order of their codes.
    pub functions: Vec<Function>,
    pub stages: u32,
    pub bits: u32,
    /// The position and width of an operand that only chooses.
    pub selector: Option<(usize, u32)>,
}

impl UnitShape {
    pub fn operands(&self) -> usize {
        self.functions.iter().map(|function| function.operands).max().unwrap_or(0)
    }

    pub fn only_compares(&self) -> bool {
        self.functions.iter().all(|function| function.kind.is_comparison())
    }

    /// The most bits that an operand can have.
    pub fn operand_bits(&self, position: usize) -> u32 {
        self.selector.filter(|&(at, _)| at == position).map_or(self.bits, |(_, bits)| bits)
    }

    /// Whether a port may leave out leading zeros: not if its top bit counts as a sign, or if it is cut in halves.
    pub fn takes_narrow_operands(&self) -> bool {
        !self.is_split_product()
            && self.functions.iter().all(|function| !function.signed && function.kind != OpKind::Sra)
    }

    fn is_split_product(&self) -> bool {
        self.stages > 0
            && self.bits > 1
            && matches!(self.functions[..], [Function { kind: OpKind::Mul, operands: 2, .. }])
    }

    /// The module whose operand ports have these widths.
    pub fn module(&self, port_bits: &[u32]) -> Module {
        let mut name = self.functions.iter().map(|function| function.name()).collect::<Vec<_>>().join("_");
        let mut ports: Vec<String> = (self.stages > 0).then(|| "input clk".to_owned()).into_iter().collect();
        for (position, &bits) in port_bits.iter().enumerate() {
            let (port, own) = (operand_name(position), Some(bits).filter(|&bits| bits != self.bits));
            name += &own.map_or(String::new(), |bits| format!("_{port}_{bits}"));
            ports.push(format!("input {}{port}", own.map_or("[W-1:0] ".to_owned(), range)));
        }
        let (code_bits, result) =
            (code_bits(self.functions.len() as u32), if self.only_compares() { "" } else { "[W-1:0] " });
        ports.extend((code_bits > 0).then(|| format!("input {}fn", range(code_bits))));
        ports.push(format!("output {result}y"));
        let is_split = self.is_split_product();
        name += &if self.stages > 0 {
            format!("_{}{}", if is_split { "pipe" } else { "delay" }, self.stages + 1)
        } else {
            String::new()
        };
        let (mut body, value) = match self.functions[..] {
            _ if is_split => (SPLIT_PRODUCT.to_owned(), "low + {high, {H{1'b0}}}".to_owned()),
            [only] => (String::new(), only.expression()),
            [ADD, SUB] => (String::new(), sum_or_difference("fn")),
            _ => (self.choice(result, code_bits), "result".to_owned()),
        };
        body += &delayed("y", &value, result, self.stages - u32::from(is_split));
        Module::new(name, ports, body)
    }

    fn choice(&self, result: &str, code_bits: u32) -> String {
        let subtraction = self.functions.binary_search(&SUB).ok().filter(|_| self.functions.contains(&ADD));
        let adder = subtraction.map_or(String::new(), |code| {
            let sum = sum_or_difference("subtracts");
            format!("  wire subtracts = fn == {code_bits}'d{code};\n  wire [W-1:0] sum = {sum};\n")
        });
        let case = |(code, function): (usize, &Function)| {
            let label =
                if code + 1 == self.functions.len() { "default".to_owned() } else { format!("{code_bits}'d{code}") };
            let is_sum = subtraction.is_some() && [ADD, SUB].contains(function);
            format!("      {label}: result = {};\n", if is_sum { "sum".to_owned() } else { function.expression() })
        };
        let cases: String = self.functions.iter().enumerate().map(case).collect();
        format!("{adder}  reg {result}result;\n  always @*\n    case (fn)\n{cases}    endcase\n")
    }
}

const ADD: Function = Function { kind: OpKind::Add, operands: 2, signed: false };
const SUB: Function = Function { kind: OpKind::Sub, ..ADD };

/// One adder for both, where synthesis would otherwise build two.
fn sum_or_difference(subtracts: &str) -> String {
    format!("a + (b ^ {{W{{{subtracts}}}}}) + {subtracts}")
}

/// The first stage of a pipelined multiplier, which leaves one addition for the second.
const SPLIT_PRODUCT: &str = "  localparam H = W / 2;
  reg [W-1:0] low;
  reg [W-H-1:0] high;
  always @(posedge clk) begin
    low <= a * b[H-1:0];
    high <= a[W-H-1:0] * b[W-1:H];
  end
";

/// Drives `output` with a value after so many ranks of registers.
fn delayed(output: &str, value: &str, range: &str, ranks: u32) -> String {
    let (mut text, mut value) = (String::new(), value.to_owned());
    for rank in 1..=ranks {
        text += &format!("  reg {range}{output}_{rank};\n  always @(posedge clk) {output}_{rank} <= {value};\n");
        value = format!("{output}_{rank}");
    }
    text + &format!("  assign {output} = {value};\n")
}

/// One port of a memory.
#[derive(Clone, Copy)]
pub(super) struct MemoryPort {
    /// The clock edges between an address and its word, if it is read.
    pub latency: Option<u32>,
    pub writes: bool,
}

pub(super) fn memory(words: u32, ports: &[MemoryPort]) -> Module {
    let (mut name, mut declared) = (format!("ram{words}"), vec!["input clk".to_owned()]);
    let (mut reads, mut writes) = (String::new(), String::new());
    for (index, port) in ports.iter().enumerate() {
        name += &format!(
            "_{}{}",
            port.latency.map_or(String::new(), |edges| format!("r{edges}")),
            if port.writes { "w" } else { "" }
        );
        declared.push(format!("input {}address{index}", range(code_bits(words))));
        if port.writes {
            declared.extend([format!("input we{index}"), format!("input [W-1:0] d{index}")]);
            writes += &format!("    if (we{index}) words[address{index}] <= d{index};\n");
        }
        if let Some(latency) = port.latency {
            declared.push(format!("output [W-1:0] q{index}"));
            reads += &delayed(&format!("q{index}"), &format!("words[address{index}]"), "[W-1:0] ", latency);
        }
    }
    let mut body = format!("  reg [W-1:0] words [0:{}];\n  integer i;\n", words - 1);
    body += &format!("  initial for (i = 0; i < {words}; i = i + 1) words[i] = {{W{{1'b0}}}};\n");
    body += &format!("  always @(posedge clk) begin\n{writes}  end\n{reads}");
    Module::new(name, declared, body)
}
