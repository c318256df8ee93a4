//! The three integer Gaussian samplers against the plain formula, out to 12 widths.

use super::*;
use crate::testing::{Histogram, draw_count};

pub(in crate::method) fn fits(
    width: f64,
    center: f64,
    mut fill: impl FnMut(&mut Stream, &mut [f64]),
) -> bool {
    let first = (center - 12.0 * width).floor() - 1.0;
    let energy = |k: f64| ((k - center) / width).powi(2) / 2.0;
    let weight = |k: usize| (energy(center.round()) - energy(first + k as f64)).exp();
    let mut histogram = Histogram::new((0..(24.0 * width) as usize + 4).map(weight));
    let (mut stream, mut row) = (Stream::new([6; 8], width.to_bits()), [0.0; LANES]);
    for _ in 0..draw_count() / LANES {
        row.fill(center);
        fill(&mut stream, &mut row);
        row.iter().for_each(|drawn| histogram.add((drawn - first) as usize));
    }
    histogram.fits()
}

#[test]
fn one_dimensional_wide_draws_fit() {
    let mut scratch = wide::Scratch::new();
    let mut check = |drawn, tested, center| {
        fits(tested, center, |stream, row| {
            wide::draw_row(&Wide::new(drawn), row, stream, &mut [], &mut scratch)
        })
    };
    assert!(check(0.9, 0.9, 0.5) && check(1.7, 1.7, -1000.3) && check(40.0, 40.0, 0.1));
    assert!(!check(1.705, 1.7, 0.3));
}

#[test]
fn one_dimensional_narrow_draws_fit() {
    let check = |drawn, tested, center| {
        let law = Narrow::new(drawn);
        fits(tested, center, |stream, row| {
            narrow::draw_row(&law, stream.words(LANES), row, 0.0, &mut [0.0; LANES])
        })
    };
    assert!(check(0.899, 0.899, 7.4) && check(0.25, 0.25, 0.0) && check(0.01, 0.01, -0.4999));
    assert!(!check(0.502, 0.5, 0.3));
}

#[test]
fn one_dimensional_table_draws_fit() {
    let check = |drawn, tested, offset| {
        let table = Table::new(drawn, offset);
        fits(tested, 3.0 + offset, |stream, row| table::draw_row(&table, 3.0, stream, row))
    };
    assert!(check(1.0, 1.0, 0.0) && check(16.0, 16.0, -0.3) && check(0.01, 0.01, 0.4999));
    assert!(!check(1.003, 1.0, 0.0));
}

#[test]
fn the_weights_are_ratios_of_theta() {
    for center in [0.0, 0.21, -3.5] {
        let expected = |width| theta::log_relative(width, center) - theta::log_relative(width, 0.0);
        assert!((Narrow::new(0.3).draw(center, 1).1 - expected(0.3)).abs() < 1e-14);
        assert!((Wide::new(0.9).log_ratio(center) - expected(0.9)).abs() < 1e-19);
    }
}
