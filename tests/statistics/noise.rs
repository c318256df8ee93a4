//! Long rows, wide entries and uniform ones.

use crate::histogram::Histogram;
use crate::laws::*;
use latsample::dashu_int::{IBig, UBig};
use latsample::ndarray::{Array1, Array2, array, s};
use latsample::{Builder, Lattice, Matrix, Sampler, Target};
use rand::{RngExt, SeedableRng};
use statrs::distribution::{ChiSquared, ContinuousCDF, Normal};

fn big(builder: Builder, count: u64) -> Array2<IBig> {
    let (points, report) = builder.build().unwrap().run(0..count).collect_big().unwrap();
    assert_eq!(report.plan.warnings, [""; 0]);
    points
}

fn is_uniform(values: impl IntoIterator<Item = f64>) -> bool {
    let mut histogram = Histogram::new([1.0; 200]);
    values.into_iter().for_each(|value| histogram.add((200.0 * value) as usize));
    histogram.fits()
}

/// x/2^`bits`
fn scaled(x: &IBig, bits: usize) -> f64 {
    ((x << 60) >> bits).to_f64().value() / 2f64.powi(60)
}

#[test]
fn diagonal_lattices_have_the_joint_law_at_fixed_and_own_centres() {
    let own_centers = Array2::from_shape_fn((400_000, 2), |(_, axis)| CENTER[axis]);
    for (sides, variances) in
        [([1.0, 1.0], [0.09, 0.09]), ([1.0, 1.0], [10.0, 0.5]), ([0.75, 3.0], [2.0, 7.0])]
    {
        let basis = Array2::from_diag(&Array1::from(sides.to_vec()));
        let law = |stretch: f64| {
            JointLaw::new(&basis, &CENTER, 40, |x| {
                (x[0] * x[0] / variances[0] + x[1] * x[1] / variances[1]) / 2.0 / stretch
            })
        };
        let builder = Sampler::builder(
            Lattice::diagonal(sides).unwrap(),
            Target::gaussian_covariance(variances).unwrap(),
        )
        .seed(1);
        let fixed = draw(&builder.clone().center(CENTER), 400_000);
        let (own, report) = builder
            .any_center(true)
            .build()
            .unwrap()
            .run(0..400_000)
            .centers(own_centers.view())
            .collect()
            .unwrap();
        assert_eq!((report.plan.tv_bound, report.plan.float_error), (Some(0.0), 0.0));
        assert!(law(1.0).fits(&fixed) && law(1.0).fits(&own) && !law(1.04).fits(&fixed));
    }
    let by_s = draw(&named("Z2", Target::gaussian_s(3.0)).center([7.5, 7.5]), 1_000_000);
    assert!(JointLaw::gaussian(&Array2::eye(2), &[7.5; 2], 3.0 / std::f64::consts::TAU.sqrt()).fits(&by_s));
}

/// Groups of neighbours, of entries a piece apart, and of entries in different rows, must all be points of Z⁸.
#[test]
fn a_long_row_has_independent_entries() {
    let rows = draw(&named("Z1048576", Target::gaussian_exact("3.19")).epsilon(1e-38), 8);
    let grouped = |gap: usize| {
        let entries = rows.as_slice().unwrap();
        Array2::from_shape_fn((entries.len() / 8, 8), |(i, j)| entries[i / gap * 8 * gap + i % gap + j * gap])
    };
    for gap in [1, 256, 8192, 1 << 20] {
        assert!(norms_fit(&gaussian_norm_law("Z8", 3.19), &grouped(gap)), "{gap}");
    }
    assert!(!norms_fit(&gaussian_norm_law("Z8", 3.2), &grouped(1)));
}

/// Whether each run of 8 bits, wholly under `bits`, is uniform. Its false-alarm rate is that of one test a window.
fn windows_are_uniform(entries: &[IBig], bits: usize, step: usize) -> bool {
    (0..=bits - 8).step_by(step).all(|lowest| {
        let mut histogram = Histogram::new([1.0; 256]);
        entries
            .iter()
            .for_each(|entry| histogram.add(usize::try_from((entry >> lowest) & IBig::from(255)).unwrap()));
        histogram.fits()
    })
}

#[test]
fn wide_entries_have_the_shape_and_uniform_bits() {
    for (bits, step, count) in [(20, 1, 400), (40, 1, 200), (63, 5, 200), (128, 1, 100), (4096, 97, 40)] {
        let center = IBig::from(-5) << (bits.min(900) + 3);
        let text = format!("{center}/3 ").repeat(1000).parse::<Matrix>().unwrap();
        let points = big(
            named("Z1000", Target::gaussian_exact(&format!("2^{bits}")))
                .center(text)
                .epsilon(2f64.powi(-128)),
            count,
        );
        let entries: Vec<IBig> = points.iter().map(|entry| entry - &center / 3).collect();
        let fits = |stretch: f64| {
            is_uniform(entries.iter().map(|entry| Normal::standard().cdf(stretch * scaled(entry, bits))))
        };
        assert!(fits(1.0) && !fits(1.06), "{bits}");
        assert!(windows_are_uniform(&entries, bits, step), "{bits}");
    }
}

