//! The lattice Gaussian, P(x) ∝ exp(-‖x - c‖²/2σ²), or exp(-(x - c)ᵀΣ⁻¹(x - c)/2).

use super::{Boxes, Parameters, Potential, Symmetry, Target};
use crate::error::{Result, fail, positive};
use crate::kernel::{Block, Linear, Stream, factor, vector};
use crate::lattice::{MAX_SIDE, Matrix};
use std::f64::consts::TAU;
use std::sync::Arc;

enum Gaussian {
    Sigma(f64),
    S(f64),
    Whitened(Linear),
}

impl Target {
    /// The Gaussian exp(-‖x‖²/2σ²).
    pub fn gaussian(sigma: f64) -> Result<Target> {
        Ok(Target::new(Gaussian::Sigma(positive("sigma", sigma)?)))
    }

    /// The Gaussian exp(-π‖x‖²/s²), as cryptographers write it: s = σ·√(2π).
    pub fn gaussian_s(s: f64) -> Result<Target> {
        Ok(Target::new(Gaussian::S(positive("s", s)?)))
    }

    /// The Gaussian exp(-xᵀΣ⁻¹x/2), for a symmetric positive definite Σ.
    pub fn gaussian_covariance(covariance: impl Into<Matrix>) -> Result<Target> {
        let covariance = covariance.into();
        if covariance.shape().0 > MAX_SIDE {
            fail!(BadInput, "the covariance is past the limit of {MAX_SIDE} rows");
        }
        covariance.check_symmetric("the covariance")?;
        let (covariance, notices) = (covariance.rounded(), covariance.notices);
        let diagonal =
            covariance.indexed_iter().all(|((i, j), &entry)| if i == j { entry > 0.0 } else { entry == 0.0 });
        let whitening = if diagonal {
            Linear::Diagonal(covariance.diag().iter().map(|variance| 1.0 / variance.sqrt()).collect())
        } else {
            let Some(lower) = factor::cholesky(&covariance, 1e-12) else {
                fail!(
                    BadInput,
                    "the covariance is not positive definite: it needs a positive variance in every direction"
                )
            };
            Linear::Dense(factor::invert_lower(&lower))
        };
        Ok(Target { notices, ..Target::new(Gaussian::Whitened(whitening)) })
    }
}

impl Parameters for Gaussian {
    fn name(&self) -> &'static str {
        "gaussian"
    }

    fn width(&self) -> (&'static str, f64) {
        match *self {
            Gaussian::Sigma(sigma) => ("sigma", sigma),
            Gaussian::S(s) => ("s", s),
            Gaussian::Whitened(_) => ("a factor on every standard deviation", 1.0),
        }
    }

    fn scale(&self, _rank: usize) -> Result<f64> {
        Ok(if let Gaussian::S(s) = self { s / TAU.sqrt() } else { self.width().1 })
    }

    fn whitening(&self) -> Option<&Linear> {
        if let Gaussian::Whitened(whitening) = self { Some(whitening) } else { None }
    }

    fn is_gaussian(&self) -> bool {
        true
    }

    fn on_boxes(self: Arc<Self>, _: &Boxes) -> Result<Arc<dyn Potential>> {
        Ok(self)
    }
}

impl Potential for Gaussian {
    fn symmetry(&self) -> Symmetry {
        Symmetry::Gaussian
    }

    fn values(&self, points: &Block, output: &mut [f64]) {
        vector::lane_dots(points, points, output);
        vector::scale(output, 0.5);
    }

    fn gradient(&self, points: &Block, output: &mut Block) {
        output.copy_rows(points, 0);
    }

    fn propose(&self, stream: &mut Stream, points: &mut Block) -> bool {
        stream.normals(points.data_mut());
        true
    }

    /// ψ is 1-smooth.
    fn log_weight_cap(&self, boxes: &Boxes) -> Option<f64> {
        Some(boxes.reach_squared() / 2.0)
    }
}
