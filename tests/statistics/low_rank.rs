//! Up to rank 8, where every built-in density works on any basis, about one centre or one for each row.

use crate::histogram::Histogram;
use crate::laws::*;
use latsample::ndarray::{Array1, Array2, array, s};
use latsample::{BoundKind, Builder, Method, Sampler, Target};

fn by_mixture(builder: Builder) -> Sampler {
    let sampler = builder.build().unwrap();
    let plan = sampler.plan();
    assert!(
        plan.method == Method::Mixture && plan.tv_bound_kind == BoundKind::Proved && plan.warnings.is_empty(),
        "{plan:?}"
    );
    sampler
}

/// Rows of points lie far apart, and along no coordinate.
fn slanted(side: f64) -> Array2<f64> {
    array![[0.8 * side, 0.6 * side], [-6.1, 8.3]]
}

const BETWEEN_ROWS: [f64; 2] = [-3.0, 4.2];

#[test]
fn laplace_has_the_law_of_a_sum_of_four_slanted_planes() {
    let (sides, mut basis) = ([0.031, 0.047, 0.083, 0.11], Array2::zeros((8, 8)));
    for (plane, side) in sides.into_iter().enumerate() {
        basis.slice_mut(s![2 * plane..2 * plane + 2, 2 * plane..2 * plane + 2]).assign(&slanted(side));
    }
    let laws = sides.map(|side| JointLaw::new(&slanted(side), &BETWEEN_ROWS, 200, |x| x.abs().sum() / 0.05));
    let fits = |scale| {
        let sampler = by_mixture(on_basis(&basis, Target::laplace(scale)).center(BETWEEN_ROWS.repeat(4)));
        let points = sampler.sample::<f64>(60_000).unwrap();
        let planes = laws.iter().enumerate();
        planes
            .map(|(plane, law)| law.fits(&points.slice(s![.., 2 * plane..2 * plane + 2]).to_owned()))
            .collect::<Vec<_>>()
    };
    assert_eq!(fits(0.05), [true; 4]);
    assert_eq!(fits(0.053), [false; 4]);
}

#[test]
fn laplace_has_its_law_along_a_row_of_many_points() {
    let basis = array![[8e-4, 6e-4, 1e-4], [-61.0, 83.0, 9.0], [20.0, -10.0, 150.0]];
    let center = array![-22.0, 35.0, 40.0];
    // The nearest point of the row through the origin is 94.25 away, and every other row is 90 scales farther.
    let distance = |step: i32| (f64::from(step) * &basis.row(0) - &center).abs().sum();
    let weights: Vec<f64> = (-40_000..0).map(|step| ((94.25 - distance(step)) / 0.1).exp()).collect();
    let fits = |scale| {
        let sampler =
            by_mixture(on_basis(&basis, Target::laplace(scale)).center(center.clone()).coefficients(true));
        let mut histogram = Histogram::new(weights.iter().copied());
        for z in sampler.sample::<i64>(300_000).unwrap().rows() {
            assert_eq!([z[1], z[2]], [0, 0]);
            histogram.add((z[0] + 40_000) as usize);
        }
        histogram.fits()
    };
    assert!(fits(0.1) && !fits(0.104));
}

type Potential = Box<dyn Fn(&Array1<f64>) -> f64>;

/// Each with its potential in the plane, and a move of the centre that changes the nearest points' odds a little.
fn targets(width: f64) -> [(Target, Potential, f64); 4] {
    let square = move |x: &Array1<f64>| x.dot(x) / (width * width);
    [
        (Target::gaussian(width).unwrap(), Box::new(move |x| square(x) / 2.0), width * width / 2.0),
        (
            Target::student_t(5.0, width).unwrap(),
            Box::new(move |x| 3.5 * (square(x) / 5.0).ln_1p()),
            0.02 + 3.0 * width,
        ),
        (
            Target::perfect_security(width).unwrap(),
            Box::new(move |x| -perfect_security(2, square(x)).ln()),
            width / 2.0,
        ),
        (Target::laplace(width).unwrap(), Box::new(move |x| x.abs().sum() / width), width / 2.0),
    ]
}

#[test]
fn each_row_has_the_law_of_its_own_centre() {
    // On the skewed plane, each centre is nearly half way between two points. On the slanted one, Klein serves a Gaussian.
    let cases = [
        (skewed_plane(), [[0.500_05, 0.125], [1.9375, 1.5626]], 0.01, 4, 0),
        (slanted(0.23), [BETWEEN_ROWS, [3.1, -4.1]], 0.3, 24, 1),
    ];
    for (basis, centers, width, reach, skipped) in cases {
        for (density, (target, potential, moved)) in targets(width).into_iter().enumerate().skip(skipped) {
            let sampler = by_mixture(on_basis(&basis, Ok(target)).any_center(true));
            assert!(sampler.plan().reason.contains("one of its own"));
            let laws = centers.map(|center| JointLaw::new(&basis, &center, reach, &potential));
            // Laplace's rows are the dearest, and show a moved centre soonest.
            let count = if density == 3 { 1200 } else { 6000 };
            let fits = |moved: [f64; 2]| {
                let rows =
                    Array2::from_shape_fn((count, 2), |(row, axis)| centers[row % 2][axis] + moved[axis]);
                let points = sampler.run(0..count as u64).centers(rows.view()).collect::<f64>().unwrap().0;
                [0, 1].map(|first| laws[first].fits_within(&points.slice(s![first..;2, ..]).to_owned()))
            };
            assert_eq!(fits([0.0; 2]), [true; 2], "width {width}, density {density}");
            assert_ne!(fits([moved, 0.0]), [true; 2], "width {width}, density {density}");
        }
    }
}

#[test]
fn bricks_meet_any_epsilon() {
    let builder = on_basis(&slanted(0.031), Target::laplace(0.05)).center(BETWEEN_ROWS).epsilon(1e-40);
    assert_eq!(builder.build().unwrap().plan().tv_bound, Some(1e-40));
}

#[test]
fn a_narrow_row_depends_on_its_own_centre_alone() {
    for (target, ..) in targets(0.05) {
        let sampler = by_mixture(named("E8", Ok(target)).any_center(true));
        let centers =
            Array2::from_shape_fn((12, 8), |(row, axis)| ((row * row + 5 * axis * axis) as f64).sin());
        let draw = |first: usize| {
            let run = sampler.run(first as u64..12).centers(centers.slice(s![first.., ..]));
            run.collect::<f64>().unwrap().0
        };
        assert_eq!(draw(0).slice(s![5.., ..]), draw(5));
    }
}
