//! Every kind of key solves its equation, by arithmetic done here, and refuses what it must.

use crate::matrix;
use latsample::dashu_int::{IBig, UBig};
use latsample::ndarray::{Array2, ArrayView1, array, s};
use latsample::{Builder, Key, Lattice, Matrix, Method, NoticeKind, Sampler, Target, Trapdoor};
use serde_json::{Value, json};

fn preimages(key: impl Into<Key>) -> Builder {
    Sampler::preimages(key, None).seed(1)
}

/// The matrix that multiplies by these polynomials, each of `degree` coefficients, modulo xⁿ + 1.
fn negacyclic(rows: &[Vec<IBig>], degree: usize) -> Array2<IBig> {
    Array2::from_shape_fn((rows.len() * degree, rows[0].len()), |(i, j)| {
        let entry = &rows[i / degree][j / degree * degree + (i + degree - j % degree) % degree];
        if i % degree < j % degree { -entry } else { entry.clone() }
    })
}

fn image(a: &Array2<IBig>, x: ArrayView1<IBig>, modulus: &UBig) -> Vec<IBig> {
    let entry = |row: ArrayView1<IBig>| {
        (row.iter().zip(x).map(|(a, x)| a * x).sum::<IBig>() % modulus + modulus) % modulus
    };
    a.rows().into_iter().map(entry).collect()
}

/// Checks `left`·u = `a`·x for uniform syndromes, for given ones, and for one that serves all.
fn assert_solves(key: Key, sampler: Sampler, a: &Array2<IBig>, left: Option<&Array2<IBig>>) {
    let (modulus, identity) =
        (key.modulus(), Array2::from_shape_fn((a.nrows(), a.nrows()), |(i, j)| IBig::from(i == j)));
    let (x, report) = sampler.run(5..25).threads(1).collect_big().unwrap();
    let syndromes = sampler.syndromes().unwrap().run(5..25).collect_big().unwrap().0;
    let sigma = report.plan.sigma.unwrap();
    assert!(
        report.plan.warnings.is_empty() && x.iter().all(|entry| entry.to_f64().value().abs() < 6.5 * sigma),
        "{key:?} {:?}",
        report.plan
    );
    let shifted = Matrix::from(syndromes.slice(s![7.., ..]).mapv(|entry| entry - &modulus * 3u8));
    let given = sampler.run(12..25).threads(2).syndromes(&shifted).collect_big().unwrap().0;
    assert_eq!(given, x.slice(s![7.., ..]), "{key:?}");
    let first = Matrix::from(syndromes.slice(s![..1, ..]).to_owned());
    let repeated = sampler.run(0..9).syndromes(&first).collect_big().unwrap().0;
    let pairs = x
        .rows()
        .into_iter()
        .zip(syndromes.rows())
        .chain(repeated.rows().into_iter().map(|x| (x, syndromes.row(0))));
    for (x, u) in pairs {
        assert_eq!(image(a, x, &modulus), image(left.unwrap_or(&identity), u, &modulus), "{key:?}");
    }
}

fn big_rows(matrix: &Matrix) -> Vec<Vec<IBig>> {
    matrix
        .to_strings()
        .rows()
        .into_iter()
        .map(|row| row.iter().map(|entry| entry.parse().unwrap()).collect())
        .collect()
}

fn small_ntru() -> Matrix {
    matrix(include_str!("../data/ntru-8.txt"))
}

#[test]
fn ntru_keys_solve_their_equation_at_any_modulus_and_by_any_method() {
    // Scaling F and G scales q, and leaves f a unit where the factor is prime to its norm.
    let scaled = |factor: i64| {
        Matrix::from(
            small_ntru().to_array().unwrap() * array![[1.0], [1.0], [factor as f64], [factor as f64]],
        )
    };
    let cases = [
        (small_ntru(), Method::Auto),
        (small_ntru(), Method::Imhr),
        (scaled(1_000_003), Method::Auto),
        (matrix("3\n2\n-1\n3"), Method::Auto),
    ];
    for (rows, method) in cases {
        let (key, polynomials) = (Key::ntru(rows.clone()).unwrap(), big_rows(&rows));
        let (a, f) = (
            negacyclic(&[polynomials[..2].concat()], key.equations()),
            negacyclic(&polynomials[..1], key.equations()),
        );
        assert_solves(
            key.clone(),
            preimages(key).method(method).epsilon(1e-5).build().unwrap(),
            &a,
            Some(&f),
        );
    }
}

