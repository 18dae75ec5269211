//! Folding a stack of bit-sliced units into a module of least area.
//!
//! The methods are those of Larmore and Gajski, *Layout Placement for Sliced Architecture*, UC Irvine TR 89-36.
//! A unit abuts the left or the right edge of the module, and two units may lie side by side if their bits fit.
//!
//! ```
//! use slicefold_core::Quiet;
//! use slicefold_core::fold::{Params, Unit, fold};
//!
//! let units = [Unit::new(16, 300), Unit::new(12, 200), Unit::new(4, 200)];
//! let folded = fold(&units, &Params::default(), &Quiet)?;
//! assert_eq!((folded.width, folded.height), (16, 500));
//! # Ok::<(), slicefold_core::Error>(())
//! ```

mod balance;
mod list_merge;
mod placement;
mod search;
mod simple;
mod subset_sum;
#[cfg(test)]
mod tests;

use crate::choices::named_choices;
use crate::{Error, ErrorKind, Host, Result};

use placement::place;
pub(crate) use placement::{Skyline, least_height};
pub(crate) use search::{candidate_widths, fold_within, width_bounds};

/// A unit of `bits` equal cells side by side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Unit {
    /// The width in slices, from 1 to [`Unit::MAX_BITS`].
    pub bits: u32,
    /// The height in any unit of length, at least 1.
    pub height: i64,
}

impl Unit {
    /// The widest unit.
    pub const MAX_BITS: u32 = 1 << 20;
    /// The most that all heights may add up to.
    pub const MAX_TOTAL_HEIGHT: i64 = 1 << 60;

    /// A unit of the given size.
    pub fn new(bits: u32, height: i64) -> Self {
        Self { bits, height }
    }
}

/// The edge of the module that a unit abuts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[expect(clippy::exhaustive_enums, reason = "a module has two sides")]
pub enum Side {
    /// The unfolded part.
    #[default]
    Left,
    /// The folded part.
    Right,
}
named_choices!(Side, "side", Left = "left", Right = "right");

impl Side {
    /// The other side.
    #[must_use]
    pub fn opposite(self) -> Self {
        if self == Self::Left { Self::Right } else { Self::Left }
    }
}

/// Which placements are allowed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Style {
    /// All units on the left, in the given order.
    None,
    /// Sorted by width and folded at one point; only units of at most half the module's width go right.
    Simple,
    /// Any split into two sides, each sorted by width.
    #[default]
    Interleaved,
    /// As low as interleaved, but units keep their given order wherever that costs no height.
    Unrestricted,
}
named_choices!(
    Style,
    "fold style",
    None = "none",
    Simple = "simple",
    Interleaved = "interleaved",
    Unrestricted = "unrestricted"
);

/// Parameters of [`fold`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Params {
    /// Which placements are allowed.
    pub style: Style,
    /// The module's width in slices. Without it, the narrowest of the widths that give the least area.
    pub width: Option<u32>,
    /// List-Merge rounds heights to multiples of this. Without it, it rounds only when an exact answer would take
    /// too much memory or time.
    pub delta: Option<i64>,
}

/// Where a unit lies.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The edge that it abuts.
    pub side: Side,
    /// Its top edge, down from the top of the module.
    pub y: i64,
}

/// A folded module.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Folded {
    /// In slices.
    pub width: u32,
    /// In the units' own unit of length.
    pub height: i64,
    /// One for each unit, in their order.
    pub places: Vec<Place>,
    /// The coarsest rounding of heights that was used, if any.
    pub delta: Option<i64>,
    /// The height exceeds the least at this width by no more than this; at most `units × delta / 2`.
    pub error_bound: i64,
    /// The area exceeds the least over all allowed widths by no more than this.
    pub area_error_bound: i128,
}

impl Folded {
    /// Slices times height.
    pub fn area(&self) -> i128 {
        i128::from(self.width) * i128::from(self.height)
    }

    /// The share of the module that the units it was folded from leave empty, from 0 to 1.
    pub fn waste(&self, units: &[Unit]) -> f64 {
        let used: i128 = units.iter().map(|unit| i128::from(unit.bits) * i128::from(unit.height)).sum();
        (self.area() - used) as f64 / self.area().max(1) as f64
    }
}

/// Places the units in a module of least height for the given width, or of least area over all widths.
///
/// The result is exact if both of its error bounds are 0. Memory stays under about 200 MB whatever the heights.
pub fn fold(units: &[Unit], params: &Params, host: &dyn Host) -> Result<Folded> {
    const SIGNATURES: usize = 1 << 23;
    fold_within(units, params, SIGNATURES, host)
}

fn check(units: &[Unit], params: &Params) -> Result<()> {
    if params.delta.is_some_and(|delta| !(1..=Unit::MAX_TOTAL_HEIGHT).contains(&delta)) {
        return Err(Error::usage("delta must lie between 1 and 2^60"));
    }
    let mut total = 0_i64;
    for (index, &Unit { bits, height }) in units.iter().enumerate() {
        if !(1..=Unit::MAX_BITS).contains(&bits) || height < 1 {
            return Err(Error::input(format!("unit {index} has {bits} bits and a height of {height}"))
                .with_help("a unit has 1 to 2^20 bits and a height of at least 1"));
        }
        if let Some(width) = params.width.filter(|&width| width < bits) {
            return Err(Error::infeasible(format!(
                "unit {index} has {bits} bits, but the module is only {width} wide"
            ))
            .with_help("widen the module, or leave its width open"));
        }
        total = total.saturating_add(height);
    }
    if total > Unit::MAX_TOTAL_HEIGHT {
        return Err(Error::new(ErrorKind::Limit, "the heights add up to more than 2^60")
            .with_help("give them in a coarser unit"));
    }
    Ok(())
}
