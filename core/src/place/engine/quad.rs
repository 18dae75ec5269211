//! Four numbers that the compiler keeps in one vector register.

use std::ops::{Add, Div, Mul, Sub};

/// A point as `[x, y, -x, -y]`. The lane-wise maximum of several is their box, and its sum the half perimeter.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(align(16))]
pub(crate) struct Quad(pub [f32; 4]);

impl Quad {
    /// The box around nothing.
    pub const EMPTY: Self = Self([-1e30; 4]);

    #[inline(always)]
    pub fn point([x, y]: [f32; 2]) -> Self {
        Self([x, y, -x, -y])
    }

    #[inline(always)]
    pub fn splat(value: f32) -> Self {
        Self([value; 4])
    }

    #[inline(always)]
    fn zip(self, other: Self, combine: impl Fn(f32, f32) -> f32) -> Self {
        let (a, b) = (self.0, other.0);
        Self([combine(a[0], b[0]), combine(a[1], b[1]), combine(a[2], b[2]), combine(a[3], b[3])])
    }

    // `f32::max` handles NaN, which costs several instructions.
    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        self.zip(other, |a, b| if a > b { a } else { b })
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        self.zip(other, |a, b| if a < b { a } else { b })
    }

    /// In each lane, `then` where `self` is below `bound`, and else `otherwise`.
    #[inline(always)]
    pub fn if_below(self, bound: Self, then: Self, otherwise: Self) -> Self {
        let lane = |at: usize| {
            let mask = u32::from(self.0[at] < bound.0[at]).wrapping_neg();
            f32::from_bits(then.0[at].to_bits() & mask | otherwise.0[at].to_bits() & !mask)
        };
        Self([lane(0), lane(1), lane(2), lane(3)])
    }

    #[inline(always)]
    pub fn sum(self) -> f32 {
        (self.0[0] + self.0[2]) + (self.0[1] + self.0[3])
    }
}

macro_rules! lane_wise {
    ($($trait:ident $method:ident),+) => {
        $(impl $trait for Quad {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, f32::$method)
            }
        })+
    };
}
lane_wise!(Add add, Sub sub, Mul mul, Div div);
