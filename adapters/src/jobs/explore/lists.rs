//! Lists and ranges on the command line.

use slicefold_core::dfg::OpKinds;
use slicefold_core::explore::sweep::Space;
use slicefold_core::{Error, Result};

use crate::dfg::assignments;

/// The numbers of `3`, `1..4`, `1-4` or `4..32:4`, both ends included.
fn range(part: &str) -> Option<Vec<f64>> {
    let number = |text: &str| text.trim().parse::<f64>().ok().filter(|number| number.is_finite());
    let (ends, step) = part.split_once(':').unwrap_or((part, "1"));
    let split = || ends.split_once("..=").or(ends.split_once("..")).or(ends.split_once('-'));
    let (first, last) = if number(ends).is_some() { (ends, ends) } else { split()? };
    let (first, last, step) = (number(first)?, number(last)?, number(step)?);
    let count = ((last - first) / step + 1e-9).floor();
    let values = (0..=count as u32).map(|index| ((first + f64::from(index) * step) * 1e9).round() / 1e9);
    (step > 0.0 && (0.0..Space::MAX_CHOICES as f64).contains(&count)).then(|| values.collect())
}

/// The numbers of all parts, each once, in the order given.
fn numbers<'a>(
    flag: &str,
    parts: impl Iterator<Item = &'a str>,
    is_allowed: fn(f64) -> bool,
    example: &str,
) -> Result<Vec<f64>> {
    let (mut all, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
    for part in parts {
        let values = range(part)
            .filter(|values| all.len() <= Space::MAX_CHOICES && values.iter().all(|&value| is_allowed(value)));
        let malformed = || {
            Error::usage(format!("`{part}` for {flag} is no fitting number or range"))
                .with_help(format!("write it like {example}"))
        };
        all.extend(values.ok_or_else(malformed)?.into_iter().filter(|value| seen.insert(value.to_bits())));
    }
    Ok(all)
}

fn counts<'a>(flag: &str, parts: impl Iterator<Item = &'a str>) -> Result<Vec<u32>> {
    let is_count = |value: f64| f64::from(value as u32) == value;
    Ok(numbers(flag, parts, is_count, "4,8,16 or 10..13 or 4..32:4")?.into_iter().map(|value| value as u32).collect())
}

pub(super) fn whole_numbers(flag: &str, text: Option<&str>) -> Result<Vec<u32>> {
    counts(flag, text.into_iter().flat_map(|text| text.split(',')))
}

pub(super) fn periods(text: Option<&str>) -> Result<Vec<f64>> {
    numbers("--clock", text.into_iter().flat_map(|text| text.split(',')), |period| period > 0.0, "2.5,4 or 2..5:0.5")
}

pub(super) fn per_kind(flag: &str, text: Option<&str>) -> Result<Vec<(OpKinds, Vec<u32>)>> {
    let parts = text.map(|text| assignments(flag, text)).transpose()?.unwrap_or_default();
    parts.into_iter().map(|(kinds, values)| Ok((kinds, counts(flag, values.into_iter())?))).collect()
}

/// One of several equal shares of a sweep.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(super) struct Shard {
    /// From 1 to `of`.
    pub number: usize,
    pub of: usize,
}

impl Shard {
    /// Job arrays count from 0 or from 1, so shard 0 is another name for the last.
    pub fn parse(text: &str) -> Result<Self> {
        let numbers =
            text.split_once('/').and_then(|(number, of)| number.trim().parse().ok().zip(of.trim().parse().ok()));
        match numbers {
            Some((number, of)) if number <= of && (1..=Space::MAX_CHOICES).contains(&of) => {
                Ok(Self { number: if number == 0 { of } else { number }, of })
            }
            _ => {
                Err(Error::usage(format!("`{text}` is no shard")).with_help("write I/N, such as 3/8, with I at most N"))
            }
        }
    }

    pub fn has(self, point: usize) -> bool {
        point % self.of + 1 == self.number
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_and_ranges_include_both_ends() {
        assert_eq!(whole_numbers("--bits", Some("2, 4..12:4,3-5,20..=21")).unwrap(), [2, 4, 8, 12, 3, 5, 20, 21]);
        assert_eq!(periods(Some("0.1..0.3:0.1,1e-3")).unwrap(), [0.1, 0.2, 0.3, 0.001]);
        for wrong in ["", "5..3", "1.5", "-1", "1..4:0", "1..9999999999", "a", "4..1:-1"] {
            assert!(whole_numbers("--bits", Some(wrong)).is_err(), "{wrong}");
        }
    }
}
