//! The densities, one a file. A new one implements [`Parameters`] and [`Potential`], and adds a constructor to
//! [`Target`].

mod bessel;
mod cover;
mod custom;
mod envelope;
mod gaussian;
mod laplace;
mod perfect_cover;
mod perfect_security;
mod potential;
mod product;
mod student_t;
mod uniform;

pub(crate) use cover::{Component, Cover, Masses};
pub use custom::Density;
pub(crate) use potential::{Boxes, Potential, Symmetry};
pub(crate) use product::{Product, Spread};
pub(crate) use student_t::StudentT;

use crate::error::Result;
use crate::lattice::Form;
use crate::notice::Notice;
use std::sync::Arc;

/// The density that weights the lattice points: P(x) ∝ exp(-ψ(x - c)).
///
/// Each constructor checks its parameters. The centre c is set on the [`Builder`](crate::Builder).
#[derive(Clone)]
pub struct Target {
    pub(crate) parameters: Arc<dyn Parameters>,
    /// From the reader of its matrix, if it has one.
    pub(crate) notices: Vec<Notice>,
}

impl Target {
    fn new(parameters: impl Parameters + 'static) -> Target {
        Target { parameters: Arc::new(parameters), notices: Vec::new() }
    }
}

impl std::fmt::Debug for Target {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter
            .debug_tuple("Target")
            .field(&self.parameters.name())
            .field(&self.parameters.width())
            .finish()
    }
}

/// A density with its parameters, before it meets a lattice.
pub(crate) trait Parameters: Send + Sync {
    fn name(&self) -> &'static str;

    /// The name and value of the parameter that sets the width, for advice in messages.
    fn width(&self) -> (&'static str, f64);

    /// The unit of length in which the potential works.
    fn scale(&self, _rank: usize) -> Result<f64> {
        Ok(self.width().1)
    }

    /// The same density with another value of that parameter, if it can have one.
    fn with_width(&self, _width: f64) -> Option<Target> {
        None
    }

    /// The covariance, unless it is round.
    fn covariance(&self) -> Result<Option<&Form>> {
        Ok(None)
    }

    fn product(&self) -> Option<Product> {
        None
    }

    fn is_gaussian(&self) -> bool {
        false
    }

    /// The potential that serves a lattice with these boxes.
    fn on_boxes(self: Arc<Self>, boxes: &Boxes) -> Result<Arc<dyn Potential>>;
}
