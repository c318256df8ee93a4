//! Gaussians, from the narrowest to the widest.

use crate::histogram::Histogram;
use crate::laws::*;
use latsample::ndarray::{Array1, Array2, Axis, array};
use latsample::{Backend, BoundKind, Builder, Cell, Error, Init, Lattice, Method, Sampler, Target};
use rand::SeedableRng;

const EXACT_METHODS: [Method; 3] = [Method::Auto, Method::Imhr, Method::Klein];

#[test]
fn norms_follow_the_theta_series() {
    let cases = [
        ("E8", 0.35),
        ("E8", 0.5),
        ("E8", 1.0),
        ("leech", 0.5),
        ("leech", 1.0),
        ("leech", 2.0),
        ("Z50", 1.0),
        ("Z8", 0.4),
    ];
    for (name, sigma) in cases {
        let law = gaussian_norm_law(name, sigma);
        for method in EXACT_METHODS {
            let built = named(name, Target::gaussian(sigma)).method(method).build();
            if (name, sigma, method) == ("leech", 0.5, Method::Imhr) {
                assert!(matches!(built, Err(Error::Unreachable(_))));
                continue;
            }
            let sampler = built.unwrap();
            assert_eq!(sampler.plan().tv_bound_kind, BoundKind::Proved);
            assert!(sampler.plan().tv_bound.unwrap() <= 1e-9 && sampler.plan().warnings.is_empty());
            let count = if (sigma, method) == (0.35, Method::Imhr) { 20_000 } else { 100_000 };
            assert!(norms_fit(&law, &sampler.sample(count).unwrap()), "{name}, sigma {sigma}, {method}");
        }
    }
}

#[test]
fn the_norm_test_rejects_a_width_slightly_off() {
    for (name, sigma, drawn) in
        [("E8", 0.35, 0.355), ("E8", 1.0, 1.01), ("leech", 2.0, 2.02), ("Z50", 1.0, 0.99)]
    {
        assert!(!norms_fit(
            &gaussian_norm_law(name, sigma),
            &draw(&named(name, Target::gaussian(drawn)), 100_000)
        ));
    }
}

#[test]
fn uncorrected_klein_is_biased_and_says_so() {
    let sampler = named("E8", Target::gaussian(0.35)).uncorrected(true).build().unwrap();
    assert!(sampler.plan().warnings[0].contains("biased"));
    assert!(!norms_fit(&gaussian_norm_law("E8", 0.35), &sampler.sample(10_000).unwrap()));
    let wide = named("E8", Target::gaussian(3.0)).method(Method::Klein).build().unwrap();
    assert!(wide.plan().trials.is_none() && wide.plan().warnings.is_empty());
}

#[test]
fn every_method_gives_the_joint_law_off_the_lattice() {
    type Variant = fn(Builder) -> Builder;
    let variants: [Variant; _] = [
        |builder| builder,
        |builder| builder.method(Method::Klein).backend(Backend::Portable),
        |builder| builder.method(Method::Imhr),
        |builder| builder.method(Method::Enumerate),
        |builder| builder.steps(200),
        |builder| builder.steps(200).init(Init::Zero),
        |builder| builder.cell(Cell::Sigmoid),
        |builder| builder.block_size(1).steps(30),
        |builder| builder.block_size(3).steps(60),
        |builder| builder.method(Method::Rwm),
        |builder| builder.thin(60),
        |builder| builder.method(Method::Imhr).cell(Cell::Tilted),
        |builder| builder.method(Method::Mixture),
    ];
    let center = [0.37, -1.21, 0.5, 2.04];
    for sigma in [0.45, 1.1] {
        let law = JointLaw::gaussian(&skewed_space(), &center, sigma);
        let builder = |sigma| on_basis(&scrambled(&skewed_space()), Target::gaussian(sigma)).center(center);
        for (index, variant) in variants.iter().enumerate().filter(|(index, _)| sigma < 1.0 || *index != 3) {
            assert!(law.fits(&draw(&variant(builder(sigma)), 100_000)), "sigma {sigma}, variant {index}");
        }
        assert!(!law.fits(&draw(&builder(1.04 * sigma), 100_000)));
    }
}

#[test]
fn an_unreduced_basis_gives_the_same_law() {
    let basis = array![[1.0, 0.25], [2.625, 1.375]];
    let law = JointLaw::gaussian(&skewed_plane(), &CENTER, 0.9);
    for method in EXACT_METHODS {
        let builder = on_basis(&basis, Target::gaussian(0.9)).center(CENTER).method(method).reduce(false);
        assert!(law.fits(&draw(&builder, 200_000)), "{method}");
    }
}

