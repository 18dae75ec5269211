use std::cmp::Reverse;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::Quiet;

const STYLES: [Style; 4] = [Style::None, Style::Simple, Style::Interleaved, Style::Unrestricted];

fn units(sizes: &[(u32, i64)]) -> Vec<Unit> {
    sizes.iter().map(|&(bits, height)| Unit::new(bits, height)).collect()
}

fn folded(units: &[Unit], style: Style, width: Option<u32>, delta: Option<i64>) -> Folded {
    let folded = fold(units, &Params { style, width, delta }, &Quiet).unwrap();
    assert_legal(units, &folded);
    folded
}

fn assert_legal(units: &[Unit], folded: &Folded) {
    let placed: Vec<_> = units.iter().zip(&folded.places).collect();
    assert_eq!(placed.len(), units.len());
    for (index, (a, at)) in placed.iter().enumerate() {
        assert!(at.y >= 0 && at.y + a.height <= folded.height && a.bits <= folded.width);
        for (b, other) in &placed[..index] {
            let apart = at.y + a.height <= other.y || other.y + b.height <= at.y;
            assert!(apart || (at.side != other.side && a.bits + b.bits <= folded.width), "{units:?} {folded:?}");
        }
    }
}

/// Lemma 7.1, word for word.
fn lemma_height(units: &[Unit], is_right: impl Fn(usize) -> bool, width: u32) -> i64 {
    let crossed = |c: u32| {
        let counts =
            |(index, unit): &(usize, &Unit)| if is_right(*index) { unit.bits > width - c } else { unit.bits >= c };
        units.iter().enumerate().filter(counts).map(|(_, unit)| unit.height).sum()
    };
    (0..=width).map(crossed).max().unwrap()
}

fn exhaustive_height(units: &[Unit], width: u32) -> i64 {
    (0..1_u32 << (units.len() - 1))
        .map(|split| lemma_height(units, |index| split >> index & 1 == 1, width))
        .min()
        .unwrap()
}

fn widest(units: &[Unit]) -> u32 {
    units.iter().map(|unit| unit.bits).max().unwrap()
}

fn instances(most: usize, tallest: i64) -> impl Strategy<Value = Vec<Unit>> {
    prop::collection::vec((1..=10_u32, 1..=tallest), 1..=most).prop_map(|sizes| units(&sizes))
}

#[test]
fn figure_11() {
    let units = units(&[(14, 10), (3, 8), (12, 5), (5, 4), (5, 8), (10, 6), (7, 5), (9, 10)]);
    assert_eq!(folded(&units, Style::Interleaved, Some(16), None).height, 33);
    assert_eq!(folded(&units, Style::Unrestricted, Some(16), None).height, 33);
    assert_eq!(folded(&units, Style::Simple, Some(16), None).height, 35);
    let best = folded(&units, Style::Interleaved, None, None);
    assert_eq!((best.width, best.area(), best.area_error_bound), (14, 504, 0));
}

#[test]
fn units_merge_in_the_order_of_section_6() {
    let units = units(&[10, 9, 8, 7, 6, 5, 4, 2, 1].map(|bits| (bits, 1)));
    let order: Vec<u32> = list_merge::merged_order(&units, 12).map(|item| units[item.unit].bits).collect();
    assert_eq!(order, [1, 2, 10, 9, 4, 8, 5, 7, 6]);
}

#[test]
fn unrestricted_keeps_the_given_order_where_it_is_free() {
    let units = units(&[(7, 5), (8, 5), (6, 5)]);
    let tops = |style| folded(&units, style, Some(8), None).places.iter().map(|place| place.y).collect::<Vec<_>>();
    assert_eq!((tops(Style::Unrestricted), tops(Style::Interleaved)), (vec![0, 5, 10], vec![5, 0, 10]));
}

#[test]
fn impossible_requests_are_refused() {
    let kind = |sizes: &[(u32, i64)], width, delta| {
        fold(&units(sizes), &Params { width, delta, ..Params::default() }, &Quiet).unwrap_err().kind()
    };
    assert_eq!(kind(&[(9, 1)], Some(8), None), ErrorKind::Infeasible);
    assert_eq!(kind(&[(0, 1)], None, None), ErrorKind::Input);
    assert_eq!(kind(&[(1, 0)], None, None), ErrorKind::Input);
    assert_eq!(kind(&[(1, 1)], None, Some(0)), ErrorKind::Usage);
    assert_eq!(kind(&[(1, i64::MAX), (1, i64::MAX)], None, None), ErrorKind::Limit);
}

