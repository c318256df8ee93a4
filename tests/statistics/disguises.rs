//! Zⁿ behind a unimodular T, however skewed: as the basis T, the Gram matrix TTᵀ, or the covariance TᵀT.

use crate::laws::{gaussian_norm_law, named, norms_fit};
use dashu_int::IBig;
use latsample::ndarray::Array2;
use latsample::{Builder, Error, Format, Lattice, Matrix, Sampler, Target};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

type Rows = Vec<Vec<IBig>>;

const SIGMA: i64 = 2;

fn times(left: &Rows, right: &Rows) -> Rows {
    let row = |x: &Vec<IBig>| {
        let terms =
            |j: usize| x.iter().zip(right).filter(move |(_, y)| !y[j].is_zero()).map(move |(x, y)| x * &y[j]);
        (0..right[0].len()).map(|j| terms(j).sum()).collect()
    };
    left.iter().map(row).collect()
}

fn transposed(rows: &Rows) -> Rows {
    (0..rows[0].len()).map(|j| rows.iter().map(|row| row[j].clone()).collect()).collect()
}

fn matrix(rows: &Rows, factor: i64) -> Matrix {
    let row = |row: &Vec<IBig>| row.iter().map(|entry| format!("{} ", entry * factor)).collect::<String>();
    rows.iter().map(|entries| format!("[{}]", row(entries))).collect::<String>().parse().unwrap()
}

fn exact_rows(sampler: &Sampler, count: u64) -> Rows {
    let mut text = Vec::new();
    sampler.run(0..count).write(Format::Text, &mut text).unwrap();
    let row = |line: &str| line.split(' ').map(|entry| entry.parse().unwrap()).collect();
    String::from_utf8(text).unwrap().lines().map(row).collect()
}

struct Unimodular {
    rows: Rows,
    inverse: Rows,
}

impl Unimodular {
    /// Each step adds a multiple of one row to another.
    fn new(rank: usize, steps: impl IntoIterator<Item = (usize, usize, i64)>) -> Unimodular {
        let identity: Rows = (0..rank).map(|i| (0..rank).map(|j| IBig::from(i == j)).collect()).collect();
        let (mut rows, mut inverse) = (identity.clone(), identity);
        for (to, from, factor) in steps {
            for k in 0..rank {
                let (added, taken) = (&rows[from][k] * factor, &inverse[k][to] * factor);
                rows[to][k] += added;
                inverse[k][from] -= taken;
            }
        }
        Unimodular { rows, inverse }
    }

    fn triangular(rank: usize, rng: &mut ChaCha8Rng) -> Unimodular {
        let places = (0..rank).rev().flat_map(|i| (0..i).map(move |j| (i, j)));
        Unimodular::new(rank, places.map(|(i, j)| (i, j, rng.random_range(-5..=5))))
    }
}

#[derive(Clone, Copy, Debug)]
enum Form {
    Basis,
    Coefficients,
    Gram,
    Covariance,
}

impl Form {
    const ALL: [Form; 4] = [Form::Basis, Form::Coefficients, Form::Gram, Form::Covariance];

    fn request(self, t: &Unimodular, sigma: i64) -> latsample::Result<Builder> {
        let round = Target::gaussian(sigma as f64)?;
        let (lattice, target) = match self {
            Form::Basis | Form::Coefficients => (Lattice::from_basis(matrix(&t.rows, 1))?, round),
            Form::Gram => (Lattice::from_gram(matrix(&times(&t.rows, &transposed(&t.rows)), 1))?, round),
            Form::Covariance => {
                let covariance = matrix(&times(&transposed(&t.rows), &t.rows), sigma * sigma);
                (Lattice::named(&format!("Z{}", t.rows.len()))?, Target::gaussian_covariance(covariance)?)
            }
        };
        Ok(Sampler::builder(lattice, target).coefficients(matches!(self, Form::Coefficients)).seed(1))
    }

    /// The samples as points of Zⁿ, less the centre.
    fn unmasked(self, t: &Unimodular, mut rows: Rows, center: &[IBig]) -> Array2<f64> {
        if let Form::Coefficients = self {
            rows = times(&rows, &t.rows);
        }
        rows.iter_mut()
            .for_each(|row| row.iter_mut().zip(center).for_each(|(entry, center)| *entry -= center));
        let points = match self {
            Form::Gram => times(&rows, &t.rows),
            Form::Covariance => times(&rows, &t.inverse),
            _ => rows,
        };
        Array2::from_shape_fn((points.len(), t.rows.len()), |(i, j)| points[i][j].to_f64().value())
    }
}

/// A norm past the end of the law would go untested, so it counts as wrong.
fn is_right(points: &Array2<f64>, sigma: f64) -> bool {
    let law = gaussian_norm_law(&format!("Z{}", points.ncols()), sigma);
    points.rows().into_iter().all(|point| point.dot(&point) < law.len() as f64) && norms_fit(&law, points)
}

