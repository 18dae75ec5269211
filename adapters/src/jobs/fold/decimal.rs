//! Decimal numbers, read exactly and turned into whole steps of one power of ten.

use serde_json::Value;
use slicefold_core::fold::Unit;

/// A number above 0: `digits × 10^exponent`, with no zero at the end of the digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Decimal {
    digits: u128,
    exponent: i32,
}

impl Decimal {
    /// Reads a number between 1e-100 and 1e100 with `mark` before its fraction. Thousands may be set apart.
    pub(super) fn parse(text: &str, mark: char) -> Option<Self> {
        const MOST_DIGITS: usize = 36;
        let text = text.strip_prefix('+').unwrap_or(text);
        let (number, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = number.split_once(mark).unwrap_or((number, ""));
        let groups: Vec<&str> = whole.split([',', '.', ' ', '\u{a0}', '\u{202f}', '\'', '’']).collect();
        let is_grouped = (1..=3).contains(&groups[0].len()) && groups[1..].iter().all(|group| group.len() == 3);
        let all = groups.concat() + fraction;
        if (groups.len() > 1 && (!is_grouped || whole.starts_with('0')))
            || !all.bytes().all(|byte| byte.is_ascii_digit())
        {
            return None;
        }
        let significant = all.trim_start_matches('0');
        let kept = significant[..significant.len().min(MOST_DIGITS)].trim_end_matches('0');
        let exponent =
            i64::from(exponent.parse::<i32>().ok()?) - fraction.len() as i64 + (significant.len() - kept.len()) as i64;
        let is_in_range = (-100..=100).contains(&(exponent + kept.len() as i64));
        is_in_range.then_some(Self { digits: kept.parse().ok()?, exponent: exponent as i32 })
    }

    pub(super) fn whole(self) -> Option<u128> {
        self.digits.checked_mul(10_u128.checked_pow(self.exponent.try_into().ok()?)?)
    }

    fn to_f64(self) -> f64 {
        self.digits as f64 * 10_f64.powi(self.exponent)
    }
}

/// The power of ten that counts as one step.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scale(i32);

impl Scale {
    /// The coarsest scale that holds every number, unless the heights would then add up to too many steps.
    pub(super) fn fitting(heights: impl Iterator<Item = Decimal> + Clone, delta: Option<Decimal>) -> Self {
        let exact = heights.clone().chain(delta).map(|number| number.exponent).min().unwrap_or(0);
        let total: f64 = heights.map(Decimal::to_f64).sum();
        Self(exact.max((2.0 * total / Unit::MAX_TOTAL_HEIGHT as f64).log10().ceil() as i32))
    }

    pub(super) fn holds(self, number: Decimal) -> bool {
        number.exponent >= self.0
    }

    /// Rounded up, so that units still fit the places found for them.
    pub(super) fn steps(self, number: Decimal) -> i64 {
        let power = 10_u128.saturating_pow(number.exponent.abs_diff(self.0));
        let steps =
            if self.holds(number) { number.digits.saturating_mul(power) } else { number.digits.div_ceil(power) };
        steps.min(Unit::MAX_TOTAL_HEIGHT as u128) as i64
    }

    /// A JSON integer if it is one that fits, and otherwise the nearest float.
    pub(super) fn number(self, steps: i128) -> Value {
        let whole = 10_i128.checked_pow(self.0.unsigned_abs()).and_then(|power| match self.0 >= 0 {
            true => steps.checked_mul(power),
            false => (steps % power == 0).then_some(steps / power),
        });
        match whole.and_then(|whole| u64::try_from(whole).ok()) {
            Some(whole) => whole.into(),
            None => format!("{steps}e{}", self.0).parse::<f64>().ok().into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_read_exactly() {
        let read = |text, mark| Decimal::parse(text, mark).map(|number| (number.digits, number.exponent));
        for (text, mark) in
            [("1250.5", '.'), ("1,250.50", '.'), ("1.250,5", ','), ("1 250,5", ','), ("+1.2505E+03", '.')]
        {
            assert_eq!(read(text, mark), Some((12505, -1)), "{text}");
        }
        assert_eq!((read(".5", '.'), read("300.", '.')), (Some((5, -1)), Some((3, 2))));
        for text in ["", ".", "0", "0.0", "-1", "1,25", "0,125", "1.2.3", "1e", "1e999", "nan", "inf", "12um", "１"] {
            assert_eq!(read(text, '.'), None, "{text}");
        }
    }
}
