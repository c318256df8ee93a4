//! Bad input and hopeless requests get an error of the right kind that names the cause.

use crate::{basis, gaussian, matrix, named};
use latsample::ndarray::{Array2, array};
use latsample::{Builder, Cell, Error, Lattice, Method, Result, Sampler, Target};

fn message<T>(outcome: Result<T>, unreachable: bool) -> String {
    match (outcome, unreachable) {
        (Err(Error::BadInput(message)), false) | (Err(Error::Unreachable(message)), true) => message,
        (other, _) => panic!("got {:?}", other.err()),
    }
}

#[test]
fn bad_input_is_named() {
    let z2 = || gaussian(named("Z2"), 1.0);
    let built = |builder: Builder| builder.build().map(drop);
    let centers = array![[0.0, f64::NAN]];
    let cases = [
        (Lattice::named("E9").map(drop), "unknown lattice"),
        (Lattice::named("Z0").map(drop), "unknown lattice"),
        (Lattice::named("Z16777217").map(drop), "limit"),
        (Lattice::from_basis(Array2::<f64>::zeros((0, 3))).map(drop), "empty"),
        (Lattice::from_basis([[0, 0], [0, 0]]).map(drop), "singular"),
        (Lattice::from_basis([[1.0, f64::NAN]]).map(drop), "NaN"),
        (Lattice::from_gram([[1, 2], [2, 1]]).map(drop), "positive definite"),
        (Lattice::from_gram([[9, 6, 3], [6, 5, 4], [3, 4, 5]]).map(drop), "positive definite"),
        (Lattice::from_gram([[2, 1], [0, 2]]).map(drop), "symmetric"),
        (Lattice::q_ary(array![[1]].view(), 0).map(drop), "modulus"),
        (Target::gaussian(0.0).map(drop), "sigma"),
        (Target::gaussian(f64::NAN).map(drop), "sigma"),
        (Target::student_t(-1.0, 1.0).map(drop), "dof"),
        (Target::gaussian_covariance([[1.0, 1.0], [1.0, 1.0]]).map(drop), "positive definite"),
        (built(gaussian(basis("0.1 0.2 0.3\n0.4 0.5 0.6\n0.7 0.8 0.9"), 1.0)), "singular"),
        (built(gaussian(basis("1 2\n2 4"), 1.0).reduce(false)), "singular"),
        (built(z2().center([1.0])), "length"),
        (built(z2().center([1.0, f64::INFINITY])), "finite"),
        (built(z2().epsilon(0.0)), "epsilon"),
        (built(z2().method(Method::Klein).steps(3)), "steps"),
        (built(z2().thin(0)), "thin"),
        (
            built(Sampler::builder(named("Z2"), Target::laplace(1.0).unwrap()).method(Method::Klein)),
            "Gaussians only",
        ),
        (built(Sampler::builder(named("A1"), Target::laplace(1.0).unwrap()).center([1, 1])), "span"),
        (built(Sampler::builder(named("Z3"), Target::gaussian_covariance([[1]]).unwrap())), "covariance"),
        (z2().build().unwrap().sample::<i64>(usize::MAX / 4).map(drop), "memory"),
        (z2().build().unwrap().run(0..1).threads(0).collect::<i64>().map(drop), "threads"),
        (z2().build().unwrap().run(0..2).fill::<i64>(Array2::zeros((2, 3)).view_mut()).map(drop), "shape"),
        (z2().build().unwrap().run(0..1).centers(centers.view()).collect::<i64>().map(drop), "any_center"),
        (
            z2().any_center(true)
                .build()
                .unwrap()
                .run(0..1)
                .centers(centers.view())
                .collect::<i64>()
                .map(drop),
            "NaN",
        ),
    ];
    for (outcome, cause) in cases {
        let message = message(outcome, false);
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_refusal_names_a_width_that_works_and_is_within_twice_the_nearest() {
    type Request = fn(f64) -> Builder;
    fn other(name: &str, target: Result<Target>) -> Builder {
        Sampler::builder(named(name), target.unwrap())
    }
    let cases: [(Request, f64); 10] = [
        (|sigma| gaussian(named("D200"), sigma).center(vec![0.37; 200]).method(Method::Imhr), 0.3),
        (|sigma| gaussian(named("A150"), sigma).any_center(true), 0.2),
        (|sigma| gaussian(named("leech"), sigma).method(Method::Imhr), 0.3),
        (|sigma| gaussian(named("leech"), sigma).cell(Cell::Sigmoid), 0.3),
        (|sigma| gaussian(named("E8"), sigma).center([0.3; 8]).method(Method::Klein), 0.01),
        (|sigma| gaussian(named("Z2"), sigma).center([0.5, 0.1]).stream(1), 1e-200),
        (|sigma| gaussian(named("E8"), sigma).stream(1), 1e306),
        (|sigma| gaussian(named("Z1"), sigma).method(Method::Imhr), 1e13),
        (|scale| other("Z60", Target::student_t(3.0, scale)).stream(1), 0.5),
        (|rho| other("leech", Target::perfect_security_rho(rho)).method(Method::Imhr), 0.01),
    ];
    for (request, width) in cases {
        let message = message(request(width).build(), true);
        let advised: f64 = message.split("Use ").nth(1).unwrap().split(' ').nth(1).unwrap().parse().unwrap();
        assert!(request(advised).build().is_ok(), "{message}");
        let halfway_back = if advised > width { advised / 2.0 } else { advised * 2.0 };
        let passed_by = (halfway_back > width) != (advised > width);
        assert!(passed_by || request(halfway_back).build().is_err(), "{message}");
    }
}

#[test]
fn floating_point_error_is_reported_before_it_is_refused() {
    assert!(
        gaussian(named("Z2"), 1e9).stream(1).build().unwrap().plan().warnings[0].contains("floating point")
    );
    let sampler = gaussian(named("D2"), 1.0).any_center(true).build().unwrap();
    let about = |entry: f64| sampler.run(0..1).centers(array![[entry, 0.0]].view()).collect::<i64>();
    assert!(about(1e3).unwrap().1.plan.warnings.is_empty());
    assert!(about(1e10).unwrap().1.plan.warnings[0].contains("floating point"));
    assert!(message(about(1e18), true).contains("too far"));
    assert!(
        message(Sampler::builder(named("Z2"), Target::student_t(0.05, 1.0).unwrap()).build(), true)
            .contains("tail")
    );
    let skewed = matrix("1 0 0\n100000 1 0\n7 100000 1");
    assert!(
        gaussian(Lattice::from_basis(skewed).unwrap(), 3.0).reduce(false).build().unwrap().plan().float_error
            > 1e-8
    );
}
