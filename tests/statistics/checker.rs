//! `check` must reject each known way of being wrong, and hold its false-alarm rate.

use crate::laws::*;
use latsample::ndarray::{Array2, s};
use latsample::{Builder, Target, Verdict, check};
use rand::{RngExt, SeedableRng};

fn failures(builder: &Builder, samples: &Array2<f64>, false_alarm: f64) -> Vec<&'static str> {
    let report = check(builder, &samples.into(), false_alarm).unwrap();
    report.tests.iter().filter(|test| test.verdict == Verdict::Failed).map(|test| test.name).collect()
}

#[test]
fn known_wrong_samplers_are_rejected() {
    let gaussian = |name, sigma| named(name, Target::gaussian(sigma));
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let rounded = Array2::from_shape_simple_fn((100_000, 8), || {
        rng.sample::<f64, _>(rand_distr::StandardNormal).round()
    });
    let mut repeated = draw(&gaussian("Z50", 3.0), 1000);
    let first = repeated.row(0).to_owned();
    repeated.row_mut(999).assign(&first);
    let cases = [
        (gaussian("Z8", 1.0), rounded, "covariance"),
        (gaussian("E8", 0.5), draw(&gaussian("E8", 0.5).uncorrected(true), 100_000), "exact law"),
        (gaussian("Z1", 3.0), draw(&gaussian("Z1", 3.06), 100_000), "covariance"),
        (gaussian("E8", 0.5), draw(&gaussian("E8", 0.49), 100_000), "exact law"),
        (gaussian("leech", 1.0), draw(&gaussian("leech", 1.02), 100_000), "reference sample"),
        (gaussian("Z50", 1.0), draw(&crate::paper::the_papers_run(13), 100_000), "repeats and zeros"),
        (gaussian("Z50", 3.0), repeated, "repeats and zeros"),
        (gaussian("Z2", 5.0), draw(&gaussian("Z2", 5.0).center([0.2, 0.0]), 100_000), "mean"),
        (gaussian("Z4", 1e3), draw(&gaussian("Z4", 500.0), 1000) * 2.0, "reference sample"),
        (gaussian("D4", 2.0), draw(&gaussian("Z4", 2.0), 100), "membership"),
        (
            gaussian("leech", 2.0),
            draw(&gaussian("leech", 2.0), 100).slice(s![.., ..;-1]).to_owned() + 0.01,
            "membership",
        ),
        (
            named("Z8", Target::laplace(2.0)),
            draw(&named("Z8", Target::laplace(2.04)), 100_000),
            "reference sample",
        ),
    ];
    for (index, (builder, samples, test)) in cases.into_iter().enumerate() {
        assert!(failures(&builder, &samples, 1e-3).contains(&test), "case {index}");
    }
}

#[test]
fn right_samples_pass() {
    let builders = [
        named("Z50", Target::gaussian(1.0)),
        named("E8", Target::gaussian(0.35)),
        named("leech", Target::gaussian(2.0)).coefficients(true),
        named("A3", Target::gaussian(1.0)).center([1e9, -1e9, 0.5, -0.5]),
        on_basis(&scrambled(&skewed_plane()), Target::student_t(2.0, 1.0)).center(CENTER),
        named("Z8", Target::perfect_security(1.0)),
        named("D4", Target::laplace(1.0)),
    ];
    for (index, builder) in builders.into_iter().enumerate() {
        assert_eq!(failures(&builder, &draw(&builder, 50_000), 1e-6), [""; 0], "case {index}");
    }
}

/// At a stated rate of 5%, more than 16 alarms in 80 runs has a chance under 10⁻⁶.
#[test]
fn the_false_alarm_rate_holds() {
    let alarms = (1..=80u64).filter(|&seed| {
        let builder = named(["Z3", "D4"][seed as usize % 2], Target::gaussian([1.5, 0.6][seed as usize % 2]))
            .seed(seed);
        !failures(&builder, &draw(&builder, 5000), 0.05).is_empty()
    });
    assert!(alarms.count() <= 16);
}