#[test]
fn extreme_sizes_do_not_overflow() {
    let units = units(&[(Unit::MAX_BITS, 1 << 58), (3, (1 << 58) + 1), (Unit::MAX_BITS - 3, (1 << 58) + 5)]);
    for (style, width, delta) in STYLES.iter().flat_map(|&s| [(s, None, None), (s, Some(u32::MAX), Some(1 << 60))]) {
        assert!(folded(&units, style, width, delta).height > 1 << 58);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 200, rng_seed: RngSeed::Fixed(1989), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn list_merge_equals_exhaustive_search(units in instances(10, 600), spare in 0..11_u32) {
        let width = widest(&units) + spare;
        let least = exhaustive_height(&units, width);
        for style in [Style::Interleaved, Style::Unrestricted] {
            let folded = folded(&units, style, Some(width), None);
            prop_assert_eq!((folded.height, folded.error_bound), (least, 0));
        }
    }

    #[test]
    fn the_exact_pass_alone_equals_exhaustive_search(mut units in instances(9, 40), spare in 0..11_u32) {
        units.sort_by_key(|unit| Reverse(unit.bits));
        let width = widest(&units) + spare;
        let least = exhaustive_height(&units, width);
        let items: Vec<_> = list_merge::merged_order(&units, width).collect();
        let solve = |ceiling| list_merge::ListMerge::default().exact(&items, ceiling, 1 << 16).ok().unwrap();
        prop_assert!(solve(least).is_none());
        for ceiling in [least + 1, 10_000] {
            prop_assert_eq!(least_height(&units, &solve(ceiling).unwrap(), width), least);
        }
    }

    #[test]
    fn the_width_search_finds_the_narrowest_least_area(units in instances(14, 50)) {
        for style in STYLES {
            let at = |width| (folded(&units, style, Some(width), None).area(), width);
            let best = folded(&units, style, None, None);
            prop_assert_eq!((best.area(), best.width), (widest(&units)..=24).map(at).min().unwrap());
            prop_assert_eq!(best.area_error_bound, 0);
        }
    }

    #[test]
    fn simple_folding_takes_the_best_point(mut units in instances(12, 600), spare in 0..11_u32) {
        let width = widest(&units) + spare;
        let height = folded(&units, Style::Simple, Some(width), None).height;
        units.sort_by_key(|unit| Reverse(unit.bits));
        let points = (0..=units.len()).filter(|&point| units.get(point).is_none_or(|unit| 2 * unit.bits <= width));
        prop_assert_eq!(Some(height), points.map(|point| lemma_height(&units, |index| index >= point, width)).min());
    }

    #[test]
    fn delta_keeps_its_bound(units in instances(24, 600), spare in 0..11_u32, delta in 1..200_i64) {
        let width = Some(widest(&units) + spare);
        let (exact, near) = (folded(&units, Style::Interleaved, width, None), folded(&units, Style::Interleaved, width, Some(delta)));
        prop_assert!((0..=near.error_bound).contains(&(near.height - exact.height)));
        prop_assert!(2 * near.error_bound <= units.len() as i64 * delta);
        let (exact, near) = (folded(&units, Style::Interleaved, None, None), folded(&units, Style::Interleaved, None, Some(delta)));
        prop_assert!((0..=near.area_error_bound).contains(&(near.area() - exact.area())));
    }

    #[test]
    fn running_out_of_memory_falls_back_with_a_true_bound(units in instances(16, 1 << 40)) {
        let exact = folded(&units, Style::Interleaved, None, None);
        let near = fold_within(&units, &Params::default(), 1, &Quiet).unwrap();
        assert_legal(&units, &near);
        prop_assert_eq!(exact.area_error_bound, 0);
        prop_assert!((0..=near.area_error_bound).contains(&(near.area() - exact.area())));
    }
}
