//! The designs that no other beats.

/// What designs are compared by: less area, a shorter clock, fewer steps and more bits are better.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Merit {
    /// The area.
    pub area_um2: f64,
    /// The clock period.
    pub clock_ns: f64,
    /// The steps of one iteration.
    pub steps: u32,
    /// The width of the data.
    pub bits: u32,
}

impl Merit {
    /// A design's merit.
    pub fn new(area_um2: f64, clock_ns: f64, steps: u32, bits: u32) -> Self {
        Self { area_um2, clock_ns, steps, bits }
    }

    /// Whether it is as good in every way, and better in one.
    fn beats(&self, other: &Self) -> bool {
        let is_as_small_and_fast = self.area_um2 <= other.area_um2 && self.clock_ns <= other.clock_ns;
        is_as_small_and_fast && self.steps <= other.steps && self.bits >= other.bits && self != other
    }
}

/// For each design, whether it is on the Pareto front.
pub fn pareto_front(designs: &[Merit]) -> Vec<bool> {
    let mut order: Vec<usize> = (0..designs.len()).collect();
    // In this order, only an earlier design can beat a later one.
    order.sort_by(|&a, &b| {
        let (a, b) = (&designs[a], &designs[b]);
        let by_figures = a.area_um2.total_cmp(&b.area_um2).then(a.clock_ns.total_cmp(&b.clock_ns));
        by_figures.then((a.steps, b.bits).cmp(&(b.steps, a.bits)))
    });
    let (mut is_on_front, mut front) = (vec![false; designs.len()], Vec::<&Merit>::new());
    for design in order {
        is_on_front[design] = !front.iter().any(|other| other.beats(&designs[design]));
        front.extend(is_on_front[design].then_some(&designs[design]));
    }
    is_on_front
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn the_front_is_what_comparing_all_pairs_leaves(figures in prop::collection::vec(prop::array::uniform4(0..4_u32), 0..30)) {
            let merit = |&[area, clock, steps, bits]: &[u32; 4]| Merit::new(area.into(), clock.into(), steps, 4 - bits);
            let is_beaten = |own: &[u32; 4]| figures.iter().any(|other| other != own && other.iter().zip(own).all(|(a, b)| a <= b));
            let expected: Vec<bool> = figures.iter().map(|own| !is_beaten(own)).collect();
            prop_assert_eq!(pareto_front(&figures.iter().map(merit).collect::<Vec<_>>()), expected);
        }
    }
}
