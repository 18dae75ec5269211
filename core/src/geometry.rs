//! Points and rectangles in integer database units.

#![expect(clippy::exhaustive_structs, reason = "plane geometry gains no fields")]

/// A point; `y` grows upwards.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Point {
    /// Distance to the right.
    pub x: i64,
    /// Distance upwards.
    pub y: i64,
}

impl Point {
    /// The point at `x`, `y`.
    pub const fn new(x: i64, y: i64) -> Self {
        Self { x, y }
    }

    /// The Manhattan distance.
    pub fn distance(self, other: Self) -> i64 {
        (self.x - other.x).abs() + (self.y - other.y).abs()
    }
}

/// An axis-parallel rectangle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Rect {
    /// The lower left corner.
    pub low: Point,
    /// The upper right corner.
    pub high: Point,
}

impl Rect {
    /// The rectangle between any two opposite corners.
    pub fn spanning(a: Point, b: Point) -> Self {
        Self { low: Point::new(a.x.min(b.x), a.y.min(b.y)), high: Point::new(a.x.max(b.x), a.y.max(b.y)) }
    }

    /// The rectangle with its lower left corner at `x`, `y`.
    pub const fn sized(x: i64, y: i64, width: i64, height: i64) -> Self {
        Self { low: Point::new(x, y), high: Point::new(x + width, y + height) }
    }

    /// The horizontal extent.
    pub fn width(&self) -> i64 {
        self.high.x - self.low.x
    }

    /// The vertical extent.
    pub fn height(&self) -> i64 {
        self.high.y - self.low.y
    }

    /// The middle, rounded towards zero.
    pub fn centre(&self) -> Point {
        Point::new(self.low.x.midpoint(self.high.x), self.low.y.midpoint(self.high.y))
    }

    /// Whether the two share area; touching edges do not count.
    pub fn overlaps(&self, other: &Self) -> bool {
        self.low.x < other.high.x && other.low.x < self.high.x && self.low.y < other.high.y && other.low.y < self.high.y
    }

    /// Whether `other` lies wholly inside.
    pub fn contains(&self, other: &Self) -> bool {
        self.union(other) == *self
    }

    /// The box around both.
    #[must_use]
    pub fn union(&self, other: &Self) -> Self {
        Self {
            low: Point::new(self.low.x.min(other.low.x), self.low.y.min(other.low.y)),
            high: Point::new(self.high.x.max(other.high.x), self.high.y.max(other.high.y)),
        }
    }
}
