//! Estimate against truth, as SVG.

use std::fmt::Write;

use super::{ESTIMATORS, Estimate};

const PANEL: f64 = 250.0;
const MARGIN: f64 = 48.0;
const COLOURS: [&str; 3] = ["#1668b8", "#d9822b", "#888888"];

/// One panel for each library. Filled marks are benchmark designs, and hollow ones the project's own kernels.
pub fn svg(libraries: &[&str], benchmarks: &[Estimate], kernels: &[Estimate]) -> String {
    let (width, height) = (libraries.len() as f64 * (PANEL + MARGIN) + 20.0, PANEL + 2.0 * MARGIN + 16.0);
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {width} {height}' font-family='sans-serif' font-size='11'>\n\
         <rect width='100%' height='100%' fill='white'/>\n"
    );
    let mut put = |element: std::fmt::Arguments| writeln!(svg, "{element}").unwrap();
    for (index, library) in libraries.iter().enumerate() {
        let marked = benchmarks.iter().map(|estimate| (estimate, true)).chain(kernels.iter().map(|own| (own, false)));
        let marked: Vec<_> = marked.filter(|(estimate, _)| estimate.truth.library == *library).collect();
        let longest = marked.iter().filter_map(|(estimate, _)| estimate.truth.period_ns).fold(0.0, f64::max);
        let tick = if longest > 3.0 { 1.0 } else { 0.5 };
        let end = (1.2 * longest / tick).ceil() * tick;
        let (left, bottom) = (MARGIN + index as f64 * (PANEL + MARGIN), 30.0 + PANEL);
        let (x, y) = (|ns: f64| left + ns / end * PANEL, |ns: f64| bottom - ns / end * PANEL);
        let (right, top, middle) = (x(end), y(end), x(end / 2.0));
        let band = format!("{left},{bottom} {:.1},{top} {right},{top} {right},{:.1}", x(end / 1.06), y(end * 0.94));
        put(format_args!("<polygon points='{band}' fill='#e4eef8'/>"));
        put(format_args!(
            "<path d='M{left} {bottom}V{top}H{right}V{bottom}H{left}L{right} {top}' fill='none' stroke='#999'/>"
        ));
        put(format_args!("<text x='{middle}' y='20' text-anchor='middle' font-weight='bold'>{library}</text>"));
        put(format_args!("<text x='{middle}' y='{}' text-anchor='middle'>real period (ns)</text>", bottom + 30.0));
        for ns in (0..=(end / tick) as u32).map(|count| f64::from(count) * tick) {
            put(format_args!("<text x='{:.1}' y='{}' text-anchor='middle'>{ns}</text>", x(ns), bottom + 14.0));
            put(format_args!("<text x='{}' y='{:.1}' text-anchor='end'>{ns}</text>", left - 5.0, y(ns) + 4.0));
        }
        for (estimate, is_filled) in marked {
            for (period, colour) in estimate.periods_ns.iter().zip(COLOURS).rev() {
                let Some((real, period)) = estimate.truth.period_ns.zip(*period) else { continue };
                let (x, y, fill) = (x(real), y(period), if is_filled { colour } else { "none" });
                put(format_args!("<circle cx='{x:.1}' cy='{y:.1}' r='3' stroke='{colour}' fill='{fill}'/>"));
            }
        }
    }
    put(format_args!("<text transform='translate(16 155) rotate(-90)' text-anchor='middle'>estimate (ns)</text>"));
    let legend: String = ESTIMATORS
        .iter()
        .zip(COLOURS)
        .map(|(name, colour)| format!("<tspan dx='14' fill='{colour}'>● {name}</tspan>"))
        .collect();
    let note = "<tspan dx='14'>Hollow: own kernels. Band: ±6%.</tspan>";
    put(format_args!("<text x='{MARGIN}' y='{}'>{legend}{note}</text>\n</svg>", height - 14.0));
    svg
}
