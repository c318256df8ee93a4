//! QR and Cholesky factorisations.

use super::vector::{self, add_scaled_inline, dot_inline};
use super::{Kernels, vectorized};
use ndarray::Array2;
use std::ops::Range;

/// Vectors are padded to a multiple of this, so that no loop has a remainder.
const PADDING: usize = 16;
/// Vectors reflected together, so that each reflector is read from memory once for all of them.
const PANEL: usize = 16;

/// A growing list of Householder reflectors. Reflector k is I - vvᵀ, with v zero before entry k.
pub(crate) struct Reflectors {
    vectors: Vec<f64>,
    stride: usize,
}

vectorized! {
    fn reflect(reflectors: &Reflectors, order: Range<usize>, backwards: bool, vectors: &mut [f64]) {
        let stride = reflectors.stride;
        for step in 0..order.len() {
            let k = if backwards { order.end - 1 - step } else { order.start + step };
            let first = k / PADDING * PADDING;
            let mirror = &reflectors.vectors[k * stride..][first..stride];
            for vector in vectors.chunks_exact_mut(stride) {
                let vector = &mut vector[first..];
                add_scaled_inline(vector, -dot_inline(mirror, vector), mirror);
            }
        }
    }
}

impl Reflectors {
    pub fn new(count: usize, length: usize) -> Self {
        let stride = length.next_multiple_of(PADDING);
        Reflectors { vectors: vec![0.0; count * stride], stride }
    }

    /// The padded length of a vector.
    pub fn stride(&self) -> usize {
        self.stride
    }

    pub fn apply(&self, order: Range<usize>, vectors: &mut [f64]) {
        reflect(self, order, false, vectors);
    }

    pub fn undo(&self, order: Range<usize>, vectors: &mut [f64]) {
        reflect(self, order, true, vectors);
    }

    /// Makes reflector k the one that folds `vector[k..]` onto axis k, and returns the entry left there.
    pub fn set(&mut self, k: usize, vector: &[f64]) -> f64 {
        let mirror = &mut self.vectors[k * self.stride..][..self.stride];
        mirror.fill(0.0);
        let tail = &vector[k..];
        let norm = vector::dot(tail, tail).sqrt().copysign(tail[0]);
        if norm != 0.0 {
            let factor = 1.0 / (norm * (norm + tail[0])).sqrt();
            vector::scaled(&mut mirror[k..], factor, tail);
            mirror[k] = factor * (tail[0] + norm);
        }
        -norm
    }
}

/// B = QR, where the columns of B are the rows given.
pub(crate) struct Qr {
    /// Qᵀ: row i is the i-th Gram-Schmidt direction.
    pub axes: Array2<f64>,
    /// Upper triangular, with no negative entry on its diagonal.
    pub triangle: Array2<f64>,
}

impl Kernels {
    /// Needs no more rows than columns, and entries whose squares are within range.
    pub fn qr(self, vectors: &Array2<f64>) -> Qr {
        let (mut axes, mut triangle) = match self {
            #[cfg(openblas)]
            Kernels::OpenBlas => super::openblas::qr(vectors).unwrap_or_else(|| householder_qr(vectors)),
            Kernels::Portable => householder_qr(vectors),
        };
        for k in 0..vectors.nrows() {
            if triangle[[k, k]] < 0.0 {
                triangle.row_mut(k).mapv_inplace(|entry| -entry);
                axes.row_mut(k).mapv_inplace(|entry| -entry);
            }
        }
        Qr { axes, triangle }
    }
}

fn householder_qr(vectors: &Array2<f64>) -> (Array2<f64>, Array2<f64>) {
    let (count, length) = vectors.dim();
    let mut reflectors = Reflectors::new(count, length);
    let stride = reflectors.stride;
    let (mut axes, mut triangle) = (Array2::zeros((count, length)), Array2::zeros((count, count)));
    for first in (0..count).step_by(PANEL) {
        let panel = first..count.min(first + PANEL);
        let mut work = vec![0.0; panel.len() * stride];
        for (k, vector) in panel.clone().zip(work.chunks_exact_mut(stride)) {
            vector.iter_mut().zip(vectors.row(k)).for_each(|(entry, given)| *entry = *given);
        }
        reflectors.apply(0..first, &mut work);
        for (k, vector) in panel.clone().zip(work.chunks_exact_mut(stride)) {
            reflectors.apply(first..k, vector);
            vector[k] = reflectors.set(k, vector);
            (0..=k).for_each(|row| triangle[[row, k]] = vector[row]);
            vector.fill(0.0);
            vector[k] = 1.0;
        }
        reflectors.undo(0..panel.end, &mut work);
        for (k, vector) in panel.zip(work.chunks_exact(stride)) {
            axes.row_mut(k).iter_mut().zip(vector).for_each(|(entry, found)| *entry = *found);
        }
    }
    (axes, triangle)
}

