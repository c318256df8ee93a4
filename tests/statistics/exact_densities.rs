//! Mixtures and the direct Laplace sampler, where continuous proposals fail.

use crate::histogram::Histogram;
use crate::laws::*;
use latsample::ndarray::{Array1, Array2, array};
use latsample::{BoundKind, Builder, Method, Target};

fn proved(builder: &Builder, count: usize) -> Array2<f64> {
    let sampler = builder.build().unwrap();
    assert!(sampler.plan().tv_bound_kind == BoundKind::Proved && sampler.plan().warnings.is_empty());
    sampler.sample(count).unwrap()
}

#[test]
fn student_t_has_the_law_of_the_norm_where_the_origin_towers() {
    for (name, rank, dof, scale) in
        [("Z32", 32.0, 3.0, 1.0), ("leech", 24.0, 3.0, 1.0), ("leech", 24.0, 3.0, 0.7), ("E8", 8.0, 0.9, 0.5)]
    {
        let law = norm_law(name, |square| (1.0 + square / (dof * scale * scale)).powf(-(dof + rank) / 2.0));
        let fits = |scale| norms_fit(&law, &proved(&named(name, Target::student_t(dof, scale)), 100_000));
        assert!(fits(scale) && !fits(1.03 * scale), "{name}, scale {scale}");
    }
}

#[test]
fn student_t_has_its_known_mass_at_zero() {
    // 4.9 standard errors is a false-alarm rate of 10⁻⁶.
    let fits = |name: &str, dof, scale, count: usize, known: f64| {
        let zeros = proved(&named(name, Target::student_t(dof, scale)), count)
            .rows()
            .into_iter()
            .filter(|row| row.dot(row) == 0.0)
            .count();
        (zeros as f64 / count as f64 - known).abs() < 4.9 * (known * (1.0 - known) / count as f64).sqrt()
    };
    assert!(fits("Z256", 1.0, 3.8, 10_000, 0.902) && !fits("Z256", 1.0, 3.82, 10_000, 0.902));
    assert!(fits("leech", 3.0, 1.0, 400_000, 0.00392));
}

#[test]
fn narrow_perfect_security_has_the_law_of_the_norm() {
    for (name, rank, sigma) in [("leech", 24, 1.0), ("leech", 24, 0.5), ("E8", 8, 0.4)] {
        // Farther out, Poisson's integral is lost in its own rounding.
        let law = &norm_law(name, |square| perfect_security(rank, square / (sigma * sigma)))
            [..(300.0 * sigma * sigma) as usize];
        let fits = |sigma| norms_fit(law, &proved(&named(name, Target::perfect_security(sigma)), 50_000));
        assert!(fits(sigma), "{name}, sigma {sigma}");
        assert!(!fits(1.02 * sigma), "{name}, sigma {sigma}");
    }
    assert!(named("leech", Target::perfect_security(1.0)).build().unwrap().plan().trials < Some(5.0));
}

#[test]
fn every_width_works_off_centre_on_uneven_bases() {
    let (long, turned) = (array![[1.0, 0.0], [0.0, 100.0]], array![[0.6, 0.8], [-7.75, 6.25]]);
    let cases = [
        (long.clone(), [0.3, 50.0], 1.0),
        (long, [0.5, 49.0], 9.0),
        (turned, [4.0, -2.7], 0.4),
        (skewed_plane(), [0.51, 0.1], 0.03),
        (skewed_plane(), CENTER, 0.2),
    ];
    for (index, (basis, center, width)) in cases.into_iter().enumerate() {
        let square = |x: &Array1<f64>| x.dot(x) / (width * width);
        let laws = [
            (
                Target::student_t(3.0, width),
                JointLaw::new(&basis, &center, 40, |x| 2.5 * (square(x) / 3.0).ln_1p()),
            ),
            (
                Target::perfect_security(width),
                JointLaw::new(&basis, &center, 8, |x| -perfect_security(2, square(x)).ln()),
            ),
            (Target::laplace(width), JointLaw::new(&basis, &center, 40, |x| x.abs().sum() / width)),
        ];
        for (density, (target, law)) in laws.into_iter().enumerate() {
            let draw_at = |center| {
                proved(
                    &on_basis(&scrambled(&basis), Ok(target.as_ref().unwrap().clone())).center(center),
                    50_000,
                )
            };
            assert!(law.fits_within(&draw_at(center)), "case {index}, density {density}");
            assert!(
                index != 4 || !law.fits_within(&draw_at([center[0] + 0.02, center[1]])),
                "density {density}"
            );
        }
    }
}

#[test]
fn four_dimensions_have_the_joint_law() {
    let center = [0.37, -1.21, 0.5, 2.04];
    for width in [0.15, 0.6] {
        let builder = |target| on_basis(&scrambled(&skewed_space()), target).center(center);
        let student =
            JointLaw::new(&skewed_space(), &center, 7, |x| 4.5 * (x.dot(x) / (5.0 * width * width)).ln_1p());
        let laplace = JointLaw::new(&skewed_space(), &center, 7, |x| x.abs().sum() / width);
        assert!(student.fits_within(&proved(&builder(Target::student_t(5.0, width)), 100_000)), "{width}");
        assert!(laplace.fits_within(&proved(&builder(Target::laplace(width)), 100_000)), "{width}");
        assert!(!laplace.fits_within(&proved(&builder(Target::laplace(1.04 * width)), 100_000)), "{width}");
    }
}

