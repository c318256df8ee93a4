//! Gram-Schmidt data of a basis, in floating point.

use super::lll::{LOVASZ, SIZE_BOUND};
use crate::kernel::{Draw, Kernels, Linear, Stream, factor::Qr, math, vector};
use ndarray::{ArcArray2, Array2, s};
use std::ops::Range;

/// A vector that keeps less of its length than this off the span of the earlier ones may be dependent.
const LEAST_SINE: f64 = 1e-13;
/// Entries of R this far under their column's length are rounding error, and orthogonal bases need zeros.
const NEGLIGIBLE: f64 = 2.0 * f64::EPSILON;

/// How later coefficients move the centre of earlier ones: entry (i, j) is -μⱼᵢ for j > i, else 0.
/// `None` stands for an orthogonal basis.
#[derive(Clone, Debug)]
pub(crate) struct Coupling(pub Option<ArcArray2<f64>>);

impl Coupling {
    fn new(matrix: Array2<f64>) -> Self {
        Coupling(matrix.iter().any(|&entry| entry != 0.0).then(|| matrix.into_shared()))
    }

    /// Row i right of the diagonal.
    pub fn row(&self, i: usize) -> &[f64] {
        let Some(matrix) = &self.0 else { return &[] };
        let size = matrix.ncols();
        &matrix.as_slice().expect("row-major")[i * size..][i + 1..size]
    }

    /// Whether the centre of axis i depends on the other coefficients.
    pub fn moves(&self, i: usize) -> bool {
        self.row(i).iter().any(|&entry| entry != 0.0)
    }

    pub fn restricted(&self, axes: Range<usize>) -> Coupling {
        self.0
            .as_ref()
            .map_or(Coupling(None), |all| Coupling::new(all.slice(s![axes.clone(), axes]).to_owned()))
    }

    /// From the last axis down, replaces each value by `choose(axis, its centre given the later choices)`.
    /// With rounding this is Babai's nearest plane.
    pub fn back_substitute(&self, values: &mut [f64], mut choose: impl FnMut(usize, f64) -> f64) {
        for i in (0..values.len()).rev() {
            let center = values[i] + vector::dot(self.row(i), &values[i + 1..]);
            values[i] = choose(i, center);
        }
    }
}

pub(crate) struct Orthogonal {
    /// Row i is the i-th Gram-Schmidt direction.
    pub axes: Linear,
    /// The Gram-Schmidt norms rᵢ.
    pub norms: Vec<f64>,
    /// The lengths of the basis vectors.
    pub lengths: Vec<f64>,
    pub coupling: Coupling,
}

impl Orthogonal {
    /// `None` if the rows are dependent as far as `f64` can tell, or out of its range.
    pub fn new(vectors: Linear, kernels: Kernels) -> Option<Self> {
        let mut vectors = match vectors {
            Linear::Dense(vectors) if vectors.nrows() <= vectors.ncols() => vectors,
            Linear::Diagonal(norms) if norms.iter().all(|norm| norm.is_normal()) => {
                let axes = Linear::Diagonal(vec![1.0; norms.len()]);
                return Some(Orthogonal { axes, lengths: norms.clone(), norms, coupling: Coupling(None) });
            }
            _ => return None,
        };
        // Each vector is scaled by its own power of two, so that no square overflows.
        let (mut lengths, mut exponents) = (Vec::new(), Vec::new());
        for mut row in vectors.rows_mut() {
            let length = Some(vector::norm(row.as_slice()?)).filter(|length| length.is_normal())?;
            let exponent = math::binary_exponent(length);
            row.mapv_inplace(|entry| math::times_power_of_two(entry, -exponent));
            lengths.push(length);
            exponents.push(exponent);
        }
        let Qr { axes, mut triangle } = kernels.qr(&vectors);
        let diagonal = triangle.diag().to_vec();
        for ((i, j), entry) in triangle.indexed_iter_mut() {
            let kept = i < j && entry.abs() > NEGLIGIBLE;
            *entry = if kept {
                math::times_power_of_two(-*entry / diagonal[i], exponents[j] - exponents[i])
            } else {
                0.0
            };
        }
        let norms: Vec<f64> =
            diagonal.iter().zip(exponents).map(|(&r, e)| math::times_power_of_two(r, e)).collect();
        let usable = diagonal.iter().all(|&r| r > LEAST_SINE)
            && norms.iter().all(|norm| norm.is_normal())
            && triangle.iter().all(|entry| entry.is_finite());
        usable.then(|| Orthogonal {
            axes: Linear::dense(axes),
            norms,
            lengths,
            coupling: Coupling::new(triangle),
        })
    }

    /// Whether reduction could gain little: the largest norm cannot fall below the geometric mean.
    pub fn is_flat(&self) -> bool {
        let mean_log = self.norms.iter().map(|&norm| math::ln(norm)).sum::<f64>() / self.norms.len() as f64;
        vector::max_abs(&self.norms) <= 1.3 * math::exp(mean_log)
    }

    /// Whether LLL would change nothing.
    pub fn is_reduced(&self) -> bool {
        (0..self.norms.len() - 1).all(|i| {
            let (row, ratio) = (self.coupling.row(i), self.norms[i + 1] / self.norms[i]);
            let mu = row.first().copied().unwrap_or(0.0);
            vector::max_abs(row) <= SIZE_BOUND && ratio * ratio + mu * mu >= LOVASZ
        })
    }

    /// How much longer than a typical point are the terms zⱼbⱼ that sum to it.
    pub fn cancellation(&self) -> f64 {
        let mut stream = Stream::for_planning();
        let mut terms: Vec<f64> =
            self.norms.iter().map(|norm| stream.normal() * (self.norms[0] / norm)).collect();
        self.coupling.back_substitute(&mut terms, |_, center| center);
        terms.iter_mut().zip(&self.lengths).for_each(|(term, length)| *term *= length / self.norms[0]);
        (vector::norm(&terms) / (terms.len() as f64).sqrt()).min(f64::MAX)
    }
}
