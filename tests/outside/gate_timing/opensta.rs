//! One design, timed by OpenSTA and by `annotate`.

#![allow(dead_code, reason = "the benchmarks use a part")]

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fmt::Write;
use std::path::{Path, PathBuf};

use serde_json::Value;
use slicefold_adapters::Context;
use slicefold_adapters::timing::liberty;
use slicefold_core::Quiet;
use slicefold_core::netlist::FlattenOptions;
use slicefold_core::timing::gate::{Terminal, Timer};

use crate::args;
use crate::support::truth::design_names;
use crate::support::{Scratch, number, osu018, shared};

/// The period that OpenSTA is given; what it has to spare is taken off.
const LONG: f64 = 100.0;

/// The design as `design.v` and its library as `cells.lib`.
pub struct Case {
    pub scratch: Scratch,
    pub top: String,
}

/// The period that each endpoint needs, by its name without escapes.
pub type Periods = BTreeMap<String, f64>;

pub fn longest(periods: &Periods) -> f64 {
    periods.values().copied().fold(0.0, f64::max)
}

pub fn library(pdk: &str) -> PathBuf {
    if pdk == "osu018" { osu018("lib") } else { shared(&format!("corpus/pdk/{pdk}/cells.lib.gz")) }
}

/// Every mapped netlist of the benchmarks: its design, its library and its file.
pub fn mapped_designs() -> Vec<(String, String, PathBuf)> {
    let mut all = Vec::new();
    for design in design_names() {
        for file in std::fs::read_dir(shared(&format!("bench/designs/{design}"))).unwrap().map(Result::unwrap) {
            let name = file.file_name().into_string().unwrap();
            if name.ends_with(".v.gz") {
                all.push((design.clone(), name.split('.').next().unwrap().to_owned(), file.path()));
            }
        }
    }
    all.sort();
    all
}

impl Case {
    pub fn new(netlist: impl AsRef<Path>, pdk: &str, top: &str) -> Self {
        let scratch = Scratch::new();
        scratch.unpack(netlist, "design.v");
        if scratch.read("design.v").contains("assign {") {
            // OpenSTA reads no concatenation on the left of an `assign`.
            scratch
                .tool("yosys", ["-qp", "read_verilog design.v; write_verilog -noattr -norename -simple-lhs design.v"])
                .ok();
        }
        scratch.unpack(library(pdk), "cells.lib");
        Self { scratch, top: top.to_owned() }
    }

    pub fn bench(design: &str, pdk: &str) -> Self {
        Self::new(shared(&format!("bench/designs/{design}/{pdk}.v.gz")), pdk, design)
    }

    pub fn arguments(&self, more: Vec<OsString>) -> Vec<OsString> {
        [args!["annotate", "design.v", "--liberty", "cells.lib", "--top", self.top, "--json", "-o", "out"], more]
            .concat()
    }

    pub fn annotate(&self, more: Vec<OsString>) -> Value {
        self.scratch.slicefold(self.arguments(more)).json()
    }

    /// A script that loads the design, with an ideal clock on the port `clock` and zero I/O delays.
    pub fn preamble(&self, clock: &str) -> String {
        format!(
            "read_liberty cells.lib\nread_verilog design.v\nlink_design {}
set clock [get_ports {clock}]\ncreate_clock -name clock -period {LONG} $clock
foreach port [all_inputs] {{ if {{$port != $clock}} {{ set_input_delay 0 -clock clock $port }} }}
set_output_delay 0 -clock clock [all_outputs]\n",
            self.top
        )
    }

    /// The endpoints after each of the scripts in turn. OpenSTA may complain only of missing filler cells.
    pub fn opensta(&self, clock: &str, scripts: &[&str]) -> Vec<Periods> {
        let report = "puts NEXT\nreport_checks -path_delay max -group_count 100000 -format end -digits 5";
        let scripts: String = scripts.iter().map(|script| format!("{script}\n{report}\n")).collect();
        self.scratch.write("sta.tcl", self.preamble(clock) + &scripts);
        let run = self.scratch.tool("sta", ["-no_splash", "-exit", "sta.tcl"]).ok();
        let complains =
            |line: &&str| (line.contains("Warning") || line.contains("Error")) && !line.contains("black box");
        assert_eq!(run.stdout.lines().chain(run.stderr.lines()).find(complains), None, "{}", self.top);
        let endpoint = |line: &str| {
            let words: Vec<&str> = line.strip_suffix("(MET)")?.split_whitespace().collect();
            Some((words[0].replace('\\', ""), LONG - words.last()?.parse::<f64>().ok()?))
        };
        run.stdout.split("NEXT").skip(1).map(|part| part.lines().filter_map(endpoint).collect()).collect()
    }