/// The usual shortcut passes the test of bits, and fails on the exact law.
#[test]
fn a_rounded_normal_with_random_low_bits_is_told_apart() {
    let (sigma, mut rng) = (64.0, rand_chacha::ChaCha8Rng::seed_from_u64(1));
    let fits = |entries: &mut dyn Iterator<Item = i64>| {
        let mut histogram =
            Histogram::new((-600..=600).map(|k| (-(f64::from(k) / sigma).powi(2) / 2.0).exp()));
        entries.for_each(|entry| histogram.add((entry + 600) as usize));
        histogram.fits()
    };
    let mut shortcut = || {
        (sigma * rng.sample::<f64, _>(rand_distr::StandardNormal)).round() as i64 & !7
            | rng.random_range(0..8)
    };
    assert!(!fits(&mut (0..2_000_000).map(|_| shortcut())));
    assert!(fits(
        &mut named("Z1000", Target::gaussian(sigma)).build().unwrap().sample(2000).unwrap().into_iter()
    ));
    let rounded: Vec<IBig> =
        (0..20_000).map(|_| IBig::try_from(2f64.powi(60) * rng.random_range(1.0..2.0)).unwrap()).collect();
    assert!(!windows_are_uniform(&rounded, 60, 1));
}

#[test]
fn uniform_entries_fill_their_range_evenly() {
    for modulus in
        [UBig::from(3u8) << 61, UBig::from(u64::MAX - 58), UBig::ONE << 64, (UBig::from(5u8) << 300) + 1u8]
    {
        let entries = big(named("Z500", Target::uniform(modulus.clone())), 200);
        let share = |entry: &IBig| scaled(&((entry << 64) / &modulus), 64);
        assert!(entries.iter().all(|entry| (IBig::ZERO..modulus.clone().into()).contains(entry)));
        assert!(
            is_uniform(entries.iter().map(share))
                && !is_uniform(entries.iter().map(|entry| share(entry).powf(1.05)))
        );
        assert!(windows_are_uniform(entries.as_slice().unwrap(), 56, 16));
    }
    let mut pairs = Histogram::new([1.0; 49]);
    let (uniform, noise) = (
        draw(&named("Z2", Target::uniform(7u8)), 100_000),
        draw(&named("Z2", Target::gaussian(99.0)), 100_000),
    );
    uniform.rows().into_iter().for_each(|row| pairs.add((7.0 * row[0] + row[1]) as usize));
    // One seed serves for both, and they share no word.
    let mut with_noise = Histogram::new([1.0; 49]);
    uniform
        .iter()
        .zip(&noise)
        .for_each(|(uniform, noise)| with_noise.add((7.0 * uniform + noise.rem_euclid(7.0)) as usize));
    assert!(pairs.fits() && with_noise.fits());
}

/// The law of the squared norm on Z^`length`, given that the sum is `allowed`. Entries beyond ±4 are left out.
fn conditioned_norm_law(length: usize, sigma: f64, allowed: fn(i64) -> bool) -> Vec<f64> {
    let (reach, norms) = (70, 200);
    let mut weights = Array2::<f64>::zeros((2 * reach + 1, norms));
    weights[[reach, 0]] = 1.0;
    for _ in 0..length {
        let before = std::mem::replace(&mut weights, Array2::zeros((2 * reach + 1, norms)));
        for k in -4..=4isize {
            let (square, weight) = ((k * k) as usize, (-(k * k) as f64 / (2.0 * sigma * sigma)).exp());
            let shifted = before.slice(s![4 - k..2 * reach as isize - 3 - k, ..norms - square]);
            let inner = 4..weights.nrows() - 4;
            weights.slice_mut(s![inner, square..]).scaled_add(weight, &shifted);
        }
    }
    let sums = (0..=2 * reach).filter(|&sum| allowed(sum as i64 - reach as i64));
    (0..norms).map(|norm| sums.clone().map(|sum| weights[[sum, norm]]).sum()).collect()
}