#[test]
fn a_scrambled_e8_has_the_same_law_at_about_the_same_cost() {
    let mut basis =
        Array2::from_shape_fn(
            (8, 8),
            |(i, j)| if i == 7 { 0.5 } else { f64::from(i == j) - f64::from(i == j + 1) },
        );
    basis[[0, 0]] = 2.0;
    for method in EXACT_METHODS {
        let sampler = on_basis(&scrambled(&basis), Target::gaussian(0.5)).method(method).build().unwrap();
        assert!(norms_fit(&gaussian_norm_law("E8", 0.5), &sampler.sample(50_000).unwrap()), "{method}");
        let good = named("E8", Target::gaussian(0.5)).method(method).build().unwrap();
        // Proposals are counted as the run makes them: a chain's steps, or the inverse of rejection's acceptance.
        let proposals = |sampler: &Sampler| {
            let plan = sampler.run(0..50_000).collect::<f64>().unwrap().1.plan;
            plan.steps.map_or(1.0 / plan.acceptance, f64::from)
        };
        assert!(proposals(&sampler) < 2.0 * proposals(&good), "{method}");
        let unreduced = on_basis(&scrambled(&basis), Target::gaussian(0.5)).method(method).reduce(false);
        assert!(matches!(unreduced.build(), Err(Error::Unreachable(_))), "{method}");
    }
}

#[test]
fn a_very_narrow_gaussian_shares_its_mass_between_the_nearest_points() {
    // Just off a deep hole of E8, whose 16 nearest points are e₁ ± eⱼ.
    let (sigma, center) = (0.01, [1.0, 1e-4, -5e-5, 0.0, 2e-5, 0.0, 0.0, 7e-5]);
    let vertex = |index: usize| {
        Array1::from_shape_fn(8, |axis| {
            f64::from(axis == 0) + f64::from(axis == index / 2) * [1.0, -1.0][index % 2]
        })
    };
    let fits = |drawn: f64| {
        let weight = |index| {
            ((1.0 - (vertex(index) - Array1::from(center.to_vec())).pow2().sum()) / (2.0 * sigma * sigma))
                .exp()
        };
        let mut histogram = Histogram::new((0..16).map(weight));
        for point in draw(&named("E8", Target::gaussian(drawn)).center(center), 100_000).rows() {
            histogram.add((0..16).position(|index| vertex(index) == point).expect("a nearest point"));
        }
        histogram.fits()
    };
    assert!(fits(sigma) && !fits(1.05 * sigma));
}

#[test]
fn a_very_wide_gaussian_has_uniform_low_bits() {
    let fits = |points: Array2<i64>| {
        let mut histogram = Histogram::new([1.0; 256]);
        points
            .rows()
            .into_iter()
            .for_each(|point| histogram.add((point[0] & 15) as usize * 16 + (point[1] & 15) as usize));
        histogram.fits()
    };
    for method in EXACT_METHODS {
        let points = named("Z2", Target::gaussian(1e9))
            .method(method)
            .build()
            .unwrap()
            .sample::<i64>(200_000)
            .unwrap();
        assert!((points.mapv(|entry| entry as f64).std(0.0) / 1e9 - 1.0).abs() < 0.006);
        assert!(!fits(points.mapv(|entry| entry as f32 as i64)));
        assert!(fits(points));
    }
}

#[test]
fn covariance_and_s_give_their_laws() {
    let basis = skewed_plane();
    // The inverse of [[2, 1.2], [1.2, 0.8]] is [[5, -7.5], [-7.5, 12.5]].
    let law = JointLaw::new(&basis, &CENTER, 60, |x| {
        0.5 * (5.0 * x[0] * x[0] - 15.0 * x[0] * x[1] + 12.5 * x[1] * x[1])
    });
    let with = |off: f64| {
        on_basis(&scrambled(&basis), Target::gaussian_covariance([[2.0, off], [off, 0.8]])).center(CENTER)
    };
    for method in EXACT_METHODS {
        assert!(law.fits(&draw(&with(1.2).method(method), 100_000)), "{method}");
    }
    assert!(!law.fits(&draw(&with(1.19), 100_000)));
    let law = JointLaw::new(&Array2::eye(2), &CENTER, 60, |x| x[0] * x[0] / 8.0 + x[1] * x[1] / 0.5);
    assert!(law.fits(&draw(
        &named("Z2", Target::gaussian_covariance([[4.0, 0.0], [0.0, 0.25]])).center(CENTER),
        100_000
    )));
    let law = JointLaw::new(&basis, &CENTER, 60, |x| std::f64::consts::PI * x.dot(x) / 4.0);
    assert!(law.fits(&draw(&on_basis(&basis, Target::gaussian_s(2.0)).center(CENTER), 100_000)));
}

