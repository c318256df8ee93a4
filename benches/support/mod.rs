//! Workloads and baselines that the benchmarks share.

// Each benchmark uses its own part of this module.
#![allow(dead_code)]

pub mod floor;
pub mod keys;
pub mod noise;
pub mod race;
pub mod textbook;

use latsample::ndarray::{Array1, Array2};
use latsample::{Builder, Lattice, Sampler, Target};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

/// A Gaussian on a lattice whose basis is already good.
pub struct Workload {
    pub name: String,
    pub lattice: Lattice,
    pub basis: Array2<f64>,
    pub sigma: f64,
    pub center: Array1<f64>,
    /// Whether the floor includes a matrix product.
    pub dense: bool,
}

impl Workload {
    pub fn dimension(&self) -> usize {
        self.basis.nrows()
    }

    pub fn builder(&self) -> Builder {
        self.uncentered().center(self.center.clone())
    }

    pub fn uncentered(&self) -> Builder {
        Sampler::builder(self.lattice.clone(), Target::gaussian(self.sigma).unwrap()).seed(1)
    }

    fn new(name: String, basis: Array2<f64>, sigma: f64, dense: bool) -> Workload {
        let center = Array1::zeros(basis.nrows());
        Workload { name, lattice: Lattice::from_basis(&basis).unwrap(), basis, sigma, center, dense }
    }

    pub fn integers(dimension: usize, sigma: f64) -> Workload {
        Workload::new(format!("Z{dimension}, σ = {sigma}"), Array2::eye(dimension), sigma, false)
    }

    pub fn leech(sigma: f64) -> Workload {
        let lattice = Lattice::named("leech").unwrap();
        let basis = textbook::reduced(lattice.basis().unwrap().to_array().unwrap());
        Workload { lattice, ..Workload::new(format!("Leech, σ = {sigma}"), basis, sigma, true) }
    }

    /// A reduced q-ary lattice with q = 4093 and volume q^(d/2), at twice its largest Gram-Schmidt norm.
    pub fn q_ary(dimension: usize) -> Workload {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let half = dimension / 2;
        let basis = Array2::from_shape_fn((dimension, dimension), |(i, j)| match (i < half, j < half) {
            (true, false) => f64::from(rng.random_range(0..4093)),
            (true, true) => f64::from(i == j),
            (false, _) => 4093.0 * f64::from(i == j),
        });
        let basis = textbook::reduced(basis);
        let sigma = 2.0 * textbook::largest_norm(&basis);
        let center = Array1::from_shape_fn(dimension, |_| rng.random_range(-1000.0..1000.0));
        Workload { center, ..Workload::new(format!("q-ary, d = {dimension}"), basis, sigma, true) }
    }

    /// A dense integer basis with the Gram-Schmidt norms of a Falcon key: over each half they fall from
    /// 1.17√q to √q/1.17, and σ is 1.28 times the largest.
    pub fn falcon_shaped(dimension: usize) -> Workload {
        let mut rng = ChaCha8Rng::seed_from_u64(2);
        let random = Array2::from_shape_fn((dimension, dimension), |_| rng.sample::<f64, _>(StandardNormal));
        let half = dimension as f64 / 2.0;
        let norm = |j: usize| 12289f64.sqrt() * 1.17f64.powf(1.0 - 2.0 * (j as f64 % half) / half);
        let triangle = Array2::from_shape_fn((dimension, dimension), |(i, j)| {
            norm(j)
                * if j < i {
                    0.5 * rng.sample::<f64, _>(StandardNormal) / half.sqrt()
                } else {
                    f64::from(i == j)
                }
        });
        let basis = triangle.dot(&textbook::gram_schmidt(&random).0).mapv(f64::round);
        let sigma = 1.28 * textbook::largest_norm(&basis);
        Workload::new(format!("Falcon's shape, d = {dimension}"), basis, sigma, true)
    }
}
