//! Exact laws: of the norm from theta series, and of the whole point by enumeration.

use crate::histogram::Histogram;
use latsample::ndarray::{Array1, Array2, ArrayView1, array};
use latsample::{Builder, Lattice, Result, Sampler, Target};
use std::collections::HashMap;
use std::f64::consts::PI;

pub fn named(name: &str, target: Result<Target>) -> Builder {
    Sampler::builder(Lattice::named(name).unwrap(), target.unwrap()).seed(1)
}

pub fn on_basis(basis: &Array2<f64>, target: Result<Target>) -> Builder {
    Sampler::builder(Lattice::from_basis(basis).unwrap(), target.unwrap()).seed(1)
}

pub fn draw(builder: &Builder, count: usize) -> Array2<f64> {
    builder.build().unwrap().sample(count).unwrap()
}

const SHELLS: usize = 1500;

fn divisor_sum(n: usize, power: i32) -> f64 {
    (1..=n).filter(|divisor| n.is_multiple_of(*divisor)).map(|divisor| (divisor as f64).powi(power)).sum()
}

/// The number of vectors of each squared norm.
pub fn shell_sizes(name: &str) -> Vec<f64> {
    let even = |size: &dyn Fn(usize) -> f64| {
        (0..SHELLS)
            .map(|k| {
                if k == 0 {
                    1.0
                } else if k % 2 == 1 {
                    0.0
                } else {
                    size(k / 2)
                }
            })
            .collect()
    };
    match name {
        "E8" => even(&|n| 240.0 * divisor_sum(n, 3)),
        "leech" => {
            // Ramanujan's τ(n) is the coefficient of qⁿ⁻¹ in Π (1 - qᵏ)²⁴.
            let mut tau = vec![0i128; SHELLS / 2];
            tau[0] = 1;
            for k in (1..tau.len()).flat_map(|k| [k; 24]) {
                (k..tau.len()).rev().for_each(|n| tau[n] = tau[n].wrapping_sub(tau[n - k]));
            }
            even(&|n| 65520.0 / 691.0 * (divisor_sum(n, 11) - tau[n - 1] as f64))
        }
        _ => (0..name[1..].parse().unwrap()).fold(
            (0..SHELLS).map(|k| f64::from(k == 0)).collect(),
            |sizes: Vec<f64>, _: usize| {
                let add_axis = |norm: usize| {
                    (-40..=40isize)
                        .filter_map(|x| norm.checked_sub((x * x) as usize))
                        .map(|rest| sizes[rest])
                        .sum()
                };
                (0..SHELLS).map(add_axis).collect()
            },
        ),
    }
}

/// The probability of each squared norm, for a density that is a function of it.
pub fn norm_law(name: &str, density: impl Fn(f64) -> f64) -> Vec<f64> {
    let weights: Vec<f64> =
        shell_sizes(name).iter().enumerate().map(|(norm, size)| size * density(norm as f64)).collect();
    let total: f64 = weights.iter().sum();
    weights.iter().map(|weight| weight / total).collect()
}

pub fn gaussian_norm_law(name: &str, sigma: f64) -> Vec<f64> {
    norm_law(name, |square| (-square / (2.0 * sigma * sigma)).exp())
}

/// Ω for dimension d ≥ 2 by Poisson's integral, Ω(u) ∝ ∫ cos(u·cos t)·sin(t)^(d-2) dt over (0, π). For
/// even d the integrand is periodic, so the midpoint rule is exact once it has more points than u.
fn omega(dimension: i32, u: f64) -> f64 {
    let count = u as i32 + 40;
    let term = |k: i32| (f64::from(k) + 0.5) * PI / f64::from(count);
    (0..count).map(term).map(|t| (u * t.cos()).cos() * t.sin().powi(dimension - 2)).sum::<f64>()
        / f64::from(count)
}

/// The first zero of J_(d/2 - 1), from tables.
fn first_zero(dimension: i32) -> f64 {
    match dimension {
        2 => 2.404825557695773,
        8 => 6.380161895923983,
        _ => 15.589847884455486,
    }
}

pub fn perfect_security(dimension: i32, square: f64) -> f64 {
    let zero = first_zero(dimension);
    // The nudge steps off the 0/0 at the first zero.
    let u = zero * (square / f64::from(dimension)).sqrt() + 1e-7;
    (omega(dimension, u) / (zero * zero - u * u)).powi(2)
}

/// Norms past the end of the law are left out, which tests the law given that the norm is within it.
pub fn norms_fit(law: &[f64], points: &Array2<f64>) -> bool {
    let mut histogram = Histogram::new(law.iter().copied());
    for square in points.rows().into_iter().map(|point| point.dot(&point)) {
        assert!((square - square.round()).abs() < 1e-9 * square.max(1.0), "not a lattice point");
        if (square.round() as usize) < law.len() {
            histogram.add(square.round() as usize);
        }
    }
    histogram.fits()
}