#[test]
fn root_lattices_in_linear_time_have_the_law_of_the_norm() {
    let [even, zero]: [fn(i64) -> bool; 2] = [|sum| sum % 2 == 0, |sum| sum == 0];
    for (name, length, sigma, allowed) in
        [("D256", 256, 0.3, even), ("D300", 300, 0.5, even), ("A256", 257, 0.5, zero)]
    {
        let sampler = named(name, Target::gaussian(sigma)).build().unwrap();
        assert!(!sampler.plan().reason.contains("plain Klein"));
        let points = sampler.sample::<f64>(10_000).unwrap();
        assert!(points.rows().into_iter().all(|row| allowed(row.sum() as i64)));
        assert!(norms_fit(&conditioned_norm_law(length, sigma, allowed), &points), "{name}");
        assert!(!norms_fit(&conditioned_norm_law(length, 1.02 * sigma, allowed), &points), "{name}");
    }
}

/// Sums over stretches that cut across the pieces are normal, with the variance that a zero sum leaves them.
#[test]
fn a_long_zero_sum_row_is_round_across_its_pieces() {
    let (length, count) = (17_000, 1500);
    let center = Array1::from_shape_fn(length, |axis| if axis < 8500 { 100.3 } else { -100.3 });
    let points = draw(&named("A16999", Target::gaussian(50.0)).center(center.clone()), count) - &center;
    let fits = |stretch: f64, from: usize, to: usize| {
        let deviation = stretch * 50.0 * (((to - from) * (length - to + from)) as f64 / length as f64).sqrt();
        let squares: f64 = points
            .slice(s![.., from..to])
            .rows()
            .into_iter()
            .map(|row| (row.sum() / deviation).powi(2))
            .sum();
        (5e-7..1.0 - 5e-7).contains(&ChiSquared::new(count as f64).unwrap().cdf(squares))
    };
    for (from, to) in
        [(0, 8192), (8000, 8400), (4000, 12_000), (16_384, 17_000), (8191, 8192), (16_999, 17_000)]
    {
        assert!(fits(1.0, from, to) && !fits(1.2, from, to), "{from}..{to}");
    }
}

#[test]
fn any_lattice_is_round_and_even_over_its_cosets_at_any_width() {
    let basis = scrambled(&array![[3.0, 1.0, 0.0], [0.0, 5.0, 2.0], [1.0, 0.0, 7.0]]);
    for bits in [24, 100, 2000] {
        let builder = on_basis(&basis, Target::gaussian_exact(&format!("2^{bits}"))).center([0.5, 1e9, -3.0]);
        let (points, coefficients) = (big(builder.clone(), 30_000), big(builder.coefficients(true), 30_000));
        let (mut squares, mut cosets) = (Vec::new(), Histogram::new([1.0; 216]));
        for (point, z) in points.rows().into_iter().zip(coefficients.rows()) {
            let combined = |j: usize| (0..3).map(|i| &z[i] * basis[[i, j]] as i64).sum::<IBig>();
            assert!((0..3).all(|j| combined(j) == point[j]));
            squares.push(
                point
                    .iter()
                    .zip([0, 1_000_000_000, -3])
                    .map(|(x, center)| scaled(&(x - center), bits).powi(2))
                    .sum::<f64>(),
            );
            cosets.add(z.iter().fold(0, |index, z| {
                6 * index
                    + usize::try_from(latsample::dashu_int::ops::RemEuclid::rem_euclid(z, IBig::from(6)))
                        .unwrap()
            }));
        }
        let fits = |stretch: f64| {
            is_uniform(squares.iter().map(|square| ChiSquared::new(3.0).unwrap().cdf(stretch * square)))
        };
        assert!(fits(1.0) && !fits(1.1) && cosets.fits(), "{bits}");
    }
}

/// Z beside 2¹⁰⁰ times a skewed plane: the first axis is wide, and the others need the rejection step.
#[test]
fn narrow_axes_keep_their_exact_law_beside_a_wide_one() {
    let entry = |eighths: i64| IBig::from(eighths) << 97;
    let text = format!("[1 0 0] [5 {} {}] [-3 {} {}]", entry(8), entry(2), entry(5), entry(7));
    let lattice = Lattice::from_basis(text.parse::<Matrix>().unwrap()).unwrap();
    let builder = Sampler::builder(lattice, Target::gaussian_exact("0.25*2^100").unwrap()).seed(1);
    let builder = builder.center([0.0, CENTER[0], CENTER[1]].map(|entry| entry * 2f64.powi(100)));
    let plane = |builder: Builder| {
        builder
            .build()
            .unwrap()
            .run(0..100_000)
            .collect_big()
            .unwrap()
            .0
            .slice(s![.., 1..])
            .map(|x| scaled(x, 100))
    };
    let law = JointLaw::gaussian(&skewed_plane(), &CENTER, 0.25);
    assert!(law.fits(&plane(builder.clone())) && !law.fits(&plane(builder.uncorrected(true))));
}
