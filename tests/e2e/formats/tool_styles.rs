//! Habits of the tools that write netlists.

use super::meaning::{assert_has, by_module, flat, read, write};

/// A top cell with these contents, the library cell `C`, and the cell `sub`, which holds one.
fn edif(contents: &str) -> String {
    let interface = "(interface (port A (direction INPUT)))";
    let inner = "(instance c (viewRef v (cellRef C (libraryRef cells))))";
    format!(
        r#"(edif e (library cells (cell C (view v {interface} (contents))))
        (library work (cell sub (view v {interface} (contents {inner}))) (cell t (view v (interface) (contents {contents}))))
        (design t (cellRef t (libraryRef work)) (property part (string "xc7"))))"#
    )
}

#[test]
fn a_cell_that_is_declared_with_an_empty_body_survives_flattening() {
    assert_has(&flat(&read(&edif("(instance u (viewRef v (cellRef sub)))"))), &["cell u/c C"]);
    let blif = ".model t\n.subckt C A=a\n.cname u\n.end\n.model C\n.inputs A\n.outputs Y\n.end\n";
    assert_has(&flat(&read(blif)), &["cell u C"]);
}

#[test]
fn properties_of_the_design_and_of_an_instance_of_a_module_are_attributes() {
    let design = read(&edif(r#"(instance u (viewRef v (cellRef sub)) (property C_FAMILY (string "artix7")))"#));
    let verilog = write(&design, "v").0;
    assert!(verilog.contains("(* part = \"xc7\" *)\nmodule t"), "{verilog}");
    assert_has(&by_module(&read(&verilog))["t"], &[r#"cell u sub *C_FAMILY=Text("artix7")"#]);
}

#[test]
fn two_nets_that_are_renamed_alike_stay_apart() {
    let part = |name| {
        let net = format!(r#"(net (rename n{name} "n[0]") (joined (portRef A (instanceRef {name}))))"#);
        format!("(instance {name} (viewRef v (cellRef C (libraryRef cells)))) {net}")
    };
    assert_has(&flat(&read(&edif(&(part("p") + &part("q"))))), &["net p.A", "net q.A"]);
}

/// Design Compiler and Vivado write a port in this way.
#[test]
fn a_port_keeps_its_name_in_blif_when_its_parts_are_spelt_like_its_bits() {
    let design = read(r"module t(.a({\a[1] , \a[0] })); input \a[1] , \a[0] ; C u(.A(\a[1] )); endmodule");
    assert_eq!(flat(&read(&write(&design, "blif").0)), flat(&design));
}

/// Quartus writes the functions of its cells in this way.
#[test]
fn a_defparam_that_is_not_to_be_translated_is_named_as_lost() {
    let region = "// synopsys translate_off\ndefparam u.lut_mask = 16'hAAAA;\n// synopsys translate_on\n";
    let design = read(&format!("module t(input a); C u(.A(a));\n{region}endmodule"));
    assert!(write(&design, "json").1.contains("defparam"));
    assert!(write(&design, "v").0.contains(region));
}

#[test]
fn numbered_nets_differ_in_their_stems_zeros_and_modules() {
    let nets = ["n100", "n0100", "N100", "n100_", "_100_", "n101", "n99999999", "a_long_name_of_a_net100"];
    let cells: String =
        nets.iter().map(|net| format!("C \\{net}.p (.A({net})); C \\{net}.q (.A(\\{net} ));\n")).collect();
    let padding = ["wire unused;"; 200].concat();
    let module =
        |name, nets: Vec<&str>| format!("module {name}; wire {}; {padding} {cells} endmodule\n", nets.join(", "));
    let design = read(&(module("t", nets.into()) + &module("reversed", nets.into_iter().rev().collect())));
    for (lines, net) in by_module(&design).values().flat_map(|lines| nets.map(|net| (lines, net))) {
        assert_has(lines, &[&format!("net {net}.p.A {net}.q.A")]);
    }
}
