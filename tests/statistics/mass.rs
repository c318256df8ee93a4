//! `mass` and `describe` against theta series and sums by enumeration.

use crate::laws::*;
use latsample::ndarray::{Array1, Array2, array};
use latsample::{Builder, Certainty, Lattice, Mass, Matrix, Sampler, Target, describe, mass};
use std::f64::consts::TAU;

fn encloses(builder: &Builder, known: f64, width: f64) -> Mass {
    let found = mass(builder).unwrap();
    assert!(
        found.log_mass_low - 1e-12 <= known && known <= found.log_mass_high + 1e-12,
        "{found:?} against {known}"
    );
    assert!(found.log_mass_high - found.log_mass_low <= width, "{found:?}");
    found
}

#[test]
fn gaussian_masses_match_theta_series() {
    let cases = [
        ("E8", 0.05),
        ("E8", 0.3),
        ("E8", 0.4),
        ("E8", 0.55),
        ("E8", 2.0),
        ("Z50", 0.3),
        ("Z50", 1.0),
        ("leech", 0.2),
        ("leech", 0.9),
        ("leech", 2.0),
    ];
    for (name, sigma) in cases {
        let found =
            encloses(&named(name, Target::gaussian(sigma)), -gaussian_norm_law(name, sigma)[0].ln(), 1e-9);
        assert_eq!(found.kind, Certainty::Proved);
    }
    encloses(&named("leech", Target::gaussian(0.45)), -gaussian_norm_law("leech", 0.45)[0].ln(), 1e-2);
    encloses(&named("E8", Target::gaussian(1e-200)), 0.0, 1e-9);
    encloses(&named("Z1048576", Target::gaussian(3.2)), 524_288.0 * (TAU * 3.2 * 3.2).ln(), 1e-8);
    encloses(&named("D4", Target::gaussian_exact("2^400")), 2.0 * TAU.ln() + 1599.0 * 2f64.ln(), 1e-9);
}

#[test]
fn every_density_matches_enumeration_off_centre() {
    type Potential = fn(&Array1<f64>) -> f64;
    let cases: [(_, Potential, f64); _] = [
        (Target::gaussian(0.3), |x| x.dot(x) / 0.18, 1e-9),
        (Target::gaussian(0.01), |x| x.dot(x) / 2e-4, 1e-9),
        (
            Target::gaussian_covariance([[2.0, 1.2], [1.2, 0.8]]),
            |x| 0.5 * (5.0 * x[0] * x[0] - 15.0 * x[0] * x[1] + 12.5 * x[1] * x[1]),
            1e-9,
        ),
        (Target::student_t(9.0, 0.4), |x| 5.5 * (x.dot(x) / 1.44).ln_1p(), 1e-9),
        (Target::laplace(0.6), |x| x.abs().sum() / 0.6, 1e-2),
    ];
    for basis in [skewed_plane(), array![[1.0, 0.0], [0.0, 2.5]]] {
        for (target, potential, width) in &cases {
            let (point, chance) = JointLaw::new(&basis, &CENTER, 60, potential).points.swap_remove(0);
            let builder = on_basis(&basis, Ok(target.as_ref().unwrap().clone())).center(CENTER);
            let found = encloses(
                &builder,
                -potential(&(&point - &Array1::from(CENTER.to_vec()))) - chance.ln(),
                *width,
            );
            let log_pmf = found.log_pmf(&[[point[0], point[1]], [point[0] + 0.1, point[1]]].into()).unwrap();
            assert!(
                (log_pmf[0] - chance.ln()).abs() < *width && log_pmf[1] == f64::NEG_INFINITY,
                "{target:?}"
            );
        }
    }
}

#[test]
fn heavy_tails_have_their_known_mass_at_zero() {
    for (name, dimension, target, known) in [
        ("Z256", 256, Target::student_t(1.0, 3.8), 0.902),
        ("Z2", 2, Target::perfect_security(1.0), 0.159155),
    ] {
        let found = mass(&named(name, target)).unwrap().log_pmf(&vec![0; dimension].into()).unwrap()[0];
        assert!((found.exp() / known - 1.0).abs() < 2e-3, "{name}: {found}");
    }
}