#[test]
fn parity_checks_solve_their_equation_for_any_modulus() {
    let cases = [
        ("3 14 15 92 65\n35 89 79 32 38", "257"),
        ("2 4 6 0\n6 3 9 3\n8 7 15 3", "36"),
        ("0 0 0", "5"),
        ("1 1000000000000000000000000007 -31415926535897932384626", "1000000000000000000000000000057"),
    ];
    for (a, modulus) in cases {
        let (rows, key) =
            (big_rows(&matrix(a)), Key::parity(matrix(a), modulus.parse::<UBig>().unwrap(), None).unwrap());
        for target in [None, Some(Target::gaussian(1e40).unwrap())] {
            assert_solves(
                key.clone(),
                Sampler::preimages(key.clone(), target).seed(1).build().unwrap(),
                &negacyclic(&rows, 1),
                None,
            );
        }
    }
}

fn a_of(stored: &Value) -> Array2<IBig> {
    let whole = |entry: &Value| {
        entry.as_str().map_or_else(|| entry.as_i64().unwrap().into(), |text| text.parse::<IBig>().unwrap())
    };
    let list = |value: &Value| value.as_array().unwrap().clone();
    let rows: Vec<Vec<IBig>> = list(&stored["A"])
        .iter()
        .map(|row| list(row).iter().flat_map(list).map(|entry| whole(&entry)).collect())
        .collect();
    negacyclic(&rows, stored["degree"].as_u64().unwrap() as usize)
}

#[test]
fn stored_trapdoors_solve_their_equation_in_every_shape() {
    let shapes: [(usize, usize, &[u64], u64); 7] = [
        (1, 4, &[4096], 2),
        (16, 2, &[3329], 5),
        (32, 1, &[12289, 1 << 20, 3], 100),
        (8, 1, &[1 << 62, (1 << 61) - 1], 1 << 54),
        (16, 1, &[(1 << 62) - 57], 1 << 62),
        (16, 1, &[2_251_799_813_554_177, 2_251_799_813_472_257], 1 << 17),
        (2, 1, &[2], 2),
    ];
    for (degree, rank, moduli, base) in shapes {
        let stored =
            serde_json::to_value(Trapdoor::generate(degree, rank, moduli, base, 7).unwrap()).unwrap();
        let key = Key::from(serde_json::from_value::<Trapdoor>(stored.clone()).unwrap());
        assert_solves(key.clone(), preimages(key).build().unwrap(), &a_of(&stored), None);
    }
}

fn own_trapdoor() -> Value {
    // Modulo 7, A·[R; I] = (3, 6, 5), which is 3·(1, 2, 4).
    json!({"format_version": 1, "degree": 1, "rank": 1, "moduli": [7], "base": 2, "sigma": 9,
           "A": [[[2], [-3], [1], [2], [0]]], "R": [[[1], [0], [1]], [[0], [1], [-1]]]})
}