    /// Writes `wires.spef`: a random tree on every net, with segments of up to `ohms` and `femtofarads`.
    pub fn make_up_wires(&self, ohms: f64, femtofarads: f64) {
        let context = Context::new(&Quiet);
        let library = liberty::load(&[self.scratch.path("cells.lib")], &context).unwrap();
        let netlist =
            slicefold_adapters::netlist::load(&[self.scratch.path("design.v")], None, Some(&self.top), &context)
                .unwrap();
        let flat = netlist.flatten(netlist.top().unwrap(), &FlattenOptions::default()).unwrap();
        let (timer, mut random) = (Timer::new(&flat, &library, &Quiet).unwrap(), fastrand::Rng::with_seed(1));
        let escaped = |name: &str| name.replace('.', "\\.").replace('$', "\\$");
        let mut text = "*SPEF \"IEEE 1481-1998\"\n*DESIGN \"d\"\n*DATE \"\"\n*VENDOR \"\"\n*PROGRAM \"\"\n*VERSION \"\"\n*DESIGN_FLOW \"PIN_CAP NONE\"
*DIVIDER /\n*DELIMITER :\n*BUS_DELIMITER [ ]\n*T_UNIT 1 NS\n*C_UNIT 1 FF\n*R_UNIT 1 OHM\n*L_UNIT 1 HENRY\n".to_owned();
        for net in flat.nets().ids().filter(|&net| !timer.drivers(net).is_empty() && !timer.loads(net).is_empty()) {
            let ends: Vec<Terminal> = [timer.drivers(net), timer.loads(net)].concat();
            // OpenSTA keeps the two sides of an `assign` apart, and such nets are those with an output port.
            if timer.loads(net).iter().any(|end| matches!(end, Terminal::Port(_))) {
                continue;
            }
            let (name, mut pins, mut capacitors, mut resistors) =
                (escaped(&flat.net_label(net)), String::new(), String::new(), String::new());
            for (index, &end) in ends.iter().enumerate() {
                let label = escaped(&timer.label(end));
                let (kind, node) =
                    label.rsplit_once('/').map_or(("P", label.clone()), |(cell, pin)| ("I", format!("{cell}:{pin}")));
                let direction = if (index == 0) == (kind == "I") { "O" } else { "I" };
                writeln!(pins, "*{kind} {node} {direction}").unwrap();
                writeln!(capacitors, "{} {name}:{} {:.4}", index + 1, index + 1, femtofarads * random.f64()).unwrap();
                writeln!(resistors, "{} {node} {name}:{} {:.4}", 2 * index + 1, index + 1, 0.1 * ohms * random.f64())
                    .unwrap();
                if index > 0 {
                    writeln!(
                        resistors,
                        "{} {name}:{} {name}:{} {:.4}",
                        2 * index,
                        random.usize(1..=index),
                        index + 1,
                        ohms * random.f64()
                    )
                    .unwrap();
                }
            }
            write!(text, "\n*D_NET {name} 1\n*CONN\n{pins}*CAP\n{capacitors}*RES\n{resistors}*END\n").unwrap();
        }
        self.scratch.write("wires.spef", text);
    }

    /// Places an osu018 design with Coloquinte, routes it with qrouter, and returns the flow's own figures.
    pub fn route(&self) -> Value {
        let tool = |name: &str| shared(&format!("bench/{name}"));
        let floorplan = args![
            tool("floorplan.py"),
            "--lef",
            "osu018",
            "--top",
            self.top,
            "--utilisation",
            "0.7",
            "design.v",
            "floor.def"
        ];
        self.scratch.tool("python3", floorplan).ok();
        self.scratch
            .tool(
                "python3",
                args![tool("peer_place.py"), "--lef", "osu018", "--effort", "3", "floor.def", "placed.def"],
            )
            .ok();
        self.scratch.tool(tool("route_and_time.sh"), args!["placed.def", "design.v", self.top, "routed"]).json()
    }
}

