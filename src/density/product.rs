//! Densities that are a product over the coordinates, with their parameters exact.

use crate::kernel::Scaled;
use crate::lattice::Number;
use dashu_int::UBig;
use dashu_ratio::RBig;
use std::f64::consts::{PI, TAU};
use std::sync::Arc;

#[derive(Clone)]
pub(crate) enum Product {
    Gaussian(Spread),
    /// With this scale.
    Laplace(f64),
    /// From 0 up to this modulus.
    Uniform(UBig),
}

/// A Gaussian's weight on one coordinate is exp(-a·x²), for its *precision* a.
#[derive(Clone)]
pub(crate) enum Spread {
    Sigma(RBig),
    S(RBig),
    Variances(Arc<[Number]>),
}

impl Spread {
    pub fn is_round(&self) -> bool {
        !matches!(self, Spread::Variances(_))
    }

    pub fn check_length(&self, dimension: usize) -> crate::Result<()> {
        match self {
            Spread::Variances(variances) if variances.len() != dimension => {
                crate::error::fail!(
                    BadInput,
                    "the covariance has size {}, but points have {dimension} coordinates",
                    variances.len()
                )
            }
            _ => Ok(()),
        }
    }

    /// The parameter of a round Gaussian, and its ratio to σ.
    pub fn name(&self) -> (&'static str, f64) {
        if let Spread::S(_) = self { ("s", TAU.sqrt()) } else { ("sigma", 1.0) }
    }

    pub fn precision(&self, axis: usize) -> Scaled {
        let (numerator, width) = match self {
            Spread::Sigma(sigma) => (0.5, Scaled::from(sigma)),
            Spread::S(s) => (PI, Scaled::from(s)),
            Spread::Variances(variances) => return Scaled::from(0.5) / variances[axis].to_scaled(),
        };
        Scaled::from(numerator) / (width * width)
    }

    /// And whether it is still to be multiplied by π.
    pub fn exact_precision(&self, axis: usize) -> (RBig, bool) {
        let twice_variance = match self {
            Spread::Sigma(sigma) => sigma * sigma * RBig::from(2),
            Spread::S(s) => s * s,
            Spread::Variances(variances) => variances[axis].exact() * RBig::from(2),
        };
        (RBig::ONE / twice_variance, matches!(self, Spread::S(_)))
    }

    pub fn deviation(&self, axis: usize) -> Scaled {
        (Scaled::from(0.5) / self.precision(axis)).sqrt()
    }
}