/// The lower triangular L with LLᵀ = `matrix`, unless a pivot is under `tolerance` times its entry.
pub(crate) fn cholesky(matrix: &Array2<f64>, tolerance: f64) -> Option<Array2<f64>> {
    let size = matrix.nrows();
    let mut lower = vec![0.0; size * size];
    for i in 0..size {
        let (done, row) = lower.split_at_mut(i * size);
        for (j, above) in done.chunks_exact(size).enumerate() {
            row[j] = (matrix[[i, j]] - vector::dot(&row[..j], above)) / above[j];
        }
        let pivot = matrix[[i, i]] - vector::dot(&row[..i], row);
        row[i] = (pivot > 0.0 && pivot > tolerance * matrix[[i, i]]).then(|| pivot.sqrt())?;
    }
    Array2::from_shape_vec((size, size), lower).ok()
}

/// The x with `matrix`·x = `right`, unless rounding leaves the matrix short of positive definite.
pub(crate) fn solve_positive(matrix: &Array2<f64>, right: &[f64]) -> Option<Vec<f64>> {
    let (lower, mut x) = (cholesky(matrix, 0.0)?, right.to_vec());
    let rows = lower.as_slice()?.chunks_exact(x.len()).enumerate();
    for (i, row) in rows.clone() {
        x[i] = (x[i] - vector::dot_inline(&row[..i], &x[..i])) / row[i];
    }
    for (i, row) in rows.rev() {
        x[i] /= row[i];
        let solved = x[i];
        x[..i].iter_mut().zip(row).for_each(|(entry, factor)| *entry -= solved * factor);
    }
    Some(x)
}

pub(crate) fn invert_lower(lower: &Array2<f64>) -> Array2<f64> {
    let size = lower.nrows();
    let mut inverse = vec![0.0; size * size];
    for i in 0..size {
        let (done, row) = inverse.split_at_mut(i * size);
        row[i] = 1.0;
        for (j, above) in done.chunks_exact(size).enumerate() {
            vector::add_scaled(&mut row[..=j], -lower[[i, j]], above);
        }
        row[..=i].iter_mut().for_each(|entry| *entry /= lower[[i, i]]);
    }
    Array2::from_shape_vec((size, size), inverse).expect("size² entries")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Backend, testing};
    use proptest::prelude::*;

    fn close(x: &Array2<f64>, y: &Array2<f64>) -> bool {
        (x - y).iter().all(|difference| difference.abs() < 1e-9)
    }

    proptest! {
        #![proptest_config(testing::seeded(40))]
        #[test]
        fn factors_multiply_back(count in 1..50usize, extra in 0..20usize, seed: u64) {
            let entries = testing::uniforms(seed, count * (count + extra));
            let vectors = Array2::from_shape_vec((count, count + extra), entries).unwrap();
            for kernels in [Kernels::Portable, Backend::Auto.kernels().unwrap()] {
                let Qr { axes, triangle } = kernels.qr(&vectors);
                prop_assert!(close(&triangle.t().dot(&axes), &vectors));
                prop_assert!(close(&axes.dot(&axes.t()), &Array2::eye(count)));
                prop_assert!(triangle.indexed_iter().all(|((i, j), &r)| i < j || (i == j) == (r > 0.0)));
            }
            let gram = vectors.dot(&vectors.t()) + Array2::<f64>::eye(count);
            let lower = cholesky(&gram, 1e-12).unwrap();
            prop_assert!(close(&lower.dot(&lower.t()), &gram));
            prop_assert!(close(&invert_lower(&lower).dot(&lower), &Array2::eye(count)));
            prop_assert!(cholesky(&-gram, 1e-12).is_none());
        }
    }
}
