//! Perfect security, Student-t and Laplace.

use crate::laws::*;
use latsample::ndarray::{Array1, Array2, array};
use latsample::{BoundKind, Builder, Cell, Error, Method, Proposal, Result, Target};
use std::f64::consts::PI;

type Case = (fn(f64) -> Result<Target>, fn(&Array1<f64>) -> f64);

/// Each density by its width, with its potential at width 0.9.
const CASES: [Case; 3] = [
    (Target::perfect_security, |x| -perfect_security(2, x.dot(x) / 0.81).ln()),
    (|scale| Target::student_t(3.0, scale), |x| 2.5 * (x.dot(x) / (3.0 * 0.81)).ln_1p()),
    (Target::laplace, |x| x.abs().sum() / 0.9),
];

#[test]
fn every_density_gives_the_joint_law_on_a_skewed_lattice() {
    let variants: [fn(Builder) -> Builder; _] = [
        |builder| builder,
        |builder| builder.method(Method::Imhr),
        |builder| builder.steps(80),
        |builder| builder.cell(Cell::Sigmoid).steps(200),
        |builder| builder.proposal(Proposal::Hmc).steps(40).inner_steps(6),
        |builder| builder.proposal(Proposal::Mala).steps(40).inner_steps(20),
        |builder| builder.method(Method::Rwm).steps(1000),
    ];
    for (case, (target, potential)) in CASES.into_iter().enumerate() {
        let law = JointLaw::new(&skewed_plane(), &CENTER, 120, potential);
        let builder = |width| on_basis(&scrambled(&skewed_plane()), target(width)).center(CENTER);
        assert_eq!(builder(0.9).build().unwrap().plan().tv_bound_kind, BoundKind::Proved);
        // The inner chains cannot cross the zeros of the perfect-security density.
        for (index, variant) in
            variants.iter().enumerate().filter(|(index, _)| case > 0 || !(4..6).contains(index))
        {
            let count = if index < 2 { 1_000_000 } else { 30_000 };
            assert!(law.fits(&draw(&variant(builder(0.9)), count)), "case {case}, variant {index}");
        }
        assert!(!law.fits(&draw(&builder(0.92), 1_000_000)) && !law.fits(&draw(&builder(0.97), 30_000)));
    }
}

#[test]
fn laplace_is_right_on_its_kinks_in_blocks_and_in_a_subspace() {
    let laplace = |x: &Array1<f64>| x.abs().sum() / 1.5;
    let diagonal = array![[1.0, 0.0], [0.0, 2.0]];
    let sampler =
        on_basis(&diagonal, Target::laplace(1.5)).method(Method::Gibbs).center([0.0, 0.4]).build().unwrap();
    assert_eq!((sampler.plan().method, sampler.plan().tv_bound_kind), (Method::Gibbs, BoundKind::Proved));
    assert!(JointLaw::new(&diagonal, &[0.0, 0.4], 40, laplace).fits(&sampler.sample(300_000).unwrap()));
    let d2 = JointLaw::new(&array![[1.0, 1.0], [-1.0, 1.0]], &[0.0; 2], 40, laplace);
    assert!(d2.fits(&draw(&named("D2", Target::laplace(1.5)), 300_000)));
    let a2 = JointLaw::new(&array![[1.0, -1.0, 0.0], [0.0, 1.0, -1.0]], &[0.0; 3], 40, laplace);
    assert!(a2.fits(&draw(&named("A2", Target::laplace(1.5)), 50_000)));
}

#[test]
fn other_densities_follow_each_samples_own_centre() {
    let centers = Array2::from_shape_fn((100_000, 2), |(_, axis)| CENTER[axis]);
    for basis in [skewed_plane(), Array2::eye(2)] {
        for (target, potential) in CASES {
            let sampler = on_basis(&basis, target(0.9)).any_center(true).build().unwrap();
            let (points, _) = sampler.run(0..100_000).centers(centers.view()).collect().unwrap();
            assert!(JointLaw::new(&basis, &CENTER, 80, potential).fits(&points));
        }
    }
}

#[test]
fn perfect_security_on_the_integers_has_its_known_mass_at_zero() {
    // 4.9 standard errors is a false-alarm rate of 10⁻⁶.
    let fits = |name: &str, target, known: f64| {
        let zeros = draw(&named(name, target), 2_000_000)
            .rows()
            .into_iter()
            .filter(|row| row.dot(row) == 0.0)
            .count();
        (zeros as f64 - 2e6 * known).abs() < 4.9 * (2e6 * known * (1.0 - known)).sqrt()
    };
    for (name, known) in [("Z1", 0.405285), ("Z2", 0.159155), ("Z4", 0.0232437), ("Z8", 0.00044025)] {
        assert!(fits(name, Target::perfect_security(1.0), known), "{name}");
    }
    assert!(fits("Z1", Target::perfect_security_rho(1.0 / PI), 0.405285));
    assert!(!fits("Z2", Target::perfect_security(1.01), 0.159155));
}

#[test]
fn radial_densities_have_the_law_of_the_norm_in_higher_dimensions() {
    for (name, dimension, count) in [("Z8", 8, 1_000_000), ("E8", 8, 200_000), ("Z24", 24, 100_000)] {
        let law = norm_law(name, |square| perfect_security(dimension, square));
        assert!(norms_fit(&law, &draw(&named(name, Target::perfect_security(1.0)), count)), "{name}");
        assert!(!norms_fit(&law, &draw(&named(name, Target::perfect_security(1.02)), count / 2)), "{name}");
    }
    let law = norm_law("E8", |square| (1.0 + square / 3.0).powf(-5.5));
    assert!(norms_fit(&law, &draw(&named("E8", Target::student_t(3.0, 1.0)), 200_000)));
}

/// Here the origin holds nearly all the mass, though no proposal in a billion lands on it.
#[test]
fn a_spike_that_proposals_miss_enters_the_bound() {
    // The origin holds 0.902 of the mass in the second case, and 0.915 in the third.
    for (name, dof, scale) in [("Z60", 3.0, 1.0), ("Z256", 1.0, 3.8), ("Z512", 3.0, 3.0)] {
        for any_center in [false, true] {
            let request = named(name, Target::student_t(dof, scale)).any_center(any_center).stream(1);
            assert!(request.steps(100).build().unwrap().plan().tv_bound.unwrap() > 0.5, "{name}");
        }
    }
    assert!(matches!(
        named("Z256", Target::student_t(1.0, 3.8)).stream(1).build(),
        Err(Error::Unreachable(_))
    ));
}

#[test]
fn inner_chains_are_declared_and_proposition_two_covers_them() {
    let builder = named("Z2", Target::student_t(8.0, 1.0)).proposal(Proposal::Hmc).steps(200);
    let plan = builder.build().unwrap().plan().clone();
    assert!(!plan.tv_bound_covers_proposal && plan.warnings[0].contains("inner chain"));
    let bound = |iterations| {
        let plan = builder
            .clone()
            .inner_convergence(2.0, 0.5)
            .inner_steps(iterations)
            .build()
            .unwrap()
            .plan()
            .clone();
        assert!(plan.tv_bound_covers_proposal);
        plan.tv_bound.unwrap()
    };
    assert!(bound(2) == 1.0 && (1e-6..1e-3).contains(&bound(20)) && bound(50) < 1e-9);
}
