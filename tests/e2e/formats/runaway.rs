//! Small files that ask for endless depth, width or work. The benchmark times their refusal at the default limits.

/// A file's name and text, and the limit that it must run into.
pub type Case = (&'static str, String, &'static str);

fn nest(open: &str, middle: &str, close: &str) -> String {
    [&open.repeat(100_000), middle, &close.repeat(100_000)].concat()
}

fn module(body: &str) -> String {
    format!("module t(input a, output y);\n{body}\nendmodule\n")
}

fn numbered(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

/// A hierarchy that doubles at each level.
fn tree(levels: usize, leaf: &str) -> String {
    let level = |n| format!("module m{}(input a); m{n} l(.a(a)); m{n} r(.a(a)); endmodule\n", n + 1);
    format!("module m0(input a); {leaf} endmodule\n{}", numbered(levels, level))
}

pub fn cases() -> Vec<Case> {
    let function = |value: &str| {
        module(&format!(
            "function automatic integer f(input integer n); f = {value}; endfunction localparam P = f(60);"
        ))
    };
    let wide = |line: &dyn Fn(usize) -> String| module(&format!("wire [999999:0] w, v;\n{}", numbered(5000, line)));
    let laughs = numbered(60, |n| format!("`define A{} `A{n} `A{n}\n", n + 1));
    let models = numbered(60, |n| format!(".model m{n}\n.subckt m{0}\n.subckt m{0}\n.end\n", n + 1));
    let buses = numbered(300, |n| format!(".model m{n}\n#@wire w 999999 0\n.end\n"));
    let bus =
        "type (t) { bit_from : 0; bit_to : 1999999999; } cell (c) { bus (b) { bus_type : t; direction : input; } }";
    let array = "(library l (cell c (view v (interface (port (array p 2000000000))))))";
    vec![
        ("parentheses.v", module(&format!("assign y = {};", nest("(", "a", ")"))), "nesting"),
        ("braces.v", module(&format!("assign y = {};", nest("{", "a", "}"))), "nesting"),
        ("inversions.v", module(&format!("assign y = {};", nest("~", "a", ""))), "nesting"),
        ("blocks.v", module(&format!("reg r; always @* {}", nest("begin ", "r = a;", " end"))), "nesting"),
        ("generate.v", module(&nest("if (1) ", ";", "")), "nesting"),
        ("recursion.v", function("f(n + 1)"), "nesting"),
        ("instances.v", "module t #(parameter N = 0) (input a); t #(N + 1) u(a); endmodule".into(), "nesting"),
        ("levels.v", numbered(300, |n| format!("module m{n}; m{} u(); endmodule\n", n + 1)), "nesting"),
        ("forms.edif", format!("(edif {})", nest("(a ", "", ")")), "nesting"),
        ("groups.lib", format!("library (l) {{ {} }}", nest("g () {", "", "}")), "nesting"),
        ("brackets.sdf", format!("(DELAYFILE {})", nest("(x ", "", ")")), "nesting"),
        ("subgraphs.dot", format!("digraph {{ {} }}", nest("{", "a", "}")), "nesting"),
        ("elements.xml", format!(r#"<dfg version="1" name="g">{}</dfg>"#, nest("<a>", "", "</a>")), "nesting"),
        ("bus.v", module("wire [2000000000:0] w;"), "bus-width"),
        ("number.v", module("C u(.A(2000000000'b0));"), "bus-width"),
        ("repeat.v", module("assign y = {1000000{{1000000{a}}}};"), "bus-width"),
        ("bus.edif", format!("(edif e {array})"), "bus-width"),
        ("bus.blif", ".model t\n#@wire w 2000000000 0\n.end\n".into(), "bus-width"),
        ("bus.lib", format!("library (l) {{ {bus} }}"), "bus-width"),
        ("wires.v", wide(&|n| format!("wire [999999:0] w{n};")), "flat-size"),
        ("aliases.v", wide(&|_| "assign w = v;".into()), "flat-size"),
        ("pins.v", wide(&|n| format!("C u{n}(.A(w));")), "flat-size"),
        ("arrays.v", wide(&|n| format!("C u{n}[999999:0](.A(a));")), "flat-size"),
        ("power.v", module("localparam [999999:0] A = ~0; localparam B = A ** A;"), "flat-size"),
        ("loop.v", module("genvar i; for (i = 0; i >= 0; i = i + 1) begin : g C u(.A(a)); end"), "flat-size"),
        ("while.v", module("reg r; always @* begin r = a; while (1) r = r ^ a; end"), "flat-size"),
        ("calls.v", function("n < 2 ? 1 : f(n - 1) + f(n - 2)"), "flat-size"),
        ("memory.v", module("reg [999:0] m [0:99999999];"), "flat-size"),
        (
            "memory.json",
            r#"{"modules": {"t": {"memories": {"m": {"width": 99999, "size": 2000000000}}}}}"#.into(),
            "flat-size",
        ),
        ("tree.v", tree(60, "C u(.A(a));"), "flat-size"),
        ("tree.blif", models, "flat-size"),
        ("names.v", tree(18, &format!("C {}(.A(a));", "u".repeat(100_000))), "flat-size"),
        ("values.v", tree(18, "C #(.P(100000'b1)) u(.A(a));"), "flat-size"),
        ("spelling.v", module(&format!("wire [99999:0] {};", "w".repeat(100_000))), "flat-size"),
        ("models.blif", buses + ".model t\n" + &numbered(300, |n| format!(".subckt m{n}\n")), "flat-size"),
        ("itself.v", "`include \"itself.v\"\n".into(), "include-depth"),
        ("macro.v", "`define A `A `A\n`A".into(), "include-depth"),
        ("laughs.v", format!("`define A0 x\n{laughs}`A60"), "unpacked-size"),
    ]
}

/// The command that reads such a file and, if it is a netlist, flattens and writes it.
pub fn command(file: &str) -> Vec<&str> {
    match file.rsplit('.').next() {
        Some("v" | "json" | "blif" | "edif") => vec!["convert", file, "--flatten", "--to", "blif", "-o", "-"],
        _ => vec!["info", file],
    }
}