#[test]
fn a_users_own_trapdoor_works_once_its_equation_holds() {
    let key = Key::from(serde_json::from_value::<Trapdoor>(own_trapdoor()).unwrap());
    assert_solves(key.clone(), preimages(key).build().unwrap(), &a_of(&own_trapdoor()), None);
    let faults = [
        ("/R/0/1/0", json!(1), "not the gadget matrix"),
        ("/R/0/1", json!([0, 0]), "shape 2 × 3 × 1"),
        ("/A/0/0/0", json!(2.5), "a whole number"),
        ("/moduli", json!([6, 10]), "coprime"),
        ("/degree", json!(3), "power of two"),
        ("/rank", json!(1u64 << 60), "limit"),
        ("/format_version", json!(2), "upgrade"),
    ];
    for (place, value, cause) in faults {
        let mut stored = own_trapdoor();
        *stored.pointer_mut(place).unwrap() = value;
        let message = serde_json::from_value::<Trapdoor>(stored).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

fn falcon() -> Key {
    Key::falcon(include_bytes!("../data/falcon-512.hex")).unwrap()
}

#[test]
fn a_width_too_small_is_refused_with_the_least_that_works() {
    let parity = Key::parity(
        Array2::from_shape_fn((6, 40), |(i, j)| ((i + 2) * j * j * j + i * i * j + 1) as i64),
        3329u32,
        None,
    )
    .unwrap();
    for (key, slack) in
        [(falcon(), 1.02), (Trapdoor::generate(64, 1, &[12289], 2, 1).unwrap().into(), 1.02), (parity, 2.0)]
    {
        let at =
            |sigma: f64| Sampler::preimages(key.clone(), Some(Target::gaussian(sigma).unwrap())).try_build();
        let notice = at(0.1).unwrap_err().notice();
        assert_eq!(notice.kind, NoticeKind::TooNarrow);
        assert!(
            at(notice.figures["width"]).unwrap().sample::<i64>(1).is_ok()
                && at(notice.figures["width"] / slack).is_err(),
            "{key:?}: {notice}"
        );
    }
}

#[test]
fn what_has_no_solution_or_is_not_of_the_lattice_is_named() {
    let with_basis = |basis: &str| {
        Key::parity([1, 2], 5u8, Some(matrix(basis))).and_then(|key| preimages(key).build()).map(drop)
    };
    assert!(with_basis("1 2\n-2 1").is_ok());
    let even = preimages(Key::parity([2, 4], 8u8, None).unwrap()).build().unwrap();
    let solve =
        |syndromes: &str, count| even.run(0..count).syndromes(&matrix(syndromes)).collect::<i64>().map(drop);
    let cases = [
        (with_basis("1 2\n2 1"), "its row 2"),
        (with_basis("1 2\n-4 2"), "sublattice"),
        (with_basis("1 2"), "rank 1"),
        (solve("2\n3", 2), "syndrome 2 has no solution"),
        (solve("2 4\n6 0", 2), "1 equations"),
        (solve("2\n4", 3), "one for each"),
        (solve("0.5", 1), "whole"),
        (Key::ntru([[2, 1], [1, -1], [3, -1], [-1, 0]]).map(drop), "check the order"),
        (Key::ntru([[2, 0], [1, 0], [0, 0], [4, 0]]).map(drop), "no inverse"),
        (Key::falcon(&include_bytes!("../data/falcon-512.hex")[..100]).map(drop), "1281 bytes"),
        (preimages(falcon()).center(vec![0; 1024]).build().map(drop), "no centre"),
        (preimages(falcon()).stream(1).build().map(drop), "`stream` 2"),
        (
            Sampler::preimages(falcon(), Some(Target::laplace(9.0).unwrap())).build().map(drop),
            "round Gaussian",
        ),
    ];
    for (outcome, cause) in cases {
        assert!(
            matches!(&outcome, Err(latsample::Error::BadInput(message)) if message.contains(cause)),
            "{outcome:?}"
        );
    }
}

/// `check` draws its reference by Klein's algorithm on the dense basis.
#[test]
fn fast_fourier_sampling_agrees_with_dense_klein_about_any_centre() {
    let [f, g, big_f, big_g] =
        [0, 1, 2, 3].map(|row| small_ntru().to_array().unwrap().row(row).mapv(|entry| entry as i64).to_vec());
    let builder = |sigma| {
        Sampler::builder(Lattice::ntru(&f, &g, &big_f, &big_g).unwrap(), Target::gaussian(sigma).unwrap())
            .seed(1)
    };
    for (sigma, far) in [(5.5, 0.0), (20.0, 1e15)] {
        let center: Vec<f64> = (0..16).map(|axis| far + 0.375 * f64::from(axis)).collect();
        let (fixed, free) = (
            builder(sigma).center(center.clone()).build().unwrap(),
            builder(sigma).any_center(true).build().unwrap(),
        );
        assert!(fixed.plan().reason.contains("Fourier") && free.plan().reason.contains("Fourier"));
        let centers = Array2::from_shape_fn((20_000, 16), |(_, axis)| center[axis]);
        for points in [
            fixed.sample::<i64>(20_000).unwrap(),
            free.run(0..20_000).centers(centers.view()).collect().unwrap().0,
        ] {
            let passes = |sigma| {
                latsample::check(&builder(sigma).center(center.clone()), &(&points).into(), 1e-6)
                    .unwrap()
                    .passed()
            };
            assert!(passes(sigma) && !passes(1.02 * sigma), "{sigma}");
        }
    }
}

#[test]
fn a_long_modulus_needs_no_short_basis() {
    use latsample::dashu_int::{IBig, UBig};
    let q = (UBig::ONE << 200) - 75u8;
    let a = Array2::from_shape_fn((4, 30), |(i, j)| IBig::from(UBig::from(3 + 2 * j).pow(200 + i * i) % &q));
    let sampler =
        Sampler::preimages(Key::parity(a.clone(), q.clone(), None).unwrap(), None).seed(1).build().unwrap();
    let (x, _) = sampler.run(0..1).syndromes(&[1, 2, 3, 4].into()).collect_big().unwrap();
    for (row, u) in a.rows().into_iter().zip(1..) {
        assert_eq!((row.iter().zip(&x).map(|(a, x)| a * x).sum::<IBig>() - u) % &q, IBig::ZERO);
    }
}
