//! A Student-t proposal fitted to a density that cannot serve as its own.
//!
//! Where a density is zero on part of a box, proposals from it never go there, and the box's lattice
//! point comes out too rarely. A Student-t is positive everywhere, and its density is known exactly.

use crate::density::{Potential, StudentT};
use crate::error::{Result, fail};
use crate::kernel::{Block, Kernels, Linear, Stream, factor, vector};
use crate::method::Problem;
use ndarray::Array2;

#[derive(Debug, PartialEq, serde::Serialize)]
pub(super) struct Fitted {
    law: StudentT,
    mean: Vec<f64>,
    /// The Cholesky factor of the scatter, and its inverse.
    spread: Linear,
    whitening: Linear,
}

impl Fitted {
    /// Fits to continuous draws, widened by a box.
    pub fn new(problem: &Problem, draws: &[Block]) -> Result<Self> {
        let rank = problem.rank();
        let mut rows: Vec<Vec<f64>> =
            (0..rank).map(|i| draws.iter().flat_map(|block| block.row(i)).copied().collect()).collect();
        let count = rows[0].len() as f64;
        let mean: Vec<f64> = rows.iter().map(|row| row.iter().sum::<f64>() / count).collect();
        rows.iter_mut().zip(&mean).for_each(|(row, mean)| vector::add(row, -mean));
        let scatter = Array2::from_shape_fn((rank, rank), |(i, j)| {
            let side = if i == j { 1.0 / problem.widths[i] } else { 0.0 };
            vector::dot(&rows[i], &rows[j]) / count + side * side / 4.0
        });
        let Some(lower) = factor::cholesky(&scatter, 1e-14) else {
            fail!(
                Unreachable,
                "no proposal could be fitted to this density, as its draws have no usable covariance"
            )
        };
        let whitening = Linear::Dense(factor::invert_lower(&lower));
        Ok(Fitted {
            law: StudentT::new(problem.policy.imhr.fitted_dof, rank),
            mean,
            spread: Linear::Dense(lower),
            whitening,
        })
    }

    pub fn draw(
        &self,
        kernels: Kernels,
        stream: &mut Stream,
        spare: &mut Block,
        positions: &mut Block,
        potentials: &mut [f64],
    ) {
        self.law.propose(stream, spare.resize(positions.lanes()));
        self.law.values(spare, potentials);
        self.spread.apply(kernels, spare, positions);
        self.shift(positions, 1.0);
    }

    pub fn potential(
        &self,
        kernels: Kernels,
        positions: &Block,
        [centered, whitened]: &mut [Block; 2],
        potentials: &mut [f64],
    ) {
        centered.copy_rows(positions, 0);
        self.shift(centered, -1.0);
        self.whitening.apply(kernels, centered, whitened);
        self.law.values(whitened, potentials);
    }

    fn shift(&self, positions: &mut Block, sign: f64) {
        positions.rows_mut().zip(&self.mean).for_each(|(row, mean)| vector::add(row, sign * mean));
    }
}
