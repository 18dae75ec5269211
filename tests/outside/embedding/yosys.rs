//! The example Yosys plugin, against the program on the same design in a file.

use serde_json::Value;

use super::installed::{installed_beside, shell};
use crate::args;
use crate::support::{number, repository};

#[test]
#[ignore = "needs Yosys with its headers, make and pkg-config"]
fn the_plugin_writes_back_what_the_program_finds() {
    let scratch = installed_beside("yosys_plugin");
    shell(&scratch, "make -C project");
    scratch.unpack(repository("examples/ewf/ewf.v"), "ewf.v");
    scratch.unpack(repository("examples/ewf/ewf.dfg.xml"), "ewf.dfg.xml");
    // Units are module instances in the first design, and Yosys's own cells in the second.
    for (prepare, options) in [("", "--dfg ewf.dfg.xml"), ("flatten; opt;", "--library classic")] {
        let script = format!(
            "read_verilog ewf.v; hierarchy -auto-top; rename -top top; proc; {prepare} write_json before.json
            slicefold -o out {options}; write_json after.json"
        );
        scratch.write("script.ys", script);
        shell(&scratch, "yosys -q -m project/slicefold.so script.ys");
        let words = options.split(' ').map(Into::into).collect();
        let expected = scratch.slicefold([args!["run", "--json", "before.json"], words].concat()).json();
        let [after, report] =
            ["after.json", "out/report.json"].map(|file| serde_json::from_str::<Value>(&scratch.read(file)).unwrap());
        let attribute = |object: &Value, key: &str| -> f64 {
            let text = object["attributes"][format!("slicefold_{key}")].as_str();
            text.unwrap_or_else(|| panic!("no {key} in {}", object["attributes"])).trim().parse().unwrap()
        };

        // The file lists cells in another order, so its layout may differ a little.
        let top = &after["modules"]["top"];
        assert!((attribute(top, "clock_ns") / number(&expected["clock_ns"]) - 1.0).abs() < 0.05);
        assert!((number(&report["cell_area_um2"]) / number(&expected["cell_area_um2"]) - 1.0).abs() < 1e-6);
        let units = report["units"].as_array().unwrap().iter();
        let units: Vec<_> = units.filter(|unit| unit["kind"] != "port" && unit["kind"] != "control").collect();
        assert!(units.len() > 20);
        for unit in units {
            let cell = &top["cells"][unit["name"].as_str().unwrap()];
            for key in ["x_um", "y_um", "width_um", "height_um", "delay_ns"] {
                assert!((attribute(cell, key) - number(&unit[key])).abs() < 1e-3, "{key} of {unit}");
            }
        }
    }
}
