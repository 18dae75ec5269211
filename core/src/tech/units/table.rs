//! An entry of any size, from the sizes that a library lists.

use super::Entry;

/// How a figure grows past the ends of a table with one entry: the exponents of slice height and of delay.
pub(super) type Growth = (f64, f64);

/// The entry for `bits` and `inputs`. `entries` are sorted by inputs and then bits, and not empty.
pub(super) fn entry_at(entries: &[Entry], bits: f64, inputs: u32, growth: Growth) -> Entry {
    let rows: Vec<&[Entry]> = entries.chunk_by(|a, b| a.inputs == b.inputs).collect();
    let in_row = |row: &[Entry]| along(row.len(), |i| f64::from(row[i].bits), |i| row[i].clone(), bits, growth);
    along(rows.len(), |i| f64::from(rows[i][0].inputs), |i| in_row(rows[i]), f64::from(inputs), (1.0, 0.5))
}

/// Interpolates linearly between neighbours. Past an end, it follows the power law of the nearest octave.
fn along(
    count: usize,
    size: impl Fn(usize) -> f64,
    entry: impl Fn(usize) -> Entry,
    wanted: f64,
    growth: Growth,
) -> Entry {
    let above = (0..count).find(|&i| size(i) >= wanted);
    let end = match above {
        Some(i) if size(i) == wanted || size(i) == 0.0 => return entry(i),
        Some(i) if i > 0 => return blend(&entry(i - 1), &entry(i), (wanted - size(i - 1)) / (size(i) - size(i - 1))),
        Some(i) => i,
        None if size(0) == 0.0 => return entry(0),
        None => count - 1,
    };
    let octave_away = |&i: &usize| ((size(i) / size(end)).log2().abs() - 1.0).abs();
    let other = (0..count).filter(|&i| i != end).min_by(|a, b| octave_away(a).total_cmp(&octave_away(b)));
    let mut scaled = entry(end);
    let (height, delay) = other.map_or(growth, |other| {
        let (from, to) = (entry(other), &scaled);
        let exponent = |from: f64, to: f64| {
            let exponent = (to / from).ln() / (size(end) / size(other)).ln();
            if exponent.is_finite() { exponent.clamp(0.0, 2.0) } else { 0.0 }
        };
        (
            exponent(from.height_um, to.height_um).min(1.0),
            exponent(from.delay_ns + from.setup_ns, to.delay_ns + to.setup_ns),
        )
    });
    let ratio = wanted / size(end);
    for figure in [&mut scaled.height_um, &mut scaled.transistors] {
        *figure *= ratio.powf(height);
    }
    for figure in [&mut scaled.delay_ns, &mut scaled.select_ns, &mut scaled.setup_ns] {
        *figure *= ratio.powf(delay);
    }
    scaled
}

fn blend(a: &Entry, b: &Entry, share: f64) -> Entry {
    let mix = |figure: fn(&Entry) -> f64| figure(a) + share * (figure(b) - figure(a));
    let nearer = if share < 0.5 { a } else { b };
    Entry {
        height_um: mix(|entry| entry.height_um),
        transistors: mix(|entry| entry.transistors),
        delay_ns: mix(|entry| entry.delay_ns),
        input_ff: mix(|entry| entry.input_ff),
        drive_ns_per_pf: mix(|entry| entry.drive_ns_per_pf),
        select_ns: mix(|entry| entry.select_ns),
        select_ff: mix(|entry| entry.select_ff),
        setup_ns: mix(|entry| entry.setup_ns),
        ..nearer.clone()
    }
}

/// Each bit's slack against `delay`, from a profile of evenly spaced samples.
pub(super) fn slacks(profile: &[f64], bits: u32, delay: f64) -> Vec<f64> {
    if profile.len() < 2 || bits < 2 {
        return Vec::new();
    }
    let share = |bit: u32| {
        let place = f64::from(bit) / f64::from(bits - 1) * (profile.len() - 1) as f64;
        let below = (place as usize).min(profile.len() - 2);
        profile[below] + (place - below as f64) * (profile[below + 1] - profile[below])
    };
    let slowest = (0..bits).map(share).fold(0.0, f64::max);
    (0..bits).map(|bit| delay * (slowest - share(bit))).collect()
}
