//! `place` beside OpenROAD's recorded results and Coloquinte.

#[path = "../../outside/placement/tools.rs"]
mod tools;

use std::ffi::OsString;
use std::fmt::Write;

use serde_json::Value;
use tools::*;

use crate::args;
use crate::measure::{Table, geometric_mean, process};
use crate::support::{PROGRAM, Scratch, number, read_text, shared};

pub fn measure(table: &mut Table) {
    [length, effort, flat, scale, routing].iter().for_each(|part| part(table));
}

/// The judge's wire length over OpenROAD's, and the CPU seconds of the whole process. The judge compares the DEF with
/// the netlist only if `is_headline`, since that takes longer than placing.
fn run(design: &str, options: &str, more: &[OsString], is_headline: bool) -> (f64, f64) {
    let (scratch, netlist) = (Scratch::new(), netlist(design, "nangate45"));
    openroad_floorplan(&scratch, design);
    let usage = process(&scratch, PROGRAM, [&place_arguments("nangate45", Some(&netlist), options), more].concat());
    let length = judged_length(&scratch, "nangate45", is_headline.then_some(&netlist), &format!("out/{design}.def"));
    (length / openroad_length(design), usage.cpu_seconds)
}

fn length(table: &mut Table) {
    let liberty = args!["--liberty", shared("corpus/pdk/nangate45/cells.lib.gz")];
    let cases = [
        ("OpenROAD's die", "--floorplan floor.def", "0.90, none above 0.96"),
        ("own die at 95%", "--utilization 0.95", "0.85"),
    ];
    for (case, options, target) in cases {
        let mut figures = Vec::new();
        for design in DESIGNS {
            let [sliced, plain] =
                ["sliced", "plain"].map(|start| run(design, &format!("{options} --start {start}"), &[], false).0);
            let (scratch, (timed, timed_seconds)) = (Scratch::new(), run(design, options, &liberty, false));
            openroad_floorplan(&scratch, design);
            let (peer, (length, seconds)) = (coloquinte(&scratch, "nangate45"), run(design, options, &[], true));
            table.row(
                format!("{design}, {case}"),
                format!("{:.0} um in {seconds:.2} s", length * openroad_length(design)),
                format!("OpenROAD {:.0} um; Coloquinte {peer:.2} s", openroad_length(design)),
                format!("{length:.3} (sliced {sliced:.3}, plain {plain:.3})"),
                "",
            );
            figures.push([length, sliced, plain, timed, seconds / peer, timed_seconds / peer]);
        }
        let [length, sliced, plain, timed, time, timed_time] =
            std::array::from_fn(|column| geometric_mean(&figures.iter().map(|row| row[column]).collect::<Vec<_>>()));
        let result = format!("**{length:.3}** (sliced {sliced:.3}, plain {plain:.3}; with Liberty {timed:.3})");
        table.row(format!("**wire length, {case}**"), "", "OpenROAD", result, target);
        let result = format!("**{time:.2}** (with Liberty {timed_time:.2})");
        table.row(format!("**CPU time, {case}**"), "", "Coloquinte", result, "1.5");
    }
}

fn effort(table: &mut Table) {
    for effort in [1, 3, 5] {
        let runs = DESIGNS.map(|design| run(design, &format!("--floorplan floor.def --effort {effort}"), &[], false));
        let [length, seconds] = [runs.map(|run| run.0), runs.map(|run| run.1)].map(|column| geometric_mean(&column));
        let figure = format!("effort {effort}, OpenROAD's die");
        table.row(figure, format!("{seconds:.2} s"), "OpenROAD", format!("{length:.3}"), "");
    }
}

