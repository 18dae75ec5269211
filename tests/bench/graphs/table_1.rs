//! The experiment of Table 1 and Figure 10 in Wu, Chaiyakul and Gajski (1991), on every embedded library.

use serde_json::Value;

use crate::args;
use crate::measure::Table;
use crate::support::{Scratch, number, repository};

const SWEEP: &str = "--registers 10..13 --interconnect mux,bus --bits 4,8,16,32 --model paper --bind-for muxes --json";

/// The points of one interconnect, in one list for each width.
fn by_width<'a>(sweep: &'a Value, interconnect: &str) -> [Vec<&'a Value>; 4] {
    let points = sweep["points"].as_array().unwrap().iter().filter(|point| point["interconnect"] == interconnect);
    [4, 8, 16, 32].map(|bits| points.clone().filter(|point| point["bits"] == bits).collect())
}

fn least<'a>(points: &[&'a Value], key: &str) -> &'a Value {
    points.iter().min_by(|a, b| number(&a[key]).total_cmp(&number(&b[key]))).unwrap()
}

pub fn measure(table: &mut Table) {
    for library in ["classic", "osu018", "nangate45", "sky130hd"] {
        let inputs = args!["explore", "--dfg", repository("examples/ewf/ewf.dfg.xml"), "--library", library];
        let sweep = Scratch::new().slicefold(inputs.into_iter().chain(SWEEP.split(' ').map(Into::into))).json();
        let [mux, bus] = ["mux", "bus"].map(|interconnect| by_width(&sweep, interconnect));
        for (key, superlative, papers) in [
            ("area_um2", "smallest", "mux 11, bus 13; bus +6% to +9%"),
            ("clock_ns", "fastest", "13, but 11 to 13 at 32 bits; bus -21% to -2%"),
        ] {
            let winners = |widths: &[Vec<&Value>; 4]| {
                widths.each_ref().map(|points| least(points, key)["registers"].to_string()).join(" ")
            };
            let pairs = mux.iter().flatten().zip(bus.iter().flatten());
            let changes = pairs.map(|(mux, bus)| 100.0 * (number(&bus[key]) / number(&mux[key]) - 1.0));
            let (low, high) = changes.fold((f64::MAX, f64::MIN), |(low, high), own| (low.min(own), high.max(own)));
            table.row(
                format!("{library}: registers of the {superlative} filter at 4, 8, 16, 32 bits"),
                format!("mux {}, bus {}; bus {low:+.0}% to {high:+.0}%", winners(&mux), winners(&bus)),
                format!("the paper: {papers}"),
                "",
                "",
            );
        }
    }
}