#[test]
fn every_disguise_is_right_or_warned_of_or_refused() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut right = 0;
    for case in 0..160 {
        let (rank, reach) = (rng.random_range(2..=6), 1 << rng.random_range(1..30));
        let step = |_| {
            let (to, other) = (rng.random_range(0..rank), rng.random_range(1..rank));
            (to, (to + other) % rank, rng.random_range(-reach..=reach))
        };
        let t = Unimodular::new(rank, (0..[2, 4, 9, 30][case / 8 % 4]).map(step));
        let far = [0, 0, 40, 200][rng.random_range(0..4)];
        let center: Vec<IBig> = (0..rank).map(|_| IBig::from(rng.random_range(-999..1000)) << far).collect();
        let (form, reduce) = (Form::ALL[case % 4], case / 4 % 2 == 0);
        let request = form.request(&t, SIGMA).unwrap().center(matrix(&vec![center.clone()], 1));
        match request.reduce(reduce).stream(1 + case as u32 / 32 % 2).build() {
            Ok(sampler) if sampler.plan().warnings.is_empty() => {
                let points = form.unmasked(&t, exact_rows(&sampler, 4000), &center);
                assert!(is_right(&points, SIGMA as f64), "case {case}: {form:?}, {:?}", t.rows);
                right += 1;
            }
            // Stream 1 keeps its bytes, with a warning, while the error is small.
            Ok(sampler) => {
                assert!(!reduce || sampler.plan().stream_version == 1, "case {case}: {:?}", sampler.plan())
            }
            Err(Error::Unreachable(_) | Error::BadInput(_)) if !reduce => {}
            Err(Error::BadInput(cause)) if cause.contains("1e308") => {}
            Err(error) => panic!("case {case}: {error}"),
        }
    }
    assert!(right >= 80, "only {right} were sampled without a warning");
}

#[test]
fn the_check_rejects_a_width_that_is_a_twentieth_off() {
    let points = named("Z4", Target::gaussian(2.1)).build().unwrap().sample(4000).unwrap();
    assert!(is_right(&points, 2.1) && !is_right(&points, 2.0));
}

#[test]
fn exact_input_is_sampled_rightly_up_to_rank_256() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    for rank in [48, 100, 256] {
        let t = Unimodular::triangular(rank, &mut rng);
        for form in [Form::Gram, Form::Covariance] {
            let sampler = form.request(&t, 1).unwrap().build().unwrap();
            assert_eq!(sampler.plan().warnings, [""; 0]);
            assert!(is_right(&form.unmasked(&t, exact_rows(&sampler, 400), &[]), 1.0), "{form:?} {rank}");
        }
    }
}

#[test]
fn chains_of_shears_have_the_right_law() {
    for (rank, shear) in [(4, 500), (20, 3)] {
        let t = Unimodular::new(rank, (1..rank).map(|i| (i - 1, i, shear)));
        for (form, stream) in
            [Form::Gram, Form::Covariance].into_iter().flat_map(|form| [(form, 1), (form, 2)])
        {
            let sampler = form.request(&t, SIGMA).unwrap().stream(stream).build().unwrap();
            assert!(is_right(&form.unmasked(&t, exact_rows(&sampler, 20_000), &[]), SIGMA as f64));
        }
    }
}

#[test]
fn cancellation_that_one_draw_misses_is_seen() {
    let rotated = [[2, 3, 6], [60_000_003, 89_999_994, 180_000_002], [90_000_006, -179_999_998, 59_999_997]];
    let request =
        Sampler::builder(Lattice::from_basis(rotated).unwrap(), Target::gaussian(3.5).unwrap()).seed(1);
    assert!(is_right(&(request.build().unwrap().sample::<f64>(50_000).unwrap() / 7.0), 0.5));
    for stream in [1, 2] {
        assert!(matches!(request.clone().reduce(false).stream(stream).build(), Err(Error::Unreachable(_))));
    }
}

#[test]
fn a_far_centre_meets_the_leech_lattices_exact_scale() {
    // 10¹⁷·√8 = 282842712474619009.76033774…, and the lattice times √8 is integral.
    let (whole, fraction) = (IBig::from(282_842_712_474_619_009u64), 0.760_337_74);
    let basis = Lattice::named("leech").unwrap().basis().unwrap().to_array().unwrap();
    let first_column: Rows =
        basis.column(0).iter().map(|entry| vec![((entry * 8f64.sqrt()).round() as i64).into()]).collect();
    let center: Vec<i64> = (0..24).map(|axis| if axis == 0 { 10i64.pow(17) } else { 0 }).collect();
    for stream in [1, 2] {
        let sampler =
            named("leech", Target::gaussian(2.0)).center(center.clone()).coefficients(true).stream(stream);
        let firsts = times(&exact_rows(&sampler.build().unwrap(), 40_000), &first_column);
        let mean = firsts.iter().map(|first| (&first[0] - &whole).to_f64().value()).sum::<f64>() / 40_000.0;
        // The mean's deviation is 2·√8/200 = 0.028, so this is five of them.
        assert!((mean - fraction).abs() < 0.14, "{mean}");
    }
}
