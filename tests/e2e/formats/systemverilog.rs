//! SystemVerilog, with its cargo feature and without.

use super::fixture;
use crate::args;
use crate::support::Scratch;

#[test]
fn plain_verilog_needs_no_feature_whatever_its_extension() {
    let scratch = Scratch::new();
    scratch.unpack(fixture("design_2005.v"), "t.sv");
    assert_eq!(scratch.slicefold(["info", "t.sv", "--json"]).json()["port_bits"], 17);
}

#[cfg(not(feature = "systemverilog"))]
#[test]
fn without_the_feature_a_message_says_how_to_enable_it() {
    let scratch = Scratch::new();
    for file in [fixture("design.sv"), scratch.unpack(fixture("design.sv"), "design.v")] {
        scratch.slicefold(args!["info", file]).fails(1, &["SystemVerilog", "--features systemverilog"]);
    }
}

#[cfg(feature = "systemverilog")]
mod with_the_feature {
    use super::super::meaning::{assert_has, flat, read, try_read};
    use super::*;

    #[test]
    fn packages_structures_and_interfaces_are_lowered() {
        let scratch = Scratch::new();
        let run = scratch.slicefold(args!["convert", fixture("design.sv"), "-o", "out.v"]).ok();
        assert!(run.stderr.contains("design.sv:39") && run.stderr.contains("assertions"), "{}", run.stderr);
        let facts = scratch.slicefold(["info", "out.v", "--json"]).json();
        assert_eq!(facts["port_bits"], 17);
        assert!(["$add", "$sub", "$and"].iter().all(|cell| facts["cell_types"][cell].is_u64()), "{facts}");
    }

    #[test]
    fn fields_lie_where_the_standard_puts_them() {
        let text = "typedef struct packed { logic [1:0] high; logic low; } pair_t;
            module inner(input pair_t p, output logic y); assign y = p.high[0]; endmodule
            module t(input logic [2:0] p, output logic y); inner u(.*); endmodule";
        assert_has(&flat(&read(text)), &["net p@1 y"]);
    }

    #[test]
    fn mistakes_and_depth_are_refused() {
        let error = try_read("t.sv", "module t;\nlogic a;\nalways_ff @(posedge a) a <= ;\nendmodule").unwrap_err();
        assert_eq!(error.location().unwrap().line, 3, "{error}");
        let nested = |depth: usize| {
            format!("module t(output logic y); assign y = {}0{}; endmodule", "(".repeat(depth), ")".repeat(depth))
        };
        assert_eq!(try_read("t.sv", &nested(100_000)).unwrap_err().kind(), slicefold_core::ErrorKind::Limit);
        assert_has(&flat(&read(&nested(8))), &["net '0 y"]);
    }
}
