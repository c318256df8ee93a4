use super::*;
use crate::method::klein::tests::fits;
use crate::testing::{draw_count, uniforms};
use statrs::distribution::{ContinuousCDF, Normal};

const WIDTHS: [f64; 12] = [0.9, 0.95, 1.0, 1.1, 1.28, 1.6, 2.0, 2.999, 3.0, 7.7, 90.0, 1024.0];

fn normal_and_weight(bits: u32) -> (f32, f32) {
    let (logarithm, weight) = shortcut::logarithm_and_weight(bits);
    (shortcut::normal(bits, logarithm), weight)
}

#[test]
fn tails_match_plain_sums_and_tables() {
    for (width, offset) in WIDTHS.into_iter().zip(uniforms(1, 12)) {
        let (reach, weight) =
            ((14.0 * width) as i32, |k: i32| (-((f64::from(k) - offset) / width).powi(2) / 2.0).exp());
        let total: f64 = (-reach..=reach).map(weight).sum();
        for first in (-6..=18).map(|halves| (f64::from(halves) * width / 2.0) as i32) {
            let known = (first..=reach).rev().map(weight).sum::<f64>() / total;
            let error = (tail::beyond(Law::Gaussian(width), f64::from(first) - 0.5 - offset) - known).abs();
            assert!(
                error < 5e-16 * width.sqrt().max(2.0) && error < 1e-7 * known,
                "width {width}, from {first}: {error:e}"
            );
        }
    }
    // By mpmath's ncdf, at 30 digits.
    for (z, known) in [
        (-1.0, 0.8413447460685429),
        (0.3, 0.3820885778110474),
        (2.0, 0.02275013194817921),
        (2.999, 0.0013543365337271062),
        (3.0, 0.0013498980316300946),
        (5.0, 2.866515718791939e-07),
        (9.0, 1.1285884059538405e-19),
    ] {
        assert!(
            (tail::beyond(Law::RoundedNormal(2.0), 2.0 * z) - known).abs() < f64::min(3e-16, 3e-13 * known),
            "{z}"
        );
    }
}

/// With `LATSAMPLE_DRAWS` at 2³¹ or more it tries every value.
#[test]
fn one_dimensional_quantiles_keep_their_bound() {
    let stride = ((1 << 31) / draw_count()) | 1;
    for bits in (0..1 << 31).step_by(stride).chain(0..1 << 16) {
        let (normal, weight) = normal_and_weight(bits);
        let error = |end: u32| {
            (Normal::standard().inverse_cdf(f64::from(bits + end) / 2f64.powi(32)) + f64::from(normal)).abs()
        };
        // Lighter ones are always in doubt.
        assert!(
            weight < 6e-7 || error(0).max(error(1)) * f64::from(weight) < f64::from(shortcut::QUANTILE_ERROR),
            "{bits}"
        );
    }
}

/// Draws change only at the law's own edges, so the shortcut is tried on each side of those, ever nearer.
#[test]
fn the_shortcut_is_right_or_in_doubt_beside_every_edge() {
    let widths = WIDTHS.into_iter().chain(uniforms(2, 300).into_iter().map(|x| 0.9 * 1100f64.powf(x * x)));
    for (index, width) in widths.enumerate() {
        for (law, offset) in [Inversion::gaussian(width), Inversion::rounded_normal(width / 3.5)]
            .into_iter()
            .flat_map(|law| uniforms(index as u64, 24).into_iter().map(move |x| (law, x / 2.0)))
        {
            for k in (0..(6.0 * width) as usize).step_by(width as usize / 4 + 1).map(|k| k as f64) {
                let edge = tail::beyond(law.law, k + 0.5 - offset) * 2f64.powi(32);
                let gaps = (0..40).map(|step| 1.4f64.powi(step) - 1.0).flat_map(|gap| [gap, -gap]);
                for bits in
                    gaps.map(|gap| (edge + gap).floor()).filter(|bits| (0.0..2f64.powi(31)).contains(bits))
                {
                    let (normal, weight) = normal_and_weight(bits as u32);
                    let (step, margin) = law.shortcut.step(offset as f32, normal, weight);
                    let is_right = if f64::from(step) <= k { bits >= edge } else { bits + 1.0 <= edge };
                    assert!(
                        margin < 0.0 || is_right,
                        "width {width}, offset {offset}, edge {k}, bits {bits}"
                    );
                }
            }
        }
    }
}

#[test]
fn settled_draws_agree_with_the_shortcut_and_reach_the_far_tail() {
    let (mut stream, mut started) = (Stream::new([1; 8], 0), Uniforms::new());
    for law in WIDTHS.map(Inversion::gaussian) {
        started.fill(&mut stream, LANES);
        for (at, center) in uniforms(3, LANES).into_iter().map(|x| 1e9 * x).enumerate() {
            let (drawn, margin) = law.attempt(center, started.normals[at], started.weights[at]);
            assert!(margin < 0.0 || drawn == law.settle(center, &started, at, 0.5));
        }
    }
    start(&[0, 1 << 31], &mut started);
    // Φ(-9) = 1.1286e-19
    let far = |at| Inversion::gaussian(1000.0).settle(0.0, &started, at, 1.1286e-19 * 2f64.powi(32));
    assert_eq!([far(0), far(1)], [9000.0, -9000.0]);
}

#[test]
fn one_dimensional_draws_fit_even_if_all_are_in_doubt() {
    let mut started = Uniforms::new();
    let mut check = |law, tested, center| {
        fits(tested, center, |stream, row| draw_row(&law, row, stream, &mut [], &mut started))
    };
    assert!(check(Inversion::gaussian(0.9), 0.9, 0.5) && check(Inversion::gaussian(700.0), 700.0, -1000.3));
    let mut doubting = Inversion::gaussian(3.3);
    doubting.shortcut.error = 1.0;
    assert!(check(doubting, 3.3, 0.2));
    assert!(!check(Inversion::gaussian(1.705), 1.7, 0.3) && !check(Inversion::rounded_normal(1.7), 1.7, 0.3));
}
