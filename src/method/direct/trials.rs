//! Statistical checks of preimage samplers, for tests that reach inside one to make it slightly wrong.
//! Each has a false-alarm rate of 10⁻⁶.

use super::{Demand, Source, Tile};
use crate::density::{Product, Spread};
use crate::kernel::Backend;
use crate::key::Key;
use crate::lattice::{Family, Lattice, Matrix};
use crate::method::MethodOptions;
use crate::policy::Policy;
use crate::testing::Histogram;
use ndarray::Array2;
use statrs::distribution::{ChiSquared, ContinuousCDF};

pub fn with_demand<T>(key: &Key, sigma: f64, plan: impl FnOnce(&Demand, &Spread) -> T) -> T {
    let (spread, policy) = (Spread::Sigma(sigma.try_into().unwrap()), Policy::NEWEST);
    let demand = Demand {
        lattice: &key.lattice().unwrap_or(Lattice::of_family(Family::Z, key.unknowns())),
        key: Some(key),
        product: Product::Gaussian(spread.clone()),
        center: None,
        any_center: false,
        coefficients: false,
        options: &MethodOptions::default(),
        policy,
        sizes: policy.direct.as_ref().unwrap(),
        backend: Backend::Portable,
    };
    plan(&demand, &spread)
}

/// `count` is a multiple of 8.
pub fn draw(source: &dyn Source, syndrome: &[i64], count: usize) -> Array2<i64> {
    let (shape, syndrome) = (source.shape(), Matrix::from(syndrome));
    let mut rows = Array2::zeros((count, shape.dimension));
    for (index, output) in
        rows.as_slice_mut().unwrap().chunks_exact_mut(shape.tile_rows * shape.dimension).enumerate()
    {
        let (index, rows, columns, syndromes) =
            (index as u64, 0..shape.tile_rows, 0..shape.dimension, Some(syndrome.entries.view()));
        let tile = Tile {
            key: [1; 8],
            index,
            rows,
            columns,
            limbs: 1,
            centers: None,
            syndromes,
            in_pool: false,
            stops: &[],
        };
        source.draw(&tile, bytemuck::cast_slice_mut(output)).unwrap();
    }
    rows
}

/// Against the weight of every solution in a box of four dimensions.
pub fn has_joint_law(rows: &Array2<i64>, sigma: f64, solves: impl Fn([i64; 4]) -> bool) -> bool {
    let reach = (6.0 * sigma) as i64 + 1;
    let side = 2 * reach + 1;
    let weight = |index: i64| {
        let x = [3, 2, 1, 0].map(|axis| index / side.pow(axis) % side - reach);
        f64::from(solves(x)) * (-x.iter().map(|x| (x * x) as f64).sum::<f64>() / (2.0 * sigma * sigma)).exp()
    };
    let mut histogram = Histogram::new((0..side.pow(4)).map(weight));
    for row in rows.rows() {
        assert!(solves([0, 1, 2, 3].map(|axis| row[axis])) && row.iter().all(|entry| entry.abs() <= reach));
        histogram.add(row.fold(0, |index, entry| index * side + entry + reach) as usize);
    }
    histogram.fits()
}

/// Whether the whole covariance is σ²I, which takes in every direction that the key has.
pub fn is_round(rows: &Array2<i64>, sigma: f64) -> bool {
    let (scaled, (count, dimension)) = (rows.mapv(|entry| entry as f64 / sigma), rows.dim());
    let deviations = scaled.t().dot(&scaled) / count as f64 - Array2::<f64>::eye(dimension);
    let statistic = count as f64 / 2.0 * deviations.mapv(|entry| entry * entry).sum();
    ChiSquared::new((dimension * (dimension + 1) / 2) as f64).unwrap().sf(statistic) > 1e-6
}
