//! A metric given by a Gram matrix or a covariance, as a map to space in which it is Euclidean.
//!
//! A factorisation with relative error δ distorts the metric by about δ·κ, where κ is the trace of the inverse of
//! the matrix scaled to a unit diagonal. Skew makes κ exponential in the rank, so the quick factorisation is
//! judged by its κ, and a precise one takes as many bits as κ asks for.

mod precise;
mod quick;

use super::{Integers, Matrix, Number};
use crate::error::{Error, Result};
use crate::kernel::Linear;
use dashu_ratio::RBig;
use std::sync::{Arc, OnceLock};

/// With more distortion than this, a quick factor does not even show that the matrix is positive definite.
const DOUBTFUL: f64 = 1e-3;

/// x·`rows`/`divisor` has the length that the metric gives x.
#[derive(Clone, Debug)]
pub(crate) struct Root {
    pub rows: Arc<Integers>,
    pub divisor: RBig,
}

#[derive(Clone, Debug)]
pub(crate) enum Factor {
    /// Quick, for a Gram matrix.
    Vectors(Root),
    /// Quick, for a covariance: the W with WᵀW its inverse.
    Whitening(Arc<Linear>),
    /// Accurate to far better than `f64`, and triangular once its rows are sorted.
    Precise(Root),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Gram,
    Covariance,
}

#[derive(Debug)]
pub(crate) struct Form {
    kind: Kind,
    /// Only the lower triangle counts.
    matrix: Matrix,
    /// With the distortion that it causes.
    quick: Option<(Factor, f64)>,
    /// `None` if it would take too long.
    precise: OnceLock<Option<Root>>,
}

impl Form {
    pub fn of_gram(matrix: Matrix) -> Result<Form> {
        let matrix = matrix.symmetric("the Gram matrix")?;
        let quick = quick::vectors(&matrix)?;
        Form { kind: Kind::Gram, matrix, quick, precise: OnceLock::new() }.checked()
    }

    pub fn of_covariance(matrix: Matrix) -> Result<Form> {
        let matrix = matrix.symmetric("the covariance")?;
        let quick = quick::whitening(&matrix);
        Form { kind: Kind::Covariance, matrix, quick, precise: OnceLock::new() }.checked()
    }

    pub fn matrix(&self) -> &Matrix {
        &self.matrix
    }

    pub fn symmetric_entries(&self) -> ndarray::Array2<Number> {
        ndarray::Array2::from_shape_fn(self.matrix.shape(), |(i, j)| {
            self.matrix.entries[[i.max(j), i.min(j)]].clone()
        })
    }

    fn checked(self) -> Result<Form> {
        // Rounding in the entries themselves would decide whether such a matrix is singular.
        if self.quick.is_none() && self.matrix.entries.iter().any(Number::is_rounded) && !self.is_large_gram()
        {
            return Err(self.not_definite(""));
        }
        if self.quick.as_ref().is_none_or(|(_, distortion)| *distortion > DOUBTFUL)
            && self.precise()?.is_none()
        {
            return Err(self.not_definite(", or is too skewed for its size (reduce it first)"));
        }
        Ok(self)
    }

    /// The quick factor of such a matrix gives up long before rounding in the entries matters.
    fn is_large_gram(&self) -> bool {
        self.kind == Kind::Gram && self.matrix.shape().0 > quick::FIXED_POINT_UP_TO
    }

    fn not_definite(&self, or: &str) -> Error {
        Error::BadInput(match self.kind {
            Kind::Gram => format!(
                "the Gram matrix is not positive definite{or}: it must hold the inner products of independent vectors"
            ),
            Kind::Covariance => {
                format!(
                    "the covariance is not positive definite{or}: it needs a positive variance in every direction"
                )
            }
        })
    }

    fn precise(&self) -> Result<Option<&Root>> {
        if self.precise.get().is_none() {
            let root =
                match precise::root(&Matrix::new(self.symmetric_entries()), self.kind == Kind::Covariance)? {
                    precise::Outcome::Found(root) => Some(root),
                    precise::Outcome::TooDear => None,
                    precise::Outcome::NotDefinite => return Err(self.not_definite("")),
                };
            self.precise.get_or_init(|| root);
        }
        Ok(self.precise.get().and_then(Option::as_ref))
    }

    /// The quick factor if its distortion is within `tolerance` or nothing better can be had, with that distortion.
    pub fn factor(&self, tolerance: f64) -> Result<(Factor, f64)> {
        let quick = self.quick.clone();
        if quick.as_ref().is_none_or(|(_, distortion)| *distortion > tolerance)
            && let Some(root) = self.precise()?
        {
            return Ok((Factor::Precise(root.clone()), 0.0));
        }
        Ok(quick.expect("checked to have one or the other"))
    }
}

impl Factor {
    pub fn root(&self) -> Result<Root> {
        match self {
            Factor::Vectors(root) | Factor::Precise(root) => Ok(root.clone()),
            Factor::Whitening(whitening) => Root::of_floats(&whitening.transposed()),
        }
    }
}

impl Root {
    fn of_floats(map: &Linear) -> Result<Root> {
        let (rows, divisor) = match map {
            Linear::Dense(rows) => Integers::clearing_denominators(&Matrix::from(rows).entries)?,
            Linear::Diagonal(entries) => {
                let (row, divisor) = Integers::clearing_denominators(&Matrix::from(&entries[..]).entries)?;
                (Integers::Diagonal(row.to_rows()[0].iter().collect()), divisor)
            }
        };
        Ok(Root { rows: Arc::new(rows), divisor: divisor.into() })
    }
}
