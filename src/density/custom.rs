//! Densities that users define.

use super::{Boxes, Parameters, Potential, Symmetry, Target};
use crate::error::{Result, positive};
use crate::kernel::{Block, Stream};
use ndarray::{ArrayView2, ArrayViewMut1, ArrayViewMut2};
use std::sync::Arc;

/// A density f(x) ∝ exp(-ψ(x)) of your own, for [`Target::custom`].
///
/// Each call gets a d×N matrix in which **a column is a point**, in the coordinates of the basis vectors
/// and with the centre already subtracted. The value for a column must depend on that column alone.
///
/// ```
/// use latsample::ndarray::{ArrayView2, ArrayViewMut1, ArrayViewMut2, Axis};
/// use latsample::{Density, Lattice, Sampler, Target};
///
/// struct Quartic;
///
/// impl Density for Quartic {
///     fn potential(&self, x: ArrayView2<f64>, mut out: ArrayViewMut1<f64>) {
///         out.assign(&x.mapv(|x| x.powi(4) / 64.0).sum_axis(Axis(0)));
///     }
///     fn gradient(&self, x: ArrayView2<f64>, mut out: ArrayViewMut2<f64>) {
///         out.zip_mut_with(&x, |g, x| *g = x.powi(3) / 16.0);
///     }
/// }
///
/// let sampler = Sampler::builder(Lattice::named("D4")?, Target::custom(Quartic)?).seed(1).build()?;
/// assert_eq!(sampler.sample::<i64>(10)?.dim(), (10, 4));
/// # Ok::<(), latsample::Error>(())
/// ```
pub trait Density: Send + Sync {
    /// Writes ψ of each column, up to a constant: +∞ where the density is zero. NaN stops the run.
    fn potential(&self, points: ArrayView2<f64>, output: ArrayViewMut1<f64>);

    /// Writes ∇ψ of each column. It is checked against the potential at set-up, and ignored where the
    /// density is zero.
    fn gradient(&self, points: ArrayView2<f64>, output: ArrayViewMut2<f64>);

    /// Fills each column with an independent draw from the continuous density, using `rng` alone, and
    /// returns true. The default returns false, and proposals then come from Hamiltonian Monte Carlo.
    fn sample(&self, rng: &mut dyn rand::Rng, output: ArrayViewMut2<f64>) -> bool {
        let _ = (rng, output);
        false
    }

    /// The rough width of the density along one axis. Tuning starts from it.
    fn scale(&self) -> f64 {
        1.0
    }
}

struct Custom<D> {
    density: D,
    scale: f64,
}

impl Target {
    /// A density of your own.
    pub fn custom(density: impl Density + 'static) -> Result<Target> {
        let scale = positive("the density's scale", density.scale())?;
        Ok(Target::new(Custom { density, scale }))
    }
}

impl<D: Density + 'static> Parameters for Custom<D> {
    fn name(&self) -> &'static str {
        "custom"
    }

    fn width(&self) -> (&'static str, f64) {
        ("a density whose scale is", self.scale)
    }

    fn on_boxes(self: Arc<Self>, _: &Boxes) -> Result<Arc<dyn Potential>> {
        Ok(self)
    }
}

/// Outputs are cleared first, so that what a density fails to write cannot depend on earlier blocks.
impl<D: Density> Potential for Custom<D> {
    fn symmetry(&self) -> Symmetry {
        Symmetry::Unknown
    }

    fn values(&self, points: &Block, output: &mut [f64]) {
        output.fill(0.0);
        self.density.potential(points.view(), output.into());
    }

    fn gradient(&self, points: &Block, output: &mut Block) {
        output.data_mut().fill(0.0);
        self.density.gradient(points.view(), output.view_mut());
    }

    fn propose(&self, stream: &mut Stream, points: &mut Block) -> bool {
        points.data_mut().fill(0.0);
        self.density.sample(stream, points.view_mut())
    }
}