#[test]
fn the_smoothing_parameter_is_enclosed() {
    for (name, known) in
        [("E8", 0.915821), ("leech", 0.710157), ("Z1", (2e12f64.ln() / 2.0).sqrt() * 2.0 / TAU)]
    {
        let found = describe(&Lattice::named(name).unwrap(), 1e-12).unwrap();
        let (low, high) = (found.smoothing_sigma_low, found.smoothing_sigma_high);
        assert!(low < known + 1e-6 && known - 1e-6 < high && high < 1.01 * low, "{name}: {low} to {high}");
        assert!(
            found.log_determinant.abs() < 1e-12 && (found.smoothing_s_low / low - TAU.sqrt()).abs() < 1e-12
        );
    }
}

#[test]
fn the_quick_width_is_quick_and_the_reduced_basis_is_of_the_same_lattice() {
    let found = describe(&Lattice::from_basis(scrambled(&skewed_space())).unwrap(), 1e-9).unwrap();
    let reduced = found.reduced.unwrap().to_array().unwrap();
    assert!(reduced.iter().all(|entry| entry.abs() < 2.0));
    let builder = on_basis(&reduced, Target::gaussian(found.quick_sigma));
    assert!(
        mass(&builder)
            .unwrap()
            .log_pmf(&skewed_space().into())
            .unwrap()
            .iter()
            .all(|value| value.is_finite())
    );
    assert!(builder.any_center(true).build().unwrap().plan().trials <= Some(4.0));
}

/// At so narrow a width the mass is 1 plus the shortest vectors' weight.
#[test]
fn named_lattices_have_their_kissing_numbers_and_volumes() {
    let cases = [
        ("E6", 2.0, 72.0, 3f64),
        ("E7", 2.0, 126.0, 2.0),
        ("K12", 4.0, 756.0, 729.0),
        ("BW16", 4.0, 4320.0, 256.0),
    ];
    for (name, norm, count, determinant) in cases {
        let found = mass(&named(name, Target::gaussian((norm / 40f64).sqrt()))).unwrap();
        assert!((found.log_mass * 20f64.exp() / count - 1.0).abs() < 2e-3, "{name}: {found:?}");
        assert!(
            (describe(&Lattice::named(name).unwrap(), 0.1).unwrap().log_determinant - determinant.ln() / 2.0)
                .abs()
                < 1e-12
        );
    }
}

#[test]
fn duals_pair_with_their_bases_and_obey_poissons_formula() {
    let fractions: Matrix = "1/3 2 0\n-5/7 1 1".parse().unwrap();
    let named = ["A5", "D6", "E7", "K12", "leech", "Z3"].map(Lattice::named);
    let others = [
        Lattice::from_basis(fractions),
        Lattice::from_basis(skewed_space()),
        Lattice::from_basis([[2, 0], [0, -5]]),
    ];
    for lattice in named.into_iter().chain(others).map(Result::unwrap) {
        let [basis, dual] = [lattice.clone(), lattice.dual().unwrap()]
            .map(|lattice| lattice.basis().unwrap().to_array().unwrap());
        assert!(
            (basis.dot(&dual.t()) - Array2::<f64>::eye(basis.nrows()))
                .iter()
                .all(|error| error.abs() < 1e-12),
            "{lattice:?}"
        );
    }
    let gram = Lattice::from_gram([[2, 1], [1, 3]]).unwrap();
    let log_mass = |lattice: Lattice, s: f64| {
        mass(&Sampler::builder(lattice, Target::gaussian_s(s).unwrap())).unwrap().log_mass
    };
    assert!(
        (log_mass(gram.dual().unwrap(), 0.5) - log_mass(gram, 2.0) - (5f64.sqrt() / 4.0).ln()).abs() < 1e-10
    );
}
