//! Gram-Schmidt data of a basis, in floating point.

use crate::kernel::{Draw, Kernels, Linear, Stream, factor::Qr, math, vector};
use crate::policy::Reduction;
use ndarray::Array2;

/// A vector that keeps less of its length than this off the span of the earlier ones may be dependent.
const LEAST_SINE: f64 = 1e-13;
/// Entries of R this far under their column's length are rounding error, and orthogonal bases need zeros.
const NEGLIGIBLE: f64 = 2.0 * f64::EPSILON;

/// Row i of a coupling matrix, right of the diagonal.
pub(super) fn coupling_row(coupling: &Array2<f64>, i: usize) -> &[f64] {
    let size = coupling.ncols();
    &coupling.as_slice().expect("row-major")[i * size..][i + 1..size]
}

pub(super) fn unless_zero(matrix: Array2<f64>) -> Option<Array2<f64>> {
    matrix.iter().any(|&entry| entry != 0.0).then_some(matrix)
}

pub(super) struct Orthogonal {
    /// Row i is the i-th Gram-Schmidt direction.
    pub directions: Linear,
    /// The Gram-Schmidt norms rᵢ.
    pub norms: Vec<f64>,
    /// The lengths of the basis vectors.
    pub lengths: Vec<f64>,
    /// Entry (i, j) is -μⱼᵢ for j > i, else 0. `None` stands for an orthogonal basis.
    pub coupling: Option<Array2<f64>>,
}

impl Orthogonal {
    /// `None` if the rows are dependent as far as `f64` can tell, or out of its range.
    pub fn new(vectors: Linear, kernels: Kernels) -> Option<Self> {
        let mut vectors = match vectors {
            Linear::Dense(vectors) if vectors.nrows() <= vectors.ncols() => vectors,
            Linear::Diagonal(norms) if norms.iter().all(|norm| norm.is_normal()) => {
                let directions = Linear::Diagonal(vec![1.0; norms.len()]);
                return Some(Orthogonal { directions, lengths: norms.clone(), norms, coupling: None });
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
            directions: Linear::dense(axes),
            norms,
            lengths,
            coupling: unless_zero(triangle),
        })
    }

    fn coupling(&self, axis: usize) -> &[f64] {
        self.coupling.as_ref().map_or(&[], |coupling| coupling_row(coupling, axis))
    }

    /// Whether reduction could gain little: the largest norm cannot fall below the geometric mean.
    pub fn is_flat(&self, policy: &Reduction) -> bool {
        let mean_log = self.norms.iter().map(|&norm| math::ln(norm)).sum::<f64>() / self.norms.len() as f64;
        vector::max_abs(&self.norms) <= policy.flat_within * math::exp(mean_log)
    }

    /// Whether LLL would change nothing.
    pub fn is_reduced(&self, policy: &Reduction) -> bool {
        (0..self.norms.len() - 1).all(|i| {
            let (row, ratio) = (self.coupling(i), self.norms[i + 1] / self.norms[i]);
            let mu = row.first().copied().unwrap_or(0.0);
            vector::max_abs(row) <= policy.size_bound && ratio * ratio + mu * mu >= policy.lovasz
        })
    }

    /// How much longer than a typical point are the terms zⱼbⱼ that sum to it.
    pub fn cancellation(&self) -> f64 {
        let mut stream = Stream::for_planning();
        let mut terms: Vec<f64> =
            self.norms.iter().map(|norm| stream.normal() * (self.norms[0] / norm)).collect();
        for axis in (0..terms.len()).rev() {
            terms[axis] += vector::dot(self.coupling(axis), &terms[axis + 1..]);
        }
        terms.iter_mut().zip(&self.lengths).for_each(|(term, length)| *term *= length / self.norms[0]);
        (vector::norm(&terms) / (terms.len() as f64).sqrt()).min(f64::MAX)
    }
}
