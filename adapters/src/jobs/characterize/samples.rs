//! The units that are generated, as Verilog. Each is a module called `unit`.

use slicefold_core::tech::cells::{Cell, CellLibrary, PinDirection, Sense, Variable};

const WIDTHS: [u32; 12] = [2, 3, 4, 6, 8, 12, 16, 20, 24, 32, 48, 64];
/// For units whose slices are all alike, so that only the select's buffers change with the width.
const SLICE_WIDTHS: [u32; 6] = [1, 4, 8, 16, 32, 64];
const INPUTS: [u32; 10] = [2, 3, 4, 5, 6, 7, 8, 10, 12, 16];
/// The steps and control bits of the controllers.
const CONTROLLERS: [(u32, u32); 6] = [(4, 16), (7, 40), (11, 24), (15, 64), (24, 40), (44, 80)];
const CONTROLLER_VARIANTS: u64 = 4;

/// One generated unit.
#[derive(Clone, Debug)]
pub struct Sample {
    /// The library's kind, or [`CONTROLLER`].
    pub kind: &'static str,
    pub bits: u32,
    pub inputs: u32,
    pub verilog: String,
}

pub const CONTROLLER: &str = "controller";

/// All samples up to `widest` bits. `inverter` and a tri-state driver among the `usable` cells make the buses.
pub fn all(widest: u32, cells: &CellLibrary, inverter: &Cell, usable: impl Fn(&Cell) -> bool) -> Vec<Sample> {
    let mut samples = Vec::new();
    let mut add = |kind, widths: &[u32], inputs, text: &dyn Fn(u32) -> String| {
        let widths = widths.iter().enumerate().filter(|&(index, &bits)| bits <= widest || index == 0);
        samples.extend(widths.map(|(_, &bits)| Sample { kind, bits, inputs, verilog: text(bits) }));
    };
    for (kind, ports, body) in [
        ("register", "", "q <= d;"),
        ("register_enable", "en, ", "if (en) q <= d;"),
        ("register_reset", "rst, en, ", "if (rst) q <= 0; else if (en) q <= d;"),
    ] {
        add(kind, &SLICE_WIDTHS, 0, &|bits| {
            module(
                bits,
                &format!("input {ports}clk, input [W-1:0] d, output reg [W-1:0] q"),
                &format!("always @(posedge clk) {body}"),
            )
        });
    }
    for inputs in INPUTS {
        add("mux", &SLICE_WIDTHS, inputs, &|bits| {
            selector(bits, inputs, inputs.next_power_of_two().ilog2(), &format!("assign y = {};", tree(0, inputs)))
        });
        let terms: Vec<String> = (0..inputs).map(|input| format!("({{W{{s[{input}]}}}} & d{input})")).collect();
        add("mux_one_hot", &SLICE_WIDTHS, inputs, &|bits| {
            selector(bits, inputs, inputs, &format!("assign y = {};", terms.join(" | ")))
        });
    }
    let drivers = cells.cells().values().filter(|cell| usable(cell)).filter_map(TriState::of);
    if let Some(driver) = drivers.min_by(|a, b| a.cell.area.total_cmp(&b.cell.area)) {
        for inputs in [1, 2, 4, 8, 16] {
            add("bus", &[4, 16, 64], inputs, &|bits| {
                selector(bits, inputs, inputs, &driver.bus(bits, inputs, inverter))
            });
        }
    }
    let (word, bit, amount) = ("[W-1:0]", "", "[$clog2(W)-1:0]");
    let staged = "reg [W-1:0] low;\n  reg [W-W/2-1:0] high;\n  always @(posedge s) begin\n    low <= a * b[W/2-1:0];\n    \
                  high <= a[W-W/2-1:0] * b[W-1:W/2];\n  end\n  assign y = low + {high, {W/2{1'b0}}};";
    let functions: [(_, &[u32], _, _, _); 16] = [
        ("add", &WIDTHS, word, word, "assign y = a + b;"),
        ("sub", &WIDTHS, word, word, "assign y = a - b;"),
        ("add+sub", &WIDTHS, word, word, "assign y = a + (b ^ {W{s}}) + s;"),
        ("neg", &WIDTHS, bit, word, "assign y = -a;"),
        ("mul", &WIDTHS[..11], word, word, "assign y = a * b;"),
        ("mul_pipelined", &WIDTHS[2..11], word, word, staged),
        ("div", &[4, 8, 16, 24], word, word, "assign y = a / b;"),
        ("lt", &WIDTHS, word, bit, "assign y = a < b;"),
        ("eq", &[2, 4, 8, 16, 32, 64], word, bit, "assign y = a == b;"),
        ("and", &[8], word, word, "assign y = a & b;"),
        ("or", &[8], word, word, "assign y = a | b;"),
        ("xor", &[8], word, word, "assign y = a ^ b;"),
        ("not", &[8], bit, word, "assign y = ~a;"),
        ("shl", &WIDTHS[2..], amount, word, "assign y = a << b;"),
        ("shr", &WIDTHS[2..], amount, word, "assign y = a >> b;"),
        ("shl+shr", &WIDTHS[2..], amount, word, "assign y = s ? a >> b : a << b;"),
    ];
    for (kind, widths, b, y, body) in functions {
        let b = if matches!(kind, "not" | "neg") { String::new() } else { format!("input {b} b, ") };
        let extra = if kind.contains(['+', '_']) { ", input s" } else { "" };
        add(kind, widths, 0, &|bits| module(bits, &format!("input [W-1:0] a, {b}output {y} y{extra}"), body));
    }
    for (index, (steps, lines)) in (0..).zip(CONTROLLERS) {
        for variant in 0..CONTROLLER_VARIANTS {
            add(CONTROLLER, &[lines], steps, &|_| controller(steps, lines, index * CONTROLLER_VARIANTS + variant));
        }
    }
    samples
}

