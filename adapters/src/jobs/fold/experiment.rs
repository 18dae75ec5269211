//! The experiment of Table 1 in Larmore and Gajski (1989): the waste of random modules, folded and not.

use std::fmt::Write;

use serde_json::{Value, json};
use slicefold_core::fold::{Params, Style, Unit, fold};
use slicefold_core::{Host, Result};

use crate::jobs::Outcome;
use crate::report::round_numbers;

const SIZES: [usize; 5] = [10, 20, 30, 40, 50];
const MODULES_OF_A_SIZE: usize = 100;
const STYLES: [Style; 3] = [Style::None, Style::Simple, Style::Interleaved];
const SLICE_WIDTH_UM: f64 = 130.0;

/// For each style, the mean area in square millimetres and the mean waste.
type Means = [[f64; 2]; 3];

pub(super) fn run(seed: u64, host: &dyn Host) -> Result<Outcome> {
    let mut random = fastrand::Rng::with_seed(seed);
    let (mut rows, mut overall) = (Vec::new(), Means::default());
    let mut summary = format!(
        "{MODULES_OF_A_SIZE} random modules of each size: 1 to 32 bits, 100 to 600 µm high, slices of {SLICE_WIDTH_UM} µm\n\n\
         units            unfolded              simple         interleaved\n"
    );
    for (done, size) in SIZES.into_iter().enumerate() {
        host.advance("folding random modules", done as u64, SIZES.len() as u64)?;
        let means = means(size, &mut random, host)?;
        for (sum, mean) in overall.as_flattened_mut().iter_mut().zip(means.as_flattened()) {
            *sum += mean / SIZES.len() as f64;
        }
        summary += &line(&size.to_string(), &means);
        rows.push(json!({ "units": size, "styles": to_json(&means) }));
    }
    summary += &line("all", &overall);
    summary += "\nEach entry is the mean area and the mean waste. The paper's own modules wasted 53.4% and 8.3%.\n";
    let mut json = json!({ "seed": seed, "modules": MODULES_OF_A_SIZE, "sizes": rows, "mean": to_json(&overall) });
    round_numbers(&mut json);
    Ok(Outcome { json, summary, ..Outcome::default() })
}

fn means(size: usize, random: &mut fastrand::Rng, host: &dyn Host) -> Result<Means> {
    let mut means = Means::default();
    for _ in 0..MODULES_OF_A_SIZE {
        let units: Vec<Unit> = (0..size).map(|_| Unit::new(random.u32(1..=32), random.i64(100..=600))).collect();
        for (style, [area, waste]) in STYLES.into_iter().zip(&mut means) {
            let mut params = Params::default();
            params.style = style;
            let folded = fold(&units, &params, host)?;
            *area += folded.area() as f64 * SLICE_WIDTH_UM / 1e6 / MODULES_OF_A_SIZE as f64;
            *waste += folded.waste(&units) / MODULES_OF_A_SIZE as f64;
        }
    }
    Ok(means)
}

fn to_json(means: &Means) -> Value {
    STYLES
        .iter()
        .zip(means)
        .map(|(style, [area, waste])| (style.name(), json!({ "area_mm2": area, "waste": waste })))
        .collect()
}

fn line(label: &str, means: &Means) -> String {
    let mut line = format!("{label:>5}");
    for [area, waste] in means {
        let _ = write!(line, "{area:>9.2} mm² {:>5.1}%", 100.0 * waste);
    }
    line + "\n"
}
