//! Reserved words.

/// Whether IEEE 1364-2005 reserves the word. Those of configurations are left out: netlists use `cell` and `design`.
#[rustfmt::skip]
pub fn is_verilog_keyword(word: &str) -> bool {
    word.as_bytes().first().is_some_and(u8::is_ascii_lowercase) && matches!(word,
        "always" | "and" | "assign" | "automatic" | "begin" | "buf" | "bufif0" | "bufif1" | "case" | "casex"
        | "casez" | "cmos" | "deassign" | "default" | "defparam" | "disable" | "edge" | "else" | "end" | "endcase"
        | "endfunction" | "endgenerate" | "endmodule" | "endprimitive" | "endspecify" | "endtable" | "endtask"
        | "event" | "for" | "force" | "forever" | "fork" | "function" | "generate" | "genvar" | "highz0" | "highz1"
        | "if" | "ifnone" | "initial" | "inout" | "input" | "integer" | "join" | "localparam" | "macromodule"
        | "module" | "nand" | "negedge" | "nmos" | "nor" | "not" | "notif0" | "notif1" | "or" | "output"
        | "parameter" | "pmos" | "posedge" | "primitive" | "pull0" | "pull1" | "pulldown" | "pullup" | "rcmos"
        | "real" | "realtime" | "reg" | "release" | "repeat" | "rnmos" | "rpmos" | "rtran" | "rtranif0" | "rtranif1"
        | "scalared" | "signed" | "specify" | "specparam" | "strong0" | "strong1" | "supply0" | "supply1" | "table"
        | "task" | "time" | "tran" | "tranif0" | "tranif1" | "tri" | "tri0" | "tri1" | "triand" | "trior" | "trireg"
        | "unsigned" | "uwire" | "vectored" | "wait" | "wand" | "weak0" | "weak1" | "while" | "wire" | "wor"
        | "xnor" | "xor")
}

/// Whether only IEEE 1800-2017 reserves the word, or only a Verilog configuration does.
#[rustfmt::skip]
pub fn is_later_keyword(word: &str) -> bool {
    word.as_bytes().first().is_some_and(u8::is_ascii_lowercase) && matches!(word,
        "accept_on" | "alias" | "always_comb" | "always_ff" | "always_latch" | "assert" | "assume" | "before"
        | "bind" | "bins" | "binsof" | "bit" | "bool" | "break" | "byte" | "cell" | "chandle" | "checker" | "class"
        | "clocking" | "config" | "const" | "constraint" | "context" | "continue" | "cover" | "covergroup"
        | "coverpoint" | "cross" | "design" | "dist" | "do" | "endchecker" | "endclass" | "endclocking"
        | "endconfig" | "endgroup" | "endinterface" | "endpackage" | "endprogram" | "endproperty" | "endsequence"
        | "enum" | "eventually" | "expect" | "export" | "extends" | "extern" | "final" | "first_match" | "foreach"
        | "forkjoin" | "global" | "iff" | "ignore_bins" | "illegal_bins" | "implements" | "implies" | "import"
        | "incdir" | "include" | "inside" | "instance" | "int" | "interconnect" | "interface" | "intersect"
        | "join_any" | "join_none" | "large" | "let" | "liblist" | "library" | "local" | "logic" | "longint"
        | "matches" | "medium" | "modport" | "nettype" | "new" | "nexttime" | "noshowcancelled" | "null"
        | "package" | "packed" | "priority" | "program" | "property" | "protected" | "pulsestyle_ondetect"
        | "pulsestyle_onevent" | "pure" | "rand" | "randc" | "randcase" | "randsequence" | "ref" | "reject_on"
        | "restrict" | "return" | "s_always" | "s_eventually" | "s_nexttime" | "s_until" | "s_until_with"
        | "sequence" | "shortint" | "shortreal" | "showcancelled" | "small" | "soft" | "solve" | "static" | "string"
        | "strong" | "struct" | "super" | "sync_accept_on" | "sync_reject_on" | "tagged" | "this" | "throughout"
        | "timeprecision" | "timeunit" | "type" | "typedef" | "union" | "unique" | "unique0" | "until"
        | "until_with" | "untyped" | "use" | "var" | "virtual" | "void" | "wait_order" | "weak" | "wildcard"
        | "with" | "within" | "wone" | "wreal")
}

/// Whether the word is a gate or switch primitive.
#[rustfmt::skip]
pub fn is_gate(word: &str) -> bool {
    matches!(word,
        "and" | "nand" | "or" | "nor" | "xor" | "xnor" | "buf" | "not" | "bufif0" | "bufif1" | "notif0" | "notif1"
        | "nmos" | "pmos" | "rnmos" | "rpmos" | "cmos" | "rcmos" | "tran" | "rtran" | "tranif0" | "tranif1"
        | "rtranif0" | "rtranif1" | "pullup" | "pulldown")
}
