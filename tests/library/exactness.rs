//! Integers are exact however large, and coefficients are for the basis as given.

use crate::{basis, gaussian, matrix, named};
use dashu_int::IBig;
use latsample::ndarray::{Array2, array};
use latsample::{Builder, Error, Format, Lattice, Method};

fn integers(text: &str) -> Vec<Vec<IBig>> {
    text.lines().map(|line| line.split(' ').map(|entry| entry.parse().unwrap()).collect()).collect()
}

fn rows(builder: Builder) -> Vec<Vec<IBig>> {
    let mut text = Vec::new();
    builder.build().unwrap().run(0..300).write(Format::Text, &mut text).unwrap();
    integers(&String::from_utf8(text).unwrap())
}

#[test]
fn points_are_their_coefficients_times_the_basis_given() {
    let weight = |k: u32| IBig::from(k).pow(600) % (IBig::ONE << 1000);
    let knapsack = format!("{} 1 0 0\n{} 0 1 0\n{} 0 0 1", weight(5), weight(7), weight(11));
    let cases = [
        ("3 1\n1 2", 5.0, "0.5 -7"),
        ("1001 1000\n1000 999", 3.0, "0 0"),
        ("6 4\n9 6\n0 5", 9.0, "100 0"),
        ("9007199254740993 1\n2 9007199254740995", 4e16, "1e30 -1"),
        ("4611686018427387905 0\n0 3", 1e-3, "4611686018427387906 7"),
        (&knapsack, 1e101, "0 0 0 0"),
    ];
    for (text, sigma, center) in cases {
        let builder = gaussian(basis(text), sigma).center(matrix(center));
        let (given, center) = (integers(text), matrix(center));
        for (point, coefficients) in
            rows(builder.clone()).into_iter().zip(rows(builder.clone().coefficients(true)))
        {
            let entry =
                |j: usize| coefficients.iter().zip(&given).map(|(z, vector)| z * &vector[j]).sum::<IBig>();
            assert_eq!(point, (0..point.len()).map(entry).collect::<Vec<_>>(), "{text}");
        }
        let mut written = Vec::new();
        builder.build().unwrap().run(0..300).write(Format::Csv, &mut written).unwrap();
        let samples = latsample::read_points(&written[..]).unwrap().matrix;
        assert!(latsample::check(&builder, &samples, 1e-6).unwrap().passed(), "{text} about {center:?}");
    }
}

/// Every μ is just under ½ and each norm is 0.87 of the one before, so LLL's conditions already hold.
#[test]
fn a_reduced_but_ill_conditioned_basis_is_improved() {
    let entry = |(i, j): (usize, usize)| {
        let share = if j > i {
            0.0
        } else if j == i {
            1.0
        } else if (i + j) % 2 == 1 {
            0.499
        } else {
            -0.499
        };
        (1e12 * 0.87f64.powi(j as i32) * share).round()
    };
    let builder = gaussian(Lattice::from_basis(Array2::from_shape_fn((90, 90), entry)).unwrap(), 2e12);
    assert!(matches!(builder.clone().reduce(false).build(), Err(Error::Unreachable(_))));
    assert!(builder.build().unwrap().plan().float_error < 1e-8);
}

#[test]
fn a_far_centre_moves_the_same_samples_exactly() {
    let near = rows(gaussian(named("Z2"), 1.0).center([0.5, 0.25]).method(Method::Imhr));
    let far = rows(
        gaussian(named("Z2"), 1.0)
            .center(matrix("1000000000000000000.5 -999999999999999999999.75"))
            .method(Method::Imhr),
    );
    for (near, far) in near.iter().zip(far) {
        assert_eq!(far, [&near[0] + IBig::from(10).pow(18), &near[1] - IBig::from(10).pow(21)]);
    }
}

#[test]
fn what_a_type_cannot_hold_is_refused() {
    let about = |center| gaussian(named("Z1"), 1.0).center(matrix(center)).build().unwrap();
    assert!(
        about("9e18")
            .sample::<i64>(100)
            .unwrap()
            .iter()
            .all(|entry| (entry - 9_000_000_000_000_000_000).abs() < 7)
    );
    assert!(matches!(about("9e18").sample::<f64>(100), Err(Error::DoesNotFit(_))));
    assert!(matches!(about("1e19").sample::<i64>(100), Err(Error::DoesNotFit(_))));
    assert!(matches!(about("1e19").run(0..1).write(Format::Npy, &mut Vec::new()), Err(Error::DoesNotFit(_))));
    assert!(matches!(
        gaussian(named("E8"), 1.0).build().unwrap().sample::<i64>(1),
        Err(Error::DoesNotFit(_))
    ));
    assert!(matches!(gaussian(named("E8"), 1.0).center([1e18; 8]).build(), Err(Error::DoesNotFit(_))));
    assert!(matrix("9007199254740993").to_array().is_err());
}

#[test]
fn extreme_scales_are_served_where_the_lattice_matches_them() {
    let coefficients = |scale: f64| {
        let lattice = Lattice::from_basis(array![[2.0, 1.0], [-1.0, 2.5]] * scale).unwrap();
        gaussian(lattice, 3.0 * scale).coefficients(true).build().unwrap().sample::<i64>(500).unwrap()
    };
    assert_eq!(coefficients(2f64.powi(1000)), coefficients(1.0));
    assert_eq!(coefficients(2f64.powi(-1000)), coefficients(1.0));
    assert_eq!(
        gaussian(named("E8"), 1e-200).build().unwrap().sample::<f64>(50).unwrap(),
        Array2::<f64>::zeros((50, 8))
    );
}

#[test]
fn q_ary_lattices_have_their_equations_and_their_volume() {
    // The modulus is composite, and the first column has no unit in it.
    let (a, q) = (array![[2, 3, 5, 7], [4, 9, 1, 6]], 12);
    let residues = |lattice| {
        let points = gaussian(lattice, 40.0).build().unwrap().sample::<i64>(20_000).unwrap();
        points
            .rows()
            .into_iter()
            .map(|point| point.mapv(|entry| entry.rem_euclid(q)))
            .collect::<std::collections::HashSet<_>>()
    };
    let kernel = (0..q.pow(4))
        .map(|k| array![k % q, k / q % q, k / q / q % q, k / q / q / q])
        .filter(|x| a.dot(x) % q == array![0, 0]);
    assert_eq!(residues(Lattice::q_ary_kernel(a.view(), q as u64).unwrap()), kernel.collect());
    let image = (0..q * q).map(|k| array![k % q, k / q].dot(&a) % q);
    assert_eq!(residues(Lattice::q_ary(a.view(), q as u64).unwrap()), image.collect());
}

#[test]
fn an_ntru_basis_is_the_rotations_of_its_key() {
    // Modulo x² + 1 these are Gaussian integers: (2 + i)(3 - i) - (1 - i)(-1) = 8.
    let (f, g, big_f, big_g) = ([2, 1], [1, -1], [-1, 0], [3, -1]);
    let builder =
        gaussian(Lattice::ntru(&f, &g, &big_f, &big_g).unwrap(), 9.0).center([1e15, 0.3, -7e11, 2.0]);
    let [points, coefficients] = [false, true]
        .map(|given| builder.clone().coefficients(given).build().unwrap().sample::<i64>(50).unwrap());
    assert_eq!(
        coefficients.dot(&array![[1, -1, -2, -1], [1, 1, 1, -2], [3, -1, 1, 0], [1, 3, 0, 1]]),
        points
    );
    assert!(Lattice::ntru(&f, &g, &big_g, &big_f).is_err());
}