/// The whole joint law, over the points whose coefficients are within `reach`.
pub struct JointLaw {
    /// Likeliest first.
    pub points: Vec<(Array1<f64>, f64)>,
}

fn key(point: ArrayView1<f64>) -> Vec<i64> {
    point.iter().map(|entry| (entry * 1000.0).round() as i64).collect()
}

impl JointLaw {
    pub fn new(
        basis: &Array2<f64>,
        center: &[f64],
        reach: i64,
        potential: impl Fn(&Array1<f64>) -> f64,
    ) -> Self {
        let side = 2 * reach + 1;
        let point = |index: i64| {
            let point = Array1::from_shape_fn(basis.nrows(), |axis| {
                (index / side.pow(axis as u32) % side - reach) as f64
            })
            .dot(basis);
            let potential = potential(&(&point - &ArrayView1::from(center)));
            (point, potential)
        };
        let mut points: Vec<_> = (0..side.pow(basis.nrows() as u32)).map(point).collect();
        points.sort_by(|x, y| x.1.total_cmp(&y.1));
        let least = points[0].1;
        let total: f64 = points.iter().map(|point| (least - point.1).exp()).sum();
        points.iter_mut().for_each(|point| point.1 = (least - point.1).exp() / total);
        JointLaw { points }
    }

    pub fn gaussian(basis: &Array2<f64>, center: &[f64], sigma: f64) -> Self {
        JointLaw::new(basis, center, [0, 200, 60, 18, 9][basis.nrows()], |x| x.dot(x) / (2.0 * sigma * sigma))
    }

    /// The count on each point. A heavy tail may put a few samples beyond the enumeration.
    pub fn counts(&self, samples: &Array2<f64>) -> Vec<usize> {
        let counts = self.counts_within(samples);
        assert!(
            counts.iter().sum::<usize>() as f64 >= 0.9999 * samples.nrows() as f64,
            "samples are off the lattice"
        );
        counts
    }

    fn counts_within(&self, samples: &Array2<f64>) -> Vec<usize> {
        let places: HashMap<_, _> =
            self.points.iter().enumerate().map(|(index, point)| (key(point.0.view()), index)).collect();
        let mut counts = vec![0; self.points.len()];
        samples
            .rows()
            .into_iter()
            .filter_map(|sample| places.get(&key(sample)))
            .for_each(|&index| counts[index] += 1);
        counts
    }

    pub fn fits(&self, samples: &Array2<f64>) -> bool {
        self.fits_counts(self.counts(samples))
    }

    /// For a tail too heavy to enumerate: the law given that the point is among those listed.
    pub fn fits_within(&self, samples: &Array2<f64>) -> bool {
        self.fits_counts(self.counts_within(samples))
    }

    fn fits_counts(&self, counts: Vec<usize>) -> bool {
        let mut histogram = Histogram::new(self.points.iter().map(|point| point.1));
        counts
            .into_iter()
            .enumerate()
            .for_each(|(index, count)| (0..count).for_each(|_| histogram.add(index)));
        histogram.fits()
    }
}

pub const CENTER: [f64; 2] = [0.37, -1.21];

pub fn skewed_space() -> Array2<f64> {
    array![
        [1.0, 0.25, 0.0, -0.5],
        [0.5, 1.125, 0.25, 0.0],
        [-0.25, 0.5, 0.875, 0.375],
        [0.375, 0.0, -0.5, 1.25]
    ]
}

pub fn skewed_plane() -> Array2<f64> {
    array![[1.0, 0.25], [0.625, 0.875]]
}

/// Another basis of the same lattice, with entries in the thousands.
pub fn scrambled(basis: &Array2<f64>) -> Array2<f64> {
    let (mut rows, count) = (basis.clone(), basis.nrows());
    for step in 0.. {
        if rows.iter().any(|entry| entry.abs() > 1e4) {
            break;
        }
        let other = rows.row((step + 1 + step / count % (count - 1)) % count).to_owned();
        rows.row_mut(step % count).scaled_add([2.0, -1.0, 3.0][step % 3], &other);
    }
    rows
}

#[test]
fn the_theta_series_give_the_known_values() {
    let close =
        |found: f64, known: f64| assert!((found / known - 1.0).abs() < 2e-5, "{found} against {known}");
    close(shell_sizes("leech")[4], 196_560.0);
    close(shell_sizes("leech")[6], 16_773_120.0);
    assert_eq!(shell_sizes("Z8")[..4], [1.0, 16.0, 112.0, 448.0]);
    for (name, sigma, norm, zero, shell) in [
        ("E8", 0.35, 2, 0.935840, 0.063996),
        ("E8", 0.5, 2, 0.162241, 0.713171),
        ("leech", 0.5, 4, 0.00442927, 0.29206),
    ] {
        let law = gaussian_norm_law(name, sigma);
        close(law[0], zero);
        close(law[norm], shell);
    }
}
