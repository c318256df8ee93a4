//! What a method needs of a basis, one implementation a file.
//!
//! With Gram-Schmidt norms rᵢ and directions qᵢ, a point x lies at *cells* qᵢ·x/rᵢ. Given the later
//! coefficients, the centre of axis i is its cell plus Σ_{j>i} couplingᵢⱼ·zⱼ, where couplingᵢⱼ = -μⱼᵢ.

mod dense;
mod diagonal;

use super::orthogonal::Orthogonal;
use crate::kernel::{Block, Kernels, Linear, vector};
use std::ops::Range;
use std::sync::Arc;

/// Coefficients to points: `map`·z/`divisor`. Whole entries keep the product exact.
#[derive(Clone)]
pub(crate) struct PointMap {
    pub map: Arc<Linear>,
    pub divisor: f64,
}

/// Each call on a block serves hundreds of samples, so dynamic dispatch costs nothing.
pub(crate) trait Geometry: Send + Sync {
    /// The Gram-Schmidt norms rᵢ.
    fn norms(&self) -> &[f64];

    /// Takes the user's coordinates to lengths along the Gram-Schmidt directions.
    fn directions(&self) -> &Linear;

    fn points(&self) -> &PointMap;

    /// The coupling of an axis to those after it, nearest first. Zeros at the end may be left out.
    fn coupling(&self, axis: usize) -> &[f64];

    /// The columns of the coupling that a sweep pays for at each axis.
    fn bandwidth(&self) -> usize;

    /// From the last axis down, `choose` gets each row of `z` holding its centres, and leaves its choices there.
    fn sweep(&self, z: &mut Block, choose: &mut dyn FnMut(usize, &mut [f64]));

    /// Moves each axis's centres as the coefficients `z` do.
    fn add_coupling(&self, z: &Block, centers: &mut Block);

    /// The geometry of some axes alone, to which no other axis is coupled.
    fn restricted(&self, axes: Range<usize>) -> Arc<dyn Geometry>;

    fn rank(&self) -> usize {
        self.norms().len()
    }

    /// Whether the centre of an axis depends on the other coefficients.
    fn moves(&self, axis: usize) -> bool {
        self.coupling(axis).iter().any(|&entry| entry != 0.0)
    }

    /// [`Geometry::sweep`] for one point. With rounding this is Babai's nearest plane.
    fn sweep_one(&self, values: &mut [f64], choose: &mut dyn FnMut(usize, f64) -> f64) {
        for axis in (0..values.len()).rev() {
            values[axis] = choose(axis, values[axis] + vector::dot(self.coupling(axis), &values[axis + 1..]));
        }
    }

    fn cells(&self, point: &[f64]) -> Vec<f64> {
        let mut cells = self.directions().apply_one(point);
        cells.iter_mut().zip(self.norms()).for_each(|(cell, norm)| *cell /= norm);
        cells
    }

    /// [`Geometry::cells`] for each lane.
    fn cells_of_block(&self, kernels: Kernels, points: &Block, cells: &mut Block) {
        self.directions().apply(kernels, points, cells);
        cells.rows_mut().zip(self.norms()).for_each(|(row, &norm)| vector::divide_and_add(row, norm, 0.0));
    }
}

/// The cheapest geometry that can hold `shape`.
pub(super) fn new(shape: Orthogonal, points: PointMap, kernels: Kernels) -> Arc<dyn Geometry> {
    let Orthogonal { norms, directions, coupling, .. } = shape;
    let diagonal = diagonal::Diagonal { norms, directions, points };
    match coupling {
        None => Arc::new(diagonal),
        Some(coupling) => Arc::new(dense::Dense { diagonal, coupling, kernels }),
    }
}

/// The geometry of real vectors, one a row. `None` if they are dependent as far as `f64` can tell.
pub(crate) fn of_vectors(vectors: Linear, kernels: Kernels) -> Option<Arc<dyn Geometry>> {
    let points = PointMap { map: Arc::new(vectors.transposed()), divisor: 1.0 };
    Some(new(Orthogonal::new(vectors, kernels)?, points, kernels))
}
