//! The baseline: Klein's algorithm one sample at a time, written with care but without batching.

use latsample::ndarray::{Array1, Array2, s};
use rand::{Rng, RngExt};
use rand_distr::{Exp1, StandardNormal};

/// Orthonormal rows Q and a lower triangular L with basis = L·Q.
pub fn gram_schmidt(basis: &Array2<f64>) -> (Array2<f64>, Array2<f64>) {
    let (mut axes, mut triangle) =
        (basis.as_standard_layout().into_owned(), Array2::zeros((basis.nrows(), basis.nrows())));
    for i in 0..basis.nrows() {
        orthogonalize(&mut axes, &mut triangle, i);
    }
    (axes, triangle)
}

fn orthogonalize(axes: &mut Array2<f64>, triangle: &mut Array2<f64>, i: usize) {
    let (done, mut row) = axes.multi_slice_mut((s![..i, ..], s![i, ..]));
    for (j, axis) in done.rows().into_iter().enumerate() {
        triangle[[i, j]] = axis.dot(&row);
        row.scaled_add(-triangle[[i, j]], &axis);
    }
    triangle[[i, i]] = row.dot(&row).sqrt();
    row /= triangle[[i, i]];
}

pub fn largest_norm(basis: &Array2<f64>) -> f64 {
    gram_schmidt(basis).1.diag().fold(0.0, |largest, &norm| largest.max(norm))
}

/// Plain floating-point LLL, so that the baseline and the other programs get a reduced basis too.
pub fn reduced(mut basis: Array2<f64>) -> Array2<f64> {
    let (mut axes, mut triangle) = (basis.clone(), Array2::zeros((basis.nrows(), basis.nrows())));
    let mut k = 0;
    while k < basis.nrows() {
        axes.row_mut(k).assign(&basis.row(k));
        orthogonalize(&mut axes, &mut triangle, k);
        let mut changed = false;
        for j in (0..k).rev() {
            let ratio = triangle[[k, j]] / triangle[[j, j]];
            for matrix in [&mut basis, &mut triangle].into_iter().filter(|_| ratio.abs() > 0.51) {
                let (earlier, mut row) = matrix.multi_slice_mut((s![j, ..], s![k, ..]));
                row.scaled_add(-ratio.round(), &earlier);
                changed = true;
            }
        }
        if k > 0 && triangle[[k, k]].hypot(triangle[[k, k - 1]]) < 0.995 * triangle[[k - 1, k - 1]] {
            (0..basis.ncols()).for_each(|column| basis.swap([k, column], [k - 1, column]));
            k -= 1;
        } else if !changed {
            k += 1;
        }
    }
    basis
}

pub struct Klein {
    basis: Array2<f64>,
    /// Row i is bᵢ*/‖bᵢ*‖².
    duals: Array2<f64>,
    /// Row i holds μⱼᵢ for the later j.
    mu: Array2<f64>,
    widths: Vec<f64>,
    /// False for Zⁿ, where the products are skipped.
    dense: bool,
}

impl Klein {
    pub fn new(basis: &Array2<f64>, sigma: f64, dense: bool) -> Klein {
        let (axes, triangle) = gram_schmidt(basis);
        let norms = triangle.diag();
        Klein {
            basis: basis.t().as_standard_layout().into_owned(),
            duals: Array2::from_shape_fn(axes.dim(), |(i, j)| axes[[i, j]] / norms[i]),
            mu: Array2::from_shape_fn(triangle.dim(), |(i, j)| triangle[[j, i]] / norms[i]),
            widths: norms.iter().map(|norm| sigma / norm).collect(),
            dense,
        }
    }

    /// A centre's Gram-Schmidt coordinates. With a fixed centre this is done once.
    pub fn project(&self, center: &Array1<f64>) -> Array1<f64> {
        if self.dense { self.duals.dot(center) } else { center.clone() }
    }

    pub fn draw(&self, mut z: Array1<f64>, rng: &mut impl Rng) -> Array1<f64> {
        let (size, entries, mu) = (z.len(), z.as_slice_mut().unwrap(), self.mu.as_slice().unwrap());
        for i in (0..size).rev() {
            let shift = if self.dense { dot(&mu[i * size..][i + 1..size], &entries[i + 1..]) } else { 0.0 };
            entries[i] = integer_gaussian(entries[i] - shift, self.widths[i], rng);
        }
        if self.dense { self.basis.dot(&z) } else { z }
    }
}

fn dot(x: &[f64], y: &[f64]) -> f64 {
    latsample::ndarray::aview1(x).dot(&latsample::ndarray::aview1(y))
}

/// Exact rejection from a ziggurat normal rounded outwards (Brakerski, Langlois, Peikert, Regev and Stehlé,
/// 2013). It wastes few draws, unlike the usual rejection from a uniform on ±12σ.
fn integer_gaussian(center: f64, width: f64, rng: &mut impl Rng) -> f64 {
    let (base, precision) = (center.floor(), 0.5 / (width * width));
    let offset = center - base;
    loop {
        // The two nearest integers have weight at most 1 each. Any other has at most the continuous mass
        // of the unit step towards the centre.
        let pick = rng.random::<f64>() * (2.0 + width * std::f64::consts::TAU.sqrt());
        let (step, slack) = if pick < 2.0 {
            let step = f64::from(pick >= 1.0);
            (step, (step - offset).powi(2))
        } else {
            let normal = width * rng.sample::<f64, _>(StandardNormal);
            let step = if normal < 0.0 { (normal as i64 - 1) as f64 } else { (normal as i64 + 2) as f64 };
            (step, (step - offset).powi(2) - normal * normal)
        };
        if rng.sample::<f64, _>(Exp1) >= precision * slack {
            return base + step;
        }
    }
}
