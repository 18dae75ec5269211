//! Legality and wire length, by the benchmarks' judge.

use serde_json::Value;

use super::tools::*;
use crate::args;
use crate::support::{Scratch, number, shared};

/// Our wire length over OpenROAD's for each design, and the geometric mean.
fn against_openroad(options: &str) -> (Vec<f64>, f64) {
    let ratios = DESIGNS.map(|design| {
        let (scratch, netlist) = (Scratch::new(), netlist(design, "nangate45"));
        openroad_floorplan(&scratch, design);
        let report = scratch.slicefold(place_arguments("nangate45", Some(&netlist), options)).json();
        let length = judged_length(&scratch, "nangate45", Some(&netlist), &format!("out/{design}.def"));
        assert!(
            (number(&report["wirelength_um"]) / length - 1.0).abs() < 1e-4,
            "{design}: the judge measures {length}"
        );
        length / openroad_length(design)
    });
    (ratios.into(), ratios.iter().product::<f64>().powf(1.0 / ratios.len() as f64))
}

#[test]
#[ignore = "needs the public benchmarks, Python and Yosys"]
fn wire_is_shorter_than_openroads_on_its_die() {
    let (ratios, mean) = against_openroad("--floorplan floor.def");
    assert!(mean <= 0.90 && ratios.iter().all(|&ratio| ratio <= 0.96), "{mean} of {ratios:?}");
}

#[test]
#[ignore = "needs the public benchmarks, Python and Yosys"]
fn wire_is_shorter_still_on_a_tighter_die_of_our_own() {
    let (ratios, mean) = against_openroad("--utilization 0.95");
    assert!(mean <= 0.85, "{mean} of {ratios:?}");
}

#[test]
#[ignore = "needs the public benchmarks, Python, Yosys and Coloquinte"]
fn flat_netlists_do_no_worse_than_with_coloquinte() {
    // The benchmarks go on to the large ones.
    for (pdk, netlist, top) in flat_netlists().into_iter().take(4) {
        let scratch = Scratch::new();
        even_floorplan(&scratch, pdk, &netlist, top, "0.9");
        coloquinte(&scratch, pdk);
        scratch.slicefold(place_arguments(pdk, Some(&netlist), "--floorplan floor.def")).ok();
        let [ours, peer] =
            [&format!("out/{top}.def"), "peer.def"].map(|def| judged_length(&scratch, pdk, Some(&netlist), def));
        assert!(ours <= peer, "{}: {ours} against {peer}", netlist.display());
    }
}

#[test]
#[ignore = "needs the public corpus and Python"]
fn floorplans_with_taps_blockages_and_fences_come_out_legal() {
    let cases = [
        ("gcd_nangate45_unplaced.def", "gcd"),
        ("gcd_nangate45_placed.def", "gcd"),
        ("gcd_nangate45_routed.def", "gcd"),
        ("gcd_nangate45_blockages.def", "gcd"),
        ("fence_nangate45.def", "ten_cells"),
        ("aes_nangate45_placed.def.gz", "aes_cipher_top"),
    ];
    for (file, top) in cases {
        let scratch = Scratch::new();
        let before = crate::support::read_text(scratch.unpack(shared(&format!("corpus/def/{file}")), "floor.def"));
        scratch.slicefold(place_arguments("nangate45", None, "--floorplan floor.def --effort 1")).ok();
        let faults = |def: &str| {
            let run = scratch.tool("python3", [args![shared("bench/judge.py"), def], lefs("nangate45")].concat());
            serde_json::from_str::<Value>(&run.stdout).unwrap()["examples"].as_object().unwrap().clone()
        };
        // One of the floorplans has a pin outside its die, and a placed pin is kept.
        let mut kept = faults("floor.def");
        kept.retain(|fault, _| fault == "pins_outside_die");
        assert_eq!(faults(&format!("out/{top}.def")), kept, "{file}");
        let fixed = |text: &str| text.matches("+ FIXED (").count();
        assert_eq!(fixed(&scratch.read(&format!("out/{top}.def"))), fixed(&before), "{file}");
    }
}

/// These use a few macros that are in no public LEF, so plain boxes with their pins stand in.
#[test]
#[ignore = "needs the public corpus and Python"]
fn sky130_floorplans_with_taps_and_a_voltage_region_come_out_legal() {
    let cases = [
        ("gpio_control_sky130hd_routed.def", "gpio_control_block"),
        ("temp_sensor_sky130hd_regions.def", "tempsenseInst_error"),
    ];
    let boxes = [
        ("gpio_logic_high", "BLOCK", "7 BY 16", &["gpio_logic1", "vccd1", "vssd1"][..]),
        ("HEADER", "CORE", "3.22 BY 2.72", &["VIN", "VGND", "VNB", "VPWR"]),
        ("SLC", "CORE", "5.52 BY 2.72", &["IN", "INB", "VOUT", "VGND", "VNB", "VPB", "VPWR"]),
    ];
    let pin = |name: &&str| format!("PIN {name}\nPORT LAYER li1 ; RECT 1 1 1.2 1.2 ; END\nEND {name}\n");
    let lef = boxes.map(|(name, class, size, pins)| {
        format!(
            "MACRO {name}\nCLASS {class} ;\nSIZE {size} ;\n{}END {name}\n",
            pins.iter().map(pin).collect::<String>()
        )
    });
    for (file, top) in cases {
        let scratch = Scratch::new();
        scratch.write("boxes.lef", lef.concat());
        scratch.unpack(shared(&format!("corpus/def/{file}")), "floor.def");
        scratch.slicefold(place_arguments("sky130hd", None, "--floorplan floor.def --lef boxes.lef")).ok();
        let judge = args![shared("bench/judge.py"), format!("out/{top}.def"), "--lef", "boxes.lef"];
        assert_eq!(scratch.tool("python3", [judge, lefs("sky130hd")].concat()).json()["legal"], true, "{file}");
    }
}

#[test]
#[ignore = "needs the public benchmarks, Python, Yosys, qrouter, OpenSTA and Coloquinte"]
fn a_placement_routes_shorter_and_no_slower_than_coloquintes() {
    let (scratch, design) = (Scratch::new(), "diffeq_8");
    let netlist = netlist(design, "osu018");
    even_floorplan(&scratch, "osu018", &netlist, design, "0.9");
    coloquinte(&scratch, "osu018");
    let report = scratch.slicefold(timed_osu018_arguments(&netlist)).json();
    let [ours, peer] = ["out/diffeq_8.def", "peer.def"].map(|def| route(&scratch, design, def));
    assert_eq!(ours["failed_nets"], 0);
    for key in ["routed_um", "period_wired_ns"] {
        assert!(number(&ours[key]) <= number(&peer[key]), "{key}: {} against {}", ours[key], peer[key]);
    }
    assert!((number(&report["sta_clock_ns"]) / number(&ours["period_wired_ns"]) - 1.0).abs() <= 0.02);
}