fn flat(table: &mut Table) {
    for (pdk, netlist, top) in flat_netlists() {
        let scratch = Scratch::new();
        even_floorplan(&scratch, pdk, &netlist, top, "0.9");
        let peer_seconds = coloquinte(&scratch, pdk);
        let seconds =
            process(&scratch, PROGRAM, place_arguments(pdk, Some(&netlist), "--floorplan floor.def")).cpu_seconds;
        let [ours, peer] =
            [&format!("out/{top}.def"), "peer.def"].map(|def| judged_length(&scratch, pdk, Some(&netlist), def));
        let (figure, result) = (format!("flat {top}, {pdk}"), format!("{:.3}", ours / peer));
        table.row(
            figure,
            format!("{ours:.0} um in {seconds:.1} s"),
            format!("Coloquinte {peer:.0} um in {peer_seconds:.1} s"),
            result,
            "1",
        );
    }
}

/// Copies of `dct_32` side by side on one clock.
fn scale(table: &mut Table) {
    for copies in [1, 3, 10] {
        let (scratch, mut text) = (Scratch::new(), read_text(netlist("dct_32", "nangate45")));
        let body = text.split_once("module dct_32").unwrap().1.split_once("endmodule").unwrap().0;
        let ports: Vec<(String, String)> = (body.lines().map(|line| line.trim().trim_end_matches(';')))
            .filter(|line| line.starts_with("input ") || line.starts_with("output "))
            .map(|line| (line.to_owned(), line.rsplit(' ').next().unwrap().to_owned()))
            .collect();
        let own = |name: &str, copy: usize| {
            if name.contains("cl") && name.contains('k') { format!("{name}_0") } else { format!("{name}_{copy}") }
        };
        let each =
            || (0..copies).flat_map(|copy| ports.iter().map(move |(declaration, _)| format!("{declaration}_{copy}")));
        writeln!(text, "module many({});", each().collect::<Vec<_>>().join(", ")).unwrap();
        for copy in 0..copies {
            let connections: Vec<String> =
                ports.iter().map(|(_, name)| format!(".{name}({})", own(name, copy))).collect();
            writeln!(text, "dct_32 copy{copy}({});", connections.join(", ")).unwrap();
        }
        let file = scratch.write("many.v", text + "endmodule\n");
        let usage = process(&scratch, PROGRAM, place_arguments("nangate45", Some(&file), "--utilization 0.9"));
        let length = judged_length(&scratch, "nangate45", None, "out/many.def") / copies as f64;
        let cells = number(&usage.run.json()["placed_cells"]);
        let ours = format!("{:.1} s, {:.0} MB, {length:.0} um a copy", usage.cpu_seconds, usage.peak_mb);
        table.row(
            format!("{cells} cells"),
            ours,
            "",
            format!("{:.2} ms a cell", 1e3 * usage.cpu_seconds / cells),
            "near linear",
        );
    }
}

fn routing(table: &mut Table) {
    let describe = |routed: &Value| {
        let (failed, period) = (&routed["failed_nets"], &routed["period_wired_ns"]);
        format!("{failed} failed, {:.0} um, {period} ns", number(&routed["routed_um"]))
    };
    // qrouter needs too long for `dct_32`, and for ripping up Coloquinte's `cpu_32`.
    for design in DESIGNS.into_iter().filter(|&design| design != "dct_32") {
        let (scratch, netlist) = (Scratch::new(), netlist(design, "osu018"));
        even_floorplan(&scratch, "osu018", &netlist, design, "0.9");
        let estimate = number(&scratch.slicefold(timed_osu018_arguments(&netlist)).json()["sta_clock_ns"]);
        let ours = route(&scratch, design, &format!("out/{design}.def"));
        let peer = (design != "cpu_32").then(|| {
            coloquinte(&scratch, "osu018");
            format!("Coloquinte {}", describe(&route(&scratch, design, "peer.def")))
        });
        let result = format!("estimate {:+.1}%", 100.0 * (estimate / number(&ours["period_wired_ns"]) - 1.0));
        table.row(format!("{design} routed"), describe(&ours), peer.unwrap_or_default(), result, "no worse; 2%");
    }
}