#[test]
fn laplace_on_the_integers_is_direct_in_any_order_sign_and_scale() {
    let (basis, center) = (array![[0.0, -3.0, 0.0], [0.0, 0.0, 0.5], [1.0, 0.0, 0.0]], [0.25, 1.5, -0.1]);
    let builder = |scale| on_basis(&basis, Target::laplace(scale)).center(center);
    assert!(
        builder(0.7)
            .build()
            .is_ok_and(|sampler| sampler.plan().method == Method::Direct && sampler.plan().trials.is_none())
    );
    let law = JointLaw::new(&basis, &center, 18, |x| x.abs().sum() / 0.7);
    assert!(law.fits(&proved(&builder(0.7), 500_000)) && !law.fits(&proved(&builder(0.71), 500_000)));
}

/// The vectors of Zⁿ with each ℓ₁ norm under 200 and each sum of entries, which is at index 200 + sum.
fn counts_by_norm_and_sum(dimension: usize) -> Array2<f64> {
    let mut counts = Array2::from_shape_fn((200, 401), |at| f64::from(at == (0, 200)));
    for _ in 0..dimension {
        let (mut up, mut down) = (counts.clone(), counts.clone());
        for (norm, sum) in (1..200).flat_map(|norm| (1..400).map(move |sum| (norm, sum))) {
            up[[norm, sum]] += up[[norm - 1, sum - 1]];
            down[[norm, sum]] += down[[norm - 1, sum + 1]];
        }
        counts = up + down - counts;
    }
    counts
}

#[test]
fn laplace_on_root_lattices_has_the_law_of_the_norm() {
    let (of_a, of_d) = (counts_by_norm_and_sum(51), counts_by_norm_and_sum(100));
    let even = |norm: usize| of_d.row(norm).iter().step_by(2).sum();
    for (name, scale, sizes) in
        [("A50", 1.0, of_a.column(200).to_owned()), ("D100", 0.5, (0..200).map(even).collect())]
    {
        let fits = |drawn| {
            let mut histogram = Histogram::new(
                sizes.iter().enumerate().map(|(norm, size)| size * (-(norm as f64) / scale).exp()),
            );
            proved(&named(name, Target::laplace(drawn)), 20_000)
                .rows()
                .into_iter()
                .for_each(|row| histogram.add(row.abs().sum() as usize));
            histogram.fits()
        };
        assert!(fits(scale) && !fits(1.02 * scale), "{name}");
    }
}

#[test]
fn laplace_on_e8_and_leech_fits_their_codes() {
    // Doubled, E₈ is the vectors whose entries have one parity and sum to a multiple of 4.
    let of_parity = |parity: i32| {
        let start = Array2::from_shape_fn((100, 4), |at| f64::from(at == (0, 0)));
        let add_axis = |counts: Array2<f64>, _| {
            let entries =
                |norm: usize| (-(norm as i32)..=norm as i32).filter(move |entry| entry & 1 == parity);
            Array2::from_shape_fn((100, 4), |(norm, sum)| {
                entries(norm)
                    .map(|entry| {
                        counts[[
                            norm - entry.unsigned_abs() as usize,
                            (sum as i32 - entry).rem_euclid(4) as usize,
                        ]]
                    })
                    .sum()
            })
        };
        (0..8).fold(start, add_axis).column(0).to_owned()
    };
    let sizes = of_parity(0) + of_parity(1);
    let fits = |drawn| {
        let mut histogram =
            Histogram::new(sizes.iter().enumerate().map(|(norm, size)| size * (-(norm as f64) / 0.8).exp()));
        proved(&named("E8", Target::laplace(drawn)), 100_000)
            .rows()
            .into_iter()
            .for_each(|row| histogram.add((2.0 * row.abs().sum()) as usize));
        histogram.fits()
    };
    assert!(fits(0.4) && !fits(0.41));

    // Times √8, Leech's odd vectors are 2²³ cosets of (8Z)²⁴ whose entries are all ±1 or ±3. Its even ones follow
    // the Golay code's weights, and the sum's condition keeps half of each codeword's, or for 0 those of even parity.
    let odd_share = |scale: f64| {
        let class = |residue: i32| {
            (-40..40).map(|k| (-f64::from(8 * k + residue).abs() / 8f64.sqrt() / scale).exp()).sum::<f64>()
        };
        let [zero, one, two, three, four] = [0, 1, 2, 3, 4].map(class);
        let words = [(0, 1.0), (8, 759.0), (12, 2576.0), (16, 759.0), (24, 1.0)];
        let even = words
            .iter()
            .map(|&(weight, count)| count * (2.0 * two).powi(weight) * (zero + four).powi(24 - weight))
            .sum::<f64>()
            + (zero - four).powi(24);
        let odd = 4096.0 * ((one + three).powi(24) - (one - three).powi(24));
        odd / (odd + even)
    };
    let odd = proved(&named("leech", Target::laplace(0.6)), 20_000)
        .column(0)
        .iter()
        .filter(|entry| (*entry * 8f64.sqrt()).round() % 2.0 != 0.0)
        .count();
    let fits = |expected: f64| (odd as f64 - expected).abs() < 4.9 * expected.sqrt();
    assert!(fits(2e4 * odd_share(0.6)) && !fits(2e4 * odd_share(0.65)));
}