/// The report's error in the period and its worst at any endpoint, both as shares of OpenSTA's period.
pub fn errors(report: &Value, theirs: &Periods) -> (f64, f64) {
    let rows = report["endpoints"].as_array().unwrap().iter();
    let ours: Periods = rows.map(|row| (row["name"].as_str().unwrap().to_owned(), number(&row["period_ns"]))).collect();
    let alone: Vec<_> = ours
        .keys()
        .filter(|name| !theirs.contains_key(*name))
        .chain(theirs.keys().filter(|name| !ours.contains_key(*name)))
        .collect();
    assert!(alone.is_empty(), "only one timer has the endpoints {alone:?}");
    let worst = ours.iter().map(|(name, period)| (period - theirs[name]).abs()).fold(0.0, f64::max);
    ((number(&report["sta_clock_ns"]) / longest(theirs) - 1.0).abs(), worst / longest(theirs))
}

/// The clock port that `annotate` found.
pub fn clock_of(report: &Value) -> &str {
    assert_eq!(report["clocks"].as_array().unwrap().len(), 1);
    report["clocks"][0].as_str().unwrap()
}

/// The errors without a layout, with a SPEF, and when OpenSTA reads the SDF that was written with that SPEF.
pub fn compare(case: &Case, pdk: &str) -> [(f64, f64); 3] {
    if !case.scratch.path("wires.spef").exists() {
        let (ohms, femtofarads) = if pdk == "osu018" { (40.0, 12.0) } else { (80.0, 1.5) };
        case.make_up_wires(ohms, femtofarads);
    }
    let (bare, wired) = (case.annotate(args![]), case.annotate(args!["--spef", "wires.spef"]));
    let theirs = case.opensta(clock_of(&bare), &["", "read_spef wires.spef"]);
    let read_back = case.opensta(clock_of(&bare), &[&format!("read_sdf out/{}.sdf", case.top)]);
    [errors(&bare, &theirs[0]), errors(&wired, &theirs[1]), errors(&wired, &read_back[0])]
}

/// A matched set of the corpus, with its own SPEF.
pub fn gcd(pdk: &str) -> Case {
    let file = |name: &str| shared(&format!("corpus/timing/gcd_{pdk}/{name}"));
    let case = Case::new(file("design.v"), pdk, "gcd");
    case.scratch.unpack(file(if pdk == "sky130hd" { "design.spef.gz" } else { "design.spef" }), "wires.spef");
    case
}

/// Each step's error as a share of OpenSTA's period with the controller's state register held at that step.
pub fn step_errors(design: &str, pdk: &str) -> Vec<f64> {
    let case = Case::bench(design, pdk);
    let report = case.annotate(args!["--dfg", shared(&format!("bench/designs/{design}/dfg.xml"))]);
    // The unit with the design's name holds the cells that lie loose in the top module.
    let is_controller = |unit: &&Value| unit["kind"] == "control" && unit["name"] != design;
    let controller = report["units"].as_array().unwrap().iter().find(is_controller).unwrap();
    let controller = controller["name"].as_str().unwrap();
    // For each flip-flop of the state, its true output and any inverted one.
    let hold = |step: u64| {
        format!(
            "foreach bit {{0 1 2}} {{
  set value [expr {{{step} >> $bit & 1}}]
  foreach pin [get_pins -of_objects [get_nets \"{controller}/step\\[$bit\\]\"]] {{
    set name [get_full_name $pin]
    if {{[string match */Q $name]}} {{
      set_case_analysis $value $pin
      foreach inverted [get_pins -quiet ${{name}}N] {{ set_case_analysis [expr {{!$value}}] $inverted }}
    }}
  }}
}}"
        )
    };
    let computes = |row: &&Value| (1..=report["steps"].as_u64().unwrap()).contains(&row["step"].as_u64().unwrap());
    let error = |row: &Value| {
        assert!(number(&row["clock_ns"]) >= number(&row["data_ns"]));
        let theirs = case.opensta(clock_of(&report), &[&hold(row["step"].as_u64().unwrap())]);
        number(&row["data_ns"]) / longest(&theirs[0]) - 1.0
    };
    report["step_delays"].as_array().unwrap().iter().filter(computes).map(error).collect()
}

/// The designs and libraries whose steps are compared. They have no pipeline, whose idle stages OpenSTA would time.
pub const STEPPED: [(&str, &str); 4] =
    [("diffeq_8", "osu018"), ("diffeq_8", "nangate45"), ("meter_mixed", "osu018"), ("meter_mixed", "nangate45")];
