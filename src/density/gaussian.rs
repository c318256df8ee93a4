//! The lattice Gaussian, P(x) ∝ exp(-‖x - c‖²/2σ²), or exp(-(x - c)ᵀΣ⁻¹(x - c)/2).

use super::{Boxes, Component, Cover, Masses, Parameters, Potential, Product, Spread, Symmetry, Target};
use crate::error::{Error, Result, fail, positive};
use crate::kernel::{Block, Stream, vector};
use crate::lattice::{Form, MAX_SIDE, Matrix, Number, Real};
use crate::option::Value;
use dashu_int::UBig;
use dashu_ratio::RBig;
use std::f64::consts::TAU;
use std::sync::{Arc, OnceLock};

/// log₂ of the largest width.
const MAX_WIDTH_BITS: usize = 4096;

enum Gaussian {
    Sigma(Real),
    S(Real),
    /// With a factor on every standard deviation.
    Covariance(Arc<Covariance>, f64),
}

/// A diagonal one has its variances, and is written out as a form only when that is needed.
struct Covariance {
    variances: Option<Arc<[Number]>>,
    form: OnceLock<Form>,
}

fn checked_width(name: &str, width: Real) -> Result<Real> {
    match &width.exact {
        Some(exact) if *exact > RBig::from(UBig::ONE << MAX_WIDTH_BITS) => {
            fail!(BadInput, "{name} is past the limit of 2^{MAX_WIDTH_BITS}")
        }
        Some(_) => positive(name, width.rounded.min(f64::MAX)).map(|_| width),
        None => positive(name, width.rounded).map(|_| width),
    }
}

impl Target {
    /// The Gaussian exp(-‖x‖²/2σ²).
    pub fn gaussian(sigma: f64) -> Result<Target> {
        Target::of_sigma(sigma.into())
    }

    /// The same for a σ up to 2⁴⁰⁹⁶ that is taken exactly as written: `"3.19"`, `"1e45"`, `"2^128"` or `"3.2*2^40"`.
    pub fn gaussian_exact(sigma: &str) -> Result<Target> {
        Target::of_sigma(Real::parse(sigma).map_err(|cause| Error::BadInput(format!("sigma: {cause}")))?)
    }

    pub(crate) fn of_sigma(sigma: Real) -> Result<Target> {
        Ok(Target::new(Gaussian::Sigma(checked_width("sigma", sigma)?)))
    }

    /// The Gaussian exp(-π‖x‖²/s²), as cryptographers write it: s = σ·√(2π).
    pub fn gaussian_s(s: f64) -> Result<Target> {
        Target::of_s(s.into())
    }

    pub(crate) fn of_s(s: Real) -> Result<Target> {
        Ok(Target::new(Gaussian::S(checked_width("s", s)?)))
    }

    /// The Gaussian exp(-xᵀΣ⁻¹x/2), for a symmetric positive definite Σ. A vector stands for a diagonal Σ.
    pub fn gaussian_covariance(covariance: impl Into<Matrix>) -> Result<Target> {
        let matrix = covariance.into();
        let (rows, columns) = matrix.shape();
        let (covariance, notices) = if rows.min(columns) == 1 && rows != columns {
            matrix.check_diagonal("the covariance's diagonal")?;
            (
                Covariance { variances: Some(matrix.entries.into_iter().collect()), form: OnceLock::new() },
                matrix.notices,
            )
        } else if rows > MAX_SIDE {
            fail!(
                BadInput,
                "the covariance is past the limit of {MAX_SIDE} rows: if it is diagonal, give the diagonal"
            );
        } else {
            let variances = matrix.is_diagonal().then(|| matrix.entries.diag().iter().cloned().collect());
            let form = Form::of_covariance(matrix)?;
            let notices = form.matrix().notices.clone();
            (Covariance { variances, form: form.into() }, notices)
        };
        Ok(Target { notices, ..Target::new(Gaussian::Covariance(Arc::new(covariance), 1.0)) })
    }
}

impl Parameters for Gaussian {
    fn name(&self) -> &'static str {
        "gaussian"
    }

    fn width(&self) -> (&'static str, f64) {
        match self {
            Gaussian::Sigma(sigma) => ("sigma", sigma.rounded.min(f64::MAX)),
            Gaussian::S(s) => ("s", s.rounded.min(f64::MAX)),
            Gaussian::Covariance(_, factor) => ("a factor on every standard deviation", *factor),
        }
    }

    fn scale(&self, _rank: usize) -> Result<f64> {
        Ok(if let Gaussian::S(_) = self { self.width().1 / TAU.sqrt() } else { self.width().1 })
    }

    fn with_width(&self, width: f64) -> Option<Target> {
        Some(Target::new(match self {
            Gaussian::Sigma(_) => Gaussian::Sigma(width.into()),
            Gaussian::S(_) => Gaussian::S(width.into()),
            Gaussian::Covariance(covariance, _) => Gaussian::Covariance(covariance.clone(), width),
        }))
    }

    fn covariance(&self) -> Result<Option<&Form>> {
        let Gaussian::Covariance(covariance, _) = self else { return Ok(None) };
        if let (None, Some(variances)) = (covariance.form.get(), &covariance.variances) {
            let diagonal =
                Matrix::new(ndarray::Array1::from(variances.to_vec()).insert_axis(ndarray::Axis(0)));
            let form = Form::of_covariance(diagonal.on_diagonal()?)?;
            covariance.form.get_or_init(|| form);
        }
        Ok(covariance.form.get())
    }

    fn product(&self) -> Option<Product> {
        Some(Product::Gaussian(match self {
            Gaussian::Sigma(sigma) => Spread::Sigma(sigma.exact.clone()?),
            Gaussian::S(s) => Spread::S(s.exact.clone()?),
            Gaussian::Covariance(covariance, 1.0) => Spread::Variances(covariance.variances.clone()?),
            Gaussian::Covariance(..) => return None,
        }))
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

    fn is_sum_of_gaussians(&self) -> bool {
        true
    }

    fn cover(&self, _: &Masses) -> Option<Cover> {
        Some(Cover { components: vec![Component { log_height: 0.0, width: 1.0 }], error: 0.0 })
    }

    /// ψ is 1-smooth.
    fn log_weight_cap(&self, boxes: &Boxes) -> Option<f64> {
        Some(boxes.reach_squared() / 2.0)
    }
}
