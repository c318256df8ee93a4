//! `check` must reject each known way of being wrong, and hold its false-alarm rate.

use crate::laws::*;
use latsample::ndarray::{Array2, Axis, s};
use latsample::{Builder, Checker, Matrix, Target, Verdict, check};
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
        (gaussian("leech", 1.0), draw(&gaussian("leech", 1.02), 20_000), "reference sample"),
        (gaussian("Z50", 1.0), draw(&crate::paper::the_papers_run(13), 20_000), "repeats and zeros"),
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
fn each_kind_of_structure_is_caught() {
    let builder = named("Z64", Target::gaussian(3.2));
    let right = draw(&builder, 70_000);
    let first = || right.slice(s![..20_000, ..]).to_owned();
    let kept = |keeps: &dyn Fn(&[f64]) -> bool| {
        let rows = (0..right.nrows()).filter(|&row| keeps(right.row(row).as_slice().unwrap()));
        right.select(Axis(0), &rows.take(20_000).collect::<Vec<_>>())
    };
    let changed =
        |entry: &dyn Fn(usize, usize) -> f64| Array2::from_shape_fn((20_000, 64), |(i, j)| entry(i, j));
    let cases = [
        (kept(&|row| row.iter().all(|entry| entry.abs() <= 12.8)), "quantiles and tails"),
        (kept(&|row| row[41] > -8.0), "quantiles and tails"),
        (changed(&|i, j| right[[i, j % 63]]), "pairs of columns"),
        (
            changed(&|i, j| if j == 50 { right[[i, 7]] * right[[i, j]].signum() } else { right[[i, j]] }),
            "pairs of columns",
        ),
        (kept(&|row| row.iter().sum::<f64>() % 2.0 == 0.0), "sublattices"),
        (kept(&|row| (row[3] + 2.0 * row[17] + row[60]).rem_euclid(3.0) == 1.0), "sublattices"),
        (changed(&|i, j| right[[i / 2, j]] * [1.0, -1.0][i % 2]), "neighbouring rows"),
        (changed(&|i, j| right.as_slice().unwrap()[i + j]), "neighbouring rows"),
        (
            changed(&|i, j| if j == 0 && i > 0 { right[[i - 1, 63]] } else { right[[i, j]] }),
            "neighbouring rows",
        ),
    ];
    assert_eq!(failures(&builder, &first(), 1e-6), [""; 0]);
    for (index, (samples, test)) in cases.into_iter().enumerate() {
        assert!(failures(&builder, &samples, 1e-6).contains(&test), "case {index}");
    }
}

#[test]
fn rows_may_have_their_own_centres_and_widths() {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let (centers, sigmas): (Vec<f64>, Vec<f64>) =
        (0..50_000).map(|_| (rng.random_range(-90.0..90.0), rng.random_range(1.28..1.82))).unzip();
    let mut passes = |stretch: f64, shift: f64| {
        let by_rejection = |(center, sigma): (&f64, &f64)| loop {
            let value = center.round() + f64::from(rng.random_range(-20..=20));
            if rng.random::<f64>() < (-((value - center - shift) / (sigma * stretch)).powi(2) / 2.0).exp() {
                break value;
            }
        };
        let values: Vec<f64> = centers.iter().zip(&sigmas).map(by_rejection).collect();
        let mut checker = Checker::new(&named("Z1", Target::gaussian(1.0)).any_center(true), 1e-6).unwrap();
        checker.add_about(&values.into(), &centers.clone().into(), Some(&sigmas)).unwrap();
        checker.finish().unwrap().passed()
    };
    assert!(passes(1.0, 0.0) && !passes(1.03, 0.0) && !passes(1.0, 0.06));

    let centers = Array2::from_shape_simple_fn((20_000, 8), || rng.random_range(-5.0..5.0));
    let passes = |drawn: f64| {
        let builder = |sigma| named("E8", Target::gaussian(sigma)).any_center(true);
        let rows = builder(drawn)
            .build()
            .unwrap()
            .run(0..20_000)
            .centers(centers.view())
            .collect::<f64>()
            .unwrap()
            .0;
        let mut checker = Checker::new(&builder(0.5), 1e-6).unwrap();
        checker.add_about(&rows.into(), &(&centers).into(), None).unwrap();
        checker.finish().unwrap().passed()
    };
    assert!(passes(0.5) && !passes(0.52));
}

#[test]
fn long_rows_and_wide_entries_are_checked() {
    for (name, sigma, off, count) in
        [("Z65536", "3.2", "3.25", 4), ("Z16", "2^128", "3.6e38", 2000), ("D4", "1e30", "1.1e30", 2000)]
    {
        let builder = |sigma| named(name, Target::gaussian_exact(sigma));
        let rows = |sigma| builder(sigma).build().unwrap().run(0..count).collect_big().unwrap().0;
        let passes = |rows| check(&builder(sigma), &Matrix::from(rows), 1e-6).unwrap().passed();
        assert!(
            passes(rows(sigma)) && !passes(rows(off)) && !passes(rows(sigma).mapv(|entry| entry >> 1 << 1)),
            "{name}"
        );
    }
}

/// Errors of twice the stated resolution are found.
#[test]
fn the_resolution_is_not_flattering() {
    let builder = |sigma| named("Z16", Target::gaussian(sigma));
    let resolution = check(&builder(3.0), &draw(&builder(3.0), 10_000).into(), 1e-3).unwrap().resolution;
    let shifted = builder(3.0)
        .center((0..16).map(|axis| f64::from(axis == 5) * 6.0 * resolution.center).collect::<Vec<_>>());
    for wrong in [builder(3.0 + 6.0 * resolution.width), shifted] {
        assert!(!failures(&builder(3.0), &draw(&wrong, 10_000), 1e-3).is_empty());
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
        assert_eq!(failures(&builder, &draw(&builder, 20_000), 1e-6), [""; 0], "case {index}");
    }
}

/// At a stated rate of 5%, more than 16 alarms in 80 runs has a chance under 10⁻⁶.
#[test]
fn the_false_alarm_rate_holds() {
    let alarms = (1..=80u64).filter(|&seed| {
        let builder = named(["Z3", "D4"][seed as usize % 2], Target::gaussian([1.5, 0.6][seed as usize % 2]))
            .seed(seed);
        !failures(&builder, &draw(&builder, 2000), 0.05).is_empty()
    });
    assert!(alarms.count() <= 16);
}
