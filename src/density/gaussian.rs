//! The lattice Gaussian, P(x) ∝ exp(-‖x - c‖²/2σ²), or exp(-(x - c)ᵀΣ⁻¹(x - c)/2).

use super::{Boxes, Parameters, Potential, Symmetry, Target};
use crate::error::{Result, fail, positive};
use crate::kernel::{Block, Stream, vector};
use crate::lattice::{Form, MAX_SIDE, Matrix};
use std::f64::consts::TAU;
use std::sync::Arc;

enum Gaussian {
    Sigma(f64),
    S(f64),
    /// With a factor on every standard deviation.
    Covariance(Arc<Form>, f64),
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
        let form = Form::of_covariance(covariance)?;
        Ok(Target {
            notices: form.matrix().notices.clone(),
            ..Target::new(Gaussian::Covariance(Arc::new(form), 1.0))
        })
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
            Gaussian::Covariance(_, factor) => ("a factor on every standard deviation", factor),
        }
    }

    fn scale(&self, _rank: usize) -> Result<f64> {
        Ok(if let Gaussian::S(s) = self { s / TAU.sqrt() } else { self.width().1 })
    }

    fn with_width(&self, width: f64) -> Option<Target> {
        Some(Target::new(match self {
            Gaussian::Sigma(_) => Gaussian::Sigma(width),
            Gaussian::S(_) => Gaussian::S(width),
            Gaussian::Covariance(form, _) => Gaussian::Covariance(form.clone(), width),
        }))
    }

    fn covariance(&self) -> Option<&Form> {
        if let Gaussian::Covariance(form, _) = self { Some(form) } else { None }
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