#[test]
fn gram_matrices_dependent_generators_and_centres_off_the_span_give_their_laws() {
    let (basis, center) = (array![[2.0, -1.0, 0.0], [1.0, 1.0, -3.0]], [0.4, 5.0, -1.0]);
    let generators = array![[6.0, -3.0, 0.0], [4.0, -2.0, 0.0], [0.0, 0.0, 0.0], [5.0, -1.0, -3.0]];
    let samples = draw(&on_basis(&generators, Target::gaussian(1.5)).center(center), 100_000);
    assert!(JointLaw::gaussian(&basis, &center, 1.5).fits(&samples));

    let (skewed, center) = (scrambled(&basis), array![0.3, -0.45]);
    let lattice = Lattice::from_gram(skewed.dot(&skewed.t())).unwrap();
    let coefficients = draw(
        &Sampler::builder(lattice, Target::gaussian(1.5).unwrap()).center(center.clone()).seed(1),
        100_000,
    );
    let nearby = center.dot(&skewed);
    // The law is enumerated about a lattice point near the centre, found with the inverse Gram matrix.
    let solve = array![[11.0, -1.0], [-1.0, 5.0]] / 54.0;
    let anchor = solve.dot(&basis.dot(&nearby)).round().dot(&basis);
    let law = JointLaw::gaussian(&basis, (&nearby - &anchor).as_slice().unwrap(), 1.5);
    assert!(law.fits(&(coefficients.dot(&skewed) - &anchor)));
}

#[test]
fn each_sample_follows_its_own_centre() {
    let (basis, other) = (skewed_plane(), [-3.5, 0.6]);
    let centers = Array2::from_shape_fn((120_000, 2), |(row, axis)| [CENTER, other][row % 2][axis]);
    for (sigma, method) in
        [(0.4, Method::Klein), (1.2, Method::Klein), (0.4, Method::Imhr), (0.8, Method::Gibbs)]
    {
        let sampler =
            on_basis(&basis, Target::gaussian(sigma)).any_center(true).method(method).build().unwrap();
        let (points, _) = sampler.run(7..120_007).centers(centers.view()).collect::<f64>().unwrap();
        for (parity, center) in [CENTER, other].iter().enumerate() {
            let own = points.select(Axis(0), &(parity..120_000).step_by(2).collect::<Vec<_>>());
            assert!(JointLaw::gaussian(&basis, center, sigma).fits(&own), "sigma {sigma}, {method}");
        }
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let singles = (0..60_000).flat_map(|_| sampler.draw_at::<f64>(&CENTER, &mut rng).unwrap());
        let singles = Array2::from_shape_vec((60_000, 2), singles.collect()).unwrap();
        assert!(JointLaw::gaussian(&basis, &CENTER, sigma).fits(&singles), "sigma {sigma}, {method}, singly");
    }
}

#[test]
fn gibbs_on_z4096_is_proved_and_right() {
    let sampler = named("Z4096", Target::gaussian(1.0)).method(Method::Gibbs).build().unwrap();
    assert_eq!(sampler.plan().tv_bound_kind, BoundKind::Proved);
    let points = sampler.sample::<f64>(480).unwrap();
    assert!(norms_fit(
        &gaussian_norm_law("Z16", 1.0),
        &points.into_shape_with_order((480 * 256, 16)).unwrap()
    ));
    let dependent = named("E8", Target::gaussian(1.0)).block_size(2).build().unwrap();
    assert_eq!(dependent.plan().tv_bound_kind, BoundKind::None);
    assert!(dependent.plan().warnings[0].contains("no bound"));
}

#[test]
fn the_matched_cell_takes_few_proposals_and_gives_the_joint_law() {
    for (name, sigma, most) in [("Z50", 1.0, 1.5), ("leech", 2.0, 1.15), ("Z1024", 1.0, 2.2)] {
        let sampler = named(name, Target::gaussian(sigma)).method(Method::Imhr).build().unwrap();
        let plan = sampler.run(0..2400).collect::<f64>().unwrap().1.plan;
        assert!(plan.cell == Some(Cell::Matched) && plan.acceptance * most >= 1.0, "{name}");
        assert!(plan.tv_bound_kind == BoundKind::Proved && plan.tv_bound <= Some(1e-9));
    }
    let center = [0.37, -1.21, 0.5, 2.04];
    let law = JointLaw::gaussian(&skewed_space(), &center, 0.7);
    let builder = |sigma| {
        on_basis(&scrambled(&skewed_space()), Target::gaussian(sigma)).center(center).cell(Cell::Matched)
    };
    assert!(law.fits(&draw(&builder(0.7), 300_000)) && law.fits(&draw(&builder(0.7).steps(20), 300_000)));
    assert!(!law.fits(&draw(&builder(0.71), 300_000)));
}

#[test]
fn the_tilted_cell_reaches_its_acceptance_rates() {
    for (name, sigma, least) in [("Z50", 1.0, 0.70), ("leech", 1.0, 0.68), ("Z1024", 3.2, 0.85)] {
        let sampler = named(name, Target::gaussian(sigma)).steps(50).build().unwrap();
        assert!(sampler.run(0..480).collect::<f64>().unwrap().1.plan.acceptance >= least, "{name}");
    }
}
