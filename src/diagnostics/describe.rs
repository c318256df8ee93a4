//! What a lattice is like, for choosing a width.

use super::smoothing;
use crate::density::Target;
use crate::error::{Result, fail};
use crate::kernel::Scaled;
use crate::lattice::{Lattice, Matrix};
use crate::method::klein;
use crate::notice::Notice;
use crate::sampler::{Builder, Ground, Sampler, Setup};
use serde::Serialize;
use std::f64::consts::TAU;

/// Sampling is quick if Klein's algorithm keeps at least a quarter of its proposals.
const QUICK_BIAS: f64 = 0.75;

/// The result of [`describe`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Description {
    /// The number of independent vectors.
    pub rank: usize,
    /// The number of coordinates.
    pub dimension: usize,
    /// The natural logarithm of the volume of a cell, which is the square root of the Gram matrix's determinant.
    pub log_determinant: f64,
    /// Of the reduced basis.
    pub gram_schmidt_norms: Vec<f64>,
    /// The ε of the smoothing parameter η.
    pub epsilon: f64,
    /// A lower bound on η/√(2π), which is to be compared with σ.
    pub smoothing_sigma_low: f64,
    /// An upper bound on it.
    pub smoothing_sigma_high: f64,
    /// A lower bound on η itself, which is to be compared with s.
    pub smoothing_s_low: f64,
    /// An upper bound on it.
    pub smoothing_s_high: f64,
    /// From this σ on, a Gaussian takes at most four proposals a sample, at any centre.
    pub quick_sigma: f64,
    /// How the lattice was understood.
    pub notices: Vec<Notice>,
    /// The reduced basis, or for a Gram matrix the reduced one. `None` past rank 4096.
    #[serde(skip)]
    pub reduced: Option<Matrix>,
}

/// Reduces the lattice in full, and measures it.
///
/// ```
/// let e8 = latsample::describe(&latsample::Lattice::named("E8")?, 1e-12)?;
/// assert!(e8.smoothing_sigma_low <= 0.915822 && e8.smoothing_sigma_high >= 0.915820);
/// # Ok::<(), latsample::Error>(())
/// ```
pub fn describe(lattice: &Lattice, epsilon: f64) -> Result<Description> {
    Description::new(lattice, epsilon, true)
}

impl Description {
    pub(crate) fn new(lattice: &Lattice, epsilon: f64, reduce: bool) -> Result<Description> {
        if !(1e-300..1.0).contains(&epsilon) {
            fail!(BadInput, "`epsilon` must be at least 1e-300 and under 1, but it is {epsilon:?}");
        }
        let mut notices = lattice.notices.clone();
        let (norms, (low, high), quick_sigma, reduced) = if lattice.is_diagonal() {
            let side = |axis: usize| {
                lattice
                    .sides()
                    .get(axis)
                    .map_or(1.0, |side| (Scaled::from(side) / Scaled::from(&lattice.divisor)).shifted(0))
            };
            let (norms, mut sorted): (Vec<f64>, Vec<f64>) =
                (0..lattice.dimension()).map(|axis| (side(axis), side(axis))).unzip();
            if !norms.iter().all(|norm| norm.is_normal()) {
                fail!(
                    BadInput,
                    "the basis has lengths outside the range of floating point: rescale the lattice"
                );
            }
            sorted.sort_by(f64::total_cmp);
            let distinct: Vec<(f64, f64)> =
                sorted.chunk_by(|x, y| x == y).map(|alike| (alike[0], alike.len() as f64)).collect();
            (norms, smoothing::of_orthogonal(&distinct, epsilon), 0.0, lattice.basis().ok())
        } else {
            let at = |sigma: f64| {
                Ok::<Builder, crate::Error>(
                    Sampler::builder(lattice.clone(), Target::gaussian(sigma)?).reduce(reduce),
                )
            };
            // So narrow a width makes LLL run in full.
            let (policies, kernels) = at(1.0)?.policies_and_kernels()?;
            let (_threads, ground) =
                (kernels.single_threaded(), Ground::new(&at(1e-300)?, &policies[0], kernels)?);
            let norms = ground.frame.geometry.norms().to_vec();
            let mut problem =
                (*Setup::new(&at(crate::kernel::vector::max_abs(&norms))?, &ground)?.problem).clone();
            problem.widths = norms.iter().map(|norm| 1.0 / norm).collect();
            notices.extend_from_slice(&ground.frame.notices);
            let moving: Vec<f64> = (0..norms.len())
                .filter(|&axis| problem.geometry.moves(axis))
                .map(|axis| norms[axis])
                .collect();
            let quick = if moving.is_empty() { 0.0 } else { klein::least_sigma(&moving, QUICK_BIAS) };
            (
                norms,
                smoothing::enclose(&problem, epsilon)?,
                quick,
                Some(lattice.in_terms_of(&ground.frame.basis)?),
            )
        };
        Ok(Description {
            rank: norms.len(),
            dimension: lattice.dimension(),
            log_determinant: norms.iter().map(|norm| norm.ln()).sum(),
            gram_schmidt_norms: norms,
            epsilon,
            smoothing_sigma_low: low,
            smoothing_sigma_high: high,
            smoothing_s_low: low * TAU.sqrt(),
            smoothing_s_high: high * TAU.sqrt(),
            quick_sigma,
            notices,
            reduced,
        })
    }
}
