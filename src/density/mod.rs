//! The densities, one a file. A new one implements [`Family`] and [`Model`], and adds a constructor to
//! [`Target`].

mod bessel;
mod custom;
mod envelope;
mod gaussian;
mod laplace;
mod model;
mod perfect_security;
mod student_t;

pub use custom::Density;
pub(crate) use model::{Cells, Model, Nature};
pub(crate) use student_t::StudentT;

use crate::error::Result;
use crate::kernel::Linear;
use std::sync::Arc;

/// The density that weights the lattice points: P(x) ∝ exp(-ψ(x - c)).
///
/// Each constructor checks its parameters. The centre c is set on the [`Builder`](crate::Builder).
#[derive(Clone)]
pub struct Target(pub(crate) Arc<dyn Family>);

impl std::fmt::Debug for Target {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_tuple("Target").field(&self.0.name()).field(&self.0.width()).finish()
    }
}

/// A density with its parameters, before it meets a lattice.
pub(crate) trait Family: Send + Sync {
    fn name(&self) -> &'static str;

    /// The name and value of the parameter that sets the width, for advice in messages.
    fn width(&self) -> (&'static str, f64);

    /// The unit of length in which the model works.
    fn scale(&self, _rank: usize) -> Result<f64> {
        Ok(self.width().1)
    }

    /// The map that makes the density isotropic, if one is needed.
    fn whitening(&self) -> Option<&Linear> {
        None
    }

    fn is_gaussian(&self) -> bool {
        false
    }

    fn model(self: Arc<Self>, cells: &Cells) -> Result<Arc<dyn Model>>;
}