fn module(bits: u32, ports: &str, body: &str) -> String {
    format!("module unit #(parameter W = {bits}) ({ports});\n  {body}\nendmodule\n")
}

fn selector(bits: u32, inputs: u32, select_bits: u32, body: &str) -> String {
    let data: Vec<String> = (0..inputs).map(|input| format!("d{input}")).collect();
    module(bits, &format!("input [W-1:0] {}, input [{}:0] s, output [W-1:0] y", data.join(", "), select_bits - 1), body)
}

/// The binary choice among `count` inputs from `first`.
fn tree(first: u32, count: u32) -> String {
    if count == 1 {
        return format!("d{first}");
    }
    let half = count.next_power_of_two() / 2;
    format!("(s[{}] ? {} : {})", half.ilog2(), tree(first + half, count - half), tree(first, half))
}

/// A step counter and a decoder, with enables and binary and one-hot selects that are busy in some steps.
fn controller(steps: u32, lines: u32, seed: u64) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let (mut ports, mut idle, mut cases) = (String::new(), String::new(), vec![String::new(); steps as usize]);
    let mut used = 0;
    while used < lines {
        let inputs = if used == 0 { 1 } else { [1, 1, 2, 2, 3, 4, 5, 7][random.usize(..8)] };
        let is_one_hot = inputs == 1 || seed.is_multiple_of(4);
        let bits = if is_one_hot { inputs } else { u32::next_power_of_two(inputs).ilog2() };
        ports += &format!(", output reg [{}:0] c{used}", bits - 1);
        idle += &format!("c{used} = 0; ");
        let busy = if inputs == 1 { 0.1 + 0.4 * random.f64() } else { 0.3 + 0.6 * random.f64() };
        // The first register loads when the loop starts. A table of constants alone would be mapped as a clocked ROM.
        if used == 0 {
            cases[0] += "c0 = start; ";
        }
        for case in &mut cases[1..] {
            let input = random.u32(..inputs);
            if random.f64() < busy {
                *case += &format!("c{used} = {}; ", if is_one_hot { 1 << input } else { input });
            }
        }
        used += bits;
    }
    let cases: String =
        cases.iter().enumerate().map(|(step, case)| format!("      {step}: begin {case}end\n")).collect();
    let body = format!(
        "reg [W-1:0] step;\n  assign done = step == {steps};\n  always @(posedge clk)\n    if (rst || done) step <= 0;\n    \
         else if (step != 0 || start) step <= step + 1'b1;\n  always @* begin\n    {idle}\n    case (step)\n{cases}      \
         default: ;\n    endcase\n  end"
    );
    module(steps.ilog2() + 1, &format!("input clk, rst, start, output done{ports}"), &body)
}

/// A cell that passes one input on, perhaps inverted, unless another turns it off.
struct TriState<'a> {
    cell: &'a Cell,
    pins: [&'a str; 3],
    inverts: bool,
    enable_is_low: bool,
}

impl<'a> TriState<'a> {
    fn of(cell: &'a Cell) -> Option<Self> {
        let having =
            |direction| cell.pins.iter().filter(move |(_, pin)| pin.direction == direction).collect::<Vec<_>>();
        let (inputs, [(_, output)]) = (having(PinDirection::Input), having(PinDirection::Output).try_into().ok()?);
        let (value, off) = output
            .function
            .as_ref()
            .zip(output.three_state.as_ref())
            .filter(|_| inputs.len() == 2 && !cell.is_sequential())?;
        let &(enable, enable_pin) = inputs.iter().find(|&&(pin, _)| off.reads(Variable::Pin(pin)))?;
        let &(data, data_pin) = inputs.iter().find(|&&(pin, _)| pin != enable)?;
        Some(Self {
            cell,
            pins: [&data_pin.name, &enable_pin.name, &output.name],
            inverts: value.sense(data, &|_| None)? == Sense::Negative,
            enable_is_low: off.sense(enable, &|_| None)? == Sense::Positive,
        })
    }

    /// Synthesis maps no tri-state logic, so the drivers are instantiated, with an inverter for every eight enables.
    fn bus(&self, bits: u32, inputs: u32, inverter: &Cell) -> String {
        let (driver, [data, enable, output]) = (&self.cell.name, self.pins);
        let [from, to] = [inverter.arcs[0].from, inverter.arcs[0].to].map(|pin| &inverter.pins[pin].name);
        let (data_sign, enable_sign) = (if self.inverts { "~" } else { "" }, if self.enable_is_low { "" } else { "~" });
        let mut body = String::new();
        for (input, bit) in (0..inputs).flat_map(|input| (0..bits).map(move |bit| (input, bit))) {
            let on = format!("on_{input}_{}", bit / 8);
            if bit.is_multiple_of(8) {
                body += &format!(
                    "wire {on};\n  \\{} {on}_driver (.{from}({enable_sign}s[{input}]), .{to}({on}));\n  ",
                    inverter.name
                );
            }
            body += &format!(
                "\\{driver} t_{input}_{bit} (.{data}({data_sign}d{input}[{bit}]), .{enable}({on}), .{output}(y[{bit}]));\n  "
            );
        }
        body
    }
}
